"""Runs HiGHS on a thread of its own, and gives it up when the caller asks.

HiGHS keeps one pool of workers per calling thread, and fails if asked for another size. On its own thread,
ours neither meets nor fixes the pool of a script that uses highspy too.
"""

import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager

import highspy

_GLANCE_SECONDS = 0.1
_caller = threading.local()


class Stopped(Exception):
    """The caller asked for the work to end."""


@contextmanager
def stopping_when(asked: Callable[[], object]) -> Iterator[None]:
    """Within this, a solver that has run for a while raises `Stopped` once `asked` says so."""
    before, _caller.asked = getattr(_caller, "asked", None), asked
    try:
        yield
    finally:
        _caller.asked = before


def run(highs: highspy.Highs) -> highspy.HighsStatus:
    if getattr(_caller, "process", None) != os.getpid():
        _caller.process, _caller.thread = os.getpid(), ThreadPoolExecutor(1, "highs")
    running = _caller.thread.submit(highs.run)
    try:
        while not wait([running], _GLANCE_SECONDS).done:
            if (asked := getattr(_caller, "asked", None)) and asked():
                raise Stopped
    except BaseException:
        highs.setOptionValue("time_limit", 0.0)
        wait([running])
        raise
    status: highspy.HighsStatus = running.result()
    return status
