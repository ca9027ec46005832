"""Asks for the ground level once a site has moved, by whatever edit: the exported altitudes rest on it."""

import math

from solver import InputError
from solver.geometry.geodesy import to_metres
from solver.scenario import Origin
from uris_gui.features.context import Context
from uris_gui.state.wording import refusal
from uris_gui.widgets.controls import NumberEdit
from uris_gui.widgets.notice import Notice
from uris_gui.widgets.units import distance

_MOVED_M = 200


class GroundNotice(Notice):
    def __init__(self, context: Context) -> None:
        level = NumberEdit(unit="m")
        super().__init__("Set", level)
        self.level, self._context, self._document = level, context, context.document
        self._seen: Origin | None = None
        self._given_at: dict[float, list[Origin]] = {}  # where each ground level was entered, or kept
        level.setAccessibleName("Ground level")
        level.setFixedWidth(6 * self.fontMetrics().height())
        level.returnPressed.connect(self._set)
        self.remedy.clicked.connect(self._set)
        self.dismiss.setText("Keep")
        self.dismiss.clicked.connect(self._keep)
        self._document.scenario_changed.connect(self._follow)
        self._document.replaced.connect(self._begin_afresh)
        self._follow()

    def _begin_afresh(self) -> None:
        self._seen, self._given_at = None, {}
        self._follow()

    def _follow(self) -> None:
        if (origin := self._document.scenario.origin) == self._seen:
            return
        self._seen = origin
        places_deg = [
            (each.lat_deg, each.lon_deg) for each in self._given_at.setdefault(origin.ground_amsl_m, [origin])
        ]
        away_m = min(math.hypot(*to_metres(origin, each)) for each in places_deg)
        self.setVisible(away_m > _MOVED_M)
        self.level.set_value(origin.ground_amsl_m)
        self.label.setText(
            f"The site has moved {distance(away_m)}, and its ground is still {origin.ground_amsl_m:g} m above sea "
            "level. What is it here?"
        )

    def _keep(self) -> None:
        origin = self._document.scenario.origin
        self._given_at.setdefault(origin.ground_amsl_m, []).append(origin)
        self._context.canvas.setFocus()
        self.hide()

    def _set(self) -> None:
        self.level.setModified(False)
        try:
            scenario = self._document.scenario.edited({"origin.ground_amsl_m": self.level.value()})
        except InputError as error:
            self.label.setText(f"The ground level is not changed. {refusal(error)}")
        else:
            self._document.edit(scenario, "change ground level")
            self._keep()


def install(context: Context) -> None:
    context.docks.add_bar(GroundNotice(context))
