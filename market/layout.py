"""Sorts one future's bids into families, and keeps each family's columns and rows for as long as they fit."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np

from gridagora.market.bids import Award, Bundle, Converter, Demand, Steps, Store, Unit
from gridagora.market.bids.meter import Meter
from gridagora.market.bids.programme import Programme
from gridagora.market.bids.tank import Tank
from gridagora.market.request import Request, Shortage
from gridagora.market.rows.balance import BalanceRows
from gridagora.market.rows.book import Book, Hints
from gridagora.market.rows.commitment import CommitmentRows
from gridagora.market.rows.converters import ConverterRows
from gridagora.market.rows.credits import CreditRows, MeterCreditRows
from gridagora.market.rows.deadlines import DeadlineRows
from gridagora.market.rows.demands import DemandRows
from gridagora.market.rows.dumps import DumpRows
from gridagora.market.rows.family import Family, Outcome
from gridagora.market.rows.fuel import FuelRows
from gridagora.market.rows.meters import MeterRows
from gridagora.market.rows.peaks import MeterPeakRows, PeakRows
from gridagora.market.rows.pools import PoolRows
from gridagora.market.rows.programmes import ProgrammeRows
from gridagora.market.rows.reactive import ReactiveRows
from gridagora.market.rows.sessions import SessionRows
from gridagora.market.rows.steps import StepRows
from gridagora.market.rows.store_rules import LeastPowerRows, OffGridRows
from gridagora.market.rows.stores import StoreRows
from gridagora.market.rows.units import UnitRows
from gridagora.market.solver.program import Mark, Solution

FamilyT = TypeVar("FamilyT", bound=Family)
Test = Callable[[Book, int, Any], object]


def _is_switched(book: Book, owner: int, unit: Unit) -> bool:
    return unit.needs_commitment and owner not in book.request.held


def _may_dump(book: Book, owner: int, unit: Unit) -> bool:
    return owner in book.request.dump_prices or (book.detail.relief and unit.needs_commitment)


def _is_mixed(book: Book, owner: int, bundle: Bundle) -> bool:
    if book.detail.sessions or not bundle.pooled:
        return False
    store = bundle.parts[0]
    # A mix needs about a profile for each slot, so it saves nothing unless sessions outnumber slots.
    if store.pool is None or len(store.pool.labels) <= book.length:
        return False
    return store.end_value is None or store.due_kwh is None


FAMILIES: list[tuple[type[Family], type, Test | None]] = [
    (StepRows, Steps, None),
    (ConverterRows, Converter, None),
    (DemandRows, Demand, None),
    (UnitRows, Unit, lambda *own: not _is_switched(*own)),
    (StoreRows, Store, None),
    (PeakRows, Steps, lambda book, owner, steps: steps.peaks),
    (CommitmentRows, Unit, _is_switched),
    (SessionRows, Bundle, lambda book, owner, bundle: bundle.parts and not _is_mixed(book, owner, bundle)),
    (DeadlineRows, Bundle, lambda book, owner, bundle: book.request.hedged),
    (PoolRows, Bundle, _is_mixed),
    (DumpRows, Unit, _may_dump),
    (LeastPowerRows, Bundle, lambda book, owner, bundle: bundle.parts and bundle.parts[0].least_kw is not None),
    (ProgrammeRows, Programme, lambda book, owner, programme: programme.runs),
    (OffGridRows, Store, lambda book, owner, store: not (store.may_charge_from_grid and store.may_export)),
    (MeterRows, Meter, None),
    (MeterPeakRows, Meter, lambda book, owner, meter: meter.peaks),
    (CreditRows, Steps, lambda book, owner, steps: steps.credits),
    (MeterCreditRows, Meter, lambda book, owner, meter: meter.credits),
    (FuelRows, Tank, None),
]
"""Each family, the type of its bids, and which of those it takes. Those whose layout lasts longest come first."""


class _Entry(NamedTuple):
    key: tuple[type, list[int], Hashable]
    family: Family
    mark: Mark
    term_count: int


class Layout:
    """The families of one book."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.families: list[Family] = []
        self.refining: list[Family] = []
        self._entries: list[_Entry] = []
        self._kinds: list[tuple[type, int]] = []
        self._order: Sequence[int] | None = None
        self._candidates: list[tuple[type[Family], list[int], Test | None]] = []

    def family(self, kind: type[FamilyT]) -> FamilyT | None:
        """Return the family of exactly this class, if any bid belongs to it."""
        return self.book.families.get(kind)

    def enter(self, request: Request, hints: Hints) -> None:
        """Enter a window's bids."""
        book, program = self.book, self.book.program
        book.open(request, hints)
        groups = self._groups()
        keys = [(kind, owners, kind.shape(book, bids)) for kind, owners, bids in groups]
        kept = 0
        for entry, key in zip(self._entries, keys, strict=False):
            if key[2] is None or entry.key != key:
                break
            kept += 1
        if not book.future:
            program.rewind(self._entries[kept - 1].mark if kept else Mark())
            book.rewind(self._entries[kept - 1].term_count if kept else 0)
        del self._entries[kept:]
        book.families = {type(entry.family): entry.family for entry in self._entries}
        for rank, (kind, owners, bids) in enumerate(groups):
            if rank >= kept:
                book.families[kind] = kind(book, owners, bids)
                self._entries.append(_Entry(keys[rank], book.families[kind], program.mark, book.term_count))
            book.families[kind].fill(bids)
        self.families = list(book.families.values())
        self.refining = [family for family in self.families if type(family).refine is not Family.refine]
        program.save()

    def _groups(self) -> list[tuple[type[Family], list[int], Sequence[Any]]]:
        book, bids = self.book, self.book.bids
        kinds, order = [(type(bid), bid.bus) for bid in bids], book.request.order
        if kinds != self._kinds or order is not self._order:
            by_type: dict[type, list[int]] = {}
            for owner in order or range(len(kinds)):
                by_type.setdefault(kinds[owner][0], []).append(owner)
            self._candidates = [(family, by_type[kind], test) for family, kind, test in FAMILIES if kind in by_type]
            self._entries, self._kinds, self._order = self._entries if kinds == self._kinds else [], kinds, order
        groups: list[tuple[type[Family], list[int], Sequence[Any]]] = []
        for family, owners, test in self._candidates:
            if owners := owners if test is None else [owner for owner in owners if test(book, owner, bids[owner])]:
                groups.append((family, owners, [bids[owner] for owner in owners]))
        if (capability := book.request.topology.capability) is not None:
            owners = capability.owners.tolist()
            groups.append((ReactiveRows, owners, [bids[owner] for owner in owners]))
        return [*groups, (BalanceRows, [], [])]

    def read(self, solution: Solution) -> Outcome:
        """Return every bid's award."""
        (injection, coproduct), length = self.book.by_owner(solution.values), self.book.length
        shortage = Shortage(np.zeros(length), np.zeros(length), np.zeros(length))
        outcome = Outcome(solution, injection, coproduct, list(map(Award, injection)), shortage)
        for family in self.families:
            family.read(outcome)
        return outcome
