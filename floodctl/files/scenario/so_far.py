"""What has happened so far, to and from the settings of `[flood]` that state it."""

from dataclasses import asdict
from typing import Any

from floodctl.files.scenario.document import FloodSection
from floodctl.model.flood import SoFar
from floodctl.units import Units

KEYS = {
    "first_level": "first_level",
    "peak_level": "peak_level_so_far",
    "peak_discharge": "peak_discharge_so_far",
    "peak_inflow": "peak_inflow_so_far",
    "earlier_discharges": "earlier_discharges",
    "change_in_last_hour": "change_in_last_hour",
    "came_over_forecast": "came_over_forecast",
}
"""Each field of `SoFar`, and its key in the file."""


def so_far_of(section: FloodSection, units: Units) -> SoFar:
    fields: dict[str, Any] = {}
    for name, key in KEYS.items():
        given, size = getattr(section, key), _size(name, units)
        if given is not None:
            fields[name] = tuple(part * size for part in given) if isinstance(given, tuple) else given * size
    return SoFar(**fields)


def settings_of(so_far: SoFar, units: Units) -> dict[str, Any]:
    """Of all that is known."""
    settings: dict[str, Any] = {}
    for name, known in asdict(so_far).items():
        size = _size(name, units)
        if known not in (None, ()):
            is_list = isinstance(known, tuple)
            settings[KEYS[name]] = (
                [as_written(part, size) for part in known] if is_list else as_written(known, size)
            )
    return settings


def as_written(si_value: float, size: float) -> float:
    """In a unit of that size, to twelve digits."""
    return float(f"{si_value / size:.12g}")


def _size(name: str, units: Units) -> float:
    if name == "came_over_forecast":
        return 1.0
    return (units.level if name in ("first_level", "peak_level") else units.flow).size
