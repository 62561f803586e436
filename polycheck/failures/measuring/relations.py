"""How the wrong output relates to the right one. Each relation must hold on every output that is examined."""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import gmpy2
import numpy as np

from polycheck.base.notation import format_number
from polycheck.base.vectors import Vector, as_vector, is_float, is_integer
from polycheck.failures.measuring.places import slack, stands_out, where_wrong, wrong_places
from polycheck.failures.measuring.stand_ins import bit_reversed, right_for
from polycheck.failures.probe import Probe, Sample, centred, spread
from polycheck.properties.judging.answers import shown
from polycheck.properties.judging.tolerances import norm
from polycheck.properties.judging.transforms import is_unordered
from polycheck.properties.judging.unordered import projections
from polycheck.properties.live import Attempt

_EXAMINED = 8
_SHORT = 2**8  # Short outputs cost so little that more are examined.
_MORE_IF_SHORT = 24
_LARGEST_EXAMINED = 2**14
_INEXACT = 1e-3  # A relative error below this looks like lost accuracy.
_NEAR_A_SHIFT = 0.1
_LARGEST_FACTOR = 2.0**128  # Past it lie stray bits, such as a pointer read as a float.
_STEPS = (1, -1, 2, -2)
_EACH = "each wrong value "
_ZERO = f"{_EACH}is 0"
_Relation = Callable[[Sample], str | None]


@dataclass(frozen=True)
class Likeness:
    sentences: tuple[str, ...] = ()
    relation: str | None = None
    is_inexact: bool = False  # The outputs are right but for their last digits.


def likeness(probe: Probe, failures: Sequence[Attempt], fresh: Sequence[Attempt] = ()) -> Likeness:
    """`failures` are of the same fault as the probe's own. What they share must hold on `fresh` ones too."""
    limit = max(_LARGEST_EXAMINED, probe.call.volume)
    others = sorted((a for a in failures if a is not probe.failure and a.call.volume <= limit), key=_volume)
    chosen = [probe.failure, *spread([a for a in others if a not in fresh], _EXAMINED - 1)]
    short = [a for a in others if a.call.volume <= _SHORT and a not in chosen and a not in fresh]
    chosen += spread(short, _MORE_IF_SHORT)
    chosen += [a for a in fresh if a is not probe.failure and a.call.volume <= limit]
    samples, sentences = [sample for sample in probe.readable(chosen) if _has_an_order(sample)], []
    if probe.failure.symptom != "wrong":
        return Likeness()
    if shortfall := _shared(_shortfall, chosen) or _shared(_wrong_count, chosen):
        sentences.append(f"{_scope(len(chosen))}, {shortfall}")
    if not samples or samples[0].attempt is not probe.failure:
        return Likeness(tuple(sentences), shortfall)
    relation = _first_shared(_OF_THE_WHOLE, samples) or _shifted(samples)
    place = None if relation else where_wrong(samples)
    relation = relation or _first_shared(_OF_WRONG_VALUES, samples)
    is_all_said = relation and (place is None or place.startswith("every"))
    inputs = None if is_all_said or _are_too_few(samples) else right_for(probe, samples)
    digits = None if relation or inputs else _digits_right(samples)
    if not (relation or inputs or digits):
        relation = _first_shared(_OF_THE_ERRORS, samples)
    is_absent = relation == _ZERO and shortfall and shortfall.count("too few")  # Missing values read as 0.
    if both := _joined(place, None if is_absent else relation or digits):
        sentences.append(f"{_scope(len(samples))}, {both}")
    if inputs:
        sentences.append(f"{_scope(len(samples))}, it is the right answer for {inputs}")
    return Likeness(tuple(sentences), relation or inputs or shortfall, digits is not None)


def agrees(sample: Sample, got: Vector, model: Vector) -> bool:
    if sample.attempt.contract.domain in ("float", "fixed"):
        return bool(np.all(np.abs(got - model) <= slack(sample)))
    mod = sample.call.mod
    return bool(np.array_equal(got, model.astype(object) % mod if mod else model))


