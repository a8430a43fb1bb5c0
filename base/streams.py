"""One seed, split into named random streams that do not disturb one another."""

import hashlib
import json

import numpy as np


def stream(seed: int, *names: str | int) -> np.random.Generator:
    """Start the stream with these names. It is the same in every process, whichever other streams exist."""
    path = json.dumps([name if isinstance(name, str) else int(name) for name in names])
    digest = int.from_bytes(hashlib.sha256(path.encode()).digest(), "big")
    return np.random.default_rng(np.random.SeedSequence(int(seed), spawn_key=(digest,)))
