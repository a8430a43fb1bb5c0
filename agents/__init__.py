"""Assets: their parameters, state and true costs. `gridagora.agents.strategies` is the public part."""

__all__: list[str] = []
