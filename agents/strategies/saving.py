"""A strategy's state as JSON, for checkpoints and policy files. Reading one never runs code."""

import json
from collections import deque
from pathlib import Path
from typing import Any

import numpy as np

from gridagora.errors import InputError

POLICY_VERSION = 1
_SEQUENCES = {"tuple": tuple, "set": set}
_NUMBERS = {"b": bool, "i": np.int64, "u": np.int64, "f": float}


def encode(value: Any) -> Any:
    """Return JSON values that `decode` turns back into an equal value, or raise TypeError."""
    kind = type(value)
    if isinstance(value, np.generic) and value.dtype.kind in _NUMBERS:
        return value.item()
    if value is None or kind in (bool, int, float, str):
        return value
    if kind is list:
        return [encode(item) for item in value]
    if kind is dict and all(type(key) is str and not key.startswith("$") for key in value):
        return {key: encode(item) for key, item in value.items()}
    if kind is dict:
        return {"$dict": [[encode(key), encode(item)] for key, item in value.items()]}
    if kind in _SEQUENCES.values():
        return {f"${kind.__name__}": [encode(item) for item in value]}
    if kind is deque:
        return {"$deque": [encode(item) for item in value], "maxlen": value.maxlen}
    if kind is np.ndarray and value.dtype.kind in _NUMBERS:
        return {"$array": value.ravel().tolist(), "shape": list(value.shape), "dtype": value.dtype.name}
    raise TypeError(f"it holds a {kind.__name__}, which is not plain data")


def decode(value: Any) -> Any:
    """Undo `encode`."""
    if isinstance(value, list):
        return [decode(item) for item in value]
    if not isinstance(value, dict):
        return value
    if "$array" in value:
        if (dtype := np.dtype(value["dtype"])).kind not in _NUMBERS:
            raise ValueError("an array does not hold numbers")
        return np.array(value["$array"], dtype).reshape(value["shape"])
    if "$dict" in value:
        return {decode(key): decode(item) for key, item in value["$dict"]}
    if "$deque" in value:
        return deque(decode(value["$deque"]), value["maxlen"])
    for name, kind in _SEQUENCES.items():
        if f"${name}" in value:
            return kind(decode(value[f"${name}"]))
    return {key: decode(item) for key, item in value.items()}


def write_policy(learners: dict[str, Any]) -> str:
    """Return the text of a policy file. Each learner has its `class`, `parameters` and encoded `state`."""
    return json.dumps({"format_version": POLICY_VERSION, "learners": learners}, ensure_ascii=False) + "\n"


def read_policy(path: Path, bidder: str) -> dict[str, Any]:
    """Return a bidder's entry in a policy file. A file with one entry serves any bidder."""
    try:
        saved = json.loads(path.read_bytes())
        if saved["format_version"] > POLICY_VERSION:
            raise InputError(f"{path}: was written by a newer release. Upgrade GridAgora.")
        learners = saved["learners"]
        if bidder not in learners and len(learners) != 1:
            raise InputError(f"{path}: holds nothing for {bidder}, only for {', '.join(learners)}. Train {bidder}.")
        entry = learners[bidder] if bidder in learners else next(iter(learners.values()))
        return {"class": str(entry["class"]), "parameters": dict(entry["parameters"]), "state": entry["state"]}
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Give the policy's path relative to the scenario.") from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path}: is damaged, or is not a policy. Write one with gridagora train.") from None
