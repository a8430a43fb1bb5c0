"""The solver that lives on, against SciPy on the same program from scratch."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import linprog

from gridagora.market.solver import simplex
from gridagora.market.solver.program import Program


def add_columns(program, random, count):
    high, cost = random.uniform(1, 9, count), random.normal(size=count)
    columns = program.columns("x", program.width + np.arange(count), np.zeros(count, int), 0.0, high, cost)
    for row in range(program.height):
        program.add(row, columns, random.normal(size=count))


def add_rows(program, random, count):
    rows = program.rows("r", program.height + np.arange(count), np.zeros(count, int), -np.inf, random.random(count))
    for row in rows.tolist():
        program.add(row, np.arange(program.width), random.normal(size=program.width))


def began(random):
    program = Program({})
    add_columns(program, random, 40)
    add_rows(program, random, 30)
    return program, simplex.Simplex(program, simplex.Basis())


@given(st.integers(0, 10**6), st.lists(st.sampled_from(["high", "row_high", "cost", "columns", "rows"]), max_size=6))
def test_any_sequence_of_changes_reaches_the_solver(seed, changes):
    random = np.random.default_rng(seed)
    program, solver = began(random)
    solver.solve()
    for change in changes:
        if change in ("columns", "rows"):
            (add_columns if change == "columns" else add_rows)(program, random, 2)
        else:
            getattr(program, change)[::3] *= random.uniform(0.1, 2)
        program.offset = random.normal()
        matrix, (rows, columns, values) = np.zeros((program.height, program.width)), program.entries()
        matrix[rows, columns] = values
        best = linprog(program.cost, matrix, program.row_high, bounds=np.column_stack([program.low, program.high]))
        found = solver.solve()
        assert found.objective == approx(best.fun + program.offset, abs=1e-6)
        assert found.duals == approx(best.ineqlin.marginals, abs=1e-5)


def test_a_column_that_is_of_no_use_costs_no_pivot(monkeypatch):
    pivots, new = [], simplex.mathopt.new

    class Counting:
        def __init__(self, *given):
            self.solver = new(*given)
            self.update = self.solver.update

        def solve(self, *given):
            result = self.solver.solve(*given)
            pivots.append(result.solve_stats.simplex_iterations)
            return result

    monkeypatch.setattr(simplex.mathopt, "new", Counting)
    random = np.random.default_rng(0)
    program, solver = began(random)
    solver.solve()
    add_columns(program, random, 3)
    program.cost[-3:] = 1e3
    solver.solve()
    assert pivots[0] > 10 and pivots[1] == 0
