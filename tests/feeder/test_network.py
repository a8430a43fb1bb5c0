from hypothesis import given
from hypothesis import strategies as st

from gridagora.feeder.network import Bus, Feeder, Line


def test_islands_follow_the_open_lines(ieee33):
    cut = ieee33.normally_open | set(ieee33.lines_between("7", "6"))
    assert [island.tolist() for island in ieee33.islands(cut)] == [[*range(6), *range(18, 33)], [*range(6, 18)]]
    assert len(ieee33.islands(frozenset(ieee33.lines_between("6", "7")))) == 1
    assert len(ieee33.islands(frozenset(range(37)))) == 33
    assert ieee33.lines_between("1", "33") == ()


def test_parallel_lines_stay_distinct():
    feeder = Feeder((Bus("a", 1), Bus("b", 1)), (Line("a", "b", 1, 1), Line("b", "a", 1, 1)))
    assert feeder.lines_between("a", "b") == (0, 1)
    assert len(feeder.islands(frozenset({0}))) == 1


def test_the_trunk_is_drawn_straight(ieee33):
    layout = ieee33.layout()
    assert [layout[str(bus)] for bus in range(1, 19)] == [(column, 0) for column in range(18)]


@given(st.lists(st.tuples(st.integers(0, 99), st.booleans()), max_size=40), st.integers(0, 99))
def test_no_two_buses_share_a_place(parents, reference):
    lines = [Line(str(up % bus), str(bus), 1, 1, normally_open=tie) for bus, (up, tie) in enumerate(parents, 1)]
    buses = tuple(Bus(str(bus), 1) for bus in range(len(lines) + 1))
    feeder = Feeder(buses, tuple(lines), reference % len(buses))
    layout = feeder.layout()
    assert len(set(layout.values())) == len(buses)
    assert [name for name, (x, _) in layout.items() if x == 0] == [str(feeder.reference)]
    assert all(abs(layout[line.from_bus][0] - layout[line.to_bus][0]) == 1 for line in lines)
