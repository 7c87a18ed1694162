"""The one table of rules. The scenario file's schema, the form and the reports are made from it."""

from floodctl.model.rules import control_point, end_level, fixed, levels, outlet, ramps, releases, spillway
from floodctl.model.rules.rule import Limit, Quantity

RULES = tuple(
    file.RULE for file in (levels, releases, ramps, end_level, outlet, spillway, fixed, control_point)
)
"""In the order in which they are shown."""

SETTINGS = {setting.name: setting for rule in RULES for setting in rule.settings}

_DECLARED = [limit for rule in RULES for limit in rule.limits]
LIMITS = {limit.name: limit for limit in sorted(_DECLARED, key=lambda limit: limit.rank)}
"""In the order in which they are defended: what the gates can do or have done (ranks from 10), the dam
(20), the town (30), the river's minimum and the state for the next flood (40), later decisions (50)."""


def limits_on(*quantities: Quantity) -> list[Limit]:
    return [limit for limit in _DECLARED if limit.on in quantities]
