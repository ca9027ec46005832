"""The manual, in a window of its own."""

import re
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import (
    QColor,
    QDesktopServices,
    QImage,
    QImageReader,
    QKeySequence,
    QShortcut,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextTable,
)
from PySide6.QtWidgets import QDialog, QGridLayout, QLineEdit, QListWidget, QPushButton, QTextBrowser, QWidget

from uris_gui.widgets import theme

_ROOT = Path(__file__).resolve().parents[2]


def front_page() -> Path:
    """A wheel has a copy of the README and of docs/ among its resources. A checkout has the originals."""
    packaged = _ROOT / "resources" / "manual"
    return (packaged if packaged.is_dir() else _ROOT) / "README.md"


def pages() -> list[Path]:
    """In the order in which the README's table lists them."""
    front = front_page()
    text = front.read_text(encoding="utf-8")
    others = sorted((front.parent / "docs").glob("*.md"))
    return [front, *sorted(others, key=lambda page: text.rfind(f"docs/{page.name}") % len(text))]


def _title(page: Path) -> str:
    heading = re.search(r"^# (.+)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return heading[1] if heading else page.stem


def _anchor(heading: str) -> str:
    """As Markdown's links spell it."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


class Page(QTextBrowser):
    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.setAccessibleName("Page of the manual")
        self.anchorClicked.connect(self._follow_link)

    def doSetSource(
        self, url: QUrl | str, kind: QTextDocument.ResourceType = QTextDocument.ResourceType.UnknownResource
    ) -> None:
        super().doSetSource(url, QTextDocument.ResourceType.MarkdownResource)
        self.document().setDocumentMargin(16)
        self._lay_out()
        for block in self._blocks():
            if block.blockFormat().headingLevel() and _anchor(block.text()) == QUrl(url).fragment():
                top_px = self.document().documentLayout().blockBoundingRect(block).top()
                self.verticalScrollBar().setValue(int(top_px))
                break

    def loadResource(self, kind: int, name: QUrl | str) -> object:
        path = Path(self.source().resolved(QUrl(name)).toLocalFile())
        if QTextDocument.ResourceType(kind) != QTextDocument.ResourceType.ImageResource:
            # After a tag that is not closed, Qt would drop the rest of the page.
            return re.sub(r"(<img [^>]*?)/?>", r"\1/>", path.read_text(encoding="utf-8"))
        reader = QImageReader(str(path))
        ratio = self.devicePixelRatioF()
        room = QSize(self.viewport().width() - 60, 10_000)
        size = reader.size()
        if size.width() > room.width():
            size.scale(room, Qt.AspectRatioMode.KeepAspectRatio)
        reader.setScaledSize(size * ratio)
        image: QImage = reader.read()
        image.setDevicePixelRatio(ratio)
        return image

    def _blocks(self) -> Iterator[QTextBlock]:
        block = self.document().begin()
        while block.isValid():
            yield block
            block = block.next()

    def _lay_out(self) -> None:
        """Qt's Markdown leaves no room round a heading or in a table's cells."""
        for block in self._blocks():
            form = block.blockFormat()
            if form.headingLevel():
                form.setTopMargin(16)
                form.setBottomMargin(6)
                QTextCursor(block).setBlockFormat(form)
        for frame in self.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                table = frame.format()
                table.setCellPadding(4)
                table.setBorderBrush(QColor(theme.colours().border))
                frame.setFormat(table)

    def _follow_link(self, link: QUrl) -> None:
        target = self.source().resolved(link)
        if not target.isLocalFile():
            QDesktopServices.openUrl(target)
        elif Path(target.toLocalFile()).is_file():
            self.setSource(target)


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("U-RIS Planner’s manual")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.resize(QSize(1000, 720).boundedTo(self.screen().availableSize() - QSize(16, 48)))
        self._pages = pages()
        self.page = Page()
        self.contents = QListWidget()
        self.contents.setWordWrap(True)
        self.contents.setAccessibleName("Contents")
        self.contents.addItems([_title(page) for page in self._pages])
        self.contents.setFixedWidth(13 * self.fontMetrics().height())
        self.back = QPushButton("&Back", autoDefault=False)
        self.back.setEnabled(False)
        self.search = QLineEdit(placeholderText="Find in the manual", clearButtonEnabled=True)
        self.search.setAccessibleName("Find in the manual")
        grid = QGridLayout(self)
        grid.addWidget(self.back, 0, 0)
        grid.addWidget(self.search, 0, 1)
        grid.addWidget(self.contents, 1, 0)
        grid.addWidget(self.page, 1, 1)
        self.contents.currentRowChanged.connect(self._open)
        self.page.sourceChanged.connect(self._mark_page)
        self.page.backwardAvailable.connect(self.back.setEnabled)
        self.back.clicked.connect(self.page.backward)
        self.search.returnPressed.connect(self._find_next)
        QShortcut(QKeySequence.StandardKey.Find, self, self.search.setFocus)

    def _open(self, row: int) -> None:
        if self._pages[row] != Path(self.page.source().toLocalFile()):
            self.page.setSource(QUrl.fromLocalFile(self._pages[row]))

    def _mark_page(self, source: QUrl) -> None:
        page = Path(source.toLocalFile())
        if page in self._pages:
            self.contents.setCurrentRow(self._pages.index(page))

    def _find_next(self) -> None:
        """On this page, or else on the next that has the words."""
        words = self.search.text()
        if not words or self.page.find(words):
            return
        for step in range(1, len(self._pages) + 1):
            row = (self.contents.currentRow() + step) % len(self._pages)
            if words.lower() in " ".join(self._pages[row].read_text(encoding="utf-8").lower().split()):
                self.contents.setCurrentRow(row)
                self.page.moveCursor(QTextCursor.MoveOperation.Start)
                if self.page.find(words):
                    return


def show_manual(parent: QWidget) -> None:
    manual = parent.findChild(Manual) or Manual(parent)
    manual.show()  # first, so that the pictures know their room
    if manual.contents.currentRow() < 0:
        manual.contents.setCurrentRow(0)
    manual.raise_()
    manual.activateWindow()
