"""One algorithm on one test problem, slowed down so that it can be watched."""

import math
import time
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from floodctl.arrays import Floats
from floodctl.gui.state.events import Event
from floodctl.gui.state.plotting.picture import Picture, Trace, bundle, padded, through
from floodctl.gui.state.tasks import Lane, Post, Task, explain
from floodctl.search.algorithms.table import load
from floodctl.validation.indicators import igd
from floodctl.validation.problems.fronts import gauge, true_front
from floodctl.validation.selection import demonstration
from floodctl.words import Message, Words, paragraph, say, tr

WATCH_SECONDS = 6.0


@dataclass(frozen=True)
class Trial:
    problem: str
    objectives: int
    algorithm: str
    seed: int


@dataclass(frozen=True, eq=False)
class Frame:
    """`distances` has, for each frame so far, the evaluations and the mean distance to the front."""

    front: Floats
    aspirations: Floats
    budget: int
    population: Floats
    distances: Floats
    notes: tuple[Message, ...] = ()

    @property
    def status(self) -> str:
        if not len(self.distances):
            return tr("This is the true front. Press Run to watch the population reach it.")
        evaluations, distance = self.distances[-1]
        figures = say(
            "{done:,.0f} of {budget:,} evaluations. Mean distance to the front: {distance:.3g}.",
            done=evaluations,
            budget=self.budget,
            distance=distance,
        )
        return paragraph((figures, *self.notes))

    def pictures(self) -> list[Picture]:
        """Each pair of objectives, or parallel coordinates above three."""
        count = self.front.shape[1]
        if count <= 3:
            return [self._pair([first, second]) for first, second in combinations(range(count), 2)]
        axes = np.arange(1.0, count + 1)
        groups = (
            ("true lines", self.front, tr("True front")),
            ("members", self.population, tr("Population")),
        )
        traces = tuple(
            Trace(role, *bundle(axes, rows, 1_500), name) for role, rows, name in groups if len(rows)
        )
        ranges = (0.9, count + 0.1), padded([trace.y for trace in traces])
        return [Picture(tr("Objective"), tr("Value"), *ranges, traces, whole=True)]

    def convergence(self) -> Picture:
        x, y = self.distances[:, 0], np.log10(np.maximum(self.distances[:, 1], 1e-12))
        span = padded([y]) if len(y) > 1 else (-3.0, 1.0)
        traces = (Trace("chosen", x, y),)
        return Picture(tr("Evaluations"), tr("log₁₀ mean distance"), (0, self.budget), span, traces)

    def _pair(self, pair: list[int]) -> Picture:
        groups = (
            ("true front", self.front, tr("True front")),
            ("found", self.population, tr("Population")),
            ("aspiration", self.aspirations, tr("Aspiration")),
        )
        traces = tuple(through(role, rows[:, pair], name) for role, rows, name in groups if len(rows))
        ranges = padded([trace.x for trace in traces]), padded([trace.y for trace in traces])
        x_label, y_label = (tr("Objective {number}", number=index + 1) for index in pair)
        return Picture(x_label, y_label, *ranges, traces)


class Validation:
    def __init__(self, post: Post) -> None:
        self.changed: Event[[]] = Event()
        self.frame: Frame | None = None
        self.problem: Words = ""
        self._searching = False
        self._lane = Lane(post)

    @property
    def running(self) -> bool:
        return self._lane.busy and self._searching

    def show(self, trial: Trial, search: bool) -> None:
        """Its true front, and with `search` a run toward it."""
        self.problem, self._searching = "", search
        self._lane.start(partial(_watch, trial, search), self._accept, self._fail, self._accept)
        self.changed.emit()

    def stop(self) -> None:
        self._lane.stop()

    def close(self) -> None:
        self._lane.cancel()
        self._lane.join(0.5)

    def _accept(self, frame: Frame) -> None:
        self.frame = frame
        self.changed.emit()

    def _fail(self, error: Exception) -> None:
        self.problem = explain(error)
        self.changed.emit()


def _distance(trial: Trial, front: Floats, population: Floats) -> float:
    """To a plane or sphere, along the ray from the origin. To any other front, to its nearest sample."""
    norm = gauge(trial.problem, trial.objectives)
    if norm is None:
        return igd(front, population)
    return float(np.linalg.norm(population - population / norm(population)[:, None], axis=1).mean())


def _watch(trial: Trial, search: bool, task: Task) -> Frame:
    front = true_front(trial.problem, trial.objectives)
    problem, settings = demonstration(trial.problem, trial.objectives, trial.algorithm)
    aspirations = np.reshape([wish.aspiration for wish in settings.preferences], (-1, trial.objectives))
    frame_of = partial(Frame, front, aspirations, settings.evaluations)
    if not search:
        return frame_of(front[:0], np.empty((0, 2)))
    distances: list[tuple[int, float]] = []

    def frame() -> Frame:
        population = snapshot.population.objectives
        distances.append((snapshot.evaluations, _distance(trial, front, population)))
        return frame_of(population, np.array(distances), snapshot.notes)

    began = None
    for snapshot in load(trial.algorithm)(problem, settings, np.random.default_rng(trial.seed)):
        began = began or time.monotonic()
        if task.report_due:
            task.report(frame())
        # Most of the way is covered in the first generations, so those are shown longest.
        due = began + WATCH_SECONDS * math.sqrt(snapshot.evaluations / settings.evaluations)
        if task.stop.wait(max(due - time.monotonic(), 0.0)):
            break
    return frame()
