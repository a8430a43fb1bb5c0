"""Reactive power that sources and stores give or take. The feeder's rows weigh it, and so give it its worth."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from gridagora.feeder.flow.circuit import PLANNING_PU
from gridagora.market.bids import Bid
from gridagora.market.islands import Island
from gridagora.market.rows.book import Book, Role
from gridagora.market.rows.family import Family, Outcome
from gridagora.market.solver.program import Solution
from gridagora.market.window import Flags, Floats, Indices

_FACETS = 180
"""Of a quarter of the rating's circle. The polygon inside it gives up 1e-5 of the rating at most."""
_ARC = np.pi / 2 / _FACETS
_IDLE_PRICE = 1e-6
"""Of a kvarh: far below any saving in losses, and enough to leave it at zero where it does nothing."""
_TOLERANCE = 1e-6
"""As a share of the rating."""


class ReactiveRows(Family):
    """Q = given - taken, with given + taken <= k |P|, where |P| is the output, or a store's charge plus discharge.

    A rating adds cos(a) |P| + sin(a) |Q| <= S cos(arc / 2) for each facet a that a solution lies beyond. The source
    that forms an island supplies whatever reactive power is left over. That is unlimited unless it has a rating, for
    which the island's reactive power is balanced too. A cell is one bid in one slot.
    """

    def __init__(self, book: Book, owners: Sequence[int], bids: Sequence[Bid]) -> None:
        super().__init__(book, owners, bids)
        assert book.request.topology.capability is not None
        self.capability = capability = book.request.topology.capability
        who, self._slots = book.cells(len(owners))
        self._owners, self._rating = capability.owners[who], capability.rating_kva[who]
        self._find_outputs()
        buses, rated = np.array([bid.bus for bid in bids])[who], np.isfinite(self._rating)
        forms = np.zeros(len(who), dtype=bool)
        for island in book.partition.islands:
            forms |= (self._owners == island.former) & np.isin(self._slots, island.slots)
        most = np.where(np.where(forms, rated, book.live[buses, self._slots]), np.inf, 0.0)
        self._sides = [self._add_side(sign, buses, most) for sign in (1, -1)]
        self._limits: list[tuple[Indices, Indices, Floats]] = []
        """Rows, their cells, and the coefficient of |Q| in each."""
        self._facets: set[tuple[int, int]] = set()
        following = (~forms).nonzero()[0]
        self._add_limits("power factor", following, 0, -capability.kvar_per_kw[who][following], 1.0, 0.0)
        self._add_facets(rated.nonzero()[0], np.zeros(np.count_nonzero(rated), dtype=np.intp))
        formers = set(self._owners[forms & rated].tolist())
        self._balances = [(own, self._add_balance(own)) for own in book.partition.islands if own.former in formers]

    def _find_outputs(self) -> None:
        """Note the terms that make up |P|. A store may not charge and discharge at once to widen its range."""
        book, terms = self.book, self.book.terms
        ranks = np.full(len(book.bids), -1)
        ranks[self.capability.owners] = np.arange(len(self.capability.owners))
        own = (ranks[terms.owners] >= 0) & (terms.roles != Role.COPRODUCT)
        roles, self._columns = terms.roles[own], terms.columns[own]
        self._cells = ranks[terms.owners[own]] * book.length + terms.slots[own]
        self._factors = np.where(roles == Role.CHARGE, -terms.active[own], terms.active[own])
        binds = terms.slots[own] < book.request.binding
        if (charges := binds & (roles == Role.CHARGE)).any():
            discharges = binds & (roles == Role.DISCHARGE)
            _, first, second = np.intersect1d(self._cells[charges], self._cells[discharges], return_indices=True)
            book.program.exclude(self._columns[charges][first], self._columns[discharges][second])

    def _add_side(self, sign: int, buses: Indices, most: Floats) -> Indices:
        book = self.book
        columns = book.columns(("reactive", sign), self._owners, self._slots, 0.0, most, _IDLE_PRICE)
        span = book.inject(self._owners, buses, self._slots, columns, 0.0, Role.OTHER)
        book.terms.reactive[span] = sign
        return columns

    def _add_limits(
        self,
        name: str,
        cells: Indices,
        ranks: Indices | int,
        of_kw: Floats,
        of_kvar: Floats | float,
        high: Floats | float,
    ) -> None:
        """Add of_kw |P| + of_kvar |Q| <= high, once for each of `cells`."""
        book, of_kvar = self.book, of_kvar * np.ones(len(cells))
        rows = book.rows(name, self._owners[cells] * _FACETS + ranks, self._slots[cells], -np.inf, high)
        place = np.full(len(self._slots), -1)
        place[cells] = np.arange(len(cells))
        own = place[self._cells] >= 0
        at = place[self._cells[own]]
        book.program.add(rows[at], self._columns[own], of_kw[at] * self._factors[own])
        for columns in self._sides:
            book.program.add(rows, columns[cells], of_kvar)
        self._limits.append((rows, cells, of_kvar))

    def _add_facets(self, cells: Indices, facets: Indices) -> None:
        angles, reach = (facets + 0.5) * _ARC, self._rating[cells] * np.cos(_ARC / 2)
        self._add_limits("rating", cells, facets, np.cos(angles), np.sin(angles), reach)
        self._facets.update(zip(cells.tolist(), facets.tolist(), strict=True))

    def _add_balance(self, island: Island) -> Indices:
        """The island's reactive injections equal its lines' reactive losses, which `refine` finds."""
        book, slots, slack = self.book, island.slots, island.circuit.slack
        rows = book.weigh("reactive balance", slack, slots, np.tile(1j * island.buses, (len(slots), 1)), 0.0, 0.0)
        for sign in (1, -1):
            beyond = book.columns(("beyond rating", sign), slack, slots, 0.0, np.inf, book.penalty)
            book.program.add(rows, beyond, sign)
            book.notes.last_resorts.append(beyond)
        return rows

    def refine(self, solution: Solution) -> bool:
        values, request = solution.values, self.book.request
        if request.outlook or not self._facets:
            return False
        power = np.bincount(self._cells, self._factors * values[self._columns], len(self._slots))
        reactive = values[self._sides[0]] + values[self._sides[1]]
        facets = np.clip(np.arctan2(reactive, np.maximum(power, 0)) / _ARC, 0, _FACETS - 1).astype(np.intp)
        angles = (facets + 0.5) * _ARC
        beyond = np.cos(angles) * power + np.sin(angles) * reactive > self._rating * (np.cos(_ARC / 2) + _TOLERANCE)
        checked = beyond & self._is_checked(self._slots)
        cells = np.array([own for own in checked.nonzero()[0].tolist() if (own, facets[own]) not in self._facets], int)
        if len(cells):
            self._add_facets(cells, facets[cells])
        return any([len(cells), *(self._match_losses(values, *own) for own in self._balances)])

    def _is_checked(self, slots: Indices) -> Flags:
        """Of a rolling window only the binding slot is: the next window checks the rest."""
        return (slots == 0) | (not self.book.request.rolling)

    def _match_losses(self, values: Floats, island: Island, rows: Indices) -> bool:
        book, checked = self.book, self._is_checked(island.slots)
        points = book.injections(values)[island.slots[checked], : book.partition.buses] * island.buses
        if not len(island.circuit.lines) or not len(points):
            return False
        flow, rows = island.circuit.flow(points, PLANNING_PU), rows[checked]
        losses = flow.slack_kvar + points.imag.sum(axis=1) - points[:, island.circuit.slack].imag
        wanted = losses - (book.fixed[island.slots[checked], : book.partition.buses].imag @ island.buses)
        tolerance = _TOLERANCE * self._rating[self._owners == island.former][0]
        off = flow.converged & (np.abs(wanted - book.program.row_low[rows]) > tolerance)
        book.program.row_low[rows[off]] = book.program.row_high[rows[off]] = wanted[off]
        return bool(off.any())

    def prices(self, solution: Solution) -> Floats:
        """Return what one more kvarh in the direction that it cleared in is worth, by bid and slot."""
        worth = np.zeros(len(self._slots))
        for rows, cells, of_kvar in self._limits:
            worth[cells] -= solution.duals[rows] * of_kvar
        prices = worth.reshape(-1, self.book.length) / self.book.hours
        # Beyond the value of lost load, a dual only reflects a penalty.
        return prices.clip(0.0, self.book.rules.value_of_lost_load)

    def alike(self) -> Iterator[tuple[float, list[int]]]:
        """Yield the kvar for each kW, and the bids, of each group that has one bus and one capability."""
        capability, groups = self.capability, defaultdict(list)
        for owner, *limits in zip(
            capability.owners.tolist(), capability.kvar_per_kw, capability.rating_kva, strict=True
        ):
            groups[self.book.bids[owner].bus, *limits].append(owner)
        return ((key[1], owners) for key, owners in groups.items() if len(owners) > 1)

    def read(self, outcome: Outcome) -> None:
        reactive = (outcome.values[self._sides[0]] - outcome.values[self._sides[1]]).reshape(-1, self.book.length)
        for owner, kvar, price in zip(self.capability.owners, reactive, self.prices(outcome.solution), strict=True):
            outcome.awards[owner].reactive_kvar, outcome.awards[owner].reactive_price = kvar, price
