"""The one table of algorithms. Reading it imports neither numpy nor numba."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, cast

from floodctl.errors import refusal, suggest
from floodctl.words import Message, say

if TYPE_CHECKING:
    from floodctl.search.problem import Algorithm


@dataclass(frozen=True)
class Entry:
    """`module` is the file in this package whose function bears the algorithm's name.

    A `baseline` is there to check a paper's claims, and is not offered for reservoirs.
    """

    title: str
    summary: Message
    module: str
    baseline: bool = False


ALGORITHMS: dict[str, Entry] = {
    "pmoead": Entry(
        "pMOEA/D", say("Surveys the whole trade-off, then moves its effort into your region."), "pmoead"
    ),
    "nums": Entry(
        "NUMS-MOEA/D", say("Aims at your region from the start, most densely at its centre."), "nums"
    ),
    "eral": Entry(
        "ERAL", say("Finds out whether your reservation and aspiration can be met, and says so."), "eral"
    ),
    "moead": Entry("MOEA/D-DE", say("Covers the whole trade-off evenly, with no preference."), "moead"),
    "nums-stm": Entry(
        "NUMS-MOEA/D-STM",
        say("Aims at your region, and keeps a different solution for each aim."),
        "nums_stm",
    ),
    "nums-nsga3": Entry(
        "NUMS-NSGA-III", say("Aims at your region, and keeps unbeaten solutions first."), "nums_nsga3"
    ),
    "adaw-eral": Entry(
        "AdaW-ERAL",
        say("ERAL that turns once toward the parts of your region it has missed."),
        "adaptive_eral",
    ),
    "adapt-eral": Entry(
        "Adapt-ERAL",
        say("ERAL that moves effort once from crowded parts to empty ones, by formulas of our own."),
        "adaptive_eral",
    ),
    "maoea-css": Entry(
        "MaOEA-CSS", say("Covers the whole trade-off; made for five objectives or more."), "maoea_css"
    ),
    "lbs-nsga2": Entry(
        "LBS-NSGA-II", say("Gathers around your best compromise; the yardstick for pMOEA/D."), "lbs_nsga2"
    ),
    "lbs-nsga3": Entry(
        "LBS-NSGA-III", say("Light beam search, spread by reference points."), "lbs_nsga2", baseline=True
    ),
    "g-nsga2": Entry(
        "g-NSGA-II",
        say("Prefers what is wholly better or worse than the aspiration."),
        "guided_nsga2",
        baseline=True,
    ),
    "rdom-nsga2": Entry(
        "r-NSGA-II",
        say("Lets nearness to the aspiration decide between equals."),
        "guided_nsga2",
        baseline=True,
    ),
    "ref-nsga2": Entry(
        "R-NSGA-II", say("Keeps what is nearest to the aspiration."), "guided_nsga2", baseline=True
    ),
}


def load(name: str) -> "Algorithm":
    """The algorithm of that name. Only now is its code imported."""
    if name not in ALGORITHMS:
        raise refusal(
            "search_algorithm_unknown", "There is no algorithm '{name}'.", key="search.algorithm", name=name
        ).then(suggest(name, ALGORITHMS))
    module = import_module(f"floodctl.search.algorithms.{ALGORITHMS[name].module}")
    return cast("Algorithm", getattr(module, name.replace("-", "_")))
