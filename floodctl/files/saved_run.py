"""The saved run (`.floodrun`): a zip of `run.json` and raw arrays, which needs no other file.

Only what cannot be worked out again is kept. Schedules are kept as releases and routed on opening, and the
order as what each of its steps arrives at.
The file holds a whole flood: the last plan, the log, and in `plans/` each earlier plan as a saved run of
its own, which is unpacked only to be looked at. Format 1 had one plan and no log.
"""

import io
import json
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, BinaryIO, Literal
from weakref import WeakKeyDictionary

import numpy as np
from pydantic import BaseModel, Field, ValidationError

from floodctl.advice.decision import Decision
from floodctl.advice.log import Entry, Log, Row, Track
from floodctl.arrays import Floats
from floodctl.errors import InputError
from floodctl.files.atomic import write_atomically
from floodctl.files.scenario.build import build_scenario
from floodctl.files.scenario.document import TABLES, ScenarioDocument, parse_document
from floodctl.files.settings_file import check_format
from floodctl.files.writing.pasted_tables import Table, embed, gate_ratings, tables_of
from floodctl.model.grid_model import build_model
from floodctl.model.scenario import InputFile, Scenario, Sources
from floodctl.model.schedule import route_schedule
from floodctl.operation.event import log_of, logged
from floodctl.planning.conventional import conventional_schedule
from floodctl.planning.diagnose import Diagnosis
from floodctl.planning.plan import Plan, SearchRecord
from floodctl.planning.proof.front import Front
from floodctl.planning.recommend import Choice
from floodctl.reservoir.curves import Curve, Rating
from floodctl.reservoir.grid import SAME_TIME
from floodctl.reservoir.hydrograph import Hydrograph, Kind
from floodctl.version import __version__

FORMAT = 2
SUFFIX = ".floodrun"
MAX_BYTES = 400_000_000
"""Of the file, and of all that it unpacks to."""
MAX_INDEX_BYTES = 50_000_000
MAX_SCHEDULES = 20_000

_PACKED: WeakKeyDictionary[Entry, bytes] = WeakKeyDictionary()
_KIND = "floodctl saved run"
_INDEX = "run.json"
_PASTED = "pasted table"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    ValueError,
    TypeError,
    AttributeError,
    ArithmeticError,
    RuntimeError,
)


class _Series(BaseModel):
    kind: Kind
    start: str | None
    members: tuple[str, ...]
    elapsed: float = 0.0
    assumed: Annotated[int, Field(ge=0)] = 0


class _Search(BaseModel):
    evaluations: int
    seconds: float
    stopped: bool
    notes: tuple[str, ...]
    gaps: tuple[float, ...] = ()


class _Proof(BaseModel):
    exact: bool
    negligible_flow: Annotated[float, Field(gt=0, allow_inf_nan=False)]


class _Index(BaseModel):
    """`settings` are as they were written, and `search` as it was used. `arrays` holds their shapes.

    `source` is the decision's, and `typed`, `exactly` and `staged` are its advice's.
    """

    kind: Literal["floodctl saved run"]
    format: int
    version: str
    settings: dict[str, Any]
    search: dict[str, Any]
    inputs: tuple[InputFile, ...]
    input_warnings: tuple[str, ...]
    series: dict[str, _Series]
    proof: _Proof | None
    choice: Choice
    record: _Search
    warnings: tuple[str, ...]
    diagnosis: Diagnosis | None
    chosen: int | None
    view: dict[str, Any]
    arrays: dict[str, tuple[Annotated[int, Field(ge=1)], Annotated[int, Field(ge=1)]]]
    log: tuple[Row, ...] = ()
    gate_ratings: dict[int, dict[str, Any]] = {}
    base_flow: float | None = None
    source: str | None = None
    typed: tuple[int, ...] | None = None
    exactly: bool = False
    staged: bool = True
    free_flow: float | None = None
    """As the front was proven with. In format 1 every flow counted."""


