"""The files that one run leaves in its folder."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from floodctl.advice.advice import Advice
from floodctl.advice.briefing import brief
from floodctl.advice.decision import Decision
from floodctl.advice.fan import Fan
from floodctl.files.atomic import remove_file, write_atomically
from floodctl.files.writing.formats import FORMATS, export, export_warnings, file_name
from floodctl.files.writing.order_tables import order_tables
from floodctl.files.writing.run_record import advice_record, as_json, run_record, scenario_record
from floodctl.files.writing.tables import as_csv, downstream_table, fan_table, front_table, schedules_table
from floodctl.model.grid_model import Model
from floodctl.model.schedule import Schedule

RECORD = "run.json"
EVERY_FILE = (
    RECORD,
    *("front.csv", "schedules.csv", "fan.csv", "downstream.csv", "summary.txt"),
    *("order.csv", "openings.csv", "plans.csv", "comparison.csv", "replay.png"),
    *(format.file for format in FORMATS.values()),
)
"""All that a run can write."""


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
        "summary.txt": (brief(decision) + "\n").encode(),
        **{
            file_name(name, decision) if len(decision.log) > 1 else FORMATS[name].file: export(name, decision)
            for name in formats
        },
    }
    return {**files, RECORD: as_json({**record, "files": list(files)})}


def routed_files(advice: Advice, text: str) -> dict[str, bytes]:
    files = {
        **schedule_files(advice.model, [advice.schedule], advice.fan),
        "summary.txt": (text + "\n").encode(),
    }
    record = {
        **scenario_record(advice.model.scenario),
        "broken_limits": advice.breaches,
        **advice_record(advice),
        "files": list(files),
    }
    return {**files, RECORD: as_json(record)}


def write_files(files: dict[str, bytes], folder: Path) -> None:
    """An earlier run's other files are removed, so that none is taken for part of this one.

    Its record goes last, so that a file which is open elsewhere is still known at the next try.
    """
    earlier: list[str] = []
    with suppress(OSError, ValueError, KeyError, TypeError):
        earlier = [str(name) for name in json.loads((folder / RECORD).read_bytes())["files"]]
    for name in (*earlier, RECORD) if earlier else ():
        if (name in EVERY_FILE or re.fullmatch(r"(report|order)-plan-[\w.-]+\.pdf", name)) and (
            name == RECORD or name not in files
        ):
            remove_file(folder / name)
    for name, content in files.items():
        write_atomically(folder / name, content)
