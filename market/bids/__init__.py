"""The kinds of bid. Each is frozen, holds arrays over the window's slots, and adds its own rows to the clearing."""

from gridagora.market.bids.base import HEAT, Award, Bid, Offer
from gridagora.market.bids.bundle import Bundle
from gridagora.market.bids.converter import Converter
from gridagora.market.bids.demand import Demand
from gridagora.market.bids.steps import Step, Steps
from gridagora.market.bids.store import Store
from gridagora.market.bids.unit import Unit

__all__ = ["HEAT", "Award", "Bid", "Bundle", "Converter", "Demand", "Offer", "Step", "Steps", "Store", "Unit"]
