"""Undo and redo, over values that never change."""

from typing import Generic, TypeVar

from floodctl.words import Words

Value = TypeVar("Value")

DEPTH = 200


class History(Generic[Value]):
    def __init__(self, now: Value) -> None:
        self.now = now
        self._past: list[tuple[Words, Value]] = []
        self._future: list[tuple[Words, Value]] = []
        self._gesture: object = None

    @property
    def undo_label(self) -> Words | None:
        return self._past[-1][0] if self._past else None

    @property
    def redo_label(self) -> Words | None:
        return self._future[-1][0] if self._future else None

    def record(self, label: Words, value: Value, gesture: object = None) -> None:
        """Changes in a row that name the same `gesture`, such as one drag, are undone together."""
        if gesture is None or gesture != self._gesture:
            self._past = [*self._past[1 - DEPTH :], (label, self.now)]
        self.now, self._future, self._gesture = value, [], gesture

    def end_gesture(self) -> None:
        self._gesture = None

    def undo(self) -> None:
        self._move(self._past, self._future)

    def redo(self) -> None:
        self._move(self._future, self._past)

    def _move(self, source: list[tuple[Words, Value]], target: list[tuple[Words, Value]]) -> None:
        if source:
            label, value = source.pop()
            target.append((label, self.now))
            self.now, self._gesture = value, None
