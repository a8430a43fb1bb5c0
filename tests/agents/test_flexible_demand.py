import numpy as np
import pytest
from building import asset, column, grid, load, run
from pytest import approx

PRICES = (0.2 + 0.1 * np.sin(np.arange(48) * 1.3)).round(4).tolist()


def session(arrival, departure, energy_kwh, charge_kw=10):
    return {"arrival": arrival, "departure": departure, "energy_kwh": energy_kwh, "charge_kw": charge_kw}


def fleet(*sessions, **keys):
    return asset("ev_fleet", **{"sessions": list(sessions), "charge_efficiency": 1} | keys)


@pytest.mark.parametrize("pool_above", [0, 12])
@pytest.mark.parametrize("lookahead", [1, 3, 24])
def test_vehicles_get_exactly_their_energy_inside_their_hours(lookahead, pool_above):
    stays = session("2021-01-04 18:00", "2021-01-05 07:00", 45), session("2021-01-05 10:30", "2021-01-05 13:00", 18)
    cars = fleet(*stays, charge_efficiency=0.9, pool_above=pool_above)
    drawn = -np.array(column(run([grid(PRICES), cars], 48, market={"lookahead_hours": lookahead}), "ev_fleet"))
    assert [drawn[18:31].sum(), drawn[34:37].sum(), drawn.sum()] == approx([50, 20, 70])
    assert drawn.max() <= 10 + 1e-6
    assert drawn[34] <= 5 + 1e-6


@pytest.mark.parametrize("lookahead", [1, 5, 24])
def test_each_window_of_a_shiftable_load_keeps_its_energy(lookahead):
    washing = asset("shiftable_load", demand_kw=list(range(48)), max_kw=60, window_hours=12)
    results = run([grid(PRICES), washing], 48, market={"lookahead_hours": lookahead})
    drawn = -np.reshape(column(results, "shiftable_load"), (4, 12))
    assert drawn.sum(axis=1) == approx(np.arange(48).reshape(4, 12).sum(axis=1))


def test_a_shortfall_is_priced_and_reported():
    results = run([grid(0.1), fleet(session("2021-01-04 01:00", "2021-01-04 03:00", 50), shortfall_price=2)], 4)
    assert results.summary["ev_shortfall_kwh"] == approx(30)
    assert results.summary["total_cost"] == approx(20 * 0.1 + 30 * 2)


def test_vehicle_to_grid_sells_dear_and_still_leaves_full():
    car = fleet(session("2021-01-04 00:00", "2021-01-04 03:00", 5), discharge_kw=8, discharge_efficiency=0.8)
    results = run([grid([1, 0.1, 0.2]), load(20), car], 3)
    assert column(results, "ev_fleet") == approx([8, -10, -5])


def test_a_drawn_fleet_that_is_not_foreseen_misses_no_target():
    cars = asset("ev_fleet", vehicles=60)
    results = run([grid(PRICES), cars], 48, forecast={"method": "noise"}, market={"lookahead_hours": 6})
    assert results.summary["ev_shortfall_kwh"] == 0
    assert sum(column(results, "ev_fleet")) < -300


@pytest.mark.parametrize(
    ("zone", "day", "hours"),
    [
        ("Europe/Berlin", "2021-03-28", 23),
        ("Europe/Berlin", "2021-10-31", 25),
        ("Australia/Sydney", "2021-04-04", 25),
        ("Australia/Sydney", "2021-10-03", 23),
        ("America/New_York", "2024-02-29", 24),
    ],
)
def test_days_and_departures_follow_the_local_clock(zone, day, hours):
    car = fleet(session(f"{day} 07:00", f"{day} 08:00", 10))
    results = run([grid(), load(1), car], 30, start=f"{day} 00:00", zone=zone)
    charging = results.dispatch.query("asset == 'ev_fleet' and power_kw < -1")
    assert charging.time.dt.tz_convert(zone).dt.hour.tolist() == [7]
    assert results.settlement.query("asset == 'grid'").cost.tolist() == approx([hours / 10 + 1, (30 - hours) / 10])
