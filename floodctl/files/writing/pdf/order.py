"""The order to sign and hand over: one page, with the moves that are due before the next plan first."""

from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from floodctl.advice import grounds
from floodctl.advice.decision import Decision
from floodctl.advice.moves import GateMove, Move, Stage
from floodctl.advice.order_text import (
    describe_change,
    describe_gates,
    describe_reach,
    moving_gates,
    opening_text,
    plan_again,
    provisos,
)
from floodctl.files.writing.pdf import page
from floodctl.files.writing.pdf.text import ALARM, MUTED, fact_table, heading, paragraph, plain_table, put
from floodctl.model.rules.held_gates import describe_held
from floodctl.model.rules.outlet import checks_of_openings
from floodctl.model.scenario import Scenario
from floodctl.operation.event import issued
from floodctl.reservoir.grid import SAME_TIME
from floodctl.words import Fact, Facts, Message, listed, plural, say, tr

_SHARES = (0.22, 0.36, 0.14, 0.14, 0.14)
_NOTE_ROOM = 26
_MOST_LINES, _SMALL = 30, 6.5
"""With more lines than these due, they are set small, and gates that move alike share a line."""

_UNSURE = Fact(
    "openings_unsure",
    say("Openings now"),
    say("They may have been judged from the release now, and not read. Check them before moving a gate."),
)


class _Line(NamedTuple):
    """From one stage of a move, to the flow `after`."""

    move: Move
    stage: Stage
    after: float
    gates: tuple[GateMove, ...]


def as_order(decision: Decision) -> bytes:
    """One that has been issued is given as it was handed over."""
    if decision.log and decision.log[-1].handed_over is not None:
        return decision.log[-1].handed_over
    return page.document(decision, tr("Gate order"), [_order_page])


def with_order_issued(decision: Decision, by: str, at: datetime) -> Decision:
    """Its order gets a number, and its page goes into the log. One that has been issued stays as it is."""
    numbered = issued(decision, by, at)
    *earlier, last = numbered.log
    return replace(numbered, log=(*earlier, replace(last, handed_over=as_order(numbered))))


def _order_page(canvas: Any, decision: Decision, top: float, width: float) -> None:
    advice, scenario = decision.advice, decision.plan.scenario
    again = plan_again(advice.model, advice.fan)[0]
    title = [
        paragraph(_heading(decision), 10, bold=True),
        paragraph(scenario.name, 13, bold=True),
        paragraph(grounds.describe_issue(decision.log), 8.5, bold=True),
        paragraph(grounds.plan_title(decision), 8, colour=MUTED),
        paragraph(grounds.describe_clock(scenario), 8, colour=MUTED),
    ]
    y = page.banner(canvas, decision, put(canvas, title, page.MARGIN, top, width, 90) - page.GAP, width)
    summary = [
        paragraph(advice.next_plan, 9.5, bold=True),
        fact_table(_facts(decision), width, 84, 8),
    ]
    y = put(canvas, summary, page.MARGIN, y - page.GAP, width, 130) - page.GAP
    foot = page.FOOT + page.SIGNATURES_HEIGHT
    due, later = _split(advice.moves, again)
    is_long = sum(max(len(line.gates), 2) for line in due) > _MOST_LINES
    y = _table(canvas, scenario, tr("Carry out"), due, y, width, y - foot, _SMALL if is_long else 9.5)
    if later:
        _table(
            canvas, scenario, tr("Expected later, unless a new order comes"), later, y, width, y - foot, 7.5
        )
    page.signatures(canvas, width, tr("Ordered by"), tr("Carried out by"))


def _heading(decision: Decision) -> Message:
    issue = decision.log[-1].row.issue if decision.log else None
    return say("GATE ORDER, NOT ISSUED") if issue is None else say("GATE ORDER {number}", number=issue.number)


def _facts(decision: Decision) -> Facts:
    """What the crew should know before it moves anything."""
    advice, scenario = decision.advice, decision.plan.scenario
    facts = [
        *grounds.news_facts(decision),
        Fact("reach", say("If carried out"), describe_reach(advice.order, advice.moves)),
    ]
    if scenario.openings_are_unsure:
        facts.append(_UNSURE)
    facts += [Fact("check_first", say("Check first"), doubt) for doubt in checks_of_openings(scenario)]
    facts += [fact for fact in advice.facts if fact.code == "fully_open"]
    held = [describe_held(scenario, group, n) for group in scenario.dam.gates for n in group.out_of_service]
    if held:
        facts.append(Fact("held_gates", say("Not to be moved"), held[0].then(*held[1:])))
    return facts


