import pytest
from building import asset, column, grid, plan, run, scenario
from pytest import approx

from gridagora.errors import InputError
from gridagora.simulation import load_scenario

MATRIX = [[-0.1, 0.016, 0.012], [0.03, -0.2, 0.01], [0.05, 0.02, -0.3]]
PERIODS = [1] * 7 + [2] * 13 + [3] * 4


def elastic(**keys):
    return asset("elastic_load", "town", **{"demand_kw": 100, "base_price": 0.2, "elasticities": [[-0.1]]} | keys)


def drawn(results):
    return [-kw for kw in column(results, "town")]


def test_price_incentive_and_penalty_add_up():
    # (0.25 - 0.2 + 0.03 + 0.02) / 0.2 = 0.5, and 100 (1 - 0.1 x 0.5) = 95.
    results = plan([grid(), elastic(price=[0.25, 0.1], incentive=[0.03, 0], penalty=[0.02, 0])], 2)
    assert drawn(results) == approx([95, 105])
    assert results.summary["total_cost"] == approx(20)


@pytest.mark.parametrize(("method", "minutes"), [(plan, 60), (run, 60), (plan, 15)])
def test_load_moves_to_the_other_periods_of_the_same_day(method, minutes):
    # The change is 0.5 in two peak hours: they fall by 0.3 x 0.5, the night rises by 0.012 x 1 and the day by 0.01 x 1.
    def by_step(values):
        return [value for value in values for _ in range(60 // minutes)]

    town = elastic(elasticities=MATRIX, periods=PERIODS, incentive=by_step([0] * 20 + [0.1] * 2 + [0] * 26))
    results = method([grid(), town], 48, step_minutes=minutes, market={"lookahead_hours": 3})
    assert drawn(results) == approx(by_step([101.2] * 7 + [101] * 13 + [85] * 2 + [100] * 26))


def test_a_full_matrix_goes_by_the_local_hour():
    matrix = [[0.0] * 24 for _ in range(24)]
    matrix[18][18], matrix[20][18] = -0.2, 0.1
    town = elastic(elasticities=matrix, incentive=[0, 0.2, 0, 0])
    assert drawn(plan([grid(), town], 4, start="2021-01-04 17:00", zone="Asia/Tokyo")) == approx([100, 80, 100, 110])


def test_demand_stops_at_zero_and_what_is_not_served_is_lost():
    results = plan([grid(import_kw=50), elastic(incentive=[5, 0.2])], 2)
    assert drawn(results) == approx([0, 50])
    assert results.summary["unserved_kwh"] == approx(40)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"elasticities": [[-0.1, 0.1]]}, "not square"),
        ({"elasticities": [[0.1]]}, "wrong sign"),
        ({"elasticities": MATRIX}, "periods: is missing"),
        ({"elasticities": MATRIX, "periods": [1, 2]}, "has 2 values"),
        ({"periods": PERIODS}, "names period 3"),
        ({"base_price": [0.1, 0], "incentive": 0.1}, "base_price is 0 at"),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(InputError, match=message):
        load_scenario(scenario([grid(), elastic(**keys)], 2))
