import numpy as np
import pytest
from audit import audit
from building import asset, battery, column, event, generator, grid, load, plan, run, scenario
from pytest import approx

from gridagora.simulation import simulate


def test_an_idle_battery_keeps_its_energy_across_windows_and_days():
    store = battery(initial_kwh=40, charge_efficiency=0.9, discharge_efficiency=0.9)
    results = run([grid(0.1), load(10), store], 60, market={"lookahead_hours": 3})
    assert column(results, "battery", "stored_kwh") == approx([40] * 60)


def test_arbitrage_matches_the_hand_solution():
    # 50 kWh bought at 0.1 store 45 and return 36, which displace power at 0.5.
    store = battery(charge_efficiency=0.9, discharge_efficiency=0.8, charge_cost_per_kwh=0.01)
    results = run([grid([0.1, 0.5]), load(100), store | {"discharge_cost_per_kwh": 0.02}], 2)
    assert column(results, "battery") == approx([-50, 36])
    assert results.summary["total_cost"] == approx(15 + 32 + 0.5 + 0.72)


def test_nothing_is_spilled_on_a_surplus_day_while_there_is_room():
    sun = asset("renewable", available_kw=[20] * 24 + [0] * 24)
    results = run([sun, load(10), generator(cost=0.3), battery(1000)], 48, market={"lookahead_hours": 4})
    assert results.summary["curtailed_kwh"] == approx(0, abs=1e-6)
    assert sum(column(results, "generator")) == approx(0, abs=1e-6)


def test_a_full_battery_does_not_burn_energy_at_negative_prices():
    store = battery(initial_kwh=100, charge_efficiency=0.8, discharge_efficiency=0.8)
    data = scenario([grid(-0.5), load(0), store], 4)
    results = simulate(data)
    assert column(results, "grid") == approx([0] * 4)
    audit(results, data)


def test_a_battery_drained_in_an_island_recovers_at_metered_cost():
    store = battery(min_kwh=10, initial_kwh=60, charge_efficiency=0.5)
    data = scenario([grid(0.1), load(40), store], 8, events=[event("asset_outage", 0, 3, asset="grid")])
    results = simulate(data)
    assert column(results, "battery", "stored_kwh")[2::5] == approx([10, 60])
    assert results.summary["unserved_kwh"] == approx(120 - 50)
    assert sum(column(results, "grid")) == approx(5 * 40 + 50 / 0.5)
    audit(results, data)


@pytest.mark.parametrize("method", [run, plan])
def test_the_final_level_is_met_beyond_the_look_ahead(method):
    results = method([grid(), battery(kw=10, final_kwh=100)], 12, market={"lookahead_hours": 2})
    assert column(results, "battery", "stored_kwh")[-1] == approx(100)


def test_self_discharge_follows_its_closed_form():
    store = battery(kw=0, initial_kwh=100, final_kwh=0, loss_per_hour=0.1)
    results = run([grid(), store], 3, step_minutes=30)
    assert column(results, "battery", "stored_kwh") == approx(100 * 0.9 ** (np.arange(1, 7) / 2))
