"""The scenario file as it is written: in the user's units, and naming its tables."""

import os
from collections.abc import Mapping
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

import tomli_w
from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    StrictBool,
    StrictStr,
    create_model,
    model_validator,
)

from floodctl.errors import refusal, suggest
from floodctl.files.atomic import write_atomically
from floodctl.files.reading.sources import (
    CurveSource,
    GateSource,
    GaugeSource,
    Moment,
    RatingSource,
    SeriesSource,
)
from floodctl.files.settings_file import Section, check_format, read_toml, validate
from floodctl.model.checks import MAX_STEPS
from floodctl.model.rules.rule import Setting
from floodctl.model.rules.table import SETTINGS
from floodctl.planning.methods import METHODS
from floodctl.reservoir.channel import UNNAMED
from floodctl.units import parse_duration
from floodctl.words import Words

FORMAT = 1
MAX_PREFERENCES = 10
MAX_ROWS = 366
MAX_GROUPS, MAX_GATES = 10, 100
MAX_EVALUATIONS = 100_000_000
MAX_POPULATION = 2_000

TABLES = (
    ("reservoir", "curve"),
    *((setting.section, name) for name, setting in SETTINGS.items() if setting.kind == "rating"),
    ("flood", "inflow"),
    ("downstream", "local_inflow"),
)
"""The section and key of everything that names a file or holds a pasted table."""


def role_of(key: str) -> str:
    """What the table of that dotted key is called among a scenario's inputs."""
    section, name, *_ = key.split(".")
    return f"gate_rating_{int(name) + 1}" if section == "gates" else name


def _duration(value: object) -> object:
    if value == 0 and not isinstance(value, bool):
        return "0h"
    if isinstance(value, int | float):
        raise refusal(
            "duration_without_unit",
            'A length of time needs a unit, in quotes, such as "{number}h".',
            number=value,
        )
    if isinstance(value, str):
        parse_duration(value)
    return value


def _lasting(text: str) -> str:
    if parse_duration(text) < 1:
        raise refusal(
            "duration_too_short", 'This is "{text}", but must last at least a second. Try "1h".', text=text
        )
    return text


def _named_file(value: object) -> object:
    return {"file": value} if isinstance(value, str) else value


def _known_method(name: str) -> str:
    if name not in METHODS:
        raise refusal("unknown_method", "'{name}' is not an algorithm.", name=name).then(
            suggest(name, METHODS)
        )
    return name


def _numbered(value: object) -> object:
    """A bare list of numbers fixes the first steps."""
    if not isinstance(value, list | tuple):
        return value
    return [
        {"step": n, "release": v} if isinstance(v, int | float) else v for n, v in enumerate(value, start=1)
    ]


def _listed(value: object) -> object:
    return [value] if isinstance(value, Mapping) else value


