"""Hypotheses about floating point: how it is rounded, and whether its precision or its twiddles gave out."""

import functools
import itertools
import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from polycheck.base.vectors import is_float, magnitude
from polycheck.contract import Call
from polycheck.failures.diagnosis.causes import Explanation
from polycheck.failures.diagnosis.floats import fit_narrower
from polycheck.failures.diagnosis.words import BY_CHANCE
from polycheck.failures.probe import Probe, Sample, centred, failed
from polycheck.properties.judging.tolerances import norm

_U = 2.0**-53
_GOOD_FFT = 24  # No product by a good FFT has been seen to err by more than half this many u·‖a‖‖b‖.
_BELOW_SINGLE = 2.0**-29  # Too small an error for single precision.
_NOISE = 2.0**-10  # A relative error above this is a mistake, and no rounding.
_STRESS_LENGTH = 2**14
_SPLIT_ERRORS = range(-3, 4)


def truncation(probe: Probe) -> Explanation | None:
    if probe.mod or probe.space.is_float or not probe.samples:
        return None
    gentle = probe.readable(probe.tried("small", probe.at_least(48), variant) for variant in range(3))
    pairs = [pair for sample in probe.samples + gentle for pair in sample.pairs]
    if len(pairs) < 12:
        return None
    forms: dict[str, Callable[[int, int], bool]] = {
        "Negative outputs are 1 too high, as adding 0.5 and truncating gives.": lambda got, right: (
            right < 0 and got == right + 1
        )
    }
    if gentle:
        cut = "Even small outputs fall 1 short{}, as a float cut off unrounded does."
        forms[cut.format(" in size")] = lambda got, right: abs(got) == abs(right) - 1
        forms[cut.format("")] = lambda got, right: got == right - 1
    for evidence, form in forms.items():
        if all(itertools.starmap(form, pairs)):
            fits = probe.on_samples(lambda sample: all(itertools.starmap(form, sample.pairs)))  # noqa: B023
            return Explanation("negative-truncation", evidence, fits=fits)
    return None


def noisy_integers(probe: Probe) -> Explanation | None:
    found = _noise_in_integers(probe)

    def is_noise(sample: Sample) -> bool | None:
        return _worst_error(sample) <= max(1, _NOISE * _packed_scale(sample))

    return found and replace(found, fits=probe.on_samples(is_noise))


def _noise_in_integers(probe: Probe) -> Explanation | None:
    """Errors in proportion to the operands' norms, gone for small values, are rounding errors."""
    if probe.space.is_float or not probe.samples or not probe.depends_on_values or _bits(probe) > 500:
        return None
    if any(_worst_error(sample) > _NOISE * (_packed_scale(sample) or 1) for sample in probe.samples):
        return None  # No rounding is so large, and the long calls below are dear.
    samples = probe.samples if probe.mod else probe.samples + _stressed(probe, ("near-maximum", "uniform"))
    errors = [[centred(g - r, probe.mod) if probe.mod else g - r for g, r in s.pairs] for s in samples]
    if len(set(itertools.chain(*errors))) < 2 and _scale(samples[0]) * _U > 8:
        return None
    if probe.mod and not _stands_out_from_modulus(samples, errors, probe.mod):
        return None
    worst = [float(max(map(abs, some))) for some in errors]
    relative = max(error / (_scale(sample) or 1) for error, sample in zip(worst, samples, strict=True))
    packed = max(error / (_packed_scale(sample) or 1) for error, sample in zip(worst, samples, strict=True))
    # Modulo M, errors far below a double's come from a split, which has a hypothesis of its own.
    if relative < (_U / 32 if probe.mod else 2.0**-70) or packed > _NOISE:
        return None
    if relative <= _GOOD_FFT * _U or (probe.mod and packed <= _GOOD_FFT * _U):
        return _exhausted(
            f"The errors are at most {relative / _U:.2g}·u·‖a‖·‖b‖ with u = 2^-53, as a good FFT's are"
        )
    if packed <= _GOOD_FFT * _U:
        evidence = "The errors follow ‖a‖² + ‖b‖², as when both operands share one transform."
        return Explanation(
            "float-precision", evidence, "scale the operands to one size, or transform them apart."
        )
    if not probe.mod and all(abs(right) > 2**53 for sample in samples for _, right in sample.pairs):
        return _exhausted(
            "The wrong values that were seen are all above 2^53, and only their last bits are wrong"
        )
    if relative > _NOISE or not _is_everywhere(probe, relative):
        return None
    large = [got for sample in samples for got, _ in sample.pairs if abs(got) > 2**25]
    if packed >= _BELOW_SINGLE and len(large) > 8 and not fit_narrower(np.array(large, dtype=float)):
        return None  # A narrow table, constant or buffer: from outside, a product cannot tell which.
    if packed < _BELOW_SINGLE:
        evidence = f"The errors reach {relative / _U:.0f}·u·‖a‖·‖b‖; a good FFT's stay below {_GOOD_FFT}."
        return Explanation("twiddle-drift", evidence) if probe.mod or any(map(_is_spread, samples)) else None
    return (
        _exhausted("The errors are those of single precision")
        if packed < 2.0**-18 and not probe.mod
        else None
    )


