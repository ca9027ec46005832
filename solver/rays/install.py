"""What the tracer needs on this computer, and what to say when it is missing."""

import importlib.util
import os
import re
import sys
from pathlib import Path

from solver.scenario.errors import InputError

LLVM_VARIABLE = "DRJIT_LIBLLVM_PATH"
OLDEST_LLVM = 19  # which we test; 15, which Dr.Jit picks by itself on Debian 12, aborts
LLVM_REMEDY = (
    "Install LLVM 19 or later: `sudo apt install libllvm19` on Debian and Ubuntu, `brew install llvm` on macOS, "
    f"or LLVM's own installer on Windows. If it is in an unusual place, set {LLVM_VARIABLE} to its library."
)
LIBRARY_FOLDERS = ("/usr/lib", "/usr/lib64", "/usr/lib/x86_64-linux-gnu", "/usr/lib/aarch64-linux-gnu")


def require_sionna() -> None:
    if importlib.util.find_spec("sionna") is None:
        raise InputError(
            "Ray tracing needs Sionna RT, which is not installed.",
            remedy="Install it with `pip install 'uris-planner[rays]'`, or `pip install sionna-rt`.",
        )


def llvm_settings() -> dict[str, str]:
    """The variable that points the tracer at a recent LLVM. Off Linux, Dr.Jit's own search is left to find it."""
    if LLVM_VARIABLE in os.environ or sys.platform != "linux":
        return {}
    versions = {}
    for folder in LIBRARY_FOLDERS:
        for library in Path(folder).glob("libLLVM*.so*"):
            number = re.search(r"\d+", library.name)
            if number and int(number[0]) >= OLDEST_LLVM:
                versions[int(number[0])] = library
    if not versions:
        raise InputError("Ray tracing needs a recent LLVM, and none was found.", remedy=LLVM_REMEDY)

    return {LLVM_VARIABLE: str(versions[min(versions)])}
