"""A unit that is committed on or off."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gridagora.market.bids.base import Award, Bid, Offer, same_price
from gridagora.market.bids.frozen import filled_at_once
from gridagora.market.bids.tank import Burn
from gridagora.market.lazy import lazy
from gridagora.market.window import INSTANT, Flags, Floats, Window


@filled_at_once
@dataclass(frozen=True, kw_only=True)
class Unit(Bid):
    """Runs at `min_kw` for `min_cost_per_hour`, and above that along steps of rising price."""

    min_kw: float
    max_kw: Floats
    """Below `min_kw`, or zero, where the unit is out."""
    min_cost_per_hour: Floats
    step_kw: Floats
    """The width of each step above `min_kw`."""
    step_prices: Floats
    """One row for each step, one column for each slot."""
    start_cost: float = 0.0
    stop_cost: float = 0.0
    cold_start_cost: float = 0.0
    """Replaces `start_cost`, where it is higher, after more than `cold_after_hours` off."""
    cold_after_hours: float = np.inf
    min_up_hours: float = 0.0
    min_down_hours: float = 0.0
    ramp_kw_per_hour: float = np.inf
    startup_kw: float = np.inf
    """Caps the first and the last slot on."""
    must_run: bool = False
    was_on: bool = False
    hours_in_state: float = np.inf
    previous_kw: float | None = None
    """The output before the window, where it is known."""
    burn: Burn | None = None
    """What it takes from a tank, if it has one."""

    made_whole = True

    @lazy
    def available(self) -> Flags:
        """The slots in which the unit can run."""
        return (self.max_kw >= self.min_kw) & (self.max_kw > 0)

    @lazy
    def needs_commitment(self) -> bool:
        """Whether being on differs from being off at zero output."""
        costs = self.start_cost or self.stop_cost or self.cold_start_cost
        limits = self.min_kw or self.min_up_hours or self.min_down_hours or self.must_run
        limits = limits or (self.burn is not None and self.burn.litres_per_hour)
        if costs or limits or self.ramp_kw_per_hour < np.inf or np.count_nonzero(self.min_cost_per_hour):
            return True
        return bool(self.startup_kw < np.inf and self.startup_kw < self.max_kw.max())

    @lazy
    def full_load_price(self) -> Floats:
        """The cost per kWh at full output."""
        return (self.min_cost_per_hour + self.step_kw @ self.step_prices) / max(self.min_kw + self.step_kw.sum(), 1e-9)

    def offers(self, slot: int) -> Iterable[Offer]:
        if (most_kw := self.max_kw.item(slot)) <= 0 or (left := most_kw - self.min_kw) < 0:
            return
        if self.min_kw:
            yield Offer(True, self.min_kw, self.min_cost_per_hour.item(slot) / self.min_kw)
        for width, price in zip(self.step_kw.tolist(), self.step_prices[:, slot].tolist(), strict=True):
            yield Offer(True, max(min(width, left), 0.0), price)
            left -= width

    def room(self, award: Award, slot: int, window: Window) -> tuple[float, float]:
        now = award.injection_kw[slot]
        if award.on is None:
            return 0.0, self.max_kw[slot]
        if not award.on[slot]:
            return 0.0, 0.0
        low, high = self.min_kw, self.max_kw[slot]
        neighbours = [(self.was_on, self.previous_kw, slot)] if slot == 0 else []
        neighbours += [
            (award.on[other], self._output_kw(award, other), max(slot, other))
            for other in (slot - 1, slot + 1)
            if 0 <= other < len(window) and (other < slot or self.available[other])
        ]
        for on, output, later in neighbours:
            if not on:
                high = min(high, self.startup_kw)
            elif output is not None:
                ramp = self.ramp_kw_per_hour * window.hours[later]
                low, high = max(low, output - ramp), min(high, output + ramp)
        dumped = self._output_kw(award, slot) - now
        return (0.0, now + dumped) if dumped > 0 else (min(low, now), max(high, now))

    def shift(self, award: Award, slot: int, change_kw: float, window: Window) -> None:
        award.injection_kw[slot] += change_kw
        if award.dumped_kw is not None and award.dumped_kw[slot] > 0:
            award.dumped_kw[slot] -= change_kw

    def cost(self, award: Award, slot: int, hours: float, window: Window) -> float:
        on = award.on is None or award.on[slot]
        total = 0.0
        if on:
            above = self._output_kw(award, slot) - self.min_kw - (self.step_kw.cumsum() - self.step_kw)
            total = (self.min_cost_per_hour[slot] + above.clip(0, self.step_kw) @ self.step_prices[:, slot]) * hours
        if award.on is None or on == (award.on[slot - 1] if slot else self.was_on):
            return total
        if not on:
            return self.stop_cost
        earlier = np.flatnonzero(award.on[:slot])
        before = window.edges[0] - (0.0 if self.was_on else self.hours_in_state)
        off_hours = window.edges[slot] - (window.edges[earlier[-1] + 1] if len(earlier) else before)
        cold = off_hours > self.cold_after_hours + INSTANT
        return total + (max(self.cold_start_cost, self.start_cost) if cold else self.start_cost)

    def tie(self, award: Award, slot: int, price: float) -> tuple[float, float] | None:
        tied = [rank for rank, own in enumerate(self.step_prices[:, slot].tolist()) if same_price(own, price)]
        if not tied or self.burn is not None or (award.on is not None and not award.on[slot]):
            return None
        low = self.min_kw + self.step_kw[: tied[0]].sum()
        return low, min(low + self.step_kw[tied].sum(), self.max_kw[slot])

    def forming_kw(self) -> Floats | None:
        return self.max_kw * self.available if self.grid_forming else None

    @staticmethod
    def _output_kw(award: Award, slot: int) -> float:
        return award.injection_kw[slot] + (0.0 if award.dumped_kw is None else award.dumped_kw[slot])
