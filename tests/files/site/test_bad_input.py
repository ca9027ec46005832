"""Whatever a file holds, the answer is a scenario or an InputError."""

import json
import re
import tracemalloc
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver import InputError, Scenario
from solver.files.site.placing import Choices, far_from_site, likely_roles, place
from solver.files.site.readers.read import read_site
from tests.support import example
from tests.support.sites import FILES, GPX, POINT, kml, kml_point, zipped

ALL = {**FILES, "site.gpx": GPX}
ODD = [
    "",
    "0",
    "-1",
    "NaN",
    "1e999",
    "1e-320",
    "9" * 400,
    "91",
    "180",
    "null",
    "[]",
    "{}",
    "true",
    '"',
    "é",
    "\0",
    "1,5",
]
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(["Point", "MultiPolygon", "\ud800"]),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["type", "coordinates"]), inner),
    max_leaves=6,
)


def import_or_refuse(path, content):
    path.write_bytes(content)
    try:
        site = read_site(path)
    except InputError as error:
        assert str(error).startswith(f"{path}: ")
        return
    for remedy in (False, True):
        choices = Choices(likely_roles(site), swap=remedy, move_site=remedy)
        far_from_site(site, example("field"), choices)
        with suppress(InputError):
            scenario, _ = place(site, example("field"), choices)
            assert Scenario.model_validate_json(scenario.model_dump_json()) == scenario


@pytest.mark.parametrize("name", ALL)
@settings(max_examples=25)
@given(data=st.data())
def test_damaged_bytes(tmp_path, name, data):
    start = data.draw(st.integers(0, len(ALL[name])))
    end = start + data.draw(st.sampled_from([0, 1, 2, 10, 10_000]))
    import_or_refuse(tmp_path / name, ALL[name][:start] + data.draw(st.binary(max_size=3)) + ALL[name][end:])


@pytest.mark.parametrize("name", [name for name in ALL if name != "site.kmz"])
@settings(max_examples=25)
@given(data=st.data())
def test_odd_values(tmp_path, name, data):
    text = ALL[name].decode()
    start, end = data.draw(st.sampled_from([found.span() for found in re.finditer(r"-?[\d.]+", text)]))
    import_or_refuse(tmp_path / name, (text[:start] + data.draw(st.sampled_from(ODD)) + text[end:]).encode())


@pytest.mark.parametrize("name", ["site.geojson", "site.plan"])
@settings(max_examples=60)
@given(data=st.data())
def test_wrong_json_types(tmp_path, name, data):
    def replaced(node):
        if not node or not isinstance(node, dict | list) or data.draw(st.integers(0, 5)) == 5:
            return data.draw(JSON_VALUES)
        key = data.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
        node[key] = replaced(node[key])
        return node

    import_or_refuse(tmp_path / name, json.dumps(replaced(json.loads(ALL[name]))).encode())


LAUGHS = "".join(f'<!ENTITY e{level + 1} "{f"&e{level};" * 10}">' for level in range(9))
HOSTILE = {
    "laughs.kml": (
        lambda: f'<!DOCTYPE kml [<!ENTITY e0 "ha">{LAUGHS}]><kml>{kml_point(POINT, "&e9;")}</kml>',
        "entities",
    ),
    "outside.gpx": (lambda: '<!DOCTYPE gpx [<!ENTITY e SYSTEM "outside.txt">]><gpx>&e;</gpx>', "entities"),
    "deep.kml": (lambda: kml("<Folder>" * 100_000), "nested too deeply"),
    "deep.geojson": (lambda: '{"type": "Polygon", "coordinates": ' + "[" * 100_000, "nested too deeply"),
    "collections.geojson": (
        lambda: '{"type":"GeometryCollection","geometries":[' * 50 + "]}" * 50,
        "nested too deeply",
    ),
    "bomb.kmz": (lambda: zipped({"doc.kml": b" " * 20_000_001}), "unpacks to more than the limit of 20 MB"),
    "large.csv": (lambda: b"1" * 20_000_001, "larger than the limit of 20 MB"),
    "rows.csv": (lambda: "x,y\n" + "1,2\n" * 1_000_000, "limit of 20,000"),
    "wide.csv": (lambda: "x,y\n" + "," * 5_000_000, "16,384 columns"),
    "points.kml": (lambda: kml(kml_point(POINT) * 20_001), "limit of 20,000"),
    "tag.kml": (lambda: "<kml" + ' a=""' * 1_000_000, "a tag of over 100,000"),
    "tags.kml": (lambda: kml("<a/>" * 2_000_001), "more tags than the limit"),
    "lists.geojson": (
        lambda: '{"type": "Polygon", "coordinates": [' + "[]," * 3_000_000 + "[]]}",
        "more values than the limit",
    ),
}


@pytest.mark.parametrize("name", HOSTILE)
def test_input_past_the_limits_is_refused_in_little_memory(tmp_path, name):
    make, message = HOSTILE[name]
    content = make()
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            read_site(tmp_path / name)
        assert tracemalloc.get_traced_memory()[1] < 80e6
    finally:
        tracemalloc.stop()
