merit-order:
  scenario: merit-order.yaml
  command: [run]
  expect:
  - {summary: total_cost, value: 17, within: 1.0e-06}
  - table: market
    column: mcp
    values: [0.02, 0.07, 0.07]
    within: 1.0e-06
  - table: settlement
    where: {asset: dear}
    column: uplift
    total: 5
    within: 1.0e-06
  - table: settlement
    where: {asset: dear}
    column: profit
    total: 0
    within: 1.0e-06
  - table: settlement
    where: {asset: cheap}
    column: profit
    total: 10
    within: 1.0e-06
quarter-hours:
  scenario: quarter-hours.yaml
  command: [run]
  expect:
  - {summary: total_cost, value: 16, within: 1.0e-06}
  - table: market
    column: mcp
    values: [0.07, 0.07, 0.07, 0.07, 0.07, 0.07, 0.07, 0.07]
    within: 1.0e-06
minimum-up-time:
  scenario: minimum-up-time.yaml
  command: [run]
  expect:
  - {summary: total_cost, value: 39.5, within: 1.0e-06}
  - table: dispatch
    where: {asset: diesel}
    column: power_kw
    values: [100, 50, 50, 50, 50, 50, 0, 0]
    within: 1.0e-06
negative-price:
  scenario: negative-price.yaml
  command: [schedule]
  expect:
  - {summary: total_cost, value: -1, within: 1.0e-06}
  - table: market
    column: mcp
    values: [-0.1]
    within: 1.0e-06
ev-beyond-window:
  scenario: ev-beyond-window.yaml
  command: [run]
  expect:
  - {summary: total_cost, value: 4, within: 1.0e-06}
  - table: dispatch
    where: {asset: cars}
    column: power_kw
    total: -20
    within: 1.0e-06
clock-change:
  scenario: clock-change.yaml
  command: [run]
  expect:
  - {summary: steps, value: 23, within: 1.0e-06}
  - {summary: total_cost, value: 23, within: 1.0e-06}
ieee33:
  scenario: ieee33.yaml
  command: [run]
  expect:
  - {summary: losses_kwh, value: 202.677, within: 0.01}
  - {summary: min_voltage_pu, value: 0.91309, within: 0.0001}
  - {summary: total_cost, value: 391.768, within: 0.01}
  - table: buses
    where: {bus: '18'}
    column: price
    values: [0.114719]
    within: 0.0005
  - table: buses
    where: {bus: '22'}
    column: price
    values: [0.101253]
    within: 0.0005
ieee33-local-generator:
  scenario: ieee33-local-generator.yaml
  command: [run]
  expect:
  - {summary: total_cost, value: 389.337, within: 0.2}
dark-island:
  scenario: dark-island.yaml
  command: [run]
  expect:
  - {summary: unserved_kwh, value: 2150, within: 0.01}
live-island:
  scenario: live-island.yaml
  command: [run]
  expect:
  - {summary: unserved_kwh, value: 0, within: 0.01}
  - table: buses
    where: {bus: '10'}
    column: price
    values: [null, 0.3, 0.3, null]
    within: 0.001
kazarlis:
  scenario: kazarlis.yaml
  command: [schedule]
  expect:
  - {summary: total_cost, value: 563937.69, within: 57}
lv-microgrid:
  scenario: lv-microgrid.yaml
  command: [schedule]
  expect:
  - {summary: total_cost, value: 150.142, within: 0.02}
lv-microgrid-emissions:
  scenario: lv-microgrid.yaml
  command: [schedule, --objective, emissions]
  expect:
  - {summary: emissions_kg, value: 279.44, within: 0.05}
  - {summary: unserved_kwh, value: 0, within: 1.0e-06}
mixed-2-days:
  scenario: mixed-2-days.yaml
  command: [schedule]
  expect:
  - {summary: total_cost, value: 5833.96, within: 1.2}
mixed-2-weeks:
  scenario: mixed-2-weeks.yaml
  command: [run]
  expect:
  - summary: total_cost
    between: [34900, 35080]
