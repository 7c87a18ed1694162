"""A saved run is a flood's record. It has one writer at a time, and no plan in it is ever lost."""

import io
import json
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from floodctl.errors import refusal

SUFFIX = ".floodrun"
RUN = f"run{SUFFIX}"
"""Its name in a folder of results."""
INDEX = "run.json"
"""Within it."""

_MOST_INDEX_BYTES = 50_000_000
_UNREADABLE = (
    OSError,
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    LookupError,
    ValueError,
    TypeError,
    RuntimeError,
)


def run_in(path: Path) -> Path:
    """`path` is the file, or a folder of results that holds one."""
    return path / RUN if path.is_dir() else path


@contextmanager
def one_writer(
    path: Path, patience: float = 5.0, waiting: Callable[[], object] = lambda: None
) -> Iterator[None]:
    """Hold the lock on a saved run. The system frees it when its process ends, however that happens.

    A thread that has it may take it again. `waiting` is called if another writer has it.
    """
    from filelock import FileLock, Timeout

    path = path.resolve()
    with ExitStack() as stack:
        try:
            lock = FileLock(path.with_name(f".{path.name}.lock"), is_singleton=True, fallback_to_soft=False)
            try:
                stack.enter_context(lock.acquire(timeout=0))
            except Timeout:
                waiting()
                stack.enter_context(lock.acquire(timeout=patience))
        except Timeout:
            raise refusal(
                "flood_is_being_written",
                "Another floodctl is still making a plan for this flood. Try again when it has finished.",
            ).at(path) from None
        except (OSError, NotImplementedError):
            pass  # Where no lock can be had, either nothing can be written, or `check_kept` must do.
        yield


def check_kept(path: Path, new: bytes | None) -> None:
    """Refuse to replace a flood's record by a saved run that lacks any of it, or by none.

    A lone plan is no such record, and nor is a replay, which can be made again.
    """
    if not has_several_plans(path):
        return
    old = _rows(path)
    if old and not any(row.get("made") for row in old):
        return
    rows = [] if new is None else _rows(io.BytesIO(new))
    if not old or len(rows) < len(old) or not all(map(_is_kept, old, rows)):
        raise refusal(
            "record_would_be_lost",
            "This is the record of a flood, with plans or orders that would be lost if it were replaced. "
            "Write to another place, or open it and carry on from its last plan.",
        ).at(path)


def check_unchanged(path: Path, new: bytes) -> None:
    """For a writer that read the file earlier: even a lone plan's order, if issued since, must be kept."""
    check_kept(path, new)
    old, rows = _rows(path), _rows(io.BytesIO(new))
    if any(row.get("issue") for row in old) and not all(map(_is_kept, old, rows)):
        raise refusal(
            "order_would_be_lost",
            "An order has been issued from this saved run, and would be lost if it were replaced. "
            "Write to another place, or open it and carry on from there.",
        ).at(path)


def has_several_plans(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return any(name.startswith("plans/") for name in archive.namelist())
    except _UNREADABLE:
        return False


def _rows(file: Path | io.BytesIO) -> list[dict[str, Any]]:
    try:
        with zipfile.ZipFile(file) as archive, archive.open(INDEX) as index:
            return [dict(row) for row in json.loads(index.read(_MOST_INDEX_BYTES))["log"]]
    except _UNREADABLE:
        return []


def _is_kept(old: dict[str, Any], new: dict[str, Any]) -> bool:
    """A plan may since have been issued or amended, but nothing may be undone."""
    amendments = old.get("amendments") or []
    return (
        all(old.get(key) == new.get(key) for key in ("number", "begins", "made", "level", "release"))
        and old.get("issue") in (None, new.get("issue"))
        and (new.get("amendments") or [])[: len(amendments)] == amendments
    )
