"""Our figures beside the papers', and the algorithms beside each other."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import combinations

import numpy as np

from floodctl.arrays import Floats
from floodctl.validation.experiment import LARGER_IS_BETTER, Instance, Target
from floodctl.validation.runs import Search
from floodctl.validation.selection import PAPERS

SIGNIFICANCE = 0.05


class Verdict(StrEnum):
    HOLDS = "holds"  # within the slack of the paper's figure
    BETTER = "better"  # beyond the slack, on the good side
    MISS = "miss"
    MAGNITUDE = "magnitude"  # shown beside the paper's, and not judged
    NONE = ""


@dataclass(frozen=True, eq=False)
class Figure:
    """One indicator of one algorithm on one instance. A run without a value is NaN, and is not counted."""

    instance: Instance
    algorithm: str
    indicator: str
    by_seed: Mapping[int, float]
    target: Target | None

    @property
    def values(self) -> Floats:
        return np.array([value for value in self.by_seed.values() if not np.isnan(value)])

    @property
    def centre(self) -> float:
        """The median or the mean, whichever the paper prints."""
        if not len(self.values):
            return np.nan
        return float(np.median(self.values) if PAPERS[self.instance.paper].median else self.values.mean())

    @property
    def spread(self) -> float:
        """The interquartile range or the standard deviation, likewise."""
        if len(self.values) < 2:
            return np.nan
        if PAPERS[self.instance.paper].median:
            return float(np.ptp(np.percentile(self.values, (25, 75))))
        return float(self.values.std(ddof=1))

    @property
    def sign(self) -> int:
        """Times this, more is better."""
        return 1 if self.indicator in LARGER_IS_BETTER else -1

    @property
    def verdict(self) -> Verdict:
        if self.target is None:
            return Verdict.NONE
        if self.target.slack is None:
            return Verdict.MAGNITUDE
        lead = self.sign * (self.centre - self.target.centre)
        if lead > self.target.slack:
            return Verdict.BETTER
        return Verdict.HOLDS if lead >= -self.target.slack else Verdict.MISS


@dataclass(frozen=True)
class Comparison:
    """A two-sided Wilcoxon rank-sum test. `winner` is None if the difference is not significant."""

    first: Figure
    second: Figure
    p_value: float
    winner: Figure | None


def figures_of(scores: Mapping[Search, Mapping[str, float]]) -> list[Figure]:
    gathered: dict[tuple[Instance, str, str], dict[int, float]] = defaultdict(dict)
    for search, values in scores.items():
        for indicator, value in values.items():
            gathered[search.instance, search.algorithm, indicator][search.seed] = value
    return [Figure(*row, by_seed, PAPERS[row[0].paper].target(*row)) for row, by_seed in gathered.items()]


def compare(figures: Sequence[Figure]) -> list[Comparison]:
    """Every pair of algorithms, on each instance and measure of quality."""
    rivals: dict[tuple[Instance, str], list[Figure]] = defaultdict(list)
    for figure in figures:
        if len(figure.values) and figure.indicator != "detected":
            rivals[figure.instance, figure.indicator].append(figure)
    return [_rank_sum(*pair) for group in rivals.values() for pair in combinations(group, 2)]


def _rank_sum(first: Figure, second: Figure) -> Comparison:
    """Exact for a sample of up to 8 with no ties; else normal, corrected for ties and continuity."""
    from scipy.stats import mannwhitneyu

    test = mannwhitneyu(first.sign * first.values, second.sign * second.values)
    p_value = float(test.pvalue)
    pairs = len(first.values) * len(second.values)
    leader = first if test.statistic > pairs / 2 else second
    return Comparison(first, second, p_value, leader if p_value < SIGNIFICANCE else None)
