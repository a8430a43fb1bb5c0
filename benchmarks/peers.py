"""Times GridAgora, PyPSA and ASSUME in turn, each in a process of its own on one core.

The peers are installed from PyPI into virtual environments of their own. The exit status is 1 if a target is missed
in CPU time, and 2 if a tool fails or PyPSA and GridAgora disagree on the cost of a window.
"""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
RELEASES = {"pypsa": "1.4.0", "assume-framework": "0.6.0"}
"""The releases that the peers' scripts are written for."""
TARGETS = {"rolling": 100, "community": 200}
"""How many of our windows or hours must fit into the time of one PyPSA window."""
ASSUME_HOURS = 336
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS"], "1")


def fail(message):
    print(message, file=sys.stderr)
    sys.exit(2)


def call(*command, **options):
    """Run a command, and show what it printed only if it fails."""
    done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)
    if done.returncode:
        fail(f"{done.stdout[-4000:]}\nThis failed with status {done.returncode}: {' '.join(map(str, command))}")


def environment(folder, package):
    """Return the Python of a peer's environment, after making or completing it."""
    home = folder / f"peer-{package}"
    python = home / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        print(f"Installing {package} in {home}", file=sys.stderr)
        call(sys.executable, "-m", "venv", home)
    call(python, "-m", "pip", "install", "--disable-pip-version-check", f"{package}=={RELEASES[package]}")
    return python


def run(python, tool, scratch, **task):
    """Run a tool's script in the scratch folder, where its logs and results may fall."""
    print(f"Timing {tool}", file=sys.stderr)
    asked, answered = scratch / f"{tool}-task.json", scratch / f"{tool}-result.json"
    asked.write_text(json.dumps(task))
    call(python, HERE / f"peer_{tool}.py", asked, answered, cwd=scratch, env=os.environ | ONE_THREAD)
    return json.loads(answered.read_text())


def keep_to_one_core():
    """Processes inherit this. Where the system cannot pin them, only the limits on threads apply."""
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def compare_costs(ours, pypsa):
    """Each cost lies at most the gap above the same optimum, so they differ by at most the gap of the larger."""
    gap, differences = ours["sample"][0]["market"]["gap"], []
    print(f"\n{'Window from hour':<18}{'GridAgora':>12}{'PyPSA':>12}{'Difference':>12}")
    for first, own, other in zip(ours["firsts"], ours["costs"], pypsa["costs"], strict=True):
        differences.append(abs(own - other) / max(abs(own), abs(other)))
        print(f"{first:<18}{own:>12.3f}{other:>12.3f}{differences[-1]:>12.1e}")
    if not all(difference <= gap for difference in differences):
        fail(f"The costs differ by more than the gap of {gap:g}, so the tools do not solve the same problem.")
    print(f"The costs agree within the gap of {gap:g}.")


def print_times(ours, pypsa, assume):
    rows = [
        ("PyPSA, sampled windows", "window", pypsa["times"]["windows"]),
        ("GridAgora, the same windows, each from scratch", "window", ours["times"]["windows"]),
        ("GridAgora, mixed-2-weeks, rolling", "window", ours["times"]["rolling"]),
        ("GridAgora, community, written to disk", "hour", ours["times"]["community"]),
        *((f"ASSUME, {mechanism}, 16 units", "hour", entry) for mechanism, entry in assume["times"].items()),
    ]
    print(f"\n{'Work':<48}{'Per':<8}{'Count':>6}{'Wall ms':>10}{'CPU ms':>10}")
    for work, unit, entry in rows:
        print(f"{work:<48}{unit:<8}{entry['count']:>6}{entry['wall']:>10.1f}{entry['cpu']:>10.1f}")
    print(f"HiGHS itself takes {pypsa['solver_ms']:.0f} ms of PyPSA's wall time.")
    print("GridAgora's largest gaps: {rolling:.1e} rolling, {community:.1e} in community.".format(**ours["gaps"]))


def print_ratios(ours, pypsa):
    """Return whether the targets are met."""
    rows = {"windows": "the same window from scratch", "rolling": "a rolling window", "community": "a community hour"}
    print(f"\n{'A PyPSA window over':<32}{'Wall':>8}{'CPU':>8}  Target")
    met = {}
    for name, work in rows.items():
        wall, cpu = (pypsa["times"]["windows"][clock] / ours["times"][name][clock] for clock in ("wall", "cpu"))
        verdict = "none"
        if name in TARGETS:
            met[name] = cpu >= TARGETS[name]
            verdict = f"{TARGETS[name]}, {'met' if met[name] else 'missed'}"
        print(f"{work:<32}{wall:>8.1f}{cpu:>8.1f}  {verdict}")
    return all(met.values())


def print_versions(ours, *peers):
    print(f"Python {platform.python_version()} on {platform.system()} {platform.machine()}")
    for versions in ({"gridagora": ours["release"]} | ours["versions"], *(peer["versions"] for peer in peers)):
        print(", ".join(f"{package} {release}" for package, release in versions.items()))


def positive(text):
    if int(text) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return int(text)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--environments", type=Path, metavar="DIR", help="keep and reuse the peers' environments here")
    parser.add_argument("--windows", type=positive, default=12, metavar="N", help="windows for PyPSA; 12 by default")
    parser.add_argument("--days", type=positive, metavar="N", help="days of community; the whole year by default")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="gridagora-peers-") as folder:
        scratch = Path(folder)
        pythons = {package: environment((given.environments or scratch).resolve(), package) for package in RELEASES}
        keep_to_one_core()
        ours = run(sys.executable, "gridagora", scratch, windows=given.windows, days=given.days)
        pypsa = run(pythons["pypsa"], "pypsa", scratch, sample=ours["sample"])
        assume = run(pythons["assume-framework"], "assume", scratch, hours=ASSUME_HOURS)
    print_versions(ours, pypsa, assume)
    compare_costs(ours, pypsa)
    print_times(ours, pypsa, assume)
    return print_ratios(ours, pypsa)


if __name__ == "__main__":
    sys.exit(not main())
