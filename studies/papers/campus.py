"""A day's cost by source, the error of the piecewise fuel curve, and cost against the penetration of wind."""

import numpy as np
import pandas as pd

from gridagora.agents.generator import GeneratorSpec
from gridagora.agents.renewables import WindSpec, power_curve
from gridagora.simulation import Results, Scenario, load_scenario, schedule
from gridagora.studies.ensemble import Execution
from gridagora.studies.papers.bench import Bench, Claim, Findings, require_all
from gridagora.studies.sweeps import sweep

SOURCE = "Mirbarati, Heidari, Nikoofard, Danish and Khosravy (2022), doi:10.3390/su142215036"
_CONSUMERS = ("load", "ev_fleet", "interruptible_load")


def measure(bench: Bench) -> Findings:
    """Schedule the scenario's day, and sweep the turbines' size on it and on one day of each month."""
    setup, results = bench.setup, schedule(bench.setup)
    summary, dispatch = results.summary, results.dispatch.merge(results.assets[["asset", "type"]])
    dispatch["source"] = dispatch.asset.map(_source)
    costs = dispatch.assign(emission_cost=dispatch.emissions_kg * dispatch.asset.map(_prices_per_kg(setup)))
    costs = costs.groupby("source", as_index=False)[["power_kw", "cost", "emission_cost", "emissions_kg"]].sum()
    costs = costs.rename(columns={"power_kw": "energy_kwh"}).sort_values("cost", ascending=False, ignore_index=True)
    own_day = [setup.axis.times[0].tz_convert(setup.axis.zone).strftime("%Y-%m-%d %H:%M")]
    periods = {"the day": (own_day, range(0, 31, 30) if bench.quick else range(0, 51, 5))}
    if not bench.quick:
        periods["12 days"] = ([f"2016-{month:02}-21 12:00" for month in range(1, 13)], range(0, 31, 15))
    wind = pd.concat(
        [_penetration(bench, *own).assign(period=name) for name, own in periods.items()], ignore_index=True
    )
    total = summary["total_cost"]
    claims: list[Claim] = [
        ("Cost of the day (USD)", 1549.35, total),
        ("Share of the diesels in it (%)", 51.0, 100 * costs.cost[costs.source == "diesel"].sum() / total),
        ("Share of priced emissions in it (%)", None, 100 * costs.emission_cost.sum() / total),
        (
            "Error of the piecewise fuel curve, as a share of it (%)",
            None,
            100 * fuel_curve_error(setup, results) / total,
        ),
        ("Energy that the cars leave without (kWh)", 0.0, summary["ev_shortfall_kwh"]),
        ("Losses on the feeder (kWh)", None, summary["losses_kwh"]),
    ]
    for period, rows in wind.groupby("period", sort=False):
        cost = rows.groupby("penetration_percent").cost.sum()
        claims.append((f"Saving from wind at 30%, {period} (%)", 30.9, 100 * (1 - cost[30] / cost[0])))
    by_source = dispatch.groupby(["time", "source"], as_index=False)[["power_kw", "heat_kw", "stored_kwh"]].sum()
    return claims, {"costs": costs, "wind": wind, "dispatch": by_source}


def fuel_curve_error(setup: Scenario, results: Results) -> float:
    """Return by how much the generators' linear pieces overstate their quadratic curves, at the scheduled outputs."""
    error, per_kg = 0.0, _prices_per_kg(setup)
    for spec in setup.assets:
        if not isinstance(spec, GeneratorSpec):
            continue
        rows = results.dispatch[results.dispatch.asset == spec.name]
        linear = setup.inputs.actual(spec.name, "cost_per_kwh") + per_kg[spec.name] * sum(
            spec.emission_kg_per_kwh.values()
        )
        exact = spec.cost_per_hour * rows.on + linear * rows.power_kw + spec.cost_per_kw2h * rows.power_kw**2
        steps = results.bids[results.bids.asset == spec.name].merge(rows[["time", "power_kw"]])
        before = steps.groupby("time").quantity_kw.cumsum() - steps.quantity_kw
        error += (steps.power_kw - before).clip(0, steps.quantity_kw) @ steps.price - exact.sum()
    return error * setup.axis.step_hours


def _penetration(bench: Bench, starts: list[str], percents: range) -> pd.DataFrame:
    """Size the turbines so that the wind on offer is each percentage of the power consumed over these days."""
    setup, execution = bench.setup, Execution(bench.execution.workers, bench.execution.scheduler)
    turbines = [asset for asset in setup.assets if isinstance(asset, WindSpec)]
    keys = tuple(f"assets.{turbine.name}.capacity_kw" for turbine in turbines)

    def swept(sizes_kw: list[float]) -> pd.DataFrame:
        vary: dict[object, list] = {keys: sizes_kw, "time.start": starts}
        study = sweep(setup, vary, mode="schedule", execution=execution, progress=bench.progress)
        require_all(study.summary["failures"])
        return study.tables["assets"].rename(columns={",".join(keys): "turbine_kw"})

    calm, full_load_hours = swept([0.0]), 0.0
    for day in (load_scenario(setup, changes={"time.start": start}) for start in starts):
        for own in turbines:
            speed = day.inputs.actual(own.name, "wind_speed")
            full_load_hours += power_curve(speed, own.cut_in, own.rated, own.cut_out, 1).sum() * day.axis.step_hours
    kw_per_percent = -calm.energy_kwh[calm.type.isin(_CONSUMERS)].sum() / full_load_hours / 100
    rows = pd.concat([calm, swept([percent * kw_per_percent for percent in percents if percent])])
    rows = rows.assign(source=rows.asset.map(_source), penetration_percent=np.rint(rows.turbine_kw / kw_per_percent))
    return rows.groupby(["penetration_percent", "turbine_kw", "source"], as_index=False)[["energy_kwh", "cost"]].sum()


def _source(asset: str) -> str:
    """Assets that differ only in their bus, such as diesel-8 and diesel-18, are one source."""
    return asset.rstrip("0123456789").rstrip("-")


def _prices_per_kg(setup: Scenario) -> dict[str, float]:
    """Return the mean price of each asset's mix of pollutants."""
    prices, mixes = setup.rules.emission_prices, {asset.name: asset.emission_kg_per_kwh for asset in setup.assets}
    return {
        asset: sum(kg * prices.get(name, 0.0) for name, kg in mix.items()) / (sum(mix.values()) or 1.0)
        for asset, mix in mixes.items()
    }
