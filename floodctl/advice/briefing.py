"""The summary of a plan that the terminal prints and `summary.txt` holds."""

import numpy as np

from floodctl.advice.advice import Advice
from floodctl.advice.cautions import describe_holding
from floodctl.advice.decision import Decision, reason
from floodctl.advice.order_text import describe_move, describe_stage, needs_its_stages, plan_again
from floodctl.advice.summary import describe_proof
from floodctl.model.grid_model import Model
from floodctl.model.rules.table import LIMITS
from floodctl.model.schedule import Schedule
from floodctl.planning.conventional import safe_discharge
from floodctl.planning.methods import EXACT, METHODS
from floodctl.planning.plan import Plan

_MOVES_SHOWN = 6
_CREDIT = 0.5
"""From so many per cent, what steadying gained is not passed off as the search's."""


def brief(decision: Decision) -> str:
    plan, advice, choice = decision.plan, decision.advice, decision.plan.choice
    if plan.feasible:
        why = f"Recommended: schedule {choice.recommended + 1}, because {reason(plan, advice)}."
        broken = [f"NOT WITHIN THE LIMITS. {problem}" for problem in decision.problems]
        opening = [describe_method(plan), *choice.outcomes, "", *broken, why]
    else:
        why = f"LEAST HARMFUL SCHEDULE, NOT WITHIN THE LIMITS. It is offered because {choice.rule}."
        opening = [*decision.problems, "", why]
    row = decision.log[-1].row if len(decision.log) > 1 else None
    since = [f"Plan {row.number}, {row.when}. {row.change}"] if row else []
    lines = [plan.scenario.name, *since, *opening, *aligned(advice.facts), "", *_cautions(advice)]
    judged = plan.scenario.flood.start_discharge is not None and plan.scenario.openings_are_unsure
    lines += ["The order" + ", from openings that may be judged by the release now" * judged + ":"]
    lines += [*_moves(advice), advice.next_plan, ""]
    lines += [describe_conventional(plan.model, plan.conventional), advice.fan.describe()]
    if plan.front is not None and not plan.front.exact:
        lines.append(describe_proof(plan.front))
    return "\n".join([*lines, *(f"Warning: {warning}" for warning in decision.warnings)])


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
    return [*lines, f"  and {more} more, in order.csv"] if more > 0 else lines


def _cautions(advice: Advice) -> list[str]:
    return [*(f"CAUTION: {caution.message}" for caution in advice.cautions), *[""] * bool(advice.cautions)]


def aligned(facts: list[tuple[str, str]]) -> list[str]:
    width = max(len(label) for label, _ in facts)
    return [f"  {label:<{width}}  {text}" for label, text in facts]


def describe_method(plan: Plan) -> str:
    scenario = plan.scenario
    search, count = scenario.search, len(plan.schedules)
    how = (
        "The linear program"
        if search.algorithm == EXACT
        else f"{METHODS[search.algorithm][0]} (seed {search.seed})"
    )
    text = (
        f"{how} found {count} schedule{'s' * (count != 1)}, {sum(plan.choice.preferred)} of them preferred."
    )
    before, after = (
        (plan.record.gaps or plan.gaps)[plan.choice.recommended],
        plan.gaps[plan.choice.recommended],
    )
    if search.algorithm != EXACT and before - after > _CREDIT:
        text += f" The search left the recommended one {before:.1f}% from the proven least;"
        text += f" steadying brought that to {after:.2f}%."
    if (members := len(scenario.flood.inflow.flows)) > 1:
        text += f" Levels are planned at a risk of {100 * (scenario.risk or 0):g}% over {members} members."
    return text


def describe_conventional(model: Model, schedule: Schedule) -> str:
    scenario = model.scenario
    level, flow = scenario.units.level, scenario.units.flow
    threshold, origin = safe_discharge(scenario)
    broken = ", ".join(dict.fromkeys(LIMITS[breach.limit].label for breach in schedule.breaches))
    changes = np.abs(np.diff(schedule.releases, prepend=schedule.releases[0]))
    leaps = model.has_ramps and changes.max() > min(map(np.min, model.ramp_rates(schedule.releases))) * (
        1 + 1e-9
    )
    unstaged = " It makes each step's change at once, and is not staged as an order is." if leaps else ""
    return (
        f"The conventional rule, which uses no forecast and passes the inflow up to {flow.text(threshold)} "
        f"({origin}) until the reservoir is full, then gives the flood space back, would reach "
        f"{level.text(schedule.peak_level)} and {flow.text(schedule.peak_flow)}"
        + (f", and break {broken}." if broken else ".")
        + unstaged
    )


def brief_routing(what: str, advice: Advice) -> str:
    """The same for one schedule that was routed and not searched for."""
    scenario, fan = advice.model.scenario, advice.fan
    lines = [
        scenario.name,
        what,
        *aligned([("Plan holds", describe_holding(scenario, fan)), *advice.figures]),
        "",
        *_cautions(advice),
        *(advice.breaches or ["Every limit is kept."]),
    ]
    if fan.is_ensemble:
        lines.append(f"That is for the inflow at a risk of {100 * (scenario.risk or 0):g}%. {fan.describe()}")
    return "\n".join(
        [*lines, *(f"Warning: {warning}" for warning in advice.warnings(scenario.sources.warnings))]
    )
