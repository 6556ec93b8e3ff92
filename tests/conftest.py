import json
import re
from contextlib import ExitStack
from functools import cache
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import exactlp
from exactlp.core.choices import forced

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    if not DATA.is_dir():
        pytest.skip("the public data is absent: it belongs in ../shared/data")
    return DATA


@pytest.fixture(scope="session")
def expected(data):
    return json.loads((data / "lp" / "expected.json").read_text())


@cache
def choice_names():
    sources = (path.read_text("utf-8") for path in Path(exactlp.__file__).parent.rglob("*.py"))
    return {name for source in sources for name in re.findall(r'choose\(\s*"(\w+)"', source)}


@pytest.fixture
def force():
    """Overrule choices of algorithm until the test ends: `force(sifting=True)`."""

    def overrule(**decisions):
        assert decisions.keys() <= choice_names()
        stack.enter_context(forced(**decisions))

    with ExitStack() as stack:
        yield overrule
