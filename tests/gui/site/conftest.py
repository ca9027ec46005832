import pytest

from tests.gui.driving import settle
from tests.support.towns import open_field


@pytest.fixture
def site(window, qtbot):
    """Opens the open field with changes: a user at (−60, 0), the station at (0, 0) and the server at (80, 0)."""

    def show(**changes):
        window.document.replace(open_field(**changes))
        settle(window, qtbot)
        return window.document

    return show
