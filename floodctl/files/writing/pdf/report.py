"""The decision report: a page to sign, and a page of what it rests on."""

import io
from typing import Any

from reportlab.lib.pagesizes import A4, LETTER
from reportlab.pdfgen.canvas import Canvas

from floodctl.advice import grounds
from floodctl.advice.briefing import describe_conventional
from floodctl.advice.decision import Decision
from floodctl.files.writing import charts
from floodctl.files.writing.pdf.chart import draw_chart
from floodctl.files.writing.pdf.tables import alternatives, draw_gate_settings
from floodctl.files.writing.pdf.text import (
    ALARM,
    BOLD,
    MUTED,
    REGULAR,
    fact_table,
    fitted,
    heading,
    paragraph,
    put,
    register_fonts,
    rule,
)
from floodctl.units import US
from floodctl.version import __version__

_MARGIN, _FOOT, _GAP = 40.0, 48.0, 9.0
_TONES = {"good": ("#14532D", "#E6F4EA"), "warning": ("#7A4B00", "#FFF4D6"), "danger": (ALARM, "#FCEAE8")}
_SIGNATURES_HEIGHT, _LEAST_CHARTS_HEIGHT, _ALTERNATIVES_HEIGHT = 58, 230, 175


def as_report(decision: Decision) -> bytes:
    register_fonts()
    scenario, content = decision.plan.scenario, io.BytesIO()
    size = LETTER if scenario.units == US else A4
    canvas = Canvas(content, pagesize=size, initialFontName=REGULAR, lang="en")
    canvas.setTitle(f"{scenario.name}: {decision.verdict}")
    canvas.setAuthor("")
    canvas.setSubject("Flood release decision")
    canvas.setCreator(f"floodctl {__version__}")
    width = size[0] - 2 * _MARGIN
    for number, page in enumerate((_decision_page, _grounds_page), start=1):
        page(canvas, decision, size[1] - 34, width)
        _footer(canvas, decision, number, width)
        canvas.showPage()
    canvas.save()
    return content.getvalue()


def _decision_page(canvas: Any, decision: Decision, top: float, width: float) -> None:
    plan, foot = decision.plan, _FOOT + _SIGNATURES_HEIGHT
    title = [
        paragraph(f"FLOOD RELEASE DECISION · {grounds.plan_title(decision)}", 8, bold=True, colour=MUTED),
        paragraph(plan.scenario.name, 13, bold=True),
        paragraph(grounds.flood_facts(plan)[0][1], 8, colour=MUTED),
    ]
    y = _banner(canvas, decision, put(canvas, title, _MARGIN, top, width, 64) - _GAP, width)
    (label, release), *facts = decision.advice.facts
    facts = [*grounds.plan_facts(decision)[1:], *facts, ("Other floods", decision.advice.fan.describe())]
    summary = [paragraph(f"{label}: {release}", 9.5, bold=True), fact_table(facts, width, 84, 8)]
    y = put(canvas, summary, _MARGIN, y - _GAP, width, 215) - _GAP
    y = _warnings(canvas, decision.warnings, y, width, y - foot - _LEAST_CHARTS_HEIGHT)
    height = (y - foot) / 2
    for place, chart in enumerate((charts.flow_chart(decision), charts.level_chart(decision))):
        draw_chart(canvas, chart, _MARGIN, y - place * height, width, height - 6)
    _signatures(canvas, width)


def _banner(canvas: Any, decision: Decision, top: float, width: float) -> float:
    colour, pale = _TONES[decision.advice.tone]
    parts = [paragraph(decision.verdict, 11, bold=True, colour=colour), paragraph(decision.provenance)]
    parts += [paragraph(f"• {problem}") for problem in (*decision.problems, *decision.cautions)]
    block, height = fitted(canvas, parts, width - 18, 150)
    bottom = top - height - 10
    for fill, across in ((pale, width), (colour, 3.5)):
        canvas.setFillColor(fill)
        canvas.rect(_MARGIN, bottom, across, height + 10, stroke=0, fill=1)
    block.drawOn(canvas, _MARGIN + 11, bottom + 5)
    return bottom


