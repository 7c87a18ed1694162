"""Write a file whole or not at all, and remove one, though Windows will not while it is open."""

import errno
import os
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from floodctl.errors import InputError, refusal
from floodctl.words import say

# Windows refuses to replace a file while a virus scanner or an indexer briefly holds it.
_RETRY_SECONDS = (0.02, 0.1, 0.3, 0.6) if os.name == "nt" else ()
_NOT_ALLOWED = say(
    "Check that you may write there. Close it if another program has it open, or choose another place."
)
_RENAME_IT = say('Choose a shorter path, with none of < > : " | ? * and no name such as CON or NUL.')
_DISK_FULL = say("Free some room on the disk, or choose another place.")
_NOT_A_FOLDER = say("A part of this path is a file, not a folder. Choose another place.")
_GO_ELSEWHERE = say("Choose another place.")
# Where Windows finds a path too long, it says that there is no such file.
_REMEDIES = {
    **dict.fromkeys((errno.EINVAL, errno.ENAMETOOLONG, errno.ENOENT), _RENAME_IT),
    **dict.fromkeys((errno.ENOSPC, errno.EDQUOT), _DISK_FULL),
    **dict.fromkeys((errno.EEXIST, errno.ENOTDIR), _NOT_A_FOLDER),
    **dict.fromkeys((errno.EACCES, errno.EPERM), _NOT_ALLOWED),
    errno.EROFS: say("The disk is read-only. Choose a place on another disk."),
}


def write_atomically(path: Path, content: bytes) -> None:
    """Make the folder if need be. On any failure the old file stays as it was."""
    with staged(path, content) as arrive:
        arrive()


@contextmanager
def staged(path: Path, content: bytes) -> Iterator[Callable[[], None]]:
    """Write it under another name, and give the function that puts it in place."""
    partial = path.parent / f".{secrets.token_hex(6)}.partial"

    def arrive() -> None:
        with _refusing(path, _not_written):
            _patiently(lambda: partial.replace(path))

    try:
        with _refusing(path, _not_written):
            path.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("xb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
        yield arrive
    finally:
        with suppress(OSError):
            partial.unlink()


def remove_file(path: Path) -> None:
    """One that is not there is no fault."""
    with _refusing(path, _not_replaced):
        _patiently(lambda: path.unlink(missing_ok=True))


def _patiently(change: Callable[[], object]) -> None:
    for pause in _RETRY_SECONDS:
        with suppress(PermissionError):
            change()
            return
        time.sleep(pause)
    change()


def _not_written(cause: str) -> InputError:
    return refusal("file_not_written", "The file cannot be written ({cause}).", cause=cause)


def _not_replaced(cause: str) -> InputError:
    return refusal("file_not_replaced", "The file cannot be replaced ({cause}).", cause=cause)


@contextmanager
def _refusing(path: Path, refuse: Callable[[str], InputError]) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, _GO_ELSEWHERE)
        raise refuse(error.strerror or str(error)).at(path).then(remedy) from error
