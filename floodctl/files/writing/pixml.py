"""Delft-FEWS Published Interface time series (PI-XML), version 1.13."""

import re
from dataclasses import replace
from datetime import datetime
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from floodctl.advice.decision import Decision
from floodctl.files.writing.dated_series import Series, dated_series, marks, remarks
from floodctl.units import HOUR
from floodctl.words import clauses, say

_PARAMETERS = {
    "inflow": "Q.inflow",
    "discharge": "Q.outflow",
    "release": "Q.release",
    "spillway": "Q.spillway",
    "level": "H.level",
    "volume": "V.volume",
    "fixed": "fixed",
    "downstream": "Q.downstream",
    "local": "Q.local",
    "ordered": "Q.ordered",
    "ordered level": "H.ordered",
    "fan": "H.fan",
}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_MISSING = "NaN"
_FEW_TIMES = 2_000


def as_pixml(decision: Decision) -> bytes:
    root = Element("TimeSeries", xmlns="http://www.wldelft.nl/fews/PI", version="1.13")
    text = "\n".join(remarks(decision, "pixml"))
    root.append(ElementTree.Comment(f"\n{re.sub('-(?=-)', '- ', text)}\n"))
    found = _on_one_axis(dated_series(decision))
    if (offset := found[0].start.utcoffset()) is not None:
        SubElement(root, "timeZone").text = str(offset.total_seconds() / HOUR)
    step = found[0].interval if len({series.interval for series in found}) == 1 else None
    for series in found:
        element = SubElement(root, "series")
        element.append(_header(series, decision, step))
        # Some readers go by position, so a mean has an event at the start too, with no value.
        values = [_MISSING] * (series.kind == "mean") + [
            repr(value + 0.0) for value in series.values.tolist()
        ]
        for time, value in zip(series.times, values, strict=True):
            SubElement(element, "event", {**_stamp(time), "value": value})
    ElementTree.indent(root)
    body = _NOT_IN_XML.sub("\ufffd", ElementTree.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'.encode()


def _on_one_axis(found: list[Series]) -> list[Series]:
    """RTC-Tools reads by position, and takes one time step per file.

    That is the longest which meets every time, unless it would make far too many; then all share their times.
    """
    axis = np.unique(np.concatenate([series.seconds for series in found]))
    step = int(np.gcd.reduce(np.diff(axis)))
    if (axis[-1] - axis[0]) // step <= max(4 * len(axis), _FEW_TIMES):
        axis = np.arange(axis[0], axis[-1] + 1, step)

    def refined(series: Series) -> Series:
        seconds = axis[axis <= series.seconds[-1]]
        if series.kind == "mean":
            return replace(
                series,
                seconds=seconds,
                values=series.values[np.searchsorted(series.seconds, seconds[1:]) - 1],
            )
        return replace(series, seconds=seconds, values=np.interp(seconds, series.seconds, series.values))

    return [refined(series) for series in found]


def _header(series: Series, decision: Decision, seconds: int | None) -> Element:
    header, times = Element("header"), series.times

    def add(tag: str, text: str) -> None:
        SubElement(header, tag).text = text

    add("type", "mean" if series.kind == "mean" else "instantaneous")
    add("locationId", series.place)
    add("parameterId", _PARAMETERS[series.name])
    for mark in marks(decision):
        add("qualifierId", mark)
    if series.member is not None:
        add("ensembleId", "members" if decision.advice.fan.is_ensemble else "scaled")
        add("ensembleMemberIndex", str(series.member - 1))
    step = {"unit": "second", "multiplier": str(seconds)}
    SubElement(header, "timeStep", step if seconds else {"unit": "nonequidistant"})
    SubElement(header, "startDate", _stamp(times[0]))
    SubElement(header, "endDate", _stamp(times[-1]))
    add("missVal", _MISSING)
    undated = say("dates are not real") if decision.plan.scenario.flood.inflow.start is None else None
    add("longName", str(clauses(series.label or series.name, decision.verdict, undated)))
    add("stationName", series.place)
    add("units", series.unit.label.replace("³", "3"))
    return header


def _stamp(time: datetime) -> dict[str, str]:
    return {"date": time.date().isoformat(), "time": time.time().isoformat()}
