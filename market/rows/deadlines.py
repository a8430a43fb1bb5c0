"""Where forecasts can err, a session does not stake its deadline on the weather."""

from collections.abc import Sequence

import numpy as np

from gridagora.market.bids import Bid, Bundle, Converter, Demand, Steps, Store, Unit
from gridagora.market.rows.book import Book
from gridagora.market.rows.family import Family
from gridagora.market.rows.sessions import SessionRows
from gridagora.market.window import Floats


class DeadlineRows(Family):
    """eff_c hours charge[0] + behind >= what is due - what firm supply could give after the binding slot.

    Firm supply is the capacity of all but weather-driven sources, less demand; after the window it keeps its mean.
    `behind` is priced above trade and below load.
    """

    def __init__(self, book: Book, owners: Sequence[int], bids: Sequence[Bundle]) -> None:
        super().__init__(book, owners, bids)
        sessions: SessionRows | None = book.families.get(SessionRows)
        if sessions is None:
            return
        sources = [bid for bid in book.bids if bid.bus >= 0 and type(bid) is not Demand]
        demand_kw = -book.fixed.real[:, : book.partition.buses].sum(axis=1)
        spare_kw = np.maximum(sum(map(_firm_kw, sources)) - demand_kw, 0.0)
        if spare_kw.min() >= sessions.charge_kw.max():
            return
        hours, cells = book.window.hours, (sessions.slots == 0).nonzero()[0]
        needs = np.array([_need_now_kwh(sessions.bids[own], spare_kw, hours) for own in sessions.who[cells].tolist()])
        if len(cells := cells[needs > 0]):
            where, gain = (cells, cells * 0), sessions.charge_efficiency[sessions.who[cells]] * hours[0]
            rows = book.rows("deadline", *where, np.minimum(needs[needs > 0], sessions.charge_kw[cells] * gain), np.inf)
            behind = book.columns("deadline", *where, 0.0, np.inf, book.request.yielding_prices[0] / hours[0])
            book.program.add(rows, sessions.charge_columns[cells], gain)
            book.program.add(rows, behind, 1.0)


def _firm_kw(bid: Bid) -> Floats | float:
    if isinstance(bid, Steps):
        return 0.0 if bid.weather_driven else sum(step.quantity_kw for step in bid.sell)
    if isinstance(bid, Unit) or (isinstance(bid, Converter) and bid.generates):
        return bid.max_kw
    return bid.discharge_kw if isinstance(bid, Store) else 0.0


def _need_now_kwh(store: Store, spare_kw: Floats, hours: Floats) -> float:
    if store.target_kwh is None or not (rate_kw := store.charge_kw.max()):
        return 0.0
    due = store.target_kwh[-1] if store.due_kwh is None else store.due_kwh
    within = np.minimum(store.charge_kw, spare_kw[store.slots])[1:] @ hours[store.slots][1:] * store.charge_efficiency
    beyond = store.later_kwh * np.minimum(spare_kw / rate_kw, 1.0).mean()
    return float(due - store.initial_kwh - within - beyond)
