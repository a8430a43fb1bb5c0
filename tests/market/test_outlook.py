"""What the future is worth, what yields to load, and why load is lost: on systems that can be solved by hand."""

import numpy as np
import pytest
from audit import audit
from building import asset, battery, column, event, generator, grid, load, plan, run, scenario
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from gridagora.simulation import load_scenario, simulate
from gridagora.simulation.model import Engine

SUN = [60.0 * (9 <= hour % 24 < 15) for hour in range(48)]
LINE = {"from_bus": "a", "to_bus": "b", "resistance_ohm": 0.01, "reactance_ohm": 0.01}
FEEDER = {"nominal_kv": 11, "buses": [{"name": "a"}, {"name": "b"}], "lines": [LINE]}


def stated_value(data, hour):
    """Return the outlook's worth of the first store's level at an hour, as a function."""
    model = Engine(load_scenario(data))
    model.advance()
    valuation = model.operator._valuations[-1]
    curves, moment = valuation.curves[0], valuation.place_of(hour)
    width, price = curves.width_kwh[moment, 0], curves.price[moment, 0]
    return lambda level: np.clip(level - (width.cumsum() - width), 0, width) @ price


def test_a_level_is_worth_each_load_that_it_will_serve_and_then_each_purchase_that_it_saves():
    """After hour 24, the link leaves 20 kWh of the clinic and 40 of the town unserved, and sells 100 kWh at 0.3."""
    assets = [
        grid([0.1] * 30 + [0.3] * 12, import_kw=[50] * 24 + [0] * 8 + [10] * 10),
        load([0] * 30 + [10] * 2 + [0] * 10, name="clinic", value_of_lost_load=50),
        load([0] * 30 + [20] * 2 + [10] * 10, name="town", value_of_lost_load=4),
        battery(400, 100, discharge_efficiency=0.8, discharge_cost_per_kwh=0.05, charge_cost_per_kwh=1e-3),
    ]
    worth = stated_value(scenario(assets, 42, market={"day_ahead_overlap_hours": 0}), 25)
    slopes = np.diff([worth(kwh / 0.8) for kwh in (0, 20, 60, 160, 200)]) / [20, 40, 100, 40]
    assert slopes == approx([50 - 0.05, 4 - 0.05, 0.3 - 0.05, 0], rel=5e-3, abs=1e-6)


def test_without_an_outlook_a_window_sees_no_further_than_its_end():
    assets = [grid([0.1] * 24 + [0.2] * 48 + [0.9] * 2), load([0] * 72 + [50] * 2), battery()]
    assert run(assets, 74).summary["total_cost"] == approx(10)
    assert run(assets, 74, market={"outlook_hours": 0}).summary["total_cost"] == approx(20)


def test_the_outlook_sees_only_its_own_hours():
    def bought(late_price):
        assets = [grid([0.1] * 6 + [0.2] * 94 + [late_price] * 2), load(20), battery(charge_efficiency=0.4)]
        return column(run(assets, 102, market={"outlook_hours": 72}), "battery")[:24]

    assert bought(0.2) == bought(5.0)


def test_the_outlook_takes_submitted_bids():
    """Energy for the last hours is stored now only because the late seller asks more than its cost."""
    seller = asset("renewable", available_kw=[0] * 70 + [50] * 2, cost_per_kwh=0.05)
    assets = [grid(0.1, import_kw=[100] * 4 + [0] * 68), load([0] * 70 + [50] * 2), battery()]
    assert sum(column(run([*assets, seller], 72), "grid")) == approx(0)
    greedy = seller | {"strategy": {"type": "markup", "share": 3}}
    assert sum(column(run([*assets, greedy], 72), "grid")) == approx(100)


