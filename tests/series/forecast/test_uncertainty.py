from itertools import combinations

import numpy as np
import pytest

from gridagora.series.forecast import futures
from gridagora.series.forecast.uncertainty import fast_forward, orthogonal_array

KINDS = ("wind", "solar", "demand", "price")


@pytest.mark.parametrize(
    ("factors", "count", "rows"), [(1, 8, 2), (2, 2, 4), (3, 4, 4), (3, 9, 8), (4, 2, 8), (4, 15, 8), (4, 99, 16)]
)
def test_every_pair_of_columns_holds_every_pair_of_levels_equally_often(factors, count, rows):
    array = orthogonal_array(factors, count)
    assert array.shape == (rows, factors)
    assert not array.sum(axis=0).any()
    for pair in combinations(range(factors), 2):
        assert np.unique(array[:, pair], axis=0, return_counts=True)[1].tolist() == [rows // 4] * 4


def test_taguchi_futures_stand_one_standard_error_from_the_forecast(inline):
    forecasts = inline(**{kind: np.full(48, 10) for kind in (*KINDS, "other")})
    found = futures(forecasts, 3, 24, "taguchi", 8, 0)
    assert [probability for probability, _ in found] == [1 / 8] * 8
    shares = np.array([[paths[kind] / forecasts[kind].ahead(3, 24) - 1 for kind in KINDS] for _, paths in found])
    sizes = np.array([0.25, 0.25, 0.05, 0.15])[:, None]
    levels = shares / np.sqrt((1 + sizes**2) ** (1 - np.exp(-np.arange(1, 25) / 6)) - 1)
    assert levels[:, :, 0].T @ levels[:, :, -1] == pytest.approx(8 * np.eye(4))
    assert np.abs(levels) == pytest.approx(1)
    assert all(np.array_equal(paths["other"], forecasts["other"].ahead(3, 24)) for _, paths in found)


@pytest.mark.parametrize("method", ["taguchi", "sampled"])
def test_certainty_or_a_count_of_one_gives_one_future(inline, method):
    [(probability, paths)] = futures(inline("perfect", demand=[1, 2, 3]), 1, 2, method, 5, 0)
    assert (probability, paths["demand"].tolist()) == (1, [2, 3])
    noisy = inline(demand=[1, 2, 3])
    [(probability, paths)] = futures(noisy, 1, 2, method, 1, 0)
    assert (probability, paths["demand"].tolist()) == (1, noisy["demand"].ahead(1, 2).tolist())


def test_fast_forward_on_a_line_solved_by_hand():
    # The median, 2, comes first. Then 11 leaves a total distance of 6, against 7 for 10 and 8 for 13.
    points = np.array([0, 1, 2, 2, 10, 11, 13.0])
    kept, probabilities = fast_forward(np.abs(points[:, None] - points), 2)
    assert points[kept].tolist() == [2, 11]
    assert probabilities == pytest.approx([4 / 7, 3 / 7])
    assert len(fast_forward(np.abs(points[:, None] - points), 7)[0]) == 6


def test_sampled_futures_are_seeded_and_centred_on_the_forecast(inline):
    forecasts = inline(wind=np.full(48, 10), demand=np.full(48, 900))
    found, again, other = (futures(forecasts, 0, 24, "sampled", 40, seed) for seed in (0, 0, 1))
    assert len(found) == 40
    assert sum(probability for probability, _ in found) == pytest.approx(1)
    assert sum(p * paths["wind"] for p, paths in found) == pytest.approx(forecasts["wind"].ahead(0, 24), rel=0.1)
    assert np.array_equal(found[0][1]["wind"], again[0][1]["wind"])
    assert not np.array_equal(found[0][1]["wind"], other[0][1]["wind"])


def test_sampled_futures_keep_errors_of_the_same_day_together(inline):
    price = np.random.default_rng(0).normal(size=480)
    found = futures(inline("persistence", price=price, other=-price), 400, 24, "sampled", 5, 0)
    assert len(found) == 5
    assert all(np.array_equal(paths["price"], -paths["other"]) for _, paths in found)


@pytest.mark.parametrize("method", ["taguchi", "sampled"])
def test_futures_stay_physical(inline, method):
    erratic = np.random.default_rng(0).exponential(size=480) ** 3
    day = np.arange(480) % 24 > 11
    found = futures(inline("persistence", wind=erratic, solar=erratic * day), 408, 24, method, 4, 0)
    assert min(path.min() for _, paths in found for path in paths.values()) == 0
    assert not any(paths["solar"][:12].any() for _, paths in found)
