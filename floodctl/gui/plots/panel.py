"""One picture on screen: its legend, its axes and its traces."""

import html
import math
from collections import Counter
from collections.abc import Callable
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFont, QFontMetricsF, QPainter

from floodctl.files.writing.ticks import number_ticks, time_ticks
from floodctl.gui.plots.styles import STYLES, draw_sample
from floodctl.gui.state.plotting.picture import Picture, Trace
from floodctl.gui.theme import Colours, colours

_LONGEST_LABEL = 340


class _Axis(pg.AxisItem):  # type: ignore[misc]
    def __init__(self, side: str, font: QFont) -> None:
        super().__init__(side, maxTickLength=0)
        self.shown: Picture | None = None
        self._line, self._texts = QFontMetricsF(font).height(), dict[float, str]()
        self.enableAutoSIPrefix(False)
        self.setStyle(tickFont=font, tickTextOffset=5, tickAlpha=255)
        self.label.setFont(font)

    def tickValues(self, low: float, high: float, pixels: float) -> list[tuple[float, list[float]]]:
        picture, along = self.shown, self.orientation == "bottom"
        most = min(pixels / (self._line * (4.2 if along else 1.6)), 14 if along else 9)
        if picture is None or high <= low:
            self._texts = {}
        elif along and picture.hours:
            self._texts = time_ticks(low, high, most, picture.clock)
        elif along and picture.whole:
            self._texts = {float(n): str(n) for n in range(math.ceil(low), math.floor(high) + 1)}
        else:
            self._texts = number_ticks(low, high, most)
        return [(1.0, list(self._texts))]

    def boundingRect(self) -> QRectF:
        """With room for the labels at either end, which would otherwise be left out."""
        box: QRectF = super().boundingRect()
        return box.adjusted(-30, 0, 30, 0) if self.orientation == "bottom" else box.adjusted(0, -4, 0, 10)

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [self._texts[value] for value in values]


class _Legend(pg.GraphicsWidget):  # type: ignore[misc]
    """Above the plot, where it hides nothing. It wraps to as many lines as it needs."""

    def __init__(self, font: QFont) -> None:
        super().__init__()
        self._font, self._metrics = font, QFontMetricsF(font)
        self.entries: list[tuple[str, str]] = []
        self._placed: list[tuple[str, str, QRectF, QRectF]] = []

    def arrange(self, width: float) -> None:
        line, x, y = self._metrics.height() + 2, 0.0, 0.0
        self._placed = []
        for role, label in self.entries:
            text = self._metrics.elidedText(
                " ".join(label.split()), Qt.TextElideMode.ElideRight, _LONGEST_LABEL
            )
            sample, length = 14 if STYLES[role].symbol else 18, self._metrics.horizontalAdvance(text)
            if x and x + sample + 4 + length > width:
                x, y = 0.0, y + line
            boxes = QRectF(x, y + line / 2 - 7, sample, 14), QRectF(x + sample + 4, y, length + 2, line)
            self._placed.append((role, text, *boxes))
            x += sample + length + 16
        self.setFixedHeight(y + line + 2 if self.entries else 2)
        self.update()

    def paint(self, painter: QPainter, *_: object) -> None:
        theme = colours()
        painter.setFont(self._font)
        for role, text, sample, box in self._placed:
            draw_sample(painter, role, theme, sample)
            painter.setPen(QColor(theme.muted))
            painter.drawText(box, Qt.AlignmentFlag.AlignVCenter, text)


class _View(pg.ViewBox):  # type: ignore[misc]
    """`dragged` sees each drag first, and returns True to keep it from panning the view."""

    def __init__(self) -> None:
        super().__init__(enableMenu=False, defaultPadding=0.0)
        self.dragged: Callable[[Any], bool] = lambda event: False

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if event.button() != Qt.MouseButton.LeftButton or (axis is None and self.dragged(event)):
            event.accept()
        else:
            super().mouseDragEvent(event, axis)