def test_a_strategy_that_cannot_bid_for_a_week_still_runs(tmp_path):
    code = "from gridagora.agents.strategies import Strategy\nclass Short(Strategy):\n    def bid(self, bid, view):\n"
    (tmp_path / "own.py").write_text(code + "        assert len(view.hours) <= 30\n        return bid\n")
    assets = [grid(0.2), load(10), battery(), generator(strategy=f"{tmp_path / 'own.py'}:Short")]
    summary = run(assets, 72).summary
    assert summary["total_cost"] == approx(36)
    assert [text for text in summary["warnings"] if "slots of the outlook" in text and "own.py:4" in text]


def test_a_state_from_the_middle_of_a_day_keeps_its_outlook():
    data = scenario([grid([0.1] * 12 + [0.2] * 58 + [0.9] * 2), load(30), battery(300, 20, charge_efficiency=0.7)], 72)
    first, second = Engine(load_scenario(data)), Engine(load_scenario(data))
    for _ in range(3):
        first.advance()
    second.restore(first.state())
    for _ in range(15):
        first.advance(), second.advance()
    assert second.assets[0].stored_kwh == approx(first.assets[0].stored_kwh) != 0


@pytest.mark.parametrize("method", [run, plan])
def test_what_a_store_ends_short_of_is_costed(method):
    assets = [load(10), asset("renewable", available_kw=SUN), battery(300, 60, initial_kwh=300)]
    summary = method(assets, 48).summary
    assert (summary["total_cost"], summary["final_shortfall_cost"]) == approx((90 * 5, 90 * 5))
    assets[2] |= {"final_shortfall_price": 0.3}
    assert method(assets, 48).summary["total_cost"] == approx(27)


def test_a_tank_never_keeps_its_level_at_the_cost_of_load():
    """A kWh of power makes four of heat, so the tank's aim must be worth less than a quarter of lost load."""
    assets = [grid(import_kw=20), load(20), asset("heat_pump", max_kw=20, cop=4), asset("heat_load", demand_kw=10)]
    summary = run([*assets, asset("heat_store", capacity_kwh=100, initial_kwh=100)], 6).summary
    assert (summary["unserved_kwh"], summary["unserved_heat_kwh"], summary["final_shortfall_kwh"]) == approx((0, 0, 60))


@pytest.mark.parametrize("method", [run, plan])
def test_a_unit_runs_below_its_minimum_only_for_load(method):
    """Staying on through the lull would save a start of 30 for fuel of 7, but no load needs it."""
    assets = [grid(0.9, import_kw=[10] * 3 + [0] * 2), load([50, 5, 50, 0, 12])]
    results = method([*assets, generator(min_kw=20, cost=0.35, start_cost=30)], 5)
    assert column(results, "generator", "dumped_kw") == approx([0, 0, 0, 0, 8])
    assert (results.summary["dumped_kwh"], results.summary["unserved_kwh"]) == approx((8, 0))


@pytest.mark.parametrize("method", [run, plan])
def test_a_reserve_goes_to_load_however_long_it_then_stays_low(method):
    assets = [grid(import_kw=20), load([20] * 5 + [50] + [20] * 60), battery(initial_kwh=60, reserve_kwh=60)]
    results = method(assets, 66)
    assert results.summary["unserved_kwh"] == approx(0, abs=1e-6)
    assert min(column(results, "battery", "stored_kwh")) == approx(30)


@pytest.mark.parametrize("method", [run, plan])
def test_a_store_that_backs_the_margin_still_serves_load(method):
    assets = [grid(import_kw=100), load([110] + [100] * 23), battery(initial_kwh=20, final_kwh=0)]
    results = method(assets, 24, market={"reserve_share": 0.2})
    assert results.summary["unserved_kwh"] == approx(0, abs=1e-6)
    assert results.market.reserve_short_kw.tolist() == approx([12] + [10] * 23)
    assert results.market.mcp.max() <= 10


