"""How far one limit would have to move, with all others kept, for a schedule to exist."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from floodctl.model.breaches import LIMITS
from floodctl.model.grid_model import Model, build_model
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule, route_schedule
from floodctl.planning.decoding.release_limiter import ReleaseLimiter
from floodctl.planning.exact import constant_discharges
from floodctl.planning.proof.linear_solver import SolverError
from floodctl.planning.proof.program import Program
from floodctl.units import HOUR, Unit

_LOWER_LIMITS = ("min_level", "min_discharge", "end_low")
_NAMES = {"end_high": "the top of end_level", "end_low": "the foot of end_level"}
_BISECTIONS = 16


def least_excess(program: Program, name: str, kept: list[str]) -> float | None:
    """In an elastic program, how far one limit must give while the others in `kept` hold."""
    for other, worst in program.worst.items():
        program.lp.bound(worst, upper=0.0 if other in kept and other != name else np.inf)
    return program.minimise(program.worst[name])


def find_remedies(program: Program, fallback: Schedule) -> dict[str, str]:
    """A sentence for each limit that could make way alone. `fallback` is the least harmful schedule.

    Without an outlet or a spillway the figure is exact. With one, the program's figure is only a
    start, and the one given is the least for which a schedule was really found.
    """
    model, names = program.model, list(program.worst)
    linear = model.outlet is None and not model.has_spillway
    remedies = {}
    for name in (name for name in LIMITS if name in names):
        try:
            excess = least_excess(program, name, names)
        except SolverError:
            continue
        if excess is None:
            continue
        if LIMITS[name].key == "fixed":
            if linear or _has_schedule(replace(model.scenario, fixed=()), fallback):
                remedies[name] = _about_fixed(program, name)
            continue
        needed = _as_amount(program, name, excess)
        amount = needed if linear else _enough(model, name, needed, fallback)
        if amount is not None:
            remedies[name] = _sentence(
                model.scenario, name, amount, exact=amount <= needed * (1 + 1e-6) + 1e-6
            )
    return remedies


def moved(scenario: Scenario, name: str, amount: float) -> Scenario:
    """With one limit looser by an amount in SI; a ramp's is per hour."""
    if name == "outlet" and scenario.outlet is not None:
        return replace(scenario, outlet=replace(scenario.outlet, flows=scenario.outlet.flows + amount))
    value = _value(scenario, name) + (-amount if name in _LOWER_LIMITS else amount)
    if name == "safe_flow" and scenario.downstream is not None:
        return replace(scenario, downstream=replace(scenario.downstream, safe_flow=value))
    if name in _NAMES and (band := scenario.end_level) is not None:
        return replace(scenario, end_level=(value, band[1]) if name == "end_low" else (band[0], value))
    return replace(scenario, **{name: max(value, 0.0) if name == "min_discharge" else value})  # type: ignore[arg-type]


def _value(scenario: Scenario, name: str) -> float:
    if name in _NAMES and scenario.end_level is not None:
        return scenario.end_level[name == "end_high"]
    return float(getattr(scenario.downstream if name == "safe_flow" else scenario, name))


def _as_amount(program: Program, name: str, excess: float) -> float:
    scenario = program.model.scenario
    if not LIMITS[name].on_level:
        hours = scenario.step / HOUR if name in ("max_rise", "max_fall") else 1.0
        return excess * program.flow_unit / hours
    level, sign = _value(scenario, name), -1 if name in _LOWER_LIMITS else 1
    volume = scenario.curve.volume(level) + sign * excess * program.volume_unit
    return abs(float(scenario.curve.level(volume)) - level)


def _enough(model: Model, name: str, needed: float, fallback: Schedule) -> float | None:
    scenario = model.scenario
    if not LIMITS[name].on_level:
        farthest = needed + 4 * model.flow_scale
    elif name in _LOWER_LIMITS:
        farthest = _value(scenario, name) - float(scenario.curve.levels[0])
    else:
        farthest = float(scenario.curve.level(float(model.unreleased.max()))) - _value(scenario, name)
    broken = [breach.amount for breach in fallback.breaches if breach.limit == name]
    if len(fallback.breaches) == len(broken) and LIMITS[name].on_level:
        farthest = broken[0] + 1e-9

    def works(amount: float) -> bool:
        return _has_schedule(moved(scenario, name, _as_printed(scenario, name, amount)), fallback)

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


def _has_schedule(scenario: Scenario, fallback: Schedule) -> bool:
    """Try the least harmful schedule, and constant discharges."""
    model = build_model(scenario)
    limited = ReleaseLimiter(model)(constant_discharges(model))
    tried = (fallback.releases, limited.releases[:, limited.violations.argmin()])
    return any(not route_schedule(model, releases).breaches for releases in tried)


def _sentence(scenario: Scenario, name: str, amount: float, exact: bool) -> str:
    unit, amount = _unit(scenario, name), _as_printed(scenario, name, amount)
    if name == "outlet":
        return f"the outlet passing {unit.text(amount)} more at every level would be enough"
    value = _value(moved(scenario, name, amount), name)
    figure = unit.text(value) + (" per hour" if name in ("max_rise", "max_fall") else "")
    if LIMITS[name].on_level and not scenario.curve.covers(value):
        figure += " (beyond the curve, by extrapolation)"
    subject = _NAMES.get(name, name)
    if exact:
        return f"{subject} would have to be at {'most' if name in _LOWER_LIMITS else 'least'} {figure}"
    return f"{subject} at {figure} would be enough"


def _about_fixed(program: Program, name: str) -> str:
    """The steps that give way when, in all, the fixed releases change least."""
    steps = np.tile(np.flatnonzero(~np.isnan(dict(program.model.fixed_parts())[name])), 2)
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
    unit, sign = _unit(scenario, name), -1 if name in _LOWER_LIMITS else 1
    now = 0.0 if name == "outlet" else sign * _value(scenario, name)
    digit = unit.size / 10 ** len(unit.number(now + amount).partition(".")[2])
    return float(digit * math.ceil((now + amount) / digit - 1e-7) - now)
