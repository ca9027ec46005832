"""The light and the dark look."""

from dataclasses import dataclass

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

from solver.scenario.colours import user_colour

__all__ = ["CHOICES", "Colours", "apply", "colours", "faded", "user_colour"]

CHOICES = ("system", "light", "dark")


@dataclass(frozen=True)
class Colours:
    dark: bool
    background: str
    panel: str
    border: str
    text: str
    muted: str
    disabled: str
    grid: str
    accent: str
    on_accent: str
    good: str
    warning: str
    danger: str
    server: str
    tether: str


LIGHT = Colours(
    dark=False,
    background="#ffffff",
    panel="#f3f5f8",
    border="#d3d9e0",
    text="#1c2430",
    muted="#5a6675",
    disabled="#a5aeb9",
    grid="#e4e8ee",
    accent="#1565c0",
    on_accent="#ffffff",
    good="#1a7a45",
    warning="#9a5b00",
    danger="#c62828",
    server="#2f3b4c",
    tether="#64748b",
)
DARK = Colours(
    dark=True,
    background="#161a20",
    panel="#20252d",
    border="#39414d",
    text="#e4e8ee",
    muted="#9aa5b3",
    disabled="#5d6775",
    grid="#282f39",
    accent="#62aaf5",
    on_accent="#0d1520",
    good="#5cc98b",
    warning="#f0b34e",
    danger="#ff7b72",
    server="#d5dce6",
    tether="#8fa0b6",
)
_current = LIGHT


def colours() -> Colours:
    return _current


def faded(colour: str, opacity: float) -> QColor:
    result = QColor(colour)
    result.setAlphaF(opacity)
    return result


def apply(choice: str) -> None:
    """Give the whole application the look named by one of CHOICES."""
    global _current
    application = QApplication.instance()
    assert isinstance(application, QApplication)
    system_is_dark = application.styleHints().colorScheme() == Qt.ColorScheme.Dark
    _current = DARK if choice == "dark" or (choice == "system" and system_is_dark) else LIGHT
    sheet = _style_sheet(_current)
    if application.styleSheet() == sheet:
        return
    if not application.styleSheet():
        application.setStyle("Fusion")
    application.setPalette(_palette(_current))
    application.setStyleSheet(sheet)


