"""Every setting of the scenario file as a field of a form: its name for the operator, unit and hint."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

from floodctl.files.reading.cells.unit_names import UNIT_NAMES
from floodctl.files.scenario.document import MAX_GROUPS, SearchSection, role_of
from floodctl.model.rules.rule import Setting
from floodctl.model.rules.table import SETTINGS
from floodctl.planning.methods import METHODS
from floodctl.units import Units

Kind = Literal[
    "number",
    "numbers",
    "whole",
    "wholes",
    "text",
    "flag",
    "name",
    "members",
    "fixed",
    "options",
    "rows",
    "codes",
]
Options = tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Field:
    """`key` is dotted as in the scenario file. `blank` says what holds while the field is empty.

    `unit` may name `{level}` and `{flow}`. `options` are pairs of a value and its wording.
    A field of `rows` is a small table of `columns`.
    """

    key: str
    label: str
    kind: Kind = "number"
    unit: str = ""
    blank: str = "none"
    hint: str = ""
    options: Options = ()
    columns: tuple["Field", ...] = ()

    @property
    def required(self) -> bool:
        return self.blank == NEEDED

    def unit_in(self, units: Units) -> str:
        return self.unit.format(level=units.level.label, flow=units.flow.label)


@dataclass(frozen=True)
class Table:
    """A setting that names a file or holds a pasted table. The first two `fields` are always in view."""

    key: str
    title: str
    holds: str
    fields: tuple[Field, ...]
    required: bool = False

    @property
    def role(self) -> str:
        return role_of(self.key)


NEEDED = "needed"
DEFAULT_METHOD = SearchSection().algorithm
DETECTED = "auto"
_LEVEL, _FLOW = "{level}", "{flow}"
_LENGTH = "A length of time, such as 4h, 30min or 1d."
_MOMENT = "A time such as 2005-10-02 08:00, or one since the start such as 24h."


def _fields_of(setting: Setting) -> Iterator[Field]:
    key, label, kind, hint = setting.key, setting.label, setting.kind, setting.hint
    if kind == "band":
        yield Field(f"{key}.0", f"{label} from", unit=_LEVEL, hint=f"{hint} at or above this.")
        yield Field(f"{key}.1", f"{label} to", unit=_LEVEL, hint=f"{hint} at or below this.")
    elif kind == "table":
        columns = tuple(field for column in setting.columns for field in _fields_of(column))
        yield Field(
            key, label, "rows", hint=f"{hint} Rows can be pasted from a spreadsheet.", columns=columns
        )
    elif kind == "flag":
        yield Field(key, label, "flag", hint=hint, options=(("", "No"), ("true", "Yes")))
    elif kind == "day":
        yield Field(key, label, "text", blank=NEEDED)
    elif kind != "rating":
        unit = {"level": _LEVEL, "rate": f"{_FLOW} per h"}.get(kind, _FLOW)
        blank = NEEDED if setting.required else "0" if setting.default == 0 else "none"
        yield Field(key, label, "fixed" if kind == "steps" else "number", unit, blank, hint)


_OF_RULES = [field for setting in SETTINGS.values() for field in _fields_of(setting)]
_OF_RIVER = [field for field in _OF_RULES if field.key.startswith("downstream.")]
LIMITS = tuple(
    field for field in _OF_RULES if field.required or (field.key.endswith("_level") and field.unit)
)

MANUAL = tuple(field for field in _OF_RULES if field.kind in ("rows", "flag"))

# fmt: off
GENERAL = (
    Field("name", "Name", "text", blank="Untitled"),
    Field("units", "Units", "text", options=(("", "SI: m, m³/s"), ("us", "US: ft, cfs")),
          hint="Of every number in this form, and of the results. Changing it converts the numbers."),
)
START = (
    Field("flood.start_level", "Level now", unit=_LEVEL, blank=NEEDED, hint="When the plan starts."),
    Field("flood.start_discharge", "Release now", unit=_FLOW, blank="not given",
          hint="What the gates pass when the plan starts. The first step is ramped from it."),
    Field("schedule.step", "Step", "text", "e.g. 4h", NEEDED, f"How often the gates may be moved. {_LENGTH}"),
)
RULES = (
    *(field for field in _OF_RULES if field not in (*LIMITS, *_OF_RIVER, *MANUAL)),
    Field("reservoir.safe_discharge", "Safe discharge", unit=_FLOW, blank="not given",
          hint="What the river takes without harm. It is no limit, but the load counts against it."),
    Field("schedule.release_step", "Order in steps of", unit=_FLOW, blank=DETECTED,
          hint="The order's releases are multiples of this."),
    Field("schedule.least_change", "Least change", unit=_FLOW, blank=DETECTED,
          hint="The smallest change of release that is worth ordering."),
)
_GATES = (
    Field("name", "Name", "text", blank="Gates", hint="Groups open in this order: turbines come first."),
    Field("count", "Gates", "whole", blank="1"),
    Field("opening_step", "Least movement", unit=_LEVEL, blank="open or shut"),
    Field("max_opening", "Full opening", unit=_LEVEL, blank="by the rating"),
    Field("order", "Opening order", "wholes", blank="1; 2; 3…", hint="Their numbers. They close in reverse."),
    Field("openings", "Openings now", "numbers", _LEVEL, "by the release", "One per gate, with ; between."),
    Field("width", "Gate width", unit=_LEVEL, blank="by the rating", hint="For the formula, with no rating."),
    Field("crest", "Crest level", unit=_LEVEL, blank="by the rating"),
    Field("coefficient", "Coefficient", unit="e.g. 0.68", blank="by the rating"),
)
DOWNSTREAM = (
    Field("downstream.name", "Place", "text", hint="With a control point, its peak flow is what is lowered."),
    *_OF_RIVER,
    Field("downstream.lag", "Lag", "text", "e.g. 3h", "0h", f"The delay from the dam. {_LENGTH}"),
    Field("downstream.k", "Muskingum K", "text", "e.g. 4h", "0h", f"The river's storage time. {_LENGTH}"),
    Field("downstream.x", "Muskingum x", unit="0 to 0.5", blank="0.2"),
)
FORECAST = (
    Field("flood.risk", "Risk", unit="0 to 1",
          hint="For an ensemble: the share of members that may rise above the planned level, such as 0.1."),
    Field("flood.start_time", "Plan from", "text", "time", "the start", _MOMENT),
    Field("flood.scale_forecast", "Scale forecast by", blank="1", hint="For this plan only."),
    Field("flood.recession", "Recession", "text", "e.g. 24h",
          hint="Continues a forecast that stops too early: the time in which the flow then halves."),
    Field("schedule.first_step", "First step", "text", "e.g. 40min", "one step",
          "Its own length, so that the other steps begin at round times."),
    Field("schedule.next_plan", "Next plan in", "text", "e.g. 6h", "one step",
          "Releases up to then must suit the driest member too."),
)
SO_FAR = (
    Field("flood.first_level", "First level", unit=_LEVEL, blank="level now",
          hint="When the flood began. With no flood-limit level, the flood space begins there."),
    Field("flood.peak_level_so_far", "Peak level", unit=_LEVEL, hint="Rising to it again costs nothing."),
    Field("flood.peak_discharge_so_far", "Peak discharge", unit=_FLOW,
          hint="At the control point, if there is one. Reaching it again costs nothing."),
    Field("flood.peak_inflow_so_far", "Peak inflow", unit=_FLOW),
    Field("flood.base_flow", "Base flow", unit=_FLOW, blank="the lowest", hint="Where a recession ends."),
    Field("flood.change_in_last_hour", "Last hour's change", unit=_FLOW,
          hint="Of the release. It has used some of the ramp."),
    Field("flood.came_over_forecast", "Came ÷ forecast", hint="By what factor the last forecasts ran low."),
    Field("flood.earlier_discharges", "Last discharges", "numbers", _FLOW, "steady",
          "What is on its way to the control point: a mean per step, oldest first, with ; between."),
)
METHOD = Field("search.algorithm", "Method", "text", options=tuple(
    ("" if name == DEFAULT_METHOD else name, title) for name, (title, _) in METHODS.items()))
EXPERT = (
    METHOD,
    Field("search.seed", "Seed", "whole", blank="1", hint="The same seed gives the same schedules."),
    Field("search.evaluations", "Evaluations", "whole", blank="by the steps",
          hint="How many schedules the search may try."),
    Field("search.population", "Population", "whole", blank="100"),
    Field("search.encoding", "Encoding", "text", options=(("", "Cap and shares"), ("direct", "Direct"))),
    Field("search.steady", "Steadying", "flag", options=(("", "On"), ("false", "Off")),
          hint="Gives the flood space back and moves the gates little, at no cost to either peak."),
    Field("search.schedules", "Schedules", "whole", blank="by the size", hint="How many to finish and show."),
    Field("search.published", "Settings", "flag", options=(("", "Ours"), ("true", "The paper's"))),
    Field("search.options", "Options", "options", hint="The method's own: neighbours = 20; variation = sbx"),
)
_POINTS = (
    Field("aspiration.level", "Aspiration level", unit=_LEVEL, blank="open"),
    Field("aspiration.discharge", "Aspiration flow", unit=_FLOW, blank="open"),
    Field("reservation.level", "Reservation level", unit=_LEVEL, blank="open"),
    Field("reservation.discharge", "Reservation flow", unit=_FLOW, blank="open"),
)
_SHAPE = (
    Field("radius.level", "Radius, level", unit=_LEVEL, blank="derived", hint="pMOEA/D's v."),
    Field("radius.discharge", "Radius, flow", unit=_FLOW, blank="derived", hint="pMOEA/D's v."),
    Field("extent", "Extent", unit="0 to 1", blank="derived", hint="NUMS's τ."),
    Field("keep_boundary", "Front's ends", "flag", options=(("", "Not kept"), ("true", "Kept")),
          hint="Whether NUMS also keeps the two ends of the trade-off."),
)


def _setting(key: str, label: str, kind: Kind = "text", hint: str = "", options: Options = ()) -> Field:
    return Field(key, label, kind, blank=DETECTED, hint=hint, options=options)


def _unit(key: str, label: str, quantity: Literal["level", "flow", "volume"]) -> Field:
    return _setting(key, label, options=tuple((name, name) for name in UNIT_NAMES[quantity]))


_ANY_TABLE = (
    _setting("sheet", "Sheet", "name"),
    _setting("decimal", "Decimal mark", options=((".", "point: 1.5"), (",", "comma: 1,5"))),
    _setting("encoding", "Text encoding", hint="Such as utf-8, gb18030 or cp1252."),
)
_SERIES = (
    _setting("column", "Column", "name", "The column or series that holds the flow."),
    _unit("unit", "Unit", "flow"),
    Field("members", "Members", "members", hint="For an ensemble: all, or their names with ; between."),
    _setting("kind", "Values are", options=(("instant", "instantaneous"), ("mean", "period means"))),
    Field("start", "From", "text", blank="first row", hint=_MOMENT),
    Field("end", "Until", "text", blank="last row", hint=_MOMENT),
    _setting("interval", "Interval", hint=f"Between rows, where the file has no times. {_LENGTH}"),
    _setting("time_column", "Time column", "name"),
    _setting("time_unit", "Times are in",
             options=(("s", "seconds"), ("min", "minutes"), ("h", "hours"), ("d", "days"))),
    _setting("day_first", "Day order", "flag", options=(("true", "day first"), ("false", "month first"))),
    Field("max_gap", "Fill gaps up to", "text", blank="short ones", hint=_LENGTH),
    _setting("missing", "Missing codes", "codes", "Numbers that mean missing, with ; between; or none."),
    _setting("bad_flags", "Bad flags", "codes", "Quality flags of unusable values, with ; between; or none."),
    Field("scale", "Multiply by", blank="1"),
    *_ANY_TABLE,
)
_LEVELS = (_unit("level_unit", "Level unit", "level"), _setting("level_column", "Level column", "name"))
_CURVE = (_setting("volume_column", "Volume column", "name"), _unit("volume_unit", "Volume unit", "volume"),
          *_LEVELS, *_ANY_TABLE)
_RATING = (_setting("flow_column", "Flow column", "name"), _unit("flow_unit", "Flow unit", "flow"),
           *_LEVELS, *_ANY_TABLE)
_OPENING_UNITS = tuple((name, name) for name in (*UNIT_NAMES["level"], "mm", "in"))
_GATE = (_setting("opening_unit", "Opening unit", options=_OPENING_UNITS),
         _unit("flow_unit", "Flow unit", "flow"), _LEVELS[0], *_ANY_TABLE)
# fmt: on


def _under(prefix: str, fields: tuple[Field, ...]) -> tuple[Field, ...]:
    return tuple(replace(field, key=f"{prefix}.{field.key}") for field in fields)


INFLOW, CURVE = "flood.inflow", "reservoir.curve"
TABLES = {
    key: Table(key, title, holds, _under(key, fields), key in (INFLOW, CURVE))
    for key, title, holds, fields in (
        (INFLOW, "Inflow", "times and flows", _SERIES),
        (CURVE, "Level–volume curve", "levels and volumes", _CURVE),
        *((s.key, s.label, s.hint, _RATING) for s in SETTINGS.values() if s.kind == "rating"),
        ("downstream.local_inflow", "Local inflow", "what joins above the control point", _SERIES),
        *(
            (
                f"gates.{n}.rating",
                f"Gate rating, group {n + 1}",
                "one gate's flow by opening and level",
                _GATE,
            )
            for n in range(MAX_GROUPS)
        ),
    )
}


def gate_fields(group: int) -> tuple[Field, ...]:
    return _under(f"gates.{group}", _GATES)


def region_points(region: int) -> tuple[Field, ...]:
    return _under(f"preference.{region}", _POINTS)


def region_shape(region: int) -> tuple[Field, ...]:
    return _under(f"preference.{region}", _SHAPE)


@cache
def all_fields(regions: int) -> dict[str, Field]:
    listed = [*GENERAL, *START, *LIMITS, *RULES, *MANUAL, *DOWNSTREAM, *FORECAST, *SO_FAR, *EXPERT]
    for n in range(MAX_GROUPS):
        listed += [*gate_fields(n), Field(f"gates.{n}.out_of_service", "Out of service", "wholes")]
    listed += [field for table in TABLES.values() for field in table.fields]
    listed += [field for n in range(regions) for field in (*region_points(n), *region_shape(n))]
    return {field.key: field for field in listed}


_KEY_WORDS = {
    **{field.key.rpartition(".")[2]: field.label for field in all_fields(0).values()},
    **{name: setting.label for name, setting in SETTINGS.items()},
}
_KEY = re.compile(
    rf"(?<![\w/\\\"'-])(?:(?:reservoir|flood|schedule|downstream)\.)?"
    rf"({'|'.join(key for key in _KEY_WORDS if '_' in key)})(?![\w\"']|\.\w)"
    # These two are also plain words, so they count only where a limit is named.
    r"|(?<!he )(?<!was )\b(outlet|fixed)(?= is broken| in \d|, | and | cannot|\.$)"
)


def in_form_words(message: str) -> str:
    """The scenario file's keys in a message, as the form calls them: max_level is “Highest level”."""
    return _KEY.sub(lambda found: f"“{_KEY_WORDS[found[1] or found[2]]}”", message)
