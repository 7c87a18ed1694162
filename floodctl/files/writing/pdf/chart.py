"""A chart as vector graphics on a page of the report."""

import math
from typing import Any

import numpy as np

from floodctl.arrays import Floats
from floodctl.files.writing.charts import INK, Chart, Trace, ticks
from floodctl.files.writing.pdf.text import MUTED, REGULAR, RULE, rule
from floodctl.files.writing.ticks import time_ticks
from floodctl.words import tr

_SIZE = 7
_AXIS_ROOM = 44
_WIDTHS = {"bold": 1.7, "line": 0.9, "dashed": 0.8}
_OUTLINES = {
    "square": 2.8 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]),
    "diamond": 5.0 * np.array([(-1, 0), (0, -1), (1, 0), (0, 1)]),
}


def draw_chart(canvas: Any, chart: Chart, left: float, top: float, width: float, height: float) -> None:
    """The legend goes above the plot, and takes as many lines as it needs."""
    canvas.saveState()
    canvas.setFont(REGULAR, _SIZE)
    x0, x1, y0 = left + _AXIS_ROOM, left + width - 6, top - height + 22
    y1 = _legend(canvas, chart, x0, top - 8, left + width) - 7
    xs, ys = ticks(chart, "x"), ticks(chart, "y")
    texts, span, title = _labels(xs), (xs[0], xs[-1]), chart.x_label
    if chart.hours is not None:
        marks, span = time_ticks(0.0, chart.hours, 14, chart.clock), (0.0, chart.hours)
        xs, texts = np.array(list(marks)), list(marks.values())
        if chart.clock:
            title = tr("Date and time ({year})", year=f"{chart.clock:%Y %Z}".strip())

    def across(values: Floats) -> Floats:
        return np.interp(values, span, (x0, x1))

    def up(values: Floats) -> Floats:
        return np.interp(values, (ys[0], ys[-1]), (y0, y1))

    canvas.setFillColor(MUTED)
    for y, label in zip(up(ys), _labels(ys), strict=True):
        rule(canvas, x0, y, x1 - x0, RULE)
        canvas.drawRightString(x0 - 3, y - 2.4, label)
    for x, label in zip(across(xs), texts, strict=True):
        canvas.line(x, y0 - 2, x, y1)
        canvas.drawCentredString(x, y0 - 10, label)
    rule(canvas, x0, y0, x1 - x0, MUTED)
    canvas.drawCentredString((x0 + x1) / 2, y0 - 20, title)
    for trace in chart.traces:
        _draw(canvas, trace, np.column_stack((across(trace.x), up(trace.y))))
    canvas.rotate(90)
    canvas.drawCentredString((y0 + y1) / 2, -left - 5, chart.y_label)
    canvas.restoreState()


def _labels(values: Floats) -> list[str]:
    size = values[1] - values[0]
    decimals = next((n for n in range(3) if math.isclose(round(size, n), size, rel_tol=1e-6)), 4)
    return [f"{value + 0.0:,.{decimals}f}" for value in values]


def _legend(canvas: Any, chart: Chart, left: float, y: float, right: float) -> float:
    x = left
    for trace in (trace for trace in reversed(chart.traces) if trace.label):
        needed = 16 + canvas.stringWidth(trace.label)
        if x + needed > right:
            x, y = left, y - 10
        if trace.style == "area":
            sample = [(0, -3), (13, -3), (13, 3), (0, 3)]
        else:
            sample = [(0, 0), (13, 0)] if trace.style in _WIDTHS else [(8, 0)]
        _draw(canvas, trace, np.add(sample, (x, y + 2.4)))
        canvas.setFillColor(INK)
        canvas.drawString(x + 16, y, trace.label)
        x += needed + 9
    return y


def _draw(canvas: Any, trace: Trace, points: Floats) -> None:
    canvas.saveState()
    canvas.setFillColor(trace.colour, alpha=0.28 if trace.style == "area" else 1)
    canvas.setStrokeColor(trace.colour)
    if trace.style in _WIDTHS:
        canvas.setLineWidth(_WIDTHS[trace.style])
        canvas.setLineJoin(1)
        canvas.setDash([4, 2] if trace.style == "dashed" else [])
        canvas.drawPath(_path(canvas, points))
    elif trace.style == "dots":
        for x, y in points.tolist():
            canvas.circle(x, y, 1.6, stroke=0, fill=1)
    else:
        outlines = [points] if trace.style == "area" else [point + _OUTLINES[trace.style] for point in points]
        for outline in outlines:
            canvas.drawPath(_path(canvas, outline), stroke=0, fill=1)
    canvas.restoreState()


def _path(canvas: Any, points: Floats) -> Any:
    path = canvas.beginPath()
    path.moveTo(*points[0].tolist())
    for x, y in points[1:].tolist():
        path.lineTo(x, y)
    return path
