"""Write a saved run."""

import io
import json
import zipfile
from dataclasses import asdict, astuple
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from floodctl.advice.decision import Decision
from floodctl.advice.log import Entry, Log, Track
from floodctl.arrays import Floats
from floodctl.files.flood_file import INDEX, SUFFIX
from floodctl.files.folder import checksum, write_run
from floodctl.files.saved_run.layout import (
    FORMAT,
    Index,
    ProofIndex,
    SearchIndex,
    SeriesIndex,
    check_size,
)
from floodctl.files.writing.pasted_tables import gate_ratings, tables_of
from floodctl.operation.event import log_of
from floodctl.reservoir.curves import Curve
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.version import __version__

_PACKED: WeakKeyDictionary[Entry, bytes] = WeakKeyDictionary()


def save_run(decision: Decision, path: Path, as_read: str = "") -> str:
    """`as_read` is the checksum that the file had when this work was read from it. Returns the new one."""
    content = as_saved_run(decision)
    write_run(path, content, as_read)
    return checksum(content)


def as_saved_run(decision: Decision) -> bytes:
    """The plan's scenario must have come from `build_scenario`; only its `search` may differ since."""
    return _packed(decision, log_of(decision))


def _bytes_of(entry: Entry) -> bytes:
    """An earlier plan never changes, so it is packed once."""
    if isinstance(entry.plan, Decision) and entry not in _PACKED:
        _PACKED[entry] = _packed(entry.plan, ())
    return entry.plan if isinstance(entry.plan, bytes) else _PACKED[entry]


def _packed(decision: Decision, log: Log) -> bytes:
    plan, scenario = decision.plan, decision.plan.scenario
    arrays, tables = _arrays(decision), tables_of(scenario)
    for entry in log:
        arrays[f"log/{entry.row.number}-planned"] = _as_rows(entry.planned)
        if entry.gauge is not None:
            arrays[f"log/{entry.row.number}-gauge"] = np.array(astuple(entry.gauge))
    index = Index(
        kind="floodctl saved run",
        format=FORMAT,
        version=__version__,
        settings=scenario.sources.settings,
        search=asdict(scenario.search),
        inputs=scenario.sources.inputs,
        paths=scenario.sources.paths,
        input_warnings=scenario.sources.warnings,
        series={
            key: SeriesIndex(
                kind=table.kind,
                start=table.start.isoformat() if table.start else None,
                members=table.members,
                elapsed=table.elapsed,
                assumed=table.assumed,
                clock_changes=table.clock_changes,
            )
            for key, table in tables.items()
            if isinstance(table, Hydrograph)
        },
        proof=ProofIndex.model_validate(plan.front, from_attributes=True) if plan.front else None,
        choice=plan.choice,
        record=SearchIndex.model_validate(plan.record, from_attributes=True),
        warnings=plan.warnings,
        diagnosis=plan.diagnosis,
        chosen=decision.chosen,
        view=decision.view,
        base_flow=scenario.flood.base_flow,
        source=decision.source,
        typed=decision.advice.typed,
        exactly=decision.advice.exactly,
        staged=decision.advice.staged,
        arrays={name: (array.shape[0], array.shape[1]) for name, array in arrays.items()},
        free_flow=plan.model.free_flow if np.isfinite(plan.model.free_flow) else None,
        gate_ratings=gate_ratings(scenario),
        log=tuple(entry.row for entry in log),
    )
    members = {INDEX: json.dumps(index.model_dump(mode="json", exclude_defaults=True)).encode()}
    members |= {f"{name}.f64": array.astype("<f8").tobytes() for name, array in arrays.items()}
    members |= {f"plans/{entry.row.number}{SUFFIX}": _bytes_of(entry) for entry in log[:-1]}
    members |= {f"orders/{entry.row.number}.pdf": entry.handed_over for entry in log if entry.handed_over}
    check_size(sum(map(len, members.values())), len(members[INDEX]))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            packing = zipfile.ZIP_STORED if "/" in name else zipfile.ZIP_DEFLATED
            archive.writestr(zipfile.ZipInfo(name), content, packing, compresslevel=1)
    return packed.getvalue()


def _as_rows(track: Track) -> Floats:
    """Flows have one value fewer than times, and are padded."""
    return np.array([np.pad(row, (0, len(track.seconds) - len(row))) for row in astuple(track)])


def _arrays(decision: Decision) -> dict[str, Floats]:
    plan, front = decision.plan, decision.plan.front
    arrays: dict[str, Any] = {
        "releases": [schedule.releases for schedule in plan.schedules],
        "edited": decision.edited,
        "openings": decision.openings,
        "ordered": None if decision.advice.exactly else decision.advice.order.targets,
        "genes": plan.record.genes,
        "branched": front.branched if front and len(front.branched) else None,
        "front": front and (front.volumes, front.flows, front.slopes),
    }
    for key, table in tables_of(plan.scenario).items():
        if isinstance(table, Hydrograph):
            arrays |= {key: table.flows, f"{key}_seconds": table.seconds}
        else:
            arrays[key] = (table.levels, table.volumes if isinstance(table, Curve) else table.flows)
    return {name: np.atleast_2d(array) for name, array in arrays.items() if array is not None}
