"""The one table of methods. The commands, the window, the figures and the optimiser all read it."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Method:
    title: str  # the same in the window, the figures and the reports
    summary: str
    attempts: str  # "module:function" in solver.optimize: a generator of Attempt(problem, start)
    colours: tuple[str, str]  # in figures, under the objectives "total" and "min"
    marker: str  # Matplotlib's, to tell the methods apart in grey print
    payload: str = "panel"  # or "server"
    honours_timeline: bool = True
    honours_zones: bool = True
    plans_margins: bool = False  # whether it plans for the lean margin

    @property
    def has_quick_run(self) -> bool:
        """Whether it can bend an earlier path to an edit, without a search."""
        return self.attempts == "full_search:attempts"


METHOD_TABLE = {
    "refined": Method(
        title="Refined",
        summary="The best plan that we can find under the exact power model.",
        attempts="full_search:attempts",
        colours=("#d6452b", "#e8962e"),
        marker="o",
        plans_margins=True,
    ),
    "paper": Method(
        title="Paper’s algorithm",
        summary="Algorithm 1 of the paper, from a straight line.",
        attempts="paper.judged:attempts",
        colours=("#2f74c0", "#3fb0d9"),
        marker="s",
        honours_timeline=False,
        honours_zones=False,
    ),
    "heuristic": Method(
        title="Shortest tour",
        summary="The paper’s Heuristic-traj: the shortest tour through the users; only the rest is optimised.",
        attempts="heuristic:attempts",
        colours=("#2a9660", "#97ab2f"),
        marker="^",
        honours_zones=False,
    ),
    "uav-server": Method(
        title="Server on board",
        summary="The paper’s UAV-Server: the aircraft carries the server in place of the RIS.",
        attempts="full_search:attempts",
        colours=("#9260c4", "#d978b0"),
        marker="D",
        payload="server",
    ),
    "straight": Method(
        title="Straight line",
        summary="From the start to the end at an even speed; only the rest is optimised.",
        attempts="baselines.straight:attempts",
        colours=("#66707e", "#9aa3af"),
        marker="v",
    ),
    "hover": Method(
        title="Best hover",
        summary="Fly to the best place, stay there, and fly on.",
        attempts="baselines.hover:attempts",
        colours=("#a8752a", "#cfa968"),
        marker=">",
    ),
}
NO_AIRCRAFT = "no-aircraft"  # in a study it stands beside the methods, but it makes no plan
