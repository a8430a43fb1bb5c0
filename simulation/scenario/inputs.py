"""Every quantity of a run: its real values, and its forecasts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from gridagora.market.window import Floats, Indices, constant
from gridagora.series.forecast import Forecast, Signal
from gridagora.series.reading.account import Account

Lookup = Callable[[str, str], Floats]


@dataclass(frozen=True)
class Binding:
    """A quantity is `scale` times a series, or just `scale`."""

    series: str | None
    scale: float = 1.0
    forecast: bool = False
    least: float = -np.inf


@dataclass
class Inputs:
    """The series of a scenario, and which asset's key reads which."""

    steps: int
    series: dict[str, Floats] = field(default_factory=dict)
    signals: dict[str, Signal] = field(default_factory=dict)
    """The series that must be forecast."""
    bindings: dict[tuple[str, str], Binding] = field(default_factory=dict)
    accounts: dict[str, Account] = field(default_factory=dict)
    """How each series from a file was read."""

    def actual(self, asset: str, key: str) -> Floats:
        """Return a quantity's real value in every step."""
        binding = self.bindings[asset, key]
        if binding.series is None:
            return np.broadcast_to(binding.scale, self.steps)
        return self.series[binding.series] if binding.scale == 1 else self.series[binding.series] * binding.scale

    def lookup(self, steps: Indices, paths: Mapping[str, Floats]) -> Lookup:
        """Give quantities over a window. `paths` hold what is expected of each signal, from the window's first step."""
        first, length = steps.item(0), len(steps)
        plain = steps.item(-1) - first == length - 1  # Else an event cuts a step in two.
        leads, real = (slice(length), slice(first, first + length)) if plain else (steps - first, steps)

        def values(asset: str, key: str) -> Floats:
            binding = self.bindings[asset, key]
            if binding.series is None:
                return constant(binding.scale, length)
            if binding.forecast and binding.series in paths:
                return np.maximum(paths[binding.series][leads] * binding.scale, binding.least)
            return self.series[binding.series][real] * binding.scale

        return values

    def real_time(self, forecasts: Mapping[str, Forecast], step: int, end: int) -> dict[str, Floats]:
        """Return each signal's real value in a step, followed by its forecast up to the step `end`."""
        return {
            name: np.concatenate([self.series[name][step : step + 1], forecast.ahead(step + 1, end - step - 1)])
            for name, forecast in forecasts.items()
            if end > step + 1
        }
