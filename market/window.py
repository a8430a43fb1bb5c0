"""The stretch of time that one clearing covers."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from gridagora.market.lazy import lazy

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]
Complexes = NDArray[np.complex128]

ZERO_KW = 1e-6
"""Power below this is a solver's rounding."""
INSTANT = 1e-7
"""Hours within which two moments count as one."""
_SHARED_UP_TO = 512


def constant(value: float, length: int) -> Floats:
    """Return a read-only array of one value. Short ones are shared, as most of a bid's arrays are such."""
    return (_shared if length <= _SHARED_UP_TO else _filled)(value, length)


def _filled(value: float, length: int) -> Floats:
    return read_only(np.full(length, value, dtype=float))


_shared = lru_cache(maxsize=4096)(_filled)


def read_only(array: Floats) -> Floats:
    """Protect an array that is handed out more than once."""
    array.flags.writeable = False
    return array


@dataclass(frozen=True)
class Window:
    """Consecutive slots. A slot is a step, or the part of a step that an event cuts off."""

    edges: Floats
    """The start of each slot and the end of the last, in hours since the run's start."""
    steps: Indices
    """The step that each slot lies in."""
    open_lines: tuple[frozenset[int], ...]
    """The lines that are open in each slot."""

    @staticmethod
    def of_steps(first: int, end: int, step_hours: float, open_lines: frozenset[int]) -> "Window":
        """Return a window of whole steps, throughout which the same lines are open."""
        steps = np.arange(first, end + 1)
        edges: Floats = np.multiply(steps, step_hours, dtype=float)
        window = Window(edges, steps[:-1], (open_lines,) * (end - first))
        vars(window)["hours"] = constant(step_hours, end - first)
        return window

    def __len__(self) -> int:
        return self.steps.size

    @lazy
    def hours(self) -> Floats:
        """The length of each slot."""
        return self.edges[1:] - self.edges[:-1]

    @lazy
    def slots(self) -> Indices:
        """0, 1, 2, ... for each slot."""
        return np.arange(len(self))

    @lazy
    def ones(self) -> Floats:
        """1 for each slot. It is read-only."""
        return constant(1.0, len(self))
