"""The program that `tracer` runs. It imports nothing of the project.

It reads one pickled job, and answers with a pickled list of paths for each of the job's searches.
It is a process of its own because a fault in LLVM aborts whatever loaded it, and a search cannot be stopped.
"""

import os
import pickle
import sys
from typing import Any

import numpy as np

_MOST_PATHS = 300_000
_FAINTEST = 1e-10  # in amplitude
_NOWHERE_M = (0.0, 0.0, -1e5)


def serve() -> None:
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # Mitsuba's log must not get among the answers
    job = pickle.load(sys.stdin.buffer)

    import drjit
    import mitsuba

    mitsuba.set_variant("llvm_ad_mono_polarized")  # the CPU, chosen before Sionna would choose
    drjit.set_thread_count(1)  # with more, the same seed finds other paths
    from sionna import rt

    scene = _scene(job["meshes"], job["carrier_hz"])
    solver = rt.PathSolver()
    for search in job["searches"]:
        pickle.dump(_paths(scene, solver, **search), answers)
        answers.flush()


def _scene(meshes: dict[str, tuple[np.ndarray, np.ndarray]], carrier_hz: float) -> Any:
    import mitsuba
    from sionna import rt

    # ITU-R P.2040's concrete. Sionna's own refuses carriers under 1 GHz. So thick, it is no resonant slab.
    conductivity_s_per_m = 0.0462 * (carrier_hz / 1e9) ** 0.7822
    concrete = rt.RadioMaterial("stone", thickness=2.0, relative_permittivity=5.24, conductivity=conductivity_s_per_m)
    scene = rt.load_scene()
    for name, (vertices_m, faces) in meshes.items():
        mesh = mitsuba.Mesh(name, len(vertices_m), len(faces))
        fields = mitsuba.traverse(mesh)
        fields["vertex_positions"] = mitsuba.Float(vertices_m.astype(np.float32).ravel())
        fields["faces"] = mitsuba.UInt(faces.astype(np.uint32).ravel())
        fields.update()
        scene.edit(add=rt.SceneObject(mi_mesh=mesh, name=name, radio_material=concrete))
    scene.frequency = carrier_hz
    antenna = rt.PlanarArray(num_rows=1, num_cols=1, pattern="iso", polarization="V")
    scene.tx_array = antenna
    scene.rx_array = antenna
    return scene


def _paths(
    scene: Any, solver: Any, source_m: list, targets_m: list, places: int, rays: int, depth: int, seed: int
) -> list[tuple[int, float, str, np.ndarray]]:
    """For each path: its target, its power gain, a letter for each turn that it takes, and its points.

    The targets are padded to `places`, since each new number of them takes seconds to compile.
    """
    from sionna import rt

    for name in [*scene.transmitters, *scene.receivers]:
        scene.remove(name)
    scene.add(rt.Transmitter("source", position=source_m))
    for number, target_m in enumerate([*targets_m, *[_NOWHERE_M] * (places - len(targets_m))]):
        scene.add(rt.Receiver(f"target{number}", position=list(target_m)))
    found = solver(
        scene,
        max_depth=depth,
        max_num_paths_per_src=_MOST_PATHS,
        samples_per_src=rays,
        refraction=False,
        diffraction=True,
        seed=seed,
    )
    if not found.tau.shape[-1]:
        return []
    real, imaginary = (part.numpy()[:, 0, 0, 0].astype(float) for part in found.a)
    amplitudes = np.hypot(real, imaginary)  # targets × paths
    interactions = found.interactions.numpy()[:, :, 0]
    vertices_m = found.vertices.numpy()[:, :, 0]
    letters = {int(rt.InteractionType.SPECULAR): "R", int(rt.InteractionType.DIFFRACTION): "D"}
    valid = found.valid.numpy()[:, 0] & (amplitudes > _FAINTEST)
    paths = []
    for target, path in np.argwhere(valid[: len(targets_m)]).tolist():
        turns = "".join(letters.get(kind, "") for kind in interactions[:, target, path].tolist())
        points_m = np.vstack([source_m, vertices_m[: len(turns), target, path], targets_m[target]])
        paths.append((target, float(amplitudes[target, path] ** 2), turns, points_m))
    return paths


if __name__ == "__main__":
    serve()
