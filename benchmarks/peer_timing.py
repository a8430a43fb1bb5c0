"""What the tools' processes share. It runs in the peers' environments too, so it needs only the standard library."""

import json
import sys
import time
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path


@contextmanager
def timed(times, name, count):
    """Add a block's wall and CPU time to `times[name]`, in ms for each of `count` windows or hours."""
    wall, cpu = time.perf_counter(), time.process_time()
    yield
    entry = times.setdefault(name, {"wall": 0.0, "cpu": 0.0, "count": count})
    entry["wall"] += 1000 * (time.perf_counter() - wall) / count
    entry["cpu"] += 1000 * (time.process_time() - cpu) / count


def answer(measure, *packages):
    """Measure the task in the file named first on the command line, and write the result to the one named second."""
    if len(sys.argv) != 3:
        sys.exit("This is one part of a benchmark. Run: python benchmarks/peers.py")
    task, result = map(Path, sys.argv[1:])
    measured = measure(**json.loads(task.read_text()))
    measured["versions"] = {package: version(package) for package in packages}
    result.write_text(json.dumps(measured))