@dataclass(frozen=True, eq=False)
class SavedRun:
    """`document` has every table pasted in."""

    decision: Decision
    document: ScenarioDocument

    @cached_property
    def _repeated(self) -> tuple[str, ...]:
        """What reading the pasted tables warns of, which the original warnings have said already."""
        return build_scenario(self.document, Path(), "saved run").sources.warnings

    def rebuild(self, document: ScenarioDocument, base: Path, origin: str) -> Scenario:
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
        names = tuple(file.name + mark for file in kept.values() for mark in ":,")
        warnings = [
            *(warning for warning in saved.sources.warnings if warning.startswith(names)),
            *(w for w in scenario.sources.warnings if not (w.startswith(_PASTED) and w in self._repeated)),
        ]
        settings = deepcopy(scenario.sources.settings)
        for section, key in (table for table in TABLES if table[1] in kept):
            settings[section][key] = saved.sources.settings[section][key]
        members = saved.flood.inflow.members if "inflow" in same else scenario.flood.inflow.members
        inputs = tuple(kept.get(file.role, file) for file in scenario.sources.inputs)
        sources = Sources(inputs, settings, tuple(dict.fromkeys(warnings)))
        return replace(scenario.with_inflow(replace(scenario.flood.inflow, members=members)), sources=sources)


def save_run(decision: Decision, path: Path) -> None:
    write_atomically(path, as_saved_run(decision))


def as_saved_run(decision: Decision) -> bytes:
    """The plan's scenario must have come from `build_scenario`; only its `search` may differ since."""
    return _packed(decision, log_of(decision))


def earlier_plan(log: Log, number: int) -> Decision:
    """Plan `number` as it was decided, with the log up to it."""
    if not 1 <= number <= len(log):
        raise InputError(f"There is no plan {number}. This flood has {len(log)}.")
    plan = log[number - 1].plan
    if isinstance(plan, bytes):
        with _told_as(Path(f"plan {number}")):
            plan = _as_logged(_unpacked(io.BytesIO(plan), Path(f"plan {number}")).decision, log[number - 1])
    assert isinstance(plan, Decision)
    return replace(plan, log=log[:number])


def _bytes_of(entry: Entry) -> bytes:
    """An earlier plan never changes, so it is packed once."""
    if isinstance(entry.plan, Decision) and entry not in _PACKED:
        _PACKED[entry] = _packed(entry.plan, ())
    return entry.plan if isinstance(entry.plan, bytes) else _PACKED[entry]


