import json
from pathlib import Path

import pytest

from floodctl.errors import InputError
from floodctl.files.examples import example_path, list_examples
from floodctl.files.scenario import document as written
from floodctl.gui.state.editing.checking import check, document_of
from floodctl.gui.state.editing.draft import draft_from_json, draft_of
from floodctl.gui.state.editing.field_text import parse_number
from floodctl.gui.state.editing.fields import all_fields, in_form_words
from floodctl.words import listed, say, setting_name

EVERYTHING = {
    "format": 1,
    "name": "=1+1",
    "units": "us",
    "reservoir": {
        "curve": {"text": " a,b\n1,2\n", "level_column": 2, "volume_column": "2", "decimal": ","},
        "min_level": 0.1 + 0.2,
        "max_level": 1e-7,
        "max_discharge": 123456789.125,
    },
    "flood": {
        "inflow": {"file": "a b/水.xlsx", "sheet": 3, "members": ["x", 4], "day_first": False, "scale": 1.5},
        "start_level": -3,
        "start_time": "24h",
    },
    "schedule": {"step": "1h", "end_level": [0, 2], "fixed": [{"step": 2, "through": 4, "release": 0}]},
    "preference": [{}, {"radius": {"level": 2}, "extent": 0.2, "keep_boundary": True}],
    "search": {
        "algorithm": "nums",
        "seed": 2**62 + 1,
        "steady": False,
        "options": {"variation": "de", "neighbours": 5, "de_scale": 0.5, "normalise": False},
    },
}


def example(name="ankang"):
    return draft_of(written.read_document(example_path(name)), example_path(name).parent)


@pytest.mark.parametrize("name", [*list_examples(), None])
def test_a_scenario_passes_through_the_form_unchanged(name):
    document = written.read_document(example_path(name)) if name else written.parse_document(EVERYTHING, "")
    draft = draft_from_json(json.loads(json.dumps(draft_of(document, Path()).as_json())))
    assert document_of(draft) == document


def test_every_key_of_the_scenario_file_has_a_field():
    schema = written.ScenarioDocument.model_json_schema()

    def keys(node, key):
        node = schema["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node
        if key in all_fields(1):
            return
        if "properties" in node:
            for name, part in node["properties"].items():
                yield from keys(part, f"{key}.{name}".lstrip("."))
        elif "anyOf" in node:
            yield from keys(node["anyOf"][0], key)
        elif "items" in node or "prefixItems" in node:
            yield from keys(node.get("items", {}), f"{key}.0")
        else:
            yield key

    assert {key.rpartition(".")[2] for key in keys(schema, "")} == {"format", "file", "text"}


@pytest.mark.parametrize(
    ("text", "value"), [("12,226", 12226), ("1 272.5", 1272.5), ("−3.5", -3.5), (" 1e3 ", 1000), (".5", 0.5)]
)
def test_a_number_is_read_as_the_window_shows_it(text, value):
    assert parse_number(text) == value


@pytest.mark.parametrize("text", ["317,5", "0,125", "1,23,456", "nan", "inf", "1e999", "1_0", "3 m", ""])
def test_what_could_be_misread_is_refused(text):
    with pytest.raises(InputError, match="is not a number"):
        parse_number(text)


@pytest.mark.parametrize(
    ("key", "text", "flagged"),
    [
        ("reservoir.min_level", "331", None),
        ("schedule.step", "4", None),
        ("schedule.step", "1s", None),
        ("schedule.fixed", "99 = 5", None),
        ("schedule.fixed", "1 = -5", None),
        ("schedule.fixed", "five", None),
        ("schedule.end_level.0", "320", "schedule.end_level.1"),
        ("flood.risk", "10", None),
        ("flood.start_time", "900h", None),
        ("flood.inflow.unit", "ft", None),
        ("flood.inflow.column", "absent", None),
        ("flood.inflow.scale", "0", None),
        ("flood.inflow.file", "absent.csv", "flood.inflow"),
        ("preference.0.aspiration.level", "329", None),
        ("preference.0.extent", "2", None),
        ("search.population", "2.5", None),
    ],
)
def test_each_fault_lands_on_its_own_field(key, text, flagged):
    checked = check(example().with_texts({key: text}), {})
    assert list(checked.problems) == [flagged or key] and checked.scenario is None
    assert "The form" not in checked.obstacle


def test_a_new_file_does_not_inherit_the_old_ones_settings(tmp_path):
    draft = example("millbrook").with_texts({"flood.inflow.unit": "cfs"})
    assert not draft.with_texts({"flood.inflow.column": "x"})["flood.inflow.members"]
    data, _ = draft.with_file("flood.inflow", tmp_path / "new.csv").as_data()
    assert data["flood"]["inflow"] == {"file": (tmp_path / "new.csv").as_posix()}


def test_settings_become_the_forms_words_but_file_names_and_plain_words_stay():
    both = listed(map(setting_name, ("outlet", "reservoir.max_level")))
    assert str(in_form_words(say("{both} cannot be kept.", both=both))) == (
        "“Gate capacity” and “Highest level” cannot be kept."
    )
    assert (
        str(in_form_words(say("Set {setting}.", setting=setting_name("encoding")))) == "Set “Text encoding”."
    )
    for message in (
        say("It offers {name}.", name="start_level").at("max_level.csv"),
        "the outlet was fixed.",
    ):
        assert in_form_words(message) == message
