"""The gates seen from upstream: a row as they are, and a row as they should be."""

from itertools import groupby

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QWidget

from floodctl.gui.state.choosing.order_sheets import GateState
from floodctl.gui.theme import colours
from floodctl.gui.widgets import ems
from floodctl.words import tr

_CENTRE = Qt.AlignmentFlag.AlignCenter
_BETWEEN_GROUPS = 0.5
"""In widths of a gate."""


class GateDrawing(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.states: list[GateState] = []
        self.titles = "", ""
        self.setAccessibleName(tr("The gates, before and after the move"))
        self.setMinimumSize(ems(self, 16), ems(self, 15))

    def show_gates(self, states: list[GateState], before: str, after: str) -> None:
        self.states, self.titles = states, (before, after)
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.states:
            return
        groups = [list(gates) for _, gates in groupby(self.states, lambda gate: gate.group)]
        line, half = ems(self, 1.25), self.height() / 2
        pitch = min(self.width() / (len(self.states) + _BETWEEN_GROUPS * (len(groups) - 1)), ems(self, 7))
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for side, title in enumerate(self.titles):
                left, top = 0.0, side * half
                self._write(
                    painter,
                    QRectF(0, top, self.width(), line),
                    title,
                    "text",
                    True,
                    Qt.AlignmentFlag.AlignLeft,
                )
                for gates in groups:
                    self._write(
                        painter, QRectF(left, top + line, pitch * len(gates), line), gates[0].group, "muted"
                    )
                    for gate in gates:
                        box = QRectF(left + 0.1 * pitch, top + 2 * line, 0.8 * pitch, half - 3.4 * line)
                        self._gate(painter, box, gate, side)
                        left += pitch
                    left += _BETWEEN_GROUPS * pitch

    def _gate(self, painter: QPainter, box: QRectF, gate: GateState, side: int) -> None:
        """The leaf hangs from the top, and water shows beneath it."""
        share, line, marked = gate.shares[side], ems(self, 1.25), bool(side) and gate.moves
        water = QColor(colours().accent)
        water.setAlphaF(0.55)
        bay = box.adjusted(0, line, 0, 0)
        painter.fillRect(box, QColor(colours().line))
        if share is not None:
            painter.fillRect(bay.adjusted(0, (1 - min(share, 1.0)) * bay.height(), 0, 0), water)
        if not gate.in_service:
            painter.setPen(QPen(QColor(colours().danger), 1.5))
            painter.drawLine(bay.topLeft(), bay.bottomRight())
            painter.drawLine(bay.topRight(), bay.bottomLeft())
        painter.setPen(QPen(QColor(colours().accent if marked else colours().edge), 2.5 if marked else 1))
        painter.drawRect(box)
        self._write(painter, QRectF(box.left(), box.top(), box.width(), line), str(gate.number), "text")
        way = (
            "" if not marked or gate.shares[0] is None else "↑ " if gate.shares[1] > gate.shares[0] else "↓ "
        )
        below = QRectF(
            box.bottomLeft() + QPointF(-0.12 * box.width(), 2),
            box.bottomRight() + QPointF(0.12 * box.width(), line),
        )
        self._write(
            painter,
            below,
            way + (gate.after if side else gate.before),
            "accent" if marked else "text",
            marked,
        )

    def _write(
        self,
        painter: QPainter,
        box: QRectF,
        text: str,
        colour: str,
        bold: bool = False,
        at: Qt.AlignmentFlag = _CENTRE,
    ) -> None:
        font = QFont(self.font())
        font.setBold(bold)
        painter.setFont(font)
        painter.setPen(QColor(getattr(colours(), colour)))
        painter.drawText(
            box, at, painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, int(box.width()))
        )
