"""From a scenario file to a scenario: read its tables, convert to SI, and check that they agree."""

import math
from collections.abc import Callable
from dataclasses import asdict, replace
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from floodctl.errors import InputError, refusal
from floodctl.files.reading.gate_tables import read_gate
from floodctl.files.reading.read import Reading, read_curve, read_rating, read_series
from floodctl.files.reading.sources import Source
from floodctl.files.scenario import document as written
from floodctl.files.scenario.fixed_releases import fixed_steps
from floodctl.files.scenario.gate_groups import gate_group
from floodctl.files.scenario.so_far import so_far_of
from floodctl.files.settings_file import validate
from floodctl.model.checks import check_covers, check_scenario
from floodctl.model.dam import Dam
from floodctl.model.flood import GAUGE_ERROR, Flood
from floodctl.model.rules.fixed import FIXED
from floodctl.model.rules.rule import Setting
from floodctl.model.rules.table import SETTINGS
from floodctl.model.scenario import InputFile, Point, Scenario, Search, Sources, Timing, Wish
from floodctl.operation.forecasts import continued
from floodctl.operation.timing import in_zone_of, offset_of, seconds_into
from floodctl.reservoir.channel import ControlPoint
from floodctl.reservoir.grid import SAME_TIME
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.units import HOUR, SYSTEMS, Unit, Units, parse_duration
from floodctl.words import Words, coded, say, setting_name, tr

Table = TypeVar("Table")
AnySource = TypeVar("AnySource", bound=Source)


def load_scenario(path: Path) -> Scenario:
    return build_scenario(written.read_document(path), path.parent, str(path))


def build_scenario(document: written.ScenarioDocument, base: Path, origin: Words) -> Scenario:
    """File names count from `base`. `origin` opens each error message."""
    try:
        scenario = _convert(document, base)
        warnings = check_scenario(scenario)
        fixed, unused = fixed_steps(document.setting("schedule", "fixed") or (), scenario)
        return FIXED.set_to(fixed, scenario).with_warnings(*warnings, *unused)
    except InputError as error:
        raise error.in_file(origin) from None


def with_search(scenario: Scenario, **settings: object) -> Scenario:
    """Override the `[search]` settings that are not None. Options stay with their own algorithm."""
    given = {key: value for key, value in settings.items() if value is not None}
    if given.get("algorithm", scenario.search.algorithm) != scenario.search.algorithm:
        given.setdefault("options", {})
    section = validate(written.SearchSection, {**asdict(scenario.search), **given}, say("search settings"))
    return replace(scenario, search=Search(**section.model_dump()))


def with_reading(scenario: Scenario, role: str, reading: Reading[Table], *assumed: Words) -> Scenario:
    """Record one more input, and what was assumed in reading it."""
    inputs = (*scenario.sources.inputs, InputFile(role, reading.name, reading.sha256))
    recorded = replace(scenario, sources=replace(scenario.sources, inputs=inputs))
    return recorded.with_warnings(*reading.warnings, *assumed)


class _Tables:
    """Reads the tables, and keeps their warnings and checksums."""

    def __init__(self, base: Path, units: Units) -> None:
        self.base, self.units = base, units
        self.warnings: list[Words] = []
        self.inputs: list[InputFile] = []
        self.paths: dict[str, str] = {}

    def read(
        self, key: str, reader: Callable[[AnySource, Path, Units], Reading[Table]], source: AnySource
    ) -> Table:
        try:
            reading = reader(source, self.base, self.units)
        except InputError as error:
            setting = "" if error.key in (None, "file", "text") else f".{error.key}"
            raise error.under(key + setting) from None
        self.warnings += reading.warnings
        self.inputs.append(
            InputFile(written.role_of(key), reading.name.encode(errors="replace").decode(), reading.sha256)
        )
        if source.file is not None and isinstance(reading.value, Hydrograph):
            self.paths[written.role_of(key)] = str((self.base / source.file).absolute())
        return reading.value


