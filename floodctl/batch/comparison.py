"""The runs' recommended schedules side by side, in a panel for each reservoir."""

import io
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from floodctl.batch.job import Result
from floodctl.batch.store import Outcome
from floodctl.files.writing.charts import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    Chart,
    Style,
    Trace,
)
from floodctl.units import SYSTEMS

MAX_PANELS = 12

_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, INK, GREY)
_SHAPES: tuple[Style, ...] = ("circle", "square", "triangle", "diamond")
_MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D", "cross": "x"}
_LONGEST_LABEL, _MOST_ENTRIES = 64, 16

Solved = list[tuple[Outcome, Result]]


def panels_of(outcomes: Sequence[Outcome]) -> list[Chart]:
    reservoirs: dict[str, Solved] = {}
    for outcome in outcomes:
        if outcome.result is not None:
            reservoirs.setdefault(outcome.result.reservoir, []).append((outcome, outcome.result))
    return [_panel(runs) for runs in list(reservoirs.values())[:MAX_PANELS]]


def _panel(runs: Solved) -> Chart:
    """Colour follows the first axis that varies, and shape the second if it has few enough values."""
    first, units = runs[0][1], SYSTEMS[runs[0][1].units]
    x = np.array([result.peak_level for _, result in runs]) / units.level.size
    y = np.array([result.peak_flow for _, result in runs]) / units.flow.size
    values = {axis: list(dict.fromkeys(o.axes[axis] for o, _ in runs)) for axis in runs[0][0].axes}
    varying = [axis for axis in values if len(values[axis]) > 1]
    keys = {axis: _legend_keys(axis, values[axis]) for axis in varying[:1]}
    for axis in varying[1:2]:
        if len(values[axis]) <= min(len(_SHAPES), _MOST_ENTRIES // len(values[varying[0]])):
            keys[axis] = _legend_keys(axis, values[axis])
    groups: dict[tuple[tuple[int, str], ...], list[int]] = {}
    for row, (outcome, _) in enumerate(runs):
        groups.setdefault(tuple(keys[axis][outcome.axes[axis]] for axis in keys), []).append(row)
    traces = []
    for entries, rows in sorted(groups.items()):
        colour, shape, *_ = *(place for place, _ in entries), 0, 0
        label = ", ".join(text for _, text in entries) or "Recommended"
        traces.append(Trace(label, x[rows], y[rows], _COLOURS[colour], _SHAPES[shape]))
    if failed := [row for row, (outcome, _) in enumerate(runs) if outcome.status != "ok"]:
        traces.append(Trace("INFEASIBLE", x[failed], y[failed], RED, "cross"))
    limit = np.full(2, first.max_level / units.level.size)
    traces.append(Trace("Highest level allowed", limit, np.array([0.0, 1.05 * y.max()]), RED, "dashed"))
    names = list(dict.fromkeys(result.name for _, result in runs))
    title = _cut(names[0]) + f" and {len(names) - 1} more" * (len(names) > 1)
    flow = "Peak discharge" if first.peak_downstream is None else "Peak at control point"
    return Chart(title, f"Peak level ({units.level.label})", f"{flow} ({units.flow.label})", tuple(traces))


def _legend_keys(axis: str, values: list[Any]) -> dict[Any, tuple[int, str]]:
    """Each value's place in the legend, and its words. Neighbours share one if there are too many."""
    if axis in ("scenario", "flood"):
        folder = values[0].rpartition("/")[0] + "/"
        shared = len(folder) * all(value.startswith(folder) for value in values)
        texts = [_cut(value[shared:].removesuffix(".toml").removesuffix("/scenario")) for value in values]
    elif axis == "preference":
        texts = [f"preference {number}" for number in range(1, len(values) + 1)]
    elif axis == "algorithm":
        texts = values
    else:
        values = sorted(values)
        texts = [f"{axis.replace('_', ' ')} {value:.10g}" for value in values]
    keys: dict[Any, tuple[int, str]] = {}
    for place, part in enumerate(np.array_split(range(len(values)), min(len(values), len(_COLOURS)))):
        text = " … ".join(dict.fromkeys((texts[part[0]], texts[part[-1]])))
        keys |= {values[index]: (place, text) for index in part}
    return keys


def _cut(text: str) -> str:
    half = _LONGEST_LABEL // 2
    return text if len(text) <= _LONGEST_LABEL else f"{text[:half]}…{text[-half:]}"


def as_png(panels: Sequence[Chart], outcomes: Sequence[Outcome]) -> bytes:
    from matplotlib.figure import Figure

    from floodctl.files.writing.pdf.fonts import plot_text

    columns = 1 + (len(panels) > 3)
    rows = max(1, -(-len(panels) // columns))
    figure = Figure(figsize=(9.5 * columns, 0.5 + 4 * rows), layout="constrained")
    counts = ", ".join(f"{count:,} {status}" for status, count in Counter(o.status for o in outcomes).items())
    hidden = len({o.result.reservoir for o in outcomes if o.result}) - len(panels)
    figure.suptitle(
        f"Each run's recommended schedule: {counts}" + f" ({hidden} more reservoirs not shown)" * bool(hidden)
    )
    for number, chart in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, columns, number, xlabel=chart.x_label, ylabel=chart.y_label)
        lines = [axes.plot(trace.x, trace.y, color=trace.colour, **_look(trace))[0] for trace in chart.traces]
        legend = axes.legend(lines, [""] * len(lines), loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        for text, trace in zip(legend.get_texts(), chart.traces, strict=True):
            text.set(**plot_text(trace.label), fontsize=9)
        axes.set_title("", loc="left").set(**plot_text(chart.title), fontsize=11)
        axes.set_ylim(bottom=0)
        axes.ticklabel_format(useOffset=False, style="plain")
        axes.grid(color="#E3E6EA")
        axes.spines[["top", "right"]].set_visible(False)
    content = io.BytesIO()
    figure.savefig(content, format="png", dpi=120)
    return content.getvalue()


def _look(trace: Trace) -> dict[str, Any]:
    if trace.style not in _MARKERS:
        return {"linestyle": "--", "linewidth": 1}
    size = 12 if trace.style == "cross" else 7
    return {"linestyle": "", "marker": _MARKERS[trace.style], "markersize": size, "alpha": 0.8}
