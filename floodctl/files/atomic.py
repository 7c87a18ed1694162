"""Write a file whole or not at all, and remove one, though Windows will not while it is open."""

import errno
import os
import secrets
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from floodctl.errors import InputError

# Windows refuses to replace a file while a virus scanner or an indexer briefly holds it.
_RETRY_SECONDS = (0.02, 0.1, 0.3, 0.6) if os.name == "nt" else ()
_CLOSE_IT = "Close it if another program has it open, or choose another place."
_RENAME_IT = 'Choose a shorter path, with none of < > : " | ? * and no name such as CON or NUL.'
# Where Windows finds a path too long, it says that there is no such file.
_REMEDIES = {
    **dict.fromkeys((errno.EINVAL, errno.ENAMETOOLONG, errno.ENOENT), _RENAME_IT),
    errno.ENOSPC: "Free some room on the disk, or choose another place.",
}


def write_atomically(path: Path, content: bytes) -> None:
    """Make the folder if need be. On any failure the old file stays as it was."""
    partial = path.parent / f".{secrets.token_hex(6)}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        _patiently(lambda: partial.replace(path))
    except OSError as error:
        raise _refusal(path, "written", error) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def remove_file(path: Path) -> None:
    """One that is not there is no fault."""
    try:
        _patiently(lambda: path.unlink(missing_ok=True))
    except OSError as error:
        raise _refusal(path, "replaced", error) from error


def _patiently(change: Callable[[], object]) -> None:
    for pause in _RETRY_SECONDS:
        with suppress(PermissionError):
            change()
            return
        time.sleep(pause)
    change()


def _refusal(path: Path, done: str, error: OSError) -> InputError:
    remedy = _REMEDIES.get(error.errno or 0, _CLOSE_IT)
    return InputError(f"{path}: cannot be {done} ({error.strerror or error}). {remedy}")
