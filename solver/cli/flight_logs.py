"""`uris replay` and `uris calibrate`, and what `uris check` says of a log."""

import argparse
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from solver.cli.common import DONE, Commands, require_output
from solver.files.documents import holds_plan, load_plan, load_scenario, save_scenario
from solver.scenario.errors import InputError
from solver.trial.logs.read import KINDS, is_log, read_logs, size_bytes

_SLOW_BYTES = 20_000_000


def register(commands: Commands) -> None:
    parser = commands.add_parser("replay", help="set a flight's log beside its plan, and write a report")
    parser.add_argument("plan", type=Path, metavar="PLAN")
    parser.add_argument("log", type=Path, metavar="LOG", help=KINDS)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the folder to write into")
    parser.add_argument(
        "--flight", type=int, metavar="N", help="which of the log's flights, as `uris check` lists them"
    )
    parser.add_argument("--overwrite", action="store_true", help="replace the replay that the folder holds")
    parser.set_defaults(run=_replay)

    parser = commands.add_parser("calibrate", help="fit the aircraft's power constants to flight logs")
    parser.add_argument("logs", type=Path, nargs="+", metavar="LOG", help=f"{KINDS}; or a .csv of steady flights")
    parser.add_argument("--into", type=Path, required=True, metavar="SCENARIO", help="the scenario to start from")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="NEW", help="the scenario to write")
    parser.add_argument("--preset", metavar="NAME", help="also save the aircraft among the window's presets")
    parser.add_argument(
        "--payload-kg",
        type=float,
        metavar="KG",
        help="what the aircraft carried, if not the scenario's panel and cable",
    )
    parser.add_argument(
        "--battery",
        type=int,
        metavar="N",
        help="use only this battery monitor, counted from 1 (default: add the packs)",
    )
    parser.set_defaults(run=_calibrate)


@contextmanager
def _reading(*paths: Path) -> Iterator[Callable[[int], object]]:
    """Shows the progress through large logs, and seldom enough for a file if that is where it goes."""
    from tqdm import tqdm

    total = sum(map(size_bytes, paths))
    pause_s = 0.1 if sys.stderr.isatty() else 1
    options = {"unit": "B", "unit_scale": True, "leave": False, "mininterval": pause_s}
    with tqdm(desc="Reading", total=total, disable=total < _SLOW_BYTES, **options) as bar:
        yield lambda count: bar.update(max(count - bar.n, 0))


def check_log(path: Path) -> int:
    from solver.trial.logs.summary import summary_lines

    with _reading(path) as progress:
        logs = read_logs(path, progress)
    for log in logs:
        print(f"{path}:", "\n".join(summary_lines(log)))
    return DONE


def _replay(request: argparse.Namespace) -> int:
    if is_log(request.plan):
        raise InputError(f"{request.plan}: is a flight log. Give the plan first, and then the log.")
    plan = load_plan(request.plan)

    from solver.figures.replay_report import write_replay
    from solver.trial.replay.files import FILES, replay_folder
    from solver.trial.replay.run import replay
    from solver.trial.replay.wording import facts, user_outcomes

    folder = replay_folder(request.output, request.overwrite, request.plan, request.log)
    folder.check()
    with _reading(request.log) as progress:
        result = replay(plan, request.log, request.flight, progress)
    write_replay(result, request.log, folder)
    for name, value in facts(result).items():
        print(f"{name}: {value}.")
    for user, outcome in zip(plan.scenario.users, user_outcomes(result), strict=True):
        print(f"  {user.name}: {outcome}.")
    for note in result.notes:
        print(f"Note: {note}")
    print(f"Wrote {', '.join(FILES)} to {request.output}.")
    return DONE


def _calibrate(request: argparse.Namespace) -> int:
    scenario = load_scenario(request.into)
    kept = list(request.logs)
    if holds_plan(request.into):
        kept.append(request.into)
    kept += [file for log in request.logs if log.is_dir() for file in log.iterdir()]
    require_output(request.output, *filter(Path.exists, kept))
    if request.payload_kg is not None and not 0 <= request.payload_kg < math.inf:
        raise InputError("--payload-kg: must be 0 or more.")

    from solver.files.presets import own_presets_folder, save_preset
    from solver.trial.calibration.account import account_lines, calibrate_from, calibrated_preset

    with _reading(*request.logs) as progress:
        result, warnings = calibrate_from(request.logs, scenario, request.payload_kg, progress, request.battery)
    preset = None
    if request.preset is not None:
        preset = calibrated_preset(result, request.preset, request.logs)
    save_scenario(result.after, request.output)
    for message in warnings:
        print(f"Warning: {message}", file=sys.stderr)
    print(*account_lines(result), f"Saved the scenario to {request.output}.", sep="\n")
    if preset:
        save_preset(preset, own_presets_folder())
        print(f"Saved the preset {preset.name!r} in {own_presets_folder()}.")
    return DONE
