"""Converts the window's work to a scenario file or a saved run, and back. This runs on a worker."""

from dataclasses import replace
from pathlib import Path

from floodctl.errors import refusal
from floodctl.files.examples import example_path, list_examples
from floodctl.files.flood_file import SUFFIX
from floodctl.files.saved_run.opening import open_run
from floodctl.files.scenario.document import read_document, write_document
from floodctl.gui.state.choosing.decisions import restored
from floodctl.gui.state.editing.checking import document_of
from floodctl.gui.state.editing.draft import Draft, draft_of
from floodctl.gui.state.editing.fields import TABLES
from floodctl.gui.state.session import Work


def is_bundled(path: Path) -> bool:
    return any(path.resolve().is_relative_to(example_path(name).parents[1]) for name in list_examples())


def writable(path: Path) -> Path:
    if is_bundled(path):
        raise refusal(
            "among_the_examples",
            "This is among the examples that come with floodctl. Choose a folder of your own.",
        ).at(path)
    return path


def open_work(path: Path) -> Work:
    """`path` is a scenario, a saved run, or a folder of results that holds one."""
    if path.suffix.lower() == SUFFIX or path.is_dir():
        return _open_run(path)
    return Work(draft_of(read_document(path), path.parent))


def save_scenario(draft: Draft, path: Path) -> None:
    """An example's tables are pasted in, so that the file does not depend on where floodctl is installed."""
    for table in TABLES:
        if (name := draft[f"{table}.file"]) and is_bundled(draft.base / name):
            text = (draft.base / name).read_text(encoding="utf-8")
            draft = draft.with_texts({f"{table}.file": "", f"{table}.text": text})
    write_document(document_of(draft), draft.base, path)


def _open_run(path: Path) -> Work:
    saved = open_run(path)
    draft = replace(draft_of(saved.document, path if path.is_dir() else path.parent), saved=saved)
    try:
        return Work(*restored(saved.decision, draft))
    except (ValueError, KeyError, TypeError) as error:
        raise refusal(
            "pins_or_edits_damaged",
            "The pins or edits in this saved run are damaged. Open another copy, or solve again.",
        ).at(path) from error
