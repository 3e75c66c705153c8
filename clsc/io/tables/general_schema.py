"""The general form. Reading, validation, written workbooks and the manual's tables all come from here."""

from __future__ import annotations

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
from clsc.io.tables.schema import COORDINATES, PROBABILITY, SETTINGS, TABLES


def _also(column: Column, synonyms: str) -> Column:
    return replace(column, synonyms=(*column.synonyms, *words(synonyms)))


_DEMAND, _CENTERS, _LANES, _RULES = (TABLES[name] for name in ("demand", "centers", "lanes", "rules"))
_PRODUCT = replace(_also(_DEMAND["product"], "material commodity good"), blank="")
_ANY_PRODUCT = replace(
    _PRODUCT, meaning="Products. A row that names them wins over one that does not.", blank="all products"
)
_PERIOD = name_column("period", "The row holds in this period only.", "year", blank="every period")
_LAYERS = (_PERIOD, name_column("scenario", "The row holds in this scenario only.", blank="every scenario"))
_COORDINATES = tuple(replace(column, blank="as in locations") for column in COORDINATES)
_SITE = name_column("site", "Names of sites.", "facility warehouse plant center centre depot dc factory", blank="all")
_TYPE = name_column("type", "Types of sites.", "site_type facility_type role tier echelon", blank="all")
_GROUP = name_column("group", "Groups of sites.", blank="all")
_PROCESS = name_column(
    "process", "`make`, `pass`, `dispose`, `store`, or the name of a recipe.", "activity operation", required=True
)
_MODE = name_column(
    "mode", "Each mode, such as rail, is a lane of its own.", "transport_mode", blank="the unnamed mode"
)
_ORIGIN = name_column("origin", "Where lanes start: names, groups or types.", "from source", blank="anywhere")
_DESTINATION = name_column("destination", "Where they end.", "to dest", blank="anywhere")
_UNIT_COST = "cost_per_unit variable_cost"

_SETTINGS = {
    **{name: column for name, column in SETTINGS.items() if name != "model"},
    "sourcing": replace(
        SETTINGS["sourcing"],
        meaning="With single, a retailer has at most one site for all deliveries and one for all returns.",
        default="split",
        blank="",
    ),
    "co2_allowance": number_column(
        "co2_allowance",
        "",
        "Emissions free of co2_price in each period. What is left over is sold at that price.",
        "carbon_allowance",
        default=0.0,
        low=0.0,
        large=True,
    ),
    "discount_rate": number_column(
        "discount_rate",
        "share",
        "The costs of the period after n others are divided by (1 + rate)ⁿ.",
        "interest_rate",
        default=0.0,
        low=0.0,
        high=1.0,
    ),
}
_RULE_KINDS = {
    "sites": "site facilities",
    "fixed_cost": "fixed_costs",
    "investment": "investments capex",
    "flow": "flows",
    "runs": "run",
    "throughput": "",
    "co2": "emissions carbon",
}
RULE_FILTERS = (
    _SITE,
    _TYPE,
    _GROUP,
    name_column("size", "Sizes.", blank="all"),
    name_column("process", "Processes.", blank="all"),
    replace(_PRODUCT, meaning="Products.", blank="all"),
    _ORIGIN,
    _DESTINATION,
    replace(_MODE, meaning="Modes.", blank="all"),
    amount_column("within", "distance", "Keeps lanes of at most this distance.", "max_distance", blank="any distance"),
)

