"""Asks for the newest forecast and the readings, to make a flood's next plan."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QPushButton, QWidget

from floodctl.advice.log import Log
from floodctl.gui.controls import dialogs
from floodctl.gui.controls.form import Form
from floodctl.gui.controls.gates_form import ServiceTicks
from floodctl.gui.controls.gauge_card import GaugeCard
from floodctl.gui.controls.source_card import SourceCard
from floodctl.gui.state.editing.fields import TABLES, all_fields
from floodctl.gui.state.new_forecast import LEVEL, RELEASE, RISK, NewForecast
from floodctl.gui.state.session import Session
from floodctl.gui.state.tasks import Post
from floodctl.gui.widgets import (
    GAP,
    button,
    card,
    column,
    ems,
    label,
    row,
    scrolling,
    set_tone,
    show_text,
    signed,
)
from floodctl.words import paragraph, say, tr


class NewForecastDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session, post: Post, amended: Log | None = None) -> None:
        super().__init__(parent)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.model = model = NewForecast(session, post, amended)
        title = say("New forecast: plan {number}") if amended is None else say("Plan again: plan {number}")
        self.setWindowTitle(str(title.given(number=len(model.log) + 1)))
        self.cards = {key: SourceCard(model.form, TABLES[key], newer=True) for key in model.tables}
        self.readings, self.risk = (
            Form(model.form, model.fields, 6, 11),
            Form(model.form, [all_fields(0)[RISK]], 6, 11),
        )
        self.ticks = ServiceTicks(model.form)
        self.finding, self.doubts, self.problem = (label(wrap=True) for _ in range(3))
        set_tone(self.doubts, "warning")
        set_tone(self.problem, "danger")
        self.go = button(tr("Plan from now"), self._submit, "primary")
        how = tr("With no new forecast, leave the one on the left and give only the readings.")
        if amended is not None:
            how = paragraph([*model.amendments, say("Plan again, so that the order allows for it.")])
        side = card(
            *(
                label(tr("The readings"), "strong"),
                label(how, "small", wrap=True),
                4,
                self.readings,
                self.risk,
                self.ticks,
                6,
            ),
            *(
                self.finding,
                self.doubts,
                self.problem,
                None,
                row(None, button(tr("Cancel"), self.reject), self.go),
            ),
            margins=(14, 12, 12, 12),
        )
        side.setFixedWidth(ems(self, 31))
        self.gauge = GaugeCard(model)
        self.gauge.setVisible(amended is None)
        tables = scrolling(column(self.gauge, *self.cards.values(), spacing=GAP))
        self.setLayout(row(tables, side, spacing=GAP, margins=(GAP, GAP, GAP, GAP)))
        for other in self.findChildren(QPushButton):
            other.setAutoDefault(False)
        self.go.setDefault(True)
        self.resize(
            min(parent.width() - 40, ems(self, 92)),
            min(parent.height() - 50, ems(self, 12 + 20 * len(self.cards))),
        )
        self.problem.hide()
        self.risk.hide()
        model.form.changed.connect(self._refresh)
        model.form.noticed.connect(self._answer)
        for table in self.cards.values():
            table.taken.connect(self.readings.inputs[LEVEL].setFocus)
        self.finished.connect(lambda: model.close())
        self._refresh()
        self.readings.inputs[LEVEL].setFocus()

    def _refresh(self) -> None:
        model = self.model
        for table in self.cards.values():
            table.refresh()
        self.gauge.refresh()
        self.risk.refresh()
        self.ticks.refresh()
        level, release = (tr("expected {figure}", figure=text) if text else "" for text in model.expected)
        self.readings.refresh({LEVEL: level, RELEASE: release})
        self.risk.setVisible(self.risk.isVisible() or bool(model.form.problem(RISK)))
        doubts, finding = model.findings()
        show_text(self.finding, "" if doubts else finding)
        show_text(self.doubts, "\n".join(signed("warning", doubt) for doubt in doubts))
        self.problem.hide()

    def _submit(self) -> None:
        self.model.submit(lambda doubts: dialogs.ask_if_true(self, paragraph(doubts)), self._answer)

    def _answer(self, problem: str) -> None:
        show_text(self.problem, signed("danger", problem)) if problem else self.accept()
