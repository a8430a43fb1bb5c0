"""Linear programs solved by OR-Tools' GLOP, which lives on from window to window."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from ortools.math_opt import model_parameters_pb2, parameters_pb2, result_pb2, solution_pb2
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
_RESTORED_FROM = 400
"""The same for going back to an earlier basis, which also takes a new factorisation."""
_VALUES_AND_DUALS = model_parameters_pb2.ModelSolveParametersProto()
_VALUES_AND_DUALS.reduced_costs_filter.filter_by_ids = True

Statuses = tuple[Indices, Indices]
"""Those of the columns, and those of the rows."""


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
    statuses: Statuses | None = None
    """Its basis, where a later probe would gain by starting from it."""


class Simplex:
    """Solves the linear relaxation of a program again and again, passing on only what changed in between."""

    def __init__(self, program: Program, basis: Basis) -> None:
        self.program = program
        self._basis = basis
        self._solver: Any = None
        self._optimum: Any = None
        self._settings: Any = None
        self._sent_size = Mark()
        self._sent: list[bytes] = []
        self._matrix: tuple[bytes, bytes] = b"", b""
        self._moved = False

    def move_on(self) -> None:
        """Take the program as the next window's. The solver lives on if the matrix is the same."""
        program = self.program
        if self._sent_size != program.mark or self._matrix != (program.cells.tobytes(), program.values.tobytes()):
            self._solver = None
        self._moved = True

    def solve(self) -> Solution | None:
        """Return the optimum of the program as it now stands, or None if it is infeasible."""
        program, wanted, size = self.program, _VALUES_AND_DUALS, self._sent_size
        numbers, self._sent_size = wire.numbers(program), program.mark
        if self._solver is None or not self._solver.update(wire.changes(program, size, self._sent, numbers)):
            self._solver = mathopt.new(parameters_pb2.SOLVER_TYPE_GLOP, wire.describe(program), wire.INITIALIZER)
            self._matrix, self._settings = (program.cells.tobytes(), program.values.tobytes()), None
            wanted = self._from_last_window()
        elif self._moved and program.height >= _MOVED_FROM:
            wanted = self._from_last_window()
        elif program.width > size.width and self._optimum is not None:
            # Left to itself, GLOP's dual simplex would shift the rows' statuses by the number of new columns.
            wanted = self._starting(wanted, self._statuses())
        if self._settings is None or size.width != program.width:
            self._settings = _settings(program, warm=True)
        self._moved, self._sent = False, numbers
        if (optimum := self._run(wanted)) is None:
            return None
        primal, duals = optimum.primal_solution, wire.read_vector(optimum.dual_solution.dual_values)
        return Solution(wire.read_vector(primal.variable_values), duals, primal.objective_value)

    def watch(self, columns: Indices) -> None:
        """Choose the columns that `probe` changes and reports."""
        self._watched, self._report = columns, model_parameters_pb2.ModelSolveParametersProto()
        self._report.dual_values_filter.filter_by_ids = True
        for wanted in (self._report.variable_values_filter, self._report.reduced_costs_filter):
            wanted.filter_by_ids = True
            wanted.filtered_ids.extend(columns.tolist())

    def probe(self, low: Floats, high: Floats, start: Statuses | None = None) -> Probe | None:
        """Give the watched columns these bounds and solve. Nothing else may have changed since `solve`."""
        program, columns = self.program, self._watched
        program.low[columns], program.high[columns] = low, high
        if self._solver is None or self._sent_size != program.mark:
            self.solve()
        else:
            self._solver.update(wire.bounds(columns, low, high))
            self._sent[:2] = wire.numbers(program)[:2]
        if (optimum := self._run(self._report if start is None else self._starting(self._report, start))) is None:
            return None
        primal = optimum.primal_solution
        reduced_costs = wire.read_vector(optimum.dual_solution.reduced_costs)
        values = wire.read_vector(primal.variable_values)
        return Probe(primal.objective_value, values, reduced_costs, self.worth_restoring())

    def keep_basis(self) -> None:
        """Leave the last optimum's basis for the next window. It is read only if that needs it."""
        self._basis.unread = self._optimum, self.program.column_labels, self.program.row_labels

    def _run(self, wanted: Any) -> Any:
        try:
            result = self._solver and self._solver.solve(self._settings, wanted, None, wire.NO_CALLBACK, None, None)
        except StatusNotOk:
            result = None
        if result is None or result.termination.reason not in _DECIDED:
            result = self._solve_afresh(wanted)
        if result.termination.reason in wire.INFEASIBLE:
            return None
        self._optimum = result.solutions[0]
        return self._optimum

    def _solve_afresh(self, wanted: Any) -> Any:
        """Start from nothing with GLOP's cautious defaults, and then with HiGHS, after numerical trouble."""
        self._solver, cold = None, model_parameters_pb2.ModelSolveParametersProto()
        cold.CopyFrom(wanted)
        cold.ClearField("initial_basis")
        model, careful, cause = wire.describe(self.program), _settings(self.program, warm=False), ""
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

    def _from_last_window(self) -> Any:
        program, known = self.program, self._basis.read()
        if known is None:
            return _VALUES_AND_DUALS
        columns, old_columns = look_up(known[0], program.column_labels, _AT_LOWER)
        rows, old_rows = look_up(known[1], program.row_labels, _BASIC)
        statuses, old = np.concatenate([columns, rows]), np.concatenate([old_columns, old_rows])
        # A basis has as many members as there are rows. Mend the count among the newcomers first, and from the end.
        if surplus := np.count_nonzero(statuses == _BASIC) - program.height:
            changeable = ((statuses == _BASIC) == (surplus > 0)).nonzero()[0][::-1]
            changed = changeable[old[changeable].argsort(kind="stable")[: abs(surplus)]]
            statuses[changed] = _AT_LOWER if surplus > 0 else _BASIC
        return wire.starting_from(_VALUES_AND_DUALS, statuses[: program.width], statuses[program.width :])

    def worth_restoring(self) -> Statuses | None:
        """Return the last optimum's basis, unless the program is so small that any start will do."""
        return self._statuses() if self.program.height >= _RESTORED_FROM else None

    def _statuses(self) -> Statuses:
        basis = self._optimum.basis
        return wire.read_statuses(basis.variable_status), wire.read_statuses(basis.constraint_status)

    def _starting(self, wanted: Any, earlier: Statuses) -> Any:
        """Start from a basis of this program, which may have grown since."""
        columns, rows = np.full(self.program.width, _AT_LOWER), np.full(self.program.height, _BASIC)
        columns[: len(earlier[0])], rows[: len(earlier[1])] = earlier
        return wire.starting_from(wanted, columns, rows)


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
