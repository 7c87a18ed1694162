"""What the titles and comments around a table declare about it."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from floodctl.files.reading.cells.headers import Sampling
from floodctl.files.reading.cells.unit_names import plain
from floodctl.files.reading.cells.zones import FROM_UTC, ZONE, is_zone

_NUMBER = r"(?<![\w.,/:-])[-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?(?![\w%/:-])"
_ABSENT = (
    r"missing|miss ?val\w*|no ?-?data|invalid|undefined|fill ?value"
    r"|fehl\w+|l[üu]cke\w*|manquant\w*|faltante\w*|sin datos?|缺测|缺失|欠測"
)
_MISSING = (
    re.compile(rf"(?:{_ABSENT})[^\d.+-]{{0,40}}?((?:{_NUMBER}(?:,? or |,? and |[,;] ?| )?)+)"),
    re.compile(
        rf"({_NUMBER})\W{{0,3}}(?:(?:is|means|marks|denotes|indicates|for|表示|为) ?)?(?:an? )?(?:{_ABSENT})"
    ),
)
_NAMES_A_CODE = re.compile(
    r"code|mark|indicat|denot|means|written|given as|fill ?value|filled (?:with|as) -?\d"
    r"|nodata|miss ?val|missing ?value\W"
    rf"|\d ?= ?(?:{_ABSENT})"
)
_COUNTS = re.compile(r"number of|no\. of|count|total|anzahl")
_LEGEND = re.compile(r"flag|quality|status|qualifier")
_ZONE = re.compile(
    rf"(?i:time ?_?zone|\btz\b|zeitzone|时区|utc.offset"
    rf"|\btimes?(?:tamps)?(?: are)?(?: given)?(?: in)?|\bdates?)[\s:=;,(\"]*({ZONE})"
    rf"|(?=UTC|GMT)({FROM_UTC})(?![\w+-])"
)
_DATED = re.compile(
    r"\d:\d\d(?!.*(?:zone|times))|retrieved|created|generated|issued|exported|downloaded", re.IGNORECASE
)
_AVERAGE = "(?:means?|average[sd]?|avg)"
_PERIOD = r"(?:daily|day|hourly|monthly|period|interval|\d+ ?-?(?:h|hours?|hourly|min|minutes?))"
_MEAN = re.compile(
    rf"{_PERIOD}[-. ]?{_AVERAGE}|{_AVERAGE} (?:over |of |for )?(?:the |each )?{_PERIOD}"
    r"|per-aver|(?:tages|stunden)mittel|[日时]平?均"
    rf"|(?:type|kind|statistic|aggregation|values)\W+(?:are )?{_AVERAGE}\b"
)
_INSTANT = re.compile(r"instantaneous|inst-val|momentanwert|瞬时")
_STATISTIC = re.compile(r"max|min(?!ute)|highest|lowest|peak|long.term|annual|record")
_DAILY = re.compile(r"daily|\bday\b|tages|日")


@dataclass(frozen=True)
class Declared:
    """`missing` are the codes for a missing value, as they are written.

    `legend` explains a column of flags.
    """

    missing: tuple[str, ...] = ()
    zone: str = ""
    sampling: Sampling | None = None
    daily: bool = False
    legend: str = ""


def declared_in(remarks: Sequence[str]) -> Declared:
    """Where two remarks disagree about the zone or the sampling, neither counts."""
    texts = [plain(remark) for remark in remarks]
    legends = [text for text in texts if _LEGEND.search(text)]
    undated = (
        remark[:400] for remark in remarks if not _DATED.search(re.sub(r"[-+]\d\d:\d\d", "", remark[:400]))
    )
    zones = {
        zone
        for remark in undated
        for found in _ZONE.finditer(remark)
        if is_zone(zone := found[1] or found[2])
    }
    described = [text for text in texts if not _STATISTIC.search(text)]
    means, instant = [text for text in described if _MEAN.search(text)], any(map(_INSTANT.search, described))
    return Declared(
        tuple(code for text in texts for code in _missing_codes(text)),
        zones.pop() if len(zones) == 1 else "",
        None if bool(means) == instant else "mean" if means else "instant",
        any(map(_DAILY.search, means)),
        " ; ".join(legends),
    )


def _missing_codes(text: str) -> list[str]:
    """A number that could be a count or a real flow is a code only where the words say so."""
    codes = [
        code for pattern in _MISSING for found in pattern.findall(text) for code in re.findall(_NUMBER, found)
    ]
    said = _NAMES_A_CODE.search(text) and not _COUNTS.search(text) and not _LEGEND.search(text)
    return [code for code in codes if said or re.fullmatch(r"-.*[1-9].*|(\d)\1{2,}(?:[.,]\d+)?", code)]
