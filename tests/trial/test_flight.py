"""A flight as a mission: the program listens, serves and aims."""

import numpy as np
import pytest
from pymavlink import mavutil

from solver import InputError
from solver.autopilot import smooth_track
from solver.model.state import hovering
from solver.model.vehicle import Vehicle
from solver.trial.datalink.connection import mavlink
from solver.trial.flight.status import ALARMS
from solver.trial.record import PATTERNS, TELEMETRY, read_record
from solver.trial.stand_in.body import STEP_S, Body
from tests.support.aircraft import FENCE, MISSION, OLD_ITEMS, RALLY, Copter, Flown, focus
from tests.support.missions import STATION, arc, plan_along


def zero_error_s(flown, folder):
    return read_record(folder).time_zero_boot_s - flown.aircraft.zero_boot_s


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flight")
    return Flown(loss=0.1).run(folder), folder


def test_the_beam_is_held_on_a_leaning_panel_at_fifty_patterns_a_second(whole):
    flown, _ = whole
    assert np.degrees(np.abs(flown.aircraft.pose_at(np.arange(16))[:, 3:5]).max()) > 10
    assert focus(flown.plan, flown.aircraft, flown.panel.shown) > 0.98
    times_s = np.array([at_s for at_s, _ in flown.panel.shown]) - flown.aircraft.zero_boot_s
    assert np.diff(times_s) == pytest.approx(0.02, abs=1e-4)
    assert 0 < times_s[0] < 0.15 and 15.9 < times_s[-1] < 16.1
    assert not ALARMS & set(flown.kinds)
    assert flown.kinds[-2:] == ["disarmed", "end"]


def test_the_stand_in_draws_the_power_that_the_plan_expects(whole):
    flown, folder = whole
    log = mavutil.mavlogfile(str(folder / TELEMETRY))
    drawn = [each for each in iter(log.recv_msg, None) if each.get_type() == "SYS_STATUS" and each.current_battery]
    log.close()
    hover_w = Vehicle.of(flown.plan.scenario).power_w(hovering(np.zeros((1, 2))))[0]
    assert drawn[2].voltage_battery * drawn[2].current_battery / 1e5 == pytest.approx(hover_w, rel=0.005)


def test_the_stand_in_follows_a_plan_that_no_multicopter_would():
    plan = plan_along(arc(STATION, 300, 24, 40))
    body, track = Body(plan), smooth_track(plan)
    assert any(body.approach(np.r_[track(0.0), 0], 0) for _ in range(1500))
    for time_s in np.arange(0, 20, STEP_S):
        body.follow(*(np.r_[track(time_s, order), 0] for order in range(3)), 0)
    assert body.position_m[:2] == pytest.approx(track(20.0), abs=0.5)


def test_it_only_listens_reads_and_asks_for_rates(whole):
    aircraft = whole[0].aircraft
    reading = {"MISSION_REQUEST_LIST", "MISSION_REQUEST_INT", "MISSION_ACK", "PARAM_REQUEST_READ"}
    assert {message.get_type() for _, message in aircraft.heard} == {"HEARTBEAT", "TIMESYNC", "COMMAND_LONG", *reading}
    asking = {mavlink.MAV_CMD_SET_MESSAGE_INTERVAL, mavlink.MAV_CMD_REQUEST_MESSAGE}
    assert {message.command for _, message in aircraft.got("COMMAND_LONG")} == asking


def test_the_record_has_each_pattern_on_the_aircrafts_clock(whole):
    flown, folder = whole
    record, (times_s, patterns) = read_record(folder), zip(*flown.panel.shown, strict=True)
    assert record.pattern_boot_s == pytest.approx(times_s, abs=0.002)
    assert np.array_equal(record.phases_rad(range(len(patterns))), patterns)
    inside = (slots := record.pattern_boot_s - record.time_zero_boot_s) % 1 < 0.98
    assert np.array_equal(record.pattern_user[inside], flown.plan.schedule[slots[inside].astype(int)])
    assert set(record.pattern_user) == {0, 1, 2}


