"""The chosen schedule in words and tables."""

import math
from collections.abc import Iterable
from typing import Literal

import numpy as np

from floodctl.advice.advice import describe_diagnosis
from floodctl.advice.briefing import describe_conventional, describe_method
from floodctl.advice.cautions import ENDS_EARLY, RUNS_LOW, suggested_recession, suggested_scale
from floodctl.advice.decision import reasons
from floodctl.advice.summary import describe_proof, describe_use, gap_text
from floodctl.gui.state.choosing.highlights import IN_NOTES
from floodctl.gui.state.choosing.review import CONVENTIONAL, EDITED, Candidate, Review
from floodctl.gui.state.editing.fields import in_form_words
from floodctl.gui.state.sheet import Cell, Row, Sheet, Tone, clock_cell, number_cell, over_unit
from floodctl.units import HOUR, Unit
from floodctl.words import Fact, Message, Words, paragraph, plural, say, tr

Sections = list[tuple[str, list[str]]]
"""Headings, each with its sentences."""

_NAMES = {EDITED: say("Edited"), CONVENTIONAL: say("Conventional")}
_STEP_HINTS = {
    "": say("Step {step}, from {time}"),
    "edited": say("Step {step}, from {time}, edited"),
    "fixed": say("Step {step}, from {time}, fixed"),
}
"""By the row's mark."""


def sections_of(*sections: tuple[Words, Iterable[Words]]) -> Sections:
    """Those that have something to say."""
    told = [(str(heading), [str(line) for line in lines if line]) for heading, lines in sections]
    return [(heading, lines) for heading, lines in told if lines]


def fact_line(fact: Fact) -> str:
    return tr("{label}: {text}", label=fact.label, text=fact.text)


def standing(review: Review, running: bool, stale: bool) -> tuple[Tone, str, str]:
    """The verdict, unless these schedules are no longer those of the form."""
    if running:
        return "plain", tr("Searching…"), tr("These are still the schedules of the run before.")
    if stale:
        return "warning", tr("Out of date"), tr("The inputs have changed since these schedules were found.")
    return verdict(review)


def verdict(review: Review) -> tuple[Tone, str, str]:
    """The chosen schedule's standing: a tone, a headline, and the reason."""
    chosen, plan, advice = review.chosen, review.plan, review.chosen.advice
    breaches = _breaches(review)
    if breaches:
        headline = tr("{schedule}: not within the limits", schedule=chosen.title)
        return "danger", headline, _first_of(breaches, advice.is_ready and bool(advice.cautions))
    tone: Tone
    if chosen.recommended:
        tone = advice.tone if plan.choice.acceptable else "warning"
        why = [*reasons(plan, advice), *plan.choice.outcomes]
    else:
        tone = "warning" if advice.cautions else "plain"
        why = [
            say("Its order uses {shares}.", shares=describe_use(review.model, advice.order.routed)),
            say("{schedule} is recommended.", schedule=review.recommended.title),
        ]
    lines = [paragraph([*why, advice.next_plan]), *(f"• {caution.message}" for caution in advice.cautions)]
    return tone, _headline(review), "\n".join(lines)


def _first_of(breaches: list[Message], has_cautions: bool) -> str:
    """And where the rest is told."""
    told, others = breaches[0], len(breaches) - 1
    if others:
        more = say(
            plural(
                "{count} more limit is broken: see the notes.",
                "{count} more limits are broken: see the notes.",
            )
        )
        told = told.then(more.given(count=others))
    if has_cautions:
        told = told.then(say("See the cautions in the notes too."))
    return str(told)


def _headline(review: Review) -> str:
    """Of a schedule that keeps the limits."""
    chosen, plan = review.chosen, review.plan
    title, cautions = chosen.title, len(chosen.advice.cautions)
    if not chosen.recommended:
        plain = say("Your choice: {schedule}")
        cautioned = say(
            plural(
                "Your choice, with a caution: {schedule}", "Your choice, with {count} cautions: {schedule}"
            )
        )
    elif plan.choice.acceptable:
        plain = say("Recommended: {schedule}")
        cautioned = say(
            plural(
                "Recommended, with a caution: {schedule}", "Recommended, with {count} cautions: {schedule}"
            )
        )
    else:
        plain = say("Nearest to your reservation: {schedule}")
        cautioned = say(
            plural(
                "Nearest to your reservation, with a caution: {schedule}",
                "Nearest to your reservation, with {count} cautions: {schedule}",
            )
        )
    if chosen.recommended and plan.record.stopped:
        title = say("{schedule} (stopped early)", schedule=title)
    return str((cautioned if cautions else plain).given(schedule=title, count=cautions))


def offered_recession(review: Review) -> str:
    """With which to continue a forecast that stops too early. Empty if it does not."""
    return suggested_recession(review.plan.scenario) if review.chosen.advice.has_caution(ENDS_EARLY) else ""


def offered_scale(review: Review) -> str:
    """By which to multiply a forecast whose forerunners ran low. Empty if they did not."""
    return f"{suggested_scale(review.plan.scenario):g}" if review.chosen.advice.has_caution(RUNS_LOW) else ""


def diagnosis(review: Review) -> tuple[str, str] | None:
    """A headline, then the conflict and what would settle it."""
    if (found := review.plan.diagnosis) is None:
        return None
    headline, *detail = describe_diagnosis(found)
    shown = headline.then(say("The least harmful one is shown."))
    return str(shown), paragraph(map(in_form_words, detail))


def warnings(review: Review) -> list[Words]:
    return [in_form_words(warning) for warning in review.chosen.advice.warnings(review.plan.warnings)]


