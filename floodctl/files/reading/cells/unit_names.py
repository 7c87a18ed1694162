"""Units as files spell them: an optional multiplier, a base, and for a flow a length of time."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

from floodctl.errors import refusal
from floodctl.files.reading.phrases import QUANTITY_NAMES
from floodctl.units import ACRE_FOOT, CUBIC_FOOT, DAY, FOOT, HOUR
from floodctl.words import setting_name

Quantity = Literal["level", "flow", "volume"]

UNIT_NAMES: dict[Quantity, tuple[str, ...]] = {
    "level": ("m", "cm", "ft"),
    "flow": ("m³/s", "cfs", "kcfs", "m³/d", "acre-ft/day", "1000 acre-ft/day", "L/s", "ML/d"),
    "volume": ("m³", "1000 m³", "10⁴ m³", "10⁶ m³", "10⁸ m³", "acre-ft", "1000 acre-ft", "ML"),
}
"""The units to offer in a list. Many other spellings are understood."""


@dataclass(frozen=True)
class FileUnit:
    """Multiply the file's number by `size` to get SI."""

    quantity: Quantity
    label: str
    size: float


_METRE = r"met(?:er|re)s?"
_CUBIC = r"(?:cubic|cu\.?) ?"
_ACRE_FEET = r"ac(?:re)?[-. ·]{0,2}(?:ft|feet|foot)|af"
# Spelling, quantity, label, multiplier and size. Where two spellings start alike, the longer comes first.
_BASES: tuple[tuple[str, Quantity, str, float, float], ...] = (
    (r"cms|cumecs?|m3s(?:-1)?|m3ps|m\?/s|秒立方米|秒立米", "flow", "m³/s", 1, 1.0),
    (r"m3d", "flow", "m³/d", 1, 1 / DAY),
    (r"kcfs", "flow", "cfs", 1e3, CUBIC_FOOT),
    (r"cfs|cusecs?|ft3s", "flow", "cfs", 1, CUBIC_FOOT),
    (r"afd", "flow", "acre-ft/day", 1, ACRE_FOOT / DAY),
    (r"tafd", "flow", "acre-ft/day", 1e3, ACRE_FOOT / DAY),
    (r"km\^?3|bcm", "volume", "m³", 1e9, 1.0),
    (r"hm\^?3|m\.? ?m\^?3|mcm", "volume", "m³", 1e6, 1.0),
    (r"dam\^?3", "volume", "m³", 1e3, 1.0),
    (
        rf"m(?:\^|\*\*|â)?3|{_CUBIC}(?:{_METRE}|m)|立方米|立方公尺|立米|米3|(?<=[万亿])立?方",
        "volume",
        "m³",
        1,
        1.0,
    ),
    (rf"taf|k ?(?:{_ACRE_FEET})", "volume", "acre-ft", 1e3, ACRE_FOOT),
    (r"maf", "volume", "acre-ft", 1e6, ACRE_FOOT),
    (_ACRE_FEET, "volume", "acre-ft", 1, ACRE_FOOT),
    (rf"ft\^?3|{_CUBIC}(?:feet|foot|ft)", "volume", "ft³", 1, CUBIC_FOOT),
    (r"ml|megalit(?:re|er)s?", "volume", "ML", 1, 1e3),
    (r"gl|gigalit(?:re|er)s?", "volume", "GL", 1, 1e6),
    (r"l(?= ?/)|lit(?:re|er)s?", "volume", "L", 1, 1e-3),
    (rf"cm|centi{_METRE}|厘米", "level", "cm", 1, 0.01),
    (rf"{_METRE}|masl|mamsl|maod|mahd|m|米|公尺", "level", "m", 1, 1.0),
    (r"feet|foot|ft|英尺", "level", "ft", 1, FOOT),
)
_WORDS = {
    "thousand": 1e3, "tsd": 1e3, "million": 1e6, "mill": 1e6, "mio": 1e6, "billion": 1e9,
    "十": 10, "百": 100, "千": 1e3, "万": 1e4, "亿": 1e8,
}  # fmt: skip
_PERIODS = {"s": 1.0, "秒": 1.0, "m": 60.0, "h": HOUR, "时": HOUR, "d": DAY, "日": DAY, "天": DAY}