def test_the_status_has_the_served_user_and_the_true_error(whole):
    flown, _ = whole
    running = [status for status in flown.statuses if status.error_m is not None]
    true_m = flown.aircraft.pose_at([status.time_s for status in running])[:, :2]
    errors_m = np.hypot(*(true_m - [status.planned_m for status in running]).T)
    assert [status.error_m for status in running] == pytest.approx(errors_m, abs=0.1)
    assert np.mean([status.user == flown.plan.schedule[int(status.time_s)] for status in running]) > 0.98


def test_the_pose_is_carried_forward_over_a_late_link(tmp_path):
    flown = Flown(delay_s=0.09).run(tmp_path, until_s=8)
    assert abs(zero_error_s(flown, tmp_path)) < 0.003
    assert focus(flown.plan, flown.aircraft, flown.panel.shown, 0.2, 8) > 0.98


def test_a_slow_link_is_reported_once(tmp_path):
    flown = Flown(delay_s=0.15).run(tmp_path, until_s=1)
    assert flown.kinds.count("warning") == 1 and "150 ms" in flown.said("warning")


def test_a_computer_that_cannot_keep_up_is_reported_once(tmp_path):
    flown = Flown()

    def dawdle(_):
        until_s = flown.radio.now_s() + 0.05
        while flown.radio.now_s() < until_s:
            flown.radio.read(0.01)
        return True

    flown.panel.show = dawdle
    flown.run(tmp_path, until_s=7)
    assert flown.said("warning").count("too busy, and makes only 2") == 1


def test_time_0_is_found_without_its_report_and_is_not_moved_by_repeats(tmp_path):
    flown = Flown()
    report, flown.aircraft.mav.mission_item_reached_send = flown.aircraft.mav.mission_item_reached_send, lambda _: None
    flown.aircraft.at(1, lambda: report(flown.aircraft.load.start_hold))
    flown.run(tmp_path, until_s=2)
    assert -0.001 < zero_error_s(flown, tmp_path) <= 0.101 and flown.kinds.count("time_zero") == 1


def test_time_0_is_the_first_report_past_the_hold_too(tmp_path):
    flown = Flown()
    report, hold = flown.aircraft.mav.mission_item_reached_send, flown.aircraft.load.start_hold
    flown.aircraft.mav.mission_item_reached_send = lambda item: report(item + (item == hold))
    flown.aircraft.mav.mission_current_send = lambda _: None
    assert abs(zero_error_s(flown.run(tmp_path, until_s=0.5), tmp_path)) < 0.003


def test_time_0_is_found_from_the_track_if_the_link_was_down_then(tmp_path):
    flown = Flown()
    flown.aircraft.when(
        lambda: flown.aircraft.item == flown.aircraft.load.start_hold, lambda: setattr(flown.radio, "loss_down", 1)
    )
    flown.aircraft.at(4, lambda: setattr(flown.radio, "loss_down", 0))
    flown.run(tmp_path, until_s=6)
    assert abs(zero_error_s(flown, tmp_path)) < 0.15 and "unheard" in flown.said("time_zero")


def test_a_mission_that_resumes_halfway_starts_nothing(tmp_path):
    flown = Flown()
    aircraft = flown.aircraft
    aircraft.when(
        lambda: aircraft.body.position_m[2] > 3, lambda: setattr(aircraft, "item", aircraft.load.start_hold + 2)
    )
    aircraft.when(lambda: aircraft.body.position_m[2] > 17.5, lambda: setattr(aircraft, "armed", False))
    flown.run(tmp_path, guided=True)
    assert "leapt past" in flown.said("warning") and "never began" in flown.said("end")
    assert not flown.panel.shown and not aircraft.modes_asked()


