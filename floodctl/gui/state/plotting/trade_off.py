"""The picture of peak level against peak flow, and what lies under the pointer there."""

from dataclasses import dataclass, replace

import numpy as np

from floodctl.arrays import Floats
from floodctl.gui.state.choosing.review import Candidate, Review
from floodctl.gui.state.editing.checking import same_flood
from floodctl.gui.state.editing.draft import Draft
from floodctl.gui.state.editing.goals import corners
from floodctl.gui.state.plotting.picture import Picture, Trace, band, padded, through
from floodctl.gui.state.session import Session
from floodctl.model.scenario import Scenario
from floodctl.model.schedule import Schedule, true_peaks
from floodctl.planning.conventional import safe_discharge
from floodctl.planning.proof.front import Front
from floodctl.words import say, tr

REACH = 14
"""Pixels within which a click finds a schedule."""

CORNERS = {"aspiration": say("Aspiration"), "reservation": say("Reservation")}
"""A region's two points in order, by role."""


@dataclass(frozen=True, eq=False)
class TradeOff:
    """`boxes` are the regions whose corners can be dragged, as `goals.corners` gives them."""

    picture: Picture
    scenario: Scenario
    front: Front | None
    boxes: Floats
    candidates: tuple[Candidate, ...] = ()

    def nearest(self, at: tuple[float, float], per_pixel: tuple[float, float]) -> Candidate | None:
        points = _points(self.scenario, [candidate.schedule for candidate in self.candidates])
        pixels = np.hypot(*((points - at) / per_pixel).T)
        return self.candidates[int(np.argmin(pixels))] if len(pixels) and pixels.min() <= REACH else None

    def readout(self, at: tuple[float, float], per_pixel: tuple[float, float]) -> list[tuple[str, str]]:
        level, flow = self.scenario.units.level, self.scenario.units.flow
        if (found := self.nearest(at, per_pixel)) is not None:
            return [
                (tr("Schedule"), str(found.title)),
                (tr("Peak level"), level.text(found.schedule.peak_level)),
                (tr("Peak flow"), flow.text(found.schedule.peak_flow)),
            ]
        lines = [
            (tr("Peak level"), level.text(at[0] * level.size)),
            (tr("Peak flow"), flow.text(at[1] * flow.size)),
        ]
        if self.front is not None and at[0] * level.size >= self.front.ideal[0]:
            least = self.front.least_flow(np.array([at[0] * level.size]))[0]
            lines.append((tr("Least possible"), flow.text(least)))
        return lines


def trade_off(session: Session, with_schedules: bool) -> TradeOff | None:
    """The flood in the form; or, `with_schedules` and between runs, the one that they were found for."""
    outlook, review = session.outlook, session.review
    if with_schedules and review is not None and not session.running:
        movable = outlook is not None and same_flood(review.result.draft, session.draft)
        shown = _of_review(review, session.draft if movable else review.result.draft)
        return shown if movable else replace(shown, boxes=shown.boxes[:0])
    if outlook is None or outlook.front is None:
        return None
    scenario = outlook.model.scenario
    live = [] if session.progress is None else [session.progress.peaks / _sizes(scenario)]
    shown = _compose(session.draft, scenario, outlook.front, outlook.conventional, [])
    traces = (*shown.picture.traces, *(through("found", points, tr("Found so far")) for points in live))
    return replace(shown, picture=replace(shown.picture, traces=traces))


def export_picture(review: Review) -> Picture:
    """With the preference drawn in, since an image has no handles."""
    shown = _of_review(review, review.result.draft)
    roles = CORNERS if len(shown.boxes) else {}
    points = (through(role, shown.boxes[:, n], str(CORNERS[role])) for n, role in enumerate(roles))
    return replace(shown.picture, traces=(*shown.picture.traces, *points))


def _of_review(review: Review, draft: Draft) -> TradeOff:
    plan = review.plan
    shown = _compose(
        draft, plan.scenario, plan.front, review.result.conventional.schedule, _schedules(review)
    )
    return replace(shown, candidates=tuple(review.candidates.values()))


def _compose(
    draft: Draft, scenario: Scenario, front: Front | None, rule: Schedule, found: list[Trace]
) -> TradeOff:
    traces, units = [], scenario.units
    boxes = np.empty((0, 2, 2)) if front is None else corners(draft, scenario, front)
    region_name = tr("Your region") if draft.regions else tr("Default region")
    for n, ((left, low), (right, high)) in enumerate(boxes):
        label = region_name if n == 0 else ""
        traces.append(
            Trace("region", *band(np.array([left, right]), np.full(2, low), np.full(2, high)), label)
        )
    if front is not None:
        outline = front.outline() / _sizes(scenario)
        role = "front" if len(outline) > 1 else "not preferred"
        traces.append(through(role, outline, tr("Best possible") if front.exact else tr("Proven bound")))
    passed = units.flow.text(safe_discharge(scenario)[0])
    if rule.breaches:
        label = tr("Conventional: inflow up to {flow} (breaks a limit)", flow=passed)
    else:
        label = tr("Conventional: inflow up to {flow}", flow=passed)
    traces += [through("conventional", _points(scenario, [rule]), label), *found]
    flow_axis = say("Downstream peak ({unit})") if scenario.downstream else say("Peak discharge ({unit})")
    picture = Picture(
        tr("Peak level ({unit})", unit=units.level.label),
        str(flow_axis.given(unit=units.flow.label)),
        padded([trace.x for trace in traces], 0.07),
        padded([trace.y for trace in traces], 0.18 if found else 0.09, least=0.01),
        tuple(traces),
    )
    return TradeOff(picture, scenario, front, boxes)


def _sizes(scenario: Scenario) -> Floats:
    return np.array([scenario.units.level.size, scenario.units.flow.size])


def _points(scenario: Scenario, schedules: list[Schedule]) -> Floats:
    return true_peaks(schedules) / _sizes(scenario)


def _schedules(review: Review) -> list[Trace]:
    found = review.result.found
    groups = [
        (
            "not preferred",
            [c for c in found if not c.preferred],
            tr("Others") if review.plan.feasible else "",
        ),
        ("found", [c for c in found if c.preferred], tr("Preferred")),
        *((f"pinned {pin.key}", [pin], pin.key) for pin in review.pins),
        ("edited", [review.edit.candidate] if review.edit else [], tr("Edited")),
        ("ring", [review.chosen], tr("Chosen")),
    ]
    scenario = review.plan.scenario
    traces = [
        through(role, _points(scenario, [c.schedule for c in members]), label)
        for role, members, label in groups
        if members
    ]
    return [*traces, through("as ordered", _points(scenario, [review.chosen.shown.routed]), tr("As ordered"))]


def about_the_curve(session: Session) -> str:
    if session.outlook is None or session.outlook.front is None:
        return ""
    told = say(
        "The curve is the least {peak_flow} for each peak level: no schedule can get below it.",
        peak_flow=session.outlook.model.scenario.flow_name,
    )
    if not session.outlook.front.exact:
        told = told.then(say("With these gates or this spillway it is a proven bound."))
    return str(told.then(say("Drag the star and the square to say what you want.")))


def why_no_curve(session: Session) -> tuple[str, str]:
    """A headline and its detail."""
    if session.outlook is not None:
        return (
            tr("No schedule can keep these limits"),
            tr(
                "Press “Find schedules” to see which limits conflict, what would be enough, "
                "and the least harmful schedule."
            ),
        )
    if session.working or not session.checked.obstacle:
        return "", tr("Working out the trade-off curve…")
    return tr("The curve appears once the flood is described"), session.checked.obstacle
