import os

import numpy as np
import pytest

import dedge

QUADS = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]


def box(low, high):
    """Vertices and quads. A number stands for three."""
    low, high = np.broadcast_to(low, 3), np.broadcast_to(high, 3)
    return np.array([np.where([i & 4, i & 2, i & 1], high, low) for i in range(8)]), np.array(QUADS)


@pytest.fixture(scope="session", params=["cpu", "gpu"])
def device(request):
    if request.param == "gpu" and not dedge.adapters() and not os.environ.get("DEDGE_REQUIRE_GPU"):
        pytest.skip("there is no GPU adapter")
    return request.param


@pytest.fixture(scope="session")
def engine(device):
    return dedge.Engine(device)
