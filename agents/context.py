"""What an asset is told: once about its site, and before each clearing about the window."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from gridagora.agents.wiring import Wiring
from gridagora.market.rules import MarketRules
from gridagora.market.window import Flags, Floats, Window, constant
from gridagora.series.axis import TimeAxis


@dataclass(frozen=True)
class Site:
    """The fixed surroundings of a run."""

    axis: TimeAxis
    rules: MarketRules
    seed: int
    folder: Path
    """What the scenario's file names are relative to."""
    data_folder: Path
    """The bundled data."""
    foresight: bool
    """Whether forecasts are perfect."""
    yielding_prices: tuple[float, float]
    """For a kWh of power and one of heat: a price that outranks trade, and yields to all load."""
    known: Callable[[str, str], Floats]
    """By asset and key, every step's value of a quantity that is known ahead."""
    warn: Callable[[str], None]
    wiring: Wiring = field(default_factory=Wiring)
    shared: dict[str, Any] = field(default_factory=dict)
    """The state that several assets hold in common, such as the fuel in a tank."""


@dataclass(frozen=True)
class Conditions:
    """The window as it looks now: forecasts, and the events that have already begun."""

    window: Window
    values: Callable[[str, str], Floats]
    """By asset and key, the value in each slot."""
    availability: Mapping[str, Floats]
    """The share of capacity in each slot, for the assets that are derated or out."""
    hours_left: float
    """From the window's end to the run's."""
    disturbed: bool = False
    """Whether the run has had an outage."""
    whole: bool = False
    """Whether every slot will be delivered as it clears."""
    silent: Mapping[str, Flags] = field(default_factory=dict)
    """The slots for which an asset's bid does not arrive."""

    def available(self, asset: str) -> Floats:
        """Return the share of an asset's capacity that is there in each slot."""
        share = self.availability.get(asset)
        return self.window.ones if share is None else share

    def derated(self, asset: str, capacity: Floats | float) -> Floats:
        """Return what is there of a capacity in each slot."""
        if (share := self.availability.get(asset)) is not None:
            return capacity * share
        return capacity if isinstance(capacity, np.ndarray) else constant(capacity, self.window.steps.size)
