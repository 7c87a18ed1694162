"""Converts what the window shows to the `Decision` that is exported, logged and saved, and back."""

from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, Field

from floodctl.advice.decision import Decision
from floodctl.gui.state.choosing.review import (
    EDITED,
    MAX_RELEASE,
    PIN_LETTERS,
    Candidate,
    Review,
    edited_title,
    result_of,
    review_of,
)
from floodctl.gui.state.editing.draft import Draft, draft_from_json
from floodctl.gui.state.editing.fields import INFLOW, TABLES
from floodctl.operation.event import logged
from floodctl.words import Words

_Releases = list[Annotated[float, Field(ge=-1, le=MAX_RELEASE)]]


class _Kept(BaseModel):
    title: Words
    releases: _Releases
    typed: list[int] = []
    openings: list[_Releases] | None = None
    as_ordered: bool = False


class _Edit(_Kept):
    original: _Releases
    moved: list[int] = []


class _View(BaseModel):
    """`form` holds what had been changed in the form since the run. An empty text is a cleared field."""

    chosen: str = ""
    pins: dict[Annotated[str, Field(pattern=f"^[{PIN_LETTERS}]$")], _Kept] = {}
    edit: _Edit | None = None
    form: dict[str, str] = {}
    replaced: list[str] = []
    regions: int | None = None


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
        pins={pin.key: _Kept(**_kept(pin)) for pin in review.pins},
        edit=None
        if edit is None
        else _Edit(**_kept(edit.candidate), original=edit.original.tolist(), moved=list(edit.moved)),
        form=form,
        replaced=replaced,
        regions=draft.regions,
    )
    plan = replace(
        review.plan, model=replace(review.model, scenario=replace(review.plan.scenario, name=draft.name))
    )
    edited = None if found and source is chosen else chosen
    outside = None if found else review.chosen.title
    decision = Decision(
        plan,
        found[0] if found else None,
        edited,
        view.model_dump(mode="json"),
        outside,
        review.chosen.advice,
        openings=review.chosen.advice.openings,
    )
    return logged(decision, review.result.earlier, review.note, review.result.made)


def _kept(candidate: Candidate) -> dict[str, Any]:
    advice = candidate.advice
    openings = None if advice.openings is None else advice.openings.tolist()
    return {
        "title": candidate.title,
        "releases": advice.schedule.releases.tolist(),
        "typed": list(advice.typed),
        "openings": openings,
        "as_ordered": candidate.is_as_ordered,
    }


def _changes(before: Draft, now: Draft) -> tuple[dict[str, str], list[str]]:
    """The texts that differ, and the tables that are given anew.

    A saved run holds its series from `start_time` on, so all change together.
    """
    changed = {key for key in {*before.texts, *now.texts} if before[key] != now[key]}
    changed |= {key for key in now.texts if key.endswith((".file", "_file")) and before.base != now.base}
    replaced = [table for table in TABLES if any(key.startswith(f"{table}.") for key in changed)]
    series = [INFLOW, "downstream.local_inflow"]
    if (start := "flood.start_time") in changed or (now[start] and {*series} & {*replaced}):
        replaced, changed = [*dict.fromkeys(replaced + series)], changed | {start}
    changed |= {key for key in now.texts for table in replaced if key.startswith(f"{table}.")}
    form = {
        key: str(now.base / now[key]) if key.endswith((".file", "_file")) and now[key] else now[key]
        for key in changed
    }
    return dict(sorted(form.items())), replaced


def restored(decision: Decision, draft: Draft) -> tuple[Draft, Review]:
    """The inverse of `decision_of`. `draft` is the form of the decision's scenario. For a worker."""
    row = decision.log[-1].row
    result = result_of(decision.plan, draft, decision.log if row.issue else decision.log[:-1], row.made)
    review = replace(review_of(result).choosing(str(decision.index + 1)), note=str(row.note))
    view, steps = _View.model_validate(decision.view), review.model.grid.steps
    shape, every = (steps, sum(group.count for group in decision.plan.scenario.dam.gates)), {*range(steps)}
    for letter, pin in view.pins.items():
        openings = None if pin.openings is None else np.reshape(pin.openings, shape)
        review = review.with_pin(
            letter,
            pin.title,
            np.reshape(pin.releases, steps),
            sorted(every & {*pin.typed}),
            openings,
            pin.as_ordered,
        )
    if view.edit is not None:
        releases, original = np.reshape(view.edit.releases, steps), np.reshape(view.edit.original, steps)
        typed = every & {*view.edit.typed} or np.flatnonzero(releases != original).tolist()
        review = review.with_edit(view.edit.title, releases, original, typed, view.edit.as_ordered)
        if view.edit.openings is not None:
            openings = np.reshape(view.edit.openings, shape)
            review = review.with_openings(view.edit.title, original, openings, every & {*view.edit.moved})
    elif decision.edited is not None and not view.chosen:
        title, original = edited_title(review.chosen.title), review.chosen.schedule.releases
        typed = np.flatnonzero(decision.edited != original).tolist()
        review = review.with_edit(title, decision.edited, original, typed, as_ordered=False)
        review = review.choosing(EDITED)
    for table in view.replaced:
        draft = draft.without(table)
    draft = replace(
        draft.with_texts(view.form), regions=draft.regions if view.regions is None else view.regions
    )
    review = review.choosing(view.chosen).with_advice(decision.advice)
    review.chosen.advice.work_out()
    result.work_out()
    return replace(draft_from_json(draft.as_json()), saved=draft.saved), review
