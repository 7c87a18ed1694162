"""The one table of algorithms. Reading it imports neither numpy nor numba."""

from dataclasses import dataclass
from importlib import import_module
from typing import TYPE_CHECKING, cast

from floodctl.errors import InputError, suggest

if TYPE_CHECKING:
    from floodctl.search.problem import Algorithm


@dataclass(frozen=True)
class Entry:
    """`module` is the file in this package whose function bears the algorithm's name.

    A `baseline` is there to check a paper's claims, and is not offered for reservoirs.
    """

    title: str
    summary: str
    needs_preferences: bool
    module: str
    baseline: bool = False


ALGORITHMS: dict[str, Entry] = {
    "pmoead": Entry(
        "pMOEA/D", "Surveys the whole trade-off, then moves its effort into your region.", True, "pmoead"
    ),
    "nums": Entry(
        "NUMS-MOEA/D", "Aims at your region from the start, most densely at its centre.", True, "nums"
    ),
    "eral": Entry(
        "ERAL", "Finds out whether your reservation and aspiration can be met, and says so.", True, "eral"
    ),
    "moead": Entry("MOEA/D-DE", "Covers the whole trade-off evenly, with no preference.", False, "moead"),
    "nums-stm": Entry(
        "NUMS-MOEA/D-STM",
        "Aims at your region, and keeps a different solution for each aim.",
        True,
        "nums_stm",
    ),
    "nums-nsga3": Entry(
        "NUMS-NSGA-III", "Aims at your region, and keeps unbeaten solutions first.", True, "nums_nsga3"
    ),
    "adaw-eral": Entry(
        "AdaW-ERAL",
        "ERAL that turns once toward the parts of your region it has missed.",
        True,
        "adaptive_eral",
    ),
    "adapt-eral": Entry(
        "Adapt-ERAL",
        "ERAL that moves effort once from crowded parts to empty ones, by formulas of our own.",
        True,
        "adaptive_eral",
    ),
    "maoea-css": Entry(
        "MaOEA-CSS", "Covers the whole trade-off; made for five objectives or more.", False, "maoea_css"
    ),
    "lbs-nsga2": Entry(
        "LBS-NSGA-II", "Gathers around your best compromise; the yardstick for pMOEA/D.", True, "lbs_nsga2"
    ),
    "lbs-nsga3": Entry(
        "LBS-NSGA-III", "Light beam search, spread by reference points.", True, "lbs_nsga2", True
    ),
    "g-nsga2": Entry(
        "g-NSGA-II", "Prefers what is wholly better or worse than the aspiration.", True, "guided_nsga2", True
    ),
    "rdom-nsga2": Entry(
        "r-NSGA-II", "Lets nearness to the aspiration decide between equals.", True, "guided_nsga2", True
    ),
    "ref-nsga2": Entry("R-NSGA-II", "Keeps what is nearest to the aspiration.", True, "guided_nsga2", True),
}


def load(name: str) -> "Algorithm":
    """The algorithm of that name. Only now is its code imported."""
    if name not in ALGORITHMS:
        raise InputError(f"There is no algorithm '{name}'. {suggest(name, ALGORITHMS)}", "search.algorithm")
    module = import_module(f"floodctl.search.algorithms.{ALGORITHMS[name].module}")
    return cast("Algorithm", getattr(module, name.replace("-", "_")))
