"""What a Python function returned, as a vector or a scalar."""

import itertools
import re
from collections.abc import Iterable, Iterator, Sized
from contextlib import suppress
from numbers import Integral, Real
from typing import Any

import gmpy2
import numpy as np

from polycheck.base.errors import ContractError
from polycheck.base.vectors import Vector, as_scalar, as_vector
from polycheck.contract import FLOAT_DTYPES, Call

# Where a polynomial class of the user's own keeps its values.
_HOLDERS = ("coeffs", "coefficients", "coefs", "coef", "coeff", "values", "data", "poly", "c", "a", "f")
_ACCESSORS = ("val", "value", "residue", "v", "x", "n", "num")  # Of a field's element.
_PARTS = (("real", "imag"), ("re", "im"), ("real", "imaginary"), ("real", "img"))


class Foreign(ContractError):
    """An object of the user's own class that shows no numbers. Its text is the class's name."""


class Endless(Exception):
    """A lazy answer with more values than any padding explains."""


def longest_answer(call: Call) -> int:
    """More values than any padding of the answer explains."""
    length = call.signature.output_length
    return 2**16 + 8 * max(length(call) if length else 1, call.length)


def drained(raw: Any, call: Call) -> Any:
    """A lazy answer as a list. Its work is done now, and is the kernel's."""
    if isinstance(raw, Sized) or not isinstance(raw, Iterable) or _library(raw) in ("sympy", "flint"):
        return raw
    if not isinstance(raw, Iterator) and hasattr(raw, "__array__"):
        return raw
    values = list(itertools.islice(raw, longest_answer(call) + 1))
    if len(values) > longest_answer(call):
        raise Endless
    return values


def coefficients_of(raw: Any) -> list[Any] | None:
    """Lowest first, if it is a library's polynomial, which knows the degree of each."""
    library = _library(raw)
    if isinstance(raw, np.ndarray):
        return None
    if isinstance(raw, np.poly1d) or (library == "galois" and hasattr(raw, "coeffs")):
        return list(np.asarray(raw.coeffs).tolist()[::-1])
    if library == "numpy" and hasattr(raw, "convert"):
        is_plain = type(raw).__name__ == "Polynomial" and np.array_equal(raw.domain, raw.window)
        return list((raw if is_plain else raw.convert(kind=np.polynomial.Polynomial)).coef.tolist())
    if library == "flint" and hasattr(raw, "coeffs"):
        return list(raw.coeffs()) or [0]
    if library == "sympy" and hasattr(raw, "as_poly"):
        if not raw.is_Poly and not raw.free_symbols:
            return [raw]
        polynomial = raw if raw.is_Poly else raw.removeO().expand().as_poly()
        values = polynomial.all_coeffs()[::-1]
        # SymPy shows residues on both sides of 0.
        return [v % polynomial.get_modulus() for v in values] if polynomial.domain.is_FiniteField else values
    return None


def value_of(raw: Any, call: Call) -> Any:
    """Nothing else refers to it. Raises ContractError, or whatever the user's own objects raise."""
    if call.signature.kind == "integer" and isinstance(raw, str) and re.fullmatch(r"-?[0-9]+", raw):
        return int(gmpy2.mpz(raw, 10))
    if not call.signature.output_length:
        return _number(raw)
    raw = _held(raw)
    if call.signature.is_transform and call.mod is None and _is_split(raw, call):
        return joined(*(_flat(part, call) for part in raw))
    values = _flat(raw, call).copy()
    is_interleaved = values.dtype.kind == "f" and len(values) == 2 * np.prod(call.output_shape)
    if call.op == "dft" and call.dtype in FLOAT_DTYPES and is_interleaved:
        return joined(values[::2], values[1::2])
    return values


def joined(real: Vector, imaginary: Vector) -> Vector:
    values: Vector = real.astype(np.result_type(real.dtype, np.complex64))
    values.imag = imaginary
    return values


def _library(raw: Any) -> str:
    return type(raw).__module__.partition(".")[0]


def _is_own(raw: Any) -> bool:
    return _library(raw) not in ("builtins", "numpy", "fractions", "decimal")


def _number(raw: Any) -> Any:
    """A number of any library's, or an element or a complex number of the user's own."""
    try:
        return as_scalar(raw)
    except ContractError:
        if not _is_own(raw) or isinstance(raw, Iterable):
            raise

    def part(name: str) -> Any:
        held = getattr(raw, name, getattr(raw, f"_{name}", None))
        return held() if callable(held) else held

    for names in _PARTS:
        if all(isinstance(value, Real) for value in map(part, names)):
            return complex(*map(part, names))
    for value in [int(raw)] if hasattr(raw, "__int__") else map(part, _ACCESSORS):
        if isinstance(value, Integral):
            return int(value)
    raise Foreign(type(raw).__name__)


def _held(raw: Any) -> Any:
    if isinstance(raw, Iterable) or hasattr(raw, "__array__"):
        return raw
    holders = (getattr(raw, prefix + name, None) for name in _HOLDERS for prefix in ("", "_"))
    lists = [it for it in getattr(raw, "__dict__", {}).values() if isinstance(it, list | np.ndarray)]
    only = lists[0] if len(lists) == 1 and _is_own(raw) else raw
    return next((held for held in holders if isinstance(held, list | tuple | np.ndarray)), only)


def _is_split(raw: Any, call: Call) -> bool:
    if not isinstance(raw, tuple | list) or len(raw) != 2 or (call.shapes and isinstance(raw, list)):
        return False
    return np.ndim(raw[0]) == len(call.axes[0]) and np.shape(raw[0]) == np.shape(raw[1])


def _flat(raw: Any, call: Call) -> Vector:
    if not call.shapes:
        if _is_own(raw) and not isinstance(raw, Iterable) and not hasattr(raw, "__array__"):
            raise Foreign(type(raw).__name__)
        with suppress(ContractError):
            return as_vector(raw)
        return as_vector(list(map(_number, raw)) if _is_own(raw) or isinstance(raw, list | tuple) else raw)
    array = np.asarray(raw) if hasattr(raw, "__array__") else np.array(raw, dtype=object)
    # A real transform's packing, or interleaving, decides the length of the last axis.
    fixed = slice(-1) if call.signature.is_transform else slice(None)
    if array.ndim > 1 and array.shape[fixed] != call.output_shape[fixed]:
        raise ContractError(f"an array of shape {array.shape}, where {call.output_shape} was expected")
    return as_vector(array.reshape(-1))
