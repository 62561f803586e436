"""The complex transform, in floats or in fixed point, along one axis or several."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from polycheck.base.vectors import Vector
from polycheck.contract import Call, Contract
from polycheck.properties.inputs import patterns
from polycheck.properties.inputs.arrays import smaller_arrays
from polycheck.properties.inputs.draw import Case, Draw, Family
from polycheck.properties.inputs.effort import Effort
from polycheck.properties.inputs.lengths import length_at_most
from polycheck.properties.inputs.patterns import Pattern
from polycheck.properties.inputs.sweep import SWEEP, staircase
from polycheck.properties.judging import spectra, transforms, unordered
from polycheck.properties.judging import transform_tolerance as tolerance
from polycheck.properties.judging.answers import (
    Judgement,
    Reading,
    entry_name,
    float_errors,
    judge_floats,
    with_error,
)
from polycheck.properties.judging.fixed_point import full_scale, judge_fixed
from polycheck.properties.judging.tolerances import norm, underflow_allowance
from polycheck.properties.laws.fourier import FOURIER_LAWS
from polycheck.properties.laws.spectra import SPECTRUM_LAWS
from polycheck.properties.operations.transform import Transform

_AT_FULL_SCALE = (patterns.all_maximum, patterns.all_minimum, patterns.extremes)
_SAFE_REACH = 0.99  # Of full scale, which leaves room for the rounding errors.
_OVERFLOW = 1.1
_BY_DEFINITION = (
    "is less accurate than an FFT may be, but no worse than the defining sum with unreduced angles"
)


class Dft(Transform):
    laws = FOURIER_LAWS + SPECTRUM_LAWS

    def more_cases(self, contract: Contract, effort: Effort, seed: int) -> Iterator[Case]:
        """Only inputs with few terms show inaccurate twiddles, so they meet every size at any effort."""
        yield from super().more_cases(contract, effort, seed)
        sizes = [1 << bits for bits in range(3, contract.max_len.bit_length())]
        for n in {
            length_at_most(contract, size - step) for size in (*sizes, contract.max_len) for step in (0, 1)
        }:
            yield from (Case(name, (n, n)) for name in ("first-impulse", "spread-impulses"))
            if contract.domain == "fixed":
                yield from (Case("just-overflowing", (n, n), variant) for variant in (0, 1))

    def smaller(self, call: Call, contract: Contract) -> Iterable[Call] | None:
        return smaller_arrays(call, contract) if call.shapes else None

    def read(self, value: Any, call: Call, contract: Contract) -> Reading:
        return replace(
            spectra.answer_of(value, call, contract), shape=call.output_shape if call.shapes else ()
        )

    def bound(self, call: Call, contract: Contract) -> float:
        whole = spectra.whole_operand(call, contract)
        if contract.domain == "fixed":
            allowance = tolerance.fixed_allowance(contract, whole, call.inverse)
            is_safe = not tolerance.saturation_loss(contract, whole, call.inverse)
            return math.sqrt(2) * (allowance + 1) if is_safe else math.inf
        scale = float(transforms.complex_scale(contract.convention, whole.size, call.inverse))
        relative = tolerance.loosest_tolerance(contract, whole.shape)
        return relative * scale * math.sqrt(whole.size) * norm(whole) + underflow_allowance(
            contract, whole.size
        )

    def _family(self, pattern: Pattern) -> Family:
        return family_of(lambda draw, count: drawn(draw, pattern, count), pattern in _AT_FULL_SCALE)

    def _own_families(self, contract: Contract) -> dict[str, Family]:
        families = {"palindrome": family_of(_palindrome), "spread-impulses": family_of(_spread_impulses)}
        if spectra.takes_complex(contract, inverse=False):
            families |= {"real-only": _one_part(1), "imaginary-only": _one_part(1j)}
        if contract.domain == "fixed":
            families["just-overflowing"] = _just_overflowing
        return families | {SWEEP: self._family(staircase)}

    def _solve(self, call: Call, contract: Contract) -> Any:
        return spectra.right_answer(call, contract)

    def _judge_reading(self, reading: Reading, call: Call, contract: Contract) -> Judgement:
        whole, expected = spectra.whole_operand(call, contract), self.expected(call, contract)
        if contract.domain == "fixed":
            allowance = tolerance.fixed_allowance(contract, whole, call.inverse)
            lost = tolerance.saturation_loss(contract, whole, call.inverse)
            name = functools.partial(entry_name, reading, contract)
            judgement = judge_fixed(reading.values, expected[0], allowance, contract, lost=lost, name=name)
            return replace(judgement, note=reading.note)
        size, underflow = norm(expected[0]), underflow_allowance(contract, whole.size)
        relative = tolerance.transform_tolerance(contract, whole.shape, int(np.count_nonzero(whole)))
        if transforms.is_unordered(contract.convention, call.length):
            return _judge_in_any_order(
                reading, expected[0], call, contract, relative + underflow / (size or 1)
            )
        errors = float_errors(reading.values, expected)
        error, loosest = norm(errors), tolerance.loosest_tolerance(contract, whole.shape)
        if relative * size + underflow < error <= loosest * size:
            bounds = tolerance.definition_bounds(contract, whole, call.inverse)[..., : call.output_shape[-1]]
            if np.all(errors <= bounds.ravel()):
                relative, reading = loosest, replace(reading, note=_BY_DEFINITION)
        judgement = judge_floats(reading, expected, error, relative * size + underflow, contract)
        # A bound as large as the answer would let zeros pass.
        is_idle = judgement.is_vacuous or (relative >= 1 and not judgement.complaint)
        return with_error(replace(judgement, is_vacuous=is_idle), error, size, contract)


def _judge_in_any_order(
    reading: Reading, right: Vector, call: Call, contract: Contract, allowed: float
) -> Judgement:
    """An inverse is right if the transform of its output is its input, in some order."""
    got, what = reading.values, "the output"
    if call.inverse and np.isfinite(got).all():
        got, what = transforms.expected_dft(got, contract.convention)[0], "the output's transform"
        right = spectra.operand_of(call, contract) * transforms.round_trip_factor(
            contract.convention, len(got)
        )
    error = unordered.distance(got, right) / (norm(right) or 1)
    if error <= allowed:
        return Judgement(note=reading.note, is_vacuous=allowed >= 1)
    return Judgement(
        f"in whatever order, {what} has a relative error of {error:.2g} or more; {allowed:.2g} is allowed"
    )


def drawn(draw: Draw, pattern: Pattern, count: int) -> Vector:
    """`count` values, complex if this direction takes such."""
    if not spectra.takes_complex(draw.contract, draw.inverse):
        return pattern(draw.space, draw.rng, count)
    space = draw.space
    if space.is_float:
        return patterns.fill(
            pattern, replace(space, dtype=np.result_type(space.real_dtype, 1j)), draw.rng, count
        )
    real, imaginary = (pattern(space, draw.rng, count) for _ in range(2))
    values: Vector = real + 1j * (imaginary if real.all() else real[::-1] * (real != 0))
    return values


def family_of(make: Callable[[Draw, int], Vector], may_overflow: bool = False) -> Family:
    """From a maker of so many values. In fixed point they are scaled down until no stage can overflow."""

    def family(draw: Draw) -> Call:
        contract, shape = draw.contract, draw.shapes[0] if draw.shapes else (draw.n,)
        values = make(
            draw,
            math.prod(spectra.half_shape(shape) if spectra.takes_bins(contract, draw.inverse) else shape),
        )
        call = spectra.call_on(contract, values, shape, draw.inverse)
        if contract.domain != "fixed" or may_overflow:
            return call
        reach = tolerance.fixed_reach(contract, spectra.whole_operand(call, contract), draw.inverse)
        return (
            call
            if reach <= 1
            else spectra.call_on(contract, values * (_SAFE_REACH / reach), shape, draw.inverse)
        )

    return family


def _palindrome(draw: Draw, count: int) -> Vector:
    places = np.arange(count)
    return drawn(draw, patterns.uniform, count)[np.minimum(places, -places % count)]


def _spread_impulses(draw: Draw, count: int) -> Vector:
    """The last place has every digit at its highest, so it meets a twiddle in every stage."""
    places = np.isin(np.arange(count), [1, count - 1, int(draw.rng.integers(count))])
    zero = draw.space.zero * (1 + 1j if spectra.takes_complex(draw.contract, draw.inverse) else 1)
    return np.where(
        places, drawn(draw, patterns.plain if draw.space.is_float else patterns.extremes, count), zero
    )


def _one_part(unit: complex) -> Family:
    return family_of(lambda draw, count: draw.space.uniform(draw.rng, count) * unit)


def _just_overflowing(draw: Draw) -> Call:
    """One output is a little past full scale, if the range allows that. It must saturate, and not wrap."""

    def wave(draw: Draw, count: int) -> Vector:
        angles = 2 * np.pi * (np.arange(count) + 0.5) / count * (draw.variant % 2)
        signs = np.sign(np.cos(angles)) + 1j * np.sign(np.sin(angles))
        values = signs if spectra.takes_complex(draw.contract, draw.inverse) else signs.real
        unit = family_of(lambda *_: values, may_overflow=True)(draw)
        answer = spectra.right_answer(unit, draw.contract)[0]
        peak = max(np.abs(answer.real).max(), np.abs(answer.imag).max()) or 1
        size = min(_OVERFLOW * full_scale(draw.contract) / peak, draw.space.high)
        scaled: Vector = values * size
        return scaled

    return family_of(wave, may_overflow=True)(draw)


OPERATIONS = {"dft": Dft()}
