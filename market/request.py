"""What a clearing is asked, and what it answers."""

from collections.abc import Callable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

from gridagora.market.bids import Award, Bid
from gridagora.market.islands import Partition, Topology
from gridagora.market.rules import MarketRules
from gridagora.market.valuation import Valuation
from gridagora.market.window import Floats, Window

Futures = Sequence[tuple[float, Sequence[Bid]]]
"""The probability of each future, and everybody's bids in it."""
_NONE: Mapping[int, Floats] = MappingProxyType({})


class Request(NamedTuple):
    """Bids over a window, and the terms on which to clear them."""

    futures: Futures
    window: Window
    topology: Topology
    rules: MarketRules
    yielding_prices: tuple[float, float]
    """For a kWh of power and one of heat: the price of an aim that outranks trade and yields to load."""
    valuation: Valuation | None = None
    """What is left in stores at the window's end is worth. Without one, each store keeps to its even pace."""
    binding: int = 0
    """How many slots, from the first, will be delivered."""
    held: Mapping[int, Floats] = _NONE
    """Commitments that are already made, by bid: 1, 0, or NaN where undecided."""
    premiums: Floats | None = None
    """By bid and slot, what a kWh costs on top where a unit is undecided. See `cycling_premiums`."""
    dump_prices: Mapping[int, Floats] = _NONE
    """The units that may run below their minimum, by bid: the price of a kWh below it, or NaN where they may not."""
    relaxed: bool = False
    """Leave whole numbers out."""
    rounded: bool = False
    """Take commitments that are rounded from the relaxation, whatever their gap, if they lose no more critical load."""
    hedged: bool = False
    """Whether the first slot binds, and the weather after it may differ from the forecast."""
    outlook: bool = False
    """Whether this is the outlook: relaxed, with every unit undecided and the feeder's rows less exact."""
    values_between: tuple[float, float] | None = None
    """Ask what stored energy is worth at each slot's end between these hours."""
    emission_cap_kg: float | None = None
    """Least cost within this cap; one that cannot be met without shedding load is raised until it can."""
    reserve_kw: Floats | None = None
    """The spinning reserve to buy in each slot."""
    stores_hold_reserve: bool = True
    order: Sequence[int] | None = None
    """In which the bids enter the program."""
    reference: Callable[[], Floats] | None = None
    """Where a range of prices clears, the nearest to these holds: by node, then those of reserve. Zero by default."""

    @property
    def rolling(self) -> bool:
        """Whether the first slot binds and the rest is a plan."""
        return 0 < self.binding < len(self.window)


class Shortage(NamedTuple):
    """What a clearing fell short of, by slot."""

    lost_kwh: Floats
    """Firm power and heat that went unserved where a source could have reached it, and what sessions missed.

    The last slot also has the energy that stores lack for load after the window.
    """
    missed_kwh: Floats
    """Dips into reserves, and final levels that were missed."""
    reserve_kw: Floats
    """What `reserve_share` or the spinning reserve lacks, whichever is more."""


class Reserve(NamedTuple):
    """The spinning reserve that a clearing bought."""

    held_kw: Floats
    """By bid and slot."""
    prices: Floats
    """For a kW and an hour, by slot and node."""


class Clearing(NamedTuple):
    """Awards and marginal prices. Prices are by slot and node: the buses, the lossless networks, and heat last."""

    window: Window
    bids: Sequence[Bid]
    awards: list[Award]
    injection_kw: Floats
    """By bid and slot. Each award's array is a row of this one."""
    partition: Partition
    prices: Floats
    congestion: Floats
    """The part of each price that voltage and line limits cause."""
    shortage: Shortage
    objective: float = 0.0
    gap: float = 0.0
    valuation: Valuation | None = None
    """The answer to `values_between`."""
    reserve: Reserve | None = None

    def commitments(self) -> dict[int, Floats]:
        """Return each committed unit's state by slot."""
        return {index: award.on.astype(float) for index, award in enumerate(self.awards) if award.on is not None}
