"""From a draft to a scenario, or to what is wrong with it field by field. This runs on a worker."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from floodctl.errors import InputError, refusal
from floodctl.files.reading.description import Choices, Reading, SeriesDescription
from floodctl.files.reading.formats.table import FORMATS
from floodctl.files.reading.gate_tables import read_gate
from floodctl.files.reading.read import choices, read_curve, read_rating, read_series
from floodctl.files.reading.sources import CurveSource, GateSource, RatingSource, SeriesSource
from floodctl.files.scenario.build import build_scenario
from floodctl.files.scenario.document import ScenarioDocument, parse_document
from floodctl.files.settings_file import validate
from floodctl.gui.state.editing.draft import Draft
from floodctl.gui.state.editing.fields import (
    CURVE,
    INFLOW,
    TABLES,
    Field,
    Options,
    all_fields,
    in_form_words,
    quoted,
)
from floodctl.model.grid_model import Model
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule
from floodctl.planning.exact import surveyed_front
from floodctl.planning.groundwork import Groundwork
from floodctl.planning.later_plans import planning_model
from floodctl.planning.proof.front import Front
from floodctl.words import Message, Words, listed, say, tr

ORIGIN = say("The form")
TABLE_FILES = say(
    "Tables ({patterns})", patterns=" ".join(f"*{suffix}" for format in FORMATS for suffix in format.suffixes)
)

_READERS: dict[str, tuple[Any, Any]] = {
    INFLOW: (SeriesSource, read_series),
    CURVE: (CurveSource, read_curve),
    "downstream.local_inflow": (SeriesSource, partial(read_series, want="local")),
    **{key: (GateSource, read_gate) for key in TABLES if key.startswith("gates.")},
}


@dataclass(frozen=True, eq=False)
class Preview:
    """One table as it was read. `stamp` is all that the reading depends on."""

    stamp: object
    reading: Reading[Any] | None
    choices: Choices
    problems: Mapping[str, Words]


@dataclass(frozen=True, eq=False)
class Checked:
    """`problems` go by the key of a field or table; `missing` are the needed ones that are still empty."""

    draft: Draft
    previews: Mapping[str, Preview] = field(default_factory=dict)
    problems: Mapping[str, Words] = field(default_factory=dict)
    missing: tuple[str, ...] = ()
    scenario: Scenario | None = None

    def label(self, key: str) -> Words:
        if key in TABLES:
            return TABLES[key].title
        if (known := all_fields(self.draft.regions).get(key)) is None:
            return say("Scenario")
        table = TABLES.get(key.rpartition(".")[0])
        if table is None:
            return known.label
        return say("{table} ({setting})", table=table.title, setting=known.label)

    def options(self, asked: Field) -> Options:
        """What a field's list offers. A table's sheets and columns are known once it has been opened."""
        table, _, setting = asked.key.rpartition(".")
        options, blank = asked.options, asked.blank
        if (preview := self.previews.get(table)) is not None:
            names = preview.choices.sheets if setting == "sheet" else preview.choices.columns
            options = options or tuple((name, name) for name in names)
            found = "" if self.draft[asked.key] else _detected(preview, setting)
            blank = say("auto: {found}", found=found) if found else blank
        return options if "" in dict(options) else (("", blank), *options)

    @property
    def standing(self) -> tuple[str, str]:
        """A tone, and a few words for the foot of the form."""
        if "" in self.problems:
            return "danger", str(self.problems[""])
        if self.problems:
            return "danger", tr(
                "Correct {fields}.", fields=listed(quoted(self.label(key)) for key in self.problems)
            )
        return ("good", tr("The inputs are complete.")) if self.scenario else ("plain", self.obstacle)

    @property
    def obstacle(self) -> str:
        """What stands in the way of a run, in a line."""
        for key, problem in self.problems.items():
            return tr("{where}: {what}", where=self.label(key), what=problem)
        return still_needed(map(self.label, self.missing)) if self.missing else ""


@dataclass(frozen=True, eq=False)
class Outlook:
    """What is known before any search. Without a `front`, no schedule can keep the limits."""

    draft: Draft
    model: Model
    front: Front | None
    conventional: Schedule


def check(draft: Draft, earlier: Mapping[str, Preview]) -> Checked:
    data, unreadable = draft.as_data()
    problems: dict[str, Words] = {**unreadable}
    previews = {key: _preview(key, draft, data, earlier.get(key)) for key in TABLES if draft.has_table(key)}
    for preview in previews.values():
        problems = {**preview.problems, **problems}
    missing, scenario = draft.missing, None
    try:
        parsed = parse_document(data, ORIGIN)
        if not problems:
            scenario = (draft.saved.rebuild if draft.saved else build_scenario)(parsed, draft.base, ORIGIN)
    except InputError as error:
        found = problems_of(error, draft)
        problems = {**{key: text for key, text in found.items() if key not in missing}, **problems}
    return Checked(draft, previews, problems, missing, scenario)


def document_of(draft: Draft) -> ScenarioDocument:
    """Raises InputError, in the form's words, unless the draft would make a scenario file."""
    data, problems = draft.as_data()
    with suppress(InputError):
        if not problems:
            return parse_document(data, ORIGIN)
    raise refusal("form_incomplete", "The scenario is not complete yet.").then(check(draft, {}).obstacle)


