"""What Monte Carlo years cost against one plain year, and what a second worker gains.

python benchmarks/stress_speed.py replay     CPU time of 100 replayed years over that of one plain run
python benchmarks/stress_speed.py workers    throughput of two workers over that of one; needs two idle cores

The exit status is 1 if the target is missed.
"""

import argparse
import sys
import time

from gridagora.simulation import load_scenario, simulate
from gridagora.studies import Execution, stress_test

MOST_PLAIN_YEARS, LEAST_GAIN = 10, 1.7


def seconds(clock, work):
    start = clock()
    result = work()
    return clock() - start, result


def replay(scenario, years):
    plain, _ = seconds(time.process_time, lambda: simulate(scenario))
    replayed, study = seconds(
        time.process_time, lambda: stress_test(scenario, only="reliability", years=years, execution=Execution(1))
    )
    assert study.summary["complete"], study.tables["failures"].error.tolist()
    print(study.tables["indices"].to_string(index=False))
    print(f"One plain run: {plain:.1f} CPU-s")
    print(f"{years} replayed years with {study.tables['years'].events.sum()} events: {replayed:.1f} CPU-s")
    print(f"Ratio: {replayed / plain:.2f} (target: at most {MOST_PLAIN_YEARS} for 100 years)")
    return replayed / plain <= MOST_PLAIN_YEARS


def workers(scenario, years):
    """Whole years are independent members. The times include starting the workers."""

    def run(count):
        return stress_test(scenario, only="reliability", years=years, whole_years=True, execution=Execution(count))

    (one, first), (two, second) = (seconds(time.perf_counter, lambda count=count: run(count)) for count in (1, 2))
    assert first.summary["complete"] and first.tables["years"].equals(second.tables["years"])
    print(f"{years} whole years: {one:.1f} s on one worker, {two:.1f} s on two, with identical results")
    print(f"Gain: {one / two:.2f} (target: at least {LEAST_GAIN})")
    return one / two >= LEAST_GAIN


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=["replay", "workers"])
    parser.add_argument("--scenario", default="community")
    parser.add_argument("--days", type=int, help="the length of a year; by default all for replay, and 14 for workers")
    parser.add_argument("--years", type=int, help="by default 100 for replay, and 16 for workers")
    given = parser.parse_args()
    measure, days, years = {"replay": (replay, None, 100), "workers": (workers, 14, 16)}[given.what]
    sys.exit(not measure(load_scenario(given.scenario, days=given.days or days), given.years or years))
