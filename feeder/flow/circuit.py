"""The AC power flow of one island, and how it responds to injections."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gridagora.feeder.flow.admittance import BASE_KVA, Admittances, Complexes, Floats, Indices
from gridagora.feeder.flow.impedance import FixedPoint
from gridagora.feeder.flow.sensitivity import Adjoint
from gridagora.feeder.flow.switches import Switches
from gridagora.feeder.flow.voltages import VoltageSolver
from gridagora.feeder.network import Feeder

PLANNING_PU = 1e-6
"""Each iteration gains about a factor of ten, so losses are then right to a millionth of the power."""
BINDING_PU = 1e-11


class Flow(NamedTuple):
    """Solved operating points, one a row. Columns are feeder-wide and hold zeros outside the island."""

    converged: NDArray[np.bool_]
    """False where the network cannot carry the injections. Such rows hold zeros."""
    injection_kva: Complexes
    """The injections that were solved for, without the slack's."""
    voltage: Complexes
    voltage_pu: Floats
    losses_kw: Floats
    line_flow_kw: Floats
    """The power that enters each line at its from-end."""
    line_losses_kw: Floats
    loading: Floats
    """The current at the more loaded end, as a share of the rated current; 0 for a line without a limit."""
    slack_kvar: Floats
    """The net reactive injection at the slack bus."""


