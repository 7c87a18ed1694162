"""A small table as a field of a form: type in its cells, or paste rows from a spreadsheet."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QApplication, QHeaderView, QTableWidget, QTableWidgetItem

from floodctl.gui.state.editing.field_text import cells_of, pasted_over, rows_text
from floodctl.gui.widgets import ems
from floodctl.words import tr

_MOST_ROWS_SHOWN = 8


class RowsEntry(QTableWidget):
    """Its text has a line per row, with tabs between the cells. An empty row always waits at the end."""

    edited = Signal(str)

    def __init__(self, columns: int) -> None:
        super().__init__(1, columns)
        self._text: str | None = None
        self.setProperty("look", "entry")
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().setHighlightSections(False)
        self.verticalHeader().setDefaultSectionSize(ems(self, 1.45))
        self.verticalHeader().hide()
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        keys = QKeySequence.StandardKey
        for name, key, handler in (
            (tr("Paste rows"), keys.Paste, self.paste),
            (tr("Clear the cells"), keys.Delete, self._clear),
        ):
            action = QAction(name, self, shortcut=QKeySequence(key))
            action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
            action.triggered.connect(lambda _=False, handler=handler: handler())
            self.addAction(action)
        self.itemChanged.connect(lambda: self.edited.emit(rows_text(self._cells())))

    def show_rows(self, text: str, headings: list[str]) -> None:
        self.setHorizontalHeaderLabels(headings)
        if text != self._text:
            self._text, rows = text, [*cells_of(text), []]
            self.blockSignals(True)
            self.setRowCount(len(rows))
            for row, cells in enumerate(rows):
                for column, cell in enumerate([*cells, *[""] * self.columnCount()][: self.columnCount()]):
                    item = self.item(row, column)
                    if item is None:
                        self.setItem(row, column, item := QTableWidgetItem())
                        item.setTextAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
                    item.setText(cell)
            self.blockSignals(False)
        tall = min(self.rowCount(), _MOST_ROWS_SHOWN) * self.verticalHeader().defaultSectionSize()
        self.setFixedHeight(tall + self.horizontalHeader().sizeHint().height() + 4)

    def paste(self) -> None:
        at = max(self.currentRow(), 0), max(self.currentColumn(), 0)
        self.edited.emit(rows_text(pasted_over(self._cells(), QApplication.clipboard().text(), *at)))

    def _clear(self) -> None:
        rows = self._cells()
        for index in self.selectedIndexes():
            rows[index.row()][index.column()] = ""
        self.edited.emit(rows_text(rows))

    def _cells(self) -> list[list[str]]:
        items = ([self.item(row, n) for n in range(self.columnCount())] for row in range(self.rowCount()))
        return [[item.text() if item else "" for item in row] for row in items]
