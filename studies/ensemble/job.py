"""One member's trip to a worker and back. Arguments and results are JSON text on every route, so routes agree."""

import importlib
import json
import os
import pkgutil
import traceback
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, NamedTuple, Protocol

from threadpoolctl import threadpool_limits

from gridagora.errors import GridAgoraError
from gridagora.studies.ensemble.bundle import Bundle

Task = Callable[[Path, dict[str, Any]], dict[str, Any]]
Reply = tuple[Literal["result", "failure", "lost"], str]
"""A result as JSON, the message of the task's error, or how the worker was lost."""


class Job(NamedTuple):
    """A member: its name, its task as `module:function`, and its arguments as JSON."""

    name: str
    task: str
    arguments: str


class Pool(Protocol):
    """Workers that each run one job at a time, so that a worker's death points at one member."""

    def start(self, waiting: deque[Job], bundle: Bundle) -> None:
        """Move jobs from the front of the queue to idle workers."""

    def collect(self) -> list[tuple[Job, Reply]]:
        """Wait a while, and return the jobs that have ended."""

    def close(self) -> None:
        """Give up running jobs, release the workers and remove their files."""


def to_json(values: object) -> str:
    """Write a dict so that every float, NaN and infinity included, reads back as it was."""
    if not isinstance(values, dict):
        raise TypeError(f"expected a dict, not {type(values).__name__}")
    return json.dumps(values, default=_from_numpy, separators=(",", ":"))


def _from_numpy(value: object) -> object:
    import numpy as np

    # Dates and durations are left out: tolist() would turn them into bare counts of nanoseconds.
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufUO":
        return value.tolist()
    raise TypeError(f"{type(value).__name__} cannot be written as JSON")


def perform(task: str, arguments: str, bundle: Bundle, scratch: str) -> Reply:
    """Run one member in this process."""
    try:
        folder = bundle.lay_out(scratch)
    except OSError as error:
        return "failure", f"A worker cannot write its files in {scratch}: {error.strerror}. Check its disk."
    try:
        function = pkgutil.resolve_name(task)
        # The last digits of a threaded sum depend on the machine. The limit binds only libraries already loaded.
        importlib.import_module("scipy.linalg")
        with threadpool_limits(1):
            return "result", to_json(function(folder, json.loads(arguments)))
    except (Exception, SystemExit) as error:
        return "failure", _describe(error).replace(f"{folder}{os.sep}", "")


def _describe(error: BaseException) -> str:
    if isinstance(error, GridAgoraError):
        return str(error)
    frame = traceback.extract_tb(error.__traceback__)[-1]
    return f"{type(error).__name__}: {error} ({Path(frame.filename).name}:{frame.lineno})"
