"""Where an axis is marked, and with what."""

import math
from datetime import datetime, timedelta

from floodctl.words import say, tr

_HOURS = (1 / 12, 0.25, 0.5, 1, 2, 3, 6, 12, 24, 48, 96, 168, 336, 720)
_MONTHS = (
    *(say("Jan"), say("Feb"), say("Mar"), say("Apr"), say("May"), say("Jun")),
    *(say("Jul"), say("Aug"), say("Sep"), say("Oct"), say("Nov"), say("Dec")),
)


def number_ticks(low: float, high: float, most: float) -> dict[float, str]:
    rough = (high - low) / max(most, 2.5)
    power = 10.0 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    return {value: f"{value + 0.0:,.{decimals}f}" for value in _multiples(low, high, step)}


def time_ticks(low: float, high: float, most: float, clock: datetime | None) -> dict[float, str]:
    """At round hours since the start, or at round times of day if there is a clock."""
    rough = (high - low) / max(most, 2.5)
    step = next((step for step in _HOURS if step >= rough), math.ceil(rough / 720) * 720)
    if clock is None:
        return {value: f"{round(value, 2):,g}" for value in _multiples(low, high, step)}
    midnight = clock.replace(hour=0, minute=0, second=0, microsecond=0)
    since = (clock - midnight) / timedelta(hours=1)
    ticks = {}
    for hours in _multiples(low + since, high + since, step):
        time = midnight + timedelta(minutes=round(hours * 60))
        ticks[hours - since] = f"{time:%H:%M}" if time.hour or time.minute else day_text(time)
    return ticks


def day_text(time: datetime) -> str:
    return tr("{day} {month}", day=time.day, month=_MONTHS[time.month - 1])


def _multiples(low: float, high: float, step: float) -> list[float]:
    return [n * step for n in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]
