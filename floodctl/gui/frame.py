"""The main window's frame: its menu bar, its stack of pages, the start page and the status line."""

from collections.abc import Callable
from contextlib import suppress

from PySide6.QtCore import QByteArray, Qt, QTimer, Signal
from PySide6.QtWidgets import QMainWindow, QStackedWidget

from floodctl.gui.pages.start import StartPage
from floodctl.gui.state.saving.user_settings import Settings
from floodctl.gui.theme import apply_theme, icon
from floodctl.gui.widgets import Elided, column, frame, row
from floodctl.words import say

NOTICE_MILLISECONDS = 15_000
_MENUS = (say("&File"), say("&Edit"), say("&Run"), say("&View"), say("&Tools"), say("&Help"))


class Frame(QMainWindow):
    _posted = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._posted.connect(self._call, Qt.ConnectionType.QueuedConnection)
        apply_theme(Settings().text("theme"))
        self.setWindowTitle("floodctl")
        self.setWindowIcon(icon())
        self.start, self.stack = StartPage(), QStackedWidget()
        self.start.refresh()
        self.stack.addWidget(self.start)
        self.body = column(self.stack, spacing=0)
        self.body.setStretchFactor(self.stack, 1)
        self.setCentralWidget(frame(self.body))
        self.bar = [self.menuBar().addMenu(str(title)) for title in _MENUS]
        self.notice = Elided(look="small")
        self.statusBar().setSizeGripEnabled(False)
        self.statusBar().addPermanentWidget(frame(row(self.notice, margins=(10, 0, 10, 0))), 1)
        self._notice_timer = QTimer(self, singleShot=True, interval=NOTICE_MILLISECONDS)
        self._notice_timer.timeout.connect(lambda: self.notice.setText(""))
        self.setMinimumSize(1000, 600)
        if not self.restoreGeometry(QByteArray.fromBase64(Settings().text("geometry").encode())):
            room = self.screen().availableSize()
            self.resize(min(room.width(), 1480), min(room.height() - 40, 900))

    def post(self, call: Callable[[], None]) -> None:
        with suppress(RuntimeError):  # The window is gone.
            self._posted.emit(call)

    def notify(self, message: str) -> None:
        self.notice.setText(message)
        self._notice_timer.start()

    def _call(self, call: Callable[[], None]) -> None:
        call()
