"""`run.json`: all that is needed to repeat a run, and to defend its choice."""

import json
import math
from dataclasses import asdict, fields, is_dataclass
from typing import Any

from floodctl.advice.advice import Advice
from floodctl.advice.decision import Decision
from floodctl.advice.log import Issue
from floodctl.advice.order_text import plan_again
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import load_of
from floodctl.planning.recommend import preferences
from floodctl.planning.solve import budget
from floodctl.units import HOUR
from floodctl.version import __version__
from floodctl.words import Message

FORMAT = 1


def scenario_record(scenario: Scenario) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": __version__,
        "name": scenario.name,
        "units": scenario.units.name,
        "settings": scenario.sources.settings,
        "inputs": [asdict(file) for file in scenario.sources.inputs],
        "warnings": list(scenario.sources.warnings),
    }


def run_record(decision: Decision) -> dict[str, Any]:
    """Levels and flows are in the scenario's units."""
    plan, order = decision.plan, decision.advice.order
    scenario, record, front = plan.scenario, plan.record, plan.front
    level, flow = scenario.units.level.size, scenario.units.flow.size
    regions = () if front is None else preferences(scenario, front)
    return {
        **scenario_record(scenario),
        "status": "ok" if plan.feasible else "infeasible",
        "algorithm": scenario.search.algorithm,
        "seed": scenario.search.seed,
        "settings": {
            **scenario.sources.settings,
            "search": {**asdict(scenario.search), "evaluations": budget(plan.model)},
        },
        "warnings": decision.warnings,
        "evaluations": record.evaluations,
        "search_seconds": record.seconds,
        "search_notes": list(record.notes),
        "proof": None if front is None else "exact" if front.exact else "lower bound",
        "regions": [
            {
                name: {"level": point[0] / level, "discharge": point[1] / flow}
                for name, point in (("aspiration", region.aspiration), ("reservation", region.reservation))
            }
            for region in regions
        ],
        "outcomes": list(plan.choice.outcomes),
        "recommended": plan.choice.recommended + 1,
        "recommendation_rule": plan.choice.rule,
        "diagnosis": plan.diagnosis,
        "conventional_rule": {
            "peak_level": plan.conventional.peak_level / level,
            "peak_discharge": plan.conventional.peak_flow / flow,
            "within_limits": not plan.conventional.breaches,
        },
        "share_of_members_breaking": decision.advice.fan.broken,
        **advice_record(decision.advice),
        "order": {
            "changes": len(order.stages),
            "peak_level": order.routed.peak_level / level,
            "peak_discharge": order.routed.peak_flow / flow,
            "within_limits": not order.routed.breaches,
            "moves": len(decision.advice.moves),
            "load": load_of(plan.model, order.routed),
            "plan_again_hours": plan_again(plan.model, decision.advice.fan)[0] / HOUR,
            **_issue_record(decision.log[-1].row.issue if decision.log else None),
        },
        "plan": max(len(decision.log), 1),
        "change": decision.log[-1].row.change if decision.log else "",
    }


def _issue_record(issue: Issue | None) -> dict[str, Any]:
    if issue is None:
        return dict.fromkeys(("number", "issued", "issued_by", "replaces"))
    return {
        "number": issue.number,
        "issued": issue.at.isoformat(" "),
        "issued_by": issue.by,
        "replaces": issue.number - 1 or None,
    }


def advice_record(advice: Advice) -> dict[str, Any]:
    return {
        "load": load_of(advice.model, advice.schedule),
        "holds_until_hours": advice.holds_until_hours,
        "cautions": advice.cautions,
    }


def as_json(record: dict[str, Any]) -> bytes:
    return (json.dumps(_plain(record), indent=2, ensure_ascii=False, allow_nan=False) + "\n").encode(
        errors="replace"
    )


def _plain(value: Any) -> Any:
    """A message is given in words, and a number that is not finite as null."""
    if isinstance(value, Message):
        return str(value)
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
