"""When no schedule keeps every limit: which fail, what would be enough, and what does least harm."""

import math
from dataclasses import dataclass, replace

import numpy as np

from floodctl.planning.exact import relaxed_discharge
from floodctl.planning.follow import Follower
from floodctl.planning.limits import LIMITS
from floodctl.planning.model import Model
from floodctl.planning.program import Program, is_convex
from floodctl.planning.schedule import Schedule, route_schedule
from floodctl.planning.steady import add_end_miss, add_moves, route_solution
from floodctl.units import HOUR, Unit

RULE = (
    "it does the least harm: it keeps to what the gates can do, then defends the levels, "
    "the safe flow downstream, the minimum release and the end level, in that order"
)

_NO_EXCESS = 1e-8


@dataclass(frozen=True)
class Diagnosis:
    """Sentences for the operator. `proven` is False if a schedule may exist that was not found."""

    proven: bool
    conflict: str
    failures: tuple[str, ...]
    remedies: tuple[str, ...]

    @property
    def headline(self) -> str:
        return (
            "No schedule meets the limits." if self.proven else "No schedule was found that meets the limits."
        )

    def lines(self) -> list[str]:
        lines = [f"{self.headline} {self.conflict}".strip(), "In the least harmful schedule:"]
        lines += [f"  - {failure}" for failure in self.failures]
        if self.remedies:
            lines.append(
                "Any one of these changes is needed:" if len(self.remedies) > 1 else "What is needed:"
            )
        return lines + [f"  - {remedy}" for remedy in self.remedies]


def diagnose(model: Model, schedule: Schedule, proven: bool) -> Diagnosis:
    """`schedule` is the least harmful one."""
    failures = tuple(breach.describe(model.scenario) for breach in schedule.breaches)
    if not proven:
        conflict = "With an outlet or spillway curve it cannot be proven that none exists."
        return Diagnosis(False, conflict, failures, ())
    program = Program(model, elastic=True).relax()
    names = [name for name in LIMITS if name in program.worst]
    needed = {name: _least_excess(program, name, names) for name in names}
    remedies = [_remedy(program, name, excess) for name, excess in needed.items() if excess is not None]
    scenario, level = model.scenario, model.scenario.units.level
    keys = list(dict.fromkeys(LIMITS[name].key for name in _conflicting(program, names)))
    if not scenario.min_level <= scenario.start_level <= scenario.max_level:
        side = "above max_level" if scenario.start_level > scenario.max_level else "below min_level"
        conflict = f"start_level, {level.text(scenario.start_level)}, is already {side}."
    elif len(keys) > 1:
        conflict = f"{', '.join(keys[:-1])} and {keys[-1]} cannot be kept together in this flood."
    else:
        conflict = f"{keys[0]} cannot be kept in this flood, whatever is released." if keys else ""
    return Diagnosis(True, conflict, failures, tuple(remedies))


def least_harmful(model: Model) -> Schedule:
    """Break each limit as little, and then as briefly, as the ones before it in `LIMITS` allow."""
    program = Program(model, elastic=True).relax()
    ideal = _defend(program)
    if ideal is not None and is_convex(model) and not model.has_spillway and not _breaks(ideal, "outlet"):
        return ideal
    # The envelopes promise more than the real curves give, so start from what can really be run.
    steps = model.grid.steps
    wanted = [np.full(steps, np.inf), np.zeros(steps)]
    if ideal is not None:
        wanted.append(relaxed_discharge(program))
    follower = Follower(replace(model, max_volume=max(model.max_volume, float(model.unreleased.max()))))
    found = [route_schedule(model, releases) for releases in follower(np.column_stack(wanted)).releases.T]
    for _ in range(3):
        improved = _defend(Program(model, elastic=True).restrict(min(found, key=lambda s: _harm(model, s))))
        if improved is not None:
            found.insert(0, improved)
    return min(found, key=lambda schedule: _harm(model, schedule))


