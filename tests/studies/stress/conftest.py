import pytest
from building import asset, grid, scenario

LINES = [("source", "near"), ("near", "far"), ("near", "side")]
LOADS = {"near": (100, 50), "far": (40, 20), "side": (60, 10)}


@pytest.fixture(scope="session")
def radial():
    """Build a feeder with no local sources: `near` feeds `far` and `side`."""

    def build(hours, assets=(), **sections):
        lines = [
            {"from_bus": a, "to_bus": b, "resistance_ohm": 1e-3, "reactance_ohm": 1e-3, "length_km": km}
            for km, (a, b) in enumerate(LINES, 1)
        ]
        loads = [asset("load", bus, bus=bus, demand_kw=kw, customers=count) for bus, (kw, count) in LOADS.items()]
        feeder = {"nominal_kv": 10, "buses": [{"name": name} for name in ("source", *LOADS)], "lines": lines}
        sections = {"market": {"lookahead_hours": 1, "gap": 1e-3}, "feeder": feeder} | sections
        return scenario([grid(), *loads, *assets], hours, **sections)

    return build
