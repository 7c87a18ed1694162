"""One input table: where it comes from, how it was read, and the settings that correct the reading."""

from pathlib import Path

from PySide6.QtCore import QMimeData, QPoint, Qt, QTimer, Signal
from PySide6.QtGui import QDragEnterEvent, QDragLeaveEvent, QDropEvent, QKeyEvent, QKeySequence
from PySide6.QtWidgets import QApplication, QFrame, QStackedWidget, QWidget

from floodctl.gui.controls import dialogs
from floodctl.gui.controls.form import Form, FormFold
from floodctl.gui.plots.chart import Chart
from floodctl.gui.state.choosing.review_text import fact_line
from floodctl.gui.state.editing.checking import TABLE_FILES
from floodctl.gui.state.editing.fields import Table, in_form_words
from floodctl.gui.state.plotting.time_pictures import table_picture
from floodctl.gui.state.session import Session
from floodctl.gui.widgets import (
    Elided,
    Notice,
    button,
    column,
    ems,
    frame,
    label,
    row,
    scrolling,
    set_tone,
    show_text,
    signed,
)
from floodctl.words import paragraph, tr


def dropped_files(data: QMimeData) -> list[Path]:
    return [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]


class SourceCard(QFrame):
    """It takes a file or a table by button, by drop or by paste. An optional one is one line until then.

    With `newer`, a file is a newer issue of the same forecast, and is read with the same settings.
    """

    taken = Signal()

    def __init__(self, session: Session, table: Table, newer: bool = False) -> None:
        super().__init__()
        self._newer = newer
        self._session, self.table, self._flagged, self._name = session, table, "", ""
        self.setProperty("look", "card")
        self.setObjectName(table.key)
        self.setAcceptDrops(True)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.origin = Elided(look="muted", middle=True)
        self.pick = button(tr("Choose file…"), self._pick, "quiet")
        self.paste = button(
            tr("Paste"), self._paste, "quiet", tr("Take the cells that were copied in a spreadsheet.")
        )
        self.remove = button(tr("Remove"), self._remove, "quiet")
        for action in (self.pick, self.paste, self.remove):
            action.setAccessibleName(tr("{table}: {command}", table=table.title, command=action.text()))
        self.chart, self.notice = Chart(tr("{table}, as it was read", table=table.title)), Notice()
        self._stack, self._blank = QStackedWidget(), frame(row(self.notice), "drop")
        self._stack.addWidget(self._blank)
        self._stack.addWidget(self.chart)
        self._stack.setMinimumHeight(ems(self, 12))
        self.basics = Form(session, table.fields[:2], 7, 0)
        self.more = FormFold(tr("More settings"), session, 7, 0)
        self.account = label(look="small", wrap=True)
        self._side = scrolling(
            column(self.basics, self.more, self.account, None, spacing=3, margins=(0, 2, 4, 0))
        )
        self._side.setFixedWidth(ems(self, 23))
        self.warnings, self.fault = label(look="small", wrap=True), label(wrap=True)
        set_tone(self.warnings, "warning")
        set_tone(self.fault, "danger")
        self._body = frame(row(self._stack, self._side, spacing=14))
        heading = row(
            label(table.title, "strong"), 6, self.origin, self.pick, self.paste, self.remove, spacing=2
        )
        heading.setStretch(2, 1)
        layout = column(heading, self._body, self.fault, self.warnings, spacing=4, margins=(12, 5, 8, 6))
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def refresh(self) -> None:
        session, table, draft = self._session, self.table, self._session.draft
        given = draft.has_table(table.key)
        preview = session.checked.previews.get(table.key) if given else None
        reading = preview.reading if preview else None
        idle = "" if table.required else tr("Optional: {contents}", contents=table.holds)
        name = str(draft.table_name(table.key)) if given else idle
        if name != self._name:
            self._name = name
            self._side.verticalScrollBar().setValue(0)
        self.origin.setText(name)
        self.remove.setVisible(given and not table.required and not self._newer)
        self._body.setVisible(given or table.required)
        self._side.setVisible(given)
        self.basics.refresh()
        self.more.show_fields([("", table.fields[2:])])
        problem = session.problem(table.key)
        show_text(self.fault, signed("danger", problem) if problem and reading else "")
        warnings = reading.warnings if reading else ()
        show_text(self.warnings, "\n".join(signed("warning", in_form_words(warning)) for warning in warnings))
        facts = reading.description.facts() if reading else []
        show_text(self.account, "\n".join(map(fact_line, facts)))
        flagged = next((field.key for field in table.fields if session.problem(field.key)), "")
        if flagged != self._flagged:
            self._flagged = flagged
            QTimer.singleShot(50, self, self._scroll_to_flagged)
        self._stack.setCurrentWidget(self.chart if reading else self._blank)
        set_tone(self.notice.headline, "danger" if problem or (preview and not reading) else "")
        if reading:
            self.chart.show_pictures([table_picture(reading.value, draft.units)])
        elif preview:
            asked = [
                tr("Set “{field}”, on the right.", field=field.label)
                for field in table.fields
                if field.key == flagged
            ]
            self.notice.tell(tr("Not read yet"), problem or paragraph(asked))
        elif given:
            self.notice.tell("", tr("Reading…"))
        else:
            how = tr("Or copy the {contents} in a spreadsheet, and press Paste.", contents=table.holds)
            formats = tr("CSV, Excel, PI-XML, HEC-DSS and agencies' own formats are read.")
            self.notice.tell(tr("Drop a file here"), f"{how}\n{formats}")

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        """A scenario is left for the window to open."""
        paths = dropped_files(event.mimeData())
        if paths[0].suffix.lower() not in dialogs.OPENED if paths else event.mimeData().hasText():
            event.acceptProposedAction()
            set_tone(self, "target")

    def dragLeaveEvent(self, event: QDragLeaveEvent) -> None:
        set_tone(self, "")

    def dropEvent(self, event: QDropEvent) -> None:
        set_tone(self, "")
        event.setDropAction(Qt.DropAction.CopyAction)
        event.accept()
        self._take(event.mimeData())

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            self._paste()
        else:
            super().keyPressEvent(event)

    def _scroll_to_flagged(self) -> None:
        """Without taking the keyboard, since the user may be typing."""
        if self._flagged and (field := self.findChild(QWidget, self._flagged)):
            bar = self._side.verticalScrollBar()
            bar.setValue(bar.value() + field.mapTo(self._side, QPoint()).y() - 4)

    def _pick(self) -> None:
        title = tr("Choose a file for “{table}”", table=self.table.title)
        if path := dialogs.file_to_open(self, title, TABLE_FILES):
            self._use(path)

    def _paste(self) -> None:
        self._take(QApplication.clipboard().mimeData() or QMimeData())

    def _take(self, data: QMimeData) -> None:
        session = self._session
        if paths := dropped_files(data):
            self._use(paths[0])
        elif data.text().strip():
            session.revise(self.table.title, session.draft.with_pasted(self.table.key, data.text()))
        else:
            session.noticed.emit(
                tr(
                    "There is nothing to paste. First copy the cells with {contents}.",
                    contents=self.table.holds,
                )
            )

    def _use(self, path: Path) -> None:
        draft = self._session.draft
        self._session.revise(
            self.table.title,
            (draft.with_newer_file if self._newer else draft.with_file)(self.table.key, path),
        )
        self.taken.emit()

    def _remove(self) -> None:
        self._session.revise(self.table.title, self._session.draft.without(self.table.key))
