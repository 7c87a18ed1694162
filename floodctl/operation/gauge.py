"""A gauge's series as readings: its spikes left out, and what it shows at one moment."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from floodctl.advice.log import Readings
from floodctl.arrays import Bools, Floats
from floodctl.reservoir.grid import SAME_TIME
from floodctl.units import HOUR

FRESH = HOUR
"""A gauge's last reading stands for so long."""

_WINDOW, _STRIDES = 5, 4


class Shown(NamedTuple):
    """Each is None if the gauge has nothing so recent."""

    level: float | None
    release: float | None
    downstream: float | None


def spikes(values: Floats, least: float) -> Bools:
    """One or two in a row that leap away from their neighbours and back: by `least`, and by several strides.

    The last two readings cannot be seen to come back: see `leaps_at_end`.
    """
    if len(values) < _WINDOW:
        inner = values[1:-1] - np.median(np.array([values[:-2], values[1:-1], values[2:]]), axis=0)
        return np.pad(np.abs(inner) > least, 1)[: len(values)]
    padded = np.pad(values, _WINDOW // 2, mode="edge")
    padded[: _WINDOW // 2] = values[1], values[2]
    padded[-(_WINDOW // 2) :] = values[-1]
    usual = np.median(sliding_window_view(padded, _WINDOW), axis=1)
    strides = np.median(
        sliding_window_view(np.pad(np.abs(np.diff(usual)), (2, 3), mode="reflect"), _WINDOW), axis=1
    )
    return np.asarray(np.abs(values - usual) > np.maximum(least, _STRIDES * strides))


def leaps_at_end(seconds: Floats, values: Floats, least: float) -> bool:
    """Whether one of the last two changes is far faster than those before."""
    changes, lengths = np.abs(np.diff(values[-_WINDOW - 3 :])), np.diff(seconds[-_WINDOW - 3 :])
    if len(changes) < 3:
        return False
    usual = float(np.median((changes / lengths)[:-2]))
    return bool((changes[-2:] > np.maximum(least, _STRIDES * usual * lengths[-2:])).any())


def shown_at(gauge: Readings, now: float) -> Shown:
    """Between two readings a straight line; after the last, that one while it is fresh."""

    def at(values: Floats) -> float | None:
        seconds = gauge.seconds[~np.isnan(values)]
        if not len(seconds) or not seconds[0] - SAME_TIME <= now <= seconds[-1] + FRESH:
            return None
        return float(np.interp(now, seconds, values[~np.isnan(values)]))

    return Shown(at(gauge.level), at(gauge.release), at(gauge.downstream))
