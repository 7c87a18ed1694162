"""A whole plan told in a few lines, with what it is compared against."""

from dataclasses import dataclass

from floodctl.advice.caveats import caveats
from floodctl.advice.fan import Fan, fan_of
from floodctl.advice.summary import describe_proof, summarise
from floodctl.model.grid_model import Model
from floodctl.model.schedule import Schedule
from floodctl.planning.conventional import conventional_schedule, safe_discharge
from floodctl.planning.methods import EXACT, METHODS
from floodctl.planning.plan import Plan


@dataclass(frozen=True, eq=False)
class Briefing:
    """`fan` belongs to the recommended schedule."""

    text: str
    conventional: Schedule
    fan: Fan


def brief(plan: Plan) -> Briefing:
    model, choice = plan.model, plan.choice
    conventional, fan = conventional_schedule(model), fan_of(model, plan.recommended)
    if plan.diagnosis is not None:
        opening = [
            *plan.diagnosis.lines(),
            "",
            f"LEAST HARMFUL SCHEDULE, NOT WITHIN THE LIMITS. It is offered because {choice.rule}.",
        ]
    else:
        opening = [
            describe_method(plan),
            *choice.outcomes,
            "",
            f"Recommended: schedule {choice.recommended + 1}, because {choice.rule}.",
        ]
    lines = [plan.scenario.name, *opening, *aligned(summarise(model, plan.recommended, plan.front)), ""]
    lines += [describe_conventional(model, conventional), fan.describe()]
    if plan.front is not None and not plan.front.exact:
        lines.append(describe_proof(plan.front))
    lines += [f"Warning: {warning}" for warning in plan.warnings]
    return Briefing("\n".join(lines), conventional, fan)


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
    if (members := len(scenario.inflow.flows)) > 1:
        text += f" Levels are planned at a risk of {100 * (scenario.risk or 0):g}% over {members} members."
    return text


def describe_conventional(model: Model, schedule: Schedule) -> str:
    scenario = model.scenario
    level, flow = scenario.units.level, scenario.units.flow
    threshold, origin = safe_discharge(scenario)
    broken = ", ".join(schedule.broken_limits)
    return (
        f"The conventional rule, passing inflow up to {flow.text(threshold)} ({origin}), would reach "
        f"{level.text(schedule.peak_level)} and {flow.text(schedule.peak_flow)}"
        + (f", and break {broken}." if broken else ".")
    )


def brief_routing(what: str, model: Model, schedule: Schedule) -> tuple[str, Fan]:
    """The same for one schedule that was routed and not searched for."""
    scenario, fan = model.scenario, fan_of(model, schedule)
    lines = [scenario.name, what, *aligned(summarise(model, schedule, None)[1:]), ""]
    lines += [breach.describe(scenario) for breach in schedule.breaches] or ["Every limit is kept."]
    if fan.is_ensemble:
        lines.append(f"That is for the inflow at a risk of {100 * (scenario.risk or 0):g}%. {fan.describe()}")
    lines += [f"Warning: {warning}" for warning in (*scenario.warnings, *caveats(model, schedule))]
    return "\n".join(lines), fan
