"""Opening, saving and exporting, in order and off the window's thread, and whether anything is unsaved."""

import re
import secrets
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from floodctl.files.atomic import write_atomically
from floodctl.files.saved_run.opening import earlier_plan
from floodctl.files.saved_run.saving import save_run
from floodctl.files.writing.formats import write_export
from floodctl.gui.state.choosing.decisions import decision_of
from floodctl.gui.state.editing.draft import Draft
from floodctl.gui.state.events import Event
from floodctl.gui.state.saving.recovery import Copy, new_copy
from floodctl.gui.state.saving.user_settings import Settings
from floodctl.gui.state.saving.work_files import is_bundled, open_work, save_scenario, writable
from floodctl.gui.state.session import Session, Work
from floodctl.gui.state.tasks import Lane, Post, explain
from floodctl.words import Message, coded, paragraph, say, tr

Value = TypeVar("Value")

_STALE = coded(
    "inputs_changed_since",
    "The inputs have changed since this schedule was found. The file gives the inputs that it was found for.",
)
_PLANS_UNSAVED = say(
    "If you do not, this flood's plans will be lost, with your choice, pins, edits and notes."
)
_FORM_UNSAVED = say("If you do not, your changes to the scenario will be lost.")


class FileOperations:
    """`path` is the user's file that the work came from or last went to. An example is not one."""

    def __init__(self, session: Session, post: Post) -> None:
        self.opened: Event[[]] = Event()
        self.warned: Event[[str, str]] = Event()
        self.path: Path | None = None
        self.copy = new_copy(secrets.token_hex(8))
        self._session, self._lane = session, Lane(post)
        self._saved = session.history.now
        self._copied: Work | None = None

    @property
    def busy(self) -> bool:
        return self._lane.busy

    @property
    def unsaved(self) -> Message | None:
        """A sentence on what would be lost by not saving, if anything would."""
        saved, now = self._saved, self._session.history.now
        if now.review is not None and not (saved.review and saved.review.same_as(now.review)):
            return _PLANS_UNSAVED
        return None if saved.draft == now.draft else _FORM_UNSAVED

    def suggested(self, suffix: str, what: str = "") -> Path:
        """A file name that is safe on every system, whatever the scenario is called."""
        name = re.sub(r"[^\w-]+", " ", self._session.draft.name).strip()[:80] or "flood"
        name += " flood" * bool(
            re.fullmatch(r"(?i)con|prn|aux|nul|(com|lpt)\d", name)
        )  # Windows reserves these.
        if self.path is not None:
            return self.path.with_name(f"{self.path.stem} {what}".strip() + suffix)
        return Path(f"{name} {what}".strip() + suffix)

    def new(self) -> None:
        self._adopt(None, Work(Draft()))

    def open(self, path: Path) -> None:
        own = path if not path.is_dir() and not is_bundled(path) else None
        self._session.noticed.emit(tr("Opening {file}…", file=path.name))
        self._do(tr("The file could not be opened"), partial(open_work, path), partial(self._adopt, own))

    def restore(self, copy: Copy) -> None:
        def adopt(work: Work) -> None:
            self._adopt(None, work)
            self._saved = Work(Draft())
            self.keep_copy(then=copy.remove)
            self._session.changed.emit()
            if copy.set_aside.exists():
                told = tr(
                    "The plans could not be opened, and are kept as {file}. Open that file to see why.",
                    file=copy.set_aside,
                )
                self.warned.emit(tr("Only the form was restored"), told)

        self._session.noticed.emit(tr("Restoring…"))
        self._do(tr("The work could not be restored"), copy.read, adopt)

    def save(self, path: Path, as_run: bool, then: Callable[[], object] = lambda: None) -> None:
        """The run, or only the scenario. `then` follows if it was written."""
        work = self._session.history.now

        def write() -> None:
            if as_run and work.review is not None:
                save_run(decision_of(work.review, work.draft), writable(path))
            else:
                save_scenario(work.draft, writable(path))

        def done(_: None) -> None:
            kept = work.review if as_run else self._saved.review
            self.path, self._saved = path, Work(work.draft, kept)
            Settings().add_recent(path)
            self._session.noticed.emit(tr("Saved {file}", file=path))
            self._session.changed.emit()
            then()

        self._do(tr("The work was not saved"), write, done)

    def export(self, format: str, path: Path, plan: int | None = None) -> None:
        """The plan on show, or an earlier one."""
        review, draft = self._session.review, self._session.draft
        stale = [_STALE] * (self._session.stale and plan is None and format != "log")

        def write() -> list[Message]:
            assert review is not None
            decision = decision_of(review, draft)
            decision = decision if plan is None else earlier_plan(decision.log, plan)
            marked = replace(decision.plan, warnings=(*stale, *decision.plan.warnings))
            return stale + write_export(format, replace(decision, plan=marked), writable(path))

        self._export(path, write)

    def write(self, path: Path, content: bytes) -> None:
        def write() -> list[Message]:
            write_atomically(writable(path), content)
            return []

        self._export(path, write)

    def keep_copy(self, then: Callable[[], object] = lambda: None) -> None:
        """Bring the recovery copy up to date. A failure is mentioned, and stops nothing."""
        work = self._session.history.now if self.unsaved else None
        if work is not self._copied:
            self._copied = work
            self._lane.start(
                lambda _: self.copy.remove() if work is None else self.copy.write(work),
                lambda _: then(),
                lambda error: self._session.noticed.emit(
                    paragraph([say("No recovery copy could be kept."), explain(error)])
                ),
                supersede=False,
            )

    def close(self) -> None:
        """Files that are being written are finished first."""
        self._lane.join()
        self._lane.cancel()
        self.copy.remove()

    def _adopt(self, path: Path | None, work: Work) -> None:
        self.path, self._saved = path, work
        if path is not None:
            Settings().add_recent(path)
        self._session.noticed.emit("")
        self._session.open(work)
        self.opened.emit()

    def _export(self, path: Path, write: Callable[[], list[Message]]) -> None:
        def done(warnings: list[Message]) -> None:
            self._session.noticed.emit(tr("Exported {file}", file=path))
            if warnings:
                self.warned.emit(tr("{file} was written", file=path.name), "\n\n".join(map(str, warnings)))

        self._session.noticed.emit(tr("Writing {file}…", file=path.name))
        self._do(tr("Nothing was exported"), write, done)

    def _do(self, failure: str, work: Callable[[], Value], done: Callable[[Value], object]) -> None:
        def fail(error: Exception) -> None:
            self._session.noticed.emit(failure)
            self._session.failed.emit(failure, explain(error))

        self._lane.start(lambda _: work(), done, fail, supersede=False)
