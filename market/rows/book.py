"""The order book of one future: where each family of bids enters its columns, and says what they inject."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gridagora.market.bids import Bid
from gridagora.market.islands import Partition
from gridagora.market.lazy import lazy
from gridagora.market.request import Request
from gridagora.market.solver.program import Program, grown
from gridagora.market.window import Complexes, Floats, Indices

OUTLOOK_DISCOUNT = 1e-4
"""The outlook's last slot weighs this much less than its first, so that among equal plans it buys and sheds late."""
RULE_PENALTY = 100.0
"""Times the highest price or value of lost load."""


Hints = dict[int, tuple[int, Floats, Indices]]
"""By pooled bid: a step, from it on the prices behind its last mix, and their serial numbers."""


class Role(IntEnum):
    """What a term is, for the rows that treat some differently."""

    GRID = 0
    GENERATION = 1
    DISCHARGE = 2
    CHARGE = 3
    OTHER = 4
    COPRODUCT = 5
    """At another node than its bid's own, such as a converter's heat."""


class Terms(NamedTuple):
    """Column i injects `active[i]` kW and `reactive[i]` kvar at a node in a slot, for the bid `owners[i]`."""

    owners: Indices
    nodes: Indices
    slots: Indices
    columns: Indices
    roles: Indices
    active: Floats
    reactive: Floats


class Detail(NamedTuple):
    """How much a formulation spells out. Each costs time, so a clearing asks for it only when it must."""

    loads: bool = False
    """Firm loads are shed bus by bus."""
    sessions: bool = False
    """Pooled charging sessions are cleared one by one."""
    relief: bool = False
    """Output may be dumped, and an island's balance may be off."""


@dataclass
class Notes:
    """What the families tell the operator's rows and the clearing about this window."""

    capacity: list[tuple[Indices, Indices, Indices | None, Floats | float]] = field(default_factory=list)
    """For `reserve_share`: nodes, slots, and kW times these columns, or as it stands."""
    formers: list[tuple[int, Indices]] = field(default_factory=list)
    """The bus and the on-columns of each grid-forming unit that the clearing may switch off."""
    shared: list[Indices] = field(default_factory=list)
    """Columns that all futures have in common."""
    lost: list[Indices] = field(default_factory=list)
    """Columns of lost load."""
    rules: list[Indices] = field(default_factory=list)
    """Columns that break a rule at a penalty for each hour, which must yield to load and stay out of prices."""
    last_resorts: list[Indices] = field(default_factory=list)
    """Other columns that keep the program feasible at a penalty."""
    dumps: list[Indices] = field(default_factory=list)
    stores_hold_reserve: bool = False
    """Whether any rule calls for stored energy, and so competes with load."""


