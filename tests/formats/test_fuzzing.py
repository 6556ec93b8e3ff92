"""A short run of the fuzzer on each parser, and inputs that longer runs have found."""

import pytest

from bench.fuzz import PARSERS, fuzz
from exactlp.core.errors import FormatError
from exactlp.formats.certificates import parse_certificate


@pytest.mark.parametrize("parser", PARSERS)
def test_mutated_files_meet_only_our_own_errors(parser):
    findings = fuzz(parser, 0, lambda so_far: so_far.executions < 250)
    assert findings.faults == {}
    assert 0 < findings.accepted < findings.executions


def test_a_long_status_is_not_quoted_in_full():
    with pytest.raises(FormatError, match="status") as caught:
        parse_certificate('{"format": 1, "status": "%s"}' % ("9" * 5000))
    assert len(str(caught.value)) < 200
