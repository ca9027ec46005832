"""A line in Result that says whether an autopilot will keep time. Its fit is the one that an export then uses."""

from uris_gui.features.context import Context
from uris_gui.features.mission.card import MissionCard
from uris_gui.panels.results import CardPlace


def install(context: Context) -> None:
    context.add_card(MissionCard(context), CardPlace.LAST)
