"""Step 1: the tables, each plotted as it was read, and the limits and rules."""

from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from floodctl.gui.controls.form import Form, FormFold
from floodctl.gui.controls.gates_form import GatesFold
from floodctl.gui.controls.source_card import SourceCard
from floodctl.gui.state.editing import fields
from floodctl.gui.state.session import Session
from floodctl.gui.widgets import (
    GAP,
    button,
    card,
    column,
    ems,
    label,
    row,
    rule,
    scrolling,
    set_tone,
    signed,
)
from floodctl.words import say, tr

_FOLDED = {
    "rules": (say("Operating rules"), fields.RULES),
    "manual": (say("The dam's manual"), fields.MANUAL),
    "downstream": (say("Control point downstream"), fields.DOWNSTREAM),
    "forecast": (say("Ensemble and restart"), fields.FORECAST),
    "gauge": (say("The gauge"), fields.GAUGE),
    "so far": (say("The flood so far"), fields.SO_FAR),
}


class FloodPage(QWidget):
    def __init__(self, session: Session, go_on: Callable[[], object]) -> None:
        super().__init__()
        self._session = session
        self.cards = {key: SourceCard(session, fields.TABLES[key]) for key in self._table_keys(0)}
        self.gates = GatesFold(session)
        self._tables = column(*self.cards.values(), spacing=8)
        general = Form(session, fields.GENERAL, label_ems=3)
        start, limits = Form(session, fields.START), Form(session, fields.LIMITS)
        self.folds = {name: FormFold(title, session) for name, (title, _) in _FOLDED.items()}
        self._forms = general, start, limits
        form = column(
            label(tr("Scenario"), "strong"),
            general,
            6,
            label(tr("At the start"), "strong"),
            start,
            6,
            label(tr("Limits"), "strong"),
            limits,
            6,
            rule(),
            *list(self.folds.values())[:2],
            self.gates,
            *list(self.folds.values())[2:],
            None,
            margins=(14, 12, 12, 4),
        )
        self.status, self.next = label(wrap=True), button(tr("Next: goals"), go_on)
        foot = row(self.status, self.next, margins=(14, 4, 12, 10))
        foot.setStretch(0, 1)
        side = card(scrolling(form), rule(), foot, margins=(0, 0, 0, 0))
        side.setFixedWidth(ems(self, 25))
        self.setLayout(row(scrolling(self._tables), side, spacing=GAP, margins=(GAP, GAP, GAP, 0)))

    def refresh(self) -> None:
        checked, draft = self._session.checked, self._session.draft
        shown = self._table_keys(draft.gate_groups)
        for key in (key for key in shown if key not in self.cards):
            self.cards[key] = SourceCard(self._session, fields.TABLES[key])
            self._tables.addWidget(self.cards[key])
        for n, (key, table_card) in enumerate(self.cards.items()):
            table_card.setVisible(key in shown)
            table_card.refresh()
            self._tables.setStretch(n, int(table_card.table.required or draft.has_table(key)))
        self.gates.refresh()
        for form in self._forms:
            form.refresh()
        for name, (_, folded) in _FOLDED.items():
            self.folds[name].show_fields([("", folded)])
        tone, text = checked.standing
        self.status.setText(signed(tone, text))
        set_tone(self.status, tone)

    @staticmethod
    def _table_keys(groups: int) -> list[str]:
        """Each group of gates brings a table of its own."""
        return [
            key for key in fields.TABLES if not key.startswith("gates.") or int(key.split(".")[1]) < groups
        ]
