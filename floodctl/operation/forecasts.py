"""The forecasts of a replay: which one is to be had at each moment, and simulated ones."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import refusal
from floodctl.model.checks import MAX_STEPS
from floodctl.model.scenario import Scenario
from floodctl.reservoir.grid import SAME_TIME, count_steps
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.words import say

_HALVINGS = 5
"""A recession lasts so many half-lives, which leaves 3% of the flood's flow."""

SIMULATED_MEMBERS = 20
_CORRELATION_SHARE = 0.15
"""A simulated error has grown to its full size, and forgotten its past, after this share of the flood."""


@dataclass(frozen=True, eq=False)
class Forecast:
    """Its data begins `begins` seconds after the flood's start, and it is usable from then on."""

    name: str
    begins: float
    flows: Hydrograph

    @property
    def ends(self) -> float:
        return self.begins + self.flows.duration

    def between(self, first: float, last: float = np.inf) -> Hydrograph:
        """Between two times of the flood, as far as it goes."""
        return self.flows.window(max(first - self.begins, 0.0), min(last - self.begins, self.flows.duration))


def newest_usable(scenario: Scenario, forecasts: Sequence[Forecast], now: float, until: float) -> Forecast:
    """The last to have begun, of those that last until the next plan."""
    begun = [forecast for forecast in forecasts if forecast.begins <= now + SAME_TIME]
    if usable := [forecast for forecast in begun if forecast.ends >= until - SAME_TIME]:
        return max(reversed(usable), key=lambda forecast: forecast.begins)
    later = min((f for f in forecasts if f not in begun), key=lambda f: f.begins, default=None)
    last = max(begun, key=lambda forecast: forecast.ends, default=None)
    hole = refusal(
        "no_forecast_covers",
        "No forecast covers {first} to {last}.",
        first=scenario.when(now),
        last=scenario.when(until),
    )
    if last is not None:
        hole = hole.then(say("{file} ends at {time}.", file=last.name, time=scenario.when(last.ends)))
    if later is not None:
        hole = hole.then(say("{file} begins at {time}.", file=later.name, time=scenario.when(later.begins)))
    raise hole.then(
        say("Add a forecast for that time, or shorten the flood with its inflow's start and end.")
    )


def continued(
    series: Hydrograph, half_life: float | None, step: float, base_flow: float | None = None
) -> Hydrograph:
    """By a recession, if there is one: toward the base flow, or else the series' own lowest."""
    if not half_life:
        return series
    if (steps := count_steps(_HALVINGS * half_life, step)) > MAX_STEPS:
        raise refusal(
            "recession_too_long",
            "This recession adds {steps:,} steps, past the limit of {limit:,}. Shorten it.",
            "flood.recession",
            steps=steps,
            limit=MAX_STEPS,
        )
    return series.receding(half_life, step, steps, series.lowest if base_flow is None else base_flow)


def median_of(forecast: Forecast) -> Forecast:
    flows = np.median(forecast.flows.flows, axis=0, keepdims=True)
    return replace(forecast, flows=replace(forecast.flows, flows=flows, members=()))


def simulate(flood: Hydrograph, issues: Floats, error: float, seed: int) -> list[Forecast]:
    """An ensemble at each of the times, to the flood's end. With no error it is the flood itself.

    The logarithm of a member's flow is off by two parts, each with the standard deviation `error` far ahead
    and none at the issue: one that all members and issues share, and one of its own. So the ensemble's
    spread is as large as its median's miss, and the miss shrinks as the time comes nearer.
    """
    rng, memory = np.random.default_rng(seed), _CORRELATION_SHARE * flood.duration
    knots = np.linspace(0.0, flood.duration, round(1 / _CORRELATION_SHARE) + 1)
    shared, forecasts = rng.standard_normal(len(knots)), []
    for number, begins in enumerate(issues.tolist(), start=1):
        ahead = flood.window(begins, flood.duration)
        if error:
            leads = ahead.seconds[1:] if ahead.kind == "mean" else ahead.seconds
            draws = shared + rng.standard_normal((SIMULATED_MEMBERS, len(knots)))
            misses = np.array([np.interp(begins + leads, knots, draw) for draw in draws])
            ahead = replace(
                ahead, flows=ahead.flows * np.exp(error * np.minimum(leads / memory, 1.0) * misses)
            )
        forecasts.append(Forecast(f"simulated {number}", begins, ahead))
    return forecasts
