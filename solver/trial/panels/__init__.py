"""Panel drivers. Each module here but `driver` is one: `--panel NAME:PLACE` makes the `Panel` of NAME.py."""

import importlib
import pkgutil

from solver.scenario import Ris
from solver.scenario.errors import InputError
from solver.trial.datalink.wire import reason
from solver.trial.panels.driver import Driver

_DEFAULT = "opensourceris"  # for a bare serial port


def driver_names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__) if module.name != "driver"]


def open_panel(device: str, ris: Ris) -> Driver:
    """Raises InputError."""
    name, _, place = device.partition(":")
    if name not in driver_names():
        name = _DEFAULT
        place = device
    try:
        return importlib.import_module(f"{__name__}.{name}").Panel(place, ris)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(
            f"{device}: the panel could not be opened ({reason(error)}). Give an OpenSourceRIS's serial port, or "
            f"DRIVER:PLACE with one of the drivers {', '.join(driver_names())}, as in udp:HOST:PORT."
        ) from error
