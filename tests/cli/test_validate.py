import csv
import subprocess
import sys
from dataclasses import replace

import pytest

from floodctl.cli.main import main
from floodctl.validation import selection

ROW = "--paper", "nums", "--problem", "DTLZ2", "--objectives", "3", "--workers", "1"


@pytest.fixture
def validate(monkeypatch, capsys, tmp_path):
    """Runs the command in an empty folder, and gives its exit status and all that it printed."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["floodctl", "validate", *arguments])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        return stop.value.code, printed.out + printed.err

    return run


def table(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.long
def test_quick_holds_on_all_four_papers_and_writes_nothing(validate, tmp_path):
    status, printed = validate("--quick", "--workers", "2")
    assert status == 0, printed
    assert all(paper.title in printed for paper in selection.PAPERS.values() if not paper.second_reading)
    assert "In all: 10 of 10 rows hold." in printed
    assert printed.isascii()
    assert not list(tmp_path.iterdir())


def test_quick_fails_when_an_algorithm_falls_short(validate, monkeypatch):
    whole = selection.PAPERS["nums"].instances("dtlz2", 3)[0]
    starved = replace(whole, settings=replace(whole.settings, evaluations=200))
    monkeypatch.setattr(selection, "quick", lambda: {starved: ("nums",)})
    status, printed = validate("--quick", "--workers", "1")
    assert status == 1
    assert "MISS" in printed
    assert "0 of 1 rows hold" in printed


@pytest.mark.long
def test_a_run_writes_tables_and_plots_and_the_next_resumes(validate, tmp_path):
    algorithms = "--algorithm", "nums", "--algorithm", "moead"
    status, printed = validate(*ROW, *algorithms, "--runs", "4")
    assert status == 0
    assert "Rank-sum at 5%, r-hv, nums against moead: 2 better, 0 alike, 0 worse." in printed
    out = tmp_path / "validation-results"
    ours, _, rival, *_ = table(out / "figures.csv")
    assert (ours["algorithm"], ours["published"], ours["verdict"]) == ("nums", "7.5907", "holds")
    assert (rival["algorithm"], rival["published"], rival["verdict"]) == ("moead", "", "")
    assert len(table(out / "runs.csv")) == 2 * 2 * 2 * 4
    assert {row["winner"] for row in table(out / "rank-sum.csv")} == {"nums"}
    assert (out / "plots" / "nums-dtlz2-m3-attainable.png").read_bytes().startswith(b"\x89PNG")
    assert "there already: 8." in validate(*ROW, "--algorithm", "nums", "--runs", "4")[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--quick", "--paper", "nums"), "--quick has its own rows"),
        (("--problem", "dtlz9"), "no test problem 'dtlz9'"),
        (("--runs", "0"), "--runs"),
        (("--workers", "0"), "--workers"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(validate, tmp_path, arguments, message):
    status, printed = validate(*arguments)
    assert status == 2
    assert message in printed
    assert not list(tmp_path.iterdir())


def test_scipys_parts_are_not_imported_until_they_are_used():
    script = "import sys, floodctl.cli.main, floodctl.validation.report; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", script], encoding="utf-8").split()
    assert not {"scipy.special", "scipy.stats"} & set(modules)


def test_an_output_folder_that_is_a_file_is_refused(validate, tmp_path):
    (tmp_path / "taken").write_text("mine", encoding="utf-8")
    status, printed = validate(*ROW, "--out", "taken")
    assert status == 2
    assert "cannot be written" in printed
    assert (tmp_path / "taken").read_text(encoding="utf-8") == "mine"
