"""The feeder inside the clearing, against a two-bus closed form and pandapower."""

import numpy as np
import pytest
from audit import audit
from building import asset, column, event, generator, grid, load, plan, run, scenario
from pytest import approx
from scipy.optimize import minimize_scalar

from gridagora.simulation import simulate

OHM = 0.2


def two_buses(**line):
    """1 kV and a pure resistance, so that V (1 - V) = R P / 1000 for P kW drawn at the far end."""
    lines = [{"from_bus": "a", "to_bus": "b", "resistance_ohm": OHM, "reactance_ohm": 0} | line]
    return {"buses": [{"name": name, "nominal_kv": 1} for name in "ab"], "lines": lines}


def sent_kw(received_kw):
    return received_kw / (0.5 + np.sqrt(0.25 - OHM * received_kw / 1000))


def far(results, key):
    return results.buses.loc[results.buses.bus == "b", key].iloc[0]


@pytest.mark.parametrize("price", [0.1, -0.1])
@pytest.mark.parametrize("demand", [2, 300])
@pytest.mark.parametrize("rating", [400, 40000])
def test_losses_and_their_price_follow_physics_alone(price, demand, rating):
    results = run([grid(price), load(demand, bus="b")], 2, feeder=two_buses(limit_kva=rating))
    assert results.market.losses_kw.tolist() == approx([sent_kw(demand) - demand] * 2, abs=1e-5)
    slope = (sent_kw(demand + 0.01) - sent_kw(demand - 0.01)) / 0.02
    assert far(results, "price") == approx(price * slope, rel=1e-4)
    assert (far(results, "price_energy"), far(results, "price_congestion")) == approx((price, 0))


@pytest.mark.parametrize("method", [run, plan])
def test_dispatch_settles_at_the_interior_optimum(method):
    best = minimize_scalar(lambda kw: 0.1 * sent_kw(400 - kw) + 0.11 * kw, bounds=(0, 400))
    results = method([grid(0.1), load(400, bus="b"), generator(max_kw=400, cost=0.11, bus="b")], 1, feeder=two_buses())
    assert results.summary["total_cost"] == approx(best.fun, rel=1e-6)
    assert column(results, "generator")[0] == approx(best.x, abs=2)


@pytest.mark.parametrize(
    ("feeder", "received"), [(two_buses(limit_kva=200), 200 * 0.96), (two_buses() | {"min_voltage_pu": 0.95}, 237.5)]
)
def test_a_limit_holds_and_separates_prices(feeder, received):
    results = run([grid(0.1), load(400, bus="b"), generator(max_kw=400, cost=0.5, bus="b")], 1, feeder=feeder)
    assert column(results, "generator")[0] == approx(400 - received, abs=0.1)
    assert column(results, "generator")[0] >= 400 - received
    assert (results.market.mcp[0], far(results, "price")) == approx((0.1, 0.5))
    assert far(results, "price_congestion") > 0.38


def test_a_voltage_ceiling_curtails_exports():
    assets = [grid(0.2, export_kw=9000, export_price=0.1), asset("renewable", available_kw=900, bus="b")]
    results = run(assets, 1, feeder=two_buses() | {"max_voltage_pu": 1.05})
    assert column(results, "renewable")[0] == approx(1.05 * 0.05 * 1000 / OHM, abs=0.2)


def test_load_beyond_voltage_collapse_is_shed():
    results = run([grid(0.1), load(5000, bus="b")], 1, feeder=two_buses())
    assert column(results, "load")[0] == approx(-0.9 * 0.1 * 1000 / OHM, abs=0.2)


def test_one_uniform_price_ignores_location():
    results = run([grid(0.1), load(300, bus="b")], 1, feeder=two_buses(), market={"pricing": "uniform"})
    assert results.buses.price.tolist() == approx([0.1, 0.1])
    assert results.summary["operator_surplus"] == approx(-0.1 * (sent_kw(300) - 300))


def test_the_recorded_flow_is_pandapowers():
    pandapower = pytest.importorskip("pandapower")
    from pandapower.networks import case33bw

    assets = [grid(0.1), generator(max_kw=900, cost=0.105, bus="18"), asset("renewable", available_kw=700, bus="31")]
    results = run(assets, 1, feeder={"name": "ieee33"})
    network = case33bw()
    pandapower.create_sgens(network, [17, 30], [column(results, name)[0] / 1000 for name in ("generator", "renewable")])
    pandapower.runpp(network, numba=False, tolerance_mva=1e-10)
    assert results.buses.voltage_pu.to_numpy() == approx(network.res_bus.vm_pu.to_numpy(), abs=1e-7)
    assert column(results, "grid")[0] == approx(1000 * network.res_ext_grid.p_mw[0], abs=1e-3)


def test_each_line_opens_in_turn_and_then_all():
    lines = [(bus, bus + 1) for bus in range(1, 33) if bus not in (18, 22, 25)] + [(2, 19), (3, 23), (6, 26)]
    events = [event("line_outage", start, 1, line=list(line)) for n, line in enumerate(lines) for start in (n, 32)]
    assets = [
        grid(0.1),
        generator(max_kw=600, cost=0.2, min_kw=50, bus="15"),
        asset("renewable", available_kw=99, bus="31"),
    ]
    data = scenario(assets, 34, feeder={"name": "ieee33"}, events=events, market={"lookahead_hours": 2, "gap": 1e-4})
    results = simulate(data)
    audit(results, data)
    live = results.buses[results.buses.live_share > 0].groupby("time").bus.agg(set).tolist()
    assert [len(buses) for buses in live[-2:]] == [2, 33]
    assert {"31", "32", "33"}.isdisjoint(live[lines.index((30, 31))])
    assert {"15", "18"} <= live[lines.index((13, 14))]


@pytest.mark.parametrize("share_of_collapse", [1.02, 1.15, 1.7, 2])
def test_a_voltage_floor_near_collapse_sheds_to_that_floor(share_of_collapse):
    assets = [grid(0.1), load(share_of_collapse * 250 / OHM, bus="b")]
    results = run(assets, 1, feeder=two_buses() | {"min_voltage_pu": 0.6})
    assert column(results, "load")[0] == approx(-0.6 * 0.4 * 1000 / OHM, abs=0.2)
