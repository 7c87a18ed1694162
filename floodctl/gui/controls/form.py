"""Fields that are bound to the session's draft, each with its unit, and its fault beneath it."""

from collections.abc import Mapping, Sequence

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QPaintEvent, QWheelEvent
from PySide6.QtWidgets import (
    QComboBox,
    QGridLayout,
    QLineEdit,
    QScrollArea,
    QStyle,
    QStyleOptionComboBox,
    QStylePainter,
    QWidget,
)

from floodctl.gui.controls.rows_entry import RowsEntry
from floodctl.gui.state.editing.fields import METHOD, Field, Options
from floodctl.gui.state.session import Session
from floodctl.gui.widgets import Fold, as_tip, chain, clear, column, ems, label, set_tone, show_text
from floodctl.words import Words, tr

Groups = list[tuple[Words, Sequence[Field]]]
"""Fields under their headings. The first may have none."""


class Choice(QComboBox):
    """A list that the wheel cannot change by accident while a form is scrolled."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(4)
        self.setMaxVisibleItems(16)
        self._options: Options = ()

    def offer(self, options: Options, value: str) -> None:
        """A value that is not on offer is added to the list."""
        options = options if value in dict(options) else (*options, (value, value))
        if options != self._options:
            self._options = options
            self.clear()
            for offered, wording in options:
                self.addItem(str(wording), offered)
            self.view().setMinimumWidth(min(self.view().sizeHintForColumn(0) + 24, 640))
        self.setCurrentIndex(self.findData(value))

    def paintEvent(self, event: QPaintEvent) -> None:
        """A long choice ends in an ellipsis, where Qt would cut it off."""
        option = QStyleOptionComboBox()
        self.initStyleOption(option)
        option.currentText = self.fontMetrics().elidedText(
            self.currentText(), Qt.TextElideMode.ElideRight, self.width() - 30
        )
        painter = QStylePainter(self)
        with painter:
            painter.drawComplexControl(QStyle.ComplexControl.CC_ComboBox, option)
            painter.drawControl(QStyle.ControlElement.CE_ComboBoxLabel, option)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class _Entry(QLineEdit):
    """It leaves undo and redo to the window, whose history holds what was typed too."""

    def event(self, event: QEvent) -> bool:
        keys = (QKeySequence.StandardKey.Undo, QKeySequence.StandardKey.Redo)
        if isinstance(event, QKeyEvent) and any(map(event.matches, keys)):
            event.ignore()
            return False
        return super().event(event)


class Form(QWidget):
    """`inputs` go by key, which is also each one's object name."""

    def __init__(
        self, session: Session, fields: Sequence[Field], label_ems: float = 8, unit_ems: float = 4.6
    ) -> None:
        super().__init__()
        self._session, self.fields = session, fields
        self.inputs = {field.key: self._input(field) for field in fields}
        self.faults = {field.key: label(look="small", wrap=True) for field in fields}
        self._units = {field.key: label(look="muted") for field in fields if field.has_unit}
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setHorizontalSpacing(7)
        grid.setVerticalSpacing(4)
        grid.setColumnMinimumWidth(0, ems(self, label_ems))
        grid.setColumnMinimumWidth(2, ems(self, unit_ems))
        grid.setColumnStretch(1, 1)
        for n, field in enumerate(fields):
            name, fault = label(field.label), self.faults[field.key]
            name.setBuddy(self.inputs[field.key])
            name.setToolTip(as_tip(field.hint))
            if field.columns:
                grid.addLayout(column(3, name, self.inputs[field.key], spacing=2), 2 * n, 0, 1, 3)
            else:
                grid.addWidget(name, 2 * n, 0)
                grid.addWidget(self.inputs[field.key], 2 * n, 1, 1, 1 if field.has_unit else 2)
            if field.has_unit:
                grid.addWidget(self._units[field.key], 2 * n, 2)
            grid.addWidget(fault, 2 * n + 1, 0, 1, 3)
            set_tone(fault, "danger")
            fault.hide()

    def refresh(self, beside: Mapping[str, str] | None = None) -> None:
        """`beside` has, by key, words to put after a field's unit."""
        session, draft = self._session, self._session.draft
        for field in self.fields:
            widget, text, problem = self.inputs[field.key], draft[field.key], session.problem(field.key)
            if isinstance(widget, Choice):
                widget.offer(session.checked.options(field), text)
            elif isinstance(widget, RowsEntry):
                widget.show_rows(
                    text, [f"{c.label}\n{c.unit_in(draft.units)}".strip() for c in field.columns]
                )
            elif widget.text() != text:
                widget.setText(text)
                widget.setCursorPosition(0)
            if field.has_unit:
                self._units[field.key].setText(
                    f"{field.unit_in(draft.units)}   {(beside or {}).get(field.key, '')}".strip()
                )
            show_text(self.faults[field.key], problem)
            set_tone(widget, "danger" if problem else "")
            widget.setAccessibleDescription(problem or f"{field.unit_in(draft.units)} {field.hint}")

    def _input(self, field: Field) -> QLineEdit | Choice | RowsEntry:
        session = self._session
        widget: QLineEdit | Choice | RowsEntry
        if field.columns:
            widget = RowsEntry(len(field.columns))
            widget.edited.connect(lambda text: session.set(field.label, {field.key: text}))
        elif field.options or field.kind == "name":
            widget = choice = Choice()
            choice.activated.connect(lambda: session.set(field.label, {field.key: choice.currentData()}))
        else:
            widget = _Entry(placeholderText=str(field.placeholder), maxLength=200_000)
            widget.textEdited.connect(lambda text: session.type(field.key, text))
            widget.editingFinished.connect(lambda: session.history.end_gesture())
        widget.setObjectName(field.key)
        widget.setAccessibleName(str(field.label))
        widget.setToolTip(as_tip(field.hint))
        return widget


class FormFold(Fold):
    """It says how much is set inside, and opens by itself on a fault. Its fields are built when it opens."""

    def __init__(self, title: Words, session: Session, label_ems: float = 8, unit_ems: float = 4.6) -> None:
        self._inside = column()
        super().__init__(title, self._inside)
        self._session, self._widths = session, (label_ems, unit_ems)
        self._groups: Groups = []
        self._built: Groups = []
        self._forms: list[Form] = []
        self.heading.toggled.connect(lambda: self.show_fields(self._groups))

    def show_fields(self, groups: Groups) -> None:
        session, self._groups = self._session, groups
        keys = [field.key for _, fields in groups for field in fields]
        filled = sum(bool(session.draft[key]) for key in keys if key != METHOD.key)
        self.note.setText(tr("{filled} set", filled=filled) if filled else "")
        if any(map(session.problem, keys)):
            self.heading.setChecked(True)
        if self.heading.isChecked() and groups != self._built:
            self._build(groups)
        for form in self._forms:
            form.refresh()

    def _build(self, groups: Groups) -> None:
        clear(self._inside)
        self._built = groups
        self._forms = [Form(self._session, fields, *self._widths) for _, fields in groups]
        for (title, _), form in zip(groups, self._forms, strict=True):
            for part in (label(title, "muted"), form) if title else (form,):
                self._inside.addWidget(part)
                part.show()
        chain(self.heading, *(widget for form in self._forms for widget in form.inputs.values()))


def reveal(widget: QWidget) -> None:
    """Scroll to it and give it the keyboard."""
    parent = widget.parentWidget()
    while parent is not None:
        if isinstance(parent, QScrollArea):
            parent.ensureWidgetVisible(widget, 0, 80)
        parent = parent.parentWidget()
    widget.setFocus()
