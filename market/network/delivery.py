"""Physics has the last word: the AC flow of a binding slot, and who covers what the clearing left over."""

from typing import NamedTuple

import numpy as np

from gridagora.errors import SimulationError
from gridagora.feeder.flow.circuit import BINDING_PU
from gridagora.market.bids import Award, Bid, Demand
from gridagora.market.islands import Island, Topology
from gridagora.market.request import Clearing
from gridagora.market.window import Complexes, Flags, Floats, Indices, Window

_BALANCED_KW = 1e-6


class Delivery(NamedTuple):
    """The state of the feeder in one slot. A dark bus has no voltage."""

    injection_kva: Complexes
    voltage_pu: Floats
    flow_kw: Floats
    line_losses_kw: Floats
    loading: Floats
    losses_kw: float
    reactive_kvar: Floats
    """By bid. An island's former supplies what the others leave."""


def deliver(clearing: Clearing, slot: int, topology: Topology) -> Delivery:
    """Run the AC flow of each live island, moving awards within their room until injections equal losses."""
    feeder, count = topology.feeder, topology.buses
    nodes = np.array([bid.bus % topology.nodes for bid in clearing.bids], dtype=np.intp)
    kvar_per_kw, partition = np.array([bid.kvar_per_kw for bid in clearing.bids]), clearing.partition
    standing = topology.standing_kva if partition.all_live else topology.standing_kva * partition.live[:, slot]
    islands = [own for own in partition.islands if len(own.slots) == len(clearing.window) or slot in own.slots]

    capability, kvar = topology.capability, np.empty(len(nodes))
    if capability is not None:
        following, cleared = _cleared_kvar(clearing, capability.owners, slot)

    def injections() -> Complexes:
        power = clearing.injection_kw[:, slot]
        np.multiply(power, kvar_per_kw, out=kvar)
        if capability is not None:
            owners = capability.owners
            kvar[owners] = capability.share(nodes[owners], power[owners] * following, cleared)
        total = standing + np.bincount(nodes, power, len(standing))
        total.imag += np.bincount(nodes, kvar, len(standing))
        return total[:count]

    voltage, lines, losses = np.zeros(len(feeder.buses)), np.zeros((3, len(feeder.lines))), 0.0
    injection = injections()
    reactive = np.zeros(len(feeder.buses))
    for island in islands:
        slack, flow = island.circuit.slack, None
        if not island.has_voltage and abs(injection.item(slack).real) <= _BALANCED_KW / 1e3:
            voltage[slack], reactive[slack] = feeder.source_voltage_pu, -injection.item(slack).imag
            continue
        for _ in range(100):
            flow = flow or island.circuit.flow(injection[None], BINDING_PU)
            if not flow.converged[0]:
                raise SimulationError(
                    "the AC power flow has no solution. Raise feeder.min_voltage_pu or lower the load."
                )
            residual = flow.losses_kw[0] - injection.real[island.buses].sum()
            if abs(residual) <= _BALANCED_KW / (1 if len(island.circuit.lines) else 1e3):
                voltage += flow.voltage_pu[0]
                lines += flow.line_flow_kw[0], flow.line_losses_kw[0], flow.loading[0]
                losses += flow.losses_kw[0]
                reactive[slack] = flow.slack_kvar[0] - injection[slack].imag
                break
            moved = _cover(residual, clearing, island, slot)
            injection = injections()
            if not moved:
                break
            flow = flow if moved == {slack} else None
        else:
            raise SimulationError("injections and AC losses did not settle. Check the feeder's impedances.")
    if np.count_nonzero(reactive):
        injection = injection + 1j * reactive
        for island in islands:
            kvar[island.former] += reactive[island.circuit.slack]
    return Delivery(injection, voltage, lines[0], lines[1], lines[2], losses, kvar)


def _cleared_kvar(clearing: Clearing, owners: Indices, slot: int) -> tuple[Flags, Floats]:
    """Return which of these bids follow an award of reactive power, and that award. A former's is left to the flow."""
    following = ~np.isin(owners, [island.former for island in clearing.partition.islands if slot in island.slots])
    awards = [clearing.awards[owner].reactive_kvar for owner in owners.tolist()]
    return following, following * [0.0 if own is None else own[slot] for own in awards]


def _cover(residual: float, clearing: Clearing, island: Island, slot: int) -> set[int]:
    """Spread a residual over the island, and return the buses that moved; none if the island goes dark.

    The grid former goes first, then other sources that could form a grid, then anything flexible, and loads last.
    """
    window, moved = clearing.window, set()
    former = (clearing.bids[island.former], clearing.awards[island.former])

    def candidates() -> list[tuple[Bid, Award]]:
        own = [pair for pair in zip(clearing.bids, clearing.awards, strict=True) if island.members[pair[0].bus]]
        return sorted(own, key=lambda pair: (not pair[0].grid_forming, isinstance(pair[0], Demand) + _firm(pair[0])))

    for group in (lambda: [former], candidates):
        for bid, award in group():
            low, high = bid.room(award, slot, window)
            now = award.injection_kw[slot]
            change = max(min(residual, high - now), 0.0) if residual > 0 else min(max(residual, low - now), 0.0)
            if change:
                bid.shift(award, slot, change, window)
                moved.add(bid.bus)
                residual -= change
            if abs(residual) <= _BALANCED_KW / 1e3:
                return moved
    if moved or abs(residual) <= _BALANCED_KW:
        return moved or {island.circuit.slack}
    return _force(residual, candidates(), slot, window)


def _force(residual: float, members: list[tuple[Bid, Award]], slot: int, window: Window) -> set[int]:
    """Nobody has room: cut a consumer to cover a deficit, or a producer to shed a surplus, beyond its room.

    Plant that makes heat goes last, because its heat stays as it cleared. An island that cannot cover its losses even
    without any consumer goes dark.
    """
    for bid, award in sorted(members, key=lambda pair: (pair[1].heat_kw is not None, pair[1].on is None)):
        if (now := award.injection_kw[slot]) * residual < 0:
            _throw_away(bid, award, slot, np.sign(residual) * min(abs(residual), abs(now)), window)
            return {bid.bus}
    for bid, award in members:
        _throw_away(bid, award, slot, -award.injection_kw[slot], window)
    return set()


def _firm(bid: Bid) -> bool:
    return isinstance(bid, Demand) and bid.firm


def _throw_away(bid: Bid, award: Award, slot: int, change_kw: float, window: Window) -> None:
    """Move an award beyond its room. A unit that has to run goes on burning fuel for what it no longer injects."""
    if award.on is None:
        bid.shift(award, slot, change_kw, window)
        return
    if award.dumped_kw is None:
        award.dumped_kw = np.zeros(len(window))
    award.injection_kw[slot] += change_kw
    award.dumped_kw[slot] -= change_kw
