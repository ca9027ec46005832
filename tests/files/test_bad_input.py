"""Each kind of bad input gives exit status 2, and a message with the file, the field or line, and the remedy."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

import solver
from solver import cli
from solver.files.documents import plan_data, scenario_data
from tests.support import example
from tests.support.drawn import drawn_plan
from tests.support.trees import GONE, with_value

SCENARIO = scenario_data(example("paper"))
TEXT = json.dumps(SCENARIO, indent=1)
ALTITUDE = '"altitude_m": 100.0'
LINE = TEXT[: TEXT.index(ALTITUDE)].count("\n") + 1
BOW_TIE = {"name": "Barn", "polygon_m": [[0, 0], [10, 10], [10, 0], [0, 10]]}
CIRCLE = {"name": "Mast", "centre_m": [0, 0], "radius_m": 5}


@pytest.fixture
def refusal(tmp_path, capsys):
    """What `uris check` says of a file."""

    def check(content, status=2):
        (path := tmp_path / "site.json").write_text(content if isinstance(content, str) else json.dumps(content))
        assert cli.run(cli.parse(["check", str(path)])) == status
        message = capsys.readouterr().err
        assert message.startswith(f"uris: {path}: ") and len(message) < 1000
        return message

    return check


@pytest.mark.parametrize(
    ("key", "value", "said"),
    [
        ("flight.altitude_m", float("nan"), "flight.altitude_m: is NaN, but must be a finite number."),
        ("users.1.position_m.0", -float("inf"), "users[1].position_m[0]: is -Infinity, but must be a finite number."),
        ("radio.carrier_hz", 10**400, "but must be a smaller number"),
        ("radio.carrier_hz", "2.4e9", "radio.carrier_hz: is '2.4e9', but must be a number, without quotes."),
        ("aircraft.mass_kg", True, "aircraft.mass_kg: is true, but must be a number"),
        ("tether", None, "tether: is null, but must be an object"),
        ("flight.at_rest", 1, "flight.at_rest: is 1, but must be true or false."),
        ("ris.elements.0", 2.5, "ris.elements[0]: is 2.5, but must be a whole number."),
        ("users.2.tx_power_w", -0.1, "users[2].tx_power_w: is -0.1, but must be greater than 0."),
        ("origin.lat_deg", 91, "origin.lat_deg: is 91, but must be at most 90."),
        ("server.position_m", [1, 5, 2], "server.position_m: has too many items. Give two numbers"),
        ("server.cpu_hz", GONE, "server.cpu_hz: is missing. Add it."),
        ("flight.clearence_m", 5, "flight.clearence_m: is not a known key. Did you mean 'clearance_m'?"),
        ("deadline_model", "strict", "deadline_model: is 'strict', but must be 'average' or 'timeline'."),
        ("flight.duration_s", 70.4, "flight: duration_s 70.4 is not a multiple of slot_s 1. Use a duration of 70,"),
        ("no_fly_zones", [BOW_TIE], "no_fly_zones[0]: polygon_m of 'Barn' crosses itself near [5.0, 5.0]. List the"),
        ("no_fly_zones", [CIRCLE | {"radius": 1}], "no_fly_zones[0].radius: is not a known key. Did you mean"),
        ("no_fly_zones", [CIRCLE | BOW_TIE], "no_fly_zones[0]: needs either centre_m with radius_m, or polygon_m."),
        ("users.0.height_m", 100, "users[0].height_m 100 is not below flight.altitude_m 100"),
        ("users.0.name", "a\0", "users[0].name: holds the control character U+0000. Remove it."),
        ("users", [], "users: has too few items. Give at least 1."),
        ("users", SCENARIO["users"][:1] * 201, "users: has 201 items, and the limit is 200. Remove some."),
        ("no_fly_zones", [CIRCLE] * 501, "no_fly_zones: has 501 items, and the limit is 500."),
        ("flight.duration_s", 5001, "makes 5,001 slots, and there must be 2 to 5,000. Change"),
        ("ris.elements", [257, 256], "ris: elements makes more than the limit of 65,536. Use a smaller panel."),
        ("version", 2, "version: this is uris-scenario version 2, which is newer than"),
        ("version", GONE, 'version: is missing or not known. Write "version": 1.'),
        ("format", "geojson", "is not a scenario or a plan"),
    ],
    ids=lambda value: value[:25] if isinstance(value, str) else "",
)
def test_bad_values(refusal, key, value, said):
    assert said in refusal(with_value(SCENARIO, key, value))


def test_too_many_users_for_the_slots(refusal):
    crowded = with_value(SCENARIO | {"users": SCENARIO["users"][:1] * 41}, "flight.duration_s", 5000)
    assert "41 users × 5,000 slots is over the limit of 200,000" in refusal(crowded)


def test_a_misspelt_key_is_one_fault(refusal):
    assert refusal(TEXT.replace("altitude_m", "altitude")).endswith(
        "site.json: flight.altitude: is not a known key. Did you mean 'altitude_m'?\n"
    )


@pytest.mark.parametrize(
    "typed", ['"altitude_m": 100,5', '"altitude_m": nan', f"{ALTITUDE} // metres", "'altitude_m': 100"]
)
def test_bad_json_names_its_line(refusal, typed):
    assert f"line {LINE}, column" in refusal(TEXT.replace(ALTITUDE, typed))


@pytest.mark.parametrize("again", [ALTITUDE, '"\\u0061ltitude_m": 1'])
def test_a_repeated_key_is_named(refusal, again):
    assert "the key 'altitude_m' is repeated" in refusal(TEXT.replace(ALTITUDE, f"{ALTITUDE}, {again}"))


def test_an_endless_number(refusal):
    assert "too many digits" in refusal(TEXT.replace(ALTITUDE, '"altitude_m": 1' + "0" * 5000))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_file_cut_off_anywhere(tmp_path, encoding):
    data = json.dumps(SCENARIO | {"name": "Łąka 用"}, indent=1, ensure_ascii=False).encode(encoding)
    for size in [*range(5, 160), *range(160, len(data) - 1, 41)]:
        (path := tmp_path / "site.json").write_bytes(data[:size])
        with pytest.raises(solver.InputError, match=r"site\.json: .*cut off"):
            solver.load_scenario(path)


@pytest.mark.parametrize(("text", "said"), [("", "is empty"), ("hello", "line 1, column 1"), ("[]", "not a scenario")])
def test_other_files(refusal, text, said):
    assert said in refusal(text)


@pytest.mark.parametrize(
    ("key", "value", "status", "said"),
    [
        ("scenario.flight.duration_s", 80, 2, "path_m: has 91 items, but the plan's scenario needs 81. Undo the edit"),
        ("scenario.flight.slot_s", -1, 2, "scenario.flight.slot_s: is -1, but must be greater than 0."),
        ("scenario.users.4", GONE, 2, "users: has 5 items, but the plan's scenario needs 4."),
        ("scenario", GONE, 2, "scenario: is missing"),
        ("schedule.7", 5, 2, "schedule[7]: must be a user's index, 0 to 4."),
        ("path_m.3.1", float("nan"), 2, "path_m[3][1]: is NaN"),
        ("method", "two\nlines", 2, "Give one line"),
        ("version", 3, 2, "this is uris-plan version 3, which is newer"),
        ("scenario.version", 2, 2, "scenario.version: this is uris-scenario version 2"),
        ("path_m.3.1", 900, 1, "Tether range"),
        ("scenario.flight.max_speed_m_s", 0.1, 1, "breaks: Speed"),
        ("users.0.offload_bits", 1e308, 1, "Offload deadlines"),
        ("efficiency_bits_per_j", 1e6, 1, "breaks: Efficiency"),
    ],
)
def test_edited_plans(refusal, tmp_path, key, value, status, said):
    assert said in refusal(with_value(plan_data(drawn_plan()), key, value), status)
    assert cli.run(cli.parse(["export", str(tmp_path / "site.json"), "-o", str(tmp_path / "flight")])) == 2
    assert not (tmp_path / "flight").exists()


def test_the_scenario_of_an_edited_plan_can_be_optimised_again(tmp_path):
    edited = with_value(plan_data(drawn_plan()), "scenario.flight.duration_s", 80)
    (path := tmp_path / "plan.json").write_text(json.dumps(edited))
    assert solver.load_scenario(path).flight.duration_s == 80


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
def test_oversized_input_is_refused_under_a_memory_cap(tmp_path):
    """benchmarks/refusals.py times the same files."""
    root = Path(solver.__file__).parents[1]
    done = subprocess.run([sys.executable, "-m", "benchmarks.refusals"], capture_output=True, text=True, cwd=root)
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("refused") == 13
