"""What a rule's file declares: its settings, its limits, its sanity check and its words."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import refusal
from floodctl.model.scenario import Scenario
from floodctl.words import Facts, Message, Words, say

Quantity = Literal["release", "rise", "fall", "capacity", "level", "end level", "downstream"]
"""What a limit bounds. The check on a schedule, the linear program and the decoder each know these forms.

`rise` and `fall` are the release's change per hour. `capacity` is the release, bounded by level.
"""


@dataclass(frozen=True)
class Setting:
    """`key` is dotted as in the scenario file. `kind` settles its type there, its unit and its field.

    A `rate` is a flow per hour, a `band` two levels, `steps` releases by step, a `rating` flow by level.
    A `table` has rows of `columns`, whose first must rise. In a scenario it is a tuple of dictionaries.
    Its value is the field of its name in one `part` of the scenario.
    """

    key: str
    label: Message
    kind: Literal["level", "flow", "positive flow", "rate", "band", "steps", "rating", "flag", "table", "day"]
    hint: Words = ""
    required: bool = False
    default: Any = None
    columns: tuple["Setting", ...] = ()
    part: Literal["dam", "flood", "downstream"] = "dam"

    @property
    def section(self) -> str:
        return self.key.partition(".")[0]

    @property
    def name(self) -> str:
        return self.key.partition(".")[2]

    @property
    def quoted(self) -> Message:
        """As a sentence names it."""
        return say("“{label}”", label=self.label)

    def of(self, scenario: Scenario) -> Any:
        """For code that serves every rule. None if it is not given."""
        part = getattr(scenario, self.part)
        return None if part is None else getattr(part, self.name)

    def set_to(self, value: Any, scenario: Scenario) -> Scenario:
        return replace(scenario, **{self.part: replace(getattr(scenario, self.part), **{self.name: value})})


@dataclass(frozen=True)
class Limit:
    """A bound that a setting puts `on` a quantity: from above (`side` 1), from below (−1) or exactly (0).

    When not all limits can be kept, those of lower `rank` are defended first. `wording` tells a breach,
    with places for the `bound` and for `by` how much it is passed.
    The bound is the setting's value, unless `by_step` gives one per step, from the steps' boundaries.
    In a table it is the `column` of the row in force: the last whose first column, `level` or `release`,
    is at or below the level at the step's start or the release before; or else the first row.
    A remedy moves the setting; `part` names the part of it, if it has several. A table that is `worked_out`
    from other settings has no remedy.
    """

    name: str
    setting: Setting
    on: Quantity
    side: int
    rank: int
    wording: Message
    part: Message | None = None
    by_step: Callable[[Scenario, Floats], Floats] | None = None
    column: str = ""
    worked_out: Callable[[Scenario], tuple[dict[str, float], ...]] | None = None

    @property
    def key(self) -> str:
        return self.setting.name

    @property
    def label(self) -> Message:
        """As the form calls it, in quotation marks."""
        return self.setting.quoted

    @property
    def on_level(self) -> bool:
        return self.on in ("level", "end level")

    def rows(self, scenario: Scenario) -> tuple[dict[str, float], ...]:
        return self.worked_out(scenario) if self.worked_out else self.setting.of(scenario) or ()

    def value(self, scenario: Scenario) -> float:
        """The figure that the operator set, infinite if none. For any table it is what is added: 0."""
        given: Any = None if self.worked_out else self.setting.of(scenario)
        if given is None and self.on != "capacity":
            return self.side * np.inf
        kind = self.setting.kind
        return (
            0.0
            if kind in ("rating", "table", "flag")
            else float(given[self.side > 0] if kind == "band" else given)
        )


@dataclass(frozen=True)
class Rule:
    """`check` raises `InputError` or returns warnings. `words` describe the rule in a report.

    `caveats` are warnings that matter only to a schedule whose level spans the given lowest and highest.
    """

    settings: tuple[Setting, ...]
    limits: tuple[Limit, ...]
    words: Callable[[Scenario], Facts]
    check: Callable[[Scenario], list[Message]] = lambda scenario: []
    caveats: Callable[[Scenario, float, float], list[Message]] = lambda scenario, lowest, highest: []


def check_rows(scenario: Scenario, table: Setting) -> list[dict[str, Any]]:
    """The table's rows, once it is known that their first column rises."""
    rows, first = list(table.of(scenario) or ()), table.columns[0]
    for number, (row, after) in enumerate(pairwise(rows), start=2):
        if after[first.key] <= row[first.key]:
            raise refusal(
                "rows_out_of_order",
                "The rows are out of order: {column} in row {row} is not above that in row {before}. "
                "List the rows from the lowest up, each once.",
                table.key,
                column=first.quoted,
                row=number,
                before=number - 1,
            )
    return rows
