"""Every way to get schedules, by name. Light enough for `--help` to import."""

from floodctl.search.algorithms.table import ALGORITHMS
from floodctl.words import Words, say

EXACT = "exact"

METHODS: dict[str, tuple[Words, Words]] = {
    **{name: (entry.title, entry.summary) for name, entry in ALGORITHMS.items() if not entry.baseline},
    EXACT: (
        say("Exact"),
        say("No search: takes the best possible schedules straight from a linear program."),
    ),
}
"""Name to (title, one line for the operator)."""
