"""Bids, clearing, prices and settlement. The bid types in `gridagora.market.bids` are its public part."""

__all__: list[str] = []
