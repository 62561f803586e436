"""A call's operands in the form that a Python function wants."""

import copy
import math
from dataclasses import dataclass
from typing import Any

import gmpy2
import numpy as np

from polycheck.base.vectors import Vector, is_float, is_integer
from polycheck.contract import FIXED_DTYPES, FLOAT_DTYPES, Call


@dataclass(frozen=True)
class Form:
    arrays: bool = False
    complex_fixed: bool = False  # Fixed-point values as complex numbers, not as interleaved integers.
    each_point: bool = False  # An evaluator is called once for each point.
    point_first: bool = False  # The query, or the points, go before the other operands.
    text: bool = False  # Big integers as decimal text.
    root: str = ""  # The kind of root of unity that it is handed.


def operands_of(call: Call, form: Form, element: str | None) -> list[Any]:
    """They may share memory with the call. `element` is the dtype that the function declares."""
    if call.signature.kind == "integer":
        return [gmpy2.digits(int(v[0])) if form.text else int(v[0]) for v in call.vectors]
    if call.dtype in FIXED_DTYPES:
        vectors = [_fixed(vector, call, form) for vector in call.vectors]
    else:
        vectors = [_floated(vector, call) for vector in call.vectors]
        vectors = _typed(vectors, call, element) if form.arrays else vectors
    if call.shapes:
        vectors = [v.reshape(*shape[:-1], -1) for v, shape in zip(vectors, call.shapes, strict=True)]
    return vectors if form.arrays else [vector.tolist() for vector in vectors]


def interleaves(call: Call) -> bool:
    """Whether there are complex fixed-point values, which a function may want in either of two forms."""
    is_complex = any(vector.dtype.kind == "c" for vector in call.vectors)
    return call.dtype in FIXED_DTYPES and is_complex and not call.signature.takes_real


def copied(operand: Any) -> Any:
    if isinstance(operand, list) and operand and isinstance(operand[0], list):
        return [copied(row) for row in operand]
    return copy.copy(operand)


def parts_of(call: Call, form: Form) -> list[Any]:
    """The real parts of a transform's operand, and the imaginary parts."""
    x = _floated(call.vectors[0], call).reshape(call.axes[0])
    parts = [part.astype(FIXED_DTYPES.get(str(call.dtype), part.dtype)) for part in (x.real, x.imag)]
    return parts if form.arrays else [part.tolist() for part in parts]


def lengths_of(call: Call) -> dict[str, Any]:
    """`n` and `m`. In several dimensions each is a shape."""
    is_told = call.signature.kind == "series" or (call.inverse and call.signature.takes_real)
    shapes = [call.size if is_told else call.axes[0], call.axes[-1]]
    n, m = (shape if call.shapes else shape[0] for shape in (shapes[0] or call.axes[0], shapes[1]))
    return {"n": n, "m": m, "log": (math.prod(call.axes[0]) - 1).bit_length()}


def buffer_for(call: Call, first: Any, element: str | None) -> Any:
    """Zeros for the function to write its answer over, of the same kind as its `first` operand."""
    *leading, last = call.output_shape or (1,)
    dtype = np.asarray(first).dtype
    if call.signature.takes_real:
        last = last if call.inverse else call.extents[-1] + 2
        dtype = np.dtype(complex if element == "complex128" else np.zeros(0, dtype).real.dtype)
    elif call.op == "dft" and call.dtype in FLOAT_DTYPES:
        dtype = np.result_type(dtype, np.complex64)
    elif interleaves(call) and dtype.kind != "c":
        last *= 2
    zeros = np.zeros((*leading, last), dtype)
    return zeros if isinstance(first, np.ndarray) else zeros.tolist()


def differs(now: Any, before: Any) -> bool:
    """Whether a list or array differs from its earlier copy. A NaN that stayed is no change."""
    try:
        if not isinstance(before, np.ndarray):
            return bool(now != before)
        now = np.asarray(now)
        if now.shape != before.shape:
            return True
        if before.dtype == object:
            return bool(now.tolist() != before.tolist())
        return bool(now.tobytes() != before.tobytes()) and not np.array_equal(now, before, equal_nan=True)
    except Exception:  # It now holds things that cannot be compared.
        return True


def _fixed(vector: Vector, call: Call, form: Form) -> Vector:
    if vector.dtype.kind == "c":
        if form.complex_fixed or not interleaves(call):
            return vector
        vector = np.stack([vector.real, vector.imag], axis=-1).reshape(-1)
    return vector.astype(FIXED_DTYPES[str(call.dtype)])


def _floated(vector: Vector, call: Call) -> Vector:
    return vector.astype(call.dtype) if call.dtype in FLOAT_DTYPES and not is_float(vector) else vector


def _typed(vectors: list[Vector], call: Call, declared: str | None) -> list[Vector]:
    if not all(map(is_integer, vectors)):
        return vectors
    fit = (call.mod or 0) <= 2**63 and all(vector.dtype != object for vector in vectors)
    if fit and call.dtype is None and declared is None:
        return vectors
    low = min(int(vector.min()) for vector in vectors)
    high = max(int(vector.max()) for vector in vectors)
    for dtype in (call.dtype, declared, "int64", "uint64"):
        top = high if dtype == call.dtype else max(high, (call.mod or 0) - 1)
        if dtype and _holds(dtype, low, top):
            return [vector.astype(dtype, copy=False) for vector in vectors]
    return [vector.astype(object, copy=False) for vector in vectors]


def _holds(dtype: str, low: int, high: int) -> bool:
    if dtype in FLOAT_DTYPES:
        return max(-low, high) <= 2**53
    limits = np.iinfo(dtype)
    return limits.min <= low and high <= limits.max
