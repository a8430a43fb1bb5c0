import networkx as nx
import pytest
from audit import audit
from building import asset, battery, column, event, generator, grid, load, scenario
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from gridagora.simulation import load_scenario, schedule, simulate

RING = [("a", "b"), ("b", "c"), ("a", "d"), ("d", "c")]


def ring(assets, events, hours=6, tie=None, solve=simulate, **sections):
    """Bus c hangs on b, and a tie reaches it from d."""
    lines = [{"from_bus": a, "to_bus": b, "resistance_ohm": 1e-3, "reactance_ohm": 1e-3} for a, b in RING]
    lines[-1] |= {"normally_open": True} | (tie or {})
    feeder = {"nominal_kv": 10, "buses": [{"name": name} for name in "abcd"], "lines": lines}
    setup = load_scenario(scenario([grid(), *assets], hours, feeder=feeder, events=events, **sections))
    results = solve(setup)
    audit(results, setup)
    return results


def fault(start, hours, line=("a", "b")):
    return event("line_outage", start, hours, line=list(line))


def unserved(results, name="load"):
    return approx(column(results, name, "unserved_kw"), abs=0.02)


def closed(results, ends=("d", "c")):
    return results.lines.query("from_bus == @ends[0] and to_bus == @ends[1]").closed_share.tolist()


def test_without_the_section_ties_stay_open():
    results = ring([load(100, bus="c")], [fault(1, 3)])
    assert unserved(results) == [0, 100, 100, 100, 0, 0]
    assert closed(results) == [0] * 6


@pytest.mark.parametrize("solve", [simulate, schedule])
def test_a_tie_closes_after_the_switching_time_and_opens_with_the_repair(solve):
    results = ring([load(100, bus="c")], [fault(1.5, 3)], response={"switching_hours": 0.75}, solve=solve)
    assert unserved(results) == [0, 50, 25, 0, 0, 0]
    assert closed(results) == approx([0, 0, 0.75, 1, 0.5, 0])


def test_a_repair_may_come_before_the_switching():
    results = ring([load(100, bus="c")], [fault(1, 0.5)], response={})
    assert unserved(results) == [0, 50, 0, 0, 0, 0]
    assert closed(results) == [0] * 6


def test_a_weak_tie_carries_what_it_can_and_critical_load_first():
    assets = [load(100, bus="c"), asset("load", "clinic", bus="b", demand_kw=30, value_of_lost_load=50)]
    results = ring(assets, [fault(1, 3)], tie={"limit_kva": 70}, response={"switching_hours": 1})
    assert unserved(results, "clinic") == [0, 30, 0, 0, 0, 0]
    assert unserved(results) == [0, 100, 60, 60, 0, 0]
    assert results.summary["max_loading"] <= 1


def test_a_second_fault_waits_for_its_own_switching():
    events = [fault(0, 6, ("b", "c")), fault(2, 2, ("d", "c"))]
    assert unserved(ring([load(100, bus="c")], events, response={})) == [100, 0, 100, 100, 0, 0]


@settings(max_examples=8)
@given(st.lists(st.tuples(st.integers(0, 4), st.integers(1, 4), st.sampled_from(RING)), min_size=1, max_size=4))
def test_the_feeder_stays_radial_and_faulted_lines_open(faults):
    results = ring([load(100, bus="c"), generator(bus="b")], [fault(*own) for own in faults], response={})
    assert (results.lines.groupby("time").closed_share.sum() <= 3).all()
    for start, hours, line in faults:
        assert not any(closed(results, line)[start : start + hours])


def test_an_island_has_its_own_market_and_reconnects():
    results = ring([load(50, bus="c"), generator(cost=0.4, bus="b")], [fault(1, 2)], hours=4)
    prices = results.buses.pivot(index="time", columns="bus", values="price")
    assert column(results, "generator") == approx([0, 50, 50, 0], abs=0.01)
    assert prices.c.tolist() == approx([0.1, 0.4, 0.4, 0.1], abs=1e-4)


@pytest.mark.parametrize(("former", "lost"), [(True, 20), (False, 100)])
def test_an_island_needs_a_grid_former(former, lost):
    sun = asset("renewable", bus="c", available_kw=50)
    results = ring([load(100, bus="c"), sun, generator(max_kw=30, bus="b", grid_forming=former)], [fault(1, 1)], 3)
    assert unserved(results) == [0, lost, 0]


