"""Demand: a feeder has dozens of bids, and they are nearly always served in full."""

from collections.abc import Hashable, Sequence

import numpy as np

from gridagora.market.bids import Demand
from gridagora.market.bids.tank import Tank
from gridagora.market.rows.book import OUTLOOK_DISCOUNT, Book, Role
from gridagora.market.rows.family import Family, Outcome
from gridagora.market.solver.program import span
from gridagora.market.window import ZERO_KW, Floats, Indices

_LATER_DISCOUNT = 1e-4
"""Lost load after the binding slot weighs this much less, so that a tie is settled by serving now."""
_LATER_DISCOUNT_ON_FUEL = 0.02
"""With finite fuel, whole numbers decide when the most valued load is shed, so its discount must exceed the gap."""
_OUTLOOK_LOSS_DISCOUNT = 10 * OUTLOOK_DISCOUNT
"""Lost load in the outlook weighs less again, and so no window sheds load to keep energy for load of equal value."""


class DemandRows(Family):
    """Demand is fixed, less 0 <= shed[g, t] <= the demand of group g, whose bids share it pro rata.

    A group is the bids of one price at one bus. Without `Detail.loads`, firm bids of one price form a single group
    across all buses, which saves most of the columns. That is exact as long as none of them should be shed.
    """

    def __init__(self, book: Book, owners: Sequence[int], bids: Sequence[Demand]) -> None:
        super().__init__(book, owners, bids)
        self._group = group = np.array(_groups(book, bids))
        self._order = group.argsort(kind="stable")
        self._starts = group[self._order].searchsorted(np.arange(group.max() + 1))
        leaders = self._order[self._starts]
        self.owners, self._leaders = np.array(owners), leaders.tolist()
        self._buses = buses = np.array([bid.bus for bid in bids]) % book.nodes
        self._firm, self._live = np.array([bid.firm for bid in bids]), book.live[buses]
        self._kvar_per_kw = np.array([bid.reactive_share for bid in bids])[:, None]
        self._reactive = bool(self._kvar_per_kw.any())
        self._cells = (buses[:, None] + book.window.slots * book.nodes).ravel()
        is_pool = np.bincount(group, buses != buses[leaders][group]) > 0
        self._pooled_bids = is_pool[group].nonzero()[0]
        who, slots = book.cells(len(leaders))
        places = buses[leaders][who]
        if len(self._pooled_bids):
            slack = np.zeros(book.length, dtype=np.intp)
            for island in book.partition.islands:
                slack[island.slots] = island.circuit.slack
            places = np.where(is_pool[who], slack[slots], places)
        items = self.owners[leaders][who]
        shed = book.columns("shed", items * 2 + is_pool[who], slots)
        self._terms, self._span = book.inject(items, places, slots, shed, 1.0, Role.OTHER), span(shed)
        self._lost, self._pooled = shed[self._firm[leaders][who]], shed[is_pool[who]]
        self._is_pool, self._exact = is_pool, ~is_pool[:, None]
        later = np.full((len(leaders), 1), _LATER_DISCOUNT)
        if any(isinstance(bid, Tank) for bid in book.bids):
            values = np.array([np.min(bids[leader].price) for leader in self._leaders]) * self._firm[leaders]
            later[values == values.max()] = _LATER_DISCOUNT_ON_FUEL
        discount = later * (book.window.slots > 0) * book.request.rolling
        discount = discount + _OUTLOOK_LOSS_DISCOUNT * book.request.outlook
        self._weights = book.hours * (1 - discount * self._firm[leaders][:, None])
        self._price = np.empty(self._weights.shape)

    @classmethod
    def shape(cls, book: Book, bids: Sequence[Demand]) -> Hashable:
        return tuple(_groups(book, bids)), tuple([bid.reactive_share for bid in bids])

    @property
    def has_pools(self) -> bool:
        """Whether any group spans several buses."""
        return bool(len(self._pooled))

    def fill(self, bids: Sequence[Demand]) -> None:
        book, program, size = self.book, self.book.program, self.book.fixed.size
        self._asked = np.array([bid.demand_kw for bid in bids], dtype=float)
        self.drawn_kw = drawn = self._asked if book.partition.all_live else self._asked * self._live
        fixed = book.fixed.reshape(-1)
        fixed.real -= np.bincount(self._cells, drawn.ravel(), size)
        self._total = total = np.add.reduceat(drawn[self._order], self._starts) if len(bids) > 1 else drawn
        if self._reactive:
            kvar = drawn * self._kvar_per_kw
            fixed.imag -= np.bincount(self._cells, kvar.ravel(), size)
            ratio = np.add.reduceat(kvar[self._order], self._starts) * self._exact / np.maximum(total, 1e-12)
            book.terms.reactive[self._terms] = ratio.ravel()
        for group, leader in enumerate(self._leaders):
            self._price[group] = bids[leader].price
        program.high[self._span], program.cost[self._span] = total.ravel(), (self._price * self._weights).ravel()
        book.notes.lost.append(self._lost)

    def firm_kw(self) -> Floats:
        """Return firm demand by node and slot, live or not."""
        firm = np.bincount(self._cells, (self._asked * self._firm[:, None]).ravel(), self.book.fixed.size)
        return firm.reshape(self.book.fixed.shape).T.astype(float)

    def shedding(self, owners: Sequence[int]) -> tuple[Floats, Indices, Floats]:
        """Return, by bid and slot, these bids' demand, the columns that shed it, and their share of those."""
        ranks = [self.owners.tolist().index(owner) for owner in owners]
        drawn, groups = self.drawn_kw[ranks], self._group[ranks]
        columns = self._span.start + groups[:, None] * self.book.length + self.book.window.slots
        return drawn, columns, drawn / np.maximum(self._total[groups], 1e-12)

    def sheds_a_pool(self, values: Floats) -> bool:
        """Say whether a group that spans several buses sheds."""
        return bool(np.count_nonzero(values[self._pooled] > ZERO_KW))

    def outprices_a_pool(self, prices: Floats) -> bool:
        """Say whether a bid in such a group meets a price, by slot and node, that is above its value."""
        if prices.max() <= self._price[self._is_pool].min():
            return False
        own = self._pooled_bids
        return bool((prices.T[self._buses[own]] * self._live[own] > self._price[self._group[own]]).any())

    def read(self, outcome: Outcome) -> None:
        book, shed, served = self.book, outcome.values[self._span], self.drawn_kw
        if sheds := np.count_nonzero(dropped := shed > ZERO_KW / 100):
            share = dropped * np.minimum(shed / np.maximum(self._total.ravel(), 1e-12), 1)
            served = served * (1 - share.reshape(self._total.shape)[self._group])
        outcome.injection_kw[self.owners] = -served
        if sheds or not book.partition.all_live:
            lost = (self._asked - served) * book.partition.revivable[self._buses]
            outcome.shortage.lost_kwh[:] += lost[self._firm].sum(axis=0) * book.window.hours


def _groups(book: Book, bids: Sequence[Demand]) -> list[int]:
    pooled, numbers = not (book.detail.loads or book.partition.split), dict[Hashable, int]()
    return [
        numbers.setdefault(
            (
                None if pooled and bid.firm and bid.bus >= 0 else bid.bus,
                bid.firm,
                bid.meter,
                bid.price.tobytes() if isinstance(bid.price, np.ndarray) else bid.price,
            ),
            len(numbers),
        )
        for bid in bids
    ]
