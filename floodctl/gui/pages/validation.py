"""Pick a test problem and an algorithm, and watch the population reach the true front."""

from PySide6.QtWidgets import QWidget

from floodctl.gui.controls.form import Choice
from floodctl.gui.plots.chart import Chart
from floodctl.gui.state.tasks import Post
from floodctl.gui.state.tools.validation import Trial, Validation
from floodctl.gui.widgets import GAP, button, card, column, ems, label, row, set_tone
from floodctl.search.algorithms.table import ALGORITHMS
from floodctl.validation.problems.table import PROBLEMS
from floodctl.words import say, tr

_PURPOSE = say(
    "Each algorithm runs with its paper's settings, slowed down so that you can follow it. "
    "Unless the front is a plane or a sphere, the distance is to a sample of it, and cannot reach zero. "
    "For the papers' tables, run floodctl validate."
)


class ValidationPage(QWidget):
    def __init__(self, post: Post) -> None:
        super().__init__()
        self.model = Validation(post)
        self.problem, self.objectives, self.algorithm, self.seed = choices = [Choice() for _ in range(4)]
        self.problem.offer(tuple((name, name.upper()) for name in PROBLEMS), "zdt1")
        self.algorithm.offer(tuple((name, entry.title) for name, entry in ALGORITHMS.items()), "pmoead")
        self.seed.offer(tuple((str(seed),) * 2 for seed in range(1, 12)), "1")
        form = column(
            label(tr("Validate the algorithms"), "strong"), label(str(_PURPOSE), "small", wrap=True), 6
        )
        names = tr("Test problem"), tr("Objectives"), tr("Algorithm"), tr("Seed")
        for name, choice in zip(names, choices, strict=True):
            title = label(name)
            title.setFixedWidth(ems(self, 7))
            choice.setAccessibleName(name)
            choice.activated.connect(lambda: self._show(search=False))
            form.addLayout(row(title, choice))
        self._summary = label(look="small", wrap=True)
        self.run = button(
            tr("Run the test"),
            lambda: self.model.stop() if self.model.running else self._show(True),
            "primary",
        )
        side = card(form, self._summary, 6, row(None, self.run), None, margins=(14, 12, 12, 10))
        side.setFixedWidth(ems(self, 25))
        self.status = label(look="muted", wrap=True)
        self.charts = [Chart(tr("Population and true front")) for _ in range(3)]
        self.convergence = Chart(tr("Distance to the true front"))
        self.convergence.setFixedHeight(ems(self, 13))
        plots = card(self.status, row(*self.charts), self.convergence, margins=(14, 12, 10, 8))
        self.setLayout(row(plots, side, spacing=GAP, margins=(GAP, GAP, GAP, 0)))
        self.model.changed.connect(self.refresh)
        self._show(search=False)

    def refresh(self) -> None:
        model, frame = self.model, self.model.frame
        self.run.setText(tr("Stop") if model.running else tr("Run the test"))
        status = frame.status if frame else tr("Working out the true front…")
        self.status.setText(str(model.problem or status))
        set_tone(self.status, "danger" if model.problem else "")
        pictures = frame.pictures() if frame else []
        for n, chart in enumerate(self.charts):
            chart.setVisible(n < max(len(pictures), 1))
            chart.show_pictures(pictures[n : n + 1])
        self.convergence.show_pictures([frame.convergence()] if frame else [])

    def _show(self, search: bool) -> None:
        counts, algorithm = (
            PROBLEMS[self.problem.currentData()].objective_counts,
            self.algorithm.currentData(),
        )
        count = int(self.objectives.currentData() or 0)
        count = count if count in counts else counts[0]
        self.objectives.offer(tuple((str(n), str(n)) for n in counts), str(count))
        self._summary.setText(str(ALGORITHMS[algorithm].summary))
        self.model.show(
            Trial(self.problem.currentData(), count, algorithm, int(self.seed.currentData())), search
        )
