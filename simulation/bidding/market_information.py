"""What the participants are told: public forecasts and prices, and each one's own past."""

from collections.abc import Iterable, Sequence
from copy import copy, deepcopy
from functools import reduce
from typing import Any

import numpy as np

from gridagora.agents.asset import Asset, Part, Record
from gridagora.agents.context import Conditions
from gridagora.agents.quantity import quantities
from gridagora.agents.strategies.view import Day, History, Notice, View
from gridagora.market.bids import HEAT, Bid, Demand, Steps
from gridagora.market.operator import Operator
from gridagora.market.window import INSTANT, Floats
from gridagora.series.axis import TimeAxis

_DAYS_KEPT = 7


class MarketInformation:
    """Keeps the history of the assets at `followed`, and writes their views."""

    def __init__(self, assets: Sequence[Asset], operator: Operator, axis: TimeAxis, followed: Iterable[int]) -> None:
        self._assets, self._operator, self._step_hours = assets, operator, axis.step_hours
        # A copy, because the rules hold a dictionary that a strategy could change.
        self._rules = operator.rules.model_copy(deep=True)
        clock = axis.times.tz_convert(axis.zone).tz_localize(None).to_numpy()
        self._hour_of_day = (clock - clock.astype("datetime64[D]")) / np.timedelta64(1, "h")
        self._day_steps = round(24 / axis.step_hours)
        self._last_prices = np.full((operator.topology.nodes, self._day_steps), np.nan)
        self._keys = {index: list(quantities(assets[index].spec)) for index in followed}
        self.histories = {index: History() for index in self._keys}
        self.step = -1
        """The last step that has been delivered, in whole or part."""
        self._day_start = 0

    def notice(self, truths: Sequence[Bid], conditions: Conditions, day_ahead: bool) -> Notice:
        """Publish the totals of the forecasts, and the prices."""
        window = conditions.window
        demand, renewable, outside = [nothing := np.zeros(len(window))], [nothing], nothing
        for bid in truths:
            if type(bid) is Demand and bid.bus >= 0:
                demand.append(bid.demand_kw)
            elif type(bid) is Steps and bid.is_grid:
                outside = bid.sell[0].price
            elif type(bid) is Steps and bid.bus >= 0:
                demand += [step.quantity_kw for step in bid.buy]
                renewable += [step.quantity_kw for step in bid.sell if bid.weather_driven]
        published = self._operator.day_ahead_prices(window.edges[:-1])
        last = self._last_prices.take(window.steps % self._day_steps, axis=1)
        forecast = np.where(np.isnan(published), last, published)
        if np.count_nonzero(unknown := np.isnan(forecast)):
            forecast = np.where(unknown, outside, forecast)
            forecast[HEAT, unknown[HEAT]] = 0.0
        totals = reduce(np.add, demand), reduce(np.add, renewable)
        arrays = (window.hours.copy(), self._hour_of_day[window.steps], *totals, published, forecast)
        for array in arrays:
            array.setflags(write=False)
        return Notice(self._rules, day_ahead, int(window.steps[0]), *arrays)

    def view(self, index: int, conditions: Conditions, notice: Notice) -> View:
        """Add what only this asset's owner knows."""
        asset = self._assets[index]
        forecasts = {key: conditions.values(asset.name, key).copy() for key in self._keys[index]}
        return View(asset.name, asset.spec.type, asset.bus, asset.state(), forecasts, notice, self.histories[index])

    def note(self, part: Part, records: Sequence[Record], pay: Floats, prices: Floats) -> None:
        """Add part of a step to the histories. While a step is under way, its values are those of the parts so far."""
        step, paid, by_bus = int(part.window.steps[part.slot]), pay.tolist(), prices.tolist()
        begins, self.step = step != self.step, step
        weight = 1.0 if begins else float(part.hours / max(part.end - step * self._step_hours, INSTANT))
        last = self._last_prices[:, step % self._day_steps]
        last[:] = prices if begins else last + weight * (prices - last)
        for index, history in self.histories.items():
            record, bus = records[index], self._assets[index].bus
            award, profit = float(record.heat_kw if bus < 0 else record.power_kw), float(paid[index] - record.cost)
            history.total_profit += profit
            if begins:
                history.prices.append(by_bus[bus])
                history.awards_kw.append(award)
                history.profits.append(profit)
            else:
                history.prices[-1] += weight * (by_bus[bus] - history.prices[-1])
                history.awards_kw[-1] += weight * (award - history.awards_kw[-1])
                history.profits[-1] += profit

    def close_day(self, profits: Floats, owners: Iterable[Sequence[int]]) -> list[Day]:
        """Spread each asset's uplift over the day, and return the day of each of these groups of assets."""
        hour_of_day = self._hour_of_day[self._day_start : self.step + 1]
        count, self._day_start = len(hour_of_day), self.step + 1
        for index, history in self.histories.items():
            uplift = float(profits[index]) - sum(history.profits[-count:])
            history.profits[-count:] = [profit + uplift / count for profit in history.profits[-count:]]
            history.total_profit += uplift
            for values in (history.prices, history.awards_kw, history.profits):
                del values[: -_DAYS_KEPT * self._day_steps]
        groups = [{self._assets[index].name: self.histories[index] for index in group} for group in owners]
        return [
            Day(
                hour_of_day.copy(),
                np.sum([history.profits[-count:] for history in own.values()], axis=0),
                {name: np.array(history.awards_kw[-count:]) for name, history in own.items()},
                {name: np.array(history.prices[-count:]) for name, history in own.items()},
            )
            for own in groups
        ]

    def state(self) -> dict[str, Any]:
        """Return the histories as plain data."""
        histories = {
            self._assets[index].name: {key: copy(own) for key, own in vars(history).items()}
            for index, history in self.histories.items()
        }
        return {"histories": histories, "prices": self._last_prices.tolist(), "steps": [self._day_start, self.step]}

    def restore(self, state: dict[str, Any]) -> None:
        """Go back to what `state` returned."""
        self._last_prices[:], (self._day_start, self.step) = state["prices"], state["steps"]
        for index in self.histories:
            own = state["histories"][self._assets[index].name]
            self.histories[index] = History(**deepcopy(own))
