import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from gridagora.series.forecast import ForecastSpec, make_forecasts
from gridagora.streams import stream


def errors(inline, step_minutes, issues=6000):
    day = 1440 // step_minutes
    forecast = inline(step_minutes=step_minutes, horizon=day, wind=np.ones(issues * day // 4 + day))["wind"]
    return np.array([forecast.ahead(step * day // 4, day) for step in range(issues)]) - 1


@pytest.mark.parametrize("step_minutes", [60, 15])
def test_errors_follow_the_closed_form_at_any_step(inline, step_minutes):
    hourly = errors(inline, step_minutes)[:, 60 // step_minutes - 1 :: 60 // step_minutes]
    variance = 1 - np.exp(-2 * np.arange(1, 25) / 12)
    assert hourly.std(axis=0) == pytest.approx(np.sqrt(1.0625**variance - 1), rel=0.05)
    assert np.abs(hourly.mean(axis=0)).max() < 0.02
    correlation = np.corrcoef(np.log1p(hourly[:, 17]), np.log1p(hourly[:, 23]))[0, 1]
    assert correlation == pytest.approx(np.exp(-6 / 12) * np.sqrt(variance[17] / variance[23]), abs=0.04)


def test_a_later_issue_revises_the_earlier_one(inline):
    forecast = inline(wind=np.ones(6000))["wind"]
    logs = np.log([forecast.ahead(step, 13) for step in range(5980)])
    revision = logs[1:, 11] - logs[:-1, 12]
    assert revision.std() < 0.2 * logs[:, 12].std()
    assert abs(np.corrcoef(revision, logs[1:, 11])[0, 1]) < 0.06


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(step=st.integers(0, 700), length=st.integers(1, 48), spare=st.integers(0, 300))
def test_a_forecast_depends_only_on_seed_stream_step_and_lead(inline, step, length, spare):
    actual = np.arange(1100.0)
    long = inline(horizon=300, price=actual, wind=actual)["wind"]
    long.ahead(900, 5)
    short = inline(horizon=length, wind=actual[: step + length + spare])["wind"]
    assert np.array_equal(short.ahead(step, length), long.ahead(step, 300)[:length])


def test_streams_are_shared_by_name_and_differ_by_seed(study):
    buy = replace(study.signal(), kind="price")
    signals = [buy, replace(buy, name="sell", actual=buy.actual / 2), replace(buy, name="gas", stream="gas")]
    first, second = (make_forecasts(ForecastSpec(), signals, study.axis, 24, seed, study.folder) for seed in (0, 1))
    assert np.array_equal(first["load"].ahead(5, 24) / 2, first["sell"].ahead(5, 24))
    assert (first["load"].ahead(5, 24) != first["gas"].ahead(5, 24)).all()
    assert (first["load"].ahead(5, 24) != second["load"].ahead(5, 24)).all()


def test_nights_stay_dark_under_the_largest_noise(inline):
    sun = np.tile([0, 0, 5, 9], 12)
    forecast = inline(keys={"noise": {"solar": "2"}}, solar=sun)["solar"].ahead(0, 48)
    assert np.array_equal(np.sign(forecast), np.sign(sun))


def test_a_series_can_have_its_own_size(inline):
    forecasts = inline(keys={"series": {"wind": {"noise": "0"}}}, wind=[3] * 5, demand=[3] * 5)
    assert forecasts["wind"].ahead(0, 5).tolist() == [3] * 5
    assert 3 not in forecasts["demand"].ahead(0, 5)


def test_the_ends_of_the_run(inline):
    forecast = inline("perfect", demand=[1, 2, 3])["demand"]
    assert forecast.ahead(1, 2).tolist() == [2, 3]
    assert forecast.ahead(3, 0).size == 0
    assert not forecast.ahead(0, 3).flags.writeable
    with pytest.raises(ValueError, match="beyond"):
        forecast.ahead(2, 2)


def test_another_process_draws_the_same_and_imports_no_learning_library():
    code = (
        "import sys, gridagora.series.forecast; from gridagora.streams import stream;"
        "print(stream(7, 'wind', 3).random(), {'torch', 'sklearn'} & set(sys.modules))"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": "5"}, text=True)
    assert printed.split() == [str(stream(7, "wind", np.int64(3)).random()), "set()"]
    assert len({stream(7, *names).random() for names in [("a", "b"), ("ab",), ("a", 1), ("a", "1"), ()]}) == 5
