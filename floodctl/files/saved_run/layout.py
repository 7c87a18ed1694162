"""What a saved run holds: a zip of `run.json` and raw arrays.

Only what cannot be worked out again is kept. Schedules are kept as releases and routed on opening, and the
order as what each of its steps arrives at. A message is kept as its code, its figures and its template.
The file holds a whole flood: the last plan, the log, and in `plans/` each earlier plan as a saved run of
its own, which is unpacked only to be looked at. `orders/` has each order that was issued, as it was.
"""

from collections import Counter
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

from floodctl.advice.log import Row
from floodctl.errors import refusal
from floodctl.model.scenario import InputFile
from floodctl.planning.diagnose import Diagnosis
from floodctl.planning.recommend import Choice
from floodctl.reservoir.hydrograph import ClockChange, Kind
from floodctl.words import PLACE, Words

FORMAT = 3
KIND = "floodctl saved run"
MAX_BYTES = 400_000_000
"""Of the file, and of all that it unpacks to."""
MAX_INDEX_BYTES = 50_000_000
MAX_SCHEDULES = 20_000
_MAX_NESTING, _MAX_CHARACTERS = 40, 1_000_000
"""Of one message."""


class SeriesIndex(BaseModel):
    kind: Kind
    start: str | None
    members: tuple[str, ...]
    elapsed: float = 0.0
    assumed: Annotated[int, Field(ge=0)] = 0
    clock_changes: tuple[ClockChange, ...] = ()


class SearchIndex(BaseModel):
    evaluations: int
    seconds: float
    stopped: bool
    notes: tuple[Words, ...]
    gaps: tuple[float, ...] = ()


class ProofIndex(BaseModel):
    exact: bool
    negligible_flow: Annotated[float, Field(gt=0, allow_inf_nan=False)]


class Index(BaseModel):
    """`settings` are as they were written, and `search` as it was used. `arrays` holds their shapes.

    `source` is the decision's, and `typed`, `exactly` and `staged` are its advice's.
    """

    kind: Literal["floodctl saved run"]
    format: int
    version: str
    settings: dict[str, Any]
    search: dict[str, Any]
    inputs: tuple[InputFile, ...]
    input_warnings: tuple[Words, ...]
    series: dict[str, SeriesIndex]
    proof: ProofIndex | None
    choice: Choice
    record: SearchIndex
    warnings: tuple[Words, ...]
    diagnosis: Diagnosis | None
    chosen: int | None
    view: dict[str, Any]
    arrays: dict[str, tuple[Annotated[int, Field(ge=1)], Annotated[int, Field(ge=1)]]]
    log: tuple[Row, ...] = ()
    paths: dict[str, str] = {}
    gate_ratings: dict[int, dict[str, Any]] = {}
    base_flow: float | None = None
    source: Words | None = None
    typed: tuple[int, ...] | None = None
    exactly: bool = False
    staged: bool = True
    free_flow: float | None = None
    """As the front was proven with. In format 1 every flow counted."""


def check_size(total: int, index: int, where: Words | None = None) -> None:
    for size, limit in ((total, MAX_BYTES), (index, MAX_INDEX_BYTES)):
        if size > limit:
            raise refusal(
                "run_too_large",
                "This run holds {size} MB, past a saved run's limit of {limit} MB.",
                size=size // 10**6,
                limit=limit // 10**6,
            ).at(where)


def shown_length(data: Any, nesting: int = 0) -> int:
    """Of some of the index's JSON. It raises ValueError for a message that could not be shown."""
    if nesting > _MAX_NESTING or (isinstance(data, int) and abs(data) > 2**64):
        raise ValueError("message")
    if isinstance(data, list):
        return sum(shown_length(item, nesting + 1) for item in data)
    if not isinstance(data, dict):
        return len(data) if isinstance(data, str) else 1
    lengths = {name: shown_length(item, nesting + 1) for name, item in data.items()}
    if "template" not in data:
        return sum(lengths.values())
    places = Counter(name for name, _ in PLACE.findall(data["template"] + data.get("plural", "")))
    length = sum(lengths.values()) + (max(places.values(), default=1) - 1) * lengths.get("figures", 0)
    if length > _MAX_CHARACTERS:
        raise ValueError("message")
    return length
