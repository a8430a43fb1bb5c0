"""The errors that GridAgora raises on purpose."""

__all__ = ["GridAgoraError", "InputError", "SimulationError"]


class GridAgoraError(Exception):
    """The root of every error whose message is written for the user."""


class InputError(GridAgoraError):
    """Bad input. Each problem is one line that names the place, the cause and the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class SimulationError(GridAgoraError):
    """A run that could not go on, such as after a solver failure."""
