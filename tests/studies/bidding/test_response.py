import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridagora.studies.bidding.response import Game


def solve(payoff, players, sizes, rounds=50, **options):
    game = Game(players, sizes, lambda profiles: [payoff(own) for own in profiles], 0.0, **options)
    return game.iterate(((0,) * len(sizes),) * players, rounds, lambda done, total: None), game


@given(st.integers(0, 200), st.integers(0, 40))
def test_the_coarse_search_finds_a_single_peak_in_few_trials(x, y):
    ending, game = solve(lambda own: [-((own[0][0] - x) ** 2) - abs(own[0][1] - y)], 1, [201, 41])
    assert ending.converged
    assert ending.path[-1] == ((x, y),)
    assert len(game.known) < 300


def test_only_the_exhaustive_search_finds_a_needle():
    def payoff(own):
        return [float(own[0][0] == 37)]

    assert solve(payoff, 1, [101])[0].path[-1] == ((0,),)
    assert solve(payoff, 1, [101], exhaustive=True)[0].path[-1] == ((37,),)


def test_matching_pennies_cycles():
    ending, _ = solve(lambda own: [1, -1] if own[0] == own[1] else [-1, 1], 2, [2])
    assert (ending.converged, ending.cycle, ending.regrets) == (False, 2, [2, 0])


def test_running_out_of_rounds_is_not_convergence():
    def leapfrog(own):
        (a,), (b,) = own
        return [-abs(a - b - 1), -abs(b - a - 1)]

    ending, _ = solve(leapfrog, 2, [20], rounds=2)
    assert (ending.converged, ending.cycle, ending.path[-1]) == (False, None, ((3,), (4,)))
    assert ending.regrets == pytest.approx([2, 0])
