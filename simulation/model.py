"""The engine of one run. `Microgrid`, in microgrid.py, is its public face."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import mesa
import numpy as np

from gridagora.agents.asset import Part
from gridagora.agents.context import Conditions
from gridagora.agents.custom.adapter import CustomAgent
from gridagora.agents.reactive import capability
from gridagora.agents.reserve import reserve_limits, with_reserve
from gridagora.errors import SimulationError
from gridagora.market.bids import HEAT, Bid
from gridagora.market.islands import Topology
from gridagora.market.network.delivery import deliver
from gridagora.market.operator import Operator, Planner
from gridagora.market.request import Clearing, Futures
from gridagora.market.settlement.pricing import Prices
from gridagora.market.window import INSTANT, Floats
from gridagora.series.forecast import Forecast, futures, make_forecasts
from gridagora.series.forecast.forecast import PerfectForecast
from gridagora.simulation.bidding.submission import Bidders
from gridagora.simulation.community import RunCommunity
from gridagora.simulation.events.disturbances import draw_events
from gridagora.simulation.events.response import stand_in
from gridagora.simulation.events.targets import Event
from gridagora.simulation.events.world import World
from gridagora.simulation.results.causes import LossCauses
from gridagora.simulation.results.recorder import Recorder
from gridagora.simulation.scenario.participants import create_assets, release, yielding_prices
from gridagora.simulation.scenario.scenario import Scenario


def scenario_events(scenario: Scenario, seed: int | None = None) -> list[Event]:
    """Return a scenario's scripted events, and those that its disturbances draw from its own seed or another."""
    targets, axis = scenario.targets, scenario.axis
    scripted = [event.place(targets, axis) for event in scenario.events]
    seed = scenario.seed if seed is None else seed
    return scripted + draw_events(scenario.disturbances, targets, axis.hours, seed, scripted)


