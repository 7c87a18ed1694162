import csv
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QApplication, QMessageBox

from floodctl.files.writing.formats import FORMATS

Answer = QMessageBox.StandardButton


def test_the_exported_schedule_is_the_one_on_show(solved, tmp_path):
    solved.click_row(solved.page.schedules, 4)
    solved.type_release(1, "9876")
    solved.command("export csv", tmp_path / "out.csv")
    with (tmp_path / "out.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["release_m3s"]) for row in rows] == pytest.approx(
        solved.review.chosen.schedule.releases
    )
    assert [row["step"] for row in rows if row["edited"] == "true"] == ["2"]
    solved.command("export pixml", tmp_path / "out.xml")
    assert "Those dates are not real" in solved.message()
    offered = {action.text() for action in solved.header.export.menu().actions()}
    assert {f"{format.title}…" for name, format in FORMATS.items() if name != "run"} <= offered


def test_an_out_of_date_export_says_so_in_the_file(solved, tmp_path):
    solved.session.set("Level", {"flood.start_level": "320"})
    solved.settle()
    solved.command("export pixml", tmp_path / "out.xml")
    assert "inputs have changed" in solved.message()
    assert "inputs have changed" in (tmp_path / "out.xml").read_text(encoding="utf-8")


def test_plots_are_exported_as_images_and_tables_are_copied(solved, tmp_path):
    solved.command("export png", tmp_path / "plots.png")
    solved.command("export svg", tmp_path / "plots.svg")
    image = QImage(str(tmp_path / "plots.png"))
    pixels = np.frombuffer(image.constBits(), np.uint32).reshape(image.height(), -1)
    blue = (pixels & 0xFF).astype(int) - (pixels >> 16 & 0xFF) > 120
    assert all(half.sum() > 500 for half in np.split(blue, [1100], axis=1))
    words = "".join(ElementTree.parse(tmp_path / "plots.svg").getroot().itertext())
    assert all(text in words for text in ("Ankang", "Peak level (m)", "Flow (m³/s)", "Highest 330.00 m"))
    solved.click_row(solved.page.releases, 0)
    solved.press("Ctrl+C")
    heading, *rows = (line.split("\t") for line in QApplication.clipboard().text().splitlines())
    assert heading == ["From (h)", "Ordered (m³/s)", "Level after (m)"]
    assert [float(row[1]) for row in rows] == solved.review.chosen.advice.order.targets.tolist()


@pytest.mark.long
def test_a_saved_run_reopens_as_it_was_after_its_files_have_gone(solved, open_window, tmp_path):
    solved.click(solved.page.pin)
    solved.click_row(solved.page.schedules, 5)
    solved.type_release(2, "11000")
    solved.click_row(solved.page.schedules, 9)
    solved.command("save", tmp_path / "night.floodrun")
    assert not solved.window.isWindowModified()
    shutil.rmtree(tmp_path / "ankang")
    later = open_window()
    later.open(tmp_path / "night.floodrun")
    assert later.page.schedules.sheet == solved.page.schedules.sheet
    assert later.page.releases.sheet == solved.page.releases.sheet
    assert (later.review.key, later.review.edit.steps) == (solved.review.key, [2])
    assert not later.session.stale and not later.window.isWindowModified()
    later.go("flood")
    later.fill({"flood.start_level": "316"})
    later.run()
    assert later.review.chosen.schedule.levels[0] == pytest.approx(316)


def test_closing_asks_about_unsaved_work(solved, tmp_path):
    solved.will_answer(Answer.Cancel)
    solved.window.close()
    solved.will_pick(None)
    solved.will_answer(Answer.Save)
    solved.window.close()
    solved.settle()
    assert solved.window.isVisible()
    solved.will_pick(tmp_path / "kept.floodrun")
    solved.will_answer(Answer.Save)
    solved.window.close()
    solved.wait_for(lambda: not solved.window.isVisible())
    assert (tmp_path / "kept.floodrun").exists()


@pytest.mark.long
def test_work_is_offered_again_after_a_crash_but_not_while_its_window_lives(
    solved, open_window, home, tmp_path
):
    solved.type_release(0, "12000")
    solved.go("flood")
    solved.fill({"reservoir.max_level": "33o"})
    solved.space.files.operations.keep_copy()
    solved.settle()
    assert not open_window().page.recovery.isVisible()
    # What a crash leaves: the copy, and no living owner.
    shutil.copytree(home / "recovery", tmp_path / "left", ignore=shutil.ignore_patterns("*.lock"))
    solved.window.close_now()
    assert not list(home.glob("recovery/*.json"))
    shutil.copytree(tmp_path / "left", home / "recovery", dirs_exist_ok=True)
    later = open_window()
    assert "Ankang" in later.page.recovery.detail.text()
    later.click(later.page.restore)
    later.settle()
    assert later.figure("release_now") == 12_000 and later.window.isWindowModified()
    later.go("flood")
    assert later.field("reservoir.max_level").text() == "33o"
    later.fill({"reservoir.max_level": "330"})
    assert not later.session.stale
