"""Whole-number decisions for a program whose relaxation is fractional.

A window's relaxation is nearly whole and the last plan is usually still the best, so a few dozen warm solves prove it.
That takes less time than a MILP solver needs to set itself up. One takes over where the bound stops closing in.
"""

import heapq
import time
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from gridagora.market.solver.branch_and_cut import branch_and_cut
from gridagora.market.solver.program import Program, Solution
from gridagora.market.solver.simplex import Probe, Simplex, Statuses, look_up
from gridagora.market.window import Flags, Floats, Indices

MOST_NODES = 1024
_FIRST_REVIEW = 64
"""The solves after which progress is first judged."""
_SOLVES_PER_WIDTH = 8
"""Or this many times the columns for each whole number. HiGHS gains least where whole numbers are a small part."""
_FEW = 64
"""With more fractions than this at the root, a plunge would take too many solves to meet a plan."""


class Choice(NamedTuple):
    """Values for the program's integers, and a proven lower bound on the objective."""

    integers: Floats
    bound: float


@dataclass
class PseudoCosts:
    """What a search leaves for the next, by label: its plan, and what rounding each column down and up has cost."""

    labels: Indices | None = None
    table: Floats | None = None
    """Rows: the plan, the sums of the costs down and up, and their counts."""


class _Node(NamedTuple):
    bound: float
    order: int
    low: Floats
    high: Floats
    rounded: tuple[int, int, float] | None = None
    """The column that was rounded to get here, its direction (0 down, 1 up), and how far it moved."""
    start: Statuses | None = None
    """Its parent's basis."""


def relative_gap(objective: float, bound: float) -> float:
    """Return how far an objective may lie above the optimum, as a share of itself."""
    excess = objective - bound
    return excess / max(abs(objective), abs(bound)) if excess > 1e-7 else 0.0


