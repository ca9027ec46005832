"""A guided flight, and all the ways in which the program must let go."""

from types import SimpleNamespace

import numpy as np
import pytest

from solver import InputError
from solver.autopilot import smooth_track
from solver.geometry.geodesy import to_metres
from solver.trial.datalink.connection import Stopped
from solver.trial.flight.drag import Drag
from solver.trial.flight.preflight import require_guidable
from tests.support.aircraft import Copter, Flown, Px4, focus, short_plan
from tests.support.missions import plan_along

SETPOINT, AUTO, GUIDED, LOITER, BRAKE = "SET_POSITION_TARGET_GLOBAL_INT", 3, 4, 5, 17


def last_setpoint_s(flown):
    return flown.aircraft.got(SETPOINT)[-1][0]


@pytest.mark.parametrize(("kind", "modes"), [(Copter, [(4, 0), (3, 0)]), (Px4, [(6, 0), (4, 4)])])
def test_it_takes_over_once_keeps_time_and_hands_back_to_the_way_home(kind, modes, tmp_path):
    flown = Flown(kind, loss=0.2).run(tmp_path, guided=True)
    aircraft, times_s = flown.aircraft, np.arange(0, 16, 0.1)
    assert aircraft.modes_asked() == modes
    assert {message.seq for _, message in aircraft.got("MISSION_SET_CURRENT")} == {aircraft.load.way_home}
    assert np.hypot(*(aircraft.pose_at(times_s)[:, :2] - smooth_track(flown.plan)(times_s)).T).max() < 1
    assert aircraft.pose_at(times_s)[:, 2] == pytest.approx(18, abs=0.1)  # 24 m, from a station 6 m up
    assert np.degrees(aircraft.got(SETPOINT)[-1][1].yaw) == pytest.approx(-110)
    assert focus(flown.plan, aircraft, flown.panel.shown, 0.3) > 0.96
    assert [kind for kind in flown.kinds if kind.startswith("guided")] == ["guided_start", "guided_end"]
    assert aircraft.body.position_m == pytest.approx([25, -15, 0], abs=0.5) and not aircraft.armed


@pytest.mark.parametrize("delay_s", [0.03, 0.25])
def test_each_setpoint_is_the_plan_at_the_moment_that_it_arrives(delay_s, tmp_path):
    flown = Flown(delay_s=delay_s).run(tmp_path, guided=True, until_s=8)
    arrivals_s, setpoints = zip(*(got for got in flown.aircraft.got(SETPOINT) if got[0] > 2), strict=True)
    degrees = [(setpoint.lat_int / 1e7, setpoint.lon_int / 1e7) for setpoint in setpoints]
    track = smooth_track(flown.plan)
    off_m = to_metres(flown.plan.scenario.origin, degrees) - track(arrivals_s)
    velocities_m_s = track(arrivals_s, 1)
    ahead_s = (off_m * velocities_m_s).sum() / (velocities_m_s**2).sum()
    # The stand-in reads its clock once in 20 ms, so a packet seems up to that much early.
    assert -0.003 < ahead_s < 0.023


def test_after_a_change_of_mode_it_never_streams_again_however_briefly_the_mode_changed(tmp_path):
    flown = Flown()
    flown.aircraft.at(3, lambda: [flown.aircraft.select(mode) for mode in (LOITER, GUIDED)])
    flown.run(tmp_path, guided=True, until_s=20)
    assert last_setpoint_s(flown) < 3.1 and flown.aircraft.modes_asked() == [(4, 0)]
    assert "changed to Loiter" in flown.said("guided_stop") and not flown.aircraft.got("MISSION_SET_CURRENT")


def test_it_does_not_take_over_from_a_pilot_who_switched_away_at_time_0(tmp_path):
    flown = Flown()
    flown.aircraft.at(0, lambda: flown.aircraft.select(LOITER))
    flown.aircraft.at(1, lambda: flown.aircraft.select(AUTO))
    flown.run(tmp_path, guided=True, until_s=4)
    assert not flown.aircraft.modes_asked()


def test_a_lost_request_is_not_repeated_over_the_pilots_switch(tmp_path):
    flown = Flown()
    flown.cut(0, 0.12, ["up"])
    flown.cut(0.02, 1.2, ["down"])
    flown.aircraft.at(0.2, lambda: flown.aircraft.select(LOITER))
    flown.run(tmp_path, guided=True, until_s=4)
    assert not flown.aircraft.modes_asked() and flown.aircraft.mode == LOITER


