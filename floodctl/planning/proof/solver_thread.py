"""Runs HiGHS on a thread of its own, and gives it up when the caller asks.

HiGHS keeps one pool of workers per calling thread, and fails if asked for another size. On its own thread,
ours neither meets nor fixes the pool of a script that uses highspy too.
"""

import math
import os
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, contextmanager

import highspy

_GLANCE_SECONDS, _GRACE_SECONDS = 0.1, 0.4
_caller = threading.local()


class Stopped(Exception):
    """The caller asked for the work to end."""


@contextmanager
def stopping_when(asked: Callable[[], object]) -> Iterator[None]:
    """Within this, work raises `Stopped` once `asked` has said so, unless it ends very soon."""
    before = getattr(_caller, "asked", None)
    _caller.asked = asked
    _caller.next_look = time.monotonic() + _GLANCE_SECONDS
    _caller.deadline = math.inf
    try:
        yield
    finally:
        _caller.asked = before


def unstoppable() -> AbstractContextManager[None]:
    """For short work on what was found before a stop, which `Stopped` would throw away."""
    return stopping_when(lambda: False)


def glance() -> None:
    """Raises `Stopped` if the caller wants that. It is asked only now and then, so this costs little."""
    asked = getattr(_caller, "asked", None)
    if asked and time.monotonic() > _caller.next_look:
        _caller.next_look = time.monotonic() + _GLANCE_SECONDS
        if asked():
            _caller.deadline = min(_caller.deadline, time.monotonic() + _GRACE_SECONDS)
            if time.monotonic() > _caller.deadline:
                raise Stopped


def run(highs: highspy.Highs) -> highspy.HighsStatus:
    if getattr(_caller, "process", None) != os.getpid():
        _caller.process = os.getpid()
        _caller.thread = ThreadPoolExecutor(1, "highs")
    glance()
    running = _caller.thread.submit(highs.run)
    try:
        while not wait([running], _GLANCE_SECONDS / 4).done:
            glance()
    except BaseException:
        highs.setOptionValue("time_limit", 0.0)
        wait([running])
        raise
    status: highspy.HighsStatus = running.result()
    return status
