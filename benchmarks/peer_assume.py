"""ASSUME's part of peers.py: 15 plants and one demand bid their costs into an hourly market for the next hour.

Only `World.run` is timed, and no database or file is written.
"""

from datetime import datetime, timedelta

import numpy as np
import pandas as pd
from assume import World
from assume.common.forecaster import DemandForecaster, PowerplantForecaster
from assume.common.market_objects import MarketConfig, MarketProduct
from dateutil import rrule
from peer_timing import answer, timed

START, HOUR = datetime(2021, 1, 4), timedelta(hours=1)
PLANTS, PLANT_MW = 15, 100.0


def build(mechanism, hours):
    """Return the world, and the demand in MW of each hour that it trades."""
    end = START + (hours + 1) * HOUR
    index = pd.date_range(START, end + 24 * HOUR, freq="h")
    demand = pd.Series(PLANTS * PLANT_MW * (0.6 - 0.3 * np.cos(2 * np.pi * index.hour / 24)), index)
    world = World(log_level="ERROR")
    world.setup(start=START, end=end, simulation_id=mechanism, save_frequency_hours=None)
    market = MarketConfig(
        market_id="energy",
        opening_hours=rrule.rrule(rrule.HOURLY, dtstart=START, until=end, cache=True),
        market_mechanism=mechanism,
        market_products=[MarketProduct(duration=HOUR, count=1, first_delivery=HOUR)],
    )
    world.add_market_operator("exchange")
    world.add_market("exchange", market)
    world.add_unit_operator("owner")
    buyer = {"bidding_strategies": {"energy": "demand_energy_naive"}, "technology": "demand"}
    limits = {"min_power": 0, "max_power": -PLANTS * PLANT_MW}
    world.add_unit("town", "demand", "owner", buyer | limits, DemandForecaster(index, demand=-demand))
    for number in range(PLANTS):
        seller = {"bidding_strategies": {"energy": "powerplant_energy_naive"}, "technology": "gas"}
        plant = {"max_power": PLANT_MW, "additional_cost": 20.0 + 5 * number}
        forecaster = PowerplantForecaster(index, fuel_prices={"others": 0, "co2": 0})
        world.add_unit(f"plant-{number}", "power_plant", "owner", seller | plant, forecaster)
    return world, demand.iloc[1 : hours + 1]


def check(world, demand):
    """ASSUME logs a failed clearing and goes on, so make sure that each timed hour was served in merit order."""
    for number in range(PLANTS):
        output = world.unit_operators["owner"].units[f"plant-{number}"].outputs["energy"]
        expected = (demand - number * PLANT_MW).clip(0, PLANT_MW)
        np.testing.assert_allclose([output[hour] for hour in demand.index], expected, atol=1e-3)


def measure(hours):
    times = {}
    for mechanism in ("pay_as_clear", "complex_clearing"):
        build(mechanism, 3)[0].run()
        world, demand = build(mechanism, hours)
        with timed(times, mechanism, hours):
            world.run()
        check(world, demand)
    return {"times": times}


if __name__ == "__main__":
    answer(measure, "assume-framework", "pyomo", "highspy")
