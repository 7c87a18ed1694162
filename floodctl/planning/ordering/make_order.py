"""The order for a schedule: round figures or openings that keep its limits and come near its peaks."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from floodctl.model.grid_model import Model
from floodctl.model.rules.table import LIMITS
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule
from floodctl.planning.ordering.beam import Choices, follow
from floodctl.planning.ordering.order import Order, order_of_openings, order_of_releases
from floodctl.reservoir.gates import all_settings, bends_of, total_flows

NEAR_FLOW, NEAR_LEVEL = 0.04, 0.01
"""An order should peak within these shares of the schedule's peak flow, and of the range of levels."""

_MOST_FIGURES, _MOST_STEPS_TRIED = 5_000, 2_000


def make_order(model: Model, schedule: Schedule, kept: Sequence[int] = ()) -> Order:
    """The first that is good enough, or else the best. The `kept` steps' releases were typed, and stay."""
    tried = []
    for order in _of_gates(model, schedule) if model.scenario.gates else _of_figures(model, schedule, kept):
        tried.append(order)
        broken, far = shortfall(model, schedule, order)
        if not broken and (not far or len(tried) * model.grid.steps >= _MOST_STEPS_TRIED):
            break
    return min(tried, key=lambda order: shortfall(model, schedule, order))


def shortfall(model: Model, schedule: Schedule, order: Order) -> tuple[float, float]:
    """How far it breaks limits that the schedule keeps, and how far from near its peaks it is."""
    span, broken = model.scenario.max_level - model.scenario.min_level, order.own_breaches(schedule)
    flow = (order.peak_flow - schedule.peak_flow) / max(abs(schedule.peak_flow), 0.02 * model.flow_scale)
    return (
        sum(
            breach.amount / (span if LIMITS[breach.limit].on_level else model.flow_scale) for breach in broken
        ),
        max(flow / NEAR_FLOW - 1, (order.peak_level - schedule.peak_level) / span / NEAR_LEVEL - 1, 0.0),
    )


def release_step(scenario: Scenario, schedule: Schedule) -> float:
    """By default the largest of 1, 2 and 5 times a power of ten that is within 2% of the largest release."""
    if scenario.release_step is not None:
        return scenario.release_step
    rough = 0.02 * max(float(schedule.releases.max()), 1e-3) / scenario.units.flow.size
    power = 10.0 ** math.floor(math.log10(rough))
    return (
        max(factor for factor in (1, 2, 5) if factor * power <= rough * (1 + 1e-9))
        * power
        * scenario.units.flow.size
    )


def _least_change(scenario: Scenario, schedule: Schedule) -> float:
    return 0.03 * float(schedule.releases.max()) if scenario.least_change is None else scenario.least_change


def _of_figures(model: Model, schedule: Schedule, kept: Sequence[int]) -> Iterator[Order]:
    """Ever finer figures, and at last the schedule itself.

    A figure that is a limit, or was fixed, may be used too.

    A `release_step` that was asked for is given up only to keep a limit.
    """
    scenario, top = model.scenario, 1.1 * float(schedule.releases.max())
    exact = ~np.isnan(model.fixed)
    exact[list(kept)] = True
    limits = (model.least, model.most, *model.by_level.values.values(), schedule.releases[exact])
    special = np.concatenate([values[(values >= 0) & (values <= top)] for values in limits])
    usual = release_step(scenario, schedule)
    for finer, near in ((1, 0.7), (1, 0.25), (5, 0.5), (20, 0.2))[
        : max(2 * _MOST_STEPS_TRIED // len(exact), 1)
    ]:
        size = max(
            usual / finer,
            usual * math.ceil(top / usual / _MOST_FIGURES) * (top / usual * finer > _MOST_FIGURES),
        )
        figures = np.union1d(np.arange(top // size + 2) * size, special)
        odd = np.abs(figures / usual - np.round(figures / usual)) > 1e-6
        forced = np.where(exact, np.searchsorted(figures, schedule.releases), -1)
        now = np.flatnonzero(
            np.isclose(figures, model.start_release) & (scenario.start_discharge is not None)
        )
        flows = np.column_stack((figures, figures))
        choices = Choices(
            np.array([0.0, 1.0]),
            flows,
            np.where(odd, 8.0, 0.0),
            _least_change(scenario, schedule),
            forced,
            *now[:1],
        )
        order = order_of_releases(
            model, figures[follow(model, schedule, choices, near * NEAR_FLOW, near * NEAR_LEVEL)]
        )
        yield order
        if scenario.release_step is not None and near < 0.7 and not shortfall(model, schedule, order)[0]:
            return
    yield order_of_releases(model, schedule.releases)


def _of_gates(model: Model, schedule: Schedule) -> Iterator[Order]:
    scenario, model = model.scenario, model.without_held()
    settings, levels = all_settings(scenario.gates), bends_of(scenario.gates, scenario.curve)
    now = scenario.openings_now
    standing = np.flatnonzero(np.isclose(settings, np.nan if now is None else now).all(axis=1))
    flows, free = total_flows(scenario.gates, settings, levels), np.full(model.grid.steps, -1)
    choices = Choices(
        scenario.curve.volume(levels),
        flows,
        np.zeros(len(flows)),
        _least_change(scenario, schedule),
        free,
        *standing[:1],
    )
    for near, effort in ((0.85, 1), (0.5, 1), (0.2, 1), (0.95, 5)):
        chosen = follow(model, schedule, choices, near * NEAR_FLOW, near * NEAR_LEVEL, effort)
        yield order_of_openings(model, settings[chosen])
