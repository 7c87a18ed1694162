"""In a language with no Latin letters, the window shows no English, and marks the same fields."""

import html
import re

import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import (
    QAbstractButton,
    QApplication,
    QComboBox,
    QLabel,
    QLineEdit,
    QMenu,
    QTableView,
    QTabWidget,
    QWidget,
)

from floodctl.batch import workers
from floodctl.files.examples import copy_example, example_path, list_examples
from floodctl.files.reading.cells.unit_names import UNIT_NAMES
from floodctl.files.scenario.document import read_document
from floodctl.gui.controls import dialogs
from floodctl.gui.controls.new_forecast_dialog import NewForecastDialog
from floodctl.gui.plots.chart import Chart
from floodctl.gui.plots.gate_drawing import GateDrawing
from floodctl.gui.plots.trade_off_chart import TradeOffChart
from floodctl.gui.state.editing.checking import check
from floodctl.gui.state.editing.draft import draft_of
from floodctl.gui.state.editing.fields import OPTIONS_EXAMPLE
from floodctl.gui.state.new_forecast import LEVEL, RELEASE
from floodctl.gui.state.tools import validation
from floodctl.gui.widgets import Fold
from floodctl.search.algorithms.table import ALGORITHMS
from floodctl.validation.problems.table import PROBLEMS
from tests.made_up_language import english_in, made_up, speaking_made_up  # noqa: F401

NEVER_TRANSLATED = (
    "floodctl",
    OPTIONS_EXAMPLE,
    *("all", "none", "mm", "in"),  # What a field takes.
    "time",  # A column of the examples.
    *("Ctrl", "Shift", "Esc"),
    *("Scroll Left", "Scroll Right"),  # Qt's own names for a tab bar's hidden arrows.
    *(name for names in UNIT_NAMES.values() for name in names),
    *(entry.title for entry in ALGORITHMS.values()),
    *map(str.upper, PROBLEMS),
)
FILE_NAME_OR_KEY = re.compile(r"\S*\.(csv|toml|floodrun)\b|\w+_\w+")
QUICK = {"search.evaluations": "400", "search.population": "8", "search.schedules": "2"}


def texts_of(widget):
    """All that one widget can show, but for what was typed into it."""
    yield from (
        widget.toolTip(),
        widget.windowTitle(),
        widget.accessibleName(),
        widget.accessibleDescription(),
    )
    yield from (action.text() for action in widget.actions())
    if isinstance(widget, QLabel | QAbstractButton):
        yield widget.text()
    elif isinstance(widget, QLineEdit):
        yield widget.placeholderText()
    elif isinstance(widget, QComboBox):
        yield from map(widget.itemText, range(widget.count()))
    elif isinstance(widget, QTabWidget):
        yield from map(widget.tabText, range(widget.count()))
    elif isinstance(widget, QTableView):
        yield from texts_of_table(widget.model())
    elif isinstance(widget, Chart):
        yield from texts_of_chart(widget)
    elif isinstance(widget, GateDrawing):
        yield from widget.titles
        yield from (text for gate in widget.states for text in (gate.group, gate.before, gate.after))


def texts_of_table(model):
    for column in range(model.columnCount()):
        yield str(model.headerData(column, Qt.Orientation.Horizontal))
        yield from (model.index(row, column).data() for row in range(model.rowCount()))
    yield from (model.index(row, 0).data(Qt.ItemDataRole.ToolTipRole) for row in range(model.rowCount()))


def texts_of_chart(chart):
    for panel in chart.panels:
        yield from (panel.picture.x_label, panel.picture.y_label)
        yield from (label for _, label in panel.legend.entries)
    if isinstance(chart, TradeOffChart):
        yield from (handle.label().toPlainText() for handle in chart.handles)


