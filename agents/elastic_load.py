"""Firm demand that answers an announced tariff, incentive and penalty, within and across the hours of a day."""

from collections.abc import Iterable
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from gridagora.agents.context import Conditions
from gridagora.agents.loads import Load, LoadSpec
from gridagora.agents.quantity import KnownPrice, Quantity, Varies
from gridagora.errors import InputError
from gridagora.market.bids import Demand
from gridagora.market.window import Floats, Indices
from gridagora.spec import Finding

_Payment = Annotated[Quantity, Varies(None, "price")]


class ElasticLoadSpec(LoadSpec):
    """A load that a demand response programme reshapes. Its payments are transfers, and not part of the cost."""

    type: Literal["elastic_load"]  # type: ignore[assignment]
    elasticities: tuple[tuple[float, ...], ...]
    """Row i, column j: how demand in period i answers the price of an hour in period j. The diagonal is self."""
    periods: tuple[Annotated[int, Field(ge=1)], ...] | None = None
    """The period, counted from 1, of each of the 24 local hours. Not needed with 1 or 24 rows of elasticities."""
    base_price: KnownPrice
    """The tariff at which it wants `demand_kw`. Above zero."""
    price: Annotated[Quantity | None, Varies(None, "price", -np.inf, optional=True)] = None
    """The tariff under the programme; `base_price` by default."""
    incentive: _Payment = 0.0
    """Offered for each kWh of reduction."""
    penalty: _Payment = 0.0
    """Charged for each kWh of promised reduction that is not made."""

    def findings(self) -> Iterable[Finding]:
        yield from super().findings()
        matrix, size = self.elasticities, len(self.elasticities)
        if not size or any(len(row) != size for row in matrix):
            yield ("elasticities",), "is not square. Give one row and one column for each period, as in [[-0.1]]."
            return
        if any(value > 0 if i == j else value < 0 for i, row in enumerate(matrix) for j, value in enumerate(row)):
            yield ("elasticities",), "has a wrong sign. Give at most 0 on the diagonal, and at least 0 elsewhere."
        if self.periods is None:
            if size not in (1, 24):
                yield ("periods",), f"is missing. Say which of the {size} periods each of the 24 hours is in."
        elif len(self.periods) != 24:
            yield ("periods",), f"has {len(self.periods)} values. Give one for each of the 24 hours."
        elif max(self.periods) > size:
            yield ("periods",), f"names period {max(self.periods)}, but elasticities has {size} rows. Correct one."


class ElasticLoad(Load):
    """Bids its responding demand at its value of lost load."""

    spec: ElasticLoadSpec

    def prepare(self) -> None:
        super().prepare()
        spec, axis = self.spec, self.site.axis
        base, incentive, penalty = (self.site.known(self.name, key) for key in ("base_price", "incentive", "penalty"))
        price = base if spec.price is None else self.site.known(self.name, "price")
        change = price - base + incentive + penalty
        if (undefined := (base <= 0) & (change != 0)).any():
            first = f"{base[undefined][0]:g} at {axis.label(int(undefined.argmax()))}"
            raise InputError(f"base_price is {first}, so a relative change has no meaning. Give a tariff above 0.")
        local, matrix = axis.times.tz_convert(axis.zone), np.array(spec.elasticities)
        by_hour = np.arange(24) % len(matrix) if spec.periods is None else np.array(spec.periods) - 1
        days = np.searchsorted(axis.day_starts, np.arange(axis.steps), side="right") - 1
        relative = change / np.where(base > 0, base, 1.0)
        self._factor = response(matrix, by_hour[local.hour], days, relative, axis.step_hours)

    def true_bid(self, conditions: Conditions) -> Demand:
        wanted = conditions.derated(self.name, conditions.values(self.name, "demand_kw"))
        demand = wanted * self._factor[conditions.window.steps]
        return Demand(
            bus=self.bus, demand_kw=demand, price=self.value, reactive_share=self.kvar_per_kw, meter=self.meter
        )


def response(elasticities: Floats, periods: Indices, days: Indices, change: Floats, step_hours: float) -> Floats:
    """Return d / d0 = 1 + E(i, i) change(i) + the sum of E(i, j) change(j) over the hours j of the day's other periods.

    `change` is (price - base price + incentive + penalty) / base price, by step. After Aalami and others (2010), as
    Shayeghi and Shahryari (2017) use it. Demand stops at zero.
    """
    own = np.diag(elasticities)
    by_period = np.zeros((days.max() + 1, len(own)))
    np.add.at(by_period, (days, periods), change * step_hours)
    crossed = by_period @ (elasticities - np.diag(own)).T
    return np.maximum(1 + own[periods] * change + crossed[days, periods], 0.0)
