"""Only a plan's first releases are carried out. What they must leave possible for the plans after it."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from floodctl.arrays import Floats, Ints
from floodctl.model.grid_model import Model, build_model
from floodctl.model.load import flow_within_load
from floodctl.model.scenario import Scenario
from floodctl.model.slots import Slots, at_once, slots_of, staged
from floodctl.model.thinning import thinned
from floodctl.planning.decoding.encoding import local_inflow_met
from floodctl.planning.proof.program import ProposingProgram
from floodctl.planning.proof.results import Found, GaveUp, SolverError
from floodctl.planning.steady import resting_volumes
from floodctl.reservoir.grid import SAME_TIME, Grid, make_grid
from floodctl.reservoir.routing import route


def planning_model(scenario: Scenario) -> Model:
    """The model, with what the plans and the floods after this one need of it."""
    return _giving_space_back(_sparing_dry_members(build_model(scenario)))


def _giving_space_back(model: Model) -> Model:
    """Above the natural peak, the least flow that gives the flood space back by the end costs nothing either.

    That holds only within the load so far. If it is too little, as much is given back as can be.
    """
    within_load = flow_within_load(model.scenario)
    if within_load <= max(model.free_flow, 0.0):
        return model
    program = ProposingProgram(thinned(model))
    dam = program.dam
    dam.cap_peaks(flow=within_load)
    left = program.lp.add_columns(1)
    program.lp.add_rows([(1.0, dam.volume[-1:]), (-1.0, left)], upper=dam.scaled(resting_volumes(model)[-1]))
    if not isinstance(program.settle(left), Found):
        return model
    least = program.minimise(dam.peak_flow)
    if not isinstance(least, Found):
        return model
    return replace(model, free_flow=max(model.free_flow, least.value * dam.flow_unit))


def _sparing_dry_members(model: Model) -> Model:
    """The releases up to the next plan are held to what an ensemble's driest member can afford.

    Where the planned flood needs more than that to keep its limits, it gets just so much more.
    """
    if len(model.scenario.flood.inflow.flows) == 1:
        return model
    driest = np.diff(np.cumsum(model.member_volumes, axis=1).min(axis=0), prepend=0.0)
    affordable = affordable_releases(model, driest)
    if np.isfinite(affordable).any():
        program = ProposingProgram(model)
        over = program.dam.add_unaffordable(affordable)
        needed = program.minimise(over)
        if isinstance(needed, Found) and needed.value:
            affordable[: len(over)] += (program.lp.values[over] + 1e-7) * program.dam.flow_unit
        elif isinstance(needed, GaveUp) and not _has_solution(replace(model, affordable=affordable)):
            # The hold is no limit of the operator's, so it must not come to prove the flood infeasible.
            raise SolverError(needed.reason)
    return replace(model, affordable=affordable)


def _has_solution(model: Model) -> bool:
    program = ProposingProgram(model)
    return isinstance(program.minimise(program.dam.peak_flow), Found)


def affordable_releases(model: Model, inflow_volumes: Floats) -> Floats:
    """The largest steady release up to the next plan after which closing the gates still saves a dry flood.

    A value per step, infinite where any release will do. What no release can save is made no worse.
    """
    count = model.committed_steps

    def shortfall(release: float) -> Floats:
        return _shortfall(model, inflow_volumes, _closing(model, inflow_volumes, np.full(count, release)))

    unavoidable = np.maximum(shortfall(0.0), 0.0) + 1e-9
    most = float(model.most[:count].max())
    release = largest(lambda release: bool((shortfall(release) <= unavoidable).all()), most)
    affordable = np.full(model.grid.steps, np.inf)
    if release < most:
        affordable[:count] = _closing(model, inflow_volumes, np.full(count, release))[:count]
    return affordable


def beyond_saving(model: Model, releases: Floats, inflow_volumes: Floats) -> list[str]:
    """The limits that an inflow breaks after the first of these releases, whatever later plans do."""
    first = releases[: model.committed_steps]
    closing = _closing(model, inflow_volumes, first, as_given=True)
    below, over_gates = _shortfall(model, inflow_volumes, closing)
    lost = {
        "min_level": below > 1e-7,
        "outlet": over_gates > 1e-7,
        "max_level": _overfills(model, first, inflow_volumes),
    }
    return [name for name, is_lost in lost.items() if is_lost]


def largest(holds: Callable[[float], bool | np.bool_], high: float) -> float:
    """The largest release from 0 to `high` for which a condition still holds, by bisection.

    scipy.optimize's would end on a middle point, where it need not hold, and is slow to import.
    """
    low, high = 0.0, max(high, 0.0)
    if holds(high):
        return high
    for _ in range(44):
        middle = (low + high) / 2
        if holds(middle):
            low = middle
        else:
            high = middle
    return low


def _closing(model: Model, inflow_volumes: Floats, first: Floats, as_given: bool = False) -> Floats:
    """The first releases, or the nearest that the rules allow, and then the least that they allow.

    A gate that cannot be shut passes its flow whatever the rules say.
    """
    releases = []
    before = model.start_release
    volume = model.start_volume
    entering = np.add.reduceat(inflow_volumes, model.grid.edges[:-1])
    spans = np.diff(model.grid.boundaries)
    wanted = np.pad(first, (0, model.grid.steps - len(first)))
    rules = np.column_stack((wanted, *model.release_bounds(), model.rise, model.fall)).tolist()
    for step, (release, least, most, rise, fall) in enumerate(rules):
        if model.by_release.values:
            rise, fall = map(float, model.ramps(step, before))
        if not as_given or step >= len(first):
            release = max(min(max(release, before - fall), before + rise, most), least)
        held = model.held_flow(volume)
        if held:
            after = volume + entering[step] - max(release, held) * spans[step]
            capacity = float(model.outlet.at(np.array(after))) if model.outlet else np.inf
            release = max(release, min(held, capacity))
        volume += entering[step] - release * spans[step]
        releases.append(release)
        before = release
    return np.array(releases)


def _shortfall(model: Model, inflow_volumes: Floats, releases: Floats) -> Floats:
    """How far the pool falls below its lowest level, and the gates short of the release, as shares.

    The releases are staged, as they would be ordered, so the gates close later than they say.
    """
    slots, grid, slot_of = _by_slots(model)
    gated = staged(model, slots, releases)[slot_of]
    entering = (inflow_volumes / model.grid.lengths)[grid.step_of] * grid.lengths
    volumes = route(model.start_volume, entering, gated, grid.lengths, model.spillway)[0]
    capacity = np.inf if model.outlet is None else model.outlet.at(np.minimum(volumes[:-1], volumes[1:]))
    below = (model.min_volume - volumes[1:].min()) / (model.max_volume - model.min_volume)
    return np.array([below, max(float((gated - capacity).max()) / model.flow_scale, -1.0)])


@lru_cache(maxsize=1)
def _by_slots(model: Model) -> tuple[Slots, Grid, Ints]:
    """The slots; a grid with their times too, whose steps are the model's intervals; each interval's slot."""
    slots = slots_of(model) if model.has_ramps else at_once(model)
    grid = make_grid(slots.seconds, model.grid.seconds)
    return slots, grid, np.searchsorted(slots.seconds, grid.seconds[:-1] + SAME_TIME) - 1


def _overfills(model: Model, first: Floats, inflow_volumes: Floats) -> bool:
    """Even if the gates then open as fast and as far as the rules allow, and the pool is kept drawn down."""
    grid = model.grid
    at_dam = np.where(np.isnan(model.fixed), model.most, model.fixed)
    most = np.minimum(at_dam, np.maximum(model.safe_flow - local_inflow_met(model), 0.0))
    volume, release = model.start_volume, model.start_release
    for step in range(grid.steps):
        part = slice(*grid.edges[step : step + 2])
        lengths = grid.lengths[part]
        release = first[step] if step < len(first) else min(release + model.rise[step], most[step])
        passed = release
        if model.outlet is not None:
            # A fuller pool passes more, and might so end the step lower than this one.
            outlet = model.outlet
            passing_all = max(np.interp(release, outlet.flows, outlet.volumes), volume)
            fuller = np.concatenate(([volume], outlet.volumes[outlet.volumes > volume], [passing_all]))
            gained = np.minimum(outlet.at(fuller), release) - (fuller - volume) / lengths.sum()
            passed = float(gained.max())
        flows = np.full(len(lengths), passed)
        volumes, _ = route(volume, inflow_volumes[part], flows, lengths, model.spillway, model.min_volume)
        if volumes.max() > model.max_volume + 1e-7 * (model.max_volume - model.min_volume):
            return True
        volume = float(volumes[-1])
    return False
