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
from floodctl.planning.proof.balance import Balance
from floodctl.planning.proof.program import BoundingProgram
from floodctl.planning.proof.results import Least, Proof
from floodctl.units import HOUR, Unit
from floodctl.words import Message, Words, coded, listed, plural, say

_BISECTIONS = 16


@dataclass(frozen=True, eq=False)
class Remedy:
    """`releases` keep every limit once the remedy is applied, where that had to be shown by finding them."""

    sentence: Message
    releases: Floats | None = None


def least_excess(program: BoundingProgram, name: str, kept: list[str]) -> Proof:
    """In an elastic program, how far one limit must give while the others in `kept` hold."""
    for other, worst in program.dam.worst.items():
        program.lp.bound(worst, upper=0.0 if other in kept and other != name else np.inf)
    return program.minimise(program.dam.worst[name])


def find_remedies(program: BoundingProgram, fallback: Schedule) -> dict[str, Remedy]:
    """One for each limit that could make way alone. `fallback` is the least harmful schedule.

    With even steps and no outlet or spillway the figure is exact. Otherwise the program's figure is only a
    start, and the one given is the least for which a schedule was really found.
    """
    model = program.dam.model
    names = list(program.dam.worst)
    linear = (
        model.outlet is None
        and not (model.has_spillway or model.has_tiers)
        and model.scenario.timing.first_step is None
    )
    remedies = {}
    for name in (name for name, limit in LIMITS.items() if name in names and not limit.worked_out):
        excess = least_excess(program, name, names)
        if not isinstance(excess, Least):
            continue
        if not LIMITS[name].side:
            if linear or _schedule_for(LIMITS[name].setting.set_to((), model.scenario), fallback) is not None:
                remedies[name] = Remedy(_about_fixed(program, name))
            continue
        needed = _as_amount(program.dam, name, excess.value)
        amount = needed if linear else _enough(model, name, needed, fallback)
        if amount is not None:
            sentence = _sentence(model.scenario, name, amount, exact=amount <= needed * (1 + 1e-6) + 1e-6)
            remedied = moved(model.scenario, name, _as_printed(model.scenario, name, amount))
            remedies[name] = Remedy(sentence, None if linear else _schedule_for(remedied, fallback))
    return remedies


def moved(scenario: Scenario, name: str, amount: float) -> Scenario:
    """With one limit looser by an amount in SI; a ramp's is per hour."""
    limit = LIMITS[name]
    given = limit.setting.of(scenario)
    value = limit.value(scenario) + limit.side * amount
    if limit.setting.kind == "rating":
        assert scenario.dam.capacity is not None
        outlet = replace(scenario.dam.capacity, flows=scenario.dam.capacity.flows + amount)
        return replace(scenario, dam=replace(scenario.dam, gates=(), outlet=outlet))
    looser: object
    if limit.setting.kind == "table":
        looser = tuple(row | {c: max(row[c] + value, 0.0) for c in row if c == limit.column} for row in given)
    elif limit.setting.kind == "flag":
        looser = False
    elif limit.setting.kind == "band":
        looser = (given[0], value) if limit.side > 0 else (value, given[1])
    else:
        looser = value if limit.on_level else max(value, 0.0)
    return limit.setting.set_to(looser, scenario)


def _as_amount(dam: Balance, name: str, excess: float) -> float:
    scenario, limit = dam.model.scenario, LIMITS[name]
    if not limit.on_level:
        hours = scenario.timing.step / HOUR if limit.on in ("rise", "fall") else 1
        return float(excess * dam.flow_unit / hours)
    volume = scenario.dam.curve.volume(limit.value(scenario)) + limit.side * excess * dam.volume_unit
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
    """By bisection. scipy.optimize's would end on a middle point, which need not work."""
    if works(low):
        return low
    if not works(high):
        return None
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        if works(middle):
            high = middle
        else:
            low = middle
    return high


def _schedule_for(scenario: Scenario, fallback: Schedule) -> Floats | None:
    """Releases that keep the limits: the least harmful schedule's, or those of a constant discharge."""
    model = build_model(scenario)
    limited = ReleaseLimiter(model)(constant_discharges(model))
    tried = (fallback.releases, limited.releases[:, limited.violations.argmin()])
    return next((releases for releases in tried if not route_schedule(model, releases).breaches), None)


def _sentence(scenario: Scenario, name: str, amount: float, exact: bool) -> Message:
    limit = LIMITS[name]
    unit = _unit(scenario, name)
    printed = _as_printed(scenario, name, amount)
    kind = limit.setting.kind
    is_rate = limit.on in ("rise", "fall")
    if kind == "flag":
        return coded("remedy_switch_off", "Switch off {limit}.", limit=limit.label)
    value = printed if kind in ("rating", "table") else limit.value(moved(scenario, name, printed))
    figure = say("{flow} per hour", flow=unit.text(value)) if is_rate else unit.text(value)
    if kind == "rating":
        return coded(
            "remedy_capacity", "Add {figure} to {limit} at every level.", limit=limit.label, figure=figure
        )
    if kind == "table":
        if limit.side > 0:
            by_row = coded("remedy_raise_rows", "Raise {column} by {figure} in every row of {limit}.")
        else:
            by_row = coded("remedy_lower_rows", "Lower {column} by {figure} in every row of {limit}.")
        return by_row.given(column=limit.part or "", limit=limit.label, figure=figure)
    if not exact:
        remedy = coded("remedy_enough", "Set {limit} to {figure}.")
    elif limit.side > 0:
        remedy = coded("remedy_at_least", "Raise {limit} to at least {figure}.")
    else:
        remedy = coded("remedy_at_most", "Lower {limit} to at most {figure}.")
    remedy = remedy.given(limit=limit.part or limit.label, figure=figure)
    if limit.on_level and not scenario.dam.curve.covers(value):
        return remedy.then(say("That level lies beyond the curve, and was found by extrapolation."))
    return remedy


def _about_fixed(program: BoundingProgram, name: str) -> Message:
    """The steps that give way when, in all, the fixed releases change least."""
    excess = program.dam.excess[name]
    steps = np.tile(np.flatnonzero(~np.isnan(program.dam.model.bounds[name])), 2)
    if isinstance(program.minimise(excess), Least):
        giving = steps[program.lp.values[excess] > 1e-7]
        steps = giving if len(giving) else steps
    numbers: list[Words] = [str(step + 1) for step in np.unique(steps).tolist()]
    return coded(
        "remedy_fixed",
        plural("Change the release fixed for step {steps}.", "Change the releases fixed for steps {steps}."),
        steps=listed(numbers if len(numbers) <= 6 else [*numbers[:6], say("others")]),
        count=len(numbers),
    )


def _unit(scenario: Scenario, name: str) -> Unit:
    return scenario.units.level if LIMITS[name].on_level else scenario.units.flow


def _as_printed(scenario: Scenario, name: str, amount: float) -> float:
    """The amount, grown until the limit is a round figure, so that the printed one is itself enough."""
    unit = _unit(scenario, name)
    now = LIMITS[name].side * LIMITS[name].value(scenario)
    digit = unit.size / 10 ** len(unit.number(now + amount).partition(".")[2])
    return float(digit * math.ceil((now + amount) / digit - 1e-7) - now)
