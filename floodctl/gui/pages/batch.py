"""Run many scenarios, and open any of their results."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtWidgets import QCheckBox, QLineEdit, QProgressBar, QRadioButton, QStackedWidget, QWidget

from floodctl.files.writing.formats import FORMATS
from floodctl.gui.controls import dialogs
from floodctl.gui.controls.sheet_view import SheetView
from floodctl.gui.plots.chart import Chart
from floodctl.gui.state.search_runner import MAIN_METHODS
from floodctl.gui.state.session import Session
from floodctl.gui.state.tasks import Post
from floodctl.gui.state.tools.batch import SWEPT, Batch, Sweep
from floodctl.gui.widgets import (
    GAP,
    Elided,
    Fold,
    Notice,
    button,
    card,
    column,
    ems,
    frame,
    label,
    row,
    rule,
    scrolling,
    set_tone,
    show_text,
)
from floodctl.planning.methods import METHODS
from floodctl.words import tr


class BatchPage(QWidget):
    def __init__(self, session: Session, post: Post, open_run: Callable[[Path], object]) -> None:
        super().__init__()
        self._session, self._open_run, self.model = session, open_run, Batch(post)
        self._plan: Path | None = None
        self._out: Path | None = None
        self.setLayout(row(self._results(), self._settings(), spacing=GAP, margins=(GAP, GAP, GAP, 0)))
        self.model.changed.connect(self.refresh)

    def refresh(self) -> None:
        model, standing = self.model, self.model.standing
        self.varied.setEnabled(self._session.is_open)
        if not self._session.is_open:
            self.planned.setChecked(True)
        self._sweep.setEnabled(self.varied.isChecked())
        self._unit.setText(self._session.draft.units.level.label)
        self.plan_name.setText(str(self._plan or tr("None chosen")))
        self.out_name.setText(str(self._out or tr("None chosen")))
        self.run.setText(tr("Stop") if model.running else tr("Run the batch"))
        show_text(self.problem, model.problem)
        self.status.setText(model.status)
        self._bar.setVisible(model.running)
        self._bar.setRange(0, max(standing.total, 1))
        self._bar.setValue(len(standing.outcomes))
        self._stack.setCurrentIndex(bool(standing.outcomes))
        if model.running:
            self._notice.tell("", tr("Starting the workers…"))
        else:
            self._notice.tell(
                tr("No batch yet"), tr("Vary the open scenario, or choose a plan file, and run it.")
            )
        self._earlier.setEnabled(not model.running)
        self.table.show_sheet(standing.sheet)
        self._show_selected()

    def _results(self) -> QWidget:
        self.status, self._bar = label(look="muted", wrap=True), QProgressBar(textVisible=False)
        self._earlier = button(tr("Show an earlier batch…"), self._load, "quiet")
        self.chart, self.table = Chart(tr("Each run's recommended schedule")), SheetView(tr("Runs"))
        self.table.moved.connect(lambda _: self._show_selected())
        self.table.activated.connect(lambda _: self._open())
        self.message, self.open = label(look="muted", wrap=True), button(tr("Open this run"), self._open)
        foot = row(self.message, self.open)
        foot.setStretch(0, 1)
        self._notice, self._stack = Notice(), QStackedWidget()
        self._stack.addWidget(self._notice)
        self._stack.addWidget(frame(column(self.chart, self.table, foot)))
        heading = row(label(tr("Runs"), "strong"), 6, self.status, self._earlier)
        heading.setStretch(2, 1)
        return card(heading, self._bar, self._stack, margins=(14, 8, 10, 10))

    def _settings(self) -> QWidget:
        self.varied = QRadioButton(tr("The open scenario, varied"))
        self.planned = QRadioButton(tr("A plan file"))
        self.varied.setChecked(True)
        self.typed = {axis: QLineEdit(placeholderText=tr("as in the scenario")) for axis in SWEPT}
        self.typed["scales"].setPlaceholderText(tr("such as 0.8; 1; 1.2"))
        self.methods = {name: QCheckBox(str(METHODS[name][0])) for name in MAIN_METHODS}
        self._unit, sweep = label(look="muted"), column(spacing=4, margins=(22, 0, 0, 6))
        for axis, field in self.typed.items():
            title, after = label(str(SWEPT[axis])), self._unit if axis == "start_levels" else label()
            title.setFixedWidth(ems(self, 6.5))
            after.setFixedWidth(ems(self, 1.2))
            field.setAccessibleName(str(SWEPT[axis]))
            sweep.addLayout(row(title, field, after))
        sweep.addLayout(row(*self.methods.values(), None, spacing=10, margins=(0, 4, 0, 0)))
        self._sweep = frame(sweep)
        self.varied.toggled.connect(self._sweep.setEnabled)
        self.plan_name, self.out_name = Elided(look="muted", middle=True), Elided(look="muted", middle=True)
        self.pick_plan = button(tr("Choose…"), self._pick_plan)
        self.pick_out = button(tr("Choose…"), self._pick_out)
        self.formats = {
            name: QCheckBox(str(format.title)) for name, format in FORMATS.items() if name != "run"
        }
        self.problem, self.run = label(wrap=True), button(tr("Run the batch"), self._run, "primary")
        set_tone(self.problem, "danger")
        plan, out = row(22, self.plan_name, self.pick_plan), row(self.out_name, self.pick_out)
        plan.setStretch(1, 1)
        out.setStretch(0, 1)
        kept = tr("Runs that are already there, from the same inputs, are not done again.")
        form = column(
            label(tr("What to run"), "strong"),
            *(2, self.varied, self._sweep, self.planned, plan, 4, rule(), 4),
            label(tr("Folder for the results"), "strong"),
            *(out, label(kept, "small", wrap=True), 4, rule()),
            Fold(tr("Also export each run as"), *self.formats.values()),
            self.problem,
            row(None, self.run),
            None,
            margins=(14, 12, 12, 10),
        )
        side = card(scrolling(form), margins=(0, 0, 0, 0))
        side.setFixedWidth(ems(self, 25))
        return side

    def _show_selected(self) -> None:
        current = self.table.current_row
        outcome = self.model.outcome(current.key) if current else None
        picture = self.model.picture(current.key if current else "")
        self.chart.show_pictures([picture] if picture else [])
        self.chart.setVisible(picture is not None)
        self.open.setEnabled(bool(outcome and outcome.result))
        self.message.setText(str(current.hint) if current else tr("Select a run to open it."))

    def _pick_plan(self) -> None:
        path = dialogs.file_to_open(
            self, tr("Choose a batch plan"), tr("Plans ({pattern})", pattern="*.toml")
        )
        if path:
            self._plan, self._out = path, self._out or path.with_name(f"{path.stem}-results")
            self.planned.setChecked(True)
            self.refresh()

    def _pick_out(self) -> None:
        self._out = dialogs.folder_to_use(self, tr("Choose a folder for the results")) or self._out
        self.refresh()

    def _load(self) -> None:
        folder = dialogs.folder_to_use(self, tr("Choose the folder of a batch's results"))
        if folder:
            self.model.load(folder)

    def _run(self) -> None:
        """Whatever is still to be chosen is asked for."""
        if self.model.running:
            self.model.stop()
            return
        if self.planned.isChecked() and self._plan is None:
            self._pick_plan()
        typed = {axis: field.text() for axis, field in self.typed.items()}
        methods = tuple(name for name, box in self.methods.items() if box.isChecked())
        source = self._plan if self.planned.isChecked() else Sweep(self._session.draft, typed, methods)
        if source is not None and self._out is None:
            self._pick_out()
        if source is not None and self._out is not None:
            self.model.run(source, self._out, [name for name, box in self.formats.items() if box.isChecked()])

    def _open(self) -> None:
        if (current := self.table.current_row) is not None and self.open.isEnabled():
            self._open_run(self.model.out / current.key)
