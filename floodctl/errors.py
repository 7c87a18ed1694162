"""The one error that is the user's to mend, and the wording that goes with it."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message gives the file, the row or key, the cause and the remedy.

    `key` is the setting that would settle it, dotted as in the scenario file
    (`flood.start_level`, `preference.0.aspiration`), so that a form can flag the right field.
    `others` were found with it, so that all can be mended at once.
    """

    def __init__(self, message: str, key: str | None = None, others: Iterable["InputError"] = ()) -> None:
        super().__init__(message)
        self.key, self.others = key, tuple(others)


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else all of them."""
    choices = list(known)
    nearest = get_close_matches(word.lower(), choices, n=1)
    return f"Did you mean '{nearest[0]}'?" if nearest else f"Use one of: {', '.join(choices)}."