class Onlooker:
    """Gathers what the window shows, and which words in it are the user's own."""

    def __init__(self, operator, folder):
        self._operator, self._folder = operator, folder
        self.seen, self.own = set(), set(NEVER_TRANSLATED)
        operator.session.noticed.connect(self.seen.add)
        operator.session.progressed.connect(lambda: self.seen.add(operator.session.stage[0]))

    def look(self):
        window = self._operator.window
        for chart in window.findChildren(Chart):
            if chart.isVisible() and chart.panels:
                (left, right), (low, high) = chart.panels[0].view.viewRange()
                chart.read_at(chart.pixel_of((0.98 * left + 0.02 * right, (low + high) / 2)))
                self.seen.add(chart.readout.text())
                chart.read_at(chart.pixel_of(((left + right) / 2, (low + high) / 2)))
        for widget in (window, *window.findChildren(QWidget)):
            self.seen.update(filter(None, texts_of(widget)))

    def look_at_every_page(self, *pages):
        operator = self._operator
        for name in pages:
            operator.space.show(name)
            for fold in operator.page.findChildren(Fold):
                fold.heading.setChecked(True)
            operator.settle()
            if name == "log":
                operator.wait_for(lambda: not operator.page.lane.busy)
            self.look()

    def open(self, path, changes):
        """Its names, and those in its tables, are the user's."""
        operator = self._operator
        operator.space.files.open(path)
        operator.wait_for(lambda: not operator.space.files.operations.busy)
        operator.session.set("", QUICK | changes)
        operator.settle()
        self.own |= {text for key, text in operator.session.draft.texts.items() if key.endswith("name")}
        for preview in operator.session.checked.previews.values():
            self.own |= set(preview.choices.columns)

    def english(self):
        plain = (html.unescape(re.sub(r"</?(qt|br|h3)>", " ", text)) for text in self.seen)
        texts = {FILE_NAME_OR_KEY.sub("", text.replace(str(self._folder), "")) for text in plain}
        return {text: found for text in texts if english_in(text) and (found := english_in(text, self.own))}


def start_page_and_menus(operator, onlooker):
    for title in list_examples().values():
        parts = re.split(r", | \(|\)", title)
        onlooker.own |= {title, *parts, *(part[:1].upper() + part[1:] for part in parts)} - {""}
    for menu in operator.window.findChildren(QMenu):
        menu.aboutToShow.emit()
    for name in ("keys", "about"):
        operator.command(name)
        onlooker.look()
        operator.message()
    operator.window.activateWindow()
    operator.wait_for(operator.window.isActiveWindow)
    operator.command("new")
    operator.run()
    onlooker.look_at_every_page("flood", "goals", "schedule")


def gates_edited_and_pinned(operator, onlooker, folder):
    onlooker.open(copy_example("kestrel-falls", folder), {"schedule.step": "12h"})
    operator.run()
    onlooker.look_at_every_page("flood", "goals", "order", "schedule")
    operator.click(operator.page.pin)
    operator.type_release(1, "many")
    onlooker.own.add("many")
    operator.type_release(1, "9000")
    operator.settle()
    onlooker.look_at_every_page("schedule", "order")
    operator.session.choose("conventional")
    operator.command("save run", folder / "kept.floodrun")
    onlooker.look_at_every_page("schedule")
    operator.open(folder / "kept.floodrun")
    onlooker.look_at_every_page("schedule", "flood")


def ensemble_through_two_plans(operator, onlooker, folder):
    onlooker.open(copy_example("millbrook", folder), {"search.algorithm": "exact", "flood.inflow.end": "48h"})
    operator.run()
    onlooker.look_at_every_page("flood", "goals", "order", "schedule")
    operator.click(operator.header.new_forecast)
    dialog = operator.window.findChild(NewForecastDialog)
    form = dialog.model.form
    operator.click(dialog.go)
    onlooker.look()
    planned = [text.split()[0].replace(",", "") for text in dialog.model.expected]
    for level, release in (("215", "3000"), planned):
        form.set("", {LEVEL: level, RELEASE: release})
        operator.wait_for(lambda: not form.working)
        onlooker.look()
    operator.click(dialog.go)
    operator.wait_for(lambda: operator.review.result.earlier)
    operator.settle()
    onlooker.look_at_every_page("schedule", "log")


def questions(operator, onlooker):
    def look_and_refuse():
        onlooker.look()
        QApplication.activeModalWidget().close()

    for ask in (operator.space.files.new, lambda: dialogs.ask_if_true(operator.window, "")):
        QTimer.singleShot(0, look_and_refuse)
        ask()


def infeasible_then_a_batch(operator, onlooker, folder):
    operator.will_answer(dialogs.Buttons.Discard)
    onlooker.open(copy_example("ankang", folder), {"reservoir.max_discharge": "3000"})
    operator.run()
    assert not operator.review.plan.feasible
    onlooker.look_at_every_page("schedule", "goals", "order", "log")
    operator.session.set("", {"reservoir.max_discharge": "20000"})
    onlooker.look_at_every_page("schedule", "batch")
    page = operator.page
    operator.write(page.typed["scales"], "1; 5")
    operator.will_pick(folder / "4")
    operator.click(page.run)
    operator.wait_for(lambda: not page.model.running)
    for row in range(2):
        operator.click_row(page.table, row)
        onlooker.look()


