"""Parts of the window that stand alone. Each is a package with `install(window)`."""

import importlib
import logging
import pkgutil
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from uris_gui.shell.window import MainWindow


def install_all(window: "MainWindow") -> None:
    for found in pkgutil.iter_modules(__path__):
        try:
            importlib.import_module(f"{__name__}.{found.name}").install(window)
        except Exception as error:
            # One feature that cannot start must not keep users from their scenarios.
            logging.getLogger(__name__).exception("The feature %s did not start", found.name)
            window.notify(f"The feature “{found.name}” did not start: {error}")
