"""A replay beside its yardsticks, in figures and words."""

from collections import Counter
from dataclasses import dataclass

from floodctl.advice.briefing import describe_conventional
from floodctl.model.grid_model import Model
from floodctl.model.load import flood_shares, space_share
from floodctl.model.schedule import Schedule, load_of
from floodctl.operation.replay import Replay
from floodctl.units import format_duration

FOLLOWED, CONVENTIONAL, HINDSIGHT, OBSERVED = (
    "Following floodctl",
    "Conventional rule",
    "Best in hindsight",
    "As really released",
)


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
            FOLLOWED: (model, replay.followed),
            CONVENTIONAL: (model, replay.conventional),
            **({OBSERVED: self.observed} if self.observed else {}),
            HINDSIGHT: (model, replay.hindsight),
        }

    @property
    def breaches(self) -> list[str]:
        return [breach.describe(self.replay.model.scenario) for breach in self.replay.followed.breaches]

    def describe(self) -> str:
        replay, model, scenario = self.replay, self.replay.model, self.replay.model.scenario
        every = format_duration(model.committed_steps * scenario.step)
        space, flow = flood_shares(scenario, replay.followed.peak_level, replay.followed.peak_flow)
        left = space_share(scenario, replay.followed.end_level)
        failed = sum(not turn.decision.plan.feasible for turn in replay.turns)
        cautions = Counter(c.code for turn in replay.turns for c in turn.decision.advice.cautions)
        lines = [
            scenario.name,
            f"Replayed with {len(replay.turns)} plan{'s' * (len(replay.turns) > 1)}, one every "
            f"{every}, from {self.source}.",
            "",
            *self._table(),
            "",
            f"Following floodctl uses {space:.0%} of the flood space and {flow:.0%} of the safe flow, "
            f"and ends {abs(left):.0%} of that space {'above' if left > 0 else 'below'} its foot.",
            *(self.breaches or ["It keeps every limit."]),
            *[f"{failed} of the plans found no schedule within the limits, and did the least harm."]
            * bool(failed),
            *[f"Plans with a caution: {', '.join(f'{n} {code}' for code, n in cautions.items())}."]
            * bool(cautions),
            describe_conventional(model, replay.conventional),
            *(f"Warning: {warning}" for warning in scenario.warnings),
        ]
        return "\n".join(lines)

    def _table(self) -> list[str]:
        level, flow = self.replay.model.scenario.units.level, self.replay.model.scenario.units.flow
        rows = [["", "Load", "Peak level", "Peak flow", "Lowest level", "End level", "Limits"]]
        for name, (model, s) in self.operations.items():
            levels = (level.text(value) for value in (s.lowest_level, s.end_level))
            figures = [f"{load_of(model, s):.2f}", level.text(s.peak_level), flow.text(s.peak_flow), *levels]
            rows.append([name, *figures, "BROKEN" if s.breaches else "kept"])
        widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
        return [
            "  ".join(["", name.ljust(widths[0]), *map(str.rjust, cells, widths[1:])])
            for name, *cells in rows
        ]