def test_loads_are_shed_from_the_least_valuable_and_energy_is_kept_for_the_most():
    loads = [asset("load", f"worth-{v}", bus="c", demand_kw=10, value_of_lost_load=v) for v in (5, 20, 80)]
    results = ring([*loads, battery(bus="b", initial_kwh=50, reserve_kwh=50, final_kwh=0)], [fault(0, 4)])
    assert [sum(column(results, own["name"], "unserved_kw")) for own in loads] == approx([40, 30, 0], abs=0.02)


@pytest.mark.parametrize(("reserve", "lost"), [(0, 60), (40, 20)])
def test_a_reserve_is_held_back_from_trade_spent_in_an_outage_and_refilled(reserve, lost):
    prices = [0.5, 0.4, 0.3, 0.2, 0.2, 0.19, 0.18, 0.1]
    assets = [grid(prices), load(30), battery(initial_kwh=60, final_kwh=0, reserve_kwh=reserve)]
    results = simulate(scenario(assets, 8, events=[event("grid_outage", 3, 2)]))
    stored = column(results, "battery", "stored_kwh")
    assert results.summary["unserved_kwh"] == approx(lost)
    assert (stored[2], stored[4], stored[5]) == approx((reserve, 0, reserve), abs=1e-6)


@pytest.mark.parametrize("solve", [simulate, schedule])
def test_a_full_reserve_is_saved_for_critical_load(solve):
    clinic = asset("load", "clinic", demand_kw=10, value_of_lost_load=100)
    assets = [grid(), load(100), clinic, battery(55, initial_kwh=55, reserve_kwh=55, charge_cost_per_kwh=0.01)]
    results = solve(scenario(assets, 10, events=[event("grid_outage", 2, 5)]))
    assert sum(column(results, "clinic", "unserved_kw")) == approx(0)
    assert sum(column(results, "load", "unserved_kw")) == approx(495)
    assert column(results, "battery", "stored_kwh")[6:] == approx([0, 50, 55, 55])


def test_a_reserve_is_not_traded_during_an_outage_that_loses_no_load():
    assets = [grid([0.1, 1, 1, 0.1]), load(30), generator(max_kw=5), battery(initial_kwh=40, reserve_kwh=40)]
    results = simulate(scenario(assets, 4, events=[event("asset_outage", 0, 3, asset="generator")]))
    assert column(results, "battery", "stored_kwh")[::2] == approx([90, 40])


def test_a_response_without_ties_is_doubted():
    assert "no normally open line" in load_scenario(scenario([grid()], 1, response={})).warnings[0]


@pytest.mark.parametrize("response", [None, {"switching_hours": 0}], ids=["islands", "ties"])
def test_every_line_of_community_opens_singly_and_all_at_once(response):
    lines = [[line.from_bus, line.to_bus] for line in load_scenario("community", days=1).feeder.lines]
    hours = [*enumerate(lines), *((len(lines), line) for line in lines)]
    events = [
        {"type": "line_outage", "line": line, "start": f"2016-01-{1 + hour // 24:02} {hour % 24:02}:00", "hours": 1}
        for hour, line in hours
    ]
    changes = {"events": events, "disturbances": None, "response": response, "market.lookahead_hours": 3}
    setup = load_scenario("community", changes=changes | {"time.days": None, "time.hours": len(lines) + 2})
    results = simulate(setup)
    audit(results, setup)
    states = [own for _, own in results.lines.groupby("time")]
    for hour, line in hours:
        assert states[hour].set_index(["from_bus", "to_bus"]).closed_share[tuple(line)] == 0
    power = results.dispatch.merge(results.assets[["asset", "bus"]]).groupby(["time", "bus"]).power_kw.sum()
    for own in states:
        graph = nx.Graph(own.loc[own.closed_share == 1, ["from_bus", "to_bus"]].to_numpy().tolist())
        graph.add_nodes_from(setup.feeder.bus_index)
        assert nx.is_forest(graph)
        injected = power[own.time.iloc[0]].to_dict()
        for island in nx.connected_components(graph):
            losses = own.losses_kw[own.from_bus.isin(island)].sum()
            assert sum(injected.get(bus, 0) for bus in island) == approx(losses, abs=1e-3)
    assert results.summary["min_voltage_pu"] >= 0.94 - 1e-4 and results.summary["max_loading"] <= 1 + 1e-4
