"""Says before a run starts that it will be very long, or that it will not see far enough."""

from collections.abc import Iterator

from gridagora.agents.ev_spec import EvFleetSpec
from gridagora.agents.generator import GeneratorSpec
from gridagora.agents.shiftable import ShiftableLoadSpec
from gridagora.simulation.scenario.scenario import Scenario

_BUNDLED_YEAR = 8784 * 24 * 50
"""The steps, the slots of a window, and the assets of `community`."""
_LONG = 20
"""Times that, which is about an hour."""
_MANY_SESSIONS = 1000
"""Beyond about this many, the simplex method's time grows with the square of the sessions, as measured."""


def long_run(scenario: Scenario) -> Iterator[str]:
    """Yield a warning if the work, counted as assets in slots that are cleared, is many times the bundled year's."""
    rules, steps, assets = scenario.rules, scenario.axis.steps, len(scenario.assets)
    slots = min(scenario.steps_in(rules.lookahead_hours), steps)
    outlooks = len(scenario.axis.day_starts) * min(scenario.steps_in(rules.outlook_hours), steps)
    fleets = [asset for asset in scenario.assets if isinstance(asset, EvFleetSpec)]
    singly = sum(own.vehicles or 0 for own in fleets if not own.pools(own.vehicles or 0))
    size = assets + singly * max(singly / _MANY_SESSIONS, 1)
    if (times := (steps * slots + outlooks) * size / _BUNDLED_YEAR) > _LONG:
        cars = f" and {singly:,} vehicles that are not pooled" if singly else ""
        pooling = " A fleet pools above its pool_above, unless it has discharge_kw or min_charge_kw." if singly else ""
        yield scenario.document.describe(
            ("time",),
            f"a run clears {steps:,} windows of {slots:,} slots for {assets:,} assets{cars}. That is at least "
            f"{times:,.0f} times the work of the bundled year, which takes minutes. To shorten it, lower "
            "market.lookahead_hours (the outlook sees beyond it) or market.outlook_hours, raise time.step_minutes, or "
            f"give --days.{pooling}",
        )


def short_sight(scenario: Scenario) -> Iterator[str]:
    """Yield a warning for each way in which an asset's decisions reach beyond what the market sees."""
    rules, describe = scenario.rules, scenario.document.describe
    for asset in scenario.assets:
        if isinstance(asset, GeneratorSpec):
            ramping = (asset.max_kw - asset.min_kw) / asset.ramp_kw_per_hour if asset.ramp_kw_per_hour else 0.0
            bound = max(asset.min_up_hours, asset.min_down_hours) * (rules.commitment == "hourly")
            if rules.lookahead_hours < min(hours := max(ramping, bound), scenario.axis.hours):
                cause = f"is shorter than the {hours:g} hours that {asset.name} needs to ramp, or to switch again."
                yield describe(("market", "lookahead_hours"), f"{cause} Load may be lost for that. Raise it.")
                break
    for asset in scenario.assets:
        if isinstance(asset, ShiftableLoadSpec) and 0 < rules.outlook_hours < min(
            asset.window_hours, scenario.axis.hours
        ):
            cause = f"is shorter than the window of {asset.name}, which may wait for supply that is not there."
            yield describe(("market", "outlook_hours"), f"{cause} Raise it to {asset.window_hours:g}.")
            break