class Search:
    """Branch and bound on GLOP: it plunges from the best bound, with pseudo-costs and fixing by reduced costs."""

    def __init__(
        self, program: Program, simplex: Simplex, past: PseudoCosts, gap: float, seconds: float | None
    ) -> None:
        self._program, self._simplex, self._past, self._gap = program, simplex, past, gap
        self._deadline = np.inf if seconds is None else time.monotonic() + seconds
        self._columns, self._is_binary = program.integers, ~program.is_count
        self._low, self._high = program.low[self._columns], program.high[self._columns]
        self._labels = program.column_labels[self._columns]
        self._table = np.zeros((5, len(self._columns)))
        self._table[0] = np.nan
        if past.labels is not None and past.table is not None:
            places, known = look_up((past.labels, np.arange(len(past.labels))), self._labels, -1)
            self._table[1:] = past.table[1:, places] * (places >= 0)
            self._table[0, known] = past.table[0, places[known]]
        self._plan: Floats | None = None
        self._best = self._cutoff = np.inf
        self._leaves: list[_Node] = []
        """Every feasible part of the tree that has not been split, as a heap."""
        self._fixed_bound = np.inf
        """The least objective of anything that reduced costs have ruled out."""
        self._whole = min(1e-6, 0.01 / max(program.largest_entry(), 1))
        """How far from a whole number still counts as whole. Times a huge limit, that must stay a trifle of power."""
        self._order, self._solves = count(0, -1), 0
        self._next_review = max(_FIRST_REVIEW, _SOLVES_PER_WIDTH * program.width // len(self._columns))
        self._reviewed_bound = -np.inf
        simplex.watch(self._columns)

    def start(self, relaxed: Solution) -> Choice | None:
        """Find binaries within the gap of the optimum, or None if the program is infeasible."""
        columns, low, high, earlier = self._columns, self._low, self._high, self._table[0]
        reduced_costs = self._program.reduced_costs(relaxed)[columns]
        root = Probe(relaxed.objective, relaxed.values[columns], reduced_costs, self._simplex.worth_restoring())
        self._consider(root)
        if self._plan is None and (usable := (earlier >= low) & (earlier <= high) & self._is_binary).any():
            self._dive(np.where(usable, earlier, low), np.where(usable, earlier, high))
        if np.count_nonzero(self._fractional(root.values) & self._is_binary) > _FEW:
            if self._plan is None:
                self._dive(low, high, root)
            self._reviewed_bound, self._next_review = root.objective, self._solves + _FIRST_REVIEW // 4
        if (child := self._branch(root, low, high)) is not None:
            heapq.heappush(self._leaves, child)
        return self._finish()

    def round(self, relaxed: Solution) -> Choice | None:
        """Find binaries by one dive, and prove nothing beyond the relaxation's bound. None if the dive fails."""
        self._dive(self._low, self._high)
        return None if self._plan is None else self._adopt(self._plan, relaxed.objective)

    def resume(self, objective: float) -> Choice | None:
        """Go on after new rows have raised the plan's objective. They only raise the leaves' bounds too."""
        self._set_best(objective)
        if self._fixed_bound < self._cutoff:
            self._leaves, self._fixed_bound = [_Node(self._least(), 0, self._low, self._high)], np.inf
        return self._finish()

    def release(self) -> None:
        """Free the binaries."""
        self._program.low[self._columns], self._program.high[self._columns] = self._low, self._high

    def _finish(self) -> Choice | None:
        """Split leaves until all are within the gap. The binaries are left fixed at the plan."""
        leaves = self._leaves
        while leaves and leaves[0].bound < self._cutoff:
            if self._has_stalled() or time.monotonic() > self._deadline:
                return self._hand_over()
            self._plunge(heapq.heappop(leaves))
        return None if self._plan is None else self._adopt(self._plan, self._least())

    def _plunge(self, node: _Node) -> None:
        """Follow the cheaper child down. Each solve then starts from its parent's, and plans are met early."""
        start = node.start if self._solves else None
        while (probe := self._probe(node.low, node.high, start)) is not None:
            if node.rounded is not None:
                column, side, distance = node.rounded
                self._table[1 + side, column] += max(probe.objective - node.bound, 0) / distance
                self._table[3 + side, column] += 1
            if (child := self._branch(probe, node.low, node.high)) is None:
                return
            last = MOST_NODES if self._plan is None else min(self._next_review, MOST_NODES)
            if self._solves >= last or time.monotonic() > self._deadline:
                heapq.heappush(self._leaves, child)
                return
            node, start = child, None

    def _has_stalled(self) -> bool:
        """Whenever the solves have doubled, project the bound's last gain over each doubling up to `MOST_NODES`."""
        if self._solves < self._next_review and self._solves < MOST_NODES:
            return False
        bound, before, self._next_review = self._leaves[0].bound, self._reviewed_bound, 2 * self._solves
        self._reviewed_bound, doublings = bound, np.log2(MOST_NODES / max(self._solves, 1)) if MOST_NODES else 0.0
        if doublings <= 0:
            return True
        if self._plan is None:
            self._dive(self._low, self._high)
        return bool(bound + (bound - before) * doublings < self._cutoff)

    def _least(self) -> float:
        return min(self._best, self._fixed_bound, self._leaves[0].bound if self._leaves else np.inf)

    def _hand_over(self) -> Choice | None:
        hint = None
        if self._plan is None:
            self._dive(self._low, self._high)
        if self._plan is not None:
            self._adopt(self._plan, 0.0)
            hint = self._simplex.solve()
        self.release()
        seconds = None if self._deadline == np.inf else self._deadline - time.monotonic()
        if (found := branch_and_cut(self._program, self._gap, seconds, None if hint is None else hint.values)) is None:
            return None
        self._plan = found[0]
        return self._adopt(self._plan, max(found[1], self._least()))

    def _adopt(self, plan: Floats, bound: float) -> Choice:
        self._program.low[self._columns] = self._program.high[self._columns] = self._table[0] = plan
        order = np.argsort(self._labels)
        self._past.labels, self._past.table = self._labels[order], self._table[:, order]
        return Choice(plan, bound)

    def _probe(self, low: Floats, high: Floats, start: Statuses | None = None) -> Probe | None:
        self._solves += 1
        if (probe := self._simplex.probe(low, high, start)) is not None:
            probe.values.clip(low, high, out=probe.values)
            self._consider(probe)
        return probe

    def _consider(self, probe: Probe) -> None:
        if probe.objective < self._best and not self._fractional(probe.values).any():
            self._plan = probe.values.round()
            self._set_best(probe.objective)

    def _fractional(self, values: Floats) -> Flags:
        return np.abs(values - values.round()) > self._whole

    def _set_best(self, objective: float) -> None:
        self._best, self._cutoff = objective, objective - max(self._gap * abs(objective), 1e-7)

    def _dive(self, low: Floats, high: Floats, probe: Probe | None = None) -> None:
        """Look for a first plan: round the columns that are nearest to 1 up, a few at a time."""
        low, probe = low.copy(), probe or self._probe(low, high)
        while probe is not None and (split := self._fractional(probe.values) & self._is_binary).any():
            low[split & (probe.values >= min(probe.values[split].max() - 1e-3, 0.8))] = 1
            probe = self._probe(low, high)

    def _branch(self, probe: Probe, low: Floats, high: Floats) -> _Node | None:
        """Add a solved node to the leaves; or else its dearer child, and return the cheaper."""
        split = self._fractional(probe.values).nonzero()[0]
        if probe.objective >= self._cutoff or not len(split):
            heapq.heappush(self._leaves, _Node(probe.objective, next(self._order), low, high))
            return None
        # Moving a column off its bound costs at least its reduced cost.
        moved = probe.objective + np.abs(probe.reduced_costs)
        if (settled := (moved >= self._best) & (low < high) & (probe.reduced_costs != 0)).any():
            self._fixed_bound = min(self._fixed_bound, moved[settled].min())
            low, high = (np.where(settled, probe.values.round(), side) for side in (low, high))
        sums, counts = self._table[1:3], self._table[3:]
        usual = (sums.sum(axis=1, keepdims=True) + 1e-9) / (counts.sum(axis=1, keepdims=True) + 1e-9)
        floors = np.floor(probe.values[split])
        distances = np.array([probe.values[split] - floors, floors + 1 - probe.values[split]])
        # The mean of all columns stands in until a column has been rounded once.
        costs = distances * (sums[:, split] + 0.1 * usual) / (counts[:, split] + 0.1)
        pick = costs.prod(axis=0).argmax()
        column, down, up = split[pick], high.copy(), low.copy()
        down[column], up[column] = floors[pick], floors[pick] + 1
        dearer, cheaper = (
            _Node(
                probe.objective,
                next(self._order),
                *((up, high) if side else (low, down)),
                (column, side, distances[side, pick]),
                probe.statuses,
            )
            for side in ((0, 1) if costs[0, pick] > costs[1, pick] else (1, 0))
        )
        # Of two equal bounds the later comes first.
        heapq.heappush(self._leaves, dearer)
        return cheaper
