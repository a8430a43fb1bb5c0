"""The link to the outside grid."""

from pathlib import Path
from typing import Any, Literal

from gridagora.agents.asset import Asset, AssetSpec, Part, Record, is_on
from gridagora.agents.billing import Billing
from gridagora.agents.context import Conditions
from gridagora.agents.quantity import KnownKw, MarketPrice
from gridagora.market.bids import Award, Step, Steps
from gridagora.market.bids.meter import Credit, Peak
from gridagora.market.tariffs.spec import TariffSpec


class GridSpec(AssetSpec):
    """Imports and exports, never both at once. Emissions count on imports."""

    type: Literal["grid"]
    import_kw: KnownKw
    """The most that can be imported."""
    export_kw: KnownKw = 0.0
    """The most that can be exported."""
    import_price: MarketPrice = 0.0
    """Paid for each kWh imported."""
    export_price: MarketPrice = 0.0
    """Received for each kWh exported."""
    tariff: TariffSpec | None = None
    """A monthly bill, whose prices add to these two."""

    def files(self, folder: Path) -> list[Path]:
        return self.tariff.files(folder) if self.tariff else []


class Grid(Asset[GridSpec]):
    """Sells imports to the market and buys exports from it, at the outside prices."""

    def prepare(self) -> None:
        tariff = self.spec.tariff
        self.billing = None if tariff is None else Billing(tariff, self.site, self.site.wiring.flows)

    def true_bid(self, conditions: Conditions) -> Steps:
        name, values = self.name, conditions.values
        buy, sell = values(name, "import_price"), values(name, "export_price")
        peaks: tuple[Peak, ...] = ()
        credits: tuple[Credit, ...] = ()
        if self.billing is not None:
            self._outside = buy, sell
            buy, sell, peaks, credits = self.billing.terms(conditions, buy, sell)
        if self.emission_price:
            buy = buy + self.emission_price
        return Steps(
            bus=self.bus,
            sell=(Step(conditions.derated(name, values(name, "import_kw")), buy),),
            buy=(Step(conditions.derated(name, values(name, "export_kw")), sell),),
            peaks=peaks,
            credits=credits,
            is_grid=True,
            grid_forming=True,
            emission_kg_per_kwh=self.emission_kg_per_kwh,
        )

    def follow(self, truth: Steps, award: Award, part: Part) -> Record:
        power = award.injection_kw.item(part.slot)
        price = (truth.sell if power > 0 else truth.buy)[0].price.item(part.slot)
        emitted = max(power, 0.0) * self.emission_kg_per_kwh * part.hours
        cost = power * price * part.hours
        if self.billing is not None:
            step, prices = part.window.steps.item(part.slot), tuple(own.item(part.slot) for own in self._outside)
            cost = self.billing.account.add(step, float(part.hours), float(power), (prices[0], prices[1]))
            cost += max(power, 0.0) * self.emission_price * part.hours
        return Record(power, on=is_on(power), cost=cost, emissions_kg=emitted)

    def state(self) -> dict[str, Any]:
        return {} if self.billing is None else self.billing.state()

    def restore(self, state: dict[str, Any]) -> None:
        if self.billing is not None:
            self.billing.restore(state)
