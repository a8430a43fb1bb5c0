"""One run: `simulate(load_scenario("community"))` returns its summary and tables."""

from gridagora.simulation.export import export_tables
from gridagora.simulation.loading import load_scenario
from gridagora.simulation.results import Results, load_results
from gridagora.simulation.running import schedule, simulate
from gridagora.simulation.scenario import Scenario
from gridagora.simulation.schema import scenario_schema
from gridagora.simulation.starting import init_scenario

__all__ = [
    "Results",
    "Scenario",
    "export_tables",
    "init_scenario",
    "load_results",
    "load_scenario",
    "scenario_schema",
    "schedule",
    "simulate",
]
