"""NIST's regressions with certified estimates."""

import re
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

_HEADER_LINES = 60


def read_regression(path: Path) -> tuple[list[list[Any]], list[Fraction], list[str]]:
    """The design matrix, the responses and the certified estimates in one of NIST's files."""
    text = path.read_text()
    certified = dict(re.findall(r"^\s*B(\d+)\s+(\S+)\s+\S+\s*$", text, re.MULTILINE))
    lines = text.splitlines()[_HEADER_LINES:]
    rows = [[*map(Fraction, line.split())] for line in lines if line.strip()]
    if len(rows[0]) > 2:
        A = [[1, *row[1:]] for row in rows]
    else:
        A = [[row[1] ** int(power) for power in certified] for row in rows]
    return A, [row[0] for row in rows], list(certified.values())


def matches(estimate: Any, certified: str) -> bool:
    """Whether the estimate rounds to every printed digit."""
    last_place = Fraction(10) ** int(Decimal(certified).as_tuple().exponent)
    return bool(abs(estimate - Fraction(certified)) <= last_place / 2)
