"""ERAL: the evolutionary algorithm based on reservation and aspiration levels.

González-Gallardo, Saborido, Ruiz and Luque (2021). WASF-GA aims first at the reservation point.
What it finds there tells which of the two points can be met, and so where to aim for the rest.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache

import numpy as np

from floodctl.arrays import Floats
from floodctl.search.parts import subproblems as scalar
from floodctl.search.parts.dominance import feasible_front
from floodctl.search.parts.options import SHARE, Option
from floodctl.search.parts.populations import gather, joined, pooled_scores
from floodctl.search.parts.run import Run
from floodctl.search.parts.subproblems import Subproblems, breed_nearby, first_holders, pick_in_turn, rays
from floodctl.search.parts.weights import directions_of, even_weights
from floodctl.search.preference import box, preference_label, widest_gaps
from floodctl.search.problem import Case, Population, Preference, Problem, Settings, Snapshot
from floodctl.words import Message, coded

OPTIONS = {
    **scalar.OPTIONS,
    "first_phase": Option(0.6, SHARE),
    "least_weight": Option(0.001, (1e-6, 0.1)),
    "widen": Option(True),
    "recheck": Option(True),
}
NOTES = {
    Case.NEITHER: coded(
        "eral_neither_met",
        "Neither your aspiration nor your reservation can be met; these solutions come nearest.",
    ),
    Case.BOTH: coded(
        "eral_aspiration_met", "Your aspiration can be met, and these solutions meet or better it."
    ),
    Case.RESERVATION: coded("eral_reservation_met", "Your aspiration cannot be met; your reservation can."),
    Case.NARROW: coded(
        "eral_little_between",
        "Your aspiration cannot be met; your reservation can, but little lies between the two.",
    ),
}
_STANDING = {Case.NEITHER: 0, Case.NARROW: 1, Case.RESERVATION: 2, Case.BOTH: 3}
TOLERANCE = 1e-9  # of the span: rounding does not decide whether a point is met

# Called in the second phase, up to `adaptation_generation`, with the survivors, the pool that they
# came from and the subproblems. It returns the survivors and the subproblems to go on with.
Adaptation = Callable[[Population, Population, Subproblems], tuple[Population, Subproblems]]


def eral(problem: Problem, settings: Settings, rng: np.random.Generator) -> Iterator[Snapshot]:
    yield from two_phases(Run(problem, settings, rng, OPTIONS))


def two_phases(run: Run, adaptation: Adaptation | None = None) -> Iterator[Snapshot]:
    """Algorithm 1. Algorithms 2 to 4 differ from its first phase only in the reference point."""
    switch = first_phase_length(run)
    sizes = [len(rows) for rows in run.region_rows]
    even = np.concatenate([_weights(run, *pair) for pair in zip(run.preferences, sizes, strict=True)])
    references = [_within_front(run, region.reservation) for region in run.preferences]
    subproblems = aimed(run, even, np.repeat(references, sizes, axis=0))
    population = first_holders(run, subproblems)
    cases: tuple[Case, ...] = ()
    notes: tuple[Message, ...] = ()
    for generation in range(run.generations + 1):
        if generation > 0:
            children, _ = breed_nearby(run, population, subproblems)
            chosen = pick_in_turn(subproblems, *pooled_scores(children, population))
            parents, population = population, gather(children, population, chosen)
            if adaptation is not None and switch < generation <= adaptation_generation(run):
                population, subproblems = adaptation(population, joined(parents, children), subproblems)
        if generation == switch or (generation > switch and _recheck_is_due(run)):
            cases = _review(run, population, cases, references)
            subproblems = replace(subproblems, origins=np.repeat(references, sizes, axis=0))
            notes = _notes(cases)
        yield run.snapshot(population, notes, cases)


def first_phase_length(run: Run) -> int:
    return round(float(run.options["first_phase"]) * run.generations)


def adaptation_generation(run: Run) -> int:
    """A tenth of the way through the second phase."""
    switch = first_phase_length(run)
    return switch + math.ceil((run.generations - switch) / 10)


def off_boundary(run: Run, weights: Floats) -> Floats:
    """Directions with no share below WASF-GA's ε."""
    least = min(float(run.options["least_weight"]), 1 / weights.shape[1])
    return np.asarray(least + (1 - weights.shape[1] * least) * weights)


