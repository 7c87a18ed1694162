"""The order to sign and hand over: one page, with the moves that are due before the next plan first."""

from typing import Any

from floodctl.advice import grounds
from floodctl.advice.cautions import of_trace
from floodctl.advice.decision import Decision
from floodctl.advice.moves import Move, Stage
from floodctl.advice.order_text import (
    condition,
    describe_change,
    describe_excess,
    describe_reach,
    opening_text,
    plan_again,
)
from floodctl.files.writing.pdf import page
from floodctl.files.writing.pdf.text import ALARM, MUTED, fact_table, heading, paragraph, plain_table, put
from floodctl.model.rules.held_gates import describe_held
from floodctl.model.rules.outlet import checks_of_openings
from floodctl.model.scenario import Scenario
from floodctl.reservoir.grid import SAME_TIME

_SHARES = (0.22, 0.36, 0.14, 0.14, 0.14)
_NOTE_ROOM = 26
_UNKNOWN = "may be judged from the release now, and not as read: check them before moving a gate"


def as_order(decision: Decision) -> bytes:
    return page.document(decision, "Gate order", [_order_page])


def _order_page(canvas: Any, decision: Decision, top: float, width: float) -> None:
    advice, scenario = decision.advice, decision.plan.scenario
    again = plan_again(advice.model, advice.fan)[0]
    title = [
        paragraph(f"GATE ORDER · {grounds.plan_title(decision)}", 8, bold=True, colour=MUTED),
        paragraph(scenario.name, 13, bold=True),
    ]
    y = page.banner(canvas, decision, put(canvas, title, page.MARGIN, top, width, 54) - page.GAP, width)
    held = [describe_held(scenario, group, n) for group in scenario.gates for n in group.out_of_service]
    facts = [
        *grounds.plan_facts(decision)[1:],
        ("If carried out", describe_reach(advice.order, advice.moves) + of_trace(scenario)),
        *[("Openings now", _UNKNOWN)] * scenario.openings_are_unsure,
        *(("Check first", doubt) for doubt in checks_of_openings(scenario)),
        *(fact for fact in advice.facts if fact[0] == "Gates fully open"),
        *[("Not to be moved", " ".join(held))] * bool(held),
    ]
    summary = [
        paragraph(advice.next_plan, 9.5, bold=True),
        fact_table(facts, width, 84, 8),
    ]
    y = put(canvas, summary, page.MARGIN, y - page.GAP, width, 130) - page.GAP
    stages = [(move, stage) for move in advice.moves for stage in move.stages]
    due = [(move, stage) for move, stage in stages if stage.seconds < again - SAME_TIME or stage.slot == 0]
    foot = page.FOOT + page.SIGNATURES_HEIGHT
    y = _moves(canvas, scenario, "Carry out", due, y, width, y - foot, 9.5)
    if later := stages[len(due) :]:
        _moves(canvas, scenario, "Expected later, unless a new order comes", later, y, width, y - foot, 7.5)
    page.signatures(canvas, width, "Ordered by", "Carried out by")


def _moves(
    canvas: Any,
    scenario: Scenario,
    title: str,
    stages: list[tuple[Move, Stage]],
    top: float,
    width: float,
    room: float,
    size: float,
) -> float:
    """As many as there is room for, and at least the first if the page is not full. Returns the foot."""
    units, widths = scenario.units, [share * width for share in _SHARES]
    gates = f"Gates, in this order ({units.level.label})" if scenario.gates else "What to do"
    titles = (
        "Time",
        gates,
        f"Flow before ({units.flow.label})",
        f"Flow after ({units.flow.label})",
        f"Level expected ({units.level.label})",
    )
    rows, shown = [[paragraph(text, 7, colour=MUTED) for text in titles]], 0

    def table(lines: list[list[Any]]) -> Any:
        return plain_table(lines, widths, size / 4, ("LINEBELOW", (0, 0), (-1, -1), 0.4, "#D5D9DE"))

    for move, stage in stages:
        more = [*rows, _row(scenario, move, stage, size)]
        if shown and table(more).wrapOn(canvas, width, room)[1] > room - 15 - _NOTE_ROOM:
            break
        rows, shown = more, shown + 1
    parts = [table(rows)]
    if rest := stages[shown:]:
        text = f"{len(rest)} more, from {scenario.when(rest[0][1].seconds)}, are in the workbook."
        parts.append(paragraph(text, 7, bold=True, colour=ALARM))
    if room < 15 + 2 * _NOTE_ROOM:
        return top
    return (
        put(canvas, parts, page.MARGIN, heading(canvas, title, page.MARGIN, top, width), width, room - 15)
        - page.GAP
    )


def _row(scenario: Scenario, move: Move, stage: Stage, size: float) -> list[Any]:
    """A move's first stage tells all that is to be known of it."""
    flow, level, lines = scenario.units.flow, scenario.units.level, []
    if stage is move.first:
        notes = filter(None, (condition(scenario, stage), describe_excess(scenario, move)))
        lines += [paragraph(f"{note[0].upper()}{note[1:]}.", size, bold=True, colour=ALARM) for note in notes]
        if len(move.stages) > 1 or not stage.gates:
            what = describe_change(scenario, move)
            lines.append(paragraph(f"{what[0].upper()}{what[1:]}", size))
    for gate in stage.gates:
        before, after = (opening_text(scenario, opening) for opening in (gate.before, gate.after))
        change = (
            f"stays {'at ' * (after != 'shut')}{after}"
            if before == after
            else f"{f'from {before} ' * (before != '?')}to {after}"
        )
        lines.append(
            paragraph(f"{gate.group} {gate.number}: {change}", size, bold=before != after and size > 9)
        )
    return [
        paragraph(scenario.when(stage.seconds), size),
        lines or "",
        paragraph("not given" if stage.before is None else flow.number(stage.before), size),
        paragraph(flow.number(stage.after), size, bold=True),
        paragraph(level.number(stage.level), size),
    ]
