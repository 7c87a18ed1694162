import numpy as np
import pytest

from floodctl.files.scenario.build import load_scenario
from floodctl.model.grid_model import build_model
from floodctl.planning.proof.front import prove_front
from tests.gui.operator import traces


def test_the_exact_curve_and_the_conventional_rule_appear_before_any_run(operator, quick):
    path = quick("cedar-gap")
    operator.open(path)
    drawn, outline = traces(operator.page.chart), prove_front(build_model(load_scenario(path))).outline()
    assert np.allclose(drawn["front"].x, outline[:, 0] / 0.3048)
    assert np.allclose(drawn["front"].y, outline[:, 1] / 0.3048**3)
    assert drawn["conventional"].y == pytest.approx([30_000])


def test_a_drag_fills_in_the_form_and_typing_moves_the_point(operator, quick):
    operator.open(quick())
    chart = operator.page.chart
    operator.drag(chart, (320, 10_000), (322, 11_000))
    assert float(operator.field("preference.0.aspiration.level").text()) == pytest.approx(322, abs=0.05)
    assert float(operator.field("preference.0.aspiration.discharge").text()) == pytest.approx(11_000, abs=30)
    operator.command("undo")
    assert tuple(chart.handles[0].pos()) == (320, 10_000)
    operator.fill({"preference.0.reservation.level": "326.5"})
    assert tuple(chart.handles[1].pos()) == (326.5, 14_000)
    operator.drag(chart, (320, 10_000), (329, 12_000))
    assert operator.field("preference.0.aspiration.level").text() == "326.5"


def test_dragging_the_default_region_makes_it_the_users(operator, quick):
    operator.open(quick("ankang-two-peaks"))
    chart = operator.page.chart
    level, flow = chart.handles[1].pos()
    operator.drag(chart, (level, flow), (level - 2, flow))
    (wish,) = operator.session.checked.scenario.wishes
    assert (wish.aspiration.level, wish.reservation.level) == pytest.approx((320, level - 2), abs=0.05)


def test_several_regions_and_each_method_reach_the_search(operator, quick):
    operator.open(quick())
    page = operator.page
    assert not page.expert.body.isVisible()
    operator.click(page.add)
    operator.click(page.methods["nums"])
    operator.settle()
    assert len(page.chart.handles) == 4
    second = operator.session.checked.scenario.wishes[1]
    operator.run()
    assert str(operator.review.chosen.title).startswith("NUMS-MOEA/D")
    assert len(operator.review.plan.choice.outcomes) == 2
    operator.go("goals")
    operator.click(operator.field("preference.0"))
    operator.select(operator.field("search.algorithm"), "exact")
    assert operator.session.checked.scenario.wishes == (second,)
    assert not any(choice.isChecked() for choice in page.methods.values())
