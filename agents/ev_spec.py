"""The keys of an EV fleet."""

from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Discriminator, Field, Tag

from gridagora.agents.asset import AssetSpec
from gridagora.series.axis import TimeAxis
from gridagora.series.reading import series_files
from gridagora.series.sessions import SessionFile
from gridagora.spec import Efficiency, Finding, Moment, NonNegative, Positive, Share, Spec


class SessionSpec(Spec):
    """One stay at a charger."""

    arrival: Moment
    """Local time."""
    departure: Moment
    """Local time."""
    energy_kwh: NonNegative
    """What the battery must gain."""
    charge_kw: Positive | None = None
    """The most that is drawn; the fleet's by default."""


SessionSource = Annotated[
    Annotated[tuple[SessionSpec, ...], Tag("(list)")] | Annotated[SessionFile, Tag("(file)")],
    Discriminator(lambda value: "(list)" if isinstance(value, list | tuple) else "(file)"),
]


class EvFleetSpec(AssetSpec):
    """Vehicles that must each get their energy before they leave. What is missing is lost load."""

    type: Literal["ev_fleet"]
    vehicles: int | None = Field(None, ge=0, le=1_000_000)
    """Draw sessions at random for this many vehicles."""
    sessions: SessionSource | None = None
    """Or take them from a list or a file. The fleet knows these ahead."""
    location: Literal["home", "workplace", "public"] = "home"
    """Whose arrival statistics drawn sessions follow."""
    daily_share: Share = 0.6
    """The chance that a vehicle charges on a given day."""
    charge_kw: Positive = 7.4
    """The most that one vehicle draws."""
    min_charge_kw: NonNegative = 0.0
    """A vehicle draws nothing or at least this, but for the step in which it gets the last of its energy."""
    charge_efficiency: Efficiency = 0.9
    """The share of what is drawn that reaches the battery."""
    battery_kwh: Positive = 60.0
    """The size of a vehicle's battery."""
    departure_share: Efficiency = 0.9
    """How full a battery is once it has its session's energy."""
    discharge_kw: NonNegative = 0.0
    """Vehicle-to-grid: the most that one vehicle delivers."""
    discharge_efficiency: Efficiency = 0.9
    """Vehicle-to-grid: the share of what leaves the battery that is delivered."""
    discharge_cost_per_kwh: NonNegative = 0.0
    """Vehicle-to-grid: wear for each kWh delivered."""
    min_share: Share = 0.2
    """Vehicle-to-grid: no battery is discharged below this share."""
    shortfall_price: Positive | None = None
    """The cost of a kWh that a vehicle leaves without. By default the market's value of lost load."""
    pool_above: int = Field(12, ge=0)
    """A window with more sessions than this bids them as one store. Not with V2G, a least power or `schedule`."""

    emits = False

    def pools(self, sessions: int) -> bool:
        """Say whether a rolling window with this many sessions bids them as one store."""
        return sessions > self.pool_above and not (self.discharge_kw or self.min_charge_kw)

    def findings(self) -> Iterable[Finding]:
        yield from super().findings()
        yield from self.out_of_order("min_charge_kw", "charge_kw")
        yield from self.out_of_order("min_share", "departure_share")
        if (self.vehicles is None) == (self.sessions is None):
            yield ("vehicles",), "give either vehicles or sessions, and not both."

    def files(self, folder: Path) -> list[Path]:
        own = series_files(self.sessions, folder) if isinstance(self.sessions, SessionFile) else []
        return super().files(folder) + own

    def findings_in(self, axis: TimeAxis) -> Iterable[Finding]:
        for rank, session in enumerate(self.sessions if isinstance(self.sessions, tuple) else ()):
            try:
                if axis.hour_of(session.departure) <= axis.hour_of(session.arrival):
                    yield ("sessions", rank, "departure"), "is not after the arrival. Correct one of them."
            except ValueError as error:
                yield ("sessions", rank), str(error)
