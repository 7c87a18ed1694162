"""The release limiter's loop for a dam with no curve, table or river. It runs in vector instructions."""

from floodctl.arrays import Floats
from floodctl.compiled import kernel
from floodctl.planning.decoding.loop_parts import (
    HIGHEST,
    LOWEST,
    PEAK,
    RELEASE,
    VOLUME,
    BareIntervals,
    Chains,
    on_chain,
    rule_of,
    within_rule,
)
from floodctl.reservoir.routing import advance

_HUGE = 2**62


@kernel
def limit_plain(
    releases: Floats, rules: Floats, corridor: Chains, intervals: BareIntervals, state: Floats
) -> None:
    """Moves `releases` to the nearest that can be made, and carries `state` to the end."""
    # Where two arrays are set in one line, both are read before either is written, which is a tenth quicker.
    edges, inflow_volumes, lengths = intervals
    volume, before, peak = state[VOLUME], state[RELEASE], state[PEAK]
    highest, lowest = state[HIGHEST], state[LOWEST]
    for step in range(releases.shape[0]):
        release = releases[step]
        emptiest, fullest = _HUGE, -_HUGE
        for i in range(len(release)):  # In whole m³, since only integers' extremes are found in vectors.
            emptiest = min(emptiest, int(volume[i]))
            fullest = max(fullest, int(volume[i]))
        # Both sides of the corridor rise with the volume, so most releases need no look-up.
        surely_enough = on_chain(corridor, 2 * step, fullest + 1.0)
        surely_allowed = on_chain(corridor, 2 * step + 1, emptiest - 1.0)
        rule = rule_of(rules, step)
        unsure = 0
        for i in range(len(release)):
            release[i] = within_rule(release[i], before[i], rule)
            unsure += (release[i] < surely_enough) | (release[i] > surely_allowed)
        for i in range(len(release) if unsure else 0):
            if not surely_enough <= release[i] <= surely_allowed:
                chosen = release[i]
                if chosen < surely_enough:
                    chosen = max(chosen, on_chain(corridor, 2 * step, volume[i]))
                if chosen > surely_allowed:
                    chosen = min(chosen, on_chain(corridor, 2 * step + 1, volume[i]))
                release[i] = within_rule(chosen, before[i], rule)
        for i in range(len(release)):
            before[i], peak[i] = release[i], max(peak[i], release[i])
        # Two intervals at a time halve the trips to memory. One of no length makes up an odd number.
        for t in range(edges[step], edges[step + 1], 2):
            entering, seconds = inflow_volumes[t], lengths[t]
            more, longer = (inflow_volumes[t + 1], lengths[t + 1]) if t + 1 < edges[step + 1] else (0.0, 0.0)
            for i in range(len(release)):
                between = advance(volume[i], entering, release[i], seconds)
                after = advance(between, more, release[i], longer)
                volume[i] = after
                high, low = max(between, after), min(between, after)
                highest[i], lowest[i] = max(highest[i], high), min(lowest[i], low)
