import pytest
from PySide6.QtTest import QTest

from tests.gui.driving import LEFT, drag, settle
from tests.support.towns import box

BUILT = [box(-90, 30, -50, 70, 12, "Hall"), box(30, 30, 70, 70, 20, "Tower")]


def test_a_user_keeps_its_own_height_from_the_ground_to_a_roof_to_another_and_back(window, site, qtbot):
    document = site(buildings=BUILT, users__0__height_m=1.5)
    notice = window.roof_notice
    for to_m, said, button, height_m in (
        ((-70, 50), "is inside “Hall”", "Put it on the roof", 13.5),
        ((50, 50), "is inside “Tower”", "Put it on the roof", 21.5),
        ((-70, 50), "in the air over “Hall”", "Put it on the roof", 13.5),
        ((-60, 0), "has left the roof", "Put it on the ground", 1.5),
    ):
        drag(window, document.scenario.users[0].position_m, to_m)
        assert notice.isVisible() and said in notice.label.text() and notice.remedy.text() == button
        QTest.mouseClick(notice.remedy, LEFT)
        settle(window, qtbot)
        assert document.scenario.users[0].height_m == pytest.approx(height_m) and not notice.isVisible()
    drag(window, (-60, 0), (-40, -20))
    assert not notice.isVisible()


def test_a_roof_above_the_flight_is_refused_in_words(window, site):
    document = site(buildings=[box(30, 30, 70, 70, 500, "Mast")])
    height_m = document.scenario.server.height_m
    drag(window, (80, 0), (50, 50))
    QTest.mouseClick(window.roof_notice.remedy, LEFT)
    assert "is not below “Altitude”" in window.roof_notice.label.text()
    assert document.scenario.server.height_m == height_m
