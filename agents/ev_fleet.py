"""A fleet of electric vehicles at one bus."""

from typing import Any, NamedTuple

import numpy as np

from gridagora.agents.asset import Asset, Part, Record, is_on
from gridagora.agents.charging_sessions import DrawnSessions, Habits, Sessions
from gridagora.agents.context import Conditions
from gridagora.agents.ev_spec import EvFleetSpec
from gridagora.market.bids import Award, Bundle, Pool, Store
from gridagora.market.window import INSTANT, Floats, Window, constant
from gridagora.series.sessions import SessionFile, read_sessions


class _Plan(NamedTuple):
    """The sessions behind the last bid."""

    sessions: Sessions
    gained_kwh: Floats
    plugged: Floats
    """By session and slot, the share of the step at a working charger."""
    later_kwh: Floats
    """What each session can still gain after the window."""
    pooled: bool


class EvFleet(Asset[EvFleetSpec]):
    """Bids a store for each session, or one store for many.

    The market clears a pooled store as a mix of profiles that its sessions can follow, and says what each one draws.
    """

    def prepare(self) -> None:
        spec, site = self.spec, self.site
        self._gained_kwh: dict[int, float] = {}
        self._price = spec.shortfall_price or site.rules.value_of_lost_load
        self._real: Sessions | DrawnSessions
        self._expected: DrawnSessions | None = None
        self._both: tuple[Sessions, Sessions, Sessions] | None = None
        """A table of real sessions, one of expected ones, and the two as one."""
        if spec.vehicles is None:
            self._real = self._listed().within(site.axis.hours)
            if not len(self._real.number):
                site.warn(f"{self.name}: none of its sessions lies in the simulated period.")
            return
        most_kwh = spec.battery_kwh * spec.departure_share
        habits = Habits(
            spec.vehicles, spec.location, spec.daily_share, spec.charge_kw, spec.charge_efficiency, most_kwh
        )
        self._real = DrawnSessions(habits, site.axis, site.data_folder, site.seed, "sessions", self.name)
        if not site.foresight:
            self._expected = DrawnSessions(habits, site.axis, site.data_folder, site.seed, "expected", self.name)

    def _listed(self) -> Sessions:
        source, axis = self.spec.sessions, self.site.axis
        if isinstance(source, SessionFile):
            table = read_sessions(source, axis, self.site.folder)
            for warning in table.warnings:
                self.site.warn(warning)
            columns = np.array([table.arrival_hour, table.departure_hour, table.energy_kwh, table.charge_kw])
        else:
            rows = [
                (axis.hour_of(s.arrival), axis.hour_of(s.departure), s.energy_kwh, s.charge_kw) for s in source or ()
            ]
            columns = np.array(rows, dtype=float).reshape(-1, 4).T
        charge_kw = np.nan_to_num(columns[3], nan=self.spec.charge_kw)
        return Sessions(np.arange(len(charge_kw)), columns[0], columns[1], columns[2], charge_kw)

    def true_bid(self, conditions: Conditions) -> Bundle:
        spec, window, step = self.spec, conditions.window, self.site.axis.step_hours
        sessions, starts = self._visible(conditions), window.steps * step
        overlap = np.minimum(sessions.departure[:, None], starts + step) - np.maximum(sessions.arrival[:, None], starts)
        later_hours = np.maximum(sessions.departure - window.edges.item(-1), 0)
        self._plan = _Plan(
            sessions,
            gained_kwh=np.array([self._gained_kwh.get(number, 0.0) for number in sessions.number.tolist()]),
            plugged=np.maximum(overlap, 0.0) * (conditions.available(self.name) / step),
            later_kwh=later_hours * sessions.charge_kw * spec.charge_efficiency,
            pooled=spec.pools(len(sessions.number)) and not conditions.whole,
        )
        if self._plan.pooled:
            return Bundle(bus=self.bus, parts=(self._pool(window),))
        present = overlap > INSTANT
        spans = zip(present.argmax(axis=1).tolist(), np.add.reduce(present, axis=1).tolist(), strict=True)
        parts = [self._single(index, first, max(count, 1), window.hours) for index, (first, count) in enumerate(spans)]
        return Bundle(bus=self.bus, parts=tuple(parts))

    def _visible(self, conditions: Conditions) -> Sessions:
        """Real sessions that have begun, and the rest as the fleet expects them: another draw of the same habits."""
        window, step = conditions.window, self.site.axis.step_hours
        start, end = window.steps.item(0) * step, window.edges.item(-1)
        if self._expected is None or conditions.whole:
            return self._real.between(start, end)
        real, expected = self._real.around(start, end), self._expected.around(start, end)
        if self._both is None or self._both[0] is not real or self._both[1] is not expected:
            self._both = real, expected, Sessions.join([real, expected._replace(number=-1 - expected.number)])
        both, count = self._both[2], len(real.number)
        shown = both.departure > start + INSTANT
        shown[:count] &= real.arrival < start + step - INSTANT
        shown[count:] &= (expected.arrival >= start + step) & (expected.arrival < end - INSTANT)
        return both.only(shown)

    def _pool(self, window: Window) -> Store:
        plan, efficiency = self._plan, self.spec.charge_efficiency
        sessions, gained = plan.sessions, plan.gained_kwh
        limits = plan.plugged * sessions.charge_kw[:, None]
        reach, total_kw = limits @ window.hours * efficiency, limits.sum(axis=0)
        need = np.maximum(sessions.energy_kwh - gained, 0.0)
        paced = gained + need * reach / np.maximum(reach + plan.later_kwh, 1e-9)
        target, stays = np.zeros(len(window)), bool(np.count_nonzero(plan.later_kwh))
        target[-1] = np.maximum(need - plan.later_kwh, 0.0).sum()
        return Store(
            bus=self.bus,
            charge_kw=total_kw,
            discharge_kw=np.zeros(len(window)),
            initial_kwh=0.0,
            max_kwh=need.sum() * window.ones,
            target_kwh=target,
            shortfall_price=self._price,
            charge_efficiency=efficiency,
            end_value=None if stays else 0.0,
            due_kwh=need.sum() if stays else None,
            paced_kwh=(paced - gained).sum(),
            label=-1,
            pool=Pool(sessions.number, limits, gained, sessions.energy_kwh, plan.later_kwh, paced, total_kw),
        )

    def _single(self, index: int, first: int, count: int, hours: Floats) -> Store:
        """Levels count from what the battery held on arrival."""
        spec, plan = self.spec, self._plan
        plugged, energy = plan.plugged[index, first : first + count], plan.sessions.energy_kwh.item(index)
        gained, lowest, highest = plan.gained_kwh.item(index), 0.0, energy
        if spec.discharge_kw:
            lowest = min(energy - (spec.departure_share - spec.min_share) * spec.battery_kwh, 0.0)
            highest = energy + (1 - spec.departure_share) * spec.battery_kwh
        charge_kw, later = plan.sessions.charge_kw.item(index), plan.later_kwh.item(index)
        target = np.full(count, min(lowest, gained))
        target[-1] = max(energy - later, min(lowest, gained))
        reach = float(plugged @ hours[first : first + count]) * (charge_kw * spec.charge_efficiency) if later else 0.0
        return Store(
            bus=self.bus,
            first_slot=first,
            label=plan.sessions.number.item(index),
            charge_kw=plugged * charge_kw,
            least_kw=plugged * min(spec.min_charge_kw, charge_kw) if spec.min_charge_kw else None,
            discharge_kw=plugged * spec.discharge_kw if spec.discharge_kw else constant(0.0, count),
            initial_kwh=gained,
            min_kwh=min(lowest, gained),
            max_kwh=np.full(count, max(highest, gained)),
            target_kwh=target,
            shortfall_price=self._price,
            charge_efficiency=spec.charge_efficiency,
            discharge_efficiency=spec.discharge_efficiency,
            discharge_price=spec.discharge_cost_per_kwh,
            end_value=None if later else 0.0,
            due_kwh=energy if later else None,
            later_kwh=later,
            paced_kwh=gained + (energy - gained) * reach / (reach + later) if later else 0.0,
        )

    def follow(self, truth: Bundle, award: Award, part: Part) -> Record:
        spec, plan, step = self.spec, self._plan, self.site.axis.step_hours
        sessions, power = plan.sessions, award.injection_kw.item(part.slot)
        step_ends = (part.window.steps.item(part.slot) + 1) * step
        if not np.count_nonzero(arrived := sessions.arrival < step_ends):
            self._gained_kwh = {}
            return Record(power)
        if award.parts and (drawn := award.parts[0].sessions_kw) is not None:
            given = drawn * (power / max(drawn.sum(), 1e-12))
        else:
            given = np.array([own.injection_kw.item(part.slot) for own in award.parts])
        gain_kw = np.where(given > 0, -given / spec.discharge_efficiency, -given * spec.charge_efficiency)
        np.add(plan.gained_kwh, gain_kw * part.hours, out=plan.gained_kwh)
        # A session's power is a mean over whole steps, so its account closes at the end of the step that it leaves in.
        closing = np.ceil(sessions.departure / step - INSTANT) * step
        staying = (closing > part.end + INSTANT) & arrived
        to_go = sessions.energy_kwh - plan.gained_kwh
        missing = sum(to_go[(np.abs(closing - part.end) <= INSTANT) & (to_go > 1e-5)].tolist())
        self._gained_kwh = dict(zip(sessions.number[staying].tolist(), plan.gained_kwh[staying].tolist(), strict=True))
        wear = spec.discharge_cost_per_kwh and np.maximum(given, 0).sum() * spec.discharge_cost_per_kwh
        return Record(
            power,
            on=is_on(power),
            unserved_kw=missing / part.hours,
            cost=missing * self._price + wear * part.hours,
            stored_kwh=np.maximum(spec.departure_share * spec.battery_kwh - to_go[staying], 0).sum(),
        )

    def state(self) -> dict[str, Any]:
        return {"sessions": list(self._gained_kwh), "gained_kwh": list(self._gained_kwh.values())}

    def restore(self, state: dict[str, Any]) -> None:
        self._gained_kwh = dict(zip(state["sessions"], state["gained_kwh"], strict=True))
