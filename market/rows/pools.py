"""Many charging sessions as a mix of a few profiles that they can follow together (Dantzig-Wolfe decomposition)."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from gridagora.market.bids import Award, Bundle, Pool, Steps, Store
from gridagora.market.rows.book import Book, Role
from gridagora.market.rows.family import Family, Outcome
from gridagora.market.solver.program import Solution
from gridagora.market.valuation import store_keys
from gridagora.market.window import Floats, Indices, constant

_MORE_PROFILES = 10
"""About as many further solves cost as much as clearing the sessions one by one."""
_TOWARDS_MIX = np.array([[0.0], [0.5], [0.8]])
"""The prices that a round answers: the solution's, and these shares of the way from there to those behind its mix."""
_SHORT = 48
"""Up to this many slots, a product with a triangle of ones is quicker than a running sum."""
_SERIALS = 4099
_adding = cache(np.tri)


class PoolRows(Family):
    """charge[t] = sum over k of weight[k] profile[k, t], and the weights sum to 1.

    A profile is every session's cheapest way to its energy at some prices, so any mix can be delivered. After a solve,
    the answer to its prices joins them, unless it would gain too little to matter.
    """

    def __init__(self, book: Book, owners: Sequence[int], bids: Sequence[Bundle]) -> None:
        super().__init__(book, owners, bids)
        self.fleets = [Fleet(book, owner, bid.parts[0]) for owner, bid in zip(owners, bids, strict=True)]
        self.gain = 0.0
        """What a further profile for each fleet would save at most."""

    def improve(self, solution: Solution, tolerance: float) -> bool:
        """Add profiles unless all of them together would gain less than `tolerance`, and say whether any were."""
        gains = [fleet.gain(solution) for fleet in self.fleets]
        self.gain = sum(gains)
        if self.gain <= tolerance:
            return False
        for fleet, gain in zip(self.fleets, gains, strict=True):
            if gain > tolerance / len(self.fleets):
                fleet.answer(solution)
        return True

    def need_detail(self, solution: Solution, settled: bool) -> bool:
        """Say whether the sessions must be cleared one by one: in scarcity, or where that would be less work.

        Until a solution is `settled`, a scarce price may only show that the profiles so far crowd into a few slots.
        """
        return any(fleet.rounds_left < 0 or (settled and fleet.meets_scarcity(solution)) for fleet in self.fleets)

    def read(self, outcome: Outcome) -> None:
        for fleet in self.fleets:
            first = fleet.first_kwh(outcome.values) / self.book.window.hours[0]
            outcome.awards[fleet.owner].parts = (Award(outcome.injection_kw[fleet.owner].copy(), sessions_kw=first),)
            fleet.remember(outcome.values)


