"""Means and paired differences over seeds, with Student's 95% intervals."""

import numpy as np
import pandas as pd
from scipy.special import stdtrit

TRUTHFUL = "truthful"


def interval(values: np.ndarray) -> tuple[float, float, float]:
    """Return the mean, and the ends of its 95% interval."""
    mean, count = float(values.mean()), len(values)
    half = float(stdtrit(count - 1, 0.975) * values.std(ddof=1) / np.sqrt(count))
    return mean, mean - half, mean + half


def effects(runs: pd.DataFrame) -> pd.DataFrame:
    """Pair each measure by seed with the design's first strategy, and with the strategy's first design."""
    groups = {key: own.sort_values("seed") for key, own in runs.groupby(["design", "strategy"], sort=False)}
    first_design, first_strategy = next(iter(groups))
    rows = []
    for (design, strategy), own in groups.items():
        for measure in runs.columns.drop(["design", "strategy", "seed"]):
            values = own[measure].to_numpy(float)
            change = values - groups[design, first_strategy][measure].to_numpy(float)
            by_design = values - groups[first_design, strategy][measure].to_numpy(float)
            rows.append((design, strategy, measure, *interval(values), *interval(change), *interval(by_design)))
    ends = [f"{name}{end}" for name in ("mean", "change", "design_change") for end in ("", "_low", "_high")]
    return pd.DataFrame(rows, columns=["design", "strategy", "measure", *ends])
