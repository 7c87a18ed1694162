"""The files that one run leaves in its folder."""

import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from floodctl.advice.advice import Advice
from floodctl.advice.briefing import brief
from floodctl.advice.decision import Decision
from floodctl.advice.fan import Fan
from floodctl.errors import InputError
from floodctl.files.flood_file import RUN, run_in
from floodctl.files.folder import (
    RECORD,
    Known,
    checksum,
    checksum_of,
    known_from,
    read_record,
    replace_files,
    write_run,
)
from floodctl.files.writing.formats import FORMATS, export, export_warnings, file_name
from floodctl.files.writing.order_tables import order_tables
from floodctl.files.writing.run_record import advice_record, as_json, run_record, scenario_record
from floodctl.files.writing.tables import as_csv, downstream_table, fan_table, front_table, schedules_table
from floodctl.model.grid_model import Model
from floodctl.model.schedule import Schedule
from floodctl.words import Message, coded, say

_CLOCK_GRAIN = 2.0


def schedule_files(model: Model, schedules: Sequence[Schedule], fan: Fan) -> dict[str, bytes]:
    files = {
        "schedules.csv": as_csv(schedules_table(model, schedules)),
        "fan.csv": as_csv(fan_table(model, fan)),
    }
    if model.channel is not None:
        files["downstream.csv"] = as_csv(downstream_table(model, schedules))
    return files


def result_files(decision: Decision, formats: Sequence[str] = ()) -> dict[str, bytes]:
    """By name. The record comes last, so that a folder which has it is complete.

    A flood's first report keeps its plain name.
    `formats` are names from `formats.FORMATS`, each written for the chosen schedule.
    """
    plan, record = decision.plan, run_record(decision)
    record["warnings"] += export_warnings(formats, plan)
    files = {
        "front.csv": as_csv(front_table(plan)),
        **schedule_files(plan.model, plan.schedules, decision.advice.fan),
        **{f"{name}.csv": as_csv(table) for name, table in order_tables(decision.advice).items()},
        "summary.txt": (brief(decision) + "\n").encode(errors="replace"),
        **{
            file_name(name, decision) if len(decision.log) > 1 else FORMATS[name].file: export(name, decision)
            for name in formats
        },
    }
    return with_record(files, record)


def routed_files(advice: Advice, text: str) -> dict[str, bytes]:
    files = {
        **schedule_files(advice.model, [advice.schedule], advice.fan),
        "summary.txt": (text + "\n").encode(errors="replace"),
    }
    record = {
        **scenario_record(advice.model.scenario),
        "broken_limits": advice.breaches,
        **advice_record(advice),
    }
    return with_record(files, record)


def with_record(files: dict[str, bytes], record: dict[str, Any]) -> dict[str, bytes]:
    """The record lists the other files with their checksums, and has one of its own content."""
    sums = {name: checksum(content) for name, content in files.items()}
    record = {**record, "files": list(files), "checksums": sums}
    own = _own_checksum(json.loads(as_json(record)))
    return {**files, RECORD: as_json({**record, "checksums": {**sums, RECORD: own}})}


def _own_checksum(record: dict[str, Any]) -> str:
    return checksum(json.dumps({**record, "checksums": None}).encode())


def written_in(folder: Path) -> Known:
    """What the folder's record says that floodctl wrote there."""
    record = read_record(folder / RECORD)
    known = known_from(record.get("checksums"))
    if known.get(RECORD) == {_own_checksum(record)}:
        known[RECORD] = {checksum_of(folder / RECORD)}
    elif not known and {"version", "settings"} <= record.keys() and isinstance(record.get("files"), list):
        # Release 0.1.0 kept no checksums. It wrote its record last, so whatever is newer was changed.
        latest = (folder / RECORD).stat().st_mtime + _CLOCK_GRAIN
        for name in known_from(dict.fromkeys(map(str, (*record["files"], RECORD)))):
            with suppress(OSError):
                known[name] = {
                    checksum_of(folder / name) if (folder / name).stat().st_mtime <= latest else ""
                }
    return known


def write_files(files: dict[str, bytes], folder: Path, continued: Path | None = None) -> list[Message]:
    """In place of an earlier run's. Returns a warning for each of those that had to be left.

    The saved run that this one has `continued` is whole within the new one, which may so take its place.
    It does so first, so that no trouble with another file can cost the plan.
    """
    known, read = written_in(folder), [file["sha256"] for file in json.loads(files[RECORD])["inputs"]]
    if continued is None or run_in(continued).resolve() != (folder / RUN).resolve():
        left = replace_files(folder, files, known, read)
    else:
        known = known or _written_with_the_run(folder, files)
        write_run(folder / RUN, files[RUN])
        try:
            left = replace_files(folder, files, known | {RUN: {checksum(files[RUN])}}, read, [RUN])
        except InputError as error:
            raise error.then(say("The plan itself is saved in {file}.", file=folder / RUN)) from None
    return [
        coded(
            "earlier_file_left",
            "{file} is from an earlier run. It was read or changed, so it was left.",
            file=folder / name,
        )
        for name in left
    ]


def _written_with_the_run(folder: Path, names: Iterable[str]) -> Known:
    """Where the record is damaged or gone: the files that are about as old as the saved run, and itself."""
    known = {RECORD: {checksum_of(folder / RECORD)}}
    for name in names:
        with suppress(OSError):
            if abs((folder / name).stat().st_mtime - (folder / RUN).stat().st_mtime) <= _CLOCK_GRAIN:
                known[name] = {checksum_of(folder / name)}
    return known
