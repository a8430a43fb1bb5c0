"""Linear programs solved by OR-Tools' GLOP, warm-started from the window before and kept through a clearing.

This speaks to MathOpt in its protocol buffers: its Python modelling layer costs more than the solve.
"""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from ortools.math_opt import (
    callback_pb2,
    model_parameters_pb2,
    model_pb2,
    model_update_pb2,
    parameters_pb2,
    result_pb2,
    solution_pb2,
)
from ortools.math_opt.core.python import solver as mathopt
from pybind11_abseil.status import StatusNotOk

from gridagora.errors import SimulationError
from gridagora.market.program import Program, Solution
from gridagora.market.window import Flags, Floats, Indices

INFEASIBLE = (result_pb2.TERMINATION_REASON_INFEASIBLE, result_pb2.TERMINATION_REASON_INFEASIBLE_OR_UNBOUNDED)
NO_CALLBACK = callback_pb2.CallbackRegistrationProto()
INITIALIZER = parameters_pb2.SolverInitializerProto()
_BASIC, _AT_LOWER = solution_pb2.BASIS_STATUS_BASIC, solution_pb2.BASIS_STATUS_AT_LOWER_BOUND
_NO_START = model_parameters_pb2.ModelSolveParametersProto()
_CAREFUL = parameters_pb2.SolveParametersProto()
# Preprocessing would throw the basis away, and a changed bound or a new row leaves a basis dual feasible.
_WARM = parameters_pb2.SolveParametersProto()
_WARM.glop.use_preprocessing = False
_WARM.glop.use_dual_simplex = True
_WARM.glop.max_number_of_iterations = 1_000_000


@dataclass
class Basis:
    """The last optimum's basis by label, so that it carries over to a window that has moved on."""

    blocks: dict[Hashable, int] = field(default_factory=dict)
    columns: tuple[Floats, Indices] | None = None
    rows: tuple[Floats, Indices] | None = None


def describe(program: Program, integers: bool = False) -> Any:
    """Write a program as a MathOpt model."""
    model = model_pb2.ModelProto()
    _write_columns(model.variables, program, 0, integers)
    _write_vector(model.objective.linear_coefficients, np.flatnonzero(program.cost), program.cost)
    model.objective.offset = program.offset
    _write_rows(model.linear_constraints, program, 0)
    _write_entries(model.linear_constraint_matrix, program, 0)
    return model


def read_vector(vector: Any) -> Floats:
    """Read a MathOpt vector that has every entry."""
    return np.fromiter(vector.values, np.float64, len(vector.values))


