from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from gridagora.series.axis import TimeAxis
from gridagora.series.forecast import ForecastSpec, Signal, boosted, lstm, make_forecasts
from gridagora.series.reading import SeriesFile

START = datetime(2021, 3, 1, tzinfo=UTC)


@pytest.fixture(autouse=True)
def short_training(monkeypatch):
    monkeypatch.setattr(lstm, "MOST_EPOCHS", 6)
    monkeypatch.setattr(lstm, "TRIAL_EPOCHS", 1)
    monkeypatch.setattr(boosted, "MOST_TREES", 30)
    monkeypatch.setattr(boosted, "MOST_ROWS", 10_000)


class Study:
    """A file with 40 days before a run of 14, of a daily wave with noise."""

    def __init__(self, folder, step_minutes=60):
        self.folder, self.before = folder, 40 * 1440 // step_minutes
        self.axis = TimeAxis(START, 14 * 1440 // step_minutes, step_minutes)
        self.whole = TimeAxis(START - timedelta(days=40), self.before + self.axis.steps, step_minutes)
        hours = np.arange(self.whole.steps) * step_minutes / 60
        self.values = (
            100 + 30 * np.sin(2 * np.pi * hours / 24) + np.random.default_rng(1).normal(0, 5, len(hours))
        ).round(3)

    def write(self, name, values, part=slice(None)):
        table = pd.DataFrame({"time": self.whole.times.strftime("%Y-%m-%dT%H:%M:%SZ"), "value": values})
        table[part].to_csv(self.folder / name, index=False)
        return SeriesFile(file=name, column="value")

    def signal(self, values=None, kind="demand", file="load.csv", part=slice(None)):
        values = self.values if values is None else values
        return Signal("load", kind, values[self.before :], self.write(file, values, part), "load")

    def forecast(self, signal=None, axis=None, horizon=30, seed=0, **keys):
        spec = ForecastSpec.model_validate({"history": {"days": "40"}} | keys)
        return make_forecasts(spec, [signal or self.signal()], axis or self.axis, horizon, seed, self.folder)["load"]


@pytest.fixture
def study_at(tmp_path):
    return lambda step_minutes: Study(tmp_path, step_minutes)


@pytest.fixture
def study(study_at):
    return study_at(60)


@pytest.fixture(params=["boosted", "lstm"])
def learned(request):
    if request.param == "lstm":
        pytest.importorskip("torch")
    return request.param


@pytest.fixture
def inline(tmp_path):
    """Forecast signals that are given as lists, each named after its kind."""

    def make(method="noise", step_minutes=60, horizon=48, seed=0, keys=None, **actuals):
        signals = [Signal(kind, kind, np.array(values, dtype=float), None, kind) for kind, values in actuals.items()]
        axis = TimeAxis(START, len(signals[0].actual), step_minutes)
        return make_forecasts(ForecastSpec(method=method, **keys or {}), signals, axis, horizon, seed, tmp_path)

    return make
