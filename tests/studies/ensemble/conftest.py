import os
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

# Workers import their task by name, which pytest's own way of importing does not allow.
HERE = str(Path(__file__).parent)
sys.path.append(HERE)


@pytest.fixture
def launch(tmp_path):
    """Run a script without a `__main__` guard in a process group of its own, as a terminal does."""
    started = []
    scratch = tmp_path / "scratch"
    scratch.mkdir()

    def start(source):
        script = tmp_path / f"study{len(started)}.py"
        script.write_text(f"import ensemble_tasks as tasks\nfrom gridagora.studies.ensemble import *\n{source}")
        path = os.pathsep.join([HERE, *filter(None, [os.environ.get("PYTHONPATH")])])
        process = subprocess.Popen(
            [sys.executable, script],
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": path, "TMPDIR": str(scratch)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )
        started.append(process)
        return process

    yield start
    for process in started:
        if process.poll() is None:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
        process.communicate()
