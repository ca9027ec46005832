"""The side of the export dialog: the verdict on the mission, its warnings, and the targets to choose from."""

from PySide6.QtCore import QSettings, Qt, Signal
from PySide6.QtWidgets import QCheckBox, QGridLayout, QPushButton, QWidget

from solver.files.export.targets import AUTOPILOTS, FLOWN, NO_PANEL, TARGETS
from solver.scenario.messages import labelled
from solver.scenario.wording import size_text
from uris_gui.features.export.jobs import Prepared
from uris_gui.state.field_types import Flag
from uris_gui.state.fields import FIELDS
from uris_gui.widgets.controls import plain_label, plain_tip, scrolling, set_tone, stack

_LEFT_OUT_KEY = "export/left_out"


def _change(flight_key: str, before: float | None, after: float) -> str:
    field = FIELDS[f"flight.{flight_key}"]
    was = "none" if before is None else f"{before:g}"
    return field.label if isinstance(field, Flag) else f"{field.label}: {was} → {after:g} {field.unit}"


class Choices(QWidget):
    changed = Signal()

    def __init__(self, settings: QSettings) -> None:
        super().__init__()
        self._settings = settings
        self._prepared: Prepared | None = None
        self.headline = plain_label(style="headline")
        self._caption = plain_label(tone="muted", wrap=True)
        self.warnings = plain_label(tone="warning", style="note", wrap=True)
        self.warnings.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self._beam = plain_label(tone="muted", wrap=True)
        self.mend_button = QPushButton("Set f&lyable limits and optimise again", autoDefault=False)
        self.boxes = {name: QCheckBox(target.title) for name, target in TARGETS.items()}
        self._sizes = {name: plain_label(tone="muted") for name in TARGETS}
        left_out = str(settings.value(_LEFT_OUT_KEY, "")).split()
        grid = QGridLayout()
        grid.setVerticalSpacing(2)
        for row, (name, box) in enumerate(self.boxes.items()):
            box.setChecked(name not in left_out)
            box.toggled.connect(self._toggled)
            grid.addWidget(box, row, 0)
            grid.addWidget(self._sizes[name], row, 1, Qt.AlignmentFlag.AlignRight)
        self.packed = QCheckBox("Pack the patterns as bits")
        self.packed.toggled.connect(self._toggled)
        grid.addWidget(self.packed, len(self.boxes), 0, 1, 2)
        texts = QWidget()
        stack(texts, self.warnings, self._beam, spacing=6).addStretch()
        area = scrolling(texts)
        parts = (self.headline, self._caption, area, self.mend_button)
        layout = stack(self, *parts, plain_label("Files to write", style="heading"), spacing=6, margins=(6, 0, 0, 0))
        layout.setStretchFactor(area, 1)
        layout.addLayout(grid)
        self.setFixedWidth(24 * self.fontMetrics().height())
        self.show_prepared(None)

    @property
    def targets(self) -> list[str]:
        offered = self._prepared.flight_set.possible if self._prepared else []
        return [name for name in offered if self.boxes[name].isChecked()]

    @property
    def shows_px4(self) -> bool:
        return "px4" in self.targets and "ardupilot" not in self.targets

    def _toggled(self) -> None:
        self._settings.setValue(_LEFT_OUT_KEY, " ".join(name for name in TARGETS if not self.boxes[name].isChecked()))
        self.show_prepared(self._prepared)
        self.changed.emit()

    def show_prepared(self, prepared: Prepared | None) -> None:
        self._prepared = prepared
        flown = any(self.boxes[name].isChecked() for name in FLOWN)
        self.mend_button.setVisible(bool(prepared and prepared.flyable and flown))
        warnings = []
        heavy = ""
        if prepared:
            flight_set = prepared.flight_set
            if "ris" in self.targets:
                heavy = flight_set.heavy_patterns
            flight_set.packed = bool(heavy) and self.packed.isChecked()
            warnings = flight_set.reasons_against(FLOWN) + flight_set.warnings(self.targets)
            if heavy and not flight_set.packed:
                warnings.insert(0, heavy)
        self.packed.setVisible(bool(heavy))
        self.warnings.setText("\n\n".join(map(labelled, warnings)))
        self.warnings.setVisible(bool(warnings))
        if prepared is None:
            for label in (self.headline, self._caption, self._beam, *self._sizes.values()):
                label.clear()
            return
        self._show_verdict(prepared)
        self._show_targets(prepared)

    def _show_verdict(self, prepared: Prepared) -> None:
        flight_set = prepared.flight_set
        mission = prepared.mission
        headline = "No mission"
        caption = "The other files can still be written."
        sound = False
        shown = "px4" if self.shows_px4 else "ardupilot"
        if mission and shown not in mission.refusals:
            errors = {each: f"{getattr(mission, each).stated_error_m:,.1f} m" for each in AUTOPILOTS}
            headline = errors[shown]
            sound = not mission.warnings_for([shown])
            caption = f"{AUTOPILOTS[shown]} is predicted to stay this near the timed plan"
            caption += f", and PX4 within {errors['px4']}." if set(AUTOPILOTS) <= set(self.targets) else "."
            caption += " This includes a margin over the plot's peak."
        self.headline.setText(headline)
        set_tone(self.headline, "good" if sound else "warning")
        self._caption.setText(caption)
        self._beam.setText("\n\n".join(flight_set.beam_notes()) if self.boxes["ris"].isChecked() else "")
        if prepared.flyable:
            before = dict(flight_set.plan.scenario.flight)
            after = dict(prepared.flyable.flight)
            changes = [_change(key, before[key], value) for key, value in after.items() if value != before[key]]
            self.mend_button.setToolTip(plain_tip("\n".join(["One edit, which Undo takes back:", *changes])))

    def _show_targets(self, prepared: Prepared) -> None:
        flight_set = prepared.flight_set
        for name, box in self.boxes.items():
            offered = name in flight_set.possible
            box.setEnabled(offered)
            if offered:
                tip = "\n".join(flight_set.names([name]))
                size = f"≈ {size_text(flight_set.size_bytes([name]) - flight_set.size_bytes([]))}"
            elif name in FLOWN:
                tip = labelled(flight_set.refusals[name])
                size = "cannot be flown"
            else:
                tip = NO_PANEL
                size = "no panel"
            box.setToolTip(plain_tip(tip))
            self._sizes[name].setText(size)
