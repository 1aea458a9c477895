"""A reason not to trust a result."""

from collections.abc import Iterable

from sisr._checks.doubt import Doubt

# Worst first. docs/defaults.md says what each means.
STATUSES = (
    "undefined",
    "unstable",
    "coarse-step",
    "thresholds",
    "unfinished",
    "unsettled",
    "too-short",
    "few-cycles",
    "shared-start",
)


class NoSpikesError(ValueError):
    """Cycles were asked of a model that has nothing to count them by."""


def worst_first(doubts: Iterable[Doubt]) -> tuple[Doubt, ...]:
    """One doubt of each status: the first, but one about all quantities before one about some."""
    first: dict[str, Doubt] = {}
    for doubt in sorted(doubts, key=lambda doubt: bool(doubt.about)):
        first.setdefault(doubt.status, doubt)
    return tuple(first[status] for status in STATUSES if status in first)
