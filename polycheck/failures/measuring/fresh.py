"""Fresh inputs near failing ones. What held on those only by the chance of their values fails on these."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.random import Generator

from polycheck.base.vectors import Vector, as_vector, is_float
from polycheck.contract import Call
from polycheck.failures.probe import Lengths, Probe, spread
from polycheck.properties.inputs.lengths import shape_of
from polycheck.properties.live import Attempt

_SHARE_BITS = (2, 5)  # A value moves by up to a quarter of itself, or else a thirty-second.
_LEAST_STEP = 3  # Shrunk integers are too small to move by a share.
_FAMILIES = 8
_LONG_ENOUGH = 64
_STRETCHED = 3
_TRIES = 24


def shaken(probe: Probe, calls: Sequence[Call]) -> Iterator[Call]:
    """Zeros, signs, nodes and equal operands are kept, as each may be what the fault needs."""
    if probe.call.inverse and probe.call.signature.takes_real:
        return  # Not every spectrum is a real signal's.
    rng = np.random.default_rng(1)
    for bits in _SHARE_BITS:
        for call in calls:
            args = list(call.args)
            for place, name in enumerate(call.signature.vectors):
                if place and np.array_equal(call.args[0], call.args[place]) and not call.signature.query:
                    args[place] = args[0]
                elif name not in ("xs", "points"):
                    args[place] = _shaken(probe, args[place], bits, rng)
            yield replace(call, args=tuple(args))


def longer_failures(probe: Probe, trials: Sequence[Attempt]) -> list[Attempt]:
    """Like the failures in `trials`, at lengths with room for more than a tiny input's few values."""
    if probe.call.length > _LONG_ENOUGH:
        return []
    names = dict.fromkeys(filter(None, (probe.family_of(trial.call) for trial in trials if trial.symptom)))
    shape = probe.at_least(2 * probe.call.length + 7)
    failing = spread([trial.call for trial in trials if trial.symptom], _STRETCHED)
    longer = [other for call in failing if (other := stretched(call, shape)) is not call]
    with probe.budget(_TRIES):
        attempts = [probe.tried(name, shape) for name in spread(list(names), _FAMILIES)]
        attempts += map(probe.attempt, shaken(probe, longer))
    return [attempt for attempt in attempts if attempt and attempt.symptom == probe.failure.symptom]


def stretched(call: Call, shape: Lengths) -> Call:
    """Cut or repeated. It is the call itself if its layout allows neither."""
    n, m = shape[0], shape[-1]
    if (n, m) == shape_of(call) or call.shapes or call.size or call.signature.kind == "integer":
        return call
    vectors = [_stretched(vector, length) for vector, length in zip(call.vectors, (n, m), strict=False)]
    scalars = call.args[len(vectors) : -1 if call.signature.count else None]
    args = (*vectors, *scalars, *[m] * bool(call.signature.count))
    return replace(call, args=args, aliased=call.aliased and n == m)


def _shaken(probe: Probe, vector: Vector, bits: int, rng: Generator) -> Vector:
    if is_float(vector):
        moved = vector * (1 - rng.random(len(vector)) / 2**bits)
        return np.asarray(moved if probe.space.is_float else np.round(moved), vector.dtype)
    sizes, signs = np.abs(vector.astype(object)), np.sign(vector).astype(object)
    steps = (sizes * rng.integers(2**16, size=len(vector)).astype(object)) >> (16 + bits)
    nudges = rng.integers(_LEAST_STEP + 1, size=len(vector)).astype(object)
    moved = as_vector(signs * np.where(sizes >> bits > 0, sizes - steps, sizes + nudges))
    return moved if probe.call.signature.kind == "integer" else probe.space.fit(moved)


def _stretched(vector: Vector, length: int) -> Vector:
    """Both ends are kept, as they are what a shrunk input most often turns on."""
    if length == len(vector) or len(vector) < 3 or length < 3:
        return np.take(vector, np.linspace(0, len(vector) - 1, length).round().astype(int))
    return np.concatenate([vector[:1], np.resize(vector[1:-1], length - 2), vector[-1:]])
