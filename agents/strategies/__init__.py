"""Bidding strategies."""

from typing import Literal

from gridagora.market.bids import Bid

__all__ = ["Strategy"]

StrategyChoice = Literal["truthful"]


class Strategy:
    """Turns an asset's true bid into the bid that it submits."""

    def bid(self, true_bid: Bid) -> Bid:
        """Bid truthfully."""
        return true_bid
