"""A batch that is run from the window: from a plan file, or by varying the open scenario."""

import re
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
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
from floodctl.words import Message, Words, paragraph, plural, say, tr

SWEPT = {"scales": say("Inflow scales"), "start_levels": say("Start levels"), "seeds": say("Seeds")}

_SCENARIO = "batch-scenario"
_HEADINGS = (
    say("Run name"),
    say("Outcome"),
    say("Release now"),
    say("Peak level"),
    say("Peak discharge"),
    say("Peak downstream"),
    say("End level"),
    say("Gap (%)"),
    say("Search gap (%)"),
)
_OUTCOMES: dict[str, tuple[Message, Tone, str]] = {
    "ok": (say("Within the limits"), "plain", "found"),
    "caution": (say("Caution"), "warning", "not preferred"),
    "infeasible": (say("Breaks a limit"), "danger", "conventional"),
    "error": (say("Failed"), "danger", ""),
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
    sheet: Sheet = field(default_factory=lambda: _sheet(()))


class Batch:
    def __init__(self, post: Post) -> None:
        self.changed: Event[[]] = Event()
        self.standing, self.out = Standing(), Path()
        self.problem: Words = ""
        self._lane = Lane(post)

    @property
    def running(self) -> bool:
        return self._lane.busy

    @property
    def status(self) -> str:
        done, total = len(self.standing.outcomes), self.standing.total
        if not done:
            return tr("Starting…") if self.running else ""
        kinds = [_kind(outcome) for outcome in self.standing.outcomes]
        counts = tuple(
            say("{outcome}: {runs:,}", outcome=name, runs=kinds.count(kind))
            for kind, (name, *_) in _OUTCOMES.items()
            if kind in kinds
        )
        progress = say(
            plural("{done:,} of {count:,} run ({outcomes}).", "{done:,} of {count:,} runs ({outcomes})."),
            done=done,
            count=total,
            outcomes=counts,
        )
        if self.running or done == total:
            return str(progress)
        return paragraph([progress, say("Run the batch again to finish the rest.")])

    def run(self, source: Path | Sweep, out: Path, formats: Sequence[str]) -> None:
        self._begin(out, partial(_run, source, out, formats))

    def load(self, out: Path) -> None:
        self._begin(out, lambda _: _load(out))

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
            (mark, peaks([o for o in solved if _kind(o) == key]), str(name))
            for key, (name, _, mark) in _OUTCOMES.items()
        ]
        traces = tuple(
            through(*group) for group in (*groups, ("ring", peaks([marked]), tr("Selected"))) if len(group[1])
        )
        if downstream:
            y_label = tr("Peak flow downstream ({unit})", unit=units.flow.label)
        else:
            y_label = tr("Peak discharge ({unit})", unit=units.flow.label)
        return Picture(
            tr("Peak level ({unit})", unit=units.level.label),
            y_label,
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


def _load(out: Path) -> Standing:
    outcomes = list_runs(out)
    return _standing(len(outcomes), outcomes, [_row(outcome) for outcome in outcomes])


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
        parts = [part for part in re.split(r",?\s+|;", text) if part]
        try:
            values = [parse_value("whole" if axis == "seeds" else "number", part) for part in parts]
        except InputError as error:
            raise error.at(SWEPT[axis]) from None
        if values:
            plan[axis] = values
    if sweep.methods:
        plan["algorithms"] = list(sweep.methods)
    save_scenario(sweep.draft, out / f"{_SCENARIO}.toml")
    write_atomically(out / "batch-plan.toml", tomli_w.dumps(plan).encode())
    return out / "batch-plan.toml"


def _standing(total: int, outcomes: Sequence[Outcome], rows: Sequence[Row]) -> Standing:
    return Standing(total, tuple(outcomes), _sheet(rows))


def _sheet(rows: Sequence[Row]) -> Sheet:
    return Sheet(tuple(map(str, _HEADINGS)), tuple(rows))


def _kind(outcome: Outcome) -> str:
    return "caution" if outcome.status == "ok" and outcome.message else outcome.status


def _title(outcome: Outcome) -> str:
    """The scenario, and this run's place on each axis that is swept."""
    axes = dict(outcome.axes)
    scenario = Path(str(axes.pop("scenario", outcome.run))).with_suffix("").as_posix()
    algorithm = axes.pop("algorithm", None)
    parts: list[Words] = [] if scenario == _SCENARIO else [scenario]
    parts += [_axis_label(axis, str(value)) for axis, value in axes.items()]
    parts += [METHODS[name][0] for name in METHODS if name == algorithm]
    return " · ".join(map(str, parts)) or tr("The scenario as it is")


def _axis_label(axis: str, value: str) -> Words:
    match axis:
        case "flood":
            return say("flood {file}", file=value)
        case "scale":
            return say("inflow × {scale}", scale=value)
        case "start_level":
            return say("start level {level}", level=value)
        case "preference":
            return say("preference {settings}", settings=value)
        case "seed":
            return say("seed {seed}", seed=value)
    return f"{axis} {value}"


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
        broken = tuple(SETTINGS[key].label for key in result.broken_limits.split() if key in SETTINGS)
        if broken:
            name = say("Breaks: {limits}", limits=broken)
        figures += [Cell("") if gap is None else Cell(f"{max(gap, 0):.2f}", gap) for gap in gaps]
    cells = Cell(_title(outcome)), Cell(str(name)), *figures
    return Row(outcome.run, cells, tone, mark, in_form_words(outcome.message))
