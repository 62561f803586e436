"""Private: judging a modular product by its values at random points, for a fraction of the cost of making it.

A wrong c of length L differs from the product by a nonzero polynomial with fewer than L roots, so a
uniform point misses with probability at most (L−1)/p. `points_needed` is the least t with
((L−1)/p)^t < 2^-64: 7 for 2^19 × 2^19 modulo 998244353. A mismatch is always a proof.

The points come from a hash of the operands and the answer, so no kernel can be wrong just where they lie.
"""

import hashlib
import random
from functools import partial

import gmpy2
import numpy as np

from polycheck.base.vectors import Vector, residues
from polycheck.oracles import inputs
from polycheck.oracles.arithmetic import words
from polycheck.oracles.arithmetic.half_words import Evaluator
from polycheck.oracles.arithmetic.rings import WordRing

_MISS_BITS = 64
_MAX_POINTS = 16


def points_needed(length: int, mod: int) -> int | None:
    """None where screening is unsound, or no cheaper than the exact product."""
    if mod >= 2**63 or not inputs.is_prime(mod):
        return None
    counts = range(1, _MAX_POINTS + 1)
    return next((t for t in counts if (length - 1) ** t << _MISS_BITS < mod**t), None)


def product_matches(a: Vector, b: Vector, c: Vector, mod: int, wrap: str | None = None) -> bool | None:
    """Whether c = a·b, for int64 arrays of residues. None means: use the exact product.

    A c of the wrong length, or with an entry outside 0..mod−1, does not match.
    """
    inputs.require("convolve", a, b, wrap=wrap)
    return _matches(a, b, c, mod, inputs.WRAP_SIGNS[wrap] if wrap else None)


def integer_product_matches(a: Vector, b: Vector, c: Vector, wrap: str | None = None) -> bool | None:
    """The same over the integers, modulo a prime of 62 bits that comes from the hash too."""
    prime = int(gmpy2.next_prime(_generator(a, b, c).randrange(2**61, 2**62 - 2**16)))
    return product_matches(residues(a, prime), residues(b, prime), residues(c, prime), prime, wrap)


def low_product_matches(a: Vector, b: Vector, c: Vector, mod: int) -> bool | None:
    """The same for c = a·b mod x^n, where a and b have length n."""
    return _matches(a, b, c, mod, 0)


def _matches(a: Vector, b: Vector, c: Vector, mod: int, x_to_n: int | None) -> bool | None:
    length = len(a) + len(b) - 1 if x_to_n is None else len(a)
    mod = inputs.modulus(mod)
    count = points_needed(length, mod)
    if count is None or any(vector.dtype not in (np.int64, np.uint64) for vector in (a, b, c)):
        return None
    a, b, c = (np.require(vector, requirements=("C", "W")).view(np.uint64) for vector in (a, b, c))
    if max(a.max(), b.max()) >= mod:
        return None
    if len(c) != length or c.max() >= mod:
        return False
    ring = WordRing(mod)
    generator = _generator(*(vector.astype(np.uint32) if mod <= 2**32 else vector for vector in (a, b, c)))
    points = np.array([generator.randrange(mod) for _ in range(count)], np.uint64)
    values = Evaluator(points, mod, length) if mod <= 2**32 else partial(ring.horner, points=points)
    if x_to_n is None:
        expected = (values(a).astype(object) * values(b).astype(object) % mod).astype(np.uint64)
    else:
        gaps = np.array([(x_to_n - pow(point, length, mod)) % mod for point in points.tolist()], np.uint64)
        expected = ring.filled(0, count)
        words.wrapped_values(a, b, points, gaps, values(b), expected, ring.divisor)
    return np.array_equal(expected, values(c))


def _generator(*vectors: Vector) -> random.Random:
    digest = hashlib.sha256(repr(list(map(len, vectors))).encode())
    for vector in vectors:
        is_wide = vector.dtype == object
        digest.update(" ".join(map(hex, vector)).encode() if is_wide else np.ascontiguousarray(vector).data)
    return random.Random(digest.digest())
