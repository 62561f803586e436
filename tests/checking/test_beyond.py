"""What a pass says of exponents and points past the assumed range."""

import pytest

import polycheck
from polycheck.api.check import as_kernel
from polycheck.checking.beyond import note_on_large_queries
from polycheck.impls.runner import Limits
from polycheck.properties.live import LiveKernel
from tests.faults import algebra
from tests.faults.parts import P


def shift_wraps(a, k):
    return algebra.power(a, k, places=algebra.leading_zeros(a) * k % 2**64)


def node_test_before_reduction(ys, k):
    on_a_node = k >= len(ys) and k % P < len(ys)
    return 0 if on_a_node else algebra.consecutive(ys, k)


@pytest.mark.parametrize(
    ("function", "options", "is_noted"),
    [
        (shift_wraps, {"op": "series-pow"}, True),
        (node_test_before_reduction, {"op": "lagrange-consecutive"}, True),
        (lambda a, k: algebra.power(a, k), {"op": "series-pow"}, False),
        (lambda a, k: algebra.power(a, k % 2**31), {"op": "series-pow"}, False),
    ],
)
def test_only_a_kernel_that_mostly_takes_them_is_told_where_it_does_not(function, options, is_noted):
    kernel = as_kernel(function, options | {"mod": P})
    with LiveKernel(kernel.open(Limits())) as live:
        note = note_on_large_queries(live, kernel.contracts[0])
    assert ("--query-range 0:10^18" in (note or "")) == is_noted


@pytest.mark.parametrize("stated", [None, (0, P - 1)])
def test_a_range_that_was_stated_is_not_looked_past(stated, folder):
    options = {"op": "series-pow", "mod": P, "min_len": 33, "max_len": 33, "query_range": stated}
    report = polycheck.check(shift_wraps, effort="quick", isolate=True, **options)
    assert (report.verdict, "beyond the contract it is" in str(report)) == ("pass", stated is None)
