"""Bytes to text: by the file's own mark where it has one, and otherwise by what the bytes can be."""

import codecs
import re

from floodctl.errors import refusal
from floodctl.files.reading.phrases import row_place
from floodctl.words import Message, coded, setting_name

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (b"\x84\x31\x95\x33", "gb18030"),
)
_NARROW = {
    **{code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)},
    0x3000: ord(" "),
    0x2212: ord("-"),
    **dict.fromkeys((0xFEFF, 0x200B, 0x200E, 0x200F, 0x2060)),
}
_SAMPLE_BYTES = 200_000


def narrow(text: str) -> str:
    """Full-width digits and signs as ASCII, without the invisible marks that pasting brings along."""
    return text if text.isascii() else text.translate(_NARROW)


def opening(data: bytes) -> str:
    """The first lines, good enough for telling one format from another."""
    head = data[:_SAMPLE_BYTES]
    return head.decode(_unicode_form(head) or "latin-1", errors="replace").lstrip("\ufeff \t\r\n")


def decode(data: bytes, encoding: str | None, notes: list[Message]) -> str:
    name = encoding or _unicode_form(data) or _code_page(data, notes)
    try:
        text = data.decode(name)
    except LookupError:
        raise refusal(
            "encoding_unknown",
            'There is no text encoding called "{name}". Use a name such as "utf-8", "gb18030" or "cp1252".',
            "encoding",
            name=name,
        ) from None
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise refusal(
            "encoding_does_not_fit",
            "The text cannot be read as {name}. Give the file's own encoding in the setting "
            "{setting}, or save the file as UTF-8.",
            "encoding",
            name=name,
            setting=setting_name("encoding"),
        ).at(row_place(row)) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if re.search(r"[\0-\x08]", text[:_SAMPLE_BYTES]):
        raise refusal(
            "table_file_not_text",
            "The file is not text, an xlsx or xls workbook, PI-XML or HEC-DSS. "
            "Save the table as CSV or xlsx.",
            "file",
        )
    return text


def _unicode_form(data: bytes) -> str | None:
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    head = data[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 5 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _code_page(data: bytes, notes: list[Message]) -> str:
    if data.isascii() or _decodes(data, "utf-8") or b"\0" in data[:_SAMPLE_BYTES]:
        return "utf-8" if _decodes(data, "utf-8") else "latin-1"
    sample = b"\n".join(line for line in data[: 10 * _SAMPLE_BYTES].splitlines() if not line.isascii())
    if _decodes(data, "gb18030") and _is_chinese(sample.decode("gb18030", errors="ignore")):
        name = "gb18030"
    elif not re.search(rb"[\x80-\xff]{3}", sample) and _decodes(data, "cp1252"):
        name = "cp1252"
    else:
        from charset_normalizer import from_bytes

        guess = from_bytes(sample).best()
        name = guess.encoding if guess and _decodes(data, guess.encoding) else "latin-1"
    notes.append(
        coded(
            "encoding_guessed",
            "The text is not UTF-8, so it was read as {name}. If its words look wrong, give the "
            "file's own encoding in the setting {setting}.",
            name=name,
            setting=setting_name("encoding"),
        )
    )
    return name


def _decodes(data: bytes, name: str) -> bool:
    try:
        data.decode(name)
    except UnicodeError:
        return False
    return True


def _is_chinese(text: str) -> bool:
    """Western accents also decode as GB18030, but to rare characters, past GB2312's first level."""
    codes = [character.encode("gb18030") for character in text if not character.isascii()]
    common = [len(code) == 4 or (0xA1 <= code[0] <= 0xD7 and code[1] >= 0xA1) for code in codes]
    return sum(common) >= 0.6 * len(common)
