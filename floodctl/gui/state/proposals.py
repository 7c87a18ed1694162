"""What a next plan can be given with no typing: the gauge's readings and the newest forecasts."""

import math
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from floodctl.advice.log import Log
from floodctl.errors import InputError
from floodctl.files.reading.sources import GaugeSource
from floodctl.files.scenario.newest import newest_issue
from floodctl.files.scenario.observed import Observed, read_observed
from floodctl.files.settings_file import validate
from floodctl.gui.state.editing.checking import ORIGIN
from floodctl.gui.state.editing.draft import Draft
from floodctl.gui.state.editing.fields import GAUGE_FILE, in_form_words
from floodctl.model.scenario import Scenario
from floodctl.operation.readings import seconds_in
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.words import Words


@dataclass(frozen=True)
class Found:
    """`newest` has a file by each table's key. `fault` says why the gauge's file could not be used."""

    observed: Observed | None = None
    newest: dict[str, Path] = field(default_factory=dict)
    fault: Words = ""


def look_for_news(draft: Draft, last: Scenario, log: Log, tables: list[str]) -> Found:
    """Since the `last` plan. A forecast must have begun by the gauge's time, or the clock's. For a worker."""
    begins, observed, fault = seconds_in(log, last.flood.inflow), None, ""
    if draft[GAUGE_FILE.key].strip():
        try:
            source = validate(GaugeSource, draft.as_data()[0]["flood"]["observed"], ORIGIN)
            observed = read_observed(source, draft.base, last, begins, begins)
        except InputError as error:
            fault = str(in_form_words(error.message))
    now = observed.last - begins if observed and observed.last > begins else present_moment(last.flood.inflow)
    newest = {table: newest_issue(last, table, math.inf if now is None else now) for table in tables}
    return Found(observed, {table: path for table, path in newest.items() if path is not None}, fault)


def present_moment(flood: Hydrograph) -> float | None:
    """This minute, in seconds of the flood, if it is happening now."""
    if flood.start is None:
        return None
    now = (datetime.now(flood.start.tzinfo).replace(second=0, microsecond=0) - flood.start).total_seconds()
    return now if 0 < now < flood.duration else None
