"""The built-in strategies that learn from realised profit."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from itertools import product
from typing import Annotated, Any, ClassVar

import numpy as np
from pydantic import Field

from gridagora.agents.strategies.base import Strategy, parameters_of
from gridagora.agents.strategies.editing import mark_up, withhold
from gridagora.agents.strategies.rules import Arbitrage, MarkupShare
from gridagora.agents.strategies.view import Day, View
from gridagora.market.bids import Bid
from gridagora.market.window import Floats, Indices
from gridagora.spec import Positive, Share


class Learner(Strategy, ABC):
    """Each morning, picks a markup and a share to withhold for each period of the day.

    The choice holds in both markets, because nearly all of a day's money is made in the day-ahead one.
    """

    markups: Annotated[tuple[MarkupShare, ...], Field(min_length=1)] = (0.0, 0.25, 0.5, 1.0, 2.0, 4.0)
    withheld: Annotated[tuple[Share, ...], Field(min_length=1)] = (0.0,)
    period_hours: Annotated[int, Field(ge=1, le=24)] | None = None

    tables: ClassVar[tuple[str, ...]]
    """The arrays that hold what it has learnt."""

    def start(self) -> None:
        self._actions = np.array(list(product(self.markups, self.withheld)))
        self.chosen = np.zeros(24, dtype=np.intp)
        """Today's action for each period."""
        self.hours = self.period_hours or 4

    @abstractmethod
    def choose(self, period: int, net_demand_kw: float) -> int:
        """Return the action for a period of the day."""

    @abstractmethod
    def reinforce(self, period: int, action: int, reward: float) -> None:
        """Learn the owner's profit in a period. Periods come in their order."""

    def plan(self, views: Mapping[str, View]) -> None:
        if self.period_hours is None and any(view.type in (Arbitrage.asset_types or ()) for view in views.values()):
            # A store pays in one period for what it earns in another, so only a whole day's profit says anything.
            self.hours = 24
        view = next(iter(views.values()))
        periods, net_kw = self._periods(view.hour_of_day), view.demand_kw - view.renewable_kw
        today = np.cumsum(np.diff(view.hour_of_day, prepend=0.0) < -12) == 0
        for period in np.unique(periods[today]).tolist():
            self.chosen[period] = self.choose(period, float(net_kw[today & (periods == period)].mean()))

    def bid(self, true_bid: Bid, view: View) -> Bid:
        markup, withheld = self._actions[self.chosen[self._periods(view.hour_of_day)]].T
        bid = mark_up(true_bid, view, markup)
        return withhold(bid, view, withheld) if withheld.any() else bid

    def learn(self, day: Day) -> None:
        periods = self._periods(day.hour_of_day)
        for period in np.unique(periods).tolist():
            # A mean, so that a period that a clock change or the run's edge cuts short compares with the others.
            self.reinforce(period, int(self.chosen[period]), float(day.profits[periods == period].mean()))

    def restore(self, state: dict[str, Any]) -> None:
        for key in (*self.tables, "chosen"):
            saved, own = state.get(key), getattr(self, key)
            if not isinstance(saved, np.ndarray) or saved.shape != own.shape or not np.isfinite(saved).all():
                raise ValueError(f"{key} is not a table of finite numbers with shape {own.shape}")
        if state.get("hours") not in range(1, 25):
            raise ValueError("hours is not a whole number from 1 to 24")
        parameters = parameters_of(type(self)).model_fields
        super().restore({key: value for key, value in state.items() if key not in parameters})

    def _periods(self, hour_of_day: Floats) -> Indices:
        return (hour_of_day // self.hours).astype(np.intp)


class RothErev(Learner):
    """Plays each action in proportion to its propensity, which profit reinforces (Roth and Erev 1995).

    q[j] <- (1 - recency) q[j] + R (1 - experimentation) for the action played, and R experimentation / (K - 1) for each
    of the other K - 1. R is the profit's place between the lowest and the highest seen in that period of the day, from
    0 to 1, so losses and the currency's size do not matter.
    """

    recency: Annotated[float, Field(ge=0, lt=1)] = 0.03
    experimentation: Annotated[float, Field(ge=0, lt=1)] = 0.1
    initial_propensity: Positive = 2.0

    tables = ("propensities",)

    def start(self) -> None:
        super().start()
        self.propensities = np.full((24, len(self._actions)), self.initial_propensity)
        self.seen: dict[int, tuple[float, float]] = {}

    def choose(self, period: int, net_demand_kw: float) -> int:
        weights = self.propensities[period]
        return int(weights.argmax() if self.frozen else self.rng.choice(len(weights), p=weights / weights.sum()))

    def reinforce(self, period: int, action: int, reward: float) -> None:
        low, high = self.seen.get(period, (reward, reward))
        low, high = self.seen[period] = min(low, reward), max(high, reward)
        if high - low <= 1e-9 * abs(high):
            return
        shares = np.full(len(self._actions), self.experimentation / max(len(self._actions) - 1, 1))
        shares[action] = 1 - self.experimentation
        kept = (1 - self.recency) * self.propensities[period]
        self.propensities[period] = np.maximum(kept + shares * (reward - low) / (high - low), 1e-12)


class QLearning(Learner):
    """Tabular Q-learning (Watkins 1989). The state is the level of the period's forecast net demand.

    Q[s, a] <- Q[s, a] + rate (reward + discount max Q[s'] - Q[s, a]), where s' is the next period's state, and the rate
    is 1 / visits until that falls to `learning_rate`. Every action is tried once in a state before any is repeated.
    """

    levels: Annotated[int, Field(ge=1, le=1000)] = 4
    learning_rate: Annotated[float, Field(gt=0, le=1)] = 0.05
    discount: Annotated[float, Field(ge=0, lt=1)] = 0.2
    exploration: Share = 0.3

    tables = ("values", "visits", "states")

    def start(self) -> None:
        super().start()
        self.values = np.zeros((self.levels, len(self._actions)))
        self.visits = np.zeros(self.values.shape, dtype=np.intp)
        self.states = np.zeros(24, dtype=np.intp)
        self.range_kw: tuple[float, float] | None = None
        """The levels divide the range of the net demand that it has seen while learning."""
        self.pending: tuple[int, int, float] | None = None
        """The last state, action and reward, which wait for the state that follows them."""

    def choose(self, period: int, net_demand_kw: float) -> int:
        low, high = self.range_kw or (net_demand_kw, net_demand_kw)
        if not self.frozen:
            low, high = self.range_kw = min(low, net_demand_kw), max(high, net_demand_kw)
        place = (net_demand_kw - low) / (high - low) if high - low > 1e-6 else 0.0
        state = self.states[period] = min(max(int(place * self.levels), 0), self.levels - 1)
        if not self.frozen:
            if len(untried := np.flatnonzero(self.visits[state] == 0)):
                return int(self.rng.choice(untried))
            if self.rng.random() < self.exploration:
                return int(self.rng.integers(len(self._actions)))
        return self._best(state)

    def reinforce(self, period: int, action: int, reward: float) -> None:
        state = int(self.states[period])
        if self.pending is not None:
            before, played, earned = self.pending
            self.visits[before, played] += 1
            rate = max(1 / self.visits[before, played], self.learning_rate)
            target = earned + self.discount * self.values[state, self._best(state)]
            self.values[before, played] += rate * (target - self.values[before, played])
        self.pending = (state, action, reward)

    def _best(self, state: int) -> int:
        """The best action that has been tried, or the first."""
        return int(np.where(self.visits[state] > 0, self.values[state], -np.inf).argmax())
