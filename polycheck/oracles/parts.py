"""Private: every kind of product, in any number of dimensions, as a part of one plain product."""

import math

import numpy as np

from polycheck.base.vectors import Vector, as_vector
from polycheck.oracles.inputs import WRAP_SIGNS


def as_plain_product(
    a: Vector, b: Vector, mode: str = "full", correlate: bool = False, wrap: str | None = None
) -> tuple[Vector, Vector, Vector]:
    """Two flat operands, and where in their product the answer's values lie, in C order."""
    if correlate:
        b = np.flip(b.conj() if b.dtype.kind == "c" else b)
    if wrap:
        b, mode = _repeated(b, WRAP_SIGNS[wrap]), "valid"
    full = tuple(n + m - 1 for n, m in zip(a.shape, b.shape, strict=True))
    window = tuple(_window(n, m, mode, correlate) for n, m in zip(a.shape, b.shape, strict=True))
    return _spread(a, full), _spread(b, full), np.arange(math.prod(full)).reshape(full)[window].ravel()


def _window(n: int, m: int, mode: str, correlate: bool) -> slice:
    short, long = sorted((n, m))
    start, count = {
        "full": (0, n + m - 1),
        "valid": (short - 1, long - short + 1),
        "same-first": ((m - 1) // 2, n),
        "same-late": (m // 2, n),
        "head-first": (0, n),
        "head-second": (0, m),
        # NumPy correlates a short operand with a long one the other way round, and mirrors the result.
        "same-longest": (short // 2 if correlate and n < m else (short - 1) // 2, long),
    }[mode]
    return slice(start, start + count)


def _repeated(array: Vector, sign: int) -> Vector:
    """With the period before it on each axis, but for that period's first term."""
    array = array.astype(object) if array.dtype.kind == "i" else array
    for axis in range(array.ndim):
        array = np.concatenate([sign * np.delete(array, 0, axis), array], axis)
    return array


def _spread(array: Vector, full: tuple[int, ...]) -> Vector:
    """Rows get the product's width, so that none runs into the next."""
    wide = np.zeros((len(array), *full[1:]), array.dtype)
    wide[tuple(map(slice, array.shape))] = array
    return as_vector(wide.ravel())
