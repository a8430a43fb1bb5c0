"""Consumers with a straight, falling demand curve."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
from pydantic import Field

from gridagora.agents.asset import Asset, AssetSpec, Part, Record, is_on
from gridagora.agents.context import Conditions
from gridagora.agents.quantity import DemandKw
from gridagora.market.bids import Award, Step, Steps
from gridagora.market.window import constant
from gridagora.spec import Finding, NonNegative, Positive


class DemandCurveSpec(AssetSpec):
    """Buys `demand_kw` at `min_price`, and less in proportion up to nothing at `max_price`."""

    type: Literal["demand_curve"]
    demand_kw: DemandKw
    """What it buys at `min_price` or below."""
    max_price: Positive
    """The worth of the first kWh."""
    min_price: NonNegative = 0.0
    """The worth of the last kWh."""
    curve_steps: int = Field(20, ge=1, le=2000)
    """The number of equal steps in the bid."""

    emits = False

    def findings(self) -> Iterable[Finding]:
        yield from super().findings()
        yield from self.out_of_order("min_price", "max_price")


class DemandCurve(Asset[DemandCurveSpec]):
    """Its cost is the worth of what it goes without, which it reports as interrupted."""

    def prepare(self) -> None:
        corners = np.linspace(self.spec.max_price, self.spec.min_price, self.spec.curve_steps + 1)
        self._prices: list[float] = ((corners[:-1] + corners[1:]) / 2).tolist()

    def true_bid(self, conditions: Conditions) -> Steps:
        width = conditions.derated(self.name, conditions.values(self.name, "demand_kw")) / self.spec.curve_steps
        return Steps(bus=self.bus, buy=tuple([Step(width, constant(price, len(width))) for price in self._prices]))

    def follow(self, truth: Steps, award: Award, part: Part) -> Record:
        spec, power = self.spec, award.injection_kw.item(part.slot)
        demand = truth.buy[0].quantity_kw.item(part.slot) * spec.curve_steps
        missing = max(demand + power, 0.0)
        worth = spec.min_price + (spec.max_price - spec.min_price) * missing / (2 * demand) if missing else 0.0
        return Record(power, on=is_on(power), interrupted_kw=missing, cost=worth * missing * part.hours)
