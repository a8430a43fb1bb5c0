"""Water values: from a plan and its prices, what a store's level is worth at each moment, on either side of the plan.

Let E[t](m) be the highest level after slot t whose last kWh is worth m or more. A store that values energy at m buys
all that is on offer below m eff_c - wear, and sells to displace all that costs more than m / eff_d + wear, within its
power. If that changes its level by g[t](m), then backwards from the plan's end

    E[t-1](m) = clip(E[t](m) - g[t](m), min, max).

What is on offer is what the plan left: the spare room of every source and load in the store's island, each at its own
price, as far as the feeder's limits let it through. Other stores keep to the plan, and stores share that room by their
power. For one store on one bus this is the exact value function, at the chosen values of m.
"""

from collections.abc import Callable, Sequence

import numpy as np

from gridagora.market.rows.book import OUTLOOK_DISCOUNT, Book, Role
from gridagora.market.rows.pools import Fleet
from gridagora.market.rows.stores import StoreRows
from gridagora.market.solver.program import Solution
from gridagora.market.valuation import Curves, store_keys
from gridagora.market.window import Floats, Indices

_CORNER = 2 * OUTLOOK_DISCOUNT
"""Either side of the plan is priced at least this share away from its dual, so that windows follow it through ties."""
_JUST_BELOW = 1e-3
"""A value is taken this share below a price at which the store breaks even, and so is valued as that price."""
_QUANTILES = np.linspace(0, 1, 5)
_TRIFLE = 1e-7
"""The least price that a solver tells from nothing."""


class SpareSupply:
    """What everybody but the stores could give or take beyond the plan, by island or network and slot."""

    def __init__(
        self, book: Book, solution: Solution, prices: Floats, within_limits: Callable[[Floats, Floats], Floats] | None
    ) -> None:
        """`within_limits` is `FeederRows.share_within_limits`, where there is a feeder."""
        program, terms, length = book.program, book.terms, book.length
        self.prices = prices
        self.zones = np.tile(np.arange(book.nodes), (length, 1))
        for island in book.partition.islands:
            self.zones[island.slots[:, None], island.members.nonzero()[0]] = island.circuit.slack
        places = self.zones.take(book.term_cells) * length + terms.slots
        stores = (terms.roles == Role.CHARGE) | (terms.roles == Role.DISCHARGE)
        self._store_kw = np.bincount(places[stores], program.high[terms.columns[stores]], book.nodes * length)
        self._carried_kw = None
        """The most that the feeder can bring to all stores together beyond the plan."""
        if within_limits is not None:
            columns, full = terms.columns[stores], solution.values.copy()
            full[columns] = program.high[columns] * (terms.active[stores] < 0)
            more = np.bincount(places[stores], np.abs(full - solution.values)[columns], len(self._store_kw))
            shares = within_limits(solution.values, full).ravel()
            self._carried_kw = np.where(shares < 1, shares * more, np.inf)
        earned = np.bincount(terms.columns, prices.take(book.term_cells) * terms.active, program.width)
        own = ~stores & (np.abs(terms.active) > 1e-9) & (program.high > program.low)[terms.columns]
        columns, active, places = terms.columns[own], terms.active[own], places[own]
        premium = (program.cost[columns] / book.hours[terms.slots[own]] - earned[columns]) / active
        rises, falls = (program.high - solution.values)[columns], (solution.values - program.low)[columns]
        # Room that would pay and was not used is barred by some other row.
        level = 1e-6 * (1 + np.abs(premium + prices.take(book.term_cells[own])))
        up = np.where(active > 0, rises, falls) * np.abs(active) * (premium >= -level)
        down = np.where(active > 0, falls, rises) * np.abs(active) * (premium <= level)
        self._scale = book.request.yielding_prices[0]
        order = (keys := self._keys(places, premium)).argsort()
        self._sorted = keys[order]
        # No store can use more room than all of them have power, and huge limits would swamp the sums.
        up, down = (np.minimum(room, self._store_kw[places]) for room in (up, down))
        self._passed = np.concatenate([[0.0], (up + down)[order].cumsum()])
        starts = self._passed[self._sorted.searchsorted(np.arange(len(self._store_kw)))]
        self._origin = starts + np.bincount(places, down, len(starts))
        self._zone_of_offer, self._offered = places // length, premium + prices.take(book.term_cells[own])
        lost = np.zeros(program.width, dtype=bool)
        lost[np.concatenate([np.arange(0), *book.notes.lost])] = True
        self._is_loss = lost[columns]

    def _keys(self, places: Indices, premium: Floats) -> Floats:
        """Order by place, and within it by the premium over its marginal price."""
        return places + 0.5 + 0.499 * premium / (np.abs(premium) + self._scale)

    def room_kw(self, nodes: Indices, slots: Indices, power_kw: Floats, limits: Floats) -> Floats:
        """Return, by cell and price limit, a store's share of the supply that is added, less what is displaced."""
        places = self.zones[slots, nodes] * len(self.zones) + slots
        keys = self._keys(places[:, None], limits - self.prices[slots, nodes, None])
        share = power_kw / np.maximum(self._store_kw[places], 1e-12)
        room = self._passed[self._sorted.searchsorted(keys)] - self._origin[places, None]
        if self._carried_kw is not None:
            # Load that is shed frees its own way through the feeder.
            sheds = limits >= self._offered[self._is_loss].min(initial=np.inf)
            room = np.where(sheds, room, np.minimum(room, self._carried_kw[places, None]))
        return room * share[:, None]

    def landmarks(self, node: int) -> tuple[Floats, Floats]:
        """Return the prices at which a store at this node is worth a look: of trades, and of lost load."""
        own = np.isin(self._zone_of_offer, self.zones[[0, -1], node])
        offers, losses = (np.sort(self._offered[own & kind]) for kind in (~self._is_loss, self._is_loss))
        trades = np.concatenate([_spread(_distinct(offers)), _spread(np.sort(self.prices[:, node]))])
        return trades, _spread(_distinct(losses))


