"""The market as an environment for reinforcement learning. It needs the extra `learning`."""

try:
    import gymnasium  # noqa: F401
    import pettingzoo  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        f'The environments need {error.name}, which is missing. Add it with: pip install "gridagora[learning]"',
        name=error.name,
    ) from None

from gridagora.studies.environments.adapters import BiddingEnv, ParallelBiddingEnv

__all__ = ["BiddingEnv", "ParallelBiddingEnv"]
