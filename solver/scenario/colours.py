"""One colour for each user, the same in the window, the figures and the exported files."""

# Okabe and Ito's colour-blind-safe set without its black and yellow, then four of Paul Tol's muted set.
# All can be told from both a white and a dark background.
_USER_COLOURS = (
    "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#999933", "#aa4499", "#44aa99", "#cc6677",
)  # fmt: skip


def user_colour(index: int) -> str:
    """The colour of the user at `index`, as #rrggbb."""
    return _USER_COLOURS[index % len(_USER_COLOURS)]
