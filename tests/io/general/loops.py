"""Small random loops that use everything the loop form can say, with names shared between roles."""

import numpy as np

LEGS = ("supply", "delivery", "collection", "recovery")
TOWNS = ("Aa", "Bbbb", "Cc Cc", "Dorf; Ost")


def random_loop(seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    def number(low, high):
        return round(float(rng.uniform(low, high)), 2)

    model, products = pick("crp", "urp", "clp", "general", "general"), ("Fan", "Pump")[: pick(1, 2, 2)]
    separate, hybrid = model != "clp", model in ("clp", "general")
    center_types = ["distribution", "collection"] * separate + ["hybrid"] * hybrid
    plant_types = ["new", "remanufacturing"] * separate + ["hybrid"] * hybrid
    sheets = {
        "settings": [
            ["setting", "value"],
            ["model", model],
            ["co2_price", pick(0, 0.5)],
            ["sourcing", pick(None, "single", "split")],
        ],
        "products": [
            ["product", "space", "return_space"],
            *([name, number(1, 2), number(0.5, 1)] for name in products),
        ],
        "locations": [["location", "x", "y"], *([town, number(0, 99), number(0, 99)] for town in (*TOWNS, "Far"))],
        "demand": [["retailer", "product", "demand", "return_fraction"]],
        "centers": [
            ["center", "type", "fixed_cost", "capacity", "handling_cost", "return_handling_cost", "group", "today"]
        ],
        "plants": [
            [
                "plant",
                "product",
                "type",
                "fixed_cost",
                "capacity",
                "make_cost",
                "remake_cost",
                "recovery_fraction",
                "disposal_cost",
                "make_co2",
                "remake_co2",
                "group",
                "location",
            ]
        ],
        "handling": [["center", "product", "handling_cost"], ["Aa", products[0], number(0, 5)]],
        "transport": [
            ["leg", "product", "rate", "max_distance", "co2"],
            *([leg, None, pick(0, 0.05, 0.1), None, pick(0, 0.02)] for leg in LEGS),
            [pick(*LEGS), products[-1], 0.2, 90, 0.01],
        ],
        "lanes": [
            ["leg", "origin", "destination", "product", "unit_cost", "allowed"],
            [pick(*LEGS), "Aa", "Bbbb", None, 0.1, None],
            [pick(*LEGS), "Bbbb", "Aa", products[0], None, "no"],
        ],
    }
    for product in products:
        sheets["demand"] += [[town, product, number(20, 60), number(0.2, 0.6)] for town in TOWNS]
        for town, kind in ((town, kind) for town in TOWNS[:2] for kind in plant_types):
            costs = number(0, 300), pick(None, 200), number(8, 12), number(1, 9), pick(0, 0.6, 0.8, 1), number(-1, 2)
            sheets["plants"].append([town, product, kind, *costs, 2, pick(0, 1), pick(None, "G"), pick(None, "Far")])
    for town, kind in ((town, kind) for town in TOWNS[:3] for kind in center_types):
        costs = number(0, 300), pick(None, 450), number(0, 2), number(0, 2)
        sheets["centers"].append([town, kind, *costs, pick(None, "G", "Aa"), pick(None, "yes", "no")])
    legs = "|".join(rng.permutation(LEGS)[: pick(1, 1, 2, 3)])
    product, town = pick(None, products[0]), pick(None, "Aa", "Aa|Bbbb")
    rules = [
        ["flow", "flow", pick(None, 30), 400, None, None, None, legs, town, pick(None, "Bbbb"), product],
        ["at", "flow", 10, None, pick(None, center_types[0]), None, "Bbbb", pick(None, legs), None, None, None],
        [
            "co2",
            "co2",
            None,
            number(300, 1500),
            None,
            pick(None, None, "G"),
            None,
            pick(None, None, legs),
            None,
            None,
            product,
        ],
        [
            "busy",
            "throughput",
            number(20, 70),
            None,
            None,
            None,
            town,
            pick(None, "delivery", "collection"),
            None,
            None,
            product,
        ],
        ["few", "centers", 2, 4, None, None, None, None, None, None, None],
        ["plants", "plants", 2, None, None, None, town, None, None, None, product],
        ["budget", "fixed_cost", None, number(600, 2000), None, None, None, None, None, None, product],
    ]
    titles = ["rule", "kind", "min", "max", "type", "group", "site", "leg", "origin", "destination", "product"]
    sheets["rules"] = [titles, *(rules[row] for row in sorted(rng.permutation(len(rules))[:3]))]
    changes = [
        ["demand", "retailer=Dorf; Ost|Aa", "demand", "multiply", 1.3],
        ["demand", f"product={products[0]}", "returns", "multiply", 0],
        ["transport", None, "rate", "multiply", 1.5],
        ["centers", "center=Aa", "status", "set", "closed"],
        ["centers", None, "handling_cost", "add", 1],
        ["centers", None, "capacity", "set", None],
        ["plants", "plant=Aa", "recovery_fraction", "set", 0.3],
        ["plants", None, "fixed_cost", "multiply", 2],
        ["products", None, "return_space", "multiply", 2],
        ["lanes", None, "allowed", "set", "yes"],
        ["locations", "location=Far", "x", "add", 20],
        ["settings", None, "co2_price", "set", 2],
        ["settings", None, "model", "set", "general"],
        ["rules", None, "max", "multiply", 1.5],
    ]
    rows = rng.permutation(len(changes))[:4]
    sheets["scenarios"] = [
        ["scenario", "table", "where", "column", "operation", "value"],
        *(["other", *changes[row]] for row in rows),
    ]
    return sheets
