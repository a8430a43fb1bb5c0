"""Demand that cannot move in time: firm load, heat load and interruptible load."""

import math
from typing import Annotated, Literal

from pydantic import Field

from gridagora.agents.asset import Asset, AssetSpec, Part, Record, is_on
from gridagora.agents.context import Conditions
from gridagora.agents.quantity import DemandKw, Quantity, Varies
from gridagora.market.bids import Award, Demand
from gridagora.market.window import Floats
from gridagora.spec import Efficiency, Positive


class _DemandSpec(AssetSpec):
    demand_kw: DemandKw
    """What is wanted in each step."""

    emits = False


class _PowerDemandSpec(_DemandSpec):
    power_factor: Efficiency = 1.0
    """Lagging."""

    @property
    def kvar_per_kw(self) -> float:
        return math.tan(math.acos(self.power_factor))


class LoadSpec(_PowerDemandSpec):
    """Firm demand for power, shed only at its value of lost load."""

    type: Literal["load"]
    value_of_lost_load: Positive | None = None
    """The cost of a kWh not served. By default the market's."""
    customers: int = Field(1, ge=0)
    """The weight of this load in reliability indices."""


class FeederLoadSpec(LoadSpec):
    """A load that comes with the feeder, whose reactive power may have either sign."""

    reactive_share: float

    @property
    def kvar_per_kw(self) -> float:
        return self.reactive_share


class HeatLoadSpec(_DemandSpec):
    """Firm demand for heat."""

    type: Literal["heat_load"]
    value_of_lost_load: Positive | None = None
    """The cost of a kWh not served. By default the market's."""

    electric = False


class InterruptibleLoadSpec(_PowerDemandSpec):
    """Demand that gives way, in whole or part, when power costs more than its price."""

    type: Literal["interruptible_load"]
    interruption_price: Annotated[Quantity, Varies(None, "price")]
    """The cost of each kWh interrupted."""


class Load(Asset[LoadSpec]):
    """Bids its demand at its value of lost load."""

    def prepare(self) -> None:
        self.value = self.spec.value_of_lost_load or self.site.rules.value_of_lost_load
        self.kvar_per_kw = self.spec.kvar_per_kw

    def true_bid(self, conditions: Conditions) -> Demand:
        return Demand(
            bus=self.bus,
            demand_kw=_demand(self, conditions),
            price=self.value,
            reactive_share=self.kvar_per_kw,
            meter=self.meter,
        )

    def follow(self, truth: Demand, award: Award, part: Part) -> Record:
        power, missing = _served(truth, award, part)
        return Record(power, 0.0, is_on(power), missing, cost=missing * self.value * part.hours)


class HeatLoad(Asset[HeatLoadSpec]):
    """Bids its demand for heat at its value of lost load."""

    def prepare(self) -> None:
        self.value = self.spec.value_of_lost_load or self.site.rules.value_of_lost_load

    def true_bid(self, conditions: Conditions) -> Demand:
        return Demand(bus=self.bus, demand_kw=_demand(self, conditions), price=self.value)

    def follow(self, truth: Demand, award: Award, part: Part) -> Record:
        heat, missing = _served(truth, award, part)
        return Record(heat_kw=heat, on=is_on(heat), unserved_heat_kw=missing, cost=missing * self.value * part.hours)


class InterruptibleLoad(Asset[InterruptibleLoadSpec]):
    """Bids its demand at its interruption price."""

    def true_bid(self, conditions: Conditions) -> Demand:
        return Demand(
            bus=self.bus,
            demand_kw=_demand(self, conditions),
            price=conditions.values(self.name, "interruption_price"),
            firm=False,
            meter=self.meter,
            reactive_share=self.spec.kvar_per_kw,
        )

    def follow(self, truth: Demand, award: Award, part: Part) -> Record:
        power, missing = _served(truth, award, part)
        cost = truth.cost(award, part.slot, part.hours, part.window)
        return Record(power, on=is_on(power), interrupted_kw=missing, cost=cost)


def _demand(asset: Asset, conditions: Conditions) -> Floats:
    """A load that is out of service wants nothing."""
    return conditions.derated(asset.name, conditions.values(asset.name, "demand_kw"))


def _served(truth: Demand, award: Award, part: Part) -> tuple[float, float]:
    injection = award.injection_kw.item(part.slot)
    missing = truth.demand_kw.item(part.slot) + injection
    return injection, missing if missing > 1e-9 else 0.0