def factor_of(sample: Sample, got: Vector, right: Vector) -> Any:
    """The constant, other than 0 and 1, by which `got` is `right` times; or None."""
    place = int(np.argmax(np.abs(right)))
    top, base, mod = got[place : place + 1].tolist()[0], right[place : place + 1].tolist()[0], sample.call.mod
    if not top or not base or (mod and math.gcd(base, mod) != 1):
        return None
    if is_float(right):
        ratio = complex(top / base)
        if not 1 / _LARGEST_FACTOR < abs(ratio) < _LARGEST_FACTOR:
            return None
        factor: Any = ratio.real if abs(ratio.imag) < 1e-3 * abs(ratio) else ratio
        if sample.attempt.contract.domain == "fixed" and isinstance(factor, float) and factor > 0:
            shift = 2.0 ** round(math.log2(factor))  # A ratio of rounded numbers is only near it.
            ratio = factor = shift if abs(factor / shift - 1) < _NEAR_A_SHIFT else factor
        # Rounding errors scale with a float, and not with a fixed-point number.
        is_fixed = sample.attempt.contract.domain == "fixed" and 2**-6 < abs(ratio) < 1
        fits = agrees(sample, got, right * factor) if is_fixed else agrees(sample, got / factor, right)
        return factor if abs(ratio - 1) > _INEXACT and fits else None
    factor = top * pow(base, -1, mod) % mod if mod else Fraction(top) / base
    factor = factor if mod or factor.denominator > 1 else factor.numerator
    return factor if factor != 1 and agrees(sample, got, right.astype(object) * factor) else None


def factor_text(factor: Any, mod: int | None) -> str:
    if isinstance(factor, float | complex):
        whole = round(1 / abs(factor))
        return f"1/{whole}" if whole > 1 and abs(factor * whole - 1) < 1e-6 else f"{factor:.6g}"
    if mod and math.gcd(factor, mod) == 1 and pow(factor, -1, mod) < min(factor, 2**25):
        return f"1/{pow(factor, -1, mod)}"
    words = (bits * sign for bits in (16, 32, 64) for sign in (1, -1) if mod and mod % 2 and factor >= 2**10)
    return next((f"2^{bits}" for bits in words if pow(2, bits, mod) == factor), shown(factor))


def _scope(count: int) -> str:
    return "in this output" if count == 1 else f"in all {count} wrong outputs examined"


def _volume(attempt: Attempt) -> int:
    return attempt.call.volume


def _joined(place: str | None, relation: str | None) -> str | None:
    if not (place and relation):
        return place or relation
    if relation.startswith(_EACH) and place.startswith("every"):
        return f"{place.removesuffix(' is wrong')} {relation.removeprefix(_EACH)}"
    is_single = place.endswith(" is wrong") and "half" not in place
    return f"{place}, and {relation.replace(_EACH, 'it ') if is_single else relation}"


def _shared(relation: Callable[[Any], str | None], samples: Sequence[Any]) -> str | None:
    first = relation(samples[0])
    return first if first and all(relation(sample) == first for sample in samples[1:]) else None


def _has_an_order(sample: Sample) -> bool:
    """Where any order is allowed, no value has a right one to be held against."""
    call = sample.call
    return not (call.signature.is_transform and is_unordered(sample.attempt.contract.convention, call.length))


def _are_too_few(samples: Sequence[Sample]) -> bool:
    """One value is some multiple of another, and some constant away, so it shows nothing by itself."""
    wrong = {value for sample in samples for value in sample.expected[wrong_places(sample)][:4].tolist()}
    return len(wrong) < 2 and len(samples) < 3


def _first_shared(relations: Sequence[_Relation], samples: Sequence[Sample]) -> str | None:
    if not any(map(stands_out, samples)):
        return None
    if _are_too_few(samples):
        relations = [relation for relation in relations if relation in (_not_finite, _zero, _unreduced)]
    return next(filter(None, (_shared(relation, samples) for relation in relations)), None)


def _shortfall(attempt: Attempt) -> str | None:
    value, length = attempt.outcome.value, attempt.call.signature.output_length
    if not isinstance(value, np.ndarray) or length is None or attempt.call.signature.takes_real:
        return None
    missing = length(attempt.call) - len(value)
    if not missing or attempt.contract.domain == "fixed":
        return None
    return f"it has {abs(missing)} value{'s' * (abs(missing) > 1)} too {'few' if missing > 0 else 'many'}"


def _wrong_count(attempt: Attempt) -> str | None:
    shortfall = _shortfall(attempt)
    return shortfall and f"it has too {shortfall.split()[-1]} values"


def _rearranged(text: str, order: Callable[[Vector], Vector]) -> _Relation:
    def relation(sample: Sample) -> str | None:
        fits = len(sample.got) > 1 and sample.got.any() and agrees(sample, sample.got, order(sample.expected))
        return f"it is the right output {text}" if fits else None

    return relation


def _moved(steps: int, wraps: bool, values: Vector) -> Vector:
    places = np.arange(len(values)) - steps
    return np.where(wraps | ((places >= 0) & (places < len(values))), values[places % len(values)], 0)


def _moved_by(steps: int, wraps: bool) -> _Relation:
    how = f"{abs(steps)} place{'s' * (abs(steps) > 1)} to the {'right' if steps > 0 else 'left'}"
    return _rearranged(f"{'rotated' if wraps else 'shifted'} {how}", functools.partial(_moved, steps, wraps))


