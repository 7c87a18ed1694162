"""A batch that is run from the window: from a plan file, or by varying the open scenario."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import tomli_w

from floodctl.arrays import Floats
from floodctl.batch.plan_file import FORMAT, read_plan
from floodctl.batch.running import run_batch
from floodctl.batch.store import Outcome, list_runs
from floodctl.errors import InputError
from floodctl.files.atomic import write_atomically
from floodctl.gui.state.editing.draft import Draft
from floodctl.gui.state.editing.field_text import parse_value
from floodctl.gui.state.editing.fields import in_form_words
from floodctl.gui.state.events import Event
from floodctl.gui.state.plotting.picture import Picture, padded, through
from floodctl.gui.state.saving.work_files import save_scenario, writable
from floodctl.gui.state.sheet import Cell, Row, Sheet, Tone
from floodctl.gui.state.tasks import Lane, Post, Task, explain
from floodctl.model.rules.table import SETTINGS
from floodctl.planning.methods import METHODS
from floodctl.units import SYSTEMS

SWEPT = {"scales": "Inflow scales", "start_levels": "Start levels", "seeds": "Seeds"}

_SCENARIO = "batch-scenario"
_HEADINGS = (
    "Run",
    "Outcome",
    "Release now",
    "Peak level",
    "Peak discharge",
    "Peak downstream",
    "End level",
    "Gap (%)",
    "Search gap (%)",
)
_OUTCOMES: dict[str, tuple[str, Tone, str]] = {
    "ok": ("Within the limits", "plain", "found"),
    "caution": ("Caution", "warning", "not preferred"),
    "infeasible": ("Breaks a limit", "danger", "conventional"),
    "error": ("Failed", "danger", ""),
}


@dataclass(frozen=True)
class Sweep:
    """`typed` has, for some keys of `SWEPT`, numbers with spaces or semicolons between them."""

    draft: Draft
    typed: Mapping[str, str]
    methods: tuple[str, ...]


@dataclass(frozen=True)
class Standing:
    total: int = 0
    outcomes: tuple[Outcome, ...] = ()
    sheet: Sheet = Sheet(_HEADINGS, ())  # noqa: RUF009 (it never changes)


class Batch:
    def __init__(self, post: Post) -> None:
        self.changed: Event[[]] = Event()
        self.standing, self.out, self.problem = Standing(), Path(), ""
        self._lane = Lane(post)

    @property
    def running(self) -> bool:
        return self._lane.busy

    @property
    def status(self) -> str:
        done, total = len(self.standing.outcomes), self.standing.total
        statuses = [_kind(outcome) for outcome in self.standing.outcomes]
        counts = [
            f"{name.lower()}: {statuses.count(key):,}"
            for key, (name, *_) in _OUTCOMES.items()
            if key in statuses
        ]
        rest = "" if self.running or done == total else " Run it again to finish the rest."
        return (
            f"{done:,} of {total:,} runs ({', '.join(counts)}).{rest}" if done else "Starting…" * self.running
        )

    def run(self, source: Path | Sweep, out: Path, formats: Sequence[str]) -> None:
        self._begin(out, partial(_run, source, out, formats))

    def load(self, out: Path) -> None:
        self._begin(out, lambda _: _standing(len(runs := list_runs(out)), runs, [_row(run) for run in runs]))

    def stop(self) -> None:
        """It takes effect when the next run finishes."""
        self._lane.stop()

    def close(self) -> None:
        self._lane.cancel()
        self._lane.join(2.0)

    def outcome(self, run: str) -> Outcome | None:
        return next((outcome for outcome in self.standing.outcomes if outcome.run == run), None)

    def picture(self, run: str) -> Picture | None:
        """Each run's recommended schedule, in the units of the marked run or else the first."""
        marked = self.outcome(run)
        solved = [outcome for outcome in (marked, *self.standing.outcomes) if outcome and outcome.result]
        if not solved or solved[0].result is None:
            return None
        units, downstream = SYSTEMS[solved[0].result.units], solved[0].result.peak_downstream is not None

        def peaks(outcomes: Sequence[Outcome | None]) -> Floats:
            rows = [(o.result.peak_level, o.result.peak_flow) for o in outcomes if o and o.result]
            return np.asarray(np.reshape(rows, (-1, 2)) / np.array([units.level.size, units.flow.size]))

        groups = [
            (mark, peaks([o for o in solved if _kind(o) == key]), name)
            for key, (name, _, mark) in _OUTCOMES.items()
        ]
        traces = tuple(
            through(*group) for group in (*groups, ("ring", peaks([marked]), "Selected")) if len(group[1])
        )
        return Picture(
            f"Peak level ({units.level.label})",
            f"Peak {'flow downstream' if downstream else 'discharge'} ({units.flow.label})",
            padded([trace.x for trace in traces]),
            padded([trace.y for trace in traces], 0.1, least=0.01),
            traces,
        )

    def _begin(self, out: Path, work: Callable[[Task], Standing]) -> None:
        self.standing, self.out, self.problem = Standing(), out, ""
        self._lane.start(work, self._accept, self._fail, self._accept)
        self.changed.emit()

    def _accept(self, standing: Standing) -> None:
        self.standing = standing
        self.changed.emit()

    def _fail(self, error: Exception) -> None:
        self.problem = explain(error)
        self.changed.emit()


