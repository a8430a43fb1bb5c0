"""The inverse of an island's admittance matrix, and the power flow that follows from it by iteration."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from gridagora.feeder.flow.admittance import BASE_KVA, Complexes

_DENSE_UP_TO = 100
"""Up to this many nodes, a product with the dense inverse is quicker than a sparse solve."""


def inverse(matrix: sparse.sparray) -> Callable[[Complexes], Complexes]:
    """Return a function that solves `matrix @ x = b` for each row b of its argument."""
    factors = splu(matrix.tocsc().astype(complex))
    if matrix.shape[0] > _DENSE_UP_TO:
        return lambda rows: factors.solve(rows.T).T
    dense = factors.solve(np.eye(matrix.shape[0], dtype=complex)).T.copy()
    return dense.__rmatmul__


class FixedPoint:
    """Iterates V = V0 + Z conj(S / V), where V0 is the voltage without load and node 0 is the slack.

    A clearing asks for several small batches of flows. Setting each one up in power-grid-model takes longer than
    this takes to solve it.
    """

    def __init__(self, node_matrix: sparse.csr_array, source_voltage_pu: float) -> None:
        # The slack's row says V = source. Conjugating the whole equation on every other round saves doing so to V.
        matrix = sparse.vstack([sparse.eye_array(1, node_matrix.shape[1]), node_matrix[1:]])
        self._solve, self._solve_conjugate = inverse(matrix), inverse(matrix.conj())
        self._source = source_voltage_pu
        self._unloaded = self._solve((source_voltage_pu * np.eye(1, matrix.shape[1])).astype(complex))

    def solve(self, injection_kva: Complexes, tolerance_pu: float) -> Complexes | None:
        """Given injections by node, return the voltages at each operating point, or None if any is slow to converge."""
        power, voltage = injection_kva * (1 / BASE_KVA), self._unloaded
        power[:, 0] = self._source**2
        conjugate = power.conj()
        with np.errstate(all="ignore"):
            for pair in range(16):
                previous = self._solve_conjugate(power / voltage)
                voltage = self._solve(conjugate / previous)
                # The test costs as much as two iterations, so the first ones go without.
                if pair > 1 and abs(voltage - previous.conj()).max() < tolerance_pu:
                    voltage[:, 0] = self._source
                    return voltage
        return None
