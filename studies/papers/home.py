"""The MILP against the conventional rules, in the paper's three scenarios and over the days of a year."""

from pathlib import Path
from typing import Any

import pandas as pd

from gridagora.simulation import schedule, simulate
from gridagora.studies.papers.bench import Bench, Claim, Findings, unfold
from gridagora.studies.schedules.methods import schedule_by_rules
from gridagora.studies.shipping import unpack

SOURCE = "Marzband, Alavi, Ghazimirsaeid, Uppal and Fernando (2017), doi:10.1016/j.scs.2016.09.017"
_SAVING = 21.0
_LINKS = ("grid-connected", "islanded")
_OTHER_CAPS = {f"exchange share {share}": share for share in (0.1, 0.25, 1)}
"""The paper gives no cap on exchange, and the saving depends on it."""
_CASES = ("normal", "load increase", "renewables out")
_METHODS = {"rules": schedule_by_rules, "milp": schedule, "taguchi": schedule, "market": simulate}
_YEAR_GAP = 0.005


def measure(bench: Bench) -> Findings:
    """Schedule each day by itself, as a day-ahead system would."""
    first = str(bench.setup.axis.times[0].tz_convert(bench.setup.axis.zone).date())
    days = pd.date_range("2016-01-01", "2016-12-31", freq="183D" if bench.quick else "D").strftime("%Y-%m-%d")
    members = [
        {"day": first, "link": link, "case": case, "method": method, "detail": True}
        for link in _LINKS
        for case in _CASES
        for method in (("rules", "milp") if bench.quick else _METHODS)
    ]
    members += [
        {"day": day, "link": link, "case": "normal", "method": method, "detail": False}
        for day in days
        for link in _LINKS
        for method in ("rules", "milp")
    ]
    members += [
        {"day": first, "link": link, "case": "normal", "method": method, "detail": False}
        for link in _OTHER_CAPS
        for method in ("rules", "milp")
    ]
    rows, keys = bench.run(run_day, members), ["link", "case", "method"]
    figures = ["total_cost", "unserved_kwh", "mean_mcp"]
    cases, year = rows[rows.detail], rows[~rows.detail & rows.link.isin(_LINKS)]
    hourly = unfold(year, ["link", "method"], "prices")
    tables = {
        "cases": _with_saving(rows.drop(year.index)[keys + figures], ["link", "case"]),
        "days": _with_saving(year[["day", "link", "method", *figures]], ["day", "link"]),
        "prices": unfold(cases, keys, "prices"),
        "year_prices": hourly.groupby(["link", "method", "hour"], sort=False, as_index=False).mcp.mean(),
        "profits": unfold(cases, keys, "profits"),
        "dispatch": unfold(cases, keys, "dispatch"),
    }
    return _claims(tables["cases"], tables["days"]), tables


def run_day(folder: Path, arguments: dict[str, Any]) -> dict[str, Any]:
    """Run one day by one method on a worker."""
    day, method = arguments["day"], arguments["method"]
    events = {
        "normal": [],
        "load increase": [{"type": "load_surge", "start": f"{day} 12:00", "hours": 6, "factor": 1.5}],
        "renewables out": [
            {"type": "asset_outage", "asset": asset, "start": f"{day} 18:00", "hours": 6} for asset in ("pv", "wind")
        ],
    }
    changes: dict[str, Any] = {"time.start": f"{day} 00:00", "events": events[arguments["case"]]}
    if (share := {"islanded": 0, **_OTHER_CAPS}.get(arguments["link"])) is not None:
        changes["market.exchange_share"] = share
    if method in ("rules", "milp"):
        changes["market.stochastic"] = None
    if not arguments["detail"] and arguments["link"] in _LINKS:
        changes["market.gap"] = _YEAR_GAP
    setup = unpack(folder, changes=changes)
    results = _METHODS[method](setup)  # type: ignore[operator]
    result = {key: results.summary[key] for key in ("total_cost", "unserved_kwh", "mean_mcp")}
    result["prices"] = {"hour": results.market.time.dt.tz_convert(setup.axis.zone).dt.hour, "mcp": results.market.mcp}
    if arguments["detail"]:
        rows = results.dispatch.assign(hour=results.dispatch.time.dt.tz_convert(setup.axis.zone).dt.hour)
        result["profits"] = results.settlement[["asset", "revenue", "cost", "uplift", "profit"]]
        result["dispatch"] = rows[["hour", "asset", "power_kw", "stored_kwh"]]
    return {key: own if isinstance(own, float) else pd.DataFrame(own).to_dict("list") for key, own in result.items()}


def _with_saving(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    baseline = rows[rows.method == "rules"].set_index(keys).total_cost.rename("rules_cost")
    rows = rows.join(baseline, on=keys).reset_index(drop=True)
    return rows.assign(saving=rows.rules_cost - rows.total_cost)


def _percent(rows: pd.DataFrame) -> float:
    return 100 * rows.saving.sum() / rows.rules_cost.sum()


def _claims(cases: pd.DataFrame, days: pd.DataFrame) -> list[Claim]:
    labels = {"milp": "MILP", "taguchi": "MILP with Taguchi", "market": "market run"}
    claims: list[Claim] = [
        (f"Saving, {link}, {case}: {labels[method]} (%)", _SAVING if link == _LINKS[0] else None, _percent(rows))
        for (link, case, method), rows in cases[cases.method != "rules"].groupby(["link", "case", "method"], sort=False)
    ]
    for link, rows in days.groupby("link", sort=False):
        milp, rules = (rows[rows.method == method] for method in ("milp", "rules"))
        served = milp[~milp.day.isin(rows.day[rows.unserved_kwh > 1e-3])]
        span, claimed = f"{link}, {len(milp)} days", _SAVING if link == _LINKS[0] else None
        claims += [
            (f"Saving, {span}: MILP (%)", claimed, _percent(milp)),
            (f"Saving, {link}, {len(served)} days without lost load: MILP (%)", claimed, _percent(served)),
            (f"Unserved, {span}: rules (kWh)", None, rules.unserved_kwh.sum()),
            (f"Unserved, {span}: MILP (kWh)", None, milp.unserved_kwh.sum()),
            (f"Mean price, {span}: rules (EUR/kWh)", None, rules.mean_mcp.mean()),
            (f"Mean price, {span}: MILP (EUR/kWh)", None, milp.mean_mcp.mean()),
        ]
    return claims