def _palette(look: Colours) -> QPalette:
    palette = QPalette(QColor(look.panel), QColor(look.panel))
    role = QPalette.ColorRole
    inks = (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)
    for colour, roles in (
        (look.text, inks),
        (look.background, (role.Base, role.ToolTipBase)),
        (look.panel, (role.AlternateBase,)),
        (look.accent, (role.Highlight, role.Link, role.Accent)),
        (look.on_accent, (role.HighlightedText,)),
        (look.muted, (role.PlaceholderText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in inks:
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(look.disabled))
    return palette


def _style_sheet(look: Colours) -> str:
    def wash(colour: str, opacity: float) -> str:
        return faded(colour, opacity).name(QColor.NameFormat.HexArgb)

    tones = {"good": look.good, "warning": look.warning, "danger": look.danger, "muted": look.muted}
    tints = {"warning": DARK.warning}  # The light theme's is dark enough for text, and muddy as a wash.
    return f"""
        QMenuBar {{ background: {look.panel}; }}
        QMenu {{ background: {look.background}; border: 1px solid {look.border}; padding: 4px; }}
        QMenu::item {{ padding: 4px 22px 4px 10px; border-radius: 4px; }}
        QMenu::item:selected {{ background: {wash(look.accent, 0.2)}; color: {look.text}; }}
        QMenu::item:disabled {{ color: {look.disabled}; background: transparent; }}
        QMenu::icon, QMenu::indicator {{ margin-left: 6px; }}
        QMenu::separator {{ height: 1px; background: {look.border}; margin: 4px 6px; }}
        QCheckBox::indicator:unchecked {{ border: 1px solid {look.disabled}; border-radius: 2px; width: 12px;
            height: 12px; background: {look.background}; }}
        QSlider::groove:horizontal {{ height: 4px; border-radius: 2px; background: {look.disabled}; }}
        QSlider::sub-page:horizontal {{ border-radius: 2px; background: {look.accent}; }}
        QSlider::handle:horizontal {{ width: 12px; margin: -4px 0; border-radius: 6px; background: {look.accent}; }}
        QSlider::handle:horizontal:focus {{ background: {look.text}; }}
        QSlider::groove:horizontal:disabled, QSlider::sub-page:horizontal:disabled,
            QSlider::handle:horizontal:disabled {{ background: {look.border}; }}
        QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
        QToolBar {{ background: {look.panel}; border: 0; spacing: 1px; padding: 3px 4px; }}
        QMainWindow > QToolBar {{ border-bottom: 1px solid {look.border}; }}
        QToolBar::separator {{ background: {look.border}; width: 1px; margin: 5px 6px; }}
        QToolBar QToolButton {{ border: 0; border-radius: 5px; padding: 4px; }}
        QToolBar QToolButton:hover {{ background: {wash(look.text, 0.09)}; }}
        QToolBar QToolButton:checked {{ background: {wash(look.accent, 0.2)}; }}
        QToolButton#primary {{ background: {look.accent}; color: {look.on_accent}; font-weight: 600;
            padding: 4px 8px; }}
        QToolButton#primary:disabled {{ background: {look.border}; color: {look.disabled}; }}
        QToolButton#section {{ border: 0; border-top: 1px solid {look.border}; padding: 5px 4px; font-weight: 600; }}
        QToolButton#section:hover {{ background: {wash(look.text, 0.06)}; }}
        QToolButton#section:focus {{ background: {wash(look.accent, 0.2)}; }}
        QStatusBar {{ border-top: 1px solid {look.border}; }}
        QStatusBar::item {{ border: 0; }}
        QSplitter::handle {{ background: {look.border}; }}
        QLineEdit {{ border: 1px solid {look.border}; border-radius: 4px; padding: 2px 3px;
            background: {look.background}; }}
        QLineEdit:focus {{ border-color: {look.accent}; }}
        QLineEdit:disabled {{ background: {look.panel}; }}
        QListWidget#objects {{ border: 0; background: {look.panel}; outline: 0; }}
        QListWidget#objects::item {{ padding: 1px 6px 1px 4px; border-left: 2px solid transparent; }}
        QListWidget#objects::item:focus {{ border-left-color: {look.accent}; }}
        QListWidget#objects::item:selected {{ background: {wash(look.accent, 0.2)}; color: {look.text}; }}
        QTableView#figures {{ border: 0; background: {look.panel}; outline: 0;
            selection-background-color: {wash(look.accent, 0.2)}; selection-color: {look.text}; }}
        QTableView#figures QHeaderView::section {{ background: {look.panel}; color: {look.muted}; border: 0;
            border-bottom: 1px solid {look.border}; padding: 2px 3px; }}
        QTableView#sheet {{ border: 0; gridline-color: {look.grid}; selection-color: {look.text};
            selection-background-color: {wash(look.accent, 0.2)}; }}
        QTableView#sheet QHeaderView::section {{ background: {look.panel}; color: {look.muted}; border: 0;
            padding: 2px 4px; }}
        QTabWidget#panels::pane {{ border: 0; border-top: 1px solid {look.border}; }}
        QTabWidget#panels > QTabBar::tab {{ border: 0; border-bottom: 2px solid transparent; padding: 6px 10px;
            color: {look.muted}; }}
        QTabWidget#panels > QTabBar::tab:focus {{ background: {wash(look.accent, 0.2)}; }}
        QTabWidget#panels > QTabBar::tab:selected {{ border-color: {look.accent}; color: {look.text}; }}
        QScrollBar {{ background: transparent; }}
        QScrollBar:vertical {{ width: 10px; }}
        QScrollBar:horizontal {{ height: 10px; }}
        QScrollBar::handle {{ background: {wash(look.text, 0.25)}; border-radius: 3px; margin: 2px; }}
        QScrollBar::handle:vertical {{ min-height: 24px; }}
        QScrollBar::handle:horizontal {{ min-width: 24px; }}
        QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
        QScrollBar::add-page, QScrollBar::sub-page {{ background: transparent; }}
        QToolTip {{ background: {look.background}; color: {look.text}; border: 1px solid {look.border}; padding: 3px; }}
        QLabel#heading {{ font-weight: 600; }}
        QLabel#headline {{ font-size: 19pt; font-weight: 600; }}
    """ + "".join(
        f"""
        QLabel[tone="{tone}"] {{ color: {colour}; }}
        QLabel[tone="{tone}"]:disabled {{ color: {look.disabled}; }}
        QLabel#note[tone="{tone}"] {{ color: {look.text}; background: {wash(tints.get(tone, colour), 0.13)};
            border-left: 3px solid {colour}; padding: 4px; }}
        """
        for tone, colour in tones.items()
    )
