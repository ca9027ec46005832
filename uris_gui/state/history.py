"""What a run has tried and found, laid out for the convergence plot and the map."""

from dataclasses import dataclass, field
from typing import NamedTuple

from solver.model.plan import Plan, Step
from solver.scenario import Array

Line = tuple[int, ...]


class Mark(NamedTuple):
    iteration: int
    bits_per_j: float
    about: str = ""


@dataclass
class Stage:
    name: str
    first: int  # iteration
    last: int


@dataclass(eq=False)
class RunHistory:
    """An iteration is one step of every line that is still racing, so that their curves run side by side."""

    method: str = ""
    iterations: int = 0
    curves: dict[Line, list[Mark]] = field(default_factory=dict)  # not audited. Each begins where it forks
    audited: list[Mark] = field(default_factory=list)  # where the best plan changes
    stages: list[Stage] = field(default_factory=list)
    leaders_m: tuple[Array, ...] = ()
    search_followed: bool = False  # whether a full search has since tried to beat its plan
    _racing: dict[Line, float] = field(default_factory=dict)  # the lines of this iteration
    _winner: Line = ()

    @classmethod
    def of(cls, plan: Plan) -> "RunHistory":
        """A plan from a file knows only its best value after each step."""
        marks = [Mark(step, value) for step, value in enumerate(plan.history_bits_per_j, 1)]
        return cls(plan.method, len(marks), audited=marks)

    @property
    def leader(self) -> Line:
        """The line that leads now, or in the end the one that made the plan."""
        return max(self._racing, key=self._racing.__getitem__, default=self._winner)

    @property
    def only_replanned(self) -> bool:
        names = {stage.name for stage in self.stages}
        return "Re-planning" in names and "Searching" not in names

    def take(self, step: Step) -> None:
        if step.line and step.trial_bits_per_j is not None:
            self._extend(step, step.trial_bits_per_j)
        elif not self.curves and step.progress < 1:  # what comes before the first line
            self._enter(step.stage, afresh=False)
        # Under a firm lean margin, a safer plan may displace a more efficient one.
        if step.plan and (not self.audited or step.plan.efficiency_bits_per_j != self.audited[-1].bits_per_j):
            self.audited.append(Mark(self.iterations, step.plan.efficiency_bits_per_j, step.stage))
            self._winner = step.line or self._winner
        if step.progress == 1:
            self._racing = {}
            self.leaders_m = ()

    def _extend(self, step: Step, value: float) -> None:
        line = step.line
        forks = (line[:length] for length in range(len(line), 0, -1))
        before = next((self.curves[each][-1] for each in forks if each in self.curves), None)
        self._enter(step.stage, afresh=before is not None and before.iteration == self.iterations)
        curve = self.curves.setdefault(line, [before] if before else [])
        curve.append(Mark(self.iterations, value, f"{step.stage}, {step.label}"))
        self._racing[line] = value
        self.leaders_m = step.leaders_m

    def _enter(self, stage: str, afresh: bool) -> None:
        is_new = not self.stages or self.stages[-1].name != stage
        if is_new or afresh:
            self.iterations += 1
            self._racing = {}
        if is_new:
            self.stages.append(Stage(stage, self.iterations, self.iterations))
        self.stages[-1].last = self.iterations
