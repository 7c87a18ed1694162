"""From the gauge's file to readings in a flood's time, with all that is doubtful in them."""

from dataclasses import dataclass
from pathlib import Path
from typing import get_args

import numpy as np

from floodctl.advice.log import Readings
from floodctl.arrays import Floats
from floodctl.errors import InputError, refusal
from floodctl.files.reading.gauge import Part, read_gauge
from floodctl.files.reading.sources import GaugeSource
from floodctl.model.load import safe_flow
from floodctl.model.scenario import Scenario
from floodctl.operation.gauge import leaps_at_end, spikes
from floodctl.operation.timing import moment_text, offset_of
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.words import Message, coded, plural, say, setting_name

KEY = "flood.observed"
_BEYOND_NOISE = 10
"""A level leaps if it does so by that many gauge errors."""

_NAMES = {"level": say("level"), "release": say("release"), "downstream": say("flow downstream")}


@dataclass(frozen=True, eq=False)
class Observed:
    """`readings` count their seconds as the flood does. `last` is the time of the last level.

    `warnings` say what was assumed, filled in or left out. `doubts` are of what a plan would start from.
    """

    readings: Readings
    last: float
    warnings: tuple[Message, ...]
    doubts: tuple[Message, ...]


def read_observed(
    source: GaugeSource, base: Path, scenario: Scenario, begins: float, since: float
) -> Observed:
    """The scenario starts at second `begins` of the flood. Spikes before second `since` are not told of."""
    try:
        return _read(source, base, scenario, begins, since)
    except InputError as error:
        raise error.under(f"{KEY}.{error.key or 'file'}") from None


def _read(source: GaugeSource, base: Path, scenario: Scenario, begins: float, since: float) -> Observed:
    flood, point = scenario.flood.inflow, scenario.downstream
    series: dict[Part, tuple[Floats, Floats]] = {}
    warnings, doubts = list[Message](), list[Message]()
    for part in get_args(Part):
        if part == "downstream" and point is None:
            continue
        reading = read_gauge(source, part, base, scenario.units, None if point is None else point.name)
        if reading is None:
            continue
        if (reading.value.start is None) != (flood.start is None):
            raise refusal(
                "gauge_clock_differs",
                "Only one of the gauge's file and the inflow has a clock. Give both dates, or both hours "
                "from the same start.",
            ).at(reading.name)
        offset, assumed = offset_of(flood, reading.value, say("the gauge's file"))
        seconds, values = _as_points(reading.value)
        checked = _Checked(part, seconds - offset, values, scenario, since - begins)
        series[part] = checked.seconds + begins, checked.values
        warnings += [*reading.warnings, *assumed, *(warning.at(reading.name) for warning in checked.warnings)]
        doubts += [doubt.at(reading.name) for doubt in checked.doubts]
    times = np.unique(np.concatenate([seconds for seconds, _ in series.values()]))
    columns = np.full((3, len(times)), np.nan)
    for column, part in zip(columns, get_args(Part), strict=True):
        if part in series:
            column[np.searchsorted(times, series[part][0])] = series[part][1]
    readings = _through_the_gates(Readings(times, *columns), source, scenario, since)
    return Observed(readings, float(series["level"][0][-1]), tuple(dict.fromkeys(warnings)), tuple(doubts))


def _as_points(series: Hydrograph) -> tuple[Floats, Floats]:
    """A mean holds from a second into its period until that ends."""
    if series.kind == "instant":
        return series.seconds, series.flows[0]
    seconds = np.column_stack((series.seconds[:-1], series.seconds[1:]))
    seconds[1:, 0] += np.minimum(1.0, np.diff(series.seconds)[1:] / 2)
    return seconds.ravel(), np.repeat(series.flows[0], 2)


class _Checked:
    """One series without its spikes. Its seconds count from the scenario's start."""

    def __init__(self, part: Part, seconds: Floats, values: Floats, scenario: Scenario, since: float) -> None:
        curve, unit = scenario.dam.curve, scenario.units.level if part == "level" else scenario.units.flow
        least = _BEYOND_NOISE * max(scenario.flood.gauge_error, 0.01)
        impossible = (values < curve.levels[0]) | (values > curve.levels[-1])
        if part != "level":
            least, impossible = max(0.25 * safe_flow(scenario), float(np.median(values))), values < 0
        elif impossible.mean() > 0.5:
            raise refusal(
                "gauge_off_curve",
                "The gauge's levels, such as {level}, are outside the level–volume curve, which runs from "
                "{span}. Check {column} and {unit}.",
                "level_column",
                level=unit.text(float(np.median(values))),
                span=unit.span(curve.levels[0], curve.levels[-1]),
                column=setting_name("level_column"),
                unit=setting_name("level_unit"),
            )
        wrong = impossible.copy()
        wrong[~impossible] = spikes(values[~impossible], least)
        self.seconds, self.values = seconds[~wrong], values[~wrong]
        self.warnings, self.doubts = list[Message](), list[Message]()
        told = np.flatnonzero(wrong & (seconds >= since))
        if len(told):
            self.warnings.append(
                coded(
                    "gauge_spikes",
                    plural(
                        "The {quantity} of {value} at {time} leaps away from the "
                        "readings around it, and was left out.",
                        "{count} readings of the {quantity} leap away from those around them, and were left "
                        "out. The last was {value} at {time}.",
                    ),
                    count=len(told),
                    quantity=_NAMES[part],
                    value=unit.text(values[told[-1]]),
                    time=moment_text(scenario.flood.inflow, seconds[told[-1]]),
                )
            )
        if part == "level" and leaps_at_end(self.seconds, self.values, least):
            self.doubts.append(
                coded(
                    "gauge_leaps_at_end",
                    "The gauge's last levels, {levels}, change far faster than those before. "
                    "Check the staff gauge.",
                    levels=tuple(unit.text(level) for level in self.values[-3:]),
                )
            )


def _through_the_gates(readings: Readings, source: GaugeSource, scenario: Scenario, since: float) -> Readings:
    """The spillway's part is taken off a release that includes it. That is asked about once it matters."""
    spillway, has_level = scenario.dam.spillway, ~np.isnan(readings.level)
    if spillway is None or source.includes_spillway is False:
        return readings
    levels = np.interp(readings.seconds, readings.seconds[has_level], readings.level[has_level])
    spill = np.interp(levels, spillway.levels, spillway.flows, left=0.0)
    if (
        source.includes_spillway is None
        and (spill > 0)[~np.isnan(readings.release) & (readings.seconds >= since)].any()
    ):
        raise refusal(
            "gauge_may_include_spillway",
            "Water has gone over the spillway, and it is not known whether the gauge's release includes it. "
            "Set {setting} to true or false.",
            "includes_spillway",
            setting=setting_name("includes_spillway"),
        ).at(source.file)
    return Readings(
        readings.seconds, readings.level, np.maximum(readings.release - spill, 0.0), readings.downstream
    )