def _packed(decision: Decision, log: Log) -> bytes:
    plan, scenario = decision.plan, decision.plan.scenario
    arrays, tables = _arrays(decision), tables_of(scenario)
    for entry in log:
        tracks = {"planned": entry.planned, "since": entry.since}
        arrays |= {
            f"log/{entry.row.number}-{name}": _as_rows(t) for name, t in tracks.items() if t is not None
        }
    index = _Index(
        kind="floodctl saved run",
        format=FORMAT,
        version=__version__,
        settings=scenario.sources.settings,
        search=asdict(scenario.search),
        inputs=scenario.sources.inputs,
        input_warnings=scenario.sources.warnings,
        series={
            key: _Series(
                kind=table.kind,
                start=table.start.isoformat() if table.start else None,
                members=table.members,
                elapsed=table.elapsed,
                assumed=table.assumed,
            )
            for key, table in tables.items()
            if isinstance(table, Hydrograph)
        },
        proof=_Proof.model_validate(plan.front, from_attributes=True) if plan.front else None,
        choice=plan.choice,
        record=_Search.model_validate(plan.record, from_attributes=True),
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
    members = {_INDEX: json.dumps(index.model_dump(mode="json"), indent=1).encode()}
    members |= {f"{name}.f64": array.astype("<f8").tobytes() for name, array in arrays.items()}
    members |= {f"plans/{entry.row.number}{SUFFIX}": _bytes_of(entry) for entry in log[:-1]}
    _check_size(sum(map(len, members.values())), len(members[_INDEX]), "This run")
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            packing = zipfile.ZIP_STORED if "/" in name else zipfile.ZIP_DEFLATED
            archive.writestr(zipfile.ZipInfo(name), content, packing, compresslevel=1)
    return packed.getvalue()


def _as_rows(track: Track) -> Floats:
    """Flows have one value fewer than times, and are padded."""
    return np.array([np.pad(row, (0, len(track.seconds) - len(row))) for row in vars(track).values()])


def _as_track(rows: Floats) -> Track:
    if rows.shape[1] < 2 or not (np.diff(rows[0]) > 0).all():
        raise ValueError("the times in its log do not rise")
    return Track(*rows[:2], *rows[2:, :-1])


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


def open_run(path: Path) -> SavedRun:
    """`path` is the file, or a folder of results that holds one."""
    if path.is_dir():
        path = path / f"run{SUFFIX}"
    with _told_as(path):
        _check_size(path.stat().st_size, 0, str(path))
        with path.open("rb") as file:
            saved = _unpacked(file, path)
    return saved if saved.decision.log else replace(saved, decision=logged(saved.decision))


def _unpacked(file: BinaryIO, path: Path) -> SavedRun:
    if file.read(2) != b"PK":
        raise _foreign(path)
    with zipfile.ZipFile(file) as archive:
        index = _read_index(archive, path)
        arrays = {name: _read_array(archive, name, shape) for name, shape in index.arrays.items()}
        earlier = [_read_member(archive, f"plans/{row.number}{SUFFIX}") for row in index.log[:-1]]
    saved, log = _restore(index, arrays, path), []
    for number, (row, plan) in enumerate(zip(index.log, [*earlier, saved.decision], strict=False), start=1):
        if row.number != number:
            raise ValueError("its log is out of order")
        since = arrays.get(f"log/{number}-since")
        log.append(
            Entry(
                row,
                _as_track(arrays[f"log/{number}-planned"]),
                None if since is None else _as_track(since),
                plan,
            )
        )
    if not log:
        return saved
    log[-1] = replace(log[-1], plan=(decision := _as_logged(saved.decision, log[-1])))
    return replace(saved, decision=replace(decision, log=tuple(log)))


@contextmanager
def _told_as(path: Path) -> Iterator[None]:
    """Whatever goes wrong in reading a saved run, as an error that names it."""
    try:
        yield
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}). Check the path.") from error
    except _DAMAGE as error:
        cause = error.errors()[0]["loc"][0] if isinstance(error, ValidationError) else error
        raise InputError(f"{path}: is damaged ({cause}). Open another copy, or solve again.") from error


def _foreign(path: Path) -> InputError:
    return InputError(f"{path}: is not a saved floodctl run. Choose a file that was saved as {SUFFIX}.")


def _check_size(total: int, index: int, what: str) -> None:
    for size, limit in ((total, MAX_BYTES), (index, MAX_INDEX_BYTES)):
        if size > limit:
            raise InputError(
                f"{what}: holds {size // 10**6} MB, past a saved run's limit of {limit // 10**6} MB."
            )


def _read_index(archive: zipfile.ZipFile, path: Path) -> _Index:
    if _INDEX not in archive.namelist():
        raise _foreign(path)
    _check_size(sum(m.file_size for m in archive.infolist()), archive.getinfo(_INDEX).file_size, str(path))
    data = json.loads(_read_member(archive, _INDEX))
    if not isinstance(data, dict) or data.get("kind") != _KIND:
        raise _foreign(path)
    if type(data.get("format")) is not int or data["format"] < 1:
        raise ValueError("it has no format version")
    check_format(data, FORMAT, str(path))
    return _Index.model_validate(data)


def _read_member(archive: zipfile.ZipFile, name: str) -> bytes:
    """No more is unpacked than the archive declares, which has been checked against the limit."""
    member = archive.getinfo(name)
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{name} is packed in an unknown way")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def _read_array(archive: zipfile.ZipFile, name: str, shape: tuple[int, int]) -> Floats:
    array = np.frombuffer(_read_member(archive, f"{name}.f64"), "<f8").reshape(shape).astype(float)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} holds a number that is not finite")
    return array


