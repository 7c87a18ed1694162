"""Read a TOML file of settings against a pydantic model, with errors that a person can act on."""

import codecs
import tomllib
import types
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from floodctl.errors import InputError, spoken, suggest

MAX_BYTES = 20_000_000
"""Far more than settings need, because pasted tables are kept in the file."""

_MAX_ERRORS = 5
_CAUSES = {
    "float_type": "must be a plain number, without quotes or a unit",
    "int_type": "must be a whole number, without quotes",
    "string_type": "must be text, in quotes",
    "bool_type": "must be true or false, without quotes",
    "finite_number": "must be a finite number",
    "model_type": "must be a table of keys",
    "dict_type": "must be a table of keys",
    "tuple_type": "must be a list, in square brackets",
    "list_type": "must be a list, in square brackets",
}


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


Document = TypeVar("Document", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{path}: cannot be read ({cause}). Check the path.") from error
    if len(content) > MAX_BYTES:
        raise InputError(
            f"{path}: is larger than the limit of {MAX_BYTES // 10**6} MB. Is it the right file?"
        )
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: is not UTF-8 text. Save the file as UTF-8.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(
            f'{path}: is not valid TOML: {error}. Text goes in quotes (step = "4h"), numbers have no commas '
            "or units, and paths are written with / and not \\."
        ) from error


def check_format(data: Mapping[str, Any], newest: int, origin: str) -> None:
    version = data.get("format")
    if type(version) is not int or version < 1:
        raise InputError(
            f"{origin}: format: is missing or wrong. Begin the file with format = {newest}.", "format"
        )
    if version > newest:
        raise InputError(
            f"{origin}: format: is {version}, but this floodctl reads up to {newest}. Install a newer one.",
            "format",
        )


def validate(model: type[Document], data: Mapping[str, Any], origin: str) -> Document:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        # A misspelt key also makes the right one missing, so it goes first.
        details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
        found: dict[str, str] = {}
        for detail in details:
            key, cause = _explain(model, detail)
            found.setdefault(key, cause)
        lines = [f"{origin}: {spoken(key)}: {cause}" for key, cause in found.items()]
        raise InputError("\n".join(lines[:_MAX_ERRORS]), next(iter(found))) from None


def _explain(model: type[BaseModel], detail: ErrorDetails) -> tuple[str, str]:
    path: list[str] = []
    section: type[BaseModel] | None = model
    for part in detail["loc"]:
        if isinstance(part, int):
            path.append(str(part))
        elif section is not None and part in section.model_fields:
            path.append(part)
            section = _section_in(section.model_fields[part].annotation)
    key, kind = ".".join(path), detail["type"]
    if kind == "extra_forbidden" and section is not None:
        unknown = str(detail["loc"][-1])
        homes = [name for name, keys in _keys_by_section(model).items() if unknown in keys]
        remedy = f"It belongs under [{homes[0]}]." if homes else str(suggest(unknown, section.model_fields))
        return ".".join([*path, unknown]), f"is not a known key. {remedy}"
    if kind == "missing":
        return key, "is missing. Add it."
    if kind == "value_error":
        return key, str(detail["ctx"]["error"])
    if kind in ("too_long", "too_short"):
        long, context = kind == "too_long", detail["ctx"]
        bound = f"at most {context['max_length']:,}" if long else f"at least {context['min_length']:,}"
        count = len(detail["input"])
        return key, f"has {count:,} entries, but takes {bound}. {'Remove' if long else 'Add'} some."
    cause = _CAUSES.get(kind, detail["msg"].replace("Input should", "must"))
    return key, f"{cause}, but is {repr(detail['input'])[:60]}."


def _section_in(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and not isinstance(annotation, types.GenericAlias):
        return annotation if issubclass(annotation, BaseModel) else None
    return next(filter(None, map(_section_in, typing.get_args(annotation))), None)


def _keys_by_section(model: type[BaseModel]) -> dict[str, list[str]]:
    sections = {name: _section_in(field.annotation) for name, field in model.model_fields.items()}
    return {name: list(section.model_fields) for name, section in sections.items() if section is not None}
