"""Where the window keeps its settings, cache and recovery files."""

from pathlib import Path

import platformdirs
from PySide6.QtCore import QSettings

APPLICATION = "uris-planner"


def cache_folder() -> Path:
    return platformdirs.user_cache_path(APPLICATION, appauthor=False)


def data_folder() -> Path:
    return platformdirs.user_data_path(APPLICATION, appauthor=False)


def open_settings() -> QSettings:
    path = platformdirs.user_config_path(APPLICATION, appauthor=False) / "settings.ini"
    return QSettings(str(path), QSettings.Format.IniFormat)