def _restore(index: _Index, arrays: Mapping[str, Floats], path: Path) -> SavedRun:
    tables = {key: _table(key, index, arrays) for _, key in TABLES if key in arrays}
    data = embed({**index.settings, "search": index.search}, tables, index.base_flow)
    for n, source in index.gate_ratings.items():
        data["gates"][n]["rating"] = source
    document = parse_document(data, str(path))
    sources = (
        *(document.setting(section, key) for section, key in TABLES),
        *(g.rating for g in document.gates),
    )
    if any(getattr(source, "file", None) for source in sources):
        raise ValueError("a table is missing")
    scenario = _with_tables(build_scenario(document, path.parent, str(path)), tables)
    scenario = replace(scenario, sources=Sources(index.inputs, index.settings, index.input_warnings))
    model, releases, choice = build_model(scenario), arrays["releases"], index.choice
    model = replace(model, free_flow=-np.inf if index.free_flow is None else index.free_flow)
    if releases.shape != (len(choice.preferred), model.grid.steps) or len(releases) > MAX_SCHEDULES:
        raise ValueError("its releases do not fit its steps")
    if len(index.record.gaps) not in (0, len(releases)):
        raise ValueError("its gaps do not fit its schedules")
    if not 0 <= choice.recommended < len(releases) or (index.proof is None) == (index.diagnosis is None):
        raise ValueError("its plan is incomplete")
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
                raise ValueError("its edits do not fit its steps")
            advice = replace(decision.advice, typed=index.typed, exactly=index.exactly)
            decision = replace(decision, known=advice)
        if "ordered" in arrays:
            decision = _ordering(
                decision, arrays["ordered"] if scenario.dam.gates else arrays["ordered"][0], index.staged
            )
    except InputError as error:
        raise ValueError(str(error).rstrip(".")) from None
    return SavedRun(decision, document)


def _ordering(decision: Decision, targets: Floats, staged: bool = False) -> Decision:
    model = decision.plan.model
    gates = sum(group.count for group in model.scenario.dam.gates)
    if targets.shape != ((model.grid.steps, gates) if gates else (model.grid.steps,)):
        raise ValueError("its order does not fit its steps")
    return replace(decision, known=replace(decision.advice, targets=targets, staged=staged))


def _as_logged(decision: Decision, entry: Entry) -> Decision:
    """Release 0.2.0 kept a plan's order only in the log. It is taken from there, unstaged as it was."""
    advice, starts = decision.advice, decision.plan.model.grid.boundaries[:-1] + SAME_TIME
    if advice.targets is not None or advice.exactly:
        return decision
    if entry.row.openings:
        seconds, openings = zip(*entry.row.openings, strict=True)
        return _ordering(decision, np.array(openings)[np.searchsorted(seconds, starts) - 1])
    track = entry.planned
    return _ordering(decision, track.release[np.searchsorted(track.seconds, entry.row.begins + starts) - 1])


def _table(key: str, index: _Index, arrays: Mapping[str, Floats]) -> Table:
    if not key.endswith("inflow"):
        levels, values = arrays[key]
        return Curve(levels, values) if key == "curve" else Rating(levels, values)
    series = index.series[key]
    start = None if series.start is None else datetime.fromisoformat(series.start)
    if series.members and len(series.members) != len(arrays[key]):
        raise ValueError(f"the members of {key} do not fit their names")
    return Hydrograph(
        arrays[f"{key}_seconds"][0],
        arrays[key],
        series.kind,
        start,
        series.members,
        series.elapsed,
        series.assumed,
    )


def _with_tables(scenario: Scenario, tables: Mapping[str, Any]) -> Scenario:
    """The very numbers that were saved, whatever the reader has made of their text."""
    point = scenario.downstream and replace(scenario.downstream, local_inflow=tables.get("local_inflow"))
    own: dict[str, Any] = {key: table for key, table in tables.items() if not isinstance(table, Hydrograph)}
    return replace(scenario.with_inflow(tables["inflow"]), dam=replace(scenario.dam, **own), downstream=point)
