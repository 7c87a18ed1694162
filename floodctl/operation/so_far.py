"""What a new plan takes over from the flood so far. `--after`, the window and the replay all get it here."""

from itertools import takewhile

import numpy as np

from floodctl.advice.log import Log, Row
from floodctl.model.flood import SoFar
from floodctl.model.scenario import Scenario
from floodctl.operation.history import History, flow_before, history_of
from floodctl.reservoir.channel import memory
from floodctl.reservoir.grid import SAME_TIME, count_steps
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.units import HOUR

OFF = 0.1
"""A forecast that misses by this share is said to run low or high."""

_LAST_FORECASTS = 4
"""So many count toward the factor by which forecasts run low."""

_DRIFT = 0.02
"""By this share the flow under gates that stand still may change in an hour."""


def carried_over(log: Log, scenario: Scenario) -> SoFar:
    """Of the earlier plans' own figures, only those that the first was given are used."""
    given, history = log[0].row.known_so_far, history_of(log, scenario)
    if history is None:
        return given
    came, first = history.came, history.plans[0].row
    river = np.append(came.river, history.readings.downstream)
    return SoFar(
        first_level=float(came.levels[0]) if given.first_level is None else given.first_level,
        peak_level=max(
            _peak_level(history, scenario), -np.inf if given.peak_level is None else given.peak_level
        ),
        peak_discharge=max(float(np.nanmax(river)), given.peak_discharge or 0.0),
        peak_inflow=max(float(came.inflow.max()), given.peak_inflow or 0.0),
        earlier_discharges=_on_its_way(history, scenario, first),
        change_in_last_hour=_change_in_last_hour(history, first),
        came_over_forecast=_came_over_forecast(history),
    )


def _peak_level(history: History, scenario: Scenario) -> float:
    """Of the readings, and of a crest between two. The level read now is left out, as the plan has it."""
    levels = history.came.levels
    peak = float(np.nanmax(history.readings.level[:-1]))
    if levels.max() > levels[-1] + 1e-6:
        peak = max(peak, float(levels.max()))
    return float(np.clip(peak, *scenario.dam.curve.levels[[0, -1]]))


def _on_its_way(history: History, scenario: Scenario, first: Row) -> tuple[float, ...]:
    """The mean discharge of each of the last steps that is still felt at the control point."""
    if scenario.downstream is None:
        return ()
    came, step = history.came, scenario.timing.step
    made = Hydrograph(came.seconds - came.seconds[0], came.discharge[None], "mean")
    steps = count_steps(min(memory(scenario.downstream), made.duration), step)
    edges = np.maximum(made.duration - step * np.arange(steps, -1, -1), 0.0)
    means = np.diff(made.cumulative(edges)[0]) / np.diff(edges)
    before = first.earlier_discharges or (flow_before(history.plans[0]),)
    felt = count_steps(memory(scenario.downstream), step) + 1
    return (*(before if edges[0] == 0 else ()), *means.tolist())[-felt:]


def _change_in_last_hour(history: History, first: Row) -> float | None:
    """None if the release has not been moved."""
    seconds, release = history.came.seconds, history.came.release
    hour_ago = float(seconds[-1]) - HOUR + SAME_TIME
    interval = int(np.searchsorted(seconds, hour_ago)) - 1
    then = (
        first.true_release if interval < 0 and first.true_release is not None else release[max(interval, 0)]
    )
    last = history.plans[-1].row
    stages = [last.begins + at for at, _ in last.openings]
    gates_stood = bool(stages) and not any(hour_ago < at < seconds[-1] - SAME_TIME for at in stages)
    if np.isclose(release[-1], then, rtol=_DRIFT if gates_stood else 1e-9):
        return None
    return float(release[-1] - then)


def _came_over_forecast(history: History) -> float | None:
    """None unless the last two forecasts, as they were issued, ran low. Under an hour shows nothing."""
    means = [
        (forecast / entry.row.scale, came)
        for entry, (seconds, forecast, came) in zip(history.plans, history.mean_inflows(), strict=True)
        if seconds > HOUR - SAME_TIME
    ]
    low = list(takewhile(lambda pair: pair[1] > (1 + OFF) * pair[0] > 0, reversed(means[-_LAST_FORECASTS:])))
    if len(low) < 2:
        return None
    return round(sum(came for _, came in low) / sum(forecast for forecast, _ in low), 3)
