"""Puts a run's files in a folder, and touches only those that floodctl wrote and nobody has changed.

While files are being exchanged, a ledger lists the checksums of the old and the new. So whatever is
interrupted, the folder has files of one run only, and the next run knows which they are.
"""

import hashlib
import json
import os
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from pathlib import Path
from typing import Any

from floodctl.errors import InputError, refusal
from floodctl.files.atomic import remove_file, staged, write_atomically
from floodctl.files.flood_file import RUN, check_kept, check_unchanged, has_several_plans, one_writer
from floodctl.words import say

RECORD, LEDGER = "run.json", ".floodctl-files.json"
Known = dict[str, set[str]]
"""By name, the checksums that a file has had from floodctl."""

MAX_RECORD_BYTES = 200_000_000
PLAIN_NAME = re.compile(r"\w[\w.+-]*")


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def checksum_of(path: Path) -> str:
    """Empty for whatever is no plain, readable file."""
    with suppress(OSError):
        if path.is_file() and not path.is_symlink():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def read_record(path: Path) -> dict[str, Any]:
    """Empty unless the file holds a JSON object."""
    with suppress(OSError, ValueError, RecursionError):
        if path.is_file() and path.stat().st_size <= MAX_RECORD_BYTES:
            found = json.loads(path.read_bytes())
            return found if isinstance(found, dict) else {}
    return {}


def known_from(checksums: object) -> Known:
    """From a record's table of a checksum, or a list of them, by name. A path is no name."""
    pairs = checksums.items() if isinstance(checksums, dict) else ()
    return {
        name: set(map(str, sums if isinstance(sums, list) else [sums]))
        for name, sums in pairs
        if PLAIN_NAME.fullmatch(name)
    }


def own_files(folder: Path, known: Known, wanted: Collection[str], read: Collection[str] = ()) -> Known:
    """Those that may go. It refuses if another file has one of the `wanted` names.

    `read` are the checksums of this run's inputs.
    """
    ledger, own = known_from(read_record(folder / LEDGER)), Known()
    for name in dict.fromkeys((*known, *ledger, *wanted)):
        found, written = checksum_of(folder / name), known.get(name, set()) | ledger.get(name, set())
        if found and found in written and found not in read:
            own[name] = {found}
        elif name in wanted and os.path.lexists(folder / name):
            error = _in_the_way(was_read=found in read, was_ours=bool(written))
            raise error.at(folder / name).then(say("Move it, or choose another folder."))
    return own


def _in_the_way(was_read: bool, was_ours: bool) -> InputError:
    if was_read:
        return refusal("output_is_an_input", "This file was read by this run, so it is not replaced.")
    if was_ours:
        return refusal(
            "output_changed_since_written",
            "This file has been changed since floodctl wrote it, so it is not replaced.",
        )
    return refusal("output_not_ours", "This file was not written by floodctl, so it is not replaced.")


def replace_files(
    folder: Path,
    files: Mapping[str, bytes],
    known: Known,
    read: Collection[str] = (),
    carried: Collection[str] = (),
) -> list[str]:
    """Returns the names of the earlier run's files that were left, since they were read or changed.

    The last of `files` is the record, and arrives last. The `carried` ones are overwritten in place and not
    removed first, so that a crash never leaves the folder without them.
    """
    with _keeping_the_record(folder, files, is_whole=True):
        own = own_files(folder, known, files, read)
        _exchange(folder, files, own, [name for name in own if name not in carried])
        remove_file(folder / LEDGER)
    return [name for name in known if name not in files and os.path.lexists(folder / name)]


def add_files(folder: Path, files: Mapping[str, bytes]) -> None:
    """Beside whatever is there. With no record to list them, the ledger stays."""
    differing = {
        name: content for name, content in files.items() if checksum_of(folder / name) != checksum(content)
    }
    with _keeping_the_record(folder, differing, is_whole=False):
        _exchange(folder, differing, own_files(folder, {}, differing), [])


def write_run(path: Path, content: bytes, as_read: str = "") -> None:
    """A saved run by itself. What it replaces must be within it, unless that has the checksum `as_read`.

    In a folder of results, the ledger tells the next command that the new one is floodctl's too.
    """
    with one_writer(path) if path.exists() else nullcontext():
        found = checksum_of(path)
        if found != as_read:
            check_unchanged(path, content)
        if path.name == RUN and (path.parent / RECORD).exists():
            _exchange(path.parent, {RUN: content}, own_files(path.parent, {}, ()) | {RUN: {found}}, [])
        else:
            write_atomically(path, content)


@contextmanager
def _keeping_the_record(folder: Path, files: Mapping[str, bytes], is_whole: bool) -> Iterator[None]:
    """A whole set of files takes the place of the folder's saved run, even if it has none."""
    if (is_whole or RUN in files) and has_several_plans(folder / RUN):
        with one_writer(folder / RUN):
            check_kept(folder / RUN, files.get(RUN))
            yield
    else:
        yield


def _exchange(folder: Path, files: Mapping[str, bytes], own: Known, removed: list[str]) -> None:
    for partial in folder.glob(".????????????.partial"):
        remove_file(partial)
    with ExitStack() as stack:
        arrivals = [stack.enter_context(staged(folder / name, content)) for name, content in files.items()]
        sums = {
            name: sorted(own.get(name, set()) | ({checksum(files[name])} if name in files else set()))
            for name in {**own, **files}
        }
        write_atomically(folder / LEDGER, json.dumps(sums).encode())
        for name in reversed(removed):
            remove_file(folder / name)
        for arrive in arrivals:
            arrive()
