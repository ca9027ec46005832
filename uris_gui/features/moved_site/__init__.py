"""Once a site has moved, by whatever edit, asks about what held for the old place: ground level, buildings, terrain."""

import math

from solver import InputError
from solver.geometry.geodesy import to_metres
from solver.scenario import Origin
from uris_gui.features.context import Context
from uris_gui.widgets.controls import NumberEdit
from uris_gui.widgets.notice import Notice
from uris_gui.widgets.units import distance

_MOVED_M = 200


def _away_m(origin: Origin, places: list[Origin]) -> float:
    if origin in places:
        return 0  # without loading the geodesy, as at the start
    return min((math.hypot(*to_metres(origin, (each.lat_deg, each.lon_deg))) for each in places), default=0)


class GroundNotice(Notice):
    def __init__(self, context: Context) -> None:
        level = NumberEdit(unit="m")
        super().__init__("Set", level)
        self.level = level
        self._context = context
        self._document = context.document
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
        self._seen = None
        self._given_at = {}
        self._follow()

    def _follow(self) -> None:
        if (origin := self._document.scenario.origin) == self._seen:
            return
        self._seen = origin
        away_m = _away_m(origin, self._given_at.setdefault(origin.ground_amsl_m, [origin]))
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
            self.label.setText(f"The ground level is not changed. {error.beside_field}")
        else:
            self._document.edit(scenario, "change ground level")
            self._keep()


class SurroundingsNotice(Notice):
    """Buildings and terrain are stored in metres from the origin, so they travel with it."""

    def __init__(self, context: Context) -> None:
        super().__init__("Remove")
        self._document = context.document
        self._last = context.document.scenario
        self._homes: list[Origin] = []  # where they are known to belong
        self.dismiss.setText("Keep")
        self.remedy.clicked.connect(self._remove)
        self._document.scenario_changed.connect(self._follow)
        self._document.replaced.connect(self._begin_afresh)

    def _begin_afresh(self) -> None:
        self._homes.clear()
        self.hide()

    def _follow(self) -> None:
        last = self._last
        now = self._document.scenario
        self._last = now
        if not now.buildings and now.terrain is None:
            self.hide()
        elif now.origin != last.origin:
            if self.isHidden():
                self._homes.append(last.origin)
            if (now.buildings, now.terrain) != (last.buildings, last.terrain):
                self._homes.append(now.origin)  # An import has brought the new place's own.
            parts = [name for name in ("buildings", "terrain") if getattr(now, name)]
            self.label.setText(f"The {' and the '.join(parts)} of the old place moved with the site.")
            self.setVisible(_away_m(now.origin, self._homes) > _MOVED_M)

    def _remove(self) -> None:
        from solver.geometry.relocation import without

        scenario = self._document.scenario
        scenario = scenario.edited(without(scenario, "buildings"))
        scenario = scenario.edited(without(scenario, "terrain"))
        self._document.edit(scenario, "remove the buildings and terrain")


def install(context: Context) -> None:
    context.docks.add_bar(SurroundingsNotice(context))
    context.docks.add_bar(GroundNotice(context))
