"""The command line and the HTML report."""

__all__: list[str] = []