class Fleet:
    """One pool's rows and profiles, each kept as the prices that it answers. Energy is counted as it is drawn."""

    def __init__(self, book: Book, owner: int, store: Store) -> None:
        assert store.pool is not None
        self._book, self.owner, self.store, self.pool = book, owner, store, store.pool
        pool, window, slots = store.pool, book.window, book.window.slots
        room_kwh = pool.charge_kw * (store.speed * book.live[store.bus] * window.hours)
        aim = np.maximum(self._aims(pool), pool.due_kwh - pool.later_kwh) - pool.initial_kwh
        self._need_kwh = np.maximum(aim, 0.0) / store.charge_efficiency
        most = room_kwh.sum(axis=0) / window.hours
        # Wider than any mix can reach, so that the rows' duals are the prices even where nothing is drawn.
        charge = book.columns("pool", owner, slots, -1.0, most + 1.0, store.charge_price)
        book.inject(owner, store.bus, slots, charge, -1.0, Role.CHARGE)
        self._rows = book.rows("pool", owner, slots, 0.0, 0.0)
        self._mix = book.rows("mix", owner, slots[:1], 1.0, 1.0)
        book.program.add(self._rows, charge, 1.0)
        self._entries, self._plugged = np.concatenate([self._rows, self._mix]), most > 0
        scarce = min(book.request.yielding_prices[0], np.min(store.shortfall_price) * store.charge_efficiency)
        self._scarce_price = scarce
        self._by_slot = np.ascontiguousarray(room_kwh.T)
        self.room_kwh = self._by_slot.T
        self._adding = _adding(len(slots)) if len(slots) <= _SHORT else None
        self._weights, self._serials, self._prices = slots[:0], slots[:0], np.zeros((0, len(slots)))
        self._add(*self._first_prices())
        self.rounds_left = _MORE_PROFILES + len(pool.labels) // len(window)

    def _aims(self, pool: Pool) -> Floats:
        """A session that stays beyond the window aims at the outlook's level, or else keeps an even pace."""
        aims, valuation = pool.paced_kwh.copy(), self._book.request.valuation
        if valuation is not None and (moment := valuation.place_of(self._book.window.edges[-1])) is not None:
            staying = pool.later_kwh.nonzero()[0]
            keys = store_keys(self.owner, pool.labels[staying])
            for curves in valuation.curves:
                found, places = curves.find(keys)
                aims[staying[found]] = curves.planned_kwh[moment, places]
        return np.minimum(aims, pool.due_kwh)

    def _first_prices(self) -> tuple[Floats, Indices]:
        """The grid's prices, and those behind the last window's mix."""
        book, steps = self._book, self._book.window.steps
        grids = [bid.sell[0].price for bid in book.bids if type(bid) is Steps and bid.is_grid and bid.sell][:1]
        if (earlier := book.hints.get(self.owner)) is None:
            prices = np.array(grids) if grids else np.array([steps, -steps], dtype=float)
            return prices, np.arange(len(prices))
        step, prices, serials = earlier
        prices = prices.take(steps - step, axis=1, mode="wrap")
        return (np.vstack([prices, *grids]), np.append(serials, serials[-1] + 1)) if grids else (prices, serials)

    def _totals_kwh(self, prices: Floats) -> Floats:
        """Return what all sessions draw in each slot, for each row of prices."""
        order, totals = prices.argsort(axis=1, kind="stable"), np.empty(prices.shape)
        room = self._by_slot.take(order, axis=0)
        reached = room.cumsum(axis=1) if self._adding is None else self._adding @ room
        reached = np.minimum(reached, self._need_kwh, out=reached) @ constant(1.0, len(self._need_kwh))
        reached[:, 1:] -= reached[:, :-1]
        totals[np.arange(len(order))[:, None], order] = reached
        return totals

    def _add(self, prices: Floats, serials: Indices) -> None:
        book, count = self._book, len(prices)
        weights = book.columns("weight", self.owner * _SERIALS + serials % _SERIALS, np.full(count, 0), 0.0, 2.0)
        entries = np.ones((count, len(self._entries)))
        entries[:, :-1] = self._totals_kwh(prices) / -book.window.hours
        own, places = entries.nonzero()
        book.program.add(self._entries[places], weights[own], entries[own, places])
        self._weights, self._serials = np.append(self._weights, weights), np.append(self._serials, serials)
        self._prices = np.concatenate([self._prices, prices])

    def prices(self, solution: Solution) -> Floats:
        """Return what a kWh that is drawn costs in each slot."""
        return solution.duals[self._rows] / self._book.window.hours

    def gain(self, solution: Solution) -> float:
        """Return what the best answer to a solution's prices would gain."""
        prices = self.prices(solution)
        return max(solution.duals.item(self._mix[0]) - float(self._totals_kwh(prices[None])[0] @ prices), 0.0)

    def answer(self, solution: Solution) -> None:
        """Add profiles. The duals of a few swing from side to side, and answers to blended prices damp that."""
        prices = self.prices(solution)
        shares = _TOWARDS_MIX[: 1 if self._book.request.outlook else None]
        varied = prices + shares * (solution.values[self._weights] @ self._prices - prices)
        self._add(varied, self._serials[-1] + 1 + np.arange(len(shares)))
        self.rounds_left -= 1

    def meets_scarcity(self, solution: Solution) -> bool:
        """Say whether any session faces a price that outranks trade."""
        scarce = self.prices(solution)[self._plugged] > self._scarce_price * self._book.weight
        return bool(np.count_nonzero(scarce))

    def _mixed(self, values: Floats) -> tuple[Floats, Floats]:
        shares = values[self._weights]
        return shares[shares > 0], self._prices[shares > 0]

    def first_kwh(self, values: Floats) -> Floats:
        """Return what each session draws in the first slot under a solution's mix."""
        shares, prices = self._mixed(values)
        before = (prices < prices[:, :1]) @ self._by_slot
        return shares @ np.minimum(np.maximum(self._need_kwh - before, 0.0), self._by_slot[0])

    def drawn_kwh(self, values: Floats) -> Floats:
        """Return what each session draws in each slot under a solution's mix."""
        drawn = np.zeros(self._by_slot.shape)
        for share, prices in zip(*self._mixed(values), strict=True):
            room = self._by_slot[order := prices.argsort(kind="stable")]
            drawn[order] += share * np.minimum(np.maximum(self._need_kwh - room.cumsum(axis=0) + room, 0.0), room)
        return drawn.T

    def remember(self, values: Floats) -> None:
        """Leave the prices behind a solution's mix for the next window, by step."""
        steps, used = self._book.window.steps, values[self._weights] > 1e-9
        firsts = steps.searchsorted(np.arange(steps[0], steps[-1] + 1))
        self._book.hints[self.owner] = steps.item(0), self._prices[used].take(firsts, axis=1), self._serials[used]
