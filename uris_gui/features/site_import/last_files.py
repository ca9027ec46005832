"""The file from which the present site's buildings, or its terrain, were last imported."""

from pathlib import Path

from uris_gui.features.context import Context


def remember_file(context: Context, kind: str, path: Path) -> None:
    context.settings.setValue(f"import/{kind}_file", str(path.resolve()))
    context.settings.setValue(f"import/{kind}_site", _site(context))


def last_file(context: Context, kind: str) -> Path | None:
    """None if it was for another site, or is gone."""
    path = Path(str(context.settings.value(f"import/{kind}_file", "")))
    is_for_site = context.settings.value(f"import/{kind}_site", "") == _site(context)
    return path if is_for_site and path.is_file() else None


def _site(context: Context) -> str:
    origin = context.document.scenario.origin
    return f"{origin.lat_deg:.1f} {origin.lon_deg:.1f}"
