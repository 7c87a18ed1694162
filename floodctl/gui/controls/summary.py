"""The chosen schedule's figures in a strip, and its notes."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QWidget

from floodctl.gui.state.choosing.highlights import Highlight
from floodctl.gui.state.choosing.review_text import Sections
from floodctl.gui.widgets import (
    Elided,
    clear,
    column,
    ems,
    frame,
    label,
    row,
    rule,
    scrolling,
    set_tone,
)


class _Tile(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.name, self.figure = Elided(look="muted"), label(look="figure")
        self.unit, self.detail = label(look="muted"), label(look="small", wrap=True)
        self.unit.setAlignment(Qt.AlignmentFlag.AlignBottom)
        self.unit.setContentsMargins(0, 0, 0, 3)
        self.detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setLayout(
            column(self.name, row(self.figure, self.unit, None, spacing=4), self.detail, None, spacing=1)
        )


class Summary(QFrame):
    """`tiles` go by code. The first fact is the one to act on, and stands out."""

    def __init__(self) -> None:
        super().__init__()
        self.setProperty("look", "card")
        self.tiles: dict[str, _Tile] = {}
        self._facts: list[Highlight] = []
        self._strip = row(spacing=12, margins=(14, 8, 10, 6))
        self.setLayout(self._strip)

    def show_facts(self, facts: list[Highlight]) -> None:
        self._facts = facts
        if [fact.code for fact in facts] != list(self.tiles):
            clear(self._strip)
            self.tiles = {fact.code: _Tile() for fact in facts}
            for n, (tile, fact) in enumerate(zip(self.tiles.values(), facts, strict=True)):
                for part, room in ((rule(upright=True), 0), (tile, fact.room)) if n else ((tile, fact.room),):
                    self._strip.addWidget(part, room)
                    part.show()
        for tile, fact in zip(self.tiles.values(), facts, strict=True):
            tile.name.setText(fact.label)
            tile.figure.setText(fact.figure)
            tile.unit.setText(fact.unit)
            tile.detail.setText(fact.detail)
            tile.detail.setMinimumHeight(ems(self, 1.9))

    def set_current(self, current: bool) -> None:
        """Figures that are not current are greyed."""
        for n, (tile, fact) in enumerate(zip(self.tiles.values(), self._facts, strict=True)):
            tone = "accent" if n == 0 else "" if fact.tone == "plain" else fact.tone
            set_tone(tile.figure, tone if current else "faint")
            set_tone(tile.detail, fact.tone)


class Notes(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._list = column(spacing=10)
        self.sections: Sections = []
        area = scrolling(column(self._list, None, margins=(4, 4, 6, 4)))
        area.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setLayout(column(area))

    def show_notes(self, sections: Sections) -> None:
        if sections == self.sections:
            return
        self.sections = sections
        clear(self._list)
        for heading, sentences in sections:
            lines = [label(sentence, "muted", wrap=True) for sentence in sentences]
            for line in lines:
                line.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            self._list.addWidget(frame(column(label(heading, "strong"), *lines, spacing=3)))
