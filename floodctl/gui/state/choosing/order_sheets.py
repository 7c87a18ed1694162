"""The chosen schedule's order as the window shows it: its moves, and the gates at one of them."""

from dataclasses import dataclass

from floodctl.advice.advice import Advice
from floodctl.advice.moves import Move, Stage, openings_before
from floodctl.advice.order_text import (
    condition,
    describe_change,
    describe_gates,
    opening_text,
    with_provisos,
)
from floodctl.files.writing.tables import cell_text
from floodctl.gui.state.sheet import Cell, Row, Sheet, Tone, number_cell
from floodctl.model.scenario import Scenario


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
            texts = opening_text(scenario, before), opening_text(scenario, after)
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
            gates = describe_gates(scenario, stage.gates) or "No gate moves"
            cells = (
                Cell(scenario.when(stage.seconds), stage.seconds)
                if clock is None
                else Cell(f"{clock.day} {clock:%b %H:%M}", stage.seconds, f"{clock:%Y-%m-%d %H:%M}"),
                Cell("–", 0.0) if stage.before is None else number_cell(flow, stage.before),
                number_cell(flow, stage.after),
                _level_cell(scenario, stage),
                Cell(_briefly(stage), len(stage.gates), cell_text(gates)),
            )
            tone: Tone = (
                "danger"
                if move.above_band is not None
                else "warning"
                if condition(scenario, stage)
                else "plain"
            )
            hint = " ".join([about_move(scenario, move), *[f"{gates}."] * bool(scenario.dam.gates)])
            rows.append(Row(str(stage.slot), cells[:count], tone, hint=hint))
    headings = (
        "Time",
        f"Before\n({flow.label})",
        f"After\n({flow.label})",
        f"Level\n({level.label})",
        "Gates to move",
    )
    return Sheet(headings[:count], tuple(rows))


def about_move(scenario: Scenario, move: Move) -> str:
    what = with_provisos(scenario, move, describe_change(scenario, move))
    return f"From {scenario.when(move.first.seconds)}: {what}."


def _level_cell(scenario: Scenario, stage: Stage) -> Cell:
    """The level that is expected, unless the move must wait for one."""
    level = scenario.units.level
    if stage.needs is None:
        return number_cell(level, stage.level)
    return Cell(f"if ≥ {level.number(stage.needs)}", stage.level, condition(scenario, stage))


def _briefly(stage: Stage) -> str:
    changes = [gate.after - (gate.before or 0.0) for gate in stage.gates]
    counts = {
        "up": sum(change > 1e-9 for change in changes),
        "down": sum(change < -1e-9 for change in changes),
    }
    return (
        ", ".join(f"{count} gate{'s' * (count > 1)} {way}" for way, count in counts.items() if count)
        or "none"
    )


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
            hint="" if gate.in_service else "Out of service",
        )
        for column, gate in enumerate(states)
    )
    return Sheet(("Gate", f"From ({unit})", f"To ({unit})"), tuple(rows))
