"""Small widgets and layouts. All text goes through here, so that none is ever taken for markup."""

import html
from collections.abc import Callable
from itertools import pairwise

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from floodctl.gui.theme import icon
from floodctl.words import Words

GAP = 10
Part = QWidget | QLayout | int | None
"""In a layout, a number is a space of so many pixels, and None takes up what is left."""


def label(text: Words = "", look: str = "", wrap: bool = False) -> QLabel:
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(str(text))
    widget.setWordWrap(wrap)
    widget.setProperty("look", look)
    if wrap:
        widget.setMinimumWidth(40)
    return widget


def show_text(widget: QLabel, text: Words) -> None:
    """A label with nothing to say takes no room."""
    widget.setText(str(text))
    widget.setVisible(bool(text))


def as_tip(text: Words) -> str:
    return f"<qt>{html.escape(str(text)).replace(chr(10), '<br>')}</qt>" if text else ""


def without_mnemonics(text: str) -> str:
    return text.replace("&", "&&")


def set_tone(widget: QWidget, tone: str) -> None:
    if (widget.property("tone") or "") != tone:
        widget.setProperty("tone", tone)
        widget.style().unpolish(widget)
        widget.style().polish(widget)
        widget.update()


def button(
    text: str, pressed: Callable[[], object] | None = None, look: str = "", tip: str = ""
) -> QPushButton:
    widget = QPushButton(text)
    widget.setProperty("look", look)
    widget.setToolTip(as_tip(tip))
    widget.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    widget.setAutoDefault(True)  # So that Enter presses it, as Space does.
    if pressed is not None:
        widget.clicked.connect(lambda: pressed())
    return widget


def row(*parts: Part, spacing: int = 6, margins: tuple[int, int, int, int] = (0, 0, 0, 0)) -> QBoxLayout:
    return _fill(QHBoxLayout(), parts, spacing, margins)


def column(*parts: Part, spacing: int = 6, margins: tuple[int, int, int, int] = (0, 0, 0, 0)) -> QBoxLayout:
    return _fill(QVBoxLayout(), parts, spacing, margins)


def _fill(layout: QBoxLayout, parts: tuple[Part, ...], spacing: int, margins: tuple[int, ...]) -> QBoxLayout:
    layout.setSpacing(spacing)
    layout.setContentsMargins(*margins)
    for part in parts:
        if isinstance(part, QWidget):
            layout.addWidget(part)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        elif part is None:
            layout.addStretch(1)
        else:
            layout.addSpacing(part)
    return layout


def frame(layout: QLayout, look: str = "") -> QFrame:
    widget = QFrame()
    widget.setProperty("look", look)
    widget.setLayout(layout)
    return widget


def card(*parts: Part, margins: tuple[int, int, int, int] = (12, 8, 12, 10)) -> QFrame:
    return frame(column(*parts, margins=margins), "card")


def rule(upright: bool = False) -> QFrame:
    widget = frame(row(), "rule")
    (widget.setFixedWidth if upright else widget.setFixedHeight)(1)
    return widget


def scrolling(layout: QLayout) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(frame(layout, "sheet"))
    return area


def clear(layout: QLayout) -> None:
    while (item := layout.takeAt(0)) is not None:
        if (widget := item.widget()) is not None:
            widget.hide()
            widget.deleteLater()


def chain(*widgets: QWidget) -> None:
    """Tab goes through them in this order, whenever they were made."""
    for before, after in pairwise(widgets):
        QWidget.setTabOrder(before, after)


def ems(widget: QWidget, count: float) -> int:
    """A length in lines of text, which grows with the user's font."""
    return round(count * widget.fontMetrics().height())


class Elided(QLabel):
    """One line that gives way with an ellipsis. The whole text is its tooltip."""

    def __init__(self, text: str = "", look: str = "", middle: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("look", look)
        self._mode = Qt.TextElideMode.ElideMiddle if middle else Qt.TextElideMode.ElideRight
        self.setText(text)

    def setText(self, text: str) -> None:
        super().setText(" ".join(text.splitlines()))
        self.setToolTip(as_tip(text))

    def sizeHint(self) -> QSize:
        return super().sizeHint() + QSize(2, 0)

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            shown = self.fontMetrics().elidedText(self.text(), self._mode, self.width() + 1)
            painter.drawText(self.rect(), self.alignment(), shown)


class Fold(QWidget):
    """A heading that opens to show more."""

    def __init__(self, title: Words, *parts: Part) -> None:
        super().__init__()
        self.body = frame(column(*parts, margins=(0, 0, 0, 4)))
        self.heading = button(f" {title}", look="fold")
        self.note = label(look="small")
        self.heading.setCheckable(True)
        self.heading.toggled.connect(self._show)
        self.setLayout(column(row(self.heading, None, self.note), self.body, spacing=3))
        self._show(False)

    def _show(self, opened: bool) -> None:
        self.heading.setIcon(icon("marks/down" if opened else "marks/right"))
        self.body.setVisible(opened)


class Banner(QFrame):
    """A message that stays in view. A sign before the headline says what its colour does."""

    def __init__(self, *buttons: QPushButton) -> None:
        super().__init__()
        self.setProperty("look", "banner")
        self.headline, self.detail = Elided(look="strong"), label(wrap=True)
        words = column(self.headline, self.detail, spacing=2)
        layout = row(words, *buttons, margins=(12, 6, 8, 6))
        layout.setStretch(0, 1)
        self.setLayout(layout)
        self.hide()

    def tell(self, tone: str, headline: str, detail: str = "") -> None:
        self.headline.setText(signed(tone, headline))
        show_text(self.detail, detail)
        set_tone(self, tone)
        set_tone(self.headline, tone)
        self.show()


def signed(tone: str, text: Words) -> str:
    return {"good": "✓  ", "warning": "⚠︎  ", "danger": "✕  "}.get(tone, "") + str(text)


class Notice(QWidget):
    """What fills a place that has nothing to show yet: why not, and what to do."""

    def __init__(self, *buttons: QPushButton) -> None:
        super().__init__()
        self.headline, self.detail = label(look="title", wrap=True), label(look="muted", wrap=True)
        for line in (self.headline, self.detail):
            line.setAlignment(Qt.AlignmentFlag.AlignCenter)
        actions = row(None, *buttons, None)
        self.setLayout(column(None, self.headline, self.detail, 6, actions, None, margins=(24, 8, 24, 8)))

    def tell(self, headline: str, detail: str = "") -> None:
        show_text(self.headline, headline)
        show_text(self.detail, detail)
