import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from gridagora.feeder.flow.circuit import BINDING_PU, PLANNING_PU, Circuit
from gridagora.feeder.network import Bus, Feeder, Line


def test_baran_and_wu(ieee33, solve):
    flow = solve(ieee33)
    assert flow.losses_kw[0] == pytest.approx(202.677, abs=5e-4)
    assert flow.voltage_pu.min() == pytest.approx(0.91309, abs=5e-6)


@pytest.mark.parametrize("load_kw", [1, 1000, 24_900])
def test_one_resistor_in_closed_form_up_to_collapse(load_kw):
    feeder = Feeder((Bus("a", 10), Bus("b", 10)), (Line("a", "b", 1, 0, limit_kva=2000),))
    circuit = Circuit(feeder, frozenset(), 0)
    flow = circuit.flow(np.array([[123 + 4j, -load_kw]]))
    root = (1 - load_kw / 25_000) ** 0.5
    voltage = (1 + root) / 2
    assert flow.voltage_pu[0, 1] == pytest.approx(voltage, abs=1e-9)
    assert flow.losses_kw[0] == pytest.approx(load_kw / voltage - load_kw, abs=1e-5)
    assert flow.loading[0, 0] == pytest.approx(load_kw / voltage / 2000)
    assert circuit.loss_factors(flow)[0] == pytest.approx([0, 1 - 1 / root], rel=1e-7, abs=1e-10)


@pytest.mark.parametrize("meshed", [False, True])
def test_agrees_with_pandapower(ieee33, nominal, pandapower, meshed):
    net = pandapower.networks.case33bw()
    net.line["in_service"] |= meshed
    net.line["max_i_ka"] = 5 / 3**0.5 / 12.66
    pandapower.runpp(net, numba=False, tolerance_mva=1e-11)
    flow = Circuit(ieee33, frozenset() if meshed else ieee33.normally_open, 0).flow(nominal(ieee33))
    assert flow.losses_kw[0] == pytest.approx(net.res_line.pl_mw.sum() * 1000, abs=1e-5)
    assert flow.slack_kvar[0] == pytest.approx(net.res_ext_grid.q_mvar.sum() * 1000, abs=1e-4)
    assert_allclose(flow.voltage[0], net.res_bus.vm_pu * np.exp(1j * np.radians(net.res_bus.va_degree)), atol=1e-9)
    assert_allclose(flow.line_flow_kw[0], net.res_line.p_from_mw * 1000, atol=1e-4)
    assert_allclose(flow.line_losses_kw[0], net.res_line.pl_mw * 1000, atol=1e-5)
    assert_allclose(flow.loading[0], net.res_line.loading_percent.fillna(0) / 100, atol=1e-7)


def test_points_without_a_solution_hold_zeros_and_leave_no_trace(ieee33, nominal):
    circuit = Circuit(ieee33, ieee33.normally_open, 0)
    before = circuit.flow(nominal(ieee33))
    mixed = circuit.flow(nominal(ieee33) * np.array([[9], [np.nan], [1], [1e200]]))
    after = circuit.flow(nominal(ieee33))
    assert mixed.converged.tolist() == [False, False, True, False]
    for name in mixed._fields:
        assert not getattr(mixed, name)[[0, 1, 3]].any()
        assert_array_equal(getattr(before, name), getattr(after, name))
        assert_allclose(getattr(mixed, name)[2], getattr(before, name)[0], rtol=1e-12, atol=1e-9)
    assert not circuit.loss_factors(mixed)[[0, 1, 3]].any()
    assert not circuit.voltage_factors(mixed, [0], [5]).any()
    assert not circuit.loading_factors(mixed, [0], [5]).any()
    assert circuit.flow(nominal(ieee33) * 9).converged.tolist() == [False]


def test_an_island_is_solved_alone(ieee33, nominal):
    circuit = Circuit(ieee33, ieee33.normally_open | {5}, 9)
    assert (circuit.buses.tolist(), circuit.lines.tolist()) == ([*range(6, 18)], [*range(6, 17)])
    flow = circuit.flow(nominal(ieee33))
    alone = Circuit(Feeder(ieee33.buses[6:18], ieee33.lines[6:17]), frozenset(), 3).flow(nominal(ieee33)[:, 6:18])
    assert flow.losses_kw == pytest.approx(alone.losses_kw)
    assert flow.voltage_pu[0, 9] == pytest.approx(1, abs=1e-12)
    assert np.flatnonzero(flow.voltage_pu).tolist() == [*range(6, 18)]
    assert np.flatnonzero(circuit.loss_factors(flow)).tolist() == [6, 7, 8, *range(10, 18)]


def test_a_single_bus_has_no_losses():
    circuit = Circuit(Feeder.single_bus(), frozenset(), 0)
    flow = circuit.flow(np.full((2, 1), 5 + 1j))
    assert (flow.voltage_pu.tolist(), flow.losses_kw.tolist(), flow.loading.shape) == ([[1], [1]], [0, 0], (2, 0))
    assert circuit.loss_factors(flow).tolist() == circuit.voltage_factors(flow, [0, 1], [0, 0]).tolist() == [[0], [0]]
    assert circuit.loading_factors(flow, [], []).shape == (0, 1)


