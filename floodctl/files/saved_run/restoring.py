"""From a saved run's index and arrays to the decision that was saved.

Where they do not fit each other, a ValueError names the part.
"""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from floodctl.advice.decision import Decision
from floodctl.arrays import Floats
from floodctl.errors import InputError
from floodctl.files.saved_run.layout import (
    MAX_SCHEDULES,
    Index,
)
from floodctl.files.scenario.build import build_scenario
from floodctl.files.scenario.document import TABLES, ScenarioDocument, parse_document
from floodctl.files.writing.pasted_tables import Table, embed
from floodctl.model.grid_model import build_model
from floodctl.model.scenario import PASTED, Scenario, Sources, file_title
from floodctl.model.schedule import route_schedule
from floodctl.planning.conventional import conventional_schedule
from floodctl.planning.plan import Plan, SearchRecord
from floodctl.planning.proof.front import Front
from floodctl.reservoir.curves import Curve, Rating
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.words import Message, Words, say


@dataclass(frozen=True, eq=False)
class SavedRun:
    """`document` has every table pasted in."""

    decision: Decision
    document: ScenarioDocument

    @cached_property
    def _repeated(self) -> tuple[Words, ...]:
        """What reading the pasted tables warns of, which the original warnings have said already."""
        return build_scenario(self.document, Path(), say("saved run")).sources.warnings

    def rebuild(self, document: ScenarioDocument, base: Path, origin: Words) -> Scenario:
        """`build_scenario` for an edited `document`.

        Each table that is still the saved one keeps its file's name, checksum, warnings and settings.
        """
        scenario, saved = build_scenario(document, base, origin), self.decision.plan.scenario
        same = {
            key
            for section, key in TABLES
            if document.setting(section, key) == self.document.setting(section, key)
        }
        pairs = enumerate(zip(document.gates, self.document.gates, strict=False), start=1)
        same |= {f"gate_rating_{n}" for n, (now, then) in pairs if now.rating == then.rating}
        kept = {file.role: file for file in saved.sources.inputs if file.role in same}
        titles = {file.title for file in kept.values()}
        repeated = [w for w in self._repeated if file_of(w) == file_title(PASTED)]
        warnings = [
            *(warning for warning in saved.sources.warnings if file_of(warning) in titles),
            *(warning for warning in scenario.sources.warnings if warning not in repeated),
        ]
        settings = deepcopy(scenario.sources.settings)
        for section, key in (table for table in TABLES if table[1] in kept):
            settings[section][key] = saved.sources.settings[section][key]
        members = saved.flood.inflow.members if "inflow" in same else scenario.flood.inflow.members
        inputs = tuple(kept.get(file.role, file) for file in scenario.sources.inputs)
        paths = {
            role: path for role, path in saved.sources.paths.items() if role in kept
        } | scenario.sources.paths
        sources = Sources(inputs, settings, tuple(dict.fromkeys(warnings)), paths)
        return replace(scenario.with_inflow(replace(scenario.flood.inflow, members=members)), sources=sources)


def file_of(warning: Words) -> Words | None:
    """The table that a warning is about, if it is about one."""
    return warning.where[0] if isinstance(warning, Message) and warning.where else None


def restore(index: Index, arrays: Mapping[str, Floats], origin: Words) -> SavedRun:
    tables = {key: _table(key, index, arrays) for _, key in TABLES if key in arrays}
    data = embed({**index.settings, "search": index.search}, tables, index.base_flow)
    for n, source in index.gate_ratings.items():
        data["gates"][n]["rating"] = source
    document = parse_document(data, origin)
    sources = (
        *(document.setting(section, key) for section, key in TABLES),
        *(g.rating for g in document.gates),
    )
    if any(getattr(source, "file", None) for source in sources):
        raise ValueError("settings")
    scenario = _with_tables(build_scenario(document, Path(), origin), tables)
    scenario = replace(
        scenario, sources=Sources(index.inputs, index.settings, index.input_warnings, index.paths)
    )
    model, releases, choice = build_model(scenario), arrays["releases"], index.choice
    model = replace(model, free_flow=-np.inf if index.free_flow is None else index.free_flow)
    if releases.shape != (len(choice.preferred), model.grid.steps) or len(releases) > MAX_SCHEDULES:
        raise ValueError("releases")
    if len(index.record.gaps) not in (0, len(releases)):
        raise ValueError("gaps")
    if not 0 <= choice.recommended < len(releases) or (index.proof is None) == (index.diagnosis is None):
        raise ValueError("choice")
    front = None
    if index.proof is not None:
        volumes, flows, slopes = arrays["front"]
        front = Front(
            scenario.dam.curve, volumes, flows, slopes, index.proof.exact, index.proof.negligible_flow
        )
        front = replace(front, branched=arrays.get("branched", front.branched).reshape(-1, 2))
    schedules = tuple(route_schedule(model, row) for row in releases)
    gaps = tuple(float("nan") if front is None else front.gap_percent(schedule) for schedule in schedules)
    record = SearchRecord(**index.record.model_dump(), genes=arrays.get("genes"))
    plan = Plan(
        model,
        front,
        schedules,
        gaps,
        choice,
        record,
        conventional_schedule(model),
        index.warnings,
        index.diagnosis,
    )
    try:
        decision = Decision(
            plan, index.chosen, arrays["edited"][0] if "edited" in arrays else None, index.view
        )
        decision = replace(decision, source=index.source, openings=arrays.get("openings"))
        if index.typed is not None:
            if not set(index.typed) <= set(range(model.grid.steps)):
                raise ValueError("typed")
            advice = replace(decision.advice, typed=index.typed, exactly=index.exactly)
            decision = replace(decision, known=advice)
        if "ordered" in arrays:
            decision = with_order(
                decision, arrays["ordered"] if scenario.dam.gates else arrays["ordered"][0], index.staged
            )
    except InputError as error:
        raise ValueError(error.code) from None
    return SavedRun(decision, document)


def with_order(decision: Decision, targets: Floats, staged: bool = False) -> Decision:
    model = decision.plan.model
    gates = sum(group.count for group in model.scenario.dam.gates)
    if targets.shape != ((model.grid.steps, gates) if gates else (model.grid.steps,)):
        raise ValueError("ordered")
    return replace(decision, known=replace(decision.advice, targets=targets, staged=staged))


def _table(key: str, index: Index, arrays: Mapping[str, Floats]) -> Table:
    if not key.endswith("inflow"):
        levels, values = arrays[key]
        return Curve(levels, values) if key == "curve" else Rating(levels, values)
    series = index.series[key]
    start = None if series.start is None else datetime.fromisoformat(series.start)
    if series.members and len(series.members) != len(arrays[key]):
        raise ValueError(key)
    return Hydrograph(
        arrays[f"{key}_seconds"][0],
        arrays[key],
        series.kind,
        start,
        series.members,
        series.elapsed,
        series.assumed,
        series.clock_changes,
    )


def _with_tables(scenario: Scenario, tables: Mapping[str, Any]) -> Scenario:
    """The very numbers that were saved, whatever the reader has made of their text."""
    point = scenario.downstream and replace(scenario.downstream, local_inflow=tables.get("local_inflow"))
    own: dict[str, Any] = {key: table for key, table in tables.items() if not isinstance(table, Hydrograph)}
    return replace(scenario.with_inflow(tables["inflow"]), dam=replace(scenario.dam, **own), downstream=point)
