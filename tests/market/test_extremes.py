"""Sizes and prices far from a microgrid's, and supply that is short beyond the look-ahead."""

import pytest
from building import asset, battery, generator, grid, load, plan, run
from pytest import approx

LINE = {"from_bus": "a", "to_bus": "b", "resistance_ohm": 0.1, "reactance_ohm": 0, "limit_kva": 80}
FEEDER = {"nominal_kv": 0.4, "buses": [{"name": "a"}, {"name": "b"}], "lines": [LINE]}
both = pytest.mark.parametrize("method", [run, plan])


@both
@pytest.mark.parametrize("limit", [1e4, 1e6, 1e9])
def test_a_huge_limit_stands_for_none(method, limit):
    link = grid([0.1, -0.02, 0.1], import_kw=limit, export_kw=limit)
    assert method([link, load(100)], 3).summary["total_cost"] == approx(18)
    link = grid(0.1, import_kw=limit, export_kw=50, export_price=0.2)
    assert method([link, load(100)], 3).summary["total_cost"] == approx(30)
    backup = generator(max_kw=limit, cost=0.2, cost_per_hour=2, start_cost=5, min_up_hours=2)
    assert method([grid(0.1, import_kw=80), load(100), backup], 3).summary["total_cost"] == approx(5 + 3 * (8 + 2 + 4))


@both
@pytest.mark.parametrize(("size", "money"), [(1e-3, 1), (1e4, 1), (1, 1e4), (1e4, 1e4)])
def test_the_cost_scales_with_sizes_and_prices(method, size, money):
    def cost(kw, price):
        unit = {"min_kw": 30 * kw, "start_cost": 4 * kw * price, "min_up_hours": 2, "ramp_kw_per_hour": 40 * kw}
        assets = [generator(name, 100 * kw, own * price, **unit) for name, own in (("a", 0.1), ("b", 0.2))]
        assets += [load([kw * own for own in (50, 120, 170, 20, 90, 140)]), grid(0.5 * price, import_kw=50 * kw)]
        assets += [battery(40 * kw, 20 * kw, charge_efficiency=0.9)]
        return method(assets, 6, market={"value_of_lost_load": 10 * price}).summary["total_cost"] / kw / price

    assert cost(size, money) == approx(cost(1, 1), rel=1e-5)


def test_a_line_limit_outranks_the_most_valuable_load():
    summary = run([grid(0.1), load(100, bus="b", value_of_lost_load=5000)], 1, feeder=FEEDER).summary
    assert summary["max_loading"] == approx(1, abs=1e-3)
    assert summary["unserved_kwh"] == approx(100 - 76, abs=0.05)


@pytest.mark.parametrize("slope", [0, -0.001])
@pytest.mark.parametrize("lookahead", [1, 4])
def test_a_duty_is_not_left_for_hours_whose_supply_cannot_cover_it(slope, lookahead):
    stay = {"arrival": "2021-01-04 00:00", "departure": "2021-01-05 00:00", "energy_kwh": 192, "charge_kw": 50}
    duties = [
        asset("shiftable_load", demand_kw=8, max_kw=50),
        asset("ev_fleet", sessions=[stay], charge_efficiency=1),
        asset("ev_fleet", sessions=[stay], charge_efficiency=1, pool_above=0),
        battery(200, final_kwh=192),
    ]
    for duty in duties:
        supply = grid([0.1 + slope * hour for hour in range(24)], import_kw=30)
        summary = run([supply, load(20), duty], 24, market={"lookahead_hours": lookahead}).summary
        assert summary["unserved_kwh"] + summary["final_shortfall_kwh"] == approx(0, abs=1e-6), duty


def test_prices_above_the_value_of_lost_load_are_warned_of():
    assert "market.value_of_lost_load: 10 is not above" in run([grid(1500), load(100)], 1).summary["warnings"][0]
    assert run([grid(1500), load(100)], 1, market={"value_of_lost_load": 1e5}).summary["warnings"] == []
