"""A few weighted futures around the forecasts, for commitment under uncertainty."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from gridagora.series.forecast.forecast import NON_NEGATIVE_KINDS, Forecast, Steps, Values

_FACTORS = ("wind", "solar", "demand", "price")
_LEAST_SAMPLES = 200

Deviations = tuple[Values, dict[str, Values]]
"""The probability of each future, and for each signal one row per future of deviations from its forecast."""


def futures(
    forecasts: Mapping[str, Forecast],
    step: int,
    length: int,
    method: Literal["taguchi", "sampled"],
    count: int,
    seed: int,
) -> list[tuple[float, dict[str, Values]]]:
    """Return futures of `length` steps from `step`, each as its probability and a path for every signal.

    `sampled` gives at most `count` futures. `taguchi` gives the largest orthogonal array within `count`, or the
    smallest that holds the uncertain kinds if that is larger. A count of 1 gives the forecasts themselves.
    """
    if method not in ("taguchi", "sampled") or count < 1:
        raise ValueError(f"cannot make {count} futures by the method {method!r}")
    points = {name: forecast.ahead(step, length) for name, forecast in forecasts.items()}
    if count == 1 or length == 0:
        return [(1.0, points)]
    if method == "taguchi":
        probabilities, deviations = _taguchi(forecasts, step, length, count)
    else:
        probabilities, deviations = _sampled(forecasts, step, length, count, seed)
    paths = {name: _possible(forecasts[name], points[name], rows) for name, rows in deviations.items()}
    return [
        (float(probability), points | {name: rows[index] for name, rows in paths.items()})
        for index, probability in enumerate(probabilities)
    ]


def _possible(forecast: Forecast, point: Values, deviations: Values) -> Values:
    """Add deviations to a forecast, without negative demand or weather and without sun at night."""
    paths = point + deviations
    if forecast.signal.kind in NON_NEGATIVE_KINDS:
        paths = np.where(point < 0, paths, np.maximum(paths, 0))
    return np.where(point == 0, 0.0, paths) if forecast.signal.kind == "solar" else paths


def orthogonal_array(factors: int, rows: int) -> NDArray[np.int64]:
    """Return a two-level array of -1 and 1 in which every two columns hold each pair of levels equally often.

    Its size is the largest power of two within `rows`, but above `factors` and at most the full factorial.
    """
    bits = min(max(rows.bit_length() - 1, factors.bit_length()), factors)
    # Columns of a Sylvester-Hadamard matrix. Those of odd weight come first: they keep main effects clear of
    # interactions between two factors.
    columns = sorted(range(1, 2**bits), key=lambda column: (column.bit_count() % 2 == 0, column.bit_count()))
    levels = [[1 if (row & column).bit_count() % 2 else -1 for column in columns[:factors]] for row in range(2**bits)]
    return np.array(levels, dtype=np.int64)


def _taguchi(forecasts: Mapping[str, Forecast], step: int, length: int, count: int) -> Deviations:
    errors = {name: f.standard_error(step, length) for name, f in forecasts.items() if f.signal.kind in _FACTORS}
    kinds = {name: forecasts[name].signal.kind for name, error in errors.items() if error.any()}
    factors = [kind for kind in _FACTORS if kind in kinds.values()]
    levels = orthogonal_array(len(factors), int(count))
    deviations = {name: np.outer(levels[:, factors.index(kind)], errors[name]) for name, kind in kinds.items()}
    return np.full(len(levels), 1 / len(levels)), deviations


def _sampled(forecasts: Mapping[str, Forecast], step: int, length: int, count: int, seed: int) -> Deviations:
    from scipy.spatial.distance import cdist

    samples = max(_LEAST_SAMPLES, 2 * count)
    drawn = {name: forecasts[name].sample_errors(step, length, samples, seed) for name in sorted(forecasts)}
    drawn = {name: errors for name, errors in drawn.items() if errors.any()}
    if not drawn:
        return np.ones(1), {}
    # Signals have different units, so each counts in multiples of its own typical error.
    points = np.hstack([errors / np.sqrt(np.square(errors).mean()) for errors in drawn.values()])
    kept, probabilities = fast_forward(cdist(points, points), count)
    return probabilities, {name: errors[kept] for name, errors in drawn.items()}


def fast_forward(distances: Values, count: int) -> tuple[Steps, Values]:
    """Reduce equally likely paths to at most `count`, by Heitsch and Roemisch's fast forward selection.

    Each round keeps the path that most lowers the mean distance to the nearest kept path. A dropped path gives its
    probability to its nearest kept path. Returns the kept paths and their probabilities.
    """
    kept: list[int] = []
    nearest = np.full(len(distances), np.inf)
    while len(kept) < count and nearest.any():
        kept.append(int(np.minimum(distances, nearest).sum(axis=1).argmin()))
        nearest = np.minimum(nearest, distances[kept[-1]])
    return np.array(kept), np.bincount(distances[kept].argmin(axis=0), minlength=len(kept)) / len(distances)
