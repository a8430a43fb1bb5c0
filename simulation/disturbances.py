"""The `disturbances` of a scenario: random processes that produce events."""

from abc import abstractmethod
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Literal

from pydantic import Field

from gridagora.simulation.events import Event, Targets
from gridagora.spec import Finding, Name, Positive, Spec
from gridagora.streams import stream

HOURS_PER_YEAR = 8760


class DisturbanceSpec(Spec):
    """Each item fails and is repaired on its own, after exponentially distributed times."""

    type: str
    failures_per_year: float = Field(ge=0, le=HOURS_PER_YEAR)
    """For each item, while it is in service."""
    repair_hours: Positive
    """The mean time to repair."""

    @abstractmethod
    def check(self, targets: Targets) -> Iterable[Finding]:
        """Yield the names that refer to nothing."""

    @abstractmethod
    def items(self, targets: Targets) -> Iterable[Event]:
        """Yield, for each item that can fail, its outage without a time."""


class LineOutages(DisturbanceSpec):
    """Lines fail at random."""

    type: Literal["line_outage"]
    lines: tuple[tuple[Name, Name], ...] | None = None
    """Pairs of buses. By default every line that is normally closed."""

    def check(self, targets: Targets) -> Iterable[Finding]:
        if not targets.feeder.lines:
            yield ("type",), "the scenario has no lines to fail. Add a feeder, or remove this."
        for rank, ends in enumerate(self.lines or ()):
            yield from targets.check_line(("lines", rank), ends)

    def items(self, targets: Targets) -> Iterable[Event]:
        feeder = targets.feeder
        closed = [index for index in range(len(feeder.lines)) if index not in feeder.normally_open]
        for index in closed if self.lines is None else (i for ends in self.lines for i in feeder.lines_between(*ends)):
            yield Event(self.type, targets.line_name(index), 0, 0, lines=(index,))


class AssetOutages(DisturbanceSpec):
    """Assets fail at random."""

    type: Literal["asset_outage"]
    assets: tuple[Name, ...] | None = None
    """Their names. By default every generator and CHP."""

    def check(self, targets: Targets) -> Iterable[Finding]:
        if self.assets is None:
            yield from targets.check_asset(("assets",), None, "generator", "chp")
        for rank, name in enumerate(self.assets or ()):
            yield from targets.check_asset(("assets", rank), name)

    def items(self, targets: Targets) -> Iterable[Event]:
        for name in targets.names("generator", "chp") if self.assets is None else self.assets:
            yield Event(self.type, name, 0, 0, assets=(name,), available_share=0.0)


class GridOutages(DisturbanceSpec):
    """The outside grid fails at random, at all its links together."""

    type: Literal["grid_outage"]

    def check(self, targets: Targets) -> Iterable[Finding]:
        return targets.check_asset(("type",), None, "grid")

    def items(self, targets: Targets) -> Iterable[Event]:
        yield Event(self.type, "grid", 0, 0, assets=targets.names("grid"), available_share=0.0)


DISTURBANCE_TYPES: dict[str, type[DisturbanceSpec]] = {
    "line_outage": LineOutages,
    "asset_outage": AssetOutages,
    "grid_outage": GridOutages,
}


def draw_events(processes: Sequence[DisturbanceSpec], targets: Targets, hours: float, seed: int) -> Iterator[Event]:
    """Yield the events of a period. Each item has its own stream, so adding an asset leaves the others' faults."""
    seen: Counter[tuple[str, str]] = Counter()
    for process in processes:
        for item in process.items(targets):
            seen[item.type, item.target] += 1
            generator, now = stream(seed, "faults", item.type, item.target, seen[item.type, item.target]), 0.0
            while process.failures_per_year:
                start = now + generator.exponential(HOURS_PER_YEAR / process.failures_per_year)
                if start >= hours:
                    break
                now = start + generator.exponential(process.repair_hours)
                yield replace(item, start=start, end=now, random=True)
