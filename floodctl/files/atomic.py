"""Write a file whole or not at all."""

import os
import secrets
import time
from contextlib import suppress
from pathlib import Path

from floodctl.errors import InputError

# Windows refuses to replace a file while a virus scanner or an indexer briefly holds it.
_RETRY_SECONDS = (0.02, 0.1, 0.3) if os.name == "nt" else ()


def write_atomically(path: Path, content: bytes) -> None:
    """Make the folder if need be. On any failure the old file stays as it was."""
    partial = path.with_name(f".{secrets.token_hex(6)}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        _replace(partial, path)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}). "
            "Close it if another program has it open, or choose another place."
        ) from error
    finally:
        with suppress(OSError):
            partial.unlink()


def _replace(partial: Path, path: Path) -> None:
    for pause in _RETRY_SECONDS:
        with suppress(PermissionError):
            partial.replace(path)
            return
        time.sleep(pause)
    partial.replace(path)
