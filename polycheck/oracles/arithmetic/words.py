"""Compiled loops on uint64 residues, for any modulus below 2^64.

Remainders use a precomputed reciprocal (Möller and Granlund, 2011). The loops that call one another
stay in this one file, because Numba's cache does not see a change in another.
"""

from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from polycheck.base.jit import compiled
from polycheck.base.vectors import Vector
from polycheck.oracles.arithmetic.compiling import helper

# The modulus; it shifted up to fill a word; the reciprocal of that; the shift.
Divisor: TypeAlias = tuple[Any, Any, Any, Any]

_ZERO, _ONE, _TOP = map(np.uint64, (0, 1, 63))


def divisor_of(mod: int) -> Divisor:
    shift = 64 - mod.bit_length()
    filled = mod << shift
    return np.uint64(mod), np.uint64(filled), np.uint64((2**128 - 1) // filled - 2**64), np.uint64(shift)


def _define_high_word(typing_context: Any, a: Any, b: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        wide = ir.IntType(128)
        product = builder.mul(builder.zext(args[0], wide), builder.zext(args[1], wide))
        return builder.trunc(builder.lshr(product, wide(64)), ir.IntType(64))

    return types.uint64(types.uint64, types.uint64), generate


_high_word = intrinsic(_define_high_word)


@helper
def _remainder(high: Any, low: Any, divisor: Divisor) -> Any:
    """Of a two-word number that is already shifted like the divisor, and whose high word is below it."""
    _, filled, reciprocal, shift = divisor
    fraction = reciprocal * high + low
    quotient = _high_word(reciprocal, high) + high + np.uint64(fraction < low) + _ONE
    rest = low - quotient * filled
    rest += filled if rest > fraction else _ZERO
    return min(rest, rest - filled) >> shift


@helper
def _times(residue: Any, word: Any, divisor: Divisor) -> Any:
    shifted = residue << divisor[3]
    return _remainder(_high_word(shifted, word), shifted * word, divisor)


@helper
def _append_word(residue: Any, word: Any, divisor: Divisor) -> Any:
    """residue · 2^64 + word."""
    shift = divisor[3]
    return _remainder(residue << shift | word >> _ONE >> (_TOP - shift), word << shift, divisor)


@helper
def _minus(a: Any, b: Any, divisor: Divisor) -> Any:
    return a - b + (divisor[0] & (_ZERO - np.uint64(a < b)))


@helper
def _plus(a: Any, b: Any, divisor: Divisor) -> Any:
    return _minus(a, divisor[0] - b, divisor)


@compiled
def multiply(a: Vector, b: Vector, out: Vector, divisor: Divisor) -> None:
    for i in range(len(out)):
        out[i] = _times(a[i], b[i], divisor)


@compiled
def running_products(factors: Vector, out: Vector, divisor: Divisor) -> None:
    product = out[0] = _ONE
    for i in range(len(factors)):
        product = out[i + 1] = _times(factors[i], product, divisor)


@compiled
def reduce_rows(limbs: Vector, out: Vector, divisor: Divisor) -> None:
    """Each row of `limbs` is a number, lowest word first."""
    for i in range(len(out)):
        residue = _ZERO
        for j in range(limbs.shape[1] - 1, -1, -1):
            residue = _append_word(residue, limbs[i, j], divisor)
        out[i] = residue


@compiled
def horner(coefficients: Vector, points: Vector, values: Vector, divisor: Divisor) -> None:
    """`values` starts as zeros."""
    for i in range(len(coefficients) - 1, -1, -1):
        coefficient = coefficients[i]
        for j in range(len(points)):
            values[j] = _plus(_times(points[j], values[j], divisor), coefficient, divisor)


@compiled
def add_fractions(weights: Vector, points: Vector, top: Vector, bottom: Vector, divisor: Divisor) -> None:
    """Add each weights[i] / (1 − points[i]·t) to top / bottom, which starts as 0 / 1 with room to grow."""
    for i in range(len(points)):
        point, weight = points[i], weights[i]
        for j in range(i + 1, 0, -1):
            scaled = _minus(top[j], _times(point, top[j - 1], divisor), divisor)
            top[j] = _plus(scaled, _times(weight, bottom[j], divisor), divisor)
            bottom[j] = _minus(bottom[j], _times(point, bottom[j - 1], divisor), divisor)
        top[0] = _plus(top[0], weight, divisor)


@compiled
def merge_transforms(rows: Vector, twiddles: Vector, out: Vector, divisor: Divisor) -> None:
    count, half = rows.shape[0], out.shape[1]
    for k in range(count):
        twiddle = twiddles[k]
        for j in range(half):
            even, odd = rows[k, j], _times(twiddle, rows[k, j + half], divisor)
            out[k, j] = _plus(even, odd, divisor)
            out[k + count, j] = _minus(even, odd, divisor)


@compiled
def wrapped_values(
    a: Vector, b: Vector, points: Vector, gaps: Vector, shifted: Vector, out: Vector, divisor: Divisor
) -> None:
    """The values of a·b mod (x^n − s), given gaps = s − points^n, shifted = b(points) and zeros in `out`.

    At step i, `shifted` holds the values of x^i·b mod (x^n − s).
    """
    for i in range(len(a)):
        factor, leaving = a[i], b[len(b) - 1 - i]
        for j in range(len(points)):
            value = shifted[j]
            out[j] = _plus(out[j], _times(factor, value, divisor), divisor)
            shifted[j] = _plus(_times(points[j], value, divisor), _times(leaving, gaps[j], divisor), divisor)
