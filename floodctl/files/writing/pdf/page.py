"""What the report and the order share: the page, the verdict's banner, the signatures and the footer."""

import io
from collections.abc import Callable, Sequence
from typing import Any

from reportlab.lib.pagesizes import A4, LETTER
from reportlab.pdfgen.canvas import Canvas

from floodctl.advice.decision import Decision
from floodctl.files.writing.pdf.text import (
    ALARM,
    BOLD,
    MUTED,
    REGULAR,
    fitted,
    paragraph,
    register_fonts,
    rule,
)
from floodctl.units import US
from floodctl.version import __version__
from floodctl.words import tr

MARGIN, FOOT, GAP, SIGNATURES_HEIGHT = 40.0, 48.0, 9.0, 58.0
_TONES = {"good": ("#14532D", "#E6F4EA"), "warning": ("#7A4B00", "#FFF4D6"), "danger": (ALARM, "#FCEAE8")}


def page_size(decision: Decision) -> tuple[float, float]:
    width, height = LETTER if decision.plan.scenario.units == US else A4
    return width, height


def document(
    decision: Decision,
    subject: str,
    pages: Sequence[Callable[[Any, Decision, float, float], None]],
    of_one_plan: bool = True,
) -> bytes:
    """Each page is drawn from the canvas, the decision, the top and the width.

    A document `of_one_plan` bears that plan's verdict in its title and on every page.
    """
    register_fonts()
    scenario, content = decision.plan.scenario, io.BytesIO()
    size = page_size(decision)
    canvas = Canvas(content, pagesize=size, initialFontName=REGULAR, lang="en")
    canvas.setTitle(f"{scenario.name}: {decision.verdict if of_one_plan else subject}")
    canvas.setAuthor("")
    canvas.setSubject(subject)
    canvas.setCreator(f"floodctl {__version__}")
    width = size[0] - 2 * MARGIN
    for number, draw in enumerate(pages, start=1):
        draw(canvas, decision, size[1] - 34, width)
        _footer(canvas, decision, tr("Page {number} of {pages}", number=number, pages=len(pages)), width)
        if of_one_plan:
            _verdict(canvas, decision, width)
        canvas.showPage()
    canvas.save()
    return content.getvalue()


def banner(canvas: Any, decision: Decision, top: float, width: float) -> float:
    colour, pale = _TONES[decision.advice.tone]
    parts = [paragraph(decision.verdict, 11, bold=True, colour=colour), paragraph(decision.provenance)]
    parts += [paragraph(f"• {problem}") for problem in (*decision.problems, *decision.cautions)]
    block, height = fitted(canvas, parts, width - 18, 150)
    bottom = top - height - 10
    for fill, across in ((pale, width), (colour, 3.5)):
        canvas.setFillColor(fill)
        canvas.rect(MARGIN, bottom, across, height + 10, stroke=0, fill=1)
    block.drawOn(canvas, MARGIN + 11, bottom + 5)
    return bottom


def signatures(canvas: Any, width: float, first: str, second: str) -> None:
    canvas.setFont(REGULAR, 7)
    canvas.setFillColor(MUTED)
    for y, role in ((FOOT + 36, first), (FOOT + 8, second)):
        for label, start, length in (
            (role, 0, 0.36),
            (tr("Signature"), 0.39, 0.36),
            (tr("Date and time"), 0.78, 0.22),
        ):
            rule(canvas, MARGIN + start * width, y, length * width, MUTED)
            canvas.drawString(MARGIN + start * width, y - 8, label)


def _footer(canvas: Any, decision: Decision, page: str, width: float) -> None:
    search = decision.plan.scenario.search
    rule(canvas, MARGIN, FOOT - 8, width)
    canvas.setFont(REGULAR, 7)
    canvas.setFillColor(MUTED)
    made_by = tr(
        "floodctl {version}, {algorithm}, seed {seed}",
        version=__version__,
        algorithm=search.algorithm,
        seed=search.seed,
    )
    canvas.drawString(MARGIN, FOOT - 18, made_by)
    canvas.drawRightString(MARGIN + width, FOOT - 18, page)


def _verdict(canvas: Any, decision: Decision, width: float) -> None:
    tone = decision.advice.tone
    if tone != "good":
        canvas.setFont(BOLD, 7)
        canvas.setFillColor(_TONES[tone][0])
        canvas.drawCentredString(MARGIN + width / 2, FOOT - 18, str(decision.verdict))
