"""What an algorithm's options may be, and the check of those given."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

from floodctl.errors import InputError, suggest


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

    def described(self) -> str:
        if isinstance(self.default, bool):
            return "true or false"
        choices = [f"'{word}'" for word in self.words]
        if self.limits is not None:
            low, high = self.limits
            kind = "a whole number" if self.whole else "a number"
            choices.append(f"{kind} from {low:g} " + ("up" if math.isinf(high) else f"to {high:g}"))
        return " or ".join(choices)


SHARE = (0.0, 1.0)
FROM_ZERO = (0.0, math.inf)
FROM_ONE = (1.0, math.inf)


def read_options(given: Mapping[str, object], known: Mapping[str, Option]) -> dict[str, Any]:
    """Every known option's value: the one given, or its default."""
    values: dict[str, Any] = {name: option.default for name, option in known.items()}
    for name, value in given.items():
        key = f"search.options.{name}"
        if name not in known:
            raise InputError(f"This algorithm has no option '{name}'. {suggest(name, known)}", key)
        option = known[name]
        if not option.allows(value):
            raise InputError(f"The option '{name}' is {value!r}. Give {option.described()}.", key)
        if isinstance(value, Real) and not isinstance(value, bool):
            # One type for each option, so that no kernel is compiled twice.
            values[name] = int(float(value)) if option.whole else float(value)
        else:
            values[name] = value
    return values
