"""The ray tracer as a command: it gives each user its direct loss, and draws the strongest paths."""

from uris_gui.canvas.layer import Layer
from uris_gui.features.context import Context
from uris_gui.features.rays.bar import TraceBar
from uris_gui.features.rays.paths import TracedPaths
from uris_gui.widgets.actions import Action


def install(context: Context) -> None:
    paths = TracedPaths(context.document)
    context.canvas.add(paths, Layer.OVERLAY)
    bar = TraceBar(context, paths)
    context.docks.add_bar(bar)
    trace = Action(
        id="scene.trace",
        text="Trac&e the direct paths",
        run=bar.start,
        tip="Find each user’s loss straight to the server, with reflections, by ray tracing.",
        enabled=lambda: not bar.running,
    )
    context.actions.add("Scene", [trace])
    show = Action(
        id="view.rays",
        text="Trace&d paths",
        run=paths.setVisible,
        tip="The strongest direct paths of the last trace.",
        checked=True,
        enabled=lambda: paths.traced is not None,
    )
    context.actions.add("View", [show], after="view.key")
