"""Finished work on disk, under a key that changes whenever the result could."""

import hashlib
import json
import re
from functools import cache
from pathlib import Path
from typing import Any

import moocore
import numba
import numpy as np
import scipy

from floodctl.files.atomic import write_atomically
from floodctl.version import __version__

FORMAT = 1
_IMPORT = re.compile(r"^\s*from (floodctl[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def key_of(*parts: object) -> str:
    text = json.dumps(parts, default=lambda array: array.tolist(), sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


@cache
def code_version(module: str) -> str:
    """A digest of a module of ours, of all that it imports from us, and of the libraries' versions.

    A frozen program has no sources. Its code changes only with its version.
    """
    root = Path(__file__).parents[2]
    sources: dict[str, str] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        path = root.joinpath(*name.split(".")).with_suffix(".py")
        if name not in sources and path.is_file():
            sources[name] = path.read_text(encoding="utf-8")
            for origin, names in _IMPORT.findall(sources[name]):
                waiting += [origin, *(f"{origin}.{word}" for word in re.findall(r"\w+", names))]
    libraries = [library.__version__ for library in (np, scipy, numba, moocore)]
    return key_of(__version__, libraries, sources)


def save(folder: Path, key: str, value: object) -> None:
    write_atomically(folder / f"{key}.json", json.dumps({"format": FORMAT, "value": value}).encode())


def fetch(folder: Path, key: str) -> Any:
    """None if there is none, or it is damaged or of another format: the work is then done again."""
    try:
        saved = json.loads((folder / f"{key}.json").read_bytes())
        return saved["value"] if saved["format"] == FORMAT else None
    except (OSError, ValueError, KeyError, TypeError):
        return None
