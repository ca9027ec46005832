"""Traced losses as edits of the scenario, and in words."""

from solver.rays.tracer import Traced
from solver.scenario import Scenario
from solver.scenario.scenario import direct_loss_setting
from solver.scenario.wording import quoted

ASSUMED = (
    "Walls and ground are taken as smooth concrete, with no trees or vehicles, and a path bends round one edge "
    "at most. In deep shadow the true loss may be lower."
)


def standing_users(scenario: Scenario, traced: Traced) -> dict[int, int]:
    """The users for whom the trace still holds, each with its number in the scenario that was traced."""
    then = traced.scenario
    same_site = (scenario.buildings, scenario.terrain) == (then.buildings, then.terrain)
    if not same_site:
        return {}
    settings = [direct_loss_setting(then, user) for user in then.users]
    standing = {}
    for index, user in enumerate(scenario.users):
        setting = direct_loss_setting(scenario, user)
        if settings[index : index + 1] == [setting]:
            standing[index] = index
        elif setting in settings:
            standing[index] = settings.index(setting)
    return standing


def with_losses(scenario: Scenario, traced: Traced) -> Scenario:
    """Each loss keeps the two ends for which it was traced, so that a later move shows it to be out of date.

    A user stays as it is if no path was found for it, or if it was moved while the tracer ran.
    """
    changes: dict[str, object] = {}
    for index, then in standing_users(scenario, traced).items():
        loss_db = traced.loss_db(then)
        if loss_db is None:
            continue
        keys = {"direct_loss_db": loss_db, **direct_loss_setting(scenario, scenario.users[index])}
        changes |= {f"users.{index}.{key}": value for key, value in keys.items()}
    return scenario.edited(changes)


def unreached_note(traced: Traced) -> str:
    """Empty if every user has a path."""
    names = [user.name for user, rays in zip(traced.scenario.users, traced.rays, strict=True) if not rays]
    if not names:
        return ""
    return f"No path was found for {quoted(names)}, so that loss stays as it was. Is the antenna inside a building?"
