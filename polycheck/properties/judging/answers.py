"""Reading a kernel's answer, and comparing it with the right one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from polycheck.base.notation import digits
from polycheck.base.vectors import Vector, as_vector, is_float, is_integer, residues
from polycheck.contract import Call, Contract
from polycheck.properties.judging.big_numbers import readable
from polycheck.properties.judging.tolerances import norm, unit_roundoff

_LONGEST_NUMBER = 80
_LONGEST_DECIMAL = 2**17  # In bits. Decimal text takes quadratic time.
_NEAR_MISS = 16  # An error within this many times its bound is of the size of rounding.
_ORACLE_NOISE = 2.0**-85  # Next to the largest value, anything below this is shown as 0.


@dataclass(frozen=True)
class Judgement:
    complaint: str = ""  # Empty when the answer is right.
    share: float | None = None  # A float answer's error, as a share of what is allowed.
    note: str | None = None  # A harmless habit that the answer shows.
    error: float | None = None  # The same error, normwise and in units of u: a measure free of our bounds.
    is_vacuous: bool = False  # No answer could have failed, so the case shows nothing.
    figures: Mapping[str, float] = field(default_factory=dict)  # Reported at their worst, such as "lsb".


@dataclass(frozen=True, eq=False)
class Reading:
    """An answer in the form that it is judged in. A scalar is a vector of one value."""

    values: Vector  # Never shorter than the right answer.
    distances: Vector | None = None  # How far floats were from the integers that they were rounded to.
    note: str | None = None
    missing: range = range(0)  # The places of the zeros that the kernel did not give.
    shape: tuple[int, ...] = ()  # In two or more dimensions.


class Unreadable(Exception):
    """The answer is wrong by its form alone."""


def read(value: Any, call: Call, contract: Contract, *, is_polynomial: bool) -> Reading:
    output_length = contract.signature.output_length
    length = output_length(call) if output_length else 1
    if value is None:
        raise Unreadable("the kernel returned None")
    if not isinstance(value, np.ndarray):
        if output_length:
            raise Unreadable(f"the output is the single number {shown(value)}, not a sequence")
        value = as_vector([value])
    if len(value) != length and not is_polynomial:
        raise Unreadable(f"the output has {len(value)} values, expected {length}")
    reading = Reading(value, shape=call.output_shape if call.shapes else ())
    if contract.domain == "float":
        reading = replace(reading, values=_floats(value))
    elif is_float(value) and contract.domain == "rational" and "xs" in contract.signature.vectors:
        reading = replace(reading, note="answers in floats, so it is held to the rounding error of doubles")
    elif is_float(value) and value.size:
        values, distances = _rounded(value)
        reading = replace(reading, values=values, distances=distances)
    if contract.output_range:
        _require_range(reading, contract)
    if contract.unreduced and call.mod and is_integer(reading.values):
        reading = replace(reading, values=residues(reading.values, call.mod))
    return reading if len(value) == length else _at_length(reading, length, contract)


def _require_range(reading: Reading, contract: Contract) -> None:
    assert contract.output_range is not None
    (low, high), values = contract.output_range, reading.values
    if values.size and not low <= int(values.min()) <= int(values.max()) <= high:
        index, value = next((i, value) for i, value in enumerate(values.tolist()) if not low <= value <= high)
        ends = f"{shown(low)}..{shown(high)}"
        raise Unreadable(
            f"{entry_name(reading, contract, index)} is {shown(value)}, outside the output range {ends}"
        )


def _at_length(reading: Reading, length: int, contract: Contract) -> Reading:
    """A polynomial with the high zeros that it lacks. Terms that it has too many go last."""
    given = len(reading.values)
    values = padded(reading.values if given else np.zeros(0, np.int64), length)
    note = "trims high zeros from its output" if given < length else "pads its output with zeros"
    if contract.coefficients != "highest-first":
        return replace(reading, values=values, note=note, missing=range(given, length))
    if given < length and contract.op == "convolve":  # Nothing else tells a product's two orders apart.
        note += ", at the front; if the lowest term is there, --coefficients lowest-first rejects that"
    return replace(reading, values=np.roll(values, length - given), note=note, missing=range(length - given))


def padded(vector: Vector, length: int) -> Vector:
    missing = length - len(vector)
    return np.concatenate([vector, np.zeros(missing, vector.dtype)]) if missing > 0 else vector


def judge_exactly(reading: Reading, expected: Vector, contract: Contract) -> Judgement:
    got = reading.values
    wrong = np.flatnonzero(got != padded(expected, len(got)))
    if not wrong.size:
        return accepted(reading)
    first = int(wrong[0])
    if first >= len(expected):
        return Judgement(
            f"the output has {len(got)} values, expected {len(expected)}, and the extra ones are not 0"
        )
    if first in reading.missing or int(wrong[-1]) in reading.missing:
        return Judgement(_cut_short(reading))
    others = f" ({wrong.size} of {len(got)} values are wrong)" if wrong.size > 1 else ""
    entry = entry_name(reading, contract, first)
    return Judgement(f"{entry} is {shown(got[first])}, expected {shown(expected[first])}{others}")


def _cut_short(reading: Reading) -> str:
    length = len(reading.values)
    return f"the output has {length - len(reading.missing)} values, expected {length}"


def accepted(reading: Reading) -> Judgement:
    share = None if reading.distances is None else 2 * float(reading.distances.max())
    return Judgement(share=share, note=reading.note)


def float_errors(got: Vector, expected: tuple[Vector, Vector]) -> Vector:
    hi, lo = (padded(part, len(got)) for part in expected)
    with np.errstate(all="ignore"):
        errors: Vector = np.abs((got - hi) - lo)
    return np.where(np.isnan(errors), np.inf, errors)


def judge_floats(
    reading: Reading, expected: tuple[Vector, Vector], error: float, bound: float, contract: Contract
) -> Judgement:
    """`error` and `bound` are in the same norm. Nothing is asked where the right answer overflows."""
    largest: Any = np.finfo(np.dtype(contract.dtype)).max
    if not math.isfinite(bound) or not np.all(np.abs(expected[0]) < largest):
        return Judgement(note=reading.note, is_vacuous=True)
    size = norm(expected[0])
    if error <= bound:
        # An answer of zeros would have passed as well.
        return Judgement(
            share=error / bound if bound else 0.0, note=reading.note, is_vacuous=0 < size <= bound
        )
    worst = int(np.argmax(float_errors(reading.values, expected)))
    if worst in reading.missing:
        return Judgement(_cut_short(reading))
    right = padded(expected[0], worst + 1)[worst : worst + 1].copy()
    parts = right.view(np.float64)
    parts[np.abs(parts) < _ORACLE_NOISE * np.abs(expected[0]).max()] = 0
    entry = entry_name(reading, contract, worst)
    complaint = f"{entry} is {shown(reading.values[worst])}, expected {shown(right[0])}"
    if not bound or not math.isfinite(error / bound):
        return Judgement(complaint)
    complaint += f"; the error is {error / bound:.3g} times its bound"
    if error <= _NEAR_MISS * bound and error < size / 1000:
        complaint += ", so this is a matter of accuracy, not a wrong algorithm"
    return Judgement(complaint, error / bound)


def with_error(judgement: Judgement, error: float, scale: float, contract: Contract) -> Judgement:
    """`scale` is the size that the error is relative to."""
    unit = unit_roundoff(contract) * scale
    return (
        replace(judgement, error=error / unit) if 0 < unit < math.inf and math.isfinite(error) else judgement
    )


def shown(value: Any) -> str:
    if isinstance(value, np.generic):
        return str(value)
    if isinstance(value, Fraction):
        return f"{shown(value.numerator)}/{shown(value.denominator)}"
    if isinstance(value, int) and value.bit_length() > _LONGEST_DECIMAL:
        return readable(value)
    text = digits(value) if isinstance(value, int) else repr(value)
    return text if len(text) <= _LONGEST_NUMBER else f"{text[:24]}...{text[-24:]} ({len(text)} characters)"


def entry_name(reading: Reading, contract: Contract, index: int) -> str:
    """By its place in what the kernel returned."""
    if reading.shape and index < math.prod(reading.shape):
        return f"output[{', '.join(map(str, np.unravel_index(index, reading.shape)))}]"
    index -= len(reading.missing) if 0 in reading.missing else 0
    return f"output[{index}]" if contract.signature.output_length else "the output"


def _floats(values: Vector) -> Vector:
    try:
        return values if is_float(values) else values.astype(np.float64)
    except OverflowError:
        raise Unreadable("the output holds a number too large for a float") from None


def _rounded(values: Vector) -> tuple[Vector, Vector]:
    nearest = np.rint(values.real)
    with np.errstate(all="ignore"):
        distances = np.abs(values - nearest)
    unusable = np.flatnonzero(~(distances <= 0.5))
    if unusable.size:
        raise Unreadable(f"output[{unusable[0]}] is {values[unusable[0]]}, which rounds to no integer")
    fits = float(np.abs(nearest).max()) < 2**63
    integers = nearest.astype(np.int64) if fits else as_vector([int(value) for value in nearest])
    return integers, distances