def _convert(document: written.ScenarioDocument, base: Path) -> Scenario:
    units, schedule = SYSTEMS[document.units], document.schedule
    tables = _Tables(base, units)
    timing = Timing(
        parse_duration(schedule.step), _seconds(schedule.first_step), _seconds(schedule.next_plan)
    )
    curve = tables.read("reservoir.curve", read_curve, document.reservoir.curve)
    flood, forecast_for = _flood(document, timing.step, tables)
    rules = _rules_of("dam", document, tables)
    downstream = _control_point(document, flood.inflow, forecast_for, timing.step, tables)
    dam = Dam(
        curve=curve,
        safe_discharge=_si(document.reservoir.safe_discharge, units.flow),
        gates=tuple(
            gate_group(n, group, units, partial(tables.read, f"gates.{n}.rating", read_gate))
            for n, group in enumerate(document.gates)
        ),
        release_step=_si(schedule.release_step, units.flow),
        least_change=_si(schedule.least_change, units.flow),
        **rules,
    )
    settings = document.model_dump(mode="json", exclude_none=True)
    if document.flood.observed is not None:  # A saved run must find the gauge's file from anywhere.
        settings["flood"]["observed"] = document.flood.observed.within(base).model_dump(
            mode="json", exclude_none=True
        )
    return Scenario(
        dam=dam,
        flood=flood,
        timing=timing,
        so_far=so_far_of(document.flood, units),
        downstream=downstream,
        risk=document.flood.risk,
        wishes=tuple(_wish(preference, units) for preference in document.preference),
        search=Search(**document.search.model_dump()),
        name=document.name or tr("Untitled"),
        units=units,
        sources=Sources(tuple(tables.inputs), settings, tuple(tables.warnings), tables.paths),
    )


def _flood(document: written.ScenarioDocument, step: float, tables: _Tables) -> tuple[Flood, float]:
    """And for how long from its start the inflow is forecast, and not assumed."""
    section, level, flow = document.flood, tables.units.level, tables.units.flow
    forecast = tables.read("flood.inflow", read_series, section.inflow)
    if section.scale_forecast not in (None, 1.0):
        forecast = replace(forecast, flows=forecast.flows * (section.scale_forecast or 1.0))
        tables.warnings.append(
            coded(
                "forecast_scaled",
                "The forecast is scaled by {factor:g}, for this plan only.",
                factor=section.scale_forecast or 1.0,
            )
        )
    half_life = _seconds(section.recession)
    base_flow = min(forecast.lowest, math.inf if section.base_flow is None else section.base_flow * flow.size)
    # The whole forecast is continued, and only then cut, so that every start sees the same flood.
    whole = continued(forecast, half_life, step, base_flow)
    inflow = _from_start_time(whole, section.start_time, tables)
    forecast_for = max(forecast.duration - (whole.duration - inflow.duration), 0.0)
    if half_life:
        tables.warnings.append(
            coded(
                "recession_assumed",
                "From hour {hours:g} on, the inflow is not forecast but assumed: it falls toward "
                "{flow}, halving every {time}. A flood that rises further is worse.",
                hours=forecast_for / HOUR,
                flow=flow.text(base_flow),
                time=section.recession or "",
            )
        )
    flood = Flood(
        inflow=inflow,
        start_level=section.start_level * level.size,
        start_discharge=_si(section.start_discharge, flow),
        base_flow=base_flow,
        scale_forecast=section.scale_forecast,
        start_downstream=_si(section.start_downstream, flow),
        recession=half_life,
        gauge_error=GAUGE_ERROR if section.gauge_error is None else section.gauge_error * level.size,
        **_rules_of("flood", document, tables),
    )
    return flood, forecast_for


def _rules_of(part: str, document: written.ScenarioDocument, tables: _Tables) -> dict[str, Any]:
    """The rules' settings that belong to one part of a scenario, by name."""
    return {
        name: _in_si(setting, document.setting(setting.section, name), tables)
        for name, setting in SETTINGS.items()
        if setting.part == part
    }


