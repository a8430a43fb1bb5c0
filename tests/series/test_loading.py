"""A file laid onto a run's axis."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from gridagora.errors import InputError
from gridagora.series.axis import TimeAxis
from gridagora.series.reading import SeriesFile, dimension, load_series, read_series
from gridagora.series.reading.units import unit_stated

START = datetime(2024, 1, 17, tzinfo=UTC)


def load(folder, values, times, axis, name="v", **keys):
    pd.DataFrame({"time": times, name: values}).to_csv(folder / "a.csv", index=False)
    return load_series(SeriesFile(file="a.csv", column=name, **keys), axis, folder)


def stamps(count, minutes=60, start=START):
    return pd.date_range(start, periods=count, freq=f"{minutes}min")


@given(st.sampled_from([5, 10, 15, 30, 60, 180]), st.sampled_from([5, 15, 20, 60, 120]), st.integers(0, 99))
def test_energy_is_conserved_at_any_step(tmp_path_factory, file_minutes, run_minutes, seed):
    energy = np.random.default_rng(seed).uniform(-1, 9, 720 // file_minutes)
    axis, times = TimeAxis(START, 720 // run_minutes, run_minutes), stamps(len(energy), file_minutes)
    power = load(tmp_path_factory.mktemp("step"), energy, times, axis, unit="kWh", cumulative=False)
    by_minute = np.repeat(energy / file_minutes, file_minutes)
    assert_allclose(power * axis.step_hours, by_minute.reshape(-1, run_minutes).sum(axis=1), atol=1e-9)


def test_a_file_may_change_its_step(tmp_path):
    times = stamps(12).append(stamps(48, 15, START.replace(hour=12)))
    assert_allclose(load(tmp_path, [4] * 12 + [1] * 48, times, TimeAxis(START, 24), unit="kWh"), 4)


def test_daily_and_monthly_energy_follow_the_calendar(tmp_path):
    axis = TimeAxis(datetime(2024, 3, 30, 23, tzinfo=UTC), 47, zone="Europe/Berlin")
    assert_allclose(load(tmp_path, [23, 48], ["2024-03-31", "2024-04-01"], axis, unit="kWh"), [1] * 23 + [2] * 24)
    assert_allclose(load(tmp_path, [743, 1440], ["Mar 2024", "Apr 2024"], axis, unit="kWh"), [1] * 23 + [2] * 24)


def test_a_meter_keeps_the_energy_of_a_gap_and_refuses_a_reset(tmp_path):
    keys = {"unit": "kWh", "cumulative": True}
    power = load(tmp_path, [10, 11, None, 17, 19], stamps(5), TimeAxis(START, 4), gaps="interpolate", **keys)
    assert_allclose(power, [1, 3, 3, 2])
    with pytest.raises(InputError, match="no values from 2024-01-17 01:00 until 2024-01-17 02:00"):
        load(tmp_path, [10, 11, 0, 1, 2], stamps(5), TimeAxis(START, 4), **keys)


def test_peak_scale_and_offset_follow_the_unit(tmp_path):
    assert_allclose(load(tmp_path, [1, 2], stamps(2), TimeAxis(START, 2), unit="MW", scale=2, offset=1), [2001, 4001])
    assert_allclose(load(tmp_path, [1, 2, 4], stamps(3), TimeAxis(START, 2), unit="MW", peak=100), [25, 50])


def test_bare_stamps_are_on_the_runs_clock(tmp_path):
    axis = TimeAxis(START, 2, zone="Europe/Athens")
    assert_allclose(load(tmp_path, range(5), stamps(5).tz_localize(None), axis), [2, 3])


def test_only_gaps_inside_the_run_matter_and_data_are_never_extended(tmp_path):
    values = [1, None, 3, 4]
    assert_allclose(load(tmp_path, values, stamps(4), TimeAxis(START.replace(hour=2), 2)), [3, 4])
    with pytest.raises(InputError, match="no values from 2024-01-17 04:00 until 2024-01-17 05:00"):
        load(tmp_path, values, stamps(4), TimeAxis(START, 5), gaps="interpolate")


def test_a_typical_year_keeps_month_day_and_solar_hour(tmp_path):
    year = pd.date_range("2001-01-01", periods=8760, freq="h")
    times = [t.replace(year=(1988, 1996, 2003)[t.month % 3]) for t in year]
    values = year.month * 10_000 + year.day * 100 + year.hour
    axis = TimeAxis(datetime(2023, 12, 31, 5, tzinfo=UTC), 24 * 368, zone="America/New_York")
    local = axis.times.tz_convert("Etc/GMT+5")
    day = np.where((local.month == 2) & (local.day == 29), 28, local.day)
    laid = load(tmp_path, values, times, axis, zone="UTC-5", typical_year=True)
    assert_allclose(laid, local.month * 10_000 + day * 100 + local.hour)
    assert_allclose(load(tmp_path, values, times, axis, zone="UTC-5"), laid)
    with pytest.raises(InputError, match="typical_year"):
        load(tmp_path, values, year, axis, zone="UTC-5")
    assert_allclose(load(tmp_path, values, year, axis, zone="UTC-5", typical_year=True), laid)


def test_a_real_tmy3_file_agrees_with_pvlib():
    path = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
    expected = pvlib.iotools.read_tmy3(path, coerce_year=1989)[0].ghi
    series = read_series(path, "GHI")
    assert list(series) == list(expected)
    assert list(series.index[:1000] + pd.Timedelta(hours=1)) == list(expected.index[:1000])


def test_the_dimension_comes_from_the_header(tmp_path):
    load(tmp_path, [1, 2], stamps(2), TimeAxis(START, 2), "v [EUR/MWh]")
    assert dimension(SeriesFile(file="a.csv", column="v"), tmp_path) == "price"


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        *[("load_kw", "kW"), ("LoadMW", "MW"), ("usageKwh", "kWh"), ("Output of the 5 kW array (W)", "W")],
        *[("price_eur_mwh", "per_mwh"), ("Rp./kWh", "cents_per_kwh"), ("EUR per kWh", "per_kwh"), ("MWh/h", "MW")],
        *[("GHI (W/m²)", "W/m2"), ("ssrd [J m-2]", "J/m2"), ("Wind (mph)", "mph"), ("Watt-hours", "Wh")],
        *[("gCO2/kWh", None), ("kWh/kWp", None), ("Price (EUR/MW)", None), ("BMW", None), ("Temperature", None)],
    ],
)
def test_units_in_headers(header, unit):
    assert getattr(unit_stated(header), "name", None) == unit
