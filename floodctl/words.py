"""What a user reads, kept as data until it is shown.

A template is a whole sentence, or a whole label, with named places: `"The level is {by} too high."`. A place
for a number may give its format: `{share:.0%}`. Templates are written out where `coded`, `say`, `tr`,
`plural` or `errors.refusal` is called, which is how gettext's tools find them.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from gettext import NullTranslations
from numbers import Integral, Real
from pathlib import PurePath
from typing import NamedTuple, SupportsIndex, TypeAlias

PLACE = re.compile(r"\{(\w+)(?::(;|\+?,?(?:(?:\.\d{1,2})?[fg%])?))?\}")
"""Any other brace is itself, so a template can quote TOML."""

_language = NullTranslations()


class Plural(NamedTuple):
    one: str
    many: str


@dataclass(frozen=True)
class Message:
    """`str` gives its words in the language in use. Logic reads its `code` and `figures`, never its words.

    `where` says what it is about, from the outside in: a file, a sheet, a row. `more` are further sentences.
    With a `plural` template, the figure named `count` chooses the form.
    """

    code: str
    template: str
    figures: dict[str, Figure] = field(default_factory=dict)
    plural: str = ""
    where: tuple[Words, ...] = ()
    more: tuple[Words, ...] = ()

    def at(self, *where: Words | PurePath | None) -> Message:
        """Within these places. Empty ones are left out."""
        outer = tuple(str(place) if isinstance(place, PurePath) else place for place in where if place)
        return replace(self, where=(*outer, *self.where))

    def then(self, *sentences: Words | None) -> Message:
        """Followed by these whole sentences. Empty ones are left out."""
        return replace(self, more=(*self.more, *filter(None, sentences)))

    def given(self, **figures: Given) -> Message:
        """For a template that was declared before its figures were known."""
        return replace(self, figures=self.figures | _plain(figures))

    def __hash__(self) -> int:
        return hash((self.template, frozenset(self.figures.items()), self.where))

    def __str__(self) -> str:
        count = self.figures.get("count")
        if self.plural and isinstance(count, int):
            template = _language.ngettext(self.template, self.plural, count)
        else:
            template = _language.gettext(self.template)
        text = paragraph([PLACE.sub(self._filled, template), *self.more])
        return tr("{where}: {what}", where=self.where, what=text) if self.where else text

    def _filled(self, place: re.Match[str]) -> str:
        figure = self.figures.get(place[1], place[0])
        if isinstance(figure, tuple):
            return (tr("; ") if place[2] == ";" else tr(", ")).join(map(str, figure))
        is_number = isinstance(figure, int | float) and place[2] != ";"
        return format(figure, place[2] or "") if is_number else str(figure)


Words: TypeAlias = Message | str
"""A plain string is never translated: a user's own text, a figure, or a sentence that an old file kept."""
Figure: TypeAlias = Words | int | float | tuple[Words, ...]
"""A tuple is shown with commas between its items, or with semicolons in a place such as `{rows:;}`."""
Given: TypeAlias = Figure | PurePath | SupportsIndex


@dataclass(frozen=True)
class Fact:
    """A row of a table of facts. It is looked up by its `code`."""

    code: str
    label: Words
    text: Words


Facts = list[Fact]


def coded(code: str, template: str | Plural, /, **figures: Given) -> Message:
    """A warning, a caution or a reason. No two templates share a code."""
    one, many = template if isinstance(template, Plural) else (template, "")
    return Message(code, one, _plain(figures), many)


def say(template: str | Plural, /, **figures: Given) -> Message:
    """Words that nothing needs to tell apart: a label, a name, or a further sentence of a message."""
    return coded("", template, **figures)


def tr(template: str | Plural, /, **figures: Given) -> str:
    """Words that are shown here and now."""
    return str(say(template, **figures))


def plural(one: str, many: str, /) -> Plural:
    return Plural(one, many)


def paragraph(sentences: Iterable[Words | None]) -> str:
    """Whole sentences, one after another. Empty ones are left out."""
    first, *rest = [str(sentence) for sentence in sentences if sentence] or [""]
    for sentence in rest:
        first = tr("{sentence} {next}", sentence=first, next=sentence)
    return first


def listed(items: Iterable[Words]) -> Words:
    """As in "a, b and c"."""
    *most, last = tuple(items) or ("",)
    return say("{most} and {last}", most=tuple(most), last=last) if most else last


def either(items: Iterable[Words]) -> Words:
    """As in "a, b or c"."""
    *most, last = tuple(items) or ("",)
    return say("{most} or {last}", most=tuple(most), last=last) if most else last


def clauses(*items: Words | None) -> Message:
    """As in "a; b; c", for a cell of a table. Empty ones are left out."""
    return say("{clauses:;}", clauses=tuple(filter(None, items)))


def setting_name(key: str) -> Message:
    """A setting as the scenario file spells it. `renamed` puts a form's label or a flag in its place."""
    return coded("setting", "{key}", key=key)


def renamed(message: Message, name_of: Callable[[str], Words | None]) -> Message:
    """With each `setting_name` in it as `name_of` calls that key, unless that is None."""

    def words(part: Words) -> Words:
        if isinstance(part, str):
            return part
        name = name_of(str(part.figures["key"])) if part.code == "setting" else None
        return name or renamed(part, name_of)

    def figure(part: Figure) -> Figure:
        if isinstance(part, tuple):
            return tuple(map(words, part))
        return words(part) if isinstance(part, Message) else part

    figures = {name: figure(part) for name, part in message.figures.items()}
    where, more = tuple(map(words, message.where)), tuple(map(words, message.more))
    return replace(message, figures=figures, where=where, more=more)


def speak(language: NullTranslations) -> None:
    """Show all words from now on as this catalogue has them."""
    global _language
    _language = language


def _plain(figures: Mapping[str, Given]) -> dict[str, Figure]:
    """As they can be saved in JSON, which has no NumPy types, paths, infinities or stray bytes of a name."""
    plain: dict[str, Figure] = {}
    for name, figure in figures.items():
        if isinstance(figure, Message | tuple):
            plain[name] = figure
        elif isinstance(figure, Integral):
            plain[name] = int(figure)
        elif isinstance(figure, Real) and math.isfinite(figure):
            plain[name] = float(figure)
        else:
            plain[name] = str(figure).encode(errors="replace").decode()
    return plain