_TABLES = (
    settings_table(_SETTINGS),
    TableSchema(
        "periods",
        "The periods, in order. Without this table they are those that `period` columns name, in natural order.",
        (
            replace(_also(_PERIOD, "name"), meaning="The period's name.", required=True, blank=""),
            replace(
                _LANES["allowed"],
                name="may_change",
                meaning="Whether sites may open, close, change size and expand.",
                synonyms=(),
            ),
        ),
        key=("period",),
        synonyms=("years",),
    ),
    TableSchema(
        "products",
        "How much capacity each product takes, and what it comes back as.",
        (
            replace(_also(_PRODUCT, "name"), required=True),
            number_column("space", "space per unit", "Site capacity that one unit takes.", default=1.0, low=0.0),
            name_column(
                "returned_as",
                "The product that retailers send back.",
                "returns_as",
                blank="`used` and its name; itself if it has no demand",
            ),
        ),
        key=("product",),
        synonyms=("skus",),
    ),
    TableSchema(
        "demand",
        "What each retailer needs, pays and sends back.",
        (
            _DEMAND["retailer"],
            replace(_PRODUCT, blank="the only product"),
            replace(_DEMAND["demand"], meaning="Units needed."),
            replace(_DEMAND["returns"], meaning="Units sent back, whatever is delivered."),
            _DEMAND["return_fraction"],
            number_column(
                "price", "money per unit", "Earned on each unit delivered.", "unit_price selling_price", default=0.0
            ),
            number_column(
                "unmet_cost",
                "money per unit",
                "Cost of each unit of demand left unmet.",
                "shortage_cost lost_sales_cost",
                blank="all must be met",
            ),
            number_column(
                "uncollected_cost",
                "money per unit",
                "Cost of each returned unit left there.",
                blank="all must be collected",
            ),
            name_column("location", "Where the retailer is.", blank="the retailer's name"),
            name_column("group", "A label by which transport, rules and scenarios pick retailers.", blank="none"),
            *_COORDINATES,
            *_LAYERS,
        ),
        key=("retailer", "product", "period", "scenario"),
        synonyms=_DEMAND.synonyms,
    ),
    TableSchema(
        "sites",
        "Existing and possible sites. Rows with the same site and type are one site, open in at most one size.",
        (
            replace(_also(_SITE, "name city"), meaning="The site's name.", required=True, blank=""),
            replace(_also(_TYPE, "kind"), meaning="Your own word for what the site is.", default="site", blank=""),
            name_column("size", "Your own name for one way to build it.", blank="its only size"),
            replace(
                _CENTERS["status"],
                meaning="`closed` rules this size out. `open` forces the site open, in any size left.",
            ),
            _CENTERS["fixed_cost"],
            limit_column(
                "capacity",
                "space",
                "The most throughput: the sum of space × runs over its processes.",
                "cap max_capacity max_throughput",
            ),
            amount_column(
                "min_throughput", "space", "The least throughput while it is open.", "minimum_throughput", default=0.0
            ),
            number_column(
                "unit_cost",
                "money per unit",
                "Cost of each unit of throughput.",
                f"{_UNIT_COST} handling_cost",
                default=0.0,
            ),
            amount_column(
                "opening_cost",
                "money",
                "Paid once, on opening. A change of size costs the rise, if any.",
                "investment capex setup_cost",
                default=0.0,
            ),
            number_column(
                "closing_cost",
                "money",
                "Paid when one of today's sites closes. It may be negative.",
                "closure_cost",
                default=0.0,
                large=True,
            ),
            amount_column(
                "expandable_to", "space", "The most capacity in all, for a site with one size.", blank="no expansion"
            ),
            number_column(
                "expansion_cost", "money per unit", "Paid once for each unit of capacity added.", default=0.0, low=0.0
            ),
            number_column(
                "expansion_fixed_cost",
                "money per unit and period",
                "Paid for each added unit in every period.",
                default=0.0,
                low=0.0,
            ),
            _CENTERS["location"],
            replace(_CENTERS["group"], meaning="A label by which other tables pick sites."),
            replace(
                _CENTERS["today"], meaning="Marks the size that exists now.", blank="the first row with status open"
            ),
            *_COORDINATES,
            *_LAYERS,
        ),
        key=("site", "type", "size", "period", "scenario"),
        required=True,
        synonyms=("facilities", "facility"),
    ),
    TableSchema(
        "processes",
        "What sites do. Figures are for one run. Without this table, every site makes and disposes.",
        (
            _SITE,
            _TYPE,
            _GROUP,
            _PROCESS,
            replace(_ANY_PRODUCT, blank="all that suit the process"),
            number_column(
                "unit_cost",
                "money per unit",
                "Cost of one run. A negative one is a sale.",
                f"{_UNIT_COST} cost cost_per_run",
                default=0.0,
            ),
            limit_column("capacity", "quantity", "The most runs at each site, of each product.", "cap max_runs"),
            number_column(
                "space",
                "space per unit",
                "Site capacity that one run takes.",
                blank="the product's; 0 for store, 1 for a recipe",
                low=0.0,
            ),
            number_column("co2", "emissions per unit", "Emissions of one run.", "emissions", default=0.0),
            *_LAYERS,
        ),
        key=("process", "site", "type", "group", "product", "period", "scenario"),
        synonyms=("process", "activities"),
    ),
    TableSchema(
        "recipes",
        "What one run of a process takes and gives.",
        (
            replace(_also(_PROCESS, "recipe"), meaning="The process."),
            replace(_PRODUCT, required=True),
            number_column("input", "", "Units taken.", "in consumed consumes", default=0.0, low=0.0),
            number_column("output", "", "Units given.", "out produced produces yield", default=0.0, low=0.0),
            number_column(
                "delay",
                "",
                "Periods until the output comes. After the last period it is dropped.",
                "lag",
                default=0.0,
                low=0.0,
            ),
        ),
        key=("process", "product"),
        synonyms=words("bom bill_of_materials"),
    ),
    replace(TABLES["locations"], meaning="Coordinates: latitude and longitude, or x and y."),
    TABLES["distances"],
    TableSchema(
        "transport",
        "Which lanes there are, and their rates. Within a mode, the most specific row wins.",
        (
            _ORIGIN,
            _DESTINATION,
            _ANY_PRODUCT,
            _MODE,
            replace(TABLES["transport"]["rate"], required=False, default=0.0),
            number_column(
                "unit_cost",
                "money per unit",
                "Cost of one unit, at any distance, on top of the rate.",
                "cost_per_unit",
                default=0.0,
            ),
            TABLES["transport"]["max_distance"],
            TABLES["transport"]["co2"],
            *_LAYERS,
        ),
        key=("origin", "destination", "product", "mode", "period", "scenario"),
        synonyms=TABLES["transport"].synonyms,
    ),
    TableSchema(
        "lanes",
        "Lanes with a price of their own, and forbidden ones. It may also be a matrix of prices.",
        (
            replace(
                _also(_LANES["origin"], "from/to origin/destination site facility plant warehouse"),
                meaning="The site or retailer where the lane starts.",
            ),
            _also(_LANES["destination"], "retailer customer"),
            name_column("origin_type", "Its type, where several bear the origin's name.", "from_type", blank="any"),
            name_column("destination_type", "The same for the destination.", "to_type", blank="any"),
            _ANY_PRODUCT,
            _MODE,
            replace(
                _also(_LANES["unit_cost"], "price"),
                meaning="Makes the lane exist, and replaces its transport cost.",
                blank="as in transport",
            ),
            replace(
                _LANES["allowed"],
                meaning="With no, the lane does not exist. Without a mode, that holds for every mode.",
            ),
            *_LAYERS,
        ),
        key=("origin", "destination", "origin_type", "destination_type", "product", "mode", "period", "scenario"),
    ),
    TableSchema(
        "rules",
        "Side conditions. A rule without min and max is only reported. The columns from site on are filters.",
        (
            _RULES["rule"],
            choice_column("kind", "What is measured.", _RULE_KINDS, required=True),
            replace(_RULES["min"], large=False),
            replace(_RULES["max"], large=False),
            name_column("share_of", "Another rule, of whose measure min and max are shares.", blank="they are amounts"),
            replace(_PERIOD, meaning="One period, or `all` for the plain sum over them.", blank="each period"),
            *RULE_FILTERS,
        ),
        key=("rule",),
    ),
    replace(TABLES["scenarios"], columns=(*TABLES["scenarios"].columns[:-1], PROBABILITY)),
)
GENERAL = Form("general", {table.name: table for table in _TABLES}, _SETTINGS)
