"""Changing the data after a step changes no forecast, bid, price or dispatch up to that step."""

import numpy as np
import pandas as pd
import pytest
from building import asset, battery, generator, grid, load, scenario

from gridagora.series.forecast import boosted, lstm, training
from gridagora.simulation import simulate

BEFORE, HOURS = 31 * 24, 48


@pytest.fixture(autouse=True)
def short_training(monkeypatch):
    monkeypatch.setattr(lstm, "MOST_EPOCHS", 1)
    monkeypatch.setattr(lstm, "TRIAL_EPOCHS", 1)
    monkeypatch.setattr(boosted, "MOST_TREES", 8)
    monkeypatch.setattr(boosted, "MOST_ROWS", 3000)


def run(path, method, stochastic, last_unchanged):
    hours, random = np.arange(BEFORE + HOURS), np.random.default_rng(0)
    wave = np.sin(2 * np.pi * (hours - 6) / 24)
    table = pd.DataFrame(
        {
            "demand": 100 + 30 * wave + random.normal(0, 8, len(hours)),
            "price": 0.1 + 0.04 * wave + random.normal(0, 0.01, len(hours)),
            "wind": random.gamma(4, 1.5, len(hours)),
            "sun": np.maximum(wave, 0) * random.uniform(200, 700, len(hours)),
            "air": 10 + 5 * wave + random.normal(0, 2, len(hours)),
        }
    )
    table.iloc[BEFORE + last_unchanged + 1 :] *= 1.5
    times = pd.date_range("2020-12-04", periods=len(hours), freq="h").strftime("%Y-%m-%dT%H:%MZ")
    table.assign(time=times).to_csv(path, index=False)
    assets = [
        load("demand"),
        grid("price", import_kw=90),
        asset("wind", capacity_kw=40, wind_speed="wind"),
        asset("pv", capacity_kw=40, irradiance="sun", air_temperature_c="air", latitude=30, longitude=0),
        generator(min_kw=30, cost=0.12, start_cost=3, min_up_hours=3),
        battery(initial_kwh=50, charge_efficiency=0.9),
    ]
    training._cache.clear()
    sections = {"series": {name: {"file": str(path), "column": name} for name in table}}
    sections["forecast"] = {"method": method, "history": {"days": 31}}
    return simulate(scenario(assets, HOURS, market={"gap": 1e-3, "stochastic": stochastic}, **sections))


def up_to(results, step):
    last = results.market.time[step]
    return [table[table.time <= last] for table in (results.bids, results.dispatch, results.market)]


@pytest.mark.parametrize(
    ("method", "stochastic", "step"),
    [
        ("persistence", None, 0),
        ("persistence", {"futures": "sampled", "count": 2}, 24),
        ("boosted", {"futures": "taguchi"}, 24),
        ("lstm", None, 30),
    ],
)
def test_later_data_changes_nothing_earlier(tmp_path, method, stochastic, step):
    if method == "lstm":
        pytest.importorskip("torch")
    first, second = (run(tmp_path / f"{last}.csv", method, stochastic, last) for last in (HOURS, step))
    for one, other in zip(up_to(first, step), up_to(second, step), strict=True):
        pd.testing.assert_frame_equal(one, other, check_exact=True)
    assert not up_to(first, step + 1)[1].equals(up_to(second, step + 1)[1])


@pytest.mark.parametrize("method", ["perfect", "noise"])
def test_the_same_comparison_catches_methods_that_read_the_future(tmp_path, method):
    first, second = (run(tmp_path / f"{last}.csv", method, None, last) for last in (HOURS, 30))
    assert not up_to(first, 30)[1].equals(up_to(second, 30)[1])