def look_ahead(draft: Draft, scenario: Scenario, earlier: Outlook | None) -> Outlook:
    if earlier and same_flood(earlier.draft, draft):
        before = earlier.model.scenario
        if same_files(before, scenario) and bool(before.wishes) == bool(scenario.wishes):
            return replace(earlier, draft=draft, model=replace(earlier.model, scenario=scenario))
    model = planning_model(scenario)
    work = Groundwork(model)
    proof = surveyed_front(work)
    return Outlook(draft, model, proof if isinstance(proof, Front) else None, work.conventional)


def same_flood(one: Draft, other: Draft) -> bool:
    """Whether the two differ at most in what is wanted and how it is searched for."""
    return one.apart_from("name", "preference", "search") == other.apart_from("name", "preference", "search")


def only_preference_moved(before: Draft, now: Draft) -> bool:
    moved = before.apart_from("name") != now.apart_from("name")
    return moved and before.apart_from("name", "preference") == now.apart_from("name", "preference")


def same_files(one: Scenario, other: Scenario) -> bool:
    return [file.sha256 for file in one.sources.inputs] == [file.sha256 for file in other.sources.inputs]


def still_needed(labels: Iterable[Words]) -> str:
    return tr("Still needed: {fields}.", fields=listed(map(quoted, labels)))


def problems_of(error: InputError, draft: Draft, prefix: str = "") -> dict[str, Words]:
    """The error and its others, each by the key of its field. Their keys may lie within a `prefix`."""
    fields = all_fields(draft.regions)
    found: dict[str, Words] = {}
    for fault in (error, *error.others):
        setting = f"{prefix}.{fault.key or ''}".strip(".")
        key = _nearest_key(setting, [*fields, *TABLES])
        message = fault.message
        if key in fields:
            message = _in_its_cell(message, fields[key], setting)
        found[key] = in_form_words(message)
    return found


def _nearest_key(setting: str, keys: list[str]) -> str:
    """The innermost of the keys that holds the setting, or else the first that it holds. Empty if neither."""
    holding = [key for key in keys if f"{setting}.".startswith(f"{key}.")]
    held = (key for key in keys if key.startswith(f"{setting}."))
    return max(holding, key=len) if holding else next(held, "")


def _in_its_cell(message: Message, table: Field, setting: str) -> Message:
    """With its row and column, if the setting is one cell of the field."""
    cell = re.fullmatch(rf"{re.escape(table.key)}\.(\d+)\.(\w+)", setting)
    if cell is None:
        return message
    labels = {column.key: column.label for column in table.columns}
    return message.at(say("Row {row}", row=int(cell[1]) + 1), quoted(labels.get(cell[2], cell[2])))


def _preview(key: str, draft: Draft, data: dict[str, Any], earlier: Preview | None) -> Preview:
    settings: Any = data
    for part in key.split("."):
        settings = settings[int(part)] if part.isdecimal() else settings.get(part, {})
    stamp = (settings, draft.base, draft.units, _file_stamp(draft.base / settings.get("file", "")))
    if earlier is not None and earlier.stamp == stamp:
        return earlier
    kind, read = _READERS.get(key, (RatingSource, read_rating))
    offered = earlier.choices if earlier else Choices()
    try:
        source = validate(kind, settings, ORIGIN)
        offered = choices(source, draft.base)
        return Preview(stamp, read(source, draft.base, draft.units), offered, {})
    except InputError as error:
        return Preview(stamp, None, offered, problems_of(error, draft, key))


def _detected(preview: Preview, setting: str) -> Words | None:
    if preview.reading is None:
        return None
    read = preview.reading.description
    found: dict[str, Words | None] = {"sheet": read.sheet}
    if isinstance(read, SeriesDescription):
        column = read.columns[0] if len(read.columns) == 1 else None
        times = next((fact.text for fact in read.facts() if fact.code == "time_column"), None)
        return {**found, "column": column, "unit": read.unit, "time_column": times}.get(setting)
    for side in read.columns:
        found |= {f"{side.quantity}_column": side.name, f"{side.quantity}_unit": side.unit}
    return found.get(setting)


def _file_stamp(path: Path) -> tuple[int, int] | None:
    try:
        return (path.stat().st_mtime_ns, path.stat().st_size) if path.is_file() else None
    except (OSError, ValueError):
        return None
