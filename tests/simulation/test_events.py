import pytest
from building import asset, battery, column, event, generator, grid, load, money, plan, run, scenario
from pytest import approx

from gridagora.errors import InputError
from gridagora.simulation import load_scenario

WIND = asset("wind", capacity_kw=30, wind_speed=15)
SUN = asset("renewable", "sun", available_kw=20)


@pytest.mark.parametrize("solve", [run, plan])
def test_an_outage_within_a_step_counts_for_its_length(solve):
    results = solve([grid(), load(60)], 3, events=[event("grid_outage", 1.25, 1 / 6)])
    assert column(results, "load", "unserved_kw") == approx([0, 10, 0])
    assert results.summary["total_cost"] == approx(170 * 0.1 + 10 * 10)


def test_deratings_multiply():
    events = [event("derating", start, 2, asset="generator", available_share=0.5) for start in (1, 2)]
    assert column(run([grid(), load(100), generator()], 5, events=events), "generator") == approx(
        [100, 50, 25, 50, 100]
    )


def test_a_unit_derated_below_its_minimum_stops():
    events = [event("derating", 1, 1, asset="generator", available_share=0.3)]
    results = run([grid(), load(100), generator(min_kw=40)], 3, events=events)
    assert column(results, "generator") == approx([100, 0, 100])


@pytest.mark.parametrize(
    ("kind", "keys", "wind", "sun"),
    [
        ("renewable_loss", {}, 0, 0),
        ("renewable_loss", {"assets": ["sun"], "available_share": 0.25}, 30, 5),
        ("storm", {}, 0, 20),
        ("storm", {"cut_out": ["sun"]}, 30, 0),
        ("storm", {"cut_out": []}, 30, 20),
    ],
)
def test_weather_takes_renewables_away(kind, keys, wind, sun):
    results = run([grid(), load(100), WIND, SUN], 3, events=[event(kind, 1, 1, **keys)])
    assert column(results, "wind") == approx([30, wind, 30])
    assert column(results, "sun") == approx([20, sun, 20])


def test_a_surge_and_a_spike_multiply_demand_and_price():
    events = [event("load_surge", 1, 2, factor=1.5), event("price_spike", 2, 2, factor=4)]
    results = run([grid(), load(100)], 5, events=events)
    assert column(results, "grid") == approx([100, 150, 150, 100, 100])
    assert results.market.mcp.tolist() == approx([0.1, 0.1, 0.4, 0.4, 0.1])


def test_nobody_prepares_for_an_event():
    assets = [grid(), load(10), battery(charge_efficiency=0.9, charge_cost_per_kwh=0.01)]
    assert run(assets, 4, events=[event("grid_outage", 2, 1)]).summary["unserved_kwh"] == approx(10)
    assert plan(assets, 4, events=[event("grid_outage", 2, 1)]).summary["unserved_kwh"] == approx(0)


def test_a_silent_seller_stands_still_and_buys_back_what_it_sold():
    events = [event("missed_bid", 1, 1, asset="generator")]
    results = run([grid(0.3), load(50), generator()], 3, events=events)
    assert column(results, "generator") == approx([50, 0, 50])
    assert money(results, "generator", "revenue") == approx(3 * 50 * 0.05 - 50 * 0.3)
    assert results.bids.query("asset == 'generator'").time.nunique() == 2


@pytest.mark.parametrize("solve", [run, plan])
def test_silent_demand_goes_on_drawing(solve):
    mill = asset("interruptible_load", "mill", demand_kw=20, interruption_price=0.2)
    events = [event("missed_bid", 1, 1, asset=name) for name in ("mill", "load")]
    results = solve([grid(0.3), load(50), mill], 3, events=events)
    assert column(results, "mill") == approx([0, -20, 0])
    assert column(results, "load") == approx([-50] * 3)
    assert results.summary["total_cost"] == approx(170 * 0.3 + 40 * 0.2)


FAILS = {"failures_per_year": 1, "repair_hours": 1}


@pytest.mark.parametrize(
    ("key", "item", "message"),
    [
        ("events", event("missed_bid", 0, 1, asset="grid"), "Use a grid_outage"),
        ("events", event("derating", 0, 1, asset="lood", available_share=0.5), "Did you mean load"),
        ("events", event("derating", 0, 1, asset="load", available_share=50), "at most 1"),
        ("events", event("renewable_loss", 0, 1), "has no renewable or wind or pv"),
        ("events", event("storm", 0, 1, cut_out=["load"]), r"cut_out\[1\]: there is no renewable"),
        ("disturbances", {"type": "line_outage", "repair_hours": 1}, "either failures_per_year or"),
        ("disturbances", {"type": "line_outage"} | FAILS, "no lines to fail"),
        ("disturbances", {"type": "missed_bid", "assets": ["grid"]} | FAILS, "Use a grid_outage"),
        ("disturbances", {"type": "grid_outage", "duration": "lognormal"} | FAILS, "deviation_hours: is missing"),
        ("disturbances", {"type": "grid_outage", "deviation_hours": 1} | FAILS, "Add duration: lognormal"),
        ("disturbances", {"type": "storm", "hours": 1, "time_per_year": 1}, "Did you mean times_per_year"),
    ],
)
def test_bad_keys_are_named(key, item, message):
    with pytest.raises(InputError, match=message):
        load_scenario(scenario([grid(), load(1)], 2, **{key: [item]}))
