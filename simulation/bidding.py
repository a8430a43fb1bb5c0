"""From true bids to submitted ones."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from gridagora.agents.asset import Asset, AssetSpec, Part, Record
from gridagora.agents.context import Outlook
from gridagora.agents.strategies import Strategy
from gridagora.market.bids import Bid
from gridagora.market.operator import Operator
from gridagora.market.window import Floats
from gridagora.simulation.scenario import Scenario
from gridagora.spec import Finding


def strategy_findings(scenario: Scenario) -> Iterator[tuple[str, Finding]]:
    """Yield each problem with a strategy: the asset's name, and a finding below that asset."""
    yield from ()


def strategy_files(assets: Sequence[AssetSpec], folder: Path) -> list[Path]:
    """Return the user's files that the strategies read."""
    return []


class Bidders:
    """Each asset's strategy, and what it is told."""

    def __init__(self, scenario: Scenario, assets: Sequence[Asset], operator: Operator) -> None:
        self._strategies = [Strategy() for _ in assets]

    def submit(self, truths: Sequence[Bid], outlook: Outlook, day_ahead: bool) -> list[Bid]:
        """Return the bids to submit. With several futures, the day-ahead market calls this once for each."""
        return [strategy.bid(truth) for strategy, truth in zip(self._strategies, truths, strict=True)]

    def observe(self, part: Part, records: Sequence[Record], pay: Floats, prices: Floats) -> None:
        """Learn what each asset did and was paid in part of a step, and the real-time prices by bus."""

    def close_day(self, profits: Floats) -> None:
        """Learn each asset's profit of the day, uplift included."""

    def state(self) -> Any:
        """Return what the strategies have learnt, as plain data."""

    def restore(self, state: Any) -> None:
        """Go back to what `state` returned."""