class Panel:
    """Items are kept from one picture to the next, and only what differs is set anew."""

    def __init__(self, font: QFont, sharpness: float) -> None:
        self._sharpness = sharpness
        self.legend, self.view = _Legend(font), _View()
        self._axes = {side: _Axis(side, font) for side in ("left", "bottom")}
        self.plot = pg.PlotItem(viewBox=self.view, axisItems=self._axes, enableMenu=False)
        self.plot.hideButtons()
        self.view.disableAutoRange()
        for axis in self._axes.values():
            axis.setGrid(255)
            axis.setZValue(-1000)
        self.picture: Picture | None = None
        self._items: dict[tuple[str, int], Any] = {}
        self._drawn: dict[tuple[str, int], Trace] = {}
        self._theme: Colours | None = None
        self._dress: object = None
        self._ranges: object = None
        self._line = QFontMetricsF(font).height()

    def show(self, picture: Picture, lowest: bool, tick_width: float, hold_range: bool) -> None:
        """Only the `lowest` of a stack labels the axis that they share."""
        theme, self.picture = colours(), picture
        if theme is not self._theme:
            self._theme = theme
            self._drop(set(self._items))
        dress = (theme, lowest, tick_width, picture.x_label, picture.y_label, picture.clock)
        if dress != self._dress:
            self._dress = dress
            self._dress_axes(picture, theme, lowest, tick_width)
        seen, keys = Counter[str](), set()
        for depth, trace in enumerate(picture.traces):
            keys.add(key := (trace.role, seen[trace.role]))
            seen[trace.role] += 1
            self._draw(key, trace, theme)
            self._items[key].setZValue(depth)
        self._drop(set(self._items) - keys)
        self.legend.entries = [(trace.role, trace.label) for trace in picture.traces if trace.label]
        if not hold_range and (picture.x_range, picture.y_range) != self._ranges:
            self.fit(
                keep_x=isinstance(self._ranges, tuple)
                and self._ranges[0] == picture.x_range
                and picture.hours
            )

    def fit(self, keep_x: bool = False) -> None:
        """Show all of the picture, and let no zoom or pan leave it."""
        if (picture := self.picture) is None:
            return
        (left, right), (low, high) = self._ranges = picture.x_range, picture.y_range
        self.view.setLimits(
            xMin=left,
            xMax=right,
            yMin=low,
            yMax=high,
            minXRange=(right - left) / 500,
            minYRange=(high - low) / 500,
        )
        self.view.setRange(xRange=None if keep_x else (left, right), yRange=(low, high), padding=0)

    def _dress_axes(self, picture: Picture, theme: Colours, lowest: bool, tick_width: float) -> None:
        for axis, title in zip(self._axes.values(), (picture.y_label, picture.x_label), strict=True):
            axis.shown = picture
            axis.setPen(theme.edge if axis.orientation == "bottom" else None)
            axis.setTickPen(theme.line)
            axis.setTextPen(theme.muted)
            axis.setLabel(html.escape(title), color=theme.muted)
        self._axes["left"].setWidth(tick_width + self._line + 14)
        self._axes["bottom"].showLabel(lowest)
        self._axes["bottom"].setStyle(showValues=lowest)
        self._axes["bottom"].setHeight(2 * self._line + 10 if lowest else 10)

    def _draw(self, key: tuple[str, int], trace: Trace, theme: Colours) -> None:
        style = STYLES[trace.role]
        if key not in self._items:
            pen, brush = style.pen(theme, self._sharpness), style.brush(theme)
            if style.symbol:
                item = pg.ScatterPlotItem(
                    pen=pen, brush=brush, symbol=style.symbol, size=style.size, antialias=True
                )
            else:
                area = {"brush": brush, "fillLevel": "enclosed"} if style.fill else {}
                item = pg.PlotCurveItem(pen=pen, antialias=True, connect="finite", **area)
            item.setAcceptedMouseButtons(Qt.MouseButton.NoButton)
            self._items[key] = item
            self.view.addItem(item, ignoreBounds=True)
        if not trace.same_points(self._drawn.get(key)):
            self._items[key].setData(x=trace.x, y=trace.y)
            self._drawn[key] = trace

    def _drop(self, keys: set[tuple[str, int]]) -> None:
        for key in keys:
            self.view.removeItem(self._items.pop(key))
            del self._drawn[key]
