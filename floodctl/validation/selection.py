"""Which instances to run, and with which algorithms."""

from collections.abc import Sequence

from floodctl.errors import refusal, suggest
from floodctl.search.algorithms.table import ALGORITHMS, load
from floodctl.search.problem import Problem, Settings
from floodctl.validation.experiment import Instance, Paper
from floodctl.validation.papers import eral, maoea_css, nums, pmoead
from floodctl.validation.problems.table import look_up
from floodctl.words import either

PAPERS: dict[str, Paper] = {
    "pmoead": pmoead.PAPER,
    "pmoead-probable": pmoead.PROBABLE,
    "nums": nums.PAPER,
    "eral": eral.PAPER,
    "maoea-css": maoea_css.PAPER,
}

Selection = dict[Instance, tuple[str, ...]]

# Cheap rows of each paper, run with its full settings: paper, algorithm, problem, objectives.
_QUICK = (
    ("pmoead", "pmoead", "dtlz1", 3),
    ("nums", "nums", "dtlz2", 3),
    ("eral", "eral", "wfg4", 2),
    ("maoea-css", "maoea-css", "wfg4", 5),
)


def choose(
    papers: Sequence[str] = (),
    problems: Sequence[str] = (),
    objective_counts: Sequence[int] = (),
    algorithms: Sequence[str] = (),
) -> Selection:
    """The papers' own rows, narrowed by whatever is given.

    Algorithms imply their papers, and each runs on every instance chosen. A problem or a number
    of objectives that none of those papers has is set up after the manner of each.
    """
    for paper in papers:
        if paper not in PAPERS:
            raise refusal(
                "validation_paper_unknown", "There is no paper '{name}'.", key="paper", name=paper
            ).then(suggest(paper, PAPERS))
    homes = [home_paper(algorithm) for algorithm in algorithms]
    chosen = list(dict.fromkeys(papers or homes or PAPERS))
    listed = [
        (paper, problem, count)
        for paper in chosen
        for problem, count in PAPERS[paper].listed
        if (not problems or problem in problems) and (not objective_counts or count in objective_counts)
    ]
    found = {(problem, count) for _, problem, count in listed}
    for problem in problems:
        allowed = look_up(problem).objective_counts
        usual = [] if any(name == problem for name, _ in found) else [3 if 3 in allowed else allowed[0]]
        for count in objective_counts or usual:
            look_up(problem, count)
            if (problem, count) not in found:
                listed += [(paper, problem, count) for paper in chosen]
    for count in objective_counts:
        if all(count != other for _, _, other in listed):
            raise refusal(
                "validation_no_row_with_objectives",
                "No row of {papers} has {objectives} objectives. "
                "Name a problem too, to run it outside the papers' tables.",
                key="objectives",
                papers=either(chosen),
                objectives=count,
            )
    return {
        instance: tuple(dict.fromkeys(algorithms)) or PAPERS[paper].algorithms
        for paper, problem, count in sorted(listed, key=lambda row: chosen.index(row[0]))
        for instance in PAPERS[paper].instances(problem, count)
    }


def quick() -> Selection:
    return {
        instance: (algorithm,)
        for paper, algorithm, problem, count in _QUICK
        for instance in PAPERS[paper].instances(problem, count)
    }


def home_paper(algorithm: str) -> str:
    """The paper whose experiment suits an algorithm. Plain MOEA/D goes with MaOEA-CSS."""
    if algorithm not in ALGORITHMS:
        load(algorithm)  # refuses it, with the nearest name
    return next((name for name, paper in PAPERS.items() if algorithm in paper.algorithms), "maoea-css")


def demonstration(problem: str, objective_count: int, algorithm: str) -> tuple[Problem, Settings]:
    """One run to watch: its paper's settings, and a preference that the front can meet."""
    look_up(problem, objective_count)
    paper = home_paper(algorithm)
    instances = PAPERS[paper].instances(problem, objective_count)
    return instances[0 if paper == "pmoead" else -1].set_up(algorithm)