def _shifted(samples: Sequence[Sample]) -> str | None:
    """The shortest outputs may be shifted clean away, and then only the others show which way it went."""
    lost = [sample for sample in samples if not sample.got.any()]
    kept = [sample for sample in samples if sample not in lost]
    for steps in _STEPS if lost and kept else ():
        text = _first_shared([_moved_by(steps, False)], kept)
        if text and all(agrees(s, s.got, _moved(steps, False, s.expected)) for s in lost):
            return text
    return None


def _permuted(sample: Sample) -> str | None:
    ordered = projections if sample.expected.dtype.kind == "c" else np.sort
    fits = agrees(sample, ordered(sample.got), ordered(sample.expected))
    return "it holds the right values in another order" if fits else None


def _without_leading_zeros(sample: Sample) -> str | None:
    zeros = int(np.argmax(np.abs(sample.expected) > slack(sample)))
    fits = zeros and agrees(sample, sample.got, _moved(-zeros, False, sample.expected))
    return "it is the right output without its leading zeros" if fits else None


def _at_wrong_places(sample: Sample) -> tuple[Vector, Vector]:
    places = wrong_places(sample)
    return sample.got[places], sample.expected[places]


def _mapped(text: str, change: Callable[[Vector], Vector], complex_only: bool = False) -> _Relation:
    def relation(sample: Sample) -> str | None:
        got, right = _at_wrong_places(sample)
        if complex_only and right.dtype.kind != "c":
            return None
        return f"each wrong value is {text}" if agrees(sample, got, change(right)) else None

    return relation


def _zero(sample: Sample) -> str | None:
    return None if _at_wrong_places(sample)[0].any() else _ZERO


def _not_finite(sample: Sample) -> str | None:
    got, _ = _at_wrong_places(sample)
    return "each wrong value is NaN or infinite" if is_float(got) and not np.isfinite(got).any() else None


def _scale(sample: Sample, got: Vector, right: Vector, in_terms_of_n: bool) -> str | None:
    factor, n, mod = (
        factor_of(sample, got, right),
        math.prod(sample.call.size or sample.call.axes[0]),
        sample.call.mod,
    )
    if factor is None or not in_terms_of_n:
        return None if factor is None else factor_text(factor, mod)
    if not (sample.call.signature.is_transform or sample.call.wrap):
        return None
    if mod:
        return "n" if factor == n % mod else "1/n" if factor * n % mod == 1 else None
    named = {"n": n, "1/n": 1 / n, "sqrt(n)": n**0.5, "1/sqrt(n)": n**-0.5}
    return next((name for name, value in named.items() if abs(factor / value - 1) < _INEXACT), None)


def _scaled(in_terms_of_n: bool, sample: Sample) -> str | None:
    factor = _scale(sample, *_at_wrong_places(sample), in_terms_of_n)
    return factor and f"each wrong value is {factor} times the right one"


def _one_part(in_terms_of_n: bool | None, sample: Sample) -> str | None:
    if sample.expected.dtype.kind != "c":
        return None
    parts = {"real": np.real, "imaginary": np.imag}
    for sound, other in (parts, reversed(parts)):
        if agrees(sample, parts[sound](sample.got), parts[sound](sample.expected)):
            if in_terms_of_n is None:
                return f"the {sound} parts are right"
            factor = _scale(sample, parts[other](sample.got), parts[other](sample.expected), in_terms_of_n)
            return (
                factor
                and f"the {sound} parts are right and the {other} ones are {factor} times the right ones"
            )
    return None


def _errors(sample: Sample) -> list[int] | None:
    if not (is_integer(sample.got) and is_integer(sample.expected)):
        return None
    got, right = _at_wrong_places(sample)
    return list(got.astype(object) - right.astype(object))


def _constant(sample: Sample) -> str | None:
    values = set(_at_wrong_places(sample)[0].tolist())
    return f"each wrong value is {shown(values.pop())}" if len(values) == 1 else None


def _unreduced(sample: Sample) -> str | None:
    mod, errors = sample.call.mod, _errors(sample)
    fits = mod and errors and not any(error % mod for error in errors)
    return "each wrong value is right modulo M, but is outside 0..M-1" if fits else None


def _offset(signed: bool, sample: Sample) -> str | None:
    mod, errors = sample.call.mod, _errors(sample) or []
    gaps = {centred(error, mod) if mod else error for error in errors}
    if len(gaps if signed else set(map(abs, gaps))) != 1 or not (gap := gaps.pop()):
        return None
    direction = "off" if not signed else "too high" if gap > 0 else "too low"
    size = factor_text(gap % mod, mod) if mod and factor_text(gap % mod, mod)[:2] == "2^" else None
    if size:
        return f"each wrong value is off by {size}, modulo M"
    return f"each wrong value is {direction} by {(format_number if abs(gap) < 2**200 else shown)(abs(gap))}"


