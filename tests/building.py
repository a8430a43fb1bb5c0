"""Small scenarios for tests."""

from pathlib import Path

from gridagora.simulation import load_scenario, schedule, simulate

CASES = Path(__file__).parent / "cases"


def scenario(assets, hours, *, step_minutes=60, start="2021-01-04 00:00", zone="UTC", market=None, **sections):
    time = {"start": start, "hours": hours, "step_minutes": step_minutes, "zone": zone}
    data = {"time": time, "forecast": {"method": "perfect"}, "market": {"gap": 1e-7} | (market or {}), "assets": assets}
    return data | sections


def run(assets, hours, **options):
    return simulate(load_scenario(scenario(assets, hours, **options)))


def plan(assets, hours, **options):
    return schedule(load_scenario(scenario(assets, hours, **options)))


def asset(kind, name=None, **keys):
    return {"name": name or kind, "type": kind} | keys


def grid(price=0.1, **keys):
    return asset("grid", **{"import_kw": 10000, "import_price": price} | keys)


def load(demand_kw, **keys):
    return asset("load", demand_kw=demand_kw, **keys)


def generator(name="generator", max_kw=100, cost=0.05, **keys):
    return asset("generator", name, max_kw=max_kw, cost_per_kwh=cost, **keys)


def battery(capacity_kwh=100, kw=50, **keys):
    return asset("battery", **{"capacity_kwh": capacity_kwh, "charge_kw": kw, "discharge_kw": kw} | keys)


def event(kind, start_hour, hours, **keys):
    day, minutes = divmod(round(start_hour * 60), 1440)
    return {"type": kind, "start": f"2021-01-{4 + day:02} {minutes // 60:02}:{minutes % 60:02}", "hours": hours} | keys


def column(results, name, key="power_kw"):
    return results.dispatch.loc[results.dispatch.asset == name, key].tolist()


def money(results, name, key="profit"):
    return results.settlement.loc[results.settlement.asset == name, key].sum()
