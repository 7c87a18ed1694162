"""The chosen schedule through time. Its releases can be dragged."""

from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QKeyEvent, QMouseEvent

from floodctl.advice.fan import Fan
from floodctl.gui.plots.chart import Chart, Place
from floodctl.gui.state.editing.goals import as_shown
from floodctl.gui.state.plotting.time_pictures import readout, release_place, schedule_pictures, step_at
from floodctl.gui.state.session import Session
from floodctl.words import tr

_GRIP = 9
"""Pixels above and below a release within which it can be taken hold of."""


class TimelineChart(Chart):
    """`steps_with` gives the steps that move when one is dragged: it, or all that are selected with it."""

    def __init__(self, session: Session, steps_with: Callable[[int], list[int]]) -> None:
        super().__init__(tr("Flows and level through time"), self._read)
        self._session, self._steps_with = session, steps_with
        self._held: list[int] = []
        self._step = -1

    def refresh(self, others: bool, fan: Fan | None) -> None:
        if (review := self._session.review) is not None:
            self.show_pictures(schedule_pictures(review, others, fan))
            self.panels[0].view.dragged = self._drag

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        grips = self._held or self._step_under(event.position().toPoint()) is not None
        self.viewport().setCursor(Qt.CursorShape.SizeVerCursor if grips else Qt.CursorShape.ArrowCursor)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Left and right walk the crosshair along the steps."""
        review = self._session.review
        move = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}.get(Qt.Key(event.key()))
        if review is None or move is None:
            event.ignore()
            return
        self._step = min(max(self._step + move, 0), review.model.grid.steps - 1)
        self.read_at(self.pixel_of(release_place(review, self._step)) - QPoint(0, 1))

    def _step_under(self, pixel: QPoint) -> int | None:
        if (review := self._session.review) is None or not self.panels:
            return None
        hours, flow = self.place_of(pixel)
        step = step_at(review.model, hours)
        if step is None or abs(flow - release_place(review, step)[1]) > _GRIP * self.per_pixel[1]:
            return None
        return step

    def _drag(self, event: Any) -> bool:
        if event.isStart():
            step = self._step_under(self.mapFromScene(event.buttonDownScenePos()))
            self._held = [] if step is None else self._steps_with(step)
        steps, review = self._held, self._session.review
        if not steps or review is None:
            return False
        self.hold_range = not event.isFinish()
        flow = max(self.place_of(self.mapFromScene(event.scenePos()))[1], 0.0)
        self._session.set_release(steps, as_shown(flow, review.result.draft, False), gesture="drag")
        if event.isFinish():
            self._held = []
            self._session.history.end_gesture()
            self._session.changed.emit()
        return True

    def _read(self, place: Place) -> list[tuple[str, str]]:
        return [] if self._session.review is None else readout(self._session.review, place[0])
