"""Look-alikes of the files that publishers, meters and loggers write. Each is written from known UTC steps."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

DAY = timedelta(days=1)


@dataclass(frozen=True)
class Row:
    """One step: `s` and `e` are its ends on the publisher's clock, `u` and `ue` in UTC, and `v` is its value."""

    u: datetime
    ue: datetime
    s: datetime
    e: datetime
    v: float
    total: float
    """The sum of the values before this one, on top of a large number."""
    n: int
    """The step's number in its local day, from 1."""

    @property
    def c(self):
        return str(self.v).replace(".", ",")

    @property
    def wall_end(self):
        """The start's reading plus the step, whatever the clocks do."""
        return self.s.replace(tzinfo=None) + (self.ue - self.u)

    @property
    def he(self):
        return self.s.hour + 1


@dataclass(frozen=True)
class Layout:
    head: str
    line: Callable[[Row], str]
    column: str
    zone: str
    minutes: int = 60
    factor: float = 1
    keys: dict = field(default_factory=dict)
    states_zone: bool = False
    foot: str = ""
    encoding: str = "utf-8"
    newest_first: bool = False
    meter: bool = False

    def rows(self, first_day, days):
        zone, step = ZoneInfo(self.zone), timedelta(minutes=self.minutes)
        moment, end = ((first_day + k * DAY).replace(tzinfo=zone).astimezone(UTC) for k in (0, days))
        rows, total = [], 48211.5
        while moment < end:
            local, value = moment.astimezone(zone), 1.25 + len(rows) * 37 % 101 / 2
            number = (moment - local.replace(hour=0, minute=0, fold=0).astimezone(UTC)) // step + 1
            rows.append(Row(moment, moment + step, local, (moment + step).astimezone(zone), value, total, number))
            moment, total = moment + step, total + value
        return rows

    def write(self, path, rows):
        lines = [self.line(row) for row in (rows[::-1] if self.newest_first else rows)]
        path.write_text("\n".join(filter(None, [self.head, *lines, self.foot])) + "\n", encoding=self.encoding)
        return {"column": self.column, **({} if self.states_zone else {"zone": self.zone}), **self.keys}


def american(t, seconds=":00"):
    return f"{t.month}/{t.day}/{t.year} {(t.hour - 1) % 12 + 1}:{t:%M}{seconds} {t:%p}"


def marked(t):
    """A stamp that names its offset only near a clock change."""
    near = len({(t.astimezone(UTC) + timedelta(hours=k)).astimezone(t.tzinfo).utcoffset() for k in (-1, 1)}) > 1
    return f"{t:%d/%m/%Y %H:%M:%S}" + (f" ({t:%Z})" if near else "")


def twice(t):
    return t.replace(fold=0).utcoffset() != t.replace(fold=1).utcoffset()


def lettered(t):
    return f"{t.hour}{'AB'[t.fold]}:{t:%M}" if twice(t) else f"{t:%H:%M}"


def blank_before(row, text):
    """A row for the hour that the clocks skip."""
    return f"{text}\n" if row.s.hour == 3 and row.n == 3 else ""


BERLIN, LONDON, EAST, CENTRAL, WEST = (
    "Europe/Berlin", "Europe/London", "America/New_York", "America/Chicago", "America/Los_Angeles",
)  # fmt: skip
PER_MWH, MW, KWH, END = {"unit": "per_mwh"}, {"unit": "MW"}, {"unit": "kWh"}, {"label": "end"}

