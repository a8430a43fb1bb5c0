"""What all assets have in common. An asset states its true bid, follows its award, and knows what that cost."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from pathlib import Path
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

import mesa

from gridagora.agents.context import Conditions, Site
from gridagora.agents.reserve import may_hold_reserve
from gridagora.agents.strategies.spec import StrategyChoice
from gridagora.market.bids import HEAT, Award, Bid
from gridagora.market.rules import ByPollutant
from gridagora.market.window import ZERO_KW, Window
from gridagora.series.axis import TimeAxis
from gridagora.spec import Finding, Name, NonNegative, Positive, Spec


class AssetSpec(Spec):
    """The keys that every asset has."""

    name: Name
    """Unique among the assets."""
    type: str
    bus: Name | None = None
    """Needed on a feeder, except by the grid (the reference bus) and by assets that handle only heat."""
    strategy: StrategyChoice | None = None
    """How the true bid becomes the submitted one. Truthful by default."""
    owner: Name | None = None
    """Assets with one owner are one portfolio."""
    member: Name | None = None
    """It stands behind this member's meter, and on its heat network."""
    emission_kg_per_kwh: ByPollutant = {}
    """For each kWh of output: a number (CO2) or a map by pollutant."""
    max_reserve_kw: NonNegative | None = None
    """The most spinning reserve that it offers. By default all that a generator, battery or interruptible load can."""
    capital_cost: NonNegative | None = None
    """What it costs to buy, whatever its size. The three capital costs add up."""
    capital_cost_per_kw: NonNegative | None = None
    """For each kW of its power."""
    capital_cost_per_kwh: NonNegative | None = None
    """For each kWh of a store's capacity."""
    life_years: Positive | None = None
    """Until it is replaced. By default a battery's follows from its ageing, and any other lasts the project."""
    maintenance_cost_per_year: NonNegative | None = None
    """What it costs to keep, whatever its size. The three maintenance costs add up."""
    maintenance_cost_per_kw_year: NonNegative | None = None
    """For each kW of its power."""
    maintenance_cost_per_kwh_year: NonNegative | None = None
    """For each kWh of a store's capacity."""
    rated_kw: NonNegative | None = None
    """The power that costs per kW refer to; by default its own limit. It limits nothing."""

    electric: ClassVar[bool] = True
    emits: ClassVar[bool] = True

    @property
    def counts_as(self) -> str:
        """The type, or the built-in one that a user's type is like."""
        return self.type

    def findings(self) -> Iterable[Finding]:
        if self.max_reserve_kw and not may_hold_reserve(self.counts_as):
            yield (
                ("max_reserve_kw",),
                f"a {self.type} holds no reserve. Put it on a source, a battery or an interruptible_load.",
            )
        if self.emission_kg_per_kwh and not self.emits:
            yield (
                ("emission_kg_per_kwh",),
                f"a {self.type} has no output to emit on. Put it on the source, or the grid.",
            )

    def findings_in(self, axis: TimeAxis) -> Iterable[Finding]:
        """Yield the problems that depend on the run's time axis."""
        return ()

    def files(self, folder: Path) -> list[Path]:
        """Return the user's files that this asset reads."""
        return []

    def out_of_order(self, lower: str, upper: str) -> Iterable[Finding]:
        """Yield a finding if one key is above another."""
        low, high = getattr(self, lower), getattr(self, upper)
        if low is not None and high is not None and low > high:
            yield (lower,), f"{low:g} is above {upper} ({high:g}). Lower it, or raise {upper}."


class Part(NamedTuple):
    """The part of a window that is being delivered: the first `hours` of `slot`."""

    window: Window
    slot: int
    hours: float

    @property
    def end(self) -> float:
        """The hours from the run's start to the end of the part."""
        return self.window.edges.item(self.slot) + self.hours


class Record(NamedTuple):
    """What an asset did in a part. Powers are means; the cost and the emissions are totals."""

    power_kw: float = 0.0
    heat_kw: float = 0.0
    on: float = 0.0
    unserved_kw: float = 0.0
    unserved_heat_kw: float = 0.0
    interrupted_kw: float = 0.0
    curtailed_kw: float = 0.0
    cost: float = 0.0
    emissions_kg: float = 0.0
    stored_kwh: float = 0.0
    dumped_kw: float = 0.0


SpecT = TypeVar("SpecT", bound=AssetSpec)


class Asset(mesa.Agent, ABC, Generic[SpecT]):
    """An agent with frozen parameters (`spec`) and the mutable state that `remembers` names."""

    remembers: ClassVar[tuple[str, ...]] = ()
    """The attributes that carry across steps. They hold plain data."""

    def __init__(self, model: mesa.Model, spec: SpecT, bus: int, site: Site) -> None:
        super().__init__(model)
        self.spec, self.site, self.name = spec, site, spec.name
        place = site.wiring.members.get(spec.member or "")
        self.meter, self.heat_bus = (-1, HEAT) if place is None else (place.number, place.heat_bus)
        self.bus = bus if spec.electric else self.heat_bus
        emitted = spec.emission_kg_per_kwh
        self.emission_kg_per_kwh = sum(emitted.values())
        self.emission_price = sum(kg * site.rules.emission_prices.get(name, 0.0) for name, kg in emitted.items())
        """What the emissions of one kWh cost."""
        self.prepare()

    def prepare(self) -> None:
        """Set the initial state."""

    @abstractmethod
    def true_bid(self, conditions: Conditions) -> Bid:
        """State what the asset can do over the window, at its true costs."""

    @abstractmethod
    def follow(self, truth: Any, award: Award, part: Part) -> Record:
        """Deliver part of an award, given the true bid for the same window, and move the state on."""

    @property
    def idle_cost(self) -> float:
        """What the whole run would have cost a store without trading. One that may be unable to idle gives infinity."""
        return float("inf")

    def state(self) -> dict[str, Any]:
        """Return the state as plain data."""
        return {name: getattr(self, name) for name in self.remembers}

    def restore(self, state: dict[str, Any]) -> None:
        """Go back to what `state` returned."""
        for name in self.remembers:
            setattr(self, name, state[name])


def is_on(injection_kw: float) -> float:
    """Return 1 for an asset that moves energy, else 0."""
    return 1.0 if abs(injection_kw) > ZERO_KW else 0.0
