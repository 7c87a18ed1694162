"""A language that shares no letter with English, to find words that did not come from a template."""

import re
import string
from contextlib import contextmanager
from gettext import NullTranslations

import pytest

from floodctl import words

_LETTERS = "абцдефгхийклмнопщрстувшжыз"
_SWAP = str.maketrans(string.ascii_letters, _LETTERS + _LETTERS.upper())


class MadeUp(NullTranslations):
    def gettext(self, message):
        """Its places stay as they are."""
        parts = re.split(r"(\{\w+(?::[^{}]*)?\})", message)
        return "".join(part if n % 2 else part.translate(_SWAP) for n, part in enumerate(parts))

    def ngettext(self, one, many, count):
        return self.gettext(one if count == 1 else many)


@contextmanager
def speaking_made_up():
    words.speak(MadeUp())
    try:
        yield
    finally:
        words.speak(NullTranslations())


@pytest.fixture
def made_up():
    with speaking_made_up():
        yield


UNITS = {"ft", "cfs", "acre", "min"}


def english_in(text, allowed=()):
    """The words of two or more Latin letters that are left, once each of the allowed texts is taken out."""
    for own in sorted(map(str, allowed), key=len, reverse=True):
        text = re.sub(rf"(?<![A-Za-z]){re.escape(own)}(?![A-Za-z])", " ", text)
    return sorted(set(re.findall(r"[A-Za-z]{2,}", text)) - UNITS)
