"""A copy of unsaved work, kept in the user's folder in case the window never closes properly."""

import json
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from floodctl.errors import InputError
from floodctl.files.atomic import write_atomically
from floodctl.files.saved_run import SUFFIX, save_run
from floodctl.gui.state.editing.draft import draft_from_json
from floodctl.gui.state.saving.user_settings import user_folder
from floodctl.gui.state.saving.work_files import decision_of, open_work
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
        run = work.review.result.draft if work.review else None
        if work.review is not None:
            save_run(decision_of(work.review, work.draft), self.path.with_suffix(SUFFIX))
        record = {
            "format": FORMAT,
            "form": work.draft.as_json(),
            "run": run and run.as_json(),
            "reopened": work.draft.saved is not None,
        }
        write_atomically(self.path, json.dumps(record).encode())

    def read(self) -> Work:
        """The form names its files again. If the run cannot be had, the form still is."""
        try:
            record = json.loads(self.path.read_bytes())
            draft, run = draft_from_json(record["form"]), record["run"] and draft_from_json(record["run"])
            with suppress(InputError):
                if run and (work := open_work(self.path.with_suffix(SUFFIX))).review:
                    result = replace(work.review.result, draft=run)
                    return work if record["reopened"] else Work(draft, replace(work.review, result=result))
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
