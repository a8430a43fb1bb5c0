"""An island's balance, with its AC losses as the highest of a few tangent planes."""

from typing import NamedTuple

import numpy as np

from gridagora.market.islands import Island
from gridagora.market.rows.book import Book
from gridagora.market.solver.program import Solution
from gridagora.market.window import Complexes, Flags, Floats, Indices

_SERIALS = 4096


class Tangents(NamedTuple):
    """Planes below the losses: losses >= constant + gradient . injection, each for one step."""

    steps: Indices
    serials: Indices
    """Tell the planes apart."""
    points: Complexes
    gradients: Complexes
    constants: Floats

    def only(self, which: Indices) -> "Tangents":
        """Return the planes at these places."""
        return Tangents._make([array.take(which, axis=0) for array in self])

    def find(self, steps: Indices) -> tuple[Indices, Indices]:
        """Return the places of the planes that are for any of these rising steps, and the places of their steps."""
        own = steps.searchsorted(self.steps)
        found = (steps.take(own, mode="clip") == self.steps).nonzero()[0]
        return found, own[found]

    def at(self, points: Complexes) -> Floats:
        """Return the height of each plane at its own one of these points."""
        return self.constants + np.vecdot(self.gradients, points).real

    def join(self, other: "Tangents") -> "Tangents":
        """Return these planes, followed by others."""
        return Tangents._make(map(np.concatenate, zip(self, other, strict=True)))


class Planes(NamedTuple):
    """What a window leaves of its tangents: a base for each slot, and the others that bound.

    The next window takes them over as they are, so that the last basis stays nearly optimal.
    """

    base: Tangents
    further: Tangents


class Losses:
    """Rows for one island. `own` indexes the island's slots.

    With L0 the base tangent, the balance is  sum of injections = L0 + extra,  and each further tangent Lk adds
    extra >= Lk - L0.  Where wasting power would pay, `extra` would exceed every tangent; such a slot is pinned to its
    newest tangent as an equality.
    """

    def __init__(self, book: Book, island: Island, base: Tangents) -> None:
        self._book, self._island, self._base = book, island, base
        slots, item = island.slots, island.circuit.slack
        self.balance_weights = island.buses - base.gradients
        self.balance = book.weigh("balance", item, slots, self.balance_weights, base.constants, base.constants)
        self._extra = book.columns("extra losses", self._items(base), slots, 0.0, np.inf)
        book.program.add(self.balance, self._extra, -1.0)
        self.pinned, self._has_pins = np.zeros(len(slots), dtype=bool), False
        self._planes = base
        """The base, and then one for each of `_rows`."""
        self._own = self._rows = slots[:0]

    def _items(self, tangents: Tangents) -> Indices:
        return tangents.serials % _SERIALS + self._island.circuit.slack * _SERIALS

    def cut(self, own: Indices, tangents: Tangents, exact: bool = False) -> None:
        """Add tangents: as lower bounds on the losses, or with `exact` in place of all others."""
        if not len(own):
            return
        program = self._book.program
        if exact or self._has_pins:
            replaced = own if exact else own[self.pinned[own]]
            stale = self._rows[np.isin(self._own, replaced)]
            program.row_low[stale], program.row_high[stale] = -np.inf, np.inf
            program.low[self._extra[replaced]] = -np.inf if exact else 0.0
            self.pinned[own], self._has_pins = exact, True
        gap = tangents.constants - self._base.constants[own]
        weights = self._base.gradients.take(own, axis=0) - tangents.gradients
        where = self._items(tangents), self._island.slots[own]
        rows = self._book.weigh("tangent", *where, weights, gap, gap if exact else np.inf)
        program.add(rows, self._extra[own], 1.0)
        self._planes = self._planes.join(tangents)
        self._own, self._rows = np.concatenate([self._own, own]), np.concatenate([self._rows, rows])

    def may_waste(self, solution: Solution) -> Flags:
        """Flag the slots whose losses could lie above every tangent, because power is worth nothing or less."""
        if not np.count_nonzero(worthless := solution.duals[self.balance] <= 1e-9):
            return worthless
        return worthless & (solution.values[self._extra] > 1e-6) & ~self.pinned

    def centres(self, solution: Solution, own: Indices) -> Complexes:
        """Return, for these slots, the mean of the tangents' points, weighted by their duals.

        Losses are nearly quadratic, so the gradient there is the one that supports the solution: this is where an
        interior optimum lies, even while the solution itself sits at a corner between two planes.
        """
        worth, duals = solution.duals[self.balance][self._own], solution.duals[self._rows]
        binds = ((worth > 1e-9) & (duals != 0)).nonzero()[0]
        at, points, centres = self._own[binds], self._planes.points[binds + len(self.balance)], self._base.points.copy()
        np.add.at(centres, at, (duals[binds] / worth[binds])[:, None] * (points - centres[at]))
        return centres[own]

    def add_prices(self, solution: Solution, worth: Floats) -> None:
        """Add what a kW at each bus is worth through these rows, by slot and bus."""
        slots, duals, count = self._island.slots, solution.duals[self._rows], len(self.balance)
        own = solution.duals[self.balance, None] * self.balance_weights.real
        if len(binds := duals.nonzero()[0]):
            gradients, at = self._planes.gradients.real, self._own[binds]
            np.add.at(own, at, duals[binds, None] * (gradients[at] - gradients[binds + count]))
        worth[slots] += own

    def binding(self, solution: Solution) -> Planes:
        """Return the tangents that the next window should start with. One that binds replaces a base that does not."""
        binds, count = (solution.duals[self._rows] > 1e-9).nonzero()[0], len(self.balance)
        bases, heirs = np.arange(count), binds[solution.values[self._extra[self._own[binds]]] > 1e-6]
        bases[self._own[heirs]] = heirs + count
        further = binds[bases[self._own[binds]] != binds + count] + count
        return Planes(self._planes.only(bases), self._planes.only(further))
