"""Pictures stacked on one shared axis, with a crosshair that reads values."""

from collections.abc import Callable, Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QEvent, QPoint, QPointF, QSize, Qt
from PySide6.QtGui import QFocusEvent, QFont, QFontMetricsF, QMouseEvent, QResizeEvent, QWheelEvent

from floodctl.files.writing.ticks import number_ticks
from floodctl.gui.plots.panel import Panel
from floodctl.gui.state.plotting.picture import Picture
from floodctl.gui.theme import colours
from floodctl.gui.widgets import label

Place = tuple[float, float]
Reader = Callable[[Place], list[tuple[str, str]]]


class Chart(pg.GraphicsLayoutWidget):  # type: ignore[misc]
    """Given a `reader`, it has a crosshair, the wheel zooms it and a double click shows all again."""

    def __init__(self, name: str, reader: Reader | None = None) -> None:
        self.panels: list[Panel] = []
        super().__init__()
        self._reader, self.hold_range = reader, False
        self.sharpness: float = self.devicePixelRatioF()
        self._hairs: list[Any] = []
        self._pointer: QPoint | None = None
        self._font = QFont(self.font())
        self._font.setPointSizeF(self._font.pointSizeF() * 0.92)
        self.readout = label(look="readout")
        self.readout.setParent(self)
        self.readout.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.readout.hide()
        self.setAccessibleName(name)
        self.setBackground(colours().surface)
        self.setAntialiasing(True)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus if reader else Qt.FocusPolicy.NoFocus)
        self.setAcceptDrops(False)
        self.viewport().setAcceptDrops(False)
        self.ci.setContentsMargins(2, 2, 24, 4)
        self.ci.setSpacing(2)

    def sizeHint(self) -> QSize:
        return QSize(320, 160)

    def show_pictures(self, pictures: Sequence[Picture]) -> None:
        if len(pictures) != len(self.panels):
            self._build(len(pictures))
        if self.backgroundBrush().color().name() != colours().surface:
            self.setBackground(colours().surface)
        texts = [text for picture in pictures for text in number_ticks(*picture.y_range, 12).values()]
        width = max(map(QFontMetricsF(self._font).horizontalAdvance, ["000.00", *texts]))
        for panel, picture in zip(self.panels, pictures, strict=True):
            panel.view.setMouseEnabled(x=bool(self._reader), y=bool(self._reader) and not picture.hours)
            panel.show(picture, panel is self.panels[-1], width, self.hold_range)
        self._arrange_legends()
        self.read_at(self._pointer)

    def fit(self) -> None:
        for panel in self.panels:
            panel.fit()

    def place_of(self, pixel: QPoint, panel: int = 0) -> Place:
        point = self.panels[panel].view.mapSceneToView(self.mapToScene(pixel))
        return point.x(), point.y()

    def pixel_of(self, place: Place, panel: int = 0) -> QPoint:
        pixel: QPoint = self.mapFromScene(self.panels[panel].view.mapViewToScene(QPointF(*place)))
        return pixel

    @property
    def per_pixel(self) -> Place:
        width, height = self.panels[0].view.viewPixelSize()
        return width, height

    def read_at(self, pixel: QPoint | None) -> None:
        """Put the crosshair there, or take it away."""
        self._pointer = pixel
        scene = None if pixel is None else self.mapToScene(pixel)
        under = [n for n, p in enumerate(self.panels) if scene and p.view.sceneBoundingRect().contains(scene)]
        lines = (
            self._reader(place := self.place_of(pixel, under[0])) if self._reader and pixel and under else []
        )
        for n, (upright, level) in enumerate(self._hairs):
            upright.setVisible(bool(lines))
            level.setVisible(bool(lines) and n in under)
            for hair, value in zip((upright, level), place if lines else (), strict=False):
                hair.setPen(colours().faint)
                hair.setPos(value)
        self.readout.setVisible(bool(lines))
        if lines and pixel:
            self.readout.setText("\n".join(f"{name}:  {text}" for name, text in lines))
            self.readout.adjustSize()
            width, height = self.readout.width(), self.readout.height()
            x = pixel.x() + 16 if pixel.x() + 16 + width < self.width() else pixel.x() - 16 - width
            y = pixel.y() + 16 if pixel.y() + 16 + height < self.height() else pixel.y() - 16 - height
            self.readout.move(max(x, 0), max(y, 0))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        self.read_at(event.position().toPoint())

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        super().mouseDoubleClickEvent(event)
        self.fit()

    def leaveEvent(self, event: QEvent) -> None:
        super().leaveEvent(event)
        self.read_at(None)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        super().focusOutEvent(event)
        self.read_at(None)

    def wheelEvent(self, event: QWheelEvent) -> None:
        if self._reader:
            super().wheelEvent(event)
        else:
            event.ignore()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        super().resizeEvent(event)
        self._arrange_legends()

    def _arrange_legends(self) -> None:
        for panel in self.panels:
            panel.legend.arrange(self.viewport().width() - 26)
        if self.panels:
            self.ci.layout.activate()

    def _build(self, count: int) -> None:
        self.ci.clear()
        self.panels, self._hairs = [Panel(self._font, self.sharpness) for _ in range(count)], []
        for n, panel in enumerate(self.panels):
            self.ci.addItem(panel.legend, 2 * n, 0)
            self.ci.addItem(panel.plot, 2 * n + 1, 0)
            panel.plot.setPreferredHeight(100 + 2 * self.fontMetrics().height() * (n == count - 1))
            panel.view.sigXRangeChanged.connect(self._share_range)
            self._hairs.append((pg.InfiniteLine(angle=90), pg.InfiniteLine(angle=0)))
            for hair in self._hairs[-1]:
                hair.hide()
                hair.setZValue(500)
                panel.view.addItem(hair, ignoreBounds=True)

    def _share_range(self, source: object, span: Place) -> None:
        for panel in self.panels:
            if panel.view is not source and tuple(panel.view.viewRange()[0]) != tuple(span):
                panel.view.setXRange(*span, padding=0)
