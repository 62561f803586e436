"""What a pass says of exponents and points past the assumed range."""

import pytest

from polycheck.api.check import as_kernel
from polycheck.checking.beyond import note_on_large_queries
from polycheck.impls.runner import Limits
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
        (shift_wraps, {"op": "series-pow", "query_range": (0, 100)}, False),
        (lambda a, k: algebra.power(a, k), {"op": "series-pow"}, False),
        (lambda a, k: algebra.power(a, k % 2**31), {"op": "series-pow"}, False),
    ],
)
def test_only_a_kernel_that_mostly_takes_them_is_told_where_it_does_not(function, options, is_noted):
    kernel = as_kernel(function, options | {"mod": P})
    note = note_on_large_queries(kernel, kernel.contracts[0], Limits())
    assert ("--query-range 0:10^18" in (note or "")) == is_noted
