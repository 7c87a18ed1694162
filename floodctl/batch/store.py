"""A batch's folder: each run's files, the receipt that says they are whole, and the list of runs."""

import hashlib
import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Annotated, Literal

from pydantic import BaseModel, Field, TypeAdapter

from floodctl.batch.job import Result
from floodctl.batch.plan_file import MANIFEST
from floodctl.batch.workers import Failure
from floodctl.errors import InputError
from floodctl.files.atomic import remove_file, write_atomically
from floodctl.files.settings_file import check_format
from floodctl.files.writing.results import EVERY_FILE
from floodctl.files.writing.run_record import as_json

FORMAT = 1
RECEIPT = "receipt.json"
ERROR = "error.txt"

_MAX_JSON_BYTES = 200_000_000
_Name = Annotated[str, Field(pattern=r"^\w[\w.+-]*$")]


@dataclass(frozen=True)
class Outcome:
    """`run` is its folder's name. It has either a `result` or a `failure`."""

    run: _Name
    axes: dict[str, str | int | float]
    result: Result | None = None
    failure: Failure | None = None

    @property
    def status(self) -> Literal["ok", "infeasible", "error"]:
        if self.result is None:
            return "error"
        return "ok" if self.result.diagnosis is None else "infeasible"

    @property
    def message(self) -> str:
        if self.result is None:
            return " ".join(str(self.failure).splitlines())
        return self.result.diagnosis or self.result.caution_messages


class _Receipt(BaseModel):
    """`files` holds each one's SHA-256."""

    format: Literal[1]
    key: str
    result: Result
    files: dict[_Name, str]


def finished_runs(out: Path) -> dict[str, str]:
    """By key, a folder that claims to hold that run. `recall` checks the claim."""
    receipts = ((_receipt(path.parent), path.parent.name) for path in out.glob(f"*/{RECEIPT}"))
    return {receipt.key: name for receipt, name in receipts if receipt is not None}


def recall(folder: Path, key: str) -> tuple[Result, dict[str, bytes]] | None:
    """What `keep` was given under this key, if every file is still as it was written."""
    receipt = _receipt(folder)
    if receipt is None or receipt.key != key:
        return None
    try:
        files = {name: (folder / name).read_bytes() for name in receipt.files}
    except OSError:
        return None
    return (receipt.result, files) if _checksums(files) == receipt.files else None


def keep(folder: Path, key: str, result: Result, files: dict[str, bytes]) -> None:
    """The receipt is written last, so a run that was cut short has none."""
    receipt = {"format": FORMAT, "key": key, "result": asdict(result), "files": _checksums(files)}
    _replace_files(folder, {**files, RECEIPT: as_json(receipt)})


def keep_failure(folder: Path, failure: Failure) -> None:
    """Earlier results go, since they no longer belong to these inputs."""
    with suppress(InputError):  # The summary has the message too.
        _replace_files(folder, {ERROR: f"{failure}\n".encode()})


def write_manifest(out: Path, outcomes: Sequence[Outcome]) -> None:
    runs = ",\n".join(json.dumps(asdict(outcome)) for outcome in outcomes)
    write_atomically(out / MANIFEST, f'{{"format": {FORMAT}, "runs": [\n{runs}\n]}}\n'.encode())


def list_runs(out: Path) -> list[Outcome]:
    """In the plan's order. Of a batch that was stopped, those that had finished."""
    path = out / MANIFEST
    try:
        data = json.loads(_read(path))
        check_format(data, FORMAT, str(path))
        return TypeAdapter(list[Outcome]).validate_python(data["runs"])
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"{out}: holds no {MANIFEST}. Choose a folder that a batch wrote.") from error
    except (ValueError, KeyError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: is damaged. Run the batch again; finished runs are kept.") from error


def remove(folder: Path, names: Sequence[str]) -> None:
    """Also what a killed process left half written."""
    for path in (*(folder / name for name in names), *folder.glob(".*.partial")):
        remove_file(path)


def _replace_files(folder: Path, files: dict[str, bytes]) -> None:
    if folder.resolve().parent != folder.parent.resolve():
        raise InputError(f"{folder}: is a link that leads out of the batch's folder. Remove it.")
    remove(folder, (RECEIPT, ERROR, *EVERY_FILE))
    for name, content in files.items():
        write_atomically(folder / name, content)


def _receipt(folder: Path) -> _Receipt | None:
    try:
        return _Receipt.model_validate_json(_read(folder / RECEIPT))
    except (OSError, ValueError):
        return None


def _read(path: Path) -> bytes:
    if path.stat().st_size > _MAX_JSON_BYTES:
        raise ValueError("larger than any that a batch writes")
    return path.read_bytes()


def _checksums(files: dict[str, bytes]) -> dict[str, str]:
    return {name: hashlib.sha256(content).hexdigest() for name, content in files.items()}
