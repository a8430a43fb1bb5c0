"""Assets: their parameters, state and true costs. `gridagora.agents.strategies` is the public part."""
