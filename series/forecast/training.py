"""Trains a model on the first 80% of a history, and stops by its error on the next 10%."""

import hashlib
from dataclasses import replace
from datetime import timedelta
from importlib.util import find_spec

import numpy as np

from gridagora.errors import InputError
from gridagora.series.axis import TimeAxis
from gridagora.series.forecast.forecast import Signal, Steps
from gridagora.series.forecast.model import LEARNERS, Description, TrainedModel, scaling_of
from gridagora.series.forecast.windows import Arrays, Examples, Layout
from gridagora.streams import stream

LEAST_DAYS = 30
_MOST_TRAINING_ISSUES = 40_000
_MOST_VALIDATION_ISSUES = 4_000
_CACHED_MODELS = 32

_cache: dict[tuple[object, ...], Arrays] = {}
"""What this process has trained, so that the runs of a study train once."""


def split(steps: int) -> tuple[int, int]:
    """Return the first step of the validation split and of the test split."""
    return steps * 8 // 10, steps * 9 // 10


def missing_library(method: str) -> list[str]:
    """Say how to install what training needs, if it is absent."""
    if method == "lstm" and find_spec("torch") is None:
        return ['lstm needs PyTorch. Run pip install ".[lstm]" in the GridAgora folder, or choose the method boosted.']
    return []


def check_history(history: Signal, axis: TimeAxis) -> None:
    """Refuse a history that is too short or has holes."""
    # The validation split must hold at least one whole window.
    least_days = max(LEAST_DAYS, 11 * Layout(axis.step_minutes).window_steps * axis.step_hours / 24)
    if axis.hours + 1 < 24 * least_days:
        raise InputError(
            f"{axis.hours / 24:.3g} days of history are too few to learn from. "
            f"Set forecast.history to at least {least_days:.0f} days, or choose the method persistence."
        )
    if len(history.actual) != axis.steps:
        raise InputError(f"the history has {len(history.actual)} values for {axis.steps} steps. Give one per step.")
    if len(holes := np.flatnonzero(~np.isfinite(history.actual))):
        raise InputError(f"the history has no value at {axis.label(int(holes[0]))}. Fill its {len(holes)} gaps.")


def train(history: Signal, axis: TimeAxis, method: str, seed: int) -> TrainedModel:
    """Train a model. The test split is cut off before anything else is done."""
    layout, (validation_start, test_start) = Layout(axis.step_minutes), split(axis.steps)
    values = np.asarray(history.actual[:test_start], dtype=float)
    about = _describe(replace(history, actual=values), axis, method)
    # Rounding makes series that differ only in scale and offset, such as prices to buy and to sell, one problem.
    scaled = ((values - about.centre) / about.spread).round(4) + 0.0
    times = axis.times.tz_convert(axis.zone)

    def issues_within(first: int, stop: int, most: int) -> Steps:
        """Choose issues whose targets all lie before `stop`."""
        every = np.arange(first, stop - layout.window_steps + 1)
        return np.sort(stream(seed, "issues", first).permutation(every)[:most])

    def examples(issues: Steps) -> Examples:
        targets = scaled[issues[:, None] + layout.leads].astype(np.float32)
        return Examples(layout.inputs(scaled, issues, times[issues]), targets)

    held_out = issues_within(validation_start, test_start, _MOST_VALIDATION_ISSUES)
    validation, key = examples(held_out), (hashlib.sha256(scaled.tobytes()).digest(), axis, method, seed)
    if key not in _cache:
        training = examples(issues_within(layout.window_steps, validation_start, _MOST_TRAINING_ISSUES))
        _cache[key] = LEARNERS[method].fit(training, validation, layout, seed)
    model = TrainedModel(about, _cache[key], np.empty(0), validation.inputs.hour)
    if len(_cache) > _CACHED_MODELS:
        del _cache[next(iter(_cache))]
    forecasts = model.predict(values, held_out, times[held_out], layout.window_steps)[:, layout.leads]
    return replace(model, residuals=values[held_out[:, None] + layout.leads] - forecasts)


def _describe(history: Signal, axis: TimeAxis, method: str) -> Description:
    validation_start, test_start = split(axis.steps)
    values = history.actual[:validation_start]
    centre = float(np.median(values))
    return Description(
        method=method,  # type: ignore[arg-type]
        kind=history.kind,
        step_minutes=axis.step_minutes,
        zone=axis.zone,
        learned_until=axis.start + timedelta(minutes=test_start * axis.step_minutes),
        scaling=scaling_of(history),
        centre=centre,
        # A constant has no spread. A tiny one keeps its forecast on the constant.
        spread=float(np.abs(values - centre).mean()) or 1e-9 * max(abs(centre), 1),
        lowest=float(values.min()),
        highest=float(values.max()),
    )
