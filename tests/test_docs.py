"""The manual's `sh` and `python` samples run, and its links and names are real. `console` samples are not run."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import solver
from solver import cli
from tests.support import example, solved

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def samples(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


def uris_commands(page, language):
    lines = (line.removeprefix("$ ") for sample in samples(page, language) for line in sample.splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("uris ")]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if uris_commands(page, "sh") or samples(page, "python")], ids=lambda page: page.name
)
def test_the_samples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copytree(ROOT / "resources" / "examples", "resources/examples")
    solver.save_scenario(example("paper"), "site.json")
    solver.save_plan(solved("field"), "plan.json")
    for table in samples(page, "csv"):
        Path("users.csv").write_text(table, encoding="utf-8")
    for arguments in uris_commands(page, "sh"):
        request = cli.parse(arguments)
        assert cli.run(request) == 0, arguments
        assert getattr(request, "output", tmp_path).exists()
    for code in samples(page, "python"):
        exec(code, {})


def test_the_commands_that_are_too_long_to_run_are_well_formed():
    commands = [arguments for page in PAGES for arguments in uris_commands(page, "console")]
    assert commands
    assert all(cli.parse(arguments).command for arguments in commands)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            titles = re.findall(r"^#+ (.*)", file.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles]


def test_the_public_api_is_the_documented_one():
    table = (ROOT / "docs" / "reference.md").read_text(encoding="utf-8").split("| Name | Is |")[1]
    names = {name for row in table.splitlines() if row[:1] == "|" for name in re.findall(r"`(\w+)", row.split("|")[1])}
    assert names == set(solver.__all__)
