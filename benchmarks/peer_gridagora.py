"""GridAgora's part of peers.py. It also cuts out the windows that PyPSA gets."""

import copy
from pathlib import Path

import numpy as np
import yaml
from peer_timing import answer, timed

from gridagora.simulation import load_scenario, schedule, simulate

CASE = Path(__file__).resolve().parents[1] / "tests" / "cases" / "mixed-2-weeks.yaml"


def cut_window(case, dispatch, first):
    """One look-ahead from hour `first` as a scenario of its own, in the state that the rolling run had reached.

    A scenario cannot state a generator's earlier output, so no ramp binds in the first hour. Stores must end at the
    case's initial level or above.
    """
    window, hours = copy.deepcopy(case), case["market"]["lookahead_hours"]
    window["time"]["hours"] = hours
    window["series"] = {name: values[first : first + hours] for name, values in case["series"].items()}
    for asset in window["assets"]:
        past = dispatch[dispatch.asset == asset["name"]].iloc[:first]
        if asset["type"] == "generator":
            on = np.concatenate([np.zeros(hours, bool), past.on])
            changes = np.flatnonzero(on != on[-1])
            held = len(on) - 1 - changes[-1] if len(changes) else len(on)
            asset |= {"initially_on": bool(on[-1]), "hours_in_state": int(held)}
        elif "initial_kwh" in asset:
            asset["final_kwh"] = asset["initial_kwh"]
            asset["initial_kwh"] = float(past.stored_kwh.iloc[-1]) if first else asset["initial_kwh"]
    return window


def measure(windows, days):
    case, times = yaml.safe_load(CASE.read_text()), {}
    hours = case["time"]["hours"]
    # A day of each loads the modules that are imported on first use.
    schedule(load_scenario(CASE, days=1))
    simulate(load_scenario("community", days=1), "warm-up")

    with timed(times, "rolling", hours):
        rolled = simulate(CASE)

    firsts = np.linspace(0, hours - case["market"]["lookahead_hours"], windows).round().astype(int).tolist()
    sample = [cut_window(case, rolled.dispatch, first) for first in firsts]
    costs = []
    for scenario in map(load_scenario, sample):
        with timed(times, "windows", windows):
            costs.append(schedule(scenario).summary["total_cost"])

    length = load_scenario("community", days=days).axis
    with timed(times, "community", round(length.steps * length.step_hours)):
        community = simulate(load_scenario("community", days=days), "community")

    gaps = {"rolling": rolled.summary["max_gap"], "community": community.summary["max_gap"]}
    release = rolled.summary["versions"]["gridagora"]
    return {"times": times, "firsts": firsts, "sample": sample, "costs": costs, "gaps": gaps, "release": release}


if __name__ == "__main__":
    answer(measure, "ortools", "mesa")