def noisy_split(probe: Probe) -> Explanation | None:
    """After a split at B, rounding errors e in the partial products come out as e₂·B² + e₁·B + e₀."""
    mod = probe.mod
    if (
        mod is None
        or mod < 2**20
        or not probe.samples
        or not probe.depends_on_values
        or probe.call.length < 16
    ):
        return None
    errors = {(got - right) % mod for got, right in probe.samples[0].pairs}
    if min(map(magnitude, probe.call.vectors)) < 2**12:
        return None  # Such small values leave nothing for rounding to lose.
    nearby = [{(g - r) % mod for g, r in sample.pairs} for sample in probe.samples[1:]]
    half = mod.bit_length() // 2
    root = math.isqrt(mod)
    for base in (2**half, 2 ** (half + 1), 2**15, 2**16, root, root + 1, 2 ** (half - 1)):
        combinations = itertools.product(_SPLIT_ERRORS, repeat=3)
        possible = {(high * base**2 + middle * base + low) % mod for high, middle, low in combinations}
        others = set().union(*nearby)
        if not errors <= possible or (len(others) > 4 and len(others & possible) < 2):
            continue
        if (len(possible) / mod) ** len((errors | others) & possible) > BY_CHANCE:
            continue
        digit = max(base, mod // base)
        reach = min(probe.shape) * digit**2 * _U * _GOOD_FFT
        where = f"The errors are rounding errors in the partial products of a split at {base}"
        fits = probe.on_samples(functools.partial(_within_split, possible, probe.call.volume))
        if reach >= 0.5:
            return replace(_exhausted(where), fits=fits)
        if reach * 2**20 < 0.5:
            return None
        return Explanation("twiddle-drift", f"{where}, at a length where a good FFT makes none.", fits=fits)
    return None


def _within_split(possible: set[int], volume: int, sample: Sample) -> bool | None:
    """Errors grow with the length, so on longer inputs only some are among the smallest."""
    mod = sample.call.mod or 1
    return any((g - r) % mod in possible for g, r in sample.pairs) or (
        None if sample.call.volume > volume else False
    )


def _worst_error(sample: Sample) -> int:
    mod = sample.call.mod
    return int(max(abs(centred(got - right, mod) if mod else got - right) for got, right in sample.pairs))


def _is_spread(sample: Sample) -> bool:
    """A transform's errors fall on small outputs as on large ones. Those of a narrow output do not."""
    share = max(abs(got - right) for got, right in sample.pairs) / (magnitude(sample.expected) or 1)
    return any(abs(got - right) > 8 * share * (abs(right) + 1) for got, right in sample.pairs)


def _exhausted(observation: str) -> Explanation:
    return Explanation(
        "float-precision", f"{observation}. Small random values of the same lengths came out right."
    )


def _stressed(probe: Probe, families: tuple[str, ...]) -> list[Sample]:
    return probe.readable(probe.tried(family, probe.at_least(_STRESS_LENGTH)) for family in families)


def _is_everywhere(probe: Probe, relative: float) -> bool:
    """Noise spares no input: uniform operands must fail too, once it would be far above 1/2 on them."""
    uniform = probe.tried("uniform", probe.at_least(_STRESS_LENGTH))
    return uniform is None or failed(uniform) or relative * math.prod(_norms(uniform.call)) < 1000


def _stands_out_from_modulus(samples: list[Sample], errors: list[list[int]], mod: int) -> bool:
    """Any residue is small beside large operands, so the errors must also be small beside the modulus."""
    chance = 1.0
    for sample, some in zip(samples, errors, strict=True):
        share = 16 * max(map(abs, some)) / mod
        is_swamped = _packed_scale(sample) * _U * _GOOD_FFT > mod / 16 and sample is not samples[0]
        if 0 in some or (share > 1 and not is_swamped):
            return False
        chance *= min(1, share) ** min(len(set(some)), 4)
    return chance < BY_CHANCE and _scale(samples[0]) > 2**20


def _bits(probe: Probe) -> int:
    return max(magnitude(vector).bit_length() for sample in probe.samples for vector in sample.call.vectors)


def _norms(call: Call) -> list[float]:
    return [norm(vector if is_float(vector) else vector.astype(float)) for vector in call.vectors]


def _scale(sample: Sample) -> float:
    return math.prod(_norms(sample.call))


def _packed_scale(sample: Sample) -> float:
    return sum(size**2 for size in _norms(sample.call)) / 2
