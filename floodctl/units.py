"""The two systems of units that a user meets. Inside, everything is m, m³, m³/s and s."""

import math
import re
from dataclasses import dataclass

from floodctl.errors import refusal
from floodctl.words import Message, say

FOOT = 0.3048
CUBIC_FOOT = FOOT**3
ACRE_FOOT = 43_560 * CUBIC_FOOT
HOUR = 3600.0
DAY = 24 * HOUR


@dataclass(frozen=True)
class Unit:
    """Multiply a user's number by `size` to get SI; divide to get it back."""

    label: str
    suffix: str
    size: float
    decimals: int

    def number(self, si_value: float) -> str:
        """Rounded for reading, but never to fewer than three significant digits above 0.001."""
        value = si_value / self.size
        decimals = self.decimals
        if 1e-3 <= abs(value) < 100 and decimals == 0:
            decimals = 2 - math.floor(math.log10(abs(value)))
        return f"{round(value, decimals) + 0.0:,.{decimals}f}"

    def text(self, si_value: float) -> str:
        return f"{self.number(si_value)} {self.label}"

    def span(self, first: float, last: float) -> Message:
        return say("{first} to {last}", first=self.number(first), last=self.text(last))


@dataclass(frozen=True)
class Units:
    name: str
    level: Unit
    flow: Unit
    volume: Unit


SI = Units("si", Unit("m", "m", 1.0, 2), Unit("m³/s", "m3s", 1.0, 0), Unit("m³", "m3", 1.0, 0))
US = Units(
    "us",
    Unit("ft", "ft", FOOT, 2),
    Unit("cfs", "cfs", CUBIC_FOOT, 0),
    Unit("acre-ft", "acft", ACRE_FOOT, 0),
)
SYSTEMS = {"si": SI, "us": US}

_SECONDS = {
    **dict.fromkeys(("s", "sec", "second", "seconds"), 1.0),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), HOUR),
    **dict.fromkeys(("d", "day", "days"), DAY),
}
_TERM = r"(\d+(?:\.\d*)?|\.\d+)\s*([a-z]+)\s*"


def parse_duration(text: str) -> float:
    """Seconds in a text such as "4h", "30 min" or "1h30min". A bare number is refused."""
    plain = text.strip().lower()
    terms = re.findall(_TERM, plain) if len(plain) < 40 else []
    if not terms or not re.fullmatch(f"(?:{_TERM})+", plain) or any(u not in _SECONDS for _, u in terms):
        raise refusal(
            "not_a_duration",
            '"{text}" is not a length of time. Write it like "4h", "30min" or "1d".',
            text=text,
        )
    return sum(float(number) * _SECONDS[unit] for number, unit in terms)


def format_duration(seconds: float) -> str:
    """The inverse of `parse_duration`, in the largest of h, min and s that is whole."""
    for name, size in (("h", HOUR), ("min", 60.0)):
        if seconds % size == 0:
            return f"{seconds / size:.0f}{name}"
    return f"{seconds:.6f}".rstrip("0").rstrip(".") + "s"
