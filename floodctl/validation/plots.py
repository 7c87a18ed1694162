"""A picture of each instance: every algorithm's median run against the true front."""

import io
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure as Canvas

from floodctl.arrays import Floats
from floodctl.batch.workers import Failure, run_jobs
from floodctl.files.atomic import write_atomically
from floodctl.search.algorithms.table import ALGORITHMS
from floodctl.validation.experiment import Instance
from floodctl.validation.problems.fronts import true_front
from floodctl.validation.runs import Progress, Search, stored_outcome
from floodctl.validation.verdicts import Figure
from floodctl.words import Message, coded, say

_FRONT, _FOUND, _ASPIRATION, _RESERVATION = "#b8b8b8", "#0b62a4", "#d95f02", "#7a3b9c"
_PANELS_ACROSS = 4


@dataclass(frozen=True, eq=False)
class _Picture:
    instance: Instance
    searches: list[Search]
    store: Path


def write_plots(
    folder: Path, figures: Sequence[Figure], store: Path, workers: int | None, progress: Progress
) -> list[Message]:
    """Returns what failed."""
    typical: dict[Instance, dict[str, Search]] = {}
    for figure in figures:  # an algorithm's first indicator picks its run
        seeds = sorted(figure.by_seed, key=lambda seed: np.nan_to_num(figure.by_seed[seed]))
        search = Search(figure.instance, figure.algorithm, seeds[len(seeds) // 2])
        typical.setdefault(figure.instance, {}).setdefault(figure.algorithm, search)
    pictures = [_Picture(instance, list(runs.values()), store) for instance, runs in typical.items()]
    failures = []
    with closing(run_jobs(_render, pictures, workers=workers)) as rendered:
        for done, (picture, content) in enumerate(rendered, 1):
            one = picture.instance
            name = "-".join([one.paper, one.problem, f"m{one.objective_count}", *one.variant.split()])
            if isinstance(content, Failure):
                failed = coded("validation_plot_failed", "The plot of {problem} failed.", problem=one.title)
                failures.append(failed.then(str(content)))
            else:
                write_atomically(folder / f"{name}.png", content)
            progress(say("Plotting"), done, len(pictures))
    return failures


def draw(instance: Instance, found: Mapping[str, Floats]) -> Canvas:
    """A panel per titled set: a scatter for two or three objectives, parallel coordinates above."""
    count = instance.objective_count
    across = min(len(found), _PANELS_ACROSS)
    down = -(-len(found) // across)
    canvas = Canvas(figsize=(max(6.4, 4.6 * across), 0.8 + 4 * down), layout="constrained")
    canvas.suptitle(instance.title)
    front = true_front(instance.problem, count, 1500 if count <= 3 else 400)
    preferences = instance.settings.preferences
    marks = [("aspiration", _ASPIRATION, np.array([one.aspiration for one in preferences]))]
    if instance.paper != "nums":  # its reservation only stands in
        marks.append(("reservation", _RESERVATION, np.array([one.reservation for one in preferences])))
    for place, (title, objectives) in enumerate(found.items(), 1):
        axes = canvas.add_subplot(down, across, place, projection="3d" if count == 3 else None, title=title)
        layers = [
            ("true front", _FRONT, front),
            ("found", _FOUND, objectives),
            *(marks if preferences else []),
        ]
        (_scatter if count <= 3 else _parallel)(axes, layers)
    canvas.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return canvas


def _render(picture: _Picture) -> bytes:
    found = {
        f"{ALGORITHMS[search.algorithm].title}, seed {search.seed}": stored_outcome(
            search, picture.store
        ).objectives
        for search in picture.searches
    }
    content = io.BytesIO()
    draw(picture.instance, found).savefig(content, format="png", dpi=110)
    return content.getvalue()


def _scatter(axes: Any, layers: Sequence[tuple[str, str, Floats]]) -> None:
    styles = ((".", 2.5), ("o", 2.5), ("*", 10), ("X", 7))
    for (label, colour, points), (marker, size) in zip(layers, styles, strict=False):
        axes.plot(*points.T, marker, color=colour, markersize=size, label=label)
    axes.set(xlabel="f1", ylabel="f2")
    if axes.name == "3d":
        axes.set_zlabel("f3")
        axes.view_init(elev=25, azim=35)
        axes.set_box_aspect(None, zoom=0.88)
        axes.locator_params(nbins=4)


def _parallel(axes: Any, layers: Sequence[tuple[str, str, Floats]]) -> None:
    numbers = np.arange(1, layers[0][2].shape[1] + 1)
    for (label, colour, points), width in zip(layers, (0.5, 0.5, 2, 2), strict=False):
        lines = np.stack(np.broadcast_arrays(numbers, points), axis=-1)
        axes.add_collection(LineCollection(list(lines), colors=colour, linewidths=width, label=label))
    axes.autoscale()
    axes.set(xticks=numbers, xlabel="objective", ylabel="value")
