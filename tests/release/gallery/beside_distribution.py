"""Where a town could have both, collect only beside an open distribution center, whose yard is needed."""


def extend(model, network):
    is_open = model.open_center
    towns = [town for town, kind in is_open if kind == "collection" and (town, "distribution") in is_open]

    @model.Constraint(towns)
    def needs_a_yard(model, town):
        return is_open[town, "collection"] <= is_open[town, "distribution"]
