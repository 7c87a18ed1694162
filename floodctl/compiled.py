"""How every hot loop is compiled: cached on disk, and without the GIL so the window stays live."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """A loop that Python or another kernel calls."""
    return cast(Function, njit(cache=True, nogil=True, error_model="numpy")(function))


def inlined(function: Function) -> Function:
    """A few lines that are pasted into each kernel that calls them."""
    return cast(Function, njit(inline="always", nogil=True, error_model="numpy")(function))
