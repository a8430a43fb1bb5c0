"""The group search optimiser of He, Wu and Saunders, with the settings of Shayeghi and Shahryari (2017)."""

from collections.abc import Callable

import numpy as np

from gridagora.errors import InputError
from gridagora.market.window import Floats, Indices
from gridagora.simulation.running import Progress

Evaluate = Callable[[Floats], tuple[Floats, Floats]]
"""Takes positions, one a row, and returns them repaired with their scores."""

_SCROUNGING, _RANGING, _SCROUNGER_SHARE = 2.0, 3.0, 0.95
"""The paper's omega 1, omega 2 and gamma."""


def direction(angles: Floats) -> Floats:
    """Return the unit vectors d[j] = sin(angle[j - 1]) times the product of cos(angle[q]) for q >= j (equation 26)."""
    ones = np.ones((len(angles), 1))
    return np.hstack([ones, np.sin(angles)]) * np.hstack([np.cos(angles)[:, ::-1].cumprod(axis=1)[:, ::-1], ones])


class Group:
    """Members with a position, a head angle and a score. Equations 27 to 33 move them."""

    def __init__(self, evaluate: Evaluate, lower: Floats, upper: Floats, size: int, rng: np.random.Generator) -> None:
        self._evaluate, self._lower, self._upper, self._rng = evaluate, lower, upper, rng
        self.positions, self.scores = evaluate(rng.uniform(lower, upper, (size, len(lower))))
        # Heads point anywhere with equal chance. Equal angles would point along the last few axes only.
        normal = rng.standard_normal(self.positions.shape)
        self.angles = np.arctan2(normal[:, 1:], np.sqrt(np.square(normal).cumsum(axis=1))[:, :-1])
        self._patience = round(np.sqrt(len(lower) + 1))
        self._pursuit_angle, self._reach = np.pi / self._patience**2, float(np.linalg.norm(upper - lower))
        self._misses, self._first_heading = 0, self.angles[0]

    def forage(self, producer: int, worth: Callable[[Floats], Floats]) -> None:
        """Make one move: the producer scans, scroungers approach it, and rangers roam. Less `worth` is better."""
        rng, here, (size, width) = self._rng, self.positions[producer], self.positions.shape
        heading, glance = self.angles[producer].copy(), rng.random(self.angles.shape[1]) * self._pursuit_angle / 2
        scans = here + rng.standard_normal() * self._reach * direction(heading + np.outer([0, 1, -1], glance))
        moved = self.positions + _SCROUNGING * rng.random((size, width)) * (here - self.positions)
        rangers = np.flatnonzero((rng.random(size) >= _SCROUNGER_SHARE) & (np.arange(size) != producer))
        self.angles[rangers] += rng.random(self.angles[rangers].shape) * self._pursuit_angle / 2
        distance = _RANGING * self._reach * rng.standard_normal((len(rangers), 1))
        moved[rangers] = self.positions[rangers] + distance * direction(self.angles[rangers])
        positions, scores = self._evaluate(np.vstack([moved, scans]).clip(self._lower, self._upper))
        positions[producer], scores[producer] = here, self.scores[producer]
        seen = np.r_[producer, size : size + 3]
        best = seen[worth(scores[seen]).argmin()]
        positions[producer], scores[producer] = positions[best], scores[best]
        self.positions, self.scores = positions[:size], scores[:size]
        self._turn(producer, heading, glance, found=best != producer)

    def _turn(self, producer: int, heading: Floats, glance: Floats, found: bool) -> None:
        """A producer that finds nothing turns its head, and after some misses turns it back."""
        if not self._misses:
            self._first_heading = heading
        self._misses = 0 if found else (self._misses + 1) % self._patience
        if not found:
            self.angles[producer] = heading + glance if self._misses else self._first_heading


def minimise(group: Group, worth: Callable[[Floats], Floats], iterations: int, progress: Progress = None) -> Floats:
    """Search, and return the best scores before the first iteration and after each. The best member ends first."""
    history = []
    for done in range(iterations + 1):
        best = int(worth(group.scores).argmin())
        history.append(group.scores[best])
        if progress:
            progress(done, iterations)
        if done < iterations:
            group.forage(best, worth)
    group.positions, group.scores = np.roll(group.positions, -best, axis=0), np.roll(group.scores, -best, axis=0)
    return np.array(history)


def minimise_both(group: Group, iterations: int, rng: np.random.Generator, progress: Progress = None) -> None:
    """MOGSO: after each move, keep the best half of old and new members by front and then by crowding distance."""
    size = len(group.scores)
    for done in range(iterations):
        before = group.positions, group.scores, group.angles.copy()
        leaders = sort_members(group.scores)[0]
        # Half the time one of the front's two ends leads, which widens it; else any member of it, which fills it in.
        group.forage(int(rng.choice(leaders[:2] if rng.random() < 0.5 else leaders)), _worsening)
        both = [np.vstack(pair) for pair in zip(before, (group.positions, group.scores, group.angles), strict=True)]
        kept = np.concatenate(sort_members(both[1]))[:size]
        group.positions, group.scores, group.angles = (values[kept] for values in both)
        if progress:
            progress(done + 1, iterations)


def _worsening(scores: Floats) -> Floats:
    """Below zero only for scores that beat the first in both objectives."""
    return (scores - scores[0]).max(axis=1)


def sort_members(scores: Floats) -> list[Indices]:
    """Return the fronts, best first, each with its least crowded members first. Repeated scores come last."""
    require_pymoo()
    from pymoo.operators.survival.rank_and_crowding.metrics import calc_crowding_distance
    from pymoo.util.nds.non_dominated_sorting import NonDominatedSorting

    distinct = np.unique(scores.round(9), axis=0, return_index=True)[1]
    fronts = [distinct[front] for front in NonDominatedSorting().do(scores[distinct])]
    fronts = [front[np.argsort(-calc_crowding_distance(scores[front]), kind="stable")] for front in fronts]
    return [*fronts, np.setdiff1d(np.arange(len(scores)), distinct)]


def require_pymoo() -> None:
    """Refuse to go on without the `pareto` extra."""
    try:
        import pymoo  # noqa: F401
    except ImportError:
        remedy = 'Install the extra with pip install "gridagora[pareto]", or use the exact method.'
        raise InputError(f"MOGSO needs pymoo, which is not installed. {remedy}") from None
