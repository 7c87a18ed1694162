"""The chosen schedule's order as the window shows it: its moves, and the gates at one of them."""

from dataclasses import dataclass

from floodctl.advice.advice import Advice
from floodctl.advice.grounds import describe_issue
from floodctl.advice.moves import Move, Stage, openings_before
from floodctl.advice.order_text import (
    condition,
    describe_change,
    describe_gates,
    opening_text,
    provisos,
)
from floodctl.files.writing.tables import cell_text
from floodctl.gui.state.choosing.review import Review
from floodctl.gui.state.sheet import Cell, Row, Sheet, Tone, clock_cell, number_cell, over_unit
from floodctl.model.scenario import Scenario
from floodctl.words import Message, plural, say, tr


@dataclass(frozen=True)
class GateState:
    """One gate before and after a move. `shares` are those two openings as shares of the full one."""

    group: str
    number: int
    before: str
    after: str
    shares: tuple[float | None, float]
    in_service: bool

    @property
    def moves(self) -> bool:
        return self.before != self.after


def gate_states(advice: Advice, stage: Stage) -> list[GateState]:
    """In the order of the openings' columns."""
    scenario, openings = advice.model.scenario, advice.order.openings_at(stage.slot)
    if openings is None:
        return []
    old, states = openings_before(advice.order, stage.slot), list[GateState]()
    for group in scenario.dam.gates:
        for number in range(1, group.count + 1):
            before = None if old is None else float(old[len(states)])
            after, full = float(openings[len(states)]), group.gate.max_opening
            texts = str(opening_text(scenario, before)), str(opening_text(scenario, after))
            shares = None if before is None else before / full, after / full
            states.append(GateState(group.name, number, *texts, shares, number in group.in_service))
    return states


def moves_sheet(advice: Advice) -> Sheet:
    """A row per stage. The rows' keys are their slots."""
    scenario, rows = advice.model.scenario, []
    flow, level, count = scenario.units.flow, scenario.units.level, 4 + bool(scenario.dam.gates)
    for move in advice.moves:
        for stage in move.stages:
            clock = scenario.flood.inflow.clock(stage.seconds)
            gates = describe_gates(scenario, stage.gates)
            cells = (
                Cell(str(scenario.when(stage.seconds)), stage.seconds)
                if clock is None
                else clock_cell(clock, stage.seconds),
                Cell("–", 0.0) if stage.before is None else number_cell(flow, stage.before),
                number_cell(flow, stage.after),
                _level_cell(scenario, stage),
                Cell(_briefly(stage), len(stage.gates), cell_text(str(gates or say("No gate moves")))),
            )
            tone: Tone = (
                "danger"
                if move.above_band is not None
                else "warning"
                if condition(scenario, stage)
                else "plain"
            )
            hint = about_move(scenario, move)
            if scenario.dam.gates:
                hint = hint.then(say("Move {gates}.", gates=gates) if gates else say("No gate moves."))
            rows.append(Row(str(stage.slot), cells[:count], tone, hint=hint))
    headings = (
        tr("Time"),
        over_unit(tr("Before"), flow.label),
        over_unit(tr("After"), flow.label),
        over_unit(tr("Level"), level.label),
        tr("Gates to move"),
    )
    return Sheet(headings[:count], tuple(rows))


def about_move(scenario: Scenario, move: Move) -> Message:
    told = describe_change(scenario, move).then(*provisos(scenario, move))
    return told.at(say("From {time}", time=scenario.when(move.first.seconds)))


def _level_cell(scenario: Scenario, stage: Stage) -> Cell:
    """The level that is expected, unless the move must wait for one."""
    level = scenario.units.level
    if stage.needs is None:
        return number_cell(level, stage.level)
    briefly = tr("if ≥ {level}", level=level.number(stage.needs))
    return Cell(briefly, stage.level, str(condition(scenario, stage)))


def _briefly(stage: Stage) -> str:
    changes = [gate.after - (gate.before or 0.0) for gate in stage.gates]
    up = sum(change > 1e-9 for change in changes)
    down = sum(change < -1e-9 for change in changes)
    ways = []
    if up:
        ways.append(say(plural("{count} gate up", "{count} gates up"), count=up))
    if down:
        ways.append(say(plural("{count} gate down", "{count} gates down"), count=down))
    return tr("{items}", items=tuple(ways)) if ways else tr("none")


def openings_sheet(states: list[GateState], unit: str) -> Sheet:
    rows = (
        Row(
            str(column),
            (
                Cell(f"{gate.group} {gate.number}"),
                Cell(gate.before, 0.0, gate.before),
                Cell(gate.after, 0.0, gate.after),
            ),
            "plain" if gate.in_service else "warning",
            hint="" if gate.in_service else say("Out of service"),
        )
        for column, gate in enumerate(states)
    )
    return Sheet((tr("Gate"), tr("From ({unit})", unit=unit), tr("To ({unit})", unit=unit)), tuple(rows))


def about_issue(review: Review) -> tuple[str, str]:
    """A tone, and whether the order on show is the one that the crew has."""
    if review.issue is not None:
        return "good", str(describe_issue(review.result.earlier))
    issues = [entry.row.issue for entry in review.result.earlier if entry.row.issue is not None]
    if not issues:
        return "", tr("This order has not been issued yet.")
    told = tr(
        "This order has not been issued yet. The crew still has order {number}.", number=issues[-1].number
    )
    return "warning", told
