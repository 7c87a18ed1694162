"""The summary of a plan that the terminal prints and `summary.txt` holds."""

from collections.abc import Iterable

import numpy as np

from floodctl.advice.advice import Advice
from floodctl.advice.cautions import describe_holding
from floodctl.advice.decision import Decision, reasons
from floodctl.advice.order_text import describe_move, describe_stage, needs_its_stages, plan_again
from floodctl.advice.summary import describe_proof
from floodctl.model.grid_model import Model
from floodctl.model.rules.table import LIMITS
from floodctl.model.schedule import Schedule
from floodctl.planning.conventional import safe_discharge
from floodctl.planning.methods import EXACT, METHODS
from floodctl.planning.plan import Plan
from floodctl.words import Fact, Facts, Message, Words, coded, listed, plural, say

_MOVES_SHOWN = 6
_CREDIT = 0.5
"""From so many per cent, what steadying gained is not passed off as the search's."""


def brief(decision: Decision) -> str:
    plan, advice, scenario = decision.plan, decision.advice, decision.plan.scenario
    lines: list[Words] = [scenario.name]
    if len(decision.log) > 1:
        row = decision.log[-1].row
        lines.append(say("Plan {number}, {time}.", number=row.number, time=row.when).then(row.change))
    lines += [*_opening(decision), *aligned(advice.facts), "", *_cautions(advice)]
    if scenario.flood.start_discharge is not None and scenario.openings_are_unsure:
        lines.append(say("The order, from openings that may be judged by the release now:"))
    else:
        lines.append(say("The order:"))
    lines += [*_moves(advice), advice.next_plan, ""]
    lines += [describe_conventional(plan.model, plan.conventional), advice.fan.describe()]
    if plan.front is not None and not plan.front.exact:
        lines.append(describe_proof(plan.front))
    return "\n".join(map(str, [*lines, *as_warnings(decision.warnings)]))


def _opening(decision: Decision) -> list[Words]:
    plan, choice = decision.plan, decision.plan.choice
    if not plan.feasible:
        return [
            *decision.problems,
            "",
            say("LEAST HARMFUL SCHEDULE, NOT WITHIN THE LIMITS.").then(choice.rule),
        ]
    broken = [say("NOT WITHIN THE LIMITS.").then(problem) for problem in decision.problems]
    recommended = say("Recommended: schedule {number}.", number=choice.recommended + 1)
    return [
        describe_method(plan),
        *choice.outcomes,
        "",
        *broken,
        recommended.then(*reasons(plan, decision.advice)),
    ]


def _moves(advice: Advice) -> list[str]:
    """Stages that are due before the next plan are listed too, where a move's words do not tell them."""
    scenario, lines = advice.model.scenario, []
    due = plan_again(advice.model, advice.fan)[0]
    for move in advice.moves[:_MOVES_SHOWN]:
        lines.append(f"  {describe_move(scenario, move)}")
        if needs_its_stages(move):
            lines += [
                f"    {describe_stage(scenario, stage)}" for stage in move.stages if stage.seconds < due
            ]
    more = len(advice.moves) - _MOVES_SHOWN
    if more > 0:
        rest = say(
            plural("{count} more move is in order.csv.", "{count} more moves are in order.csv."), count=more
        )
        lines.append(f"  {rest}")
    return lines


def _cautions(advice: Advice) -> list[Words]:
    lines = [say("CAUTION: {caution}", caution=caution.message) for caution in advice.cautions]
    return [*lines, ""] if lines else []


def as_warnings(warnings: Iterable[Words]) -> list[Message]:
    return [say("Warning: {warning}", warning=warning) for warning in warnings]


def aligned(facts: Facts) -> list[str]:
    width = max(len(str(fact.label)) for fact in facts)
    return [f"  {fact.label!s:<{width}}  {fact.text}" for fact in facts]


def describe_method(plan: Plan) -> Message:
    scenario, search, recommended = plan.scenario, plan.scenario.search, plan.choice.recommended
    method = say("The linear program")
    if search.algorithm != EXACT:
        method = say("{algorithm} (seed {seed})", algorithm=METHODS[search.algorithm][0], seed=search.seed)
    told = coded(
        "schedules_found",
        plural(
            "{method} found {count} schedule, {preferred} of them preferred.",
            "{method} found {count} schedules, {preferred} of them preferred.",
        ),
        method=method,
        count=len(plan.schedules),
        preferred=sum(plan.choice.preferred),
    )
    before, after = (plan.record.gaps or plan.gaps)[recommended], plan.gaps[recommended]
    if search.algorithm != EXACT and before - after > _CREDIT:
        credit = say(
            "The search left the recommended one {before:.1f}% from the proven least; "
            "steadying brought that to {after:.2f}%."
        )
        told = told.then(credit.given(before=before, after=after))
    members = len(scenario.flood.inflow.flows)
    if members > 1:
        risk = say("Levels are planned at a risk of {percent:g}% over {members} members.")
        told = told.then(risk.given(percent=100 * (scenario.risk or 0), members=members))
    return told


def describe_conventional(model: Model, schedule: Schedule) -> Message:
    level, flow = model.scenario.units.level, model.scenario.units.flow
    threshold, origin = safe_discharge(model.scenario)
    told = coded(
        "conventional_rule",
        "The conventional rule would reach {level} and {flow}.",
        level=level.text(schedule.peak_level),
        flow=flow.text(schedule.peak_flow),
    )
    if schedule.breaches:
        broken = listed(dict.fromkeys(LIMITS[breach.limit].label for breach in schedule.breaches))
        told = told.then(say("It would break {limits}.", limits=broken))
    how = say(
        "That rule uses no forecast: it passes the inflow up to {flow} ({setting}) until the reservoir is "
        "full, then gives the flood space back."
    )
    told = told.then(how.given(flow=flow.text(threshold), setting=origin))
    if model.has_ramps:
        slowest = min(map(np.min, model.ramp_rates(schedule.releases)))
        if np.abs(np.diff(schedule.releases)).max(initial=0.0) > slowest * (1 + 1e-9):
            return told.then(say("It makes each step's change at once, and is not staged as an order is."))
    return told


def brief_routing(what: Words, advice: Advice) -> str:
    """The same for one schedule that was routed and not searched for."""
    scenario, fan = advice.model.scenario, advice.fan
    holding = Fact("plan_holds", say("Plan holds"), describe_holding(scenario, fan))
    lines = [
        scenario.name,
        what,
        *aligned([holding, *advice.figures]),
        "",
        *_cautions(advice),
        *(advice.breaches or [say("Every limit is kept.")]),
    ]
    if fan.is_ensemble:
        risk = say("That is for the inflow at a risk of {percent:g}%.", percent=100 * (scenario.risk or 0))
        lines.append(risk.then(fan.describe()))
    return "\n".join(map(str, [*lines, *as_warnings(advice.warnings(scenario.sources.warnings))]))
