"""Delft-FEWS Published Interface time series (PI-XML), read by time stamp."""

import io
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from floodctl.errors import refusal
from floodctl.files.reading import limits
from floodctl.files.reading.cells.headers import Meaning, Sampling, measured_as
from floodctl.files.reading.cells.numbers import is_missing, quoted, without_sentinels
from floodctl.files.reading.cells.text_encoding import decode
from floodctl.files.reading.cells.time_stamps import local_seconds, parse_stamp
from floodctl.files.reading.cells.zones import offsets_in
from floodctl.files.reading.records import Flags, Record, Series, Times
from floodctl.units import DAY, HOUR
from floodctl.words import Message, coded

Event = tuple[str, str, str]
"""A time stamp, a value and a flag, as written."""

_DOUBTFUL, _UNUSABLE = set("345"), set("6789")
_SAMPLING: dict[str, Sampling] = {"instantaneous": "instant", "mean": "mean", "accumulative": "total"}
_STEPS = {"second": 1.0, "minute": 60.0, "hour": HOUR, "day": DAY, "week": 7 * DAY}


def pixml_series(
    data: bytes, encoding: str | None, notes: list[Message], companion: Callable[[], bytes | None]
) -> list[Series]:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf))([-\w]+)""", data)
    text = decode(data, encoding or (declared[1].decode() if declared else None), notes).lstrip()
    found: list[tuple[Element, list[Event]]] = []
    events: list[Event] = []
    zones: dict[str, str] = {}
    try:
        for _, element in iterparse(io.StringIO(text)):
            tag = _tag(element)
            if tag == "event":
                events.append(
                    (_stamp(element), element.get("value", "").strip(), element.get("flag", "").strip())
                )
                limits.check(len(events), limits.ROWS, "series_events")
                element.clear()
            elif tag in ("timeZone", "daylightSavingObservingTimeZone"):
                zones[tag] = (element.text or "").strip()
            elif tag == "series":
                header = next((child for child in element if _tag(child) == "header"), Element("header"))
                found.append((header, events))
                events = []
                element.clear()
    except DefusedXmlException:
        raise refusal(
            "xml_defines_entities",
            "The file defines XML entities, which floodctl does not expand. Write their values out in full.",
            "file",
        ) from None
    except ParseError as error:
        raise refusal(
            "xml_broken", "The XML is broken ({detail}). Export it again.", "file", detail=str(error)
        ) from None
    if not found:
        raise refusal(
            "xml_holds_no_series",
            "The file is XML or HTML, but holds no PI-XML time series. Save the table as CSV or xlsx.",
            "file",
        )
    if not any(value for _, own in found for _, value, _ in own):
        found = _with_values(found, companion())
    apart = len({_date(header, "forecastDate") for header, _ in found} - {""}) > 1
    return [_series(number, header, own, zones, apart) for number, (header, own) in enumerate(found, 1)]


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _stamp(element: Element) -> str:
    return f"{element.get('date', '').strip()} {element.get('time', '00:00:00').strip()}"


def _date(header: Element, tag: str) -> str:
    return next((_stamp(child) for child in header if _tag(child) == tag), "")


def _seconds(text: str) -> float:
    stamp = parse_stamp(text)
    return local_seconds(stamp, False) if stamp and not stamp.mark else np.nan


def _time_step(header: Element) -> dict[str, str]:
    return next((child.attrib for child in header if _tag(child) == "timeStep"), {})


def _with_values(
    found: list[tuple[Element, list[Event]]], binary: bytes | None
) -> list[tuple[Element, list[Event]]]:
    """The companion has a 4-byte float for every step of every series, one series after another."""
    if binary is None:
        raise refusal(
            "pixml_has_no_values",
            "The file has no values. If they are in a .bin file, put that in the same folder, under the "
            "same name.",
            "file",
        )
    spans = [
        (_seconds(_date(header, "startDate")), _seconds(_date(header, "endDate")), _step(_time_step(header)))
        for header, _ in found
    ]
    counts = [
        len(own) or ((end - start) // step + 1 if step else np.nan)
        for (_, own), (start, end, step) in zip(found, spans, strict=True)
    ]
    if 4 * sum(counts) != len(binary) or min(counts) < 0:
        raise refusal(
            "pixml_bin_size_wrong",
            "The .bin file has {size:,} bytes, which does not fit the dates and time steps in the XML "
            "file. Export both again.",
            "file",
            size=len(binary),
        )
    limits.check(len(binary) // 4, limits.ROWS, "values")
    values, filled = map(str, np.frombuffer(binary, "<f4")), []
    for (header, own), (start, _, step), count in zip(found, spans, counts, strict=True):
        stamps = [stamp for stamp, _, _ in own] or (start + (step or 0) * np.arange(count)).astype(
            "datetime64[s]"
        ).astype(str).tolist()
        filled.append((header, [(stamp, value, "") for stamp, value in zip(stamps, values, strict=False)]))
    return filled


def _series(number: int, header: Element, events: list[Event], zones: dict[str, str], apart: bool) -> Series:
    """Forecasts of different dates are told `apart` by them."""
    fields = {_tag(child): (child.text or "").strip() for child in header}
    qualifiers = [(child.text or "").strip() for child in header if _tag(child) == "qualifierId"]
    location, parameter = fields.get("locationId", ""), fields.get("parameterId", "")
    name = "/".join(filter(None, [location, parameter, *qualifiers, fields.get("ensembleId")]))
    name += f" issued {issued}" if apart and (issued := _date(header, "forecastDate")) else ""
    member = fields.get("ensembleMemberIndex") or fields.get("ensembleMemberId")
    meaning = measured_as(
        " ".join([parameter, *qualifiers]),
        fields.get("units", ""),
        _SAMPLING.get(fields.get("type", "").lower()),
    )
    load = partial(_record, name, meaning, events, fields.get("missVal", ""), header, zones)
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
    header: Element,
    zones: dict[str, str],
) -> Record:
    local, values = np.empty(len(events)), np.empty(len(events))
    for index, (text, value, _) in enumerate(events):
        local[index] = _seconds(text)
        if np.isnan(local[index]):
            raise refusal(
                "pixml_time_unreadable",
                "Event {event} of {series} has the time {time}, which cannot be read. "
                'Write it like date="2005-10-01" time="08:00:00".',
                "file",
                event=index + 1,
                series=quoted(name),
                time=quoted(text),
            )
        try:
            values[index] = np.nan if value == missing else _number(value)
        except ValueError:
            raise refusal(
                "pixml_value_not_number",
                "The value of {series} at {time} is {value}, which is not a number. Correct it.",
                "file",
                series=quoted(name),
                time=text,
                value=quoted(value),
            ) from None
    try:
        values[values == _number(missing)] = np.nan
    except ValueError:
        raise refusal(
            "pixml_missval_not_number",
            "The missVal of {series} is {value}, which is not a number. Correct it.",
            "file",
            series=quoted(name),
            value=quoted(missing),
        ) from None
    notes, step = list[Message](), _time_step(header)
    end = _date(header, "endDate")
    if len(local) and local.max() < _seconds(end):
        notes.append(
            coded(
                "pixml_stops_early",
                "The values stop at {last}, though the file's header runs to {end}. "
                "Check that the file is complete.",
                last=events[int(local.argmax())][0],
                end=end,
            )
        )
    times = Times(np.round(local), "clock", "event times", step=_step(step))
    times = replace(times, offsets=_offsets(times.local, zones, notes))
    if meaning.sampling in ("mean", "total"):
        times = replace(times, stamped_at="end", complete=step.get("unit") == "nonequidistant")
    flags = Flags([flag for _, _, flag in events], _UNUSABLE, _DOUBTFUL)
    if set(flags.codes) == {"8"}:
        notes.append(
            coded(
                "pixml_all_flagged_8",
                "Every value has the flag 8, as in every file that RTC-Tools writes, so none was taken "
                "as unusable.",
            )
        )
        flags = replace(flags, unusable=set())
    return Record(
        times,
        without_sentinels(values),
        meaning,
        tuple(notes),
        flags=flags,
    )


def _number(text: str) -> float:
    return np.nan if is_missing(text) else float(text)


def _offsets(local: np.ndarray, zones: dict[str, str], notes: list[Message]) -> np.ndarray | None:
    zone = zones.get("timeZone") or zones.get("daylightSavingObservingTimeZone", "")
    if re.fullmatch(r"[-+]?(?:1[0-4]|0?\d)(?:\.\d*)?", zone):
        return np.full(len(local), round(float(zone) * 60) * 60.0)
    return offsets_in(zone, local, notes, summer="timeZone" not in zones)