def _run(source: Path | Sweep, out: Path, formats: Sequence[str], task: Task) -> Standing:
    plan = read_plan(source if isinstance(source, Path) else _write_plan(source, writable(out)))
    outcomes, rows = [], []
    with closing(run_batch(plan, writable(out), formats)) as runs:
        for progress in runs:
            outcomes.append(progress.outcome)
            rows.append(_row(progress.outcome))
            if task.stop.is_set():
                return _standing(plan.count, outcomes, rows)
            if task.report_due:
                task.report(_standing(plan.count, outcomes, rows))
    outcomes = list_runs(out)
    return _standing(plan.count, outcomes, [_row(outcome) for outcome in outcomes])


def _write_plan(sweep: Sweep, out: Path) -> Path:
    """Beside the results, so that `floodctl batch` can repeat it."""
    plan: dict[str, object] = {"format": FORMAT, "scenarios": [f"{_SCENARIO}.toml"]}
    for axis, text in sweep.typed.items():
        try:
            parts = [part for part in re.split(r",?\s+|;", text) if part]
            plan |= (
                {axis: [parse_value("whole" if axis == "seeds" else "number", part) for part in parts]}
                if parts
                else {}
            )
        except InputError as error:
            raise InputError(f"{SWEPT[axis]}: {error}") from None
    plan |= {"algorithms": list(sweep.methods)} if sweep.methods else {}
    save_scenario(sweep.draft, out / f"{_SCENARIO}.toml")
    write_atomically(out / "batch-plan.toml", tomli_w.dumps(plan).encode())
    return out / "batch-plan.toml"


def _standing(total: int, outcomes: Sequence[Outcome], rows: Sequence[Row]) -> Standing:
    return Standing(total, tuple(outcomes), Sheet(_HEADINGS, tuple(rows)))


def _kind(outcome: Outcome) -> str:
    return "caution" if outcome.status == "ok" and outcome.message else outcome.status


def _title(outcome: Outcome) -> str:
    """The scenario, and this run's place on each axis that is swept."""
    axes = dict(outcome.axes)
    scenario = Path(str(axes.pop("scenario", outcome.run))).with_suffix("").as_posix()
    words = [
        f"inflow × {value}" if axis == "scale" else f"{axis.replace('_', ' ')} {value}"
        for axis, value in axes.items()
        if axis != "algorithm"
    ]
    method = [METHODS[name][0] for name in METHODS if name == axes.get("algorithm")]
    return " · ".join([*[scenario] * (scenario != _SCENARIO), *words, *method]) or "As it is"


def _row(outcome: Outcome) -> Row:
    """Each figure has its unit beside it, since one batch may hold both systems."""
    (name, tone, mark), result = _OUTCOMES[_kind(outcome)], outcome.result
    figures = [Cell("")] * 7
    if result is not None:
        units, gaps = SYSTEMS[result.units], (result.gap_percent, result.search_gap_percent)
        pairs = (
            (units.flow, result.release_now),
            (units.level, result.peak_level),
            (units.flow, result.peak_discharge),
            (units.flow, result.peak_downstream),
            (units.level, result.end_level),
        )
        figures = [
            Cell("") if value is None else Cell(unit.text(value), value, unit.text(value).replace(",", ""))
            for unit, value in pairs
        ]
        if broken := [SETTINGS[key].label.lower() for key in result.broken_limits.split() if key in SETTINGS]:
            name = f"Breaks {', '.join(broken)}"
        figures += [Cell("") if gap is None else Cell(f"{max(gap, 0):.2f}", gap) for gap in gaps]
    return Row(
        outcome.run, (Cell(_title(outcome)), Cell(name), *figures), tone, mark, in_form_words(outcome.message)
    )
