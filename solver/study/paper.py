"""The studies behind the paper's result figures."""

from solver.files.documents import load_scenario
from solver.files.shipped import RESOURCES
from solver.study.axes import make_axis
from solver.study.design import Scheme, Study
from solver.study.keys import DURATION

_PAPER = Scheme("paper")
_BASELINES = (Scheme("heuristic"), Scheme("uav-server"))
_REFINED = Scheme("refined")
_SCHEMES = (_PAPER, Scheme("paper", "min"), *_BASELINES, _REFINED)


def paper_studies() -> tuple[Study, ...]:
    """The paths at 70 s; those for 50 to 80 s; efficiency against duration, which holds the rest; convergence."""
    scenario = load_scenario(RESOURCES / "examples" / "paper.json")
    some_durations = make_axis(scenario, DURATION, range(50, 81, 10))
    all_durations = make_axis(scenario, DURATION, range(30, 131, 10))
    return (
        Study(scenario, _SCHEMES),
        Study(scenario, (_PAPER, _REFINED), (some_durations,)),
        Study(scenario, _SCHEMES, (all_durations,)),
        Study(scenario, (_PAPER, *_BASELINES, _REFINED)),
    )
