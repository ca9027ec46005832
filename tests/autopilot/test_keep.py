"""A mission is fitted once, and kept in memory and on disk."""

from dataclasses import replace

import pytest

from solver.autopilot import FILES, build, build_mission, keep
from solver.progress import Cancelled
from tests.support.missions import STATION, arc, plan_along, text_of

HANGING = {"tether.tension_n": 20, "tether.mass_kg_per_m": 0.01, "wind_m_s": (1, 0)}


@pytest.fixture
def fits(monkeypatch, tmp_path):
    """The plans that have been fitted, with nothing kept at first."""
    fitted, fit = [], build.ardupilot_route
    monkeypatch.setattr(build, "ardupilot_route", lambda course: fitted.append(course.plan) or fit(course))
    monkeypatch.setattr(build, "_remembered", {})
    monkeypatch.setattr(keep, "folder", lambda: tmp_path / "missions")
    return fitted


def short_plan(changes=None):
    return plan_along(arc(STATION, 20, 3, 8), changes)


def as_another_command(plan):
    build._remembered.clear()
    return build_mission(plan)


@pytest.mark.parametrize("changes", [None, HANGING])
def test_a_kept_mission_gives_the_same_files_with_no_second_fit(fits, changes):
    first = build_mission(short_plan(changes))
    assert build_mission(short_plan(changes)) is first
    again = as_another_command(short_plan(changes))
    assert len(fits) == 1 and again is not first
    assert (again.warnings, again.notes) == (first.warnings, first.notes)
    assert again.ardupilot.navigation == first.ardupilot.navigation
    assert all(text_of(again, name) == text_of(first, name) for name in FILES)


def test_another_path_wind_or_program_is_fitted_afresh(fits, monkeypatch):
    plan = short_plan()
    for each in (plan, replace(plan, path_m=plan.path_m + 1e-9), short_plan({"wind_m_s": (0.1, 0)})):
        as_another_command(each)
    monkeypatch.setattr(keep, "_source_digest", lambda: b"later")
    as_another_command(plan)
    assert len(fits) == 4


def test_a_damaged_or_unwritable_cache_only_costs_the_fit(fits, tmp_path):
    first = build_mission(short_plan())
    (kept,) = (tmp_path / "missions").iterdir()
    kept.write_bytes(kept.read_bytes()[:500])
    assert text_of(as_another_command(short_plan()), "px4.plan") == text_of(first, "px4.plan")
    kept.unlink()
    kept.parent.rmdir()
    kept.parent.write_text("a file in the folder's place")
    assert as_another_command(short_plan()).flyable and len(fits) == 3


def test_a_fit_that_was_stopped_leaves_nothing_behind(fits, tmp_path):
    def stop():
        raise Cancelled

    with pytest.raises(Cancelled):
        build_mission(short_plan(), stop)
    assert not (tmp_path / "missions").exists() and build_mission(short_plan()).flyable
