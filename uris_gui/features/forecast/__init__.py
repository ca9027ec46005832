"""The answer at the head of Result: who needs the aircraft, and how sure the plan is."""

from functools import partial

from solver.forecast.answer import USUAL_CONFIDENCE
from uris_gui.features.context import Context
from uris_gui.features.forecast.cards import AnswerCard, ChancesCard, NeedsCard
from uris_gui.features.forecast.forecaster import Forecaster
from uris_gui.panels.results import CardPlace
from uris_gui.widgets.actions import Action


def install(context: Context) -> None:
    document = context.document
    confidence = Action(
        id="plan.confidence",
        text=f"Plan for {USUAL_CONFIDENCE:.0%} &confidence",
        run=partial(_plan_for_confidence, context),
        tip="Optimise again, so that each user gets its minimum in nine flights of ten.",
        enabled=lambda: document.scenario.uncertainty.confidence is None,
    )
    context.actions.add("Plan", [confidence], after="plan.live")

    forecaster = Forecaster(document, context.runner, context.parent)
    context.closing.connect(forecaster.close)
    context.add_card(AnswerCard(context, forecaster), CardPlace.FIRST)
    context.add_card(NeedsCard(context, forecaster), CardPlace.SECOND)
    context.add_card(ChancesCard(context, forecaster), CardPlace.SECOND)


def _plan_for_confidence(context: Context) -> None:
    scenario = context.document.scenario.edited({"uncertainty.confidence": USUAL_CONFIDENCE})
    context.document.edit(scenario, "plan for a confidence")
    context.runner.start()
