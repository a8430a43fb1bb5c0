"""Equal offers share pro rata. A solver would hand everything to one of them."""

from collections.abc import Iterable

import numpy as np

from gridagora.market.bids import Award, Bid
from gridagora.market.rows.book import Book
from gridagora.market.rows.meters import MeterRows
from gridagora.market.rows.reactive import ReactiveRows
from gridagora.market.window import Floats, Window


def share_ties(book: Book, awards: list[Award], prices: Floats) -> None:
    """Among bids on one side of one bus that are indifferent at its price, use the same share of each one's range."""
    terms, program, bids = book.terms, book.program, book.bids
    own, cells, columns, hours = book.tie_terms
    worth = prices.take(cells)
    if (meters := book.families.get(MeterRows)) is not None:
        worth += meters.premiums(terms.owners[own], terms.slots[own])
    worth *= terms.active[own] * hours
    near = program.high[columns] > 0
    # A measure of risk scales the costs.
    if book.rules.stochastic is None:
        near &= np.abs(program.cost[columns] - worth) <= 1e-5 * (1 + np.abs(worth))
    if (reactive := book.families.get(ReactiveRows)) is not None:
        near &= ~np.isin(terms.owners[own], reactive.capability.owners)
        _share_among_alike(book, reactive.alike(), awards, prices)
    if np.count_nonzero(near) < 2:
        return
    crowds: dict[int, dict[int, None]] = {}
    for cell, owner in zip(cells[near].tolist(), terms.owners[own[near]].tolist(), strict=True):
        crowds.setdefault(cell, {})[owner] = None
    for cell, owners in sorted(crowds.items()):
        slot, price = cell // book.nodes, prices.item(cell)
        ties = [(i, bids[i].tie(awards[i], slot, price)) for i in owners] if len(owners) > 1 else []
        if ties and meters is not None and cell % book.nodes < book.partition.buses:
            ties = meters.ties(owners, awards, slot, price)
        for sells in (True, False) if ties else ():
            side = [(bids[i], awards[i], *tie) for i, tie in ties if tie is not None and (tie[1] > 0) == sells]
            if len(side) > 1:
                _share(side, slot, book.window)


def _share_among_alike(
    book: Book, groups: Iterable[tuple[float, list[int]]], awards: list[Award], prices: Floats
) -> None:
    """A kW that brings reactive power with it is worth more, and only stands in for another of its kind."""
    for kvar_per_kw, owners in groups:
        bids, worth = [book.bids[owner] for owner in owners], awards[owners[0]].reactive_price
        assert worth is not None
        for slot in range(book.request.binding or book.length):
            price = prices[slot, bids[0].bus] + kvar_per_kw * worth[slot]
            ties = [(bid, awards[i], bid.tie(awards[i], slot, price)) for i, bid in zip(owners, bids, strict=True)]
            if len(side := [(bid, award, *tie) for bid, award, tie in ties if tie is not None and tie[1] > 0]) > 1:
                _share(side, slot, book.window)


def _share(tied: list[tuple[Bid, Award, float, float]], slot: int, window: Window) -> None:
    """Bisect for the share at which the total stays the same; a bid that a ramp holds back stops at its room."""
    ranges = []
    for bid, award, low, high in tied:
        least, most = bid.room(award, slot, window)
        now = award.injection_kw[slot]
        inside = low - 1e-6 <= now <= high + 1e-6
        ranges.append((low, high - low, min(max(least, low), now), max(min(most, high), now)) if inside else None)

    def spread(share: float) -> list[float]:
        return [min(max(low + share * width, least), most) for low, width, least, most in filter(None, ranges)]

    movable = [(bid, award) for (bid, award, *_), own in zip(tied, ranges, strict=True) if own]
    total, below, above = sum(award.injection_kw[slot] for _, award in movable), 0.0, 1.0
    for _ in range(50):
        middle = (below + above) / 2
        below, above = (middle, above) if sum(spread(middle)) < total else (below, middle)
    for (bid, award), injection in zip(movable, spread(above), strict=True):
        bid.shift(award, slot, round(injection, 10) - award.injection_kw[slot], window)
