"""What the figures show is true: common layouts, counts and confidence intervals."""

from dataclasses import replace

import numpy as np
import pytest

from solver.figures.convergence import mean_history_bits_per_j
from solver.figures.sweeps import quantity_figure
from solver.study.axes import parse_axis
from solver.study.curves import curves
from solver.study.design import Scheme, Study, StudyPoint
from solver.study.rows import Row
from tests.support import example
from tests.support.studies import finished, quick

OURS = Scheme("refined")
BASELINE = Scheme("straight")
STUDY = Study(quick(), (OURS, BASELINE), (parse_axis(quick(), "ris.total_elements=900"),), layouts=4)


def rows_of(scheme, efficiencies):
    rows = []
    for layout, value in enumerate(efficiencies, 1):
        point = StudyPoint((900,), layout, scheme)
        figures = {"total_bits_per_j": value, "offload_bits": 1e6 * layout}
        rows.append(Row(point, "ok", figures=figures) if value else Row(point, "infeasible"))
    return rows


# The baseline solves only the two easy layouts, so its own mean (60) is above ours (50).
ROWS = rows_of(OURS, [80e3, 100e3, 10e3, 10e3]) + rows_of(BASELINE, [55e3, 65e3, None, None])


def test_a_baseline_that_fails_often_is_not_drawn_above_us():
    ours, baseline = curves(STUDY, ROWS)
    assert (ours.mean[0], baseline.mean[0]) == (90e3, 60e3)
    assert (ours.solved[0], baseline.solved[0], ours.common[0]) == (4, 2, 2)
    assert ours.interval[0] == pytest.approx(12.706 * 10e3, rel=1e-4)  # Student's t, from a table

    plot, counts = quantity_figure(STUDY, ROWS).axes
    assert [line.get_ydata()[0] for line in plot.lines if line.get_marker() in "ov"] == [90, 60]
    assert plot.get_xlabel() == "Total RIS elements"
    assert [label.get_text() for label in counts.get_yticklabels()] == ["Straight line", "Compared on"]
    assert [text.get_text() for text in counts.texts] == ["2", "2"]


def test_a_method_that_solves_nothing_leaves_the_others_their_layouts():
    ours, baseline = curves(STUDY, ROWS[:4] + rows_of(BASELINE, [None] * 4))
    assert ours.mean[0] == 50e3 and np.isnan(baseline.mean[0])


def test_any_result_goes_on_the_y_axis():
    plot = quantity_figure(STUDY, ROWS, "offload_bits").axes[0]
    assert (plot.get_ylabel(), plot.lines[0].get_ydata()[0]) == ("Offloaded bits (Mbit)", 1.5)


def test_a_second_key_with_one_value_keeps_the_methods_in_one_plot():
    study = replace(STUDY, axes=(*STUDY.axes, parse_axis(quick(), "flight.altitude_m=80")))
    rows = [replace(row, point=row.point._replace(values=(900, 80))) for row in ROWS]
    plot, _ = quantity_figure(study, rows).axes
    assert plot.get_title() == "Flight altitude: 80 m"
    assert [line.get_ydata()[0] for line in plot.lines if line.get_marker() in "ov"] == [90, 60]


def test_a_run_that_ends_early_keeps_its_value_in_the_mean_convergence():
    rows = [Row(ROWS[0].point, "ok", history_bits_per_j=history) for history in ((0, 2, 4), (6,))]
    assert mean_history_bits_per_j(rows, 3) == pytest.approx([np.nan, 4, 5], nan_ok=True)


def test_no_aircraft_is_the_closed_form_of_equal_shares():
    """Over a loss of 120 dB, 0.1 W is -130 dBW, and the noise in 1 MHz is the same: so 1 Mbit/s."""
    scenario = example("paper").edited({"users.*.direct_loss_db": 120, "radio.bandwidth_hz": 1e6})
    _, (row,) = finished(Study(scenario, (Scheme("no-aircraft"),)))
    each_bits = 30 / (4 / 1e6 + 4 * 1000 / 3e9)
    assert row.value("offload_bits") == pytest.approx(4 * each_bits)
    assert (row.status, row.value("flight_j"), row.plan) == ("ok", 0, None)
    _, (row,) = finished(Study(scenario.edited({"users.1.direct_loss_db": 150}), (Scheme("no-aircraft"),)))
    assert row.status == "broken" and "User 2" in row.reason