def test_a_lost_link_is_reported_and_the_panel_is_aimed_from_the_plan_until_it_is_back(tmp_path):
    flown = Flown()
    flown.cut(3, 9)
    flown.run(tmp_path, until_s=13)
    alarms = [(kind, round(time_s)) for kind, _, time_s in flown.events if kind[:4] in ("link", "pose")]
    assert alarms == [("pose_stale", 3), ("link_lost", 5), ("pose_fresh", 11), ("link_back", 11)]
    assert focus(flown.plan, flown.aircraft, flown.panel.shown, 4.2, 9) > 0.85
    assert focus(flown.plan, flown.aircraft, flown.panel.shown, 9.2, 13) > 0.98


def test_a_stale_attitude_is_reported_though_the_link_is_up(tmp_path):
    flown = Flown()
    flown.aircraft.at(1, lambda: setattr(flown.aircraft.mav, "attitude_send", lambda *_: None))
    flown.run(tmp_path, until_s=4)
    assert "pose_stale" in flown.kinds and "link_lost" not in flown.kinds


def test_a_full_disk_stops_nothing(tmp_path, monkeypatch):
    class Full:
        def __init__(self, file):
            self.file, self.fileno = file, file.fileno

        def write(self, data):
            return self.file.write(data[: max(2000 - self.file.tell(), 0)])

        def __enter__(self):
            return self

        def __exit__(self, *_):
            self.file.close()

    opened = type(tmp_path).open
    with monkeypatch.context() as patch:
        patch.setattr(
            type(tmp_path), "open", lambda *a, **k: (Full if a[0].name == PATTERNS else lambda f: f)(opened(*a, **k))
        )
        flown = Flown().run(tmp_path, until_s=3)
    assert "patterns.csv could not be written" in flown.said("warning")
    assert len(flown.panel.shown) > 140 and 15 < len(read_record(tmp_path).pattern_user) < 25


def moved_waypoint(aircraft):
    items, number = aircraft.store.lists[MISSION], aircraft.load.start_hold
    items[number] = items[number]._replace(x=items[number].x + 90)  # a metre


def past_the_start(aircraft):
    aircraft.armed, aircraft.item = True, aircraft.load.start_hold + 2


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (moved_waypoint, r"not this plan's: item \d differs"),
        (lambda aircraft: aircraft.store.lists[MISSION].pop(), "not this plan's: it has"),
        (lambda aircraft: aircraft.home_m.__iadd__([6, 0, 0]), r"home is 6\.0 m from the tether station"),
        (lambda aircraft: aircraft.store.parameters.update(GUID_TIMEOUT=3), r"needs GUID_TIMEOUT = 0\.5"),
        (past_the_start, "past the start hold"),
    ],
)
def test_it_refuses_to_start_and_leaves_no_folder(spoil, cause, tmp_path):
    flown = Flown()
    spoil(flown.aircraft)
    with pytest.raises(InputError, match=cause):
        flown.run(tmp_path / "record", guided=True)
    assert not (tmp_path / "record").exists() and not flown.aircraft.modes_asked()


def test_a_home_that_moves_at_arming_is_refused_too(tmp_path):
    class Carried(Copter):
        def take_off(self):
            self.home_m += [0, 30, 0]
            self._send("HOME_POSITION")

    with pytest.raises(InputError, match=r"home is 30\.0 m"):
        Flown(Carried).run(tmp_path)


def setting(**values):
    return lambda aircraft: aircraft.store.parameters.update(values)


def until_ready(flown, folder):
    flown.aircraft.when(lambda: flown.aircraft.body.position_m[2] > 3, lambda: setattr(flown.aircraft, "armed", False))
    return flown.run(folder)


