"""Run and score the searches of a selection, doing nothing that is already in the store."""

from collections import deque
from collections.abc import Callable, Iterable
from contextlib import closing
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from floodctl.batch.workers import Failure, run_jobs
from floodctl.search.algorithms.table import ALGORITHMS, load
from floodctl.search.problem import Case
from floodctl.validation import store
from floodctl.validation.experiment import Instance, Outcome
from floodctl.validation.selection import PAPERS, Selection
from floodctl.words import Message, coded, say

# Called with what is being done, how much of it is done, and how much there is.
Progress = Callable[[Message, int, int], None]


@dataclass(frozen=True)
class Search:
    instance: Instance
    algorithm: str
    seed: int

    @cached_property
    def key(self) -> str:
        instance = self.instance
        modules = (
            f"floodctl.search.algorithms.{ALGORITHMS[self.algorithm].module}",
            "floodctl.validation.experiment",
        )
        return store.key_of(
            [store.code_version(module) for module in modules],
            [instance.problem, instance.objective_count, instance.variables, instance.position_count],
            [instance.ideal, instance.nadir, asdict(instance.set_up(self.algorithm)[1])],
            [self.algorithm, self.seed],
        )

    def failed(self, failure: Failure) -> Message:
        return coded(
            "validation_search_failed",
            "The run of {algorithm} on {problem}, seed {seed}, failed.",
            algorithm=self.algorithm,
            problem=self.instance.title,
            seed=self.seed,
        ).then(str(failure))


@dataclass(frozen=True)
class _Scoring:
    """The searches of one instance and seed. The R-metric screens each against the others."""

    searches: tuple[Search, ...]
    folder: Path

    @cached_property
    def key(self) -> str:
        instance = self.searches[0].instance
        code = store.code_version(PAPERS[instance.paper].score.__module__)
        return store.key_of(code, instance.title, [search.key for search in self.searches])

    def failed(self, failure: Failure) -> Message:
        return coded(
            "validation_scoring_failed",
            "The runs on {problem}, seed {seed}, could not be scored.",
            problem=self.searches[0].instance.title,
            seed=self.searches[0].seed,
        ).then(str(failure))


@dataclass(frozen=True)
class Results:
    """`scores` has each finished search's indicators. `reused` of the searches came from the store."""

    scores: dict[Search, dict[str, float]]
    failures: list[Message]
    reused: int


_Work = TypeVar("_Work", Search, _Scoring)


def run_selection(
    selection: Selection, runs: int, folder: Path, workers: int | None, progress: Progress
) -> Results:
    """Seeds run from 1, so more runs later add to those in `folder`."""
    rounds = [
        [Search(instance, algorithm, seed) for algorithm in algorithms]
        for instance, algorithms in selection.items()
        for seed in range(1, runs + 1)
    ]
    searches = [search for one in rounds for search in one]
    failed, reused = _complete(_search, searches, folder, workers, say("Searching"), progress)
    finished = (tuple(search for search in one if search not in failed) for one in rounds)
    scorings = [_Scoring(one, folder) for one in finished if one]
    unscored, _ = _complete(_score, scorings, folder, workers, say("Scoring"), progress)
    scores = {
        search: values
        for scoring in scorings
        if scoring not in unscored
        for search, values in zip(scoring.searches, store.fetch(folder, scoring.key), strict=True)
    }
    return Results(scores, [*failed.values(), *unscored.values()], reused)


def stored_outcome(search: Search, folder: Path) -> Outcome:
    saved = store.fetch(folder, search.key)
    return Outcome(np.array(saved["objectives"]), saved["case"] and Case(saved["case"]))


def _complete(
    function: Callable[[_Work], object],
    wanted: Iterable[_Work],
    folder: Path,
    workers: int | None,
    label: Message,
    progress: Progress,
) -> tuple[dict[_Work, Message], int]:
    """Store what is missing. Returns the failures, and how many were there already."""
    wanted = list(wanted)
    missing = [work for work in wanted if store.fetch(folder, work.key) is None]
    reused = len(wanted) - len(missing)
    failures = {}
    progress(label, reused, len(wanted))
    with closing(run_jobs(function, missing, workers=workers)) as outcomes:
        for done, (work, outcome) in enumerate(outcomes, reused + 1):
            if isinstance(outcome, Failure):
                failures[work] = work.failed(outcome)
            else:
                store.save(folder, work.key, outcome)
            progress(label, done, len(wanted))
    return failures, reused


def _search(search: Search) -> dict[str, Any]:
    problem, settings = search.instance.set_up(search.algorithm)
    snapshots = load(search.algorithm)(problem, settings, np.random.default_rng(search.seed))
    (last,) = deque(snapshots, maxlen=1)
    return {"objectives": last.population.objectives.tolist(), "case": next(iter(last.cases), None)}


def _score(scoring: _Scoring) -> list[dict[str, float]]:
    instance = scoring.searches[0].instance
    outcomes = [stored_outcome(search, scoring.folder) for search in scoring.searches]
    score = PAPERS[instance.paper].score
    return [
        dict(score(instance, outcome, [other.objectives for other in outcomes if other is not outcome]))
        for outcome in outcomes
    ]
