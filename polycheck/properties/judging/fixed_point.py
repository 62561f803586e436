"""Judging fixed-point answers, in units of the last bit (LSB). Saturation is allowed; wrap-around is not."""

import math
from collections.abc import Callable

import numpy as np

from polycheck.base.vectors import Vector
from polycheck.contract import FIXED_DTYPES, Contract
from polycheck.properties.judging.answers import Judgement

_LOUD = 1 / 16  # The SNR is quoted only for answers whose peak reaches this share of full scale.
_NEARLY = 4


def full_scale(contract: Contract) -> int:
    return -int(np.iinfo(FIXED_DTYPES[str(contract.dtype)]).min)


def fixed_errors(got: Vector, exact: Vector, contract: Contract) -> Vector:
    """Of each real and imaginary part: how far it lies from all that saturation allows."""
    top, (ours, right) = full_scale(contract), _parts(got, exact)
    saturated = np.clip(right, -top, top - 1)
    errors = np.abs(ours - np.clip(ours, np.minimum(right, saturated), np.maximum(right, saturated)))
    return np.asarray(errors)


def _parts(*vectors: Vector) -> list[Vector]:
    dtype = np.complex128 if any(vector.dtype.kind == "c" for vector in vectors) else np.float64
    return [np.array(vector, dtype).view(np.float64) for vector in vectors]


def judge_fixed(
    got: Vector,
    exact: Vector,
    allowance: float,
    contract: Contract,
    *,
    lost: float = 0.0,
    name: Callable[[int], str] = "output[{}]".format,
) -> Judgement:
    """Each real or imaginary part may lie anywhere from its exact value to that value saturated.

    The contract's tolerance replaces `allowance`. `lost` is what saturation inside the kernel may cost on
    this input, on top of that.
    """
    top, parts = full_scale(contract), 2 if "c" in (got.dtype.kind, exact.dtype.kind) else 1
    ours, right = _parts(got, exact)
    if (broken := np.flatnonzero(~np.isfinite(ours) | (ours != np.rint(ours)))).size:
        place = int(broken[0]) // parts
        return Judgement(f"{name(place)} is {got[place]}, and {contract.dtype} holds only whole numbers")
    saturated, errors = np.clip(right, -top, top - 1), fixed_errors(got, exact, contract)
    allowance = allowance if contract.tolerance is None else contract.tolerance
    worst, allowed = int(np.argmax(errors)), allowance + lost
    error = float(errors[worst])
    if error <= allowed:
        if lost:
            return Judgement(is_vacuous=allowed >= 2 * top)
        share = error / allowed if allowed else 0.0
        return Judgement(share=share, is_vacuous=allowed >= top, figures=_figures(errors, saturated, top))
    place = worst // parts
    shown = (_shown(values[place * parts :][:parts]) for values in (ours, right))
    complaint = "{} is {}, expected {}".format(name(place), *shown)
    if error > top and abs((ours[worst] - right[worst] + top) % (2 * top) - top) <= allowance:
        return Judgement(f"{complaint}; it has wrapped around, where it may only saturate")
    complaint += f"; the error is {error:.1f} LSB, and {allowed:g} are allowed"
    if error <= _NEARLY * allowed and not lost:
        complaint += f". This is accuracy, not a wrong algorithm: see --tolerance {math.ceil(error)}lsb"
    return Judgement(complaint, error / allowed if allowed else None)


def _figures(errors: Vector, right: Vector, top: int) -> dict[str, float]:
    figures, noise = {"lsb": float(errors.max())}, float(np.square(errors).sum())
    if noise and np.abs(right).max() >= _LOUD * top:
        figures["snr_db"] = 10 * math.log10(float(np.square(right).sum()) / noise)
    return figures


def _shown(parts: Vector) -> str:
    real, *imaginary = (round(part, 1) + 0.0 for part in parts.tolist())
    return f"({real:.15g}{imaginary[0]:+.15g}j)" if imaginary else f"{real:.15g}"