def _lower(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


Number = Annotated[float, Field(strict=True, allow_inf_nan=False, ge=-1e9, le=1e9)]
Flow = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Count = Annotated[int, Field(strict=True, ge=1)]
Duration = Annotated[StrictStr, BeforeValidator(_duration)]
Lasting = Annotated[Duration, AfterValidator(_lasting)]
Series = Annotated[SeriesSource, BeforeValidator(_named_file)]
Keys = TypeVar("Keys", bound=Section)


class FixedRelease(Section):
    step: Count | None = None
    through: Count | None = None
    start: Moment | None = None
    end: Moment | None = None
    release: Flow

    @model_validator(mode="after")
    def _says_when(self) -> Self:
        by_step = self.step is not None and self.start is None and self.end is None
        by_time = self.step is None and self.through is None and None not in (self.start, self.end)
        if not (by_step or by_time):
            raise refusal(
                "fixed_without_time",
                "A fixed release needs either a step (and perhaps through), or a start and an end.",
            )
        return self


_TYPES: dict[str, Any] = {
    "level": Number,
    "flow": Flow,
    "positive flow": Positive,
    "rate": Flow,
    "band": tuple[Number, Number],
    "steps": Annotated[tuple[FixedRelease, ...], BeforeValidator(_numbered)],
    "rating": Annotated[RatingSource, BeforeValidator(_named_file)],
}


def _day(value: object) -> str:
    try:
        return f"{date.fromisoformat('2000-{:0>2}-{:0>2}'.format(*str(value).strip().split('-', 1))):%m-%d}"
    except (ValueError, IndexError):
        raise refusal(
            "not_a_day", '"{text}" is no day of the year. Write it like "05-15".', text=str(value)
        ) from None


def _key(setting: Setting) -> tuple[Any, Any]:
    """Its type, and its default."""
    kind = {**_TYPES, "flag": StrictBool, "day": Annotated[str, BeforeValidator(_day)]}.get(setting.kind)
    if setting.kind == "table":
        columns: dict[str, Any] = {column.key: _key(column) for column in setting.columns}
        row = create_model(f"{setting.name}_row", __base__=Section, **columns)
        kind = Annotated[tuple[row, ...], Field(min_length=1, max_length=MAX_ROWS)]  # type: ignore[valid-type]
    return (kind, ...) if setting.required else (kind | None, setting.default)  # type: ignore[operator]


def _with_rules(section: type[Keys]) -> type[Keys]:
    """The section, with a key for each setting that a rule places in it."""
    keys: dict[str, Any] = {
        name: _key(s) for name, s in SETTINGS.items() if section.__name__ == f"{s.section.title()}Section"
    }
    return create_model(section.__name__, __base__=section, __module__=__name__, **keys)


@_with_rules
class ReservoirSection(Section):
    curve: Annotated[CurveSource, BeforeValidator(_named_file)]
    safe_discharge: Flow | None = None

    @model_validator(mode="before")
    @classmethod
    def _dated_levels_apart(cls, keys: Any) -> Any:
        if isinstance(keys, dict) and isinstance(levels := keys.get("flood_limit_level"), list | tuple):
            return {**keys, "flood_limit_level": None, "flood_limit_by_date": levels}
        return keys


class FloodSection(Section):
    inflow: Series
    start_level: Number
    start_discharge: Flow | None = None
    start_downstream: Flow | None = None
    start_time: Moment | None = None
    observed: Annotated[GaugeSource, BeforeValidator(_named_file)] | None = None
    gauge_error: Annotated[Number, Field(ge=0, le=5)] | None = None
    risk: Annotated[Number, Field(ge=0, lt=1)] | None = None
    recession: Lasting | None = None
    base_flow: Number | None = None
    first_level: Number | None = None
    peak_level_so_far: Number | None = None
    peak_discharge_so_far: Flow | None = None
    peak_inflow_so_far: Flow | None = None
    change_in_last_hour: Number | None = None
    came_over_forecast: Positive | None = None
    scale_forecast: Annotated[Number, Field(ge=0.1, le=10)] | None = None
    earlier_discharges: Annotated[tuple[Flow, ...], Field(max_length=MAX_STEPS)] | None = None


@_with_rules
class ScheduleSection(Section):
    step: Lasting
    release_step: Positive | None = None
    least_change: Flow | None = None
    first_step: Lasting | None = None
    next_plan: Lasting | None = None


@_with_rules
class DownstreamSection(Section):
    name: StrictStr = UNNAMED
    lag: Duration = "0h"
    k: Duration = "0h"
    x: Annotated[Number, Field(ge=0, le=0.5)] = 0.2
    local_inflow: Series | None = None


class GatesSection(Section):
    name: Annotated[StrictStr, Field(min_length=1)] = "Gates"
    count: Annotated[Count, Field(le=MAX_GATES)] = 1
    rating: Annotated[GateSource, BeforeValidator(_named_file)] | None = None
    width: Positive | None = None
    crest: Number | None = None
    coefficient: Annotated[Positive, Field(le=1.5)] | None = None
    max_opening: Positive | None = None
    opening_step: Positive | None = None
    order: tuple[Count, ...] | None = None
    out_of_service: tuple[Count, ...] = ()
    openings: tuple[Flow, ...] | None = None


class PointSection(Section):
    level: Number | None = None
    discharge: Flow | None = None


class RadiusSection(Section):
    level: Positive | None = None
    discharge: Positive | None = None


class PreferenceSection(Section):
    aspiration: PointSection = PointSection()
    reservation: PointSection = PointSection()
    radius: RadiusSection | None = None
    extent: Annotated[Number, Field(gt=0, le=1)] | None = None
    keep_boundary: StrictBool = False


class SearchSection(Section):
    algorithm: Annotated[StrictStr, BeforeValidator(_lower), AfterValidator(_known_method)] = "pmoead"
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**63)] = 1
    evaluations: Annotated[Count, Field(ge=10, le=MAX_EVALUATIONS)] | None = None
    population: Annotated[Count, Field(ge=4, le=MAX_POPULATION)] = 100
    encoding: Literal["shares", "direct"] = "shares"
    steady: StrictBool = True
    published: StrictBool = False
    schedules: Annotated[Count, Field(le=MAX_POPULATION)] | None = None
    options: dict[str, StrictBool | int | float | str] = Field(default_factory=dict)


