"""The Python API: load a scenario, solve it, get pandas tables. Or search a problem of your own."""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from floodctl.advice.briefing import brief
from floodctl.advice.decision import Decision
from floodctl.arrays import Floats
from floodctl.errors import refusal
from floodctl.files.examples import example_path
from floodctl.files.replay import outputs
from floodctl.files.replay.inputs import ReplaySettings, run_replay
from floodctl.files.scenario import build
from floodctl.files.scenario.releases import releases_source
from floodctl.files.writing import results, tables
from floodctl.model import scenario as planned
from floodctl.model.schedule import load_of
from floodctl.operation.replay_report import ReplayReport
from floodctl.planning import solve as planning
from floodctl.planning.plan import Plan
from floodctl.search.algorithms.table import load
from floodctl.search.problem import Preference, Problem, Settings


class Scenario:
    """A scenario that has been read and checked. Get one from `load_scenario` or `load_example`."""

    def __init__(self, scenario: planned.Scenario, path: Path = Path()) -> None:
        self._scenario, self._path = scenario, path

    @property
    def name(self) -> str:
        return self._scenario.name

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was assumed or filled in while reading."""
        return tuple(map(str, self._scenario.sources.warnings))

    def __repr__(self) -> str:
        return f"<floodctl.Scenario {self.name!r}>"


class Result:
    """What `solve` returns. The tables are those of the CSV files, in the scenario's units."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._decision = plan, Decision(plan)

    @property
    def feasible(self) -> bool:
        """If False, no schedule meets the limits: `summary` says why, and this is the least harmful."""
        return self._plan.feasible

    @property
    def summary(self) -> str:
        return brief(self._decision)

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(map(str, self._decision.warnings))

    @property
    def cautions(self) -> list[dict[str, str]]:
        """What to know before acting on the recommended schedule: a `code` and a `message` each."""
        return [{"code": each.code, "message": str(each.message)} for each in self._decision.advice.cautions]

    @property
    def holds_until_hours(self) -> float | None:
        """When it stops keeping the limits in enough of the fan; None if it never does."""
        return self._decision.advice.holds_until_hours

    @property
    def load(self) -> float:
        """The larger of its shares of the flood space and of the safe flow."""
        return load_of(self._plan.model, self._plan.recommended)

    @cached_property
    def front(self) -> pd.DataFrame:
        """A row per schedule."""
        return pd.DataFrame(tables.front_table(self._plan))

    @cached_property
    def schedules(self) -> pd.DataFrame:
        """A row per schedule and grid time."""
        return pd.DataFrame(tables.schedules_table(self._plan.model, self._plan.schedules))

    @property
    def recommended(self) -> pd.DataFrame:
        """The rows of `schedules` for the recommended schedule."""
        chosen = self.schedules["schedule"] == self._plan.choice.recommended + 1
        return self.schedules[chosen].reset_index(drop=True)

    def write(self, folder: str | PathLike[str]) -> None:
        """The same files as `floodctl solve --out`."""
        results.write_files(results.result_files(self._decision), Path(folder))

    def __repr__(self) -> str:
        return self.summary


class Replay:
    """What `replay` returns. The tables are those of the CSV files, in the scenario's units."""

    def __init__(self, report: ReplayReport) -> None:
        self._report, self._replay = report, report.replay

    @property
    def load(self) -> float:
        """Of what was carried out."""
        return load_of(self._replay.model, self._replay.followed)

    @property
    def summary(self) -> str:
        return self._report.describe()

    @cached_property
    def schedule(self) -> pd.DataFrame:
        """What was carried out: a row per grid time."""
        return pd.DataFrame(tables.schedules_table(self._replay.carried_out.model, [self._replay.followed]))

    @cached_property
    def plans(self) -> pd.DataFrame:
        return pd.DataFrame(outputs.plans_table(self._replay))

    @cached_property
    def comparison(self) -> pd.DataFrame:
        return pd.DataFrame(outputs.comparison_table(self._report))

    def write(self, folder: str | PathLike[str]) -> None:
        """The same files as `floodctl replay --out`."""
        results.write_files(outputs.replay_files(self._report), Path(folder))

    def __repr__(self) -> str:
        return self.summary


def load_scenario(path: str | PathLike[str]) -> Scenario:
    """Read a scenario file and its tables. Raises `InputError` for any fault in them."""
    return Scenario(build.load_scenario(Path(path)), Path(path).absolute())


def load_example(name: str = "ankang") -> Scenario:
    """One of the examples that `floodctl example` lists."""
    return load_scenario(example_path(name))


