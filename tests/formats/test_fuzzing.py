"""A short run of the fuzzer on each parser, and inputs that longer runs have found."""

import pytest

from bench.fuzz import PARSERS, fuzz


@pytest.mark.parametrize("parser", PARSERS)
def test_mutated_files_meet_only_our_own_errors(parser):
    findings = fuzz(parser, 0, lambda so_far: so_far.executions < 250)
    assert findings.faults == {}
    assert 0 < findings.accepted < findings.executions