class ScenarioDocument(Section):
    format: int
    name: StrictStr | None = None
    units: Annotated[Literal["si", "us"], BeforeValidator(_lower)] = "si"
    reservoir: ReservoirSection
    flood: FloodSection
    schedule: ScheduleSection
    downstream: DownstreamSection | None = None
    gates: Annotated[tuple[GatesSection, ...], BeforeValidator(_listed), Field(max_length=MAX_GROUPS)] = ()
    preference: Annotated[
        tuple[PreferenceSection, ...], BeforeValidator(_listed), Field(max_length=MAX_PREFERENCES)
    ] = ()
    search: SearchSection = SearchSection()

    def setting(self, section: str, name: str) -> Any:
        return getattr(getattr(self, section), name, None)

    def table(self, key: str) -> Any:
        """The source that a table's dotted key names, if it is given."""
        section, name, *_ = key.split(".")
        if section == "gates":
            return self.gates[int(name)].rating if int(name) < len(self.gates) else None
        return self.setting(section, name)

    def as_data(self) -> dict[str, Any]:
        """Plain dictionaries and lists without the defaults, which `parse_document` takes back."""
        data: dict[str, Any] = _plain(self.model_dump(exclude_defaults=True))
        return data


def parse_document(data: Mapping[str, Any], origin: Words) -> ScenarioDocument:
    """`origin` opens each error message."""
    check_format(data, FORMAT, origin)
    return validate(ScenarioDocument, data, origin)


def read_document(path: Path) -> ScenarioDocument:
    """A scenario with no name takes its file's."""
    return parse_document({"name": path.stem, **read_toml(path)}, str(path))


def write_document(document: ScenarioDocument, base: Path, path: Path) -> None:
    """`base` is the folder that its file names count from; they are rewritten to count from `path`."""
    data = document.as_data()
    places = [(data.get(section, {}), key) for section, key in TABLES]
    for holder, key in (*places, *((group, "rating") for group in data.get("gates", ()))):
        if "file" in (source := holder.get(key, {})):
            source["file"] = _relative(base / source["file"], path.parent)
            if len(source) == 1:
                holder[key] = source["file"]
    observed = data["flood"].get("observed", {})
    observed |= {
        key: _relative(base / observed[key], path.parent) for key in GaugeSource.FILES if key in observed
    }
    write_atomically(path, tomli_w.dumps(data, multiline_strings=True).encode())


def _relative(file: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # On another Windows drive.
        return file.resolve().as_posix()


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, tuple | list) else value
