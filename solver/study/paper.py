"""The studies behind the paper's three result figures."""

from solver.files.documents import load_scenario
from solver.files.shipped import RESOURCES
from solver.study.axes import DURATION, make_axis
from solver.study.design import Scheme, Study

_SCHEMES = (Scheme("paper"), Scheme("paper", "min"), Scheme("heuristic"), Scheme("uav-server"), Scheme("refined"))


def paper_studies() -> tuple[Study, Study, Study]:
    """The schemes at 70 s; the max-total paths for 50 to 80 s; all schemes against duration, which holds the others."""
    scenario = load_scenario(RESOURCES / "examples" / "paper.json")
    return (
        Study(scenario, _SCHEMES),
        Study(scenario, (Scheme("paper"), Scheme("refined")), (make_axis(scenario, DURATION, range(50, 81, 10)),)),
        Study(scenario, _SCHEMES, (make_axis(scenario, DURATION, range(30, 131, 10)),)),
    )
