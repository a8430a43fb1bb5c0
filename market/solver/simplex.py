"""Linear programs solved by OR-Tools' GLOP, which lives on from window to window."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from ortools.math_opt import model_parameters_pb2, model_update_pb2, parameters_pb2, result_pb2, solution_pb2
from ortools.math_opt.core.python import solver as mathopt
from pybind11_abseil.status import StatusNotOk

from gridagora.errors import SimulationError
from gridagora.market.solver import wire
from gridagora.market.solver.program import Mark, Program, Solution
from gridagora.market.window import Flags, Floats, Indices

_BASIC, _AT_LOWER = solution_pb2.BASIS_STATUS_BASIC, solution_pb2.BASIS_STATUS_AT_LOWER_BOUND
_DECIDED = (wire.OPTIMAL, *wire.INFEASIBLE)
_PLAIN_UP_TO = 1e4
"""The largest matrix entry of a program that is solved as it stands. Its costs may be ten times that."""
_MOVED_FROM = 150
"""From this many rows, moving the basis along with the window saves more pivots than it costs to pass it."""
_VALUES_AND_DUALS = model_parameters_pb2.ModelSolveParametersProto()
_VALUES_AND_DUALS.reduced_costs_filter.filter_by_ids = True


@dataclass
class Basis:
    """The last optimum's basis by label, so that it carries over to a window that has moved on."""

    blocks: dict[Hashable, int] = field(default_factory=dict)
    unread: tuple[Any, Indices, Indices] | None = None
    """The optimum, and the labels of its columns and rows."""

    def read(self) -> tuple[tuple[Indices, Indices], tuple[Indices, Indices]] | None:
        """Return the sorted labels and the statuses of the columns, and of the rows."""
        if self.unread is None:
            return None
        basis = self.unread[0].basis
        columns, rows = (
            _by_label(self.unread[1], basis.variable_status),
            _by_label(self.unread[2], basis.constraint_status),
        )
        return None if columns is None or rows is None else (columns, rows)


class Probe(NamedTuple):
    """An optimum, as far as it concerns a few columns."""

    objective: float
    values: Floats
    reduced_costs: Floats


