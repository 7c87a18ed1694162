"""The decision report: a page to sign, and a page of what it rests on."""

from typing import Any

from floodctl.advice import grounds
from floodctl.advice.briefing import describe_conventional
from floodctl.advice.decision import Decision
from floodctl.files.writing import charts
from floodctl.files.writing.pdf import page
from floodctl.files.writing.pdf.chart import draw_chart
from floodctl.files.writing.pdf.page import FOOT, GAP, MARGIN, SIGNATURES_HEIGHT
from floodctl.files.writing.pdf.tables import alternatives, draw_order_rows
from floodctl.files.writing.pdf.text import (
    ALARM,
    MUTED,
    fact_table,
    fitted,
    heading,
    paragraph,
    put,
)
from floodctl.words import Words, plural, tr

_LEAST_CHARTS_HEIGHT, _ALTERNATIVES_HEIGHT = 230, 175


def as_report(decision: Decision) -> bytes:
    return page.document(decision, tr("Flood release decision"), (_decision_page, _grounds_page))


def _decision_page(canvas: Any, decision: Decision, top: float, width: float) -> None:
    plan, foot = decision.plan, FOOT + SIGNATURES_HEIGHT
    title = [
        paragraph(
            tr("FLOOD RELEASE DECISION · {plan}", plan=grounds.plan_title(decision)),
            8,
            bold=True,
            colour=MUTED,
        ),
        paragraph(plan.scenario.name, 13, bold=True),
        paragraph(grounds.describe_period(plan), 8, colour=MUTED),
    ]
    y = page.banner(canvas, decision, put(canvas, title, MARGIN, top, width, 64) - GAP, width)
    release, *figures = decision.advice.facts
    facts = [*grounds.news_facts(decision), *figures, grounds.other_floods(decision)]
    headline = tr("Release now: {release}.", release=release.text)
    summary = [paragraph(headline, 9.5, bold=True), fact_table(facts, width, 84, 8)]
    y = put(canvas, summary, MARGIN, y - GAP, width, 215) - GAP
    y = _warnings(canvas, decision.warnings, y, width, y - foot - _LEAST_CHARTS_HEIGHT)
    height = (y - foot) / 2
    for place, chart in enumerate((charts.flow_chart(decision), charts.level_chart(decision))):
        draw_chart(canvas, chart, MARGIN, y - place * height, width, height - 6)
    page.signatures(canvas, width, tr("Duty engineer"), tr("Approved by"))


def _warnings(canvas: Any, warnings: list[Words], top: float, width: float, room: float) -> float:
    """They come before the signature, so the plots give way to them as far as they can."""
    if not warnings:
        return top
    y, room = (
        heading(canvas, tr("Warnings ({number})", number=len(warnings)), MARGIN, top, width),
        max(room - 24, 30),
    )
    parts, used = [], 0.0
    for shown, warning in enumerate(warnings):
        part = paragraph(f"• {warning}", 7)
        used += part.wrap(width, room)[1]
        if shown and used > room - 10 * (shown < len(warnings) - 1):
            more = tr(
                plural(
                    "{count} more does not fit here. Read it in the workbook or run.json.",
                    "{count} more do not fit here. Read them in the workbook or run.json.",
                ),
                count=len(warnings) - shown,
            )
            parts.append(paragraph(more, 7, bold=True, colour=ALARM))
            break
        parts.append(part)
    return put(canvas, parts, MARGIN, y, width, room) - GAP


def _grounds_page(canvas: Any, decision: Decision, top: float, width: float) -> None:
    plan, scenario = decision.plan, decision.plan.scenario
    half = (width - 14) / 2
    lefts = (MARGIN, MARGIN + width - half)
    columns = {
        tr("Flood and limits"): grounds.flood_facts(plan) + grounds.limit_facts(scenario),
        tr("Method and input files"): grounds.method_facts(plan) + grounds.file_facts(scenario, digits=12),
    }
    blocks = [fitted(canvas, [fact_table(facts, half, 60, 6.8)], half, 240) for facts in columns.values()]
    below = _ALTERNATIVES_HEIGHT + max(height for _, height in blocks) + 2 * (15 + GAP)

    y = put(
        canvas,
        [paragraph(f"{scenario.name} · {grounds.plan_title(decision)}", 8, bold=True, colour=MUTED)],
        MARGIN,
        top,
        width,
        22,
    )
    y = heading(canvas, tr("The order"), MARGIN, y - 4, width)
    y = draw_order_rows(canvas, decision, MARGIN, y, width, y - FOOT - below)

    y = heading(canvas, tr("Alternatives"), MARGIN, y - GAP, width)
    height = min(y - FOOT - below + 15 + GAP + _ALTERNATIVES_HEIGHT, 250)
    draw_chart(canvas, charts.trade_off_chart(decision), lefts[0], y - 2, half, height - 2)
    rule_text = paragraph(describe_conventional(plan.model, decision.plan.conventional), 6.8, colour=MUTED)
    put(canvas, [alternatives(decision, half), rule_text], lefts[1], y - 2, half, height - 2)

    for title, left, (block, tall) in zip(columns, lefts, blocks, strict=True):
        block.drawOn(canvas, left, heading(canvas, title, left, y - height - GAP, half) - tall)
