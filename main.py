"""U-RIS Planner: opens the window, or runs a sub-command without Qt."""

import gc
import sys

from solver import cli


def main() -> int:
    request = cli.parse(sys.argv[1:])
    if request.command is not None:
        return cli.run(request)
    gc.disable()  # The imports leave nothing to collect, and the window runs the collector itself.
    from uris_gui.shell.app import run

    return run(request.file)


if __name__ == "__main__":
    sys.exit(main())
