"""Step 4: what the crew is told. Its moves, and the gates before and after each."""

from collections.abc import Callable

from PySide6.QtWidgets import QLineEdit, QWidget

from floodctl.advice.moves import Move, Stage
from floodctl.advice.order_text import describe_reach, opening_text
from floodctl.errors import InputError
from floodctl.gui.controls.gates_form import ServiceTicks
from floodctl.gui.controls.sheet_view import SheetView
from floodctl.gui.plots.gate_drawing import GateDrawing
from floodctl.gui.state.choosing import review_text
from floodctl.gui.state.choosing.order_sheets import (
    about_issue,
    about_move,
    gate_states,
    moves_sheet,
    openings_sheet,
)
from floodctl.gui.state.editing.field_text import parse_number
from floodctl.gui.state.saving.file_operations import issuer
from floodctl.gui.state.saving.user_settings import Settings
from floodctl.gui.state.session import Session
from floodctl.gui.widgets import GAP, Banner, button, card, column, ems, frame, label, row, set_tone
from floodctl.words import say, tr


class OrderPage(QWidget):
    def __init__(self, session: Session, export: Callable[[str], object]) -> None:
        super().__init__()
        self._session = session
        self._result: object = None
        self.rerun = button(tr("Run again"), session.run)
        self.verdict, self.reach = Banner(self.rerun), label(look="muted", wrap=True)
        self.about = label(look="strong", wrap=True)
        self.moves, self.openings = SheetView(tr("Moves")), SheetView(tr("Openings"), editable=2)
        self.drawing, self.ticks = GateDrawing(), ServiceTicks(session)
        self.save = button(
            tr("Order to sign…"),
            lambda: export("order"),
            tip=tr("Issue it with a number, and save its page as a PDF"),
        )
        self.issue, self.issuer = label(look="small", wrap=True), QLineEdit(issuer(), maxLength=80)
        self.issuer.setAccessibleName(tr("Issued by"))
        self.issuer.textEdited.connect(lambda name: Settings().remember(issued_by=name.strip()))
        self.discard = button(tr("Discard edits"), session.discard_edit, "quiet")
        self.moves.moved.connect(lambda _: self._show_gates())
        self.openings.typed.connect(self._type)
        how = label(
            tr(
                "Type over an opening to overrule it until the next move. "
                "To keep the ramp, it may be reached in stages."
            ),
            "small",
            wrap=True,
        )
        side = frame(column(self.openings, how, 4, self.ticks))
        side.setFixedWidth(ems(self, 22))
        self._gates = card(row(self.drawing, side, spacing=14), margins=(14, 10, 10, 10))
        moves = card(
            row(label(tr("Moves"), "strong"), None, self.discard, self.save),
            self.reach,
            self.moves,
            self.about,
            row(label(tr("Issued by")), self.issuer),
            self.issue,
        )
        both = row(self._gates, moves, spacing=8)
        both.setStretch(0, 9)
        both.setStretch(1, 5)
        layout = column(self.verdict, both, margins=(GAP, GAP, GAP, 0))
        layout.setStretch(1, 1)
        self.setLayout(layout)

    def refresh(self) -> None:
        session, review = self._session, self._session.review
        ready = review is not None and review.chosen.advice.is_ready
        current = ready and not session.stale and not session.running
        self.ticks.refresh()
        self.rerun.setVisible(session.stale and not session.running)
        self.save.setEnabled(current)
        self.discard.setVisible(review is not None and review.edit is not None)
        if review is None or not ready:
            self.verdict.tell("plain", tr("Checking…") if review else tr("No order yet"))
            return
        self.verdict.tell(*review_text.standing(review, session.running, session.stale))
        advice = review.chosen.advice
        self.reach.setText(str(describe_reach(advice.order, advice.moves)))
        tone, told = about_issue(review)
        self.issue.setText(told)
        set_tone(self.issue, tone)
        sheet, before = moves_sheet(advice), self.moves.current_row
        kept = before is not None and before.key in sheet.keys and review.result is self._result
        self.moves.show_sheet(sheet, None if kept else "0")
        self._result = review.result
        self._gates.setVisible(bool(review.plan.scenario.dam.gates))
        self._show_gates()

    def _selected(self) -> tuple[Move, Stage] | None:
        review, chosen = self._session.review, self.moves.current_row
        if review is None or chosen is None or not review.chosen.advice.is_ready:
            return None
        stages = ((move, stage) for move in review.chosen.advice.moves for stage in move.stages)
        return next((pair for pair in stages if str(pair[1].slot) == chosen.key), None)

    def _show_gates(self) -> None:
        if (review := self._session.review) is None or (selected := self._selected()) is None:
            return
        move, stage = selected
        scenario, states = review.plan.scenario, gate_states(review.chosen.advice, stage)
        if stage.slot:
            before = tr("Before")
        elif scenario.openings_are_unsure and scenario.flood.start_discharge is not None:
            before = tr("As they are, or as judged by the release now")
        else:
            before = tr("As they are")
        after = say("As they should be from {time}")
        if move.first.needs is not None:
            level = scenario.units.level.text(move.first.needs)
            after = say("As they should be from {time}, only if the level has reached {level}", level=level)
        self.about.setText(str(about_move(scenario, move)))
        self.drawing.show_gates(states, before, str(after.given(time=scenario.when(stage.seconds))))
        self.openings.show_sheet(openings_sheet(states, scenario.units.level.label))

    def _type(self, gate: int, text: str) -> None:
        try:
            if (selected := self._selected()) is not None:
                move, stage = selected
                opening = 0.0 if self._means_shut(text) else parse_number(text)
                steps = range(stage.step, move.until)
                self._session.set_opening(steps, self.openings.selected_rows or [gate], opening)
        except InputError as error:
            self._session.noticed.emit(str(say("The opening was not changed.").then(error.message)))

    def _means_shut(self, typed: str) -> bool:
        """What the table shows for a shut gate can be typed into it too."""
        review = self._session.review
        assert review is not None
        return typed.strip().casefold() == str(opening_text(review.plan.scenario, 0.0)).casefold()
