"""The regions of preference: where they lie on the trade-off plot, and how a drag changes them."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from floodctl.arrays import Floats
from floodctl.errors import InputError
from floodctl.gui.state.editing.checking import Outlook
from floodctl.gui.state.editing.draft import Draft
from floodctl.gui.state.editing.field_text import number_text, parse_number
from floodctl.gui.state.editing.fields import region_points
from floodctl.model.scenario import Point, Scenario, Wish
from floodctl.planning.proof.front import Front
from floodctl.planning.recommend import preferences

ASPIRATION, RESERVATION = 0, 1


def corners(draft: Draft, scenario: Scenario, front: Front) -> Floats:
    """By region, then aspiration and reservation, then level and flow, in the user's units.

    They follow the draft at once, without waiting for its check. What is open or unreadable is
    where the search would put it.
    """
    sizes = np.array([draft.units.level.size, draft.units.flow.size])
    wishes = []
    for region in range(draft.regions):
        values: list[float | None] = [None] * 4
        for n, field in enumerate(region_points(region)):
            with suppress(InputError):
                values[n] = parse_number(draft[field.key]) * sizes[n % 2]
        wishes.append(Wish(Point(*values[:2]), Point(*values[2:])))
    regions = preferences(replace(scenario, wishes=tuple(wishes)), front)
    return np.asarray(np.array([(region.aspiration, region.reservation) for region in regions]) / sizes)


def with_point_moved(
    draft: Draft, outlook: Outlook, region: int, point: int, to: tuple[float, float]
) -> Draft:
    """It stays on the curve and on its own side of the other point. A default region becomes the user's."""
    assert outlook.front is not None
    scenario, units = outlook.model.scenario, draft.units
    box = corners(draft, scenario, outlook.front)[region]
    box[point] = (np.minimum if point == ASPIRATION else np.maximum)(to, box[1 - point])
    levels = scenario.dam.curve.levels[[0, -1]] / units.level.size
    box[:, 0] = np.clip(box[:, 0], np.ceil(levels[0] * 100) / 100, np.floor(levels[1] * 100) / 100)
    box[:, 1] = np.maximum(box[:, 1], 0.0)
    texts = _texts(draft, region, box)
    moved = dict(list(texts.items())[2 * point : 2 * point + 2])
    return replace(draft, regions=max(draft.regions, 1)).with_texts(moved if draft.regions else texts)


def with_region_added(draft: Draft, outlook: Outlook | None) -> Draft:
    """The first starts as the default region; a later one as far from the others as the front allows."""
    added = replace(draft, regions=draft.regions + 1)
    if outlook is None or (front := outlook.front) is None:
        return added
    boxes = corners(draft, outlook.model.scenario, front)
    box, units = boxes[0], draft.units
    if draft.regions:
        middles = front.ideal[0] + front.span[0] * np.linspace(0.12, 0.88, 9)
        distances = np.abs(middles[:, None] - boxes[:, :, 0].mean(axis=1) * units.level.size).min(axis=1)
        levels = middles[np.argmax(distances)] + front.span[0] * np.array([-0.1, 0.1])
        box = np.column_stack((levels / units.level.size, front.least_flow(levels)[::-1] / units.flow.size))
    return added.with_texts(_texts(draft, draft.regions, box))


def as_shown(value: float, draft: Draft, is_level: bool) -> float:
    """Rounded as the window shows it, so that a drag gives a number that could have been typed."""
    unit = draft.units.level if is_level else draft.units.flow
    return parse_number(unit.number(value * unit.size))


def _texts(draft: Draft, region: int, box: Floats) -> dict[str, str]:
    return {
        field.key: number_text(as_shown(value, draft, n % 2 == 0))
        for n, (field, value) in enumerate(zip(region_points(region), box.ravel().tolist(), strict=True))
    }
