"""A replay beside its yardsticks, in figures and words."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from floodctl.advice.briefing import as_warnings, describe_conventional
from floodctl.advice.summary import describe_use
from floodctl.arrays import Floats
from floodctl.model.grid_model import Model
from floodctl.model.load import resting_level, safe_flow, space_share
from floodctl.model.schedule import Schedule, load_of
from floodctl.operation.replay import Replay
from floodctl.units import format_duration
from floodctl.words import Message, Words, plural, say, tr

FOLLOWED, CONVENTIONAL, HINDSIGHT, OBSERVED = (
    "Following floodctl",
    "Conventional rule",
    "Best in hindsight",
    "As really released",
)
"""Each way of operating, as `comparison.csv` names it."""
TITLES = {
    FOLLOWED: say("Following floodctl"),
    CONVENTIONAL: say("Conventional rule"),
    HINDSIGHT: say("Best in hindsight"),
    OBSERVED: say("As really released"),
}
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
    source: Words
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
    def breaches(self) -> list[Message]:
        return [breach.describe(self.replay.model.scenario) for breach in self.replay.followed.breaches]

    def describe(self) -> str:
        replay, model, scenario = self.replay, self.replay.model, self.replay.model.scenario
        opening = say(
            plural(
                "Replayed with {count} plan, one every {interval}, from {forecasts}.",
                "Replayed with {count} plans, one every {interval}, from {forecasts}.",
            ),
            count=len(replay.turns),
            interval=format_duration(model.committed_steps * scenario.timing.step),
            forecasts=self.source,
        )
        lines = [
            scenario.name,
            opening,
            "",
            *self._table(),
            "",
            say("Following floodctl uses {shares}.", shares=describe_use(model, replay.followed)),
            self._ending(),
            *(self.breaches or [say("It keeps every limit.")]),
            *self._troubles(),
            describe_conventional(model, replay.conventional),
            *as_warnings(scenario.sources.warnings),
        ]
        return "\n".join(map(str, lines))

    def _ending(self) -> Message:
        scenario, end = self.replay.model.scenario, self.replay.followed.end_level
        off = end - resting_level(scenario)
        by, share = scenario.units.level.text(abs(off)), abs(space_share(scenario, end))
        if by == scenario.units.level.text(0.0):
            return say("The pool ends where the flood space begins, so all of that space is free.")
        if off > 0:
            return say(
                "The pool ends with {share:.0%} of the flood space in use, {by} above where it begins.",
                share=share,
                by=by,
            )
        return say("The pool ends with all of the flood space free, {by} below where it begins.", by=by)

    def _troubles(self) -> list[Message]:
        decisions, told = [turn.decision for turn in self.replay.turns], []
        failed = sum(not decision.plan.feasible for decision in decisions)
        if failed:
            told.append(
                say(
                    "{plans} of the plans found no schedule within the limits, and did the least harm.",
                    plans=failed,
                )
            )
        cautions = Counter(caution.code for decision in decisions for caution in decision.advice.cautions)
        if cautions:
            counts = tuple(f"{count} {code}" for code, count in cautions.items())
            told.append(say("Plans with a caution: {counts}.", counts=counts))
        return told

    def _table(self) -> list[str]:
        level, flow = self.replay.model.scenario.units.level, self.replay.model.scenario.units.flow
        heads = [tr("Load"), tr("Peak level"), tr("Peak flow"), tr("Lowest level"), tr("End level")]
        rows = [["", *heads, tr("Moves"), tr("Travel"), tr("Limits")]]
        for name, (model, s) in self.operations.items():
            levels = (level.text(value) for value in (s.lowest_level, s.end_level))
            figures = [f"{load_of(model, s):.2f}", level.text(s.peak_level), flow.text(s.peak_flow), *levels]
            travel = self.travel(name)
            work = [str(self.moves(name)), "–" if np.isnan(travel) else f"{travel:.1f}"]
            rows.append([str(TITLES[name]), *figures, *work, tr("BROKEN") if s.breaches else tr("kept")])
        widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
        return [
            "  ".join(["", name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
            for name, *cells in rows
        ]
