"""Converts the window's work to a scenario file or a saved run, and back. This runs on a worker."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, Field

from floodctl.advice.decision import Decision
from floodctl.errors import InputError
from floodctl.files.examples import example_path, list_examples
from floodctl.files.saved_run import SUFFIX, open_run
from floodctl.files.scenario.document import read_document, write_document
from floodctl.gui.state.choosing.review import EDITED, MAX_RELEASE, PIN_LETTERS, Review, result_of, review_of
from floodctl.gui.state.editing.checking import document_of
from floodctl.gui.state.editing.draft import Draft, draft_from_json, draft_of
from floodctl.gui.state.editing.fields import INFLOW, TABLES
from floodctl.gui.state.session import Work

_Releases = list[Annotated[float, Field(ge=-1, le=MAX_RELEASE)]]


class _Kept(BaseModel):
    title: str
    releases: _Releases


class _Edit(_Kept):
    original: _Releases


class _View(BaseModel):
    """`form` holds what had been changed in the form since the run. An empty text is a cleared field."""

    chosen: str = ""
    pins: dict[Annotated[str, Field(pattern=f"^[{PIN_LETTERS}]$")], _Kept] = {}
    edit: _Edit | None = None
    form: dict[str, str] = {}
    replaced: list[str] = []
    regions: int | None = None


def is_bundled(path: Path) -> bool:
    return any(path.resolve().is_relative_to(example_path(name).parents[1]) for name in list_examples())


def writable(path: Path) -> Path:
    if is_bundled(path):
        raise InputError(
            f"{path}: is among the examples that come with floodctl. Choose a folder of your own."
        )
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


def decision_of(review: Review, draft: Draft) -> Decision:
    """What exports and saved runs are written from. A schedule from outside the run counts as an edit."""
    edit, chosen = review.edit, review.chosen.schedule.releases
    source = edit.original if edit and review.key == EDITED else chosen
    found = [
        n for n, schedule in enumerate(review.plan.schedules) if np.array_equal(schedule.releases, source)
    ]
    form, replaced = _changes(review.result.draft, draft)
    view = _View(
        chosen=review.key,
        pins={
            pin.key: _Kept(title=pin.title, releases=pin.schedule.releases.tolist()) for pin in review.pins
        },
        edit=None
        if edit is None
        else _Edit(
            title=edit.candidate.title,
            releases=edit.candidate.schedule.releases.tolist(),
            original=edit.original.tolist(),
        ),
        form=form,
        replaced=replaced,
        regions=draft.regions,
    )
    plan = replace(
        review.plan, model=replace(review.model, scenario=replace(review.plan.scenario, name=draft.name))
    )
    edited = None if found and source is chosen else chosen
    outside = None if found else review.chosen.title
    return Decision(
        plan, found[0] if found else None, edited, view.model_dump(), outside, review.chosen.advice
    )


def _changes(before: Draft, now: Draft) -> tuple[dict[str, str], list[str]]:
    """The texts that differ, and the tables that are given anew.

    A saved run holds its series from `start_time` on and with their `recession`, so all change together.
    """
    changed = {key for key in {*before.texts, *now.texts} if before[key] != now[key]}
    changed |= {key for key in now.texts if key.endswith(".file") and before.base != now.base}
    replaced = [table for table in TABLES if any(key.startswith(f"{table}.") for key in changed)]
    series = [INFLOW, "downstream.local_inflow"]
    applied = {"flood.start_time", "flood.recession"}
    if applied & changed or (any(now[key] for key in applied) and {*series} & {*replaced}):
        replaced, changed = [*dict.fromkeys(replaced + series)], changed | applied
    changed |= {key for key in now.texts for table in replaced if key.startswith(f"{table}.")}
    form = {
        key: str(now.base / now[key]) if key.endswith(".file") and now[key] else now[key] for key in changed
    }
    return dict(sorted(form.items())), replaced


def _open_run(path: Path) -> Work:
    saved = open_run(path)
    decision = saved.decision
    draft = replace(draft_of(saved.document, path if path.is_dir() else path.parent), saved=saved)
    review = review_of(result_of(decision.plan, draft)).choosing(str(decision.index + 1))
    try:
        return _with_view(review, decision, decision.view)
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(
            f"{path}: its pins or edits are damaged. Open another copy, or solve again."
        ) from error


def _with_view(review: Review, decision: Decision, data: dict[str, Any]) -> Work:
    view, steps, draft = _View.model_validate(data), review.model.grid.steps, review.result.draft
    for letter, pin in view.pins.items():
        review = review.with_pin(letter, pin.title, np.reshape(pin.releases, steps))
    if view.edit is not None:
        releases, original = np.reshape(view.edit.releases, steps), np.reshape(view.edit.original, steps)
        review = review.with_edit(view.edit.title, releases, original)
    elif decision.edited is not None and not view.chosen:
        chosen = review.chosen
        review = review.with_edit(f"{chosen.title}, edited", decision.edited, chosen.schedule.releases)
        review = review.choosing(EDITED)
    for table in view.replaced:
        draft = draft.without(table)
    draft = replace(
        draft.with_texts(view.form), regions=draft.regions if view.regions is None else view.regions
    )
    return Work(replace(draft_from_json(draft.as_json()), saved=draft.saved), review.choosing(view.chosen))
