"""Asks the library's process to read or write a scratch file. It is never given a user's own."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from floodctl.errors import refusal
from floodctl.files.hec_dss import worker
from floodctl.words import Words, coded

NEEDS_EXTRA = coded(
    "dss_extra_not_installed",
    "HEC-DSS needs an extra package, which is not installed. "
    'In the floodctl folder, run: pip install ".[dss]"',
)
_PATIENCE_SECONDS = 60


def is_installed() -> bool:
    return find_spec("hecdss") is not None


@contextmanager
def scratch_file(content: bytes = b"") -> Iterator[Path]:
    """With a path in ASCII, if Windows has one to offer.

    hecdss passes a path as UTF-8, Windows takes it in the local code page, and the usual temporary
    folder is named after the user.
    """
    places = filter(None, (tempfile.gettempdir(), os.environ.get("PUBLIC")))
    place = next((place for place in places if place.isascii() and os.access(place, os.W_OK)), None)
    with tempfile.TemporaryDirectory(dir=place, ignore_cleanup_errors=True) as folder:
        if content:
            Path(folder, worker.FILE).write_bytes(content)
        yield Path(folder, worker.FILE)


def ask(file: Path, task: str, items: list[Any], remedy: Words) -> Any:
    request, answer = file.with_name(worker.REQUEST), file.with_name(worker.ANSWER)
    request.write_text(json.dumps([task, items]), encoding="utf-8")
    answer.unlink(missing_ok=True)
    how = [worker.FLAG] if getattr(sys, "frozen", False) else ["-P", worker.__file__]
    try:
        subprocess.run(
            [sys.executable, *how, str(file.parent)],
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd=file.parent,
            timeout=_PATIENCE_SECONDS,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            check=True,
        )
        found = json.loads(answer.read_bytes())
    except subprocess.TimeoutExpired:
        silent = refusal(
            "dss_library_silent",
            "The HEC-DSS library gave no answer in {seconds} seconds.",
            "file",
            seconds=_PATIENCE_SECONDS,
        )
        raise silent.then(remedy) from None
    except (subprocess.CalledProcessError, FileNotFoundError, ValueError):
        crashed = refusal(
            "dss_library_crashed", "The HEC-DSS library crashed, as it does on a damaged file.", "file"
        )
        raise crashed.then(remedy) from None
    if "error" in found:
        failed = refusal(
            "dss_library_failed", "The HEC-DSS library failed ({detail}).", "file", detail=found["error"]
        )
        raise failed.then(remedy)
    return found["value"]
