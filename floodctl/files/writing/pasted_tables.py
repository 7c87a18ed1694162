"""A scenario's tables as pasted text, so that its document needs no file."""

from collections.abc import Mapping, Sequence
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from floodctl.arrays import Floats
from floodctl.files.reading.series.quality import implausible
from floodctl.files.scenario.document import TABLES
from floodctl.model.rules.table import SETTINGS
from floodctl.model.scenario import Scenario
from floodctl.reservoir.curves import Curve, Rating
from floodctl.reservoir.gates import GateRating
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.units import HOUR, SI, SYSTEMS, Unit, Units

Table = Curve | Rating | Hydrograph


def tables_of(scenario: Scenario) -> dict[str, Table]:
    """By their keys in the scenario file."""
    tables: dict[str, Table | None] = {"curve": scenario.dam.curve}
    tables |= {name: setting.of(scenario) for name, setting in SETTINGS.items() if setting.kind == "rating"}
    tables["inflow"] = scenario.flood.inflow
    tables["local_inflow"] = None if scenario.downstream is None else scenario.downstream.local_inflow
    return {key: table for key, table in tables.items() if table is not None}


def embed(
    settings: Mapping[str, Any], tables: Mapping[str, Table], base_flow: float | None = None
) -> dict[str, Any]:
    """The settings with each table pasted in as it was used: cut out, filled in and scaled.

    `scale_forecast` stays a setting. So does a recession, unless the inflow does not tell where its forecast
    ended. The local inflow is pasted with its continuation, which reaches as far as any start needs.
    """
    data, units = deepcopy(dict(settings)), SYSTEMS[settings.get("units", "si")]
    data["flood"].pop("start_time", None)
    if not isinstance(inflow := tables["inflow"], Hydrograph):
        raise TypeError("the inflow is no series")
    if not inflow.assumed:
        data["flood"].pop("recession", None)
    forecast = inflow.without_assumed()
    tables = {
        **tables,
        "inflow": replace(forecast, flows=forecast.flows / data["flood"].get("scale_forecast", 1.0)),
    }
    if base_flow is not None and base_flow < forecast.lowest:
        data["flood"]["base_flow"] = base_flow / units.flow.size
    for section, key in TABLES:
        if key in tables:
            data[section][key] = _source(tables[key], units)
    return data


def gate_ratings(scenario: Scenario) -> dict[int, dict[str, Any]]:
    """By group, each rating as a source with a row per point."""
    units, sources = scenario.units, {}
    for n, rating in enumerate(group.gate for group in scenario.dam.gates):
        if isinstance(rating, GateRating):
            openings, levels = np.meshgrid(rating.openings, rating.levels, indexing="ij")
            columns = (
                ("opening", openings, "level"),
                ("level", levels, "level"),
                ("flow", rating.flows, "flow"),
            )
            exact = [
                _exact_column(name, v.ravel(), getattr(units, q), getattr(SI, q)) for name, v, q in columns
            ]
            sources[n] = {"text": _text(exact)}
    return sources


def _source(table: Table, units: Units) -> dict[str, Any]:
    if isinstance(table, Hydrograph):
        return _series_source(table, units)
    level = _exact_column("level", table.levels, units.level, SI.level)
    if isinstance(table, Curve):
        return {"text": _text([level, _exact_column("volume", table.volumes, units.volume, SI.volume)])}
    return {"text": _text([level, _exact_column("flow", table.flows, units.flow, SI.flow)])}


def _series_source(series: Hydrograph, units: Units) -> dict[str, Any]:
    """In the form of `schedules.csv`, where an empty first row says when the first mean begins."""
    first = series.elapsed if series.start is None else 0.0
    columns = [["hours", *map(repr, ((first + series.seconds) / HOUR).tolist())]]
    if series.start is not None:
        columns.insert(0, ["time", *(str(series.wall_clock(second)) for second in series.seconds.tolist())])
    source: dict[str, Any] = {"kind": series.kind, "time_column": columns[0][0]}
    several = len(series.flows) > 1
    for number, member in enumerate(series.flows, start=1):
        header, *cells = _exact_column(
            f"flow_member_{number}" if several else "flow", member, units.flow, SI.flow
        )
        columns.append([header, *[""] * (series.kind == "mean"), *cells])
    if any(
        implausible(np.array([float(cell or "nan") for cell in cells[1:]])) is not None
        for cells in columns[-len(series.flows) :]
    ):
        source["missing"] = ["none"]
    periods = np.diff(series.seconds)
    if periods.max() > 1.5 * periods.min():
        source["max_gap"] = f"{np.ceil(periods.max() / HOUR):.0f}h"
    return {**source, "text": _text(columns), **({"members": "all"} if several else {})}


def _exact_column(name: str, values: Floats, own: Unit, si: Unit) -> list[str]:
    """In the scenario's own unit, unless converting back would change a last bit."""
    rounded = np.array([float(f"{value:.14g}") for value in (values / own.size).tolist()])
    unit, numbers = (own, rounded) if np.array_equal(rounded * own.size, values) else (si, values)
    return [f"{name}_{unit.suffix}", *map(repr, numbers.tolist())]


def _text(columns: Sequence[Sequence[str]]) -> str:
    return "".join(",".join(row) + "\n" for row in zip(*columns, strict=True))
