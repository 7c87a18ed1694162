"""The application around the window: what it starts in the background, and how it ends."""

import gc
import os
import signal
import sys
import threading
import traceback
from collections.abc import Callable
from pathlib import Path
from types import TracebackType
from typing import NoReturn

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication, QMessageBox

from floodctl.files.examples import example_path
from floodctl.gui.controls import dialogs
from floodctl.gui.state.tasks import explain
from floodctl.gui.window import Window
from floodctl.words import tr

CHECK = "FLOODCTL_WINDOW_CHECK"
"""Set to an example's name, the window opens it, finds schedules, prints its verdict and quits."""

_SWITCH_SECONDS = 0.001 if sys.platform == "win32" else 0.0002
"""Painting calls into Python hundreds of times, and each call may wait this long for a worker.

Windows waits in whole milliseconds, and would spin at less.
"""


def run(app: QApplication, path: Path | None) -> NoReturn:
    example = example_path(os.environ[CHECK]) if os.environ.get(CHECK) else None
    window = open_window(lambda window: _check(window, example) if example else _open(window, path))
    sys.excepthook = lambda *fault: _report(window, *fault)
    # Ctrl-C in the terminal ends the process at once. Unsaved work is offered again at the next start.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    status = app.exec()
    # Closing has finished every file. Python's own ending would crash: under a compiler that is still
    # at work, or when Qt sends a last event to a plot whose module is gone.
    for stream in filter(None, (sys.stdout, sys.stderr)):
        stream.flush()
    os._exit(status)


def open_window(ready: Callable[[Window], object]) -> Window:
    """Show the window at once. `ready` is called when it can do all that it offers."""
    QApplication.setApplicationName("floodctl")
    QApplication.setDesktopFileName("floodctl")
    sys.setswitchinterval(_SWITCH_SECONDS)
    window = Window()
    window.show()
    _collect_garbage_here(window)

    def loaded() -> None:
        space = window.workspace
        space.prepare()
        gc.freeze()
        space.session.compile(gc.freeze)
        ready(window)

    QTimer.singleShot(0, window, lambda: window.load(loaded))
    return window


def _collect_garbage_here(window: Window) -> None:
    """Left to itself, Python may free a Qt object on a worker's thread, which crashes."""

    def collect() -> None:
        counts = zip(gc.get_count(), (700, 10, 10), strict=True)
        if due := [generation for generation, (count, most) in enumerate(counts) if count > most]:
            # A full collection would be felt, so it waits until no worker is busy.
            gc.collect(min(due[-1], 2 if threading.active_count() == 1 else 1))

    gc.disable()
    timer = QTimer(window, interval=50)
    timer.timeout.connect(collect)
    timer.start()


def _open(window: Window, path: Path | None) -> None:
    if path is not None:
        window.workspace.files.open(path)


def _check(window: Window, example: Path) -> None:
    space = window.workspace

    def finish(status: int, message: str) -> None:
        print(message, flush=True)
        window.repaint()
        window.close_now()
        QApplication.exit(status)

    def look() -> None:
        if (verdict := space.page("schedule").verdict).isVisible():
            timer.stop()
            finish(0, f"The window works. {verdict.headline.text().lstrip('✓⚠︎ ')}")

    timer = QTimer(window, interval=100)
    timer.timeout.connect(look)
    timer.start()
    space.session.failed.connect(lambda headline, detail: finish(1, f"{headline}. {detail}"))
    space.files.operations.opened.connect(space.header.run.click)
    space.files.open(example)


def _report(
    window: Window, kind: type[BaseException], error: BaseException, trace: TracebackType | None
) -> None:
    """One message at a time, since a fault in painting would recur without end."""
    if os.environ.get("FLOODCTL_DEBUG") or os.environ.get(CHECK):
        traceback.print_exception(kind, error, trace)
    if os.environ.get(CHECK):
        QApplication.exit(1)
    elif not any(box.isVisible() for box in window.findChildren(QMessageBox)):
        dialogs.tell(window, tr("Something went wrong"), explain(error))
