"""The dam's manual and the order: python -m tests.benchmarks.manual [searches] [orders] [mendocino]"""

import csv
import sys
from dataclasses import dataclass

import numpy as np

from floodctl.advice.decision import Decision
from floodctl.files.scenario.build import build_scenario, load_scenario, with_search
from floodctl.files.scenario.document import parse_document
from floodctl.planning.solve import solve
from floodctl.units import US
from tests import plain_manual
from tests.reference import FOLDER
from tests.reservoirs import changed, feasible_scenarios

LAKE = FOLDER / "lake-mendocino"
FLOODS = ("1986-02", "1995-01", "1997-01", "2005-12")


@dataclass
class Routed:
    keeps_limits: bool
    peak_flow: float
    peak_level: float
    over_flow: float
    over_level: float
    moves: float

    @property
    def is_near(self):
        return self.over_flow <= 0.04 and self.over_level <= 0.01


def as_routed(advice):
    scenario, schedule, openings = advice.model.scenario, advice.schedule, advice.order.openings
    _, levels, flows = plain_manual.route_openings(scenario, openings)
    keeps = scenario.dam.min_level <= levels.min() and levels.max() <= scenario.dam.max_level
    return Routed(
        keeps and flows.max() <= scenario.dam.max_discharge,
        flows.max(),
        levels.max(),
        flows.max() / schedule.peak_flow - 1,
        (levels.max() - schedule.peak_level) / (scenario.dam.max_level - scenario.dam.min_level),
        np.diff(openings, axis=0).any(axis=1).sum() / len(openings),
    )


def _rows(name):
    return list(csv.reader((LAKE / "rules" / f"{name}.csv").read_text().splitlines()))[1:]


def mendocino(flood):
    """The scenario, and for each of the owner's models its peak level and peak flow at Hopland.

    It starts as their existing operations do after the first day.
    """
    days, results = (
        _rows(f"flows-{flood}")[1:],
        np.array([row[1:] for row in _rows(f"oracle-{flood}")], float),
    )
    caps, forced = (np.array(_rows(name), float) for name in ("max-release-by-level", "emergency-release"))
    bands = [{"level": level, "most": most} for level, most in caps.tolist() if level < forced[1, 0]]
    bands += [
        {"level": level, "most": max(flow, caps[-1, 1]), "least": flow} for level, flow in forced[1:].tolist()
    ]
    heights, volumes = np.loadtxt(LAKE / "curve.csv", delimiter=",", skiprows=1).T
    levels = np.interp(results[:, ::6], volumes, heights)

    def series(first):
        rows = "".join(f"{day[0]},{float(day[first]) + float(day[first + 1])}\n" for day in days)
        return {"text": f"date,flow (cfs)\n{rows}", "kind": "mean"}

    ramps = [
        dict(zip(("release", "fall", "rise"), map(float, row), strict=True))
        for row in _rows("ramp-by-release")
    ]
    data = {
        "format": 1,
        "units": "us",
        "reservoir": {
            **{"curve": "curve.csv", "outlet": "outlet-gates.csv", "spillway": "outlet-spillway.csv"},
            **{"min_level": min(737.4, float(levels[0, 0])), "max_level": 771, "flood_limit_level": 737.5},
            **{"min_discharge": 25, "max_discharge": 10_000, "release_by_level": bands},
        },
        "flood": {
            "inflow": series(1),
            "start_level": float(levels[0, 0]),
            "start_discharge": float(results[0, 1:3].sum()),
        },
        "schedule": {"step": "24h", "ramps": ramps},
        "downstream": {"name": "Hopland", "local_inflow": series(3)},
    }
    owners = {
        name: (levels[1:, n].max() * US.level.size, results[1:, 6 * n + 4].max() * US.flow.size)
        for n, name in enumerate(("EO", "EFO", "PFO"))
    }
    return build_scenario(parse_document(data, flood), LAKE, flood), owners


def searches():
    bands = tuple(
        {"level": level, "most": most} for level, most in ((300, 9000), (323, 17_000), (329, 30_000))
    )
    ankang = changed(
        load_scenario(FOLDER / "ankang" / "2005.toml"), release_by_level=bands, within_peak_inflow=True
    )
    for algorithm in ("pmoead", "nums", "eral"):
        gaps = []
        for scenario in (
            ankang,
            *(s for _, s in feasible_scenarios(10, ("bands", "peak inflow"), most_steps=30)),
        ):
            plan = solve(with_search(scenario, algorithm=algorithm, steady=False))
            wanted = [
                s
                for s, preferred in zip(plan.schedules, plan.choice.preferred, strict=True)
                if preferred and plan.feasible
            ]
            gaps += [
                s.peak_flow / plain_manual.least_peak_flow(scenario, s.peak_level + 1e-7) - 1
                for s in wanted[::20]
            ]
        print(f"{algorithm}: median {np.median(gaps):.2%}, worst {max(gaps):.2%} of {len(gaps)} schedules")


def orders():
    found = []
    for seed, scenario in feasible_scenarios(40, ("gates",)):
        plan = solve(with_search(scenario, algorithm="exact"), only_recommended=True)
        if plan.feasible:
            real = as_routed(Decision(plan).advice)
            found.append(real)
            stride = np.abs(np.diff(plan.recommended.levels[plan.model.grid.edges])).max() / (
                scenario.dam.max_level - scenario.dam.min_level
            )
            if not (real.keeps_limits and real.is_near and real.moves <= 0.5):
                print(
                    f"seed {seed}: {real.over_flow:.1%}, {real.over_level:.1%}, {real.moves:.0%}; the "
                    f"level moves {stride:.0%} of its range in one step"
                )
    print(
        f"Of {len(found)}: {sum(r.keeps_limits for r in found)} keep the limits, "
        f"{sum(r.is_near for r in found)} are near,"
    )
    print(f"and {sum(r.moves <= 0.5 for r in found)} move in at most half of the steps.")
    for name in ("over_flow", "over_level", "moves"):
        values = [getattr(real, name) for real in found]
        print(f"{name}: median {np.median(values):.1%}, worst {max(values):.1%}")


def lake():
    for flood in FLOODS:
        scenario, owners = mendocino(flood)
        plan = solve(scenario)
        found = plan.recommended
        print(f"{flood}: feasible {plan.feasible}, gap {plan.gaps[plan.choice.recommended]:.2f}%")
        ours = {"recommended": found, "least flow": plan.schedules[-1]}
        for name, (level, flow) in (
            {k: (s.peak_level, s.peak_flow) for k, s in ours.items()} | owners
        ).items():
            print(f"  {name}: {US.level.text(level)}, {US.flow.text(flow)}")


if __name__ == "__main__":
    parts = {"searches": searches, "orders": orders, "mendocino": lake}
    for part in sys.argv[1:] or parts:
        parts[part]()
