"""Compiles a kernel with numba, and keeps its machine code on disk.

numba's own disk cache is not used. It watches only a kernel's own file, so it keeps old machine code
after an edit to a function or a constant that the kernel takes from another; and it fails where no
folder can be written. Here machine code is kept under a fingerprint of all that went into it.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from enum import EnumMeta
from functools import cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys
from numba.extending import is_jitted
from platformdirs import user_cache_path

from floodctl.version import __version__

_TOOLS = sys.version, numba.__version__, llvmlite.__version__, np.__version__
_KNOWN_BY_VERSION = {"numpy", "numba", *sys.stdlib_module_names}
_SEAL_BYTES = hashlib.sha256().digest_size


def dispatcher_of(function: Callable[..., Any], inline: str) -> Any:
    dispatcher = numba.njit(inline=inline, nogil=True, error_model="numpy")(function)
    if is_jitted(dispatcher):  # It is not under NUMBA_DISABLE_JIT.
        dispatcher._cache = _Cache(dispatcher)
    return dispatcher


class _Cache(caching.NullCache):  # type: ignore[misc]
    """What a numba dispatcher asks before it compiles, and tells afterwards.

    A file is a seal, then the code. The seal is a digest of the fingerprint and the code together, so
    a stale, damaged or half-written file is passed over alike, and processes need no lock.
    Any failure, even a later numba's changing these calls, costs only the time to compile.
    """

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def load_overload(self, signature: Any, context: Any) -> Any:
        for path in self._paths(signature, context):
            with suppress(Exception):
                rtsys.initialize(context)  # Machine code calls into numba's run time.
                content = path.read_bytes()
                seal, code = content[:_SEAL_BYTES], content[_SEAL_BYTES:]
                if seal == self._seal(signature, code):
                    return compiler.CompileResult._rebuild(context, *pickle.loads(code))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # It holds addresses within this process.
            return
        for path in self._paths(signature, result.target_context):
            with suppress(Exception):
                path.parent.mkdir(parents=True, exist_ok=True)
                code = serialize.dumps(result._reduce())
                path.write_bytes(self._seal(signature, code) + code)
                return

    def _paths(self, signature: Any, context: Any) -> list[Path]:
        """A file for each kernel, signature and processor, which new code replaces."""
        function = self._dispatcher.py_func
        variant = _digest(str(signature), context.codegen().magic_tuple(), _TOOLS).hex()[:16]
        name = f"{function.__module__}.{function.__name__.strip('<>')}-{variant}.nbc"
        return [folder / name for folder in _folders(Path(function.__code__.co_filename))]

    def _seal(self, signature: Any, code: bytes) -> bytes:
        return hashlib.sha256(self._fingerprint + _digest(*_parts(signature, set())) + code).digest()

    @cached_property
    def _fingerprint(self) -> bytes:
        """Taken at the first call, when numba too reads the globals, and from memory, not from files."""
        return _digest(*_parts(self._dispatcher, set()))


def _folders(source: Path) -> list[Path]:
    """Where machine code may be kept, best first."""
    if numba.config.CACHE_DIR:
        return [Path(numba.config.CACHE_DIR)]
    beside = [] if getattr(sys, "frozen", False) else [source.parent / "__pycache__"]
    try:
        return [*beside, user_cache_path("floodctl", appauthor=False) / "compiled" / __version__]
    except (OSError, RuntimeError):  # An account with no home.
        return beside


def _digest(*parts: object) -> bytes:
    return hashlib.sha256(repr(parts).encode()).digest()


def _parts(value: Any, seen: set[object], names: tuple[str, ...] = ()) -> Iterator[object]:
    """All that numba could build into machine code from a value. Comments and line numbers are not.

    `names` are those that the function in hand uses, and so may take from a module.
    """
    if hasattr(value, "py_func") and not is_jitted(value):
        value = value.dispatcher
    yield type(value).__name__
    if is_jitted(value):
        yield sorted(value.targetoptions.items())
        yield from _parts(value.py_func, seen)
    elif isinstance(value, FunctionType):
        yield value.__module__, value.__qualname__
        if value not in seen and _is_followed(value.__module__):
            seen.add(value)
            used = tuple(_names_in(value.__code__))
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            taken = [(name, value.__globals__[name]) for name in used if name in value.__globals__]
            yield from _parts((value.__code__, value.__defaults__, cells, taken), seen, used)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames, value.co_argcount, value.co_exceptiontable
        yield from _parts(value.co_consts, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if (value, names) not in seen and _is_followed(value.__name__):
            seen.add((value, names))
            yield from _parts(
                [(name, vars(value)[name]) for name in names if name in vars(value)], seen, names
            )
    elif isinstance(value, tuple | list):
        yield len(value), getattr(value, "_fields", None)
        for item in value:
            yield from _parts(item, seen, names)
    elif isinstance(value, numba.types.Type):
        # Its name alone would miss two fields of a named tuple changing places.
        yield from _parts(value.dispatcher if isinstance(value, numba.types.Dispatcher) else value.key, seen)
    else:
        yield _plain(value)


def _plain(value: Any) -> object:
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    if isinstance(value, frozenset):
        return sorted(map(repr, value))
    if isinstance(value, EnumMeta):
        return dict(value.__members__)
    if isinstance(value, type):
        return value, getattr(value, "_fields", None), getattr(value, "_field_defaults", None)
    return value


def _is_followed(module: str) -> bool:
    return module.partition(".")[0] not in _KNOWN_BY_VERSION


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)
