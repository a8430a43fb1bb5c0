# The profiles and prices are real (see data/README.md). The assets and failure rates are illustrative.
name: community
description: A year on the 33-bus feeder with every kind of asset, forecast errors and random faults
currency: EUR
seed: 2016

# Local time. Give the length in days or in hours; a step is 60, 30, 15 or 5 minutes.
time: {start: 2016-01-01 00:00, days: 366, step_minutes: 60, zone: Europe/Amsterdam}

# Named series. Files are relative to this one, and `scale`, `offset` and `peak` apply after the unit.
series:
  homes: {file: data/year-2016.csv.gz, column: feeder_load}
  shops: {file: data/year-2016.csv.gz, column: commercial, peak: 200}
  factory: {file: data/year-2016.csv.gz, column: industrial, peak: 200}
  washing: {file: data/year-2016.csv.gz, column: household, peak: 120}
  heat: {file: data/year-2016.csv.gz, column: heat, peak: 1800}
  wind-farm: {file: data/year-2016.csv.gz, column: wind, scale: 1500}
  wind-speed: {file: data/year-2016.csv.gz, column: wind_speed_m_per_s, unit: m/s, scale: 1.3} # mast to hub
  sunlight: {file: data/year-2016.csv.gz, column: ghi_w_per_m2, unit: W/m2}
  air: {file: data/year-2016.csv.gz, column: air_temperature_c}
  sell: {file: data/year-2016.csv.gz, column: price_eur_per_mwh, unit: per_mwh}
  buy: {file: data/year-2016.csv.gz, column: price_eur_per_mwh, unit: per_mwh, offset: 0.045} # with network fees

# The feeder's own loads follow `load_profile`. Without a feeder, everything is on one lossless bus.
feeder:
  name: ieee33
  load_profile: homes
  min_voltage_pu: 0.94
  max_voltage_pu: 1.06
  line_limit_kva: 4500
  line_overrides:
    - {line: [2, 19], limit_kva: 1250} # the wind farm's spur

market:
  lookahead_hours: 24
  commitment: daily
  value_of_lost_load: 10
  emission_prices: {co2: 0.025}

forecast: {method: noise}

assets:
  - {name: grid, type: grid, bus: 1, import_kw: 1800, export_kw: 1000, import_price: buy, export_price: sell,
     emission_kg_per_kwh: 0.45}

  - {name: gas-engine-1, type: generator, bus: 8, min_kw: 200, max_kw: 700, cost_per_hour: 4, cost_per_kwh: 0.058,
     cost_per_kw2h: 1.0e-5, curve_steps: 3, start_cost: 20, min_up_hours: 3, min_down_hours: 2, ramp_kw_per_hour: 400,
     emission_kg_per_kwh: 0.5}
  - {name: gas-engine-2, type: generator, bus: 30, min_kw: 150, max_kw: 500, cost_per_hour: 3, cost_per_kwh: 0.072,
     start_cost: 12, min_up_hours: 2, min_down_hours: 2, emission_kg_per_kwh: 0.52}
  - {name: diesel, type: generator, bus: 24, min_kw: 100, max_kw: 600, cost_per_hour: 5, cost_per_kwh: 0.19,
     start_cost: 8, emission_kg_per_kwh: 0.75}

  - {name: wind-farm, type: renewable, bus: 21, available_kw: wind-farm, cost_per_kwh: 0.005}
  - {name: turbine, type: wind, bus: 14, capacity_kw: 500, wind_speed: wind-speed, cut_in: 3, rated: 12, cut_out: 25,
     cost_per_kwh: 0.005}
  - {name: solar-park, type: pv, bus: 33, capacity_kw: 1200, irradiance: sunlight, air_temperature_c: air,
     latitude: 55.317, longitude: 4.483, tilt_degrees: 35}

  - {name: battery-1, type: battery, bus: 18, capacity_kwh: 800, min_kwh: 80, initial_kwh: 400, charge_kw: 300,
     discharge_kw: 300, charge_efficiency: 0.95, discharge_efficiency: 0.95, discharge_cost_per_kwh: 0.004}
  - {name: battery-2, type: battery, bus: 25, capacity_kwh: 500, min_kwh: 50, initial_kwh: 250, charge_kw: 250,
     discharge_kw: 250, charge_efficiency: 0.95, discharge_efficiency: 0.95, discharge_cost_per_kwh: 0.004}

  - {name: shops, type: load, bus: 4, demand_kw: shops, power_factor: 0.95, customers: 20}
  - {name: cars, type: ev_fleet, bus: 7, vehicles: 120, location: home}
  - {name: laundry, type: shiftable_load, bus: 12, demand_kw: washing, max_kw: 200, window_hours: 24}
  - {name: mill, type: interruptible_load, bus: 29, demand_kw: factory, interruption_price: 0.25}

  - {name: district-heat, type: heat_load, demand_kw: heat}
  - {name: chp, type: chp, bus: 6, max_fuel_kw: 1000, power_efficiency: 0.35, heat_efficiency: 0.5, fuel_price: 0.04,
     emission_kg_per_kwh: 0.57}
  - {name: boiler, type: boiler, max_fuel_kw: 2200, heat_efficiency: 0.9, fuel_price: 0.04, emission_kg_per_kwh: 0.22}
  - {name: heat-pump, type: heat_pump, bus: 3, max_kw: 150, cop: 3}
  - {name: heat-tank, type: heat_store, capacity_kwh: 2000, initial_kwh: 1000, charge_kw: 500, discharge_kw: 500}

# Random faults. Scripted ones go under `events`, as in {type: line_outage, line: [6, 7], start: ..., hours: 2}.
disturbances:
  - {type: line_outage, failures_per_year: 0.1, repair_hours: 4}
  - {type: asset_outage, failures_per_year: 1, repair_hours: 12}
  - {type: grid_outage, failures_per_year: 2, repair_hours: 3}