def test_switches_carry_power_without_loss():
    lines = (Line("a", "b", 0, 0, 100), Line("c", "b", 0, 0, 100), Line("b", "c", 0, 0, 100))
    circuit = Circuit(Feeder(tuple(Bus(name, 0.4) for name in "abc"), lines), frozenset(), 0)
    flow = circuit.flow(np.array([[0, -10 - 40j, -20]]))
    assert_allclose(flow.line_flow_kw, [[30, -10, 10]])
    assert_allclose(flow.loading, [[0.5, 0.1, 0.1]])
    assert (flow.losses_kw[0], flow.slack_kvar[0]) == pytest.approx((0, 40))
    assert_allclose(circuit.loading_factors(flow, [0], [0]), [[0, -0.006 - 0.008j, -0.006 - 0.008j]])


def random_case(seed):
    """A meshed network with switches, cables, half-open ties, capacitors and off-nominal ratios."""
    random = np.random.default_rng(seed)
    count = int(random.integers(2, 10))
    buses = tuple(Bus(str(bus), 10, capacitor_kvar=random.choice([0, 80])) for bus in range(count))
    pairs = [(random.integers(bus), bus) for bus in range(1, count)]
    pairs += [random.choice(count, 2, replace=False) for _ in range(random.integers(4))]
    lines = []
    for index, (start, end) in enumerate(pairs):
        impedance = random.uniform(0.2, 2, 2) * (random.random() > 0.3)
        extras = {"susceptance_microsiemens": random.uniform(0, 300), "conductance_microsiemens": random.uniform(0, 9)}
        if impedance.any():
            extras |= {"ratio": random.choice([1, 1.02]), "phase_shift_degrees": random.choice([0, 1])}
        if index >= count:
            extras |= {"normally_open": True, "open_end": random.choice(["from", "to"])}
        lines.append(Line(str(start), str(end), *impedance, limit_kva=2000, **extras))
    feeder = Feeder(buses, tuple(lines), source_voltage_pu=1.02)
    injection = random.uniform(-600, 300, (2, count)) + 1j * random.uniform(-200, 200, (2, count))
    return feeder, Circuit(feeder, feeder.normally_open, int(random.integers(count))), injection


@given(st.integers(0, 10_000))
def test_power_balances_at_every_bus(seed):
    feeder, circuit, injection = random_case(seed)
    flow = circuit.flow(injection)
    sent = np.zeros(len(feeder.buses))
    np.add.at(sent, feeder.line_ends[:, 0], flow.line_flow_kw[0])
    np.add.at(sent, feeder.line_ends[:, 1], flow.line_losses_kw[0] - flow.line_flow_kw[0])
    expected = flow.injection_kva[0].real.copy()
    expected[circuit.slack] = flow.losses_kw[0] - expected.sum()
    assert flow.converged.all()
    assert_allclose(sent, expected, atol=1e-5)


@given(st.integers(0, 10_000), st.sampled_from([(BINDING_PU, 1e-8), (PLANNING_PU, 1e-5)]))
def test_the_light_iteration_agrees_with_power_grid_model(seed, accuracy):
    _, circuit, injection = random_case(seed)
    library = circuit.flow(injection)
    circuit._solver = circuit._solver and object()  # It may not stand in.
    ours = circuit.flow(injection, accuracy[0])
    assert_allclose(ours.voltage, library.voltage, atol=accuracy[1])
    assert_allclose(ours.line_flow_kw, library.line_flow_kw, atol=2000 * accuracy[1])


def test_near_collapse_power_grid_model_takes_over():
    circuit = Circuit(Feeder((Bus("a", 10), Bus("b", 10)), (Line("a", "b", 1, 0),)), frozenset(), 0)
    # V (1 - V) = 0.249 per unit, on its upper branch.
    assert circuit.flow(np.array([[0, -24_900]]), BINDING_PU).voltage_pu[0, 1] == pytest.approx(0.5 + 0.001**0.5)


@given(st.integers(0, 10_000))
def test_factors_equal_finite_differences(seed):
    feeder, circuit, injection = random_case(seed)
    buses, lines = np.arange(len(feeder.buses)), np.arange(len(feeder.lines))
    flow = circuit.flow(injection)
    steps = 0.01 * np.concatenate([np.eye(len(buses)), 1j * np.eye(len(buses))])
    up, down = circuit.flow(injection[1] + steps), circuit.flow(injection[1] - steps)

    def difference(name):
        active, reactive = np.split((getattr(up, name) - getattr(down, name)) / 0.02, 2)
        return (active + 1j * reactive).T

    assert_allclose(circuit.loss_factors(flow)[1], difference("losses_kw"), atol=1e-5)
    assert_allclose(circuit.voltage_factors(flow, buses * 0 + 1, buses), difference("voltage_pu"), atol=1e-9)
    assert_allclose(circuit.loading_factors(flow, lines * 0 + 1, lines), difference("loading"), atol=1e-8)


def test_a_chain_of_switches_takes_memory_in_proportion():
    count = 3000
    buses = tuple(Bus(str(rank), 10, load_kw=1) for rank in range(count + 1))
    feeder = Feeder(buses, tuple(Line(str(rank), str(rank + 1), 0, 0) for rank in range(count)))
    tracemalloc.start()
    flow = Circuit(feeder, frozenset(), 0).flow(np.full((1, count + 1), -1 + 0j))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert flow.line_flow_kw[0] == pytest.approx(np.arange(count, 0, -1))
    assert peak < 3000 * count
