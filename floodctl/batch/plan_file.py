"""The batch plan: which scenarios to run, and along which axes to vary them."""

import glob
import math
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, StrictStr

from floodctl.errors import refusal, suggest
from floodctl.files.reading.sources import SeriesSource
from floodctl.files.scenario.document import Number, Positive, PreferenceSection
from floodctl.files.settings_file import Section, check_format, read_toml, validate
from floodctl.planning.methods import METHODS

FORMAT = 1
MAX_RUNS = 50_000
MANIFEST = "batch.json"
"""Marks a folder of a batch's results, in which a pattern finds no inputs."""

Value = TypeVar("Value")


def _listed(value: object) -> object:
    if isinstance(value, list) and not 0 < len(value) <= MAX_RUNS:
        raise refusal(
            "batch_axis_length",
            "The list must have from 1 to {most:,} values, but has {found:,}.",
            most=MAX_RUNS,
            found=len(value),
        )
    return value if isinstance(value, list) else [value]


def _path(text: str) -> str:
    if not text.strip() or any(letter < " " for letter in text):
        raise refusal(
            "batch_path_unusable", "{text} is not a path. Write paths with / and not \\.", text=repr(text)
        )
    return text.replace("\\", "/")


def _flood(value: object) -> object:
    return {"file": _path(value)} if isinstance(value, str) else value


def _method(name: str) -> str:
    known = name.strip().lower()
    if known not in METHODS:
        raise refusal("batch_algorithm_unknown", "'{name}' is not an algorithm.", name=name).then(
            suggest(name, METHODS)
        )
    return known


Axis = Annotated[tuple[Value, ...], BeforeValidator(_listed)]


class _PlanDocument(Section):
    format: int
    scenarios: Axis[Annotated[StrictStr, AfterValidator(_path)]]
    floods: Axis[Annotated[SeriesSource, BeforeValidator(_flood)]] = ()
    scales: Axis[Positive] = ()
    start_levels: Axis[Number] = ()
    preferences: Axis[PreferenceSection] = ()
    algorithms: Axis[Annotated[StrictStr, AfterValidator(_method)]] = ()
    seeds: Axis[Annotated[int, Field(strict=True, ge=0, lt=2**63)]] = ()


@dataclass(frozen=True)
class BatchPlan:
    """`axes` holds the values of each axis that is swept, the slowest first. Paths count from `base`."""

    base: Path
    axes: dict[str, tuple[Any, ...]]

    @property
    def count(self) -> int:
        return math.prod(map(len, self.axes.values()))


def read_plan(path: Path) -> BatchPlan:
    """Only the plan is checked here. A scenario or flood that cannot be read fails its own runs later."""
    data = read_toml(path)
    if "reservoir" in data and "scenarios" not in data:
        raise refusal(
            "batch_plan_is_scenario",
            'This file is a scenario, not a plan for a batch. Write a plan with scenarios = ["{file}"].',
            file=path.name,
        ).at(path)
    check_format(data, FORMAT, str(path))
    document = validate(_PlanDocument, data, str(path))
    axes: dict[str, Iterable[Any]] = {
        "scenario": (found for pattern in document.scenarios for found in _files(pattern, path)),
        "flood": (found for source in document.floods for found in _floods(source, path)),
        "scale": document.scales,
        "start_level": document.start_levels,
        "preference": document.preferences,
        "algorithm": document.algorithms,
        "seed": document.seeds,
    }
    distinct = {name: tuple(dict.fromkeys(islice(values, 2 * MAX_RUNS))) for name, values in axes.items()}
    plan = BatchPlan(path.parent, {name: values for name, values in distinct.items() if values})
    if plan.count > MAX_RUNS:
        raise refusal(
            "batch_too_many_runs",
            "This plan makes {runs:,} runs, past the limit of {most:,}. Split it into smaller plans.",
            runs=plan.count,
            most=MAX_RUNS,
        ).at(path)
    return plan


def _floods(source: SeriesSource, plan: Path) -> Iterator[SeriesSource]:
    if source.file is None:
        return iter([source])
    return (source.model_copy(update={"file": file}) for file in _files(source.file, plan))


def _files(pattern: str, plan: Path) -> list[str]:
    """A pattern that finds nothing stands for itself, so that its runs fail and say why."""
    base, found = plan.parent, []
    if not os.path.lexists(base / pattern):
        matches = glob.iglob(pattern, root_dir=base, recursive=True)  # noqa: PTH207 (it may be absolute)
        found = sorted(islice((name for name in matches if _is_input(base / name, plan)), MAX_RUNS + 1))
    return [Path(os.path.normpath(name)).as_posix() for name in found or [pattern]]


def _is_input(file: Path, plan: Path) -> bool:
    is_result = (file.parent / "run.json").exists() and (file.parent.parent / MANIFEST).exists()
    is_summary = file.stem == "summary" and (file.parent / MANIFEST).exists()
    return file.is_file() and not (is_result or is_summary or file.samefile(plan))
