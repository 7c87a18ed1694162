"""The scenario file for planning again in the middle of a flood, from what has been observed."""

from datetime import date
from pathlib import Path

from floodctl.errors import InputError
from floodctl.files.reading.sources import SeriesSource
from floodctl.files.scenario.build import build_scenario
from floodctl.files.scenario.document import ScenarioDocument, parse_document
from floodctl.operation.restart import fixed_ahead
from floodctl.operation.timing import offset_of
from floodctl.reservoir.grid import SAME_TIME


def restart(
    document: ScenarioDocument,
    base: Path,
    origin: str,
    at: str | date,
    level: float,
    discharge: float | None = None,
    inflow: SeriesSource | None = None,
) -> ScenarioDocument:
    """The same scenario from a later time. `level` and `discharge` are in its own units.

    `at` is a time of the inflow, the newer one if `inflow` is given.
    Fixed releases that still lie ahead keep their times.
    """
    if discharge is None and document.flood.start_discharge is not None:
        raise InputError(
            f"{origin}: start_discharge no longer holds at the restart. Give the release at that time too.",
            "flood.start_discharge",
        )
    data = document.as_data()
    data["flood"].pop("earlier_discharges", None)
    data["flood"].setdefault("first_level", document.flood.start_level)
    data["flood"] |= {"start_time": at, "start_level": level, "start_discharge": discharge}
    if inflow is not None:
        data["flood"]["inflow"] = inflow.model_dump(exclude_defaults=True)
    if not data["schedule"].pop("fixed", None):
        return parse_document(data, origin)
    old, new = (build_scenario(each, base, origin) for each in (document, parse_document(data, origin)))
    data["schedule"]["fixed"] = [
        {"step": step + 1, "release": round(release / old.units.flow.size, 9)}
        for step, release in fixed_ahead(old, new)
    ]
    return parse_document(data, origin)


def with_flood(
    document: ScenarioDocument,
    base: Path,
    origin: str,
    level: float | None,
    discharge: float | None,
    inflow: SeriesSource | None,
) -> ScenarioDocument:
    """The same scenario with what is given replaced. What was true of one start is not moved to another."""
    data = document.as_data()
    given = {"start_level": level, "start_discharge": discharge, "inflow": inflow}
    data["flood"] |= {key: value for key, value in given.items() if value is not None}
    changed = parse_document(data, origin)
    if inflow is not None and (level is None or document.setting("schedule", "fixed")):
        old, new = (build_scenario(each, base, origin).inflow for each in (document, changed))
        if abs(later := offset_of(new, old, "")[0]) > SAME_TIME:
            raise InputError(
                f"{inflow.file}: starts {abs(later) / 3600:g} h {'after' if later > 0 else 'before'} "
                f"the inflow that {origin} was written for. Give --restart-at and --start-level."
            )
    return changed