@pytest.mark.parametrize(
    ("spoil", "warning"),
    [
        (setting(WPNAV_JERK=1), "may not keep time, since WPNAV_JERK"),
        (setting(FENCE_ENABLE=0), "fence is off"),
        (setting(FENCE_ACTION=0), "does not act when it is crossed (FENCE_ACTION is 0)"),
        (setting(FENCE_ACTION=4), "would stop a failsafe's return"),
        (setting(FENCE_TYPE=2), "ignores its fence's ceiling, and its circles and polygons"),
        (setting(FENCE_ALT_MAX=100), "climb past"),
        (setting(RTL_ALT=15_000), "A return would climb to 150 m"),
        (setting(RTL_CLIMB_MIN=3_000), "RTL_CLIMB_MIN is 3000, not 0"),
        (setting(BATT_FS_CRT_ACT=5), "The battery is critical: The motors stop"),
        (lambda aircraft: aircraft.store.lists[FENCE].clear(), "fence is not this plan's (it has 0 items"),
        (lambda aircraft: aircraft.store.lists[RALLY].append(OLD_ITEMS[0]), "has 1 rally point"),
        (lambda aircraft: setattr(aircraft, "home_amsl_m", aircraft.home_amsl_m - 25), "home is 25 m below"),
    ],
)
def test_an_unsafe_aircraft_is_warned_of_before_it_is_called_ready(spoil, warning, tmp_path):
    flown = Flown()
    spoil(flown.aircraft)
    until_ready(flown, tmp_path)
    assert warning in flown.said("warning") and "warning" not in flown.kinds[flown.kinds.index("ready") :]


def test_the_pilot_is_told_what_the_aircrafts_own_failsafes_will_do(tmp_path):
    flown = Flown()
    setting(FS_GCS_ENABLE=1, FENCE_TYPE=7)(flown.aircraft)
    until_ready(flown, tmp_path)
    assert "link is lost: The aircraft flies straight home, and lands (FS_GCS_ENABLE is 1)" in flown.said("failsafe")
    assert flown.kinds.count("failsafe") == 6 and not flown.said("warning")


def test_rates_that_a_ground_station_resets_are_back_within_half_a_second(tmp_path):
    flown = Flown()
    for time_s in (1, 4, 7):
        flown.aircraft.at(time_s, lambda: flown.aircraft._steps_between.update(ATTITUDE=12, GLOBAL_POSITION_INT=12))
    flown.run(tmp_path, until_s=9)
    assert min(status.health.attitude_hz for status in flown.statuses if status.time_s) > 39


def test_a_link_that_other_streams_fill_is_not_called_plainly_ready(tmp_path):
    flown = Flown(delay_s=0.01)
    narrowed(flown.radio, 2_500)
    flown.aircraft.when(lambda: "failsafe" in flown.kinds, lambda: flown.aircraft.each_step.append(chatter))

    def chatter():
        flown.aircraft.mav.vibration_send(1, 1, 1, 1, 1, 1, 1)

    until_ready(flown, tmp_path)
    assert "even at the lowest rates" in flown.said("warning") and flown.said("ready").startswith("Ready, but")


def narrowed(radio, bytes_per_s):
    """Both ways share the air, and the aircraft's radio has a buffer of a second."""
    free_s = 0.0

    def carry(queue, packet, _):
        nonlocal free_s
        is_up = queue is radio._up
        # MAVLink 2 drops trailing zeros, which a parked stand-in's attitude has and a real aircraft's has not.
        size = 40 if packet[7] == mavlink.MAVLINK_MSG_ID_ATTITUDE else len(packet)
        if is_up or free_s < radio.now_s() + 1:
            free_s = max(free_s, radio.now_s()) + size / bytes_per_s
            queue.append(((radio.now_s() if is_up else free_s) + radio.delay_s, bytes(packet)))

    radio._carry = carry


@pytest.mark.parametrize(("bytes_per_s", "attitude_hz", "state"), [(2_500, 25, "good"), (1_300, 10, "slow")])
def test_on_a_narrow_link_the_rates_are_lowered_before_it_is_called_ready(bytes_per_s, attitude_hz, state, tmp_path):
    flown = Flown(delay_s=0.01)
    narrowed(flown.radio, bytes_per_s)
    flown.run(tmp_path, guided=True)
    assert "cannot carry the full rates" in flown.said("warning")
    assert flown.kinds.index("warning") < flown.kinds.index("ready") and flown.statuses[-1].health.state == state
    running = [status for status in flown.statuses if status.error_m is not None]
    assert np.median([status.health.attitude_hz for status in running]) == pytest.approx(attitude_hz, abs=1)
    assert max(status.error_m for status in running) < 1 and "guided_end" in flown.kinds
