"""A replay beside its yardsticks, in figures and words."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from floodctl.advice.briefing import describe_conventional
from floodctl.advice.summary import describe_use
from floodctl.arrays import Floats
from floodctl.model.grid_model import Model
from floodctl.model.load import resting_level, safe_flow, space_share
from floodctl.model.schedule import Schedule, load_of
from floodctl.operation.replay import Replay
from floodctl.units import format_duration

FOLLOWED, CONVENTIONAL, HINDSIGHT, OBSERVED = (
    "Following floodctl",
    "Conventional rule",
    "Best in hindsight",
    "As really released",
)
_NO_MOVE = 1e-3
"""Of the safe flow."""


def _changes(model: Model, releases: Floats) -> Floats:
    """At each step. The first counts if the release before it is known."""
    before = model.scenario.flood.start_discharge
    return np.diff(releases, prepend=releases[0] if before is None else before)


@dataclass(frozen=True, eq=False)
class ReplayReport:
    """`source` says what the forecasts were. `observed` are the real releases, routed."""

    replay: Replay
    source: str
    observed: tuple[Model, Schedule] | None = None

    @property
    def operations(self) -> dict[str, tuple[Model, Schedule]]:
        replay, model = self.replay, self.replay.model
        return {
            FOLLOWED: (replay.carried_out.model, replay.followed),
            CONVENTIONAL: (model, replay.conventional),
            **({OBSERVED: self.observed} if self.observed else {}),
            HINDSIGHT: (model, replay.hindsight),
        }

    def moves(self, name: str) -> int:
        """How often the release is changed. Steps in a row that go one way are one move."""
        model, schedule = self.operations[name]
        changes, order = _changes(model, schedule.releases), self.replay.carried_out
        if name == FOLLOWED and order.openings is not None:  # What the level does to the flow is no move.
            was = np.append(order.controls.standing(model.scenario), order.settings[:-1])
            jumps = (order.after - order.before) * (order.settings != was) * np.isfinite(order.slots.hours)
            changes = np.add.reduceat(jumps, order.slots.firsts[:-1])
        ways = np.sign(changes) * (np.abs(changes) >= _NO_MOVE * safe_flow(model.scenario))
        return int(((ways != 0) & (ways != np.append(0, ways[:-1]))).sum())

    def travel(self, name: str) -> float:
        """The sum of the release's changes over the sum of the inflow's. NaN if the inflow is steady."""
        (model, schedule), true = self.operations[name], self.replay.model
        of_inflow = float(np.abs(np.diff(true.grid.step_means(true.inflow))).sum())
        of_release = float(np.abs(_changes(model, schedule.releases)).sum())
        return of_release / of_inflow if of_inflow > 1e-9 * true.flow_scale else np.nan

    @property
    def breaches(self) -> list[str]:
        return [breach.describe(self.replay.model.scenario) for breach in self.replay.followed.breaches]

    def describe(self) -> str:
        replay, model, scenario = self.replay, self.replay.model, self.replay.model.scenario
        every = format_duration(model.committed_steps * scenario.timing.step)
        left, level = space_share(scenario, replay.followed.end_level), scenario.units.level
        off = replay.followed.end_level - resting_level(scenario)
        failed = sum(not turn.decision.plan.feasible for turn in replay.turns)
        cautions = Counter(c.code for turn in replay.turns for c in turn.decision.advice.cautions)
        lines = [
            scenario.name,
            f"Replayed with {len(replay.turns)} plan{'s' * (len(replay.turns) > 1)}, one every "
            f"{every}, from {self.source}.",
            "",
            *self._table(),
            "",
            f"Following floodctl {describe_use(model, replay.followed)}.",
            f"The pool ends {level.text(abs(off))} {'above' if off > 0 else 'below'} the foot of the flood "
            f"space, which is {abs(left):.0%} of that space.",
            *(self.breaches or ["It keeps every limit."]),
            *[f"{failed} of the plans found no schedule within the limits, and did the least harm."]
            * bool(failed),
            *[f"Plans with a caution: {', '.join(f'{n} {code}' for code, n in cautions.items())}."]
            * bool(cautions),
            describe_conventional(model, replay.conventional),
            *(f"Warning: {warning}" for warning in scenario.sources.warnings),
        ]
        return "\n".join(lines)

    def _table(self) -> list[str]:
        level, flow = self.replay.model.scenario.units.level, self.replay.model.scenario.units.flow
        rows = [
            ["", "Load", "Peak level", "Peak flow", "Lowest level", "End level", "Moves", "Travel", "Limits"]
        ]
        for name, (model, s) in self.operations.items():
            levels = (level.text(value) for value in (s.lowest_level, s.end_level))
            figures = [f"{load_of(model, s):.2f}", level.text(s.peak_level), flow.text(s.peak_flow), *levels]
            work = [str(self.moves(name)), f"{self.travel(name):.1f}".replace("nan", "–")]
            rows.append([name, *figures, *work, "BROKEN" if s.breaches else "kept"])
        widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
        return [
            "  ".join(["", name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
            for name, *cells in rows
        ]
