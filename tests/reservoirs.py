"""Made-up reservoirs for tests and benchmarks: one that can be solved by hand, and seeded random ones."""

from dataclasses import fields, replace

import numpy as np

from floodctl.model.dam import Dam
from floodctl.model.flood import Flood
from floodctl.model.grid_model import build_model
from floodctl.model.scenario import Scenario, Search, Timing
from floodctl.planning.proof.front import Front, prove_front
from floodctl.reservoir.channel import ControlPoint
from floodctl.reservoir.curves import Curve, Rating
from floodctl.reservoir.gates import GateFormula, GateGroup
from floodctl.reservoir.grid import count_steps
from floodctl.reservoir.hydrograph import Hydrograph

HOUR = 3600.0
LINEAR_RULES = ("ramps", "minimum", "end")
RULES = (*LINEAR_RULES, "fixed", "outlet", "spillway", "downstream", "ensemble")


def series(flows, hours=1.0, kind="mean"):
    flows = np.atleast_2d(np.array(flows, float))
    return Hydrograph(np.arange(flows.shape[1] + (kind == "mean")) * hours * HOUR, flows, kind)


def rating(*rows):
    return Rating(*np.array(rows, float).T.copy())


def changed(scenario, **settings):
    """With settings replaced, under the names that a scenario file gives them, whichever part holds each."""
    settings = {name.removesuffix("_so_far"): value for name, value in settings.items()}

    def own(part):
        return {f.name: settings.pop(f.name) for f in fields(part) if f.name in settings}

    scenario = replace(scenario, **own(scenario))
    for name in ("dam", "flood", "so_far", "timing", "sources", "downstream"):
        if (part := getattr(scenario, name)) is not None:
            scenario = replace(scenario, **{name: replace(part, **own(part))})
    assert not settings, settings
    return scenario


def tank(**changes):
    """100 m³/s for an hour fills it by 1 m. It starts empty, at 10 m; 100, 500, 300, 100 m³/s flow in."""
    curve = Curve(np.array([0.0, 40.0]), np.array([0.0, 40 * 100 * HOUR]))
    flood = Flood(series([100, 500, 300, 100]), 10.0)
    return changed(Scenario(Dam(curve, 10.0, 20.0, 1000.0), flood, Timing(HOUR)), **changes)


def searched(scenario, **settings):
    return replace(scenario, search=Search(**settings))


