"""Whole-number decisions for a program whose relaxation is fractional."""

from dataclasses import dataclass

import numpy as np
from ortools.math_opt import model_parameters_pb2, parameters_pb2, result_pb2
from ortools.math_opt.core.python import solver as mathopt
from pybind11_abseil.status import StatusNotOk

from gridagora.errors import SimulationError
from gridagora.market.program import Program, Solution
from gridagora.market.simplex import INFEASIBLE, INITIALIZER, NO_CALLBACK, Simplex, describe, read_vector
from gridagora.market.window import Floats

WHOLE = 1e-6
"""How far from a whole number still counts as whole."""


@dataclass(frozen=True)
class Choice:
    """Values for the program's integers, and a proven lower bound on the objective."""

    integers: Floats
    bound: float


def relative_gap(objective: float, bound: float) -> float:
    """Return how far an objective may lie above the optimum, as a share of itself."""
    excess = objective - bound
    return excess / max(abs(objective), abs(bound)) if excess > 1e-7 else 0.0


def choose(program: Program, simplex: Simplex, relaxed: Solution, gap: float, seconds: float | None) -> Choice | None:
    """Find integers within `gap` of the optimum, or None if the program is infeasible."""
    values = relaxed.values[program.integers]
    if np.abs(values - values.round()).max(initial=0) <= WHOLE:
        return Choice(values.round(), relaxed.objective)
    return _branch_and_cut(program, gap, seconds)


def _branch_and_cut(program: Program, gap: float, seconds: float | None) -> Choice | None:
    settings = parameters_pb2.SolveParametersProto(relative_gap_tolerance=gap, absolute_gap_tolerance=1e-7)
    settings.gscip.int_params["presolving/maxrestarts"] = 0
    settings.gscip.int_params["separating/maxroundsroot"] = 3
    if seconds is not None:
        settings.time_limit.FromMilliseconds(int(1000 * seconds))
    start = model_parameters_pb2.ModelSolveParametersProto()
    model = describe(program, integers=True)
    try:
        result = mathopt.solve(
            model, parameters_pb2.SOLVER_TYPE_GSCIP, INITIALIZER, settings, start, None, NO_CALLBACK, None, None
        )
    except StatusNotOk as error:
        raise SimulationError(f"the MILP solver failed ({error}). Look for extreme sizes or prices.") from error
    if result.termination.reason in INFEASIBLE:
        return None
    if not result.solutions:
        cause = result_pb2.TerminationReasonProto.Name(result.termination.reason)
        raise SimulationError(f"the MILP solver found no schedule ({cause}). Raise market.time_limit_seconds.")
    values = read_vector(result.solutions[0].primal_solution.variable_values)
    return Choice(values[program.integers].round(), result.termination.objective_bounds.dual_bound)
