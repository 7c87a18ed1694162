"""The chosen schedule in words and tables."""

import math
import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from floodctl.advice.advice import describe_diagnosis
from floodctl.advice.briefing import describe_conventional, describe_method
from floodctl.advice.cautions import ENDS_EARLY, RUNS_LOW, suggested_recession, suggested_scale
from floodctl.advice.decision import reason
from floodctl.advice.summary import describe_proof, describe_use, gap_text, summarise
from floodctl.gui.state.choosing.review import CONVENTIONAL, EDITED, Candidate, Review
from floodctl.gui.state.editing.fields import in_form_words
from floodctl.gui.state.sheet import Cell, Row, Sheet, Tone, number_cell
from floodctl.units import HOUR, Unit

_FIGURE = re.compile(r"(proven within )?(-?[\d,.]+)(%| \S*[^\s,])[, ]*(.*)", re.DOTALL)
_BREAK = re.compile(r"(?<=\d) (?=m\b|m³|ft\b|cfs\b)|(?<=hour) ")
_IN_NOTES = ("As planned", "Planned flood", "Gates fully open", "Load", "So far", "Still on its way")


@dataclass(frozen=True)
class Fact:
    label: str
    figure: str
    unit: str
    detail: str
    tone: Tone = "plain"

    @property
    def room(self) -> int:
        """Its share of the strip's width."""
        return min(max(len(self.detail) // 6, 7), 13)


def facts(review: Review) -> list[Fact]:
    """The summary that the terminal and the report give, with each leading figure set apart."""
    told = []
    broken = {breach.limit for breach in review.chosen.shown.routed.breaches}
    limits = {
        "Margin": {"max_level"},
        "Lowest level": {"min_level"},
        "End level": {"end_low", "end_high"},
        "Peak downstream": {"safe_flow"},
    }
    advice = review.chosen.advice
    waiting = [("Release now", "the order is being made")]
    for label, text in (
        advice.facts if advice.is_ready else [*waiting, *summarise(advice.model, advice.shown), *advice.gap]
    ):
        found = _FIGURE.fullmatch(text)
        tone: Tone = "danger" if broken & limits.get(label, set()) else "plain"
        if label in _IN_NOTES:
            continue
        if found is None:
            told.append(Fact(label, "", "", text, tone))
        else:
            figure, detail = "≤ " * bool(found[1]) + found[2], _BREAK.sub("\N{NO-BREAK SPACE}", found[4])
            if label == "Gap":
                detail = f"its schedule is {'at most ' * bool(found[1])}this far above the least peak flow"
            told.append(Fact(label, figure, found[3].strip(), detail, tone))
    if not advice.gap:
        told.append(Fact("Gap", "–", "", "none, as a limit is broken"))
    return told


def standing(review: Review, running: bool, stale: bool) -> tuple[Tone, str, str]:
    """The verdict, unless these schedules are no longer those of the form."""
    if running:
        return "plain", "Searching…", "These are still the schedules of the run before."
    if stale:
        return "warning", "Out of date", "The inputs have changed since these schedules were found."
    return verdict(review)


def verdict(review: Review) -> tuple[Tone, str, str]:
    """The chosen schedule's standing: a tone, a headline, and the reason."""
    chosen, plan = review.chosen, review.plan
    if breaches := _breaches(review):
        more = f" And {len(breaches) - 1} more: see the notes." * (len(breaches) > 1)
        cautions = " See the cautions in the notes too." * bool(
            chosen.advice.is_ready and chosen.advice.cautions
        )
        return "danger", f"{chosen.title}: not within the limits", breaches[0] + more + cautions
    tone: Tone
    advice = chosen.advice
    if chosen.recommended:
        why, tone = reason(plan, advice), advice.tone if plan.choice.acceptable else "warning"
        standing = "Recommended" if plan.choice.acceptable else "Nearest to your reservation"
        title = chosen.title + " (stopped early)" * plan.record.stopped
        detail = [f"{why[0].upper()}{why[1:]}.", *plan.choice.outcomes]
    else:
        standing, title, tone = "Your choice", chosen.title, "warning" if advice.cautions else "plain"
        detail = [
            f"Its order {describe_use(review.model, advice.order.routed)}.",
            f"{review.recommended.title} is recommended.",
        ]
    detail.append(advice.next_plan)
    if not advice.cautions:
        return tone, f"{standing}: {title}", " ".join(detail)
    count = f"{len(advice.cautions)} cautions" if len(advice.cautions) > 1 else "a caution"
    lines = [" ".join(detail), *(f"• {caution.message}" for caution in advice.cautions)]
    return tone, f"{standing}, with {count}: {title}", "\n".join(lines)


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
    return f"{headline} The least harmful one is shown.", in_form_words(" ".join(detail).strip())


def warnings(review: Review) -> list[str]:
    return [in_form_words(warning) for warning in review.chosen.advice.warnings(review.plan.warnings)]


def uncertainty(review: Review) -> str:
    return review.chosen.advice.fan.describe()


def notes(review: Review) -> list[tuple[str, list[str]]]:
    """Headings, each with its sentences."""
    plan, model = review.plan, review.model
    run = [describe_method(plan), *plan.choice.outcomes, *plan.record.notes] if plan.feasible else []
    sections = [
        ("Broken limits", _breaches(review)),
        ("Cautions", [caution.message for caution in review.chosen.advice.cautions]),
        ("Warnings", warnings(review)),
        ("If the flood turns out otherwise", [uncertainty(review)]),
        *(
            (label, [f"{text[0].upper()}{text[1:]}."])
            for label, text in review.chosen.advice.facts
            if label in _IN_NOTES
        ),
        (
            "Without optimising",
            [describe_conventional(model, plan.conventional)],
        ),
        (
            "This run",
            [*run, describe_proof(plan.front)] if plan.front else [f"Of all schedules, {plan.choice.rule}."],
        ),
    ]
    return [section for section in sections if section[1]]


def schedules_sheet(review: Review) -> Sheet:
    units, exact = review.plan.scenario.units, review.plan.front is None or review.plan.front.exact
    flow = "Peak flow" if review.model.channel is None else "Downstream"
    headings = (
        "Schedule",
        f"Peak level\n({units.level.label})",
        f"{flow}\n({units.flow.label})",
        f"End level\n({units.level.label})",
        "Gap\n(%)" if exact else "Gap\n(≤ %)",
    )
    rows = []
    for place, candidate in enumerate(review.candidates.values()):
        schedule, (name, mark) = candidate.schedule, _name_and_mark(candidate)
        name = candidate.title if candidate.recommended and not review.plan.feasible else name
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
        standing = ", recommended" * candidate.recommended or ", preferred" * candidate.preferred
        hint = candidate.title + (": not within the limits" if schedule.breaches else standing)
        if candidate.key.isdecimal() and (searched := review.plan.record.gaps):
            hint += f". Its gap before steadying was {searched[int(candidate.key) - 1]:.2f}%."
        rows.append(Row(candidate.key, cells, "danger" if schedule.breaches else "plain", mark, hint))
    return Sheet(headings, tuple(rows))


def releases_sheet(review: Review) -> Sheet:
    """The order, a row per step: when it begins, its first and last stage, and the level at its end."""
    order = review.chosen.shown
    model, schedule = order.model, order.routed
    scenario, grid, units = model.scenario, model.grid, model.scenario.units
    edited, fixed = set(review.edited_steps), ~np.isnan(model.fixed)
    broken: dict[int, str] = {}
    for breach in schedule.breaches:
        side: Literal["left", "right"] = "left" if breach.limit.endswith("_level") else "right"
        steps = np.clip(np.searchsorted(grid.boundaries, breach.seconds, side) - 1, 0, grid.steps - 1)
        broken |= dict.fromkeys(steps.tolist(), breach.describe(scenario))
    rows = []
    for step, seconds in enumerate(grid.boundaries[:-1].tolist()):
        clock = scenario.flood.inflow.clock(seconds)
        cells = (
            Cell(f"{round(seconds / HOUR, 2):g}")
            if clock is None
            else Cell(f"{clock.day} {clock:%b %H:%M}", copied=f"{clock:%Y-%m-%d %H:%M}"),
            _release_cell(units.flow, *order.after[order.slots.of(step)][[0, -1]]),
            number_cell(units.level, schedule.levels[grid.edges[step + 1]]),
        )
        mark = "edited" if step in edited else "fixed" if fixed[step] else ""
        hint = broken.get(step) or f"Step {step + 1}, from {scenario.when(seconds)}{f', {mark}' * bool(mark)}"
        rows.append(Row(str(step), cells, "danger" if step in broken else "plain", mark, hint))
    start = "From\n(h)" if scenario.flood.inflow.start is None else "From"
    return Sheet(
        (start, f"Ordered\n({units.flow.label})", f"Level after\n({units.level.label})"), tuple(rows)
    )


def _release_cell(unit: Unit, first: float, last: float) -> Cell:
    plain = number_cell(unit, last)
    if unit.number(first) == plain.text:
        return plain
    return Cell(f"{unit.number(first)} → {plain.text}", last, plain.text.replace(",", ""))


def _breaches(review: Review) -> list[str]:
    """Until the order is ready, the schedule's."""
    advice = review.chosen.advice
    if advice.is_ready:
        return advice.breaches
    return [breach.describe(advice.model.scenario) for breach in advice.schedule.breaches]


def _name_and_mark(candidate: Candidate) -> tuple[str, str]:
    if candidate.key in (EDITED, CONVENTIONAL):
        return candidate.key.capitalize(), candidate.key
    if not candidate.key.isdecimal():
        return f"{candidate.key}: {candidate.title}", f"pinned {candidate.key}"
    return candidate.key + "  ★" * candidate.recommended, "found" if candidate.preferred else "not preferred"
