"""What differs between ArduPilot and PX4 on the link."""

from collections.abc import Mapping
from dataclasses import dataclass

from pymavlink.dialects.v20 import common as mavlink


@dataclass(frozen=True, eq=False)
class Firmware:
    key: str  # as `Mission.loadout` knows it
    title: str
    mode_names: Mapping[int, str]  # by the heartbeat's custom_mode
    mission_mode: int
    guided_mode: int
    stop_mode: int  # it brakes, and holds its place
    return_mode: int  # a mission's last item puts PX4 in it
    packs_modes: bool  # a main mode and a sub-mode share custom_mode
    bytewise_integers: bool  # an integer parameter travels as its four bytes, not as its value
    has_home_item: bool
    fence_switch: str  # the parameter that is 0 while the fence is off
    ceiling: str  # the parameter for the fence's height, in metres
    # With these, the aircraft stops and holds when setpoints cease, and resumes its mission where it is told to.
    guided_parameters: Mapping[str, float]
    takes_acceleration: bool  # from a global setpoint

    def mode_name(self, mode: int) -> str:
        return self.mode_names.get(mode, f"mode {mode}")

    def mode_arguments(self, mode: int) -> tuple[int, ...]:
        """Those of MAV_CMD_DO_SET_MODE."""
        numbers = (mode >> 16 & 255, mode >> 24) if self.packs_modes else (mode,)
        return mavlink.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED, *numbers


def _px4_mode(main: int, sub: int = 0) -> int:
    return main << 16 | sub << 24


ARDUPILOT = Firmware(
    key="ardupilot",
    title="ArduPilot",
    mode_names={0: "Stabilize", 1: "Acro", 2: "AltHold", 3: "Auto", 4: "Guided", 5: "Loiter", 6: "RTL", 9: "Land"}
    | {16: "PosHold", 17: "Brake", 21: "SmartRTL"},
    mission_mode=3,
    guided_mode=4,
    stop_mode=17,
    return_mode=6,
    packs_modes=False,
    bytewise_integers=False,
    has_home_item=True,
    fence_switch="FENCE_ENABLE",
    ceiling="FENCE_ALT_MAX",
    guided_parameters={"GUID_TIMEOUT": 0.5, "MIS_RESTART": 0},
    takes_acceleration=False,
)
PX4 = Firmware(
    key="px4",
    title="PX4",
    mode_names={_px4_mode(1): "Manual", _px4_mode(2): "Altitude", _px4_mode(3): "Position", _px4_mode(6): "Offboard"}
    | {_px4_mode(4, sub): name for sub, name in enumerate(("Takeoff", "Hold", "Mission", "Return", "Land"), 2)},
    mission_mode=_px4_mode(4, 4),
    guided_mode=_px4_mode(6),
    stop_mode=_px4_mode(4, 3),
    return_mode=_px4_mode(4, 5),
    packs_modes=True,
    bytewise_integers=True,
    has_home_item=False,
    fence_switch="GF_ACTION",
    ceiling="GF_MAX_VER_DIST",
    guided_parameters={"COM_OF_LOSS_T": 1.0, "COM_OBL_RC_ACT": 5},
    takes_acceleration=True,
)
FIRMWARES = {mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA: ARDUPILOT, mavlink.MAV_AUTOPILOT_PX4: PX4}
