"""The whole program of a clearing: every future's bids by family, the feeder, and the operator's rows."""

from collections.abc import Hashable, Sequence
from copy import copy
from dataclasses import dataclass, field

import numpy as np

from gridagora.market.bids import Award
from gridagora.market.layout import Layout
from gridagora.market.network.linearisation import FeederRows, Linearisation
from gridagora.market.outlook import SpareSupply, fleet_curves, store_curves
from gridagora.market.request import Clearing, Request, Reserve, Shortage
from gridagora.market.rows.balance import BalanceRows
from gridagora.market.rows.book import Book, Detail, Hints
from gridagora.market.rows.commitment import CommitmentRows
from gridagora.market.rows.covers import add_covers
from gridagora.market.rows.demands import DemandRows
from gridagora.market.rows.pools import PoolRows
from gridagora.market.rows.reserve import ReserveRows
from gridagora.market.rows.stores import StoreRows
from gridagora.market.rows.system import add_capacity_margin, add_exchange_cap, add_former
from gridagora.market.solver.branching import PseudoCosts
from gridagora.market.solver.program import Program, Solution
from gridagora.market.solver.simplex import Basis, Simplex
from gridagora.market.ties import share_ties
from gridagora.market.valuation import Valuation
from gridagora.market.window import INSTANT, ZERO_KW, Floats, Indices

POOL_SHARE_OF_GAP = 0.25
"""How much of the gap pooled fleets may take up where a search for whole numbers needs the rest."""
_OUTLOOK_GAP = 1e-3
_NO_COLUMNS = np.arange(0)


@dataclass
class WarmStart:
    """What a clearing leaves for the next one to start from."""

    basis: Basis = field(default_factory=Basis)
    linearisation: Linearisation = field(default_factory=Linearisation)
    pseudo_costs: PseudoCosts = field(default_factory=PseudoCosts)
    hints: Hints = field(default_factory=dict)
    detail: Detail = field(default_factory=Detail)
    layouts: dict[Hashable, tuple[Hashable, Layout]] = field(default_factory=dict)
    """The last layout of each market, and what it is good for."""
    simplex: Simplex | None = None
    """The last solver."""

    def afresh(self) -> "WarmStart":
        """Keep only the layouts. They save work, and change no result."""
        return WarmStart(Basis(self.basis.blocks), layouts=self.layouts)


class _Future:
    """One future's families, with the rows that are added afresh for each window."""

    def __init__(self, layout: Layout, memory: Linearisation) -> None:
        self.layout, self.book = layout, layout.book
        book, request = layout.book, layout.book.request
        self.demands, self.pools = layout.family(DemandRows), layout.family(PoolRows)
        self.margins: list[tuple[Indices, Indices]] = []
        for island in book.partition.islands:
            if island.is_unsure:
                add_former(book, island)
            if book.rules.reserve_share and self.demands is not None:
                self.margins.append((island.slots, add_capacity_margin(book, island, self.demands.firm_kw())))
        if book.rules.exchange_share is not None:
            add_exchange_cap(book, book.rules.exchange_share)
        self.reserve = None if request.reserve_kw is None else ReserveRows(book, request.reserve_kw)
        self.before_feeder = book.program.mark
        self.feeder = FeederRows(book, request.topology.feeder, memory) if book.partition.has_lines else None
        self._worth: tuple[Solution, Floats, Floats] | None = None

    def worth(self, solution: Solution) -> tuple[Floats, Floats]:
        """Return the weighted cost of one more kWh of demand by slot and node, and the part that limits cause."""
        if self._worth is None or self._worth[0] is not solution:
            balance, hours = self.layout.family(BalanceRows), self.book.window.hours[:, None]
            assert balance is not None
            total = balance.worth(solution.duals)
            congestion = np.zeros(total.shape)
            if self.feeder is not None:
                self.feeder.add_prices(solution, total, congestion)
                total += congestion
                congestion /= hours
            self._worth = solution, total / hours, congestion
        return self._worth[1:]


