import json
import math

import pytest
from pymavlink import mavwp

from solver import InputError, export
from solver.trial.datalink.connection import Datalink, Stopped, mavlink
from solver.trial.datalink.missions import Entry
from solver.trial.upload.backup import load_backup
from solver.trial.upload.transfer import Unfinished, plan_restore, plan_upload
from tests.support.aircraft import FENCE, MISSION, OLD_ITEMS, RALLY, Copter, Px4, quiet, radio_to, short_plan

WRITES = {"PARAM_SET", "MISSION_COUNT", "MISSION_ITEM_INT"}


def used(kind=Copter):
    aircraft = kind(short_plan())
    aircraft.store.lists[MISSION] = list(OLD_ITEMS)
    aircraft.store.lists[RALLY] = [Entry(3, 5100, 1, 0, 0, 0, 0, -353600000, 1491600000, 50)]
    return aircraft


def upload(datalink, backup, progress=quiet):
    plan_upload(datalink, short_plan(), quiet).carry_out(backup, progress)


def written(aircraft):
    return WRITES & {message.get_type() for _, message in aircraft.heard}


@pytest.mark.parametrize("seed", range(3))
def test_the_exported_mission_arrives_when_a_fifth_is_lost_each_way(seed, tmp_path):
    aircraft = used()
    upload(Datalink(radio_to(aircraft, 0.2, 0.1, seed)), tmp_path / "old.json")
    export(short_plan(), tmp_path / "set", targets=["ardupilot"])
    for name, kind, first in (("ardupilot.waypoints", MISSION, 0), ("ardupilot-fence.waypoints", FENCE, 1)):
        (reader := mavwp.MAVWPLoader()).load(str(tmp_path / "set" / name))
        for held, item in zip(aircraft.store.lists[kind], reader.wpoints[first:], strict=True):
            assert held.command == item.command
            assert (held.x, held.y) == pytest.approx((item.x * 1e7, item.y * 1e7), abs=0.6)
            assert (held.param1, held.z) == pytest.approx((item.param1, item.z * (item.frame != 2)), abs=1e-3)
    for line in (tmp_path / "set" / "ardupilot.param").read_text().splitlines():
        name, value = line.split(",")
        assert aircraft.store.parameters[name] == pytest.approx(float(value))
    assert aircraft.store.parameters["GUID_TIMEOUT"] == 0.5
    assert aircraft.store.lists[RALLY] == []


def test_px4_gets_its_integers_bytewise_and_no_home_item(tmp_path):
    aircraft = used(Px4)
    upload(Datalink(radio_to(aircraft, 0.2)), tmp_path / "old.json")
    assert aircraft.store.parameters["COM_OBL_RC_ACT"] == 5  # a cast would store 1084227584
    assert aircraft.store.lists[MISSION][0].command == mavlink.MAV_CMD_NAV_TAKEOFF


def test_the_changes_are_listed_before_anything_is_written_and_are_none_afterwards(tmp_path):
    aircraft = used()
    datalink = Datalink(radio_to(aircraft))
    first = plan_upload(datalink, short_plan(), quiet)
    listed = {name: rest for name, *rest in first.changes}
    assert listed["mission"] == ["39 items", f"{len(aircraft.load.items) - 1} items"]
    assert listed["rally points"] == ["1 item", "none"]
    assert listed["WP_YAW_BEHAVIOR"] == ["2", "0"]
    assert "ATC_INPUT_TC" not in listed
    assert not written(aircraft)
    first.carry_out(tmp_path / "old.json", quiet)
    aircraft.store.lists[MISSION][0] = OLD_ITEMS[0]  # Copter keeps its own home there
    assert plan_upload(datalink, short_plan(), quiet).changes == []


@pytest.mark.parametrize("kind", [Copter, Px4])
def test_a_restore_puts_everything_back(kind, tmp_path):
    aircraft = used(kind)
    datalink, parameters = Datalink(radio_to(aircraft, 0.1)), dict(aircraft.store.parameters)
    upload(datalink, tmp_path / "old.json")
    plan_restore(datalink, load_backup(tmp_path / "old.json"), quiet).carry_out(tmp_path / "newer.json", quiet)
    assert aircraft.store.parameters == pytest.approx(parameters)
    assert [len(aircraft.store.lists[each]) for each in (MISSION, FENCE, RALLY)] == [40, 0, 1]
    assert [entry.x for entry in aircraft.store.lists[MISSION]] == [entry.x for entry in OLD_ITEMS]
    assert math.isnan(aircraft.store.lists[MISSION][5].param4)


def test_a_backup_of_the_other_autopilot_or_a_damaged_one_is_refused(tmp_path):
    upload(Datalink(radio_to(used())), path := tmp_path / "old.json")
    with pytest.raises(InputError, match=r"ArduPilot 4\.6\.0.*runs PX4"):
        plan_restore(Datalink(radio_to(used(Px4))), load_backup(path), quiet)
    data = json.loads(path.read_text())
    data["mission"][3][7] = 2**40
    path.write_text(json.dumps(data))
    with pytest.raises(InputError, match=r"old\.json.*mission\[3\]"):
        load_backup(path)


