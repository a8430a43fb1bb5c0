"""Writes a scenario with any number of bidding agents on a radial feeder of 141 buses.

python examples/large_scenario.py 1000 > large.yaml
gridagora run large.yaml --days 2
"""

import json
import sys
from typing import Any

import numpy as np

BUSES = 141
SHARES = {
    "battery": 0.17,
    "ev_fleet": 0.17,
    "generator": 0.02,
    "renewable": 0.2,
    "shiftable_load": 0.04,
    "interruptible_load": 0.04,
}
"""Of the agents. One is the grid, and the rest are firm loads."""
PROFILES = {"homes": "household", "shops": "commercial", "works": "industrial", "wind": "wind"}


def large_scenario(agents: int, seed: int = 0) -> dict[str, Any]:
    """Return the scenario. The totals of load and capacity are the same for any number of agents."""
    random = np.random.default_rng(seed)
    counts = {kind: max(round(share * agents), 1) for kind, share in SHARES.items()}
    counts["load"] = agents - 1 - sum(counts.values())
    data = "data/year-2016.csv.gz"
    price = {"file": data, "column": "price_eur_per_mwh", "unit": "per_mwh"}
    series: dict[str, Any] = {"sell": price, "buy": price | {"offset": 0.045}}
    scenario = {
        "name": f"large-{agents}",
        "base_folder": "bundled",
        "seed": seed,
        "time": {"start": "2016-03-07 00:00", "days": 28, "zone": "Europe/Amsterdam"},
        "feeder": _feeder(random),
        "series": series,
    }
    grid = {"name": "grid", "type": "grid", "import_kw": 3000, "export_kw": 2000}
    assets = [grid | {"import_price": "buy", "export_price": "sell"}]
    for kind, count in counts.items():
        for rank in range(count):
            keys = _keys(kind, random.uniform(0.5, 1.5) / count, random)
            for key, value in keys.items():
                if isinstance(value, tuple):
                    # Three sizes of each profile keep the number of series small.
                    profile, peak_kw = value
                    keys[key] = f"{kind}-{profile}-{rank % 3}"
                    peak = round(peak_kw * (0.6 + 0.4 * (rank % 3)) / count, 3)
                    series[keys[key]] = {"file": data, "column": PROFILES[profile], "peak": peak}
            assets.append({"name": f"{kind}-{rank}", "type": kind, "bus": int(random.integers(2, BUSES + 1))} | keys)
    return scenario | {"assets": assets}


def _feeder(random: np.random.Generator) -> dict[str, Any]:
    """A trunk of 20 buses, with laterals that grow from it at random."""
    lines = []
    for bus in range(2, BUSES + 1):
        parent = bus - 1 if bus <= 20 or random.random() < 0.8 else int(random.integers(2, 21))
        ohm = 0.06 if bus <= 20 else 0.3
        lines.append({"from_bus": parent, "to_bus": bus, "resistance_ohm": ohm, "reactance_ohm": 0.8 * ohm})
    return {"nominal_kv": 12.47, "buses": [{"name": bus} for bus in range(1, BUSES + 1)], "lines": lines}


def _keys(kind: str, share: float, random: np.random.Generator) -> dict[str, Any]:
    """Return an asset's keys. A pair stands for a profile, and the peak of all assets of the kind together."""
    match kind:
        case "battery":
            size = {"capacity_kwh": 3000 * share, "charge_kw": 1000 * share, "discharge_kw": 1000 * share}
            efficiency = random.uniform(0.92, 0.97)
            return size | {"charge_efficiency": efficiency, "discharge_efficiency": efficiency}
        case "ev_fleet":
            return {"vehicles": 2, "location": str(random.choice(["home", "workplace"]))}
        case "generator":
            size = {"max_kw": 1500 * share, "min_kw": 450 * share, "cost_per_hour": 8 * share, "start_cost": 30 * share}
            return size | {"cost_per_kwh": random.uniform(0.06, 0.1), "min_up_hours": 3, "min_down_hours": 2}
        case "renewable":
            return {"available_kw": ("wind", 2500), "cost_per_kwh": random.uniform(0, 0.01)}
        case "shiftable_load":
            return {"demand_kw": ("homes", 200), "max_kw": 600 * share}
        case "interruptible_load":
            return {"demand_kw": ("works", 400), "interruption_price": random.uniform(0.15, 0.4)}
    return {"demand_kw": (str(random.choice(["homes", "shops", "works"])), 6000), "power_factor": 0.95}


if __name__ == "__main__":
    json.dump(large_scenario(int(sys.argv[1])), sys.stdout, indent=1)
