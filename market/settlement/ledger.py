"""Who pays whom: two settlements for energy and reserve in each step, and uplift at the end of each day."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gridagora.market.bids import Bid
from gridagora.market.request import Clearing
from gridagora.market.rules import MarketRules
from gridagora.market.settlement import as_bid
from gridagora.market.settlement.accounts import Accounts
from gridagora.market.settlement.asks import is_lumpy
from gridagora.market.settlement.claims import book_day_ahead, claims, planned
from gridagora.market.settlement.conduct import Conduct, Delivered
from gridagora.market.settlement.darkness import supplied
from gridagora.market.settlement.positions import Parties, Position, settled, stacked, undelivered
from gridagora.market.settlement.pricing import Prices
from gridagora.market.settlement.reserve import reserve_payments
from gridagora.market.settlement.uplift import allocate, daily_uplift, guarantee
from gridagora.market.tariffs.sharing import SHARING_RULES
from gridagora.market.window import INSTANT, ZERO_KW, Flags, Floats


class Payments(NamedTuple):
    """The money of part of a slot."""

    pay: Floats
    """By bid, for energy and reserve."""
    surplus: float
    """What the operator keeps."""
    real: Position
    ahead: Position
    """The day-ahead positions that stood."""
    reserve_pay: Floats | None
    """The part of `pay` that is for reserve. It is negative for the consumers who bear it."""

    @property
    def for_energy(self) -> Floats:
        return self.pay if self.reserve_pay is None else self.pay - self.reserve_pay


class Ledger:
    """The accounts of a run, by bid. A step only pays and takes notes; the notes are added up when the day closes."""

    def __init__(self, count: int, rules: MarketRules, reactive: Sequence[int] = ()) -> None:
        """`reactive` are the places of the bids whose reactive power the clearing chooses."""
        self._rules, self._as_bid = rules, rules.pricing == "pay_as_bid"
        self._reactive = () if self._as_bid else reactive
        self._accounts = Accounts(count)
        self._conduct = Conduct(self._accounts)
        self.revenue = self._accounts.revenue
        """The day's so far. Whoever amends a step's pay adds the same here."""
        self.metered: list[int] = []
        """The stores behind members' meters. What they save shows in their member's bill, so they have no guarantee."""
        self.forecasts_err = False
        """Whether loads and weather can differ from their positions without a fault."""
        # Only then can a price lie below an accepted bid that has no commitment.
        self._off_duals = rules.pricing != "marginal" or rules.exchange_share is not None
        self._capped = rules.price_cap is not None or rules.price_floor is not None
        self._parties: Parties | None = None
        self._grids: list[int] = []
        self._parts: list[Delivered] = []
        self._unreviewed: list[tuple[Delivered, Floats]] = []
        self._last: tuple[Clearing, Delivered] | None = None
        self._planned_asks: Floats | None = None
        self._whole = self._faulted = False
        self._unfunded = 0.0
        """What the operator has paid out today so that a fault would not reach consumers."""

    def register(self, truths: Sequence[Bid], bids: Sequence[Bid], strategic: list[int]) -> None:
        """Before a clearing, take note of what strategies have made of the true bids at these places."""
        self._conduct.register(truths, bids, strategic)

    def note_fault(self, failed: list[int]) -> None:
        """Take note of a disturbance that is under way, and of the assets that it has put out or derated."""
        self._faulted, self._accounts.failed[failed], self._accounts.disturbed[:] = True, 1.0, 1.0

    def open_day(self, clearing: Clearing, prices: Prices, day_ends: float | None) -> Position:
        """Take a day-ahead clearing, or with None a schedule for all days. Return its positions by bid and slot."""
        accounts, self._parties, self._whole = self._accounts, None, day_ends is None
        parties = self._meet(clearing)
        self._conduct.forget()
        self._conduct.day_ahead, self._planned_asks = clearing, None
        if day_ends is not None:
            everybody = self._off_duals or prices.uncapped is not None
            owners = ((parties.sells if everybody else parties.committed) | (accounts.lumpy > 0)).nonzero()[0].tolist()
            self._planned_asks = book_day_ahead(accounts, parties, clearing, prices, day_ends, owners)
            self._faulted |= bool((accounts.inherited_until[accounts.stands_in > 0] > clearing.window.edges[0]).any())
        plan = planned(clearing, parties, prices)
        if prices.uncapped is not None and day_ends is not None:
            taken = parties.worth(planned(clearing, parties, prices.uncapped)) - parties.worth(plan)
            accounts.capped += taken @ (clearing.window.hours * (clearing.window.edges[:-1] < day_ends - INSTANT))
        return plan

    def note_real_time(self, clearing: Clearing, prices: Prices, commits: bool) -> None:
        """Take the claims of a real-time clearing, which always decides on blocks and may decide on `commits`."""
        conduct, accounts, bids = self._conduct, self._accounts, clearing.bids
        owners = [
            own for own in conduct.strategic if is_lumpy(bids[own]) and (commits or not bids[own].needs_commitment)
        ]
        if commits:
            conduct.note_starts(clearing)
            if self._rules.commitment == "daily":
                owners += self._meet(clearing).committed.nonzero()[0].tolist()
        for index, (claim, _) in claims(clearing, self._meet(clearing), prices, set(owners)).items() if owners else ():
            if claim > 0:
                # The new plan replaces the rest of the old one, so the claims add up only as far as they were used.
                self._review()
                spent = accounts.asked[index] if accounts.altered[index] else accounts.cost[index]
                used = spent - (accounts.market_worth if self._as_bid else accounts.revenue)[index]
                accounts.claim[index] = max(accounts.claim[index], min(max(used, 0.0), accounts.claim[index]) + claim)

    def settle(
        self, clearing: Clearing, slot: int, hours: float, prices: Prices, bought: Position, costs: Floats
    ) -> Payments:
        """Pay for part of a slot, given the day-ahead positions and each asset's true cost.

        pay = day-ahead quantity x day-ahead price + (delivered - day-ahead quantity) x real-time price.
        """
        parties, partition = self._meet(clearing), clearing.partition
        real = Position(*parties.quantities(clearing, slot), prices.total[slot])
        if clearing.reserve is not None and prices.reserve is not None:
            real = real._replace(reserve_kw=clearing.reserve.held_kw[:, slot], reserve_prices=prices.reserve[slot])
        ahead = bought
        if self._faulted or not partition.all_live:
            truths = self._conduct.truths or clearing.bids
            ahead = parties.without_dark(bought, supplied(clearing, slot, parties, real, truths))
        watched = self._conduct.watch(clearing, slot, self._grids) if self._grids or self._conduct.strategic else []
        part = Delivered(clearing.window.edges.item(slot), hours, slot, real, ahead, bought, costs, watched)
        self._parts.append(part)
        self._last, buses = (clearing, part), parties.buses
        pay = settled(hours, ahead.power_kw, ahead.prices[buses], real.power_kw, real.prices[buses])
        for_heat = None
        if parties.has_heat:
            nodes = parties.heat_buses
            for_heat = settled(hours, ahead.heat_kw, ahead.prices[nodes], real.heat_kw, real.prices[nodes])
            pay += for_heat
        for index in self._reactive:
            if (award := clearing.awards[index]).reactive_kvar is not None and award.reactive_price is not None:
                self._accounts.reactive[index] += abs(award.reactive_kvar[slot]) * award.reactive_price[slot] * hours
        if prices.uncapped is not None:
            self._note_cap(parties, part, prices.uncapped)
        if self._as_bid:
            pay = self._pay_as_bid(parties, part, pay, for_heat)
        reserve_pay = None if real.reserve_kw is None else self._pay_reserve(parties, part)
        if reserve_pay is not None:
            pay += reserve_pay
        self.revenue += pay
        return Payments(pay, -float(np.add.reduce(pay)), real, ahead, reserve_pay)

    def close_day(self, idle_costs: Floats | None = None) -> tuple[Floats, Floats, float]:
        """Return the day's revenue and uplift, and the uplift that falls on the operator.

        On the run's last day, give what each asset would have cost had it idled throughout.
        """
        accounts, parties = self._accounts, self._parties
        assert parties is not None and self._last is not None
        self._add_up()
        clearing, last = self._last
        on = np.zeros(len(self.revenue), dtype=bool)
        for index in (parties.committed | (accounts.lumpy > 0)).nonzero()[0].tolist():
            on[index] = (states := clearing.awards[index].on) is not None and states[last.slot]
        if self._whole:
            accounts.claim[:] = accounts.planned_uplift[:] = np.inf
        deviates = self._deviates(parties)
        uplift = self._daily_uplift(parties, deviates)
        used = np.maximum(uplift, accounts.paid - accounts.market_worth)
        carried = (accounts.claim - np.maximum(used, accounts.carried_claim)).clip(0.0)
        accounts.carried_claim[:] = 0.0 if self._whole else carried * on * (accounts.self_committed == 0)
        faulted, touched = self._is_faulted(parties), accounts.disturbed > 0
        still_forced = accounts.stands_in * (accounts.inherited_until > last.moment + last.hours + INSTANT)
        accounts.stands_in[:] = on * np.maximum(still_forced, faulted * (last.bought.power_kw <= ZERO_KW))
        uplift += accounts.reactive
        accounts.planned_uplift += accounts.reactive * (not faulted)
        if self.metered:
            accounts.unguaranteed[self.metered] = 1.0
        uplift += guarantee(accounts, parties, uplift, on, idle_costs)
        if (total := float(uplift.sum())) + self._unfunded > 0:
            foreseen = float(np.minimum(uplift, accounts.planned_uplift).sum())
            faulted |= bool((uplift > accounts.planned_uplift + 1e-9)[touched].any())
            deviations_kwh = np.where(deviates, accounts.short_kwh, accounts.withdrawn_kwh * accounts.altered)
            rest, most = total - foreseen + self._unfunded, self._rules.value_of_lost_load
            uplift -= allocate(accounts, foreseen, rest, deviations_kwh, faulted, most)
        revenue, self._faulted, self._unfunded = self.revenue.copy(), False, 0.0
        accounts.begin_day()
        return revenue, uplift + 0.0, float(uplift.sum())

    def state(self) -> Any:
        """Return the open accounts as plain data."""
        self._review()
        return {"accounts": self._accounts.state(), "faulted": self._faulted, "unfunded": self._unfunded}

    def restore(self, state: Any) -> None:
        """Go back to what `state` returned. Within a day, the real-time bids then stand for the day-ahead ones."""
        own = state if isinstance(state, dict) else {"accounts": state, "faulted": False, "unfunded": 0.0}
        self._accounts.restore(own["accounts"])
        self._faulted, self._unfunded, self._parts, self._planned_asks = own["faulted"], own["unfunded"], [], None
        self._unreviewed = []
        self._conduct.forget()

    def _daily_uplift(self, parties: Parties, deviates: Flags) -> Floats:
        accounts = self._accounts
        loses = (accounts.cost > self.revenue + 1e-9) & parties.sells & ~parties.is_grid
        if not (self._off_duals or loses.any() or accounts.claim.any() or accounts.capped.any()):
            self._unreviewed = []
            return np.zeros(len(loses))
        self._review()
        uplift = daily_uplift(accounts, parties, deviates, on_bids=self._rules.pricing not in SHARING_RULES)
        if self._as_bid:
            uplift[parties.paid_as_bid] = 0.0
        elif not self._grids:
            uplift[parties.is_grid & (accounts.altered == 0)] = 0.0
        return uplift

    def _meet(self, clearing: Clearing) -> Parties:
        if self._parties is None:
            self._parties = Parties(self._conduct.truths or clearing.bids)
            self._grids = self._parties.is_grid.nonzero()[0].tolist() if self._off_duals or self._capped else []
        return self._parties

    def _deviates(self, parties: Parties) -> Flags:
        """Return those for whom any shortfall is their own. Others fall short only where the market moves them."""
        own = self._accounts.failed + self._accounts.altered * ~parties.sells > 0
        return own | parties.uncertain if self.forecasts_err or self._faulted else own

    def _is_faulted(self, parties: Parties) -> bool:
        """Say whether anything has failed today, or a strategy has gone back on a position."""
        withdrew = self._accounts.withdrawn_kwh * self._accounts.altered > ZERO_KW
        return self._faulted or bool(np.count_nonzero(withdrew & ~(parties.uncertain & self.forecasts_err)))

    def _add_up(self) -> None:
        """Book the parts that were noted, all at once."""
        accounts, parties, parts, self._parts = self._accounts, self._parties, self._parts, []
        if not parts or parties is None:
            return
        hours = np.array([part.hours for part in parts])
        real, ahead, bought = (stacked([part[rank] for part in parts]) for rank in (3, 4, 5))  # type: ignore[misc]
        accounts.cost += np.sum([part.costs for part in parts], axis=0)
        accounts.consumed_kwh += parties.consumption_kw(real) @ hours
        accounts.bought_kwh += parties.consumption_kw(bought) @ hours
        short_kw = np.maximum(ahead.power_kw - real.power_kw, 0.0) + np.maximum(ahead.heat_kw - real.heat_kw, 0.0)
        missing = undelivered(ahead, real)
        accounts.short_kwh += (short_kw if missing.reserve_kw is None else short_kw + missing.reserve_kw) @ hours
        at_real = missing._replace(prices=real.prices, reserve_prices=real.reserve_prices)
        buy_back = np.maximum(parties.worth(at_real) - parties.worth(missing), 0.0) * hours
        accounts.buy_back += buy_back.sum(axis=1)
        if parts[-1].watched:
            self._unreviewed += zip(parts, buy_back.T, strict=True)

    def _review(self) -> dict[int, tuple[float, bool]]:
        """Hold the watched bids against those that won, and return the findings of the last part."""
        self._add_up()
        found, self._unreviewed = [self._conduct.review(*own) for own in self._unreviewed], []
        return found[-1] if found else {}

    def _note_cap(self, parties: Parties, part: Delivered, uncapped: Prices) -> None:
        real, ahead, slot = part.real, part.ahead, part.slot
        stood = 0.0 if self._whole else 1.0
        change = Position(
            real.power_kw - stood * ahead.power_kw,
            real.heat_kw - stood * ahead.heat_kw,
            uncapped.total[slot] - real.prices,
        )
        self._accounts.capped += parties.worth(change) * part.hours

    def _pay_as_bid(self, parties: Parties, part: Delivered, worth: Floats, for_heat: Floats | None) -> Floats:
        accounts, asked = self._accounts, part.costs.copy()
        reviewed, fails = self._review(), self._deviates(parties)
        for index, (own, withdrew) in reviewed.items():
            if accounts.altered[index] or parties.is_grid[index]:
                asked[index], fails[index] = own, fails[index] or withdrew
        planned_ask = as_bid.planned_asks(accounts, parties, part, self._conduct.day_ahead, self._planned_asks)
        pay = as_bid.pay_sellers(accounts, parties, part, worth, asked, planned_ask, fails)
        protected = planned_ask if self._is_faulted(parties) else None
        rebates, unfunded = as_bid.rebates(parties, part, pay, for_heat, protected)
        self._unfunded += unfunded
        return pay + rebates

    def _pay_reserve(self, parties: Parties, part: Delivered) -> Floats:
        if self._conduct.strategic:
            self._review()
        called = None
        if self._as_bid:
            withdrew = self._accounts.withdrawn_kwh * self._accounts.altered > ZERO_KW
            called = parties.paid_as_bid & ~(self._deviates(parties) | withdrew)
        pay, unfunded = reserve_payments(parties, part, self._is_faulted(parties), called)
        self._unfunded += unfunded
        return pay
