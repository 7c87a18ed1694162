"""How every hot loop is compiled: at its first call, cached on disk, and without the GIL.

numba takes longer to load than a small exact solve takes to run, so it is imported only then.
"""

import sys
from collections.abc import Callable
from functools import cached_property, update_wrapper
from operator import attrgetter
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

_WORTH_LOADING = 60_000
"""So many array elements take the interpreter about as long as numba takes to load."""


def kernel(function: Function) -> Function:
    """A loop that Python or another kernel calls."""
    return cast(Function, _Kernel(function, "never"))


def inlined(function: Function) -> Function:
    """A few lines that are pasted into each kernel that calls them. Python calls them as they are."""
    return cast(Function, _Kernel(function, "always"))


def light_kernel(function: Function) -> Function:
    """One that gives the very same numbers uncompiled, and so runs that way while it has had little to do."""
    return cast(Function, _Kernel(function, "never", _WORTH_LOADING))


class _Kernel:
    """It stands in for numba's dispatcher, also within other kernels."""

    def __init__(self, function: Callable[..., Any], inline: str, allowance: int = 0) -> None:
        update_wrapper(self, function)
        self.py_func, self._inline, self._allowance = function, inline, allowance
        self._called = function if inline == "always" else self._before_loading

    # A search makes some 20,000 calls, which so reach the dispatcher with no Python in between.
    __call__ = property(attrgetter("_called"))

    def _before_loading(self, *arguments: Any) -> Any:
        if self._allowance > 0 and "floodctl.machine_code" not in sys.modules:
            self._allowance -= max(getattr(argument, "size", 1) for argument in arguments)
            if self._allowance > 0:
                return self.py_func(*arguments)
        self._called = self.dispatcher
        return self._called(*arguments)

    @cached_property
    def dispatcher(self) -> Any:
        from floodctl.machine_code import dispatcher_of

        return dispatcher_of(self.py_func, self._inline)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return getattr(self.dispatcher, name)