def _wrapped(bits: int, sample: Sample) -> str | None:
    mod, errors = sample.call.mod, _errors(sample)
    if not errors or sample.call.signature.kind == "integer":
        return None
    if not mod:
        return None if any(e % 2**bits for e in errors) else f"each error is a multiple of 2^{bits}"
    most = min(4 * sample.call.length, mod >> 12)
    if mod % 2 == 0 or abs(centred(2**bits, mod)) < 2**10:
        return None
    fits = all(0 < abs(centred(error * pow(2, -bits, mod), mod)) <= most for error in errors)
    return f"each error is a small multiple of 2^{bits}, modulo M" if fits else None


def _top_lost(sample: Sample) -> str | None:
    if sample.call.signature.kind != "integer":
        return None
    got, right = (abs(value) for value in sample.pairs[0])
    fits = got < right and got == right % 2 ** got.bit_length()
    return "it is the right number with its top bits cut off" if fits else None


def _zeros_left_out(sample: Sample) -> str | None:
    if sample.call.signature.kind != "integer":
        return None
    got, right = (gmpy2.mpz(value).digits() for value in sample.pairs[0])
    fits = len(got) < len(right) and got.replace("0", "") == right.replace("0", "")
    return "it has the right decimal digits, but for some zeros that are left out" if fits else None


def _carries(sample: Sample) -> str | None:
    """A lost carry takes one unit off one limb, in a binary base or a decimal one."""
    if sample.call.signature.kind != "integer":
        return None
    got, right = (abs(value) for value in sample.pairs[0])
    gap = gmpy2.mpz(right - got)
    for base, unit in ((2, "bit"), (10, "decimal digit")):
        digits = gap.digits(base)
        if gap > 0 and digits[-4:] == "0000" and 3 * (len(digits) - digits.count("0")) <= len(digits):
            return f"it is too small, by a number with few nonzero {unit}s, as lost carries would make it"
    return None


def _sign_of_error(sample: Sample) -> str | None:
    if sample.call.signature.kind != "integer":
        return None
    got, right = sample.pairs[0]
    return None if got == -right else f"it is too {'small' if abs(got) < abs(right) else 'large'} in size"


def _digits_right(samples: Sequence[Sample]) -> str | None:
    if samples[0].call.mod or samples[0].call.signature.kind == "integer":
        return None
    worst = 0.0
    for sample in samples:
        if not is_float(sample.expected):
            size = Fraction(max(map(abs, sample.expected.tolist())) or 1)
            pairs = zip(*(vector.tolist() for vector in _at_wrong_places(sample)), strict=True)
            error = max((abs(got - right) for got, right in pairs), default=0) / size
            worst = max(worst, float(min(error, 1)))
        else:
            ratio = norm(sample.got - sample.expected) / (norm(sample.expected) or math.nan)
            worst = max(worst, ratio if math.isfinite(ratio) else 1)
    return f"the relative error is at most {1.05 * worst:.1e}" if 0 < worst < _INEXACT else None


_OF_THE_WHOLE: tuple[_Relation, ...] = (
    _rearranged("reversed", lambda v: v[::-1]),
    _rearranged("with index k in place of n - k", lambda v: np.roll(v[::-1], 1)),
    _rearranged("in bit-reversed order", bit_reversed),
    _without_leading_zeros,
    *(_moved_by(steps, wraps) for steps in _STEPS for wraps in (True, False)),
    _rearranged("with its halves swapped", lambda v: np.roll(v, len(v) // 2)),
    _permuted,
)
_OF_WRONG_VALUES: tuple[_Relation, ...] = (
    _not_finite,
    _zero,
    _mapped("the right value negated", lambda v: as_vector(-v if is_float(v) else -v.astype(object))),
    _mapped("the right value conjugated", np.conj, True),
    _mapped("the real part of the right one", np.real, True),
    _mapped("the right one with its real and imaginary parts swapped", lambda v: 1j * v.conj(), True),
    _unreduced,
    *(functools.partial(relation, by_n) for relation in (_scaled, _one_part) for by_n in (False, True)),
    _zeros_left_out,
    functools.partial(_offset, True),
    _constant,
    _top_lost,
    _carries,
)
_OF_THE_ERRORS: tuple[_Relation, ...] = (
    functools.partial(_offset, False),
    *(functools.partial(_wrapped, bits) for bits in (128, 64, 32, 16)),
    functools.partial(_one_part, None),
    _sign_of_error,
)
