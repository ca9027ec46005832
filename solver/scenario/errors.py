"""The two errors that a user is meant to see."""

from typing import Any

from solver.scenario.messages import joined, labelled


class InputError(ValueError):
    """A file or value that cannot be used. The text names the file, the field and the remedy.

    The parts of the first fault are also data: `problem`, `remedy`, and, where one value is at fault, that `value` and
    its `key` as `Scenario.edited` spells it. `text` is the whole message, if it is more than these in a row.
    """

    def __init__(
        self, problem: str = "", *, key: str = "", value: Any = None, remedy: str = "", text: str = ""
    ) -> None:
        # Pickle passes the text alone to this constructor, and then restores the attributes.
        super().__init__(text or f"{key and key + ': '}{problem}{remedy and ' ' + remedy}")
        self.problem = problem
        self.key = key
        self.value = value
        self.remedy = remedy
        self.text = text

    @property
    def labelled(self) -> str:
        """The whole message for people, with labels in place of keys."""
        if self.text:
            return labelled(self.text)
        return joined([self.key and f"{self.key}:", self.problem, self.remedy]).labelled

    @property
    def beside_field(self) -> str:
        """The message for someone who is looking at the field at fault, so that it need not be named."""
        if not self.problem and not self.remedy:
            return self.labelled
        text = joined([self.problem, self.remedy]).labelled
        is_predicate = self.key and text[0].islower()  # such as "has too few items."
        return f"It {text}" if is_predicate else text

    def retold(self, text: str) -> "InputError":
        """The same data under another message, such as one that names the file."""
        return InputError(self.problem, key=self.key, value=self.value, remedy=self.remedy, text=text)


class Infeasible(Exception):
    """There is no plan. The text says why, and what would fix it.

    `proved` tells "impossible" from "none found". `culprits` names the objects at fault by their scenario
    keys: "users.2", "no_fly_zones.0", "flight.start_m", "flight.end_m" or "tether".
    """

    def __init__(self, reason: str, remedy: str = "", proved: bool = False, culprits: tuple[str, ...] = ()) -> None:
        # All four go to the base class, so that the error survives the trip from a worker process.
        super().__init__(reason, remedy, proved, culprits)
        self.reason = reason
        self.remedy = remedy
        self.proved = proved
        self.culprits = culprits

    def __str__(self) -> str:
        verdict = "Proved impossible" if self.proved else "No plan found (not proved impossible)"
        return joined([f"{verdict}:", self.reason, self.remedy])

    @property
    def labelled(self) -> str:
        """The whole message for people, with labels in place of keys."""
        return labelled(self.__str__())
