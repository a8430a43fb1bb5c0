"""Price-quantity steps."""

from collections.abc import Hashable, Sequence

import numpy as np

from gridagora.market.bids import Steps
from gridagora.market.rows.book import Book, Role
from gridagora.market.rows.family import Family
from gridagora.market.solver.program import span


class StepRows(Family):
    """0 <= x[k, t] <= quantity[k, t], and x[k, t] = quantity[k, t] z[k] for a block. No bid buys and sells at once."""

    def __init__(self, book: Book, owners: Sequence[int], bids: Sequence[Steps]) -> None:
        super().__init__(book, owners, bids)
        listed, pairs = list[tuple[int, ...]](), list[tuple[int, int]]()
        for owner, bid in zip(owners, bids, strict=True):
            first, middle = len(listed), len(listed) + len(bid.sell)
            for rank, step in enumerate(bid.sell + bid.buy):
                sign = 1 if rank < len(bid.sell) else -1
                role = Role.GRID if bid.is_grid else Role.GENERATION if sign > 0 else Role.OTHER
                listed.append((owner, owner * 4099 + rank, bid.bus, sign, role, step.all_or_nothing))
            pairs += [(sold, bought) for sold in range(first, middle) for bought in range(middle, len(listed))]
        owner_of, items, buses, signs, roles, is_block = np.array(listed, dtype=np.intp).reshape(-1, 6).T
        who, slots = book.cells(len(listed))
        columns = book.columns("step", items[who], slots)
        book.inject(owner_of[who], buses[who], slots, columns, signs[who], roles[who])
        book.emit(columns, owner_of[who], slots, signs[who] > 0)
        self._columns, self._span, self._live = columns.reshape(-1, book.length), span(columns), book.live[buses]
        self.first_slot, self.networks = (
            slice(self._span.start, self._span.stop, book.length),
            buses.clip(max=0).tolist(),
        )
        """Each step's column in the first slot, and its network: 0 for power."""
        self._signed_hours = signs[:, None] * book.hours
        sold = signs[who] > 0
        self._sold = buses[who][sold], slots[sold], columns[sold]
        self._pairs = tuple(np.array(pairs, dtype=np.intp).reshape(-1, 2).T.copy())
        self._either_is_block = (is_block[self._pairs[0]] + is_block[self._pairs[1]])[:, None] > 0
        self._blocks = is_block.nonzero()[0]
        if len(self._blocks):
            taken = book.columns("taken", items[self._blocks], self._blocks * 0, 0.0, 1.0)
            book.program.make_integer(taken)
            who, slots = book.cells(len(taken))
            rows = book.rows("block", items[self._blocks][who], slots, 0.0, 0.0)
            book.program.add(rows, self._columns[self._blocks].ravel(), 1.0)
            self._block_entries = book.program.add(rows, taken[who], 0.0)

    @classmethod
    def shape(cls, book: Book, bids: Sequence[Steps]) -> Hashable:
        return tuple([(len(bid.sell), *[step.all_or_nothing for step in bid.sell + bid.buy]) for bid in bids])

    def fill(self, bids: Sequence[Steps]) -> None:
        book, program = self.book, self.book.program
        if not (steps := [step for bid in bids for step in bid.sell + bid.buy]):
            return
        both = np.array([step.quantity_kw for step in steps] + [step.price for step in steps])
        quantity, price = both[: len(steps)], both[len(steps) :]
        if not book.partition.all_live:
            quantity = quantity * self._live
        program.high[self._span], program.cost[self._span] = quantity.ravel(), (price * self._signed_hours).ravel()
        if len(self._blocks):
            program.values[self._block_entries] = -quantity[self._blocks].ravel()
        if len(self._pairs[0]):
            # Where a round trip earns nothing, the two sides cancel in the award.
            sold, bought = self._pairs
            pays = price.take(bought, axis=0) > price.take(sold, axis=0)
            if len(self._blocks):
                pays |= self._either_is_block
            if np.count_nonzero(pays):
                program.exclude(self._columns[sold][pays], self._columns[bought][pays])
        if book.rules.reserve_share:
            buses, slots, columns = self._sold
            book.notes.capacity.append((buses, slots, None, program.high[columns]))