def uncertainty(review: Review) -> Message:
    return review.chosen.advice.fan.describe()


def notes(review: Review) -> Sections:
    plan, advice = review.plan, review.chosen.advice
    run = [describe_method(plan), *plan.choice.outcomes, *plan.record.notes] if plan.feasible else []
    return sections_of(
        (say("Broken limits"), _breaches(review)),
        (say("Cautions"), [caution.message for caution in advice.cautions]),
        (say("Warnings"), warnings(review)),
        (say("If the flood turns out otherwise"), [uncertainty(review)]),
        (say("More figures"), [fact_line(fact) for fact in advice.facts if fact.code in IN_NOTES]),
        (say("Without optimising"), [describe_conventional(review.model, plan.conventional)]),
        (say("This run"), [*run, describe_proof(plan.front)] if plan.front else [plan.choice.rule]),
    )


def schedules_sheet(review: Review) -> Sheet:
    units, exact = review.plan.scenario.units, review.plan.front is None or review.plan.front.exact
    headings = (
        tr("Schedule"),
        over_unit(tr("Peak level"), units.level.label),
        over_unit(tr("Peak flow") if review.model.channel is None else tr("Downstream"), units.flow.label),
        over_unit(tr("End level"), units.level.label),
        over_unit(tr("Gap"), "%" if exact else "≤ %"),
    )
    rows = []
    for place, candidate in enumerate(review.candidates.values()):
        schedule, (name, mark) = candidate.schedule, _name_and_mark(candidate)
        name = str(candidate.title) if candidate.recommended and not review.plan.feasible else name
        gap = (
            Cell("–", math.inf)
            if math.isnan(candidate.gap)
            else Cell(gap_text(candidate.gap, exact), candidate.gap)
        )
        cells = (
            Cell(name, place),
            number_cell(units.level, schedule.peak_level),
            number_cell(units.flow, schedule.peak_flow),
            number_cell(units.level, schedule.end_level),
            gap,
        )
        hint = _schedule_hint(candidate, review.plan.record.gaps)
        rows.append(Row(candidate.key, cells, "danger" if schedule.breaches else "plain", mark, hint))
    return Sheet(headings, tuple(rows))


def _schedule_hint(candidate: Candidate, searched_gaps: tuple[float, ...]) -> Message:
    if candidate.schedule.breaches:
        hint = say("{schedule} is not within the limits.", schedule=candidate.title)
    elif candidate.recommended:
        hint = say("{schedule} is recommended.", schedule=candidate.title)
    elif candidate.preferred:
        hint = say("{schedule} is one of the preferred schedules.", schedule=candidate.title)
    else:
        hint = say("{schedule} is within the limits.", schedule=candidate.title)
    if candidate.key.isdecimal() and searched_gaps:
        gap = searched_gaps[int(candidate.key) - 1]
        return hint.then(say("Its gap before steadying was {gap:.2f}%.", gap=gap))
    return hint


def releases_sheet(review: Review) -> Sheet:
    """The order, a row per step: when it begins, its first and last stage, and the level at its end."""
    order = review.chosen.shown
    model, schedule = order.model, order.routed
    scenario, grid, units = model.scenario, model.grid, model.scenario.units
    edited, fixed = set(review.edited_steps), ~np.isnan(model.fixed)
    broken: dict[int, Message] = {}
    for breach in schedule.breaches:
        side: Literal["left", "right"] = "left" if breach.limit.endswith("_level") else "right"
        steps = np.clip(np.searchsorted(grid.boundaries, breach.seconds, side) - 1, 0, grid.steps - 1)
        broken |= dict.fromkeys(steps.tolist(), breach.describe(scenario))
    rows = []
    for step, seconds in enumerate(grid.boundaries[:-1].tolist()):
        clock = scenario.flood.inflow.clock(seconds)
        cells = (
            Cell(f"{round(seconds / HOUR, 2):g}") if clock is None else clock_cell(clock),
            _release_cell(units.flow, *order.after[order.slots.of(step)][[0, -1]]),
            number_cell(units.level, schedule.levels[grid.edges[step + 1]]),
        )
        mark = "edited" if step in edited else "fixed" if fixed[step] else ""
        hint = broken.get(step) or _STEP_HINTS[mark].given(step=step + 1, time=scenario.when(seconds))
        rows.append(Row(str(step), cells, "danger" if step in broken else "plain", mark, hint))
    start = over_unit(tr("From"), "h") if scenario.flood.inflow.start is None else tr("From")
    headings = (
        start,
        over_unit(tr("Ordered"), units.flow.label),
        over_unit(tr("Level after"), units.level.label),
    )
    return Sheet(headings, tuple(rows))


def _release_cell(unit: Unit, first: float, last: float) -> Cell:
    plain = number_cell(unit, last)
    if unit.number(first) == plain.text:
        return plain
    return Cell(f"{unit.number(first)} → {plain.text}", last, plain.text.replace(",", ""))


def _breaches(review: Review) -> list[Message]:
    """Until the order is ready, the schedule's."""
    advice = review.chosen.advice
    if advice.is_ready:
        return advice.breaches
    return [breach.describe(advice.model.scenario) for breach in advice.schedule.breaches]


def _name_and_mark(candidate: Candidate) -> tuple[str, str]:
    if candidate.key in _NAMES:
        return str(_NAMES[candidate.key]), candidate.key
    if not candidate.key.isdecimal():
        return candidate.pin_title, f"pinned {candidate.key}"
    return candidate.key + "  ★" * candidate.recommended, "found" if candidate.preferred else "not preferred"
