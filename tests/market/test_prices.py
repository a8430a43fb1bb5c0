import numpy as np
import pytest
from audit import audit
from building import asset, battery, column, event, generator, grid, load, money, plan, run, scenario
from pytest import approx

from gridagora.simulation import simulate

BLOCKY = [load(60), generator("cheap", 50, 0.1), generator("lumpy", 100, 0.2, min_kw=30, start_cost=10)]


def test_the_price_is_the_finite_difference_of_cost_with_commitments_fixed():
    demand = np.array([60.0, 130, 170, 95])
    units = [generator("base", 100, 0.1, min_kw=20, start_cost=9), generator("peak", 100, 0.3, min_kw=10, start_cost=2)]
    assets = [*units, battery(20, 20, charge_efficiency=0.9)]
    base = plan([load(demand.tolist()), *assets], 4)
    for step in range(4):
        more = plan([load((demand + 0.1 * (np.arange(4) == step)).tolist()), *assets], 4)
        assert column(more, "peak", "on") == column(base, "peak", "on")
        assert (more.summary["total_cost"] - base.summary["total_cost"]) / 0.1 == approx(base.market.mcp[step])


def test_uplift_makes_a_unit_whole_and_consumers_pay_for_it():
    # The lumpy unit sits at its minimum, so the cheap one sets the price: it earns 3 and asked for 16.
    results = run(BLOCKY, 1)
    assert results.market.mcp[0] == approx(0.1)
    assert [money(results, name, "uplift") for name in ("lumpy", "cheap", "load")] == approx([13, 0, -13])
    assert money(results, "lumpy") == approx(0)


def test_the_convex_hull_price_spreads_the_start_over_full_output():
    results = run(BLOCKY, 1, market={"pricing": "convex_hull"})
    assert results.market.mcp[0] == approx(0.2 + 10 / 100)
    assert column(results, "lumpy") == approx([30])
    assert money(results, "lumpy", "uplift") == approx(16 - 9)


def test_pay_as_bid_pays_each_seller_its_offer():
    results = run(BLOCKY, 1, market={"pricing": "pay_as_bid"})
    assert [money(results, name, "revenue") for name in ("cheap", "lumpy", "load")] == approx([3, 16, -19])


@pytest.mark.parametrize(("rule", "price"), [({"price_cap": 0.05}, 0.05), ({"price_floor": 0.4}, 0.4)])
def test_a_cap_or_floor_moves_the_price_and_not_the_dispatch(rule, price):
    results = run(BLOCKY, 1, market=rule)
    assert results.market.mcp[0] == approx(price)
    assert column(results, "cheap") == approx([30])


def test_deviations_settle_at_the_real_time_price():
    # The unit sold 100 kW a day ahead at 0.3, trips, and buys them back at the peaker's 0.9.
    assets = [load(120), generator("base", 100, 0.1), generator("mid", 50, 0.3), generator("peak", 200, 0.9)]
    results = run(assets, 2, events=[event("asset_outage", 1, 1, asset="base")])
    assert results.market.day_ahead_mcp.tolist() == approx([0.3, 0.3])
    assert results.market.mcp.tolist() == approx([0.3, 0.9])
    assert column(results, "base", "revenue") == approx([30, 30 - 90])
    assert column(results, "load", "revenue") == approx([-36, -36])


def test_equal_offers_share_pro_rata_in_any_order():
    assets = [
        load(90),
        generator("a", 100),
        generator("b", 200),
        asset("renewable", available_kw=150, cost_per_kwh=0.05),
    ]
    for order in (assets, assets[::-1]):
        results = run(order, 2)
        assert [column(results, name)[0] for name in ("a", "b", "renewable")] == approx([20, 40, 30])


def test_equal_loads_are_shed_pro_rata_at_their_value():
    results = run([load(100, name="a"), load(300, name="b"), load(50, name="c", value_of_lost_load=99), generator()], 1)
    assert [column(results, name)[0] for name in "abc"] == approx([-12.5, -37.5, -50])
    assert results.market.mcp[0] == approx(10)


@pytest.mark.parametrize("assets", [[], [load(0)], [load(0), generator(max_kw=0), battery(0, 0), grid(import_kw=0)]])
def test_an_empty_book_and_bids_without_volume_clear(assets):
    data = scenario(assets, 3)
    results = simulate(data)
    assert results.summary["total_cost"] == 0
    assert np.isfinite(results.market.mcp).all()


def test_an_export_price_above_the_import_price_is_no_money_pump():
    data = scenario([grid(0.1, export_kw=500, export_price=0.3), load(10), generator(cost=0.2)], 2)
    results = simulate(data)
    assert column(results, "grid") == approx([-90, -90])
    assert results.summary["total_cost"] == approx(2 * (20 - 27))
    audit(results, data)


def test_reserve_commits_a_unit_that_energy_alone_would_not():
    assets = [load(95), generator("base", 100, 0.1, min_kw=10), generator("spare", 50, 0.3, min_kw=10)]
    assert column(run(assets, 1), "spare") == [0]
    assert column(run(assets, 1, market={"reserve_share": 0.1}), "spare") == approx([10])
    assert run(assets, 1, market={"reserve_share": 1}).market.reserve_short_kw[0] == approx(40)


def test_priced_emissions_change_the_merit_order():
    coal = generator("coal", cost=0.05, emission_kg_per_kwh={"co2": 1, "nox": 0.01})
    assets = [load(50), coal, generator("gas", cost=0.09, emission_kg_per_kwh=0.4)]
    results = run(assets, 1, market={"emission_prices": {"co2": 0.05, "nox": 2}})
    assert column(results, "gas") == approx([50])
    assert (results.market.mcp[0], results.summary["total_cost"]) == approx((0.11, 5.5))


def test_exchange_is_capped_at_a_share_of_local_generation():
    results = run([grid(0.01), load(120), generator(max_kw=200)], 1, market={"exchange_share": 0.2})
    assert column(results, "grid") == approx([20])


def test_the_heat_price_credits_a_chp():
    chp = asset("chp", max_fuel_kw=1000, power_efficiency=0.3, heat_efficiency=0.5, fuel_price=0.06)
    results = run([grid(0.15), load(500), chp, asset("heat_load", demand_kw=100)], 1)
    assert column(results, "chp") == approx([60])
    assert results.market.heat_price[0] == approx((0.06 - 0.3 * 0.15) / 0.5)


def test_a_block_that_the_price_does_not_cover_is_made_whole():
    block = asset("renewable", available_kw=30, cost_per_kwh=0.2, strategy="block")
    results = run([load(60), generator("cheap", 50, 0.1), block], 1)
    assert (results.market.mcp[0], money(results, "renewable", "uplift")) == approx((0.1, 3))
