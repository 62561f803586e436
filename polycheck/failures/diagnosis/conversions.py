"""Hypotheses about the last step: a right value is spoilt as it is cast or printed."""

import contextlib
import functools
import math
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from polycheck.base.vectors import Vector, is_float, magnitude
from polycheck.contract import Call
from polycheck.failures.diagnosis.causes import Explanation
from polycheck.failures.measuring.places import slack
from polycheck.failures.probe import Probe, Sample, failed, spread
from polycheck.properties.judging.answers import Unreadable
from polycheck.properties.judging.tolerances import unit_roundoff

_MOST_DIGITS = 15
_VALUES_READ = 64
_FEWEST_VALUES = 3  # Fewer could be round by chance.
_PLAIN_READ = 6
_SMALLER = 64
_OTHERS_READ = 24
_SINGLE_UNIT = 2.0**-24
_PRINT_AND_WIDEN = "print floats with 17 significant digits; then look for a float32 variable or constant."


class _Format(NamedTuple):
    text: str
    digits: int  # The most that a value has.
    unit: Callable[[Any], float]  # Of a value's last place.


def printed_digits(probe: Probe) -> Explanation | None:
    """Each value is the right one, rounded to some number of significant digits or of decimals."""
    domain = probe.contract.domain
    if domain not in ("integer", "float") or not probe.samples:
        return None
    wrong = {got for sample in probe.samples for got, _ in _real_pairs(sample)}
    # The few wrong values of a scalar answer may be too short to show the format. Right ones show it too.
    formats = _formats(wrong | _plain_outputs(probe)) or _formats(wrong)

    def fails(call: Call) -> bool | None:
        answer = probe.expected(call) if domain == "integer" else None
        return False if answer is not None and magnitude(answer) < 10 ** formats[0].digits else None

    others = probe.readable(spread(list(filter(failed, probe.ledger.values())), _OTHERS_READ))
    is_wide = domain == "float" and unit_roundoff(probe.contract) < _SINGLE_UNIT
    for in_single in (False, True)[: 1 + is_wide]:
        for printed in formats:
            if in_single and not _is_coarser_than_single(printed, wrong):
                continue
            form = functools.partial(_is_rounded, printed.unit, in_single)
            if probe.all_samples(form) and (domain == "integer" or all(map(form, others))):
                evidence = f"Each wrong value is the right one rounded to {printed.text}"
                evidence += ", plus an error no larger than float32 makes." if in_single else "."
                fix = _PRINT_AND_WIDEN if in_single else None
                return Explanation("printed-digits", evidence, fix, fails, probe.on_samples(form))
    return None


def has_fixed_decimals(probe: Probe) -> bool:
    """Then small values are lost in print, whatever the arithmetic does with them."""
    return any(printed.text.endswith("decimals") for printed in _formats(_plain_outputs(probe))[:1])


def _plain_outputs(probe: Probe) -> set[Any]:
    """Of two sizes, since between 0.1 and 1 significant digits and decimals look alike."""
    values: set[Any] = set()
    for variant in range(_PLAIN_READ if probe.contract.domain == "float" else 0):
        call = probe.draw("uniform", None, variant)
        if variant % 2:
            place = len(call.vectors) - 1 if call.signature.has_nodes else 0
            args = (*call.args[:place], call.args[place] / _SMALLER, *call.args[place + 1 :])
            call = replace(call, args=args, aliased=False)
        attempt = probe.attempt(call)
        if attempt and not attempt.outcome.mishap:
            with contextlib.suppress(Unreadable):
                read = probe.operation.read(attempt.outcome.value, call, probe.contract)
                values.update(_parts(read.values[:_VALUES_READ]))
        if variant and len(values) > _PLAIN_READ:
            break
    return values


