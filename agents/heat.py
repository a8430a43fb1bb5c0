"""Plant that makes heat: CHP, boilers and heat pumps."""

from collections.abc import Iterable
from typing import Annotated, Literal

import numpy as np

from gridagora.agents.asset import Asset, AssetSpec, Part, Record, is_on
from gridagora.agents.context import Conditions
from gridagora.agents.quantity import KnownPrice, Quantity, Varies
from gridagora.agents.reactive import ReactiveKeys
from gridagora.market.bids import Award, Converter, Step, Steps
from gridagora.spec import Efficiency, Finding, NonNegative


class _BurnerSpec(AssetSpec):
    max_fuel_kw: NonNegative
    """The most fuel that it burns."""
    heat_efficiency: Efficiency
    """Heat for each kWh of fuel."""
    fuel_price: KnownPrice = 0.0
    """For each kWh of fuel."""


class BoilerSpec(_BurnerSpec):
    """A boiler on the heat network. Emissions count on its heat."""

    type: Literal["boiler"]

    electric = False


class ChpSpec(ReactiveKeys, _BurnerSpec):
    """Combined heat and power, anywhere from nothing to full load. Emissions count on its power."""

    type: Literal["chp"]
    power_efficiency: Efficiency
    """Power for each kWh of fuel."""
    vent_heat: bool = True
    """Whether it may run for power alone and let heat go."""
    grid_forming: bool = True
    """Whether it can hold an island's voltage."""

    def findings(self) -> Iterable[Finding]:
        if (total := self.power_efficiency + self.heat_efficiency) > 1 + 1e-9:
            yield ("power_efficiency",), f"with heat_efficiency it makes {total:g}, which is above 1. Lower one."


class HeatPumpSpec(AssetSpec):
    """Turns power at its bus into heat on the heat network."""

    type: Literal["heat_pump"]
    max_kw: NonNegative
    """The most power that it draws."""
    cop: Annotated[Quantity, Varies(None)] = 3.0
    """Heat for each kWh of power."""

    emits = False


class Boiler(Asset[BoilerSpec]):
    """Offers heat at its fuel's cost."""

    def true_bid(self, conditions: Conditions) -> Steps:
        spec = self.spec
        price = conditions.values(self.name, "fuel_price") / spec.heat_efficiency + self.emission_price
        offer = Step(conditions.derated(self.name, spec.max_fuel_kw * spec.heat_efficiency), price)
        return Steps(bus=self.bus, sell=(offer,), emission_kg_per_kwh=self.emission_kg_per_kwh)

    def follow(self, truth: Steps, award: Award, part: Part) -> Record:
        heat = award.injection_kw[part.slot]
        cost = heat * truth.sell[0].price[part.slot] * part.hours
        return Record(
            heat_kw=heat, on=is_on(heat), cost=cost, emissions_kg=heat * self.emission_kg_per_kwh * part.hours
        )


class Chp(Asset[ChpSpec]):
    """Offers power at the cost of all its fuel; the market credits the heat that comes with it."""

    def true_bid(self, conditions: Conditions) -> Converter:
        spec = self.spec
        return Converter(
            bus=self.bus,
            grid_forming=spec.grid_forming,
            emission_kg_per_kwh=self.emission_kg_per_kwh,
            heat_bus=self.heat_bus,
            generates=True,
            max_kw=conditions.derated(self.name, spec.max_fuel_kw * spec.power_efficiency),
            price=conditions.values(self.name, "fuel_price") / spec.power_efficiency + self.emission_price,
            heat_per_kw=np.full(len(conditions.window), spec.heat_efficiency / spec.power_efficiency),
            vents=spec.vent_heat,
        )

    def follow(self, truth: Converter, award: Award, part: Part) -> Record:
        return _converted(truth, award, part)


class HeatPump(Asset[HeatPumpSpec]):
    """Runs when its heat is worth more than its power."""

    def true_bid(self, conditions: Conditions) -> Converter:
        return Converter(
            bus=self.bus,
            heat_bus=self.heat_bus,
            generates=False,
            max_kw=conditions.derated(self.name, self.spec.max_kw),
            price=np.zeros(len(conditions.window)),
            heat_per_kw=conditions.values(self.name, "cop"),
        )

    def follow(self, truth: Converter, award: Award, part: Part) -> Record:
        return _converted(truth, award, part)


def _converted(truth: Converter, award: Award, part: Part) -> Record:
    power = award.injection_kw[part.slot]
    return Record(
        power,
        0.0 if award.heat_kw is None else award.heat_kw[part.slot],
        is_on(power),
        cost=truth.cost(award, part.slot, part.hours, part.window),
        emissions_kg=power * truth.emission_kg_per_kwh * part.hours,
    )
