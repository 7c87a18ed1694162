"""What a decision rested on, as facts for the report and the workbook."""

from datetime import datetime

from floodctl.advice.briefing import describe_method
from floodctl.advice.decision import Decision
from floodctl.advice.log import Log
from floodctl.advice.summary import describe_proof
from floodctl.model.rules.table import RULES, SETTINGS
from floodctl.model.scenario import Scenario
from floodctl.planning.methods import EXACT
from floodctl.planning.plan import Plan
from floodctl.planning.recommend import preferences
from floodctl.units import HOUR, format_duration
from floodctl.version import __version__
from floodctl.words import Fact, Facts, Message, Words, clauses, coded, plural, say

_ROLES = {
    "curve": say("Curve"),
    "inflow": say("Inflow"),
    "local_inflow": say("Local inflow"),
    "releases": say("Releases"),
    "rating": say("Rating"),
    "forecast": say("Forecast"),
    **{name: setting.label for name, setting in SETTINGS.items() if setting.kind == "rating"},
}


def plan_title(decision: Decision) -> Message:
    """Its number in the flood, when it takes effect, and when it was worked out."""
    inflow, row = decision.plan.scenario.flood.inflow, decision.log[-1].row if decision.log else None
    when: Words = say("hour {hours:g}", hours=inflow.elapsed / HOUR)
    if inflow.start is not None:
        when = f"{inflow.start:%Y-%m-%d %H:%M %Z}".strip()
    title = say("Plan {number}, for {time}")
    if row and row.made:
        title = say("Plan {number}, for {time} (worked out {made})", made=f"{row.made:%Y-%m-%d %H:%M}")
    return title.given(number=row.number if row else 1, time=when)


def describe_issue(log: Log) -> Message:
    """Of the last plan's order: when and by whom it was issued, and which it replaces."""
    issues = [entry.row.issue for entry in log if entry.row.issue is not None]
    if not log or log[-1].row.issue is None:
        return coded("order_not_issued", "This order has not been issued, and is not to be carried out.")
    issue = issues[-1]
    told = coded(
        "order_issued",
        "Order {number} was issued at {time} by {name}.",
        number=issue.number,
        time=zoned(issue.at),
        name=issue.by or "?",
    )
    if len(issues) == 1:
        return told.then(say("It is the first of this flood."))
    return told.then(
        say("It replaces order {number}, of {time}.", number=issues[-2].number, time=zoned(issues[-2].at))
    )


def zoned(time: datetime) -> str:
    """With its offset from UTC, which needs no table of zones' names."""
    offset = f"{time:%z}"
    return f"{time:%Y-%m-%d %H:%M} UTC{offset[:3]}:{offset[3:5]}" if offset else f"{time:%Y-%m-%d %H:%M}"


def describe_clock(scenario: Scenario) -> Message:
    """Which clock a plan's times are on."""
    start = scenario.flood.inflow.start
    if start is None:
        return say("The hours below count from the start of this plan.")
    if start.tzinfo is None:
        return say("The times below are on the forecast's clock, which names no time zone.")
    return say("The times below are in {zone}.", zone=zoned(start).rpartition(" ")[2])


def plan_facts(decision: Decision) -> Facts:
    return [Fact("plan", say("Plan"), plan_title(decision)), *news_facts(decision)]


def news_facts(decision: Decision) -> Facts:
    """What changed since the plan before, and the operator's note."""
    if not decision.log:
        return []
    row = decision.log[-1].row
    facts = [Fact("change", say("What changed"), row.change), Fact("note", say("Note"), row.note)]
    return [fact for fact in facts if fact.text]


def other_floods(decision: Decision) -> Fact:
    return Fact("other_floods", say("Other floods"), decision.advice.fan.describe())


def describe_period(plan: Plan) -> Message:
    scenario, model, inflow = plan.scenario, plan.model, plan.scenario.flood.inflow
    span = say("{hours:g} hours", hours=inflow.duration / HOUR)
    if inflow.start is not None:
        last = f"{inflow.clock(inflow.duration):%Y-%m-%d %H:%M %Z}".strip()
        span = say("{first} to {last}", first=f"{inflow.start:%Y-%m-%d %H:%M}", last=last)
    return say(
        plural("{span}, in {count} step of {step}", "{span}, in {count} steps of {step}"),
        span=span,
        count=model.grid.steps,
        step=format_duration(scenario.timing.step),
    )


def flood_facts(plan: Plan) -> Facts:
    scenario, model = plan.scenario, plan.model
    inflow, units = scenario.flood.inflow, scenario.units
    start: Words = units.level.text(scenario.flood.start_level)
    if scenario.flood.start_discharge is not None:
        start = say(
            "{level}, releasing {flow}", level=start, flow=units.flow.text(scenario.flood.start_discharge)
        )
    flood = say(
        "peak {flow}, volume {volume}",
        flow=units.flow.text(model.peak_inflow),
        volume=units.volume.text(model.inflow_volumes.sum()),
    )
    if len(inflow.flows) > 1:
        risk = say("{members} members, planned at a risk of {percent:g}%")
        flood = clauses(flood, risk.given(members=len(inflow.flows), percent=100 * (scenario.risk or 0)))
    return [
        Fact("period", say("Period"), describe_period(plan)),
        Fact("start", say("Start"), start),
        Fact("inflow", say("Inflow"), flood),
    ]


def limit_facts(scenario: Scenario) -> Facts:
    return [fact for rule in RULES for fact in rule.words(scenario)]


def method_facts(plan: Plan) -> Facts:
    scenario, search = plan.scenario, plan.scenario.search
    level, flow = scenario.units.level, scenario.units.flow
    facts: Facts = []
    if plan.front is not None:
        for region in preferences(scenario, plan.front) if scenario.wishes else ():
            hoped, accepted = (
                (level.text(point[0]), flow.text(point[1]))
                for point in (region.aspiration, region.reservation)
            )
            wish = say("hoped for {hoped}; still acceptable {accepted}", hoped=hoped, accepted=accepted)
            facts.append(Fact("preference", say("Preference"), wish))
        facts.append(Fact("search", say("Search"), describe_method(plan).then(*plan.choice.outcomes)))
        facts.append(Fact("proof", say("Proof"), describe_proof(plan.front)))
    version: list[Words] = [f"floodctl {__version__}", search.algorithm, say("seed {seed}", seed=search.seed)]
    if search.algorithm != EXACT:
        version.append(say("{evaluations:,} evaluations", evaluations=plan.record.evaluations))
    return [*facts, Fact("version", say("Version"), say("{items}", items=tuple(version)))]


def file_facts(scenario: Scenario, digits: int = 64) -> Facts:
    labels = _ROLES | {
        f"gate_rating_{n}": say("Gate rating {number}", number=n)
        for n in range(1, len(scenario.dam.gates) + 1)
    }
    return [
        Fact(
            file.role,
            labels.get(file.role, file.role),
            say("{file}, SHA-256 {checksum}", file=file.title, checksum=file.sha256[:digits]),
        )
        for file in scenario.sources.inputs
    ]
