# Edit this file, then:
#   gridagora check scenario.yaml            lists every problem, with its line
#   gridagora run scenario.yaml --days 7     tries a week; without --days it runs the whole period
# Power is in kW, energy in kWh, and prices are per kWh. The sizes are illustrative; data/README.md credits the data.
name: starter
description: A village with solar panels, a battery and a backup generator
currency: EUR # only a label
seed: 1 # the same seed gives the same forecast errors and faults

# 1. The period, in local time. Your data must cover it.
time:
  start: 2016-01-01 00:00
  days: 366
  step_minutes: 60 # or 30, 15 or 5
  zone: Europe/Amsterdam

# 2. Your data: each series is a column of a CSV, Excel or Parquet file, at any step. To see how a file is understood:
#   gridagora series FILE --column NAME
series:
  demand:
    file: data/year-2016.csv.gz # relative to this file
    column: household
    peak: 300 # rescales this profile to 300 kW; for measured data, give `unit: kW` or `unit: kWh` instead
  solar:
    file: data/year-2016.csv.gz
    column: pv
    scale: 600 # this column is a share of the capacity
  sell:
    file: data/year-2016.csv.gz
    column: price_eur_per_mwh
    unit: per_mwh
  buy:
    file: data/year-2016.csv.gz
    column: price_eur_per_mwh
    unit: per_mwh
    offset: 0.08 # network fees and taxes, per kWh

# 3. What is connected. What varies in time is a number or the name of a series. `bus` matters once there is a feeder.
# `gridagora list` names the other types of asset.
assets:
  - name: grid
    type: grid
    import_kw: 220
    export_kw: 150
    import_price: buy
    export_price: sell
    emission_kg_per_kwh: 0.4

  - name: homes
    type: load
    bus: village
    demand_kw: demand

  - name: solar
    type: renewable # a measured profile; `pv` models panels from irradiance, and `wind` a turbine from wind speed
    bus: field
    available_kw: solar

  - name: battery
    type: battery
    bus: field
    capacity_kwh: 400
    initial_kwh: 200
    charge_kw: 120
    discharge_kw: 120
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    discharge_cost_per_kwh: 0.01 # wear

  - name: generator
    type: generator
    bus: village
    min_kw: 30
    max_kw: 150
    cost_per_kwh: 0.22
    start_cost: 5
    min_up_hours: 2
    emission_kg_per_kwh: 0.75

# 4. The market, and what its agents know.
market:
  lookahead_hours: 24
  value_of_lost_load: 10 # per kWh that is not served

forecast:
  method: noise # the real values with errors; or perfect, or persistence
  series:
    solar: {kind: solar} # errors like those of sunshine, and not of wind

# 5. Optional: remove the "# " before the lines of a section to use it.

## A feeder adds losses, voltages and line limits. Without one, all is on one lossless bus.
# feeder:
#   nominal_kv: 11
#   buses: [{name: substation}, {name: village}, {name: field}]
#   lines:
#     - {from_bus: substation, to_bus: village, resistance_ohm: 3.2, reactance_ohm: 1.8, limit_kva: 400}
#     - {from_bus: village, to_bus: field, resistance_ohm: 1.3, reactance_ohm: 0.7, limit_kva: 400}

## Faults at set times.
# events:
#   - {type: grid_outage, start: 2016-01-05 17:00, hours: 4}

## Faults at random.
# disturbances:
#   - {type: grid_outage, failures_per_year: 3, repair_hours: 4}
