import numpy as np
import pytest

from polycheck.checking.timings import Timings
from polycheck.contract import Call


@pytest.mark.parametrize(
    ("seconds", "is_steep"),
    [(lambda n: 1e-6 * 2**n, True), (lambda n: 1e-6 * n**3, False), (lambda n: 0.01, False)],
    ids=["exponential", "cubic", "constant"],
)
def test_only_growth_far_past_the_definitions_is_steep(seconds, is_steep):
    timings = Timings()
    for n in range(1, 25):
        timings.record(Call("series-inv", (np.ones(n, np.int64),), 17), seconds(n))
    assert (timings.steepness() is not None) == is_steep
