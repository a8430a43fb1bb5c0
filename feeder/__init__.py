"""The network: topology, AC power flow and its sensitivities, restoration, and readers of feeder files."""
