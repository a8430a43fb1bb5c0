"""Bidding strategies: derive from `Strategy`, and build its bid with the functions here or `dataclasses.replace`."""

from gridagora.agents.strategies.base import Strategy
from gridagora.agents.strategies.editing import as_block, mark_up, reprice, withhold
from gridagora.agents.strategies.view import Day, View
from gridagora.market.bids import Bid

__all__ = ["Bid", "Day", "Strategy", "View", "as_block", "mark_up", "reprice", "withhold"]
