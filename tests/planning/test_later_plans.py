import pytest

from floodctl.advice.decision import Decision
from floodctl.planning.solve import solve
from floodctl.words import paragraph
from tests.reservoirs import HOUR, changed, rating, searched, series, tank

WET_AND_DRY = series([[300, 600, 600, 100], [50, 0, 0, 0]])


def planned(algorithm="exact", **changes):
    scenario = changed(tank(inflow=WET_AND_DRY, risk=0.0, start_level=11.0, safe_discharge=500.0), **changes)
    return solve(searched(scenario, algorithm=algorithm, evaluations=3000, population=20))


@pytest.mark.parametrize("algorithm", ["exact", "pmoead"])
@pytest.mark.parametrize(
    ("changes", "most"),
    [
        ({}, 150),  # The metre above the lowest level, and what flows in.
        ({"next_plan": 2 * HOUR}, 75),
        ({"max_fall": 100.0}, 125),  # The gates then need another hour at 25 to close.
        ({"outlet": rating((10, 0), (11, 200), (12, 1000))}, 100),
    ],
)
def test_the_releases_up_to_the_next_plan_suit_the_driest_member(algorithm, changes, most):
    plan = planned(algorithm, **changes)
    assert plan.feasible
    assert max(schedule.releases[0] for schedule in plan.schedules) <= most + 1e-4
    assert plan.recommended.releases[0] == pytest.approx(most, rel=0.02)


def test_where_no_release_suits_both_the_dam_comes_first_and_the_operator_is_told():
    plan = planned(max_discharge=250.0, max_level=19.0)
    assert plan.feasible
    assert plan.recommended.releases[0] == pytest.approx(200, rel=1e-4)
    assert "no later plan could keep “Lowest level” in 1" in paragraph(Decision(plan).cautions)
