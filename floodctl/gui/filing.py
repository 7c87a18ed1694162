"""The File menu's commands: they ask the user, and leave the work to the keeper."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QTimer
from PySide6.QtWidgets import QWidget

from floodctl.files.saved_run import SUFFIX
from floodctl.files.writing.formats import FORMATS
from floodctl.gui.controls import dialogs
from floodctl.gui.pages.start import StartPage
from floodctl.gui.plots.images import image_of
from floodctl.gui.state.keeper import Keeper
from floodctl.gui.state.picture import Picture
from floodctl.gui.state.recovery import Copy, copies
from floodctl.gui.state.session import Session
from floodctl.gui.state.tasks import Post
from floodctl.gui.state.telling import verdict

COPY_MILLISECONDS = 3000
SCENARIO = ".toml"
_KINDS = {SCENARIO: "Scenario", SUFFIX: "Saved run"}

Then = Callable[[], object]


class Filing:
    def __init__(self, parent: QWidget, session: Session, post: Post, start: StartPage) -> None:
        self._parent, self._session, self._start = parent, session, start
        self.keeper = Keeper(session, post)
        self.keeper.warned.connect(partial(dialogs.tell, parent))
        self._lock = _lock(self.keeper.copy)
        self._lock.tryLock(0)
        self._copier = QTimer(parent, interval=COPY_MILLISECONDS)
        self._copier.timeout.connect(lambda: self.keeper.keep_copy())
        self._copier.start()
        self._orphans = [copy for copy in copies() if _lock(copy).tryLock(0)]
        start.restore.clicked.connect(lambda: self.when_safe(self._restore))
        start.discard.clicked.connect(lambda: self._discard())
        self._offer_orphan()

    def when_safe(self, then: Then) -> None:
        """Go on once unsaved work has been saved, or given up."""
        if not (unsaved := self.keeper.unsaved):
            then()
            return
        answer = dialogs.ask_to_save(self._parent, self._session.draft.name, unsaved)
        if answer == dialogs.Buttons.Save:
            self.save(then)
        elif answer == dialogs.Buttons.Discard:
            then()

    def new(self) -> None:
        self.when_safe(self.keeper.new)

    def open(self, path: Path | None = None) -> None:
        kinds = f"Scenarios and saved runs (*{SCENARIO} *{SUFFIX})"
        if path := path or dialogs.file_to_open(self._parent, "Open", kinds):
            self.when_safe(partial(self.keeper.open, path))

    def save(self, then: Then = lambda: None) -> None:
        """All that there is: the run if there is one, or else the scenario."""
        suffix, path = SUFFIX if self._session.review else SCENARIO, self.keeper.path
        if path is not None and path.suffix.lower() == suffix:
            self.keeper.save(path, suffix == SUFFIX, then)
        else:
            self.save_as(suffix, then)

    def save_as(self, suffix: str, then: Then = lambda: None) -> None:
        kind = _KINDS[suffix]
        if path := dialogs.file_to_save(
            self._parent, f"Save as a {kind.lower()}", kind, self.keeper.suggested(suffix)
        ):
            self.keeper.save(path, suffix == SUFFIX, then)

    def export(self, name: str) -> None:
        format = FORMATS[name]
        suggested = self.keeper.suggested(format.suffix, Path(format.file).stem)
        if path := dialogs.file_to_save(self._parent, "Export", format.title.partition(" (")[0], suggested):
            self.keeper.export(name, path)

    def export_plots(self, suffix: str, stacks: list[list[Picture]]) -> None:
        session, kind = self._session, f"{suffix[1:].upper()} image"
        if path := dialogs.file_to_save(self._parent, "Export", kind, self.keeper.suggested(suffix, "plots")):
            assert session.review is not None
            standing = verdict(session.review)[1] + ". The inputs have changed since." * session.stale
            self.keeper.write(path, image_of(stacks, session.draft.name, standing, suffix))

    def close(self) -> None:
        self._copier.stop()
        self.keeper.close()
        self._lock.unlock()

    def _offer_orphan(self) -> None:
        if self._orphans:
            headline = "floodctl did not close properly, and there is unsaved work"
            self._start.recovery.tell("warning", headline, self._orphans[0].describe())
        else:
            self._start.recovery.hide()

    def _restore(self) -> None:
        self.keeper.restore(self._orphans.pop(0))
        self._offer_orphan()

    def _discard(self) -> None:
        self._orphans.pop(0).remove()
        self._offer_orphan()


def _lock(copy: Copy) -> QLockFile:
    """It can be taken only if its owner has died, however long that has been running."""
    lock = QLockFile(str(copy.lock))
    lock.setStaleLockTime(0)
    return lock
