"""Hypotheses about float outputs: their range, a narrower type on the way, and inaccurate constants."""

import math
from dataclasses import replace

import numpy as np

from polycheck.base.vectors import Vector
from polycheck.contract import Call
from polycheck.failures.diagnosis.causes import Explanation
from polycheck.failures.diagnosis.conversions import has_fixed_decimals
from polycheck.failures.probe import Probe, Sample, failed, passed
from polycheck.properties.inputs import patterns
from polycheck.properties.inputs.lengths import length_at_least, length_at_most
from polycheck.properties.judging.tolerances import norm, unit_roundoff
from polycheck.properties.live import Attempt, judged

_NOISE = 2.0**-10  # A relative error above this is a mistake, and no rounding.
_SINGLE_SIZED = (2.0**-31, 2.0**-20)  # The relative errors that a constant of 24 bits can make.
_TELLING_LENGTH = 256  # Here a table has far more distinct entries than a butterfly has constants.
_SHORT_PIS = {"in float32": float(np.float32(math.pi))} | {
    f"written as {written}": float(written)
    for decimals in range(4, 11)
    for written in (f"{math.pi:.{decimals}f}", str(math.pi)[: decimals + 2])
}
_FULL_PI = "write π at full width: M_PI, or acos(-1.0)."
_OR_ACCEPT_IT = (
    "compute each twiddle from its own reduced angle; to accept w *= wn, pass --twiddles recurrence."
)
_KEEP_PRECISION = "keep every buffer in the contract's precision, or declare the narrower one with --dtype."


