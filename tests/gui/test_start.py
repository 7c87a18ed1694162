import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel, QPushButton

from floodctl.advice.decision import Decision
from floodctl.files.examples import example_path
from floodctl.files.scenario.build import load_scenario
from floodctl.gui import theme
from floodctl.planning.solve import solve


@pytest.mark.long
def test_two_clicks_give_the_schedule_that_the_command_line_recommends(operator):
    operator.click(operator.page.examples["ankang"])
    operator.settle()
    operator.run()
    expected = Decision(solve(load_scenario(example_path("ankang")))).advice.order.routed
    assert operator.figure("release_now") == 12_200 == round(expected.releases[0], -2)
    assert operator.figure("peak_level") == round(expected.peak_level, 2)
    assert "Recommended" in operator.page.verdict.headline.text()


def test_a_file_that_was_opened_is_offered_by_the_next_window(open_window, quick):
    path = quick("cedar-gap")
    open_window().open(path)
    operator = open_window()
    (tile,) = operator.page.recent
    operator.click(tile)
    operator.settle()
    assert operator.window.windowTitle().startswith("Cedar Gap")


def test_a_file_that_cannot_be_opened_is_explained_and_costs_no_work(operator, quick, tmp_path):
    operator.drop(operator.window, quick())
    (tmp_path / "broken.toml").write_text("format = 1\n<b>", encoding="utf-8")
    operator.open(tmp_path / "broken.toml")
    assert "is not valid TOML" in operator.message()
    assert operator.session.checked.scenario.name.startswith("Ankang")


def test_the_keyboard_alone_reaches_a_schedule_and_edits_it(operator, quick):
    operator.will_pick(quick())
    operator.press("Ctrl+O")
    operator.settle()
    QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Return)
    operator.settle()
    page, recommended, reached = operator.page, int(operator.review.key), set()
    for _ in range(30):
        operator.press("Tab")
        reached.add(QApplication.focusWidget())
    assert {page.trade_off, page.schedules, page.timeline, page.releases, page.fan, page.pin} <= reached
    page.trade_off.setFocus()
    operator.press("Right")
    assert operator.review.key == str(recommended + 1)
    page.timeline.setFocus()
    operator.press("Right")
    assert "Discharge" in page.timeline.readout.text()
    page.releases.setFocus()
    operator.press("Down")
    operator.type_release(None, "9000")
    assert operator.review.chosen.schedule.releases[1] == 9000


@pytest.mark.long
def test_the_theme_and_the_layout_are_remembered(open_window, quick):
    first = open_window()
    first.open(quick())
    first.run()
    first.page.splitters["columns"].setSizes([560, 440, 330])
    sizes = first.page.splitters["columns"].sizes()
    first.command("theme dark")
    assert first.page.timeline.backgroundBrush().color().name() == theme.DARK.surface
    first.window.close_now()
    theme.apply_theme("light")
    second = open_window()
    assert theme.colours() is theme.DARK
    second.open(quick("cedar-gap"))
    second.run()
    assert second.page.splitters["columns"].sizes() == sizes


def test_text_stands_out_from_its_ground_in_both_themes():
    def luminance(colour):  # WCAG 2.1
        parts = [int(colour[n : n + 2], 16) / 255 for n in (1, 3, 5)]
        linear = [part / 12.92 if part <= 0.04045 else ((part + 0.055) / 1.055) ** 2.4 for part in parts]
        return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]

    for colours in (theme.LIGHT, theme.DARK):
        tones = ("accent", "good", "warning", "danger")
        pairs = [(ink, ground) for ink in ("text", "muted", *tones) for ground in ("surface", "window")]
        pairs += [(ink, f"{tone}_wash") for tone in tones for ink in (tone, "text")]
        for pair in pairs:
            darker, lighter = sorted(luminance(getattr(colours, name)) for name in pair)
            assert (lighter + 0.05) / (darker + 0.05) >= 4.5, pair


@pytest.mark.long
def test_the_users_text_is_never_taken_for_markup(operator, quick):
    operator.open(quick("millbrook"))
    operator.go("flood")
    operator.fill(
        {"name": "<b>x & y", "downstream.name": "<i>z", "schedule.step": "12h", "schedule.fixed": ""}
    )
    operator.run()
    assert operator.header.name.text() == "<b>x & y"
    assert "&lt;b&gt;x &amp; y" in operator.header.name.toolTip()
    assert "at <i>z" in operator.page.summary.tiles["peak_downstream"].detail.text()
    assert all(
        label.textFormat() == Qt.TextFormat.PlainText for label in operator.window.findChildren(QLabel)
    )
    operator.session.failed.emit("<b>x", "<img src=y>")
    assert operator.message().split("\n") == ["<b>x", "<img src=y>"]
    buttons = operator.window.findChildren(QPushButton)
    assert all(button.text() or button.accessibleName() for button in buttons)
