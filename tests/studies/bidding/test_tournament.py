import json
import re

import numpy as np
import pandas as pd
import pytest
from building import asset, battery, generator, grid, load, money, run, scenario
from scipy import stats

from gridagora.agents.strategies import Strategy, mark_up
from gridagora.errors import InputError, SimulationError
from gridagora.simulation import load_scenario, simulate
from gridagora.studies import compare_strategies, find_equilibrium, market_power, train_strategies
from gridagora.studies.ensemble import Execution
from gridagora.studies.study import load_study

HERE = Execution(workers=1)
FIRMS = [
    generator("a1", 60, 0.04, owner="a", emission_kg_per_kwh=1),
    generator("a2", 40, 0.08, owner="a"),
    generator("b", 50, 0.06),
    load([100, 40]),
]
FAULTY = scenario(
    [*FIRMS[:3], grid(0.2), load([100, 40, 120] * 2)],
    6,
    forecast={"method": "noise"},
    disturbances=[{"type": "asset_outage", "failures_per_year": 1000, "repair_hours": 2}],
)


class Doubling(Strategy):
    def bid(self, true_bid, view):
        return mark_up(true_bid, view, 1.0)


def test_market_power_by_hand():
    competitive = run(FIRMS, 2)
    marked_up = [own | {"strategy": {"type": "markup", "share": 1}} if own.get("owner") else own for own in FIRMS]
    power = market_power(run(marked_up, 2), competitive)
    # Prices go from 0.06 and 0.04 to 0.08 and 0.06; a sells 50 and 0, b sells 50 and 40.
    assert power.lerner == pytest.approx(1 - (6 + 1.6) / (8 + 2.4))
    assert power.hhi == pytest.approx(1e4 * (50**2 + 90**2) / 140**2)
    owners = power.owners.set_index("owner")
    assert owners.loc["a"].tolist() == pytest.approx([50, 50 / 140, (0.5 + 1.25) / 2, 0.5, 0.5])
    assert owners.loc["b"].tolist() == pytest.approx([90, 90 / 140, (1 + 2.5) / 2, 1, 0])
    assert np.isnan(market_power(competitive).lerner)
    with pytest.raises(InputError, match="covers other steps"):
        market_power(competitive, run([grid(), load(1)], 1))


def test_effects_by_hand_with_a_strategic_rival():
    assets = [*FIRMS[:2], FIRMS[2] | {"strategy": {"type": "markup", "share": 0.25}}, FIRMS[3]]
    study = compare_strategies(scenario(assets, 2), "a", "markup,share=1", seeds=2, execution=HERE)
    truthful, marked = (own.iloc[0] for _, own in study.tables["runs"].groupby("strategy", sort=False))
    keys = ["profit", "consumer_bill", "total_cost", "emissions_kg", "lerner", "rsi"]
    assert truthful[keys].tolist() == pytest.approx([60 * 0.035, 9.1, 6.4, 100, 1 - 7.6 / 9.1, 0.875])
    assert marked[keys].tolist() == pytest.approx([50 * 0.04, 11, 7.4, 50, 1 - 7.6 / 11, 0.875])
    assert "Every seed gave the same result" in study.summary["warnings"][0]


def test_runs_are_those_of_simulate_and_intervals_are_paired(tmp_path):
    study = compare_strategies(FAULTY, "a1", "zero_intelligence", tmp_path, seeds=4, execution=HERE)
    profits = {}
    for name in ("truthful", "zero_intelligence"):
        runs = [simulate(load_scenario(FAULTY, seed=seed, changes={"assets.a1.strategy": name})) for seed in range(4)]
        profits[name] = [money(own, "a1") + money(own, "a2") for own in runs], [own.events for own in runs]
    for truthful, strategic in zip(profits["truthful"][1], profits["zero_intelligence"][1], strict=True):
        pd.testing.assert_frame_equal(truthful, strategic)
    expected = stats.ttest_rel(profits["zero_intelligence"][0], profits["truthful"][0]).confidence_interval()
    row = load_study(tmp_path).tables["effects"].query("measure == 'profit'").iloc[1]
    assert expected.high - expected.low > 0.01
    assert (row.change_low, row.change_high) == pytest.approx(tuple(expected))
    assert study.summary["warnings"] == []


def test_workers_run_a_strategy_file_from_the_working_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(
        "from gridagora.agents.strategies import *\n"
        "class Mine(Strategy):\n"
        "    def bid(self, true_bid, view):\n"
        "        return mark_up(true_bid, view, 1.0)\n"
    )
    setup = load_scenario("oligopoly", changes={"time.days": None, "time.hours": 3})
    apart = compare_strategies(setup, "north", "mine.py:Mine", seeds=2, execution=Execution(workers=2))
    here = compare_strategies(setup, "north", Doubling, seeds=2, execution=HERE)
    pd.testing.assert_frame_equal(*(own.tables["runs"].drop(columns="strategy") for own in (apart, here)))
    assert here.tables["runs"].strategy.unique().tolist() == ["truthful", "Doubling"]


def test_designs_alone_and_block_bids():
    """A block of 100 kW at 0.05 is needed, and the grid at 0.02 is marginal."""
    assets = [generator("unit", 100, 0.05, strategy="block"), grid(0.02, import_kw=60), load(120)]
    designs = ["marginal", "convex_hull", "pay_as_bid", {"pricing": "uniform", "price_floor": 0.03}]
    study = compare_strategies(scenario(assets, 1), designs=designs, seeds=2, execution=HERE)
    runs = study.tables["runs"].query("seed == 0")
    assert runs.price.tolist() == pytest.approx([0.02, 0.05, 0.02, 0.03])
    assert runs.uplift.tolist() == pytest.approx([3, 0, 0, 2])
    bills = study.tables["effects"].query("measure == 'consumer_bill'")
    assert bills.design_change.tolist() == pytest.approx([0, 0.6, 0, 0.2])


