import pytest

from solver.files.site.placing import Choices, place, roles_for, screen
from solver.files.site.readers.content import Site
from solver.files.site.readers.read import read_site
from tests.support import example
from tests.support.sites import LAT, LON


@pytest.fixture
def saved(tmp_path):
    def save(content, name):
        (path := tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def read(saved):
    return lambda content, name="list.csv": read_site(saved(content, name), Site(near_deg=(LAT, LON)))


@pytest.fixture
def imported(read):
    """The field example with the content imported, and all that was said about it."""

    def import_content(content, name="list.csv", role="users", into=None, **choices):
        site, into = read(content, name), into or example("field")
        screen(site, into)
        scenario, notes = place(site, into, Choices(roles_for(site, role), **choices))
        return scenario, "\n".join([*site.notes, *site.skipped(), *notes])

    return import_content
