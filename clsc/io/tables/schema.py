"""The workbook format. Reading, validation, written workbooks and the manual's tables all come from here."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from clsc.io.tables.units import Dimension

FORMAT_VERSION = 1
UNLIMITED_FROM = 1e15  # what people type for "no limit"; no other figure may be larger


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    kind: Literal["name", "choice", "number", "any"]
    meaning: str
    required: bool = False
    default: float | str | None = None  # the value of a blank cell, where that is one fixed value
    blank: str = ""  # what a blank cell means, where it is not
    synonyms: tuple[str, ...] = ()  # best first
    choices: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # each with its other spellings
    low: float = -math.inf
    high: float = math.inf
    large: bool = False  # usually in the thousands, which helps to read "1,250"
    dimension: Dimension = ""  # which units a title may state, and with which others they must agree
    spare: bool = False  # may be the user's own column: its faults count only where its values are needed

    @property
    def blank_means(self) -> str:
        return self.blank or (f"{self.default:g}" if isinstance(self.default, float) else self.default or "")

    @property
    def may_be_unlimited(self) -> bool:
        return isinstance(self.default, float) and math.isinf(self.default)


@dataclass(frozen=True, eq=False)
class TableSchema:
    name: str
    meaning: str
    columns: tuple[Column, ...]
    key: tuple[str, ...]
    required: bool = False
    synonyms: tuple[str, ...] = ()

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def _name(name: str, meaning: str, also: str = "", **more: Any) -> Column:
    return Column(name, "name", meaning, synonyms=_words(also), **more)


def _number(name: str, dimension: Dimension, meaning: str, also: str = "", **more: Any) -> Column:
    return Column(name, "number", meaning, synonyms=_words(also), dimension=dimension, **more)


def _amount(name: str, dimension: Dimension, meaning: str, also: str = "", **more: Any) -> Column:
    return _number(name, dimension, meaning, also, low=0.0, large=True, **more)


def _limit(name: str, dimension: Dimension, meaning: str, also: str = "") -> Column:
    return _amount(name, dimension, meaning, also, default=math.inf, blank="no limit")


def _choice(name: str, meaning: str, choices: Mapping[str, str], also: str = "", **more: Any) -> Column:
    spellings = {choice: _words(others) for choice, others in choices.items()}
    return Column(name, "choice", meaning, synonyms=_words(also), choices=spellings, **more)


_YES_NO = {"yes": "y true 1 x ja oui si open", "no": "n false 0 nein non closed"}
_CENTER_TYPES = {
    "distribution": "dc distribution_center distribution_centre",
    "collection": "cc collection_center collection_centre",
    "hybrid": "both hybrid_center hybrid_centre",
}
_PLANT_TYPES = {
    "new": "manufacturing new_product",
    "remanufacturing": "reman remanufacture remanufactured",
    "hybrid": "both",
}
_LEGS = {"supply": "", "delivery": "", "collection": "", "recovery": ""}
_STATUSES = {"candidate": "potential optional", "open": "opened", "closed": "close"}

_PRODUCT = _name("product", "The product.", "sku item article")
_SOLE_PRODUCT = replace(_PRODUCT, blank="the only product")
_ANY_PRODUCT = replace(_PRODUCT, meaning="A product's own row wins over a general one.", blank="all products")
_CENTER = _name("center", "The center's name.", "centre dc warehouse depot facility site name", required=True)
_LEG = _choice("leg", "The part of the loop.", _LEGS, required=True)
_STATUS = _choice("status", "Whether the site is free to choose, or forced.", _STATUSES, default="candidate")
_FIXED_COST = _amount(
    "fixed_cost", "money per period", "Paid when the site is open, by choice or not.", "annual_fixed_cost", default=0.0
)
_LOCATION = _name("location", "Where the site is.", blank="the site's name")
_GROUP = _name("group", "A label by which rules and scenarios pick sites.", blank="none")
_TODAY = _choice("today", "Whether the site is open in the network as it is now.", _YES_NO, "open_today")
_HANDLING = _number("handling_cost", "money per unit", "Cost of each unit delivered.", "handling", default=0.0)
_RETURN_HANDLING = _number(
    "return_handling_cost", "money per unit", "Cost of each unit collected.", "return_handling", default=0.0
)
_OWN_FIGURE = "the center's own figure"
COORDINATES = (
    _number("latitude", "degrees", "Degrees north.", "lat", low=-90.0, high=90.0),
    _number("longitude", "degrees", "Degrees east.", "lon lng long", low=-180.0, high=180.0),
    _number("x", "distance", "Position on a plane, in the distance unit.", "x_coordinate x_coord"),
    _number("y", "distance", "Position on a plane, in the distance unit.", "y_coordinate y_coord"),
)
_SPARE_COORDINATES = tuple(replace(column, blank="as in locations", spare=True) for column in COORDINATES)

SETTINGS = {
    column.name: column
    for column in (
        _choice(
            "model",
            "Which kinds of site the network has.",
            {"crp": "mp", "urp": "", "clp": "mp-cl", "general": ""},
            blank="crp, or clp when every center is hybrid",
        ),
        _choice(
            "sourcing",
            "With single, a retailer has one center for all deliveries and one for all returns.",
            {"single": "single_sourcing single_source", "split": "multi multiple"},
            blank="single for urp and clp, otherwise split",
        ),
        _number(
            "detour_factor", "", "Multiplies distances computed from coordinates.", "detour", default=1.0, low=0.001
        ),
        _choice(
            "distance_unit",
            "The unit of every distance and rate.",
            {"km": "kilometer kilometers kilometre kilometres", "mi": "mile miles"},
            default="km",
        ),
        _name("currency", "A label for amounts of money. Nothing is converted.", blank="none"),
        _number("co2_price", "", "Cost of each unit of emissions.", "carbon_price", default=0.0, low=0.0),
    )
}

RULE_FILTERS = (
    _name("type", "Site types.", blank="all"),
    _name("group", "Site groups.", blank="all"),
    _name("site", "Names of centers or plants.", blank="all"),
    _name("leg", "Legs.", blank="all"),
    _name("origin", "Where the lanes start.", "from", blank="all"),
    _name("destination", "Where the lanes end.", "to", blank="all"),
    replace(_PRODUCT, meaning="Products.", blank="all"),
)
_RULE_KINDS = {
    "centers": "center centre centres",
    "plants": "plant",
    "fixed_cost": "fixed_costs budget",
    "flow": "flows",
    "throughput": "",
    "co2": "emissions carbon",
}
OPERATION = _choice(
    "operation", "What to do with the value.", {"set": "", "multiply": "times", "add": "plus"}, "op", default="set"
)

_TABLES = (
    TableSchema(
        "settings",
        "Choices that hold for the whole network.",
        (
            _choice(
                "setting",
                "The setting's name.",
                {name: " ".join(column.synonyms) for name, column in SETTINGS.items()},
                "parameter option key name",
                required=True,
            ),
            Column("value", "any", "Its value.", required=True),
        ),
        key=("setting",),
        synonyms=_words("parameters options config"),
    ),
    TableSchema(
        "products",
        "How much center capacity each product takes.",
        (
            replace(_PRODUCT, required=True, synonyms=(*_PRODUCT.synonyms, "name")),
            _number("space", "space per unit", "Center capacity that one delivered unit takes.", default=1.0, low=0.0),
            _number(
                "return_space", "space per unit", "Center capacity that one returned unit takes.", default=1.0, low=0.0
            ),
        ),
        key=("product",),
        synonyms=("skus",),
    ),
    TableSchema(
        "demand",
        "What each retailer needs and sends back. All demand is met and all returns are collected.",
        (
            _name("retailer", "The retailer's name.", "customer client store shop market name city", required=True),
            _SOLE_PRODUCT,
            _amount(
                "demand",
                "quantity",
                "Units needed, new or remanufactured alike.",
                "quantity qty annual_demand sales",
                default=0.0,
            ),
            _amount("returns", "quantity", "Units sent back.", "returned return_quantity", default=0.0),
            _number(
                "return_fraction",
                "share",
                "Returns as a share of demand, in place of returns.",
                "return_rate return_share",
                low=0.0,
                high=1.0,
            ),
            *_SPARE_COORDINATES,
        ),
        key=("retailer", "product"),
        required=True,
        synonyms=_words("retailers customers"),
    ),
    TableSchema(
        "centers",
        "Existing and possible centers between the plants and the retailers.",
        (
            _CENTER,
            _choice("type", "What the center does.", _CENTER_TYPES, "center_type centre_type kind", required=True),
            _STATUS,
            _FIXED_COST,
            _limit(
                "capacity",
                "space",
                "Space shared by all products and, in a hybrid center, both directions.",
                "cap max_capacity",
            ),
            _HANDLING,
            _RETURN_HANDLING,
            _LOCATION,
            _GROUP,
            _TODAY,
            *_SPARE_COORDINATES,
        ),
        key=("center", "type"),
        required=True,
        synonyms=_words("centres dcs warehouses depots"),
    ),
    TableSchema(
        "plants",
        "Existing and possible plants, a row for each product and type.",
        (
            _name("plant", "The plant's name.", "factory facility site name", required=True),
            _SOLE_PRODUCT,
            _choice("type", "What the plant does.", _PLANT_TYPES, "plant_type kind", required=True),
            _STATUS,
            _FIXED_COST,
            _limit(
                "capacity",
                "quantity",
                "Units received at a remanufacturing plant, units shipped at the others.",
                "cap max_capacity",
            ),
            _number(
                "make_cost",
                "money per unit",
                "Cost of each new unit.",
                "production_cost manufacturing_cost",
                default=0.0,
            ),
            _number(
                "remake_cost",
                "money per unit",
                "Cost of each remanufactured unit.",
                "remanufacturing_cost reman_cost",
                default=0.0,
            ),
            _number(
                "recovery_fraction",
                "share",
                "The largest share of the units received that can be remanufactured.",
                "recovery_rate",
                default=1.0,
                low=0.0,
                high=1.0,
            ),
            _number(
                "disposal_cost",
                "money per unit",
                "Cost of each unit received and not remanufactured.",
                "scrap_cost",
                default=0.0,
            ),
            _LOCATION,
            _GROUP,
            _TODAY,
            _number("make_co2", "emissions per unit", "Emissions of each new unit.", default=0.0),
            _number("remake_co2", "emissions per unit", "Emissions of each remanufactured unit.", default=0.0),
            *_SPARE_COORDINATES,
        ),
        key=("plant", "product", "type"),
        required=True,
        synonyms=_words("factories factory"),
    ),
    TableSchema(
        "handling",
        "Handling costs for one product at one center, in place of the center's own.",
        (
            _CENTER,
            replace(_PRODUCT, required=True),
            replace(_HANDLING, default=None, blank=_OWN_FIGURE),
            replace(_RETURN_HANDLING, default=None, blank=_OWN_FIGURE),
        ),
        key=("center", "product"),
        synonyms=("handling_costs",),
    ),
    TableSchema(
        "locations",
        "Coordinates: latitude and longitude, or x and y. A retailer is at the location of its name.",
        (
            _name("location", "The location's name.", "place name city site", required=True),
            *COORDINATES,
        ),
        key=("location",),
        synonyms=_words("coordinates places"),
    ),
    TableSchema(
        "distances",
        "Distances that replace the computed ones. One direction serves both unless both are given.",
        (
            _name("origin", "A location.", "from location from/to origin/destination", required=True),
            _name("destination", "Another location.", "to dest", required=True),
            _amount(
                "distance", "distance", "Used as it is, without the detour factor.", "dist km miles", required=True
            ),
        ),
        key=("origin", "destination"),
        synonyms=("distance_matrix",),
    ),
    TableSchema(
        "transport",
        "Transport rates. A leg with a rate has a lane wherever the distance is known and within the maximum.",
        (
            _LEG,
            _ANY_PRODUCT,
            _number(
                "rate",
                "money per unit and distance",
                "Cost of one unit over one unit of distance.",
                "transport_rate",
                required=True,
            ),
            _limit("max_distance", "distance", "The longest lane.", "maximum_distance"),
            _number(
                "co2",
                "emissions per unit and distance",
                "Emissions of one unit over one unit of distance.",
                "emissions",
                default=0.0,
                low=0.0,
            ),
        ),
        key=("leg", "product"),
        synonyms=_words("transportation transport_rates transport_costs"),
    ),
    TableSchema(
        "lanes",
        "Lanes with a price of their own, and forbidden ones.",
        (
            _LEG,
            _name("origin", "The plant, center or retailer where the lane starts.", "from source", required=True),
            _name("destination", "The one where it ends.", "to dest", required=True),
            _ANY_PRODUCT,
            _number(
                "unit_cost",
                "money per unit",
                "Transport cost of one unit, at any distance. Handling is still added.",
                "cost_per_unit cost",
                blank="rate × distance",
            ),
            _choice("allowed", "With no, the lane does not exist.", _YES_NO, "allow", default="yes"),
        ),
        key=("leg", "origin", "destination", "product"),
    ),
    TableSchema(
        "rules",
        "Side conditions. The last seven columns are filters; separate several values with |.",
        (
            _name("rule", "The rule's name.", "name", required=True),
            _choice("kind", "What is counted.", _RULE_KINDS, required=True),
            _number(
                "min", "", "The least allowed.", "minimum at_least", default=-math.inf, blank="no limit", large=True
            ),
            _number("max", "", "The most allowed.", "maximum at_most", default=math.inf, blank="no limit", large=True),
            *RULE_FILTERS,
        ),
        key=("rule",),
    ),
    TableSchema(
        "scenarios",
        "Changes to try. A scenario's rows apply in order to a fresh copy of the other tables.",
        (
            _name("scenario", "The scenario's name.", "name", required=True),
            # A fault in these cells concerns one scenario only, so they are checked when it is applied.
            Column("table", "any", "The table to change.", required=True, synonyms=("sheet",)),
            Column("where", "any", "Which rows, as in product=Washer; retailer=Berlin|Bonn.", blank="every row"),
            Column("column", "any", "The column to change.", required=True),
            replace(OPERATION, kind="any"),
            Column("value", "any", "The new value, the factor or the amount to add.", required=True),
        ),
        key=(),
    ),
)
TABLES = {table.name: table for table in _TABLES}
