"""Exact sensitivities of a solved power flow, by the adjoint method.

Away from the slack, Y V = conj(S / V). With D = conj(S / V^2), a small change obeys

    Y dV + D conj(dV) = conj(dS / V).

For any quantity with df = Re(g . dV), let the adjoint a solve Y^T a + conj(D a) = g. Then

    df/dP + j df/dQ = a / conj(V)

at every node at once. Y is the same at all operating points and D is small beside it, so one kept factorisation of
Y serves them all in a fixed-point iteration.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from gridagora.feeder.flow.admittance import Complexes
from gridagora.feeder.flow.impedance import inverse

_TOLERANCE = 1e-6
"""On the last change, as a share of the largest value. Each iteration gains about a factor of ten."""
_MAX_ITERATIONS = 40


class Adjoint:
    """Turns gradients in node voltages into gradients in node injections. Node 0 is the slack."""

    def __init__(self, node_matrix: sparse.csr_array) -> None:
        self._transposed = node_matrix[1:, 1:].T.tocsc()
        self._solve = inverse(self._transposed)

    def solve(self, gradient: Complexes, voltage: Complexes, injection_pu: Complexes) -> Complexes:
        """Return df/dP + j df/dQ in per unit. Arguments and result have the shape (points, nodes but the slack)."""
        coupling = injection_pu / (voltage * voltage)
        adjoint = first = self._solve(gradient)
        tolerance = _TOLERANCE * abs(first).max(axis=1, keepdims=True)
        for iteration in range(_MAX_ITERATIONS):
            previous, adjoint = adjoint, first - self._solve(coupling * adjoint.conj())
            # The test costs as much as an iteration, so it is made on every other.
            if iteration % 2 == 0 and iteration > 2 and (abs(adjoint - previous) <= tolerance).all():
                break
        else:
            for point in np.flatnonzero(~(abs(adjoint - previous) <= tolerance).all(axis=1)):
                adjoint[point] = self._solve_directly(gradient[point], coupling[point])
        return adjoint / voltage.conj()

    def _solve_directly(self, gradient: Complexes, coupling: Complexes) -> Complexes:
        """Solve for the adjoint and its conjugate as one linear system."""
        diagonal = sparse.diags_array(coupling)
        system = sparse.block_array([[self._transposed, diagonal], [diagonal.conj(), self._transposed.conj()]])
        return spsolve(system.tocsc(), np.r_[gradient, gradient.conj()])[: len(gradient)]
