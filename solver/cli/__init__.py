"""The sub-commands. Each module in `_COMMANDS` adds its own with `register`."""

import argparse
import io
import os
import sys
import traceback
from pathlib import Path

from solver.cli import (
    assess,
    check,
    export,
    figures,
    flight_logs,
    fly,
    import_site,
    report,
    solve,
    sweep,
    trace,
    upload,
)
from solver.cli.common import BAD_INPUT, BROKEN_PIPE, FAULT, INTERRUPTED, NO_PLAN
from solver.scenario.errors import Infeasible, InputError
from solver.scenario.validation import suggestion
from solver.version import VERSION

_COMMANDS = (solve, check, assess, import_site, trace, export, report, upload, fly, flight_logs, sweep, figures)


def parse(arguments: list[str]) -> argparse.Namespace:
    """The request. Its `command` is None when the window is wanted, on its `file` if there is one."""
    parser = argparse.ArgumentParser(
        prog="uris",
        usage="uris [FILE]\n       uris COMMAND ...",
        description="Plan a flight for a tethered drone that carries a RIS. With no command, the window opens.",
        epilog="Exit status: 0 done; 1 a broken constraint; 2 bad input; 3 no feasible plan.",
    )
    parser.add_argument("--version", action="version", version=f"U-RIS Planner {VERSION}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", prog="uris")
    for module in _COMMANDS:
        module.register(commands)
    if len(arguments) == 1 and arguments[0] not in commands.choices and not arguments[0].startswith("-"):
        file = Path(arguments[0])
        if not os.path.exists(file):  # noqa: PTH110 (never raises)
            hint = "Check the name." if file.suffix else suggestion(arguments[0], commands.choices)
            parser.exit(BAD_INPUT, f"uris: {file}: there is no such file or command. {hint}\n")
        return argparse.Namespace(command=None, file=file)
    return parser.parse_args(arguments, argparse.Namespace(file=None))


def run(request: argparse.Namespace) -> int:
    """Run a sub-command and give its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may not know a name's script
    try:
        status = int(request.run(request))
        sys.stdout.flush()
        return status
    except (InputError, Infeasible) as error:
        print(f"uris: {error}", file=sys.stderr)
        return NO_PLAN if isinstance(error, Infeasible) else BAD_INPUT
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except KeyboardInterrupt:
        print("uris: interrupted.", file=sys.stderr)
        return INTERRUPTED
    except OSError as error:
        name = error.filename or "standard output"
        print(
            f"uris: {name}: {error.strerror or error}. Check the name, the permissions and the disk.", file=sys.stderr
        )
        return BAD_INPUT
    except Exception as error:  # Python's own status, 1, would pass for a broken constraint
        place = traceback.extract_tb(error.__traceback__)[-1]
        print(
            f"uris: the program failed ({type(error).__name__}: {error}; {Path(place.filename).name}, line "
            f"{place.lineno}). Please report this, with the command and its files.",
            file=sys.stderr,
        )
        return FAULT
