"""The line on what changed since the plan before, and on who chose what is done about it."""

import hashlib
from typing import Any, NamedTuple

import numpy as np

from floodctl.advice.log import Entry, Log, Row, Track
from floodctl.advice.moves import moves_of
from floodctl.arrays import Floats
from floodctl.model.rules.table import SETTINGS
from floodctl.model.scenario import Scenario
from floodctl.operation.history import Expected, History, expected_at, is_other_release
from floodctl.operation.readings import Standing, begins_at, in_force
from floodctl.operation.so_far import OFF
from floodctl.planning.ordering.order import Order
from floodctl.reservoir.curves import Curve, Rating
from floodctl.reservoir.grid import SAME_TIME
from floodctl.words import Message, Words, coded, listed, plural, say

_SAME = 0.015
"""Forecasts whose volumes differ by less than this share are much the same."""

_LABELS = {
    **{name: setting.quoted for name, setting in SETTINGS.items() if setting.kind != "steps"},
    "safe_discharge": say("“Safe discharge”"),
    "risk": say("“Risk”"),
    "curve": say("“Level–volume curve”"),
    "preference": say("“Goals”"),
}
_OUT = "out of service: "

STANDINGS: dict[Standing, Message] = {
    "given": say("Typed"),
    "gauge": say("From the gauge"),
    "corrected": say("Corrected"),
    "superseded": say("Superseded"),
    "withdrawn": say("Withdrawn"),
}


class Chosen(NamedTuple):
    """A new plan's `order`, as a `track`. `advised` is the recommended one, if that was overruled."""

    order: Order
    track: Track
    advised: Order | None


def conditions_of(scenario: Scenario) -> dict[str, float | str]:
    """What a plan was made under, for the next to be compared with. A table is given by a checksum."""
    values: dict[str, Any] = {name: SETTINGS[name].of(scenario) for name in _LABELS if name in SETTINGS}
    values |= {
        "safe_discharge": scenario.dam.safe_discharge,
        "risk": scenario.risk,
        "curve": scenario.dam.curve,
    }
    points = [point for wish in scenario.wishes for point in (wish.aspiration, wish.reservation)]
    values["preference"] = [(point.level, point.discharge) for point in points] or None
    conditions = {name: _comparable(value) for name, value in values.items() if value is not None}
    for group in scenario.dam.gates:
        conditions |= {f"{_OUT}{group.name} {number}": "" for number in group.out_of_service}
    inputs = scenario.sources.inputs
    return conditions | {"inflow": next((file.sha256[:12] for file in inputs if file.role == "inflow"), "")}


def _comparable(value: Any) -> float | str:
    """Rounded, so that a change of units or a saved run leaves it alone."""
    if isinstance(value, float):
        return float(f"{value:.7g}")
    return hashlib.sha256(_digits(value).encode()).hexdigest()[:12]


