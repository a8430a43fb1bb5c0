import json
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from gridagora.errors import InputError
from gridagora.series.forecast import (
    ForecastSpec,
    Signal,
    TrainedModel,
    Trial,
    boosted,
    check_forecasts,
    futures,
    load_history,
    lstm,
    training,
)
from gridagora.series.forecast.windows import Layout
from gridagora.series.reading import load_series


def whole(study, values=None):
    return Signal("load", "demand", study.values if values is None else values, None, "load")


def backtest(signal, axis, method, horizon_hours=24):
    return Trial(ForecastSpec(), signal, axis, method, horizon_hours, 0, Path()).prepare()()


def assert_no_leak(study, method):
    step, changed = 100, study.values.copy()
    changed[study.before + step :] *= 3
    first = study.forecast(method=method)
    training._cache.clear()
    second = study.forecast(study.signal(changed, file="changed.csv"), method=method)
    assert all(np.array_equal(first.ahead(issue, 30), second.ahead(issue, 30)) for issue in range(step + 1))
    assert not np.array_equal(first.ahead(step + 1, 30), second.ahead(step + 1, 30))
    for kind in ("taguchi", "sampled"):
        found = [futures({"load": forecast}, step, 30, kind, 4, 0) for forecast in (first, second)]
        assert len(found[0]) > 1
        np.testing.assert_equal(*found)


def test_later_data_changes_no_learned_forecast_or_future(study, learned):
    assert_no_leak(study, learned)


def test_later_data_changes_no_persistence_forecast_or_future(study):
    assert_no_leak(study, "persistence")


def test_scalers_see_only_the_training_split_and_weights_never_the_test_split(study, learned):
    validation_start, test_start = 1036, 1166
    model = backtest(whole(study), study.whole, learned).model
    training._cache.clear()
    later = np.arange(study.whole.steps)
    other_test = backtest(whole(study, study.values + 50 * (later >= test_start)), study.whole, learned).model
    np.testing.assert_equal([model.parameters, model.residuals], [other_test.parameters, other_test.residuals])
    shifted = whole(study, study.values + 50 * (later >= validation_start))
    assert backtest(shifted, study.whole, learned).model.description == model.description
    assert model.description.centre == np.median(study.values[:validation_start])


@pytest.mark.parametrize("step_minutes", [30, 90])
def test_a_wave_is_learned_at_any_step(study_at, learned, step_minutes):
    # With white noise on a wave, the best possible skill is 1 - 1 / sqrt(2) = 0.29.
    study = study_at(step_minutes)
    assert 0.1 < backtest(whole(study), study.whole, learned).skill < 0.4


def test_a_forecast_ignores_the_horizon_the_length_of_the_run_and_its_seed(study, learned):
    long = study.forecast(method=learned, horizon=100)
    signal = replace(long.signal, actual=long.signal.actual[:270])
    short = study.forecast(signal, replace(study.axis, steps=270), horizon=10, seed=9, method=learned)
    assert short.model.parameters is long.model.parameters
    assert all(np.array_equal(short.ahead(step, 10), long.ahead(step, 10)) for step in (260, 0, 255, 256))
    assert np.array_equal(long.ahead(3, 100)[48:72], long.ahead(3, 100)[24:48])
    assert not np.array_equal(study.forecast(method=learned, training_seed=1).ahead(0, 10), long.ahead(0, 10))


def test_learned_sunshine_is_zero_at_night(study, learned):
    sun = np.where(np.arange(study.whole.steps) % 24 < 12, study.values, 0)
    forecast = study.forecast(study.signal(sun, kind="wind"), method=learned, series={"load": {"kind": "solar"}})
    assert np.array_equal(np.sign(forecast.ahead(5, 30)), np.sign(forecast.signal.actual[5:35]))


def test_a_constant_is_forecast_as_itself(study, learned):
    forecast = study.forecast(study.signal(np.full(study.whole.steps, 0.25), kind="price"), method=learned)
    assert forecast.ahead(0, 30) == pytest.approx(0.25)


def test_the_network_in_numpy_equals_pytorch(study):
    torch = pytest.importorskip("torch")
    issues, layout = np.arange(48, 80), Layout(60)
    inputs = layout.inputs(study.values / 30 - 3, issues, study.whole.times[issues])
    sequence, flat = map(torch.from_numpy, lstm._features(inputs, layout))
    network = lstm.build(flat.shape[1], 48).eval()
    weights = {name: weight.numpy() for name, weight in network.state_dict().items()}
    expected = lstm.forward(network, sequence, flat).detach().numpy()
    assert lstm.predict(weights, inputs, layout) == pytest.approx(expected, abs=1e-5)


def test_exported_trees_equal_scikit_learn():
    from sklearn.ensemble import HistGradientBoostingRegressor
    from threadpoolctl import threadpool_limits

    rows = np.random.default_rng(0).normal(size=(900, 4)).astype(np.float32)
    with threadpool_limits(1):
        regressor = HistGradientBoostingRegressor(max_iter=9, max_depth=6).fit(rows, rows[:, 0] * rows[:, 2])
        assert boosted.evaluate(boosted.export(regressor, 9), rows) == pytest.approx(regressor.predict(rows))


def test_backtest_scores_on_a_ramp(study):
    result = backtest(whole(study, np.arange(study.whole.steps)), study.whole, "persistence", horizon_hours=30)
    assert result.scores["lead_hours"].tolist() == list(range(1, 31))
    assert result.scores["mae"].tolist() == result.scores["rmse"].tolist() == [24] * 24 + [48] * 6
    assert result.skill == 0
    assert result.samples.iloc[1].tolist() == [*study.whole.times[[1176, 1177]], 2, 1177, 1153, 1153]


