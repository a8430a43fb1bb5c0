"""Cumulative meters: telling them from energy per step, and taking their differences."""

import re

import numpy as np

from gridagora.errors import InputError
from gridagora.series.reading.numbers import Floats
from gridagora.series.reading.steps import Steps
from gridagora.series.reading.zones import HOUR

_REGISTER = r"cumul|kumul|lifetime|register|meter.?reading|z(ä|ae)hlerstand|meterstand|running.total"


def is_cumulative(values: Floats, place: str, header: str, ranged: bool) -> bool:
    """Tell whether amounts of energy are a running total, and refuse where they may be.

    Rows that are `ranged` state their own period, which readings seldom do.
    """
    changes = np.diff(values)
    rises, falls = int(np.sum(changes > 0)), int(np.sum(changes < 0))
    # A register stands far above what one step adds to it.
    towering = rises > 0 and np.median(values) >= 100 * np.median(changes[changes > 0])
    uneven = len(np.unique(changes.round(9))) > 2
    named = bool(re.search(_REGISTER, header.lower()))
    if not falls and ((towering and rises >= 12) or (uneven and rises >= 100) or (named and (towering or rises >= 6))):
        return True
    if ranged and not towering and not named:
        return False
    idle = not rises and not falls and values[0] >= 100 and values[0] % 1 != 0
    if idle or (towering and not falls) or (named and rises > 1 and not falls) or (rises >= 6 and falls <= rises / 6):
        raise InputError(
            f"{place}: the values hardly ever fall, so they may be a meter's running total. "
            "Set cumulative to true if they are, or to false if each is the energy of its step."
        )
    return False


def mean_rates(readings: Steps, bridged_seconds: float) -> Steps:
    """Turn readings, each taken at its start, into the amount per hour until the next.

    Where readings are missing for up to `bridged_seconds`, the known energy is spread evenly. A longer pause, or a fall
    when the meter is reset, is left as a gap.
    """
    before, after = readings[:-1], readings[1:]
    rates = (after.values - before.values) / ((after.starts - before.starts) / HOUR)
    usable = (rates >= 0) & (after.starts - before.ends <= bridged_seconds)
    lengths = before.ends - before.starts
    counts = np.where(usable, -((before.starts - after.starts) // lengths), 0)
    source = np.repeat(np.arange(len(before)), counts)
    rank = np.arange(len(source)) - np.repeat(np.cumsum(counts) - counts, counts)
    starts = before.starts[source] + rank * lengths[source]
    return Steps(starts, np.minimum(starts + lengths[source], after.starts[source]), rates[source], after.rows[source])
