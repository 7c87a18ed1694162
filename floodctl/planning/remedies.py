"""How far one limit would have to move, with all others kept, for a schedule to exist."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.grid_model import Model, build_model
from floodctl.model.rules.table import LIMITS
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule, route_schedule
from floodctl.planning.decoding.release_limiter import ReleaseLimiter
from floodctl.planning.exact import constant_discharges
from floodctl.planning.proof.linear_solver import SolverError
from floodctl.planning.proof.program import Program
from floodctl.units import HOUR, Unit

_BISECTIONS = 16


@dataclass(frozen=True, eq=False)
class Remedy:
    """`releases` keep every limit once the remedy is applied, where that had to be shown by finding them."""

    sentence: str
    releases: Floats | None = None


def least_excess(program: Program, name: str, kept: list[str]) -> float | None:
    """In an elastic program, how far one limit must give while the others in `kept` hold."""
    for other, worst in program.worst.items():
        program.lp.bound(worst, upper=0.0 if other in kept and other != name else np.inf)
    return program.minimise(program.worst[name])


def find_remedies(program: Program, fallback: Schedule) -> dict[str, Remedy]:
    """One for each limit that could make way alone. `fallback` is the least harmful schedule.

    With even steps and no outlet or spillway the figure is exact. Otherwise the program's figure is only a
    start, and the one given is the least for which a schedule was really found.
    """
    model, names = program.model, list(program.worst)
    linear = (
        model.outlet is None
        and not (model.has_spillway or model.has_tiers)
        and model.scenario.timing.first_step is None
    )
    remedies = {}
    for name in (name for name, limit in LIMITS.items() if name in names and not limit.worked_out):
        try:
            excess = least_excess(program, name, names)
        except SolverError:
            continue
        if excess is None:
            continue
        if not LIMITS[name].side:
            if linear or _schedule_for(LIMITS[name].setting.set_to((), model.scenario), fallback) is not None:
                remedies[name] = Remedy(_about_fixed(program, name))
            continue
        needed = _as_amount(program, name, excess)
        amount = needed if linear else _enough(model, name, needed, fallback)
        if amount is not None:
            sentence = _sentence(model.scenario, name, amount, exact=amount <= needed * (1 + 1e-6) + 1e-6)
            remedied = moved(model.scenario, name, _as_printed(model.scenario, name, amount))
            remedies[name] = Remedy(sentence, None if linear else _schedule_for(remedied, fallback))
    return remedies


def moved(scenario: Scenario, name: str, amount: float) -> Scenario:
    """With one limit looser by an amount in SI; a ramp's is per hour."""
    limit = LIMITS[name]
    given, value = limit.setting.of(scenario), limit.value(scenario) + limit.side * amount
    if limit.setting.kind == "rating":
        assert scenario.dam.capacity is not None
        outlet = replace(scenario.dam.capacity, flows=scenario.dam.capacity.flows + amount)
        return replace(scenario, dam=replace(scenario.dam, gates=(), outlet=outlet))
    if limit.setting.kind == "table":
        given = tuple(row | {c: max(row[c] + value, 0.0) for c in row if c == limit.column} for row in given)
    elif limit.setting.kind == "flag":
        given = False
    elif limit.setting.kind == "band":
        given = (given[0], value) if limit.side > 0 else (value, given[1])
    else:
        given = value if limit.on_level else max(value, 0.0)
    return limit.setting.set_to(given, scenario)


def _as_amount(program: Program, name: str, excess: float) -> float:
    scenario, limit = program.model.scenario, LIMITS[name]
    if not limit.on_level:
        return float(
            excess * program.flow_unit / (scenario.timing.step / HOUR if limit.on in ("rise", "fall") else 1)
        )
    volume = scenario.dam.curve.volume(limit.value(scenario)) + limit.side * excess * program.volume_unit
    return float(abs(scenario.dam.curve.level(volume) - limit.value(scenario)))


def _enough(model: Model, name: str, needed: float, fallback: Schedule) -> float | None:
    scenario, limit = model.scenario, LIMITS[name]
    if not limit.on_level:
        farthest = needed + 4 * model.flow_scale
    elif limit.side < 0:
        farthest = limit.value(scenario) - float(scenario.dam.curve.levels[0])
    else:
        farthest = float(scenario.dam.curve.level(float(model.unreleased.max()))) - limit.value(scenario)
    broken = [breach.amount for breach in fallback.breaches if breach.limit == name]
    if len(fallback.breaches) == len(broken) and limit.on_level:
        farthest = broken[0] + 1e-9

    def works(amount: float) -> bool:
        return _schedule_for(moved(scenario, name, _as_printed(scenario, name, amount)), fallback) is not None

    return _least(works, needed, farthest)


def _least(works: Callable[[float], bool], low: float, high: float) -> float | None:
    if works(low):
        return low
    if not works(high):
        return None
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        low, high = (low, middle) if works(middle) else (middle, high)
    return high


def _schedule_for(scenario: Scenario, fallback: Schedule) -> Floats | None:
    """Releases that keep the limits: the least harmful schedule's, or those of a constant discharge."""
    model = build_model(scenario)
    limited = ReleaseLimiter(model)(constant_discharges(model))
    tried = (fallback.releases, limited.releases[:, limited.violations.argmin()])
    return next((releases for releases in tried if not route_schedule(model, releases).breaches), None)


def _sentence(scenario: Scenario, name: str, amount: float, exact: bool) -> str:
    limit, unit, amount = LIMITS[name], _unit(scenario, name), _as_printed(scenario, name, amount)
    if limit.setting.kind == "rating":
        return f"{unit.text(amount)} more {limit.label} at every level would be enough"
    if limit.setting.kind == "table":
        by = unit.text(amount) + " per hour" * (limit.on in ("rise", "fall"))
        way = "raising" if limit.side > 0 else "lowering"
        return f"{way} {limit.part}every row of {limit.label} by {by} would be enough"
    if limit.setting.kind == "flag":
        return f"switching off {limit.label} would be enough"
    value = limit.value(moved(scenario, name, amount))
    figure = unit.text(value) + " per hour" * (limit.setting.kind == "rate")
    if limit.on_level and not scenario.dam.curve.covers(value):
        figure += " (beyond the curve, by extrapolation)"
    subject = limit.part + limit.label
    if exact:
        return f"{subject} would have to be at {'most' if limit.side < 0 else 'least'} {figure}"
    return f"{subject} at {figure} would be enough"


def _about_fixed(program: Program, name: str) -> str:
    """The steps that give way when, in all, the fixed releases change least."""
    steps = np.tile(np.flatnonzero(~np.isnan(program.model.bounds[name])), 2)
    if program.attempt(program.excess[name]) is not None:
        giving = steps[program.lp.values[program.excess[name]] > 1e-7]
        steps = giving if len(giving) else steps
    numbers = [str(step + 1) for step in np.unique(steps).tolist()]
    listed = ", ".join(numbers[:6]) + " and others" * (len(numbers) > 6)
    return f"the release fixed for step{'s' * (len(numbers) > 1)} {listed} would have to be changed"


def _unit(scenario: Scenario, name: str) -> Unit:
    return scenario.units.level if LIMITS[name].on_level else scenario.units.flow


def _as_printed(scenario: Scenario, name: str, amount: float) -> float:
    """The amount, grown until the limit is a round figure, so that the printed one is itself enough."""
    unit, now = _unit(scenario, name), LIMITS[name].side * LIMITS[name].value(scenario)
    digit = unit.size / 10 ** len(unit.number(now + amount).partition(".")[2])
    return float(digit * math.ceil((now + amount) / digit - 1e-7) - now)
