import re
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QTextDocument
from PySide6.QtTest import QTest

from tests.gui.driving import LEFT, type_into
from uris_gui.shell.manual import Manual, pages


def opened(window):
    window.action("help.manual").trigger()
    return window.findChild(Manual)


def shown(manual):
    return Path(manual.page.source().toLocalFile()).name


def test_every_page_shows_to_its_end_with_its_pictures(window):
    manual = opened(window)
    pictures = 0
    for row, page in enumerate(pages()):
        manual.contents.setCurrentRow(row)
        source = page.read_text(encoding="utf-8")
        last_heading = re.findall(r"^#+ (.+)", re.sub(r"(?s)```.*?```", "", source), re.MULTILINE)[-1]
        assert shown(manual) == page.name and last_heading.replace("`", "") in manual.page.toPlainText()
        for name in re.findall(r"[\w/]*images/[\w.-]+", source):
            image = manual.page.document().resource(QTextDocument.ResourceType.ImageResource, QUrl(name))
            assert 0 < image.width() / image.devicePixelRatio() < manual.page.viewport().width(), name
            pictures += 1
    assert pictures > 3


def test_a_link_opens_its_page_at_its_heading_and_back_returns(window):
    manual = opened(window)
    text = next(page for page in pages() if page.name == "model.md").read_text(encoding="utf-8")
    heading = re.findall(r"^## ([\w ]+)$", text, re.MULTILINE)[1]
    manual.page.anchorClicked.emit(QUrl(f"docs/model.md#{heading.lower().replace(' ', '-')}"))
    assert shown(manual) == "model.md" and manual.contents.currentItem().text() == text.splitlines()[0][2:]
    assert manual.page.cursorForPosition(manual.page.rect().topLeft()).block().text() == heading
    manual.page.anchorClicked.emit(QUrl("window.md"))
    assert shown(manual) == "window.md"
    QTest.mouseClick(manual.back, LEFT)
    assert shown(manual) == "model.md"


def test_finding_goes_on_to_the_next_page_that_has_the_words(window):
    manual = opened(window)
    type_into(manual.search, "page down")
    assert shown(manual) != "README.md" and manual.page.textCursor().selectedText() == "Page Down"
    QTest.keyClick(manual, Qt.Key.Key_Escape)
    assert not manual.isVisible()
