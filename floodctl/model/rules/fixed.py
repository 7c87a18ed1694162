"""Releases that were made or decided already.

Those in an unbroken run from the start may have been made. Later ones can still be thought better of.
"""

from functools import partial

import numpy as np

from floodctl.arrays import Floats
from floodctl.model.rules.rule import Limit, Rule, Setting
from floodctl.model.scenario import Scenario
from floodctl.words import Fact, Facts, plural, say

_HINT = say(
    "Already made or decided. By step, 2-4 = 450, or by time, 2030-06-14 09:00 to 2030-06-14 18:00 = 450"
)
FIXED = Setting("schedule.fixed", say("Fixed releases"), "steps", _HINT, default=(), part="flood")
_BROKEN = say("The release is {by} away from the {bound} that was fixed.")


def _by_step(scenario: Scenario, boundaries: Floats, leading: bool) -> Floats:
    fixed = np.full(len(boundaries) - 1, np.nan)
    for step, release in scenario.flood.fixed:
        fixed[step] = release
    return np.where(np.logical_and.accumulate(~np.isnan(fixed)) == leading, fixed, np.nan)


def _words(scenario: Scenario) -> Facts:
    steps = {step + 1 for step, _ in scenario.flood.fixed}
    firsts, lasts = ([step for step in sorted(steps) if step + side not in steps] for side in (-1, 1))
    spans = [str(a) if a == b else f"{a}–{b}" for a, b in zip(firsts, lasts, strict=True)]
    text = say(plural("step {steps}", "steps {steps}"), steps=tuple(spans), count=len(steps))
    return [Fact(FIXED.name, FIXED.label, text)] if steps else []


_LIMITS = (
    Limit("fixed", FIXED, "release", 0, 12, _BROKEN, by_step=partial(_by_step, leading=True)),
    Limit("fixed_later", FIXED, "release", 0, 50, _BROKEN, by_step=partial(_by_step, leading=False)),
)
RULE = Rule((FIXED,), _LIMITS, _words)
