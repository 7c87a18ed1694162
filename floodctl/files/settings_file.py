"""Read a TOML file of settings against a pydantic model, with errors that a person can act on."""

import codecs
import re
import tomllib
import types
import typing
from collections.abc import Mapping, Sized
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import ErrorDetails

from floodctl.errors import InputError, refusal, suggest, unreadable
from floodctl.words import Message, Words, coded, either, say

MAX_BYTES = 20_000_000
"""Far more than settings need, because pasted tables are kept in the file."""

_MAX_ERRORS = 5
_CAUSES = {
    "float_type": coded(
        "not_a_number", "This must be a plain number, without quotes or a unit, but is {given}."
    ),
    "int_type": coded("not_whole", "This must be a whole number, without quotes, but is {given}."),
    "string_type": coded("not_text", "This must be text, in quotes, but is {given}."),
    "bool_type": coded("not_true_or_false", "This must be true or false, without quotes, but is {given}."),
    "finite_number": coded("not_finite", "This must be a finite number, but is {given}."),
    "greater_than": coded("not_above", "This must be above {gt:,.15g}, but is {given}."),
    "greater_than_equal": coded("below_least", "This must be at least {ge:,.15g}, but is {given}."),
    "less_than": coded("not_below", "This must be below {lt:,.15g}, but is {given}."),
    "less_than_equal": coded("above_most", "This must be at most {le:,.15g}, but is {given}."),
    "literal_error": coded("not_a_choice", "This must be {choices}, but is {given}."),
    "string_too_short": coded("empty_text", "This must not be empty."),
    "missing": coded("setting_missing", "This setting is missing. Add it."),
    "too_long": coded(
        "too_many_entries", "This has {entries:,} entries, but takes at most {max_length:,}. Remove some."
    ),
    "too_short": coded(
        "too_few_entries", "This has {entries:,} entries, but takes at least {min_length:,}. Add some."
    ),
    **dict.fromkeys(
        ("model_type", "dict_type"), coded("not_a_table", "This must be a table of keys, but is {given}.")
    ),
    **dict.fromkeys(
        ("tuple_type", "list_type"),
        coded("not_a_list", "This must be a list, in square brackets, but is {given}."),
    ),
}
"""By pydantic's type of error. The places are those of its context."""
_OTHER_CAUSE = coded(
    "wrong_kind_of_value", "This setting cannot be {given}. See the manual for what it takes."
)


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


Document = TypeVar("Document", bound=BaseModel)


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except (OSError, ValueError) as error:
        raise unreadable(error).at(path) from error
    if len(content) > MAX_BYTES:
        raise refusal(
            "settings_too_large",
            "This file is larger than the limit of {megabytes} MB. Is it the right file?",
            megabytes=MAX_BYTES // 10**6,
        ).at(path)
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except UnicodeDecodeError as error:
        line = say("line {line}", line=content.count(b"\n", 0, error.start) + 1)
        raise refusal("not_utf8", "This is not UTF-8 text. Save the file as UTF-8.").at(path, line) from error
    except (ValueError, RecursionError) as error:
        raise refusal(
            "not_toml",
            'This is not valid TOML: {cause}. Text goes in quotes (step = "4h"), numbers have no commas '
            "or units, and paths are written with / and not \\.",
            cause=str(error),
        ).at(path) from error


def check_format(data: Mapping[str, Any], newest: int, origin: Words) -> None:
    version = data.get("format")
    if type(version) is not int or version < 1:
        raise refusal(
            "format_missing",
            "The format's number is missing or wrong. Begin the file with format = {newest}.",
            "format",
            newest=newest,
        ).in_file(origin)
    if version > newest:
        raise refusal(
            "format_too_new",
            "This file has format {version}, but this floodctl reads up to {newest}. Install a newer one.",
            "format",
            version=version,
            newest=newest,
        ).in_file(origin)


def validate(model: type[Document], data: Mapping[str, Any], origin: Words) -> Document:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        # A misspelt key also makes the right one missing, so it goes first.
        details = sorted(error.errors(), key=lambda detail: detail["type"] != "extra_forbidden")
        by_key: dict[str | None, InputError] = {}
        for detail in details:
            fault = _explain(model, detail)
            by_key.setdefault(fault.key, fault)
        first, *others = list(by_key.values())[:_MAX_ERRORS]
        raise InputError(first.message, first.key, others).in_file(origin) from None


def _explain(model: type[BaseModel], detail: ErrorDetails) -> InputError:
    path: list[str] = []
    section: type[BaseModel] | None = model
    for part in detail["loc"]:
        if isinstance(part, int):
            path.append(str(part))
        elif section is not None and part in section.model_fields:
            path.append(part)
            section = _section_in(section.model_fields[part].annotation)
    if detail["type"] == "extra_forbidden" and section is not None:
        unknown = str(detail["loc"][-1])
        homes = [name for name, keys in _keys_by_section(model).items() if unknown in keys]
        remedy = suggest(unknown, section.model_fields)
        if homes:
            remedy = say("It belongs under [{section}].", section=homes[0])
        return refusal("unknown_key", "This is not a known key.", ".".join([*path, unknown])).then(remedy)
    return InputError(_cause(detail), ".".join(path))


def _cause(detail: ErrorDetails) -> Message:
    context, given = detail.get("ctx", {}), detail["input"]
    if isinstance(raised := context.get("error"), InputError):
        return raised.message
    bounds = {name: bound for name, bound in context.items() if isinstance(bound, int | float)}
    cause = _CAUSES.get(detail["type"], _OTHER_CAUSE).given(given=repr(given)[:60], **bounds)
    if detail["type"] == "literal_error":
        return cause.given(choices=either(re.findall("'[^']*'", context["expected"])))
    return cause.given(entries=len(given)) if isinstance(given, Sized) else cause


def _section_in(annotation: object) -> type[BaseModel] | None:
    if isinstance(annotation, type) and not isinstance(annotation, types.GenericAlias):
        return annotation if issubclass(annotation, BaseModel) else None
    return next(filter(None, map(_section_in, typing.get_args(annotation))), None)


def _keys_by_section(model: type[BaseModel]) -> dict[str, list[str]]:
    sections = {name: _section_in(field.annotation) for name, field in model.model_fields.items()}
    return {name: list(section.model_fields) for name, section in sections.items() if section is not None}
