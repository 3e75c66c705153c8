"""The loop form. Reading, validation, written workbooks and the manual's tables all come from here."""

from __future__ import annotations

import math
from dataclasses import replace

from clsc.io.tables.definitions import (
    Column,
    Form,
    TableSchema,
    amount_column,
    choice_column,
    limit_column,
    name_column,
    number_column,
    settings_table,
    words,
)

__all__ = [
    "COORDINATES",
    "FORMAT_VERSION",
    "LOOP",
    "OPERATION",
    "PROBABILITY",
    "RULE_FILTERS",
    "SETTINGS",
    "TABLES",
    "UNLIMITED_FROM",
    "Column",
    "TableSchema",
]

FORMAT_VERSION = 2
UNLIMITED_FROM = 1e15  # what people type for "no limit"; no other figure may be larger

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

_PRODUCT = name_column("product", "The product.", "sku item article")
_SOLE_PRODUCT = replace(_PRODUCT, blank="the only product")
_ANY_PRODUCT = replace(_PRODUCT, meaning="A product's own row wins over a general one.", blank="all products")
_CENTER = name_column("center", "The center's name.", "centre dc warehouse depot facility site name", required=True)
_LEG = choice_column("leg", "The part of the loop.", _LEGS, required=True)
_STATUS = choice_column("status", "Whether the site is free to choose, or forced.", _STATUSES, default="candidate")
_FIXED_COST = amount_column(
    "fixed_cost", "money per period", "Paid when the site is open, by choice or not.", "annual_fixed_cost", default=0.0
)
_LOCATION = name_column("location", "Where the site is.", blank="the site's name")
_GROUP = name_column("group", "A label by which rules and scenarios pick sites.", blank="none")
_TODAY = choice_column("today", "Whether the site is open in the network as it is now.", _YES_NO, "open_today")
_HANDLING = number_column("handling_cost", "money per unit", "Cost of each unit delivered.", "handling", default=0.0)
_RETURN_HANDLING = number_column(
    "return_handling_cost", "money per unit", "Cost of each unit collected.", "return_handling", default=0.0
)
_OWN_FIGURE = "the center's own figure"
COORDINATES = (
    number_column("latitude", "degrees", "Degrees north.", "lat", low=-90.0, high=90.0),
    number_column("longitude", "degrees", "Degrees east.", "lon lng long", low=-180.0, high=180.0),
    number_column("x", "distance", "Position on a plane, in the distance unit.", "x_coordinate x_coord"),
    number_column("y", "distance", "Position on a plane, in the distance unit.", "y_coordinate y_coord"),
)
_SPARE_COORDINATES = tuple(replace(column, blank="as in locations", spare=True) for column in COORDINATES)

SETTINGS = {
    column.name: column
    for column in (
        choice_column(
            "model",
            "Which kinds of site the network has.",
            {"crp": "mp", "urp": "", "clp": "mp-cl", "general": ""},
            blank="crp, or clp when every center is hybrid",
        ),
        choice_column(
            "sourcing",
            "With single, a retailer has one center for all deliveries and one for all returns.",
            {"single": "single_sourcing single_source", "split": "multi multiple"},
            blank="single for urp and clp, otherwise split",
        ),
        number_column(
            "detour_factor", "", "Multiplies distances computed from coordinates.", "detour", default=1.0, low=0.001
        ),
        choice_column(
            "distance_unit",
            "The unit of every distance and rate.",
            {"km": "kilometer kilometers kilometre kilometres", "mi": "mile miles"},
            default="km",
        ),
        name_column("currency", "A label for amounts of money. Nothing is converted.", blank="none"),
        number_column("co2_price", "", "Cost of each unit of emissions.", "carbon_price", default=0.0, low=0.0),
        choice_column("hedge", "With yes, one design serves all scenarios.", _YES_NO, "hedging", default="no"),
        number_column(
            "tail",
            "share",
            "With hedging, the dearest share of outcomes whose mean cost counts. 0 is the worst case.",
            default=1.0,
            low=0.0,
            high=1.0,
        ),
    )
}

