import pytest

from exactlp.linalg.square import small


@pytest.fixture(autouse=True)
def general_route(monkeypatch):
    """Small cases are to test the general route, and not to compare FLINT with itself."""
    monkeypatch.setattr(small, "_ALL_BITS", -1)
