"""Solves a request: the relaxation first, whole numbers where it needs them, then prices with those fixed."""

from itertools import count

import numpy as np

from gridagora.errors import SimulationError
from gridagora.market.bids import Unit
from gridagora.market.degeneracy import nearest_prices
from gridagora.market.formulation import POOL_SHARE_OF_GAP, Formulation, WarmStart
from gridagora.market.request import Clearing, Request
from gridagora.market.rows.book import Detail
from gridagora.market.rows.units import CannotHoldError
from gridagora.market.solver.branching import Search, relative_gap
from gridagora.market.solver.program import Solution
from gridagora.market.window import INSTANT, ZERO_KW, Floats, Indices

NOTICEABLE_KWH = 10 * ZERO_KW
_LINEARISATIONS = 40
_WEAK_GAP = 1e-3
"""A relaxation that covers lift by this share is weak. It decides how to search, and never the result's gap."""
_SEARCHES = 12
"""After this many searches, a gap that new tangents keep reopening is reported as it is."""
FREE_DUMP_PRICE = 1e-6
"""Of a kWh below a unit's minimum where that is allowed: enough to make it the last way to be rid of power."""


class _NeedsDetailError(Exception):
    """The formulation must spell out more."""

    def __init__(self, detail: Detail) -> None:
        self.detail = detail


class _InfeasibleError(Exception):
    """The program has no solution."""


def clear(request: Request, warm: WarmStart, may_refuse: bool = False) -> Clearing:
    """Clear a request. With `may_refuse`, raise CannotHoldError rather than dump power to keep held commitments."""
    clearing = _clear_in_enough_detail(request, warm, may_refuse)
    if request.held or request.relaxed:
        return clearing
    has_stores = any(bid.looks_ahead for bid in clearing.bids)
    for early_price in (request.yielding_prices[0], FREE_DUMP_PRICE)[: 1 + has_stores]:
        if not (prices := _dump_prices(clearing, early_price)):
            break
        for owner, earlier in request.dump_prices.items():
            prices[owner] = np.fmin(prices.get(owner, earlier), earlier)
        other = _clear_in_enough_detail(request._replace(dump_prices=prices), warm, may_refuse)
        if other.shortage.lost_kwh.sum() < clearing.shortage.lost_kwh.sum() - NOTICEABLE_KWH:
            clearing, request = other, request._replace(dump_prices=prices)
    if _former_is_off(clearing):
        # Losses were measured towards a unit that stays off. Keep the commitments, and measure towards one that runs.
        again = _clear_in_enough_detail(request._replace(held=clearing.commitments()), warm, may_refuse=False)
        return again._replace(gap=max(again.gap, clearing.gap))
    return clearing


def _dump_prices(clearing: Clearing, early_price: float) -> dict[int, Floats]:
    """Where load is lost although a unit with a minimum stood still, let that unit run below it.

    That is free where load is lost, and for the minimum up time after. Before then it may fill a store: first at
    a price that no trade repays, and free only if that still loses load.
    """
    lost, edges, found = clearing.shortage.lost_kwh > NOTICEABLE_KWH, clearing.window.edges, {}
    if not np.count_nonzero(lost):
        return {}
    before = np.logical_or.accumulate(lost[::-1])[::-1]
    since = edges[:-1] - np.maximum.accumulate(np.where(lost, edges[:-1], -np.inf))
    for owner, (bid, award) in enumerate(zip(clearing.bids, clearing.awards, strict=True)):
        if isinstance(bid, Unit) and bid.min_kw and award.on is not None and (before & bid.available & ~award.on).any():
            free = lost | (since < bid.min_up_hours - INSTANT)
            found[owner] = np.where(free, FREE_DUMP_PRICE, np.where(before, early_price, np.nan))
    return found


def _clear_in_enough_detail(request: Request, warm: WarmStart, may_refuse: bool) -> Clearing:
    """Detail that one window needed stays for the next: of sessions for the day, and of loads while any is lost."""
    detail = warm.detail
    while True:
        formulation = Formulation(request, detail, warm)
        try:
            clearing = _Attempt(formulation, warm).run()
            break
        except _NeedsDetailError as error:
            detail = error.detail
        except _InfeasibleError:
            if formulation.has_pools:
                detail = detail._replace(sessions=True)
            elif may_refuse:
                raise CannotHoldError from None
            elif detail.relief:
                raise SimulationError("the solver found no solution even with every limit softened.") from None
            else:
                detail = detail._replace(relief=True)
    if any(detail):
        warm.detail = Detail(detail.loads and bool(clearing.shortage.lost_kwh.any()), detail.sessions)
    return clearing


def _former_is_off(clearing: Clearing) -> bool:
    states = [(clearing.awards[island.former].on, island) for island in clearing.partition.islands]
    return any(on is not None and island.has_voltage and not on[island.slots].all() for on, island in states)


