"""Sources that offer what the weather gives: a plain profile, or a wind turbine."""

from abc import abstractmethod
from collections.abc import Iterable
from typing import Annotated, Literal, TypeVar

import numpy as np

from gridagora.agents.asset import Asset, Part, Record, is_on
from gridagora.agents.context import Conditions
from gridagora.agents.quantity import KnownPrice, Quantity, Varies
from gridagora.agents.reactive import ReactiveKeys
from gridagora.market.bids import Award, Step, Steps
from gridagora.market.window import Floats
from gridagora.spec import Finding, NonNegative, Positive


class WeatherSpec(ReactiveKeys):
    """The keys of every source that depends on the weather."""

    cost_per_kwh: KnownPrice = 0.0
    """The cost of each kWh produced."""


class RenewableSpec(WeatherSpec):
    """A source with a given profile. What the market does not take is curtailed."""

    type: Literal["renewable"]
    available_kw: Annotated[Quantity, Varies("wind", "power")]
    """What it could produce in each step."""


class WindSpec(WeatherSpec):
    """A wind turbine. What the market does not take is curtailed."""

    type: Literal["wind"]
    capacity_kw: NonNegative
    """The output from `rated` to `cut_out`."""
    wind_speed: Annotated[Quantity, Varies("wind", "speed")]
    """At hub height."""
    cut_in: NonNegative = 3.0
    """The speed at which output begins."""
    rated: Positive = 12.0
    """The speed at which output reaches capacity."""
    cut_out: Positive = 25.0
    """Above this speed the turbine stops."""
    curve: Literal["linear", "cubic"] = "linear"
    """How output rises from `cut_in` to `rated`."""

    def findings(self) -> Iterable[Finding]:
        if self.cut_in >= self.rated:
            yield ("cut_in",), f"{self.cut_in:g} is not below rated ({self.rated:g}). Lower it, or raise rated."
        yield from self.out_of_order("rated", "cut_out")


WeatherT = TypeVar("WeatherT", bound=WeatherSpec)


class WeatherSource(Asset[WeatherT]):
    """Offers all that is available at its cost."""

    @abstractmethod
    def available_kw(self, conditions: Conditions) -> Floats:
        """Return what the weather allows in each slot."""

    def true_bid(self, conditions: Conditions) -> Steps:
        quantity = conditions.derated(self.name, self.available_kw(conditions))
        price = conditions.values(self.name, "cost_per_kwh")
        offer = Step(quantity, price + self.emission_price if self.emission_price else price)
        return Steps(bus=self.bus, sell=(offer,), weather_driven=True, emission_kg_per_kwh=self.emission_kg_per_kwh)

    def follow(self, truth: Steps, award: Award, part: Part) -> Record:
        power, offer = award.injection_kw.item(part.slot), truth.sell[0]
        return Record(
            power,
            on=is_on(power),
            curtailed_kw=max(offer.quantity_kw.item(part.slot) - power, 0.0),
            cost=power * offer.price.item(part.slot) * part.hours,
            emissions_kg=power * self.emission_kg_per_kwh * part.hours,
        )


class Renewable(WeatherSource[RenewableSpec]):
    """Follows its profile."""

    def available_kw(self, conditions: Conditions) -> Floats:
        return conditions.values(self.name, "available_kw")


class Wind(WeatherSource[WindSpec]):
    """Follows its power curve."""

    def available_kw(self, conditions: Conditions) -> Floats:
        spec, speed = self.spec, conditions.values(self.name, "wind_speed")
        exponent = 3 if spec.curve == "cubic" else 1
        return spec.capacity_kw * power_curve(speed, spec.cut_in, spec.rated, spec.cut_out, exponent)


def power_curve(speed: Floats, cut_in: float, rated: float, cut_out: float, exponent: int) -> Floats:
    """Return the share of capacity, (v^n - cut_in^n) / (rated^n - cut_in^n) between 0 and 1, and 0 above cut-out."""
    rising = (speed**exponent - cut_in**exponent) / (rated**exponent - cut_in**exponent)
    return np.minimum(np.maximum(rising, 0.0), 1.0) * (speed <= cut_out)
