"""Fonts for users' names. DejaVu Sans comes with matplotlib; what it lacks is sought on this computer."""

import io
import unicodedata
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import matplotlib
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.cu2quPen import Cu2QuPen
from fontTools.pens.recordingPen import DecomposingRecordingPen
from fontTools.pens.ttGlyphPen import TTGlyphPen
from fontTools.ttLib import TTFont

_BUNDLED = Path(matplotlib.get_data_path(), "fonts", "ttf")
REGULAR, BOLD = _BUNDLED / "DejaVuSans.ttf", _BUNDLED / "DejaVuSans-Bold.ttf"

# Plain faces of simplified Chinese on Windows, macOS and Linux, by the start of their file names.
_LIKELY = (
    "msyh.",
    "simhei",
    "hiragino sans gb",
    "stheiti",
    "notosanscjk-regular",
    "notosanssc",
    "wqy",
    "droidsansf",
)
_NO_EMBEDDING = 0x0002

Face = tuple[Path, int]
"""A font file, and which of its fonts."""


def system_fonts() -> list[Path]:
    from matplotlib.font_manager import findSystemFonts

    def rank(path: Path) -> tuple[int, bool, str]:
        name = path.name.lower()
        likely = next((n for n, start in enumerate(_LIKELY) if name.startswith(start)), len(_LIKELY))
        return likely, any(word in name for word in ("bold", "italic", "oblique")), str(path)

    return sorted(map(Path, findSystemFonts()), key=rank)


def one_line(text: str) -> str:
    """With a space for each control character, and without those that only steer the layout."""
    kinds = ((letter, unicodedata.category(letter)) for letter in unicodedata.normalize("NFC", text))
    return "".join(" " if kind in ("Cc", "Zl", "Zp") else letter for letter, kind in kinds if kind != "Cf")


def spelt_out(letter: str) -> str:
    return f"[U+{ord(letter):04X}]"


def is_bundled(letter: str) -> bool:
    return ord(letter) in _bundled_codes()


@cache
def _bundled_codes() -> frozenset[int]:
    with TTFont(REGULAR, lazy=True) as regular, TTFont(BOLD, lazy=True) as bold:
        return frozenset(
            code for code in regular.getBestCmap().keys() & bold.getBestCmap().keys() if code < 2**16
        )


@lru_cache(maxsize=64)
def faces_for(letters: frozenset[str]) -> dict[str, Face]:
    """A system font for each of the letters that one has, and that allows embedding."""
    from matplotlib.ft2font import FT2Font

    found: dict[str, Face] = {}
    for path in system_fonts() if letters else ():
        try:
            probe = FT2Font(str(path))
            held = [letter for letter in letters - found.keys() if probe.get_char_index(ord(letter))]
            if held and probe.scalable and (number := _usable_face(path, probe.num_faces)) is not None:
                found |= dict.fromkeys(held, (path, number))
        except Exception:  # A broken font file fails in any number of ways, and is only passed over.
            continue
        if len(found) == len(letters):
            break
    return found


def _usable_face(path: Path, count: int) -> int | None:
    """A collection for all of East Asia names its simplified Chinese font "SC"."""
    usable = []
    for number in range(count):
        with TTFont(path, fontNumber=number, lazy=True) as font:
            outlined = ("glyf" in font or "CFF " in font) and not {"COLR", "sbix", "CBDT"} & set(font.keys())
            if outlined and not ("OS/2" in font and font["OS/2"].fsType & 0xF == _NO_EMBEDDING):
                usable.append((not str(font["name"].getDebugName(1)).endswith(" SC"), number))
    return min(usable)[1] if usable else None


def as_truetype(face: Face, letters: list[str], name: str) -> bytes:
    """Just these letters, as the quadratic outlines which are all that ReportLab can embed."""
    with TTFont(face[0], fontNumber=face[1], lazy=True) as font:
        shapes, codes, size = font.getGlyphSet(), font.getBestCmap(), font["head"].unitsPerEm
        glyphs, widths = {".notdef": TTGlyphPen(None).glyph()}, {".notdef": size}
        for letter in letters:
            shape, outline, pen = (
                shapes[codes[ord(letter)]],
                DecomposingRecordingPen(shapes),
                TTGlyphPen(None),
            )
            shape.draw(outline)
            outline.replay(Cu2QuPen(pen, size / 1000, reverse_direction="CFF " in font))
            glyphs[f"u{ord(letter):X}"], widths[f"u{ord(letter):X}"] = pen.glyph(), shape.width
    builder = FontBuilder(size)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({ord(letter): f"u{ord(letter):X}" for letter in letters})
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics({key: (widths[key], getattr(glyphs[key], "xMin", 0)) for key in glyphs})
    builder.setupHorizontalHeader(ascent=round(0.88 * size), descent=-round(0.12 * size))
    builder.setupNameTable({"familyName": name, "styleName": "Regular", "psName": name})
    builder.setupOS2(fsType=0)
    builder.setupPost()
    content = io.BytesIO()
    builder.save(content)
    return content.getvalue()


def plot_text(text: str) -> dict[str, Any]:
    """The properties of a matplotlib text that shows a user's words as they are."""
    from matplotlib import font_manager
    from matplotlib.ft2font import FT2Font

    line = one_line(text)
    faces = faces_for(frozenset(letter for letter in line if not is_bundled(letter)))
    families = ["DejaVu Sans"]
    for path, number in sorted(set(faces.values())):
        families.append(FT2Font(str(path), face_index=number).family_name)
        if families[-1] not in font_manager.get_font_names():
            font_manager.fontManager.addfont(path)
    shown = "".join(letter if is_bundled(letter) or letter in faces else spelt_out(letter) for letter in line)
    return {"text": shown, "fontfamily": families, "parse_math": False}