def _distinct(ordered: Floats) -> Floats:
    return ordered[np.diff(ordered, prepend=-np.inf) > _JUST_BELOW * np.abs(ordered) + _TRIFLE]


def _spread(ordered: Floats) -> Floats:
    return ordered[np.rint(_QUANTILES * (len(ordered) - 1)).astype(np.intp)] if len(ordered) else _QUANTILES * 0


def store_curves(family: StoreRows, supply: SpareSupply, solution: Solution, kept: Indices) -> Curves | None:
    """Value the stores that go on beyond any of the slots `kept`, at the ends of those slots."""
    book, ends = family.book, family.last_cells
    counts = np.diff(ends, prepend=-1)
    last, first = family.slots[ends], family.slots[ends] - counts + 1
    stores = ((first <= kept[-1]) & ((last > kept[0]) | (last == book.length - 1))).nonzero()[0]
    if not len(stores):
        return None
    keys = store_keys(family.owners, family.labels)
    stores = stores[keys[stores].argsort()]
    values = _values(family, supply, stores)
    # A kWh that leaks is worth less the earlier it is held.
    edges = book.window.edges
    growth = (1 - family.loss_per_hour[stores]) ** (edges[kept].mean() - edges[1:, None]).clip(-1e3, 1e3)
    growth = np.clip(growth, 1e-3, 1e3)
    rank = np.full(len(ends), -1)
    rank[stores] = np.arange(len(stores))
    cells = ((rank[family.who] >= 0) & (family.slots >= kept[0])).nonzero()[0]
    levels = _levels(family, supply, solution, stores, cells, rank[family.who[cells]], values, growth, kept)
    nearest = ends[stores] - np.clip(last[stores] - kept[:, None], 0, counts[stores] - 1)
    planned, duals = family.levels_kwh(solution.values)[nearest], -solution.duals[family.row_of_cell[nearest]]
    # Energy for later load is worth a little less than the same load now, whichever of the two the plan has shed.
    scarce = duals > 1.01 * book.yielding_prices(family.buses[stores])
    duals = np.where(scarce, duals * (1 - _JUST_BELOW), duals)
    lowest, highest = family.min_kwh[stores], family.max_kwh[ends[stores]]
    return _curves(keys[stores], lowest, highest, levels, values * growth[kept, :, None], planned, duals)


def _values(family: StoreRows, supply: SpareSupply, stores: Indices) -> Floats:
    """Choose each store's values of m, falling: where it breaks even on a landmark, and the prices of its own aims."""
    nodes, ends = family.buses[stores], family.last_cells[stores]
    zones = supply.zones[0, nodes]
    _, leaders, which = np.unique(zones, return_index=True, return_inverse=True)
    trades, losses = (np.array(own)[which] for own in zip(*map(supply.landmarks, nodes[leaders].tolist()), strict=True))
    if not family.book.request.outlook:
        # The outlook has marked the same loads down twice, and what it keeps for them must still count as theirs.
        losses = losses * (1 - 3 * _JUST_BELOW)
    giving = family.discharge_efficiency[stores, None] * (
        np.hstack([trades, losses]) - family.discharge_price[ends, None]
    )
    taking = (trades + family.charge_price[ends, None]) / family.charge_efficiency[stores, None]
    aims = np.array([(np.max(b.shortfall_price), b.pace_price or 0.0) for b in map(family.bids.__getitem__, stores)])
    yielding = family.book.yielding_prices(nodes) * family.discharge_efficiency[stores]
    values = np.column_stack([giving, taking, aims, yielding, family.terminal.landmarks(_QUANTILES)[stores]])
    values -= _JUST_BELOW * np.abs(values)
    return -np.sort(-np.column_stack([np.where(values == 0, _TRIFLE, values), np.zeros(len(stores))]), axis=1)


