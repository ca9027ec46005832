"""Traced losses as edits of the scenario, and in words."""

from solver.model.site_advice import quoted
from solver.rays.tracer import Traced
from solver.scenario import Scenario
from solver.scenario.scenario import direct_loss_setting

ASSUMED = (
    "Walls and ground are taken as smooth concrete, with no trees or vehicles, and a path bends round one edge "
    "at most. In deep shadow the true loss may be lower."
)


def with_losses(scenario: Scenario, traced: Traced) -> Scenario:
    """Each loss keeps the two ends for which it was traced, so that a later move shows it to be out of date.

    The scenario has the traced users in their order. One for whom no path was found stays as it is.
    """
    changes: dict[str, object] = {}
    for index, user in enumerate(traced.scenario.users):
        loss_db = traced.loss_db(index)
        if loss_db is None:
            continue
        keys = {"direct_loss_db": loss_db, **direct_loss_setting(traced.scenario, user)}
        changes |= {f"users.{index}.{key}": value for key, value in keys.items()}
    return scenario.edited(changes)


def unreached_note(traced: Traced) -> str:
    """Empty if every user has a path."""
    names = [user.name for user, rays in zip(traced.scenario.users, traced.rays, strict=True) if not rays]
    if not names:
        return ""
    return f"No path was found for {quoted(names)}, so that loss stays as it was. Is the antenna inside a building?"
