import pytest


@pytest.fixture(autouse=True)
def general_route(force):
    """Small cases are to test the general route, and not to compare FLINT with itself."""
    force(small_matrix_by_flint=False)
