"""Small made-up floods, solved once for all the tests of exports."""

from functools import cache
from pathlib import Path

from floodctl.files.examples import example_path
from floodctl.files.scenario.build import build_scenario, load_scenario, with_search
from floodctl.files.scenario.document import parse_document
from floodctl.planning.solve import solve

CURVE = "level (m),volume (m3)\n100,0\n110,40000000\n120,100000000\n"
FLOWS = [100, 300, 900, 1500, 1200, 800, 500, 300, 200]
QUICK = {"evaluations": 200, "population": 10}


def flood(stamp="2031-05-01 {:02}:00", flows=FLOWS):
    return "time,inflow (m3/s)\n" + "".join(f"{stamp.format(2 * n)},{q}\n" for n, q in enumerate(flows))


def settings(name="Made-up dam", inflow=None, step="4h", **reservoir):
    limits = {"min_level": 101, "max_level": 118, "max_discharge": 2000, **reservoir}
    return {
        "format": 1,
        "name": name,
        "reservoir": {"curve": {"text": CURVE}, **limits},
        "flood": {"inflow": inflow or {"text": flood()}, "start_level": 108},
        "schedule": {"step": step},
        "search": dict(QUICK),
    }


def scenario_of(data, base=Path()):
    return build_scenario(parse_document(data, "test"), base, "test")


def solved(**changes):
    return solve(scenario_of(settings(**changes)))


@cache
def plan(kind):
    if kind in ("millbrook", "cedar-gap"):
        return solve(with_search(load_scenario(example_path(kind)), **QUICK))
    changes = {
        "plain": {},
        "infeasible": {"max_level": 109, "max_discharge": 300},
        "no clock": {"inflow": {"text": flood("{}").replace("time", "hours")}},
        "zoned": {"inflow": {"text": flood("2031-05-01T{:02}:00+08:00")}},
        "uneven": {"step": "90min"},
    }
    return solved(**changes[kind])


KINDS = ("plain", "infeasible", "no clock", "zoned", "uneven", "millbrook", "cedar-gap")