def _levels(
    family: StoreRows,
    supply: SpareSupply,
    solution: Solution,
    stores: Indices,
    cells: Indices,
    who: Indices,
    values: Floats,
    growth: Floats,
    kept: Indices,
) -> Floats:
    """Return E by kept slot, store and value."""
    book, slots, own = family.book, family.slots[cells], stores[who]
    worth, draw = values[who] * growth[slots, who, None], -family.given_kw(solution.values)[cells, None]
    most_in, most_out = family.charge_kw[cells], family.discharge_kw[cells]
    into, out_of = family.charge_efficiency[own, None], family.discharge_efficiency[own, None]
    where = family.buses[own], slots, most_in + most_out
    gain = into * (draw + supply.room_kw(*where, worth * into - family.charge_price[cells, None])).clip(
        0, most_in[:, None]
    )
    if most_out.any():
        room = supply.room_kw(*where, worth / out_of + family.discharge_price[cells, None])
        gain += (draw + room).clip(-most_out[:, None], 0) / out_of
    gains, keeps = np.zeros((book.length, *values.shape)), np.ones((book.length, len(stores), 1))
    gains[slots, who] = gain * book.window.hours[slots, None]
    keeps[slots, who, 0] = (1 - family.loss_per_hour[own]) ** book.window.hours[slots]

    lowest, highest = family.min_kwh, family.max_kwh[family.last_cells]
    at_end = np.zeros((len(lowest), values.shape[1]))
    at_end[stores] = values * growth[family.slots[family.last_cells[stores]], np.arange(len(stores)), None]
    level, floor = family.terminal.levels_worth(at_end, lowest, highest)[stores], np.zeros(values.shape)
    for rank, bid in enumerate(map(family.bids.__getitem__, stores)):
        if bid.target_kwh is not None:
            level[rank, at_end[stores[rank]] <= np.max(bid.shortfall_price)] = np.maximum(
                level[rank, at_end[stores[rank]] <= np.max(bid.shortfall_price)], bid.target_kwh[-1]
            )
        if bid.reserve_kwh is not None:
            floor[rank, values[rank] <= book.yielding_prices(family.buses[stores[rank]])] = (
                bid.reserve_kwh[-1] - bid.min_kwh
            )
    lowest, ceiling, leaks = lowest[stores, None], (highest - lowest)[stores, None], bool((keeps < 1).any())
    levels, level = np.empty((len(kept), *values.shape)), np.clip(level - lowest, floor, ceiling)
    first, last = int(kept[0]), int(kept[-1])
    for slot in range(book.length - 1, first - 1, -1):
        if slot <= last:
            levels[slot - first] = level
        level -= gains[slot]
        if leaks:
            level /= keeps[slot]
        np.minimum(np.maximum(level, floor, out=level), ceiling, out=level)
    return np.maximum.accumulate(levels, axis=2) + lowest


def _curves(
    keys: Indices, lowest: Floats, highest: Floats, levels: Floats, values: Floats, planned: Floats, duals: Floats
) -> Curves:
    """Cut the segments at the planned level, and keep the plan's dual between its two sides."""
    planned = np.clip(planned, lowest, highest)[..., None]
    ends = [np.broadcast_to(own[:, None], planned.shape) for own in (lowest, highest)]
    corners = np.sort(np.concatenate([ends[0], levels, planned, ends[1]], axis=2), axis=2)
    ranks = np.arange(levels.shape[2] + 2)
    above = ranks > np.count_nonzero(levels < planned, axis=2)[..., None]
    values = np.concatenate([values, values[..., -1:], values[..., -1:]], axis=2)
    price, margin = np.where(above, np.roll(values, 1, axis=2), values), _CORNER * np.abs(duals[..., None])
    price = np.where(
        above, np.minimum(price, duals[..., None] - margin), np.maximum(price, duals[..., None] + margin + _TRIFLE)
    )
    return Curves(keys, lowest, planned[..., 0], np.diff(corners, axis=2), price)


def fleet_curves(fleets: Sequence[Fleet], solution: Solution, kept: Indices) -> list[Curves]:
    """A pooled session met no scarcity, so its energy is worth the dearest that it buys, on both sides of its plan."""
    found = []
    for fleet in fleets:
        pool, efficiency, plugged = fleet.pool, fleet.store.charge_efficiency, fleet.room_kwh > 0
        own = plugged[:, : kept[-1] + 1].any(axis=1) & (plugged[:, kept[0] :].any(axis=1) | (pool.later_kwh > 0))
        if len(sessions := own.nonzero()[0]):
            sessions = sessions[pool.labels[sessions].argsort()]
            drawn, prices = fleet.drawn_kwh(solution.values)[sessions], fleet.prices(solution) / efficiency
            cheapest = np.where(plugged[sessions], prices, np.inf).min(axis=1)
            duals = np.maximum(np.where(drawn > 1e-9, prices, -np.inf).max(axis=1), cheapest)
            planned = pool.initial_kwh[sessions] + efficiency * drawn.cumsum(axis=1).T[kept]
            due, margin = np.maximum(pool.due_kwh[sessions], planned), _CORNER * np.abs(duals) + _TRIFLE
            width = np.stack([planned, due - planned], axis=2)
            price = np.broadcast_to(np.column_stack([duals + margin, duals - margin]), width.shape).copy()
            found.append(Curves(store_keys(fleet.owner, pool.labels[sessions]), duals * 0, planned, width, price))
    return found
