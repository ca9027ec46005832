"""The desktop window. Everything that needs no screen lives in `solver`."""

import os

# Left to itself, pyqtgraph would take PyQt6 if that is installed too.
os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"