class Book:
    """The bids of one future, entered into a program. It is kept while windows have the same slots and islands."""

    def __init__(
        self, program: Program, request: Request, partition: Partition, detail: Detail, future: int = 0
    ) -> None:
        self.program, self.partition, self.live, self.detail = program, partition, partition.live, detail
        self.future, self.weight, self.rules = future, request.futures[future][0], request.rules
        self.nodes, self.length = partition.live.shape
        self.hours = self.weight * request.window.hours
        """What a price for an hour is multiplied by, in each slot."""
        if request.outlook:
            self.hours = self.hours * (1 - OUTLOOK_DISCOUNT * np.linspace(0, 1, self.length))
        self.switches: dict[Hashable, Indices] = {}
        """Columns that all futures have in common, by name."""
        self.families: dict[type, Any] = {}
        """Those that have been entered so far, by their class."""
        self.term_count = 0
        self._standing = request.topology.standing_kva[None].repeat(self.length, axis=0).astype(complex)
        self._places, self._factors = np.zeros((5, 1024), dtype=np.intp), np.zeros((2, 1024))
        self.open(request, {})

    def open(self, request: Request, hints: Hints) -> None:
        """Begin a window."""
        self.request, self.window, self.hints = request, request.window, hints
        self.bids: Sequence[Bid] = request.futures[self.future][1]
        self.notes = Notes()
        self.fixed: Complexes = self._standing.copy()
        """Injections that no column decides, by slot and node."""
        self.__dict__.pop("penalty", None)

    def rewind(self, term_count: int) -> None:
        """Drop the terms of the families that are not kept."""
        self.switches = {}
        if term_count != self.term_count:
            self.term_count = term_count
            self._forget_terms()

    def cells(self, count: int) -> tuple[Indices, Indices]:
        """Return the item and the slot of each cell of a table with `count` rows, one row after the other."""
        return np.divmod(np.arange(count * self.length), self.length)

    def columns(
        self,
        key: Hashable,
        items: Indices | int,
        slots: Indices,
        low: ArrayLike = 0.0,
        high: ArrayLike = 0.0,
        price: ArrayLike | None = None,
    ) -> Indices:
        """Add a column for each of `slots`, which costs `price` for each hour."""
        cost = 0.0 if price is None else np.multiply(price, self.hours[slots])
        return self.program.columns((self.future, key), items, slots, low, high, cost)

    def rows(self, key: Hashable, items: Indices | int, slots: Indices, low: ArrayLike, high: ArrayLike) -> Indices:
        """Add an empty row for each of `slots`."""
        return self.program.rows((self.future, key), items, slots, low, high)

    def inject(
        self,
        owners: Indices | int,
        buses: Indices | int,
        slots: Indices,
        columns: Indices,
        active: ArrayLike,
        roles: Indices | Role,
    ) -> slice:
        """Say that each column injects `active` kW at a bus. Return where in `terms` that stands."""
        start, end = self.term_count, self.term_count + len(columns)
        if end > self._places.shape[1]:
            self._places, self._factors = grown(self._places, end), grown(self._factors, end)
        places, self.term_count = self._places[:, start:end], end
        places[0], places[1], places[2], places[3], places[4] = owners, buses % self.nodes, slots, columns, roles
        self._factors[0, start:end], self._factors[1, start:end] = active, 0.0
        self._forget_terms()
        return slice(start, end)

    def emit(self, columns: Indices, owners: Indices, slots: Indices, kw: ArrayLike = 1.0) -> None:
        """Say that these columns are `kw` of their owners' output each, where a schedule limits emissions."""
        if self.request.emission_cap_kg is not None:
            rates = np.array([bid.emission_kg_per_kwh for bid in self.bids])
            self.program.emissions[columns] += rates[owners] * kw * self.hours[slots]

    def yielding_prices(self, buses: Indices) -> Floats:
        """Return the price that outranks trade and yields to load, at each of these buses."""
        return np.where(buses < 0, self.request.yielding_prices[1], self.request.yielding_prices[0])

    @lazy
    def terms(self) -> Terms:
        """Everything that columns inject."""
        places, factors = self._places[:, : self.term_count], self._factors[:, : self.term_count]
        return Terms(places[0], places[1], places[2], places[3], places[4], factors[0], factors[1])

    @lazy
    def term_cells(self) -> Indices:
        """Each term's place in a flat table by slot and node."""
        return self.terms.slots * self.nodes + self.terms.nodes

    @lazy
    def tie_terms(self) -> tuple[Indices, Indices, Indices, Floats]:
        """The terms that can tie with another at their bus: their places, cells, columns and weights in the objective.

        A store's cannot, nor a by-product, nor any in a slot that is only a plan.
        """
        terms = self.terms
        own = (terms.roles <= Role.GENERATION) | (terms.roles == Role.OTHER)
        own = (own & (terms.slots < (self.request.binding or self.length))).nonzero()[0]
        return own, self.term_cells[own], terms.columns[own], self.hours[terms.slots[own]]

    @lazy
    def penalty(self) -> float:
        """What breaking one of the operator's rules costs, for each kW and hour."""
        dearest = np.abs(self.program.cost[self.terms.columns] / self.hours[self.terms.slots]).max(initial=0)
        return RULE_PENALTY * max(self.rules.value_of_lost_load, dearest)

    def by_owner(self, values: Floats) -> tuple[Floats, Floats]:
        """Return what each bid's columns inject at its own node, and elsewhere, by bid and slot."""
        flows = self.terms.active * values[self.terms.columns]
        sums = np.bincount(self._owner_cells, flows, 2 * len(self.bids) * self.length).astype(float, copy=False)
        sums = sums.reshape(2, len(self.bids), self.length)
        return sums[0], sums[1]

    def injections(self, values: Floats) -> Complexes:
        """Return the net injection by slot and node."""
        terms, size = self.terms, self.fixed.size
        chosen, total = values[terms.columns], self.fixed.copy()
        flat = total.reshape(-1)
        flat.real += np.bincount(self.term_cells, terms.active * chosen, size)
        flat.imag += np.bincount(self.term_cells, terms.reactive * chosen, size)
        return total

    def weigh(
        self, key: Hashable, items: Indices | int, slots: Indices, weights: Complexes, low: ArrayLike, high: ArrayLike
    ) -> Indices:
        """Add the rows low <= sum over buses of (Re weight P + Im weight Q) <= high, one for each of `slots`."""
        known = np.vecdot(weights, self.fixed[slots, : self.partition.buses]).real
        rows = self.rows(key, items, slots, low - known, high - known)
        (order, firsts), terms = self._by_slot, self.terms
        starts = firsts[slots]
        counts = firsts[slots + 1] - starts
        own = np.arange(len(slots)).repeat(counts)
        chosen = order[np.arange(len(own)) + (starts - counts.cumsum() + counts)[own]]
        factors = weights.take(own * weights.shape[1] + terms.nodes[chosen])
        factors = factors.real * terms.active[chosen] + factors.imag * terms.reactive[chosen]
        self.program.add(rows[own], terms.columns[chosen], factors)
        return rows

    @lazy
    def _owner_cells(self) -> Indices:
        terms = self.terms
        return (terms.owners + (terms.roles == Role.COPRODUCT) * len(self.bids)) * self.length + terms.slots

    @lazy
    def _by_slot(self) -> tuple[Indices, Indices]:
        """The terms at the feeder's buses in the order of their slots, and where each slot's begin."""
        slots = np.where(self.terms.nodes < self.partition.buses, self.terms.slots, self.length)
        order = slots.argsort(kind="stable")
        return order, slots[order].searchsorted(np.arange(self.length + 1))

    def _forget_terms(self) -> None:
        if "terms" in vars(self):
            for name in ("terms", "term_cells", "_owner_cells", "_by_slot", "tie_terms"):
                vars(self).pop(name, None)
