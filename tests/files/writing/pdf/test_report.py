"""The report as pypdf reads it."""

import io
from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader

from floodctl import __version__
from floodctl.advice.decision import Decision
from floodctl.files.writing.formats import export
from floodctl.files.writing.pdf import fonts, text
from floodctl.files.writing.pdf.tables import order_rows
from floodctl.model.schedule import route_schedule
from tests.files.writing.plans import KINDS, flood, plan, solved


def pages(decision):
    return PdfReader(io.BytesIO(export("pdf", decision))).pages


def texts(decision):
    return [" ".join(page.extract_text().split()) for page in pages(decision)]


def named(name):
    base = plan("plain")
    return Decision(replace(base, model=replace(base.model, scenario=replace(base.scenario, name=name))))


@pytest.mark.parametrize("kind", KINDS)
def test_two_pages_hold_the_decision_and_what_it_rests_on(kind):
    decision = Decision(plan(kind))
    scenario, schedule = decision.plan.scenario, decision.advice.order.routed
    first, second = texts(decision)
    assert f"Peak level {scenario.units.level.text(schedule.peak_level)}" in first
    assert "Signature" in first and f"floodctl {__version__}, pmoead, seed 1" in first
    assert (
        ("INFEASIBLE" in first) == ("INFEASIBLE" in second) == ("Gap" not in first) == (kind == "infeasible")
    )
    assert all(scenario.units.flow.number(release) in second for release in decision.advice.order.releases)
    assert all(file.sha256[:12] in second for file in scenario.sources.inputs)


def test_every_operating_rule_is_stated():
    first, second = texts(Decision(plan("millbrook")))
    for words in ("Range of members", "Safe flow", "At the control point", "End band", "Of the 10 members"):
        assert words in first
    for words in (
        "1 (fixed) 06-14 06:00 280",
        "uncontrolled above 214.00 m",
        "lag 3h, K 4h",
        "up 100 m³/s",
        "risk of 10%",
        "≤",
    ):
        assert words in second


def test_an_edited_schedule_is_the_one_reported_with_what_it_breaks():
    edited = np.array([100.0, 2500, 300, 300])
    decision = Decision(plan("plain"), 0, edited)
    levels = [f"{level:.2f}" for level in route_schedule(decision.plan.model, edited).levels[[2, 4, 8]]]
    assert order_rows(decision) == [
        ("1 (edited)", "05-01 00:00", "100", levels[0]),
        ("2 (edited)", "05-01 04:00", "2,500", levels[1]),
        ("3–4 (edited)", "05-01 08:00", "300", levels[2]),
    ]
    first, _ = texts(decision)
    assert "NOT WITHIN THE LIMITS The operator edited" in first
    assert "500 m³/s above the limit of 2,000 m³/s" in first


@pytest.mark.long
def test_what_does_not_fit_is_counted_not_dropped():
    long = replace(solved(step="2min"), warnings=tuple(f"Made-up warning {n}." for n in range(200)))
    first, second = texts(Decision(long, 0, 100.0 + np.arange(480)))
    assert f"{200 - first.count('Made-up warning')} more do not fit" in first
    assert f"Steps {second.count('(edited)') + 1} to 480 do not fit" in second


def test_a_flood_of_nothing_still_has_a_report():
    assert "Release now" in texts(Decision(solved(inflow={"text": flood(flows=[0] * 9)})))[0]


@pytest.mark.parametrize("name", ["=1+1", "<b>x", '<img src="x"/> &amp;', "../x", "Плотина Ölfusá"])
def test_a_name_stays_text(name):
    assert name in texts(named(name))[0]


def test_chinese_is_embedded_from_a_system_font():
    if len(fonts.faces_for(frozenset("安康水库"))) < 4:
        pytest.skip("no Chinese font is installed")
    page = pages(named("安康水库"))[0]
    assert "安康水库" in page.extract_text()
    assert all("/FontFile2" in font["/FontDescriptor"] for font in page["/Resources"]["/Font"].values())


def test_with_no_font_chinese_is_left_to_the_viewer_and_the_rest_spelt_out(monkeypatch):
    monkeypatch.setattr(fonts, "faces_for", lambda letters: {})
    monkeypatch.setattr(text, "_font_names", text._font_names.__wrapped__)
    page = pages(named("安康 한"))[0]
    assert "安康 [U+D55C]" in " ".join(page.extract_text().split())
    assert "/STSong-Light" in [font["/BaseFont"] for font in page["/Resources"]["/Font"].values()]
    assert fonts.plot_text("安 $x$")["text"] == "[U+5B89] $x$"
