"""Branch and cut by OR-Tools' HiGHS, for programs that a short search does not settle. SCIP stands by."""

from typing import Any

import numpy as np
from ortools.math_opt import parameters_pb2, result_pb2
from ortools.math_opt.core.python import solver as mathopt
from pybind11_abseil.status import StatusNotOk

from gridagora.errors import SimulationError
from gridagora.market.solver import wire
from gridagora.market.solver.program import Program
from gridagora.market.window import Floats

SOLVERS = (parameters_pb2.SOLVER_TYPE_HIGHS, parameters_pb2.SOLVER_TYPE_GSCIP)
_SMALL = 200
"""Up to this many whole numbers, heuristics that solve a MILP of their own cost more than they find."""


def branch_and_cut(
    program: Program, gap: float, seconds: float | None, hint: Floats | None
) -> tuple[Floats, float] | None:
    """Return the integers' values and a lower bound on the objective, or None if the program is infeasible."""
    start = wire.NO_START if hint is None else wire.hinting(hint)
    model, settings, cause = wire.describe(program, integers=True), _settings(program, gap, seconds), ""
    for kind in SOLVERS:
        try:
            result = mathopt.solve(model, kind, wire.INITIALIZER, settings, start, None, wire.NO_CALLBACK, None, None)
        except StatusNotOk as error:
            cause = str(error)
            continue
        reason, bound = result.termination.reason, result.termination.objective_bounds.dual_bound
        if result.solutions and result.solutions[0].HasField("primal_solution"):
            values = wire.read_vector(result.solutions[0].primal_solution.variable_values)
            return values[program.integers].round(), bound
        if hint is not None and (reason not in wire.INFEASIBLE or kind == SOLVERS[-1]):
            return hint[program.integers].round(), -np.inf if reason in wire.INFEASIBLE else bound
        if hint is None and reason in wire.INFEASIBLE:
            return None
        cause = result_pb2.TerminationReasonProto.Name(reason)
    remedy = "Raise market.time_limit_seconds, or look for extreme sizes or prices."
    raise SimulationError(f"the MILP solver found no schedule ({cause}). {remedy}")


def _settings(program: Program, gap: float, seconds: float | None) -> Any:
    """Restarts, long rounds of cuts and strong branching take most of the time on these programs, and gain little."""
    settings = parameters_pb2.SolveParametersProto(relative_gap_tolerance=gap, absolute_gap_tolerance=1e-7)
    if seconds is not None:
        settings.time_limit.FromMilliseconds(max(int(1000 * seconds), 1))
    settings.gscip.int_params["presolving/maxrestarts"] = 0
    settings.gscip.int_params["separating/maxroundsroot"] = 3
    flags = settings.highs.bool_options
    flags["mip_allow_restart"] = flags["mip_heuristic_run_feasibility_jump"] = False
    settings.highs.int_options["mip_pscost_minreliable"] = 0
    for name in ("rins", "rens", "root_reduced_cost"):
        flags[f"mip_heuristic_run_{name}"] = len(program.integers) > _SMALL
    return settings
