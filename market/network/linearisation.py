"""The feeder inside the clearing: linearise, solve, compare with the AC flow, and linearise again."""

from collections.abc import Hashable
from dataclasses import dataclass, field

import numpy as np

from gridagora.errors import SimulationError
from gridagora.feeder.flow.circuit import PLANNING_PU, Flow
from gridagora.feeder.network import Feeder
from gridagora.market.islands import Island
from gridagora.market.network.limits import Limits
from gridagora.market.network.losses import Losses, Planes, Tangents
from gridagora.market.rows.book import Book, Role
from gridagora.market.solver.program import Solution
from gridagora.market.solver.simplex import look_up
from gridagora.market.window import Complexes, Flags, Floats, Indices

_OUTLOOK_LOSS_ERROR = 1e-2
"""As a share of the power that is injected. It is far below the error of a forecast for the coming days."""
_CARRIED_ERROR = 4
"""How many tolerances the planes of a plan may be off before a solve. That moves to where they are lowest anyway."""
_SHRINK = 0.6
_PLAIN_ROUNDS = 2
_FROM_CENTRE = np.array([1.0, 0.4, 0.1, -0.1])
"""Where tangents are added, as shares of the way from the estimated optimum to it."""


@dataclass
class Linearisation:
    """What one window leaves for the next: its plan, and the tangents and limits that shaped it."""

    plan: tuple[Indices, Floats] | None = None
    """The columns' labels in order, and their values: infinity for one at its upper bound, which it will follow."""
    tangents: dict[Hashable, Planes] = field(default_factory=dict)
    limits: dict[Hashable, tuple[Indices, Indices]] = field(default_factory=dict)
    serial: int = 0
    met_limits: bool = False
    """Whether any plan has broken a limit. If so, no window may count on catching up through it later."""