def _formats(values: set[Any]) -> list[_Format]:
    """Those that could have printed every value."""
    seen = values - {0}
    if len(seen) < _FEWEST_VALUES or not all(map(math.isfinite, seen)):
        return []
    shapes = [Decimal(repr(value)).normalize().as_tuple() for value in seen]
    digits, decimals = max(len(s.digits) for s in shapes), max(-int(s.exponent) for s in shapes)
    if digits > _MOST_DIGITS or _are_short_in_binary(seen, decimals):
        return []

    def last_digit(got: Any) -> float:
        return 10.0 ** (Decimal(repr(got)).adjusted() - digits + 1)

    significant = _Format(f"{digits} significant digits", digits, last_digit)
    fixed = _Format(f"{decimals} decimals", digits, lambda got: 10.0**-decimals)
    if not 0 < decimals <= _MOST_DIGITS:
        return [significant]
    # Both may fit. The likelier is the one whose last place more of the values use.
    lead = sum((len(s.digits) == digits) - (s.exponent == -decimals) for s in shapes)
    return [significant, fixed] if lead > 0 else [fixed, significant]


def _are_short_in_binary(values: set[Any], decimals: int) -> bool:
    """A large float32, or a binary fraction, has few decimal digits without ever being printed."""
    if not all(isinstance(value, float) for value in values):
        return False
    if decimals > 0:
        return all(Decimal(repr(value)) == Decimal(value) for value in values)
    return all(float(np.float32(value)) == value for value in values)


def _is_coarser_than_single(printed: _Format, values: set[Any]) -> bool:
    return any(printed.unit(value) > _SINGLE_UNIT * abs(value) for value in values)


def float_to_int(probe: Probe) -> Explanation | None:
    """A float too large for its integer type becomes the lowest value on x86, and the nearest elsewhere."""
    if probe.contract.domain != "integer" or not probe.samples:
        return None
    bits = abs(probe.samples[0].pairs[0][0]).bit_length()
    limit = next((2**width for width in (31, 63) if bits - width in (0, 1)), None)
    if limit is None:
        return None

    def is_pinned(sample: Sample) -> bool:
        is_past = (abs(right) >= limit - limit // 2**52 for _, right in sample.pairs)
        return all(is_past) and all(got in (-limit, limit - 1) for got, _ in sample.pairs)

    # Wrapping gives the same value for one answer, but not for two.
    if not probe.all_samples(is_pinned) or len({right for s in probe.samples for _, right in s.pairs}) < 2:
        return None

    def fails(call: Call) -> bool | None:
        answer = probe.expected(call)
        return False if answer is not None and magnitude(answer) < min(limit, 2**40) else None

    width = limit.bit_length()
    evidence = f"Values that do not fit {width} bits come as an end of that range, as from a cast of a float."
    fix = (
        None if width == 32 else "split the coefficients, or use an NTT: no float holds such a value exactly."
    )
    return Explanation("float-to-int", evidence, fix, fails, probe.on_samples(is_pinned))


def _real_pairs(sample: Sample) -> list[tuple[Any, Any]]:
    places = sample.wrong[:_VALUES_READ]
    got, right = (_parts(values[places]) for values in (sample.got, sample.expected))
    return [(g, r) for g, r in zip(got, right, strict=True) if abs(r) < 1e300 and not abs(g) > 1e300]


def _parts(values: Vector) -> list[Any]:
    if not is_float(values):
        return list(values.tolist())
    return list(np.concatenate([values.real, values.imag]).astype(float).tolist())


def _is_rounded(unit: Callable[[Any], float], in_single: bool, sample: Sample) -> bool:
    pairs, noise = _real_pairs(sample), slack(sample)
    share = sample.attempt.judgement.share
    if len(sample.got) == 1 and sample.attempt.contract.domain == "float" and share and math.isfinite(share):
        # A lone value may be a small difference of large terms, which only its bound knows of.
        noise = max(noise, float(abs(sample.got[0] - sample.expected[0])) / share)
    if in_single and not sample.attempt.contract.tolerance:
        noise *= _SINGLE_UNIT / unit_roundoff(sample.attempt.contract)
    return all(
        abs(got - right) <= 0.501 * unit(got) * bool(got or unit(1) == unit(10)) + noise
        and (not got or 10.0 ** int(Decimal(repr(got)).normalize().as_tuple().exponent) > unit(got) / 2)
        for got, right in pairs
    )
