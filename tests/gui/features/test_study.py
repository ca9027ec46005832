import numpy as np
import pytest
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import solver
from solver.study.design import Scheme, Study
from tests.gui.driving import CTRL, LEFT, PLAIN, RUN_MS, answering, settle, type_into
from tests.support import RELEASED, refereed
from tests.support.studies import first_plan, quick, table, workers
from uris_gui.features.study import commands
from uris_gui.features.study.dock import StudyDock
from uris_gui.features.study.overlay import caption_centre
from uris_gui.features.study.preview import FigurePreview
from uris_gui.features.study.setup import SetupDialog


@pytest.fixture(autouse=True)
def small(window, monkeypatch):
    monkeypatch.setattr("solver.study.executors.core_count", lambda: 1)
    window.document.replace(quick())


def set_up(window, action):
    window.action(action).trigger()
    return next(dialog for dialog in window.findChildren(SetupDialog) if dialog.isVisible())


def start(window, dialog):
    QTest.mouseClick(dialog.run_button, LEFT)
    return window.findChild(StudyDock)


def finish(qtbot, dock):
    qtbot.waitUntil(lambda: not dock.results.running, timeout=RUN_MS)
    return dock.results.table()


def click_row(dock, row):
    place = dock.table.visualRect(dock.table.model().index(row, 0)).center()
    QTest.mouseClick(dock.table.viewport(), LEFT, PLAIN, place)


def test_compare_overlays_the_paths_and_any_row_becomes_the_plan(window, qtbot, tmp_path):
    dialog = set_up(window, "study.compare")
    for scheme, box in dialog.schemes.items():
        box.setChecked(scheme in (Scheme("refined", "min"), Scheme("uav-server")))
    dock = start(window, dialog)
    fair, carried = finish(qtbot, dock)
    assert dock.paths.isVisible() and [row for row, _, _ in dock.paths.tracks] == [fair, carried]
    assert dock.table.model().index(1, 1).data() == f"{refereed(carried.plan) / 1e3:,.2f}"
    click_row(dock, 1)
    assert (window.document.fresh_plan, window.document.method) == (carried.plan, "uav-server")
    assert window.action("file.export").isEnabled() and not window.document.modified

    dock.table.sortByColumn(1, Qt.SortOrder.AscendingOrder)
    click_row(dock, 1)
    assert window.document.fresh_plan == fair.plan

    window.document.edit(quick().edited({"users.0.position_m": (0, 0)}), "move")
    assert not dock.paths.isVisible() and "has changed" in dock.status.text()

    with answering(tmp_path):
        QTest.mouseClick(dock.save_button, LEFT)
    qtbot.waitUntil(lambda: "Saved the study" in window.status.currentMessage(), timeout=RUN_MS)
    assert [solver.load_plan(tmp_path / row["plan"]) for row in table(tmp_path)] == [fair.plan, carried.plan]
    assert (tmp_path / "paths.pdf").exists()
    QTest.mouseClick(dock.close_button, LEFT)
    assert dock.isHidden() and window.plots.isVisible()
    window.action("study.show").trigger()
    assert dock.isVisible()
    window.document.replace(quick())
    assert dock.isHidden() and window.plots.isVisible()


def test_a_paths_caption_lies_on_no_node_and_not_on_the_path():
    upright, node = np.linspace((0, 0), (0, 200), 41), QRectF(-35, 130, 70, 70)
    frame = QRectF(-20, -100, 400, 400)
    east, north = caption_centre(upright, np.array([(0, -50)]), np.array([120, 14]), [node], frame)
    box = QRectF(east - 60, north - 7, 120, 14)
    assert frame.contains(box)
    assert not box.intersects(node) and not any(box.contains(*point) for point in upright)


