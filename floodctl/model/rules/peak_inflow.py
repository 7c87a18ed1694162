"""The dam must not make the flood worse: no release above the highest inflow so far."""

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.rules.rule import Limit, Rule, Setting
from floodctl.model.scenario import Scenario
from floodctl.reservoir.grid import SAME_TIME
from floodctl.words import Fact, Facts, say

_HINT = say("No release above the highest inflow up to its step's start, or the release now.")
WITHIN = Setting("schedule.within_peak_inflow", say("Within peak inflow"), "flag", _HINT)
_BROKEN = say("The release is {by} above the highest inflow so far, {bound}.")


def _by_step(scenario: Scenario, boundaries: Floats) -> Floats:
    """For an ensemble it is that of the flood planned for: at most `risk` of the members have had more."""
    inflow, starts = scenario.flood.inflow, boundaries[:-1]
    if not scenario.dam.within_peak_inflow:
        return np.full(len(starts), np.inf)
    read = inflow.seconds[:-1] + 2 * SAME_TIME if inflow.kind == "mean" else inflow.seconds
    past = np.maximum(np.searchsorted(read, starts + SAME_TIME) - 1, 0)
    highest = np.maximum.accumulate(inflow.flows, axis=1)[:, past]
    if inflow.kind == "instant":
        highest = np.maximum(highest, inflow.flow_at(starts))
    before = max(scenario.so_far.peak_inflow or 0.0, scenario.flood.start_discharge or 0.0)
    return np.asarray(np.maximum(np.sort(highest, axis=0)[-1 - scenario.members_at_risk], before))


def _words(scenario: Scenario) -> Facts:
    text = say("no release above the highest inflow so far")
    return [Fact(WITHIN.name, WITHIN.label, text)] if scenario.dam.within_peak_inflow else []


RULE = Rule(
    (WITHIN,), (Limit("within_peak_inflow", WITHIN, "release", 1, 26, _BROKEN, by_step=_by_step),), _words
)
