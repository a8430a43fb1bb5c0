"""Bids, clearing, prices and settlement."""

__all__: list[str] = []
