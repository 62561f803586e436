"""Inputs close to the given one, for which the wrong output would have been right."""

import functools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from polycheck.base.errors import ContractError
from polycheck.base.vectors import Vector, as_vector, is_float, residues
from polycheck.contract import Call
from polycheck.failures.probe import Probe, Sample

_LARGEST = 2**14  # Each stand-in costs one answer of the oracle's.
_CLOSER = 4
_Edit = Callable[[Any], Any]


def right_for(probe: Probe, samples: Sequence[Sample]) -> str | None:
    """Such as `b reversed`."""
    samples = sorted(samples, key=lambda sample: sample.call.volume)
    if samples[-1].call.volume > _LARGEST or not any(sample.got.any() for sample in samples):
        return None
    fitting = (text for text, edits in _changes(probe.call) if all(_fits(probe, s, edits) for s in samples))
    return next(fitting, None)


def bit_reversed(values: Vector) -> Vector:
    """Unchanged, if the length is no power of two."""
    if len(values).bit_count() != 1:
        return values
    return values.reshape((2,) * (len(values).bit_length() - 1)).T.reshape(-1)


def _fits(probe: Probe, sample: Sample, edits: dict[int, _Edit]) -> bool:
    call = sample.call
    args = list(call.args)
    for place, edit in edits.items():
        args[place] = edit(args[place])
        if isinstance(args[place], np.ndarray):
            vector = as_vector(np.ascontiguousarray(args[place]))
            args[place] = residues(vector, call.mod) if call.mod else vector
    changed = replace(call, args=tuple(args))
    if not all(map(len, changed.vectors)):
        return False
    try:
        call.signature.precondition(changed)
        return probe.answers_instead(sample, *args) and _is_far_closer(probe, sample, changed)
    except ContractError:
        return False


def _is_far_closer(probe: Probe, sample: Sample, changed: Call) -> bool:
    """A float answer may pass for another input only because that one's bound is looser."""
    other = probe.expected(changed) if is_float(sample.expected) else None
    if other is None or len(other) != len(sample.got):
        return True
    return bool(_CLOSER * np.abs(sample.got - other).max() < np.abs(sample.got - sample.expected).max())


def _changes(call: Call) -> Iterator[tuple[str, dict[int, _Edit]]]:
    signature, count = call.signature, len(call.vectors)
    edits: dict[str, _Edit] = {"{} negated": _negated}
    if signature.kind == "integer":
        edits = {"the absolute value of {}": np.abs}
    else:
        edits |= {
            "{} reversed": lambda v: v[::-1],
            "{} with its last value taken as 0": functools.partial(_zeroed, -1),
            "{} with its first value taken as 0": functools.partial(_zeroed, 0),
            "{} with every second value negated": lambda v: np.where(np.arange(len(v)) % 2, _negated(v), v),
            "the absolute values of {}": lambda v: np.abs(v).astype(v.dtype),
        }
    if signature.is_transform and not call.shapes:
        edits["{} in bit-reversed order"] = bit_reversed
        edits["{} rotated by one place"] = lambda v: np.roll(v, 1)
    if call.vectors[0].dtype.kind == "c":
        edits["{} conjugated"] = np.conj
        edits["the real part of {}"] = lambda v: v.real.astype(v.dtype)
        edits["{} reversed and conjugated"] = lambda v: v[::-1].conj()
    if signature.takes_real and call.inverse and not call.shapes:
        # These bins have no mirror image, so a real inverse must weigh them apart from the others.
        for which, places in (("first bin", [0]), ("last bin", [-1]), ("first and last bins", [0, -1])):
            for how, factor in (("doubled", 2), ("halved", 0.5)):
                edits[f"{{}} with its {which} {how}"] = functools.partial(_weighed, places, factor)
    if call.wrap or signature.is_transform:
        edits["{} with index k in place of n - k"] = lambda v: np.roll(v[::-1], 1)
    for template, edit in edits.items():
        for place, name in enumerate(signature.vectors):
            aside = ", as in a correlation" * (signature.kind == "product" and "reversed" in template)
            yield template.format("the nodes xs" if name == "xs" else name) + aside, {place: edit}
        if count == 2:
            yield template.format(" and ".join(signature.vectors)), {0: edit, 1: edit}
    if signature.kind == "interpolation":
        yield "all nodes but the last", dict.fromkeys(range(count), lambda v: v[:-1])
    moved = [(place, name) for place, name in enumerate(signature.vectors) if name in ("xs", "points")]
    for place, name in moved + [(count, signature.query or "")] * bool(signature.query):
        yield f"-{name}", {place: _negated}
        yield f"{name} + 1", {place: lambda v: _widened(v) + 1}
        yield f"{name} - 1", {place: lambda v: _widened(v) - 1}


def _widened(values: Any) -> Any:
    return values.astype(object) if isinstance(values, np.ndarray) and not is_float(values) else values


def _negated(values: Any) -> Any:
    return -_widened(values)


def _zeroed(place: int, vector: Vector) -> Vector:
    changed = vector.copy()
    changed[place] = 0
    return changed


def _weighed(places: list[int], factor: float, vector: Vector) -> Vector:
    changed = vector.copy()
    changed[places] = vector[places] * factor
    return changed
