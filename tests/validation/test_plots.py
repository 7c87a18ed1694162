import numpy as np
import pytest

from floodctl.validation.plots import draw
from floodctl.validation.selection import PAPERS


def panels(objective_count, sets=1):
    found = np.random.default_rng(1).random((7, objective_count))
    instance = PAPERS["eral"].instances("dtlz2", objective_count)[0]
    return found, draw(instance, {f"set {number}": found for number in range(sets)}).axes


@pytest.mark.parametrize("objective_count", [2, 3])
def test_up_to_three_objectives_each_solution_is_a_point(objective_count):
    found, (axes,) = panels(objective_count)
    drawn = next(line for line in axes.lines if line.get_label() == "found")
    np.testing.assert_array_equal(drawn.get_data_3d() if objective_count == 3 else drawn.get_data(), found.T)


def test_above_three_each_solution_is_a_line_across_the_objectives():
    found, axes = panels(5, sets=6)
    assert [one.get_title() for one in axes] == [f"set {number}" for number in range(6)]
    drawn = next(lines for lines in axes[0].collections if lines.get_label() == "found")
    np.testing.assert_array_equal(np.array(drawn.get_segments())[:, :, 1], found)
