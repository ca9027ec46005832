"""The command `uris`: it runs a sub-command without Qt, or opens the window."""

import gc
import os
import re
import sys

from solver import cli

# Debian's and Ubuntu's package for each system library that Qt loads.
_PACKAGES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
# Qt's plugin for X11 loads these later, and aborts the process if it cannot.
_X11_PACKAGES = {
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def main() -> int:
    request = cli.parse(sys.argv[1:])
    if request.command is not None:
        return cli.run(request)
    gc.disable()  # The imports leave nothing to collect, and the window runs the collector itself.
    fault = _load_qt()
    if fault:
        print(f"uris: {fault} The commands in `uris --help` need no window.", file=sys.stderr)
        return cli.BAD_INPUT
    from uris_gui.shell.app import run

    return run(request.file)


def _load_qt() -> str:
    """Empty if that worked, and otherwise why not."""
    try:
        import PySide6.QtWidgets  # noqa: F401
    except ModuleNotFoundError:
        return "the window needs Qt. Install it with `pip install PySide6-Essentials`."
    except ImportError as error:
        named = re.search(r"lib[\w+.-]+\.so[\d.]*", str(error))
        if named is None:
            return f"Qt cannot be loaded ({error}). Install PySide6-Essentials again."
        return _advice(_missing(_PACKAGES) or {named[0]: ""})
    if _uses_x11():
        return _advice(_missing(_X11_PACKAGES))
    return ""


def _uses_x11() -> bool:
    platform = os.environ.get("QT_QPA_PLATFORM")
    if platform:
        return platform == "xcb"
    return sys.platform == "linux" and "DISPLAY" in os.environ and "WAYLAND_DISPLAY" not in os.environ


def _missing(packages: dict[str, str]) -> dict[str, str]:
    import ctypes

    missing = {}
    for library, package in packages.items():
        try:
            ctypes.CDLL(library)
        except OSError:
            missing[library] = package
    return missing


def _advice(missing: dict[str, str]) -> str:
    if not missing:
        return ""
    cause = f"the window cannot load {', '.join(missing)} from the system."
    if not all(missing.values()):
        return f"{cause} Install the package that has it."
    return f"{cause} On Debian or Ubuntu, run `sudo apt install {' '.join(missing.values())}`."
