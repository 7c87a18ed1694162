"""A scenario as it stands in the form: the text of every field, right or wrong."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import permutations
from pathlib import Path
from typing import Any

from floodctl.errors import InputError
from floodctl.files.saved_run.restoring import SavedRun, file_of
from floodctl.files.scenario.document import FORMAT, ScenarioDocument
from floodctl.files.scenario.restart import newer_issue
from floodctl.gui.state.editing.field_text import parse_value, value_text
from floodctl.gui.state.editing.fields import DEFAULT_METHOD, INFLOW, METHOD, TABLES, UNTITLED, all_fields
from floodctl.model.rules.table import SETTINGS
from floodctl.model.scenario import Scenario, file_title
from floodctl.units import SYSTEMS, Units
from floodctl.words import Message, Words, coded, say

_RIVALS = {f"{INFLOW}.{one}": f"{INFLOW}.{other}" for one, other in permutations(("column", "members"))}
_HALF_A_BAND = coded("band_lacks_an_end", "Give both ends of the band, or neither.")


@dataclass(frozen=True)
class Draft:
    """`texts` go by dotted key, and none is empty. File names count from `base`.

    `saved` is the run that it was reopened from, which knows the files behind its pasted tables.
    """

    texts: Mapping[str, str] = field(default_factory=dict)
    regions: int = 0
    base: Path = field(default_factory=Path.home)
    saved: SavedRun | None = None

    def __getitem__(self, key: str) -> str:
        return self.texts.get(key, "")

    @property
    def name(self) -> str:
        return self["name"].strip() or str(UNTITLED)

    @property
    def units(self) -> Units:
        return SYSTEMS[self["units"] or "si"]

    @property
    def method(self) -> str:
        return self[METHOD.key] or DEFAULT_METHOD

    @property
    def missing(self) -> tuple[str, ...]:
        """The keys of the tables and fields that are needed, and still empty."""
        return (
            *(key for key, table in TABLES.items() if table.required and not self.has_table(key)),
            *(key for key, known in all_fields(0).items() if known.required and not self[key].strip()),
        )

    @property
    def gate_groups(self) -> int:
        return max((int(key.split(".")[1]) + 1 for key in self.texts if key.startswith("gates.")), default=0)

    def has_table(self, table: str) -> bool:
        return bool(self[f"{table}.file"] or self[f"{table}.text"])

    def apart_from(self, *sections: str) -> dict[str, object]:
        """The inputs without some sections, to tell whether anything else differs between two drafts."""
        inputs: dict[str, object] = {**self.texts, "preference": self.regions, "base": self.base}
        return {key: text for key, text in inputs.items() if key.partition(".")[0] not in sections}

    def saved_name(self, table: str) -> str:
        """The file that a table was read from, if it is still the one that came with a saved run."""
        if (
            self.saved is None
            or getattr(self.saved.document.table(table), "text", None) != self[f"{table}.text"]
        ):
            return ""
        inputs = self.saved.decision.plan.scenario.sources.inputs
        return next((file.name for file in inputs if file.role == TABLES[table].role), "")

    def table_name(self, table: str) -> Words:
        name = self.saved_name(table)
        if name:
            return say("{file}, as saved with the run", file=file_title(name))
        return self[f"{table}.file"] or say("Pasted table")

    def with_texts(self, texts: Mapping[str, str]) -> "Draft":
        """Options go when their method does. A column and an ensemble's members replace each other."""
        other_method = texts.get(METHOD.key, self[METHOD.key]) != self[METHOD.key]
        dropped = ["search.options"] * other_method + [_RIVALS[key] for key in _RIVALS if texts.get(key)]
        merged = {**self.texts, **dict.fromkeys(dropped, ""), **texts}
        return replace(self, texts={key: text for key, text in merged.items() if text})

    def texts_of(self, prefix: str) -> dict[str, str]:
        return {key: text for key, text in self.texts.items() if key.startswith(f"{prefix}.")}

    def without(self, prefix: str) -> "Draft":
        return self.with_texts(dict.fromkeys(self.texts_of(prefix), ""))

    def with_file(self, table: str, path: Path) -> "Draft":
        """The old file's settings go with it: kept, a unit or a column could misread the new one."""
        draft = self.without(table)
        in_use = any(key.endswith((".file", "_file")) for key in draft.texts)
        base = draft.base if in_use else path.parent
        name = path.relative_to(base) if path.is_relative_to(base) else path
        return replace(draft, base=base).with_texts({f"{table}.file": name.as_posix()})

    def with_newer_file(self, table: str, path: Path) -> "Draft":
        """A newer issue of the same forecast, which is read with the same settings."""
        section, _, role = table.partition(".")
        settings = self.as_data()[0].get(section, {}).get(role, {})
        name = self.saved_name(table)
        if self.saved and name:  # The form's own settings describe the saved copy.
            scenario = self.saved.decision.plan.scenario
            written = scenario.sources.settings[section][role]
            settings = written | {"scale": written.get("scale", 1.0) * settings.get("scale", 1.0)}
            if scenario.units != self.units and _flow_unit_was_assumed(scenario, name):
                settings["unit"] = scenario.units.flow.label.replace("³", "3")
        kept = newer_issue(settings, path)
        del kept["file"]
        if kept.get("scale") == 1:
            del kept["scale"]
        file = path.relative_to(self.base) if path.is_relative_to(self.base) else path
        return self.without(table).with_texts(
            {f"{table}.file": file.as_posix(), **dict(_texts(kept, table, 0))}
        )

    def with_pasted(self, table: str, text: str) -> "Draft":
        lines = text.replace("\r\n", "\n").replace("\r", "\n")
        return self.without(table).with_texts({f"{table}.text": lines})

    def without_item(self, listed: str, item: int) -> "Draft":
        """Without one preference or group of gates. The later ones move up."""
        texts = {}
        for key, text in self.without(f"{listed}.{item}").texts.items():
            section, *rest = key.split(".", 2)
            later = section == listed and int(rest[0]) > item
            texts[f"{listed}.{int(rest[0]) - 1}.{rest[1]}" if later else key] = text
        return replace(self, texts=texts, regions=self.regions - (listed == "preference"))

    def as_data(self) -> tuple[dict[str, Any], dict[str, Message]]:
        """What the scenario file would hold, and by key what is wrong with the texts left out of it."""
        data: dict[str, Any] = {"format": FORMAT, "reservoir": {}, "flood": {}, "schedule": {}}
        data["preference"] = {str(n): {} for n in range(self.regions)}
        data["gates"] = {str(n): {} for n in range(self.gate_groups)}
        fields, problems = all_fields(self.regions), {}
        for key, text in self.texts.items():
            try:
                if text.strip():
                    _put(
                        data,
                        key,
                        parse_value(known.kind, text, known.columns) if (known := fields.get(key)) else text,
                    )
            except InputError as error:
                problems[key] = error.message
        data |= {listed: list(data[listed].values()) for listed in ("preference", "gates")}
        for setting in (setting for setting in SETTINGS.values() if setting.kind == "band"):
            if len(band := data[setting.section].pop(setting.name, {})) == 2:
                data[setting.section][setting.name] = [band["0"], band["1"]]
            elif band:
                problems.setdefault(f"{setting.key}.{int('0' in band)}", _HALF_A_BAND)
        return data, problems

    def as_json(self) -> dict[str, Any]:
        return {"texts": dict(self.texts), "regions": self.regions, "base": str(self.base)}


