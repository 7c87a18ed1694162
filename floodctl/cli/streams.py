"""Standard output and error that take any text, whatever their code page, and even if there are none."""

import codecs
import io
import os
import sys
import unicodedata

_SPELT_OUT = "floodctl-spelt-out"
_SIGNS = {
    **dict.fromkeys("–—−•", "-"),
    **dict.fromkeys("“”", '"'),
    **dict.fromkeys("‘’", "'"),
    **{"×": "x", "±": "+/-", "≤": "<=", "≥": ">=", "→": "->", "·": ".", "τ": "tau", "ε": "epsilon"},
}


def prepare_streams() -> None:
    """On Windows a redirected stream has the local code page, and a windowed program has no streams."""
    codecs.register_error(_SPELT_OUT, _spell_out)
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: PTH123, SIM115
        if isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            stream.reconfigure(errors=_SPELT_OUT)


def tell(*lines: object) -> None:
    """Print. A reader that has stopped listening must not keep a plan from being saved."""
    try:
        print(*lines, sep="\n", flush=True)
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def as_text(argument: str) -> str:
    """Bytes that the terminal's encoding could not read are replaced, since no file takes them."""
    return "".join("\ufffd" if "\ud800" <= letter <= "\udfff" else letter for letter in argument)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """m³/s as m3/s and 10⁶ as 10^6. A letter with no plain form keeps its number, as \\u5b89."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    letter, before = error.object[error.start], error.object[: error.start][-1:]
    plain = "".join(part for part in unicodedata.normalize("NFKD", letter) if not unicodedata.combining(part))
    if before.isdecimal() and unicodedata.name(letter, "").startswith("SUPERSCRIPT"):
        plain = f"^{plain}"
    if not plain.isascii():
        plain = _SIGNS.get(letter) or letter.encode("ascii", "backslashreplace").decode()
    return plain, error.start + 1
