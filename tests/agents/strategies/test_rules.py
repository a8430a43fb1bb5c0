import numpy as np
import pytest
from audit import audit
from building import asset, battery, column, event, generator, grid, load, money, run, scenario
from hypothesis import given, settings
from hypothesis import strategies as st

from gridagora.agents.strategies.catalogue import STRATEGIES
from gridagora.simulation import simulate


def offers(results, name, key="price"):
    return results.bids.loc[results.bids.asset == name, key].tolist()


def test_markup_moves_sellers_up_and_buyers_down_and_profit_uses_true_costs():
    markup = {"type": "markup", "share": 0.5, "per_kwh": 0.01}
    assets = [
        generator(min_kw=20, strategy=markup),
        asset("renewable", available_kw=10, cost_per_kwh=-0.1, strategy=markup),
        asset("interruptible_load", demand_kw=60, interruption_price=0.3, strategy=markup),
    ]
    results = run(assets, 1)
    assert offers(results, "generator") == pytest.approx([0.085, 0.085])
    assert offers(results, "renewable") == pytest.approx([-0.04])
    assert offers(results, "interruptible_load") == pytest.approx([0.19])
    assert money(results, "generator") == pytest.approx(50 * 0.035)
    assert results.summary["total_cost"] == pytest.approx(50 * 0.05 - 1)


@pytest.mark.parametrize(("share", "sold"), [(0.1, 50), (0.5, 0)])
def test_a_stores_markup_widens_the_spread_that_it_needs(share, sold):
    results = run([battery(strategy={"type": "markup", "share": share}), grid([0.1, 0.15]), load(100)], 2)
    assert column(results, "battery") == pytest.approx([-sold, sold])


def test_withholding_drops_the_least_valued_demand():
    strategy = {"type": "withholding", "share": 0.4}
    curve = asset("demand_curve", demand_kw=100, max_price=1, curve_steps=4, strategy=strategy)
    results = run([curve, generator(strategy=strategy)], 1)
    assert offers(results, "demand_curve", "quantity_kw") == pytest.approx([25, 25, 10])
    assert offers(results, "demand_curve") == pytest.approx([0.875, 0.625, 0.375])
    assert offers(results, "generator", "quantity_kw") == pytest.approx([60])


def test_a_block_is_taken_whole_or_not_at_all():
    assets = [generator(strategy="block"), asset("renewable", available_kw=30, strategy="block"), grid()]
    results = run([*assets, load([20, 120, 150])], 3)
    assert column(results, "generator") == pytest.approx([0, 100, 100])
    assert column(results, "renewable") == pytest.approx([0, 0, 30])


@pytest.mark.parametrize("weight", [0, 0.25, 1])
def test_marzband_bids_between_cost_and_the_forecast_price(weight):
    unit = generator(strategy={"type": "marzband", "weight": weight})
    results = run([unit, grid([0.03, 0.09, 0.25]), load(500)], 3)
    assert offers(results, "generator") == pytest.approx([0.05, 0.05 + weight * 0.04, 0.05 + weight * 0.2])


def test_zero_intelligence_never_bids_at_a_loss_and_follows_the_seed():
    buyer = asset("interruptible_load", demand_kw=5, interruption_price=0.3, strategy="zero_intelligence")
    assets = [generator(strategy="zero_intelligence"), buyer, grid(), load(50)]
    first, again, other = (run(assets, 24, seed=seed, market={"price_cap": 0.25}) for seed in (1, 1, 2))
    asked, bid = np.array(offers(first, "generator")), np.array(offers(first, "interruptible_load"))
    assert 0.05 <= asked.min() < 0.1 < 0.2 < asked.max() <= 0.25
    assert 0 <= bid.min() < 0.1 < 0.2 < bid.max() <= 0.3
    assert offers(again, "generator") == asked.tolist() != offers(other, "generator")


def test_without_a_cap_zero_intelligence_draws_up_to_twice_the_usual_price():
    results = run([generator(strategy="zero_intelligence"), grid(0.1), load(500, strategy="zero_intelligence")], 24)
    assert 0.15 < max(offers(results, "generator")) <= 0.2
    assert set(offers(results, "load")) == {10}


@pytest.mark.parametrize(
    ("keys", "power"),
    [({}, [-50, -50, 50, 50]), ({"hours": 1}, [-50, 0, 0, 50]), ({"margin": 0.5}, [0, 0, 0, 0])],
)
def test_arbitrage_buys_in_the_cheapest_hours_and_sells_in_the_dearest(keys, power):
    store = battery(discharge_cost_per_kwh=0.001, strategy={"type": "arbitrage"} | keys)
    results = run([store, grid([0.1, 0.12, 0.28, 0.3]), load(100)], 4)
    assert results.dispatch.query("asset == 'battery'").day_ahead_kw.tolist() == pytest.approx(power)


def test_arbitrage_gives_way_to_an_outage():
    store = battery(initial_kwh=100, final_kwh=0, strategy={"type": "arbitrage", "hours": 1})
    results = run([store, grid([0.1, 0.2, 0.3]), load(40)], 3, events=[event("asset_outage", 0, 1, asset="grid")])
    assert results.summary["unserved_kwh"] == pytest.approx(0)


def everything():
    stay = {"arrival": "2021-01-04 01:00", "departure": "2021-01-04 05:00", "energy_kwh": 12, "charge_kw": 6}
    return [
        generator("slow", 100, 0.05, min_kw=20, ramp_kw_per_hour=25, min_up_hours=3, cost_per_kw2h=1e-4, curve_steps=2),
        generator("free", 30, 0.08, must_run=True),
        grid([0.1, 0.3, 0.02, 0.2, 0.1, 0.4], export_kw=50),
        asset("renewable", available_kw=[0, 10, 40, 20, 0, 5]),
        battery(40, 20, charge_efficiency=0.9),
        load([80, 120, 60, 90, 70, 130]),
        asset("ev_fleet", sessions=[stay]),
        asset("shiftable_load", demand_kw=5, max_kw=15, window_hours=3),
        asset("interruptible_load", demand_kw=10, interruption_price=0.25),
        asset("demand_curve", demand_kw=20, max_price=0.5, curve_steps=3),
        asset("chp", max_fuel_kw=50, power_efficiency=0.3, heat_efficiency=0.5, fuel_price=0.03),
        asset("boiler", max_fuel_kw=50, heat_efficiency=0.9, fuel_price=0.05),
        asset("heat_pump", max_kw=5),
        asset("heat_store", capacity_kwh=20),
        asset("heat_load", demand_kw=30),
    ]


@pytest.mark.parametrize("name", STRATEGIES)
@settings(max_examples=3)
@given(share=st.floats(0, 1), capped=st.booleans(), seed=st.integers(0, 99))
def test_every_strategy_bids_every_asset_within_its_limits(name, share, capped, seed):
    learner = {"withheld": [0, 1 - share], "period_hours": 1}
    keys = {
        "markup": {"share": 5 * share},
        "withholding": {"share": 1 - share},
        "roth_erev": learner,
        "q_learning": learner,
    }
    suited, strategy = STRATEGIES[name].asset_types, {"type": name} | keys.get(name, {})
    assets = [own | {"strategy": strategy} if not suited or own["type"] in suited else own for own in everything()]
    market = {"gap": 0.01} | ({"price_cap": 0.2, "price_floor": 0.03} if capped else {})
    outage = event("asset_outage", 2.5, 1, asset="battery")
    setup = scenario(assets, 6, market=market, seed=seed, forecast={"method": "noise"}, events=[outage])
    results = simulate(setup)
    audit(results, setup)
    assert results.summary["complete"]
