"""What an algorithm's options may be, and the check of those given."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from floodctl.errors import refusal, suggest
from floodctl.words import Message, Words, either, say


@dataclass(frozen=True)
class Option:
    """A switch if its default is a bool; else one of `words`, or a number within `limits`."""

    default: float | str | bool
    limits: tuple[float, float] | None = None
    words: tuple[str, ...] = ()
    whole: bool = False

    def allows(self, value: object) -> bool:
        if isinstance(self.default, bool) or isinstance(value, bool):
            return isinstance(self.default, bool) and isinstance(value, bool)
        if self.limits is None or not isinstance(value, Real):
            return isinstance(value, str) and value in self.words
        number = float(value)
        within = math.isfinite(number) and self.limits[0] <= number <= self.limits[1]
        return within and (number.is_integer() or not self.whole)

    def described(self) -> Words:
        """What it allows, as a noun phrase."""
        if isinstance(self.default, bool):
            return either(("true", "false"))
        choices: list[Words] = [f"'{word}'" for word in self.words]
        if self.limits is not None:
            choices.append(self._numbers(*self.limits))
        return either(choices)

    def _numbers(self, low: float, high: float) -> Message:
        if self.whole and math.isinf(high):
            return say("a whole number from {low:g} up", low=low)
        if self.whole:
            return say("a whole number from {low:g} to {high:g}", low=low, high=high)
        if math.isinf(high):
            return say("a number from {low:g} up", low=low)
        return say("a number from {low:g} to {high:g}", low=low, high=high)


SHARE = (0.0, 1.0)
FROM_ZERO = (0.0, math.inf)
FROM_ONE = (1.0, math.inf)


def read_options(given: Mapping[str, object], known: Mapping[str, Option]) -> dict[str, Any]:
    """Every known option's value: the one given, or its default."""
    values: dict[str, Any] = {name: option.default for name, option in known.items()}
    for name, value in given.items():
        key = f"search.options.{name}"
        if name not in known:
            raise refusal(
                "search_option_unknown", "This algorithm has no option '{name}'.", key=key, name=name
            ).then(suggest(name, known))
        option = known[name]
        if not option.allows(value):
            raise refusal(
                "search_option_not_allowed",
                "The option '{name}' cannot be {value}. Give {allowed}.",
                key=key,
                name=name,
                value=repr(value),
                allowed=option.described(),
            )
        if isinstance(value, Real) and not isinstance(value, bool):
            # One type for each option, so that no kernel is compiled twice.
            values[name] = int(float(value)) if option.whole else float(value)
        else:
            values[name] = value
    return values
