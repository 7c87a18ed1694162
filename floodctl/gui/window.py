"""The main window. It shows its start page before numpy, numba or pyqtgraph have been imported."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QEvent, Qt, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QGuiApplication
from PySide6.QtWidgets import QMainWindow, QStackedWidget, QWidget

from floodctl.gui.controls.dialogs import OPENED
from floodctl.gui.controls.parts import Elided, column, frame, row
from floodctl.gui.pages.start import StartPage
from floodctl.gui.state.saving.user_settings import Settings
from floodctl.gui.state.tasks import Lane, Task
from floodctl.gui.theme import apply_theme, icon

if TYPE_CHECKING:
    from floodctl.gui.workspace import Workspace

NOTICE_MILLISECONDS = 15_000

_MENUS = ("&File", "&Edit", "&Run", "&View", "&Tools", "&Help")


class Window(QMainWindow):
    _posted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._workspace: Workspace | None = None
        self._loading, self._may_close = Lane(self.post), False
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)
        apply_theme(Settings().text("theme"))
        QGuiApplication.styleHints().colorSchemeChanged.connect(self._follow_system)
        self.setWindowTitle("floodctl")
        self.setWindowIcon(icon())
        self.setAcceptDrops(True)
        self.start, self.stack = StartPage(), QStackedWidget()
        self.start.refresh()
        self.start.opened.connect(lambda path: self.workspace.files.open(path))
        self.start.asked.connect(lambda name: self.workspace.menus.actions[name].trigger())
        self.stack.addWidget(self.start)
        self._layout = column(self.stack, spacing=0)
        self._layout.setStretchFactor(self.stack, 1)
        self.setCentralWidget(frame(self._layout))
        self.menus = [self.menuBar().addMenu(title) for title in _MENUS]
        for menu in self.menus:
            menu.aboutToShow.connect(lambda: self.workspace)
        self.notice = Elided(look="small")
        self.statusBar().setSizeGripEnabled(False)
        self.statusBar().addPermanentWidget(frame(row(self.notice, margins=(10, 0, 10, 0))), 1)
        self._notice_timer = QTimer(self, singleShot=True, interval=NOTICE_MILLISECONDS)
        self._notice_timer.timeout.connect(lambda: self.notice.setText(""))
        self.setMinimumSize(1000, 600)
        if not self.restoreGeometry(QByteArray.fromBase64(Settings().text("geometry").encode())):
            room = self.screen().availableSize()
            self.resize(min(room.width(), 1480), min(room.height() - 40, 900))

    @property
    def workspace(self) -> "Workspace":
        """Built on first use, if the background has not got that far."""
        if self._workspace is None:
            self._loading.join()
            from floodctl.gui.workspace import Workspace

            self._workspace = Workspace(self)
        return self._workspace

    def load(self, then: Callable[[], object]) -> None:
        """Import the numerical core in the background. A failure recurs, and is shown, on first use."""
        self._loading.start(_import_core, lambda _: then(), lambda _: then())

    def post(self, call: Callable[[], None]) -> None:
        with suppress(RuntimeError):  # The window is gone.
            self._posted.emit(call)

    def notify(self, message: str) -> None:
        self.notice.setText(message)
        self._notice_timer.start()

    def put_on_top(self, header: QWidget) -> None:
        self._layout.insertWidget(0, header)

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

    def _call(self, call: Callable[[], None]) -> None:
        call()

    def _follow_system(self) -> None:
        apply_theme(Settings().text("theme"))
        if self._workspace is not None:
            self._workspace.refresh()


def _import_core(task: Task) -> None:
    import floodctl.gui.state.saving.file_operations  # noqa: F401
