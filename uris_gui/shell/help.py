"""The Help menu’s short notes: the controls, and what the program is."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QWidget

from solver.version import VERSION
from uris_gui.widgets.icons import application_icon

_CONTROLS = {
    "Drag an object": "Move it, and all else that is selected",
    "Drag the dashed circle": "Set the tether’s range",
    "Drag the map; wheel": "Pan; zoom",
    "Shift-click, Shift-drag": "Select several objects",
    "Arrow keys": "Nudge the selection by 1 m; with Shift, by 10 m; with Ctrl, pan",
    "Right-click": "Add a user here; rename, duplicate or delete",
    "U, C, P, M": "Add a user; draw a circular or a polygon zone; measure",
    "B; Shift+B": "Draw a building; cut a courtyard",
    "H; L": "Show the heat map; show the link from the side",
    "With a tool: arrows, Space": "Move the cross; click",
    "Page Down, Page Up; Enter": "Select the next or previous object; edit it",
    "F6; Esc": "Go to the next part of the window; back to the map",
    "Ctrl+U; Shift+P": "The table of users; type a polygon’s corners",
    "Space; comma, full stop": "Play or pause; step back or on by one slot",
    "F7; Shift+F1": "Show or hide the plots; open the manual",
    "F": "Fit the scene into the view",
    "F5; Ctrl+L": "Optimise; let the plan follow each edit and drag",
    "Esc": "Stop and keep the best plan; leave a tool; cancel a drag",
}


def show_controls(parent: QWidget) -> None:
    rows = "".join(f"<tr><td><b>{key}</b></td><td>{effect}</td></tr>" for key, effect in _CONTROLS.items())
    _show(parent, "Mouse and keys", f'<table cellspacing="6" style="white-space: nowrap">{rows}</table>')


def show_about(parent: QWidget) -> None:
    _show(
        parent,
        "About U-RIS Planner",
        f"<h3>U-RIS Planner {VERSION}</h3>"
        "<p>Plans the flight of a tethered drone whose reconfigurable intelligent surface reflects ground users’ "
        "computing tasks to an edge server.</p>"
        "<p>The model follows Zhai, Dai, Duo, Wang and Yuan, “Energy-Efficient UAV-Mounted RIS Assisted Mobile Edge "
        "Computing”, IEEE Wireless Communications Letters 11(12).</p>"
        "<p>MIT licence. Uses Qt, through PySide6, under the LGPL.</p>",
    )


def _show(parent: QWidget, title: str, html: str) -> None:
    box = QMessageBox(QMessageBox.Icon.NoIcon, title, html, parent=parent, textFormat=Qt.TextFormat.RichText)
    box.setIconPixmap(application_icon().pixmap(48))
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    box.open()
