"""Whether a scenario makes sense. Limits that a flood merely cannot meet are not errors: see `diagnose`."""

from collections.abc import Iterator

from floodctl.errors import InputError
from floodctl.model.grid_model import build_model
from floodctl.model.rules.table import RULES, SETTINGS
from floodctl.model.scenario import Scenario
from floodctl.reservoir.grid import SAME_TIME, count_steps
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.units import HOUR, SI, US

MAX_STEPS = 3_000
MAX_READINGS = 20_000


def check_scenario(scenario: Scenario) -> list[str]:
    """Raise `InputError` for the faults, each under its key in the scenario file. Return the warnings."""
    check_size(scenario)
    faults, warnings = [*_check_levels(scenario), *_check_preferences(scenario)], list[str]()
    for check in (*(rule.check for rule in RULES), _check_start):
        try:
            warnings += check(scenario)
        except InputError as fault:
            faults += [fault] * all(fault.key != other.key for other in faults)
    if faults:
        raise InputError(faults[0].message, faults[0].key, faults[1:])
    channel = build_model(scenario).channel if scenario.downstream else None
    if scenario.flood.start_discharge is None and channel is not None:
        warnings.append(
            "With no “Release now” given, the river is taken to start out carrying the first inflow, "
            f"{scenario.units.flow.text(channel.initial_flow)}."
        )
    return list(dict.fromkeys(warnings))


def check_covers(series: Hydrograph, offset: float, inflow: Hydrograph, key: str | None = None) -> None:
    """The flood starts `offset` seconds into a series that must last as long as it does."""
    if offset < -SAME_TIME or offset + inflow.duration > series.duration + SAME_TIME:
        raise InputError(
            f"covers hours {-offset / HOUR + 0:g} to {(series.duration - offset) / HOUR:g} of a flood that "
            f"runs from hour 0 to {inflow.duration / HOUR:g}. Extend it, or shorten the inflow with its "
            "start and end.",
            key,
        )


def check_size(scenario: Scenario) -> None:
    steps = count_steps(scenario.flood.inflow.duration, scenario.timing.step)
    shorten = "cut the flood out of the record with the inflow's start and end."
    readings = len(scenario.flood.inflow.seconds)
    if readings > MAX_READINGS:
        raise InputError(
            f"has {readings:,} readings, past the limit of {MAX_READINGS:,}; {shorten}",
            "flood.inflow",
        )
    if steps > MAX_STEPS:
        raise InputError(
            f"makes {steps:,} steps, past the limit of {MAX_STEPS:,}. Use a longer step, or {shorten}",
            "schedule.step",
        )


def _check_levels(scenario: Scenario) -> Iterator[InputError]:
    levels: list[tuple[str, float | None]] = [
        ("flood.start_level", scenario.flood.start_level),
        ("flood.first_level", scenario.so_far.first_level),
        ("flood.peak_level_so_far", scenario.so_far.peak_level),
    ]
    for setting in SETTINGS.values():
        if setting.kind in ("level", "band") and (given := setting.of(scenario)) is not None:
            levels += [(setting.key, level) for level in (given if setting.kind == "band" else [given])]
    for n, wish in enumerate(scenario.wishes):
        levels.append((f"preference.{n}.aspiration.level", wish.aspiration.level))
        levels.append((f"preference.{n}.reservation.level", wish.reservation.level))
    curve, unit = scenario.dam.curve, scenario.units.level
    for key, level in levels:
        if level is not None and not curve.covers(level):
            other = SI if scenario.units.name == "us" else US
            remedy = "Correct it, or extend the curve."
            if curve.covers(level / unit.size * other.level.size):
                remedy = f'If it is in {other.level.label}, the scenario needs units = "{other.name}".'
            yield InputError(
                f"{unit.text(level)} is outside the level–volume curve, which runs from "
                f"{unit.number(curve.levels[0])} to {unit.text(curve.levels[-1])}. {remedy}",
                key,
            )


def _check_preferences(scenario: Scenario) -> Iterator[InputError]:
    level, flow = scenario.units.level, scenario.units.flow
    for n, wish in enumerate(scenario.wishes):
        for name, unit in (("level", level), ("discharge", flow)):
            hoped, accepted = getattr(wish.aspiration, name), getattr(wish.reservation, name)
            if hoped is not None and accepted is not None and hoped > accepted:
                yield InputError(
                    f"the aspiration, {unit.text(hoped)}, is worse than the reservation, "
                    f"{unit.text(accepted)}. What you hope for must be at or below what you can accept.",
                    f"preference.{n}.aspiration.{name}",
                )


def _check_start(scenario: Scenario) -> list[str]:
    members = len(scenario.flood.inflow.flows)
    if members > 1 and scenario.risk is None:
        raise InputError(
            f"is needed, since the inflow has {members} members. Give the share of them that may "
            "exceed the planned level, such as risk = 0.1, or choose one member with column.",
            "flood.risk",
        )
    if (scenario.timing.first_step or 0.0) >= 2 * scenario.timing.step:
        raise InputError("must be shorter than two steps.", "schedule.first_step")
    warnings = ["The inflow is a single series, so “Risk” has no effect."] * bool(
        members == 1 and scenario.risk
    )
    if (release := scenario.flood.start_discharge or 0.0) > scenario.dam.max_discharge:
        now, most = map(scenario.units.flow.text, (release, scenario.dam.max_discharge))
        warnings.append(f"The release now, {now}, is above the “Largest release”, {most}. Check both.")
    return warnings
