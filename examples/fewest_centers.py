"""A cut generator: every design opens at least as many collection centers as it takes of the largest."""

import numpy as np

from clsc.decomposition import Cut


class FewestCenters:
    def __init__(self, network):
        largest_first = np.sort(network.centers.capacity[np.array(network.centers.type) == "collection"])[::-1]
        returns = network.return_space @ network.returns.sum(axis=1)
        self.fewest = 1 + int(np.searchsorted(largest_first.cumsum(), returns * (1 - 1e-9)))

    def cuts(self, split, point, search):
        centers = [v for v in split.variables if v.local_name.startswith("open_center")]
        centers = [v for v in centers if v.index()[1] == "collection"]
        cut = Cut.from_inequality(split, sum(centers) >= self.fewest)
        if cut.at(point) > 1e-6:
            yield cut