def validation_page(operator, onlooker):
    operator.command("validation")
    page = operator.page
    operator.wait_for(lambda: page.model.frame)
    onlooker.look()
    operator.click(page.run)
    operator.wait_for(lambda: page.model.frame and len(page.convergence.panels))
    onlooker.look()
    page.model.stop()
    operator.wait_for(lambda: not page.model.running)
    onlooker.look()


@pytest.mark.long
@pytest.mark.usefixtures("made_up")
def test_the_window_shows_no_english(open_window, tmp_path, monkeypatch):
    monkeypatch.setattr(workers, "usable_cores", lambda: 1)
    monkeypatch.setattr(validation, "WATCH_SECONDS", 0.1)
    operator = open_window()
    onlooker = Onlooker(operator, tmp_path)
    start_page_and_menus(operator, onlooker)
    gates_edited_and_pinned(operator, onlooker, tmp_path / "1")
    ensemble_through_two_plans(operator, onlooker, tmp_path / "2")
    questions(operator, onlooker)
    infeasible_then_a_batch(operator, onlooker, tmp_path / "3")
    validation_page(operator, onlooker)
    assert len(onlooker.seen) > 1000
    assert not onlooker.english(), onlooker.english()


def test_a_pins_title_is_saved_as_a_message_and_does_not_grow_with_each_edit(solved, tmp_path):
    for release in (9000, 9100):
        solved.session.set_release([1], release)
        solved.session.toggle_pin()
        solved.session.choose(solved.review.chosen_pin.key)
    with speaking_made_up():
        solved.command("save run", tmp_path / "pins.floodrun")
    solved.open(tmp_path / "pins.floodrun")
    assert [str(pin.title) for pin in solved.review.pins] == [
        f"{solved.review.recommended.title}, edited"
    ] * 2


BANDS = "reservoir.release_by_level"
TWO_COLUMNS = {
    "flood.inflow.file": "",
    "flood.inflow.text": "hours,north,south\n0,100,10\n4,900,90\n8,400,40\n",
}
LEVELS = {"flood.start_level": "3170", "reservoir.max_level": "3300", "reservoir.flood_limit_level": "3250"}
BOUNDS = {"flood.risk": "10", "schedule.max_rise": "-1", "downstream.x": "0.9"}


@pytest.mark.parametrize(
    ("texts", "marked"),
    [
        ({"flood.start_level": "317,5"}, ["flood.start_level"]),
        ({"search.population": "2.5"}, ["search.population"]),
        ({"schedule.fixed": "5"}, ["schedule.fixed"]),
        ({"schedule.end_level.0": "320"}, ["schedule.end_level.1"]),
        ({"schedule.max_rise": "-1"}, ["schedule.max_rise"]),
        ({"preference.0.extent": "2"}, ["preference.0.extent"]),
        ({"schedule.end_level.0": "320", "schedule.end_level.1": "310"}, ["schedule.end_level.0"]),
        ({"reservoir.min_level": "331"}, ["reservoir.min_level"]),
        ({BANDS: "300\t9000\n323\t?"}, [BANDS]),
        ({BANDS: "300\t9000\n323\t-5"}, [BANDS]),
        ({BANDS: "300\t9000\n323\t1000\t2000"}, [BANDS]),
        (TWO_COLUMNS, ["flood.inflow.column"]),
        ({"flood.inflow.scale": "0"}, ["flood.inflow.scale"]),
        ({"flood.inflow.file": "absent.csv"}, ["flood.inflow"]),
        (LEVELS, list(LEVELS)),
        (BOUNDS, list(BOUNDS)),
    ],
)
def test_a_fault_marks_the_same_fields_as_in_english(texts, marked):
    path = example_path("ankang")
    draft = draft_of(read_document(path), path.parent).with_texts(texts)
    assert sorted(check(draft, {}).problems) == sorted(marked)
    with speaking_made_up():
        problems = check(draft, {}).problems
        assert sorted(problems) == sorted(marked)
        assert all(re.search("[а-я]", str(problem)) for problem in problems.values())
