"""From a plan to its runs: each one's folder name, and its scenario with every input read."""

import hashlib
import json
import os
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import product
from pathlib import Path, PurePosixPath
from typing import Any

from pydantic import BaseModel

from floodctl.batch.plan_file import BatchPlan
from floodctl.batch.workers import Failure, failure_of
from floodctl.files.reading.sources import SeriesSource
from floodctl.files.scenario.build import build_scenario, with_search
from floodctl.files.scenario.document import PreferenceSection, parse_document, read_document
from floodctl.model.scenario import Scenario

_SEARCH_AXES = ("algorithm", "seed")
_PREFIXES = {"scale": "x", "start_level": "from", "seed": "seed"}
_OF_ONE_FLOOD = ("text", "start", "end", "scale")


@dataclass(frozen=True)
class Run:
    """`values` has this run's value on each axis of the plan. `name` is its folder's."""

    name: str
    values: dict[str, Any]

    @property
    def axes(self) -> dict[str, str | int | float]:
        """The values as a summary shows them."""
        return {
            axis: value if isinstance(value, int | float) else printable(_shown(value))
            for axis, value in self.values.items()
        }


def runs_of(plan: BatchPlan) -> Iterator[Run]:
    for chosen in product(*plan.axes.values()):
        values = dict(zip(plan.axes, chosen, strict=True))
        yield Run(_folder_name(values), values)


def digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True, default=str).encode()).hexdigest()


def with_scenarios(runs: Iterator[Run], base: Path) -> Iterator[tuple[Run, Scenario | Failure]]:
    """Neighbours that differ only in algorithm or seed share one reading of the files."""
    before: dict[str, Any] | None = None
    for run in runs:
        search = {axis: run.values.get(axis) for axis in _SEARCH_AXES}
        inputs = {axis: value for axis, value in run.values.items() if axis not in search}
        if inputs != before:
            before = inputs
            try:
                read: Scenario | Failure = _read(inputs, base)
            except Exception as error:
                read = failure_of(error)
        if isinstance(read, Failure):
            yield run, read
        else:
            scenario = with_search(read, **search)
            settings = {**scenario.sources.settings, "search": asdict(scenario.search)}
            yield run, replace(scenario, sources=replace(scenario.sources, settings=settings))


def _read(values: dict[str, Any], base: Path) -> Scenario:
    path = base / values["scenario"]
    document = read_document(path)
    data, inflow = document.as_data(), document.flood.inflow
    if "flood" in values:
        inflow = _other_flood(values["flood"], inflow, base, path.parent)
    data["flood"]["inflow"] = inflow.model_copy(update={"scale": inflow.scale * values.get("scale", 1.0)})
    if "start_level" in values:
        data["flood"]["start_level"] = values["start_level"]
    if "preference" in values:
        data["preference"] = [values["preference"]] if values["preference"] != PreferenceSection() else []
    return build_scenario(parse_document(data, str(path)), path.parent, str(path))


def _other_flood(flood: SeriesSource, own: SeriesSource, base: Path, folder: Path) -> SeriesSource:
    """A bare path is read with the scenario's settings, but for those that cut or scale its own flood."""
    if flood.file is None:
        return flood
    file = str((base / flood.file).resolve())
    with suppress(ValueError):  # On another Windows drive.
        file = os.path.relpath(file, folder.resolve())
    settings = own.model_dump(exclude=set(_OF_ONE_FLOOD)) if _is_bare(flood) else flood.model_dump()
    return SeriesSource.model_validate({**settings, "file": Path(file).as_posix()})


def _is_bare(flood: SeriesSource) -> bool:
    return flood.model_fields_set == {"file"}


def printable(text: str) -> str:
    """A file name in another code page holds bytes that are no characters, and that no summary can."""
    return text.encode(errors="replace").decode()


def _shown(value: object) -> str:
    if isinstance(value, SeriesSource):
        settings = value.model_dump(mode="json", exclude_defaults=True, exclude={"file", "text"})
        name = value.file or f"pasted table {digest(value.text)[:6]}"
        return ", ".join([name, *(f"{key} {setting}" for key, setting in settings.items())])
    if isinstance(value, PreferenceSection):
        parts = []
        for key, setting in value.model_dump(exclude_defaults=True).items():
            figures = setting.items() if isinstance(setting, dict) else [("", setting)]
            parts.append(" ".join([key, *(f"{name} {figure:.10g}".strip() for name, figure in figures)]))
        return "; ".join(parts) or "none"
    return str(value)


def _folder_name(values: dict[str, Any]) -> str:
    """Readable, then made unique by a digest of these values alone, so that other runs never change it.

    That ending also keeps it from being a name that Windows reserves, or differing only in letter case.
    """
    parts = []
    for axis, value in values.items():
        if axis == "scenario":
            path = PurePosixPath(value)
            parts.append(
                _slug(path.parent.name if path.stem == "scenario" and path.parent.name else path.stem)
            )
        elif axis == "flood":
            parts.append(_slug(PurePosixPath(value.file or "pasted").stem))
        elif axis != "preference":
            parts.append(_PREFIXES.get(axis, "") + (f"{value:g}" if isinstance(value, float) else str(value)))
    plain = {
        axis: value.model_dump(exclude_defaults=True) if isinstance(value, BaseModel) else value
        for axis, value in values.items()
    }
    return f"{'_'.join(parts)[:64]}_{digest(plain)[:10]}"


def _slug(name: str) -> str:
    return "-".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", name).lower()))[:24] or "run"