def _split(moves: list[Move], again: float) -> tuple[list[_Line], list[_Line]]:
    """A line for each stage that is due before the next plan; then one for each move, or its rest."""
    due, later = [], []
    for move in moves:
        now = [stage for stage in move.stages if stage.seconds < again - SAME_TIME or stage.slot == 0]
        due += [_Line(move, stage, stage.after, stage.gates) for stage in now]
        if len(now) < len(move.stages):
            gates = tuple(replace(gate, before=None) for gate in move.gates) if now else move.gates
            later.append(_Line(move, move.stages[len(now)], move.last.after, gates))
    return due, later


def _table(
    canvas: Any,
    scenario: Scenario,
    title: str,
    lines: list[_Line],
    top: float,
    width: float,
    room: float,
    size: float,
) -> float:
    """As many as there is room for, and at least the first if the page is not full. Returns the foot."""
    units, widths = scenario.units, [share * width for share in _SHARES]
    titles = (
        tr("Time"),
        tr("Gates, in this order ({unit})", unit=units.level.label)
        if scenario.dam.gates
        else tr("What to do"),
        tr("Flow before ({unit})", unit=units.flow.label),
        tr("Flow after ({unit})", unit=units.flow.label),
        tr("Level expected ({unit})", unit=units.level.label),
    )
    rows, shown = [[paragraph(text, 7, colour=MUTED) for text in titles]], 0

    def table(cells: list[list[Any]]) -> Any:
        return plain_table(
            cells,
            widths,
            size / 4,
            ("LINEBELOW", (0, 0), (-1, -1), 0.4, "#D5D9DE"),
            ("RIGHTPADDING", (1, 0), (1, -1), 10),
        )

    for line in lines:
        more = [*rows, _row(scenario, line, size)]
        if shown and table(more).wrapOn(canvas, width, room)[1] > room - 15 - _NOTE_ROOM:
            break
        rows, shown = more, shown + 1
    parts = [table(rows)]
    if rest := lines[shown:]:
        text = tr(
            plural(
                "{count} more line, at {time}, is in {files}.",
                "{count} more lines, from {time}, are in {files}.",
            ),
            count=len(rest),
            time=scenario.when(rest[0].stage.seconds),
            files=listed(["order.csv", "openings.csv"] if scenario.dam.gates else ["order.csv"]),
        )
        parts.append(paragraph(text, 7, bold=True, colour=ALARM))
    if room < 15 + 2 * _NOTE_ROOM:
        return top
    return (
        put(canvas, parts, page.MARGIN, heading(canvas, title, page.MARGIN, top, width), width, room - 15)
        - page.GAP
    )


def _row(scenario: Scenario, line: _Line, size: float) -> list[Any]:
    """A move's first stage tells all that is to be known of it."""
    flow, level, lines = scenario.units.flow, scenario.units.level, []
    move, stage = line.move, line.stage
    if stage is move.first:
        lines += [paragraph(note, size, bold=True, colour=ALARM) for note in provisos(scenario, move)]
        if len(move.stages) > 1 or not stage.gates:
            lines.append(paragraph(describe_change(scenario, move), size))
    elif line.after != stage.after:
        lines.append(
            paragraph(tr("Go on in stages, until {time}.", time=scenario.when(move.last.seconds)), size)
        )
    elif not line.gates:
        lines.append(paragraph(tr("Make the next stage."), size))
    if size != _SMALL:
        moving = moving_gates(scenario, line.gates)
        for gate in line.gates:
            lines.append(
                paragraph(_gate_line(scenario, gate, gate in moving), size, bold=gate in moving and size > 9)
            )
    elif line.gates:
        lines.append(paragraph(describe_gates(scenario, line.gates) or tr("No gate moves."), size))
    return [
        paragraph(scenario.when(stage.seconds), size),
        lines or "",
        paragraph(tr("not given") if stage.before is None else flow.number(stage.before), size),
        paragraph(flow.number(line.after), size, bold=True),
        paragraph(level.number(stage.level), size),
    ]


def _gate_line(scenario: Scenario, gate: GateMove, moves: bool) -> Message:
    if not moves:
        told = say("{gate}: stays at {after}") if gate.after else say("{gate}: stays shut")
    elif gate.before is None:
        told = say("{gate}: to {after}")
    else:
        told = say("{gate}: from {before} to {after}", before=opening_text(scenario, gate.before))
    return told.given(gate=f"{gate.group} {gate.number}", after=opening_text(scenario, gate.after))
