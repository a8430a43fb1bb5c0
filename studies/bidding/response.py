"""Iterated best response in a finite game, whose payoffs are asked for in batches."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

import numpy as np

Action = tuple[int, ...]
"""The position of each parameter among its values."""
Profile = tuple[Action, ...]
Payoffs = Callable[[Sequence[Profile]], Sequence[Sequence[float]]]
"""Gives each player's payoff in each of several profiles."""

EXHAUSTIVE_UP_TO = 25
_COARSE = 5
"""Values of each parameter in the first scan of a larger grid."""
_REACH = 5
"""Stepped bids make profit a sawtooth, so a wide search ends only when this many values on each side are no better."""


@dataclass(frozen=True)
class Ending:
    """Where the iteration stopped."""

    path: list[Profile]
    """The profile at the start, and after each round."""
    responses: list[Action]
    """Each player's best response to the last profile."""
    regrets: list[float]
    converged: bool
    cycle: int | None
    """After how many rounds the profiles repeat, if they do."""


class Game:
    """Players take turns: all at once, three or more Cournot sellers would overshoot for ever."""

    def __init__(
        self, players: int, sizes: Sequence[int], payoffs: Payoffs, tolerance: float, exhaustive: bool = False
    ) -> None:
        self._players, self._sizes, self._payoffs, self._tolerance = range(players), sizes, payoffs, tolerance
        self.known: dict[Profile, Sequence[float]] = {}
        self.exhaustive = exhaustive or prod(sizes) <= EXHAUSTIVE_UP_TO

    def iterate(self, start: Profile, rounds: int, progress: Callable[[int, int], object]) -> Ending:
        """Play rounds until nobody moves, a profile comes back, or the rounds run out.

        On a large grid a player looks near its own values, except in the first round and after one without a move.
        """
        path, wide, cycle = [start], True, None
        while len(path) <= rounds and cycle is None:
            progress(len(path) - 1, rounds)
            profile = self._round(path[-1], wide)
            if profile == path[-1] and not wide and not self.exhaustive:
                profile = self._round(profile, wide=True)
            if profile == path[-1]:
                break
            cycle = len(path) - path.index(profile) if profile in path else None
            path, wide = [*path, profile], False
        last = path[-1]
        responses = [self._best(last, player, wide=True) for player in self._players]
        regrets = [self._gain(last, player, responses[player]) for player in self._players]
        converged = not any(self._tempts(last, player, responses[player]) for player in self._players)
        return Ending(path, responses, regrets, converged, cycle)

    def _round(self, profile: Profile, wide: bool) -> Profile:
        for player in self._players:
            if self._tempts(profile, player, best := self._best(profile, player, wide)):
                profile = deviation(profile, player, best)
        return profile

    def _gain(self, profile: Profile, player: int, action: Action) -> float:
        return self.known[deviation(profile, player, action)][player] - self.known[profile][player]

    def _tempts(self, profile: Profile, player: int, action: Action) -> bool:
        return self._gain(profile, player, action) > self._tolerance * abs(self.known[profile][player]) + 1e-9

    def _best(self, profile: Profile, player: int, wide: bool) -> Action:
        """Search everything; or a coarse grid if `wide`, and then climb in steps that double and halve."""
        own = profile[player]
        if self.exhaustive:
            return self._pick(profile, player, [own, *product(*map(range, self._sizes))])
        best = self._climb(profile, player, own, 1)
        if wide:
            coarse = [np.unique(np.linspace(0, size - 1, _COARSE).round().astype(int)).tolist() for size in self._sizes]
            other = self._pick(profile, player, [best, *product(*coarse)])
            best = self._climb(profile, player, other, 1 if other == best else max(max(self._sizes) // 8, 1))
            while (other := self._pick(profile, player, self._around(best, range(-_REACH, _REACH + 1)))) != best:
                best = other
        return best

    def _climb(self, profile: Profile, player: int, action: Action, step: int) -> Action:
        growing = step == 1
        while True:
            if (best := self._pick(profile, player, self._around(action, (-step, step)))) != action:
                action, step = best, step * 2 if growing else step
            elif step == 1:
                return action
            else:
                step, growing = step // 2, False

    def _around(self, action: Action, changes: Sequence[int]) -> list[Action]:
        """Return an action, and then those that differ from it in one parameter."""
        return [action] + [
            (*action[:axis], min(max(action[axis] + change, 0), size - 1), *action[axis + 1 :])
            for axis, size in enumerate(self._sizes)
            for change in changes
        ]

    def _pick(self, profile: Profile, player: int, actions: Iterable[Action]) -> Action:
        """Return the best action; among equals, the first."""
        profiles = {deviation(profile, player, action): action for action in actions}
        if new := [own for own in profiles if own not in self.known]:
            self.known.update(zip(new, self._payoffs(new), strict=True))
        top = max(self.known[own][player] for own in profiles)
        return next(action for own, action in profiles.items() if self.known[own][player] >= top - 1e-12 * abs(top))


def deviation(profile: Profile, player: int, action: Action) -> Profile:
    """Return the profile with one player's action changed."""
    return (*profile[:player], action, *profile[player + 1 :])
