"""Opening, saving and exporting, in order and off the window's thread, and whether anything is unsaved."""

import re
import secrets
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from floodctl.advice.decision import Decision
from floodctl.files.atomic import write_atomically
from floodctl.files.flood_file import SUFFIX, run_in
from floodctl.files.folder import checksum_of
from floodctl.files.saved_run.opening import earlier_plan
from floodctl.files.saved_run.saving import save_run
from floodctl.files.writing.formats import export, write_export
from floodctl.gui.state.choosing.decisions import decision_of
from floodctl.gui.state.editing.draft import Draft
from floodctl.gui.state.events import Event
from floodctl.gui.state.saving.recovery import Copy, new_copy
from floodctl.gui.state.saving.user_settings import Settings
from floodctl.gui.state.saving.work_files import is_bundled, open_work, save_scenario, writable
from floodctl.gui.state.session import Session, Work
from floodctl.gui.state.tasks import Lane, Post, explain
from floodctl.operation.event import now, user_name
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


def issuer() -> str:
    """Who issues orders: as last typed on the order's page, or else the user's name."""
    return Settings().text("issued_by") or user_name()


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
        self._as_read: dict[Path, str] = {}

    @property
    def busy(self) -> bool:
        return self._lane.busy

    @property
    def unsaved(self) -> Message | None:
        """A sentence on what would be lost by not saving, if anything would."""
        saved, work = self._saved, self._session.history.now
        if work.review is not None and not (saved.review and saved.review.same_as(work.review)):
            return _PLANS_UNSAVED
        return None if saved.draft == work.draft else _FORM_UNSAVED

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
        path = run_in(path)
        own = None if is_bundled(path) else path
        self._session.noticed.emit(tr("Opening {file}…", file=path.name))
        self._do(tr("The file could not be opened"), partial(self._read, path), partial(self._adopt, own))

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
                self._save_run(decision_of(work.review, work.draft), path)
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
        if format == "order" and plan is None:
            self._issue(path)
            return
        review, draft = self._session.review, self._session.draft
        stale = [_STALE] * (self._session.stale and plan is None and format not in ("log", "flood"))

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

    def _read(self, path: Path) -> Work:
        """The checksum is taken first, so that a change in between is not missed."""
        found = checksum_of(path)
        work = open_work(path)
        self._as_read = {path.resolve(): found}
        return work

    def _save_run(self, decision: Decision, path: Path) -> None:
        """It is refused if another writer has added to that file since this window read or wrote it."""
        as_read = self._as_read.get(path.resolve(), "")
        self._as_read = {path.resolve(): save_run(decision, writable(path), as_read)}

    def _issue(self, path: Path) -> None:
        """The order goes into the record, and into the flood's file if it has one, before it is written."""
        review, draft = self._session.review, self._session.draft
        record = self.path if self.path is not None and self.path.suffix.lower() == SUFFIX else None
        assert review is not None

        def issue() -> Decision:
            from floodctl.files.writing.pdf.order import with_order_issued  # Its library is slow to load.

            writable(path)
            decision = with_order_issued(decision_of(review, draft), issuer(), now())
            if record is not None:
                self._save_run(decision, record)
            return decision

        def done(decision: Decision) -> None:
            work = self._session.record_issue(review, decision.log)
            if record is not None:
                self._saved = Work(draft, work.review)
            self.keep_copy()
            self.write(path, export("order", decision))

        self._session.noticed.emit(tr("Writing {file}…", file=path.name))
        self._do(tr("The order was not issued"), issue, done)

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
