import numpy as np
import pytest

from clsc.network.arrays import full


@pytest.mark.parametrize("shape", [(0, 3), (2, 3), (3, 1_500_001), (1, 7, 600_001)])
def test_an_array_of_any_size_is_filled_throughout(shape):
    assert np.array_equal(full(shape, 2.5), np.full(shape, 2.5))
