"""Plan again in the middle of a flood, from what has been observed."""

from datetime import date
from pathlib import Path

from floodctl.errors import InputError
from floodctl.files.reading.sources import SeriesSource
from floodctl.files.scenario.build import build_scenario, seconds_into
from floodctl.files.scenario.document import ScenarioDocument, parse_document
from floodctl.reservoir.grid import count_steps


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

    An elapsed time counts from the start of the inflow, the newer one if `inflow` is given.
    Fixed releases that still lie ahead keep their times.
    """
    if discharge is None and document.flood.start_discharge is not None:
        raise InputError(
            f"{origin}: start_discharge no longer holds at the restart. Give the release at that time too.",
            "flood.start_discharge",
        )
    data = document.as_data()
    data["flood"] |= {"start_time": at, "start_level": level, "start_discharge": discharge}
    if inflow is not None:
        data["flood"]["inflow"] = inflow.model_dump(exclude_defaults=True)
    if not data["schedule"].pop("fixed", None):
        return parse_document(data, origin)
    old, new = (
        build_scenario(document, base, origin),
        build_scenario(parse_document(data, origin), base, origin),
    )
    if old.inflow.start and new.inflow.start:
        later = seconds_into(old.inflow, new.inflow.start)
    else:
        later = seconds_into(old.inflow, at) - seconds_into(old.inflow, document.flood.start_time or "0h")
    passed, steps = later / old.step, count_steps(new.inflow.duration, new.step)
    ahead = [(step, release) for step, release in old.fixed if 0 < step + 1 - passed <= steps]
    if ahead and abs(passed - round(passed)) > 1e-6:
        raise InputError(
            f"{origin}: releases are fixed after the restart, which falls inside a step. "
            "Restart where a step begins, or remove them from schedule.fixed.",
            "flood.start_time",
        )
    data["schedule"]["fixed"] = [
        {"step": step + 1 - round(passed), "release": round(release / old.units.flow.size, 9)}
        for step, release in ahead
    ]
    return parse_document(data, origin)
