"""Charts side by side as one PNG or SVG image, under a title."""

from collections.abc import Sequence

from PySide6.QtCore import QBuffer, QIODevice, QRect, QRectF, QSize, Qt
from PySide6.QtGui import QColor, QImage, QPaintDevice, QPainter
from PySide6.QtSvg import QSvgGenerator

from floodctl.gui.plots.chart import Chart
from floodctl.gui.state.plotting.picture import Picture
from floodctl.gui.theme import colours

_MARGIN, _HEADING, _HEIGHT, _SHARPNESS = 20, 52, 640, 2
_WIDTHS = (560, 800)


def image_of(stacks: Sequence[Sequence[Picture]], title: str, subtitle: str, suffix: str) -> bytes:
    """Drawn afresh at a fixed size, so that it is the same whatever the size of the window."""
    size = QSize(sum(_WIDTHS) + 3 * _MARGIN, _HEIGHT + _HEADING + 2 * _MARGIN)
    buffer = QBuffer()
    buffer.open(QIODevice.OpenModeFlag.WriteOnly)
    if suffix == ".svg":
        svg = QSvgGenerator(QSvgGenerator.SvgVersion.Svg11)
        svg.setOutputDevice(buffer)
        svg.setResolution(96)
        svg.setSize(size)
        svg.setViewBox(QRect(0, 0, size.width(), size.height()))
        svg.setTitle("floodctl")
        svg.setDescription("")
        _paint(svg, size, stacks, title, subtitle)
    else:
        image = QImage(size * _SHARPNESS, QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(_SHARPNESS)
        _paint(image, size, stacks, title, subtitle)
        image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def _paint(
    device: QPaintDevice, size: QSize, stacks: Sequence[Sequence[Picture]], title: str, subtitle: str
) -> None:
    theme, left = colours(), _MARGIN
    with QPainter(device) as painter:
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        painter.fillRect(0, 0, size.width(), size.height(), QColor(theme.surface))
        for line, (text, colour, pixels) in enumerate(((title, theme.text, 17), (subtitle, theme.muted, 13))):
            font = painter.font()
            font.setPixelSize(pixels)
            painter.setFont(font)
            painter.setPen(QColor(colour))
            shown = painter.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, sum(_WIDTHS))
            painter.drawText(_MARGIN, _MARGIN + 12 + 22 * line, shown)
        for pictures, width in zip(stacks, _WIDTHS, strict=True):
            chart = Chart("")
            chart.sharpness = device.devicePixelRatioF()
            chart.setAttribute(Qt.WidgetAttribute.WA_DontShowOnScreen)
            chart.resize(width, _HEIGHT)
            chart.show_pictures(pictures)
            chart.show()
            chart.ci.layout.activate()
            for item in chart.scene().items():
                if hasattr(item, "setExportMode"):
                    item.setExportMode(True, {"antialias": True})
            chart.scene().prepareForPaint()
            source = QRectF(chart.viewport().rect())
            chart.scene().render(painter, source.translated(left, _MARGIN + _HEADING), source)
            chart.hide()
            chart.deleteLater()
            left += width + _MARGIN
