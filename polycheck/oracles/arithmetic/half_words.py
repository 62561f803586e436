"""The values of long polynomials at a few points, for a modulus up to 2^32, with no compiled code.

Blocks of coefficients are multiplied by a table of powers, in doubles. The powers are cut into limbs of
11 bits, so every partial sum is a whole number below 2^(32 + 11 + 10), and exact in any order.
"""

import numpy as np

from polycheck.base.vectors import Vector

_LONGEST_BLOCK = 2**10
_SHIFTS = np.array([0, 11, 22], np.uint64)
_ROWS = 4  # To one matrix product. BLAS would start threads for more, and they spin.


class Evaluator:
    def __init__(self, points: Vector, mod: int, longest: int) -> None:
        self._mod = np.uint64(mod)
        self._block = min(_LONGEST_BLOCK, 1 << (longest.bit_length() + 1) // 2)
        powers = self._powers(points, self._block + 1)
        limbs = powers[:-1, None, :] >> _SHIFTS[:, None] & np.uint64(2**11 - 1)
        self._limbs = limbs.reshape(self._block, -1).astype(np.float64)
        strides = self._powers(powers[-1], self._rows(longest))
        self._weights = ((strides[:, None, :] << _SHIFTS[:, None]) % self._mod).reshape(-1, len(points))

    def __call__(self, coefficients: Vector) -> Vector:
        """Of residues, no more than `longest` of them."""
        padded = np.zeros(self._rows(len(coefficients)) * self._block)
        padded[: len(coefficients)] = coefficients.view(np.int64)
        sums = (padded.reshape(-1, _ROWS, self._block) @ self._limbs).astype(np.uint64) % self._mod
        sums = sums.reshape(-1, self._weights.shape[1])
        values: Vector = (sums * self._weights[: len(sums)] % self._mod).sum(axis=0) % self._mod
        return values

    def _rows(self, length: int) -> int:
        return -(-length // (self._block * _ROWS)) * _ROWS

    def _powers(self, bases: Vector, count: int) -> Vector:
        """A row for each exponent below `count`."""
        powers, known = np.ones((count, len(bases)), np.uint64), 1
        while known < count:
            more = min(known, count - known)
            powers[known : known + more] = powers[:more] * bases % self._mod
            bases, known = bases * bases % self._mod, 2 * known
        return powers
