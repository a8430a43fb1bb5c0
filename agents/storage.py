"""Batteries and heat tanks."""

from collections.abc import Iterable
from typing import Literal, TypeVar

import numpy as np
from pydantic import Field

from gridagora.agents.asset import Asset, AssetSpec, Part, Record, is_on
from gridagora.agents.context import Conditions
from gridagora.agents.reactive import ReactiveKeys
from gridagora.market.bids import Award, Store
from gridagora.market.rows.book import RULE_PENALTY
from gridagora.market.window import INSTANT, Floats, constant
from gridagora.spec import Efficiency, Finding, NonNegative, Positive


class StorageSpec(AssetSpec):
    """The keys of both kinds of store. Emissions count on net output."""

    capacity_kwh: NonNegative
    """The highest level."""
    min_kwh: NonNegative = 0.0
    """The lowest level."""
    initial_kwh: NonNegative | None = None
    """The level at the start; `min_kwh` by default."""
    final_kwh: NonNegative | None = None
    """The least level at the end of the whole run; `initial_kwh` by default."""
    final_shortfall_price: Positive | None = None
    """The cost of each kWh that the run ends below its final level. By default half the cheapest lost load."""
    reserve_kwh: NonNegative = 0.0
    """A level that is kept, and restored, unless load would otherwise be lost."""
    charge_efficiency: Efficiency = 1.0
    """The share of what is drawn that is stored."""
    discharge_efficiency: Efficiency = 1.0
    """The share of what leaves the store that is delivered."""
    loss_per_hour: float = Field(0.0, ge=0, lt=1)
    """The share of the energy above `min_kwh` that leaks away in an hour."""
    charge_cost_per_kwh: float = 0.0
    """Wear for each kWh drawn."""
    discharge_cost_per_kwh: float = 0.0
    """Wear for each kWh delivered."""
    charge_kw: NonNegative | None = None
    """The most that is drawn; unlimited by default."""
    discharge_kw: NonNegative | None = None
    """The most that is delivered; unlimited by default."""

    def findings(self) -> Iterable[Finding]:
        for key in ("min_kwh", "initial_kwh", "final_kwh", "reserve_kwh"):
            yield from self.out_of_order(key, "capacity_kwh")
        yield from self.out_of_order("min_kwh", "initial_kwh")


class BatterySpec(ReactiveKeys, StorageSpec):
    """A battery. It never charges and discharges at once, and its emissions count on net output."""

    type: Literal["battery"]
    charge_kw: NonNegative
    """The most that is drawn at the bus."""
    discharge_kw: NonNegative
    """The most that is delivered at the bus."""
    grid_forming: bool = True
    """Whether it can hold an island's voltage."""
    may_charge_from_grid: bool = True
    """If not, it charges at most what is generated behind the same meter."""
    may_export: bool = True
    """If not, it gives at most what is consumed behind the same meter."""
    cycle_life: Positive | None = None
    """Cycles of its whole capacity until it is worn out; 7,300 by default."""
    cycle_depth_exponent: Positive | None = None
    """A cycle's wear grows with its depth to this power; 1.14 by default."""
    calendar_life_years: Positive | None = None
    """Its life when it is cycled little; 15 by default."""


class HeatStoreSpec(StorageSpec):
    """A tank on the heat network."""

    type: Literal["heat_store"]

    electric = False


StorageT = TypeVar("StorageT", bound=StorageSpec)


