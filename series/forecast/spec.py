"""The `forecast` section of a scenario."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field

from gridagora.errors import InputError
from gridagora.plugins import class_file
from gridagora.series.forecast.forecast import Kind
from gridagora.series.reading import SeriesFile, series_files
from gridagora.series.reading.keys import Names
from gridagora.spec import Finding, Moment, Name, Positive, Spec, suggest

LEARNED_METHODS = ("boosted", "lstm")
METHODS = ("perfect", "noise", "persistence", *LEARNED_METHODS)


def _known_method(method: str) -> str:
    if method in METHODS or ":" in method:
        return method
    raise ValueError(f"{method!r} is no method, nor a class as in file.py:Class. {suggest(method, METHODS)}")


Method = Annotated[str, AfterValidator(_known_method)]
NoiseSize = Annotated[float, Field(ge=0, le=2)]


class NoiseSpec(Spec):
    """The `noise` method: each size is the error's standard deviation at a long lead, as a share of the value."""

    demand: NoiseSize = 0.05
    """The size for demand."""
    price: NoiseSize = 0.15
    """The size for prices."""
    wind: NoiseSize = 0.25
    """The size for wind."""
    solar: NoiseSize = 0.25
    """The size for sunshine."""
    other: NoiseSize = 0.1
    """The size for any other series."""
    correlation_hours: Annotated[Positive, Field(le=8760)] = 12
    """How long an error lasts, and so also how slowly it grows with lead."""


class HistorySpec(Spec):
    """The period that a forecaster learns from. It must end by the start of the run."""

    start: Moment | None = None
    """Its local start. By default it ends where the run starts."""
    days: Annotated[int, Field(gt=0, le=36525)] | None = None
    """Its length. By default from `start` to the run, or 365 without `start`."""


class SeriesForecastSpec(Spec):
    """How one series is forecast, where that differs from the rest."""

    method: Method | None = None
    """A method, or a class as `file.py:Class` or `module:Class`."""
    kind: Kind | None = None
    """What the series is, where its asset does not say: `solar` for the PV profile of a `renewable`."""
    noise: NoiseSize | None = None
    """The size of this series' noise."""
    history: HistorySpec | None = None
    """This series' own training period."""
    history_file: Names | None = None
    """A file, a pattern or a list of them that holds the history, laid out like the series' own."""
    model: Name | None = None
    """The file of a saved model to use in place of training."""
    forecasts: SeriesFile | None = None
    """Ready-made forecasts, one value per step, with the keys of any series file."""

    def findings(self) -> Iterable[Finding]:
        """Yield keys that exclude each other."""
        chosen = [key for key in ("forecasts", "model", "method") if getattr(self, key) is not None]
        # A saved model may stand beside the method that made it.
        if len(chosen) > 1 and (self.forecasts or self.method not in LEARNED_METHODS):
            yield (chosen[1],), f"cannot be combined with {chosen[0]}. Remove one of them."
        if self.noise is not None and chosen and self.method != "noise":
            yield ("noise",), "applies only to the method noise. Remove it, or choose that method."


class ForecastSpec(Spec):
    """What the agents believe about the future."""

    method: Method = "noise"
    """`perfect`, `noise`, `persistence`, `boosted`, `lstm`, or a class as `file.py:Class` or `module:Class`."""
    noise: NoiseSpec = Field(default_factory=NoiseSpec)
    """The errors of the `noise` method."""
    history: HistorySpec = Field(default_factory=HistorySpec)
    """The period before the run that `boosted`, `lstm` and a class with `fit` learn from."""
    training_seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
    """The seed of training. It is apart from the run's seed, so that replications share one model."""
    series: dict[Name, SeriesForecastSpec] = Field(default_factory=dict)
    """Exceptions, by the name of the series."""

    def of(self, name: str) -> SeriesForecastSpec:
        """Return a series' own keys."""
        return self.series.get(name) or SeriesForecastSpec()

    def method_of(self, name: str) -> str:
        """Return a series' method, which is `file` for ready-made forecasts and `saved` for a saved model."""
        own = self.of(name)
        if own.forecasts or own.model:
            return "file" if own.forecasts else "saved"
        return own.method or ("noise" if own.noise is not None else self.method)


def forecast_files(spec: ForecastSpec, folder: Path) -> list[Path]:
    """List the user's files that this section names. One that is missing is left to `check_forecasts`."""
    files = [class_file(spec.method, folder)]
    for own in spec.series.values():
        files.append(class_file(own.method or "", folder))
        if own.model:
            files.append(folder / Path(own.model).expanduser())
        history = SeriesFile.model_construct(file=own.history_file, column="") if own.history_file else None
        for source in filter(None, (own.forecasts, history)):
            with suppress(InputError):
                files += series_files(source, folder)
    return list(dict.fromkeys(file for file in files if file and file.is_file()))
