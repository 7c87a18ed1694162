"""The window's longest stall with a flood of 200 plans: python -m tests.benchmarks.event_latency"""

import os
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from floodctl.files.examples import example_path
from floodctl.files.replay.event import as_event
from floodctl.files.saved_run.saving import save_run
from floodctl.files.scenario.build import load_scenario, with_search
from floodctl.gui.app import open_window
from floodctl.operation.forecasts import Forecast
from floodctl.operation.replay import replay
from floodctl.reservoir.hydrograph import Hydrograph
from floodctl.units import HOUR
from tests.reservoirs import changed


def long_event(path):
    """A plan every 6 hours for 50 days, each from 60 members that are hourly for 10 days."""
    scenario, rng = load_scenario(example_path("alder-creek")), np.random.default_rng(1)
    hours = np.arange(1441.0)
    flows = scenario.flood.inflow.flow_at(hours % 288 * HOUR)
    whole = Hydrograph(hours * HOUR, flows, start=scenario.flood.inflow.start)
    issues = (whole.window(6 * n * HOUR, (6 * n + 240) * HOUR) for n in range(200))
    forecasts = [
        Forecast(
            f"{n}.csv", 6 * n * HOUR, replace(issue, flows=issue.flows * rng.lognormal(0, 0.15, (60, 1)))
        )
        for n, issue in enumerate(issues)
    ]
    scenario = with_search(
        changed(scenario, inflow=whole.window(0, 1200 * HOUR), risk=0.1), algorithm="exact"
    )
    save_run(as_event(replay(scenario, forecasts)), path)


def watched(name, action, done):
    loop, timer, ticks = (
        QEventLoop(),
        QTimer(interval=1, timerType=Qt.TimerType.PreciseTimer),
        [time.perf_counter()],
    )
    timer.timeout.connect(
        lambda: (ticks.append(time.perf_counter()), done() and QTimer.singleShot(300, loop.quit))
    )
    timer.start()
    action()
    loop.exec()
    print(f"{name}: {ticks[-1] - ticks[0] - 0.3:.2f} s, longest stall {1000 * np.diff(ticks).max():.0f} ms")


def main():
    app, ready = QApplication([]), []
    with tempfile.TemporaryDirectory() as os.environ["FLOODCTL_HOME"]:
        path = Path(os.environ["FLOODCTL_HOME"]) / "long.floodrun"
        long_event(path)
        print(f"{path.stat().st_size / 1e6:.0f} MB")
        window = open_window(ready.append)
        while not ready or window.workspace.session.compiling:
            app.processEvents()
            time.sleep(0.01)
        space = window.workspace
        session, files = space.session, space.files.operations

        def idle():
            return not (session.working or files.busy)

        watched("Idle", lambda: None, idle)
        watched("Open", lambda: files.open(path), lambda: idle() and space.page("schedule").is_drawn)
        watched("Edit", lambda: session.set_release([0], 200.0), idle)
        watched("Autosave", files.keep_copy, idle)
        watched("Save", lambda: files.save(path, True), idle)
        watched("Log", lambda: space.show("log"), lambda: space.page("log").plan)
        watched(
            "An earlier plan",
            lambda: space.page("log").table.go_to(50),
            lambda: not space.page("log").lane.busy,
        )
        watched("New forecast", space.new_forecast, idle)
        window.close_now()
    os._exit(0)


if __name__ == "__main__":
    main()