def test_a_saved_model_forecasts_the_same_without_pytorch(study, learned, monkeypatch):
    trained = study.forecast(method=learned)
    trained.model.save(study.folder / "load.npz")
    monkeypatch.setitem(sys.modules, "torch", None)
    loaded = study.forecast(method="lstm", series={"load": {"model": "load.npz"}})
    assert np.array_equal(loaded.ahead(9, 30), trained.ahead(9, 30))
    assert np.array_equal(loaded.standard_error(9, 30), trained.standard_error(9, 30))


def test_a_saved_model_that_does_not_fit_is_refused(study):
    signal, keys = study.signal(), {"series": {"load": {"model": "load.npz"}}}
    study.forecast(method="boosted").model.save(study.folder / "load.npz")
    cases = {
        "steps of 60 minutes, not 120": (signal, replace(study.axis, step_minutes=120)),
        "trained on demand, not wind": (replace(signal, kind="wind"), None),
        "after the run starts": (signal, replace(study.axis, start=study.whole.times[100].to_pydatetime())),
        "as if in another unit": (replace(signal, actual=signal.actual / 1000), None),
        "other scale": (replace(signal, source=signal.source.model_copy(update={"scale": 2})), None),
    }
    for message, arguments in cases.items():
        with pytest.raises(InputError, match=f"load.npz: .*{message}"):
            study.forecast(*arguments, **keys)


def test_damaged_and_foreign_model_files_are_refused(study):
    path = study.folder / "load.npz"
    study.forecast(method="boosted").model.save(path)
    content = path.read_bytes()
    with np.load(path) as archive:
        arrays = dict(archive)
    for change, message in [
        ({"header": json.dumps({"format_version": 2})}, "format version 2"),
        ({"residuals": np.array([{}], dtype=object)}, "damaged"),
        ({"parameters.value": arrays["parameters.value"][:2]}, "damaged"),
        ({"parameters.baseline": np.nan}, "damaged"),
    ]:
        np.savez(path, **arrays | change)
        with pytest.raises(InputError, match=message):
            TrainedModel.load(path)
    method = content.rindex(b"PK\x01\x02") + 10
    unknown_compression = content[:method] + b"\x28" + content[method + 1 :]
    for damaged in (b"", b"time,value", content[:-99], unknown_compression):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="damaged"):
            TrainedModel.load(path)


def test_history_can_come_from_another_file_and_period(study):
    study.write("old.csv", study.values, slice(study.before))
    signal = study.signal(file="new.csv", part=slice(study.before, None))
    own = {"history_file": "old.csv", "history": {"start": "2021-01-20"}}
    split = study.forecast(signal, method="boosted", history={"days": 3}, series={"load": own})
    assert np.array_equal(split.ahead(0, 30), study.forecast(method="boosted").ahead(0, 30))


def test_a_history_file_grows_by_the_same_factor_as_a_series_with_a_peak(study):
    study.write("old.csv", study.values / 2, slice(study.before))
    source = study.write("new.csv", study.values, slice(study.before, None)).model_copy(update={"peak": 7, "offset": 1})
    signal = Signal("load", "demand", load_series(source, study.axis, study.folder), source, "load")
    spec = ForecastSpec(history={"days": 40}, series={"load": {"history_file": "old.csv"}})
    factor = 7 / study.values[study.before :].max()
    history, _ = load_history(spec, signal, study.axis, study.folder)
    assert history.actual == pytest.approx(study.values[: study.before] / 2 * factor + 1)


def test_prices_that_differ_by_a_fee_share_one_model(study):
    sell = study.forecast(study.signal(kind="price"), method="boosted")
    buy = study.forecast(study.signal(study.values * 1.2 + 40, "price", "buy.csv"), method="boosted")
    assert buy.model.parameters is sell.model.parameters
    assert buy.ahead(7, 30) == pytest.approx(sell.ahead(7, 30) * 1.2 + 40)


def test_every_problem_is_found_before_training(study, monkeypatch):
    monkeypatch.setitem(sys.modules, "torch", None)
    holed = study.values.copy()
    holed[200:203] = np.nan
    signal = study.signal()
    signals = [replace(signal, name=name) for name in ("short", "early", "late", "saved")]
    signals += [replace(study.signal(holed, file="holed.csv"), name="holed"), replace(signal, name="list", source=None)]
    series = {
        "short": {"history": {"days": 9}},
        "early": {"history": {"days": 90}},
        "late": {"history": {"start": "2021-02-01", "days": 35}},
        "saved": {"model": "absent.npz"},
        "shrot": {"method": "noise"},
    }
    spec = ForecastSpec(method="lstm", history={"days": 40}, series=series)
    with pytest.raises(InputError) as caught:
        check_forecasts(spec, signals, study.axis, 24, 0, study.folder)
    for expected in [
        "series.shrot: no series of this name is forecast. Did you mean short?",
        "short: 9 days of history are too few",
        "early: cannot read the history from 2020-12-01",
        "late: the history does not end by the start of the run",
        "absent.npz: No such file",
        "2021-01-28 08:00",
        "list: has no history",
        'pip install ".[lstm]"',
    ]:
        assert str(caught.value).count(expected) == 1, expected


def test_contradictory_keys():
    series = {"a": {"method": "noise", "model": "a.npz"}, "b": {"method": "lstm", "noise": "0.1"}}
    found = [path for own in ForecastSpec(series=series).series.values() for path, _ in own.findings()]
    assert found == [("method",), ("noise",)]
    with pytest.raises(ValueError, match="Did you mean lstm"):
        ForecastSpec(method="LSTM")