@given(st.integers(0, 10**6))
def test_a_pooled_fleet_does_as_well_as_its_vehicles_one_by_one(seed):
    random, sessions = np.random.default_rng(seed), []
    for arrival in random.integers(10, size=20):
        stay = int(random.integers(2, 15 - arrival))
        times = {"arrival": f"2021-01-04 {arrival:02}:00", "departure": f"2021-01-04 {arrival + stay:02}:00"}
        sessions.append(times | {"energy_kwh": random.uniform(1, 6 * stay)})
    link = grid(random.uniform(0.05, 0.4, 14).tolist(), import_kw=random.uniform(40, 150))
    data = scenario([link, load(random.uniform(0, 30, 14).tolist()), asset("ev_fleet", sessions=sessions)], 14)
    results = simulate(data)
    assert results.summary["total_cost"] == approx(plan(data["assets"], 14).summary["total_cost"], rel=1e-5)
    audit(results, data)


@pytest.mark.parametrize(
    ("cause", "lost_kwh", "assets", "options"),
    [
        ("no_supply", 40, [grid(import_kw=30), load(40)], {}),
        ("cheaper_than_supply", 160, [grid(0.3), load(40, value_of_lost_load=0.2)], {}),
        ("dark_bus", 80, [grid(), load(40)], {"events": [event("grid_outage", 1, 2)]}),
        ("cheaper_than_start", 4, [grid(import_kw=39), load(40), generator(start_cost=100)], {}),
        (
            "network_limit",
            40,
            [grid(), load(40, bus="b")],
            {"feeder": FEEDER | {"line_limit_kva": 30}},
        ),
        (
            "forecast_error",
            30,
            [grid(import_kw=30), load([10, 60, 10, 10]), battery(charge_efficiency=0.9)],
            {"forecast": {"method": "persistence"}},
        ),
    ],
)
def test_lost_load_is_explained(cause, lost_kwh, assets, options):
    summary = run(assets, 4, **options).summary
    assert {name: kwh for name, kwh in summary["unserved_by_cause_kwh"].items() if kwh} == approx(
        {cause: lost_kwh}, rel=1e-3
    )


def test_lost_heat_takes_the_cause_at_its_pump():
    assets = [grid(), asset("heat_pump", max_kw=20), asset("heat_load", demand_kw=[30, 30, 30, 70])]
    causes = run(assets, 4, events=[event("grid_outage", 1, 1)]).summary["unserved_heat_by_cause_kwh"]
    assert (causes["dark_bus"], causes["no_supply"]) == approx((30, 10))


def test_a_very_long_run_is_announced_with_the_keys_that_shorten_it():
    changes = {"time.step_minutes": 5, "market.lookahead_hours": 336}
    assert [text for text in load_scenario("starter", changes=changes).warnings if "market.lookahead_hours" in text]
    assert not load_scenario("starter").warnings


@pytest.mark.parametrize(("discharge_kw", "announced"), [(5, True), (0, False)])
def test_vehicles_that_cannot_pool_count_towards_a_long_run(discharge_kw, announced):
    cars = {"name": "cars", "type": "ev_fleet", "vehicles": 20_000, "discharge_kw": discharge_kw}
    warnings = load_scenario({"time": {"start": "2021-01-04 00:00", "days": 1}, "assets": [grid(), cars]}).warnings
    assert any("20,000 vehicles that are not pooled" in text for text in warnings) == announced


def test_a_deadline_does_not_rest_on_forecast_wind():
    """Persistence promises the first day's wind again. The link alone cannot deliver in time, so it never rests."""
    wind = asset("renewable", available_kw=[0] * 12 + [30] * 12 + [0] * 24)
    pump = asset("shiftable_load", demand_kw=12, max_kw=30, window_hours=48)
    summary = run([grid(import_kw=10), wind, pump], 48, forecast={"method": "persistence"}).summary
    assert summary["unserved_kwh"] == approx(0, abs=1e-6)
    wind["available_kw"] = [0] * 20 + [30] * 4 + [0] * 24
    summary = run([grid(import_kw=10), wind, pump], 48, forecast={"method": "persistence"}).summary
    assert summary["unserved_kwh"] == approx(576 - 44 * 10 - 4 * 30, abs=1e-6)