class Engine(mesa.Model):
    """Assets, the market agent and the world, with a clock of their own."""

    def __init__(
        self,
        scenario: Scenario,
        events: Iterable[Event] | None = None,
        whole: bool = False,
        forecasts: Mapping[str, Forecast] | None = None,
    ) -> None:
        """`events` replace the scenario's own; `whole` prepares for `schedule` instead of `advance`.

        The `forecasts` of an earlier model of the same scenario save training them again.
        """
        super().__init__(rng=int(scenario.seed))
        self.setup, self.axis = scenario, scenario.axis
        self.face(scenario_events(scenario) if events is None else events)
        self.assets = create_assets(self, scenario, scenario.assets, warn=lambda message: None)
        self._custom = [(place, own) for place, own in enumerate(self.assets) if isinstance(own, CustomAgent)]
        buses = [asset.bus for asset in self.assets]
        yielding, topology = (
            yielding_prices(scenario),
            Topology(
                scenario.feeder, -min([HEAT, *(asset.heat_bus for asset in self.assets)]), capability(scenario.assets)
            ),
        )
        buys = scenario.rules.spinning_reserve_kw is not None
        reserve_kw = scenario.inputs.actual("", "spinning_reserve_kw") if buys else None
        self._reserve_limits = reserve_limits([(own.counts_as, own.max_reserve_kw) for own in scenario.assets if buys])
        self.operator = Operator(self, topology, scenario.rules, buses, yielding, scenario.seed, reserve_kw)
        self.community = RunCommunity.of(scenario, self.assets)
        self.operator.ledger.metered = self.community.stores if self.community else []
        self.causes = LossCauses(yielding[0])
        release(self)
        self.bidders = Bidders(self.assets, self.operator, self.axis, scenario.folder, scenario.seed)
        self.recorder = Recorder(scenario)
        self.forecasts: Mapping[str, Forecast] = forecasts or {}
        if forecasts is None and (not whole or scenario.rules.stochastic is not None):
            signals = list(scenario.inputs.signals.values())
            horizon = self.axis.steps if whole else scenario.horizon_steps
            self.forecasts = make_forecasts(
                scenario.forecast, signals, self.axis, horizon, scenario.seed, scenario.folder
            )
        erring = any(not isinstance(forecast, PerfectForecast) for forecast in self.forecasts.values())
        self.operator.ledger.forecasts_err = erring
        self.now = 0
        """The step that is simulated next."""
        starts = self.axis.day_starts.tolist()
        self._day_ends = dict(zip(starts, [*starts[1:], starts[-1]], strict=True))

    @property
    def between_days(self) -> bool:
        """Whether the next step begins a day, or the run is over. A run that is restored here goes on identically."""
        return self.now in self._day_ends

    def face(self, events: Iterable[Event]) -> None:
        """Replace the events of the run."""
        setup = self.setup
        self.world = World(self.axis, setup.targets, events, setup.sections["response"], setup.inputs.actual)

    def advance(self) -> None:
        """Simulate one step: disturb, bid, clear, deliver, settle. An event that begins within it clears it anew."""
        moment, end = self.now * self.axis.step_hours, (self.now + 1) * self.axis.step_hours
        with self._naming_the_step():
            if self.between_days:
                self.world.spare_running_units(moment, self._is_running)
                self._clear_day_ahead()
            window_end = min(self.now + self.setup.steps_in(self.setup.rules.lookahead_hours), self.axis.steps)
            expected = self.setup.inputs.real_time(self.forecasts, self.now, window_end)
            while moment < end - INSTANT:
                if outage := self.world.outage_begins(moment):
                    self.world.spare_running_units(moment, self._is_running)
                begins = any(abs(event.start - moment) <= INSTANT for event in self.world.active(moment))
                if (outage or begins) and self.operator.has_outlook:
                    self.operator.drop_outlook()
                    self._look_ahead(moment, window_end, knows_step=True)
                conditions = self._reveal(moment, window_end, expected)
                truths = self._true_bids(conditions)
                bids = self._submit(truths, conditions, day_ahead=False)
                clearing, prices = self.operator.clear_real_time(bids, conditions.window, outage)
                until = min(conditions.window.edges.item(1), self.world.next_surprise(moment))
                self._deliver(truths, clearing, prices, Part(conditions.window, 0, until - moment))
                moment = until
        self._end_step()

    def schedule(self, emission_cap_kg: float | None = None, planner: Planner | None = None) -> Iterator[None]:
        """Clear the whole period at once on true bids. The result delivers it, and yields after each step."""
        possible = None
        if self.setup.rules.stochastic is not None and planner is None and emission_cap_kg is None:
            foreseen = [(chance, self._reveal_all(paths)) for chance, paths in self._futures(self.axis.steps)]
            possible = [(chance, self._true_bids(own)) for chance, own in foreseen]
        conditions = self._reveal_all({})
        truths = self._true_bids(conditions)
        with self._naming_the_step():
            bids = self._stand_in(truths, truths, conditions)
            clearing, prices = self.operator.clear_whole(bids, conditions.window, emission_cap_kg, planner, possible)
        return self._deliver_all(truths, clearing, prices)

    def _deliver_all(self, truths: Sequence[Bid], clearing: Clearing, prices: Prices) -> Iterator[None]:
        window = clearing.window
        for slot in range(len(window)):
            with self._naming_the_step():
                self._deliver(truths, clearing, prices, Part(window, slot, window.hours.item(slot)))
            if slot + 1 == len(window) or window.steps[slot + 1] > self.now:
                self._end_step()
                yield

    def state(self) -> dict[str, Any]:
        """Return everything that carries across steps, as plain data."""
        parts = {"operator": self.operator, "bidders": self.bidders, "recorder": self.recorder, "causes": self.causes}
        parts |= {"community": self.community} if self.community else {}
        own = {"step": self.now, "assets": {asset.name: asset.state() for asset in self.assets}}
        own |= {"spared": list(self.world.spared)} if self.world.spared else {}
        return own | {name: part.state() for name, part in parts.items()}  # type: ignore[attr-defined]

    def restore(self, state: dict[str, Any]) -> None:
        """Go back, or forward, to what `state` returned."""
        self.now = state["step"]
        self.world.spare(state.get("spared", []))
        for asset in self.assets:
            asset.restore(state["assets"][asset.name])
        self.operator.restore(state["operator"])
        self.bidders.restore(state["bidders"])
        self.recorder.restore(state["recorder"])
        if self.community is not None:
            self.community.restore(state["community"])
        if "causes" in state:
            self.causes.restore(state["causes"])

    def _clear_day_ahead(self) -> None:
        day_end, step = self._day_ends[self.now], self.axis.step_hours
        end = min(day_end + self.setup.steps_in(self.setup.overlap_hours), self.axis.steps)
        possible: Futures = []
        for chance, paths in self._futures(end):
            conditions = self._reveal(self.now * step, end, paths)
            truths = self._true_bids(conditions)
            possible = [*possible, (chance, self._submit(truths, conditions, day_ahead=True))]
        self.operator.open_day()
        if any(bid.looks_ahead for bid in truths):
            self._look_ahead(self.now * step, end, knows_step=False)
        self.operator.clear_day_ahead(possible, conditions.window, day_end * step)

    def _look_ahead(self, moment: float, first_end: int, knows_step: bool) -> None:
        """Clear the outlook, for the windows that end from the step `first_end` until today's last has ended."""
        setup, now, step = self.setup, self.now, self.axis.step_hours
        lookahead, day_end = (
            setup.steps_in(setup.rules.lookahead_hours),
            int(self.axis.day_starts[self.axis.day_starts > now][0]),
        )
        last_end = max(first_end, day_end - 1 + lookahead)
        ends = min(first_end, now + lookahead), min(last_end, self.axis.steps - 1)
        if not setup.rules.outlook_hours or ends[0] > ends[1]:
            return
        # Stores and fuel must last through the whole of a grid outage, however long.
        hours = max(setup.rules.outlook_hours, self.world.hours_without_grid(moment) + moment - now * step)
        end = min(max(now + setup.steps_in(hours), last_end), self.axis.steps)
        first, series = now + knows_step, setup.inputs.series
        paths = {
            name: np.concatenate([series[name][now:first], forecast.far_ahead(first, end - first)])
            for name, forecast in self.forecasts.items()
        }
        conditions = self._reveal(moment, end, paths)
        truths = self._true_bids(conditions)
        bids = self._stand_in(self.bidders.submit_for_outlook(truths, conditions), truths, conditions)
        self.operator.look_ahead(bids, conditions.window, (ends[0] * step, ends[1] * step))

    def _true_bids(self, conditions: Conditions) -> list[Bid]:
        truths = [asset.true_bid(conditions) for asset in self.assets]
        for place, most_kw in self._reserve_limits.items():
            truths[place] = with_reserve(truths[place], most_kw)
        return truths

    def _submit(self, truths: Sequence[Bid], conditions: Conditions, day_ahead: bool) -> Sequence[Bid]:
        return self._stand_in(self.bidders.submit(truths, conditions, day_ahead=day_ahead), truths, conditions)

    def _stand_in(self, bids: Sequence[Bid], truths: Sequence[Bid], conditions: Conditions) -> Sequence[Bid]:
        return stand_in(bids, truths, conditions, self.setup.assets, self.setup.rules.value_of_lost_load)

    def _is_running(self, unit: str) -> bool:
        return any(asset.name == unit and getattr(asset, "on", False) for asset in self.assets)

    def _futures(self, end: int) -> Sequence[tuple[float, Mapping[str, Floats]]]:
        """Return what the signals may do from now to the step `end`, as it looks just before now."""
        risk, length = self.setup.rules.stochastic, end - self.now
        if risk is None:
            return [(1.0, {name: forecast.ahead(self.now, length) for name, forecast in self.forecasts.items()})]
        return futures(self.forecasts, self.now, length, risk.futures, risk.count, self.setup.seed)

    def _reveal(self, moment: float, end: int, paths: Mapping[str, Floats]) -> Conditions:
        return self.world.reveal(moment, end, lambda steps: self.setup.inputs.lookup(steps, paths))

    def _reveal_all(self, paths: Mapping[str, Floats]) -> Conditions:
        return self.world.reveal_all(lambda steps: self.setup.inputs.lookup(steps, paths))

    def _deliver(self, truths: Sequence[Bid], clearing: Clearing, prices: Prices, part: Part) -> None:
        operator, slot = self.operator, part.slot
        delivery = deliver(clearing, slot, operator.topology)
        records = [
            asset.follow(truth, award, part)
            for asset, truth, award in zip(self.assets, truths, clearing.awards, strict=True)
        ]
        if events := self.world.active(moment := part.window.edges.item(slot)):
            out = {name for event in events if event.available_share < 1 for name in event.assets}
            operator.ledger.note_fault([place for place, asset in enumerate(self.assets) if asset.name in out])
        costs = np.array([record.cost for record in records], dtype=float)
        for place, own in self._custom:
            costs[place] -= own.unbid_cost
        paid = operator.ledger.settle(clearing, slot, part.hours, prices, operator.day_ahead(moment), costs)
        if self.community is not None:
            more = self.community.amendments(clearing, part, paid.real.prices, paid.for_energy, costs)
            paid = paid._replace(pay=paid.pay + more, surplus=paid.surplus - more.sum())
            operator.ledger.revenue += more
        self.bidders.observe(part, records, paid.pay, paid.real.prices)
        self.causes.add(part, records, clearing, lambda: self._is_unforeseen(part.window.edges[slot]))
        self.recorder.add(part, records, clearing, delivery, prices, paid)

    def _is_unforeseen(self, moment: float) -> bool:
        """Say whether only the forecasts can have kept the day-ahead market from seeing a loss now."""
        erring = self.operator.ledger.forecasts_err
        return erring and not self.operator.foresaw_loss(moment) and not self.world.active(moment)

    def _end_step(self) -> None:
        self.recorder.close_step(self.now)
        self.now += 1
        if self.between_days:
            idle_costs = np.array([asset.idle_cost for asset in self.assets]) if self.now == self.axis.steps else None
            revenue, uplift, unfunded = self.operator.close_day(idle_costs)
            if self.community is not None:
                uplift = self.community.end_day(self.now - 1, revenue, uplift)
            self.bidders.close_day(self.recorder.close_day(revenue, uplift, unfunded))

    @contextmanager
    def _naming_the_step(self) -> Iterator[None]:
        try:
            yield
        except SimulationError as error:
            raise SimulationError(f"step {self.now + 1}, {self.axis.label(self.now)}: {error}") from error
