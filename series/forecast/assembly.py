"""Gives each signal its forecaster. Everything is read and checked before anything is trained."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from gridagora.errors import InputError
from gridagora.plugins import load_class
from gridagora.series.axis import TimeAxis
from gridagora.series.forecast.forecast import Forecast, PerfectForecast, Signal, Values
from gridagora.series.forecast.history import available_lead_in, load_history, load_lead_in
from gridagora.series.forecast.model import LearnedForecast, TrainedModel
from gridagora.series.forecast.noise import NoiseForecast
from gridagora.series.forecast.recorded import FileForecast, PersistenceForecast, PluginForecast
from gridagora.series.forecast.spec import LEARNED_METHODS, ForecastSpec, SeriesForecastSpec
from gridagora.series.forecast.training import check_history, missing_library, train
from gridagora.series.forecast.windows import Layout, steps_per_day
from gridagora.series.reading import load_series
from gridagora.spec import suggest

Builder = Callable[[], Forecast]


def make_forecasts(
    spec: ForecastSpec, signals: Sequence[Signal], axis: TimeAxis, horizon_steps: int, seed: int, folder: Path
) -> dict[str, Forecast]:
    """Return each signal's forecasts by name, training where needed. Raises InputError with every problem."""
    builders = _Assembly(spec, axis, horizon_steps, seed, folder).prepare(signals)
    return {name: build() for name, build in builders.items()}


def check_forecasts(
    spec: ForecastSpec, signals: Sequence[Signal], axis: TimeAxis, horizon_steps: int, seed: int, folder: Path
) -> None:
    """Raise the InputError that `make_forecasts` would, without training."""
    _Assembly(spec, axis, horizon_steps, seed, folder).prepare(signals)


@dataclass(frozen=True)
class _Assembly:
    spec: ForecastSpec
    axis: TimeAxis
    horizon_steps: int
    seed: int
    folder: Path

    def prepare(self, signals: Sequence[Signal]) -> dict[str, Builder]:
        names = [signal.name for signal in signals]
        problems = [
            f"forecast.series.{name}: no asset uses a series of this name. {suggest(name, names)}"
            for name in self.spec.series
            if name not in names
        ]
        builders = {}
        for signal in signals:
            own = self.spec.series.get(signal.name, SeriesForecastSpec())
            method = own.method or ("noise" if own.noise is not None else self.spec.method)
            if not (own.model or own.forecasts):
                problems += [f"forecast: {problem}" for problem in missing_library(method)]
            try:
                builders[signal.name] = self._builder(signal, own, method)
            except InputError as error:
                problems += [f"forecast of {signal.name}: {problem}" for problem in error.problems]
        if problems:
            raise InputError(*dict.fromkeys(problems))
        return builders

    def _builder(self, signal: Signal, own: SeriesForecastSpec, method: str) -> Builder:
        if own.forecasts:
            forecasts = load_series(own.forecasts, self.axis, self.folder)
            return lambda: FileForecast(signal, self.horizon_steps, self.axis, forecasts)
        if own.model:
            return self._saved(signal, own, self.folder / Path(own.model).expanduser())
        if method == "perfect":
            return lambda: PerfectForecast(signal, self.horizon_steps)
        if method == "noise":
            size = getattr(self.spec.noise, signal.kind) if own.noise is None else own.noise
            correlation_steps = self.spec.noise.correlation_hours / self.axis.step_hours
            return lambda: NoiseForecast(signal, self.horizon_steps, size, correlation_steps, self.seed)
        if method == "persistence":
            return lambda: PersistenceForecast(signal, self.horizon_steps, self.axis, self._recent_past(signal, own))
        if method in LEARNED_METHODS:
            return self._learned(signal, own, method)
        return self._plugin(signal, own, method)

    def _recent_past(self, signal: Signal, own: SeriesForecastSpec) -> Values:
        return available_lead_in(own, signal, self.axis, self.folder, steps_per_day(self.axis.step_minutes))

    def _window(self, signal: Signal, own: SeriesForecastSpec) -> Values:
        return load_lead_in(own, signal, self.axis, self.folder, Layout(self.axis.step_minutes).window_steps)

    def _learned(self, signal: Signal, own: SeriesForecastSpec, method: str) -> Builder:
        history, period = load_history(self.spec, signal, self.axis, self.folder)
        check_history(history, period)
        lead_in = self._window(signal, own)
        return lambda: LearnedForecast(
            signal, self.horizon_steps, self.axis, lead_in, train(history, period, method, self.spec.training_seed)
        )

    def _saved(self, signal: Signal, own: SeriesForecastSpec, path: Path) -> Builder:
        model = TrainedModel.load(path)
        misfits = model.misfits(signal, self.axis)
        if own.method not in (None, model.description.method):
            misfits.append(f"was made by {model.description.method}, not {own.method}")
        problems = [f"{path}: {misfit}. Train a model for this series with gridagora forecast." for misfit in misfits]
        try:
            lead_in = self._window(signal, own)
        except InputError as error:
            problems += error.problems
        if problems:
            raise InputError(*problems)
        return lambda: LearnedForecast(signal, self.horizon_steps, self.axis, lead_in, model)

    def _plugin(self, signal: Signal, own: SeriesForecastSpec, reference: str) -> Builder:
        plugin = load_class(reference, self.folder)
        if not callable(getattr(plugin, "predict", None)):
            raise InputError(f"{reference} cannot forecast. Give it a method predict(self, past, times).")
        history = None
        if hasattr(plugin, "fit"):
            past, period = load_history(self.spec, signal, self.axis, self.folder)
            history = pd.Series(past.actual, period.times.tz_convert(period.zone), name=signal.name, copy=True)

        def build() -> Forecast:
            try:
                forecaster = plugin()
                if history is not None:
                    forecaster.fit(history)
            except Exception as error:
                cause = f"{reference} raised {type(error).__name__}: {error}"
                raise InputError(f"forecast of {signal.name}: {cause}. Correct its __init__ or fit.") from error
            return PluginForecast(signal, self.horizon_steps, self.axis, self._recent_past(signal, own), forecaster)

        return build
