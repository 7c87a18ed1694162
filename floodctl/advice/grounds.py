"""What a decision rested on, as (label, text) pairs for the report and the workbook."""

from floodctl.advice.briefing import describe_method
from floodctl.advice.decision import Decision
from floodctl.advice.summary import describe_proof
from floodctl.model.rules.rule import Facts
from floodctl.model.rules.table import RULES
from floodctl.model.scenario import Scenario
from floodctl.planning.methods import EXACT
from floodctl.planning.plan import Plan
from floodctl.planning.recommend import preferences
from floodctl.units import HOUR, format_duration
from floodctl.version import __version__


def plan_title(decision: Decision) -> str:
    """Its number in the flood, when it takes effect, and when it was worked out."""
    inflow, row = decision.plan.scenario.flood.inflow, decision.log[-1].row if decision.log else None
    when = (
        f"hour {inflow.elapsed / HOUR:g}"
        if inflow.start is None
        else f"{inflow.start:%Y-%m-%d %H:%M %Z}".strip()
    )
    made = f" (worked out {row.made:%Y-%m-%d %H:%M})" if row and row.made else ""
    return f"Plan {row.number if row else 1}, issued for {when}{made}"


def plan_facts(decision: Decision) -> Facts:
    row = decision.log[-1].row if decision.log else None
    told = [("What changed", row.change), ("Note", row.note)] if row else []
    return [("Plan", plan_title(decision)), *(fact for fact in told if fact[1])]


def flood_facts(plan: Plan) -> Facts:
    scenario, model = plan.scenario, plan.model
    inflow, units = scenario.flood.inflow, scenario.units
    span = f"{inflow.duration / HOUR:g} hours"
    if inflow.start is not None:
        span = f"{inflow.start:%Y-%m-%d %H:%M} to {inflow.clock(inflow.duration):%Y-%m-%d %H:%M %Z}"
    start = units.level.text(scenario.flood.start_level)
    if scenario.flood.start_discharge is not None:
        start += f", releasing {units.flow.text(scenario.flood.start_discharge)}"
    flood = (
        f"peak {units.flow.text(model.peak_inflow)}, volume {units.volume.text(model.inflow_volumes.sum())}"
    )
    if len(inflow.flows) > 1:
        flood += f"; {len(inflow.flows)} members, planned at a risk of {100 * (scenario.risk or 0):g}%"
    steps = (
        f"{model.grid.steps} step{'s' * (model.grid.steps > 1)} of {format_duration(scenario.timing.step)}"
    )
    return [("Period", f"{span.strip()}, in {steps}"), ("Start", start), ("Inflow", flood)]


def limit_facts(scenario: Scenario) -> Facts:
    return [fact for rule in RULES for fact in rule.words(scenario)]


def method_facts(plan: Plan) -> Facts:
    scenario, search = plan.scenario, plan.scenario.search
    level, flow = scenario.units.level, scenario.units.flow
    facts: Facts = []
    if plan.front is not None:
        for region in preferences(scenario, plan.front) if scenario.wishes else ():
            hoped, accepted = (
                f"{level.text(point[0])}, {flow.text(point[1])}"
                for point in (region.aspiration, region.reservation)
            )
            facts.append(("Preference", f"hoped for {hoped}; still acceptable {accepted}"))
        facts.append(("Search", " ".join([describe_method(plan), *plan.choice.outcomes])))
        facts.append(("Proof", describe_proof(plan.front)))
    effort = "" if search.algorithm == EXACT else f", {plan.record.evaluations:,} evaluations"
    return [*facts, ("Version", f"floodctl {__version__}, {search.algorithm}, seed {search.seed}{effort}")]


def file_facts(scenario: Scenario, digits: int = 64) -> Facts:
    return [
        (file.role.replace("_", " ").capitalize(), f"{file.name}, SHA-256 {file.sha256[:digits]}")
        for file in scenario.sources.inputs
    ]
