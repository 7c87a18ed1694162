"""The straightest line through a row of gaps."""

import numpy as np

from floodctl.arrays import Floats


def taut_string(x: Floats, low: Floats, high: Floats) -> Floats:
    """The heights, at each rising x, of a string pulled tight between `low` and `high` with its ends free.

    Of all lines through the gaps it has the least steep slope, upward and downward. The point at which a
    straight line misses its gap by most lies on the string, so the rest is found on either side of that.
    """
    far = 1e9 * (x[-1] - x[0])  # Ends that are held so far away leave the string level.
    places = np.concatenate(([x[0] - far], x, [x[-1] + far]))
    floor, roof = np.pad(low, 1), np.pad(high, 1)
    heights = np.zeros(len(places))
    heights[[0, -1]] = (low[[0, -1]] + high[[0, -1]]) / 2
    spans = [(0, len(places) - 1)]
    while spans:
        first, last = spans.pop()
        between = slice(first + 1, last)
        line = np.interp(places[between], places[[first, last]], heights[[first, last]])
        heights[between] = np.clip(line, floor[between], roof[between])
        misses = np.abs(heights[between] - line)
        if misses.any():
            pinned = first + 1 + int(np.argmax(misses))
            spans += [(first, pinned), (pinned, last)]
    return heights[1:-1]
