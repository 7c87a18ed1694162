"""A copy of unsaved work, kept in the user's folder in case the window never closes properly."""

import json
import zlib
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from floodctl.errors import InputError, refusal
from floodctl.files.atomic import write_atomically
from floodctl.files.flood_file import SUFFIX
from floodctl.files.saved_run.saving import as_saved_run
from floodctl.gui.state.choosing.decisions import decision_of
from floodctl.gui.state.editing.draft import draft_from_json
from floodctl.gui.state.saving.user_settings import user_folder
from floodctl.gui.state.saving.work_files import open_work
from floodctl.gui.state.session import Work
from floodctl.words import tr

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

    @property
    def set_aside(self) -> Path:
        """Where a run that could not be opened is kept, since it may hold a whole night's plans."""
        return self.path.with_name(f"{self.path.stem}-unread{SUFFIX}")

    def describe(self) -> str:
        with suppress(*_DAMAGE):
            name = draft_from_json(json.loads(self.path.read_bytes())["form"]).name
            written = datetime.fromtimestamp(self.path.stat().st_mtime)
            return tr("It is “{name}”, as it stood at {time}.", name=name, time=f"{written:%Y-%m-%d %H:%M}")
        return tr("It may be damaged.")

    def write(self, work: Work) -> None:
        """The run is written before the form that has its checksum, so that no plan is lost in between.

        `run` is None if there is none, True until the first is written, and then the form that it was
        found for. A reopened run gets no checksum: its form needs `Draft.saved`, so is taken from the run.
        """
        record: dict[str, object] = {"format": FORMAT, "form": work.draft.as_json(), "run": None}
        if work.review is not None:
            if not self.path.exists():  # Or else a kill between the two would leave a run that nobody offers.
                write_atomically(self.path, json.dumps({**record, "run": True}).encode())
            run = as_saved_run(decision_of(work.review, work.draft))
            write_atomically(self.path.with_suffix(SUFFIX), run)
            own = work.draft.saved is None
            record |= {
                "run": work.review.result.draft.as_json(),
                "checksum": zlib.crc32(run) if own else None,
            }
        write_atomically(self.path, json.dumps(record).encode())

    def read(self) -> Work:
        """The form is used if it belongs to the run beside it, or if that run cannot be had."""
        try:
            record, run = json.loads(self.path.read_bytes()), self.path.with_suffix(SUFFIX)
            draft = draft_from_json(record["form"])
            if record["run"] and (work := self._open(run)) and work.review:
                if record.get("checksum") != zlib.crc32(run.read_bytes()):
                    return work
                result = replace(work.review.result, draft=draft_from_json(record["run"]))
                return Work(draft, replace(work.review, result=result))
        except _DAMAGE as error:
            raise refusal(
                "recovery_copy_damaged", "This recovery copy is damaged, so its work cannot be restored."
            ).at(self.path) from error
        return Work(draft)

    def _open(self, run: Path) -> Work | None:
        with suppress(InputError):
            return open_work(run)
        with suppress(FileNotFoundError):
            run.replace(self.set_aside)
        return None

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
