import json
import subprocess
import sys
from gettext import NullTranslations

import pytest
from typer.testing import CliRunner

from floodctl.cli.main import app
from floodctl.errors import InputError
from floodctl.words import speak
from tests.files.reading.forms import write_dss, xlsx


@pytest.fixture
def inspect(tmp_path):
    def run(content, *flags):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return CliRunner().invoke(app, ["inspect", str(path), *flags])

    return run


@pytest.mark.parametrize(
    ("text", "holds"),
    [
        ("t (h),inflow (cfs),level (ft)\n0,1,5\n1,2,6", "flow series"),
        ("0,1\n1,2", "flow series"),
        ("date,stage (cm)\n2005-10-01,1\n2005-10-02,2", "level series"),
        ("水位(m),库容(万m3)\n300,1\n301,2", "curve"),
        ("elevation (ft),discharge (cfs)\n300,0\n301,2", "rating"),
    ],
)
def test_it_works_out_what_a_file_holds(inspect, text, holds):
    result = inspect(text, "--json")
    assert result.exit_code == 0 and json.loads(result.stdout)["holds"] == holds


def test_it_reports_in_the_files_own_unit_with_what_was_filled_in(inspect):
    output = inspect("time (h),inflow (cfs)\n0,100\n1,\n2,26800").stdout
    assert "26,800 cfs at 2 h" in output and "3, every 1h, 1 missing" in output and "interpolated" in output


def test_the_stage_file_is_described_as_levels_and_as_no_inflow(reference_data):
    path = reference_data / "raw" / "gkd-bayern-isar-stage.csv"
    said = json.loads(CliRunner().invoke(app, ["inspect", str(path), "--json"]).stdout)
    assert (said["rows"], said["interval"], said["unit"]) == (2305, "15min", "cm")
    assert (said["peak"], said["peak_at"]) == (158, "2025-12-08 15:15")
    assert "cannot be used as an inflow" in said["warnings"][0]


@pytest.mark.parametrize(
    ("content", "setting", "flags"),
    [
        ("5\n9\n7", "interval", ["--interval", "1h"]),
        ("t (h),Q\n0,1\n1,9\n2,1\n3,1\n30,1", "max_gap", ["--end", "3h"]),
        ("level,volume\n300,1\n301,2", "volume_unit", ["--volume-unit", "hm3"]),
        ("date,Q\n01/02/2024,1\n01/03/2024,2", "day_first", ["--month-first"]),
        ("t (h),a,b,c\n0,1,2,3\n1,2,3,4", "column", ["--members", "a,4"]),
        (xlsx({"a": [[0, 1], [1, 2]], "b": [[0, 1], [1, 3]]}), "sheet", ["--sheet", "2"]),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isidentifier() else "",
)
def test_it_names_the_setting_that_is_lacking_and_a_flag_gives_it(inspect, content, setting, flags):
    result = inspect(content, "--json")
    assert isinstance(result.exception, InputError)
    assert json.loads(result.stdout)["error"]["setting"] == setting
    assert json.loads(inspect(content, "--json", *flags).stdout)["error"] is None


def test_what_can_be_read_is_shown_even_so(inspect):
    assert "9 at row 2" in inspect("5\n9\n7").stdout


def test_the_json_is_the_same_in_any_language_but_for_its_messages(inspect):
    class Shouting(NullTranslations):
        def gettext(self, message):
            return f"!{message}"

    plain = json.loads(inspect("5\n9\n7", "--json").stdout)
    speak(Shouting())
    try:
        shouted = json.loads(inspect("5\n9\n7", "--json").stdout)
    finally:
        speak(NullTranslations())
    assert (plain["first"], plain["peak_at"], plain["format"]) == ("row 1", "row 2", "delimited text")
    assert {key for key in plain if plain[key] != shouted[key]} == {"warnings", "error"}
    assert all(isinstance(warning, str) for warning in plain["warnings"])


def test_a_bad_flag_is_bad_input(inspect):
    error = inspect("5\n9\n7", "--kind", "median").exception
    assert isinstance(error, InputError) and "'instant' or 'mean'" in str(error)


def test_the_dss_librarys_chatter_stays_out_of_the_json(tmp_path):
    write_dss(tmp_path / "a.dss", {f"/A/{place}/FLOW//1Hour/RUN/": [1, 2] for place in ("UP", "DOWN")})
    command = [sys.executable, "-c", "from floodctl.cli.main import main; main()", "inspect", "--json"]
    result = subprocess.run([*command, str(tmp_path / "a.dss")], capture_output=True, text=True)
    assert result.returncode == 2 and len(json.loads(result.stdout)["series"]) == 2
