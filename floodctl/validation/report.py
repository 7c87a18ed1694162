"""The figures as text for a terminal, in ASCII so that any pipe takes it, and as CSV."""

import csv
import io
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from pathlib import Path

from floodctl.files.atomic import write_atomically
from floodctl.validation.indicators import MOST_EXACT_OBJECTIVES
from floodctl.validation.selection import PAPERS
from floodctl.validation.verdicts import SIGNIFICANCE, Comparison, Figure, Verdict

_NAMING = ("paper", "problem", "objectives", "variant", "algorithm", "indicator")


def lines(figures: Sequence[Figure], comparisons: Sequence[Comparison]) -> Iterator[str]:
    beaten = defaultdict(list)
    for test in comparisons:
        if test.winner is not None:
            beaten[test.winner].append((test.second if test.winner is test.first else test.first).algorithm)
    for name, group in groupby(figures, lambda figure: figure.instance.paper):
        own, paper = list(group), PAPERS[name]
        statistic = "median (interquartile range)" if paper.median else "mean (standard deviation)"
        yield f"{paper.title}: {statistic}"
        heading = ["problem", "m", "variant", "algorithm", "indicator", "runs", "ours", "paper", "source"]
        rows = [[*_cells(figure), ", ".join(beaten[figure])] for figure in own]
        yield from aligned([[*heading, "verdict", "beats"], *rows])
        yield from _tallies(own, [test for test in comparisons if test.first.instance.paper == name])
        yield ""
    if any("hv" in one.indicator and one.instance.objective_count > MOST_EXACT_OBJECTIVES for one in figures):
        yield f"Hypervolumes above {MOST_EXACT_OBJECTIVES} objectives are quasi-Monte-Carlo estimates."
    as_printed = [figure for figure in figures if not PAPERS[figure.instance.paper].second_reading]
    if len(as_printed) < len(figures):
        yield f"As probably run: {_held([figure for figure in figures if figure not in as_printed])}"
    yield f"In all: {_held(as_printed)}"


def aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """A heading and its rows, without the columns that are empty below the heading."""
    columns = [column for column in zip(*rows, strict=True) if any(column[1:])]
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return ("  ".join(row).rstrip() for row in zip(*padded, strict=True))


def write_tables(folder: Path, figures: Sequence[Figure], comparisons: Sequence[Comparison]) -> None:
    summary = ("runs", "ours", "our_spread", "published", "published_spread", "source", "verdict")
    _write(folder / "figures.csv", (*_NAMING, *summary), (_summary(figure) for figure in figures))
    _write(
        folder / "runs.csv",
        (*_NAMING, "seed", "value"),
        ((*_names(figure), *run) for figure in figures for run in figure.by_seed.items()),
    )
    _write(
        folder / "rank-sum.csv",
        (*_NAMING, "rival", "p_value", "winner"),
        (
            (*_names(test.first), test.second.algorithm, test.p_value, test.winner and test.winner.algorithm)
            for test in comparisons
        ),
    )


def _names(figure: Figure) -> tuple[object, ...]:
    one = figure.instance
    return one.paper, one.problem, one.objective_count, one.variant, figure.algorithm, figure.indicator


def _summary(figure: Figure) -> tuple[object, ...]:
    target = figure.target
    published = (target.centre, target.spread, target.source) if target else (None, None, None)
    return *_names(figure), len(figure.values), figure.centre, figure.spread, *published, figure.verdict


def _cells(figure: Figure) -> list[str]:
    target = figure.target
    return [
        *map(str, _names(figure)[1:]),
        str(len(figure.values)),
        _with_spread(figure.centre, figure.spread),
        _with_spread(target.centre, target.spread) if target else "",
        target.source if target else "",
        "MISS" if figure.verdict is Verdict.MISS else figure.verdict,
    ]


def _with_spread(centre: float, spread: float | None) -> str:
    if math.isnan(centre):
        return "dominated"
    return f"{centre:.4g}" if spread is None or math.isnan(spread) else f"{centre:.4g} ({spread:.2g})"


def _tallies(figures: Sequence[Figure], comparisons: Sequence[Comparison]) -> Iterator[str]:
    for algorithm in dict.fromkeys(figure.algorithm for figure in figures if figure.target):
        yield f"{algorithm}: {_held([figure for figure in figures if figure.algorithm == algorithm])}"
    records: dict[tuple[str, str, str], Counter[str | None]] = defaultdict(Counter)
    for test in comparisons:
        pair = test.first.algorithm, test.second.algorithm, test.first.indicator
        records[pair][test.winner.algorithm if test.winner else None] += 1
    for (first, second, indicator), wins in records.items():
        yield (
            f"Rank-sum at {SIGNIFICANCE:.0%}, {indicator}, {first} against {second}: "
            f"{wins[first]} better, {wins[None]} alike, {wins[second]} worse."
        )


def _held(figures: Sequence[Figure]) -> str:
    verdicts = Counter(figure.verdict for figure in figures)
    held = verdicts[Verdict.HOLDS] + verdicts[Verdict.BETTER]
    judged = held + verdicts[Verdict.MISS]
    return f"{held} of {judged} rows hold." if judged else "no row has a verdict."


def _write(path: Path, heading: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(heading)
    writer.writerows(
        [None if isinstance(cell, float) and math.isnan(cell) else cell for cell in row] for row in rows
    )
    write_atomically(path, text.getvalue().encode("utf-8"))