def _warnings(canvas: Any, warnings: list[str], top: float, width: float, room: float) -> float:
    """They come before the signature, so the plots give way to them as far as they can."""
    if not warnings:
        return top
    y, room = heading(canvas, f"Warnings ({len(warnings)})", _MARGIN, top, width), max(room - 24, 30)
    parts, used = [], 0.0
    for shown, warning in enumerate(warnings):
        part = paragraph(f"• {warning}", 7)
        used += part.wrap(width, room)[1]
        if shown and used > room - 10 * (shown < len(warnings) - 1):
            more = f"{len(warnings) - shown} more do not fit here. Read them in the workbook or run.json."
            parts.append(paragraph(more, 7, bold=True, colour=ALARM))
            break
        parts.append(part)
    return put(canvas, parts, _MARGIN, y, width, room) - _GAP


def _signatures(canvas: Any, width: float) -> None:
    canvas.setFont(REGULAR, 7)
    canvas.setFillColor(MUTED)
    for y, role in ((_FOOT + 36, "Duty engineer"), (_FOOT + 8, "Approved by")):
        for label, start, length in (
            (role, 0, 0.36),
            ("Signature", 0.39, 0.36),
            ("Date and time", 0.78, 0.22),
        ):
            rule(canvas, _MARGIN + start * width, y, length * width, MUTED)
            canvas.drawString(_MARGIN + start * width, y - 8, label)


def _grounds_page(canvas: Any, decision: Decision, top: float, width: float) -> None:
    plan, scenario = decision.plan, decision.plan.scenario
    half = (width - 14) / 2
    lefts = (_MARGIN, _MARGIN + width - half)
    columns = {
        "Flood and limits": grounds.flood_facts(plan) + grounds.limit_facts(scenario),
        "Method and input files": grounds.method_facts(plan) + grounds.file_facts(scenario, digits=12),
    }
    blocks = [fitted(canvas, [fact_table(facts, half, 60, 6.8)], half, 240) for facts in columns.values()]
    below = _ALTERNATIVES_HEIGHT + max(height for _, height in blocks) + 2 * (15 + _GAP)

    y = put(
        canvas,
        [paragraph(f"{scenario.name} · {grounds.plan_title(decision)}", 8, bold=True, colour=MUTED)],
        _MARGIN,
        top,
        width,
        22,
    )
    y = heading(canvas, "Gate releases", _MARGIN, y - 4, width)
    y = draw_gate_settings(canvas, decision, _MARGIN, y, width, y - _FOOT - below)

    y = heading(canvas, "Alternatives", _MARGIN, y - _GAP, width)
    height = min(y - _FOOT - below + 15 + _GAP + _ALTERNATIVES_HEIGHT, 250)
    draw_chart(canvas, charts.trade_off_chart(decision), lefts[0], y - 2, half, height - 2)
    rule_text = paragraph(describe_conventional(plan.model, decision.plan.conventional), 6.8, colour=MUTED)
    put(canvas, [alternatives(decision, half), rule_text], lefts[1], y - 2, half, height - 2)

    for title, left, (block, tall) in zip(columns, lefts, blocks, strict=True):
        block.drawOn(canvas, left, heading(canvas, title, left, y - height - _GAP, half) - tall)


def _footer(canvas: Any, decision: Decision, page: int, width: float) -> None:
    search = decision.plan.scenario.search
    rule(canvas, _MARGIN, _FOOT - 8, width)
    canvas.setFont(REGULAR, 7)
    canvas.setFillColor(MUTED)
    canvas.drawString(_MARGIN, _FOOT - 18, f"floodctl {__version__}, {search.algorithm}, seed {search.seed}")
    canvas.drawRightString(_MARGIN + width, _FOOT - 18, f"Page {page} of 2")
    if (tone := decision.advice.tone) != "good":
        canvas.setFont(BOLD, 7)
        canvas.setFillColor(_TONES[tone][0])
        canvas.drawCentredString(_MARGIN + width / 2, _FOOT - 18, decision.verdict)
