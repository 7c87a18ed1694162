"""Which gates the form has, and which of them are out of service."""

import re

from floodctl.files.scenario.document import MAX_GATES
from floodctl.gui.state.editing.draft import Draft
from floodctl.gui.state.editing.field_text import value_text
from floodctl.model.scenario import Scenario
from floodctl.reservoir.gates import by_group
from floodctl.words import tr


def service_of(draft: Draft) -> list[tuple[str, int, set[int]]]:
    """Each group's name and count, and the numbers that are out of service."""
    return [
        (
            draft[f"gates.{n}.name"].strip() or tr("Gates"),
            min(max(_numbers(draft[f"gates.{n}.count"]) | {1}), MAX_GATES),
            _numbers(draft[f"gates.{n}.out_of_service"]),
        )
        for n in range(draft.gate_groups)
    ]


def with_service(draft: Draft, group: int, number: int, out: bool) -> Draft:
    _, count, before = service_of(draft)[group]
    listed = [n for n in range(1, count + 1) if (out if n == number else n in before)]
    return draft.with_texts({f"gates.{group}.out_of_service": "; ".join(map(str, listed))})


def with_openings_shown(draft: Draft, scenario: Scenario, group: int, number: int) -> Draft:
    """An open gate that is taken out of service stays as it was shown, even if that was only judged."""
    if (openings := scenario.openings_now) is None or draft[key := f"gates.{group}.openings"].strip():
        return draft
    groups = by_group(scenario.dam.gates, openings / scenario.units.level.size)[group:][:1]
    shown = [
        value_text("numbers", own.round(6).tolist()) for _, own in groups if own[number - 1 : number].any()
    ]
    return draft.with_texts({key: "".join(shown)})


def _numbers(text: str) -> set[int]:
    return {int(number) for number in re.findall(r"\d{1,9}", text)}
