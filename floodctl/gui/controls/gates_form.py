"""The groups of gates in the form, and the ticks that take a gate out of service."""

from functools import partial

from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from floodctl.files.scenario.document import MAX_GROUPS
from floodctl.gui.controls.form import Form
from floodctl.gui.state.editing.fields import gate_fields
from floodctl.gui.state.editing.gate_service import service_of, with_openings_shown, with_service
from floodctl.gui.state.session import Session
from floodctl.gui.widgets import (
    Elided,
    Fold,
    button,
    clear,
    column,
    frame,
    label,
    row,
    rule,
    set_tone,
    show_text,
)
from floodctl.words import paragraph, plural, say, tr

_TICKS_IN_A_ROW = 5


class ServiceTicks(QWidget):
    """`ticks` go by group and gate number. It takes no room where there are no gates."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self._grid = session, QGridLayout()
        self._built: list[tuple[str, int]] = []
        self._filled: dict[str, str] = {}
        self.ticks: dict[tuple[int, int], QCheckBox] = {}
        self.fault = label(look="small", wrap=True)
        set_tone(self.fault, "danger")
        self._grid.setHorizontalSpacing(16)
        self._grid.setColumnStretch(_TICKS_IN_A_ROW + 1, 1)
        self.setLayout(column(label(tr("Out of service"), "muted"), self._grid, self.fault, spacing=3))

    def refresh(self) -> None:
        session = self._session
        groups = service_of(session.draft)
        self.setVisible(bool(groups))
        if (wanted := [(name, count) for name, count, _ in groups]) != self._built:
            self._build(wanted)
        for (group, number), tick in self.ticks.items():
            tick.setChecked(number in groups[group][2])
        problems = (session.problem(f"gates.{n}.out_of_service") for n in range(len(groups)))
        show_text(self.fault, paragraph(problems))

    def _build(self, groups: list[tuple[str, int]]) -> None:
        clear(self._grid)
        self._built, self.ticks, line = groups, {}, 0
        for group, (name, count) in enumerate(groups):
            self._grid.addWidget(Elided(name), line, 0)
            for n in range(count):
                tick = self.ticks[group, n + 1] = QCheckBox(str(n + 1))
                tick.setAccessibleName(tr("{group} {number} is out of service", group=name, number=n + 1))
                tick.clicked.connect(partial(self._set, group, n + 1))
                self._grid.addWidget(tick, line + n // _TICKS_IN_A_ROW, 1 + n % _TICKS_IN_A_ROW)
            line += 1 + (count - 1) // _TICKS_IN_A_ROW

    def _set(self, group: int, number: int, *_: object) -> None:
        session, out = self._session, self.ticks[group, number].isChecked()
        draft, scenario = with_service(session.draft, group, number, out), session.checked.scenario
        key = f"gates.{group}.openings"
        if out and scenario is not None and not session.only_form:  # A next plan has the last order's.
            if (filled := with_openings_shown(draft, scenario, group, number)) != draft:
                draft, self._filled[key] = filled, filled[key]
        elif not service_of(draft)[group][2] and self._filled.pop(key, None) == draft[key]:
            draft = draft.with_texts({key: ""})
        session.revise(say("Out of service"), draft)


class GatesFold(Fold):
    def __init__(self, session: Session) -> None:
        self._session, self._groups = session, column()
        self.forms: list[Form] = []
        self.ticks = ServiceTicks(session)
        self.add = button(tr("Add a group of gates"), self._add, "quiet")
        super().__init__(tr("Gates"), self.ticks, self._groups, row(self.add, None))
        self.heading.toggled.connect(lambda: self.refresh())

    def refresh(self) -> None:
        session, count = self._session, self._session.draft.gate_groups
        self.note.setText(tr(plural("{count} group", "{count} groups"), count=count) if count else "")
        if any(key.startswith("gates.") for key in session.checked.problems):
            self.heading.setChecked(True)
        if not self.heading.isChecked():
            return
        if count != len(self.forms):
            clear(self._groups)
            self.forms = [Form(session, gate_fields(group)) for group in range(count)]
            for group, form in enumerate(self.forms):
                remove = button(tr("Remove this group"), partial(self._remove, group), "quiet")
                self._groups.addWidget(part := frame(column(rule(), form, row(None, remove))))
                part.show()
        self.ticks.refresh()
        for form in self.forms:
            form.refresh()
        self.add.setVisible(count < MAX_GROUPS)

    def _add(self) -> None:
        count = self._session.draft.gate_groups
        name = tr("Gates {number}", number=count + 1) if count else tr("Gates")
        self._session.set(say("Add gates"), {f"gates.{count}.name": name})

    def _remove(self, group: int) -> None:
        self._session.revise(say("Remove gates"), self._session.draft.without_item("gates", group))
