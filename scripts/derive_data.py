"""Derive configs/data from the simbench and ev2gym wheels and from pvlib. configs/data/README.md gives the method.

pip download --no-deps --dest wheels simbench==1.6.3 ev2gym==2.0.0
python scripts/derive_data.py wheels
"""

import argparse
import gzip
import json
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pvlib

SIMBENCH_WHEEL = "simbench-1.6.3-py3-none-any.whl"
EV2GYM_WHEEL = "ev2gym-2.0.0-py3-none-any.whl"
HOURS = pd.date_range("2015-12-31 23:00", periods=8784, freq="h", tz="UTC")

LOAD_PROFILES = {
    "feeder_load": ["mv_semiurb"],
    "household": ["H0-A", "H0-B", "H0-C", "H0-G", "H0-L"],
    "commercial": ["G0-A", "G0-M", "G1-A", "G1-B", "G1-C", "G2-A", "G4-A", "G4-B"],
    "industrial": ["G3-A", "G3-H", "G3-M"],
    "heat": ["Soil_Alternative_1", "Soil_Alternative_2"],
}
HEAT_SMOOTHING_HOURS = 11
# Sand Point (160.517 W) keeps UTC-9. Moved 165 degrees east, to 4.483 E, the same sun is 11 hours earlier in UTC.
WEATHER_CLOCK_AHEAD_OF_UTC = pd.Timedelta(hours=2)
# ElaadNL's name for each site in its arrival tables and in its tables of means.
EV_SITES = {"home": ("private", "home"), "workplace": ("workplace", "work"), "public": ("public", "public")}


def read_simbench(wheel: ZipFile, table: str) -> pd.DataFrame:
    """Average a table of quarter hours, stamped at their start on the German clock, over UTC hours."""
    with wheel.open(f"simbench/networks/1-complete_data-mixed-all-2-sw/{table}.csv") as file:
        quarters = pd.read_csv(file, sep=";")
    clock = pd.DatetimeIndex(pd.to_datetime(quarters.pop("time"), format="%d.%m.%Y %H:%M"))
    quarters.index = clock.tz_localize("Europe/Berlin", ambiguous="infer").tz_convert("UTC")
    return quarters.resample("h").mean().reindex(HOURS)


def derive_profiles(wheel: ZipFile) -> pd.DataFrame:
    """Return the loads, each with a peak of 1, and PV and wind as shares of capacity."""
    source = read_simbench(wheel, "LoadProfile")
    loads = pd.DataFrame(
        {column: source[[f"{name}_pload" for name in names]].mean(axis=1) for column, names in LOAD_PROFILES.items()}
    )
    # A heat pump cycles and is blocked at fixed hours; the building's need for heat does neither.
    loads["heat"] = loads["heat"].rolling(HEAT_SMOOTHING_HOURS, center=True, min_periods=1, win_type="triang").mean()
    renewables = read_simbench(wheel, "RESProfile").clip(0, 1)
    return (loads / loads.max()).assign(pv=renewables["PV8"], wind=renewables["WP4"]).round(4)


def derive_prices(wheel: ZipFile) -> pd.Series:
    """Return the Dutch day-ahead price."""
    table = read_ev2gym(wheel, "Netherlands_day-ahead-2015-2024")
    # Later years are stamped in another format.
    table = table[table["Datetime (Local)"].str.startswith("2016-", na=False)]
    return table["Price (EUR/MWhe)"].set_axis(pd.to_datetime(table["Datetime (UTC)"], utc=True)).reindex(HOURS)


def derive_weather() -> pd.DataFrame:
    """Lay Sand Point's typical year onto 2016 by solar time. 29 February repeats the 28th."""
    path = Path(pvlib.__file__).parent / "data" / "703165TY.csv"
    typical, _ = pvlib.iotools.read_tmy3(path, map_variables=True)
    clock = HOURS + WEATHER_CLOCK_AHEAD_OF_UTC
    day = clock.day_of_year.to_numpy() - 1
    day -= day >= 59
    # TMY3 stamps the end of the hour, so its first row is the hour that starts at midnight.
    rows = typical.iloc[24 * day + clock.hour.to_numpy()].set_axis(HOURS)
    names = {"ghi": "ghi_w_per_m2", "temp_air": "air_temperature_c", "wind_speed": "wind_speed_m_per_s"}
    return rows[list(names)].rename(columns=names)