def _digits(value: Any) -> str:
    if isinstance(value, Curve | Rating):
        return _digits([value.levels, value.volumes if isinstance(value, Curve) else value.flows])
    if isinstance(value, dict):
        return _digits(sorted(value.items()))
    if isinstance(value, tuple | list | np.ndarray):
        return " ".join(map(_digits, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def what_changed(earlier: Log, history: History | None, chosen: Chosen) -> Words:
    """Empty for a flood's first plan."""
    if not earlier:
        return ""
    scenario, before = chosen.order.model.scenario, (in_force(earlier) or earlier)[-1]
    expected = expected_at(earlier, begins_at(earlier, scenario), scenario.dam)
    conditions = conditions_of(scenario)
    told = [
        *_forecast_changes(before, chosen.track, scenario, conditions),
        *_amendments(earlier, scenario),
        *_changed_conditions(earlier[-1].row.conditions or conditions, conditions, scenario),
        *(_against_plan(scenario, expected) if expected else ()),
        describe_forecast_error(history, scenario),
        *_choice(scenario, chosen, expected),
    ]
    first, *rest = filter(None, told)
    return first.then(*rest)


def describe_forecast_error(history: History | None, scenario: Scenario) -> Message | None:
    """None unless the last forecast missed by more than the gauge's error could explain."""
    if history is None:
        return None
    (_, forecast, came), flow = history.mean_inflows()[-1], scenario.units.flow
    if abs(came - forecast) <= OFF * abs(forecast) or flow.number(came) == flow.number(forecast):
        return None
    if came > forecast:
        told = coded("last_forecast_low", "The last forecast ran low: {came} came in, against {expected}.")
    else:
        told = coded("last_forecast_high", "The last forecast ran high: {came} came in, against {expected}.")
    return told.given(came=flow.text(came), expected=flow.number(forecast))


def _forecast_changes(
    before: Entry, track: Track, scenario: Scenario, conditions: dict[str, float | str]
) -> list[Message]:
    """In volume, over the time that both plans cover. The inflows are compared as they were issued."""
    old, scale = before.planned, scenario.flood.scale_forecast or 1.0
    change = _growth(old.seconds, old.inflow / before.row.scale, track.seconds, track.inflow / scale)
    if change is None:
        told = [coded("forecast_new", "The forecast is new.")]
    elif abs(change) >= _SAME:
        larger = coded("forecast_larger", "The inflow forecast is {share:.0%} larger.")
        smaller = coded("forecast_smaller", "The inflow forecast is {share:.0%} smaller.")
        told = [(larger if change > 0 else smaller).given(share=abs(change))]
    elif conditions["inflow"] and conditions["inflow"] == before.row.conditions.get("inflow"):
        told = [coded("forecast_kept", "There is no new inflow forecast.")]
    else:
        told = [coded("forecast_same", "The inflow forecast brings much the same volume.")]
    if scale != 1:
        told.append(coded("operator_scaled", "The operator scaled it by {factor:g}.", factor=scale))
    elif before.row.scale != 1:
        told.append(
            coded("no_longer_scaled", "It is no longer scaled by {factor:g}.", factor=before.row.scale)
        )
    local = _growth(old.seconds, old.local, track.seconds, track.local)
    if local is None and track.local.any() and not old.local.any():
        told.append(coded("local_inflow_new", "A local inflow is now forecast."))
    elif local is not None and abs(local) >= 2 * _SAME:
        larger = coded("local_inflow_larger", "The local inflow is {share:.0%} larger.")
        smaller = coded("local_inflow_smaller", "The local inflow is {share:.0%} smaller.")
        told.append((larger if local > 0 else smaller).given(share=abs(local)))
    return told


def _growth(old_seconds: Floats, old: Floats, new_seconds: Floats, new: Floats) -> float | None:
    """None where there is nothing to compare with."""
    common = np.array([max(old_seconds[0], new_seconds[0]), min(old_seconds[-1], new_seconds[-1])])
    before, after = (
        float(np.diff(np.interp(common, seconds, np.append(0.0, np.cumsum(flows * np.diff(seconds)))))[0])
        for seconds, flows in ((old_seconds, old), (new_seconds, new))
    )
    return after / before - 1 if common[1] - common[0] > SAME_TIME and before > 0 else None


def _amendments(earlier: Log, scenario: Scenario) -> list[Message]:
    """Those made since the last plan."""
    rows = [entry.row for entry in earlier]
    return [
        describe_amendment(row, scenario)
        for row in rows
        if row.amendments and row.amendments[-1].after == len(rows)
    ]


def describe_amendment(row: Row, scenario: Scenario) -> Message:
    if row.is_withdrawn:
        return coded("readings_withdrawn", "The readings of plan {number} were withdrawn.", number=row.number)
    level, flow, figures = scenario.units.level, scenario.units.flow, []
    if row.true_level != row.level:
        figures.append(
            say("{right} in place of {wrong}", right=level.text(row.true_level), wrong=level.text(row.level))
        )
    if row.true_release is not None and row.true_release != row.release:
        wrong = say("none") if row.release is None else flow.text(row.release)
        figures.append(say("{right} in place of {wrong}", right=flow.text(row.true_release), wrong=wrong))
    if not figures:
        return coded(
            "readings_put_back", "The readings of plan {number} count as they were given.", number=row.number
        )
    return coded(
        "readings_corrected",
        "The readings of plan {number} were corrected: {figures}.",
        number=row.number,
        figures=listed(figures),
    )


def _changed_conditions(
    old: dict[str, float | str], new: dict[str, float | str], scenario: Scenario
) -> list[Message]:
    failed, mended = (
        [key.removeprefix(_OUT) for key in these if key.startswith(_OUT) and key not in others]
        for these, others in ((new, old), (old, new))
    )
    told = []
    if failed:
        out = coded(
            "gates_failed", plural("{gates} is now out of service.", "{gates} are now out of service.")
        )
        told.append(out.given(gates=listed(failed), count=len(failed)))
    if mended:
        back = coded("gates_mended", plural("{gates} is back in service.", "{gates} are back in service."))
        told.append(back.given(gates=listed(mended), count=len(mended)))
    for name, label in _LABELS.items():
        was, now = old.get(name), new.get(name)
        if was == now:
            continue
        if now is None:
            told.append(coded("setting_dropped", "{setting} no longer applies.", setting=label))
        elif isinstance(now, str):
            told.append(coded("table_changed", "The setting {setting} was changed.", setting=label))
        else:
            changed = coded(
                "setting_changed",
                "{setting} is now {value}.",
                setting=label,
                value=_figure(name, now, scenario),
            )
            told.append(
                changed.then(
                    say("It was {value}.", value=_figure(name, was, scenario))
                    if isinstance(was, float)
                    else None
                )
            )
    return told


def _figure(name: str, value: float, scenario: Scenario) -> Words:
    kind = SETTINGS[name].kind if name in SETTINGS else name
    if kind == "risk":
        return f"{value:g}"
    if kind == "rate":
        return say("{flow} per hour", flow=scenario.units.flow.text(value))
    return (scenario.units.level if kind == "level" else scenario.units.flow).text(value)


def _against_plan(scenario: Scenario, expected: Expected) -> list[Message]:
    dam, level, flow, told = scenario.dam, scenario.units.level, scenario.units.flow, []
    off, read = scenario.flood.start_level - expected.level, scenario.flood.start_discharge
    number = expected.plan.row.number
    if abs(off) > max(0.005 * (dam.max_level - dam.min_level), 2 * scenario.flood.gauge_error):
        higher = coded("pool_higher", "The pool is {by} higher than plan {number} expected.")
        lower = coded("pool_lower", "The pool is {by} lower than plan {number} expected.")
        told.append((higher if off > 0 else lower).given(by=level.text(abs(off)), number=number))
    # Under gates the flow moves with the level, so only more than that is news.
    if (
        read is not None
        and is_other_release(read, expected.release, flow)
        and (not dam.gates or abs(read - expected.release) > 0.05 * read)
    ):
        told.append(
            coded(
                "release_not_as_ordered",
                "The release is {release}, where plan {number} ordered {ordered}.",
                release=flow.text(read),
                number=number,
                ordered=flow.text(expected.release),
            )
        )
    return told


_ADVISED = {
    "stay": say("floodctl advises leaving the gates as they are, passing {after}."),
    "keep": say("floodctl advises keeping the release at {after}."),
    "raise": say("floodctl advises raising the release from {before} to {after}."),
    "lower": say("floodctl advises lowering the release from {before} to {after}."),
}
_OVERRULED = {
    "stay": say("The operator chose to leave the gates as they are, passing {after}."),
    "keep": say("The operator chose to keep the release at {after}."),
    "raise": say("The operator chose to raise the release from {before} to {after}."),
    "lower": say("The operator chose to lower the release from {before} to {after}."),
}


def _choice(scenario: Scenario, chosen: Chosen, expected: Expected | None) -> list[Message]:
    """What the order does first. A release that the operator fixed is no advice of ours."""
    order, flow, now = chosen.order, scenario.units.flow, scenario.openings_now
    first, old = moves_of(order)[0], scenario.flood.start_discharge
    new = first.last.after
    if old is None:
        old = new if expected is None else expected.release
    if now is not None and order.openings is not None and np.allclose(now, order.openings[0]):
        way = "stay"
    else:
        way = "keep" if flow.number(old) == flow.number(new) else "raise" if new > old else "lower"
    is_operators = chosen.advised is not None or not np.isnan(order.model.fixed[0])
    told = [
        (_OVERRULED if is_operators else _ADVISED)[way].given(before=flow.number(old), after=flow.text(new))
    ]
    if len(first.stages) > 1:
        told.append(say("That is done in stages."))
    if chosen.advised is not None:
        advised = flow.text(moves_of(chosen.advised)[0].last.after)
        if advised == flow.text(new):
            told.append(say("floodctl advised the same at first, and other releases later."))
        else:
            told.append(say("floodctl advised {flow}.", flow=advised))
    return told
