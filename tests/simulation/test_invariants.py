"""Energy and money balance, and limits hold, in systems drawn at random."""

import numpy as np
from audit import audit
from building import asset, battery, event, generator, grid, load, scenario
from hypothesis import example, given, settings
from hypothesis import strategies as st

from gridagora.simulation import schedule, simulate

LINES = [("0", "1"), ("1", "2"), ("2", "3"), ("1", "4")]


def random_system(seed):
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    def number(low, high):
        return round(random.uniform(low, high), 3)

    def profile(low, high):
        return random.uniform(low, high, 8 * 60 // step).round(3).tolist()

    def unit(name):
        keys = {
            "min_kw": pick(0, 30),
            "start_cost": pick(0, 4),
            "cost_per_kw2h": pick(0, 1e-4),
            "must_run": pick(0, 0, 0, 1),
        }
        keys |= {"min_up_hours": pick(0, 3), "min_down_hours": pick(0, 2), "initially_on": pick(0, 1)}
        return generator(name, number(40, 200), number(0.05, 0.3), **keys) | pick({}, {"ramp_kw_per_hour": 25})

    step = pick(60, 60, 30)
    optional = [
        grid(profile(-0.1, 0.4), import_kw=number(20, 400), export_kw=pick(0, 200), export_price=profile(-0.1, 0.2)),
        load(profile(0, 150), name="shop", power_factor=0.9, value_of_lost_load=pick(10, 30)),
        unit("first"),
        unit("second"),
        battery(initial_kwh=number(0, 100), charge_efficiency=0.9, discharge_efficiency=0.85),
        asset("renewable", available_kw=profile(0, 300), cost_per_kwh=pick(0, -0.02)),
        asset("shiftable_load", demand_kw=20, max_kw=50, window_hours=4),
        asset("interruptible_load", demand_kw=30, interruption_price=0.2),
        asset("ev_fleet", vehicles=30, discharge_kw=pick(0, 5)),
        asset("chp", max_fuel_kw=200, power_efficiency=0.3, heat_efficiency=0.5, fuel_price=0.04, vent_heat=pick(0, 1)),
        asset("heat_pump", max_kw=20),
    ]
    assets = [load(profile(10, 200)), *(own for own in optional if random.random() < 0.7)]
    events = [event("asset_outage", number(14, 20), number(0.2, 4), asset=pick(*assets)["name"])][: pick(0, 1)]
    sections = {"forecast": {"method": pick("perfect", "noise")}, "seed": seed, "events": events}
    if random.random() < 0.7:
        assets = [own | {"bus": "0" if own["type"] == "grid" else pick(*"01234")} for own in assets]
        lines = [
            {"from_bus": a, "to_bus": b, "resistance_ohm": number(0.01, 0.2), "reactance_ohm": number(0.01, 0.1)}
            | pick({}, {"limit_kva": number(80, 300)})
            for a, b in LINES
        ]
        sections["feeder"] = {"buses": [{"name": name, "nominal_kv": 1} for name in "01234"], "lines": lines}
        events += [
            event("line_outage", pick(14, 16, 17.5), pick(0.25, 3), line=pick(*LINES)) for _ in range(pick(0, 1, 2))
        ]
    assets += [asset("heat_load", demand_kw=profile(0, 90)), asset("heat_store", capacity_kwh=50)]
    assets += [asset("boiler", max_fuel_kw=80, heat_efficiency=0.9, fuel_price=0.05)]
    market = {"commitment": pick("daily", "hourly"), "lookahead_hours": pick(1, 3, 8), "reserve_share": pick(0, 0, 0.1)}
    market |= {"gap": 1e-4, "pricing": pick("marginal", "marginal", "uniform", "pay_as_bid", "convex_hull", "auction")}
    data = scenario(assets, 8, start="2021-01-04 14:00", step_minutes=step, market=market, **sections)
    return data, pick(simulate, simulate, schedule)


def check(seed):
    data, method = random_system(seed)
    results = method(data)
    audit(results, data)
    summary = results.summary
    # Where losses pay, the problem is not convex, and the gap that is reported may stay open.
    assert summary["max_gap"] <= 1.01e-4 or ("feeder" in data and results.market.mcp.min() <= 0)
    assert summary["max_loading"] <= 1 + 1e-4
    assert summary["max_voltage_pu"] <= 1.1 + 1e-5
    assert not 0 < summary["min_voltage_pu"] < 0.9 - 1e-5


@settings(max_examples=30)
@example(154)
@given(st.integers(0, 10**6))
def test_a_random_system_balances_within_its_limits(seed):
    check(seed)