def test_a_strategy_goes_to_those_of_an_owners_assets_that_it_suits():
    assets = [battery(owner="firm"), generator(owner="firm"), grid([0.1, 0.2]), load(200)]
    study = compare_strategies(scenario(assets, 2), "firm", "arbitrage", seeds=2, execution=HERE)
    assert study.tables["runs"].profit.tolist() == pytest.approx([25] * 4)


def test_a_failure_names_the_run_and_resuming_keeps_the_others(tmp_path):
    flag, counted = tmp_path / "broken", tmp_path / "runs"
    (tmp_path / "s.py").write_text(
        "from pathlib import Path\nfrom gridagora.agents.strategies import Strategy\n"
        "class S(Strategy):\n    fails = False\n    def plan(self, views):\n"
        f"        assert not (self.fails and Path({str(flag)!r}).exists()), 'broken'\n"
        f"        with open({str(counted)!r}, 'a') as file: file.write('x')\n"
    )
    flag.touch()
    arguments = (scenario(FIRMS, 2), "b", [f"{tmp_path}/s.py:S", f"{tmp_path}/s.py:S,fails=true"], tmp_path / "out")
    with pytest.raises(SimulationError, match=r"fails=true under marginal, seed 0: step 1, .* b: .*broken \(s.py:6\)"):
        compare_strategies(*arguments, seeds=2, execution=HERE)
    flag.unlink()
    study = compare_strategies(*arguments, seeds=2, execution=Execution(workers=1, resume=True))
    assert (len(study.tables["runs"]), counted.read_text()) == (6, "xxxx")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"assets": "a3", "strategies": "markup"}, "--asset a3: scenario lists no such asset or owner"),
        ({"assets": "a", "strategies": "markpu"}, "Did you mean markup?"),
        ({"assets": "a", "strategies": "markup,shar=1"}, "strategy.shar: unknown key. Did you mean share?"),
        ({"assets": "a", "strategies": "markup,0.5"}, "write each setting as key=value"),
        ({"assets": "a", "strategies": "share=1"}, "names no strategy"),
        ({"assets": "a", "strategies": "arbitrage"}, "arbitrage cannot bid a generator"),
        ({"strategies": "markup"}, "nobody is named"),
        ({"assets": "a"}, "nothing to compare"),
        ({"designs": ["pay_as_bit"]}, "is not a choice here"),
        ({"assets": "a", "strategies": "markup", "seeds": 1}, "--seeds: 1 is out of range"),
        ({"assets": "a", "strategies": "markup", "train_episodes": 2}, "none of the strategies learns"),
    ],
)
def test_bad_tournaments_are_refused_before_anything_is_written(tmp_path, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        compare_strategies(scenario(FIRMS, 2), out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("players", "vary", "message"),
    [
        (["a1", "a2"], {"share": [0, 1]}, "a would play against itself"),
        ([], {"share": [0, 1]}, "no players"),
        ("a", {"share": [0, 2]}, "--vary: share: 2 is out of range"),
        ("a", {"shar": [0]}, "Did you mean share?"),
        ("a", {"share": []}, "nothing to choose from"),
    ],
)
def test_bad_games_are_refused(players, vary, message):
    with pytest.raises(InputError, match=re.escape(message)):
        find_equilibrium(scenario(FIRMS, 2), players, "withholding", vary)


def test_a_trained_learner_beats_truthful_bids_on_unseen_seeds_of_oligopoly(tmp_path):
    setup = load_scenario("oligopoly", days=2)
    study = compare_strategies(setup, "north", "q_learning", tmp_path, seeds=4, train_episodes=12, execution=HERE)
    gain = study.tables["effects"].query("measure == 'profit' and strategy == 'q_learning'").iloc[0]
    assert gain.change_low > 0
    assert not set(study.tables["episodes"].seed) & set(study.summary["seeds"])
    strategy = {"type": "q_learning", "policy": tmp_path / study.summary["policies"]["q_learning under marginal"]}
    again = simulate(
        load_scenario(setup, changes={f"assets.north-{own}.strategy": strategy for own in ("base", "peak")})
    )
    evaluated = study.tables["runs"].query("strategy == 'q_learning'").profit.iloc[0]
    assert money(again, "north-base") + money(again, "north-peak") == pytest.approx(evaluated)


def test_training_goes_on_from_a_policy_and_never_overwrites_it(tmp_path):
    market = scenario([generator(), grid(), asset("load", demand_kw=50)], 8)
    train_strategies(market, tmp_path / "one", assets="generator", strategy="q_learning", episodes=2)
    policy = {"type": "q_learning", "policy": tmp_path / "one/policy.json"}
    with pytest.raises(InputError, match="nothing in it learns"):
        train_strategies(market, tmp_path / "two", assets="generator", strategy=policy)
    options = {"assets": "generator", "strategy": policy | {"frozen": False}, "episodes": 3}
    with pytest.raises(InputError, match=r"would remove policy\.json"):
        train_strategies(market, tmp_path / "one", overwrite=True, **options)
    train_strategies(market, tmp_path / "two", **options)
    saved = json.loads((tmp_path / "two/policy.json").read_text())["learners"]["generator"]
    assert sum(saved["state"]["visits"]["$array"]) == 5 * 2 - 1