def random_scenario(seed, rules=(), most_steps=60):
    """From a farm pond to a great dam, with one to three waves. It may have no feasible schedule."""
    rng = np.random.default_rng(seed)
    peak, hours = 10 ** rng.uniform(0.5, 4.5), rng.choice([0.5, 1.0, 3.0])
    steps, per_step = rng.integers(min(8, most_steps), most_steps + 1), rng.choice([1.0, 1.5, 2.0, 4.0])
    times = np.linspace(0, 1, int(steps * per_step))
    waves = sum(
        rng.uniform(0.3, 1) * np.exp(-(((times - rng.uniform(0.15, 0.8)) / rng.uniform(0.04, 0.2)) ** 2))
        for _ in range(rng.integers(1, 4))
    )
    flows = peak * (0.08 + waves / waves.max()) * rng.uniform(0.93, 1.07, len(times))
    members = np.outer(rng.uniform(0.85, 1.1, 7), flows) if "ensemble" in rules else flows
    inflow = series(members, hours, rng.choice(["instant", "mean"]).item())
    bed, depth = rng.uniform(0, 2000), 10 ** rng.uniform(0.7, 2)
    heights = np.linspace(0, 1, rng.integers(3, 40))
    storage = flows.mean() * inflow.duration * rng.uniform(0.3, 1.4)
    curve = Curve(bed + depth * heights, storage * (0.1 + heights ** rng.uniform(1, 2.5)))

    def level(height):
        return float(bed + depth * height)

    def rate(low, high):
        return peak / (inflow.duration / HOUR) * rng.uniform(low, high)

    step = per_step * hours * HOUR
    dam = Dam(curve, level(0.25), level(0.9), peak * rng.uniform(0.7, 1.6))
    scenario = Scenario(dam, Flood(inflow, level(rng.uniform(0.27, 0.6))), Timing(step))
    last = count_steps(inflow.duration, step) - 1
    gates = [level(0), *map(level, np.sort(rng.uniform(0.05, 0.95, 3))), level(1)]
    crest, end = rng.uniform(0.6, 0.85), rng.uniform(0.4, 0.75)
    local = series(peak * rng.uniform(0, 0.3) * np.roll(waves / waves.max(), 3), hours, inflow.kind)
    changes = {
        "ramps": {"max_rise": rate(2, 10), "max_fall": rate(2, 10), "start_discharge": flows[0]},
        "minimum": {"min_discharge": peak * rng.uniform(0.01, 0.07)},
        "end": {"end_level": (level(end), level(end + rng.uniform(0.02, 0.15)))},
        "fixed": {"fixed": ((0, flows[0]), (last // 2 + 1, peak * rng.uniform(0.2, 0.4)))},
        "outlet": {"outlet": Rating(np.array(gates), peak * np.sort(rng.uniform(0.25, 1.2, 5)))},
        "spillway": {
            "spillway": rating((level(crest), 0), (level(crest + 0.05), peak / 12), (level(1), peak))
        },
        "downstream": {
            "downstream": ControlPoint(
                "town",
                step * rng.uniform(0, 2),
                step * rng.uniform(0, 3),
                rng.uniform(0, 0.4),
                local,
            ),
            "safe_flow": 1.2 * peak,
        },
        "ensemble": {"risk": rng.uniform(0, 0.5)},
        **manual(
            np.random.default_rng([seed, 7]),
            level,
            peak,
            rate=peak / (inflow.duration / HOUR),
            first=flows[0],
        ),
    }
    for rule in rules:
        scenario = changed(scenario, **changes[rule])
    return changed(scenario, flood_limit_level=level(rng.uniform(0.5, 0.8)) if rng.random() < 0.6 else None)


def manual(rng, level, peak, rate, first):
    """The rules of a dam's manual, and its gates. They have their own random numbers."""
    heights, flows = np.sort(rng.uniform(0.3, 0.8, 2)), peak * np.sort(rng.uniform(0.15, [0.5, 0.9, 1.5]))
    bands = [
        {"level": level(height), "most": most} for height, most in zip((0, *heights), flows, strict=True)
    ]
    forced = [*bands[:2], bands[2] | {"least": 0.4 * flows[1]}]
    ramps = [
        {"release": peak * share, "rise": rate * rng.uniform(3, 8) * k, "fall": rate * rng.uniform(1, 4) * k}
        for share, k in ((0, 1), (rng.uniform(0.15, 0.5), 2))
    ]
    count, crest, depth = int(rng.integers(2, 7)), level(rng.uniform(0, 0.15)), level(1) - level(0)
    one = GateFormula(1.0, crest, 0.68, depth * rng.uniform(0.15, 0.4))
    width = (
        peak
        * rng.uniform(0.9, 1.8)
        / count
        / one.flow(np.array([one.max_opening]), np.array([level(0.6)]))[0, 0]
    )
    order = tuple((rng.permutation(count) + 1).tolist())
    return {
        "bands": {"release_by_level": tuple(bands)},
        "forced": {"release_by_level": tuple(forced)},
        "peak inflow": {"within_peak_inflow": True},
        "ramp table": {"ramps": tuple(ramps), "start_discharge": first},
        "gates": {"gates": (GateGroup("Spillway", replace(one, width=width), one.max_opening / 40, order),)},
    }


def feasible_scenarios(count, rules=(), first_seed=0, **options):
    """The first `count` seeds that the linear program does not rule out."""
    seed = first_seed
    while count:
        scenario = random_scenario(seed, rules, **options)
        if isinstance(prove_front(build_model(scenario)), Front):
            count -= 1
            yield seed, scenario
        seed += 1


def scaled(inflow, factor):
    return replace(inflow, flows=inflow.flows * factor)
