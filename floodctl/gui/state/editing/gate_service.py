"""Which gates the form has, and which of them are out of service."""

import re

from floodctl.files.scenario.document import MAX_GATES
from floodctl.gui.state.editing.draft import Draft


def service_of(draft: Draft) -> list[tuple[str, int, set[int]]]:
    """Each group's name and count, and the numbers that are out of service."""
    return [
        (
            draft[f"gates.{n}.name"].strip() or "Gates",
            min(max(_numbers(draft[f"gates.{n}.count"]) | {1}), MAX_GATES),
            _numbers(draft[f"gates.{n}.out_of_service"]),
        )
        for n in range(draft.gate_groups)
    ]


def with_service(draft: Draft, group: int, number: int, out: bool) -> Draft:
    _, count, before = service_of(draft)[group]
    listed = [n for n in range(1, count + 1) if (out if n == number else n in before)]
    return draft.with_texts({f"gates.{group}.out_of_service": "; ".join(map(str, listed))})


def _numbers(text: str) -> set[int]:
    return {int(number) for number in re.findall(r"\d{1,9}", text)}
