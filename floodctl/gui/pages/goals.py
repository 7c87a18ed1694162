"""Step 2: the exact trade-off, what is wanted of it, and the method."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QButtonGroup, QRadioButton, QStackedWidget, QWidget

from floodctl.files.scenario.document import MAX_PREFERENCES
from floodctl.gui.controls.form import Form, FormFold
from floodctl.gui.plots.trade_off_chart import TradeOffChart
from floodctl.gui.state.editing import fields
from floodctl.gui.state.editing.goals import with_region_added
from floodctl.gui.state.plotting.trade_off import about_the_curve, why_no_curve
from floodctl.gui.state.search_runner import MAIN_METHODS
from floodctl.gui.state.session import Session
from floodctl.gui.widgets import (
    GAP,
    Notice,
    button,
    card,
    chain,
    clear,
    column,
    ems,
    frame,
    label,
    row,
    rule,
    scrolling,
)
from floodctl.planning.methods import METHODS
from floodctl.words import say, tr

_LABEL_EMS = 8.4


class GoalsPage(QWidget):
    def __init__(self, session: Session, go_back: Callable[[], object]) -> None:
        super().__init__()
        self._session = session
        self.chart = TradeOffChart(session, with_schedules=False)
        self.back = button(tr("Go to the flood"), go_back)
        self.notice, self._stack = Notice(self.back), QStackedWidget()
        self._stack.addWidget(self.notice)
        self._stack.addWidget(self.chart)
        self.caption = label(look="muted", wrap=True)
        self.regions: list[Form] = []
        self._regions = column()
        self._default = label(look="muted", wrap=True)
        self.add = button(tr("Add a region"), self._add, "quiet")
        self.methods = {name: QRadioButton(str(METHODS[name][0])) for name in MAIN_METHODS}
        self._group = QButtonGroup(self)
        methods = column(spacing=2)
        for name, choice in self.methods.items():
            self._group.addButton(choice)
            choice.setAccessibleDescription(str(METHODS[name][1]))
            choice.clicked.connect(partial(self._use, name))
            methods.addWidget(choice)
            methods.addLayout(row(22, label(METHODS[name][1], "small", wrap=True), margins=(0, 0, 0, 5)))
        self._other = label(look="small", wrap=True)
        self.expert = FormFold(tr("Expert settings"), session, _LABEL_EMS)
        meaning = tr(
            "The aspiration is what you hope for. The reservation is the worst that you can still accept."
        )
        form = column(
            label(tr("What you want"), "strong"),
            label(meaning, "small", wrap=True),
            self._default,
            self._regions,
            row(self.add, None),
            rule(),
            4,
            label(tr("Method"), "strong"),
            methods,
            self._other,
            rule(),
            self.expert,
            None,
            margins=(14, 12, 12, 4),
        )
        side = card(scrolling(form), margins=(0, 0, 0, 0))
        side.setFixedWidth(ems(self, 25))
        plot = card(
            label(tr("What is possible"), "strong"), self.caption, 2, self._stack, margins=(14, 12, 10, 8)
        )
        self._stack.setSizePolicy(self.chart.sizePolicy())
        self.setLayout(row(plot, side, spacing=GAP, margins=(GAP, GAP, GAP, 0)))

    def refresh(self) -> None:
        session, draft = self._session, self._session.draft
        if len(self.regions) != draft.regions:
            self._lay_out_regions(draft.regions)
        for form in self.regions:
            form.refresh()
        shapes = [
            (say("Region {number}", number=n + 1), fields.region_shape(n)) for n in range(draft.regions)
        ]
        self.expert.show_fields([("", fields.EXPERT), *shapes])
        self._default.setText(
            tr("You have set no region, so the default one is used. Drag a corner to make it yours.")
        )
        self._default.setVisible(not draft.regions)
        self.add.setText(tr("Add another region") if draft.regions else tr("Type my own"))
        self.add.setEnabled(draft.regions < MAX_PREFERENCES)
        self._group.setExclusive(draft.method in self.methods)
        for name, choice in self.methods.items():
            choice.setChecked(name == draft.method)
        method, summary = METHODS[draft.method]
        self._other.setText(
            str(say("In use, from the expert settings: {method}.", method=method).then(summary))
        )
        self._other.setVisible(draft.method not in self.methods)
        self.show_progress()
        self.caption.setText(about_the_curve(session))
        self.notice.tell(*why_no_curve(session))
        self.back.setVisible(not session.working)

    def show_progress(self) -> None:
        self._stack.setCurrentWidget(self.chart if self.chart.refresh() else self.notice)

    def _lay_out_regions(self, count: int) -> None:
        session = self._session
        clear(self._regions)
        self.regions = [Form(session, fields.region_points(n), _LABEL_EMS) for n in range(count)]
        order: list[QWidget] = [self.chart]
        for n, points in enumerate(self.regions):
            remove = button(tr("Remove"), partial(self._remove, n), "quiet")
            remove.setObjectName(f"preference.{n}")
            title = tr("Region {number}", number=n + 1)
            if n == 0 and count > 1:
                title = tr("Region 1 (sets the recommendation)")
            region = frame(column(row(label(title, "muted"), None, remove), points, spacing=2))
            self._regions.addWidget(region)
            region.show()
            order += [*points.inputs.values(), remove]
        chain(*order)

    def _add(self) -> None:
        self._session.revise(say("Add region"), with_region_added(self._session.draft, self._session.outlook))
        next(iter(self.regions[-1].inputs.values())).setFocus()

    def _remove(self, region: int) -> None:
        self._session.revise(say("Remove region"), self._session.draft.without_item("preference", region))

    def _use(self, method: str) -> None:
        self._session.set(
            say("Method"), {fields.METHOD.key: "" if method == fields.DEFAULT_METHOD else method}
        )
