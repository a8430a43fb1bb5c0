"""A trained model: its forecasts, its file, and whether it fits a series."""

import json
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import AwareDatetime, Field

from gridagora.errors import InputError
from gridagora.series.axis import TimeAxis
from gridagora.series.forecast import boosted, lstm
from gridagora.series.forecast.forecast import NON_NEGATIVE_KINDS, Forecast, Kind, Signal, Steps, Values
from gridagora.series.forecast.windows import Arrays, Layout, steps_per_day
from gridagora.spec import Positive, Spec

FORMAT_VERSION = 1
LEARNERS = {"boosted": boosted, "lstm": lstm}
_LEAST_RESIDUALS = 20


class Description(Spec):
    """What a model was trained on. `centre`, `spread`, `lowest` and `highest` come from the training split alone."""

    method: Literal["boosted", "lstm"]
    kind: Kind
    step_minutes: int = Field(gt=0)
    zone: str
    learned_until: AwareDatetime
    scaling: dict[str, float]
    centre: float
    spread: Positive
    lowest: float
    highest: float


def scaling_of(signal: Signal) -> dict[str, float]:
    """Return the keys by which the scenario rescales the signal's file."""
    neutral = {"scale": 1, "offset": 0, "peak": None}
    given = {key: getattr(signal.source, key, None) for key in neutral}
    return {key: value for key, value in given.items() if value is not None and value != neutral[key]}


