"""Whatever the reservoir and the mix of rules, what is handed over can be run and is told truly."""

import numpy as np
import pytest

from floodctl.advice.decision import Decision
from floodctl.files.writing.results import result_files
from floodctl.model.grid_model import build_model
from floodctl.model.rules.table import LIMITS
from floodctl.planning.decoding.encoding import Decoder
from floodctl.planning.decoding.release_limiter import ReleaseLimiter
from floodctl.planning.proof.front import prove_front
from floodctl.planning.solve import solve
from tests import plain
from tests.reservoirs import LINEAR_RULES, RULES, feasible_scenarios, random_scenario, searched
from tests.sweeps import first_quick

METHODS = ("pmoead", "nums", "eral", "exact")


def random_mix(seed):
    rng = np.random.default_rng([seed, 1])
    rules = [rule for rule in RULES if rng.random() < 0.4]
    settings = {"algorithm": METHODS[seed % 4], "encoding": "direct" if rng.random() < 0.2 else "shares"}
    scenario = random_scenario(seed, rules, most_steps=20)
    return searched(scenario, **settings, evaluations=1500, population=12, steady=bool(rng.random() < 0.7))


def check_plan(scenario):
    plan = solve(scenario)
    entering = plain.inflow_volumes(scenario)
    for schedule, gap in list(zip(plan.schedules, plan.gaps, strict=True))[:: len(plan.schedules) // 8 + 1]:
        levels, discharge = plain.route(scenario, schedule.releases, entering)
        broken = plain.broken_rules(scenario, schedule.releases, levels)
        if scenario.dam.curve.covers(schedule.peak_level) and scenario.dam.curve.covers(
            schedule.levels.min()
        ):
            assert schedule.levels == pytest.approx(levels, abs=1e-7, rel=0)
            assert schedule.discharge == pytest.approx(discharge, abs=1e-7 * plan.model.flow_scale)
            assert broken == {LIMITS[breach.limit].key for breach in schedule.breaches} - {"safe_flow"}
        if plan.feasible:
            assert not broken
            assert schedule.peak_flow <= plan.model.safe_flow * (1 + 1e-6)
            assert gap > -1e-4
            assert schedule.peak_level > plan.front.ideal[0] - 1e-5
        else:
            assert schedule.breaches
            assert "outlet" not in broken
            assert schedule.releases.min() >= 0
    assert not plan.feasible or plan.choice.preferred[plan.choice.recommended]
    return plan


@pytest.mark.parametrize("seed", first_quick(range(60), 6))
def test_schedules_close_the_balance_keep_every_rule_and_never_beat_the_proof(seed):
    check_plan(random_mix(seed))


@pytest.mark.parametrize("encoding", ["shares", "direct"])
def test_any_genes_at_all_decode_to_a_schedule_that_keeps_the_linear_rules(encoding):
    for seed, scenario in feasible_scenarios(12, (*LINEAR_RULES, "fixed"), most_steps=25):
        model = build_model(scenario)
        decoder = Decoder(ReleaseLimiter(model), prove_front(model), encoding)
        genes = np.random.default_rng(seed).uniform(-0.5, 1.5, (200, decoder.gene_count)).clip(0, 1)
        limited, entering = decoder.decode(genes), plain.inflow_volumes(scenario)
        assert not limited.violations.any()
        for releases in limited.releases.T[:5]:
            assert not plain.broken_rules(scenario, releases, plain.route(scenario, releases, entering)[0])


@pytest.mark.parametrize("algorithm", METHODS)
def test_the_same_seed_gives_the_same_bytes(algorithm):
    def tables(scenario, seed):
        plan = solve(searched(scenario, algorithm=algorithm, seed=seed, evaluations=1000, population=16))
        files = result_files(Decision(plan))
        return files["front.csv"], files["schedules.csv"], files["summary.txt"]

    for _, scenario in feasible_scenarios(2, LINEAR_RULES, most_steps=15):
        assert tables(scenario, 5) == tables(scenario, 5)
        assert (tables(scenario, 5)[0] == tables(scenario, 6)[0]) == (algorithm == "exact")
