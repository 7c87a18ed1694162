"""Work done off the window's thread, in such a way that an outdated result can never arrive."""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, TypeVar

from floodctl.errors import InputError
from floodctl.words import tr

Post = Callable[[Callable[[], None]], None]
"""Has a function called on the window's thread. It may itself be called from any thread."""

Value = TypeVar("Value")

REPORT_SECONDS = 0.1


@dataclass(eq=False)
class Task:
    """What a piece of work sees of its lane. `stop` asks it to finish early."""

    _send: Callable[["Task", Any], None]
    stop: threading.Event = field(default_factory=threading.Event)
    _reported: float = -REPORT_SECONDS
    _unseen: bool = False

    @property
    def report_due(self) -> bool:
        """Never while the last report is still on its way, so that reports cannot pile up."""
        return not self._unseen and time.monotonic() - self._reported >= REPORT_SECONDS

    def report(self, news: object) -> None:
        self._unseen = True
        self._send(self, news)

    def seen(self) -> None:
        self._reported, self._unseen = time.monotonic(), False


class Lane:
    """Runs one task at a time on a thread. Its methods and its callbacks run on the window's thread."""

    def __init__(self, post: Post) -> None:
        self._post = post
        self._wanted: list[Task] = []
        self._waiting: deque[Callable[[], None]] = deque()
        self._lock = threading.Lock()
        self._thread: threading.Thread | None = None

    @property
    def busy(self) -> bool:
        """Whether a result is still to be delivered."""
        return bool(self._wanted)

    def start(
        self,
        work: Callable[[Task], Value],
        done: Callable[[Value], object],
        failed: Callable[[Exception], object],
        progressed: Callable[[Any], object] = lambda news: None,
        *,
        supersede: bool = True,
    ) -> None:
        """Earlier tasks are cancelled, or else waited for. Either way they end before this one begins."""

        def show(task: Task, news: object) -> None:
            if task in self._wanted:
                progressed(news)
            task.seen()

        def finish(callback: Callable[[Any], object], value: object) -> None:
            if task in self._wanted:
                self._wanted.remove(task)
                callback(value)

        def perform() -> None:
            try:
                self._post(partial(finish, done, work(task)))
            except Exception as error:
                self._post(partial(finish, failed, error))

        if supersede:
            self.cancel()
        task = Task(lambda task, news: self._post(partial(show, task, news)))
        self._wanted.append(task)
        with self._lock:
            self._waiting.append(perform)
            if self._thread is None:
                self._thread = threading.Thread(target=self._serve, daemon=True)
                self._thread.start()

    def stop(self) -> None:
        """Ask for an early finish. The result is still delivered."""
        for task in self._wanted:
            task.stop.set()

    def cancel(self) -> None:
        """Ask for an early finish, and hear no more."""
        self.stop()
        self._wanted.clear()
        with self._lock:
            self._waiting.clear()

    def join(self, seconds: float | None = None) -> None:
        if (thread := self._thread) is not None:
            thread.join(seconds)

    def _serve(self) -> None:
        while True:
            with self._lock:
                if not self._waiting:
                    self._thread = None
                    return
                perform = self._waiting.popleft()
            perform()


def explain(error: BaseException) -> str:
    if isinstance(error, InputError):
        return str(error)
    fault = f"{type(error).__name__}: {error}"
    return tr("This is a fault in floodctl, and your work is still here. {fault}", fault=fault)
