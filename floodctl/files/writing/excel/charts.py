"""Charts that a spreadsheet program draws itself, from a sheet of their points."""

from collections.abc import Sequence
from typing import Any

from floodctl.files.writing import charts
from floodctl.files.writing.charts import Chart, Trace
from floodctl.files.writing.excel.sheets import add_table
from floodctl.files.writing.tables import Table

_DATA = "Chart data"
_CHART_SIZE = (880, 380)
_LINE_WIDTHS = {"bold": 2.25, "line": 1.25, "dashed": 1.0, "area": 0.75}
_MARKERS = {
    "dots": ("circle", 4),
    "cross": ("x", 12),
    "diamond": ("diamond", 13),
    **{shape: (shape, 8) for shape in ("circle", "square", "triangle")},
}


def add_charts(book: Any, sheet: Any, column: int, drawn: Sequence[Chart]) -> None:
    """One below another, from the top of a column. Their points go on a new last sheet."""
    data: Table = {}
    for place, chart in enumerate(drawn):
        offset = {"y_offset": place * (_CHART_SIZE[1] + 10), "object_position": 3}
        sheet.insert_chart(0, column, _native_chart(book, chart, data), offset)
    add_table(book, _DATA, data)


def _literal(text: str) -> str:
    """XlsxWriter takes a name such as =A1 or Sheet!A1 for a formula, unless an invisible mark breaks it."""
    line = "".join(letter if letter >= " " else " " for letter in text).replace("!", "!\u2060")
    return "\u2060" * line.startswith("=") + line


def _native_chart(book: Any, chart: Chart, data: Table) -> Any:
    """Its points are added to `data`."""
    native = book.add_chart({"type": "scatter", "subtype": "straight"})
    for trace in chart.traces:
        column, count = len(data), len(trace.x)
        data[f"x{column // 2 + 1}: {trace.label}"] = trace.x.tolist()
        data[f"y{column // 2 + 1}: {trace.label}"] = trace.y.tolist()
        x, y = ([_DATA, 1, own, count, own] for own in (column, column + 1))
        native.add_series({"name": _literal(trace.label), "categories": x, "values": y, **_look(trace)})
    for axis, name, set_axis in (
        ("x", chart.x_label, native.set_x_axis),
        ("y", chart.y_label, native.set_y_axis),
    ):
        ticks = charts.ticks(chart, "x" if axis == "x" else "y").tolist()
        size = ticks[1] - ticks[0]
        set_axis(
            {
                "name": name,
                "name_font": {"bold": False},
                "min": ticks[0],
                "max": chart.hours if axis == "x" and chart.hours else ticks[-1],
                "major_unit": size,
                "num_format": "#,##0" if size >= 1 else "General",
                "label_position": "low",
                "major_gridlines": {"visible": True, "line": {"color": "#E3E6EA"}},
            }
        )
    native.set_title({"name": _literal(chart.title), "name_font": {"size": 12}})
    native.set_legend({"position": "right"})
    native.set_size({"width": _CHART_SIZE[0], "height": _CHART_SIZE[1]})
    return native


def _look(trace: Trace) -> dict[str, Any]:
    colour = {"color": trace.colour}
    if trace.style in _MARKERS:
        shape, size = _MARKERS[trace.style]
        fill = {"none": True} if trace.style == "cross" else colour
        return {
            "line": {"none": True},
            "marker": {"type": shape, "size": size, "fill": fill, "border": colour},
        }
    dash = "dash" if trace.style == "dashed" else "solid"
    return {
        "line": {**colour, "width": _LINE_WIDTHS[trace.style], "dash_type": dash},
        "marker": {"type": "none"},
    }
