"""Run a command in the project's locked environment, setting that up first if need be.

    python3 .ci/env.py uris
    python3 .ci/env.py pytest

Needs only Python. It installs uv (into `.uv`), the locked packages (into `.venv`), and on Debian and Ubuntu
the system libraries that Qt and the ray tracer load.
"""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
# Each package, and a library by which to tell that it is there.
QT_PACKAGES = {
    "libdbus-1-3": "libdbus-1.so.3",
    "libegl1": "libEGL.so.1",
    "libfontconfig1": "libfontconfig.so.1",
    "libgl1": "libGL.so.1",
    "libglib2.0-0": "libglib-2.0.so.0",
    "libxcb-cursor0": "libxcb-cursor.so.0",
    "libxcb-icccm4": "libxcb-icccm.so.4",
    "libxcb-keysyms1": "libxcb-keysyms.so.1",
    "libxcb-shape0": "libxcb-shape.so.0",
    "libxkbcommon-x11-0": "libxkbcommon-x11.so.0",
}
LLVM_PACKAGE = "libllvm19"


def loads(library: str) -> bool:
    import ctypes

    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def install_system_libraries() -> None:
    missing = [package for package, library in QT_PACKAGES.items() if not loads(library)]
    if missing:
        print(f"Qt needs these system packages: {' '.join(missing)}", file=sys.stderr)
        if not apt_install([*missing, "fonts-dejavu-core"]):
            print("Install them, or your system's equivalents, if the window does not open.", file=sys.stderr)


def install_llvm() -> None:
    """For the ray tracer's tests. Whoever only runs the program is told of it by `uris trace`."""
    if any(Path("/usr/lib").glob("*/libLLVM*19*")):
        return
    print(f"The ray tracer needs the system package {LLVM_PACKAGE}.", file=sys.stderr)
    if not apt_install([LLVM_PACKAGE]):
        print("Install it, or a later LLVM, if the tracer's tests fail.", file=sys.stderr)


def apt_install(packages: list[str]) -> bool:
    apt = ["apt-get"] if os.geteuid() == 0 else ["sudo", "apt-get"]
    if not all(map(shutil.which, apt)):
        return False
    subprocess.call([*apt, "update", "-qq"])
    return subprocess.call([*apt, "install", "-qq", "-y", *packages]) == 0


def install_python_packages() -> None:
    uv = shutil.which("uv")
    if uv is None:
        tools = ROOT / ".uv"
        programs = tools / PROGRAMS.name
        if shutil.which("uv", path=programs) is None:
            venv.create(tools, with_pip=True, symlinks=os.name != "nt")
            subprocess.check_call([programs / "python", "-m", "pip", "install", "--quiet", "uv"])
        uv = str(programs / "uv")
    python = [] if ENVIRONMENT.exists() else ["--python", sys.executable]
    variables = {**os.environ, "UV_PROJECT_ENVIRONMENT": str(ENVIRONMENT), "VIRTUAL_ENV": str(ENVIRONMENT)}
    subprocess.check_call([uv, "sync", "--quiet", "--frozen", "--all-extras", *python], cwd=ROOT, env=variables)


def main(command: list[str]) -> int:
    if not command or sys.version_info < (3, 11):
        sys.exit("With Python 3.11 or later: python3 .ci/env.py COMMAND [ARGUMENT ...]")
    if sys.platform == "linux":
        install_system_libraries()
        if command[0] == "pytest":
            install_llvm()
    if not ENVIRONMENT.exists():
        print("Setting up .venv. This takes a minute, once.", file=sys.stderr)
    try:
        install_python_packages()
    except subprocess.CalledProcessError:
        sys.exit("The set-up failed; see above. It needs a network, and on Debian the package python3-venv.")
    os.environ["PATH"] = f"{PROGRAMS}{os.pathsep}{os.environ.get('PATH', '')}"
    program = shutil.which(command[0]) or sys.exit(f"{command[0]}: there is no such command.")
    if os.name != "nt":
        os.execv(program, [program, *command[1:]])
    return subprocess.call([program, *command[1:]])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
