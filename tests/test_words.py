"""Messages, and the rules that every template in the package keeps."""

import ast
import pickle
import re
from collections import defaultdict
from functools import cache
from pathlib import Path

import numpy as np
import pytest

import floodctl
from floodctl.errors import InputError, refusal
from floodctl.words import PLACE, clauses, coded, either, listed, plural, renamed, say, setting_name

PACKAGE = Path(floodctl.__file__).parent
TEMPLATE_AT = {"say": 0, "tr": 0, "coded": 1, "refusal": 1}


def test_a_message_becomes_words_only_when_it_is_shown(request):
    message = (
        coded("high", "The level is {by} up, {share:.0%}.", by="2 m", share=0.25).at("a.csv").then(say("Go."))
    )
    assert str(message) == "a.csv: The level is 2 m up, 25%. Go."
    request.getfixturevalue("made_up")
    assert str(message) == "a.csv: Тхе левел ис 2 m уп, 25%. Го."
    assert (message.code, message.figures) == ("high", {"by": "2 m", "share": 0.25})


def test_counts_and_lists_read_as_english_does():
    steps = plural("{count} step", "{count} steps")
    assert [str(say(steps, count=n)) for n in (0, 1, np.int64(2))] == ["0 steps", "1 step", "2 steps"]
    assert [str(listed("abc"[:n])) for n in (1, 2, 3)] == ["a", "a and b", "a, b and c"]
    assert (str(either("abc")), str(clauses("a", None, "b"))) == ("a, b or c", "a; b")


def test_a_users_text_is_never_taken_for_a_template():
    assert str(say("Open {name} { as = 1 }.", name="{name} {0} %s")) == "Open {name} {0} %s { as = 1 }."
    assert str(InputError("Give {text}.")) == "Give {text}."


def test_a_setting_is_renamed_however_deep_it_lies():
    message = say("Set {which}.", which=listed([setting_name("unit"), setting_name("kind")]))
    message = message.then(say("Or {other}.", other=setting_name("unit")))
    assert str(renamed(message, {"unit": "“Unit”"}.get)) == "Set “Unit” and kind. Or “Unit”."


def test_an_error_keeps_its_code_its_setting_and_the_others_through_a_process():
    error = InputError(
        coded("low", "It is low."), "preference.0.level", [refusal("high", "It is high.", "b")]
    )
    again = pickle.loads(pickle.dumps(error.in_file("s.toml")))
    assert (again.code, again.key, again.others[0].code) == ("low", "preference.0.level", "high")
    assert str(again) == "s.toml: preference[1].level: It is low.\ns.toml: b: It is high."


def test_an_input_error_is_made_as_the_first_release_made_it():
    error = floodctl.InputError("Wrong.", key="flood.risk")
    assert (str(error), error.args, error.key) == ("Wrong.", ("Wrong.",), "flood.risk")


@cache
def calls():
    """Every call that marks a template: where it is, its name, the call and the template's forms."""
    found = []
    for path in sorted(PACKAGE.rglob("*.py")):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            name = getattr(getattr(node, "func", None), "id", None)
            if name in TEMPLATE_AT:
                template = node.args[TEMPLATE_AT[name]]
                is_plural = getattr(getattr(template, "func", None), "id", None) == "plural"
                where = f"{path.relative_to(PACKAGE).as_posix()}:{node.lineno}"
                found.append((where, name, node, template.args if is_plural else [template]))
    return found


def is_literal(call):
    return all(isinstance(form, ast.Constant) for form in call[3])


def literal_calls():
    return filter(is_literal, calls())


@pytest.mark.long
def test_every_template_is_written_out_where_gettext_finds_it():
    others = {call[0].partition(":")[0] for call in calls() if not is_literal(call)}
    assert len(calls()) > 1000 and others == {"words.py", "errors.py"}


def test_no_two_templates_share_a_code():
    templates = defaultdict(set)
    for _, name, node, forms in literal_calls():
        if name in ("coded", "refusal"):
            templates[node.args[0].value].add(forms[0].value)
    assert {code: found for code, found in templates.items() if len(found) > 1} == {}


def test_words_that_are_shown_at_once_have_a_figure_for_each_place():
    """A message may be `given` its figures later, but an error and `tr` are complete."""
    lacking = []
    for where, name, node, forms in literal_calls():
        given = {keyword.arg for keyword in node.keywords}
        places = {place for form in forms for place, _ in PLACE.findall(form.value)}
        if name in ("tr", "refusal") and None not in given and not places <= given:
            lacking.append(where)
    assert lacking == []


def test_every_place_has_a_format_that_is_understood():
    odd = [
        where
        for where, _, _, forms in literal_calls()
        if any(re.search(r"\{\w", PLACE.sub("", form.value)) for form in forms)
    ]
    assert odd == []


def test_an_error_is_a_whole_sentence():
    unfinished = [
        where
        for where, name, _, forms in literal_calls()
        if name == "refusal" and not all(re.search(r"""[.?}"]$""", form.value) for form in forms)
    ]
    assert unfinished == []
