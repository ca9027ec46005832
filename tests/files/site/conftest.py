import pytest

from solver.files.site.placing import Choices, place, roles_for
from solver.files.site.read import read_site
from tests.support import example


@pytest.fixture
def read(tmp_path):
    def read_content(content, name="list.csv"):
        (path := tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_site(path)

    return read_content


@pytest.fixture
def imported(read):
    """The field example with the content imported, and all that was said about it."""

    def import_content(content, name="list.csv", role="users", **choices):
        site = read(content, name)
        scenario, notes = place(site, example("field"), Choices(roles_for(site, role), **choices))
        return scenario, "\n".join([*site.notes, *site.skipped(), *notes])

    return import_content
