from itertools import groupby, product

import pytest
from audit import audit
from building import column, event, generator, grid, load, money, plan, run, scenario
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from gridagora.simulation import simulate


@pytest.mark.parametrize("commitment", ["hourly", "daily"])
def test_minimum_times_ramps_and_starts_hold_with_a_window_shorter_than_them(commitment):
    prices = ([0.01] * 2 + [0.9] * 2) * 14
    unit = generator(min_kw=20, cost=0.1, start_cost=3, min_up_hours=5, min_down_hours=4, ramp_kw_per_hour=30)
    data = scenario([grid(prices), load(100), unit], 56, market={"lookahead_hours": 2, "commitment": commitment})
    results = simulate(data)
    audit(results, data)
    starts = sum(on for on, _ in groupby(column(results, "generator", "on")))
    assert starts
    assert money(results, "generator", "cost") == approx(3 * starts + 0.1 * sum(column(results, "generator")))


@pytest.mark.parametrize("commitment", ["hourly", "daily"])
def test_a_slow_unit_trips_at_full_output_and_waits_its_minimum_time(commitment):
    unit = generator(min_kw=50, min_up_hours=9, min_down_hours=3, ramp_kw_per_hour=10, startup_kw=60, initially_on=True)
    trip = event("asset_outage", 2, 1, asset="generator")
    results = run([grid(1), load(100), unit], 8, events=[trip], market={"commitment": commitment})
    assert column(results, "generator") == approx([100, 100, 0, 0, 0, 60, 70, 80])


def test_the_cost_is_the_exact_parabola_whatever_the_bid():
    results = run([load(37), generator(cost=0.1, cost_per_kw2h=0.002, cost_per_hour=1, curve_steps=2)], 1)
    assert results.summary["total_cost"] == approx(1 + 3.7 + 0.002 * 37**2)


def test_output_that_nobody_can_take_is_dumped_and_reported():
    results = run([load(10), generator(min_kw=40, must_run=True)], 2)
    assert column(results, "generator") == approx([10, 10])
    assert results.summary["curtailed_kwh"] == approx(60)
    assert results.summary["total_cost"] == approx(80 * 0.05)


def by_enumeration(prices, unit):
    """The least cost of 100 kW, over every on-off pattern of a unit that has been off for long."""
    best = float("inf")
    for pattern in product([0, 1], repeat=len(prices)):
        spells = [(on, len(list(same))) for on, same in groupby([0] * 99 + list(pattern))]
        if any(hours < unit["min_up_hours" if on else "min_down_hours"] for on, hours in spells[:-1]):
            continue
        cost = 100 * sum(prices)
        for on, hours in spells[:-1]:
            cold = hours > unit["cold_after_hours"]
            cost += unit["stop_cost"] if on else unit["cold_start_cost" if cold else "start_cost"]
        for on, price in zip(pattern, prices, strict=True):
            cost += on * (unit["cost_per_hour"] + min((0.1 - price) * output for output in (40, 100)))
        best = min(best, cost)
    return best


@given(st.lists(st.sampled_from([0.01, 0.08, 0.15, 0.3]), min_size=8, max_size=8), *[st.integers(0, 4)] * 5)
def test_commitment_equals_enumeration(prices, up, down, start, stop, cold_after):
    unit = generator(min_kw=40, cost=0.1, cost_per_hour=2, min_up_hours=up, min_down_hours=down, stop_cost=stop)
    unit |= {"start_cost": start, "cold_start_cost": start + 4, "cold_after_hours": cold_after}
    best = by_enumeration(prices, unit)
    assert plan([grid(prices), load(100), unit], 8).summary["total_cost"] == approx(best)
    assert run([grid(prices), load(100), unit], 8, market={"commitment": "hourly"}).summary["total_cost"] == approx(
        best
    )
