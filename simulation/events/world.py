"""What is true at each moment, and how much of it the agents are shown."""

import math
from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from gridagora.agents.context import Conditions
from gridagora.feeder.protection import Outage
from gridagora.market.window import INSTANT, Flags, Floats, Indices, Window
from gridagora.series.axis import TimeAxis
from gridagora.simulation.events.response import ResponseSpec
from gridagora.simulation.events.switching import Actual, Switching
from gridagora.simulation.events.targets import Event, Targets

Values = Callable[[Indices], Callable[[str, str], Floats]]
"""Given each slot's step, looks up a quantity by asset and key."""


class World:
    """The events of a run. Agents learn of one when it begins, and are then told when it will end.

    Unless `knows_repair_time`, the end of an outage is a surprise too.
    """

    def __init__(
        self, axis: TimeAxis, targets: Targets, events: Iterable[Event], response: ResponseSpec | None, actual: Actual
    ) -> None:
        self._axis, self._targets = axis, targets
        self._switching = Switching(targets, response.switching_hours if response else None, actual, axis.step_hours)
        self.knows_repair_time = response is None or response.repair_time != "unknown"
        self.assumed_hours = (response.assumed_repair_hours if response else None) or math.inf
        timed = [replace(event, start=self._on_clock(event.start), end=self._on_clock(event.end)) for event in events]
        inside = [event for event in timed if max(event.start, 0) < min(event.end, axis.hours)]
        inside = [replace(event, end=event.start) if event.is_momentary else event for event in inside]
        self.events = sorted(inside, key=lambda event: (event.start, event.type, event.target))
        self.spared: list[list] = []
        """The unit and the start of each failure to start that did not happen, because the unit was running."""
        self._index()

    def _index(self) -> None:
        self._lasting = [event for event in self.events if not event.is_momentary]
        self._starts = [event.start for event in self._lasting]
        self._ends = np.array([event.end for event in self._lasting])
        self._last_ends = [-math.inf, *np.maximum.accumulate(self._ends).tolist()]
        self._repairs = sorted(event.end for event in self._lasting if event.is_outage)
        self._first_outage = min((event.start for event in self._lasting if event.is_outage), default=np.inf)

    def spare_running_units(self, now: float, is_running: Callable[[str], bool]) -> None:
        """Drop the failures to start that begin now, of units that have no need to start."""
        due = [own for own in self.active(now) if own.type == "start_failure" and abs(own.start - now) <= INSTANT]
        self.spare([[event.target, event.start] for event in due if is_running(event.target)])

    def spare(self, failures: Sequence[list]) -> None:
        """Drop these failures to start, as listed in `spared`."""
        if fresh := [own for own in failures if own not in self.spared]:
            self.spared += fresh
            self.events = [e for e in self.events if e.type != "start_failure" or [e.target, e.start] not in fresh]
            self._index()

    def hours_without_grid(self, now: float) -> float:
        """Return for how much longer the grid is known, or assumed, to be out. 0 if there is nothing to go by."""
        left = max((event.end - now for event in self.active(now) if event.type == "grid_outage"), default=0.0)
        if self.knows_repair_time or not left:
            return left
        return self.assumed_hours if self.assumed_hours < math.inf else 0.0

    def active(self, now: float) -> list[Event]:
        """Return the events that have begun and not ended."""
        begun = bisect_right(self._starts, now + INSTANT)
        if self._last_ends[begun] <= now + INSTANT:
            return []
        return [self._lasting[index] for index in np.flatnonzero(self._ends[:begun] > now + INSTANT)]

    def next_surprise(self, now: float) -> float:
        """Return when the next event begins, or an outage ends unannounced."""
        start = _first_after(self._starts, now + INSTANT)
        return start if self.knows_repair_time else min(start, _first_after(self._repairs, now + INSTANT))

    def outage_begins(self, now: float) -> bool:
        """Say whether plans are overturned at this moment: an outage begins, or ends unannounced."""
        if not self.knows_repair_time and _first_after(self._repairs, now - INSTANT) <= now + INSTANT:
            return True
        return any(event.is_outage and abs(event.start - now) <= INSTANT for event in self.active(now))

    def reveal(self, now: float, end_step: int, values: Values) -> Conditions:
        """Show the window from now up to a step, with the events that are under way."""
        known = self.active(now)
        if not self.knows_repair_time:
            step = self._axis.step_hours
            assumed = math.ceil(min(now + self.assumed_hours, self._axis.hours) / step - INSTANT) * step
            known = [replace(event, end=assumed) if event.is_outage else event for event in known]
        return self._conditions(now, end_step, values, known, disturbed=self._first_outage <= now + INSTANT)

    def reveal_all(self, values: Values) -> Conditions:
        """Show the whole run, with every event."""
        disturbed = self._first_outage < np.inf
        return replace(self._conditions(0.0, self._axis.steps, values, self._lasting, disturbed), whole=True)

    def supply(self, now: float) -> tuple[frozenset[int], frozenset[int]]:
        """Return the buses that the outside grid reaches at a moment, and those that any source does."""
        active = self.active(now)
        return self._targets.supply(self._state(now + INSTANT, active), active)

    def changes(self) -> list[float]:
        """Return every moment at which an event begins or ends, or something may be switched."""
        return sorted({*self._starts, *self._ends.tolist(), *self._switchings(self._lasting)})

    def _conditions(
        self, now: float, end_step: int, values: Values, known: Sequence[Event], disturbed: bool
    ) -> Conditions:
        step = self._axis.step_hours
        first, hours_left = int(now / step + INSTANT), (self._axis.steps - end_step) * step
        if not known and now == first * step:
            window = Window.of_steps(first, end_step, step, self._targets.feeder.normally_open)
            return Conditions(window, values(window.steps), {}, hours_left, disturbed)
        edges: Floats = np.arange(first, end_step + 1, dtype=np.float64) * step
        edges[0] = now
        moments = [at for event in known for at in (event.start, event.end)]
        ahead = [at for at in self._switchings(known) if now < at < edges[-1] and at not in moments]
        moments += [at for at in ahead if self._lines_change(at, known)]
        if cuts := [at for at in moments if now + INSTANT < at < edges[-1]]:
            edges = np.union1d(edges, cuts)
        starts = edges[:-1] + INSTANT
        silent: dict[str, Flags] = {}
        availability: dict[str, Floats] = {}
        factors: dict[tuple[str, str], Floats] = {}
        for event in known:
            during = (starts >= event.start) & (starts < event.end)
            for asset in event.assets:
                if event.silent:
                    silent[asset] = silent.get(asset, False) | during
                if event.available_share < 1:
                    availability[asset] = availability.get(asset, 1.0) * np.where(during, event.available_share, 1.0)
                for key in event.keys:
                    factors[asset, key] = factors.get((asset, key), 1.0) * np.where(during, event.factor, 1.0)
        open_lines = (self._targets.feeder.normally_open,) * len(starts)
        if any(event.lines for event in known):
            states = [self._state(moment, known) for moment in starts.tolist()]
            open_lines = tuple(state.open_lines for state in states)
            for asset, live in self._locked_out(states).items():
                availability[asset] = availability.get(asset, 1.0) * live
        window = Window(edges, (starts / step).astype(np.intp), open_lines)
        undisturbed = values(window.steps)

        def disturbed_values(asset: str, key: str) -> Floats:
            return undisturbed(asset, key) * factors.get((asset, key), 1.0)

        shown = disturbed_values if factors else undisturbed
        return Conditions(window, shown, availability, hours_left, disturbed, silent=silent)

    def _state(self, moment: float, known: Sequence[Event]) -> Outage:
        active = [event for event in known if event.start <= moment < event.end]
        return self._switching.state(active, lambda event, hours: self._on_clock(event.start + hours) <= moment)

    def _locked_out(self, states: Sequence[Outage]) -> dict[str, Floats]:
        """Return the availability of the sources that are joined to a fault in some slot, and so are kept off."""
        dead = frozenset[int]().union(*{state.dead_buses for state in states})
        return {
            asset: np.array([bus not in state.dead_buses for state in states], dtype=float)
            for asset, bus in self._targets.formers.items()
            if bus in dead
        }

    def _switchings(self, known: Sequence[Event]) -> list[float]:
        """Return the moments at which something may be switched around a fault."""
        faults = [event for event in known if event.lines]
        return [min(self._on_clock(own.start + hours), own.end) for own in faults for hours in self._switching.times]

    def _lines_change(self, moment: float, known: Sequence[Event]) -> bool:
        return self._state(moment - INSTANT, known) != self._state(moment + INSTANT, known)

    def _on_clock(self, hours: float) -> float:
        """Round to the second, and exactly onto a step where it falls on one."""
        steps, rest = divmod(round(min(hours, 1e9) * 3600), self._axis.step_minutes * 60)
        return steps * self._axis.step_hours + rest / 3600


def _first_after(moments: Sequence[float], now: float) -> float:
    upcoming = bisect_right(moments, now)
    return moments[upcoming] if upcoming < len(moments) else math.inf
