"""Whole-number decisions for a program whose relaxation is fractional.

A window's relaxation is nearly whole and the last plan is usually still the best, so a few dozen warm solves prove it.
That takes less time than SCIP needs to set itself up. SCIP takes over where the tree grows.
"""

import heapq
import time
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from gridagora.market.program import Program, Solution
from gridagora.market.scip import branch_and_cut
from gridagora.market.simplex import Probe, Simplex, look_up
from gridagora.market.window import Floats

WHOLE = 1e-6
"""How far from a whole number still counts as whole."""
MOST_NODES = 250


@dataclass(frozen=True)
class Choice:
    """Values for the program's integers, and a proven lower bound on the objective."""

    integers: Floats
    bound: float


@dataclass
class Experience:
    """What a search leaves for the next, by label: its plan, and what rounding each column down and up has cost."""

    labels: Floats | None = None
    table: Floats | None = None
    """Rows: the plan, the sums of the costs down and up, and their counts."""


class _Node(NamedTuple):
    bound: float
    order: int
    low: Floats
    high: Floats
    column: int = -1
    """The column that was rounded to get here, its direction (0 down, 1 up), and how far it moved."""
    side: int = 0
    distance: float = 1.0


def relative_gap(objective: float, bound: float) -> float:
    """Return how far an objective may lie above the optimum, as a share of itself."""
    excess = objective - bound
    return excess / max(abs(objective), abs(bound)) if excess > 1e-7 else 0.0


def choose(
    program: Program, simplex: Simplex, relaxed: Solution, past: Experience, gap: float, seconds: float | None
) -> Choice | None:
    """Find binaries within `gap` of the optimum, or None if the program is infeasible."""
    integers = program.integers
    search = _Search(program, simplex, past, gap, np.inf if seconds is None else time.monotonic() + seconds)
    values, low, high = relaxed.values[integers], program.low[integers], program.high[integers]
    choice: Choice | None = Choice(values.round(), relaxed.objective)
    if _fractional(values).any():
        finished = search.run(low, high)
        choice = None if search.plan is None else Choice(search.plan, max(search.bound, relaxed.objective))
        hint = None
        if not finished and choice is not None:
            program.low[integers] = program.high[integers] = choice.integers
            hint = simplex.solve()
        program.low[integers], program.high[integers] = low, high
        if not finished:
            left = None if seconds is None else search.deadline - time.monotonic()
            found = branch_and_cut(program, gap, left, hint and hint.values)
            choice = found and Choice(found[0], max(found[1], search.bound, relaxed.objective))
    if choice is not None:
        search.remember(choice.integers)
    return choice


def _fractional(values: Floats) -> np.ndarray:
    return np.abs(values - values.round()) > WHOLE


class _Search:
    """Branch and bound on GLOP, best bound first, with pseudo-costs and fixing by reduced costs."""

    def __init__(self, program: Program, simplex: Simplex, past: Experience, gap: float, deadline: float) -> None:
        self._simplex, self._past, self._gap, self.deadline = simplex, past, gap, deadline
        self._columns = program.integers
        self._labels = program.column_labels[self._columns]
        self._table = np.zeros((5, len(self._columns)))
        self._table[0] = np.nan
        if past.labels is not None and past.table is not None:
            places, known = look_up((past.labels, np.arange(len(past.labels))), self._labels, -1)
            self._table[1:] = past.table[1:, places] * (places >= 0)
            self._table[0, known] = past.table[0, places[known]]
        self.plan: Floats | None = None
        self.bound = self._cutoff = self._best = np.inf
        """The least objective that anything left aside could have."""
        self._solves = 0

    def remember(self, plan: Floats) -> None:
        self._table[0], order = plan, np.argsort(self._labels)
        self._past.labels, self._past.table = self._labels[order], self._table[:, order]

    def run(self, low: Floats, high: Floats) -> bool:
        """Search, and say whether the plan is proven, or the program proven infeasible."""
        self._simplex.watch(self._columns)
        root, earlier = self._probe(low, high), self._table[0]
        if root is None:
            return True
        if (usable := (earlier >= low) & (earlier <= high)).any():
            self._dive(np.where(usable, earlier, low), np.where(usable, earlier, high))
        if self.plan is None:
            self._dive(low, high, root)
        self._order = count(0, -1)
        waiting = self._branch(root, low, high)
        while waiting and self._solves < MOST_NODES and time.monotonic() < self.deadline:
            node = heapq.heappop(waiting)
            if node.bound >= self._cutoff:
                self.bound = min(self.bound, node.bound)
                return True
            if (probe := self._probe(node.low, node.high)) is not None:
                self._table[1 + node.side, node.column] += max(probe.objective - node.bound, 0) / node.distance
                self._table[3 + node.side, node.column] += 1
                for child in self._branch(probe, node.low, node.high):
                    heapq.heappush(waiting, child)
        self.bound = min([self.bound, *(node.bound for node in waiting)])
        return not waiting

    def _probe(self, low: Floats, high: Floats) -> Probe | None:
        """Solve a node, and keep it if it is the best plan so far."""
        self._solves += 1
        probe = self._simplex.probe(low, high)
        if probe is not None and probe.objective < self._best and not _fractional(probe.values).any():
            self.plan, self._best = probe.values.round(), probe.objective
            self._cutoff = probe.objective - max(self._gap * abs(probe.objective), 1e-7)
        return probe

    def _dive(self, low: Floats, high: Floats, probe: Probe | None = None) -> None:
        """Look for a first plan: round the columns that are nearest to 1 up, a few at a time."""
        low, probe = low.copy(), probe or self._probe(low, high)
        while probe is not None and probe.objective < self._cutoff and (open := _fractional(probe.values)).any():
            low[open & (probe.values >= min(probe.values[open].max() - 1e-3, 0.8))] = 1
            probe = self._probe(low, high)

    def _branch(self, probe: Probe, low: Floats, high: Floats) -> list[_Node]:
        """Return a node's children, in the order of a heap."""
        open = np.flatnonzero(_fractional(probe.values))
        if probe.objective >= self._cutoff or not len(open):
            self.bound = min(self.bound, probe.objective)
            return []
        # Moving a column off its bound costs at least its reduced cost.
        moved = probe.objective + np.abs(probe.reduced_costs)
        if (settled := (moved >= self._cutoff) & (low < high)).any():
            self.bound = min(self.bound, moved[settled].min())
            low, high = (np.where(settled, probe.values.round(), side) for side in (low, high))
        sums, counts = self._table[1:3], self._table[3:]
        usual = (sums.sum(axis=1, keepdims=True) + 1e-9) / (counts.sum(axis=1, keepdims=True) + 1e-9)
        distances = np.array([probe.values[open], 1 - probe.values[open]])
        costs = distances * (sums[:, open] + 0.5 * usual) / (counts[:, open] + 0.5)
        pick = costs.prod(axis=0).argmax()
        column, down, up = open[pick], high.copy(), low.copy()
        down[column], up[column] = 0, 1
        children = [(low, down, column, 0, distances[0, pick]), (up, high, column, 1, distances[1, pick])]
        # Of two equal bounds the later comes first, and that is the cheaper side.
        sides = (0, 1) if costs[0, pick] > costs[1, pick] else (1, 0)
        return [_Node(probe.objective, next(self._order), *children[side]) for side in sides][::-1]