def aimed(run: Run, weights: Floats, origins: Floats) -> Subproblems:
    """Eq. 2's subproblems. Neighbours are sought within a region, since each has its own origin."""
    apart = np.concatenate([np.full(len(rows), 2.0 * number) for number, rows in enumerate(run.region_rows)])
    return rays(run, weights, origins, np.column_stack((weights, apart)))


def diagnose(front: Floats, preference: Preference, span: Floats, widen: bool) -> tuple[Case, Floats]:
    """The case (eqs. 3 to 5) of feasible non-dominated objectives, and the point to aim at next.

    The paper's new aspiration is the best of each objective between the two points, which cuts
    off both ends of the region. With `widen` it steps back by the widest gap in `front`.
    """
    slack = TOLERANCE * span
    acceptable = (front <= preference.reservation + slack).all(axis=1)
    if not acceptable.any():
        return Case.NEITHER, preference.reservation
    if (front <= preference.aspiration + slack).all(axis=1).any():
        return Case.BOTH, preference.aspiration
    between = front[acceptable & (front >= preference.aspiration - slack).all(axis=1)]
    aspiration = box(preference, span)[0] if widen else preference.aspiration
    if len(between) < 2:  # Aiming at a single solution would collapse the search onto it.
        return Case.RESERVATION if len(between) else Case.NARROW, aspiration
    gap = widest_gaps(front[acceptable]) if widen else 0.0
    return Case.RESERVATION, np.maximum(between.min(axis=0) - gap, aspiration)


def _weights(run: Run, preference: Preference, count: int) -> Floats:
    """Even directions. With `recheck`, the nearest is turned onto the line through the two points.

    The best solution on that line settles the case. In many objectives all the others may miss it.
    """
    weights = off_boundary(run, even_weights(len(run.span), count))
    if run.options["recheck"] and count > 0:
        line = _within_front(run, preference.reservation) - _within_front(run, preference.aspiration)
        direction = directions_of(line / run.span)
        weights[((weights - direction) ** 2).sum(axis=1).argmin()] = direction
    return weights


def _review(
    run: Run, population: Population, cases: tuple[Case, ...], references: list[Floats]
) -> tuple[Case, ...]:
    """Each region's case, with `references` moved to suit. A case is only ever revised for the better."""
    front = feasible_front(population)
    reviewed = []
    for number, preference in enumerate(run.preferences):
        case, reference = diagnose(front, preference, run.span, run.options["widen"])
        if cases and _STANDING[case] <= _STANDING[cases[number]]:
            case = cases[number]
        else:
            references[number] = _within_front(run, reference)
        reviewed.append(case)
    return tuple(reviewed)


def _recheck_is_due(run: Run) -> bool:
    return bool(run.options["recheck"]) and (run.review_is_due() or run.generation == run.generations)


def _within_front(run: Run, point: Floats) -> Floats:
    """The paper takes both points to lie between ideal and nadir. From beyond, most rays miss."""
    ideal, nadir = run.problem.ideal, run.problem.nadir
    inside = np.asarray(point if nadir is None else np.minimum(point, nadir), dtype=float)
    return inside if ideal is None else np.maximum(inside, ideal)


@lru_cache
def _notes(cases: tuple[Case, ...]) -> tuple[Message, ...]:
    if len(cases) == 1:
        return (NOTES[cases[0]],)
    return tuple(NOTES[case].at(preference_label(index)) for index, case in enumerate(cases))
