"""The main window. It shows its start page before numpy, numba or pyqtgraph have been imported."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QEvent
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication

from floodctl.gui.controls.dialogs import OPENED
from floodctl.gui.frame import Frame
from floodctl.gui.state.saving.user_settings import Settings
from floodctl.gui.state.tasks import Lane, Task
from floodctl.gui.theme import apply_theme

if TYPE_CHECKING:
    from floodctl.gui.workspace import Workspace


class Window(Frame):
    def __init__(self) -> None:
        super().__init__()
        self._workspace: Workspace | None = None
        self._loading, self._may_close = Lane(self.post), False
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow_system)
        self.setAcceptDrops(True)
        self.start.opened.connect(lambda path: self.workspace.files.open(path))
        self.start.asked.connect(lambda name: self._command(name))
        for menu in self.bar:
            menu.aboutToShow.connect(lambda: self.workspace)

    @property
    def workspace(self) -> "Workspace":
        """Built with its menus on first use, if the background has not got that far."""
        if self._workspace is None:
            self._loading.join()
            from floodctl.gui.menus import Menus
            from floodctl.gui.workspace import Workspace

            self._workspace = Workspace(self)
            self.menus: Menus = Menus(self._workspace)
        return self._workspace

    def load(self, then: Callable[[], object]) -> None:
        """Import the numerical core in the background. A failure recurs, and is shown, on first use."""
        self._loading.start(_import_core, lambda _: then(), lambda _: then())

    def close_now(self) -> None:
        """Without asking about unsaved work."""
        self._may_close = True
        self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        space = self._workspace
        if space is not None and not self._may_close and space.files.operations.unsaved:
            event.ignore()
            space.files.when_safe(lambda: self.post(self.close_now))
            return
        Settings().remember(geometry=self.saveGeometry().toBase64().toStdString())
        self._loading.cancel()
        if space is not None:
            space.close()
        event.accept()

    def changeEvent(self, event: QEvent) -> None:
        """A file may have been changed in another program, so they are read again on coming back."""
        super().changeEvent(event)
        returned = event.type() == QEvent.Type.ActivationChange and self.isActiveWindow()
        if returned and self._workspace is not None and self._workspace.session.is_open:
            self._workspace.session.recheck()

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.toLocalFile().lower().endswith(OPENED) for url in event.mimeData().urls()[:1]):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        path = Path(event.mimeData().urls()[0].toLocalFile())
        self.post(lambda: self.workspace.files.open(path))

    def _command(self, name: str) -> None:
        if self.workspace:
            self.menus.actions[name].trigger()

    def _follow_system(self) -> None:
        apply_theme(Settings().text("theme"))
        if self._workspace is not None:
            self._workspace.refresh()


def _import_core(task: Task) -> None:
    import floodctl.gui.state.saving.file_operations  # noqa: F401
