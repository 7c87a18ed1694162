"""What the report of a whole flood plots: what came, what went out, and each forecast."""

import numpy as np

from floodctl.advice.log import Log
from floodctl.arrays import Floats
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
from floodctl.model.rules.seasons import flood_limit_at
from floodctl.model.scenario import Scenario
from floodctl.operation.history import History, undammed
from floodctl.operation.readings import in_force
from floodctl.units import HOUR, Unit
from floodctl.words import tr

_MOST_FORECASTS, _MOST_DOTS = 40, 300


class FloodCharts:
    """`scenario` is the last plan's, at which the `history` ends."""

    def __init__(self, log: Log, history: History, scenario: Scenario) -> None:
        self._log, self._history, self._scenario = log, history, scenario
        self._first, self._last = history.came.seconds[[0, -1]]

    def flows(self) -> Chart:
        came, scenario, flow = self._history.came, self._scenario, self._scenario.units.flow
        traces = [self._steps(tr("Inflow that came"), came.seconds, came.inflow, GREY)]
        safe = scenario.dam.safe_discharge
        if scenario.downstream is not None:
            without, safe = undammed(came, scenario.downstream), scenario.safe_flow
            traces.append(
                self._steps(tr("Control point with no dam"), came.seconds, without, PURPLE, "dashed")
            )
            traces.append(self._steps(tr("At the control point"), came.seconds, came.river, GREEN))
        if safe is not None and safe <= 1.5 * flow.size * max(trace.y.max() for trace in traces):
            traces.append(self._across(tr("Safe flow"), safe, flow, RED))
        traces.append(self._steps(tr("Discharge"), came.seconds, came.discharge, BLUE, "bold"))
        issued = np.array([entry.row.begins for entry in in_force(self._log) if entry.row.issue])
        intervals = np.minimum(np.searchsorted(came.seconds, issued), len(came.discharge) - 1)
        traces.append(
            Trace(
                tr("Order issued"),
                self._hours(issued),
                came.discharge[intervals] / flow.size,
                ORANGE,
                "diamond",
            )
        )
        return self._chart(tr("Flow ({unit})", unit=flow.label), traces)

    def levels(self) -> Chart:
        came, scenario, level = self._history.came, self._scenario, self._scenario.units.level
        traces = [self._across(tr("Highest allowed"), scenario.dam.max_level, level, RED)]
        foot = flood_limit_at(scenario)
        if foot is not None:
            traces.append(self._across(tr("Flood-limit level"), foot, level, GREEN))
        traces.append(Trace(tr("Level"), self._hours(came.seconds), came.levels / level.size, BLUE, "bold"))
        readings, logged = self._history.readings, self._history.logged
        for label, rows, colour in ((tr("Gauge"), logged, SKY), (tr("Readings"), ~logged, INK)):
            read = readings.rows(rows & ~np.isnan(readings.level))
            read = read.rows(slice(None, None, len(read.seconds) // _MOST_DOTS + 1))
            traces.append(Trace(label, self._hours(read.seconds), read.level / level.size, colour, "dots"))
        return self._chart(tr("Level ({unit})", unit=level.label), traces)

    def forecasts(self) -> Chart:
        """As they were issued, from each one's plan on."""
        came, plans = self._history.came, self._history.plans
        picked = np.unique(np.linspace(0, len(plans) - 1, _MOST_FORECASTS).round().astype(int))
        traces: list[Trace] = []
        for entry in (plans[n] for n in picked):
            track = entry.planned
            count = int(np.searchsorted(track.seconds[:-1], self._last))
            seconds = np.minimum(track.seconds[: count + 1], self._last)
            label = "" if traces else tr("Each plan's forecast, by its median")
            traces.append(self._steps(label, seconds, track.inflow[:count] / entry.row.scale, SKY))
        traces.append(self._steps(tr("Inflow that came"), came.seconds, came.inflow, INK, "bold"))
        return self._chart(tr("Flow ({unit})", unit=self._scenario.units.flow.label), traces)

    def _hours(self, seconds: Floats) -> Floats:
        return np.asarray((seconds - self._first) / HOUR)

    def _steps(self, label: str, seconds: Floats, flows: Floats, colour: str, style: Style = "line") -> Trace:
        x, y = np.repeat(self._hours(seconds), 2)[1:-1], np.repeat(flows, 2)
        return Trace(label, x, y / self._scenario.units.flow.size, colour, style)

    def _across(self, label: str, value: float, unit: Unit, colour: str) -> Trace:
        return Trace(
            label,
            self._hours(np.array([self._first, self._last])),
            np.full(2, value / unit.size),
            colour,
            "dashed",
        )

    def _chart(self, y_label: str, traces: list[Trace]) -> Chart:
        drawn, span = tuple(trace for trace in traces if len(trace.x)), float(self._last - self._first)
        return Chart(
            "",
            tr("Hours from the first plan"),
            y_label,
            drawn,
            span / HOUR,
            self._scenario.flood.inflow.clock(-span),
        )
