"""The one error that is the user's to mend."""

from collections.abc import Iterable
from dataclasses import replace
from difflib import get_close_matches
from pathlib import PurePath

from floodctl.words import Given, Message, Plural, Words, coded, say


class InputError(ValueError):
    """Bad input. The message gives the file, the row or key, the cause and the remedy.

    `key` is the setting that would settle it, dotted as in the scenario file
    (`flood.start_level`, `preference.0.aspiration`), so that a form can flag the right field.
    `others` were found with it, so that all can be mended at once.
    `origin` names the file that holds the setting. A form shows `message` alone, beside the field.
    """

    def __init__(
        self,
        message: Words,
        key: str | None = None,
        others: Iterable["InputError"] = (),
        origin: Words | None = None,
    ) -> None:
        self.message = message if isinstance(message, Message) else Message("", "{text}", {"text": message})
        self.key, self.others, self.origin = key, tuple(others), origin
        super().__init__(str(self))

    @property
    def code(self) -> str:
        return self.message.code

    @property
    def told(self) -> Message:
        """The message, after the file and the setting where they are known."""
        if self.origin is None or not self.key:
            return self.message.at(self.origin)
        told = say("{file}: {setting}: {what}", file=self.origin, setting=spoken(self.key), what=self.message)
        return replace(told, code=self.code)

    def at(self, *where: Words | PurePath | None) -> "InputError":
        """Within these places: a file, a sheet, a row."""
        return InputError(self.message.at(*where), self.key, self.others, self.origin)

    def then(self, *sentences: Words | None) -> "InputError":
        return InputError(self.message.then(*sentences), self.key, self.others, self.origin)

    def under(self, key: str | None) -> "InputError":
        """As the fault of another setting."""
        return InputError(self.message, key, self.others, self.origin)

    def in_file(self, origin: Words) -> "InputError":
        """As a fault of the settings in this file, and so are the others."""
        return InputError(self.message, self.key, (other.in_file(origin) for other in self.others), origin)

    def __str__(self) -> str:
        return "\n".join([str(self.told), *map(str, self.others)])

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.message, self.key, self.others, self.origin)


def refusal(code: str, template: str | Plural, /, key: str | None = None, **figures: Given) -> InputError:
    return InputError(coded(code, template, **figures), key)


def unreadable(error: Exception) -> InputError:
    """For what the system raised on opening a file."""
    cause = getattr(error, "strerror", None) or str(error)
    return refusal("file_unreadable", "This file cannot be read ({cause}). Check the path.", cause=cause)


def spoken(key: str) -> str:
    """`preference.0.aspiration` as a person counts: `preference[1].aspiration`."""
    parts = (f"[{int(part) + 1}]" if part.isdecimal() else f".{part}" for part in key.split("."))
    return "".join(parts).lstrip(".")


def suggest(word: str, known: Iterable[str]) -> Message:
    """A sentence that offers the nearest known word, or else all of them."""
    choices = tuple(known)
    nearest = get_close_matches(word.lower(), choices, n=1)
    if nearest:
        return say("Did you mean '{word}'?", word=nearest[0])
    return say("Use one of: {words}.", words=choices)