RULE_FILTERS = (
    name_column("type", "Site types.", blank="all"),
    name_column("group", "Site groups.", blank="all"),
    name_column("site", "Names of centers or plants.", blank="all"),
    name_column("leg", "Legs.", blank="all"),
    name_column("origin", "Where the lanes start.", "from", blank="all"),
    name_column("destination", "Where the lanes end.", "to", blank="all"),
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
OPERATION = choice_column(
    "operation", "What to do with the value.", {"set": "", "multiply": "times", "add": "plus"}, "op", default="set"
)

PROBABILITY = number_column(
    "probability",
    "share",
    "The scenario's weight in hedging, on any one of its rows.",
    "prob likelihood",
    blank="0, or all alike if none is given",
    low=0.0,
    high=1.0,
)

_TABLES = (
    settings_table(SETTINGS),
    TableSchema(
        "products",
        "How much center capacity each product takes.",
        (
            replace(_PRODUCT, required=True, synonyms=(*_PRODUCT.synonyms, "name")),
            number_column(
                "space", "space per unit", "Center capacity that one delivered unit takes.", default=1.0, low=0.0
            ),
            number_column(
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
            name_column(
                "retailer", "The retailer's name.", "customer client store shop market name city", required=True
            ),
            _SOLE_PRODUCT,
            amount_column(
                "demand",
                "quantity",
                "Units needed, new or remanufactured alike.",
                "quantity qty annual_demand sales",
                default=0.0,
            ),
            amount_column("returns", "quantity", "Units sent back.", "returned return_quantity", default=0.0),
            number_column(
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
        synonyms=words("retailers customers"),
    ),
    TableSchema(
        "centers",
        "Existing and possible centers between the plants and the retailers.",
        (
            _CENTER,
            choice_column(
                "type", "What the center does.", _CENTER_TYPES, "center_type centre_type kind", required=True
            ),
            _STATUS,
            _FIXED_COST,
            limit_column(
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
        synonyms=words("centres dcs warehouses depots"),
    ),
    TableSchema(
        "plants",
        "Existing and possible plants, a row for each product and type.",
        (
            name_column("plant", "The plant's name.", "factory facility site name", required=True),
            _SOLE_PRODUCT,
            choice_column("type", "What the plant does.", _PLANT_TYPES, "plant_type kind", required=True),
            _STATUS,
            _FIXED_COST,
            limit_column(
                "capacity",
                "quantity",
                "Units received at a remanufacturing plant, units shipped at the others.",
                "cap max_capacity",
            ),
            number_column(
                "make_cost",
                "money per unit",
                "Cost of each new unit.",
                "production_cost manufacturing_cost",
                default=0.0,
            ),
            number_column(
                "remake_cost",
                "money per unit",
                "Cost of each remanufactured unit.",
                "remanufacturing_cost reman_cost",
                default=0.0,
            ),
            number_column(
                "recovery_fraction",
                "share",
                "The largest share of the units received that can be remanufactured.",
                "recovery_rate",
                default=1.0,
                low=0.0,
                high=1.0,
            ),
            number_column(
                "disposal_cost",
                "money per unit",
                "Cost of each unit received and not remanufactured.",
                "scrap_cost",
                default=0.0,
            ),
            _LOCATION,
            _GROUP,
            _TODAY,
            number_column("make_co2", "emissions per unit", "Emissions of each new unit.", default=0.0),
            number_column("remake_co2", "emissions per unit", "Emissions of each remanufactured unit.", default=0.0),
            *_SPARE_COORDINATES,
        ),
        key=("plant", "product", "type"),
        required=True,
        synonyms=words("factories factory"),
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
            name_column("location", "The location's name.", "place name city site", required=True),
            *COORDINATES,
        ),
        key=("location",),
        synonyms=words("coordinates places"),
    ),
    TableSchema(
        "distances",
        "Distances that replace the computed ones. One direction serves both unless both are given.",
        (
            name_column("origin", "A location.", "from location from/to origin/destination", required=True),
            name_column("destination", "Another location.", "to dest", required=True),
            amount_column(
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
            number_column(
                "rate",
                "money per unit and distance",
                "Cost of one unit over one unit of distance.",
                "transport_rate",
                required=True,
            ),
            limit_column("max_distance", "distance", "The longest lane.", "maximum_distance"),
            number_column(
                "co2",
                "emissions per unit and distance",
                "Emissions of one unit over one unit of distance.",
                "emissions",
                default=0.0,
                low=0.0,
            ),
        ),
        key=("leg", "product"),
        synonyms=words("transportation transport_rates transport_costs"),
    ),
    TableSchema(
        "lanes",
        "Lanes with a price of their own, and forbidden ones.",
        (
            _LEG,
            name_column("origin", "The plant, center or retailer where the lane starts.", "from source", required=True),
            name_column("destination", "The one where it ends.", "to dest", required=True),
            _ANY_PRODUCT,
            number_column(
                "unit_cost",
                "money per unit",
                "Transport cost of one unit, at any distance. Handling is still added.",
                "cost_per_unit cost",
                blank="rate × distance",
            ),
            choice_column("allowed", "With no, the lane does not exist.", _YES_NO, "allow", default="yes"),
        ),
        key=("leg", "origin", "destination", "product"),
    ),
    TableSchema(
        "rules",
        "Side conditions. The last seven columns are filters; separate several values with |.",
        (
            name_column("rule", "The rule's name.", "name", required=True),
            choice_column("kind", "What is counted.", _RULE_KINDS, required=True),
            number_column(
                "min", "", "The least allowed.", "minimum at_least", default=-math.inf, blank="no limit", large=True
            ),
            number_column(
                "max", "", "The most allowed.", "maximum at_most", default=math.inf, blank="no limit", large=True
            ),
            *RULE_FILTERS,
        ),
        key=("rule",),
    ),
    TableSchema(
        "scenarios",
        "Changes to try. A scenario's rows apply in order to a fresh copy of the other tables.",
        (
            name_column("scenario", "The scenario's name.", "name", required=True),
            # A fault in these cells concerns one scenario only, so they are checked when it is applied.
            Column("table", "any", "The table to change.", required=True, synonyms=("sheet",)),
            Column("where", "any", "Which rows, as in product=Washer; retailer=Berlin|Bonn.", blank="every row"),
            Column("column", "any", "The column to change.", required=True),
            replace(OPERATION, kind="any"),
            Column("value", "any", "The new value, the factor or the amount to add.", required=True),
            replace(PROBABILITY, spare=True),
        ),
        key=(),
    ),
)
TABLES = {table.name: table for table in _TABLES}
LOOP = Form("loop", TABLES, SETTINGS)
