"""A batch's folder: each run's files, the receipt that says they are whole, and the list of runs."""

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
from floodctl.errors import InputError, refusal
from floodctl.files.atomic import write_atomically
from floodctl.files.folder import (
    MAX_RECORD_BYTES,
    PLAIN_NAME,
    Known,
    checksum,
    checksum_of,
    known_from,
    own_files,
    read_record,
    replace_files,
)
from floodctl.files.settings_file import check_format
from floodctl.files.writing.results import written_in
from floodctl.files.writing.run_record import as_json

FORMAT = 1
RECEIPT = "receipt.json"
ERROR = "error.txt"

_Name = Annotated[str, Field(pattern=f"^{PLAIN_NAME.pattern}$")]


@dataclass(frozen=True)
class SavedFailure(Failure):
    """Put into words, as the batch's files hold it."""

    message: str


@dataclass(frozen=True)
class Outcome:
    """`run` is its folder's name. It has either a `result` or a `failure`."""

    run: _Name
    axes: dict[str, str | int | float]
    result: Result | None = None
    failure: SavedFailure | None = None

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


def standing(folder: Path, key: str) -> Result | None:
    """The result, if no file of that run is missing. One that somebody has changed is theirs to keep."""
    receipt = _receipt(folder)
    whole = receipt and receipt.key == key and all((folder / name).is_file() for name in receipt.files)
    return receipt.result if receipt and whole else None


def keep(folder: Path, key: str, result: Result, files: dict[str, bytes]) -> None:
    """The receipt is written last, so a run that was cut short has none."""
    receipt = {"format": FORMAT, "key": key, "result": asdict(result), "files": _checksums(files)}
    _replace_files(folder, {**files, RECEIPT: as_json(receipt)})


def keep_failure(folder: Path, failure: SavedFailure) -> None:
    """Earlier results go, since they no longer belong to these inputs."""
    with suppress(InputError):  # The summary has the message too.
        _replace_files(folder, {ERROR: f"{failure}\n".encode()})


def write_manifest(out: Path, outcomes: Sequence[Outcome], summary: Known) -> None:
    sums = json.dumps({name: sorted(own) for name, own in summary.items()})
    runs = ",\n".join(json.dumps(asdict(outcome)) for outcome in outcomes)
    write_atomically(
        out / MANIFEST, f'{{"format": {FORMAT}, "checksums": {sums}, "runs": [\n{runs}\n]}}\n'.encode()
    )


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
        raise refusal(
            "batch_list_missing",
            "This folder has no {file}, which lists a batch's runs. Choose a folder that a batch wrote.",
            file=MANIFEST,
        ).at(out) from error
    except (ValueError, KeyError, AttributeError, RecursionError) as error:
        raise refusal(
            "batch_list_damaged", "This list of runs is damaged. Run the batch again; finished runs are kept."
        ).at(path) from error


def summary_files(out: Path, names: Sequence[str]) -> Known:
    """Those of the batch that are still as it wrote them. It refuses if other files have these names."""
    manifest = read_record(out / MANIFEST)
    if (out / MANIFEST).exists() and "runs" not in manifest and not finished_runs(out):
        raise refusal(
            "batch_list_not_ours",
            "This file was not written by floodctl, so it is not replaced. Choose another folder.",
        ).at(out / MANIFEST)
    # Release 0.1.0 kept no checksums of its summary, and a damaged list has lost them.
    unknown = (out / MANIFEST).exists() and "checksums" not in manifest
    sums = {name: checksum_of(out / name) for name in names} if unknown else manifest.get("checksums")
    return own_files(out, known_from(sums), names)


def _replace_files(folder: Path, files: dict[str, bytes]) -> None:
    if folder.resolve().parent != folder.parent.resolve():
        raise refusal(
            "batch_run_folder_is_link",
            "This is a link that leads out of the batch's folder, so nothing is written there. Remove it.",
        ).at(folder)
    bookkeeping = {name: {checksum_of(folder / name)} for name in (ERROR, RECEIPT)}
    replace_files(
        folder,
        files,
        written_in(folder) | known_from(read_record(folder / RECEIPT).get("files")) | bookkeeping,
    )


def _receipt(folder: Path) -> _Receipt | None:
    try:
        return _Receipt.model_validate_json(_read(folder / RECEIPT))
    except (OSError, ValueError):
        return None


def _read(path: Path) -> bytes:
    if path.stat().st_size > MAX_RECORD_BYTES:
        raise ValueError("larger than any that a batch writes")
    return path.read_bytes()


def _checksums(files: dict[str, bytes]) -> dict[str, str]:
    return {name: checksum(content) for name, content in files.items()}
