import importlib
import sys

import numpy as np
import pytest
from building import battery, generator, grid, load, money, scenario

from gridagora.errors import InputError
from gridagora.simulation import load_scenario, simulate

gymnasium = pytest.importorskip("gymnasium")
pytest.importorskip("pettingzoo")
environments = importlib.import_module("gridagora.studies.environments")


def market(demand=(60, 140, 90, 30)):
    """Four hours that span a midnight, with uplift."""
    unit = generator("a1", 100, 0.05, min_kw=50, start_cost=1, owner="a")
    assets = [unit, battery(owner="a"), generator("b", 40, 0.02), grid(0.3), load(list(demand))]
    return scenario(assets, 4, start="2021-01-04 22:00", forecast={"method": "noise"})


@pytest.mark.parametrize("decide", ["day", "step"])
def test_gymnasium_accepts_it(decide):
    from gymnasium.utils.env_checker import check_env

    check_env(gymnasium.make("gridagora/Bidding-v0", scenario=market(), player="a", decide=decide).unwrapped)


@pytest.mark.parametrize("decide", ["day", "step"])
def test_pettingzoo_accepts_it(decide):
    from pettingzoo.test import parallel_api_test, parallel_seed_test

    def make():
        return environments.ParallelBiddingEnv(market(), ["a", "b"], decide=decide)

    parallel_api_test(make(), num_cycles=10)
    parallel_seed_test(make, num_cycles=10)


@pytest.mark.parametrize(
    ("decide", "action", "strategy"),
    [
        ("day", [0.25, 0], {"type": "markup", "share": 1}),
        ("day", [0, 0.3], {"type": "withholding", "share": 0.3}),
        ("step", [0, 0], "truthful"),
    ],
)
def test_rewards_are_the_profit_of_the_same_run(decide, action, strategy):
    env = environments.BiddingEnv(market(), "a", decide=decide)
    env.reset(seed=7)
    rewards, over = [], False
    while not over:
        _, reward, over, _, _ = env.step(np.resize(action, env.action_space.shape))
        rewards.append(reward)
    results = simulate(
        load_scenario(market(), seed=7, changes={f"assets.{n}.strategy": strategy for n in ("a1", "battery")})
    )
    assert len(rewards) == (2 if decide == "day" else 4)
    assert sum(rewards) == pytest.approx(money(results, "a1") + money(results, "battery"))
    assert results.summary["uplift"] > 0
    with pytest.raises(InputError, match="Call reset"):
        env.step(np.zeros(env.action_space.shape))


@pytest.mark.parametrize("action", [[np.nan] * 12, [0, 0], "high"])
def test_a_bad_action_is_refused_and_the_episode_goes_on(action):
    env = environments.BiddingEnv(market(), "b")
    env.reset(seed=0)
    with pytest.raises(InputError, match="step 1: b: the action is not 12 finite numbers"):
        env.step(action)
    assert env.step(np.zeros(12))[1] > 0


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pettingzoo", None)
    monkeypatch.delitem(sys.modules, "gridagora.studies.environments")
    with pytest.raises(ImportError, match=r"need pettingzoo.*gridagora\[learning\]"):
        importlib.import_module("gridagora.studies.environments")