class Storage(Asset[StorageT]):
    """Bids its limits and its wear, and lets the market choose when to cycle."""

    remembers = ("stored_kwh",)

    def prepare(self) -> None:
        spec = self.spec
        self.stored_kwh = spec.min_kwh if spec.initial_kwh is None else spec.initial_kwh
        self.final_kwh = self.stored_kwh if spec.final_kwh is None else spec.final_kwh
        self._battery: BatterySpec | None = spec if isinstance(spec, BatterySpec) else None
        per_step = spec.capacity_kwh / self.site.axis.step_hours
        self._charge_kw = per_step / spec.charge_efficiency if spec.charge_kw is None else spec.charge_kw
        self._discharge_kw = per_step if spec.discharge_kw is None else spec.discharge_kw
        self._gain_kw = self._charge_kw * spec.charge_efficiency
        yielding = self.site.yielding_prices[not spec.electric] * spec.discharge_efficiency
        self.shortfall_price = spec.final_shortfall_price or yielding
        """What the books charge for a kWh that the store ends short of."""

    def true_bid(self, conditions: Conditions) -> Store:
        spec, battery, window = self.spec, self._battery, conditions.window
        ends, target = conditions.hours_left < INSTANT, None
        if ends and self.final_kwh > spec.min_kwh:
            target = np.zeros(len(window))
            target[-1] = self.final_kwh
        hours = window.edges.item(-1) - window.edges.item(0)
        return Store(
            bus=self.bus,
            grid_forming=battery is not None and battery.grid_forming,
            emission_kg_per_kwh=self.emission_kg_per_kwh,
            charge_kw=conditions.derated(self.name, self._charge_kw),
            discharge_kw=conditions.derated(self.name, self._discharge_kw),
            initial_kwh=self.stored_kwh,
            min_kwh=spec.min_kwh,
            max_kwh=constant(spec.capacity_kwh, len(window)),
            target_kwh=target,
            shortfall_price=self._final_price(conditions) if ends else 0.0,
            reserve_kwh=self._reserve(conditions),
            reserve_price=RULE_PENALTY * self.site.rules.value_of_lost_load,
            charge_efficiency=spec.charge_efficiency,
            discharge_efficiency=spec.discharge_efficiency,
            loss_per_hour=spec.loss_per_hour,
            charge_price=spec.charge_cost_per_kwh - self.emission_price,
            discharge_price=spec.discharge_cost_per_kwh + self.emission_price,
            may_charge_from_grid=battery is None or battery.may_charge_from_grid,
            may_export=battery is None or battery.may_export,
            end_value=0.0 if ends else None,
            due_kwh=None if ends else self.final_kwh,
            paced_kwh=self.stored_kwh + (self.final_kwh - self.stored_kwh) * hours / (hours + conditions.hours_left),
        )

    def _final_price(self, conditions: Conditions) -> float:
        """A written `final_kwh` outranks load of the market's value, unless after an outage or beside a reserve."""
        spec = self.spec
        yields = spec.final_kwh is None or conditions.disturbed or spec.reserve_kwh > spec.min_kwh
        if yields or spec.final_shortfall_price:
            return self.shortfall_price
        return 2 * self.site.rules.value_of_lost_load / spec.charge_efficiency

    def _reserve(self, conditions: Conditions) -> Floats | None:
        """Keep the reserve, or regain it as fast as the store can charge."""
        spec, edges = self.spec, conditions.window.edges
        if spec.reserve_kwh <= spec.min_kwh:
            return None
        gain_kw = max(self._gain_kw - spec.loss_per_hour * (spec.reserve_kwh - spec.min_kwh), 0.0)
        return np.minimum(self.stored_kwh + gain_kw * (edges[1:] - edges[0]), spec.reserve_kwh)

    @property
    def shortfall_kwh(self) -> float:
        """How far the level is below the final one."""
        short = self.final_kwh - self.stored_kwh
        return short if short > 1e-5 else 0.0

    @property
    def idle_cost(self) -> float:
        spec = self.spec
        above = 0.0 if spec.initial_kwh is None else spec.initial_kwh - spec.min_kwh
        left = spec.min_kwh + above * (1 - spec.loss_per_hour) ** self.site.axis.hours
        return max(max(self.final_kwh, spec.reserve_kwh) - left, 0.0) * self.shortfall_price

    def follow(self, truth: Store, award: Award, part: Part) -> Record:
        spec, given = self.spec, award.injection_kw.item(part.slot)
        gain_kw = -given / spec.discharge_efficiency if given > 0 else -given * spec.charge_efficiency
        level = spec.min_kwh + (self.stored_kwh - spec.min_kwh) * (1 - spec.loss_per_hour) ** part.hours
        self.stored_kwh = float(min(max(level + gain_kw * part.hours, spec.min_kwh), spec.capacity_kwh))
        ends = part.end >= self.site.axis.hours - INSTANT
        return Record(
            *((given, 0.0) if spec.electric else (0.0, given)),
            on=is_on(given),
            cost=truth.cost(award, part.slot, part.hours, part.window)
            + ends * self.shortfall_kwh * self.shortfall_price,
            emissions_kg=given * self.emission_kg_per_kwh * part.hours,
            stored_kwh=self.stored_kwh,
        )
