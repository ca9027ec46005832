"""Copter's parameters under the names and in the units of each version."""

METRIC_VERSION = (4, 7)  # Copter renamed these parameters then, and gave them metres for centimetres
FLOWN_VERSION = (4, 6)
_IN_CENTIMETRES = {
    "WP_ACC": "WPNAV_ACCEL",
    "WP_ACC_CNR": "WPNAV_ACCEL_C",
    "WP_RADIUS_M": "WPNAV_RADIUS",
    "WP_SPD": "WPNAV_SPEED",
    "RTL_ALT_M": "RTL_ALT",
    "RTL_CLIMB_MIN_M": "RTL_CLIMB_MIN",
    "RTL_SPEED_MS": "RTL_SPEED",
}
_RENAMED = {"WP_JERK": "WPNAV_JERK"}
_ADDED = {"FENCE_ALT_MAX_TP"}


def for_version(values: dict[str, float], version: tuple[int, ...]) -> dict[str, float]:
    """`values` are as Copter 4.7 has them."""
    if version >= METRIC_VERSION:
        return values
    older = {}
    for name, value in values.items():
        if name in _IN_CENTIMETRES:
            older[_IN_CENTIMETRES[name]] = float(round(100 * value))
        elif name not in _ADDED:
            older[_RENAMED.get(name, name)] = value
    return older
