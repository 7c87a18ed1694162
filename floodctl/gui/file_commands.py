"""The File menu's commands: they ask the user, and leave the work to `FileOperations`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QTimer
from PySide6.QtWidgets import QWidget

from floodctl.files.flood_file import SUFFIX
from floodctl.files.writing.formats import FORMATS
from floodctl.gui.controls import dialogs
from floodctl.gui.pages.start import StartPage
from floodctl.gui.plots.images import image_of
from floodctl.gui.state.choosing.decisions import decision_of
from floodctl.gui.state.choosing.review_text import verdict
from floodctl.gui.state.plotting.picture import Picture
from floodctl.gui.state.saving.file_operations import FileOperations
from floodctl.gui.state.saving.recovery import Copy, copies
from floodctl.gui.state.session import Session
from floodctl.gui.state.tasks import Post
from floodctl.words import say, tr

COPY_MILLISECONDS = 3000
SCENARIO = ".toml"
_KINDS = {
    SCENARIO: (say("Save as a scenario"), say("Scenario")),
    SUFFIX: (say("Save as a run"), say("Saved run")),
}
"""By suffix, the dialog's title and its name for such files."""

Then = Callable[[], object]


class FileCommands:
    def __init__(self, parent: QWidget, session: Session, post: Post, start: StartPage) -> None:
        self._parent, self._session, self._start = parent, session, start
        self.operations = FileOperations(session, post)
        self.operations.warned.connect(partial(dialogs.tell, parent))
        self._lock = _lock(self.operations.copy)
        self._lock.tryLock(0)
        self._copier = QTimer(parent, interval=COPY_MILLISECONDS)
        self._copier.timeout.connect(lambda: self.operations.keep_copy())
        self._copier.start()
        session.planned.connect(self.operations.keep_copy)
        self._orphans = [copy for copy in copies() if _lock(copy).tryLock(0)]
        start.restore.clicked.connect(lambda: self.when_safe(self._restore))
        start.discard.clicked.connect(lambda: self._discard())
        self._offer_orphan()

    def when_safe(self, then: Then) -> None:
        """Go on once unsaved work has been saved, or given up."""
        if not (unsaved := self.operations.unsaved):
            then()
            return
        answer = dialogs.ask_to_save(self._parent, self._session.draft.name, unsaved)
        if answer == dialogs.Buttons.Save:
            self.save(then)
        elif answer == dialogs.Buttons.Discard:
            then()

    def new(self) -> None:
        self.when_safe(self.operations.new)

    def open(self, path: Path | None = None) -> None:
        kinds = tr("Scenarios and saved runs ({patterns})", patterns=f"*{SCENARIO} *{SUFFIX}")
        if path := path or dialogs.file_to_open(self._parent, tr("Open a scenario or a saved run"), kinds):
            self.when_safe(partial(self.operations.open, path))

    def save(self, then: Then = lambda: None) -> None:
        """All that there is: the run if there is one, or else the scenario."""
        suffix, path = SUFFIX if self._session.review else SCENARIO, self.operations.path
        if path is not None and path.suffix.lower() == suffix:
            self.operations.save(path, suffix == SUFFIX, then)
        else:
            self.save_as(suffix, then)

    def save_as(self, suffix: str, then: Then = lambda: None) -> None:
        title, kind = _KINDS[suffix]
        if path := dialogs.file_to_save(self._parent, title, kind, self.operations.suggested(suffix)):
            self.operations.save(path, suffix == SUFFIX, then)

    def export(self, name: str, plan: int | None = None) -> None:
        """The plan on show, or an earlier one. All but the log are named after their plan."""
        format, review = FORMATS[name], self._session.review
        assert review is not None
        row = decision_of(review, self._session.draft).log[-1 if plan is None else plan - 1].row
        what = Path(format.file).stem + ("" if name == "log" else f" {row.stamp}")
        suggested = self.operations.suggested(format.suffix, what)
        if path := dialogs.file_to_save(self._parent, tr("Export"), format.title, suggested):
            self.operations.export(name, path, plan)

    def export_plots(self, suffix: str, stacks: list[list[Picture]]) -> None:
        session, kind = self._session, tr("{format} image", format=suffix[1:].upper())
        if path := dialogs.file_to_save(
            self._parent, tr("Export"), kind, self.operations.suggested(suffix, "plots")
        ):
            assert session.review is not None
            _, standing, _ = verdict(session.review)
            if session.stale:
                standing = tr("{verdict}. The inputs have changed since.", verdict=standing)
            self.operations.write(path, image_of(stacks, session.draft.name, standing, suffix))

    def close(self) -> None:
        self._copier.stop()
        self.operations.close()
        self._lock.unlock()

    def _offer_orphan(self) -> None:
        if self._orphans:
            headline = tr("floodctl did not close properly, and there is unsaved work")
            self._start.recovery.tell("warning", headline, self._orphans[0].describe())
        else:
            self._start.recovery.hide()

    def _restore(self) -> None:
        self.operations.restore(self._orphans.pop(0))
        self._offer_orphan()

    def _discard(self) -> None:
        self._orphans.pop(0).remove()
        self._offer_orphan()


def _lock(copy: Copy) -> QLockFile:
    """It can be taken only if its owner has died, however long that has been running."""
    lock = QLockFile(str(copy.lock))
    lock.setStaleLockTime(0)
    return lock
