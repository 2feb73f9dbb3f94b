"""The optional rules of an instance. A new one is a file here and a line below."""

from fctp_evo.model.rules.base import ArrayRule, Rule
from fctp_evo.model.rules.max_open import MaxOpen, SiteGroup
from fctp_evo.model.rules.max_shipment import MaxShipment
from fctp_evo.model.rules.min_shipment import MinShipment
from fctp_evo.model.rules.opening_cost import OpeningCost
from fctp_evo.model.rules.price_breaks import PriceBreaks
from fctp_evo.model.rules.shared_loads import SharedLoads
from fctp_evo.model.rules.shortage_cost import ShortageCost
from fctp_evo.model.rules.single_source import SingleSource
from fctp_evo.model.rules.vehicle_capacity import VehicleCapacity

_LISTED: list[Rule] = [
    VehicleCapacity(),
    MaxShipment(),
    MinShipment(),
    OpeningCost(),
    SingleSource(),
    ShortageCost(),
    PriceBreaks(),
    SiteGroup(),
    MaxOpen(),
    SharedLoads(),
]
RULES = {rule.name: rule for rule in _LISTED}
ARRAY_RULES = {rule.name: rule for rule in _LISTED if isinstance(rule, ArrayRule)}