def dynamic_range(probe: Probe) -> Explanation | None:
    """Scaling by a power of two is exact, so it cannot change a sound kernel's relative error."""
    if not probe.space.is_float or has_fixed_decimals(probe):
        return None
    linear_in = range(len(probe.call.vectors))[-1 if probe.contract.signature.has_nodes else 0 :]

    def exponents(call: Call) -> list[int]:
        return [int(np.frexp(np.abs(call.args[i]).max())[1]) for i in linear_in]

    def moved(call: Call, target: int, each: bool) -> Call:
        """With its operands near 2^target: each of them, or their mean."""
        own, args = exponents(call), list(call.args)
        for index, exponent in zip(linear_in, own, strict=True):
            shift = target - (exponent if each else sum(own) // len(own))
            args[index] = args[index] * probe.space.real_dtype.type(2.0**shift)
        return replace(call, args=tuple(args), aliased=False)

    def cured(cause: str, evidence: str, target: int, each: bool, fix: str | None = None) -> Explanation:
        def fits(attempt: Attempt) -> bool | None:
            other = probe.attempt(moved(attempt.call, target, each))
            # One scale cannot suit values of mixed magnitudes.
            return passed(other) or (None if other is None or _is_mixed(attempt.call) else False)

        return Explanation(cause, evidence, fix, fits=fits)

    own = exponents(probe.call)
    middle, high = sum(own) // len(own), probe.space.safe_exponent // 2
    for target in (0, high):
        if target != middle and probe.passes(moved(probe.call, target, False)):
            evidence = f"The same input times 2^{target - middle} comes out right."
            return cured("dynamic-range", evidence, target, False)
    if len(set(own)) > 1 and probe.passes(moved(probe.call, 0, True)):
        if max(map(abs, own)) > high and not _is_packing_noise(probe):
            return cured(
                "dynamic-range", "The same operands, each scaled to about 1, come out right.", 0, True
            )
        evidence = "It is right once the operands are scaled to one size, as when both share a transform."
        return cured(
            "float-precision", evidence, 0, True, "scale the operands to the same norm before packing."
        )
    return None


def narrower_floats(probe: Probe) -> Explanation | None:
    if not _is_slightly_wrong(probe) or unit_roundoff(probe.contract) > 2.0**-53:
        return None
    narrower = np.float32 if unit_roundoff(probe.contract) == 2.0**-53 else np.float64

    def for_narrow_input(sample: Sample) -> bool:
        cut = [_narrowed(vector, narrower) for vector in sample.call.vectors]
        return probe.answers_instead(sample, *cut, *sample.call.args[len(cut) :])

    forms = {
        f"Each output value is a {narrower.__name__}.": lambda sample: fit_narrower(sample.got, narrower),
        f"The output is right for the input rounded to {narrower.__name__}.": for_narrow_input,
    }
    for sample in probe.readable([probe.tried("uniform", probe.at_least(8))]):
        for evidence, form in forms.items():
            if form(sample):
                return Explanation("float-precision", evidence, _KEEP_PRECISION, fits=probe.on_samples(form))
    return None


def inaccurate_constants(probe: Probe) -> Explanation | None:
    """An impulse needs no sums, so its error is that of the constants alone."""
    if not _is_slightly_wrong(probe) or probe.contract.signature.has_nodes:
        return None
    unit, own = unit_roundoff(probe.contract), probe.call.length
    doublings = min((_TELLING_LENGTH // own).bit_length(), (probe.contract.max_len // own).bit_length() - 1)
    multiple = own << doublings  # It keeps the failing length's factors.
    lengths = (
        length_at_most(probe.contract, multiple),
        length_at_least(probe.contract, max(2 * own, 64)),
        own,
    )
    for n in lengths:
        if responses := [
            a for a in _impulse_responses(probe, n) if 12 < (a.judgement.error or 0) < _NOISE / unit
        ]:
            break
    else:
        return None
    worst = max(responses, key=lambda attempt: attempt.judgement.error or 0)
    error, fits = worst.judgement.error or 0, probe.on_samples(lambda s: _relative_error(probe, s) < _NOISE)
    if not _error_is_linear(probe, worst):
        return None
    if unit < 2.0**-50 and probe.contract.signature.is_transform and (pi := _short_pi(probe, responses)):
        evidence = f"The response to an impulse of length {n} is turned just as π {pi} would turn it."
        return Explanation("narrow-constant", evidence, _FULL_PI, fits=fits)
    if unit < 2.0**-50 and _SINGLE_SIZED[0] < error * unit < _SINGLE_SIZED[1]:
        if not probe.contract.signature.is_transform:
            return None  # A narrow table, constant or buffer: from outside, a product cannot tell which.
        if few := _one_narrow_constant(probe, responses):
            fits = probe.on_samples(lambda s: _relative_error(probe, s) < 4 * _SINGLE_SIZED[1])
            return Explanation(
                "narrow-constant", f"{few}, of the size that rounding to 24 bits makes.", fits=fits
            )
    if own == 1 and probe.contract.signature.is_transform:
        return None  # One value meets no twiddle.
    evidence = (
        f"A lone impulse of length {n} comes out with an error of {error:.0f}·u; good twiddles give about 2."
    )
    lenient = judged(worst.call, replace(probe.contract, twiddles="recurrence"), worst.outcome)
    is_a_recurrence = probe.contract.twiddles != "recurrence" and not failed(lenient)
    return Explanation("twiddle-drift", evidence, _OR_ACCEPT_IT if is_a_recurrence else None, fits=fits)


def fit_narrower(values: Vector, real: type[np.floating] = np.float32) -> bool:
    return bool(np.array_equal(_narrowed(values, real), values))


def _impulse_responses(probe: Probe, n: int) -> list[Attempt]:
    drawn = probe.draw("plain", (n, n))
    attempts = []
    for place in dict.fromkeys((1, n // 3 | 1, n - 1)):
        like = drawn.args[0]
        x = probe.space.pick([0, probe.space.extreme], np.arange(len(like)) == place).astype(like.dtype)
        attempt = probe.attempt(replace(drawn, args=(x,) * len(drawn.args)))
        if (
            attempt
            and not attempt.outcome.mishap
            and (failed(attempt) or (attempt.judgement.share or 0) > 0.3)
        ):
            attempts.append(attempt)
    return attempts


def _errors(probe: Probe, attempt: Attempt) -> tuple[Vector, Vector]:
    """With the right values."""
    got, right = (
        probe.operation.read(attempt.outcome.value, attempt.call, probe.contract).values,
        probe.expected(attempt.call),
    )
    assert right is not None
    return got[: len(right)] - right, right


def _error_is_linear(probe: Probe, attempt: Attempt) -> bool:
    """Wrong constants make a wrong linear map. Rounding the data, or the output, does not."""
    first, *rest = attempt.call.args
    other = probe.attempt(replace(attempt.call, args=(first * probe.space.real_dtype.type(0.7), *rest)))
    if other is None or other.judgement.error is None:
        return False
    errors = 0.7 * _errors(probe, attempt)[0]
    return norm(_errors(probe, other)[0] - errors) < 0.5 * norm(errors)


def _relative_errors(probe: Probe, attempt: Attempt) -> Vector:
    errors, right = _errors(probe, attempt)
    is_large = np.abs(right) > np.abs(right).max() / 4
    return np.asarray(errors[is_large] / right[is_large], complex)


def _short_pi(probe: Probe, responses: list[Attempt]) -> str | None:
    """Every angle is a multiple of 2π/n, so every output is turned by a whole number of one small step."""
    n = responses[0].call.length
    logarithms = np.log(1 + np.concatenate([_relative_errors(probe, attempt) for attempt in responses]))
    if np.abs(logarithms.real).max() > 1e-12:
        return None
    for name, pi in sorted(_SHORT_PIS.items(), key=lambda item: -abs(item[1] - math.pi)):
        steps = logarithms.imag / (2 * (pi - math.pi) / n)
        if 0.5 < np.abs(steps).max() <= n * n and np.abs(steps - np.round(steps)).max() < 0.01:
            return name
    return None


def _one_narrow_constant(probe: Probe, responses: list[Attempt]) -> str | None:
    """One constant leaves few distinct errors."""
    n, most = responses[0].call.length, 0
    for attempt in responses:
        ratios = _relative_errors(probe, attempt)
        most = max(most, len(np.unique(np.round(ratios / np.abs(ratios).max() * 300 + 0.123 + 0.123j))))
    if most <= max(n // 8, 4 * (n <= 32)):
        return f"The response to an impulse of length {n} has only {most} distinct error{'s' * (most > 1)}"
    return None


def _is_slightly_wrong(probe: Probe) -> bool:
    return probe.space.is_float and probe.all_samples(lambda sample: _relative_error(probe, sample) < _NOISE)


def _is_mixed(call: Call) -> bool:
    sizes = [np.abs(vector[vector != 0]) for vector in call.vectors]
    return any(some.size and some.max() > 2.0**24 * some.min() for some in sizes)


def _is_packing_noise(probe: Probe) -> bool:
    rng = np.random.default_rng(0)
    a, b = (patterns.fill(patterns.uniform, probe.space, rng, n) for n in probe.at_least(8))
    return probe.fails(probe.with_args(a * 2**10, b / 2**10))


def _relative_error(probe: Probe, sample: Sample) -> float:
    return (sample.attempt.judgement.error or math.inf) * unit_roundoff(probe.contract)


def _narrowed(values: Vector, real: type[np.floating]) -> Vector:
    narrow = np.result_type(real, np.complex64) if values.dtype.kind == "c" else real
    with np.errstate(over="ignore"):
        return values.astype(narrow).astype(values.dtype)