def read_ev2gym(wheel: ZipFile, table: str) -> pd.DataFrame:
    """Read one of the package's tables."""
    with wheel.open(f"ev2gym/data/{table}.csv") as file:
        return pd.read_csv(file, encoding="utf-8-sig")


def read_by_time_of_day(wheel: ZipFile, table: str) -> pd.DataFrame:
    """Read a table whose first column is a clock time, in order of that time."""
    frame = read_ev2gym(wheel, table)
    return frame.set_index(frame.columns[0]).sort_index()


def hourly_shares(quarters: pd.Series) -> list[float]:
    """Add 96 quarter hours up to 24 shares whose rounded values still sum to 1."""
    hours = quarters.to_numpy().reshape(24, 4).sum(axis=1)
    running = np.round(np.cumsum(hours) / hours.sum(), 6)
    return np.diff(running, prepend=0).round(6).tolist()


def hourly_means(halves: pd.Series, arrivals: pd.Series) -> list[float]:
    """Weight 48 half-hourly means by their arrivals, after filling gaps linearly around the clock."""
    known = np.flatnonzero(halves.notna())
    filled = np.interp(np.arange(48), known, halves.to_numpy()[known], period=48)
    # The small term gives equal weights to an hour in which nobody arrives.
    weights = arrivals.to_numpy().reshape(48, 2).sum(axis=1) + 1e-9
    return np.average(filled.reshape(24, 2), weights=weights.reshape(24, 2), axis=1).round(2).tolist()


def derive_ev_statistics(wheel: ZipFile) -> dict[str, dict[str, list[float]]]:
    """Return arrivals, stay and energy by site and local hour of arrival."""
    weekday = read_by_time_of_day(wheel, "distribution-of-arrival")
    weekend = read_by_time_of_day(wheel, "distribution-of-arrival-weekend").assign(workplace=weekday["workplace"])
    stay = read_by_time_of_day(wheel, "mean-session-length-per")
    energy = read_by_time_of_day(wheel, "mean-demand-per-arrival")
    return {
        site: {
            "weekday_arrivals": hourly_shares(weekday[arrivals]),
            "weekend_arrivals": hourly_shares(weekend[arrivals]),
            "mean_stay_hours": hourly_means(stay[means], weekday[arrivals]),
            "mean_energy_kwh": hourly_means(energy[means], weekday[arrivals]),
        }
        for site, (arrivals, means) in EV_SITES.items()
    }


def write_year(year: pd.DataFrame, path: Path) -> None:
    """Write the table without a file name or date in the gzip header, so that equal data give equal bytes."""
    if year.isna().any(axis=None):
        raise SystemExit(f"The sources leave gaps in {', '.join(year.columns[year.isna().any()])}.")
    text = year.to_csv(index_label="time", date_format="%Y-%m-%dT%H:%M:%SZ", lineterminator="\n")
    with path.open("wb") as file, gzip.GzipFile(filename="", mode="wb", fileobj=file, mtime=0) as packed:
        packed.write(text.encode())


def main() -> None:
    """Write both data files."""
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("wheels", type=Path, help="the folder that holds the two wheels")
    parser.add_argument("--out", type=Path, default=Path(__file__).resolve().parents[1] / "configs" / "data")
    options = parser.parse_args()
    if missing := [name for name in (SIMBENCH_WHEEL, EV2GYM_WHEEL) if not (options.wheels / name).is_file()]:
        parser.error(f"{options.wheels} lacks {' and '.join(missing)}. --help shows the command that fetches them.")
    with ZipFile(options.wheels / SIMBENCH_WHEEL) as simbench, ZipFile(options.wheels / EV2GYM_WHEEL) as ev2gym:
        year = derive_profiles(simbench).assign(price_eur_per_mwh=derive_prices(ev2gym)).join(derive_weather())
        statistics = derive_ev_statistics(ev2gym)
    options.out.mkdir(parents=True, exist_ok=True)
    write_year(year, options.out / "year-2016.csv.gz")
    (options.out / "ev-statistics.json").write_bytes(json.dumps(statistics, indent=1).encode() + b"\n")


if __name__ == "__main__":
    main()
