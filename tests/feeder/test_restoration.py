from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridagora.feeder.network import Bus, Feeder, Line
from gridagora.feeder.restoration import restore

# Bus 2 hangs on line 1. Tie 2 reaches it from bus 0, tie 3 from bus 1 with less resistance.
LINES = (
    Line("0", "1", 0.1, 0),
    Line("1", "2", 1, 0),
    Line("0", "2", 2, 0, normally_open=True),
    Line("1", "2", 1, 0, normally_open=True),
)


def closed_ties(lines, faulted, sources=(0,), load_kw=1000):
    count = 1 + max(int(bus) for line in lines for bus in (line.from_bus, line.to_bus))
    feeder = Feeder(tuple(Bus(str(bus), 10) for bus in range(count)), tuple(lines))
    open_lines = restore(feeder, frozenset(faulted), frozenset(sources), np.full(count, -load_kw + 0j))
    return feeder.normally_open - open_lines


def test_the_least_losses_win_within_limits():
    assert closed_ties(LINES, {1}) == {3}


def test_limits_come_before_losses():
    assert closed_ties([*LINES[:3], replace(LINES[3], limit_kva=900)], {1}) == {2}


def test_a_faulted_tie_stays_open():
    assert closed_ties(LINES, {1, 3}) == {2}
    assert closed_ties(LINES, {1, 2, 3}) == set()


def test_a_tie_closes_even_if_it_can_carry_only_a_part():
    assert closed_ties(LINES, {1}, load_kw=40_000) == {3}


def test_a_dark_section_joins_a_live_island():
    assert closed_ties(LINES, {0, 1, 2}, sources={0, 1}) == {3}
    assert closed_ties(LINES, {0, 1, 2}, sources={0}) == set()
    assert closed_ties(LINES, {0, 1, 2}, sources={0, 1, 2}) == set()


def test_a_live_island_rejoins_the_reference_bus():
    assert closed_ties(LINES, {1}, sources={0, 2}) == {3}


def test_what_is_apart_by_design_stays_apart_unless_supply_passes_through():
    spur = Line("0", "3", 1, 0, normally_open=True)
    assert closed_ties([*LINES, spur], {1}) == closed_ties([*LINES, spur], {1}, sources={0, 3}) == {3}
    assert closed_ties([*LINES[:2], spur, Line("3", "2", 1, 0, normally_open=True)], {1}) == {2, 3}


def test_many_sections_each_take_their_best_tie():
    ways = [(1, False), (2, True), (1, True)]
    lines = [Line("0", str(bus), ohm, 0, normally_open=tie) for bus in range(1, 7) for ohm, tie in ways]
    assert closed_ties(lines, range(0, 18, 3)) == set(range(2, 18, 3))


@pytest.mark.parametrize(("fault", "ties"), [(5, [32, 34, 35]), (27, [35, 36])])
def test_the_choice_is_the_best_by_pandapower(ieee33, nominal, pandapower, fault, ties):
    net, scores = pandapower.networks.case33bw(), {}
    for tie in ties:
        net.line["in_service"] = [line == tie or (line < 32 and line != fault) for line in range(37)]
        try:
            pandapower.runpp(net, numba=False)
        except pandapower.LoadflowNotConverged:
            continue
        scores[tie] = (0.9 - net.res_bus.vm_pu).clip(lower=0).sum(), net.res_line.pl_mw.sum()
    open_lines = restore(ieee33, frozenset({fault}), frozenset({0}), nominal(ieee33)[0])
    assert ieee33.normally_open - open_lines == {min(scores, key=scores.get)}


@given(st.frozensets(st.integers(0, 36), max_size=8), st.frozensets(st.integers(0, 32), max_size=3))
def test_all_that_can_be_fed_is_fed_radially(ieee33, nominal, faulted, sources):
    open_lines = restore(ieee33, faulted, sources, nominal(ieee33)[0])
    assert faulted <= open_lines <= faulted | ieee33.normally_open
    graph, possible = ieee33.graph(open_lines), ieee33.graph(faulted)
    assert nx.is_forest(graph)
    assert nx.node_connected_component(graph, 0) == nx.node_connected_component(possible, 0)
    live, could_be = ({bus for at in sources for bus in nx.node_connected_component(g, at)} for g in (graph, possible))
    assert live == could_be
