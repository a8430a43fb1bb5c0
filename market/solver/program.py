"""A mixed-integer linear program held as arrays, which grows at its end and can be cut back to a mark."""

from collections.abc import Hashable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gridagora.market.window import Flags, Floats, Indices

_ZERO = 1e-6
_BITS = 24
"""A label is a block's number, an item and a stamp. The last two take this many bits each."""
_MASK = 2**_BITS - 1
_COLUMN_BITS = 28


class Solution(NamedTuple):
    """The optimum of a linear program."""

    values: Floats
    duals: Floats
    objective: float


class Mark(NamedTuple):
    """A program's size."""

    width: int = 0
    height: int = 0
    entry_count: int = 0


class Program:
    """Minimise `cost @ x + offset` subject to `row_low <= A x <= row_high` and `low <= x <= high`.

    Columns and rows come in blocks. Each belongs to an item and a slot. Its label is made of its block's key, its item
    and its slot's stamp, and by that a solver finds it again in a window that has moved on.
    """

    def __init__(self, blocks: dict[Hashable, int]) -> None:
        self._blocks = blocks
        self.stamps: Indices = np.zeros(1, dtype=np.intp)
        """By slot."""
        self.offset = 0.0
        self._columns, self._column_keys = np.zeros((4, 1024)), np.zeros((3, 1024), dtype=np.int64)
        self._rows, self._row_keys = np.zeros((2, 1024)), np.zeros((2, 1024), dtype=np.int64)
        self._values, self._cells = np.zeros((1, 4096)), np.zeros((1, 4096), dtype=np.int64)
        self._pairs: list[tuple[Indices, Indices]] = []
        self._saved = self._columns[:, :0], self._rows[:, :0]
        self.width = self.height = self.entry_count = 0
        self._view()

    def _view(self) -> None:
        table, end = self._columns, self.width
        self.low, self.high, self.cost, self.emissions = table[0, :end], table[1, :end], table[2, :end], table[3, :end]
        self.row_low, self.row_high = self._rows[0, : self.height], self._rows[1, : self.height]

    @property
    def mark(self) -> Mark:
        """The size now."""
        return Mark._make((self.width, self.height, self.entry_count))

    @property
    def values(self) -> Floats:
        """The matrix's entries, in the order in which they were added."""
        return self._values[0, : self.entry_count]

    @property
    def cells(self) -> Indices:
        """A number for each entry's row and column."""
        return self._cells[0, : self.entry_count]

    @property
    def column_labels(self) -> Indices:
        return self._column_keys[0, : self.width] + self.stamps[self._column_keys[1, : self.width]]

    @property
    def row_labels(self) -> Indices:
        return self._row_keys[0, : self.height] + self.stamps[self._row_keys[1, : self.height]]

    @property
    def column_items(self) -> Indices:
        """For each column, the first of its block and item. Labels would depend on which blocks were met before."""
        _, firsts, which = np.unique(self._column_keys[0, : self.width], return_index=True, return_inverse=True)
        return firsts[which]

    @property
    def column_slots(self) -> Indices:
        return self._column_keys[1, : self.width]

    @property
    def integers(self) -> Indices:
        """The columns that must be whole numbers."""
        return self._column_keys[2, : self.width].nonzero()[0]

    @property
    def is_count(self) -> Flags:
        """By integer, whether it only counts others: see `add_counts`."""
        return self._column_keys[2, self.integers] == 2

    def columns(
        self,
        key: Hashable,
        items: Indices | int,
        slots: Indices,
        low: ArrayLike,
        high: ArrayLike,
        cost: ArrayLike = 0.0,
    ) -> Indices:
        """Add one column for each of `slots`, and return their indices."""
        start, end = self.width, self.width + len(slots)
        if end > self._columns.shape[1]:
            self._columns, self._column_keys = grown(self._columns, end), grown(self._column_keys, end)
        table, keys, self.width = self._columns, self._column_keys, end
        table[0, start:end], table[1, start:end], table[2, start:end], table[3, start:end] = low, high, cost, 0.0
        keys[0, start:end], keys[1, start:end], keys[2, start:end] = self._keys(key, items), slots, 0
        self.low, self.high, self.cost, self.emissions = table[0, :end], table[1, :end], table[2, :end], table[3, :end]
        return np.arange(start, end)

    def rows(self, key: Hashable, items: Indices | int, slots: Indices, low: ArrayLike, high: ArrayLike) -> Indices:
        """Add one empty row for each of `slots`, and return their indices."""
        start, end = self.height, self.height + len(slots)
        if end > self._rows.shape[1]:
            self._rows, self._row_keys = grown(self._rows, end), grown(self._row_keys, end)
        table, keys, self.height = self._rows, self._row_keys, end
        table[0, start:end], table[1, start:end] = low, high
        keys[0, start:end], keys[1, start:end] = self._keys(key, items), slots
        self.row_low, self.row_high = table[0, :end], table[1, :end]
        return np.arange(start, end)

    def add(self, rows: Indices | int, columns: Indices, coefficients: ArrayLike) -> slice:
        """Add to the matrix at (rows[i], columns[i]), and return where in `values` that stands.

        Once a solver has seen a row and a column, their entry takes no more.
        """
        start, end = self.entry_count, self.entry_count + len(columns)
        if end > self._values.shape[1]:
            self._values, self._cells = grown(self._values, end), grown(self._cells, end)
        self.entry_count = end
        self._cells[0, start:end], self._values[0, start:end] = (rows << _COLUMN_BITS) + columns, coefficients
        return slice(start, end)

    def save(self) -> None:
        """Remember every bound and cost, which solving may change."""
        self._saved = self._columns[:, : self.width].copy(), self._rows[:, : self.height].copy()

    def rewind(self, mark: Mark) -> None:
        """Drop what was added after a mark, and give the rest the bounds and costs that `save` met."""
        width, height, self.entry_count = mark
        self._columns[:, :width], self._rows[:, :height] = self._saved[0][:, :width], self._saved[1][:, :height]
        self.offset, self._pairs = 0.0, []
        if (width, height) != (self.width, self.height):
            self.width, self.height = width, height
            self._view()

    def entries(self, first: int = 0) -> tuple[Indices, Indices, Floats]:
        """Return the rows, columns and values of the entries from `first` on, summed and sorted by row and column."""
        cells = self.cells[first:]
        order = cells.argsort(kind="stable")
        cells, is_first = cells[order], np.ones(len(cells), dtype=bool)
        np.not_equal(cells[1:], cells[:-1], out=is_first[1:])
        sums = self.values[first:][order]
        if np.count_nonzero(is_first) < len(cells):
            firsts = is_first.nonzero()[0]
            cells, sums = cells[firsts], np.add.reduceat(sums, firsts)
        kept = (np.abs(sums) >= 1e-10).nonzero()[0]
        cells = cells[kept]
        return cells >> _COLUMN_BITS, cells & (2**_COLUMN_BITS - 1), sums[kept]

    def places(self) -> tuple[Indices, Indices]:
        """Return the row and the column of each of `values`."""
        return self.cells >> _COLUMN_BITS, self.cells & (2**_COLUMN_BITS - 1)

    def largest_entry(self) -> float:
        """Return the size of the matrix's largest entry."""
        return np.abs(self.values).max(initial=0)

    def reduced_costs(self, solution: Solution) -> Floats:
        """Return each column's cost less what its entries are worth at the solution's duals."""
        worth = self.values * solution.duals[self.cells >> _COLUMN_BITS]
        return self.cost - np.bincount(self.cells & (2**_COLUMN_BITS - 1), worth, self.width)

    def make_integer(self, columns: Indices) -> None:
        """Allow these columns whole numbers only."""
        self._column_keys[2, columns] = 1

    def add_counts(self, binaries: Indices) -> None:
        """Add whole numbers that count each item's binaries up to each slot: n[t] = n[t-1] + b[t].

        Where a store lets one slot stand in for another, a branch on one binary only moves the fraction to the next,
        and a branch on a count does not.
        """
        keys = self.column_items[binaries]
        order = np.lexsort((self.column_slots[binaries], keys))
        binaries, keys = binaries[order], keys[order]
        labels = self._column_keys[0, binaries]
        where = (labels >> _BITS) + (labels >> 2 * _BITS) * 8191, self.column_slots[binaries]
        counts = self.columns("count", *where, 0.0, np.arange(len(keys)) - keys.searchsorted(keys) + 1)
        self._column_keys[2, counts] = 2
        rows, follows = self.rows("count", *where, 0.0, 0.0), (keys[1:] == keys[:-1]).nonzero()[0]
        self.add(rows, counts, 1.0)
        self.add(rows, binaries, -1.0)
        self.add(rows[follows + 1], counts[follows], -1.0)

    def exclude(self, first: Indices, second: Indices) -> None:
        """Forbid first[i] and second[i] to be positive together. It costs nothing until a solution breaks it."""
        self._pairs.append((first, second))

    def separate_clashes(self, values: Floats, whole_items: bool) -> bool:
        """Give a binary to each excluded pair that `values` breaks, or to all of its item's. Say if there was any.

        With the binary b: first <= high b, and second <= high (1 - b).
        """
        found = False
        for block, (first, second) in enumerate(self._pairs):
            clash: Flags = np.minimum(values[first], values[second]) > _ZERO
            if not np.count_nonzero(clash):
                continue
            found, keys = True, self._column_keys[0, first]
            if whole_items:
                clash = np.isin(keys, keys[clash])
            self._pairs[block] = (first[~clash], second[~clash])
            one, other = first[clash], second[clash]
            where = keys[clash] >> _BITS, self.column_slots[one]
            side = self.columns(("side", block), *where, 0, 1)
            self.make_integer(side)
            rows = self.rows(("first side", block), *where, -np.inf, 0)
            self.add(rows, one, 1)
            self.add(rows, side, -self.high[one])
            rows = self.rows(("second side", block), *where, -np.inf, self.high[other])
            self.add(rows, other, 1)
            self.add(rows, side, self.high[other])
        return found

    def _keys(self, key: Hashable, items: Indices | int) -> Indices | int:
        block = self._blocks.setdefault(key, len(self._blocks) % 2**14)
        return ((items & _MASK) << _BITS) + (block << 2 * _BITS)


def span(indices: Indices) -> slice:
    """Return a block's indices as a slice, which is quicker to fill."""
    return slice(int(indices.flat[0]), int(indices.flat[-1]) + 1) if indices.size else slice(0, 0)


def grown(table: np.ndarray, needed: int) -> np.ndarray:
    """Return a table with room for `needed` more in each row."""
    return np.concatenate([table, np.zeros((len(table), needed), dtype=table.dtype)], axis=1)
