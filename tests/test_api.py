import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import floodctl


def test_the_tables_are_those_of_the_files(tmp_path):
    result = floodctl.solve(
        floodctl.load_example("cedar-gap"), seed=np.int64(3), evaluations=1000, steady=False
    )
    result.write(tmp_path)
    assert result.feasible
    written = pd.read_csv(tmp_path / "front.csv", keep_default_na=False)
    pd.testing.assert_frame_equal(result.front, written, check_dtype=False)
    assert result.recommended.level_ft.max() == result.front.query("recommended").peak_level_ft.item()
    assert result.schedules.time[0] == pd.Timestamp("2030-03-09")


def test_bad_input_raises_the_public_error():
    with pytest.raises(floodctl.InputError, match=r"nowhere\.toml"):
        floodctl.solve("nowhere.toml")


def two_bowls(x):
    return np.column_stack((x[:, 0] ** 2, (x[:, 0] - 2) ** 2))


def test_a_problem_of_ones_own_is_searched_within_its_constraint():
    table = floodctl.optimise(
        two_bowls,
        [-5],
        [5],
        preferences=[([0, 0], [2, 2])],
        violation=lambda x: x[:, 0] - 1,
        evaluations=5000,
    )
    assert list(table) == ["f1", "f2", "violation", "x1", "within_reservation"]
    assert table.x1.between(0, 1).all()
    assert table.x1.max() == pytest.approx(1, abs=0.01)


def test_objectives_that_are_not_finite_are_refused():
    with pytest.raises(floodctl.InputError, match="NaN"):
        floodctl.optimise(lambda x: x * np.nan, [0, 0], [1, 1], algorithm="moead")


def test_the_public_names_all_exist_and_no_others_do():
    assert all(callable(getattr(floodctl, name)) for name in floodctl.__all__)
    assert not hasattr(floodctl, "Plan")


def test_optimise_marks_the_rows_that_break_the_reservation():
    def trade(x):
        return np.column_stack((x[:, 0], 1 - x[:, 0]))

    table = floodctl.optimise(
        trade, [0], [1], preferences=[([0, 0], [0.6, 0.6])], algorithm="eral", evaluations=2000
    )
    assert table.columns[-1] == "within_reservation" and table.within_reservation.any()
    assert table.within_reservation.tolist() == table.f1.between(0.4, 0.6).tolist()


def test_a_small_exact_solve_does_not_wait_for_the_compiler(tmp_path):
    script = "import sys; from floodctl.cli.main import app; app(sys.argv[1:], standalone_mode=False)"
    script += "; assert 'numba' not in sys.modules"
    command = [
        sys.executable,
        "-c",
        script,
        "solve",
        "--example",
        "ankang",
        "--algorithm",
        "exact",
        "--out",
        tmp_path,
    ]
    assert subprocess.run(command, check=False).returncode == 0
