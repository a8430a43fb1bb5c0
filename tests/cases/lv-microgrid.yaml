# The microgrid of Shayeghi and Shahryari (2017) without demand response.
name: lv-microgrid
time: {start: '2021-01-04 00:00', hours: 24, zone: UTC}
market: {gap: 1.0e-06, value_of_lost_load: 1000}
forecast: {method: perfect}
series:
  price: [0.23, 0.19, 0.14, 0.12, 0.12, 0.2, 0.23, 0.38, 1.5, 4, 4, 4, 1.5, 4, 2, 1.95, 0.6, 0.41, 0.35, 0.43, 1.17,
    0.54, 0.3, 0.26]
assets:
- name: town
  type: load
  demand_kw: [52, 50, 50, 52, 58, 62, 70, 78, 78, 80, 79, 78, 75, 75, 78, 80, 82, 84, 90, 84, 78, 75, 65, 58]
- {name: grid, type: grid, import_kw: 30, export_kw: 30, import_price: price, export_price: price}
- name: microturbine
  type: generator
  min_kw: 6
  max_kw: 30
  cost_per_kwh: 0.457
  start_cost: 0.96
  stop_cost: 0.96
  must_run: true
  initially_on: true
  emission_kg_per_kwh: {co2: 0.72, so2: 3.6e-06, nox: 0.0001}
- name: fuel-cell
  type: generator
  min_kw: 3
  max_kw: 30
  cost_per_kwh: 0.294
  start_cost: 1.65
  stop_cost: 1.65
  must_run: true
  initially_on: true
  emission_kg_per_kwh: {co2: 0.46, so2: 3.0e-06, nox: 7.5e-06}
- name: pv
  type: renewable
  available_kw: [0, 0, 0, 0, 0, 0, 0, 0, 4, 7.5, 10, 12.5, 23.75, 22.5, 7.5, 4.5, 2.5, 0, 0, 0, 0, 0, 0, 0]
  cost_per_kwh: 2.584
- name: wind
  type: renewable
  available_kw: [5.25, 5.25, 5.25, 5.25, 5.25, 3.5, 5.25, 4.2, 5.25, 7, 21, 24.5, 10.5, 6.3, 5.25, 4.2, 5.25, 5.25,
    4.2, 5.25, 4.2, 4.2, 3.85, 3.5]
  cost_per_kwh: 1.073
- name: battery
  type: battery
  capacity_kwh: 300
  initial_kwh: 240
  final_kwh: 0
  charge_kw: 30
  discharge_kw: 30
  charge_efficiency: 0.9
  discharge_efficiency: 0.9
  charge_cost_per_kwh: -0.38
  discharge_cost_per_kwh: 0.38
  emission_kg_per_kwh: {co2: 0.01, so2: 2.0e-07, nox: 1.0e-06}
