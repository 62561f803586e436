import numpy as np
import pytest

from polycheck.oracles.arithmetic.half_words import Evaluator


@pytest.mark.parametrize("mod", [2, 998244353, 2**32 - 5, 2**32])
@pytest.mark.parametrize("length", [1, 17, 4097, 2**18 + 1])
def test_values_are_exact_for_the_largest_residues(mod, length):
    points = [0, 1, mod - 1, mod // 3]
    values = Evaluator(np.array(points, np.uint64), mod, 2 * length)(np.full(length, mod - 1, np.uint64))
    sums = [length if x == 1 else (pow(x, length, mod * (x - 1)) - 1) // (x - 1) if x else 1 for x in points]
    assert values.tolist() == [-total % mod for total in sums]


def test_each_coefficient_meets_its_own_power():
    mod, coefficients = 2**32 - 5, np.random.default_rng(0).integers(2**32 - 5, size=5000, dtype=np.uint64)
    expected = sum(c * pow(77, i, mod) for i, c in enumerate(coefficients.tolist())) % mod
    assert Evaluator(np.array([77], np.uint64), mod, 2**20)(coefficients).tolist() == [expected]
