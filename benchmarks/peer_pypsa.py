"""PyPSA's part of peers.py: each window as a network of standard components, solved by HiGHS.

PyPSA's MW are read as kW. Only `optimize` is timed, because a rolling study builds its network once.
"""

import numpy as np
import pypsa
from peer_timing import answer, timed


def add_load(network, asset, window):
    name, bus = asset["name"], "heat" if asset["type"] == "heat_load" else "power"
    demand, value = window["series"][asset["demand_kw"]], window["market"]["value_of_lost_load"]
    network.add("Load", name, bus=bus, p_set=demand)
    network.add("Generator", f"{name} unserved", bus=bus, p_nom=max(demand), marginal_cost=value)


def add_grid(network, asset, window):
    buy, sell = (window["series"][asset[key]] for key in ("import_price", "export_price"))
    network.add("Generator", "import", bus="power", p_nom=asset["import_kw"], marginal_cost=buy)
    network.add(
        "Generator", "export", bus="power", p_nom=asset["export_kw"], p_min_pu=-1, p_max_pu=0, marginal_cost=sell
    )


def add_renewable(network, asset, window):
    available = np.array(window["series"][asset["available_kw"]])
    peak = max(available.max(), 1.0)
    network.add(
        "Generator",
        asset["name"],
        bus="power",
        p_nom=peak,
        p_max_pu=available / peak,
        marginal_cost=asset["cost_per_kwh"],
    )


def add_generator(network, asset, window):
    ramp, on = asset["ramp_kw_per_hour"] / asset["max_kw"], asset["initially_on"]
    network.add(
        "Generator",
        asset["name"],
        bus="power",
        committable=True,
        p_nom=asset["max_kw"],
        p_min_pu=asset["min_kw"] / asset["max_kw"],
        marginal_cost=asset["cost_per_kwh"],
        stand_by_cost=asset["cost_per_hour"],
        start_up_cost=asset["start_cost"],
        shut_down_cost=asset["stop_cost"],
        min_up_time=asset["min_up_hours"],
        min_down_time=asset["min_down_hours"],
        up_time_before=asset["hours_in_state"] if on else 0,
        down_time_before=0 if on else asset["hours_in_state"],
        ramp_limit_up=ramp,
        ramp_limit_down=ramp,
        ramp_limit_start_up=1.0,
        ramp_limit_shut_down=1.0,
    )


def add_store(network, asset, window, bus="heat"):
    capacity = asset["capacity_kwh"]
    floor = np.full(len(network.snapshots), asset.get("min_kwh", 0) / capacity)
    floor[-1] = asset["final_kwh"] / capacity
    network.add("Store", asset["name"], bus=bus, e_nom=capacity, e_min_pu=floor, e_initial=asset["initial_kwh"])


def add_battery(network, asset, window):
    """A store and two links, as a StorageUnit has no cost of charging. A link's limit and cost count at its input."""
    name, given = asset["name"], asset["discharge_efficiency"]
    network.add("Bus", name)
    add_store(network, asset, window, bus=name)
    network.add(
        "Link",
        [f"{name} charge", f"{name} discharge"],
        bus0=["power", name],
        bus1=[name, "power"],
        p_nom=[asset["charge_kw"], asset["discharge_kw"] / given],
        efficiency=[asset["charge_efficiency"], given],
        marginal_cost=[asset["charge_cost_per_kwh"], asset["discharge_cost_per_kwh"] * given],
    )


def add_chp(network, asset, window):
    name, fuel_kw = asset["name"], asset["max_fuel_kw"]
    network.add("Bus", name)
    network.add("Generator", f"{name} fuel", bus=name, p_nom=fuel_kw, marginal_cost=asset["fuel_price"])
    power, heat = asset["power_efficiency"], asset["heat_efficiency"]
    network.add("Link", name, bus0=name, bus1="power", bus2="heat", p_nom=fuel_kw, efficiency=power, efficiency2=heat)
    network.add("Generator", f"{name} vent", bus="heat", p_nom=fuel_kw * heat, p_min_pu=-1, p_max_pu=0)


def add_boiler(network, asset, window):
    heat = asset["heat_efficiency"]
    network.add(
        "Generator",
        asset["name"],
        bus="heat",
        p_nom=asset["max_fuel_kw"] * heat,
        marginal_cost=asset["fuel_price"] / heat,
    )


ADD = {
    "load": add_load,
    "heat_load": add_load,
    "grid": add_grid,
    "renewable": add_renewable,
    "generator": add_generator,
    "battery": add_battery,
    "heat_store": add_store,
    "chp": add_chp,
    "boiler": add_boiler,
}


def build(window):
    network = pypsa.Network()
    network.set_snapshots(range(window["time"]["hours"]))
    network.add("Bus", ["power", "heat"])
    for asset in window["assets"]:
        ADD[asset["type"]](network, asset, window)
    network.links["efficiency2"] = network.links.efficiency2.fillna(1.0)
    network.sanitize()
    return network


def solve(network, gap):
    """The direct interface spares PyPSA the LP file that it writes by default."""
    outcome = network.optimize(
        solver_name="highs",
        solver_options={"mip_rel_gap": gap, "threads": 1},
        io_api="direct",
        log_to_console=False,
        include_objective_constant=False,
    )
    if outcome != ("ok", "optimal"):
        raise RuntimeError(f"PyPSA ended with {outcome}.")


def measure(sample):
    gap, times, costs, solver_ms = sample[0]["market"]["gap"], {}, [], 0.0
    solve(build(sample[0]), gap)
    for network in map(build, sample):
        with timed(times, "windows", len(sample)):
            solve(network, gap)
        costs.append(float(network.objective))
        solver_ms += 1000 * network.model.solver_model.getRunTime() / len(sample)
    return {"times": times, "costs": costs, "solver_ms": solver_ms}


if __name__ == "__main__":
    answer(measure, "pypsa", "linopy", "highspy")
