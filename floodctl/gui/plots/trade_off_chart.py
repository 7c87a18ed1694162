"""The trade-off plot: drag a preference on it, or click a schedule."""

from functools import partial
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QKeyEvent

from floodctl.gui.plots.chart import Chart, Place
from floodctl.gui.plots.styles import STYLES
from floodctl.gui.state.editing.goals import with_point_moved
from floodctl.gui.state.plotting.trade_off import CORNERS, TradeOff, trade_off
from floodctl.gui.state.session import Session
from floodctl.gui.theme import colours
from floodctl.words import tr

_POINTS = tuple(CORNERS)
_MOVES = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1, Qt.Key.Key_PageUp: -10, Qt.Key.Key_PageDown: 10}


class TradeOffChart(Chart):
    """`handles` has the aspiration and the reservation of each region in turn."""

    def __init__(self, session: Session, with_schedules: bool) -> None:
        super().__init__(tr("Trade-off between peak level and peak flow"), self._read)
        self._session, self._with_schedules = session, with_schedules
        self.shown: TradeOff | None = None
        self.handles: list[Any] = []
        self._dress: object = None
        self.scene().sigMouseClicked.connect(self._click)

    def refresh(self) -> bool:
        """Whether there is anything to show."""
        self.shown = shown = trade_off(self._session, self._with_schedules)
        if shown is None:
            return False
        self.show_pictures([shown.picture])
        points = shown.boxes.reshape(-1, 2).tolist()
        if (dress := (len(points), colours())) != self._dress:
            self._dress = dress
            for handle in self.handles:
                self.panels[0].view.removeItem(handle)
            self.handles = [self._handle(n, len(points) > 2) for n in range(len(points))]
        for handle, point in zip(self.handles, points, strict=True):
            if not handle.moving:
                handle.setPos(*point)
        return True

    def keyPressEvent(self, event: QKeyEvent) -> None:
        review, move = self._session.review, _MOVES.get(Qt.Key(event.key()))
        if review and move and self._with_schedules:
            self._session.choose(review.neighbour(move))
        else:
            event.ignore()

    def _handle(self, index: int, numbered: bool) -> Any:
        region, point = divmod(index, 2)
        style, theme = STYLES[_POINTS[point]], colours()
        handle = pg.TargetItem(
            size=style.size,
            symbol=style.symbol,
            pen=style.pen(theme, self.sharpness),
            brush=style.brush(theme),
            hoverPen=pg.mkPen(theme.text, width=2),
            hoverBrush=style.brush(theme),
        )
        placing = {"anchor": (1, 1), "offset": (8, 5)} if point else {"anchor": (0, 0), "offset": (-8, -6)}
        name = str(CORNERS[_POINTS[point]])
        if numbered:
            name = tr("{corner} {region}", corner=name, region=region + 1)
        handle.setLabel(name, {"color": getattr(theme, style.colour), **placing})
        handle.label().setFont(self._font)
        handle.setCursor(Qt.CursorShape.SizeAllCursor)
        handle.setZValue(600)
        handle.sigPositionChanged.connect(partial(self._drag, region, point))
        handle.sigPositionChangeFinished.connect(self._drop)
        self.panels[0].view.addItem(handle, ignoreBounds=True)
        return handle

    def _drag(self, region: int, point: int, handle: Any) -> None:
        session, outlook = self._session, self._session.outlook
        if handle.moving and outlook is not None and outlook.front is not None:
            self.hold_range = True
            moved = with_point_moved(
                session.draft, outlook, region, point, (handle.pos().x(), handle.pos().y())
            )
            session.revise(CORNERS[_POINTS[point]], moved, gesture=(region, point))

    def _drop(self) -> None:
        self.hold_range = False
        self._session.history.end_gesture()
        self.refresh()

    def _click(self, event: Any) -> None:
        if self.shown is not None and event.button() == Qt.MouseButton.LeftButton:
            place = self.place_of(self.mapFromScene(event.scenePos()))
            if (found := self.shown.nearest(place, self.per_pixel)) is not None:
                self._session.choose(found.key)

    def _read(self, place: Place) -> list[tuple[str, str]]:
        return [] if self.shown is None else self.shown.readout(place, self.per_pixel)
