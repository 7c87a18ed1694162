"""A flood at one dam: what lies ahead of a plan, and what has happened before it. All in SI."""

from dataclasses import dataclass

from floodctl.reservoir.hydrograph import Hydrograph

GAUGE_ERROR = 0.03
"""Metres. What wind and waves do to a reading of the level."""


@dataclass(frozen=True, eq=False)
class Flood:
    """From the plan's start on.

    `inflow` has been multiplied by `scale_forecast`, and `base_flow` is the lowest that is known of it.
    `fixed` pairs a step, counted from 0, with its release. The level must end within `end_level`.
    `start_downstream` is the flow that was read at the control point. `recession` is the time in which a
    forecast that is continued halves.
    """

    inflow: Hydrograph
    start_level: float
    start_discharge: float | None = None
    base_flow: float | None = None
    scale_forecast: float | None = None
    fixed: tuple[tuple[int, float], ...] = ()
    end_level: tuple[float, float] | None = None
    start_downstream: float | None = None
    recession: float | None = None
    gauge_error: float = GAUGE_ERROR


@dataclass(frozen=True)
class SoFar:
    """The flood before the plan's start. A flood's first plan needs none of it.

    `peak_discharge` is at the control point, if there is one. `earlier_discharges` has a mean for each of the
    last steps. `change_in_last_hour` is that of the release, which has used some of the ramp.
    `came_over_forecast` is by what factor the last forecasts ran low.
    """

    first_level: float | None = None
    peak_level: float | None = None
    peak_discharge: float | None = None
    peak_inflow: float | None = None
    earlier_discharges: tuple[float, ...] = ()
    change_in_last_hour: float | None = None
    came_over_forecast: float | None = None
