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
from floodctl.words import Message, plural, say, tr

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
        label = tr(", ").join(text for _, text in entries) or tr("Recommended")
        traces.append(Trace(label, x[rows], y[rows], _COLOURS[colour], _SHAPES[shape]))
    failed = [row for row, (outcome, _) in enumerate(runs) if outcome.status != "ok"]
    if failed:
        traces.append(Trace(tr("INFEASIBLE"), x[failed], y[failed], RED, "cross"))
    limit = np.full(2, first.max_level / units.level.size)
    traces.append(Trace(tr("Highest level allowed"), limit, np.array([0.0, 1.05 * y.max()]), RED, "dashed"))
    names = list(dict.fromkeys(result.name for _, result in runs))
    title = _cut(names[0])
    if len(names) > 1:
        title = tr("{name} and {others} more", name=title, others=len(names) - 1)
    if first.peak_downstream is None:
        y_label = tr("Peak discharge ({unit})", unit=units.flow.label)
    else:
        y_label = tr("Peak at control point ({unit})", unit=units.flow.label)
    return Chart(title, tr("Peak level ({unit})", unit=units.level.label), y_label, tuple(traces))


def _legend_keys(axis: str, values: list[Any]) -> dict[Any, tuple[int, str]]:
    """Each value's place in the legend, and its words. Neighbours share one if there are too many."""
    if axis in ("scenario", "flood"):
        folder = values[0].rpartition("/")[0] + "/"
        shared = len(folder) * all(value.startswith(folder) for value in values)
        texts = [_cut(value[shared:].removesuffix(".toml").removesuffix("/scenario")) for value in values]
    elif axis == "preference":
        texts = [tr("preference {number}", number=number) for number in range(1, len(values) + 1)]
    elif axis == "algorithm":
        texts = values
    else:
        values = sorted(values)
        texts = [_number_label(axis, value) for value in values]
    keys: dict[Any, tuple[int, str]] = {}
    for place, part in enumerate(np.array_split(range(len(values)), min(len(values), len(_COLOURS)))):
        text = " … ".join(dict.fromkeys((texts[part[0]], texts[part[-1]])))
        keys |= {values[index]: (place, text) for index in part}
    return keys


def _number_label(axis: str, value: float) -> str:
    if axis == "scale":
        return tr("scale {scale:.10g}", scale=value)
    if axis == "start_level":
        return tr("start level {level:.10g}", level=value)
    return tr("seed {seed:.10g}", seed=value)


def _cut(text: str) -> str:
    half = _LONGEST_LABEL // 2
    return text if len(text) <= _LONGEST_LABEL else f"{text[:half]}…{text[-half:]}"


def as_png(panels: Sequence[Chart], outcomes: Sequence[Outcome]) -> bytes:
    from matplotlib.figure import Figure

    from floodctl.files.writing.pdf.fonts import plot_text

    columns = 1 + (len(panels) > 3)
    rows = max(1, -(-len(panels) // columns))
    figure = Figure(figsize=(9.5 * columns, 0.5 + 4 * rows), layout="constrained")
    figure.suptitle("").set(**plot_text(_heading(panels, outcomes)))
    for number, chart in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, columns, number)
        axes.xaxis.label.set(**plot_text(chart.x_label))
        axes.yaxis.label.set(**plot_text(chart.y_label))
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


def _heading(panels: Sequence[Chart], outcomes: Sequence[Outcome]) -> str:
    statuses = Counter(outcome.status for outcome in outcomes)
    counts = tuple(_counted(status, count) for status, count in statuses.items())
    hidden = len({outcome.result.reservoir for outcome in outcomes if outcome.result}) - len(panels)
    if not hidden:
        return tr("Each run's recommended schedule: {runs}", runs=counts)
    return tr(
        plural(
            "Each run's recommended schedule: {runs} ({count} more reservoir not shown)",
            "Each run's recommended schedule: {runs} ({count} more reservoirs not shown)",
        ),
        runs=counts,
        count=hidden,
    )


def _counted(status: str, runs: int) -> Message:
    if status == "ok":
        return say("{runs:,} ok", runs=runs)
    if status == "infeasible":
        return say("{runs:,} infeasible", runs=runs)
    return say("{runs:,} failed", runs=runs)


def _look(trace: Trace) -> dict[str, Any]:
    if trace.style not in _MARKERS:
        return {"linestyle": "--", "linewidth": 1}
    size = 12 if trace.style == "cross" else 7
    return {"linestyle": "", "marker": _MARKERS[trace.style], "markersize": size, "alpha": 0.8}
