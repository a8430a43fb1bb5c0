"""Studies of bidding: tournaments, training, equilibria and market power."""

from gridagora.studies.bidding.equilibria import find_equilibrium
from gridagora.studies.bidding.power import MarketPower, market_power
from gridagora.studies.bidding.tournament import compare_strategies
from gridagora.studies.bidding.training import train_strategies

__all__ = ["MarketPower", "compare_strategies", "find_equilibrium", "market_power", "train_strategies"]
