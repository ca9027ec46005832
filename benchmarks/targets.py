"""What the optimiser's benchmarks share: a command line of parts, each of which says whether its targets are met."""

import argparse
from collections.abc import Callable, Iterator, Sequence

Verdicts = Iterator[tuple[str, bool]]  # a figure with its target, and whether that is met
Part = Callable[[argparse.Namespace], Verdicts]


def parser_of(description: str | None, parts: Sequence[Part]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    names = ", ".join(part.__name__ for part in parts)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {names}; by default, all")
    return parser


def exit_status(parts: Sequence[Part], request: argparse.Namespace) -> int:
    """Run the parts that were asked for. The status is 1 if a target is missed."""
    unknown = set(request.parts) - {part.__name__ for part in parts}
    if unknown:
        raise SystemExit(f"There is no part called {min(unknown)!r}. See --help.")
    missed = False
    for part in parts:
        if request.parts and part.__name__ not in request.parts:
            continue
        for text, met in part(request):
            print("ok    " if met else "MISSED", text, flush=True)
            missed |= not met
    return int(missed)


def heading(*columns: str) -> None:
    print()
    row(*columns)
    print("|---|" + "--:|" * (len(columns) - 1))


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)
