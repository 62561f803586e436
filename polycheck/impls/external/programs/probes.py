"""Small calls whose answers are known under any modulus and convention. They tell layouts apart.

Nothing here gives a verdict: the oracles judge a program afterwards, in the layout that was chosen.
"""

import itertools
import math
import random
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from polycheck.base.vectors import Vector, as_vector, is_float
from polycheck.contract import FIXED_DTYPES, FLOAT_DTYPES, Call, Contract

RIGHT = 10.0  # The score of an answer that is right. Others get less than half of it.

_SHAPES = ((4, 4), (3, 2), (2, 5))
_LONGEST = 4096
_COMPARED = 12  # Leading terms of a series.
_SMALLEST_UNKNOWN_MODULUS = 256

_Digits = Callable[[int], list[int]]


@dataclass(frozen=True)
class Probe:
    call: Call
    answers: tuple[Sequence[Any], ...] = ()  # How each starts, under each convention. None for a transform.

    def score(self, answer: Any) -> float:
        """How near the answer is to a right one."""
        got = answer if isinstance(answer, np.ndarray) else as_vector([] if answer is None else [answer])
        if not len(got) or (is_float(got) and not np.isfinite(got).all()):
            return 0.0
        if self.call.signature.is_transform:
            share, fits = _like_a_transform(self.call, got)
        else:
            length = math.prod(self.call.output_shape)
            share = max(_agreement(got.tolist(), right, self.call.mod) for right in self.answers)
            fits = len(got) >= length and not any(abs(extra) > 0.01 for extra in got[length:].tolist())
        return RIGHT if share == 1 and fits else 0.1 + 3 * share + fits


def model_call(contract: Contract) -> Call:
    """A call of the contract's kind, for `probes_like`."""
    signature = contract.signature
    vectors = [np.ones(1, np.int64)] * len(signature.vectors)
    shapes = ((1,) * contract.dims,) * len(vectors) * (contract.dims > 1)
    return contract.call(*vectors, *[1] * (len(signature.parameters) - len(vectors)), shapes=shapes)


def probes_like(call: Call, contract: Contract | None) -> list[Probe]:
    """Of the call's operation and domain, at lengths that the contract allows."""
    signature, draw = call.signature, random.Random(0)
    low, high = map(int, (contract and contract.range) or (1, 9))
    high = min(high, call.mod - 1) if call.mod else high
    first = max(low, min(2, high - 7))
    values = [value for value in range(first, min(first + 7, high) + 1) if value] or list(range(2, 10))

    def digits(count: int) -> list[int]:
        return draw.choices(values, k=count)

    lengths = _lengths(call, contract)
    equal = call.wrap or (contract and contract.length_rules.equal)
    blank = replace(call, args=(), aliased=False, shapes=(), size=(), manner=None)
    probes = []
    for wanted in _SHAPES:
        n, m = (min(lengths, key=lambda length: abs(length - side)) for side in wanted)
        m = n if equal else m
        shapes = [
            (size, m if side == 0 else n, min(n, m))[: len(call.axes[0])] for side, size in enumerate((n, m))
        ]
        if signature.kind == "product":
            probes.append(_product(blank, [shapes[0], shapes[0] if equal else shapes[1]], digits))
        elif signature.kind == "integer":
            x, y = draw.randrange(10**n, 2 * 10**n), draw.randrange(10**m, 2 * 10**m)
            probes.append(Probe(_with(blank, [x], [y]), ([x * y],)))
        elif signature.is_transform:
            probes.append(_transform(blank, shapes[0], digits, call))
        elif signature.kind == "series":
            probes.append(_series(blank, n, digits))
        else:
            probes.append(_polynomial(blank, n, m, digits(min(n, 4)), digits, contract))
    if signature.kind == "interpolation":  # Most faulty programs still take zeros to zeros.
        n = len(probes[0].call.args[0])
        probes.append(_polynomial(blank, n, n, [0], digits, contract))
    return probes


def _lengths(call: Call, contract: Contract | None) -> list[int]:
    if call.signature.kind != "integer" and contract:
        allowed = contract.length_rules.between(contract.min_len, min(contract.max_len, _LONGEST))
        if found := list(itertools.islice(filter(contract.allows_length, allowed), 8)):
            return found
    return [2, 4] if call.signature.is_transform else [2, 3, 4, 5]


