"""Every setting of the scenario file as a field of a form: its name for the operator, unit and hint."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal

from floodctl.files.reading.cells.unit_names import UNIT_NAMES
from floodctl.files.reading.sources import GaugeSource
from floodctl.files.scenario.document import MAX_GROUPS, SearchSection, role_of
from floodctl.model.rules.rule import Setting
from floodctl.model.rules.table import SETTINGS
from floodctl.planning.methods import METHODS
from floodctl.units import Units
from floodctl.words import Message, Words, renamed, say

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
Options = tuple[tuple[str, Words], ...]

NEEDED, DETECTED, _NONE = say("needed"), say("auto"), say("none")


@dataclass(frozen=True)
class Field:
    """`key` is dotted as in the scenario file. `blank` says what holds while the field is empty.

    Its numbers are in the unit of its `quantity`. `after` is shown in that unit's place, and may name it as
    `{unit}`. `options` are pairs of a value and its wording. A field of `rows` is a small table of `columns`.
    """

    key: str
    label: Words
    kind: Kind = "number"
    quantity: Literal["level", "flow"] | None = None
    blank: Words = _NONE
    hint: Words = ""
    after: Words = ""
    required: bool = False
    options: Options = ()
    columns: tuple["Field", ...] = ()

    @property
    def placeholder(self) -> Words:
        return NEEDED if self.required else self.blank

    @property
    def has_unit(self) -> bool:
        return bool(self.quantity or self.after)

    def unit_in(self, units: Units) -> str:
        symbol: str = getattr(units, self.quantity).label if self.quantity else ""
        return str(self.after.given(unit=symbol)) if isinstance(self.after, Message) else self.after or symbol


@dataclass(frozen=True)
class Table:
    """A setting that names a file or holds a pasted table. The first two `fields` are always in view."""

    key: str
    title: Words
    holds: Words
    fields: tuple[Field, ...]
    required: bool = False

    @property
    def role(self) -> str:
        return role_of(self.key)


DEFAULT_METHOD = SearchSection().algorithm
UNTITLED = say("Untitled")
OPTIONS_EXAMPLE = "neighbours = 20; variation = sbx"
_NOT_GIVEN, _BY_RATING, _ONE_STEP = say("not given"), say("by the rating"), say("one step")
_LEFT_OPEN, _DERIVED, _SHARE = say("left open"), say("derived"), say("0 to 1")
_LENGTH = say("Give a length of time, such as 4h, 30min or 1d.")
_MOMENT = say("Give a time such as 2005-10-02 08:00, or one since the start such as 24h.")


def _such_as(example: str) -> Message:
    return say("e.g. {example}", example=example)


def _fields_of(setting: Setting) -> Iterator[Field]:
    key, label, kind, hint = setting.key, setting.label, setting.kind, setting.hint
    if kind == "band":
        foot, top = say("{band} from", band=label), say("{band} to", band=label)
        yield Field(f"{key}.0", foot, quantity="level", hint=say("The level must be at or above this."))
        yield Field(f"{key}.1", top, quantity="level", hint=say("The level must be at or below this."))
    elif kind == "table":
        columns = tuple(field for column in setting.columns for field in _fields_of(column))
        hint = say("{hint} Rows can be pasted from a spreadsheet.", hint=hint)
        yield Field(key, label, "rows", hint=hint, columns=columns)
    elif kind == "flag":
        yield Field(key, label, "flag", hint=hint, options=(("", say("No")), ("true", say("Yes"))))
    elif kind == "day":
        yield Field(key, label, "text", required=True)
    elif kind != "rating":
        yield Field(
            key,
            label,
            "fixed" if kind == "steps" else "number",
            "level" if kind == "level" else "flow",
            "0" if setting.default == 0 else _NONE,
            hint,
            after=say("{unit} per h") if kind == "rate" else "",
            required=setting.required,
        )


_OF_RULES = [field for setting in SETTINGS.values() for field in _fields_of(setting)]
_OF_RIVER = [field for field in _OF_RULES if field.key.startswith("downstream.")]
LIMITS = tuple(
    field for field in _OF_RULES if field.required or (field.key.endswith("_level") and field.quantity)
)

MANUAL = tuple(field for field in _OF_RULES if field.kind in ("rows", "flag"))

# fmt: off
GENERAL = (
    Field("name", say("Name"), "text", blank=UNTITLED),
    Field("units", say("Units"), "text", options=(("", say("SI: m, m³/s")), ("us", say("US: ft, cfs"))),
          hint=say("The units of every number in this form, and of the results. "
                   "Changing them converts the numbers.")),
)
START = (
    Field("flood.start_level", say("Level now"), quantity="level", required=True,
          hint=say("The reservoir's level when the plan starts.")),
    Field("flood.start_discharge", say("Release now"), quantity="flow", blank=_NOT_GIVEN,
          hint=say("What the gates pass when the plan starts. The first step is ramped from it.")),
    Field("schedule.step", say("Step"), "text", after=_such_as("4h"), required=True,
          hint=say("How often the gates may be moved.").then(_LENGTH)),
)
RULES = (
    *(field for field in _OF_RULES if field not in (*LIMITS, *_OF_RIVER, *MANUAL)),
    Field("reservoir.safe_discharge", say("Safe discharge"), quantity="flow", blank=_NOT_GIVEN,
          hint=say("What the river takes without harm. It is not a limit: "
                   "a schedule's load on the river is measured against it.")),
    Field("schedule.release_step", say("Order in steps of"), quantity="flow", blank=DETECTED,
          hint=say("The order's releases are multiples of this.")),
    Field("schedule.least_change", say("Least change"), quantity="flow", blank=DETECTED,
          hint=say("The smallest change of release that is worth ordering.")),
)
_GATES = (
    Field("name", say("Name"), "text", blank=say("Gates"),
          hint=say("Groups open in the order in which they are listed, so put turbines first.")),
    Field("count", say("Number of gates"), "whole", blank="1"),
    Field("opening_step", say("Least movement"), quantity="level", blank=say("open or shut")),
    Field("max_opening", say("Full opening"), quantity="level", blank=_BY_RATING),
    Field("order", say("Opening order"), "wholes", blank="1; 2; 3…",
          hint=say("The gates' numbers, in the order in which they open. They close in reverse.")),
    Field("openings", say("Openings now"), "numbers", "level", say("by the release"),
          hint=say("One opening for each gate, with ; between them.")),
    Field("width", say("Gate width"), quantity="level", blank=_BY_RATING,
          hint=say("Needed only if there is no rating table, to work out the flow by formula.")),
    Field("crest", say("Crest level"), quantity="level", blank=_BY_RATING),
    Field("coefficient", say("Coefficient"), after=_such_as("0.68"), blank=_BY_RATING),
)
DOWNSTREAM = (
    Field("downstream.name", say("Place"), "text",
          hint=say("With a control point, the plan lowers the peak flow there, and not that at the dam.")),
    *_OF_RIVER,
    Field("flood.start_downstream", say("Flow there now"), quantity="flow", blank=say("not read"),
          hint=say("If it was read, it corrects the water that is on its way.")),
    Field("downstream.lag", say("Lag"), "text", after=_such_as("3h"), blank="0h",
          hint=say("The delay from the dam.").then(_LENGTH)),
    Field("downstream.k", say("Muskingum K"), "text", after=_such_as("4h"), blank="0h",
          hint=say("The river's storage time.").then(_LENGTH)),
    Field("downstream.x", say("Muskingum x"), after=say("0 to 0.5"), blank="0.2"),
)
FORECAST = (
    Field("flood.risk", say("Risk"), after=_SHARE,
          hint=say("For an ensemble: the share of members that may rise above the planned level, "
                   "such as 0.1.")),
    Field("flood.start_time", say("Plan from"), "text", after=say("time"), blank=say("the start"),
          hint=_MOMENT),
    Field("flood.scale_forecast", say("Scale forecast by"), blank="1",
          hint=say("The forecast is multiplied by this, for this plan only.")),
    Field("flood.recession", say("Recession"), "text", after=_such_as("24h"),
          hint=say("Continues a forecast that stops too early: the time in which the flow then halves.")),
    Field("schedule.first_step", say("First step"), "text", after=_such_as("40min"), blank=_ONE_STEP,
          hint=say("Give the first step a length of its own, so that the others begin at round times.")),
    Field("schedule.next_plan", say("Next plan in"), "text", after=_such_as("6h"), blank=_ONE_STEP,
          hint=say("Releases up to then must suit the driest member too.")),
)
GAUGE_FILE = Field("flood.observed.file", say("Gauge's file"), "text",
                   hint=say("The file in which the gauge logs the level and the release. "
                            "“New forecast” takes its readings from there."))
_OF_GAUGE = (
    Field("level_column", say("Level column"), "name", blank=DETECTED),
    Field("release_column", say("Release column"), "name", blank=DETECTED),
    Field("downstream_column", say("Downstream column"), "name", blank=DETECTED),
    Field("level_unit", say("Level unit"), "text", blank=DETECTED),
    Field("flow_unit", say("Flow unit"), "text", blank=DETECTED),
    Field("includes_spillway", say("Its release is"), "flag", blank=say("not known"),
          options=(("false", say("the gates' alone")), ("true", say("with the spillway")))),
    Field("release_file", say("Release's file"), "text", blank=say("the same")),
    Field("downstream_file", say("Downstream file"), "text", blank=say("the same")),
)
SO_FAR = (
    Field("flood.first_level", say("First level"), quantity="level", blank=say("level now"),
          hint=say("The level when the flood began. "
                   "With no flood-limit level, the flood space begins there.")),
    Field("flood.peak_level_so_far", say("Peak level"), quantity="level",
          hint=say("The highest level so far. Rising to it again does not count against a schedule.")),
    Field("flood.peak_discharge_so_far", say("Peak discharge"), quantity="flow",
          hint=say("The highest flow so far, at the control point if there is one. "
                   "Reaching it again does not count against a schedule.")),
    Field("flood.peak_inflow_so_far", say("Peak inflow"), quantity="flow"),
    Field("flood.base_flow", say("Base flow"), quantity="flow", blank=say("the lowest"),
          hint=say("The flow that a recession falls toward.")),
    Field("flood.change_in_last_hour", say("Last hour's change"), quantity="flow",
          hint=say("How much the release changed in the last hour. That much of the ramp is used up.")),
    Field("flood.came_over_forecast", say("Came ÷ forecast"),
          hint=say("By what factor the last forecasts ran low.")),
    Field("flood.earlier_discharges", say("Last discharges"), "numbers", "flow", say("steady"),
          hint=say("What is on its way to the control point: "
                   "a mean per step, oldest first, with ; between.")),
)
METHOD = Field("search.algorithm", say("Method"), "text", options=tuple(
    ("" if name == DEFAULT_METHOD else name, title) for name, (title, _) in METHODS.items()))
EXPERT = (
    METHOD,
    Field("search.seed", say("Seed"), "whole", blank="1",
          hint=say("The same seed gives the same schedules.")),
    Field("search.evaluations", say("Evaluations"), "whole", blank=say("by the steps"),
          hint=say("How many schedules the search may try.")),
    Field("search.population", say("Population"), "whole", blank="100"),
    Field("search.encoding", say("Encoding"), "text",
          options=(("", say("Cap and shares")), ("direct", say("Direct")))),
    Field("search.steady", say("Steadying"), "flag", options=(("", say("On")), ("false", say("Off"))),
          hint=say("Gives the flood space back and moves the gates little, at no cost to either peak.")),
    Field("search.schedules", say("Schedules"), "whole", blank=say("by the size"),
          hint=say("How many schedules to finish and show.")),
    Field("search.published", say("Settings"), "flag",
          options=(("", say("Ours")), ("true", say("The paper's")))),
    Field("search.options", say("Options"), "options",
          hint=say("The method's own options, such as {example}", example=OPTIONS_EXAMPLE)),
)
_POINTS = (
    Field("aspiration.level", say("Aspiration level"), quantity="level", blank=_LEFT_OPEN),
    Field("aspiration.discharge", say("Aspiration flow"), quantity="flow", blank=_LEFT_OPEN),
    Field("reservation.level", say("Reservation level"), quantity="level", blank=_LEFT_OPEN),
    Field("reservation.discharge", say("Reservation flow"), quantity="flow", blank=_LEFT_OPEN),
)
_RADIUS = say("How far the region reaches. The pMOEA/D paper calls it v.")
_SHAPE = (
    Field("radius.level", say("Radius, level"), quantity="level", blank=_DERIVED, hint=_RADIUS),
    Field("radius.discharge", say("Radius, flow"), quantity="flow", blank=_DERIVED, hint=_RADIUS),
    Field("extent", say("Extent"), after=_SHARE, blank=_DERIVED,
          hint=say("The share of the trade-off that the region covers. The NUMS paper calls it τ.")),
    Field("keep_boundary", say("Front's ends"), "flag",
          options=(("", say("Not kept")), ("true", say("Kept"))),
          hint=say("Whether NUMS also keeps the two ends of the trade-off.")),
)


def _setting(key: str, label: Words, kind: Kind = "text", hint: Words = "", options: Options = ()) -> Field:
    return Field(key, label, kind, blank=DETECTED, hint=hint, options=options)


def _unit(key: str, label: Words, quantity: Literal["level", "flow", "volume"]) -> Field:
    return _setting(key, label, options=tuple((name, name) for name in UNIT_NAMES[quantity]))


_ANY_TABLE = (
    _setting("sheet", say("Sheet"), "name"),
    _setting("decimal", say("Decimal mark"), options=((".", say("point: 1.5")), (",", say("comma: 1,5")))),
    _setting("encoding", say("Text encoding"), hint=say("Such as utf-8, gb18030 or cp1252.")),
)
_SERIES = (
    _setting("column", say("Column"), "name", say("The column or series that holds the flow.")),
    _unit("unit", say("Unit"), "flow"),
    Field("members", say("Members"), "members",
          hint=say("For an ensemble: type {all}, or the members' names with ; between them.", all="all")),
    _setting("kind", say("Values are"),
             options=(("instant", say("instantaneous")), ("mean", say("period means")))),
    Field("start", say("From"), "text", blank=say("first row"), hint=_MOMENT),
    Field("end", say("Until"), "text", blank=say("last row"), hint=_MOMENT),
    _setting("interval", say("Interval"),
             hint=say("The time between rows, where the file has no times.").then(_LENGTH)),
    _setting("time_column", say("Time column"), "name"),
    _setting("time_unit", say("Times are in"), options=(
        ("s", say("seconds")), ("min", say("minutes")), ("h", say("hours")), ("d", say("days")))),
    _setting("day_first", say("Day order"), "flag",
             options=(("true", say("day first")), ("false", say("month first")))),
    Field("max_gap", say("Fill gaps up to"), "text", blank=say("short ones"), hint=_LENGTH),
    _setting("missing", say("Missing codes"), "codes",
             say("Type the numbers that mean missing, with ; between them, or {none}.", none="none")),
    _setting("bad_flags", say("Bad flags"), "codes",
             say("Type the quality flags of unusable values, with ; between them, or {none}.", none="none")),
    Field("scale", say("Multiply by"), blank="1"),
    *_ANY_TABLE,
)
_LEVEL_UNIT = _unit("level_unit", say("Level unit"), "level")
_FLOW_UNIT = _unit("flow_unit", say("Flow unit"), "flow")
_LEVELS = (_LEVEL_UNIT, _setting("level_column", say("Level column"), "name"))
_CURVE = (_setting("volume_column", say("Volume column"), "name"),
          _unit("volume_unit", say("Volume unit"), "volume"), *_LEVELS, *_ANY_TABLE)
_RATING = (_setting("flow_column", say("Flow column"), "name"), _FLOW_UNIT, *_LEVELS, *_ANY_TABLE)
_OPENING_UNITS = tuple((name, name) for name in (*UNIT_NAMES["level"], "mm", "in"))
_GATE = (_setting("opening_unit", say("Opening unit"), options=_OPENING_UNITS),
         _FLOW_UNIT, _LEVEL_UNIT, *_ANY_TABLE)
# fmt: on


def _under(prefix: str, fields: tuple[Field, ...]) -> tuple[Field, ...]:
    return tuple(replace(field, key=f"{prefix}.{field.key}") for field in fields)


OBSERVED = "flood.observed"
_AS_ANY_SERIES = tuple(field for field in _SERIES if field.key in GaugeSource.model_fields)
GAUGE_SETTINGS = _under(OBSERVED, (*_OF_GAUGE, *_AS_ANY_SERIES))
GAUGE = (
    GAUGE_FILE,
    Field(
        "flood.gauge_error",
        say("Gauge error"),
        quantity="level",
        blank=say("3 cm"),
        hint=say("How far off a level may be read. No inflow is inferred from less."),
    ),
    *GAUGE_SETTINGS,
)

INFLOW, CURVE = "flood.inflow", "reservoir.curve"
TABLES = {
    key: Table(key, title, holds, _under(key, fields), key in (INFLOW, CURVE))
    for key, title, holds, fields in (
        (INFLOW, say("Inflow"), say("times and flows"), _SERIES),
        (CURVE, say("Level–volume curve"), say("levels and volumes"), _CURVE),
        *((s.key, s.label, s.hint, _RATING) for s in SETTINGS.values() if s.kind == "rating"),
        ("downstream.local_inflow", say("Local inflow"), say("what joins above the control point"), _SERIES),
        *(
            (
                f"gates.{n}.rating",
                say("Gate rating, group {number}", number=n + 1),
                say("one gate's flow by opening and level"),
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
    listed = [*GENERAL, *START, *LIMITS, *RULES, *MANUAL, *DOWNSTREAM, *FORECAST, *GAUGE, *SO_FAR, *EXPERT]
    for n in range(MAX_GROUPS):
        listed += [*gate_fields(n), Field(f"gates.{n}.out_of_service", say("Out of service"), "wholes")]
    listed += [field for table in TABLES.values() for field in table.fields]
    listed += [field for n in range(regions) for field in (*region_points(n), *region_shape(n))]
    return {field.key: field for field in listed}


_LABELS = {
    **{field.key.rpartition(".")[2]: field.label for field in all_fields(0).values()},
    **{key: field.label for key, field in all_fields(0).items()},
    **{name: setting.label for name, setting in SETTINGS.items()},
}
"""By a setting's dotted key, or by its last part. Where two share that, it is the table's setting."""


def quoted(label: Words) -> Message:
    return say("“{label}”", label=label)


def in_form_words(told: Words) -> Words:
    """With each setting as the form calls it: max_level is “Highest level”."""
    if isinstance(told, str):
        return told
    return renamed(told, lambda key: quoted(_LABELS[key]) if key in _LABELS else None)
