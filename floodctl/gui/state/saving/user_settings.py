"""The user's own folders, and the settings that are remembered between sessions."""

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from platformdirs import user_data_path

from floodctl.errors import InputError
from floodctl.files.atomic import write_atomically

FORMAT = 1
MOST_RECENT = 8


def user_folder() -> Path:
    """`FLOODCTL_HOME` moves it, for a shared account or a portable copy."""
    return Path(os.environ.get("FLOODCTL_HOME") or user_data_path("floodctl", appauthor=False))


class Settings:
    """Damaged settings count as none, and settings that cannot be written never stop the work."""

    def __init__(self) -> None:
        self._path = user_folder() / "settings.json"

    def text(self, name: str) -> str:
        value = self._read().get(name)
        return value if isinstance(value, str) else ""

    def recent(self) -> list[Path]:
        paths = self._read().get("recent")
        return [Path(path) for path in paths if isinstance(path, str)] if isinstance(paths, list) else []

    def remember(self, **values: object) -> None:
        with suppress(InputError):
            write_atomically(self._path, json.dumps({**self._read(), **values, "format": FORMAT}).encode())

    def add_recent(self, path: Path) -> None:
        paths = list(dict.fromkeys([path.absolute(), *self.recent()]))[:MOST_RECENT]
        self.remember(recent=[str(path) for path in paths], folder=str(paths[0].parent))

    def _read(self) -> dict[str, Any]:
        with suppress(OSError, ValueError, RecursionError):
            values = json.loads(self._path.read_bytes())
            if isinstance(values, dict) and values.get("format") == FORMAT:
                return values
        return {}
