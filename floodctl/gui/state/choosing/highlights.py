"""The chosen schedule's main facts, each with its figure set apart, for the strip above the plots."""

import re
from dataclasses import dataclass

from floodctl.advice.summary import gap_text, summarise
from floodctl.gui.state.choosing.review import Candidate
from floodctl.gui.state.sheet import Tone
from floodctl.model.breaches import LEVEL_TOLERANCE
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule
from floodctl.words import Fact, say, tr

IN_NOTES = ("as_planned", "planned_flood", "fully_open", "load", "so_far", "on_its_way")
"""The facts that are told in the notes instead."""

_LIMITS = {
    "margin": {"max_level"},
    "lowest_level": {"min_level"},
    "end_level": {"end_low", "end_high"},
    "peak_downstream": {"safe_flow"},
}
_BAD_BREAK = re.compile(r"(?<=\d) (?=m\b|m³|ft\b|cfs\b)|(?<=[^\W\d]) (?=[\d.]+(?:\)|[,;] |$))")
"""A space before a unit, or before a number that ends a phrase."""


@dataclass(frozen=True)
class Highlight:
    code: str
    label: str
    figure: str
    unit: str
    detail: str
    tone: Tone = "plain"

    @property
    def room(self) -> int:
        """Its share of the strip's width."""
        return min(max(len(self.detail) // 6, 7), 13)


def highlights(chosen: Candidate) -> list[Highlight]:
    """Of the summary that the terminal and the report give."""
    advice = chosen.advice
    scenario = advice.model.scenario
    if advice.is_ready:
        order, facts = advice.order, advice.facts
        flow = scenario.units.flow
        figures = {"release_now": (flow.number(advice.moves[0].first.after), flow.label)}
    else:
        order, figures = advice.shown, {}
        waiting = Fact("release_now", say("Release now"), say("the order is being made"))
        facts = [waiting, *summarise(advice.model, order)]
    figures |= _figures(scenario, order.routed)
    broken = {breach.limit for breach in order.routed.breaches}
    told = []
    for fact in facts:
        if fact.code in (*IN_NOTES, "gap"):
            continue
        figure, unit = figures.get(fact.code, ("", ""))
        rest = str(fact.text).removeprefix(f"{figure} {unit}").lstrip(",;，； ")
        detail = _BAD_BREAK.sub("\N{NO-BREAK SPACE}", rest)
        tone: Tone = "danger" if broken & _LIMITS.get(fact.code, set()) else "plain"
        told.append(Highlight(fact.code, str(fact.label), figure, unit, detail, tone))
    return [*told, _gap(chosen)]


def _figures(scenario: Scenario, routed: Schedule) -> dict[str, tuple[str, str]]:
    """By a fact's code, its number and unit."""
    level, flow = scenario.units.level, scenario.units.flow
    margin = scenario.dam.max_level - routed.peak_level
    signed = level.number(margin) if margin >= -LEVEL_TOLERANCE else f"-{level.number(-margin)}"
    return {
        "peak_discharge": (flow.number(routed.peak_discharge), flow.label),
        "peak_level": (level.number(routed.peak_level), level.label),
        "margin": (signed, level.label),
        "lowest_level": (level.number(routed.lowest_level), level.label),
        "end_level": (level.number(routed.end_level), level.label),
        "peak_downstream": (flow.number(routed.peak_flow), flow.label),
    }


def _gap(chosen: Candidate) -> Highlight:
    front = chosen.advice.front
    if front is None or chosen.schedule.breaches:
        return Highlight("gap", tr("Gap"), "–", "", tr("none, as a limit is broken"))
    gap = gap_text(front.gap_percent(chosen.schedule), front.exact)
    if front.exact:
        return Highlight("gap", tr("Gap"), gap, "%", tr("its schedule is this far above the least peak flow"))
    detail = tr("its schedule is at most this far above the least peak flow")
    return Highlight("gap", tr("Gap"), f"≤ {gap}", "%", detail)
