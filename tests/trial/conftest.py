import pytest

from tests.support.aircraft import fit_once


@pytest.fixture(autouse=True)
def _fit_once(monkeypatch):
    fit_once(monkeypatch)
