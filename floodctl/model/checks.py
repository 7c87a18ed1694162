"""Whether a scenario makes sense. Limits that a flood merely cannot meet are not errors: see `diagnose`."""

from collections.abc import Iterator

from floodctl.errors import InputError, refusal
from floodctl.model.grid_model import build_model
from floodctl.model.rules.table import RULES, SETTINGS
from floodctl.model.scenario import Scenario
from floodctl.reservoir.grid import SAME_TIME, count_steps
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.units import HOUR, SI, US
from floodctl.words import Message, coded, say, setting_name

MAX_STEPS = 3_000
MAX_READINGS = 20_000


def check_scenario(scenario: Scenario) -> list[Message]:
    """Raise `InputError` for the faults, each under its key in the scenario file. Return the warnings."""
    check_size(scenario)
    faults, warnings = [*_check_levels(scenario), *_check_preferences(scenario)], list[Message]()
    for check in (*(rule.check for rule in RULES), _check_start):
        try:
            warnings += check(scenario)
        except InputError as fault:
            if all(fault.key != other.key for other in faults):
                faults.append(fault)
    if faults:
        raise InputError(faults[0].message, faults[0].key, faults[1:])
    channel = build_model(scenario).channel if scenario.downstream else None
    if scenario.flood.start_discharge is None and channel is not None:
        warnings.append(
            coded(
                "river_starts_at_inflow",
                "With no “Release now” given, the river is taken to start out "
                "carrying the first inflow, {flow}.",
                flow=scenario.units.flow.text(channel.initial_flow),
            )
        )
    return list(dict.fromkeys(warnings))


def check_covers(series: Hydrograph, offset: float, inflow: Hydrograph, key: str | None = None) -> None:
    """The flood starts `offset` seconds into a series that must last as long as it does."""
    if offset < -SAME_TIME or offset + inflow.duration > series.duration + SAME_TIME:
        raise refusal(
            "series_shorter_than_flood",
            "This series covers hours {first:g} to {last:g} of a flood that runs from hour 0 to {end:g}. "
            "Extend it, or shorten the inflow with its start and end.",
            key,
            first=-offset / HOUR + 0,
            last=(series.duration - offset) / HOUR,
            end=inflow.duration / HOUR,
        )


def check_size(scenario: Scenario) -> None:
    readings = len(scenario.flood.inflow.seconds)
    if readings > MAX_READINGS:
        raise refusal(
            "inflow_too_long",
            "The inflow has {readings:,} readings, past the limit of {limit:,}. "
            "Cut the flood out of the record with the inflow's start and end.",
            "flood.inflow",
            readings=readings,
            limit=MAX_READINGS,
        )
    steps = count_steps(scenario.flood.inflow.duration, scenario.timing.step)
    if steps > MAX_STEPS:
        raise refusal(
            "too_many_steps",
            "This step makes {steps:,} steps, past the limit of {limit:,}. "
            "Use a longer step, or cut the flood out of the record with the inflow's start and end.",
            "schedule.step",
            steps=steps,
            limit=MAX_STEPS,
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
            remedy = say("Correct it, or extend the curve.")
            if curve.covers(level / unit.size * other.level.size):
                remedy = say(
                    'If it is in {unit}, the scenario needs units = "{system}".',
                    unit=other.level.label,
                    system=other.name,
                )
            yield refusal(
                "level_outside_curve",
                "{level} is outside the level–volume curve, which runs from {span}.",
                key,
                level=unit.text(level),
                span=unit.span(curve.levels[0], curve.levels[-1]),
            ).then(remedy)


def _check_preferences(scenario: Scenario) -> Iterator[InputError]:
    level, flow = scenario.units.level, scenario.units.flow
    for n, wish in enumerate(scenario.wishes):
        for name, unit in (("level", level), ("discharge", flow)):
            hoped, accepted = getattr(wish.aspiration, name), getattr(wish.reservation, name)
            if hoped is not None and accepted is not None and hoped > accepted:
                yield refusal(
                    "aspiration_worse_than_reservation",
                    "The aspiration, {hoped}, is worse than the reservation, {accepted}. "
                    "What you hope for must be at or below what you can accept.",
                    f"preference.{n}.aspiration.{name}",
                    hoped=unit.text(hoped),
                    accepted=unit.text(accepted),
                )


def _check_start(scenario: Scenario) -> list[Message]:
    members, flow = len(scenario.flood.inflow.flows), scenario.units.flow
    if members > 1 and scenario.risk is None:
        raise refusal(
            "risk_needed",
            "A risk is needed, since the inflow has {members} members. Give the share of them that may "
            "exceed the planned level, such as 0.1, or choose one member with {column}.",
            "flood.risk",
            members=members,
            column=setting_name("column"),
        )
    if (scenario.timing.first_step or 0.0) >= 2 * scenario.timing.step:
        raise refusal(
            "first_step_too_long", "The first step must be shorter than two steps.", "schedule.first_step"
        )
    if scenario.flood.start_downstream is not None and scenario.downstream is None:
        raise refusal(
            "downstream_flow_without_point",
            "A flow at the control point is given, but the scenario has no control point. Leave it out.",
            "flood.start_downstream",
        )
    warnings = []
    if members == 1 and scenario.risk:
        warnings.append(coded("risk_unused", "The inflow is a single series, so “Risk” has no effect."))
    release = scenario.flood.start_discharge or 0.0
    if release > scenario.dam.max_discharge:
        warnings.append(
            coded(
                "release_now_above_largest",
                "The release now, {release}, is above the “Largest release”, {largest}. Check both.",
                release=flow.text(release),
                largest=flow.text(scenario.dam.max_discharge),
            )
        )
    return warnings
