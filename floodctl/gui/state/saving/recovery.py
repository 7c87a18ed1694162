"""A copy of unsaved work, kept in the user's folder in case the window never closes properly."""

import json
import zlib
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from floodctl.errors import InputError
from floodctl.files.atomic import write_atomically
from floodctl.files.saved_run import SUFFIX, as_saved_run
from floodctl.gui.state.choosing.decisions import decision_of
from floodctl.gui.state.editing.draft import draft_from_json
from floodctl.gui.state.saving.user_settings import user_folder
from floodctl.gui.state.saving.work_files import open_work
from floodctl.gui.state.session import Work

FORMAT = 1
_DAMAGE = (OSError, ValueError, KeyError, TypeError)


@dataclass(frozen=True)
class Copy:
    """One window's. `path` holds the form, which may be incomplete; a run lies beside it."""

    path: Path

    @property
    def lock(self) -> Path:
        """The window that owns the copy holds this for as long as it lives."""
        return self.path.with_suffix(".lock")

    def describe(self) -> str:
        with suppress(*_DAMAGE):
            name = draft_from_json(json.loads(self.path.read_bytes())["form"]).name
            written = datetime.fromtimestamp(self.path.stat().st_mtime)
            return f"“{name}”, as it stood at {written:%Y-%m-%d %H:%M}."
        return "It may be damaged."

    def write(self, work: Work) -> None:
        """The run goes first, so that no plan is lost. The form says which run it belongs to."""
        record: dict[str, object] = {"format": FORMAT, "form": work.draft.as_json(), "run": None}
        if work.review is not None:
            if not self.path.exists():  # Or else a kill between the two would leave a run that nobody offers.
                write_atomically(self.path, json.dumps({**record, "run": True}).encode())
            run = as_saved_run(decision_of(work.review, work.draft))
            write_atomically(self.path.with_suffix(SUFFIX), run)
            own = work.draft.saved is None
            record |= {"run": work.review.result.draft.as_json(), "checksum": own and zlib.crc32(run)}
        write_atomically(self.path, json.dumps(record).encode())

    def read(self) -> Work:
        """The form names its files again. If the run cannot be had, the form still is."""
        try:
            record, run = json.loads(self.path.read_bytes()), self.path.with_suffix(SUFFIX)
            draft = draft_from_json(record["form"])
            with suppress(InputError):
                if record["run"] and (work := open_work(run)).review:
                    if record.get("checksum") != zlib.crc32(run.read_bytes()):
                        return work
                    result = replace(work.review.result, draft=draft_from_json(record["run"]))
                    return Work(draft, replace(work.review, result=result))
        except _DAMAGE as error:
            raise InputError(f"{self.path}: is damaged, so that work cannot be restored.") from error
        return Work(draft)

    def remove(self) -> None:
        for path in (self.path, self.path.with_suffix(SUFFIX)):
            with suppress(OSError):
                path.unlink()


def new_copy(name: str) -> Copy:
    folder = user_folder() / "recovery"
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return Copy(folder / f"{name}.json")


def copies() -> list[Copy]:
    """The newest first, those of windows that are still open included."""
    with suppress(OSError):
        paths = (user_folder() / "recovery").glob("*.json")
        return [Copy(path) for path in sorted(paths, key=lambda path: -path.stat().st_mtime)]
    return []