class _Attempt:
    def __init__(self, model: Formulation, warm: WarmStart) -> None:
        self._model, self._request, self._past = model, model.request, warm.pseudo_costs
        self._program, self._simplex, self._rules = model.program, model.simplex, model.request.rules
        self._search: Search | None = None
        self._broken = model.noted("rules")
        """The columns that break a rule."""
        self._loss_limit: Indices | None = None
        self._cuts, self._cut_bounds, self._tightened = np.arange(0), np.zeros((2, 0)), False
        """Valid inequalities. They are lifted once whole numbers are fixed, or they would take part of the prices."""

    def run(self) -> Clearing:
        if self._request.emission_cap_kg is not None:
            self._cap_emissions(self._request.emission_cap_kg)
        yields = any(book.notes.stores_hold_reserve for book in self._model.books)
        solution, gap = self._optimise_with_load_first() if yields else self._optimise()
        self._model.remember(solution)
        return self._model.read(nearest_prices(self._model, self._without_penalties(solution, yields)), gap)

    def _optimise(self, relaxed: Solution | None = None) -> tuple[Solution, float]:
        """Return a solution with its integers left fixed, and its gap."""
        program, rules, clashes = self._program, self._rules, 0
        if relaxed is None:
            self._release()
            relaxed = self._converge()
        if self._request.relaxed:
            return relaxed, 0.0
        while program.separate_clashes(relaxed.values, whole_items=clashes > 0):
            if clashes == 1 and not self._tightened:
                self._add_cuts(self._model.add_one_way_rows(relaxed))
            relaxed, clashes = self._converge(), clashes + 1
        if not self._tightened and len(program.integers):
            relaxed = self._tighten(relaxed)
        if len(self._broken) and (penalty := program.cost[self._broken] @ relaxed.values[self._broken]):
            # A penalty that nothing avoids would swamp the objective against which the gap is measured.
            program.offset -= float(penalty)
            relaxed = self._solve()
        gap = rules.gap * (1 - POOL_SHARE_OF_GAP * self._model.has_pools)
        while len(program.integers):
            if (found := self._round(relaxed) if self._request.rounded else None) is None:
                search = self._search = Search(program, self._simplex, self._past, gap, rules.time_limit_seconds)
                found = self._settle(search, relaxed)
            solution, reached = found
            if not program.separate_clashes(solution.values, whole_items=clashes > 0):
                return solution, reached
            self._release()
            relaxed, clashes = self._solve(), clashes + 1
        return relaxed, relative_gap(relaxed.objective, relaxed.objective - self._model.pool_gain)

    def _optimise_with_load_first(self) -> tuple[Solution, float]:
        """A store's energy can keep a reserve for many hours, so no penalty for each hour is sure to yield to load.

        Where load is lost, find what is lost without the penalties, and then keep the rules as well as that allows.
        """
        program, lost, broken = self._program, self._model.noted("lost"), self._broken
        offset, solution = program.offset, self._converge()
        if solution.values[lost].sum() <= NOTICEABLE_KWH:
            solution, gap = self._optimise(solution)
            if solution.values[lost].sum() <= NOTICEABLE_KWH:
                return solution, gap
        penalties, program.cost[broken], program.offset = program.cost[broken], 0.0, offset
        hours = self._request.window.hours[slots := program.column_slots[lost]]
        least_kwh = hours * self._optimise()[0].values[lost]
        # Each load has a limit of its own, and another in the first slot. Otherwise a dear load would be shed in place
        # of a cheap one, or any load sooner, to keep the energy in reserve for longer.
        loads = np.unique(program.column_items[lost], return_inverse=True)[1]
        own, limits = np.append(np.arange(len(lost)), (slots == 0).nonzero()[0]), 2 * loads
        limits = np.append(limits, limits[slots == 0] + 1)
        most_kwh, program.cost[broken] = np.bincount(limits, least_kwh[own]), penalties
        where = np.arange(len(most_kwh)), np.zeros(len(most_kwh), dtype=np.intp)
        self._loss_limit = program.rows("least loss", *where, -np.inf, most_kwh)
        program.add(self._loss_limit[limits], lost[own], hours[own])
        # Soft, because tangents that are added later raise the losses by a hair.
        price = 10 * penalties.max() * len(self._request.window) / hours.min()
        program.add(self._loss_limit, program.columns("more loss", *where, 0.0, np.inf, price), -1.0)
        return self._optimise()

    def _release(self) -> None:
        if self._search is not None:
            self._search.release()
        self._impose_cuts(True)

    def _tighten(self, relaxed: Solution) -> Solution:
        """Add covers if the relaxation breaks any. Where it proves weak beside a store, branch on counts as well."""
        program, self._tightened, is_weak = self._program, True, bool(len(self._cuts))
        if len(covers := self._model.add_covers(relaxed)):
            self._add_cuts(covers)
            bound, relaxed = relaxed.objective, self._solve()
            is_weak |= relative_gap(relaxed.objective, bound) > _WEAK_GAP
        values = relaxed.values[program.integers]
        if is_weak and self._model.has_stores and np.count_nonzero(np.abs(values - values.round()) > 1e-6):
            program.add_counts(program.integers)
            relaxed = self._solve()
        return relaxed

    def _add_cuts(self, rows: Indices) -> None:
        self._cuts = np.concatenate([self._cuts, rows])
        self._cut_bounds = np.array([self._program.row_low[self._cuts], self._program.row_high[self._cuts]])

    def _impose_cuts(self, imposed: bool) -> None:
        if len(self._cuts):
            bounds = self._cut_bounds if imposed else (-np.inf, np.inf)
            self._program.row_low[self._cuts], self._program.row_high[self._cuts] = bounds

    def _round(self, relaxed: Solution) -> tuple[Solution, float] | None:
        """Return a rounded plan and its gap, unless it loses more critical load than the relaxation has to."""
        program, lost = self._program, self._model.noted("lost")
        search = self._search = Search(program, self._simplex, self._past, 0.0, None)
        if search.round(relaxed) is not None:
            self._impose_cuts(False)
            solution, hours = self._converge(), self._model.books[0].hours[program.column_slots[lost]]
            dear = program.cost[lost] > self._rules.value_of_lost_load * hours * (1 + 1e-6)
            critical = lost[dear] if dear.any() else lost
            if solution.values[critical].sum() <= relaxed.values[critical].sum() + NOTICEABLE_KWH:
                return solution, relative_gap(solution.objective, relaxed.objective)
        self._release()
        self._solve()
        return None

    def _settle(self, search: Search, relaxed: Solution) -> tuple[Solution, float]:
        """Search, refine the feeder's rows at the plan, and search on if that has reopened the gap."""
        choice = search.start(relaxed)
        for searches in count(1):
            if choice is None:
                break
            self._impose_cuts(False)
            height, solution = self._program.height, self._converge()
            gap = relative_gap(solution.objective, min(choice.bound, solution.objective - self._model.pool_gain))
            if gap <= self._rules.gap + 1e-9 or self._program.height == height or searches >= _SEARCHES:
                return solution, gap
            self._impose_cuts(True)
            if len(self._cuts):
                self._solve()
            choice = search.resume(solution.objective)
        raise _InfeasibleError

    def _converge(self) -> Solution:
        """Solve the linear program, refining it until it agrees with the AC flow and pools have what they need."""
        model, solution = self._model, self._solve()
        for _ in range(_LINEARISATIONS):
            self._check_detail(solution, settled=False)
            if not model.refine(solution):
                break
            solution = self._solve()
        self._check_detail(solution, settled=True)
        return solution

    def _check_detail(self, solution: Solution, settled: bool) -> None:
        if (wanted := self._model.wanted_detail(solution, settled)) != self._model.books[0].detail:
            raise _NeedsDetailError(wanted)

    def _solve(self) -> Solution:
        if (solution := self._simplex.solve()) is None:
            raise _InfeasibleError
        return solution

    def _cap_emissions(self, cap_kg: float) -> None:
        """Find the least emissions that shed no avoidable load; then bound both, and restore the cost objective."""
        program = self._program
        cost, offset = program.cost.copy(), program.offset
        resorts = np.concatenate([self._model.noted(name) for name in ("lost", "rules", "last_resorts")])
        lost_kwh = cost[resorts] / self._rules.value_of_lost_load
        program.cost[:], program.offset = program.emissions, 0.0
        program.cost[resorts] = 1e4 * lost_kwh
        cleanest = self._optimise()[0].values
        self._release()
        program.cost[: len(cost)], program.offset = cost, offset
        emitting = np.flatnonzero(program.emissions)
        least_kg = program.emissions[emitting] @ cleanest[emitting]
        bounds = np.array([max(cap_kg, least_kg + 1e-6), lost_kwh @ cleanest[resorts]])
        both = np.arange(2), np.zeros(2, dtype=np.intp)
        rows = program.rows("caps", *both, -np.inf, bounds)
        program.add(rows[0], emitting, program.emissions[emitting])
        program.add(rows[1], resorts, lost_kwh)
        # Soft, because tangents that are added later raise the losses by a hair.
        penalty = 1e3 * self._rules.value_of_lost_load * np.array([1.0, 1e3])
        program.add(rows, program.columns("beyond caps", *both, 0.0, np.inf, penalty), -1.0)

    def _without_penalties(self, solution: Solution, rules_too: bool) -> Solution:
        """Take the duals with what was dumped or broken free of charge: a penalty is nobody's cost."""
        program, dumps = self._program, self._model.noted("dumps")
        columns = np.concatenate([dumps, self._broken]) if rules_too else dumps
        used = columns[solution.values[columns] > ZERO_KW]
        if not len(used) and self._loss_limit is None:
            return solution
        program.cost[used], program.high[used] = 0.0, solution.values[used] + 1e-3
        if self._loss_limit is not None:
            program.row_high[self._loss_limit] = np.inf
        return solution._replace(duals=self._solve().duals)
