"""How long the window goes without answering during a long search, and how soon Stop takes effect.

    python -m tests.benchmarks.window_latency [SCENARIO.toml]

A timer is due every 2 ms, and a stall is the time between two of its ticks, from the click on
"Find schedules" until the schedules are painted. Stop is timed from its click to the same point.
The CPU column is the window's own work in one turn, which other programs do not lengthen.
Without a display, set QT_QPA_PLATFORM=offscreen, which paints just as much.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PySide6.QtCore import QEventLoop, Qt, QTimer
from PySide6.QtWidgets import QApplication

from floodctl.files.examples import example_path
from floodctl.gui.app import open_window

EVALUATIONS = 2_000_000
MOST_STALL, MOST_STOP = 0.100, 0.200


def ticks_until(condition):
    """The clock and this thread's CPU time, whenever the event loop came round, until the condition held."""
    loop, timer, ticks = QEventLoop(), QTimer(interval=2), [(time.perf_counter(), time.thread_time())]

    met = []

    def tick():
        met.append(bool(condition()))
        ticks.append((time.perf_counter(), time.thread_time()))
        if sum(met) == 3:  # Two more turns, in which the outcome is painted.
            timer.stop()
            loop.quit()

    timer.setTimerType(Qt.TimerType.PreciseTimer)
    timer.timeout.connect(tick)
    timer.start()
    loop.exec()
    return np.array(ticks)


def pressed_until(button, condition):
    QTimer.singleShot(0, button.click)
    return ticks_until(condition)


def measure(space, method):
    session, header, before = space.session, space.header, space.session.review
    shown = space.page("schedule").summary.isVisible
    session.set("Benchmark", {"search.algorithm": method, "search.evaluations": str(EVALUATIONS)})
    ticks = pressed_until(header.run, lambda: session.review is not before and shown())
    assert session.review.plan.record.evaluations >= 0.99 * EVALUATIONS
    (stalls, work), stops = np.diff(ticks, axis=0).T, []
    for share in (0.05, 0.15, 0.3):
        pressed_until(
            header.run, lambda s=share: session.progress and session.progress.done > s * EVALUATIONS
        )
        stops.append(np.ptp(pressed_until(header.stop, lambda: not session.running)[:, 0]))
        assert session.review.plan.record.stopped
    print(
        f"{session.draft.method:<8}{np.ptp(ticks[:, 0]):>7.1f}{1000 * np.percentile(stalls, 99):>16.0f}"
        f"{1000 * stalls.max():>18.0f}{1000 * work.max():>16.0f}{1000 * max(stops):>17.0f}"
    )
    return stalls.max() <= MOST_STALL and max(stops) <= MOST_STOP


def main():
    path = Path(sys.argv[1]) if len(sys.argv) > 1 else example_path("ankang")
    app, ready = QApplication([]), []
    with tempfile.TemporaryDirectory() as os.environ["FLOODCTL_HOME"]:
        window = open_window(ready.append)
        window.resize(1366, 708)
        ticks_until(lambda: ready)
        space = window.workspace
        space.files.open(path)
        ticks_until(lambda: space.session.outlook and not space.session.compiling)
        ticks_until(lambda: space.page("schedule").timeline.panels)
        print(f"{EVALUATIONS:,} evaluations of {space.session.draft.name}, on {app.platformName()}")
        print("method  run (s)  99% stall (ms)  worst stall (ms)  worst CPU (ms)  worst stop (ms)")
        met = all([measure(space, method) for method in ("", "nums", "eral")])  # noqa: C419 (run them all)
        window.close_now()
    verdict = "met" if met else "MISSED"
    print(f"At most {1000 * MOST_STALL:.0f} ms and {1000 * MOST_STOP:.0f} ms: {verdict}", flush=True)
    os._exit(not met)  # As the application does.


if __name__ == "__main__":
    main()
