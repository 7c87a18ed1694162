"""Text in the report. A user's words are never taken for markup, and no letter is dropped."""

import hashlib
import io
from functools import cache, lru_cache
from itertools import groupby
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import KeepInFrame, Paragraph, Table

from floodctl.files.writing.charts import INK
from floodctl.files.writing.pdf import fonts
from floodctl.words import Facts, Words

REGULAR, BOLD = "floodctl-regular", "floodctl-bold"
MUTED, RULE, ALARM = "#56606B", "#D5D9DE", "#B3261E"

_VIEWERS_CHINESE = "STSong-Light"
"""One of the fonts that PDF viewers supply themselves."""
_LONGEST = 900


@cache
def register_fonts() -> None:
    pdfmetrics.registerFont(TTFont(REGULAR, str(fonts.REGULAR)))
    pdfmetrics.registerFont(TTFont(BOLD, str(fonts.BOLD)))


def paragraph(words: Words, size: float = 8, bold: bool = False, colour: str = INK) -> Any:
    text = str(words)
    line = fonts.one_line(text if len(text) <= _LONGEST else text[:_LONGEST] + "…")
    style = ParagraphStyle(
        "", fontName=BOLD if bold else REGULAR, fontSize=size, leading=1.3 * size, textColor=colour
    )
    names = _font_names(frozenset(letter for letter in line if not fonts.is_bundled(letter)))
    parts = []
    for name, letters in groupby(line, names.get):
        if name is None:
            parts.append(escape("".join(x if fonts.is_bundled(x) else fonts.spelt_out(x) for x in letters)))
        else:
            parts.append(f'<font name="{name}">{"".join(letters)}</font>')
    return Paragraph("".join(parts), style)


@lru_cache(maxsize=64)
def _font_names(letters: frozenset[str]) -> dict[str, str]:
    faces = fonts.faces_for(letters)
    names: dict[str, str] = {}
    for face in set(faces.values()):
        own = sorted(letter for letter in faces if faces[letter] == face)
        name = f"floodctl-{hashlib.sha256(repr((face, own)).encode()).hexdigest()[:12]}"
        pdfmetrics.registerFont(TTFont(name, io.BytesIO(fonts.as_truetype(face, own, name))))
        names |= dict.fromkeys(own, name)
    if chinese := [letter for letter in letters - names.keys() if letter.encode("gbk", "ignore")]:
        pdfmetrics.registerFont(UnicodeCIDFont(_VIEWERS_CHINESE))
        names |= dict.fromkeys(chinese, _VIEWERS_CHINESE)
    return names


def fact_table(facts: Facts, width: float, label_width: float, size: float) -> Any:
    rows = [[paragraph(fact.label, size, colour=MUTED), paragraph(fact.text, size)] for fact in facts]
    return plain_table(rows, [label_width, width - label_width], size / 6)


def plain_table(rows: list[list[Any]], widths: list[float], padding: float, *more: tuple[Any, ...]) -> Any:
    whole = (0, 0), (-1, -1)
    style = [
        ("FONTNAME", *whole, REGULAR),
        ("VALIGN", *whole, "TOP"),
        ("LEFTPADDING", *whole, 0),
        ("RIGHTPADDING", *whole, 3),
        ("TOPPADDING", *whole, padding),
        ("BOTTOMPADDING", *whole, padding),
    ]
    return Table(rows, widths, style=[*style, *more], hAlign="LEFT")


def fitted(canvas: Any, parts: list[Any], width: float, most: float) -> tuple[Any, float]:
    """The parts one below another, made smaller if they need more than `most`; and their height."""
    block = KeepInFrame(width, most, parts, mode="shrink", fakeWidth=False)
    return block, float(block.wrapOn(canvas, width, most)[1])


def put(canvas: Any, parts: list[Any], left: float, top: float, width: float, most: float) -> float:
    """Draw the parts, and return where they end."""
    block, height = fitted(canvas, parts, width, most)
    block.drawOn(canvas, left, top - height)
    return top - height


def heading(canvas: Any, text: str, left: float, top: float, width: float) -> float:
    canvas.setFont(BOLD, 9)
    canvas.setFillColor(INK)
    canvas.drawString(left, top - 9, text)
    rule(canvas, left, top - 12.5, width, INK)
    return top - 15


def rule(canvas: Any, left: float, y: float, width: float, colour: str = RULE) -> None:
    canvas.setStrokeColor(colour)
    canvas.setLineWidth(0.5)
    canvas.line(left, y, left + width, y)
