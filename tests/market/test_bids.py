"""Bids are frozen dataclasses, however they are filled."""

import inspect
import pickle
from dataclasses import FrozenInstanceError, fields, replace

import numpy as np
import pytest

from gridagora.market.bids import Demand


def test_a_bid_behaves_as_a_frozen_dataclass():
    bid = Demand(bus=1, demand_kw=np.ones(2), price=3.0)
    assert list(vars(bid)) == [own.name for own in fields(bid)] == list(inspect.signature(Demand).parameters)
    assert (bid.firm, replace(bid, firm=False).firm, pickle.loads(pickle.dumps(bid)).price) == (True, False, 3.0)
    with pytest.raises(FrozenInstanceError):
        bid.price = 4.0


@pytest.mark.parametrize(("keys", "named"), [({"price": 1.0, "frim": False}, "frim"), ({}, "price")])
def test_a_wrong_or_missing_keyword_is_named(keys, named):
    with pytest.raises(TypeError, match=named):
        Demand(bus=1, demand_kw=np.ones(2), **keys)
