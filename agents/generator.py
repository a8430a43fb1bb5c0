"""A fuel-burning generator with unit commitment."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, Literal

import numpy as np
from pydantic import Field, model_validator

from gridagora.agents.asset import Asset, Part, Record, is_on
from gridagora.agents.context import Conditions
from gridagora.agents.data_sheet import Table, convex_hull, corners, line_above, read_off, table_findings
from gridagora.agents.fuel_tank import Fuel, burnt_litres, least_burn
from gridagora.agents.quantity import KnownPrice
from gridagora.agents.reactive import ReactiveKeys
from gridagora.market.bids import Award, Unit
from gridagora.market.bids.tank import Burn
from gridagora.market.window import INSTANT, Floats, read_only
from gridagora.spec import Finding, Name, NonNegative, Positive

_CURVE_ERROR = 2e-4
"""The default steps keep the fuel curve's error below this share of the cost at full load."""
_MOST_STEPS = 20


class GeneratorSpec(ReactiveKeys):
    """An hour on costs `cost_per_hour + cost_per_kwh P + cost_per_kw2h P^2`, and what its tables give at P."""

    type: Literal["generator"]
    max_kw: NonNegative
    """The highest output."""
    min_kw: NonNegative = 0.0
    """The lowest output while on."""
    cost_per_hour: NonNegative = 0.0
    """The cost of being on."""
    cost_per_kwh: KnownPrice = 0.0
    """The linear part of the fuel curve."""
    cost_per_kw2h: NonNegative = 0.0
    """The quadratic part of the fuel curve."""
    cost_table: Table | None = None
    """Pairs of an output in kW and the cost of an hour at it, in place of the quadratic part."""
    fuel_table: Table | None = None
    """Pairs of an output in kW and the litres for an hour at it, in place of `litres_per_hour` and `litres_per_kwh`."""
    fuel_price_per_litre: NonNegative | None = None
    """The price of what it burns, where it has no tank."""
    curve_steps: int | None = Field(None, ge=1, le=200)
    """Linear pieces of the fuel curve in the bid. By default enough, up to 20, for an error of 0.02% of full load."""
    start_cost: NonNegative = 0.0
    """Paid at each start."""
    stop_cost: NonNegative = 0.0
    """Paid at each stop, a trip included."""
    cold_start_cost: NonNegative | None = None
    """Replaces `start_cost` after more than `cold_after_hours` off."""
    cold_after_hours: NonNegative | None = None
    """See `cold_start_cost`."""
    min_up_hours: NonNegative = 0.0
    """The least time on after a start, unless an outage ends it."""
    min_down_hours: NonNegative = 0.0
    """The least time off after a stop or a trip."""
    ramp_kw_per_hour: NonNegative | None = None
    """Limits the change between two steps on."""
    startup_kw: Positive | None = None
    """Caps the first and the last step on; `max_kw` by default."""
    must_run: bool = False
    """On whenever it can be."""
    initially_on: bool = False
    """The state before the run."""
    initial_kw: NonNegative | None = None
    """The output before the run, from which the first step ramps. Above 0 it implies `initially_on`."""
    hours_in_state: NonNegative | None = None
    """How long it has been in that state; long by default."""
    grid_forming: bool = True
    """Whether it can hold an island's voltage."""
    fuel_tank: Name | None = None
    """The tank that it burns from. The fuel's price adds to the costs above."""
    litres_per_hour: NonNegative = 0.0
    """Burnt for being on."""
    litres_per_kwh: NonNegative = 0.0
    """Burnt for each kWh."""

    @model_validator(mode="before")
    @classmethod
    def _on_if_producing(cls, keys: Any) -> Any:
        with suppress(TypeError, ValueError, AttributeError):
            if float(keys.get("initial_kw")) > 0:
                return {"initially_on": True} | keys
        return keys

    @property
    def burn_line(self) -> tuple[float, float]:
        """The litres for an hour and for a kWh that a tank must have ready. They are never less than it burns."""
        if self.fuel_table is None:
            return self.litres_per_hour, self.litres_per_kwh
        return line_above(self.fuel_table, self.min_kw, self.max_kw)

    def findings(self) -> Iterable[Finding]:
        yield from self._sheet_findings()
        yield from self.out_of_order("min_kw", "max_kw")
        yield from self.out_of_order("min_kw", "startup_kw")
        yield from self.out_of_order("min_kw", "rating_kva")
        yield from self.out_of_order("start_cost", "cold_start_cost")
        if self.fuel_tank is not None and self.fuel_table is None and self.litres_per_hour == self.litres_per_kwh == 0:
            yield (
                ("litres_per_kwh",),
                f"is missing, so nothing is burnt from {self.fuel_tank}. A diesel needs about 0.25.",
            )
        if (self.cold_start_cost is None) != (self.cold_after_hours is None):
            missing = "cold_start_cost" if self.cold_start_cost is None else "cold_after_hours"
            yield (missing,), "is missing. A cold start needs both cold_start_cost and cold_after_hours."

    def _sheet_findings(self) -> Iterable[Finding]:
        if self.initial_kw is not None:
            yield from self.out_of_order("initial_kw", "max_kw")
            if self.initial_kw and not self.initially_on:
                yield ("initial_kw",), "is above 0, but initially_on is false. Leave one out."
            elif self.initially_on and self.initial_kw < self.min_kw:
                yield ("initial_kw",), f"{self.initial_kw:g} is below min_kw ({self.min_kw:g}) for a unit that is on."
        for key, rows in (("cost_table", self.cost_table), ("fuel_table", self.fuel_table)):
            if rows is not None:
                yield from table_findings(key, rows, self.min_kw, self.max_kw)
                if self.cost_per_kw2h or self.curve_steps:
                    yield (key,), "replaces the quadratic curve. Leave out cost_per_kw2h and curve_steps."
        if self.fuel_table is not None and (self.litres_per_hour or self.litres_per_kwh):
            yield ("fuel_table",), "replaces litres_per_hour and litres_per_kwh. Leave them out."
        if self.fuel_table is not None and self.fuel_tank is None and self.fuel_price_per_litre is None:
            yield ("fuel_price_per_litre",), "is missing, so the fuel has no cost. Give it, or a fuel_tank."
        if self.fuel_price_per_litre is not None and self.fuel_tank is not None:
            yield ("fuel_price_per_litre",), f"is set by the tank {self.fuel_tank}. Give price_per_litre there."
        elif self.fuel_price_per_litre and not any(self.burn_line):
            yield ("fuel_price_per_litre",), "prices nothing. Add a fuel_table, or litres_per_kwh."