@dataclass(frozen=True, eq=False)
class TrainedModel:
    """Weights or trees, with the errors that they made on the validation split and the local hour of each issue."""

    description: Description
    parameters: Arrays
    residuals: Values
    residual_hours: Values

    @cached_property
    def layout(self) -> Layout:
        """The model's inputs and outputs."""
        return Layout(self.description.step_minutes)

    def predict(self, values: Values, issues: Steps, times: pd.DatetimeIndex, length: int) -> Values:
        """Forecast `length` steps from each issue, which is a position in `values` with a full window before it."""
        about, layout = self.description, self.layout
        first = issues.min() - layout.window_steps
        scaled = (values[first : issues.max()] - about.centre) / about.spread
        inputs = layout.inputs(scaled, issues - first, times.tz_convert(about.zone))
        predicted = layout.spread(LEARNERS[about.method].predict(self.parameters, inputs, layout), length)
        forecasts = about.centre + about.spread * predicted
        if about.kind in NON_NEGATIVE_KINDS and about.lowest >= 0:
            forecasts = np.maximum(forecasts, 0)
        if about.kind == "solar":
            # It is night at a time of day that was dark on both of the last two days.
            day = steps_per_day(about.step_minutes)
            yesterday = issues[:, None] - day + np.arange(length) % day
            day_before = np.maximum(yesterday - day, (issues - layout.window_steps)[:, None])
            forecasts[(values[yesterday] <= 0) & (values[day_before] <= 0)] = 0
        return forecasts

    def save(self, path: Path | str) -> None:
        """Write one NumPy .npz archive: a JSON header and plain arrays."""
        header = json.dumps({"format_version": FORMAT_VERSION} | self.description.model_dump(mode="json"))
        arrays = {"header": np.array(header), "residuals": self.residuals, "residual_hours": self.residual_hours}
        arrays |= {f"parameters.{name}": array for name, array in self.parameters.items()}
        try:
            with Path(path).open("wb") as file:
                np.savez_compressed(file, **arrays)  # type: ignore[arg-type]
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Choose a place that can be written.") from error

    @classmethod
    def load(cls, path: Path | str) -> "TrainedModel":
        """Read a saved model. Nothing in the file is unpickled or run."""
        try:
            with Path(path).open("rb") as file, np.load(file, allow_pickle=False) as archive:
                arrays = {name: archive[name] for name in archive.files}
            header = json.loads(arrays.pop("header").item())
            if (version := header.pop("format_version")) != FORMAT_VERSION:
                raise InputError(
                    f"{path}: has format version {version}, and this GridAgora reads {FORMAT_VERSION}. "
                    "Train the model again with gridagora forecast."
                )
            residuals, hours = arrays.pop("residuals"), arrays.pop("residual_hours")
            parameters = {name.removeprefix("parameters."): array for name, array in arrays.items()}
            model = cls(Description.model_validate(header), parameters, residuals, hours)
            model._try_out()
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"{path}: {error.strerror or error}. Give the path of a saved model.") from error
        except Exception as error:
            # A damaged archive fails in zipfile, zlib, tokenize or NumPy, each with errors of its own.
            raise InputError(
                f"{path}: is not a saved GridAgora model, or is damaged. Train it again with gridagora forecast."
            ) from error
        return model

    def _try_out(self) -> None:
        """Raise unless the arrays are finite and fit together."""
        arrays = [self.residuals, self.residual_hours, *self.parameters.values()]
        if not all(np.isfinite(array).all() for array in arrays):
            raise ValueError("not finite")
        if not self.residuals.size or self.residuals.shape != (len(self.residual_hours), len(self.layout.leads)):
            raise ValueError("the residuals do not fit the leads")
        steps = self.layout.window_steps
        self.predict(np.ones(steps), np.array([steps]), pd.DatetimeIndex([self.description.learned_until]), steps)

    def misfits(self, signal: Signal, axis: TimeAxis) -> list[str]:
        """List the reasons why this model must not forecast this signal."""
        about, found = self.description, []
        if about.step_minutes != axis.step_minutes:
            found.append(f"was trained on steps of {about.step_minutes} minutes, not {axis.step_minutes}")
        if about.kind != signal.kind and "other" not in (about.kind, signal.kind):
            found.append(f"was trained on {about.kind}, not {signal.kind}")
        if about.learned_until > axis.start:
            found.append(f"learned from data up to {about.learned_until:%Y-%m-%d %H:%M %Z}, after the run starts")
        if about.scaling != scaling_of(signal):
            was, now = (json.dumps(keys) if keys else "none" for keys in (about.scaling, scaling_of(signal)))
            found.append(f"was trained with other scale, offset or peak keys ({was}) than the series has ({now})")
        elif self._out_of_range(signal.actual):
            found.append(
                f"was trained on values from {about.lowest:.4g} to {about.highest:.4g}, but the series runs from "
                f"{signal.actual.min():.4g} to {signal.actual.max():.4g}, as if in another unit"
            )
        return found

    def _out_of_range(self, values: Values) -> bool:
        about, sizes = self.description, np.abs(values)
        too_high = np.median(sizes) > 3 * max(about.highest, -about.lowest)
        too_low = 0 < sizes.max() < max(about.lowest / 3, about.spread / 100)
        return bool(too_high or too_low)


class LearnedForecast(Forecast):
    """A trained model at work on a run. `lead_in` is the window before the run's first step."""

    def __init__(
        self, signal: Signal, horizon_steps: int, axis: TimeAxis, lead_in: Values, model: TrainedModel
    ) -> None:
        super().__init__(signal, horizon_steps)
        self.model = model
        self._axis = axis
        self._values = np.concatenate([lead_in, signal.actual])
        self._origin = len(lead_in)

    def _issue(self, steps: Steps) -> Values:
        # The last block keeps its full size, so that rounding does not depend on the run's length.
        steps = np.minimum(steps, self._axis.steps - 1)
        return self.model.predict(self._values, steps + self._origin, self._axis.times[steps], self.horizon_steps)

    def known_errors(self, step: int, length: int) -> Values:
        """Return the validation errors of the forecasts that were issued nearest to this time of day."""
        clock = self._axis.times[step].tz_convert(self.model.description.zone)
        apart = np.abs((self.model.residual_hours - clock.hour - clock.minute / 60 + 12) % 24 - 12)
        reach = np.sort(apart)[:_LEAST_RESIDUALS][-1]
        return self.model.layout.spread(self.model.residuals[apart <= reach], length)
