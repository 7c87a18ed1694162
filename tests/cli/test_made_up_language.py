"""With every template swapped for a made-up language, no English is left in the terminal or an export."""

import json
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text
from pypdf import PdfReader
from python_calamine import CalamineWorkbook

from floodctl.files.examples import example_path
from floodctl.files.saved_run.opening import open_run
from floodctl.files.writing.formats import FORMATS, unavailable
from floodctl.planning.methods import METHODS
from tests.cli.running import run
from tests.made_up_language import english_in, speaking_made_up

EXACT = ("--algorithm", "exact", "--schedules", 3)
EVERY_FORMAT = ",".join(name for name in FORMATS if not unavailable(name))
NAMES = ("floodctl", "exact", "pmoead", "pMOEA/D", "UTC", "drawdown")
"""Of the product, of methods and of a zone, and the one code of a caution that is a plain word."""
KEY_OR_FILE = re.compile(r"\S*(?:\w_\w|--|\.[a-z]{3,}|=|/)\S*|\b[0-9a-f]{12,}\b")


def left_in(text, *own):
    """What is neither a user's own text, a name, a key, a flag, a checksum nor a path."""
    for name in (name for name in own if " " in name):
        text = text.replace(name, " ")
    return english_in(KEY_OR_FILE.sub(" ", text), (*NAMES, *own))


def own_words(example):
    """Each word of the names in its file, since a page may break them anywhere."""
    data = tomllib.loads(example_path(example).read_text(encoding="utf-8"))
    names = [
        data["name"],
        data.get("downstream", {}).get("name", ""),
        *(g["name"] for g in data.get("gates", ())),
    ]
    return sorted(set(re.findall(r"[A-Za-z]{2,}", " ".join(names))), key=len, reverse=True)


def words_in(file):
    """All that a person reads in an export. Columns, sheets and series keep their names."""
    if file.suffix == ".pdf":
        reader = PdfReader(file)
        return " ".join(
            [*(page.extract_text() for page in reader.pages), reader.metadata.title, reader.metadata.subject]
        )
    if file.suffix == ".xlsx":
        cells = CalamineWorkbook.from_path(file).get_sheet_by_name("Summary").to_python()
        with zipfile.ZipFile(file) as book:
            charts = [
                book.read(name).decode() for name in book.namelist() if name.startswith("xl/charts/chart")
            ]
        titles = re.findall(r"<a:t>(.*?)</a:t>|<c:tx><c:v>(.*?)</c:v>", "".join(charts))
        return " ".join(str(cell) for row in [*cells, *titles] for cell in row)
    if file.suffix == ".xml":
        names = ElementTree.parse(file).findall(".//{*}longName")
        comment = re.search("<!--(.*?)-->", file.read_text(encoding="utf-8"), re.S)[1]
        return " ".join([comment, *(name.text.partition(";")[2] for name in names)])
    if file.name == "log.csv":
        return " ".join(
            pd.read_csv(file, keep_default_na=False)[["change", "choice", "note", "order"]].to_numpy().ravel()
        )
    if file.name == "run.json":
        record = json.loads(file.read_text(encoding="utf-8"))
        diagnosis = record["diagnosis"] or {"conflict": "", "failures": [], "remedies": []}
        told = [record["recommendation_rule"], record["change"], diagnosis["conflict"], *record["warnings"]]
        told += [*record["outcomes"], *diagnosis["failures"], *diagnosis["remedies"]]
        return " ".join([*told, *(caution["message"] for caution in record["cautions"])])
    return file.read_text(encoding="utf-8") if file.suffix == ".txt" else ""


@pytest.mark.long
@pytest.mark.parametrize(
    ("example", "flags", "status"),
    [
        ("kestrel-falls", (*EXACT, "--change", "gates[2].out_of_service=[3]"), 0),
        ("millbrook", ("--evaluations", 300, "--schedules", 3, "--scale-forecast", 0.9), 0),
        ("ankang", (*EXACT, "--change", "reservoir.max_discharge=5000"), 3),
    ],
)
def test_a_solve_and_every_export_have_no_english(made_up, tmp_path, example, flags, status):
    exports = ("--format", EVERY_FORMAT, "--issued-by", "7", "--out", tmp_path)
    ended, printed = run("solve", "--example", example, *flags, *exports)
    assert ended == status
    own = own_words(example)
    assert left_in(printed, *own) == []
    assert {file.name: left_in(words_in(file), *own) for file in tmp_path.iterdir()} == {
        file.name: [] for file in tmp_path.iterdir()
    }
    assert len(words_in(tmp_path / "order.pdf")) > 500


