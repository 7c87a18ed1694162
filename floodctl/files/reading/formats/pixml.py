"""Delft-FEWS Published Interface time series (PI-XML), read by time stamp."""

import io
import re
from dataclasses import replace
from datetime import datetime
from functools import partial
from xml.etree.ElementTree import Element, ParseError
from zoneinfo import ZoneInfo

import numpy as np

from floodctl.errors import InputError
from floodctl.files.reading import limits
from floodctl.files.reading.cells.headers import Meaning, Sampling, Subject, meaning_of
from floodctl.files.reading.cells.numbers import is_missing, quoted, without_sentinels
from floodctl.files.reading.cells.text_encoding import decode
from floodctl.files.reading.cells.time_stamps import local_seconds, parse_stamp, zone_offset
from floodctl.files.reading.cells.unit_names import FileUnit, header_unit
from floodctl.files.reading.records import Record, Series, Times
from floodctl.units import DAY, HOUR

Event = tuple[str, str]
"""A time stamp and a value, as written."""

_SAMPLING: dict[str, Sampling] = {"instantaneous": "instant", "mean": "mean", "accumulative": "total"}
_STEPS = {"second": 1.0, "minute": 60.0, "hour": HOUR, "day": DAY, "week": 7 * DAY}


def pixml_series(data: bytes, encoding: str | None, notes: list[str]) -> list[Series]:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf))([-\w]+)""", data)
    text = decode(data, encoding or (declared[1].decode() if declared else None), notes).lstrip()
    offered: list[Series] = []
    events: list[Event] = []
    zones: dict[str, str] = {}
    try:
        for _, element in iterparse(io.StringIO(text)):
            tag = _tag(element)
            if tag == "event":
                stamp = f"{element.get('date', '').strip()} {element.get('time', '00:00:00').strip()}"
                events.append((stamp, element.get("value", "").strip()))
                limits.check(len(events), limits.ROWS, "events in a series")
                element.clear()
            elif tag in ("timeZone", "daylightSavingObservingTimeZone"):
                zones[tag] = (element.text or "").strip()
            elif tag == "series":
                header = next((child for child in element if _tag(child) == "header"), Element("header"))
                offered.append(_series(len(offered) + 1, header, events, zones))
                events = []
                element.clear()
    except DefusedXmlException:
        raise InputError("it defines XML entities, which are not expanded. Write them out.", "file") from None
    except ParseError as error:
        raise InputError(f"the XML is broken ({error}). Export it again.", "file") from None
    if not offered:
        raise InputError(
            "it is XML or HTML, but holds no PI-XML time series. Save the table as CSV or xlsx.", "file"
        )
    return offered


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _series(number: int, header: Element, events: list[Event], zones: dict[str, str]) -> Series:
    fields = {_tag(child): (child.text or "").strip() for child in header}
    qualifiers = [(child.text or "").strip() for child in header if _tag(child) == "qualifierId"]
    location, parameter = fields.get("locationId", ""), fields.get("parameterId", "")
    name = "/".join(filter(None, [location, parameter, *qualifiers, fields.get("ensembleId")]))
    member = fields.get("ensembleMemberIndex") or fields.get("ensembleMemberId")
    units = fields.get("units", "")
    named = meaning_of(" ".join([parameter, *qualifiers]))
    unit = (header_unit(units) or units) if units.strip("-") else None
    sampling = _SAMPLING.get(fields.get("type", "").lower())
    meaning = Meaning(named.subject, named.role, unit, sampling)
    if meaning.is_total or (meaning.subject is None and unit):
        subject: Subject = unit.quantity if isinstance(unit, FileUnit) else "other"
        meaning = replace(meaning, subject="flow" if meaning.is_total else subject)
    step = next((child.attrib for child in header if _tag(child) == "timeStep"), {})
    load = partial(_record, name, meaning, events, fields.get("missVal", ""), step, zones)
    series = Series(name, number, meaning, load, (parameter, location, f"{location}/{parameter}"))
    if member is None:
        return series
    aliases = (*series.aliases, name, f"member {member}", member)
    return replace(series, name=f"{name} member {member}", aliases=aliases, ensemble=name, member=member)


def _step(attributes: dict[str, str]) -> float | None:
    try:
        ratio = int(attributes.get("multiplier", "1")) / int(attributes.get("divider", "1"))
        return max(_STEPS[attributes["unit"]] * ratio, 0.0) or None
    except (KeyError, ValueError, ArithmeticError):
        return None


def _record(
    name: str,
    meaning: Meaning,
    events: list[Event],
    missing: str,
    step: dict[str, str],
    zones: dict[str, str],
) -> Record:
    local, values = np.empty(len(events)), np.empty(len(events))
    for index, (text, value) in enumerate(events):
        stamp = parse_stamp(text)
        local[index] = local_seconds(stamp, False) if stamp and not stamp.mark else np.nan
        if np.isnan(local[index]):
            raise InputError(
                f"event {index + 1} of {quoted(name)} has the time {quoted(text)}. "
                'Write it like date="2005-10-01" time="08:00:00".',
                "file",
            )
        values[index] = (
            np.nan if value == missing else _number(value, f"the value of {quoted(name)} at {text}")
        )
    values[values == _number(missing, f"missVal of {quoted(name)}")] = np.nan
    notes: list[str] = []
    times = Times(np.round(local), "clock", "event times", step=_step(step))
    times = replace(times, offsets=_offsets(times, zones, notes))
    if meaning.sampling in ("mean", "total"):
        times = replace(times, stamped_at="end", complete=step.get("unit") == "nonequidistant")
    return Record(times, without_sentinels(values), meaning, tuple(notes))


def _number(text: str, what: str) -> float:
    try:
        return np.nan if is_missing(text) else float(text)
    except ValueError:
        raise InputError(f"{what} is {quoted(text)}, which is not a number. Correct it.", "file") from None


def _offsets(times: Times, zones: dict[str, str], notes: list[str]) -> np.ndarray | None:
    zone = zones.get("timeZone") or zones.get("daylightSavingObservingTimeZone")
    if not zone or not len(times.local):
        return None
    hours = re.fullmatch(r"[-+]?(?:1[0-4]|0?\d)(?:\.\d*)?", zone)
    offset = round(float(zone) * 60) * 60.0 if hours else zone_offset(zone)
    if "timeZone" in zones and offset is None:
        offset = _standard_offset(zone, times.moment(0))
    if offset is None or "timeZone" not in zones:
        notes.append(
            f"the zone {quoted(zone)} has no fixed offset that is known, so times are kept as written."
        )
        return None
    return np.full(len(times.local), offset)


def _standard_offset(name: str, moment: datetime) -> float | None:
    try:
        zone = ZoneInfo(name)
    except (LookupError, ValueError, OSError):
        return None
    offset, summer = zone.utcoffset(moment), zone.dst(moment)
    return None if offset is None or summer is None else (offset - summer).total_seconds()
