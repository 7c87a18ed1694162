"""Reservoir flood control: schedules that trade peak level against peak discharge.

The names in `__all__` are the public API; everything else may change. They are imported when
first used, so that the command line starts quickly.
"""

from typing import TYPE_CHECKING

from floodctl.errors import InputError
from floodctl.version import __version__ as __version__

if TYPE_CHECKING:
    from floodctl.api import Replay, Result, Scenario, load_example, load_scenario, optimise, replay, solve

__all__ = [
    "InputError",
    "Replay",
    "Result",
    "Scenario",
    "load_example",
    "load_scenario",
    "optimise",
    "replay",
    "solve",
]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module 'floodctl' has no attribute '{name}'")
    from floodctl import api

    return getattr(api, name)
