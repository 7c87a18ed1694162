"""The order for a schedule: round figures or openings that keep its limits and come near its peaks."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from floodctl.arrays import Bools, Floats
from floodctl.model.breaches import FLOW_TOLERANCE
from floodctl.model.grid_model import Model
from floodctl.model.load import safe_flow
from floodctl.model.rules.table import LIMITS
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule
from floodctl.planning.ordering.beam import Choices, follow
from floodctl.planning.ordering.catch_up import caught_up
from floodctl.planning.ordering.controls import Figures, Settings, gates_of
from floodctl.planning.ordering.course import Course
from floodctl.planning.ordering.order import Order, order_of
from floodctl.planning.ordering.pricing import Leeway, Pricing

NEAR_FLOW, NEAR_LEVEL = 0.04, 0.01
"""An order should peak within these shares of the schedule's peak flow, and of the range of levels."""

_MOST_FIGURES, _MOST_STEPS_TRIED = 5_000, 2_000
_FOR_SETTLED = 0.5
"""An order that keeps a release which was chosen to stand may miss by half as much again."""

_DAM_FIRST = sorted(LIMITS.values(), key=lambda limit: limit.on != "level")


class Shortfall(NamedTuple):
    """Of an order beside its schedule. The less is the better.

    `broken` is by how much it breaks each limit that the schedule keeps, the dam's first. It is `unsafe` by
    the flow that it passes the safe discharge by, if the schedule does not, and `far` from near its peaks.
    The shares are rounded up, so that a hair's gain never outweighs rounder figures.
    """

    broken: tuple[float, ...]
    unsafe: float
    far: float

    @property
    def does_harm(self) -> bool:
        return any(self.broken) or self.unsafe > 0


def make_order(model: Model, schedule: Schedule, kept: Sequence[int] = (), settled: int = 0) -> Order:
    """The first that is good enough, or else the best. The `kept` steps' releases were typed, and stay.

    In the first `settled` steps the release is only rounded, unless that does harm or misses by much more.
    """
    tried: list[tuple[Shortfall, Order]] = []
    for order in _attempts(model, schedule, kept, settled):
        found = shortfall(model, schedule, order)
        if settled and not tried:
            found = found._replace(far=max(found.far - _FOR_SETTLED, 0.0))
        tried.append((found, order))
        best = min(each for each, _ in tried)
        if not best.does_harm and (not best.far or len(tried) * model.grid.steps >= _MOST_STEPS_TRIED):
            break
    return min(tried, key=lambda pair: pair[0])[1]


def shortfall(model: Model, schedule: Schedule, order: Order) -> Shortfall:
    scenario, routed = model.scenario, order.routed
    span = scenario.dam.max_level - scenario.dam.min_level
    amounts = {b.limit: b.amount for b in order.own_breaches(schedule)}
    broken = (
        amounts.get(limit.name, 0.0) / (span if limit.on_level else model.flow_scale) for limit in _DAM_FIRST
    )
    safe = np.inf
    if scenario.dam.safe_discharge is not None:
        safe = scenario.dam.safe_discharge + FLOW_TOLERANCE * model.flow_scale
    flow = (routed.peak_flow - schedule.peak_flow) / max(abs(schedule.peak_flow), 0.02 * model.flow_scale)
    level = (routed.peak_level - schedule.peak_level) / span
    far = max(flow / NEAR_FLOW - 1, level / NEAR_LEVEL - 1, 0.0)
    return Shortfall(
        tuple(math.ceil(share * 1e3) / 1e3 for share in broken),
        max(routed.peak_discharge - safe, 0.0) if schedule.peak_discharge <= safe else 0.0,
        math.ceil(far * 100) / 100,
    )


def release_step(scenario: Scenario, schedule: Schedule) -> float:
    """By default the largest of 1, 2 and 5 times a power of ten that is within 2% of the largest release."""
    if scenario.dam.release_step is not None:
        return scenario.dam.release_step
    rough = 0.02 * max(float(schedule.releases.max()), 1e-3) / scenario.units.flow.size
    power = 10.0 ** math.floor(math.log10(rough))
    factor = max(factor for factor in (1, 2, 5) if factor * power <= rough * (1 + 1e-9))
    return factor * power * scenario.units.flow.size


