"""Things that happen to a microgrid, and the `events` of a scenario that script them."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from gridagora.agents.asset import AssetSpec
from gridagora.feeder.network import Feeder
from gridagora.series.axis import TimeAxis
from gridagora.spec import Finding, KeyPath, Moment, Name, NonNegative, Positive, Spec, suggest


@dataclass(frozen=True)
class Event:
    """What changes between two moments, in hours since the run's start."""

    type: str
    target: str
    start: float
    end: float
    lines: tuple[int, ...] = ()
    """Lines that are out."""
    assets: tuple[str, ...] = ()
    available_share: float = 1.0
    """Of the capacity of `assets`."""
    keys: tuple[str, ...] = ()
    factor: float = 1.0
    """Multiplies the `keys` of `assets`."""
    random: bool = False

    @property
    def is_outage(self) -> bool:
        """Whether capacity is lost."""
        return bool(self.lines) or self.available_share < 1


@dataclass(frozen=True)
class Targets:
    """What events can happen to."""

    feeder: Feeder
    assets: Sequence[AssetSpec]

    def names(self, *types: str) -> tuple[str, ...]:
        """Return the names of the assets of these types, or of all."""
        return tuple(asset.name for asset in self.assets if not types or asset.type in types)

    def line_name(self, index: int) -> str:
        """Name a line by its ends."""
        return f"{self.feeder.lines[index].from_bus}-{self.feeder.lines[index].to_bus}"

    def check_asset(self, path: KeyPath, name: str | None, *types: str) -> Iterable[Finding]:
        """Yield a finding unless an asset of these types has this name; with no name, unless there is any."""
        kind = " or ".join(types) or "asset"
        if name is None and not self.names(*types):
            yield path, f"the scenario has no {kind} for this to act on. Add one, or remove this."
        elif name is not None and name not in self.names(*types):
            yield path, f"there is no {kind} named {name}. {suggest(name, self.names(*types))}"

    def check_line(self, path: KeyPath, ends: tuple[str, str]) -> Iterable[Finding]:
        """Yield a finding unless a line joins these buses."""
        if not self.feeder.lines_between(*ends):
            near = [
                self.line_name(i) for i, line in enumerate(self.feeder.lines) if {line.from_bus, line.to_bus} & {*ends}
            ]
            remedy = f"The lines at these buses are {', '.join(near)}." if near else "Check the feeder's bus names."
            yield path, f"no line joins {ends[0]} and {ends[1]}. {remedy}"


class EventSpec(Spec):
    """The keys of every scripted event."""

    type: str
    start: Moment
    """Local time. It need not fall on a step."""
    hours: Positive
    """How long it lasts."""

    @abstractmethod
    def check(self, targets: Targets) -> Iterable[Finding]:
        """Yield the names that refer to nothing."""

    @abstractmethod
    def event(self, targets: Targets, start: float, end: float) -> Event:
        """Say what changes."""

    def place(self, targets: Targets, axis: TimeAxis) -> Event:
        """Put the event on the time axis."""
        start = axis.hour_of(self.start)
        return self.event(targets, start, start + self.hours)


class LineOutage(EventSpec):
    """A line is open."""

    type: Literal["line_outage"]
    line: tuple[Name, Name]
    """The buses at its ends."""

    def check(self, targets: Targets) -> Iterable[Finding]:
        return targets.check_line(("line",), self.line)

    def event(self, targets: Targets, start: float, end: float) -> Event:
        lines = targets.feeder.lines_between(*self.line)
        return Event(self.type, targets.line_name(lines[0]), start, end, lines=lines)


class AssetOutage(EventSpec):
    """An asset is out of service."""

    type: Literal["asset_outage"]
    asset: Name
    """Its name."""

    def check(self, targets: Targets) -> Iterable[Finding]:
        return targets.check_asset(("asset",), self.asset)

    def event(self, targets: Targets, start: float, end: float) -> Event:
        return Event(self.type, self.asset, start, end, assets=(self.asset,), available_share=0.0)


class GridOutage(EventSpec):
    """Every link to the outside grid is out."""

    type: Literal["grid_outage"]

    def check(self, targets: Targets) -> Iterable[Finding]:
        return targets.check_asset(("type",), None, "grid")

    def event(self, targets: Targets, start: float, end: float) -> Event:
        return Event(self.type, "grid", start, end, assets=targets.names("grid"), available_share=0.0)


class LoadSurge(EventSpec):
    """Demand is multiplied."""

    type: Literal["load_surge"]
    factor: NonNegative
    """What it is multiplied by."""
    asset: Name | None = None
    """One load, interruptible load or heat load. By default every `load`, the feeder's own included."""

    def check(self, targets: Targets) -> Iterable[Finding]:
        others = ("interruptible_load", "heat_load") if self.asset else ()
        return targets.check_asset(("asset",), self.asset, "load", *others)

    def event(self, targets: Targets, start: float, end: float) -> Event:
        assets = (self.asset,) if self.asset else targets.names("load")
        return Event(
            self.type, self.asset or "loads", start, end, assets=assets, keys=("demand_kw",), factor=self.factor
        )


class PriceSpike(EventSpec):
    """The outside grid's import and export prices are multiplied."""

    type: Literal["price_spike"]
    factor: float
    """What they are multiplied by."""

    def check(self, targets: Targets) -> Iterable[Finding]:
        return targets.check_asset(("type",), None, "grid")

    def event(self, targets: Targets, start: float, end: float) -> Event:
        keys = ("import_price", "export_price")
        return Event(self.type, "grid", start, end, assets=targets.names("grid"), keys=keys, factor=self.factor)


EVENT_TYPES: dict[str, type[EventSpec]] = {
    "line_outage": LineOutage,
    "asset_outage": AssetOutage,
    "grid_outage": GridOutage,
    "load_surge": LoadSurge,
    "price_spike": PriceSpike,
}