# fmt: off
LAYOUTS = {
    "entsoe_prices": Layout(
        '"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|DE-LU"',
        lambda r: blank_before(r, f'"{r.s:%d.%m.%Y} 02:00 - {r.s:%d.%m.%Y} 03:00","",""')
        + f'"{r.s:%d.%m.%Y %H:%M} - {r.wall_end:%d.%m.%Y %H:%M}","{r.v}","EUR"',
        "Day-ahead Price", BERLIN, 60, 1e-3, states_zone=True),
    "entsoe_marked": Layout(
        '"MTU (CET/CEST)","Area","Sequence","Day-ahead Price (EUR/MWh)","Intraday Period (CET/CEST)"',
        lambda r: f'"{marked(r.s)} - {marked(r.e)}","BZN|NL","Without Sequence","{r.v}",""',
        "Day-ahead Price (EUR/MWh)", BERLIN, 15, 1e-3, states_zone=True),
    "entsoe_unmarked": Layout(
        '"MTU (CET/CEST)","Area","Actual Total Load (MW)"',
        lambda r: f'"{r.s:%d/%m/%Y %H:%M} - {r.e:%d/%m/%Y %H:%M}","BZN|NL","{r.v}"',
        "Actual Total Load", BERLIN, 15, 1e3, states_zone=True),
    "entsoe_quoted_twice": Layout(
        '"MTU (UTC),""Area"",""Day-ahead Price (EUR/MWh)"""',
        lambda r: f'"{r.u:%d/%m/%Y %H:%M:%S} - {r.ue:%d/%m/%Y %H:%M:%S},""BZN|GR"",""{r.v}"""',
        "Day-ahead Price", "UTC", 60, 1e-3, states_zone=True),
    "entsoe_generation": Layout(
        '"Area","MTU","Biomass  - Actual Aggregated [MW]","Solar  - Actual Aggregated [MW]"',
        lambda r: f'"BZN|AT","{r.s:%d.%m.%Y %H:%M} - {r.wall_end:%d.%m.%Y %H:%M} (CET/CEST)","n/e","{r.v}"',
        "Solar - Actual Aggregated [MW]", BERLIN, 15, 1e3, states_zone=True),
    "entsoe_extract": Layout(
        "DateTime(UTC)\tResolutionCode\tMapCode\tPrice[Currency/MWh]\tCurrency\tUpdateTime(UTC)",
        lambda r: f"{r.u:%Y-%m-%d %H:%M:%S}.000\tPT60M\tFR\t{r.v}\tEUR\t{r.u - DAY:%Y-%m-%d} 12:51:07",
        "Price", BERLIN, 60, 1e-3, states_zone=True),
    "smard_split": Layout(
        "Datum;Anfang;Ende;Gesamt (Netzlast) [MWh] Originalauflösungen;Residuallast [MWh] Originalauflösungen",
        lambda r: f"{r.s:%d.%m.%Y;%H:%M};{r.e:%H:%M};{r.c};12.345,5", "Gesamt (Netzlast)", BERLIN, 15, 4e3),
    "smard_english": Layout(
        "Start date;End date;Germany/Luxembourg [€/MWh] Original resolutions;Poland [€/MWh] Original resolutions",
        lambda r: f"{r.s:%b} {r.s.day}, {r.s:%Y %I:%M %p};{r.wall_end:%b %d, %Y %I:%M %p};{r.v};-",
        "Germany/Luxembourg", BERLIN, 60, 1e-3, encoding="utf-8-sig"),
    "netztransparenz": Layout(
        "Datum;von;Zeitzone von;bis;Zeitzone bis;Spotmarktpreis in ct/kWh",
        lambda r: f"{r.s:%d.%m.%Y;%H:%M;%Z};{r.e:%H:%M;%Z};{r.c}", "Spotmarktpreis in ct/kWh", BERLIN, 60, 1e-2,
        states_zone=True),
    "apg": Layout(
        "Zeit von [CET/CEST];Zeit bis [CET/CEST];Leistung [MW]",
        lambda r: f"{r.s:%d.%m.%Y} {lettered(r.s)}:00;{r.e:%d.%m.%Y} {lettered(r.e)}:00;{r.c}",
        "Leistung", BERLIN, 15, 1e3, states_zone=True),
    "energy_charts": Layout(
        'Date (GMT+1),Day Ahead Auction\n,"Price (EUR/MWh, EUR/tCO2)"',
        lambda r: f"{r.s.isoformat('T', 'minutes')},{r.v}", "Day Ahead Auction", BERLIN, 60, 1e-3, PER_MWH),
    "aemo": Layout(
        "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE",
        lambda r: f"NSW1,{r.e:%Y/%m/%d %H:%M:%S},7021.5,{r.v},TRADE", "RRP", "Australia/Brisbane", 5, 1e-3,
        PER_MWH | END),
    "aemo_mms": Layout(
        "C,NEMP.WORLD,DVD_TRADINGPRICE,AEMO,PUBLIC,2024/12/06,13:15:05,0000000441,,0000000441\n"
        "I,TRADING,PRICE,3,SETTLEMENTDATE,RUNNO,REGIONID,PERIODID,RRP,LASTCHANGED",
        lambda r: "\n".join(
            f'D,TRADING,PRICE,3,"{r.e:%Y/%m/%d %H:%M:%S}",1,{region},{r.n},{v},"{r.s:%Y/%m/%d %H:%M}:09"'
            for region, v in (("SA1", r.v), ("VIC1", 3))),
        "RRP", "Australia/Brisbane", 30, 1e-3, PER_MWH | END | {"where": {"REGIONID": "SA1"}},
        foot='C,"END OF REPORT",291'),
    "nyiso_load": Layout(
        '"Time Stamp","Time Zone","Name","PTID","Integrated Load"',
        lambda r: "\n".join(f'"{r.s:%m/%d/%Y %H:%M:%S}","{r.s:%Z}","{name}",617,{v}'
                            for name, v in (("CAPITL", 9), ("N.Y.C.", r.v))),
        "Integrated Load", EAST, 60, 1e3, MW | {"where": {"Name": "N.Y.C."}}, states_zone=True),
    "nyiso_real_time": Layout(
        '"Time Stamp","Name","PTID","LBMP ($/MWHr)"', lambda r: f'"{r.e:%m/%d/%Y %H:%M:%S}","WEST",61752,{r.v}',
        "LBMP", EAST, 5, 1e-3, END),
    "pjm": Layout(
        "datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,total_lmp_da,row_is_current",
        lambda r: f"{american(r.u)},{american(r.s)},1,PJM-RTO,{r.v},True", "total_lmp_da", EAST, 60, 1e-3, PER_MWH,
        states_zone=True),
    "pjm_hour_ending": Layout(
        "Datetime,AEP_MW", lambda r: f"{r.wall_end:%Y-%m-%d %H:%M:%S},{r.v}", "AEP_MW", EAST, 60, 1e3, END),
    "ercot_day_ahead": Layout(
        "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag",
        lambda r: f"{r.s:%m/%d/%Y},{r.he:02}:00,HB_NORTH, {r.v},{'NY'[r.s.fold]}",
        "SettlementPointPrice", CENTRAL, 60, 1e-3, PER_MWH),
    "ercot_real_time": Layout(
        "Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,Settlement Point Name,Price",
        lambda r: f"{r.s:%m/%d/%Y},{r.he},{r.s.minute // 15 + 1},{'NY'[r.s.fold]},HB_WEST,{r.v}",
        "Price", CENTRAL, 15, 1e-3, PER_MWH),
    "ercot_load": Layout(
        "Hour Ending,COAST,ERCOT", lambda r: f'{r.s:%m/%d/%Y} {r.he:02}:00{" DST" * r.s.fold},{r.v},"41,020.11"',
        "COAST", CENTRAL, 60, 1e3, MW),
    "caiso": Layout(
        "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR,OPR_INTERVAL,NODE,LMP_TYPE,MW,GROUP",
        lambda r: "\n".join(
            f"{r.u:%Y-%m-%dT%H:%M:%S}-00:00,{r.ue:%Y-%m-%dT%H:%M:%S}-00:00,{r.s:%Y-%m-%d},{r.he},0,NP15,{kind},{v},1"
            for kind, v in (("LMP", r.v), ("MCC", 0))),
        "MW", WEST, 60, 1e-3, {"where": {"LMP_TYPE": "LMP"}, "unit": "none", "scale": 1e-3}, states_zone=True,
        newest_first=True),
    "caiso_hour_25": Layout(
        "OPR_DT,OPR_HR,LMP", lambda r: f"{r.s:%Y-%m-%d},{25 if r.s.fold else r.he},{r.v}", "LMP", WEST),
    "iso_new_england": Layout(
        '"C","Day-Ahead Energy Market Hourly LMP Report"\n"C","Report generated: 12/02/2024 13:30:09 EST"\n'
        '"H","Date","Hour Ending","Location ID","Locational Marginal Price"\n"H","Date","HE","String","$/MWh"',
        lambda r: f'"D","{r.s:%m/%d/%Y}","{r.he:02}{"X" * r.s.fold}","4000",{r.v}',
        "Locational Marginal Price", EAST, 60, 1e-3, foot='"T","72 lines"'),
    "spp": Layout(
        "Interval,GMTIntervalEnd,Settlement Location,LMP",
        lambda r: f"{r.e:%m/%d/%Y %H:%M:%S},{r.ue:%m/%d/%Y %H:%M:%S},SPPNORTH_HUB,{r.v}", "LMP", CENTRAL),
    "aeso": Layout(
        'Pool Price\n\n""\n\nDate (HE),Price ($),30Ravg ($),AIL Demand (MW)',
        lambda r: f'"{r.s:%m/%d/%Y} {r.he:02}{"*" * r.s.fold}","{r.v}","61.20","9875.0"',
        "Price ($)", "America/Edmonton", 60, 1e-3, PER_MWH),
    "eia_balance": Layout(
        "Balancing Authority,Data Date,Hour Number,Local Time at End of Hour,UTC Time at End of Hour,Demand (MW)",
        lambda r: f"CISO,{r.s:%m/%d/%Y},{r.n},{american(r.e)},{american(r.ue)},{r.v}", "Demand", WEST, 60, 1e3,
        states_zone=True),
    "eia_dashboard": Layout(
        "Region Code,Timestamp (Hour Ending),Demand (MWh)",
        lambda r: f"NY,{r.e.month}/{r.e.day}/{r.e.year} {(r.e.hour - 1) % 12 + 1} {'ap'[r.e.hour > 11]}.m. {r.e:%Z},"
        f"{r.v}", "Demand", EAST, 60, 1e3, states_zone=True),
    "ieso_five_minutes": Layout(
        "\\\\Market report,,,\nDate,Hour,Interval,Price",
        lambda r: f"{r.s:%Y-%m-%d},{r.he},{r.s.minute // 5 + 1},{r.v}", "Price", "Etc/GMT+5", 5),
    "elexon_periods": Layout(
        "Settlement Date,Settlement Period,System Sell Price(GBP/MWh),Net Imbalance Volume(MWh)",
        lambda r: f"{r.s:%d/%m/%Y},{r.n},{r.v},-120.3", "System Sell Price", LONDON, 30, 1e-3),
    "elexon_insights": Layout(
        "PublishTime,StartTime,SettlementDate,SettlementPeriod,Demand",
        lambda r: f"{r.ue:%Y-%m-%dT%H:%M:%SZ},{r.u:%Y-%m-%dT%H:%M:%SZ},{r.s:%Y-%m-%d},{r.n},{r.v}",
        "Demand", LONDON, 30, states_zone=True, newest_first=True),
    "neso": Layout(
        "SETTLEMENT_DATE,SETTLEMENT_PERIOD,ND,TSD", lambda r: f"{r.s:%d-%b-%Y},{r.n},{r.v},23466".upper(),
        "ND", LONDON, 30, 1e3, MW),
    "new_zealand": Layout(
        "TradingDate,TradingPeriod,PublishDateTime,PointOfConnection,DollarsPerMegawattHour",
        lambda r: f"{r.s:%Y-%m-%d},{r.n},{r.e.isoformat()},HAY2201,{r.v}", "DollarsPerMegawattHour",
        "Pacific/Auckland", 30, 1e-3),
    "nord_pool_archive": Layout(
        "Elspot Prices in EUR/MWh;;;\nData was last updated 31-12-2024;;;\n;Hours;SYS;Tromsø",
        lambda r: blank_before(r, f"{r.s:%d-%m-%Y};02\u00a0-\u00a003;;")
        + f"{r.s:%d-%m-%Y;%H}\u00a0-\u00a0{r.wall_end:%H};16,39;{r.c}", "Tromsø", BERLIN, 60, 1e-3, PER_MWH,
        encoding="cp1252"),
    "nord_pool_portal": Layout(
        "Delivery Start (CET);Delivery End (CET);NO1 Price (EUR)",
        lambda r: f"{r.s:%d.%m.%Y %H:%M:%S};{r.e:%d.%m.%Y %H:%M:%S};{r.v}", "NO1 Price (EUR)", BERLIN, 60, 1e-3,
        PER_MWH, states_zone=True),
    "energinet": Layout(
        "HourUTC;HourDK;PriceArea;SpotPriceDKK;SpotPriceEUR",
        lambda r: f"{r.u:%Y-%m-%d %H:%M};{r.s:%Y-%m-%d %H:%M};DK1;612,340027;{r.c}", "SpotPriceEUR", BERLIN, 60,
        1e-3, PER_MWH, states_zone=True, newest_first=True),
    "gme": Layout("Data;Ora;PUN", lambda r: f"{r.s:%Y%m%d};{r.n};{r.c}", "PUN", BERLIN, 60, 1e-3, PER_MWH),
    "rte": Layout(
        "Périmètre\tNature\tDate\tHeures\tConsommation",
        lambda r: f"France\tDonnées définitives\t{r.s:%Y-%m-%d\t%H:%M}\t{r.v}\t", "Consommation", BERLIN, 30, 1e3,
        MW, foot="RTE ne pourra être tenu responsable de l'usage des données.", encoding="cp1252"),
    "jepx": Layout(
        "受渡日,時刻コード,売り入札量(kWh),システムプライス(円/kWh)", lambda r: f"{r.s:%Y/%m/%d},{r.n},2045800,{r.v}",
        "システムプライス", "Asia/Tokyo", 30, keys={"time_column": ["受渡日", "時刻コード"]}, encoding="cp932"),
    "opsd": Layout(
        "utc_timestamp,cet_cest_timestamp,DE_load_actual",
        lambda r: f"{r.u:%Y-%m-%dT%H:%M:%SZ},{r.s:%Y-%m-%dT%H:%M:%S%z},{r.v}", "DE_load_actual", BERLIN,
        states_zone=True),
    "pvgis": Layout(
        "Latitude (decimal degrees):\t45.000\nRadiation database:\tPVGIS-ERA5\n\n\ntime,P,G(i),WS10m,Int",
        lambda r: f"{r.u:%Y%m%d:%H%M},0.0,{r.v},1.4,0.0", "G(i)", "UTC", states_zone=True,
        foot="\nP: PV system power (W)\nG(i): Global irradiance (plane of the array) (W/m2)\n\nPVGIS (c) 2001-2024"),
    "nsrdb_hourly": Layout(
        "Source,Location ID,Latitude,Time Zone,Local Time Zone,GHI Units\nNSRDB,1,40.5,-7,-7,w/m2\n"
        "Year,Month,Day,Hour,Minute,GHI", lambda r: f"{r.s.year},{r.s.month},{r.s.day},{r.s.hour},30,{r.v}",
        "GHI", "Etc/GMT+7", states_zone=True),
    "tmy3": Layout(
        '723170,"GREENSBORO",NC,-5.0,36.100,-79.950,273\nDate (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),GHI source',
        lambda r: f"{r.s:%m/%d/%Y},{r.he:02}:00,{r.v},1", "GHI", "Etc/GMT+5", states_zone=True),
    "open_meteo": Layout(
        "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
        "52.5,13.4,38.0,3600,Europe/Berlin,GMT+1\n\ntime,temperature_2m (°C),wind_speed_10m (km/h)",
        lambda r: f"{r.s:%Y-%m-%dT%H:%M},3.1,{r.v}", "wind_speed_10m", "Etc/GMT-1", 60, 1 / 3.6, states_zone=True),
    "nasa_power": Layout(
        "-BEGIN HEADER-\nNASA/POWER Source Native Resolution Hourly Data\n"
        "Dates (month/day/year): 01/01/2024 through 12/31/2024 in UTC\nParameter(s):\n"
        "WS10M     MERRA-2 Wind Speed at 10 Meters (m/s)\n-END HEADER-\nYEAR,MO,DY,HR,WS10M",
        lambda r: f"{r.u.year},{r.u.month},{r.u.day},{r.u.hour},{r.v}", "WS10M", "UTC", states_zone=True),
    "renewables_ninja": Layout(
        '# Renewables.ninja Solar PV (Point API) - 52.5, 13.4 - Version: 1.3\n'
        '# Units: time in UTC, local_time in Europe/Berlin, electricity in kW\n'
        '# {"units": {"time": "UTC", "electricity": "kW"}, "params": {"lat": "52.5"}}\ntime,local_time,electricity',
        lambda r: f"{r.u:%Y-%m-%d %H:%M},{r.s:%Y-%m-%d %H:%M},{r.v}", "electricity", BERLIN, states_zone=True),
    "dwd": Layout(
        "STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor", lambda r: f"        433;{r.u:%Y%m%d%H};   10;  {r.v}; 250;eor",
        "F", "UTC"),
    "knmi": Layout(
        "# BRON: KNMI\n# FH : Uurgemiddelde windsnelheid\n# STN,YYYYMMDD,   HH,   FH",
        lambda r: f"  260,{r.s:%Y%m%d},{r.he:5},{r.v:7}", "FH", "UTC"),
    "cams": Layout(
        "# Coding: utf-8\n# Time reference: Universal time (UT)\n# Observation period;TOA;GHI",
        lambda r: f"{r.u:%Y-%m-%dT%H:%M:%S}.0/{r.ue:%Y-%m-%dT%H:%M:%S}.0;0.0000;{r.v}", "GHI", "UTC", 15, 4,
        {"unit": "Wh/m2"}, states_zone=True),
    "solcast": Layout(
        "ghi,period_end,period", lambda r: f"{r.v},{r.ue:%Y-%m-%dT%H:%M:%S}.0000000Z,PT30M", "ghi", "UTC", 30,
        states_zone=True),
    "ndbc": Layout(
        "#YY  MM DD hh mm WDIR WSPD\n#yr  mo dy hr mn degT m/s", lambda r: f"{r.u:%Y %m %d %H %M} 210  {r.v}",
        "WSPD", "UTC", 10),
    "day_of_year": Layout(
        "Year,DOY,Hour,GHI", lambda r: f"{r.s:%Y,%j},{r.s.hour},{r.v}", "GHI", "Etc/GMT+7"),
    "green_button": Layout(
        'Name,A CUSTOMER\nAddress,"1 MAIN ST, OAKLAND CA 94607"\nAccount Number,1234567890\nService,Service 1\n\n'
        "TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST,NOTES",
        lambda r: f"Electric usage,{r.s:%Y-%m-%d,%H:%M},{r.wall_end - timedelta(minutes=1):%H:%M},{r.v},kWh,$0.31,",
        "USAGE", WEST, 15, 4),
    "sdge": Layout(
        "Name,A CUSTOMER\nTitle,CSV Export Electric Meter(s)\nReading Start,1/1/2024 00:00\nTotal Usage,412.5\n"
        "UOM,kWh\nMeter Number,Date,Start Time,Duration,Consumption,Generation,Net",
        lambda r: '"0655","{}","{} {}","15",'.format(*american(r.s, "").split()) + f'"{r.v}","","{r.v}"',
        "Consumption", WEST, 15, 4),
    "sce": Layout(
        "Energy Usage Information\n\nEnergy consumption time period,Usage(Real energy in kilowatt-hours),Quality",
        lambda r: f'"{r.s:%Y-%m-%d %H:%M:%S}\u00a0to\u00a0{r.e:%Y-%m-%d %H:%M:%S}","{r.v}",""', "Usage", WEST, 15, 4),
    "smart_meter_texas": Layout(
        "ESIID,USAGE_DATE,REVISION_DATE,USAGE_START_TIME,USAGE_END_TIME,USAGE_KWH,ESTIMATED_ACTUAL",
        lambda r: f"'1044372000,{r.s:%m/%d/%Y},{r.s + DAY:%m/%d/%Y} 07:41:12,{r.s:%H:%M},{r.wall_end:%H:%M},{r.v},A",
        "USAGE_KWH", CENTRAL, 15, 4),
    "epoch_and_duration": Layout(
        "start,duration,value", lambda r: f"{r.u.timestamp():.0f},900,{r.v}", "value", WEST, 15, 4e-3,
        {"unit": "Wh"}, states_zone=True),
    "octopus": Layout(
        "Consumption (kwh), Estimated Cost Inc. Tax (p), Start, End",
        lambda r: f"{r.v}, 4.1, {r.s.isoformat()}, {r.e.isoformat()}", "Consumption", LONDON, 30, 2,
        states_zone=True),
    "enedis": Layout(
        "Identifiant PRM;Type de donnees;Date de debut;Date de fin;Grandeur physique;Unite;Pas en minutes\n"
        "3000;Courbe de charge;01/01/2024;31/12/2024;Energie active;W;\nHorodate;Valeur",
        lambda r: f"{r.e.isoformat()};{r.v}", "Valeur", BERLIN, 30, 1e-3, END, states_zone=True),
    "fluvius": Layout(
        "Van (datum);Van (tijdstip);Tot (datum);Tot (tijdstip);EAN-code;Register;Volume;Eenheid",
        lambda r: "\n".join(
            f'{r.s:%d-%m-%Y;%H:%M:%S};{r.e:%d-%m-%Y;%H:%M:%S};="5414";{way} {"Dag" if 7 <= r.s.hour < 22 else "Nacht"};'
            f"{v};kWh" for way, v in (("Afname", r.c), ("Injectie", "0,000"))),
        "Volume", BERLIN, 15, 4, {"where": {"Register": "Afname*"}}),
    "esb": Layout(
        "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time",
        lambda r: f"10300000000,0349,{r.v},Active Import Interval (kW),{r.e:%d-%m-%Y %H:%M}", "Read Value",
        "Europe/Dublin", 30, newest_first=True),
    "datadis": Layout(
        "CUPS;Fecha;Hora;Consumo_kWh;Metodo_obtencion", lambda r: f"ES0021;{r.s:%d/%m/%Y};{r.n};{r.c};R",
        "Consumo_kWh", BERLIN),
    "elhub": Layout(
        "Fra;Til;KWH 60 Forbruk;Kvalitet", lambda r: f"{r.s:%d.%m.%Y %H:%M};{r.e:%d.%m.%Y %H:%M};{r.c};Avlest",
        "KWH 60 Forbruk", BERLIN),
    "netz_noe": Layout(
        "Messzeitpunkt;Gemessener Verbrauch (kWh);Ersatzwert;", lambda r: f"{r.e:%d.%m.%Y %H:%M};{r.c};;",
        "Gemessener Verbrauch", BERLIN, 15, 4, END),
    "dates_and_clocks": Layout(
        "Start Date,Start Time,End Date,End Time,kWh",
        lambda r: f"{r.s:%m/%d/%Y,%I:%M %p},{r.e:%m/%d/%Y,%I:%M %p},{r.v}", "kWh", EAST, 30, 2),
    "home_assistant": Layout(
        "entity_id,state,last_changed", lambda r: f"sensor.grid,{r.total},{r.u:%Y-%m-%dT%H:%M:%S}.000Z", "state",
        BERLIN, keys=KWH, states_zone=True, meter=True),
    "home_assistant_statistics": Layout(
        "statistic_id\tunit\tstart\tmean", lambda r: f"sensor.pv\tW\t{r.s:%d.%m.%Y %H:%M}\t{r.v}", "mean", BERLIN,
        60, 1e-3),
    "influx": Layout(
        "#group,false,false,true,true,false,false\n#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,"
        "dateTime:RFC3339,double\n#default,mean,,,,,\n,result,table,_start,_stop,_time,_value",
        lambda r: f",,0,2024-01-01T00:00:00Z,2025-01-01T00:00:00Z,{r.u:%Y-%m-%dT%H:%M:%SZ},{r.v}", "_value", "UTC",
        states_zone=True),
    "grafana": Layout('sep=,\n"Time","Power"', lambda r: f"{r.u.timestamp() * 1000:.0f},{r.v} kW", "Power", "UTC", 10),
    "shelly": Layout(
        "Date/time UTC,Active energy Wh,Returned energy Wh", lambda r: f"{r.u:%Y-%m-%d %H:%M},{r.v},0.00",
        "Active energy Wh", BERLIN, 10, 6e-3, states_zone=True),
    "fronius": Layout(
        "Datum und Uhrzeit,Energie | Symo 8.2\n[dd.MM.yyyy HH:mm],[Wh]", lambda r: f"{r.s:%d.%m.%Y %H:%M},{r.v}",
        "Energie | Symo 8.2", BERLIN, 5, 12e-3),
    "enphase": Layout(
        "Date/Time,Energy Produced (Wh)", lambda r: f"{r.s:%Y-%m-%d %H:%M:%S %z},{r.v}", "Energy Produced", WEST, 15,
        4e-3, states_zone=True, foot='Total,"81,234"'),
    "javascript_dates": Layout(
        "when,kW", lambda r: f"{r.s:%a %b %d %Y %H:%M:%S GMT%z} (Central European Time),{r.v}", "kW", BERLIN,
        states_zone=True),
    "unix_dates": Layout("date,kW", lambda r: f"{r.s:%a %b %d %H:%M:%S %Z %Y},{r.v}", "kW", BERLIN, states_zone=True),
    "time_before_date": Layout("time,kW", lambda r: f"{r.s:%H:%M %d/%m/%Y},{r.v}", "kW", LONDON),
    "pandas_index": Layout(",load_kw", lambda r: f"{r.s},{r.v}", "load_kw", "Australia/Adelaide", states_zone=True),
    "numbered_regions": Layout(
        "Year,Month,Day,Period,1,2,3", lambda r: f"{r.s.year},{r.s.month},{r.s.day},{r.he},8,{r.v},9", "2", "UTC"),
    "range_like_an_offset": Layout("time,kW", lambda r: f"{r.s:%Y-%m-%d %H:%M}-{r.wall_end:%H:%M},{r.v}", "kW", EAST),
    "offset_like_a_range": Layout(
        "time,kW", lambda r: f"{r.s.isoformat(' ', 'minutes')},{r.v}", "kW", EAST, states_zone=True),
    "hours_and_quarters": Layout(
        "Exported time: 2024-12-01 12:00 UTC\nAll hours are in Eastern Prevailing Time\nDate,Hour,Quarter,kW",
        lambda r: f"{r.s:%Y-%m-%d},HE{r.he:02},{r.s.minute // 15 + 1},{r.v}", "kW", EAST, 15, states_zone=True),
    "midnight_closes_the_day": Layout(
        "Date,Time,kWh", lambda r: f"{r.s:%Y-%m-%d},{r.e:%H:%M},{r.v}", "kWh", "UTC", 30, 2, END),
    "no_header": Layout("", lambda r: f"{r.s:%Y-%m-%d %H:%M};{r.c}", "2", "America/Santiago"),
}
# fmt: on
