"""The report's two tables: the gate settings, and the alternatives."""

import math
from typing import Any

import numpy as np

from floodctl.advice.decision import Decision
from floodctl.advice.summary import gap_text
from floodctl.files.writing.charts import INK
from floodctl.files.writing.pdf.text import ALARM, BOLD, MUTED, REGULAR, paragraph, plain_table, put, rule
from floodctl.files.writing.releases import releases_table
from floodctl.model.schedule import Schedule
from floodctl.units import HOUR
from floodctl.words import say, tr

_LAYOUTS = ((2, 8.0, 14), (3, 7.0, 24), (4, 6.0, math.inf))
"""Blocks side by side, their largest type size, and the rows past which the next layout is taken."""
_GUTTER, _NOTE_ROOM = 9, 30
_STRIPE, _CHOSEN = "#F1F3F5", "#DDEEF8"
_ALTERNATIVES = 7
_MARKS = {"fixed": say("fixed"), "edited": say("edited")}


def order_rows(decision: Decision) -> list[tuple[str, str, str, str]]:
    """Steps, start, release and end level, for each stage of the order."""
    table, scenario, order = releases_table(decision), decision.plan.scenario, decision.advice.order
    stages, rows = [stage for move in decision.advice.moves for stage in move.stages], []
    clocks = [scenario.flood.inflow.clock(round(stage.seconds, 3)) for stage in stages]
    pattern = "%m-%d %H:%M" + ":%S" * any(bool(clock and clock.second) for clock in clocks)
    ends = [
        *((stage.step, stage.level) for stage in stages[1:]),
        (order.model.grid.steps, order.routed.end_level),
    ]
    for stage, clock, (until, level) in zip(stages, clocks, ends, strict=True):
        first, after = stage.step, max(until, stage.step + 1)
        marks = [str(word) for mark, word in _MARKS.items() if any(table[mark][first:after])]
        if stage.needs is not None:
            marks.append(tr("if level ≥ {level}", level=scenario.units.level.number(stage.needs)))
        start = format(clock, pattern) if clock else f"{stage.seconds / HOUR:g}"
        span = f"{first + 1}–{after}" if after > first + 1 else f"{first + 1}"
        if marks:
            span = tr("{steps} ({marks})", steps=span, marks=tuple(marks))
        rows.append(
            (span, start, scenario.units.flow.number(stage.after), scenario.units.level.number(level))
        )
    return rows


def draw_order_rows(
    canvas: Any, decision: Decision, left: float, top: float, width: float, most: float
) -> float:
    """As many as there is room for, from the first on; the note says if that is not all. Returns the foot."""
    scenario, rows = decision.plan.scenario, order_rows(decision)
    units, dated = scenario.units, scenario.flood.inflow.start is not None
    titles = [
        (tr("Steps"), tr("From"), tr("Release"), tr("End level")),
        ("", tr("mm-dd hh:mm") if dated else tr("hour"), units.flow.label, units.level.label),
    ]
    columns = zip(*titles, *rows, strict=True)
    ems = np.cumsum([0.5 + max(canvas.stringWidth(cell, REGULAR, 1) for cell in cells) for cells in columns])
    for blocks, largest, longest in _LAYOUTS:
        block = (width + _GUTTER) / blocks - _GUTTER
        size = min(largest, block / ems[-1])
        pitch = 1.4 * size
        room = int((most - _NOTE_ROOM) / pitch) - 2
        if len(rows) <= blocks * min(room, longest):
            break
    depth = min(math.ceil(len(rows) / blocks), room) if len(rows) > 6 else len(rows)
    for number in range(min(blocks, math.ceil(len(rows) / depth))):
        x = left + number * (block + _GUTTER)
        for line, cells in enumerate([*titles, *rows[number * depth : (number + 1) * depth]]):
            y = top - (line + 1) * pitch
            if line > 1 and line % 2:
                canvas.setFillColor(_STRIPE)
                canvas.rect(x, y, block, pitch, stroke=0, fill=1)
            canvas.setFillColor(MUTED if line < 2 else INK)
            canvas.setFont(REGULAR, size)
            for cell, end in zip(cells, 0.99 * ems / ems[-1], strict=True):
                canvas.drawRightString(x + end * block, y + 0.33 * size, cell)
        rule(canvas, x, top - 2 * pitch, block, MUTED)
    note = say("Each release holds until the next begins; the level is that at its end.").then(
        say("The openings are in the gate order.") if scenario.dam.gates else None,
        say("The schedule ends at {time}.", time=scenario.when(scenario.flood.inflow.duration)),
    )
    notes = [paragraph(note, 7, colour=MUTED)]
    if len(rows) > blocks * depth:
        stages = [stage for move in decision.advice.moves for stage in move.stages]
        text = tr(
            "Steps {first} to {last} do not fit here. order.csv and the workbook list every move.",
            first=stages[blocks * depth].step + 1,
            last=decision.plan.model.grid.steps,
        )
        notes.insert(0, paragraph(text, 7, bold=True, colour=ALARM))
    return put(canvas, notes, left, top - (depth + 2) * pitch - 3, width, _NOTE_ROOM - 3)


def alternatives(decision: Decision, width: float) -> Any:
    """A spread of the preferred schedules, with the chosen one, the recommended and the conventional rule."""
    plan, units = decision.plan, decision.plan.scenario.units
    preferred = np.flatnonzero(plan.choice.preferred)
    pool = preferred if len(preferred) >= _ALTERNATIVES else np.arange(len(plan.schedules))
    spread = pool[np.linspace(0, len(pool) - 1, _ALTERNATIVES).round().astype(int)].tolist()
    offered = say("{number} recommended") if plan.feasible else say("{number} least harmful")
    listed: list[tuple[str, Schedule]] = []
    for index in sorted({*spread, decision.index, plan.choice.recommended}):
        name = offered.given(number=index + 1) if index == plan.choice.recommended else index + 1
        listed.append((str(name), plan.schedules[index]))
    chosen = decision.schedule if decision.is_edited else plan.schedules[decision.index]
    if decision.is_edited:
        listed.append((tr("Edited"), chosen))
    listed.append((tr("Conventional"), plan.conventional))

    def gap(schedule: Schedule) -> str:
        if schedule.breaches or plan.front is None:
            return tr("breaks") if schedule.breaches else ""
        figure = gap_text(plan.front.gap_percent(schedule), plan.front.exact)
        return figure if plan.front.exact else f"≤{figure}"

    level, flow = units.level, units.flow
    rows = [
        [
            tr("Schedule"),
            f"{tr('Peak level')}\n{level.label}",
            f"{tr('Peak flow')}\n{flow.label}",
            f"{tr('End level')}\n{level.label}",
            f"{tr('Gap')}\n%",
        ]
    ]
    rows += [
        [name, level.number(s.peak_level), flow.number(s.peak_flow), level.number(s.end_level), gap(s)]
        for name, s in listed
    ]
    row = 1 + [schedule for _, schedule in listed].index(chosen)
    return plain_table(
        rows,
        [share * width for share in (0.31, 0.19, 0.18, 0.18, 0.14)],
        1.5,
        ("FONT", (0, 0), (-1, -1), REGULAR, 7, 8.5),
        ("ALIGN", (1, 0), (-1, -1), "RIGHT"),
        ("TEXTCOLOR", (0, 0), (-1, 0), MUTED),
        ("LINEBELOW", (0, 0), (-1, 0), 0.5, MUTED),
        ("BACKGROUND", (0, row), (-1, row), _CHOSEN),
        ("FONTNAME", (0, row), (-1, row), BOLD),
    )