def test_the_tables_are_the_same_in_any_language_and_a_saved_run_opens_in_the_readers(tmp_path):
    solve = ("solve", "--example", "cedar-gap", *EXACT, "--format", "csv,run", "--out")
    run(*solve, tmp_path / "english")
    with speaking_made_up():
        run(*solve, tmp_path / "other")
    tables = [{f.name: f.read_bytes() for f in (tmp_path / n).glob("*.csv")} for n in ("english", "other")]
    assert tables[0] == tables[1] and len(tables[0]) >= 5
    first, second = (open_run(tmp_path / name).decision for name in ("english", "other"))
    assert str(second.log[0].row.choice) == str(first.log[0].row.choice)
    assert str(second.log[0].row.choice).startswith("Schedule ")


def test_the_next_plan_a_routing_and_an_export_have_no_english(made_up, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = [
        ("solve", "--example", "ankang", *EXACT, "--format", "run", "--out", "1"),
        (
            "solve",
            "--after",
            "1",
            "--restart-at",
            "8h",
            "--start-level",
            322,
            "--start-discharge",
            4e4,
            "--out",
            "1",
        ),
        ("export", "1", "--format", "log,order,pixml,flood", "--issued-by", "7", "--out", "2"),
        ("route", "--example", "ankang", "--out", "3"),
        (
            "route",
            "--example",
            "ankang",
            "--releases",
            example_path("ankang").with_name("inflow.csv"),
            "--out",
            "4",
        ),
    ]
    for command in commands:
        status, printed = run(*command)
        assert (status in (0, 3), left_in(printed, *own_words("ankang"), "inflow")) == (True, [])
    for file in Path("2").iterdir():
        assert left_in(words_in(file), *own_words("ankang")) == []


def test_a_replay_and_its_picture_have_no_english(made_up, tmp_path, monkeypatch):
    drawn, save = [], Figure.savefig

    def saved(figure, *arguments, **options):
        save(figure, *arguments, **options)
        drawn.extend(text.get_text() for text in figure.findobj(Text))

    monkeypatch.setattr(Figure, "savefig", saved)
    status, printed = run(
        "replay", "--example", "cedar-gap", "--error", 0.2, "--every", "48h", "--out", tmp_path
    )
    assert (status, left_in(" ".join([printed, *drawn]), *own_words("cedar-gap"))) == (0, [])
    assert len(drawn) > 20


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ("min_level = 300", "min_level = 331", "reservoir.min_level"),
        ("min_level = 300", 'min_level = "low"', "reservoir.min_level"),
        ("min_level = 300", "min_levle = 300", "reservoir.min_levle"),
        ("37474", "-1", "reservoir.max_discharge"),
        ('"inflow.csv"', '"gone.csv"', "flood.inflow"),
        ('"curve.csv"', '"inflow.csv"', "reservoir.curve"),
        ('step = "', 'step = "z', "schedule.step"),
    ],
)
def test_an_error_still_names_its_setting(made_up, tmp_path, old, new, key):
    shutil.copytree(example_path("ankang").parent, tmp_path / "a")
    path = tmp_path / "a" / "scenario.toml"
    path.write_text(path.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    status, printed = run("solve", path)
    assert status == 2 and f"scenario.toml: {key}" in printed
    assert left_in(printed, "No such file or directory", "low'", '"z4h"', "inflow (m3/s)", "time (h)") == []


def test_inspecting_a_file_and_a_batch_have_no_english(made_up, tmp_path):
    (tmp_path / "a.csv").write_text("0,5\n1,7\n2,\n3,4\n", encoding="utf-8")
    assert left_in(run("inspect", tmp_path / "a.csv")[1], "column", "unit", "kind") == []
    plan = tmp_path / "plan.toml"
    scenario = example_path("ankang").as_posix()
    plan.write_text(f'format = 1\nscenarios = ["{scenario}"]\nalgorithms = ["exact"]\n', encoding="utf-8")
    status, printed = run("batch", plan, "--workers", 1, "--out", tmp_path / "out")
    assert (status, left_in(printed, "scenario", "ankang")) == (0, [])


def test_the_help_is_made_of_templates():
    """Typer's own frame, the flags and what stands for their values stay as they are."""
    script = (
        "from tests.made_up_language import MadeUp, words; words.speak(MadeUp());"
        "import typer; from floodctl.cli.main import app; group = typer.main.get_command(app);"
        "print(*(part.help or '' for c in (group, *group.commands.values()) for part in (c, *c.params)))"
    )
    root = Path(__file__).parents[2]
    ran = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", script], cwd=root, capture_output=True, check=True
    )
    printed = ran.stdout.decode()
    assert (
        len(printed) > 3000
        and left_in(printed, "validation-results", *sorted([*FORMATS, *METHODS], key=len, reverse=True)) == []
    )
