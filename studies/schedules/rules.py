"""The conventional energy management system: Algorithm 1 of Marzband and others (2017). It looks at no price."""

from collections.abc import Mapping

import numpy as np

from gridagora.market.window import Floats
from gridagora.studies.schedules.plant import Plant
from gridagora.studies.schedules.walk import Walk


def follow_rules(plant: Plant, habits: Mapping[int, Floats]) -> Walk:
    """Decide each slot from what is there now. `habits` is what each shiftable load would draw unshifted, by step.

    A shortage is met by generators, then batteries, then by putting off flexible load, then by the grid. A surplus
    charges batteries, then brings flexible load forward, then is exported, and is curtailed last.
    """
    walk, due_kwh = Walk(plant, 1), _due(plant, habits)
    units, batteries, tasks = plant.units, plant.batteries, plant.tasks
    efficiency = np.array([store.charge_efficiency for store in plant.store_bids])
    for slot, hours in enumerate(plant.window.hours):
        walk.open(slot)
        power, low, high = walk.power, walk.low, walk.high
        power[:, plant.sources] = high[:, plant.sources]
        power[:, plant.optional.start : -1] = low[:, plant.optional.start : -1]
        behind_kwh = np.maximum(due_kwh[slot] - walk.level, 0.0) / efficiency
        power[:, plant.stores] = np.clip(-behind_kwh / hours, low[:, plant.stores], high[:, plant.stores])
        _, may, _, most = walk.fleet.options(slot)
        cheaper_kw = (may * most).cumsum(axis=1) - may * most
        walk.commit(cheaper_kw < -power.sum() - 1e-9)
        power[:, units] = low[:, units]
        if power.sum() < 0:
            walk.move(units, high[:, units], 1, grid=False)
            walk.move(batteries, high[:, batteries], 1, grid=False)
            walk.move(tasks, np.minimum(high[:, tasks], 0.0), 1, grid=False)
        else:
            walk.move(batteries, low[:, batteries], -1, grid=False)
            walk.move(tasks, low[:, tasks], -1, grid=False)
        walk.close()
    return walk


def _due(plant: Plant, habits: Mapping[int, Floats]) -> Floats:
    """Return the level that each store wants by each slot's end: a car's at once, and a shiftable load's by habit."""
    window, due_kwh = plant.window, np.full(plant.target_kwh.shape, -np.inf)
    for rank, (owner, store) in enumerate(zip(plant.owners[plant.stores], plant.store_bids, strict=True)):
        if owner in habits:
            due_kwh[store.slots, rank] = (habits[owner][window.steps] * window.hours)[store.slots].cumsum()
        elif plant.stores.start + rank >= plant.tasks.start:
            due_kwh[store.slots, rank] = plant.target_kwh[store.slots, rank][-1]
    return due_kwh
