"""The mean beam loss of exported patterns, against exact path lengths at random instants of the flight.

python -m benchmarks.beam_loss
"""

import tempfile
from pathlib import Path

import solver
from tests.support import example
from tests.support.beam import exported_frames, mean_loss_db

CASES = {
    "`paper`": ("paper", {}),
    "`round-trip`, heading 37°": ("round-trip", {"ris.heading_deg": 37}),
    "`field`": ("field", {}),
    "`field` with 128×128 elements (near field)": ("field", {"ris.elements": (128, 128)}),
}


def main() -> None:
    print("| Example | Continuous: frames | mean loss | One bit: frames | mean loss |\n|---|---|---|---|---|")
    for title, (name, changes) in CASES.items():
        cells = [title]
        for bits in (None, 1):
            plan = solver.solve(example(name).edited({**changes, "ris.phase_bits": bits}))
            with tempfile.TemporaryDirectory() as folder:
                frames = exported_frames(plan, Path(folder))
            cells += [f"{len(frames['time_s']):,}", f"{mean_loss_db(plan, frames, 2_000):.2f} dB"]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
