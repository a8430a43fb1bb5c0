import json
from importlib.resources import files

import numpy as np
import pandas as pd
import pvlib
import pytest

DATA = files("gridagora.configs") / "data"
LOADS = ["feeder_load", "household", "commercial", "industrial", "heat"]


@pytest.fixture(scope="module")
def year():
    table = pd.read_csv(DATA / "year-2016.csv.gz")
    return table.set_index(pd.DatetimeIndex(table.pop("time")))


@pytest.fixture(scope="module")
def statistics():
    return json.loads((DATA / "ev-statistics.json").read_text())


def centre_hour(values, zone="UTC"):
    return np.average(values.index.tz_convert(zone).hour + 0.5, weights=values)


def test_the_year_is_every_hour_of_dutch_2016(year):
    hours = pd.date_range("2016-01-01", "2017-01-01", freq="h", tz="Europe/Amsterdam", inclusive="left")
    assert list(year.index) == list(hours.tz_convert("UTC"))
    assert np.isfinite(year.to_numpy()).all()


def test_loads_peak_at_one_and_renewables_are_shares(year):
    assert (year[LOADS].max() == 1).all()
    assert year[[*LOADS, "pv", "wind"]].stack().between(0, 1).all()


def test_prices_are_the_published_ones_across_both_clock_changes(year):
    price = year["price_eur_per_mwh"]
    assert price["2016-03-27T00:00Z":"2016-03-27T01:00Z"].tolist() == [15.0, 16.55]
    assert price["2016-10-30T00:00Z":"2016-10-30T01:00Z"].tolist() == [33.11, 32.93]


def test_irradiance_follows_the_sun_at_the_stated_site(year):
    sun = pvlib.solarposition.get_solarposition(year.index + pd.Timedelta(minutes=30), 55.317, 4.483)
    height = pd.Series(np.sin(np.radians(sun["elevation"].to_numpy())).clip(0), year.index)
    assert centre_hour(year["ghi_w_per_m2"]) == pytest.approx(centre_hour(height), abs=0.25)
    assert year["ghi_w_per_m2"][sun["elevation"].to_numpy() < -8].max() == 0


def test_pv_follows_the_sun_and_work_follows_the_clock(year):
    winter, summer = year.loc["2016-02"], year.loc["2016-06"]
    for month in (winter, summer):
        assert centre_hour(month["pv"]) == pytest.approx(12 - 4.483 / 15, abs=0.6)
    opening = [month["commercial"].groupby(month.index.hour).mean().diff().idxmax() for month in (winter, summer)]
    assert opening[0] > opening[1]


def test_heat_is_smooth_and_seasonal(year):
    assert year["heat"].diff().abs().max() < 0.15
    assert year.loc["2016-01", "heat"].mean() > 5 * year.loc["2016-07", "heat"].mean()


@pytest.mark.parametrize(("site", "busiest_hours"), [("home", (18, 19)), ("workplace", (8,)), ("public", (8, 17, 18))])
def test_ev_statistics_cover_the_day(statistics, site, busiest_hours):
    tables = statistics[site]
    assert set(tables) == {"weekday_arrivals", "weekend_arrivals", "mean_stay_hours", "mean_energy_kwh"}
    assert all(len(values) == 24 and min(values) >= 0 for values in tables.values())
    assert sum(tables["weekday_arrivals"]) == pytest.approx(1, abs=1e-12)
    assert sum(tables["weekend_arrivals"]) == pytest.approx(1, abs=1e-12)
    assert min(tables["mean_stay_hours"]) > 1 and min(tables["mean_energy_kwh"]) > 5
    assert np.argmax(tables["weekday_arrivals"]) in busiest_hours


def test_every_column_is_credited_and_the_data_are_small(year):
    credit = (DATA / "README.md").read_text(encoding="utf-8")
    assert [column for column in year if f"`{column}`" not in credit] == []
    assert sum(len(file.read_bytes()) for file in DATA.iterdir()) < 2_000_000