def _in_si(setting: Setting, given: Any, tables: _Tables) -> Any:
    level, flow = tables.units.level, tables.units.flow
    match None if given is None else setting.kind:
        case "rating":
            return tables.read(setting.key, read_rating, given)
        case "steps":
            return ()  # They are placed once the steps are known to be within their limit.
        case "flag" | "day":
            return given
        case "table":
            cells = (
                {c.key: _in_si(c, getattr(row, c.key), tables) for c in setting.columns} for row in given
            )
            return tuple({key: value for key, value in row.items() if value is not None} for row in cells)
        case "band":
            return tuple(_si(end, level) for end in given)
    return _si(given, level if setting.kind == "level" else flow)


def _si(value: float | None, unit: Unit) -> float | None:
    return None if value is None else value * unit.size


def _seconds(duration: str | None) -> float | None:
    return parse_duration(duration) if duration else None


def _from_start_time(inflow: Hydrograph, start_time: str | date | None, tables: _Tables) -> Hydrograph:
    if start_time is not None:
        try:
            seconds, assumed = seconds_into(inflow, start_time)
        except InputError as error:
            how = say("A clock time is written 2005-10-02 08:00.")
            raise error.then(None if error.code == "clock_changes_then" else how).under(
                "flood.start_time"
            ) from None
        if not 0 <= seconds < inflow.duration - SAME_TIME:
            first = inflow.elapsed / HOUR
            raise refusal(
                "start_outside_inflow",
                "This time is hour {hours:g} of an inflow that runs from hour {first:g} to {last:g}. "
                "Choose a time within it.",
                "flood.start_time",
                hours=first + seconds / HOUR,
                first=first,
                last=first + inflow.duration / HOUR,
            )
        inflow = in_zone_of(inflow.window(seconds, inflow.duration), start_time)
        tables.warnings += assumed
    if inflow.start is not None and inflow.clock_changes:
        tables.warnings.append(
            coded(
                "clocks_change",
                "The clocks change to {new} by {time}. All times of this plan stay in {old}, so after the "
                "change they are not those on the wall.",
                new=str(inflow.clock_changes[0].zone),
                time=f"{inflow.wall_clock(inflow.clock_changes[0].by):%Y-%m-%d %H:%M}",
                old=str(inflow.start.tzinfo),
            )
        )
    if inflow.start is None and inflow.elapsed > 0:
        tables.warnings.append(
            coded(
                "hours_shifted",
                "Hour 0 of these results is hour {hours:g} of the inflow's table.",
                hours=inflow.elapsed / HOUR,
            )
        )
    return inflow


def _wish(preference: written.PreferenceSection, units: Units) -> Wish:
    def point(given: written.PointSection | written.RadiusSection) -> Point:
        return Point(_si(given.level, units.level), _si(given.discharge, units.flow))

    radius = None if preference.radius is None else point(preference.radius)
    return Wish(
        point(preference.aspiration),
        point(preference.reservation),
        radius,
        preference.extent,
        preference.keep_boundary,
    )


def _control_point(
    document: written.ScenarioDocument, inflow: Hydrograph, forecast_for: float, step: float, tables: _Tables
) -> ControlPoint | None:
    """The local inflow must last as long as the inflow is forecast, and is continued from there."""
    section, local = document.downstream, None
    if section is None:
        return None
    if section.local_inflow is not None:
        key = "downstream.local_inflow"
        local = tables.read(key, partial(read_series, want="local"), section.local_inflow)
        if len(local.flows) > 1:
            raise refusal(
                "several_local_inflows",
                "This table holds several series. Choose one with {column}.",
                key,
                column=setting_name("column"),
            )
        offset, assumed = offset_of(inflow, local, say("the local inflow"))
        tables.warnings += assumed
        if 0 < forecast_for < inflow.duration:
            check_covers(local, offset, inflow.window(0.0, forecast_for), key)
        if local.duration - offset < inflow.duration - SAME_TIME:
            local = continued(local, _seconds(document.flood.recession), step)
        check_covers(local, offset, inflow, key)
        local = replace(
            local.window(max(offset, 0.0), local.duration), start=inflow.start, elapsed=inflow.elapsed
        )
    lag, storage_time = parse_duration(section.lag), parse_duration(section.k)
    rules = _rules_of("downstream", document, tables)
    return ControlPoint(section.name, lag, storage_time, section.x, local, **rules)
