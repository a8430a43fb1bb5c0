"""One run: `simulate(load_scenario("community"))` returns its summary and tables."""

from gridagora.simulation.loading import load_scenario
from gridagora.simulation.results import Results, load_results
from gridagora.simulation.running import schedule, simulate
from gridagora.simulation.scenario import Scenario

__all__ = ["Results", "Scenario", "load_results", "load_scenario", "schedule", "simulate"]
