"""The operator's own rows: `reserve_share`, a running grid former in each island, and the cap on grid exchange."""

import numpy as np

from gridagora.market.islands import Island
from gridagora.market.rows.book import Book, Role
from gridagora.market.window import Flags, Floats, Indices


def add_capacity_margin(book: Book, island: Island, firm_kw: Floats) -> Indices:
    """Add: capacity on line + short >= (1 + share) firm demand. Return the `short` columns."""
    program, slots, item = book.program, island.slots, island.circuit.slack
    needed = (1 + book.rules.reserve_share) * firm_kw[island.members].sum(axis=0)
    for buses, when, columns, capacity_kw in book.notes.capacity:
        if columns is None:
            needed -= np.bincount(when, capacity_kw * island.members[buses], book.length)
    rows = _by_slot(book, book.rows("margin", item, slots, needed[slots], np.inf), slots)
    short = book.columns("margin", item, slots, 0.0, np.inf, book.penalty)
    program.add(rows[slots], short, 1.0)
    for buses, when, columns, capacity_kw in book.notes.capacity:
        if columns is not None:
            own = island.members[buses] & (rows[when] >= 0)
            program.add(rows[when[own]], columns[own], np.broadcast_to(capacity_kw, len(own))[own])
    book.notes.rules.append(short)
    return short


def add_former(book: Book, island: Island) -> None:
    """Add: all that sources inject <= its upper bound times the number of running grid-forming units."""
    slots = island.slots[island.unsure]
    terms, rows = book.terms, _by_slot(book, book.rows("former", island.circuit.slack, slots, -np.inf, 0.0), slots)
    own = (terms.roles <= Role.DISCHARGE) & island.members[terms.nodes] & (terms.active > 0) & (rows[terms.slots] >= 0)
    _add_terms(book, rows, own, 1.0)
    most = np.bincount(terms.slots[own], book.program.high[terms.columns[own]] * terms.active[own], book.length)
    for bus, on in book.notes.formers:
        if island.members[bus]:
            book.program.add(rows[slots], on[slots], -most[slots])


def add_exchange_cap(book: Book, share: float) -> None:
    """Add: the size of the net exchange with the grid <= share times (local generation + discharge)."""
    terms = book.terms
    own = (terms.roles <= Role.DISCHARGE) & (terms.nodes < book.partition.buses)
    for side, sign in enumerate((1.0, -1.0)):
        rows = book.rows("exchange", side, book.window.slots, -np.inf, 0.0)
        _add_terms(book, rows, own, np.where(terms.roles[own] == Role.GRID, sign, -share))


def _by_slot(book: Book, rows: Indices, slots: Indices) -> Indices:
    by_slot = np.full(book.length, -1)
    by_slot[slots] = rows
    return by_slot


def _add_terms(book: Book, rows: Indices, own: Flags, factors: Floats | float) -> None:
    terms = book.terms
    book.program.add(rows[terms.slots[own]], terms.columns[own], terms.active[own] * factors)
