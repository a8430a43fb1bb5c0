"""Which buses are live in each slot, and which bid holds each island's voltage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridagora.feeder.flow.circuit import Circuit
from gridagora.feeder.network import Feeder
from gridagora.market.bids import Bid
from gridagora.market.capability import Capability
from gridagora.market.window import Flags, Floats, Indices, Window

_KEPT = 64
_GRID_FIRST_KW = 1e12


@dataclass(frozen=True)
class Island:
    """A live part of the feeder, over the slots in which one bid forms its grid."""

    circuit: Circuit
    open_lines: frozenset[int]
    members: Flags
    """By node: the buses, and then the lossless networks, of which none is a member."""
    slots: Indices
    former: int
    """The index of the bid at the circuit's slack bus."""
    unsure: Flags
    """Of `slots`, those in which only units that the clearing may switch off can form the grid."""
    has_voltage: bool
    """False where the scenario has no feeder."""
    bus_count: int

    @cached_property
    def buses(self) -> Flags:
        """`members`, by bus alone."""
        return self.members[: self.bus_count]

    @cached_property
    def is_unsure(self) -> bool:
        """Whether any of its slots is."""
        return bool(self.unsure.any())

    @cached_property
    def key(self) -> tuple[frozenset[int], int]:
        """Equal for islands with the same physics."""
        return self.open_lines, self.circuit.slack


@dataclass(frozen=True, eq=False)
class Partition:
    """The islands of a window. Windows with the same islands usually get the same object."""

    islands: list[Island]
    live: Flags
    """By bus and slot. The last rows are the lossless networks, which are always live."""
    revivable: Flags
    """As `live`, had every available unit been committed."""
    split: bool
    """Whether any slot has more than one live island."""
    buses: int

    @cached_property
    def all_live(self) -> bool:
        """Whether no bus is ever dark."""
        return bool(self.live.all())

    @cached_property
    def has_lines(self) -> bool:
        """Whether any island has losses."""
        return any(len(island.circuit.lines) for island in self.islands)


class Topology:
    """A feeder, with the islands and circuits of its recent switching states at hand."""

    def __init__(self, feeder: Feeder, networks: int = 1, capability: Capability | None = None) -> None:
        """`networks` counts the lossless networks: bids name them as the buses -1 (heat), -2 and so on."""
        self.capability = capability
        self.feeder, self.buses = feeder, len(feeder.buses)
        self.nodes = self.buses + networks
        self.standing_kva = np.array(
            [-1j * bus.load_kvar * (bus.load_kw <= 0) for bus in feeder.buses] + [0] * networks
        )
        """Reactive load without active load, which nobody bids for."""
        self._steady: dict[tuple[frozenset[int], int, int], Partition] = {}
        self._members: dict[frozenset[int], list[Flags]] = {}
        self._circuits: dict[tuple[frozenset[int], int], Circuit] = {}

    def partition(self, bids: Sequence[Bid], window: Window, held: Mapping[int, Floats]) -> Partition:
        """Find the live islands. The grid forms its island; elsewhere the largest available source does."""
        if (usual := self._under_one_source(bids, window)) is not None:
            return usual
        islands: list[Island] = []
        live = np.zeros((self.nodes, len(window)), dtype=bool)
        live[self.buses :] = True
        revivable, count = live.copy(), np.zeros(len(window))
        for open_lines in dict.fromkeys(window.open_lines):
            slots = np.flatnonzero([state == open_lines for state in window.open_lines])
            for members in self._islands(open_lines):
                owners = [index for index, bid in enumerate(bids) if bid.grid_forming and members[bid.bus]]
                possible, usable, sure = self._sources(bids, owners, slots, held)
                revivable[np.ix_(members, slots)] = possible
                best = np.where(usable.any(axis=0), usable.argmax(axis=0), -1) if owners else np.full(len(slots), -1)
                for rank in sorted(set(best.tolist()) - {-1}):
                    own, former = best == rank, owners[rank]
                    circuit = self._circuit(open_lines, bids[former].bus)
                    wired = bool(self.feeder.lines)
                    islands.append(
                        Island(circuit, open_lines, members, slots[own], former, ~sure[own], wired, self.buses)
                    )
                    live[np.ix_(members, slots[own])] = True
                    count[slots[own]] += 1
        return Partition(islands, live, revivable, count.max() > 1, self.buses)

    def _under_one_source(self, bids: Sequence[Bid], window: Window) -> Partition | None:
        """Answer at once for nearly every window: one unchanging network that one source is sure to hold throughout."""
        open_lines, wired, length = window.open_lines[0], bool(self.feeder.lines), len(window)
        if window.open_lines.count(open_lines) < length or len(parts := self._islands(open_lines)) > 1:
            return None
        formers = [index for index, bid in enumerate(bids) if bid.grid_forming]
        links = [index for index in formers if bids[index].external]
        if wired and (len(links) != 1 or bids[links[0]].bus != self.feeder.reference):
            return None
        for former in links if wired else links + formers:
            if (capacity := bids[former].forming_kw()) is not None and np.count_nonzero(capacity) == length:
                break
        else:
            return None
        if (key := (open_lines, former, length)) not in self._steady:
            if len(self._steady) >= _KEPT:
                self._steady.clear()
            live, never = np.ones((self.nodes, len(window)), dtype=bool), np.zeros(len(window), dtype=bool)
            circuit = self._circuit(open_lines, self.feeder.reference)
            island = Island(circuit, open_lines, parts[0], window.slots, former, never, wired, self.buses)
            self._steady[key] = Partition([island], live, live, False, self.buses)
        return self._steady[key]

    def _sources(
        self, bids: Sequence[Bid], owners: list[int], slots: Indices, held: Mapping[int, Floats]
    ) -> tuple[Flags, Floats, Flags]:
        """Return where any source is available, each one's rank as former, and where one is sure to run."""
        usable = np.zeros((len(owners), len(slots)))
        possible, sure = np.zeros(len(slots), dtype=bool), np.zeros(len(slots), dtype=bool)
        for rank in sorted(range(len(owners)), key=lambda rank: not bids[owners[rank]].external):
            bid = bids[owners[rank]]
            if (capacity := bid.forming_kw()) is None:
                continue
            available = capacity[slots] > 0
            possible |= available
            # Without lines there is no voltage to hold, so a unit counts whether it runs or not.
            switched = bid.needs_commitment and bool(self.feeder.lines)
            if switched and owners[rank] in held:
                available, switched = available & (held[owners[rank]][slots] != 0), False
            sure |= available & (not switched)
            usable[rank] = available * (capacity[slots] + bid.external * _GRID_FIRST_KW)
            if bid.external and bid.bus == self.feeder.reference:
                usable[rank] *= 2
                if available.all():
                    break
        return possible, usable, sure

    def _islands(self, open_lines: frozenset[int]) -> list[Flags]:
        if open_lines not in self._members:
            if len(self._members) >= _KEPT:
                self._members.clear()
            nodes = np.arange(self.nodes)
            self._members[open_lines] = [np.isin(nodes, buses) for buses in self.feeder.islands(open_lines)]
        return self._members[open_lines]

    def _circuit(self, open_lines: frozenset[int], slack: int) -> Circuit:
        if (open_lines, slack) not in self._circuits:
            if len(self._circuits) >= _KEPT:
                self._circuits.clear()
            self._circuits[open_lines, slack] = Circuit(self.feeder, open_lines, slack)
        return self._circuits[open_lines, slack]