class Simplex:
    """Solves the linear relaxation of a program again and again, passing on only what changed in between."""

    def __init__(self, program: Program, basis: Basis) -> None:
        self._program = program
        self._basis = basis
        self._solver: Any = None
        self._optimum: Any = None
        self._settings: Any = None
        self._sent_size = Mark()
        self._matrix: tuple[bytes, bytes] = b"", b""
        self._moved = False

    def move_on(self) -> None:
        """Take the program as the next window's. The solver lives on if the matrix is the same."""
        program = self._program
        if self._sent_size != program.mark or self._matrix != (program.cells.tobytes(), program.values.tobytes()):
            self._solver = None
        self._moved = True

    def solve(self) -> Solution | None:
        """Return the optimum of the program as it now stands, or None if it is infeasible."""
        program, wanted = self._program, _VALUES_AND_DUALS
        if self._solver is None or not self._solver.update(self._changes()):
            self._solver = mathopt.new(parameters_pb2.SOLVER_TYPE_GLOP, wire.describe(program), wire.INITIALIZER)
            self._matrix, self._settings = (program.cells.tobytes(), program.values.tobytes()), None
            wanted = self._start()
        elif self._moved and program.height >= _MOVED_FROM:
            wanted = self._start()
        elif program.width > self._sent_size.width and self._optimum is not None:
            wanted = self._widened()
        if self._settings is None or self._sent_size.width != program.width:
            self._settings = _settings(program, warm=True)
        self._moved = False
        self._note_sent()
        if (optimum := self._run(wanted)) is None:
            return None
        self._optimum, primal = optimum, optimum.primal_solution
        duals = wire.read_vector(optimum.dual_solution.dual_values)
        return Solution(wire.read_vector(primal.variable_values), duals, primal.objective_value)

    def watch(self, columns: Indices) -> None:
        """Choose the columns that `probe` changes and reports."""
        self._watched, self._report = columns, model_parameters_pb2.ModelSolveParametersProto()
        self._report.dual_values_filter.filter_by_ids = True
        for wanted in (self._report.variable_values_filter, self._report.reduced_costs_filter):
            wanted.filter_by_ids = True
            wanted.filtered_ids.extend(columns.tolist())

    def probe(self, low: Floats, high: Floats) -> Probe | None:
        """Give the watched columns these bounds and solve. Nothing else may have changed since `solve`."""
        program, columns = self._program, self._watched
        program.low[columns], program.high[columns] = low, high
        if self._solver is None or self._sent_size != program.mark:
            self.solve()
        else:
            update = model_update_pb2.ModelUpdateProto()
            wire.write_vector(update.variable_updates.lower_bounds, columns, low)
            wire.write_vector(update.variable_updates.upper_bounds, columns, high)
            self._solver.update(update)
            self._sent[0][columns], self._sent[1][columns] = low, high
        if (optimum := self._run(self._report)) is None:
            return None
        primal = optimum.primal_solution
        reduced_costs = wire.read_vector(optimum.dual_solution.reduced_costs)
        return Probe(primal.objective_value, wire.read_vector(primal.variable_values), reduced_costs)

    def keep_basis(self) -> None:
        """Leave the last optimum's basis for the next window. It is read only if that needs it."""
        self._basis.unread = self._optimum, self._program.column_labels, self._program.row_labels

    def _run(self, wanted: Any) -> Any:
        try:
            result = self._solver and self._solver.solve(self._settings, wanted, None, wire.NO_CALLBACK, None, None)
        except StatusNotOk:
            result = None
        if result is None or result.termination.reason not in _DECIDED:
            result = self._solve_afresh(wanted)
        return None if result.termination.reason in wire.INFEASIBLE else result.solutions[0]

    def _solve_afresh(self, wanted: Any) -> Any:
        """Start from nothing with GLOP's cautious defaults, and then with HiGHS, after numerical trouble."""
        self._solver, cold = None, model_parameters_pb2.ModelSolveParametersProto()
        cold.CopyFrom(wanted)
        cold.ClearField("initial_basis")
        model, careful, cause = wire.describe(self._program), _settings(self._program, warm=False), ""
        for kind in (parameters_pb2.SOLVER_TYPE_GLOP, parameters_pb2.SOLVER_TYPE_HIGHS):
            try:
                result = mathopt.solve(model, kind, wire.INITIALIZER, careful, cold, None, wire.NO_CALLBACK, None, None)
            except StatusNotOk as error:
                cause = str(error)
                continue
            if result.termination.reason in _DECIDED:
                return result
            cause = result_pb2.TerminationReasonProto.Name(result.termination.reason)
        raise SimulationError(f"the linear solver failed ({cause}). Look for extreme sizes or prices in the scenario.")

    def _start(self) -> Any:
        program, known = self._program, self._basis.read()
        if known is None:
            return _VALUES_AND_DUALS
        start = model_parameters_pb2.ModelSolveParametersProto()
        start.CopyFrom(_VALUES_AND_DUALS)
        columns, old_columns = look_up(known[0], program.column_labels, _AT_LOWER)
        rows, old_rows = look_up(known[1], program.row_labels, _BASIC)
        statuses, old = np.concatenate([columns, rows]), np.concatenate([old_columns, old_rows])
        # A basis has as many members as there are rows. Mend the count among the newcomers first, and from the end.
        surplus = np.count_nonzero(statuses == _BASIC) - program.height
        changeable = np.flatnonzero((statuses == _BASIC) == (surplus > 0))[::-1]
        statuses[changeable[np.argsort(old[changeable], kind="stable")[: abs(surplus)]]] = (
            _AT_LOWER if surplus > 0 else _BASIC
        )
        wire.write_statuses(start.initial_basis.variable_status, statuses[: program.width])
        wire.write_statuses(start.initial_basis.constraint_status, statuses[program.width :])
        return start

    def _widened(self) -> Any:
        start = model_parameters_pb2.ModelSolveParametersProto()
        start.CopyFrom(_VALUES_AND_DUALS)
        program, basis = self._program, self._optimum.basis
        columns, rows = np.full(program.width, _AT_LOWER), np.full(program.height, _BASIC)
        for new, old in (columns, basis.variable_status), (rows, basis.constraint_status):
            new[: len(old.ids)] = wire.read_statuses(old)
        wire.write_statuses(start.initial_basis.variable_status, columns)
        wire.write_statuses(start.initial_basis.constraint_status, rows)
        return start

    def _note_sent(self) -> None:
        program = self._program
        self._sent = [array.copy() for array in self._tracked()]
        self._sent_size = program.mark

    def _tracked(self) -> tuple[Floats, ...]:
        program = self._program
        return program.low, program.high, program.row_low, program.row_high, program.cost

    def _changes(self) -> Any:
        program, update = self._program, model_update_pb2.ModelUpdateProto()
        width, height, entry_count = self._sent_size
        if program.width > width:
            self._sent[-1] = np.concatenate([self._sent[-1], np.zeros(program.width - width)])
        targets = (
            update.variable_updates.lower_bounds,
            update.variable_updates.upper_bounds,
            update.linear_constraint_updates.lower_bounds,
            update.linear_constraint_updates.upper_bounds,
            update.objective_updates.linear_coefficients,
        )
        for target, sent, now in zip(targets, self._sent, self._tracked(), strict=True):
            changed = (sent != now[: len(sent)]).nonzero()[0]
            if len(changed):
                wire.write_vector(target, changed, now[changed])
        update.objective_updates.offset_update = program.offset
        if program.width > width:
            wire.write_columns(update.new_variables, program, width, integers=False)
        if program.height > height:
            wire.write_rows(update.new_linear_constraints, program, height)
        if program.entry_count > entry_count:
            wire.write_entries(update.linear_constraint_matrix_updates, program, entry_count)
        return update


def _settings(program: Program, warm: bool) -> Any:
    settings = parameters_pb2.SolveParametersProto()
    # Far more than a solve needs. It ends one that cycles, which then starts afresh.
    settings.glop.max_number_of_iterations = 2000 + 5 * (program.width + program.height)
    if warm:
        # Preprocessing would throw the basis away, and a changed bound or a new row leaves a basis dual feasible.
        settings.glop.use_preprocessing, settings.glop.use_dual_simplex = False, True
        # At a microgrid's sizes, scaling only takes time and adds iterations. Beyond them, pivots fail without it.
        settings.glop.use_scaling = bool(max(program.largest_entry(), program.cost.max(initial=0) / 10) > _PLAIN_UP_TO)
    return settings


def _by_label(labels: Indices, statuses: Any) -> tuple[Indices, Indices] | None:
    values = wire.read_statuses(statuses)
    if not len(values):
        return None
    order = np.argsort(labels[: len(values)], kind="stable")
    return labels[order], values[order]


def look_up(known: tuple[Indices, Any], labels: Indices, default: float) -> tuple[Any, Flags]:
    """Return what is known of each label, and whether it was known itself. A new slot copies the slot before it."""
    sorted_labels, values = known
    places = np.maximum(np.searchsorted(sorted_labels, labels, side="right") - 1, 0)
    behind = labels - sorted_labels[places]
    return np.where((behind == 0) | (behind == 1), values[places], default), behind == 0
