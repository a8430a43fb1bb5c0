"""Many runs: tournaments, stress tests, sweeps, fronts and back-tests. Each study returns a summary and tables."""

from gridagora.studies.backtesting import backtest
from gridagora.studies.bidding.equilibria import find_equilibrium
from gridagora.studies.bidding.power import market_power
from gridagora.studies.bidding.tournament import compare_strategies
from gridagora.studies.bidding.training import train_strategies
from gridagora.studies.ensemble import Execution, run_members
from gridagora.studies.fronts import compromise, pareto
from gridagora.studies.papers import reproduce_paper
from gridagora.studies.schedules.methods import schedule_by_gso, schedule_by_rules
from gridagora.studies.stress import stress_test
from gridagora.studies.study import Study, load_study
from gridagora.studies.sweeps import sweep

__all__ = [
    "Execution",
    "Study",
    "backtest",
    "compare_strategies",
    "compromise",
    "find_equilibrium",
    "load_study",
    "market_power",
    "pareto",
    "reproduce_paper",
    "run_members",
    "schedule_by_gso",
    "schedule_by_rules",
    "stress_test",
    "sweep",
    "train_strategies",
]
