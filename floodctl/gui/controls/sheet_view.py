"""A table on screen, which can be sorted, edited in one column, and copied into a spreadsheet."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QItemSelectionModel,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    Signal,
)
from PySide6.QtGui import QAction, QColor, QKeyEvent, QKeySequence, QPalette, QResizeEvent, QShowEvent
from PySide6.QtWidgets import (
    QApplication,
    QHeaderView,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from floodctl.gui.plots.styles import swatch
from floodctl.gui.state.sheet import Row, Sheet
from floodctl.gui.theme import colours
from floodctl.gui.widgets import as_tip, ems
from floodctl.words import tr

Index = QModelIndex | QPersistentModelIndex
Role = Qt.ItemDataRole
_TOP = QModelIndex()


class _SheetModel(QAbstractTableModel):
    typed = Signal(int, str)

    def __init__(self, editable: int | None) -> None:
        super().__init__()
        self.sheet, self._editable = Sheet((), ()), editable

    def replace(self, sheet: Sheet) -> None:
        """The selection and the scrolling stay where they are if the rows do."""
        if self.sheet.headings == sheet.headings and self.sheet.keys == sheet.keys:
            self.sheet = sheet
            self.dataChanged.emit(self.index(0, 0), self.index(self.rowCount() - 1, self.columnCount() - 1))
        else:
            self.beginResetModel()
            self.sheet = sheet
            self.endResetModel()

    def rowCount(self, parent: Index = _TOP) -> int:
        return 0 if parent.isValid() else len(self.sheet.rows)

    def columnCount(self, parent: Index = _TOP) -> int:
        return len(self.sheet.headings)

    def headerData(self, section: int, orientation: Qt.Orientation, role: int = Role.DisplayRole) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return None
        if role == Role.TextAlignmentRole:
            return self._alignment(section) | Qt.AlignmentFlag.AlignTop
        return self.sheet.headings[section] if role == Role.DisplayRole else None

    def data(self, index: Index, role: int = Role.DisplayRole) -> Any:
        row, column = self.sheet.rows[index.row()], index.column()
        match role:
            case Role.EditRole:
                return row.cells[column].copied or row.cells[column].text
            case Role.DisplayRole:
                return row.cells[column].text
            case Role.TextAlignmentRole:
                return self._alignment(column) | Qt.AlignmentFlag.AlignVCenter
            case Role.ForegroundRole if row.tone != "plain":
                return QColor(getattr(colours(), row.tone))
            case Role.ForegroundRole if column == self._editable:
                return QColor(colours().accent)
            case Role.DecorationRole if row.mark and column == (self._editable or 0):
                return swatch(row.mark, colours())
            case Role.ToolTipRole:
                return as_tip(row.hint)
        return None

    def flags(self, index: Index) -> Qt.ItemFlag:
        flags = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
        return flags | Qt.ItemFlag.ItemIsEditable if index.column() == self._editable else flags

    def setData(self, index: Index, value: Any, role: int = Role.EditRole) -> bool:
        # What is shown is rounded, so leaving it as it was must not count as an edit.
        if value != self.data(index, Role.EditRole):
            self.typed.emit(index.row(), value)
        return True

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        is_number = column > 0 and any(row.cells[column].order is not None for row in self.sheet.rows[:50])
        return Qt.AlignmentFlag.AlignRight if is_number else Qt.AlignmentFlag.AlignLeft


class _KeepsColour(QStyledItemDelegate):
    """A row that is red for a broken limit stays red when it is selected."""

    def initStyleOption(self, option: QStyleOptionViewItem, index: Index) -> None:
        super().initStyleOption(option, index)
        palette = option.palette
        palette.setColor(
            QPalette.ColorRole.HighlightedText, index.data(Role.ForegroundRole) or colours().text
        )
        option.palette = palette

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        """The table is filled again when the order is ready, which must not wipe what is being typed."""
        if not (isinstance(editor, QLineEdit) and editor.isModified()):
            super().setEditorData(editor, index)


class SheetView(QTableView):
    """`moved` gives the key of the row that the user went to. A table that is not edited can be sorted."""

    moved = Signal(str)

    def __init__(self, name: str, editable: int | None = None) -> None:
        super().__init__()
        self._model, self._editable = _SheetModel(editable), editable
        self._unsorted, self._updating = self._model.sheet, False
        self._widths: list[int] = []
        self.typed = self._model.typed
        self.setModel(self._model)
        self.setItemDelegate(_KeepsColour(self))
        self.setAccessibleName(name)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(ems(self, 1.55))
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setSectionsClickable(editable is None)
        header.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self._sorted_by, self._descending = 0, False
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self._add_action(tr("Copy table"), self.copy)
        if editable is None:
            self.setSelectionMode(QTableView.SelectionMode.SingleSelection)
            header.sectionClicked.connect(self.sort_by)
            sort = tr("Sort by this column")
            self._add_action(f"{sort}\tS", lambda: self.sort_by(self.currentIndex().column()))

    @property
    def sheet(self) -> Sheet:
        """In the order on show."""
        return self._model.sheet

    @property
    def current_row(self) -> Row | None:
        return self.sheet.rows[self.currentIndex().row()] if self.currentIndex().isValid() else None

    @property
    def selected_rows(self) -> list[int]:
        return sorted(index.row() for index in self.selectionModel().selectedRows())

    def show_sheet(self, sheet: Sheet, key: str | None = None) -> None:
        """With the row of that key selected, or else the one that was."""
        before = self.current_row
        self._unsorted, self._updating = sheet, True
        if self._editable is None and (self._sorted_by or self._descending):
            sheet = sheet.sorted_by(min(self._sorted_by, len(sheet.headings) - 1), self._descending)
        if sheet != self.sheet:
            self._model.replace(sheet)
            self._measure_columns()
            self._fit_columns()
        key = key or (before.key if before else None)
        if key in sheet.keys and (self.current_row is None or self.current_row.key != key):
            self.go_to(sheet.keys.index(key))
        self._updating = False

    def go_to(self, row: int) -> None:
        index = self._model.index(row, self._editable or max(self.currentIndex().column(), 0))
        in_view = self.viewport().rect().contains(self.visualRect(index))
        flags = QItemSelectionModel.SelectionFlag
        self.selectionModel().setCurrentIndex(index, flags.ClearAndSelect | flags.Rows)
        if not in_view:
            self.scrollTo(index, QTableView.ScrollHint.PositionAtCenter)

    def show_top(self) -> None:
        self.selectionModel().clear()
        self.scrollToTop()

    def sort_by(self, column: int) -> None:
        """A second time turns the order round."""
        self._sorted_by, self._descending = max(column, 0), column == self._sorted_by and not self._descending
        self.show_sheet(self._unsorted)

    def copy(self) -> None:
        """The selected rows if there are several, or else all of them."""
        rows = self.selected_rows
        QApplication.clipboard().setText(self.sheet.as_text(rows if len(rows) > 1 else None))

    def currentChanged(self, current: Index, previous: Index) -> None:
        super().currentChanged(current, previous)
        if current.isValid() and not self._updating:
            self.moved.emit(self.sheet.rows[current.row()].key)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        index, entered = self.currentIndex(), event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        elif self._editable is None and event.text().lower() == "s":
            self.sort_by(index.column())
        elif self._editable is not None and index.isValid() and self.state() != QTableView.State.EditingState:
            index = index.siblingAtColumn(self._editable)
            self.selectionModel().setCurrentIndex(index, QItemSelectionModel.SelectionFlag.NoUpdate)
            self.edit(index) if entered else super().keyPressEvent(event)
        else:
            super().keyPressEvent(event)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.scrollTo(self.currentIndex(), QTableView.ScrollHint.PositionAtCenter)

    def _add_action(self, text: str, handler: Callable[[], object]) -> None:
        action = QAction(text, self)
        action.triggered.connect(lambda: handler())
        self.addAction(action)

    def _measure_columns(self) -> None:
        sheet, measure = self.sheet, self.fontMetrics().horizontalAdvance
        self._widths = []
        for n, heading in enumerate(sheet.headings):
            longest = max((row.cells[n].text for row in sheet.rows), key=len, default="")
            room = 26 if n == (self._editable or 0) else 10  # That column carries the marks.
            self._widths.append(max(map(measure, [*heading.splitlines(), longest])) + room)

    def _fit_columns(self) -> None:
        """Numbers are never cut short. The first column gives way, and spare room is shared."""
        spare = self.viewport().width() - sum(self._widths)
        for n, width in enumerate(self._widths):
            if spare < 0 and n == 0 and self._editable is None:
                width = max(width + spare, min(width, ems(self, 5)))
            self.setColumnWidth(n, width + max(spare, 0) // len(self._widths))