def test_a_click_on_a_sweeps_point_shows_its_plan_or_its_reason(window, qtbot):
    dialog = set_up(window, "study.sweep")
    form = dialog.keys[0]
    form.key.setCurrentText("Users: Least offload")
    form.mode.setCurrentText("List")
    type_into(form.listed, "0,5 1.5 9000", enter=False)
    dock = start(window, dialog)
    assert [row.status for row in finish(qtbot, dock)] == ["ok", "ok", "infeasible"]

    def click_point(index):
        place = QPointF(*dock.plot.scene_positions(dock.results.curves[0])[index])
        QTest.mouseClick(dock.plot.view.viewport(), LEFT, PLAIN, dock.plot.view.mapFromScene(place))

    click_point(0)
    assert {user.min_offload_bits for user in window.document.fresh_plan.scenario.users} == {5e5}
    assert dock.table.currentIndex().row() == 0
    click_point(2)
    assert dock.status.text().startswith("Proved impossible") and "“Least offload”" in dock.status.text()
    assert dock.table.model().index(2, 2).data().strip() == dock.status.text()
    window.document.undo_stack.undo()
    assert window.document.scenario == quick()


def test_the_form_says_what_is_wrong_and_every_offered_range_is_valid_input(window):
    dialog = set_up(window, "study.sweep")
    form = dialog.keys[0]
    for text, words in (("x", "not a number"), ("1e-9", "limit is 10,000"), ("0", "does not lead")):
        type_into(form.step, text, enter=False)
        assert words in dialog.note.text() and not dialog.run_button.isEnabled()
    for index in reversed(range(form.key.count())):
        form.key.setCurrentIndex(index)
        points = dialog.study.points()
        assert dialog.study.scenario_at(points[len(points) // 2]).users, form.key.currentText()


def test_a_sweep_of_the_panels_angles_is_offered_all_round_and_to_both_sides(window):
    window.document.replace(quick().edited({"ris.tilt_deg": 80, "ris.heading_deg": 7}))
    dialog = set_up(window, "study.sweep")
    for key, values in (("ris.heading_deg", range(0, 360, 45)), ("ris.tilt_deg", range(-45, 46, 15))):
        dialog.keys[0].key.setCurrentIndex(dialog.keys[0].key.findData(key))
        assert dialog.study.axes[0].values == tuple(values)


def test_the_best_duration_is_one_action(window, qtbot, monkeypatch):
    monkeypatch.setattr("solver.study.search._FIRST_POINTS", 2)
    window.action("study.duration").trigger()
    rows = finish(qtbot, window.findChild(StudyDock))
    best = max((row.plan for row in rows if row.plan), key=lambda plan: plan.efficiency_bits_per_j)
    duration_s = best.scenario.flight.duration_s
    assert window.document.fresh_plan == best
    assert {(duration_s - 10,), (duration_s + 10,)} <= {row.point.values for row in rows}


def test_the_curve_fills_in_live_and_stopping_or_closing_leaves_no_process(window, qtbot):
    dialog = set_up(window, "study.sweep")
    dialog.random.setChecked(True)
    dialog.layouts.setValue(1000)
    dock = start(window, dialog)
    qtbot.waitUntil(lambda: bool(dock.results.curves), timeout=RUN_MS)
    (worker,) = workers()
    QTest.mouseClick(dock.stop_button, LEFT)
    assert not worker.is_running() and not dock.results.running
    kept = dict(dock.results.rows)

    QTest.mouseClick(dock.resume_button, LEFT)
    qtbot.waitUntil(lambda: len(dock.results.rows) > len(kept), timeout=RUN_MS)
    assert all(dock.results.rows[point] is row for point, row in kept.items())
    (worker,) = workers()
    with answering("Discard"):
        window.close()
    assert not worker.is_running() and not workers()


def test_a_papers_figure_from_the_examples_menu(window, qtbot, tmp_path, monkeypatch):
    own = quick().edited({"name": "The paper's"})
    monkeypatch.setattr(commands, "paper_studies", lambda: [Study(own, (Scheme("refined"),))])
    window.action("figures.1").trigger()
    assert window.document.scenario == own
    qtbot.waitUntil(lambda: window.findChild(FigurePreview) is not None, timeout=RUN_MS)
    with answering(tmp_path / "paths.svg"):
        QTest.mouseClick(window.findChild(FigurePreview).save_button, LEFT)
    assert "North (m)" in (tmp_path / "paths.svg").read_text("utf-8")


def test_the_mission_report_is_finished_even_if_the_window_closes(window, tmp_path):
    assert not window.action("file.report").isEnabled()
    window.document.show_plan(first_plan(quick()))
    with answering(tmp_path / "trial"):
        window.action("file.report").trigger()
    with answering("Discard"):
        window.close()
    assert (tmp_path / "trial.html").read_text("utf-8").endswith("</html>\n")
    assert not workers()


def test_an_unsaved_study_is_asked_about(window, qtbot, tmp_path):
    results = commands.Studies(window.context).run("Comparison", Study(quick(), (Scheme("heuristic"),)))
    qtbot.waitUntil(lambda: not results.running, timeout=RUN_MS)
    with answering("Cancel") as asked:
        assert not window.close()
    assert asked[0].endswith("save the study “Comparison”?")
    with answering("Save", tmp_path):
        assert window.files.open_scenario(quick())
    assert "heuristic" in (tmp_path / "results.csv").read_text("utf-8-sig")
    assert window.close()


def test_a_path_of_ones_own_stands_beside_ours_with_what_it_breaks(window, qtbot, tmp_path):
    path_m = np.linspace((-600, 50), (600, 50), 8)
    path_m[3] = (-100, 750)
    np.savetxt(tmp_path / "My DQN.csv", path_m, delimiter=",", header="east_m,north_m", comments="")
    with answering(tmp_path / "My DQN.csv"):
        window.action("study.own").trigger()
    dock = window.findChild(StudyDock)
    own, ours = finish(qtbot, dock)
    assert [caption for _, _, caption in dock.paths.tracks] == ["My DQN", "Refined"]
    assert own.broken_path_m == tuple(map(tuple, path_m)) and ours.plan
    assert "Speed: reaches" in dock.status.text()

    QTest.keyClick(dock.table, Qt.Key.Key_C, CTRL)
    heading, first, second = (line.split("\t") for line in QApplication.clipboard().text().splitlines())
    assert (heading[1], first[0]) == ("Total kbit/J", "My DQN")
    assert float(second[1]) == pytest.approx(refereed(ours.plan) / 1e3, abs=0.005)

    with answering("Cancel") as asked:
        start(window, set_up(window, "study.sweep"))
    assert "one study at a time" in asked[0] and window.findChild(StudyDock) is dock


@pytest.mark.parametrize(("width_px", "height_px", "map_px"), [(1366, 768, 400), (1024, 540, 200)])
def test_a_saved_study_opens_and_leaves_room_for_the_map(window, qtbot, width_px, height_px, map_px):
    folder = RELEASED.with_name("release-1.1.0") / "study-of-layouts"
    window.resize(width_px, height_px)
    with answering(folder):
        window.action("study.open").trigger()
    qtbot.waitUntil(lambda: window.findChild(StudyDock) is not None, timeout=RUN_MS)
    dock = window.findChild(StudyDock)
    click_row(dock, 2)
    settle(window, qtbot)
    assert window.document.fresh_plan == solver.load_plan(folder / table(folder)[2]["plan"])
    assert window.height() == height_px and window.canvas.height() >= map_px
    assert dock.plot.rect().contains(dock.plot.view.geometry())

    dock.quantity.setCurrentText("Offloaded bits")
    offloaded_bits = [row.plan.offload_bits.sum() for row in dock.results.table() if row.plan]
    assert dock.results.curves[0].mean[1] == pytest.approx(np.mean(offloaded_bits))