def _breaks(schedule: Schedule, limit: str) -> bool:
    return any(breach.limit == limit for breach in schedule.breaches)


def _harm(model: Model, schedule: Schedule) -> tuple[float, ...]:
    amounts = {breach.limit: breach.amount for breach in schedule.breaches}
    return tuple(
        round(amounts.get(name, 0.0) / (1.0 if limit.on_level else model.flow_scale), 5)
        for name, limit in LIMITS.items()
    )


def _defend(program: Program) -> Schedule | None:
    """Then the least peak flow, and steadied. A later stage that fails leaves the earlier answer."""
    stages = [
        part[name] for name in LIMITS if name in program.worst for part in (program.worst, program.excess)
    ]
    stages += [program.peak_flow, add_end_miss(program), add_moves(program)]
    solved = [program.settle(columns) is not None for columns in stages if len(columns)]
    return route_solution(program) if any(solved) else None


def _least_excess(program: Program, name: str, kept: list[str]) -> float | None:
    """How far one limit must give while the others in `kept` hold; None if that is not enough."""
    for other, worst in program.worst.items():
        program.lp.bound(worst, upper=0.0 if other in kept and other != name else np.inf)
    return program.minimise(program.worst[name])


def _conflicting(program: Program, names: list[str]) -> list[str]:
    """Limits that cannot hold together, though they can with any one left out (a deletion filter)."""
    kept = list(names)
    for name in reversed(names):
        if _least_excess(program, name, kept) is None:
            kept.remove(name)
    return kept


def _remedy(program: Program, name: str, excess: float) -> str:
    model, scenario = program.model, program.model.scenario
    flow, level = scenario.units.flow, scenario.units.level
    extra_flow, extra_volume = excess * program.flow_unit, excess * program.volume_unit
    per_hour = extra_flow / (scenario.step / HOUR)

    def level_at(volume: float, upward: bool) -> str:
        value = float(scenario.curve.level(volume))
        beyond = "" if scenario.curve.covers(value) else " (beyond the curve, by extrapolation)"
        return _rounded(value, level, upward) + beyond

    least, most = "would have to be at least", "would have to be at most"
    return {
        "outlet": lambda: f"the outlet would have to pass at least {_rounded(extra_flow, flow)} more",
        "fixed": lambda: f"the fixed releases would have to change by up to {_rounded(extra_flow, flow)}",
        "max_discharge": lambda: (
            f"max_discharge {least} {_rounded(scenario.max_discharge + extra_flow, flow)}"
        ),
        "max_rise": lambda: (
            f"max_rise {least} {_rounded((scenario.max_rise or 0) + per_hour, flow)} per hour"
        ),
        "max_fall": lambda: (
            f"max_fall {least} {_rounded((scenario.max_fall or 0) + per_hour, flow)} per hour"
        ),
        "min_level": lambda: f"min_level {most} {level_at(model.min_volume - extra_volume, False)}",
        "max_level": lambda: f"max_level {least} {level_at(model.max_volume + extra_volume, True)}",
        "safe_flow": lambda: f"safe_flow {least} {_rounded(model.safe_flow + extra_flow, flow)}",
        "min_discharge": lambda: (
            f"min_discharge {most} {_rounded(max(scenario.min_discharge - extra_flow, 0.0), flow, False)}"
        ),
        "end_high": lambda: (
            f"the top of end_level {least} {level_at(model.end_volumes[1] + extra_volume, True)}"
        ),
        "end_low": lambda: (
            f"the foot of end_level {most} {level_at(model.end_volumes[0] - extra_volume, False)}"
        ),
    }[name]()


def _rounded(value: float, unit: Unit, upward: bool = True) -> str:
    """To the safe side, so that the printed figure is itself enough."""
    size = unit.size / 10 ** len(unit.number(value).partition(".")[2])
    count = math.ceil(value / size - _NO_EXCESS) if upward else math.floor(value / size + _NO_EXCESS)
    return unit.text(count * size)
