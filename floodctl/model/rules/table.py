"""The one table of rules. The scenario file's schema, the form and the reports are made from it."""

from importlib import import_module

from floodctl.model.rules.rule import Limit, Quantity, Rule

_FILES = (
    *("levels", "seasons", "releases", "release_bands", "ramps", "ramp_table", "peak_inflow", "end_level"),
    *("outlet", "held_gates", "spillway", "fixed", "control_point"),
)
RULES: tuple[Rule, ...] = tuple(import_module(f"floodctl.model.rules.{file}").RULE for file in _FILES)
"""In the order in which they are shown."""

SETTINGS = {setting.name: setting for rule in RULES for setting in rule.settings}

_DECLARED = [limit for rule in RULES for limit in rule.limits]
LIMITS = {limit.name: limit for limit in sorted(_DECLARED, key=lambda limit: limit.rank)}
"""In the order in which they are defended: what the gates can do or have done (ranks from 10), the dam
(20) and its manual (25), the town (30), the least releases and the state for the next flood (35), and
later decisions (50)."""


def limits_on(*quantities: Quantity) -> list[Limit]:
    """Those whose bound is known beforehand, and not looked up in a table as the schedule goes."""
    return [limit for limit in _DECLARED if limit.on in quantities and not limit.column]
