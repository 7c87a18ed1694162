"""Where a table comes from, and the settings that settle what it leaves unclear.

These are the scenario file's inline tables. Only `file` or `text` is required.
"""

import re
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, StrictInt, model_validator

from floodctl.errors import refusal
from floodctl.units import parse_duration
from floodctl.words import setting_name


def _length_of_time(text: str) -> str:
    parse_duration(text)
    return text


def _codes(given: object) -> object:
    """One or several, in a list or with commas or semicolons between."""
    parts = given if isinstance(given, list | tuple) else re.split("[,;]", str(given).strip("[] "))
    return tuple(filter(None, (str(part).strip(" \"'").lower() for part in parts))) or ("none",)


def _numbers_or_none(codes: tuple[str, ...]) -> tuple[str, ...]:
    if not all(re.fullmatch(r"none|[-+]?\d+(?:\.\d*)?(?:e[-+]?\d+)?", code) for code in codes):
        raise refusal(
            "missing_codes_not_numbers",
            'The codes for a missing value must be numbers, such as "-777; -888", or else "none".',
        )
    return codes


Codes = Annotated[tuple[str, ...], BeforeValidator(_codes)]
Choice = str | StrictInt
"""A column, series or sheet: its name, or its number counted from 1."""
Duration = Annotated[str, AfterValidator(_length_of_time)]
Moment = str | Annotated[datetime, Field(strict=True)] | Annotated[date, Field(strict=True)]
"""A time stamp, a day, or an elapsed time such as "24h"."""


class Source(BaseModel):
    """The settings that every table has."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    file: str | None = None
    text: str | None = None
    sheet: Choice | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if (self.file is None) == (self.text is None):
            raise refusal(
                "source_needs_file_or_text",
                "Give either {file} (a path) or {text} (a pasted table), but not both.",
                file=setting_name("file"),
                text=setting_name("text"),
            )
        return self


class SeriesSource(Source):
    """A flow through time."""

    column: Choice | None = None
    members: tuple[Choice, ...] | Literal["all"] | None = None
    unit: str | None = None
    kind: Literal["instant", "mean"] | None = None
    interval: Duration | None = None
    start: Moment | None = None
    end: Moment | None = None
    scale: Annotated[float, Field(gt=0, allow_inf_nan=False)] = 1.0
    time_column: Choice | None = None
    time_unit: Literal["s", "min", "h", "d"] | None = None
    day_first: bool | None = None
    max_gap: Duration | None = None
    missing: Annotated[Codes, AfterValidator(_numbers_or_none)] | None = None
    bad_flags: Codes | None = None

    @property
    def missing_values(self) -> list[float]:
        return [float(code) for code in self.missing or () if code != "none"]

    @model_validator(mode="after")
    def _has_one_selection(self) -> Self:
        if self.column is not None and self.members is not None:
            raise refusal(
                "source_has_column_and_members",
                "Give either {column} (one series) or {members} (an ensemble), but not both.",
                column=setting_name("column"),
                members=setting_name("members"),
            )
        if self.members == ():
            raise refusal(
                "source_lists_no_member",
                'No member is listed. List at least one, or set {setting} to "all".',
                setting=setting_name("members"),
            )
        if self.interval is not None and parse_duration(self.interval) < 1:
            raise refusal("source_interval_too_short", "The interval must be at least one second.")
        return self


class GaugeSource(BaseModel):
    """What the dam's gauges log: the level and, if they are there, the release and the flow downstream.

    The two flows may lie in files of their own. The other settings are those of any series.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")
    FILES: ClassVar = ("file", "release_file", "downstream_file")

    file: str
    release_file: str | None = None
    downstream_file: str | None = None
    level_column: Choice | None = None
    release_column: Choice | None = None
    downstream_column: Choice | None = None
    level_unit: str | None = None
    flow_unit: str | None = None
    includes_spillway: bool | None = None
    kind: Literal["instant", "mean"] | None = None
    sheet: Choice | None = None
    encoding: str | None = None
    decimal: Literal[".", ","] | None = None
    time_column: Choice | None = None
    time_unit: Literal["s", "min", "h", "d"] | None = None
    day_first: bool | None = None
    missing: Annotated[Codes, AfterValidator(_numbers_or_none)] | None = None
    bad_flags: Codes | None = None

    def within(self, base: Path) -> Self:
        """With whole paths."""
        names = {key: getattr(self, key) for key in self.FILES}
        return self.model_copy(
            update={key: str((base / name).absolute()) for key, name in names.items() if name}
        )


class CurveSource(Source):
    """Volume by level."""

    level_column: Choice | None = None
    volume_column: Choice | None = None
    level_unit: str | None = None
    volume_unit: str | None = None


class RatingSource(Source):
    """Flow by level, through an outlet or over a spillway."""

    level_column: Choice | None = None
    flow_column: Choice | None = None
    level_unit: str | None = None
    flow_unit: str | None = None


class GateSource(Source):
    """One gate's flow by opening and level. The units overrule those in the headers."""

    opening_unit: str | None = None
    level_unit: str | None = None
    flow_unit: str | None = None
