"""A warm start for the model crp: open the collection centers whose room is cheapest, until all returns fit."""


class CheapestRoom:
    def propose(self, model, search):
        network = model.network
        centers, plants = network.centers, network.plants
        chosen = [variable for (_, kind), variable in model.open_center.items() if kind == "distribution"]
        chosen += [variable for (_, _, kind), variable in model.open_plant.items() if kind == "new"]

        missing = network.return_space @ network.returns.sum(axis=1)
        for k in sorted(range(len(centers)), key=lambda k: centers.fixed_cost[k] / centers.capacity[k]):
            if missing > 0 and centers.type[k] == "collection":
                chosen.append(model.open_center[network.center_keys[k]])
                missing -= centers.capacity[k]

        for product in network.products:
            own = [s for s, key in enumerate(network.plant_keys) if key[1:] == (product, "remanufacturing")]
            largest = max(own, key=lambda s: (plants.capacity[s], -plants.fixed_cost[s]))
            chosen.append(model.open_plant[network.plant_keys[largest]])
        return [(variable, 1) for variable in chosen]