# "104 m3" is 10⁴ m³ that has lost its superscript.
_POWER = r"(?:10 ?(?:\^|\*\*) ?|1(?:\.0)?e\+?0?|10(?=[3-9]))(?P<power>\d)"
_WORD = r"(?P<word>thousand|tsd|million|mill|mio|billion)s?\.?|(?P<chinese>[十百千]?[万亿]|千)"
_MULTIPLIER = rf"(?:[x×*] ?)?(?:{_POWER}|(?P<round>10{{2,9}}|10{{0,2}}(?:[, ]000)+)(?:'?s)?|{_WORD})"
_PER = (
    r"\.? ?(?:/|per |每) ?(?P<per>s(?:ec(?:ond)?)?|min(?:ute)?|h(?:r|our)?|d(?:ay)?|[秒时日天])"
    r"|[ .·*]?(?P<inverse>[sd])\^?-1"
)
_BASE = "|".join(f"(?P<base{index}>{base[0]})" for index, base in enumerate(_BASES))
_UNIT = re.compile(
    rf"(?<![a-z0-9^])(?:{_MULTIPLIER}(?: of)?[ ·*x×]{{0,3}})?(?:{_BASE})(?:{_PER})?(?![a-z0-9^])"
)
_LOOSE_MULTIPLIER = re.compile(
    r"thous|million|millones|milliar|billion|hundred|tausend|lakh|crore|\bmil(?:es|hares|liers) de\b"
    r"|\b(?:mio|mil|mill|mln|mn|bn|mrd|tsd|k)\b|[十百万亿](?![\u4e00-\u9fff])"
    r"|10 ?[\^?*]|\b10 \d\b|\b1?0?e\+?\d\b|[x×*] ?10|(?<![\w.])(?:1,?0|')00+s?\b(?![- ]?y)"
)
_FOREIGN_NAME = re.compile(r"\b(?:gpm|mgd|mld|gal(?:lon)?s?|tmc\w*|mcft|sfd|dsf|mm)\b")
_FOREIGN_BRACKET = re.compile(r"[/^?]|\bper\b|(?<=[a-z])3\b|^in$")
_BRACKET = re.compile(r"[(\[{【]([^()\[\]{}【】]*)[)\]}】]")
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"


@lru_cache(maxsize=50_000)
def plain(text: str) -> str:
    """Lower case, half width and single spaces, with 10⁴ kept apart from 104."""
    text = re.sub(f"(?<=10)(?=[{_SUPERSCRIPTS}])", "^", text[:400])
    text = (
        unicodedata.normalize("NFKC", text).lower().translate(str.maketrans("_−–萬億庫時間", " --万亿库时间"))
    )
    return " ".join(text.split())


def parse_unit(text: str) -> FileUnit | None:
    """The unit that the whole of a text spells, if any."""
    match = _UNIT.fullmatch(plain(text).strip("()[]. "))
    return _unit(match) if match else None


def unit_setting(text: str, quantity: Quantity, key: str) -> FileUnit:
    unit = parse_unit(text)
    if unit is None or unit.quantity != quantity:
        raise refusal(
            "unit_setting_unknown",
            'The value "{value}" of the setting {setting} is not a unit of {quantity}. Use one of: {units}.',
            key,
            value=text,
            setting=setting_name(key),
            quantity=QUANTITY_NAMES[quantity],
            units=UNIT_NAMES[quantity],
        )
    return unit


def header_unit(header: str) -> FileUnit | str | None:
    """The unit in a column's header; or the text, where it seems to hold one that is not understood.

    A unit is never taken from a part of a longer one, such as the m³ of "m³/month" or "lakh m³".
    """
    text = re.sub(r"\bper-(?:aver|cum)\b", " ", plain(header))
    brackets = _BRACKET.findall(text)
    for part in [*reversed(brackets), _BRACKET.sub(" ", text)]:
        matches = list(_UNIT.finditer(part))
        if not matches:
            continue
        match = max(reversed(matches), key=lambda found: len(found[0]))
        before, after = part[: match.start()].rstrip(), part[match.end() :].lstrip()
        unit = _unit(match)
        prefixed = part in brackets and re.search(r"[^\x00-\x7f]$|\d$", before)
        if (
            unit is None
            or _LOOSE_MULTIPLIER.search(text.replace(match[0], " ", 1))
            or re.match(r"/|per\b|每|[?\ufffd]|[a-z]+-1", after)
            or (prefixed and unit.quantity != "level")
            or (unit.quantity == "volume" and re.search(r"(?<![^ ])mm?\.?$", before))
            or (unit.quantity == "volume" and part in brackets and before not in ("", "in", "unit:"))
        ):
            return header
        return unit
    foreign = _FOREIGN_NAME.search(text) or any(_FOREIGN_BRACKET.search(part) for part in brackets)
    return header if foreign or _LOOSE_MULTIPLIER.search(text) else None


def _unit(match: re.Match[str]) -> FileUnit | None:
    _, quantity, label, factor, size = next(b for i, b in enumerate(_BASES) if match[f"base{i}"])
    if match["power"]:
        factor *= 10 ** int(match["power"])
    if match["round"]:
        factor *= int(re.sub(r"\D", "", match["round"]))
    for word in [match["word"]] if match["word"] else match["chinese"] or "":
        factor *= _WORDS[word]
    if period := match["per"] or match["inverse"]:
        if quantity != "volume":
            return None
        seconds = _PERIODS[period[0]]
        name = {1.0: "s", 60.0: "min", HOUR: "h", DAY: "day" if label == "acre-ft" else "d"}[seconds]
        quantity, label, size = "flow", f"{label}/{name}".replace("ft³/s", "cfs"), size / seconds
    if factor != 1:
        power = len(f"{factor:.0f}") - 1
        prefix = "10" + "".join(_SUPERSCRIPTS[int(d)] for d in str(power)) if power > 3 else f"{factor:.0f}"
        label = f"{prefix} {label}".replace("1000 cfs", "kcfs")
    return FileUnit(quantity, label, factor * size)