def _attempts(model: Model, schedule: Schedule, kept: Sequence[int], settled: int) -> Iterator[Order]:
    """Ever more effort, and ever finer figures. After the first, the lag of the stages is planned for.

    Gates cannot hold a flow on a band's edge. If the dam needs that, the last attempts let the bands go.
    """
    is_given_up = np.abs(schedule.releases - model.fixed) > FLOW_TOLERANCE * model.flow_scale
    exact = np.where(is_given_up, np.nan, model.fixed)
    exact[list(kept)] = schedule.releases[list(kept)]
    following = _of_gates if model.scenario.dam.gates else _of_figures
    if settled:
        yield next(following(model, schedule, exact, settled))
    orders = following(model, schedule, exact, 0)
    yield next(orders)
    guide = caught_up(model, schedule, exact) if model.has_ramps else None
    yield from orders if guide is None else following(model, guide, exact, 0)
    if model.scenario.dam.gates and "band_most" in model.by_level.values:
        for order in following(model.without("band_most"), guide or schedule, exact, 0):
            yield order_of(model, order.targets)


def _leeway(share: float) -> Leeway:
    return Leeway(share * NEAR_FLOW, share * NEAR_LEVEL)


def _of_figures(model: Model, schedule: Schedule, exact: Floats, settled: int) -> Iterator[Order]:
    """At last the schedule itself. A figure that is a limit, stands now or was fixed may be used too.

    A `release_step` that was asked for is given up only to keep a limit.
    """
    scenario = model.scenario
    course = Course(model, Figures())
    top = 1.1 * max(float(schedule.releases.max()), model.start_release)
    limits = (
        model.least,
        model.most,
        *model.by_level.values.values(),
        exact,
        np.array([safe_flow(scenario)]),
    )
    special = np.concatenate([values[(values >= 0) & (values <= top)] for values in limits])
    usual = release_step(scenario, schedule)
    forced = exact.copy()
    if settled and schedule.releases[0] == model.start_release:
        forced[:settled] = model.start_release

    def is_round(flows: Settings) -> Bools:
        is_multiple = np.abs(flows / usual - np.round(flows / usual)) <= 1e-6
        return np.asarray(is_multiple | (flows == scenario.flood.start_discharge))

    efforts = ((1, 0.7), (1, 0.25), (5, 0.5), (20, 0.2))
    for finer, near in efforts[: max(2 * _MOST_STEPS_TRIED // len(exact), 1)]:
        size = usual / finer
        if top / usual * finer > _MOST_FIGURES:
            size = usual * math.ceil(top / usual / _MOST_FIGURES)
        choices = Choices(np.union1d(np.arange(top // size + 2) * size, special), forced, settled)
        price = Pricing(course, schedule, _leeway(near), is_round, exact)
        order = order_of(model, follow(course, schedule, choices, price))
        yield order
        if (
            scenario.dam.release_step is not None
            and near < 0.7
            and not shortfall(model, schedule, order).does_harm
        ):
            return
    fine = usual / 100
    yield order_of(model, np.where(np.isnan(exact), (schedule.releases / fine).round() * fine, exact))
    yield order_of(model, schedule.releases)


def _of_gates(model: Model, schedule: Schedule, exact: Floats, settled: int) -> Iterator[Order]:
    gates = gates_of(model.scenario)
    forced = np.full(model.grid.steps, np.nan)
    course = Course(model, gates, roughly=True)
    if settled and schedule.releases[0] == model.start_release:
        forced[:settled] = gates.standing(model.scenario)
    # A new opening is not merely rounded: what it passes depends on where the level goes.
    choices = Choices(np.arange(gates.ladder), forced)
    for near, effort in ((0.85, 1), (0.5, 1), (0.2, 1), (0.95, 5)):
        price = Pricing(course, schedule, _leeway(near), lambda rows: rows >= 0, exact)
        yield order_of(model, gates.openings[follow(course, schedule, choices, price, effort)])