def _with(blank: Call, *args: Any, **more: Any) -> Call:
    def typed(arg: Any) -> Any:
        if not isinstance(arg, list):
            return arg
        vector = as_vector([value % blank.mod if blank.mod and value > 0 else value for value in arg])
        return vector.astype(blank.dtype) if blank.dtype in FLOAT_DTYPES else vector

    return replace(blank, args=tuple(map(typed, args)), **more)


def _product(blank: Call, shapes: list[tuple[int, ...]], digits: _Digits) -> Probe:
    loudness = {"q15": 2**8, "q31": 2**24}.get(blank.dtype or "", 1)
    a, b = (np.array(digits(math.prod(shape)), object).reshape(shape) * loudness for shape in shapes)
    call = _with(blank, a.ravel().tolist(), b.ravel().tolist(), shapes=tuple(shapes) * (a.ndim > 1))
    answers = []
    for other in (b, np.flip(b)):  # The second is a correlation.
        full = np.zeros([n + m - 1 for n, m in zip(a.shape, b.shape, strict=True)], object)
        for corner in np.ndindex(a.shape):
            full[tuple(slice(i, i + m) for i, m in zip(corner, b.shape, strict=True))] += a[corner] * other
        for axis, length in enumerate(call.output_shape):
            full = np.moveaxis(full, axis, 0)
            if call.wrap:
                full[: len(full) - length] += full[length:] * (1 if call.wrap == "cyclic" else -1)
            start = 0 if call.wrap or call.mode.startswith("head") else (len(full) - length) // 2
            full = np.moveaxis(full[start : start + length], 0, axis)
        answers.append(full.ravel().tolist())
    if loudness > 1:
        answers += [[value // (loudness * 2**7) for value in answer] for answer in answers]
    return Probe(call, tuple(answers))


def _transform(blank: Call, shape: tuple[int, ...], digits: _Digits, model: Call) -> Probe:
    count, several = math.prod(shape), len(shape) > 1
    if blank.op == "ntt":
        return Probe(_with(blank, digits(1) + [0] * (count - 1)))
    loudness = {"q15": 2**9, "q31": 2**25}.get(blank.dtype or "", 1)
    if blank.op == "rdft" and blank.inverse:  # Only the first bin, which every packing puts first.
        packed = model.args[0].dtype.kind != "c"
        spare = (len(model.args[0]) > math.prod(model.size or model.axes[0])) * (2 - shape[-1] % 2)
        held = (*shape[:-1], shape[-1] + spare if packed else shape[-1] // 2 + 1)
        x = np.zeros(math.prod(held), model.args[0].dtype)
        x[0] = digits(1)[0] * loudness
        return Probe(replace(blank, args=(x,), size=shape, shapes=(held,) * several))
    x = np.array(digits(count)) * loudness
    if blank.op == "dft" and (blank.dtype in FIXED_DTYPES or np.dtype(blank.dtype).kind == "c"):
        x = x + 1j * loudness * np.array(digits(count))
    x = x.astype(blank.dtype) if blank.dtype in FLOAT_DTYPES else x
    return Probe(replace(blank, args=(x,), shapes=(shape,) * several))


def _like_a_transform(call: Call, got: Vector) -> tuple[float, bool]:
    """Sign, scale, root and order change neither the count of values nor their relative sizes."""
    count = math.prod(call.size or call.axes[0])
    if call.op == "ntt" or (call.op == "rdft" and call.inverse):
        # An impulse gives one value throughout, or once in each block.
        first = got[0]
        kept = [value for value in got[:count].tolist() if value]
        alike = sum(abs(value - first) <= (0 if call.op == "ntt" else abs(first) / 50) for value in kept)
        return (alike / max(len(kept), 2) if count > 1 else float(alike)), len(got) == count
    if got.dtype == object:
        return 0.0, False
    spectrum: Vector = np.fft.fftn(call.args[0].astype(np.complex128).reshape(call.axes[0])).ravel()
    fits = len(got) in (count, math.prod(call.output_shape))
    if call.op == "rdft":  # Whatever the packing, each number is a real or an imaginary part.
        spectrum, got = (np.concatenate([it.real, it.imag]) for it in (spectrum, got))
    right, sizes = (np.sort(np.abs(it).astype(np.float64)) for it in (spectrum, got))
    if not sizes[-1] or not right[-1]:
        return 0.0, fits
    right, sizes = right / right[-1], sizes / sizes[-1]
    nearest = np.minimum(np.searchsorted(right, sizes - 0.01), len(right) - 1)
    close = np.abs(right[nearest] - sizes) <= 0.01
    return float(close.mean()) * (1.0 if (sizes > 0.02).sum() >= min(2, (right > 0.02).sum()) else 0.5), fits


def _polynomial(
    blank: Call, n: int, m: int, coefficients: list[int], digits: _Digits, contract: Contract | None
) -> Probe:
    def at(points: Sequence[int], terms: list[int] = coefficients) -> list[int]:
        return [sum(term * x**power for power, term in enumerate(terms)) for x in points]

    if blank.op == "evaluate":
        terms, points = digits(n), digits(m) if n < 64 else [1] * m
        return Probe(_with(blank, terms, points), (at(points, terms), at(points, terms[::-1])))
    xs, query = [*range(2, n + 1), 1], n + 3
    if blank.op == "interpolate":
        terms = coefficients + [0] * (n - len(coefficients))
        return Probe(_with(blank, xs, at(xs)), (terms, terms[::-1]))
    query = query % blank.mod if blank.mod else query
    if blank.op == "lagrange":
        return Probe(_with(blank, xs, at(xs), query), (at([query]),))
    count = m if blank.op == "shift" else 1
    firsts = dict.fromkeys([0, 1, contract.first_node if contract else 0])
    answers = tuple(at(range(query - first, query - first + count)) for first in firsts)
    return Probe(_with(blank, at(range(n)), query, *[count] * (blank.op == "shift")), answers)


def _series(blank: Call, n: int, digits: _Digits) -> Probe:
    a = [int(blank.op != "series-exp"), *digits(n - 1)]
    powers = {"series-inv": Fraction(-1), "series-sqrt": Fraction(1, 2), "series-pow": Fraction(n + 2)}
    b = [Fraction(blank.op != "series-log")]
    total: Fraction | int
    for i in range(1, min(n, _COMPARED)):
        if blank.op == "series-exp":
            total = sum(j * a[j] * b[i - j] for j in range(1, i + 1))
        elif blank.op == "series-log":
            total = i * a[i] - sum(j * b[j] * a[i - j] for j in range(1, i))
        else:
            total = sum((powers[blank.op] * j - (i - j)) * a[j] * b[i - j] for j in range(1, i + 1))
        b.append(Fraction(total) / i)
    answers = (b, [-term for term in b]) if blank.op == "series-sqrt" else (b,)
    return Probe(_with(blank, a, *[n + 2] * (blank.op == "series-pow")), answers)


def _agreement(got: list[Any], right: Sequence[Any], mod: int | None) -> float:
    """The share of `right` that `got` starts with: as numbers, modulo `mod`, or modulo anything large."""
    pairs = list(zip(got, map(Fraction, right), strict=False))
    if any(isinstance(value, float | complex | np.inexact) for value in got):
        near = [
            abs(complex(value) - exact) <= 0.01 + abs(exact) / 10**4
            for value, exact in pairs
            if abs(exact) < 1e300
        ]
        return sum(near) / len(right)
    gaps = [(value - exact).numerator for value, exact in pairs]
    largest = max(_SMALLEST_UNKNOWN_MODULUS, *(abs(value) for pair in pairs for value in pair))
    common = math.gcd(*gaps)
    # One gap is a multiple of anything, so it counts only where a residue has to differ from the number.
    needs_residue = [exact < 0 or exact.denominator > 1 for _, exact in pairs]
    is_telling = sum(map(bool, gaps)) >= min(2, len(pairs) - 1) or list(map(bool, gaps)) == needs_residue
    if common > largest and is_telling and len(pairs) > 1:
        return len(pairs) / len(right)
    return sum((gap % mod if mod else gap) == 0 for gap in gaps) / len(right)
