"""Parts of the window that stand alone. Each is a package with `install(context)`."""

import importlib
import logging
import pkgutil

from uris_gui.features.context import Context


def install_all(context: Context) -> None:
    for found in pkgutil.iter_modules(__path__):
        if not found.ispkg:
            continue
        try:
            importlib.import_module(f"{__name__}.{found.name}").install(context)
        except Exception as error:
            # One feature that cannot start must not keep users from their scenarios.
            logging.getLogger(__name__).exception("The feature %s did not start", found.name)
            context.notify(f"The feature “{found.name}” did not start: {error}")