def test_a_fence_that_the_pilot_has_on_stays_on(tmp_path):
    aircraft = used()
    aircraft.store.parameters |= {"FENCE_ENABLE": 1, "FENCE_TYPE": 2 | 8}
    upload(Datalink(radio_to(aircraft)), tmp_path / "old.json")
    assert aircraft.store.parameters["FENCE_TYPE"] == 15


@pytest.mark.parametrize(
    ("kind", "held", "warned"),
    [
        (Copter, {"FENCE_ENABLE": 1, "FENCE_ALT_MAX": 15}, True),
        (Copter, {"FENCE_ENABLE": 1, "FENCE_ALT_MAX": 15, "FENCE_TYPE": 2}, False),
        (Copter, {"FENCE_ENABLE": 0, "FENCE_ALT_MAX": 15}, False),
        (Px4, {"GF_ACTION": 2, "GF_MAX_VER_DIST": 15.0}, True),
        (Px4, {"GF_ACTION": 2, "GF_MAX_VER_DIST": 0.0}, False),
    ],
)
def test_raising_a_ceiling_that_is_in_force_is_warned_of(kind, held, warned):
    aircraft = used(kind)
    aircraft.store.parameters |= held
    warnings = plan_upload(Datalink(radio_to(aircraft)), short_plan(), quiet).warnings
    assert any("fence from 15 to " in warning for warning in warnings) == warned


def test_a_port_that_speaks_mavlink_1_is_named_as_the_cause():
    aircraft = used()
    send = aircraft.mav.send

    def send_version_1(message, **_):
        message.mission_type = 0  # it has no such field
        send(message, force_mavlink1=True)

    aircraft.mav.send = send_version_1
    with pytest.raises(InputError, match=r"its fence\. It speaks MAVLink 1"):
        plan_upload(Datalink(radio_to(aircraft)), short_plan(), quiet)


@pytest.mark.parametrize("surveyed", [False, True])
def test_an_armed_aircraft_is_refused_also_if_it_was_armed_while_the_user_read_the_list(surveyed, tmp_path):
    aircraft = used()
    datalink = Datalink(radio_to(aircraft))
    ready = plan_upload(datalink, short_plan(), quiet) if surveyed else None
    aircraft.armed = True
    with pytest.raises(InputError, match="is armed, so nothing was changed"):
        ready.carry_out(tmp_path / "old.json", quiet) if ready else upload(datalink, tmp_path / "old.json")
    assert not written(aircraft)


def test_nothing_is_written_without_a_backup_or_to_firmware_that_lacks_a_parameter(tmp_path):
    aircraft = used()
    datalink = Datalink(radio_to(aircraft))
    with pytest.raises(InputError, match="could not be written"):
        upload(datalink, tmp_path / "missing" / "old.json")
    del aircraft.store.parameters["WPNAV_JERK"]
    with pytest.raises(InputError, match="has no parameter WPNAV_JERK"):
        upload(datalink, tmp_path / "old.json")
    assert not written(aircraft)


@pytest.mark.parametrize(
    ("mishap", "cause"), [("cut", "did not answer"), ("armed", "was armed"), ("stopped", "was stopped")]
)
def test_a_broken_upload_says_that_the_aircraft_must_not_fly_and_leaves_no_mix(mishap, cause, tmp_path):
    aircraft = used()
    radio = radio_to(aircraft)

    def halfway(stage, done, total):
        if (stage, done) == ("Writing the mission", 4):
            if mishap == "stopped":
                raise Stopped
            aircraft.armed, radio.loss_up = mishap == "armed", 1
            radio.loss_down = mishap == "cut"

    with pytest.raises(Unfinished, match=rf"MUST NOT FLY.*{cause}.*restore .*old\.json"):
        upload(Datalink(radio), tmp_path / "old.json", halfway)
    assert not {entry.x for entry in OLD_ITEMS} & {entry.x for entry in aircraft.store.lists[MISSION]}
    assert len(load_backup(tmp_path / "old.json").mission) == 40


def test_an_item_that_is_stored_wrongly_is_caught_by_the_reading_back(tmp_path):
    aircraft = used()

    def corrupt():
        items = aircraft.store.lists[MISSION]
        items[1:2] = [entry._replace(z=19) for entry in items[1:2]]

    aircraft.each_step.append(corrupt)
    with pytest.raises(Unfinished, match="mission did not read back as sent: item 1 differs in its altitude"):
        upload(Datalink(radio_to(aircraft)), tmp_path / "old.json")


def test_a_refusal_is_passed_on(tmp_path):
    class Cramped(Copter):
        def hear(self, message):
            if message.get_type() == "MISSION_COUNT" and message.mission_type == FENCE:
                self.mav.mission_ack_send(0, 0, mavlink.MAV_MISSION_NO_SPACE, FENCE)
            else:
                super().hear(message)

    with pytest.raises(Unfinished, match="refuses the fence: it has no room"):
        upload(Datalink(radio_to(used(Cramped))), tmp_path / "old.json")
