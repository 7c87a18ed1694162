"""Every way to get schedules, by name. Light enough for `--help` to import."""

from floodctl.search.algorithms.table import ALGORITHMS

EXACT = "exact"

METHODS: dict[str, tuple[str, str]] = {
    **{name: (entry.title, entry.summary) for name, entry in ALGORITHMS.items() if not entry.baseline},
    EXACT: ("Exact", "No search: takes the best possible schedules straight from a linear program."),
}
"""Name to (title, one line for the operator)."""