def draft_of(document: ScenarioDocument, base: Path) -> Draft:
    texts = dict(_texts(document.as_data(), "", len(document.preference)))
    texts |= {f"gates.{n}.name": group.name for n, group in enumerate(document.gates)}
    if document.downstream is not None:
        texts["downstream.name"] = document.downstream.name
    return Draft(
        {key: text for key, text in texts.items() if text}, len(document.preference), base.absolute()
    )


def draft_from_json(saved: Mapping[str, Any]) -> Draft:
    """Raises ValueError, KeyError or TypeError if it is damaged."""
    texts, regions = dict(saved["texts"]), saved["regions"]
    if regions not in range(100):
        raise ValueError("The number of regions is wrong.")
    fields = all_fields(regions)
    origins = {f"{table}.{origin}" for table in TABLES for origin in ("file", "text")}
    for key, text in texts.items():
        closed = key not in origins and (fields[key].kind == "flag" or key in ("units", METHOD.key))
        if not isinstance(text, str) or (closed and text not in dict(fields[key].options)):
            raise ValueError(f"{key} is wrong.")
    return Draft(texts, regions, Path(saved["base"]))


def _flow_unit_was_assumed(scenario: Scenario, name: str) -> bool:
    """In the file of that name."""
    return any(
        isinstance(warning, Message)
        and warning.code == "flow_unit_assumed"
        and file_of(warning) == file_title(name)
        for warning in scenario.sources.warnings
    )


def _put(data: dict[str, Any], key: str, value: object) -> None:
    *sections, name = key.split(".")
    for section in sections:
        data = data.setdefault(section, {})
    data[name] = value


def _texts(value: Any, key: str, regions: int) -> Iterator[tuple[str, str]]:
    if (known := all_fields(regions).get(key)) is not None:
        yield key, value_text(known.kind, value, known.columns)
    elif isinstance(value, dict | list):
        for name, part in value.items() if isinstance(value, dict) else enumerate(value):
            yield from _texts(part, f"{key}.{name}".lstrip("."), regions)
    elif key != "format":
        yield key, value