class Simplex:
    """Solves the linear relaxation of a program again and again, passing on only what changed in between."""

    def __init__(self, program: Program, basis: Basis) -> None:
        self._program = program
        self._basis = basis
        self._solver: Any = None
        self._optimum: Any = None

    def solve(self) -> Solution | None:
        """Return the optimum of the program as it now stands, or None if it is infeasible."""
        if self._solver is not None and self._solver.update(self._changes()):
            start = _NO_START
        else:
            self._solver = mathopt.new(parameters_pb2.SOLVER_TYPE_GLOP, describe(self._program), INITIALIZER)
            start = self._start()
        self._note_sent()
        try:
            result = self._solver.solve(_WARM, start, None, NO_CALLBACK, None, None)
            if result.termination.reason not in (result_pb2.TERMINATION_REASON_OPTIMAL, *INFEASIBLE):
                result = self._solve_afresh()
        except StatusNotOk:
            result = self._solve_afresh()
        if result.termination.reason in INFEASIBLE:
            return None
        self._optimum = result.solutions[0]
        primal = self._optimum.primal_solution
        duals = read_vector(self._optimum.dual_solution.dual_values)
        return Solution(read_vector(primal.variable_values), duals, primal.objective_value)

    def keep_basis(self) -> None:
        """Leave the last optimum's basis for the next window."""
        basis = self._optimum.basis
        self._basis.columns = _by_label(self._program.column_labels, basis.variable_status)
        self._basis.rows = _by_label(self._program.row_labels, basis.constraint_status)

    def _solve_afresh(self) -> Any:
        """Start from nothing with GLOP's cautious defaults, and then with HiGHS, after numerical trouble."""
        self._solver = None
        model, cause = describe(self._program), ""
        for kind in (parameters_pb2.SOLVER_TYPE_GLOP, parameters_pb2.SOLVER_TYPE_HIGHS):
            try:
                result = mathopt.solve(model, kind, INITIALIZER, _CAREFUL, _NO_START, None, NO_CALLBACK, None, None)
            except StatusNotOk as error:
                cause = str(error)
                continue
            if result.termination.reason in (result_pb2.TERMINATION_REASON_OPTIMAL, *INFEASIBLE):
                return result
            cause = result_pb2.TerminationReasonProto.Name(result.termination.reason)
        raise SimulationError(f"the linear solver failed ({cause}). Look for extreme sizes or prices in the scenario.")

    def _start(self) -> Any:
        program, known = self._program, self._basis
        if known.columns is None or known.rows is None:
            return _NO_START
        start = model_parameters_pb2.ModelSolveParametersProto()
        columns, old_columns = _look_up(known.columns, program.column_labels, _AT_LOWER)
        rows, old_rows = _look_up(known.rows, program.row_labels, _BASIC)
        statuses, old = np.concatenate([columns, rows]), np.concatenate([old_columns, old_rows])
        # A basis has as many members as there are rows. Mend the count among the newcomers first, and from the end.
        surplus = np.count_nonzero(statuses == _BASIC) - program.height
        changeable = np.flatnonzero((statuses == _BASIC) == (surplus > 0))[::-1]
        statuses[changeable[np.argsort(old[changeable], kind="stable")[: abs(surplus)]]] = (
            _AT_LOWER if surplus > 0 else _BASIC
        )
        _write_vector(start.initial_basis.variable_status, np.arange(program.width), statuses)
        _write_vector(start.initial_basis.constraint_status, np.arange(program.height), statuses[program.width :])
        return start

    def _note_sent(self) -> None:
        program = self._program
        self._sent = [np.copy(array) for array in self._tracked()]
        self._sent_size = (program.width, program.height, program.entry_count)

    def _tracked(self) -> tuple[Floats, ...]:
        program = self._program
        return program.low, program.high, program.row_low, program.row_high, program.cost

    def _changes(self) -> Any:
        program, update = self._program, model_update_pb2.ModelUpdateProto()
        width, height, entry_count = self._sent_size
        self._sent[-1] = np.concatenate([self._sent[-1], np.zeros(program.width - width)])
        targets = (
            update.variable_updates.lower_bounds,
            update.variable_updates.upper_bounds,
            update.linear_constraint_updates.lower_bounds,
            update.linear_constraint_updates.upper_bounds,
            update.objective_updates.linear_coefficients,
        )
        for target, sent, now in zip(targets, self._sent, self._tracked(), strict=True):
            changed = np.flatnonzero(sent != now[: len(sent)])
            if len(changed):
                _write_vector(target, changed, now)
        update.objective_updates.offset_update = program.offset
        if program.width > width:
            _write_columns(update.new_variables, program, width, integers=False)
        if program.height > height:
            _write_rows(update.new_linear_constraints, program, height)
            _write_entries(update.linear_constraint_matrix_updates, program, entry_count)
        return update


def _write_vector(target: Any, indices: Indices, values: Floats | Indices) -> None:
    target.ids.extend(indices.tolist())
    target.values.extend(values[indices].tolist())


def _write_columns(target: Any, program: Program, first: int, integers: bool) -> None:
    whole = np.zeros(program.width, dtype=bool)
    if integers:
        whole[program.integers] = True
    target.ids.extend(range(first, program.width))
    target.lower_bounds.extend(program.low[first:].tolist())
    target.upper_bounds.extend(program.high[first:].tolist())
    target.integers.extend(whole[first:].tolist())


def _write_rows(target: Any, program: Program, first: int) -> None:
    target.ids.extend(range(first, program.height))
    target.lower_bounds.extend(program.row_low[first:].tolist())
    target.upper_bounds.extend(program.row_high[first:].tolist())


def _write_entries(target: Any, program: Program, first: int) -> None:
    matrix = program.matrix(first)
    target.row_ids.extend(matrix.row.tolist())
    target.column_ids.extend(matrix.col.tolist())
    target.coefficients.extend(matrix.data.tolist())


def _by_label(labels: Floats, statuses: Any) -> tuple[Floats, Indices] | None:
    values = np.fromiter(statuses.values, np.intp, len(statuses.values))
    if not len(values):
        return None
    order = np.argsort(labels[: len(values)], kind="stable")
    return labels[order], values[order]


def _look_up(known: tuple[Floats, Indices], labels: Floats, default: int) -> tuple[Indices, Flags]:
    """Return each label's status, and whether it had one. A new slot copies the slot before it."""
    sorted_labels, statuses = known
    places = np.maximum(np.searchsorted(sorted_labels, labels, side="right") - 1, 0)
    behind = labels - sorted_labels[places]
    return np.where((behind == 0) | (behind == 1), statuses[places], default), behind == 0