class Generator(Asset[GeneratorSpec]):
    """Bids the secants of its fuel curve, or the convex hull of its tables, and pays the exact curve."""

    remembers = ("on", "hours_in_state", "output_kw")

    def prepare(self) -> None:
        spec = self.spec
        self.on, self._prices = spec.initially_on, self.site.known(self.name, "cost_per_kwh")
        self.hours_in_state = 1e9 if spec.hours_in_state is None else spec.hours_in_state
        self.output_kw: float | None = spec.initial_kw if self.on else 0.0
        self.table_litres = 0.0
        """What it has burnt by its `fuel_table`."""
        self._fuel = None if spec.fuel_tank is None else Fuel.of(spec.fuel_tank, self.site)
        self._burn = Burn(self._fuel.number, *spec.burn_line) if self._fuel else None
        litre = self._fuel.spec.price_per_litre if self._fuel else spec.fuel_price_per_litre or 0.0
        self._per_hour = spec.cost_per_hour + litre * spec.litres_per_hour
        self._added_price = self.emission_price + litre * spec.litres_per_kwh
        """What emissions and fuel add to the cost of a kWh."""
        ends = np.linspace(spec.min_kw, spec.max_kw, self._step_count() + 1)
        self._step_kw, self._secants = np.diff(ends), spec.cost_per_kw2h * (ends[:-1] + ends[1:])[:, None]
        self._at_minimum = self._per_hour + spec.cost_per_kw2h * spec.min_kw**2
        self._known_costs: dict[int, tuple[Floats, Floats, Floats]] = {}
        self._curve: tuple[Floats, Floats] | None = None
        if tables := [(rows, price) for rows, price in ((spec.cost_table, 1.0), (spec.fuel_table, litre)) if rows]:
            outputs = corners([rows for rows, _ in tables], spec.min_kw, spec.max_kw)
            costs = np.sum([price * read_off(rows, outputs) for rows, price in tables], axis=0)
            self._curve, (self._step_kw, prices) = (outputs, costs), convex_hull(outputs, costs)
            self._secants, self._at_minimum = prices[:, None], self._per_hour + costs[0]

    def state(self) -> dict[str, Any]:
        return super().state() | ({"table_litres": self.table_litres} if self.spec.fuel_table else {})

    def restore(self, state: dict[str, Any]) -> None:
        super().restore(state)
        self.table_litres = state.get("table_litres", 0.0)

    def _step_count(self) -> int:
        """A secant of width w lies at most c w^2 / 4 above the parabola c P^2."""
        spec = self.spec
        if not spec.cost_per_kw2h or spec.max_kw == spec.min_kw:
            return 1
        linear = abs(self._prices[0] + self._added_price)
        full_load = self._per_hour + linear * spec.max_kw + spec.cost_per_kw2h * spec.max_kw**2
        width = math.sqrt(4 * _CURVE_ERROR * full_load / spec.cost_per_kw2h)
        return spec.curve_steps or min(math.ceil((spec.max_kw - spec.min_kw) / width), _MOST_STEPS)

    def true_bid(self, conditions: Conditions) -> Unit:
        spec = self.spec
        at_minimum, step_prices = self._costs(conditions.values(self.name, "cost_per_kwh"))
        return Unit(
            bus=self.bus,
            grid_forming=spec.grid_forming,
            emission_kg_per_kwh=self.emission_kg_per_kwh,
            min_kw=spec.min_kw,
            max_kw=self._capacity(conditions),
            min_cost_per_hour=at_minimum,
            step_kw=self._step_kw,
            step_prices=step_prices,
            start_cost=spec.start_cost,
            stop_cost=spec.stop_cost,
            cold_start_cost=spec.cold_start_cost or 0.0,
            cold_after_hours=_or_unlimited(spec.cold_after_hours),
            min_up_hours=spec.min_up_hours,
            min_down_hours=spec.min_down_hours,
            ramp_kw_per_hour=_or_unlimited(spec.ramp_kw_per_hour),
            startup_kw=_or_unlimited(spec.startup_kw),
            must_run=spec.must_run,
            was_on=self.on,
            hours_in_state=self.hours_in_state,
            previous_kw=self.output_kw,
            burn=self._burn,
        )

    def _costs(self, per_kwh: Floats) -> tuple[Floats, Floats]:
        """Return the cost of an hour at the minimum, and the steps' prices. A constant price is worked out once."""
        if (known := self._known_costs.get(len(per_kwh))) is None or known[0] is not per_kwh:
            price = per_kwh + self._added_price
            known = per_kwh, read_only(self._at_minimum + price * self.spec.min_kw), read_only(price + self._secants)
            self._known_costs[len(per_kwh)] = known
        return known[1:]

    def _capacity(self, conditions: Conditions) -> Floats:
        """A unit without fuel is out, which frees it from having to run."""
        spec, most_kw = self.spec, conditions.derated(self.name, self.spec.max_kw)
        if self._fuel is None:
            return most_kw
        bound_hours = math.inf if spec.must_run else max(spec.min_up_hours - self.hours_in_state, 0.0) * self.on
        lasts = self._fuel.lasts(conditions.window, least_burn(spec), bound_hours)
        return most_kw * lasts * (conditions.available(self._fuel.spec.name) > 0)

    def follow(self, truth: Unit, award: Award, part: Part) -> Record:
        spec, power = self.spec, award.injection_kw.item(part.slot)
        dumped = 0.0 if award.dumped_kw is None else float(award.dumped_kw[part.slot])
        output = power + dumped
        on = bool(is_on(output) if award.on is None else award.on[part.slot])
        price = self._prices.item(part.window.steps.item(part.slot)) + self._added_price
        cost = (self._per_hour * on + price * output + spec.cost_per_kw2h * output**2) * part.hours
        if self._curve is not None and on:
            cost += np.interp(output, *self._curve) * part.hours
            if spec.fuel_table:
                self.table_litres += float(burnt_litres(spec, on, output) * part.hours)
        if on != self.on:
            cold = self.hours_in_state > truth.cold_after_hours + INSTANT
            cost += (truth.cold_start_cost if cold else spec.start_cost) if on else spec.stop_cost
            self.hours_in_state = 0.0
        if self._fuel is not None:
            self._fuel.burn(part.window.steps.item(part.slot), float(burnt_litres(spec, on, output) * part.hours))
        self.on, self.output_kw = on, output
        self.hours_in_state += float(part.hours)
        emitted = output * self.emission_kg_per_kwh * part.hours
        return Record(power, on=float(on), curtailed_kw=dumped, cost=cost, emissions_kg=emitted, dumped_kw=dumped)


def _or_unlimited(value: float | None) -> float:
    return math.inf if value is None else value
