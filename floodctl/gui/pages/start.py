"""The first page: the examples, recent files, and a new scenario. It loads nothing heavy."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtWidgets import QPushButton, QWidget

from floodctl.files.examples import example_path, list_examples
from floodctl.gui.state.saving.user_settings import Settings
from floodctl.gui.theme import icon
from floodctl.gui.widgets import (
    Banner,
    Elided,
    button,
    clear,
    column,
    ems,
    frame,
    label,
    row,
    scrolling,
)
from floodctl.version import __version__
from floodctl.words import tr

_MOST_SHOWN = 4


class _Tile(QPushButton):
    """A button of two lines."""

    def __init__(self, title: str, detail: str) -> None:
        super().__init__()
        self.setProperty("look", "tile")
        self.setAccessibleName(title)
        self.setAutoDefault(True)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        lines = Elided(title, "strong"), Elided(detail, "small", middle=True)
        self.setLayout(column(None, *lines, None, spacing=3, margins=(16, 0, 16, 0)))

    def sizeHint(self) -> QSize:
        return QSize(ems(self, 10), ems(self, 4))


class StartPage(QWidget):
    """`asked` names a command of the menus."""

    opened = Signal(Path)
    asked = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.restore, self.discard = button(tr("Restore"), look="primary"), button(tr("Discard"))
        self.recovery = Banner(self.discard, self.restore)
        self.examples = {}
        for name, title in list_examples().items():
            words, _, origin = title.removesuffix(")").rpartition(" (")
            place, _, detail = (words or title).partition(", ")
            detail = f"{detail[:1].upper()}{detail[1:]} · {origin}" if words else detail
            self.examples[name] = self._file_tile(place, detail, example_path(name))
        self.new = self._command_tile(
            "new", tr("New from my files"), tr("An inflow forecast and a level–volume curve")
        )
        self.open = self._command_tile("open", tr("Open…"), tr("A scenario or a saved run"))
        self.recent: list[QPushButton] = []
        self._recent = column(spacing=8)
        mark = label()
        mark.setPixmap(icon().pixmap(QSize(60, 60), self.devicePixelRatioF()))
        purpose = label(
            tr("Find the releases that best trade the reservoir's peak level against the peak flow."), "muted"
        )
        heading = row(
            mark, column(None, label("floodctl", "display"), purpose, None, spacing=0), None, spacing=16
        )
        halves = row(
            column(label(tr("Examples"), "title"), *self.examples.values(), None, spacing=8),
            column(label(tr("Recent"), "title"), self._recent, None, spacing=8),
            spacing=20,
        )
        halves.setStretch(0, 1)
        halves.setStretch(1, 1)
        tools = row(
            button(tr("Run a batch"), partial(self.asked.emit, "batch"), "quiet"),
            button(tr("Validate the algorithms"), partial(self.asked.emit, "validation"), "quiet"),
            None,
            label(tr("Version {version}", version=__version__), "small"),
        )
        own = row(self.new, self.open, spacing=20)
        sheet = frame(column(heading, 6, self.recovery, own, 2, halves, tools, spacing=14))
        sheet.setMaximumWidth(ems(self, 62))
        centred = row(None, sheet, None, margins=(24, 12, 24, 12))
        centred.setStretch(1, 100)
        self.setLayout(column(scrolling(column(None, centred, None))))

    def refresh(self) -> None:
        clear(self._recent)
        paths = Settings().recent()[:_MOST_SHOWN]
        self.recent = [self._file_tile(path.name, str(path.parent), path) for path in paths]
        for tile in self.recent:
            self._recent.addWidget(tile)
        if not paths:
            empty = label(
                tr("Scenarios and runs that you open or save will be listed here."), "muted", wrap=True
            )
            empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
            box = frame(row(empty, margins=(16, 0, 16, 0)), "drop")
            box.setFixedHeight(ems(self, 4))
            self._recent.addWidget(box)

    def _file_tile(self, title: str, detail: str, path: Path) -> QPushButton:
        tile = _Tile(title, detail)
        tile.clicked.connect(lambda: self.opened.emit(path))
        return tile

    def _command_tile(self, command: str, title: str, detail: str) -> QPushButton:
        tile = _Tile(title, detail)
        tile.clicked.connect(lambda: self.asked.emit(command))
        return tile
