"""The one table of export formats. Reading it imports no numpy. Adding one is a module and a row."""

from collections.abc import Iterable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from floodctl.errors import InputError, refusal, suggest
from floodctl.files.atomic import write_atomically
from floodctl.files.flood_file import SUFFIX
from floodctl.files.folder import write_run
from floodctl.files.hec_dss import client
from floodctl.words import Message, coded, say

if TYPE_CHECKING:
    from floodctl.advice.decision import Decision
    from floodctl.planning.plan import Plan


@dataclass(frozen=True)
class ExportFormat:
    """`file` is its name in a folder of results. `writer` is a function within `floodctl.files`.

    A `dated` format cannot hold a time without a date.
    """

    title: Message
    file: str
    writer: str
    dated: bool = False

    @property
    def suffix(self) -> str:
        return Path(self.file).suffix


FORMATS = {
    "csv": ExportFormat(say("Release table (CSV)"), "releases.csv", "writing.releases.as_releases_csv"),
    "xlsx": ExportFormat(say("Workbook with charts"), "results.xlsx", "writing.excel.workbook.as_workbook"),
    "pixml": ExportFormat(say("Delft-FEWS PI-XML"), "schedule.xml", "writing.pixml.as_pixml", dated=True),
    "dss": ExportFormat(say("HEC-DSS"), "schedule.dss", "writing.dss.as_dss", dated=True),
    "pdf": ExportFormat(say("Decision report (PDF)"), "report.pdf", "writing.pdf.report.as_report"),
    "order": ExportFormat(say("Order to sign (PDF)"), "order.pdf", "writing.pdf.order.as_order"),
    "log": ExportFormat(say("Log of all plans (CSV)"), "log.csv", "writing.log_table.as_log_csv"),
    "run": ExportFormat(say("Saved run"), "run.floodrun", "saved_run.saving.as_saved_run"),
    "flood": ExportFormat(
        say("Report of the whole flood (PDF)"), "flood.pdf", "writing.pdf.flood.as_flood_report"
    ),
}

NO_CLOCK = coded(
    "dates_not_real",
    "The inflow has no clock, so in PI-XML and HEC-DSS hour 0 is written as 1970-01-01 00:00. "
    "Those dates are not real.",
)


def parse_formats(given: Iterable[str]) -> tuple[str, ...]:
    """Split at commas, and put in the table's order. One that cannot be written here is refused."""
    names = {part.strip().lower() for text in given for part in text.split(",")} - {""}
    for name in sorted(names):
        if name not in FORMATS:
            raise refusal("unknown_format", "'{name}' is not a format.", "formats", name=name).then(
                suggest(name, FORMATS)
            )
        if (cause := unavailable(name)) is not None:
            raise InputError(cause, "formats")
    return tuple(name for name in FORMATS if name in names)


def unavailable(name: str) -> Message | None:
    """Why a format cannot be written on this computer, if it cannot."""
    return client.NEEDS_EXTRA if name == "dss" and not client.is_installed() else None


def export(name: str, decision: "Decision") -> bytes:
    module, _, function = FORMATS[name].writer.rpartition(".")
    return bytes(getattr(import_module(f"floodctl.files.{module}"), function)(decision))


def file_name(name: str, decision: "Decision") -> str:
    """In a flood's record, a PDF bears its plan's number and time, so that none is taken for another."""
    file = Path(FORMATS[name].file)
    return (
        f"{file.stem}-{decision.log[-1].row.stamp}.pdf"
        if file.suffix == ".pdf" and decision.log
        else file.name
    )


def export_warnings(names: Iterable[str], plan: "Plan") -> list[Message]:
    """What the user must be told about these formats of this plan."""
    undated = plan.scenario.flood.inflow.start is None
    return [NO_CLOCK] if undated and any(FORMATS[name].dated for name in names) else []


def write_export(name: str, decision: "Decision", path: Path) -> list[Message]:
    """Write one file, whole or not at all, and return the warnings to show."""
    parse_formats([name])
    content = export(name, decision)
    if path.suffix == SUFFIX:
        write_run(path, content)
    else:
        write_atomically(path, content)
    return export_warnings([name], decision.plan)
