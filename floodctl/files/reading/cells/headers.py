"""What the words of a header say: the quantity, which flow it is, its unit, and whether it is a mean."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from floodctl.files.reading.cells.unit_names import FileUnit, Quantity, header_unit, plain
from floodctl.files.reading.cells.usgs_codes import usgs_words
from floodctl.units import DAY, HOUR
from floodctl.words import Message

Role = Literal["inflow", "outflow", "local"]
Subject = Quantity | Literal["time", "index", "other"]
Sampling = Literal["instant", "mean", "total"]


@dataclass(frozen=True)
class Meaning:
    """None stands for "not said". `unit` is text where one seems to be given but is not understood.

    It is a message, which says how, where the file contradicts itself about the unit.
    `daily` says that a mean is a whole day's.
    """

    subject: Subject | None = None
    role: Role | None = None
    unit: FileUnit | str | Message | None = None
    sampling: Sampling | None = None
    daily: bool = False

    @property
    def is_total(self) -> bool:
        """Whether each value is the volume that passed in its period."""
        return self.sampling == "total" and isinstance(self.unit, FileUnit) and self.unit.quantity == "volume"


def _words(english: str, chinese: str = "") -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])(?:{english})(?![a-z])" + (f"|{chinese}" if chinese else ""))


# In order of precedence: "入库水位" and "inflow volume" name no flow.
_NAMES: dict[Quantity, re.Pattern[str]] = {
    "level": _words(
        r"(?:water)?levels?|stage|elev(?:ation)?|height|depth|head|wsel?|wl|rz|stg|ele"
        r"|\w*wasserstand|pegel\w*|cota|nivel\w*"
        r"|niveau|hauteur|waterstand|waterhoogte",
        "水位|高程|水深",
    ),
    "volume": _words(r"vol(?:umen?)?(?! flow)|stor(?:age)?|contents?|\w*inhalt", "库容|蓄水|蓄量|容积|水量"),
    "flow": _words(
        r"(?:in|out|stream)?flows?|flowrate|disch(?:arge)?s?|releases?|q(?:in|out|obs|sim)|inq|otq"
        r"|(?:ab|zu|durch)fluss"
        r"|d[eé]bit|debiet|caudal|vaz[aã]o(?:(?:a|de)fluente)?|portata|afvoer",
        "流量|泄|入流|出流",
    ),
}
_HINTS: dict[Quantity, re.Pattern[str]] = {
    "flow": _words("q|spill(?:way)?|outlet|runoff", "入库|出库|来水|洪水"),
    "volume": _words("capacity|v|s"),
    "level": _words("h|z|el|pool"),
}
_ROLES: dict[Role, re.Pattern[str]] = {
    "local": _words("local|lateral|tributary|incremental|flow-loc", "区间"),
    "inflow": _words(
        r"inflows?|(?:flow|q)[-. ]?(?:res )?in(?! [a-z0-9])|inq|zufluss|\w*(?<!d)afluente",
        "入库|入流|来水|进库",
    ),
    "outflow": _words(
        r"outflows?|(?:flow|q)[-. ]?(?:res )?out|otq|releases?|spill(?:way)?|\w*defluente", "出库|出流|泄"
    ),
}
_OTHER = _words(
    r"area|rain\w*|precip\w*|temp(?:erature)?|evap\w*|power|energy|velocity|sediment|percent|ratio|weight"
    r"|probability|flags?|quality|qualifiers?|code|cd|(?<= )(?:id|no)$"
    r"|status|remarks?|notes?|comments?|lat(?:itude)?|lon(?:gitude)?",
    "面积|雨|温|蒸发|出力|流速|沙|备注|%",
)
_CUMULATIVE = _words("(?:ac)?cumulat(?:ive|ed) (?:in|out)?flow|flow(?:-in|-out)?-cum", "累[计积]入?库?流量")
_INDEX = re.compile(
    r"ordinate|index|idx|no\.?|nr\.?|num(?:ber)?|id|i|n|#|row|(?:time ?)?step|period|unnamed: ?0"
    r"|序号?|编号|时段(?:序?号|数)?"
)
_TIME = _words(
    r"(?:date)?times?(?:stamp)?|dates?|elapsed|hours?|hrs?|days?|min(?:ute)?s|minute|sec(?:ond)?s?|years?|month|t|tm"
    r"|datum|(?:uhr)?zeit\w*|stunden?|fecha|hora|heure",
    "时间|日期|时刻|历时|小时|^[年月日时分]份?$",
)
_TIME_UNITS = {
    HOUR: _words("h|hrs?|hours?|stunden?", "小时|(?<=[(/])时|^时$"),
    60.0: _words("min(?:ute)?s?", "分"),
    1.0: _words("s|sec(?:ond)?s?", "秒"),
    DAY: _words("d|days?", "天|(?<=[(/])日"),
}
_MEAN = _words(
    r"(?<!ensemble )(?<!ens )(?:mean|average[ds]?|avg|per-aver)(?! sea)|\w*mittel\w*",
    "(?<!集合)平均|日均|时均",
)
_INSTANT = _words("inst(?:ant(?:aneous)?)?", "瞬时")
_DAILY = _words(r"daily|tages\w*", "日均|日平均")
_PERIOD = r"(?:hour|day|period|interval|step)"
_CLOSES = _words(
    rf"end(?:ing)?(?: of(?: the)? {_PERIOD})?|^to|^until"
    r"|(?:to|until)(?= ?(?:$|utc$|gmt$|local$|[()\[\]]| and ))",
    "时段末|结束|终止",
)
_OPENS = _words(rf"(?:start|beginning) of(?: the)? {_PERIOD}|{_PERIOD} (?:start|begin)(?:n?ing)?", "时段初")
_MEMBER = re.compile(
    r"(?<![a-z])(?:member|mem|mbr|ens(?:emble)?|trace|reali[sz]ation|m|成员)"
    r"[-# ]{0,2}\d+(?![\da-z/])(?![^(\[]*[)\]])"
)


@lru_cache(maxsize=20_000)
def meaning_of(header: str) -> Meaning:
    if coded := usgs_words(header):
        parameter, statistic = coded
        meaning = meaning_of(f"{statistic} {parameter}")
        return meaning if parameter and statistic in ("", "daily mean") else replace(meaning, subject="other")
    text = plain(re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", header))
    bare = without_unit(text)
    unit = header_unit(header)
    measured = unit.quantity if isinstance(unit, FileUnit) else None
    named = [quantity for quantity, words in _NAMES.items() if words.search(text)]
    # A bracket may hold the unit or a remark, so the words outside it come first.
    named = [quantity for quantity in named if _NAMES[quantity].search(bare)] or named
    subject: Subject | None
    # The last word tells "power canal flow" from "flow quality".
    ends_named = any(words.fullmatch(bare.rpartition(" ")[2]) for words in _NAMES.values())
    if _CUMULATIVE.search(bare) or (_OTHER.search(bare) and not (measured in named or ends_named)):
        subject = "other"
    elif _INDEX.fullmatch(bare):
        subject = "time" if time_unit_of(text.removeprefix(bare)) else "index"
    elif named:
        subject = measured if measured in named else named[0]
    elif measured in (None, "level") and _names_time(text):
        subject = "time"
    else:
        subject = measured or next((q for q, words in _HINTS.items() if words.search(bare)), None)
    role = next((role for role, words in _ROLES.items() if words.search(text)), None)
    sampling: Sampling | None = "instant" if _INSTANT.search(text) else "mean" if _MEAN.search(text) else None
    return Meaning(subject, role, unit, sampling, sampling == "mean" and bool(_DAILY.search(text)))


def measured_as(parameter: str, units: str, sampling: Sampling | None) -> Meaning:
    """For a format that has fields for these. The unit says more surely than the name what is measured."""
    named, unit = meaning_of(parameter), (header_unit(units) or units) if units.strip("- ") else None
    meaning = Meaning(named.subject, named.role, unit, sampling)
    if meaning.is_total:
        return replace(meaning, subject="flow")
    if isinstance(unit, FileUnit) and (
        named.subject is None or (unit.quantity == "flow" and named.subject != "other")
    ):
        return replace(meaning, subject=unit.quantity)
    return replace(meaning, subject=named.subject or ("other" if unit else None))


def _names_time(text: str) -> bool:
    bare = without_unit(text)
    timed = _TIME.search(bare) or re.search(r"[(\[](?:h|hrs?|hours?|min)[)\]]", text)
    return bool(timed) and not _HINTS["flow"].search(bare)


def without_unit(header: str) -> str:
    return re.sub(r"[(\[{【][^(\[{【]*?[)\]}】]", "", plain(header)).strip()


def time_unit_of(header: str) -> float | None:
    """Seconds per unit of an elapsed time. "Period (3 h)" has none: it counts periods."""
    text = plain(header)
    found = [size for size, words in _TIME_UNITS.items() if words.search(text)]
    return found[0] if len(found) == 1 and not re.search(r"\d ?-?(?:h|min|d|小时)", text) else None


def stamped_at(time_header: str) -> Literal["start", "end"] | None:
    """Which end of its period a row's time is, where the header says so."""
    text = plain(time_header)
    return "start" if _OPENS.search(text) else "end" if _CLOSES.search(text) else None


def without_member(header: str) -> str | None:
    """What is left of a header such as "inflow member_07 (cfs)"; None if it numbers no member."""
    rest, count = _MEMBER.subn(" ", plain(header), count=1)
    return " ".join(rest.split()) if count else None
