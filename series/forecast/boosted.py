"""Gradient-boosted trees. One ensemble serves every lead, which is one of its inputs.

scikit-learn grows the trees. They are then held as plain arrays, which is how they are saved and run.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gridagora.errors import GridAgoraError
from gridagora.series.forecast.windows import Arrays, Examples, Floats, Inputs, Layout, steps_per_day

DEPTH = 6
MOST_TREES = 200
LEARNING_RATE = 0.1
LEAF_ROWS = 200
MOST_ROWS = 200_000


def _features(inputs: Inputs, layout: Layout) -> Floats:
    """Return one row for each issue and lead."""
    past, day = inputs.past, min(steps_per_day(layout.bin_steps * layout.step_minutes), layout.bins - 1)
    yesterday = layout.bins - day + layout.leads // layout.bin_steps % day
    hours = inputs.hour[:, None] + layout.leads * layout.step_minutes / 60
    latest_day = past[:, -day:]
    by_issue = [
        inputs.latest,
        past[:, -1] - past[:, -2],
        past[:, -1] - past[:, -1 - day],
        past[:, -6:].mean(axis=1),
        latest_day.mean(axis=1),
        latest_day.min(axis=1),
        latest_day.max(axis=1),
        past[:, :-day].mean(axis=1),
        inputs.weekday,
    ]
    by_lead: list[NDArray] = [
        layout.leads,
        hours % 24,
        (inputs.weekday[:, None] + hours // 24) % 7,
        past[:, yesterday],
        past[:, np.maximum(yesterday - day, 0)],
        past[:, yesterday] + (past[:, -1] - past[:, -1 - day])[:, None],
    ]
    columns = np.broadcast_arrays(*(column[:, None] for column in by_issue), *by_lead)
    return np.stack(columns, axis=2, dtype=np.float32).reshape(-1, len(columns))


def predict(trees: Arrays, inputs: Inputs, layout: Layout) -> NDArray:
    """Run the trees: one row of scaled values at the layout's leads for each issue."""
    return evaluate(trees, _features(inputs, layout)).reshape(-1, len(layout.leads))


def evaluate(trees: Arrays, rows: Floats) -> NDArray:
    """Sum the leaves that each row reaches. Node n has the children 2n + 1 and 2n + 2."""
    cells, starts = rows.ravel(), np.arange(len(rows)) * rows.shape[1]
    total = np.full(len(rows), trees["baseline"])
    for feature, threshold, value in zip(trees["feature"], trees["threshold"], trees["value"], strict=True):
        node = np.zeros(len(rows), dtype=np.intp)
        for _ in range(len(feature).bit_length()):
            node = 2 * node + 1 + (cells.take(starts + feature.take(node)) > threshold.take(node))
        total += value.take(node - len(feature))
    return total


def export(regressor: Any, count: int) -> Arrays:
    """Lay out the first `count` trees as full binary trees. An early leaf is copied down to the last level."""
    features, thresholds, values = [], [], []
    for (predictor,) in regressor._predictors[:count]:
        nodes, levels = predictor.nodes, [np.zeros(1, dtype=np.intp)]
        for _ in range(DEPTH):
            level = levels[-1]
            children = np.column_stack([nodes["left"][level], nodes["right"][level]])
            levels.append(np.where(nodes["is_leaf"][level, None], level[:, None], children).ravel())
        inner = np.concatenate(levels[:-1])
        features.append(nodes["feature_idx"][inner])
        thresholds.append(nodes["num_threshold"][inner])
        values.append(nodes["value"][levels[-1]])
    return {
        "baseline": np.array(regressor._baseline_prediction.item()),
        "feature": np.array(features, dtype=np.intp),
        "threshold": np.array(thresholds),
        "value": np.array(values),
    }


def fit(training: Examples, validation: Examples, layout: Layout, seed: int) -> Arrays:
    """Minimise the mean absolute error, and keep the number of trees that does best on the validation split."""
    from sklearn.ensemble import HistGradientBoostingRegressor
    from threadpoolctl import threadpool_limits

    generator = np.random.default_rng(seed)

    def rows_of(examples: Examples) -> tuple[Floats, Floats]:
        chosen = generator.permutation(examples.targets.size)[:MOST_ROWS]
        return _features(examples.inputs, layout)[chosen], examples.targets.ravel()[chosen]

    regressor = HistGradientBoostingRegressor(
        loss="absolute_error",
        learning_rate=LEARNING_RATE,
        max_iter=MOST_TREES,
        max_depth=DEPTH,
        max_leaf_nodes=None,
        min_samples_leaf=LEAF_ROWS,
        early_stopping=False,
        random_state=seed,
    )
    rows, targets = rows_of(validation)
    with threadpool_limits(1):
        regressor.fit(*rows_of(training))
        errors = [np.abs(stage - targets).mean() for stage in regressor.staged_predict(rows)]
    count = int(np.argmin(errors)) + 1
    trees = export(regressor, count)
    # scikit-learn has no public view of these trees, so make sure that this version's were understood.
    if not np.isclose(np.abs(evaluate(trees, rows) - targets).mean(), errors[count - 1]):
        raise GridAgoraError("This version of scikit-learn stores its trees in an unknown way. Install version 1.9.")
    return trees
