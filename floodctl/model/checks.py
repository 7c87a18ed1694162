"""Whether a scenario makes sense. Limits that a flood merely cannot meet are not errors: see `diagnosis`."""

from floodctl.errors import InputError
from floodctl.model.grid_model import build_model
from floodctl.model.scenario import Scenario
from floodctl.reservoir.grid import SAME_TIME, count_steps
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.units import DAY, HOUR, SI, US

MAX_STEPS = 3_000
MAX_READINGS = 20_000
MAX_TRAVEL = 60 * DAY


def check_scenario(scenario: Scenario) -> list[str]:
    """Raise `InputError` for the first fault, under its key in the scenario file. Return the warnings."""
    _check_size(scenario)
    _check_levels(scenario)
    _check_order(scenario)
    warnings = [*_check_ratings(scenario), *_check_risk(scenario)]
    if (point := scenario.downstream) is not None:
        if max(point.lag, point.storage_time) > MAX_TRAVEL:
            key = "downstream.lag" if point.lag > MAX_TRAVEL else "downstream.k"
            raise InputError(f"is past the limit of {MAX_TRAVEL / DAY:.0f} days. Check its unit.", key)
        channel = build_model(scenario).channel
        if scenario.start_discharge is None and channel is not None:
            warnings.append(
                "With no start_discharge, the river is taken to start out carrying the first inflow, "
                f"{scenario.units.flow.text(channel.initial_flow)}."
            )
    if scenario.start_discharge is None and (scenario.max_rise, scenario.max_fall) != (None, None):
        warnings.append("With no start_discharge, the first release is not held to the ramp limits.")
    return warnings


def check_covers(series: Hydrograph, offset: float, inflow: Hydrograph, key: str | None = None) -> None:
    """The flood starts `offset` seconds into a series that must last as long as it does."""
    if offset < -SAME_TIME or offset + inflow.duration > series.duration + SAME_TIME:
        raise InputError(
            f"covers hours {-offset / HOUR + 0:g} to {(series.duration - offset) / HOUR:g} of a flood that "
            f"runs from hour 0 to {inflow.duration / HOUR:g}. Extend it, or shorten the inflow with its "
            "start and end.",
            key,
        )


def _check_size(scenario: Scenario) -> None:
    steps = count_steps(scenario.inflow.duration, scenario.step)
    shorten = "cut the flood out of the record with the inflow's start and end."
    if len(scenario.inflow.seconds) > MAX_READINGS:
        raise InputError(
            f"has {len(scenario.inflow.seconds):,} readings, past the limit of {MAX_READINGS:,}; {shorten}",
            "flood.inflow",
        )
    if steps > MAX_STEPS:
        raise InputError(
            f"makes {steps:,} steps, past the limit of {MAX_STEPS:,}. Use a longer step, or {shorten}",
            "schedule.step",
        )


def _check_levels(scenario: Scenario) -> None:
    levels = [
        ("reservoir.min_level", scenario.min_level),
        ("reservoir.max_level", scenario.max_level),
        ("reservoir.flood_limit_level", scenario.flood_limit_level),
        ("flood.start_level", scenario.start_level),
        *(("schedule.end_level", level) for level in scenario.end_level or ()),
    ]
    for n, wish in enumerate(scenario.wishes):
        levels.append((f"preference.{n}.aspiration.level", wish.aspiration.level))
        levels.append((f"preference.{n}.reservation.level", wish.reservation.level))
    curve, unit = scenario.curve, scenario.units.level
    for key, level in levels:
        if level is not None and not curve.covers(level):
            other = SI if scenario.units.name == "us" else US
            remedy = "Correct it, or extend the curve."
            if curve.covers(level / unit.size * other.level.size):
                remedy = f'If it is in {other.level.label}, the scenario needs units = "{other.name}".'
            raise InputError(
                f"{unit.text(level)} is outside the level–volume curve, which runs from "
                f"{unit.number(curve.levels[0])} to {unit.text(curve.levels[-1])}. {remedy}",
                key,
            )


def _check_order(scenario: Scenario) -> None:
    level, flow = scenario.units.level, scenario.units.flow
    if scenario.min_level >= scenario.max_level:
        raise InputError(
            f"{level.text(scenario.min_level)} must be below max_level, {level.text(scenario.max_level)}.",
            "reservoir.min_level",
        )
    if scenario.min_discharge > scenario.max_discharge:
        raise InputError(
            f"{flow.text(scenario.min_discharge)} must not be above max_discharge, "
            f"{flow.text(scenario.max_discharge)}.",
            "reservoir.min_discharge",
        )
    if scenario.end_level is not None and scenario.end_level[0] > scenario.end_level[1]:
        raise InputError("must be [low, high]. Swap the two.", "schedule.end_level")
    for n, wish in enumerate(scenario.wishes):
        for name, unit in (("level", level), ("discharge", flow)):
            hoped, accepted = getattr(wish.aspiration, name), getattr(wish.reservation, name)
            if hoped is not None and accepted is not None and hoped > accepted:
                raise InputError(
                    f"the aspiration, {unit.text(hoped)}, is worse than the reservation, "
                    f"{unit.text(accepted)}. What you hope for must be at or below what you can accept.",
                    f"preference.{n}.aspiration.{name}",
                )


def _check_ratings(scenario: Scenario) -> list[str]:
    unit, outlet, spillway = scenario.units.level, scenario.outlet, scenario.spillway
    warnings = []
    if spillway is not None and spillway.levels[-1] < scenario.max_level - 1e-6:
        raise InputError(
            f"ends at {unit.text(spillway.levels[-1])}, below max_level, {unit.text(scenario.max_level)}. "
            "Extend the table to that level.",
            "reservoir.spillway",
        )
    if spillway is not None and spillway.flows[0] > 0 and spillway.levels[0] > scenario.min_level:
        warnings.append(
            f"The spillway's flow jumps from zero at its first row, {unit.text(spillway.levels[0])}."
        )
    if outlet is not None and outlet.levels[-1] < scenario.max_level - 1e-6:
        warnings.append(
            f"Above {unit.text(outlet.levels[-1])}, where its table ends, the outlet passes no more."
        )
    if outlet is not None and outlet.flows[0] > 0 and outlet.levels[0] > scenario.min_level:
        warnings.append(
            f"Below {unit.text(outlet.levels[0])}, where its table starts, the outlet passes nothing."
        )
    return warnings


def _check_risk(scenario: Scenario) -> list[str]:
    members = len(scenario.inflow.flows)
    if members > 1 and scenario.risk is None:
        raise InputError(
            f"is needed, since the inflow has {members} members. Give the share of them that may "
            "exceed the planned level, such as risk = 0.1, or choose one member with column.",
            "flood.risk",
        )
    return ["The inflow is a single series, so risk has no effect."] if members == 1 and scenario.risk else []
