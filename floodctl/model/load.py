"""The load of a flood: the larger of the share of the flood space, and of the safe flow, that it uses."""

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.rules.seasons import flood_limit_at
from floodctl.model.scenario import Scenario


def resting_level(scenario: Scenario, seconds: float = 0.0) -> float:
    """The foot of the flood space: the flood-limit level, or else the flood's first level.

    Where that goes by date, shares are of the flood space at the plan's start.
    """
    given = (flood_limit_at(scenario, seconds), scenario.so_far.first_level, scenario.flood.start_level)
    level = next(level for level in given if level is not None)
    return min(max(level, scenario.dam.min_level), scenario.dam.max_level)


def flood_space(scenario: Scenario) -> float:
    """The volume up to the highest level. Where there is none, all that lies between the limits."""
    low, foot, high = scenario.dam.curve.volume(
        np.array([scenario.dam.min_level, resting_level(scenario), scenario.dam.max_level])
    )
    return float(high - foot if high - foot > 1e-6 * (high - low) else high - low)


def safe_flow(scenario: Scenario) -> float:
    """Never quite zero, so that a share of it exists."""
    given = (scenario.safe_flow, scenario.dam.safe_discharge, scenario.dam.max_discharge)
    return max(float(next(flow for flow in given if flow is not None)), 1e-9)


def safe_flow_is_given(scenario: Scenario) -> bool:
    """If not, the largest release stands in for it, and must not be called safe."""
    return scenario.safe_flow is not None or scenario.dam.safe_discharge is not None


def space_share(scenario: Scenario, level: float) -> float:
    """Negative below the flood space."""
    return float(shares(scenario, np.array([[level, 0.0]]))[0, 0])


def shares(scenario: Scenario, peaks: Floats) -> Floats:
    """For rows of a peak level and a peak flow, the shares of the flood space and of the safe flow."""
    stored = scenario.dam.curve.volume(peaks[:, 0]) - scenario.dam.curve.volume(resting_level(scenario))
    return np.column_stack((stored / flood_space(scenario), peaks[:, 1] / safe_flow(scenario)))


def flood_shares(scenario: Scenario, peak_level: float, peak_flow: float) -> tuple[float, float]:
    """The two shares over the whole flood, given the peaks from here on. The larger is its load."""
    level = max(peak_level, highest_so_far(scenario))
    space, flow = shares(
        scenario, np.array([[level, max(peak_flow, scenario.so_far.peak_discharge or 0.0)]])
    )[0]
    return max(float(space), 0.0), max(float(flow), 0.0)


def highest_so_far(scenario: Scenario) -> float:
    known = (scenario.flood.start_level, scenario.so_far.first_level, scenario.so_far.peak_level)
    return max(level for level in known if level is not None)


def free_level(scenario: Scenario) -> float:
    """Up to this level a schedule costs nothing, since it can no longer be saved.

    With no preference the load is what counts, so once the river has had a peak, the pool may refill too.
    """
    level = min(highest_so_far(scenario), scenario.dam.max_level)
    refills = scenario.so_far.peak_discharge and not scenario.wishes
    return max(level, resting_level(scenario)) if refills else level


def flow_within_load(scenario: Scenario) -> float:
    """The flow with the same share as the flood space that has been used. With a preference there is none."""
    return 0.0 if scenario.wishes else space_share(scenario, free_level(scenario)) * safe_flow(scenario)