class Circuit:
    """The island that holds bus `slack`, where an ideal source keeps the feeder's `source_voltage_pu`.

    Every factor is d/dP + j d/dQ, per kW and kvar injected at each bus and taken up by the slack.
    """

    def __init__(self, feeder: Feeder, open_lines: frozenset[int], slack: int) -> None:
        self._island = island = Admittances(feeder, open_lines, slack)
        self.buses, self.lines, self.slack = island.buses, island.lines, slack
        self._source_voltage_pu = feeder.source_voltage_pu
        self._injects = island.inside.copy()
        self._injects[slack] = False
        self._other_nodes = island.node_bus[1:]
        self._joined_to_slack = np.flatnonzero(self._injects & (island.bus_node == 0))
        self._slack_row = island.node_matrix[[0], :].toarray()[0]
        self._is_plain = np.array_equal(island.node_bus, np.arange(island.bus_count))
        """Whether the nodes are the feeder's buses, in their order."""
        self._ends = np.array([island.start, island.end])
        self._own_end = np.array([island.from_from, island.to_to])
        self._far_end = np.array([island.from_to, island.to_from])
        self._is_bare_bus = len(self.buses) == 1 and not self._slack_row.any()
        self._solver = VoltageSolver(island, feeder.source_voltage_pu) if len(self._other_nodes) else None
        if len(island.switches):
            self._switches, self._bus_matrix = Switches(island), island.bus_matrix()

    def flow(self, injection_kva: Complexes, quick_to_pu: float | None = None) -> Flow:
        """Solve for constant-power injections of shape (points, buses). The slack's own entry is ignored.

        power-grid-model solves it. With `quick_to_pu`, a lighter iteration tries first, until no voltage moves by more.
        """
        island, points = self._island, len(injection_kva)
        if self._is_bare_bus or not points:
            return self._idle(points)
        injection_kva = np.where(self._injects, injection_kva, 0j)
        converged, node_voltage = self._node_voltages(injection_kva, quick_to_pu)
        voltage = node_voltage if self._is_plain else node_voltage.take(island.bus_node, axis=1) * island.inside
        at_ends = voltage.take(self._ends, axis=1)
        into_ends = self._own_end * at_ends + self._far_end * at_ends[:, ::-1]
        if len(island.switches):
            through = self._switch_currents(voltage, injection_kva)
            into_ends[:, 0, island.switches] += through
            into_ends[:, 1, island.switches] -= through
        into_kw, currents = (at_ends * into_ends.conj()).real * BASE_KVA, abs(into_ends)
        line_losses_kw = into_kw[:, 0] + into_kw[:, 1]
        slack_kvar = (node_voltage @ self._slack_row).imag * (-self._source_voltage_pu * BASE_KVA)
        if len(self._joined_to_slack):
            slack_kvar -= injection_kva[:, self._joined_to_slack].imag.sum(axis=1)
        loading = np.maximum(currents[:, 0], currents[:, 1]) * island.inverse_limit
        by_line, losses_kw = (into_kw[:, 0], line_losses_kw, loading), np.add.reduce(line_losses_kw, axis=1)
        return Flow(converged, injection_kva, voltage, np.abs(voltage), losses_kw, *by_line, slack_kvar)

    def _node_voltages(
        self, injection_kva: Complexes, quick_to_pu: float | None
    ) -> tuple[NDArray[np.bool_], Complexes]:
        """Say which points have a solution, and clear the injections of the rest."""
        every = np.ones(len(injection_kva), dtype=bool)
        if self._solver is None:
            return every, np.full((len(every), 1), complex(self._source_voltage_pu))
        by_node = self._sum_by_node(injection_kva)
        if quick_to_pu and (voltage := self._fixed_point.solve(by_node, quick_to_pu)) is not None:
            return every, voltage
        voltage = self._solver.solve(by_node[:, 1:])
        converged = voltage[:, 0] != 0
        injection_kva[~converged] = 0
        return converged, voltage

    def loss_factors(self, flow: Flow) -> Complexes:
        """Return the change in losses at every operating point, of shape (points, buses)."""
        if self._solver is None:
            return np.zeros_like(flow.voltage)
        # Losses are the sum of all injections, and the slack injects Re(V_0 conj(Y_0 . V)).
        gradient = flow.converged[:, None] * (self._source_voltage_pu * self._slack_row[1:])
        factors = self._node_factors(gradient, flow.voltage, flow.injection_kva)
        return self._spread(factors + flow.converged[:, None])

    def voltage_factors(self, flow: Flow, points: ArrayLike, buses: ArrayLike) -> Complexes:
        """Return, in row i, the change in the per-unit voltage of `buses[i]` at operating point `points[i]`."""
        points, buses = np.asarray(points, dtype=np.intp), np.asarray(buses, dtype=np.intp)
        voltage, rows = flow.voltage[points], np.arange(len(points))
        gradient = np.zeros_like(voltage)
        gradient[rows, buses] = _direction(voltage[rows, buses])
        return self._bus_factors(gradient, voltage, flow.injection_kva[points]) / BASE_KVA

    def loading_factors(self, flow: Flow, points: ArrayLike, lines: ArrayLike) -> Complexes:
        """Return, in row i, the change in the loading of `lines[i]` at operating point `points[i]`."""
        island = self._island
        points, lines = np.asarray(points, dtype=np.intp), np.asarray(lines, dtype=np.intp)
        voltage, injection_kva = flow.voltage[points], flow.injection_kva[points]
        by_voltage, by_current = self._current_weights(lines, voltage, injection_kva)
        inverse = _inverse(voltage).conj()
        current = injection_kva.conj() / BASE_KVA * inverse
        direction = _direction((by_voltage * voltage + by_current * current).sum(axis=1))
        scale = (direction * island.inverse_limit[lines])[:, None]
        # An injected current I = conj(S / V) changes by (conj(dS) - I conj(dV)) / conj(V).
        direct = scale * by_current * inverse
        gradient = scale * by_voltage - (direct * current).conj()
        return (self._bus_factors(gradient, voltage, injection_kva) + direct) / BASE_KVA

    def _current_weights(
        self, lines: Indices, voltage: Complexes, injection_kva: Complexes
    ) -> tuple[Complexes, Complexes]:
        """Express the current into each line's more loaded end in bus voltages and injected bus currents."""
        island, rows = self._island, np.arange(len(lines))
        start, end = island.start[lines], island.end[lines]
        into_start = island.from_from[lines] * voltage[rows, start] + island.from_to[lines] * voltage[rows, end]
        into_end = island.to_from[lines] * voltage[rows, start] + island.to_to[lines] * voltage[rows, end]
        by_voltage, by_current = np.zeros_like(voltage), np.zeros_like(voltage)
        if len(island.switches):
            switched, switch = np.nonzero(lines[:, None] == island.switches)
            through = self._switch_currents(voltage, injection_kva)[switched, switch]
            into_start[switched] += through
            into_end[switched] -= through
            sign = np.where(abs(into_start) >= abs(into_end), 1, -1)[switched, None]
            by_current[switched] = sign * self._switches.shares(switch)
            by_voltage -= by_current @ self._bus_matrix
        at_start = abs(into_start) >= abs(into_end)
        by_voltage[rows, start] += np.where(at_start, island.from_from[lines], island.to_from[lines])
        by_voltage[rows, end] += np.where(at_start, island.from_to[lines], island.to_to[lines])
        return by_voltage, by_current

    def _switch_currents(self, voltage: Complexes, injection_kva: Complexes) -> Complexes:
        spare = (injection_kva / BASE_KVA * _inverse(voltage)).conj().T - self._bus_matrix @ voltage.T
        return self._switches.currents(spare).T

    @cached_property
    def _fixed_point(self) -> FixedPoint:
        return FixedPoint(self._island.node_matrix, self._source_voltage_pu)

    @cached_property
    def _adjoint(self) -> Adjoint:
        return Adjoint(self._island.node_matrix)

    def _bus_factors(self, gradient: Complexes, voltage: Complexes, injection_kva: Complexes) -> Complexes:
        if self._solver is None:
            return np.zeros_like(voltage)
        return self._spread(self._node_factors(self._sum_by_node(gradient)[:, 1:], voltage, injection_kva))

    def _node_factors(self, gradient: Complexes, voltage: Complexes, injection_kva: Complexes) -> Complexes:
        node_voltage = voltage.take(self._other_nodes, axis=1)
        node_voltage[node_voltage == 0] = 1  # Points without a solution have no gradient, so any voltage gives zeros.
        return self._adjoint.solve(gradient, node_voltage, self._sum_by_node(injection_kva)[:, 1:] * (1 / BASE_KVA))

    def _sum_by_node(self, by_bus: Complexes) -> Complexes:
        """Add up the buses of each node."""
        if len(self._island.switches):
            return np.ascontiguousarray((self._island.membership @ by_bus.T).T)
        return by_bus if self._is_plain else by_bus.take(self._island.node_bus, axis=1)

    def _spread(self, by_node: Complexes) -> Complexes:
        """Give each bus its node's value, and zero to the slack's node and to buses outside the island."""
        padded = np.zeros((len(by_node), by_node.shape[1] + 1), dtype=complex)
        padded[:, 1:] = by_node
        return padded if self._is_plain else padded.take(self._island.bus_node, axis=1)

    def _idle(self, points: int) -> Flow:
        voltage = np.zeros((points, self._island.bus_count), dtype=complex)
        voltage[:, self.slack] = self._source_voltage_pu
        line_flow_kw, line_losses_kw, loading = np.zeros((3, points, len(self._island.start)))
        return Flow(
            converged=np.ones(points, dtype=bool),
            injection_kva=np.zeros(voltage.shape, dtype=complex),
            voltage=voltage,
            voltage_pu=abs(voltage),
            losses_kw=np.zeros(points),
            line_flow_kw=line_flow_kw,
            line_losses_kw=line_losses_kw,
            loading=loading,
            slack_kvar=np.zeros(points),
        )


def _inverse(values: Complexes) -> Complexes:
    """Return 1 / z, and 0 for 0."""
    return np.divide(1, values, out=np.zeros_like(values), where=values != 0)


def _direction(values: Complexes) -> Complexes:
    """Return the g for which d|z| = Re(g dz), and 0 for 0."""
    return abs(values) * _inverse(values)
