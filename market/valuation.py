"""What a plan says of each store at later moments: where to be, and what a deviation costs on either side."""

import base64
from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

import numpy as np

from gridagora.market.window import INSTANT, Flags, Floats, Indices


def store_keys(owners: Indices | int, labels: Indices) -> Indices:
    """Number stores by their bid and their label within it."""
    return (owners << 32) + labels


@dataclass(frozen=True, eq=False)
class Curves:
    """A concave value of the level, for some stores at some moments.

    From `floor_kwh` upwards, each segment of `width_kwh` is worth its `price` a kWh. The planned level is a corner.
    """

    keys: Indices
    """In rising order."""
    floor_kwh: Floats
    planned_kwh: Floats
    """By moment and store."""
    width_kwh: Floats
    """By moment, store and segment."""
    price: Floats

    @cached_property
    def used(self) -> Flags:
        """By store, the segments that ever have a width, and the outer two, which take any level beyond the rest."""
        used = self.width_kwh.max(axis=0) > 1e-9
        used[:, [0, -1]] = True
        return used

    @cached_property
    def below_plan_kwh(self) -> Floats:
        """The widths of the segments up to the planned level, and zero for the rest."""
        tops = self.floor_kwh[:, None] + self.width_kwh.cumsum(axis=2)
        return self.width_kwh * (tops - self.width_kwh / 2 < self.planned_kwh[..., None])

    @cached_property
    def planned_value(self) -> Floats:
        """What the planned level is worth, by moment and store."""
        return np.vecdot(self.below_plan_kwh, self.price)

    def find(self, keys: Indices) -> tuple[Flags, Indices]:
        """Return which of these stores have a curve here, and the places of those."""
        places = np.minimum(self.keys.searchsorted(keys), len(self.keys) - 1)
        found = self.keys[places] == keys
        return found, places[found]


@dataclass(frozen=True, eq=False)
class Valuation:
    """One plan's curves at the ends of its slots."""

    moments: Floats
    """In hours since the run's start."""
    curves: Sequence[Curves]
    notes: Mapping[str, Floats] = field(default_factory=dict)
    """What other families of rows noted of the plan, with the moments along the first axis."""

    def place_of(self, hour: float) -> int | None:
        """Return the index of a moment, if it is one of these."""
        place = bisect_left(moments := self._moments, hour - INSTANT)
        return place if place < len(moments) and moments[place] < hour + INSTANT else None

    @cached_property
    def _moments(self) -> list[float]:
        return self.moments.tolist()

    def state(self) -> dict[str, Any]:
        """Return the valuation as plain data."""
        curves = [[_pack(getattr(own, key.name)) for key in fields(own)] for own in self.curves]
        return {"moments": _pack(self.moments), "curves": curves, "notes": {k: _pack(v) for k, v in self.notes.items()}}

    @staticmethod
    def restored(state: dict[str, Any]) -> "Valuation":
        """Undo `state`."""
        curves = [Curves(*map(_unpack, own)) for own in state["curves"]]
        return Valuation(_unpack(state["moments"]), curves, {k: _unpack(v) for k, v in state["notes"].items()})


def _pack(array: np.ndarray) -> list[Any]:
    kind = "<i8" if array.dtype.kind == "i" else "<f8"
    return [kind, list(array.shape), base64.b64encode(array.astype(kind).tobytes()).decode()]


def _unpack(packed: list[Any]) -> Any:
    return np.frombuffer(base64.b64decode(packed[2]), "<i8" if packed[0] == "<i8" else "<f8").reshape(packed[1])
