"""Examples, presets and the icon, shipped in the wheel."""
