"""How a command leaves its results in a folder, and says so."""

from collections.abc import Iterable
from pathlib import Path

from floodctl.cli.streams import tell
from floodctl.words import Words, tr


def hand_over(files: dict[str, bytes], folder: Path, continued: Path | None = None) -> None:
    from floodctl.files.writing.results import write_files

    warn(write_files(files, folder, continued))
    tell("")
    tell_files(folder, files)


def warn(warnings: Iterable[Words]) -> None:
    for warning in warnings:
        tell(tr("Warning: {warning}", warning=warning))


def tell_files(folder: Path, names: Iterable[str]) -> None:
    tell(tr("Files in {folder}: {files}", folder=folder, files=tuple(names)))