class FeederRows:
    """The balance and limits of every live island with lines. Arrays here are by bus, without the lossless networks."""

    def __init__(self, book: Book, feeder: Feeder, memory: Linearisation) -> None:
        self._book, self._feeder, self._memory, request = book, feeder, memory, book.request
        self._strict = book.window.slots < request.binding
        """The slots that bind."""
        # A plan that commits nothing only informs the binding slot, and the next window checks it anyway.
        self._checked_slots = self._strict | (not request.rolling or bool(book.switches))
        self._rounds, gap = 0, book.rules.gap
        self._loss_error = np.where(self._strict, min(max(gap / 10, 1e-7), 2e-5), min(max(gap / 2, 1e-5), 1e-3))
        """By slot, how far the losses may be off, as a share of the power that is injected."""
        if request.outlook:
            self._loss_error = np.maximum(self._loss_error, _OUTLOOK_LOSS_ERROR)
        expected = self._injections(self._first_guess())
        self._lossy = [self._open(own, expected) for own in book.partition.islands if len(own.circuit.lines)]
        self._checked: Complexes | None = None

    def _open(self, island: Island, expected: Complexes) -> tuple[Island, Losses, Limits]:
        flow, points, shrunk = _flow(island, expected[island.slots])
        losses = self._open_losses(island, flow, points)
        limits = Limits(self._book, island, self._feeder)
        limits.open(flow, points, shrunk, self._memory.limits.get(island.key))
        if self._book.detail.relief:
            self._soften(losses.balance, island.slots)
        return island, losses, limits

    def _open_losses(self, island: Island, flow: Flow, points: Complexes) -> Losses:
        """Take over the last window's planes, and add a tangent where those miss the losses of the expected dispatch.

        Planes that lie above the losses there are dropped: near voltage collapse, losses are not convex.
        """
        slots, fresh = island.slots, self._tangents(island, island.slots, flow, points)
        if (earlier := self._memory.tangents.get(island.key)) is None:
            return Losses(self._book, island, fresh)
        (bases, based), (others, own) = earlier.base.find(fresh.steps), earlier.further.find(fresh.steps)
        base, further = fresh.only(np.arange(len(slots))), earlier.further.only(others)
        for new, old in zip(base, earlier.base, strict=True):
            new[based] = old[bases]
        highest = base.at(points)
        np.maximum.at(highest, own, further.at(points[own]))
        missing, tolerance_kw = flow.losses_kw - highest, self._tolerance_kw(slots, points)
        if np.count_nonzero(above := missing < -tolerance_kw):
            for new, old in zip(base, fresh, strict=True):
                new[above] = old[above]
            further, own = further.only(kept := (~above[own]).nonzero()[0]), own[kept]
        stale = (missing > np.where(self._strict[slots], 1e-6, _CARRIED_ERROR * tolerance_kw)).nonzero()[0]
        losses = Losses(self._book, island, base)
        losses.cut(np.concatenate([own, stale]), further.join(fresh.only(stale)))
        return losses

    def _tolerance_kw(self, slots: Indices, points: Complexes) -> Floats:
        return np.maximum(self._loss_error[slots] * np.maximum(points.real, 0).sum(axis=1), 1e-5)

    def _injections(self, values: Floats) -> Complexes:
        return self._book.injections(values)[:, : self._book.partition.buses]

    def _first_guess(self) -> Floats:
        """Follow the last plan. Without one, local sources run if they cost less than half of the usual offer."""
        program, terms = self._book.program, self._book.terms
        if self._memory.plan is not None:
            planned = look_up(self._memory.plan, program.column_labels, 0.0)[0]
            return np.maximum(np.minimum(planned, program.high), program.low)
        values, offers = np.maximum(program.low, 0.0), (terms.roles <= Role.GENERATION) & (terms.active == 1)
        prices = program.cost[terms.columns[offers]] / self._book.hours[terms.slots[offers]]
        if (prices > 0).any():
            cheap = terms.columns[offers][prices < np.median(prices[prices > 0]) / 2]
            values[cheap] = program.high[cheap]
        return values

    def refine(self, solution: Solution) -> bool:
        """Add rows where the solution's losses or limits differ from the AC flow's, and say whether any were."""
        injections, changed = self._injections(solution.values), False
        for island, losses, limits in self._lossy:
            wasteful = losses.may_waste(solution)
            due = self._checked_slots[island.slots] | self._memory.met_limits
            if self._checked is not None:
                # What the slack bus injects changes no flow.
                differs = np.abs(injections - self._checked) > 1e-6
                differs[:, island.circuit.slack] = False
                due &= (differs @ island.buses)[island.slots]
            if len(own := (due | wasteful).nonzero()[0]):
                slots = island.slots[own]
                flow, points, shrunk = _flow(island, injections[slots])
                if limits.tighten(solution, own, flow, points, shrunk, self._strict[slots]):
                    changed = self._memory.met_limits = True
                changed |= self._match_losses(solution, island, losses, own, (flow, points, shrunk), wasteful[own])
        self._checked = injections
        return changed

    def name_balances(self, rows: Indices) -> None:
        """Write each island's balance into a table of rows by slot and node."""
        for island, losses, _ in self._lossy:
            rows[island.slots, island.circuit.slack] = losses.balance

    def add_prices(self, solution: Solution, worth: Floats, congestion: Floats) -> None:
        """Add what a kW is worth by slot and node: through the balances, and through the limits."""
        buses = self._book.partition.buses
        for _, losses, limits in self._lossy:
            losses.add_prices(solution, worth[:, :buses])
            limits.add_prices(solution, congestion[:, :buses])

    def share_within_limits(self, planned: Floats, other: Floats) -> Floats:
        """Return, by slack bus and slot, how far the columns can move from some values towards others, from 0 to 1."""
        shares, ends = (
            np.ones((self._book.nodes, self._book.length)),
            [self._injections(own) for own in (planned, other)],
        )
        for island, _, limits in self._lossy:
            (start, *_), (end, _, shrunk) = (_flow(island, own[island.slots]) for own in ends)
            shares[island.circuit.slack, island.slots] = limits.share_within(start, end) * ~shrunk
        return shares

    def remember(self, solution: Solution) -> None:
        """Leave the plan and its binding rows for the next window."""
        memory, program, values = self._memory, self._book.program, solution.values
        order = (labels := program.column_labels).argsort(kind="stable")
        memory.plan = (
            labels[order],
            np.where((values >= program.high) & (values > 0), np.inf, values)[order],
        )
        memory.tangents = {island.key: losses.binding(solution) for island, losses, _ in self._lossy}
        memory.limits = {island.key: limits.binding(solution) for island, _, limits in self._lossy}

    def _match_losses(
        self,
        solution: Solution,
        island: Island,
        losses: Losses,
        own: Indices,
        solved: tuple[Flow, Complexes, Flags],
        wasteful: Flags,
    ) -> bool:
        if self._book.request.outlook and self._rounds:
            return False  # One correction of its first guess is enough.
        (flow, points, shrunk), slots = solved, island.slots[own]
        missing, strict = flow.losses_kw - points.real.sum(axis=1), self._strict[slots]
        missing[shrunk] = np.inf
        off = (np.abs(missing) > self._tolerance_kw(slots, points)) & (self._checked_slots[slots] | wasteful)
        if not np.count_nonzero(off):
            return False
        worth = solution.duals[losses.balance[own]]
        if not np.count_nonzero((off & strict) | (missing < -1e-5) | shrunk):
            # A plan needs no more once all the losses that it overlooks cost less than half of the gap.
            allowed = self._book.rules.gap / 2 * abs(solution.objective) * self._book.weight
            if missing @ np.abs(worth) * len(self._lossy) < allowed:
                return False
        pin = off & ((missing < 0) | (losses.pinned[own] & (worth <= 1e-9)))
        # A plan gets one tangent a round at first, since rows slow every later solve. A binding slot gets several.
        self._rounds += 1
        fine = off & ~pin & (strict | (self._rounds > _PLAIN_ROUNDS))
        if len(places := fine.nonzero()[0]):
            self._surround(solution, island, losses, own[places], points[places])
        if np.count_nonzero(rest := off & ~fine):
            tangents = self._tangents(island, slots, flow, points)
            for places, exact in (pin.nonzero()[0], True), ((rest & ~pin).nonzero()[0], False):
                losses.cut(own[places], tangents.only(places), exact)
        return True

    def _surround(self, solution: Solution, island: Island, losses: Losses, own: Indices, points: Complexes) -> None:
        """Add tangents on the way from each slot's estimated optimum to its solution, and beyond it."""
        centres = losses.centres(solution, own)
        near = (centres + _FROM_CENTRE[:, None, None] * (points - centres)).reshape(-1, centres.shape[1])
        again = np.concatenate([own] * len(_FROM_CENTRE))
        losses.cut(again, self._tangents(island, island.slots[again], *_flow(island, near)[:2]))

    def _tangents(self, island: Island, slots: Indices, flow: Flow, points: Complexes) -> Tangents:
        gradients, first = island.circuit.loss_factors(flow), self._memory.serial
        constants = flow.losses_kw - np.vecdot(gradients, points).real
        self._memory.serial += len(slots)
        serials = np.arange(first, self._memory.serial)
        return Tangents(self._book.window.steps[slots], serials, points, gradients, constants)

    def _soften(self, rows: Indices, slots: Indices) -> None:
        """Let a balance be off, as when no source can cover a transformer's no-load losses. Delivery closes it."""
        for sign in (1.0, -1.0):
            columns = self._book.columns("imbalance", int(sign > 0), slots, 0.0, np.inf, self._book.penalty)
            self._book.program.add(rows, columns, sign)


def _flow(island: Island, injections: Complexes) -> tuple[Flow, Complexes, Flags]:
    """Solve the AC flow. Points beyond voltage collapse are shrunk until they solve, and flagged."""
    points, shrunk = injections * island.buses, np.zeros(len(injections), dtype=bool)
    for _ in range(60):
        flow = island.circuit.flow(points, PLANNING_PU)
        if np.count_nonzero(flow.converged) == len(points):
            if np.count_nonzero(shrunk):
                points[shrunk] = _towards_collapse(island, points[shrunk])
                flow = island.circuit.flow(points, PLANNING_PU)
            return flow, points, shrunk
        shrunk |= ~flow.converged
        points[~flow.converged] *= _SHRINK
    raise SimulationError("the AC power flow has no solution even without load. Check the feeder's impedances.")


def _towards_collapse(island: Island, points: Complexes) -> Complexes:
    """Bisect to within 4% of the most that solves. Further off, a voltage's tangent is too flat to bar collapse."""
    step = 1 / _SHRINK
    for _ in range(4):
        step **= 0.5
        solves = island.circuit.flow(points * step, PLANNING_PU).converged
        points = np.where(solves[:, None], points * step, points)
    return points