def test_a_battery_behind_a_full_line_fills_in_time():
    thin = FEEDER | {"nominal_kv": 0.4, "line_limit_kva": 20}
    assets = [grid(0.2), load([15] * 56 + [40] * 10 + [15] * 6, bus="b"), battery(300, 30, bus="b")]
    summary = run(assets, 72, feeder=thin, market={"gap": 1e-4}).summary
    assert summary["unserved_kwh"] == approx(0, abs=0.05)
    assert summary["total_cost"] == approx(0.2 * (15 * 62 + 400), rel=5e-3)


def test_a_unit_does_not_stop_before_midnight_if_it_cannot_start_again_in_time():
    assets = [grid(import_kw=20), load([40] * 23 + [15] * 7 + [40] * 18)]
    summary = run([*assets, generator(min_kw=10, max_kw=50, cost=0.3, min_down_hours=10)], 48).summary
    assert (summary["unserved_kwh"], summary["total_cost"]) == approx((0, 41 * 8 + 7 * 3.5))


@pytest.mark.parametrize("method", [run, plan])
def test_a_unit_runs_below_its_minimum_for_a_vehicle(method):
    stay = [{"arrival": "2021-01-04 02:00", "departure": "2021-01-04 08:00", "energy_kwh": 18}]
    summary = method([asset("ev_fleet", sessions=stay, charge_kw=3.7), generator(min_kw=10, cost=0.3)], 10).summary
    assert (summary["unserved_kwh"], summary["total_cost"]) == approx((0, 18), abs=1e-6)


def test_energy_is_kept_for_dearer_load_beyond_the_day_ahead_horizon():
    clinic = load([0] * 50 + [10] * 10, name="clinic", value_of_lost_load=50)
    results = run([clinic, load([10] * 10 + [0] * 50), battery(initial_kwh=100, final_kwh=0)], 60)
    assert sum(column(results, "clinic", "unserved_kw")) == approx(0, abs=1e-6)


@pytest.mark.parametrize("method", [run, plan])
def test_a_reserve_is_not_traded_for_a_start_or_a_spike(method):
    store, link = battery(40, 20, initial_kwh=40, reserve_kwh=40), grid([0.1, 7, 0.1, 0.1, 0.1], import_kw=12)
    results = method([link, load([10, 10, 10, 15, 10]), store, generator(min_kw=3, cost=8, start_cost=2)], 5)
    assert column(results, "battery", "stored_kwh") == approx([40] * 5)


def test_a_surge_renews_the_outlook():
    """The surge needs 5 kW beyond the link for 20 hours, which is all that the battery holds."""
    assets = [grid([0.3] * 24 + [0.1] * 24, import_kw=20), load(10), battery(100, 30, initial_kwh=100, final_kwh=0)]
    assets[0]["import_price"][:2] = [0.2, 0.2]
    surge = event("load_surge", 1, 20, factor=2.5)
    assert run(assets, 48, events=[surge], market={"lookahead_hours": 2}).summary["unserved_kwh"] == approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("subject", "market", "key"),
    [
        (generator(ramp_kw_per_hour=10), {"lookahead_hours": 1}, "lookahead_hours"),
        (generator(min_down_hours=6), {"lookahead_hours": 2, "commitment": "hourly"}, "lookahead_hours"),
        (asset("shiftable_load", demand_kw=1, max_kw=5, window_hours=240), {}, "outlook_hours"),
    ],
)
def test_a_market_that_sees_less_far_than_an_asset_decides_is_warned_of(subject, market, key):
    (warning,) = load_scenario(scenario([grid(), subject], 240, market=market)).warnings
    assert f"market.{key}" in warning
    assert not load_scenario(scenario([grid(), subject], 240, market=market | {key: 240})).warnings