@pytest.mark.parametrize(
    ("ways", "back_s", "cause"), [(["up", "down"], 6, "link is lost"), (["up"], 13, "m from the plan")]
)
def test_when_the_link_drops_the_aircraft_holds_and_is_not_sent_on_when_it_is_back(ways, back_s, cause, tmp_path):
    flown = Flown()
    flown.cut(2, back_s, ways)
    flown.run(tmp_path, guided=True, until_s=19)
    assert last_setpoint_s(flown) < 2.1 and cause in flown.said("guided_stop")
    at_cut, held, at_end = flown.aircraft.pose_at([2, 10, 18.9])[:, :3]
    assert np.linalg.norm(held - at_cut) < 4 and np.linalg.norm(at_end - held) < 0.1


@pytest.mark.parametrize(("kind", "brake"), [(Copter, (17, 0)), (Px4, (4, 3))])
@pytest.mark.parametrize("ending", [KeyboardInterrupt, Stopped])
def test_a_program_that_is_stopped_brakes_the_aircraft_though_its_first_request_is_lost(kind, brake, ending, tmp_path):
    flown = Flown(kind)

    def end():
        raise ending

    flown.cut(5.9, 6.1, ["up"])
    flown.aircraft.at(6, end)
    with pytest.raises(ending):
        flown.run(tmp_path, guided=True)
    aircraft = flown.aircraft
    assert aircraft.modes_asked()[1:] == [brake] and aircraft.mode == aircraft.firmware.stop_mode
    assert aircraft.boot_s - aircraft.zero_boot_s < 6.6 and "is commanded" in flown.said("guided_stop")


@pytest.mark.parametrize(
    ("push_m", "cause"), [([0, 0, -5], "5 m below the plan's height"), ([20, 0, 0], "20 m from the plan")]
)
def test_an_aircraft_that_strays_is_braked_once_and_then_left_to_the_pilot(push_m, cause, tmp_path):
    flown = Flown()
    flown.aircraft.at(3, lambda: flown.aircraft.body.position_m.__iadd__(push_m))
    flown.aircraft.at(4, lambda: flown.aircraft.select(GUIDED))
    flown.run(tmp_path, guided=True, until_s=7)
    assert flown.aircraft.modes_asked() == [(GUIDED, 0), (BRAKE, 0)] and last_setpoint_s(flown) < 3.2
    assert cause in flown.said("guided_stop")
    assert max(status.error_m or 0 for status in flown.statuses) > 0.95 * np.linalg.norm(push_m)


def test_it_does_not_brake_an_aircraft_that_it_cannot_hear_since_the_pilot_may_have_it(tmp_path):
    flown = Flown()
    flown.cut(2, 5, ["down"])
    flown.aircraft.at(2.5, lambda: flown.aircraft.select(LOITER))
    flown.run(tmp_path, guided=True, until_s=7)
    assert flown.aircraft.modes_asked() == [(GUIDED, 0)] and flown.aircraft.mode == LOITER


def test_a_short_gap_is_flown_through(tmp_path):
    flown = Flown()
    flown.cut(2, 2.8)
    assert last_setpoint_s(flown.run(tmp_path, guided=True, until_s=6)) > 5.9


def test_it_does_not_go_on_after_its_own_computer_stalled(tmp_path):
    flown = Flown()
    show = flown.panel.show

    def stall(frame):
        while 2 < flown.aircraft.boot_s - flown.aircraft.zero_boot_s < 4:
            flown.radio.read(0.1)
        return show(frame)

    flown.panel.show = stall
    flown.run(tmp_path, guided=True, until_s=6)
    assert last_setpoint_s(flown) < 2.1 and "stalled for 2" in flown.said("guided_stop")


def test_a_flying_start_cannot_be_guided():
    with pytest.raises(InputError, match=r"starts at 4\.0 m/s"):
        require_guidable(plan_along(25 - 15j + 4 * np.arange(5), {"flight.at_rest": False}))


def test_the_drag_is_learnt_from_the_lean_whatever_the_wind():
    scenario, times_s = short_plan().scenario, np.arange(0, 12, 0.04)
    turn = np.exp(0.4j * times_s)
    velocities = np.minimum(times_s, 6) * turn
    thrusts = np.gradient(velocities, times_s) + 0.7 * (velocities - (3 - 2j))  # east + 1j·north
    telemetry = SimpleNamespace()
    drag = Drag(telemetry, scenario.ris)
    for time_s, velocity, thrust in zip(times_s, velocities, thrusts, strict=True):
        # Heading east: the nose dips for thrust to the east, and the right side for thrust to the south.
        attitude = np.arctan(-thrust.imag / np.hypot(thrust.real, 9.8)), -np.arctan(thrust.real / 9.8), np.pi / 2
        telemetry.attitude_rad = {time_s: attitude}.get
        telemetry.velocity_m_s = np.array([velocity.real, velocity.imag, 0])
        drag.observe(time_s)
    assert drag.slope_hz == pytest.approx(0.7, abs=0.02)
