"""How each role in a picture looks. Roles that could be confused differ in shape or dash, too."""

from dataclasses import dataclass
from functools import cache

from pyqtgraph.graphicsItems.ScatterPlotItem import drawSymbol
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen, QPixmap

from floodctl.gui.theme import Colours


@dataclass(frozen=True)
class Style:
    """A line, unless it has a `symbol` (dots) or a `fill` (an area). `colour` names one of the theme's."""

    colour: str
    width: float = 1.0
    opacity: float = 1.0
    dashes: tuple[float, ...] = ()
    fill: float = 0.0
    symbol: str = ""
    size: float = 0.0

    def pen(self, colours: Colours, sharpness: float) -> QPen:
        """A pen that ignores zooming also ignores a screen's `sharpness`, its pixel ratio."""
        if not self.width:
            return QPen(Qt.PenStyle.NoPen)
        pen = QPen(self._colour(colours, self.opacity), self.width * sharpness)
        pen.setCosmetic(True)
        pen.setCapStyle(Qt.PenCapStyle.FlatCap)
        if self.dashes:
            pen.setDashPattern(list(self.dashes))
        return pen

    def brush(self, colours: Colours) -> QBrush:
        return QBrush(self._colour(colours, self.fill))

    def _colour(self, colours: Colours, opacity: float) -> QColor:
        colour = QColor(getattr(colours, self.colour))
        colour.setAlphaF(opacity)
        return colour


_PINS = (
    ("A", "purple", (2, 1), "t1"),
    ("B", "orange", (), "s"),
    ("C", "good", (5, 1.5, 1, 1.5), "t"),
    ("D", "olive", (8, 2), "p"),
    ("E", "text", (1, 2), "t2"),
)

STYLES = {
    "chosen": Style("accent", 2.4),
    "planned": Style("accent", 1.2, opacity=0.75, dashes=(1.5, 2)),
    "median": Style("text", 1.5, dashes=(4, 2)),
    "median inflow": Style("muted", 1.2, dashes=(4, 2)),
    "as ordered": Style("orange", 1, fill=1, symbol="+", size=13),
    "under chosen": Style("accent", 0, fill=0.12),
    "rows": Style("accent", 0, fill=1, symbol="o", size=5),
    "members": Style("accent", opacity=0.7),
    "inflow": Style("faint", 1.4),
    "under inflow": Style("faint", 0, fill=0.16),
    "others": Style("ghost"),
    "previous": Style("accent", 1.6, opacity=0.4, dashes=(3, 2)),
    "past": Style("text", 2.0),
    "gauge": Style("text", 0, fill=1, symbol="o", size=3.5),
    "readings": Style("text", 0, fill=1, symbol="o", size=6),
    "now": Style("text", 1.0, opacity=0.7),
    "downstream": Style("good", 1.8),
    "gates": Style("text", 1.3, dashes=(3, 2)),
    "band": Style("orange", 1.5, dashes=(4, 2)),
    "band least": Style("orange", 1.5, dashes=(1.5, 2)),
    "peak inflow": Style("olive", 1.3, dashes=(7, 2, 1.5, 2)),
    "capacity": Style("purple", 1.3, dashes=(8, 3)),
    "wide open": Style("purple", 0, fill=1, symbol="t1", size=8),
    "fan": Style("accent", 0, fill=0.13),
    "fan lines": Style("accent", opacity=0.4),
    "limit": Style("danger", 1.5, dashes=(6, 3)),
    "target": Style("good", 1.3, dashes=(7, 2.5, 1.5, 2.5)),
    "floor": Style("muted", 1.3, dashes=(1.5, 2.5)),
    "end band": Style("good", 5, opacity=0.7),
    "fixed": Style("text", 0, fill=1, symbol="s", size=7),
    "edited": Style("text", 1, fill=1, symbol="d", size=11),
    "region": Style("good", 1, opacity=0.5, fill=0.08),
    "front": Style("muted", 1.6),
    "true front": Style("faint", 0, fill=0.55, symbol="o", size=3.5),
    "true lines": Style("faint", opacity=0.25),
    "found": Style("accent", 0, fill=0.9, symbol="o", size=6),
    "not preferred": Style("faint", 1.2, symbol="o", size=6),
    "conventional": Style("text", 0, fill=0.85, symbol="x", size=12),
    "ring": Style("text", 2, symbol="o", size=16),
    "aspiration": Style("good", 1, fill=1, symbol="star", size=21),
    "reservation": Style("warning", 2.5, fill=0.3, symbol="s", size=14),
    **{f"pin {key}": Style(colour, 1.8, dashes=dashes) for key, colour, dashes, _ in _PINS},
    **{f"pinned {key}": Style(colour, 1, fill=1, symbol=symbol, size=11) for key, colour, _, symbol in _PINS},
}


def draw_sample(painter: QPainter, role: str, colours: Colours, box: QRectF) -> None:
    style, middle = STYLES[role], box.center()
    sharpness = painter.device().devicePixelRatioF()
    painter.save()
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    if style.symbol:
        painter.translate(middle)
        size = min(style.size, box.height() - 2)
        drawSymbol(painter, style.symbol, size, style.pen(colours, sharpness), style.brush(colours))
    elif style.fill:
        painter.setPen(style.pen(colours, sharpness))
        painter.setBrush(Style(style.colour, fill=2 * style.fill).brush(colours))
        painter.drawRect(box.adjusted(2, 2, -2, -2))
    else:
        painter.setPen(
            Style(style.colour, style.width, max(style.opacity, 0.45), style.dashes).pen(colours, sharpness)
        )
        painter.drawLine(QPointF(box.left(), middle.y()), QPointF(box.right(), middle.y()))
    painter.restore()


@cache
def swatch(role: str, colours: Colours) -> QPixmap:
    """The role's symbol, for a row of a table."""
    picture = QPixmap(28, 28)
    picture.setDevicePixelRatio(2)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        draw_sample(painter, role, colours, QRectF(1, 1, 12, 12))
    return picture
