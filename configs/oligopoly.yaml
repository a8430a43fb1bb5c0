# The profiles and prices are real (see data/README.md). The firms and failure rates are illustrative.
name: oligopoly
description: Three firms and a weak grid link on one bus, for studying bids and market power
currency: EUR
seed: 1

time: {start: 2016-01-11 00:00, days: 7, zone: Europe/Amsterdam}

series:
  town: {file: data/year-2016.csv.gz, column: feeder_load, scale: 2600}
  works: {file: data/year-2016.csv.gz, column: industrial, scale: 500}
  wind: {file: data/year-2016.csv.gz, column: wind, scale: 400}
  buy: {file: data/year-2016.csv.gz, column: price_eur_per_mwh, unit: per_mwh, offset: 0.1}

market: {lookahead_hours: 12, price_cap: 0.4, price_floor: 0, value_of_lost_load: 3}

assets:
  # `north` is the largest firm: at the daily peak the others cannot meet demand without it.
  - {name: north-base, owner: north, type: generator, max_kw: 900, cost_per_kwh: 0.045, emission_kg_per_kwh: 0.45}
  - {name: north-peak, owner: north, type: generator, max_kw: 500, cost_per_kwh: 0.085, emission_kg_per_kwh: 0.6}
  - {name: south-base, owner: south, type: generator, max_kw: 600, cost_per_kwh: 0.05, cost_per_kw2h: 1.0e-5,
     curve_steps: 2, emission_kg_per_kwh: 0.5}
  - {name: south-peak, owner: south, type: generator, max_kw: 250, cost_per_kwh: 0.11, emission_kg_per_kwh: 0.75}
  - {name: east, type: generator, min_kw: 150, max_kw: 450, cost_per_kwh: 0.07, start_cost: 10, min_up_hours: 2,
     emission_kg_per_kwh: 0.55}

  - {name: wind-farm, type: renewable, available_kw: wind}
  - {name: battery, type: battery, capacity_kwh: 400, initial_kwh: 200, charge_kw: 100, discharge_kw: 100,
     charge_efficiency: 0.95, discharge_efficiency: 0.95, discharge_cost_per_kwh: 0.004}
  - {name: grid, type: grid, import_kw: 300, import_price: buy, emission_kg_per_kwh: 0.45}

  - {name: town, type: load, demand_kw: town, customers: 2000}
  - {name: works, type: demand_curve, demand_kw: works, max_price: 0.36, min_price: 0.12, curve_steps: 4}

disturbances:
  - {type: asset_outage, failures_per_year: 10, repair_hours: 8}