class Formulation:
    """Builds the program, and reads a solution of it. Futures share their commitments and nothing else."""

    def __init__(self, request: Request, detail: Detail, warm: WarmStart) -> None:
        self.request = request
        self._tail: tuple[Indices, float] | None = None
        self._partition = request.topology.partition(request.futures[0][1], request.window, request.held)
        market = request.binding, request.outlook, bool(request.held)
        layout, key = self._first_layout(detail, warm, market)
        self.futures: list[_Future] = []
        self.program.stamps, spans = request.window.steps, []
        for future in range(len(request.futures)):
            if future:
                book = Book(self.program, request, self._partition, detail, future)
                book.switches, layout = layout.book.switches, Layout(book)
            first, offset = (self.program.width, self.program.offset) if future else (0, 0.0)
            layout.enter(request, warm.hints)
            self.futures.append(_Future(layout, copy(warm.linearisation) if future else warm.linearisation))
            spans.append((first, self.program.width, self.program.offset - offset))
        self.books = [future.book for future in self.futures]
        self._pools = [future.pools for future in self.futures if future.pools is not None]
        if len(spans) == 1:
            warm.layouts[market], warm.simplex = (key, layout), self.simplex
        elif (risk := request.rules.stochastic) is not None and risk.cvar_weight > 0:
            self._weigh_risk(spans, risk.cvar_weight, risk.cvar_level)
        self.simplex.move_on()

    def _first_layout(self, detail: Detail, warm: WarmStart, market: Hashable) -> tuple[Layout, Hashable]:
        request, kept, simplex, warm.simplex = self.request, warm.layouts.pop(market, None), warm.simplex, None
        key = self._partition, request.window.hours.tobytes(), len(request.futures), request.emission_cap_kg, detail
        if kept is not None and kept[0] == key:
            layout = kept[1]
        else:
            layout = Layout(Book(Program(warm.basis.blocks), request, self._partition, detail))
        self.program = layout.book.program
        if simplex is None or simplex.program is not self.program:
            simplex = Simplex(self.program, warm.basis)
        self.simplex = simplex
        return layout, key

    def _weigh_risk(self, spans: list[tuple[int, int, float]], share: float, level: float) -> None:
        """Minimise (1 - share) E[cost] + share CVaR, after Rockafellar and Uryasev.

        CVaR = threshold + E[excess] / (1 - level), where each future's excess >= its cost - threshold. A sliver of
        the expectation always stays, or futures outside the tail would have no reason to dispatch well. A unit's cost
        of being on is the same in all futures.
        """
        program, share = self.program, min(share, 1 - 1e-4)
        shared = np.concatenate([np.arange(0), *self.books[0].notes.shared])
        weights = np.array([book.weight for book in self.books])
        futures, first = np.arange(len(spans)), np.zeros(len(spans), dtype=np.intp)
        threshold = program.columns("threshold", 0, first[:1], -np.inf, np.inf, share)
        excess = program.columns("excess", futures, first, 0.0, np.inf, share * weights / (1 - level))
        rows = program.rows("tail", futures, first, np.array([offset for *_, offset in spans]) / weights, np.inf)
        self._tail = rows, share
        program.add(rows, excess, 1.0)
        program.add(rows, threshold.repeat(len(rows)), 1.0)
        for row, weight, (start, end, offset) in zip(rows.tolist(), weights, spans, strict=True):
            own = np.setdiff1d(np.arange(start, end), shared)
            program.add(row, own, -program.cost[own] / weight)
            program.cost[own] *= 1 - share
            program.offset -= share * offset

    def _dual_weights(self, solution: Solution) -> Sequence[float]:
        """Return the weight of each future in its duals: its probability, shifted towards the tail under CVaR."""
        weights = [book.weight for book in self.books]
        if self._tail is None:
            return weights
        rows, share = self._tail
        return ((1 - share) * np.array(weights) + solution.duals[rows]).tolist()

    def noted(self, name: str) -> Indices:
        """Return the columns of all futures that the books' notes list under a name."""
        columns = [own for book in self.books for own in getattr(book.notes, name)]
        return np.concatenate(columns) if columns else _NO_COLUMNS

    @property
    def has_pools(self) -> bool:
        """Whether any fleet is cleared as a mix of profiles."""
        return bool(self._pools)

    @property
    def pool_gain(self) -> float:
        """How far the last solution may lie above one with every possible profile."""
        return sum([own.gain for own in self._pools])

    @property
    def has_stores(self) -> bool:
        """Whether there is anything that moves energy through time."""
        return any(isinstance(family, StoreRows) for family in self.books[0].families.values())

    def add_covers(self, solution: Solution) -> Indices:
        """Tighten the commitment of units that must cover a deficit, and return the new rows."""
        own = [
            add_covers(book, book.families[CommitmentRows], solution.values)
            for book in self.books
            if CommitmentRows in book.families
        ]
        return np.concatenate([np.arange(0), *own])

    def add_one_way_rows(self, solution: Solution) -> Indices:
        """Tighten the stores that a solution charges and discharges at once, and return the new rows."""
        stores = [own for book in self.books for own in book.families.values() if isinstance(own, StoreRows)]
        return np.concatenate([np.arange(0), *(family.add_one_way_rows(solution.values) for family in stores)])

    def _improve_pools(self, solution: Solution) -> bool:
        """Give pools the profiles that would gain more than the gap allows, and say if there were any."""
        gap = self.request.rules.gap * (POOL_SHARE_OF_GAP if len(self.program.integers) else 1.0)
        allowed = max(gap, _OUTLOOK_GAP * self.request.outlook) * abs(solution.objective) / len(self.futures)
        return sum(own.improve(solution, max(allowed, 1e-7)) for own in self._pools) > 0

    def refine(self, solution: Solution) -> bool:
        """Bring the feeder's rows closer to the AC flow, give pools better profiles, and say if anything changed."""
        changed = bool(self._pools) and self._improve_pools(solution)
        for future in self.futures:
            if future.feeder is not None:
                changed |= future.feeder.refine(solution)
            for family in future.layout.refining:
                changed |= family.refine(solution)
        return changed

    def wanted_detail(self, solution: Solution, settled: bool) -> Detail:
        """Return the detail that a solution calls for. Only the prices of a `settled` one count."""
        detail = self.books[0].detail
        for future, weight in zip(self.futures, self._dual_weights(solution), strict=True):
            demands = future.demands
            if demands is not None and demands.has_pools:
                outpriced = settled and demands.outprices_a_pool(future.worth(solution)[0] / weight)
                if outpriced or demands.sheds_a_pool(solution.values):
                    detail = detail._replace(loads=True)
            if future.pools is not None and future.pools.need_detail(solution, settled):
                detail = detail._replace(sessions=True)
        return detail

    def remember(self, solution: Solution) -> None:
        """Leave the basis, the plan and its binding rows for the next window."""
        self.simplex.keep_basis()
        if (feeder := self.futures[0].feeder) is not None:
            feeder.remember(solution)

    def read(self, solution: Solution, gap: float) -> Clearing:
        """Turn a solution into awards and prices; with several futures, into their expected values."""
        request, window, outcomes = self.request, self.request.window, []
        for future, scale in zip(self.futures, self._dual_weights(solution), strict=True):
            outcomes.append(outcome := future.layout.read(solution))
            for slots, columns in future.margins:
                outcome.shortage.reserve_kw[slots] += solution.values[columns] * (solution.values[columns] > ZERO_KW)
            if not request.outlook:
                share_ties(future.book, outcome.awards, future.worth(solution)[0] / scale)
        reserves = [
            future.reserve.read(solution, outcome.shortage)
            for future, outcome in zip(self.futures, outcomes, strict=True)
            if future.reserve is not None
        ]
        (prices, congestion), first = self.futures[0].worth(solution), outcomes[0]
        awards, injection, shortage = first.awards, first.injection_kw, first.shortage
        if len(outcomes) > 1:
            weights = np.array([book.weight for book in self.books])
            prices, congestion = np.sum([future.worth(solution) for future in self.futures], axis=0)
            injection = np.tensordot(weights, [outcome.injection_kw for outcome in outcomes], 1)
            shortage = Shortage(*np.tensordot(weights, [outcome.shortage for outcome in outcomes], 1))
            by_bid = zip(*(outcome.awards for outcome in outcomes), strict=True)
            awards = [_mean(row, own, weights) for row, own in zip(injection, by_bid, strict=True)]
        bids, valuation = request.futures[0][1], self._valuation(solution)
        return Clearing(
            window,
            bids,
            awards,
            injection,
            self._partition,
            prices,
            congestion,
            shortage,
            solution.objective,
            gap,
            valuation,
            self._expected(reserves) if reserves else None,
        )

    def _expected(self, reserves: list[Reserve]) -> Reserve:
        held_kw, prices = zip(*reserves, strict=True)
        return Reserve(np.tensordot([book.weight for book in self.books], held_kw, 1), np.sum(prices, axis=0))

    def _valuation(self, solution: Solution) -> Valuation | None:
        if (between := self.request.values_between) is None or len(self.futures) > 1:
            return None
        future, ends = self.futures[0], self.request.window.edges[1:]
        if not len(kept := ((ends > between[0] - INSTANT) & (ends < between[1] + INSTANT)).nonzero()[0]):
            return None
        book, families = future.book, future.layout.families
        prices = future.worth(solution)[0] * (book.window.hours / book.hours)[:, None]
        supply = SpareSupply(
            book, solution, prices, None if future.feeder is None else future.feeder.share_within_limits
        )
        found = [store_curves(own, supply, solution, kept) for own in families if isinstance(own, StoreRows)]
        found += fleet_curves(future.pools.fleets, solution, kept) if future.pools is not None else []
        notes = {name: values for family in families for name, values in family.note(solution, kept).items()}
        return Valuation(ends[kept], [curves for curves in found if curves is not None], notes)


def _mean(injection_kw: Floats, awards: tuple[Award, ...], weights: Floats) -> Award:
    def mean(name: str) -> Floats | None:
        return None if getattr(awards[0], name) is None else weights @ [getattr(award, name) for award in awards]

    award = Award(injection_kw, mean("heat_kw"), awards[0].on, mean("dumped_kw"))
    award.litre_worth, award.unused_litres = mean("litre_worth"), mean("unused_litres")
    return award
