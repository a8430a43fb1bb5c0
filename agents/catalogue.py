"""Every type of asset, by its name in a scenario. A new type is one file and one line here."""

from gridagora.agents.asset import Asset, AssetSpec
from gridagora.agents.demand_curve import DemandCurve, DemandCurveSpec
from gridagora.agents.elastic_load import ElasticLoad, ElasticLoadSpec
from gridagora.agents.ev_fleet import EvFleet
from gridagora.agents.ev_spec import EvFleetSpec
from gridagora.agents.generator import Generator, GeneratorSpec
from gridagora.agents.grid import Grid, GridSpec
from gridagora.agents.heat import Boiler, BoilerSpec, Chp, ChpSpec, HeatPump, HeatPumpSpec
from gridagora.agents.loads import HeatLoad, HeatLoadSpec, InterruptibleLoad, InterruptibleLoadSpec, Load, LoadSpec
from gridagora.agents.pv import Pv, PvSpec
from gridagora.agents.renewables import Renewable, RenewableSpec, Wind, WindSpec
from gridagora.agents.shiftable import ShiftableLoad, ShiftableLoadSpec
from gridagora.agents.storage import BatterySpec, HeatStoreSpec, Storage

ASSET_TYPES: dict[str, tuple[type[AssetSpec], type[Asset]]] = {
    "grid": (GridSpec, Grid),
    "load": (LoadSpec, Load),
    "renewable": (RenewableSpec, Renewable),
    "wind": (WindSpec, Wind),
    "pv": (PvSpec, Pv),
    "generator": (GeneratorSpec, Generator),
    "battery": (BatterySpec, Storage),
    "ev_fleet": (EvFleetSpec, EvFleet),
    "shiftable_load": (ShiftableLoadSpec, ShiftableLoad),
    "interruptible_load": (InterruptibleLoadSpec, InterruptibleLoad),
    "elastic_load": (ElasticLoadSpec, ElasticLoad),
    "demand_curve": (DemandCurveSpec, DemandCurve),
    "chp": (ChpSpec, Chp),
    "boiler": (BoilerSpec, Boiler),
    "heat_store": (HeatStoreSpec, Storage),
    "heat_load": (HeatLoadSpec, HeatLoad),
    "heat_pump": (HeatPumpSpec, HeatPump),
}
