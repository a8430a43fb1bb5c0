"""The balanced AC network that carries the market's result.

`spec` builds a `network.Feeder` from a scenario, CSV tables, a pandapower network or a MATPOWER case. `flow` solves its
power flow, `sensitivity` gives the derivatives that the clearing needs, and `restoration` closes ties after a fault.
"""
