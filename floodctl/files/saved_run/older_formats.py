"""What saved runs of older formats lack.

Format 1 had one plan and no log. Formats 1 and 2 kept finished English sentences, which stay as they are.
"""

from dataclasses import replace

import numpy as np

from floodctl.advice.decision import Decision
from floodctl.advice.log import Entry
from floodctl.files.saved_run.layout import (
    Index,
)
from floodctl.files.saved_run.restoring import with_order
from floodctl.model.scenario import InputFile
from floodctl.reservoir.grid import SAME_TIME
from floodctl.words import Message, Words

_NO_UNIT = "has no unit and was read in"


def with_messages(index: Index) -> Index:
    """Clauses become sentences, and each warning about a table is placed in its file."""
    if index.format >= 3:
        return index
    diagnosis = index.diagnosis
    if diagnosis is not None:
        diagnosis = replace(diagnosis, remedies=tuple(map(_as_sentence, diagnosis.remedies)))
    return index.model_copy(
        update={
            "input_warnings": tuple(_placed(str(text), index.inputs) for text in index.input_warnings),
            "choice": replace(index.choice, rule=_as_sentence(index.choice.rule)),
            "diagnosis": diagnosis,
        }
    )


def _as_sentence(clause: Words) -> str:
    return f"{str(clause)[:1].upper()}{str(clause)[1:]}."


def _placed(text: str, inputs: tuple[InputFile, ...]) -> Words:
    """They began with the file's name, and perhaps a sheet's, before a colon."""
    for file in inputs:
        if text.startswith((f"{file.name}: ", f"{file.name}, ")):
            within, _, sentence = text.removeprefix(file.name).partition(": ")
            kept = Message("flow_unit_assumed" if _NO_UNIT in sentence else "", "{text}", {"text": sentence})
            return kept.at(file.title, within.removeprefix(", "))
    return text


def as_logged(decision: Decision, entry: Entry) -> Decision:
    """Release 0.2.0 kept a plan's order only in the log. It is taken from there, unstaged as it was."""
    advice, starts = decision.advice, decision.plan.model.grid.boundaries[:-1] + SAME_TIME
    if advice.targets is not None or advice.exactly:
        return decision
    if entry.row.openings:
        seconds, openings = zip(*entry.row.openings, strict=True)
        return with_order(decision, np.array(openings)[np.searchsorted(seconds, starts) - 1])
    track = entry.planned
    return with_order(decision, track.release[np.searchsorted(track.seconds, entry.row.begins + starts) - 1])
