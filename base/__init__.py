"""GridAgora, a microgrid market simulator. Start from `gridagora.simulation`."""

__version__ = "0.1.0"
__all__ = ["__version__"]