def solve(
    scenario: Scenario | str | PathLike[str],
    *,
    algorithm: str | None = None,
    seed: int | None = None,
    evaluations: int | None = None,
    encoding: str | None = None,
    steady: bool | None = None,
) -> Result:
    """Solve a scenario or a scenario file. Each argument that is given overrides its `[search]` setting."""
    loaded = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    settled = build.with_search(
        loaded._scenario,
        algorithm=algorithm,
        seed=_plain(seed),
        evaluations=_plain(evaluations),
        encoding=encoding,
        steady=steady,
    )
    return Result(planning.solve(settled))


def replay(
    scenario: Scenario | str | PathLike[str],
    forecasts: str | PathLike[str] | None = None,
    *,
    every: str | None = None,
    risk: float | None = None,
    median: bool = False,
    error: float | None = None,
    seed: int | None = None,
    algorithm: str | None = None,
    local_forecasts: str | PathLike[str] | None = None,
    releases: str | PathLike[str] | None = None,
    progress: Callable[[int, int], object] | None = None,
) -> Replay:
    """Follow the advice through a past flood. The arguments are the flags of `floodctl replay`.

    `progress` is called after each plan with how many are done, and how many there will be.
    """
    loaded = scenario if isinstance(scenario, Scenario) else load_scenario(scenario)
    settings = ReplaySettings(
        forecasts=None if forecasts is None else Path(forecasts),
        local_forecasts=None if local_forecasts is None else Path(local_forecasts),
        error=error,
        seed=_plain(seed),
        every=every,
        risk=risk,
        median=median,
        algorithm=algorithm,
        releases=None if releases is None else releases_source(Path(releases)),
    )
    return Replay(run_replay(loaded._scenario, settings.beside(loaded._path), progress or (lambda *_: None)))


def optimise(
    evaluate: Callable[[Floats], ArrayLike],
    lower: ArrayLike,
    upper: ArrayLike,
    *,
    preferences: Sequence[tuple[ArrayLike, ArrayLike]] = (),
    violation: Callable[[Floats], ArrayLike] | None = None,
    algorithm: str = "pmoead",
    evaluations: int = 30_000,
    population: int = 100,
    seed: int = 1,
    options: Mapping[str, float | str | bool] | None = None,
) -> pd.DataFrame:
    """Minimise any objectives over a box. Returns the last population: f1…, violation, x1….

    `evaluate` maps a row of variables per solution to a row of objectives each. `violation` maps
    the same rows to one number each, 0 or less where feasible. `preferences` are (aspiration,
    reservation) pairs of points. With any, a last column says whether each row is `within_reservation`.
    """
    low, high = np.array(lower, float), np.array(upper, float)
    if low.ndim != 1 or low.shape != high.shape or not np.all((low <= high) & np.isfinite(high - low)):
        raise refusal(
            "bounds_unusable",
            "lower and upper must be equally long lists of finite numbers, with lower ≤ upper.",
        )

    def checked(variables: Floats) -> tuple[Floats, Floats]:
        objectives = np.array(evaluate(variables), float, order="C")
        harm = np.zeros(len(variables)) if violation is None else np.array(violation(variables), float)
        if objectives.ndim != 2 or len(objectives) != len(variables) or harm.shape != (len(variables),):
            raise refusal(
                "objectives_misshapen",
                "evaluate must return a row, and violation a number, for each row they are given.",
            )
        if not (np.isfinite(objectives).all() and np.isfinite(harm).all()):
            raise refusal(
                "objectives_not_finite",
                "evaluate or violation returned NaN or infinity. Return finite numbers.",
            )
        return objectives, np.maximum(harm, 0.0)

    count = checked(np.tile((low + high) / 2, (4, 1)))[0].shape[1]
    regions = tuple(Preference(np.array(a, float), np.array(r, float)) for a, r in preferences)
    settings = Settings(evaluations, population, regions, options=options or {})
    snapshots = load(algorithm)(Problem(low, high, count, checked), settings, np.random.default_rng(seed))
    last = deque(snapshots, maxlen=1)[0].population
    names = [*(f"f{n + 1}" for n in range(count)), "violation", *(f"x{n + 1}" for n in range(len(low)))]
    table = pd.DataFrame(np.column_stack((last.objectives, last.violations, last.variables)), columns=names)
    within = [(last.objectives <= region.reservation).all(axis=1) for region in regions]
    return (
        table.assign(within_reservation=np.any(within, axis=0) & (last.violations == 0)) if regions else table
    )


def _plain(number: int | None) -> int | None:
    """Seeds often come out of numpy."""
    return int(number) if isinstance(number, np.integer) else number
