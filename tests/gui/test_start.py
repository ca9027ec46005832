"""The command starts, or says why not, on systems unlike ours."""

import os
import subprocess
import sys

import pytest


def python(*arguments, **variables):
    return subprocess.run([sys.executable, *arguments], env=os.environ | variables, capture_output=True, text=True)


def test_another_qt_that_is_installed_is_not_chosen(tmp_path):
    (tmp_path / "PyQt6").mkdir()
    for module in ("__init__", "QtCore"):
        (tmp_path / "PyQt6" / f"{module}.py").touch()
    chosen = python("-c", "import uris_gui, pyqtgraph; print(pyqtgraph.Qt.QT_LIB)", PYTHONPATH=str(tmp_path))
    assert chosen.stdout.strip() == "PySide6"


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux takes Qt's libraries from the system")
def test_a_missing_system_library_is_named_with_its_package(tmp_path):
    (tmp_path / "libEGL.so.1").touch()
    started = python("-m", "main", LD_LIBRARY_PATH=str(tmp_path))
    assert started.returncode == 2
    assert "libEGL.so.1" in started.stderr and "apt install libegl1" in started.stderr
    assert "Traceback" not in started.stderr
