"""Hypotheses about the algorithm's frame: padding, scale, order and roots. They hold for any values."""

import functools
import itertools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from polycheck.base.vectors import Vector, as_vector
from polycheck.contract import Contract, Convention
from polycheck.contract.convention import ORDERS
from polycheck.failures.diagnosis.causes import Explanation
from polycheck.failures.measuring.relations import agrees, factor_of, factor_text
from polycheck.failures.probe import Probe, Sample, passed
from polycheck.properties.inputs.draw import Shape
from polycheck.properties.inputs.lengths import length_at_least, next_power_of_two
from polycheck.properties.inputs.modular import folded, settled, times
from polycheck.properties.judging import transform_conventions as conventions
from polycheck.properties.judging.answers import shown
from polycheck.properties.judging.tolerances import norm, unit_roundoff
from polycheck.properties.judging.transforms import modular_scale, output_order, root_order_needed

_WRAPS = ("cyclic", "negacyclic")
_LONGEST_FIXED = 2**12  # Of a kernel that is made for one length.


def other_wrap(probe: Probe) -> Explanation | None:
    lengths = {length_at_least(probe.contract, n) for n in (4, 8, 16)}
    # A kernel that is made for one length is wrong at the others on any values.
    for tried in (lengths, {min(probe.contract.max_len, _LONGEST_FIXED)})[
        : 1 if probe.depends_on_values else 2
    ]:
        attempts = [probe.tried("uniform", (n, n)) for n in tried]
        samples = probe.readable(attempts)
        if len(samples) < len(attempts) or min(tried) < 2:
            continue
        for wrap in set(_WRAPS) - {probe.contract.wrap}:
            wrapped = replace(probe.contract, wrap=wrap)
            if all(probe.answers_instead(sample, *sample.call.args, under=wrapped) for sample in samples):
                fixed = "" if tried is lengths else f" --min-len {min(tried)}"
                fix = f"if that is intended, pass --wrap {wrap}{fixed}"
                fix += "." if probe.contract.wrap else "; otherwise pad to at least len(a) + len(b) - 1."
                at = ", ".join(map(str, sorted(tried)))
                evidence = f"On operands of equal length ({at}) the output is the {wrap} product."
                fits = probe.on_samples(functools.partial(_is_wrapped, probe, wrapped, tried is lengths))
                cases = [(probe.draw("uniform", (n, n), 9), True) for n in tried]
                return Explanation("short-padding", evidence, fix, fits=fits, cases=cases)
    return None


def _is_wrapped(probe: Probe, wrapped: Contract, at_any_length: bool, sample: Sample) -> bool | None:
    n, m = map(len, sample.call.args)
    if n != m or not (at_any_length or n == min(wrapped.max_len, _LONGEST_FIXED)):
        return None
    return probe.answers_instead(sample, *sample.call.args, under=wrapped)


def short_padding(probe: Probe) -> Explanation | None:
    def folds_at(sample: Sample) -> int | None:
        n, m = map(len, sample.call.args)
        binary = [1 << bits for bits in reversed(range((n + m - 2).bit_length()))]
        for size in dict.fromkeys([*binary, max(n, m), n + m - 2]):
            if not 0 < size < n + m - 1:
                continue
            head, wrapped = sample.got[:size], _settled(probe, folded(sample.expected, size, 1))
            if _close(probe, head, wrapped) and not _close(probe, head, sample.expected[:size]):
                return size
        return None

    if probe.contract.wrap or probe.depends_on_values or not probe.all_samples(folds_at):
        return None
    size, (n, m) = folds_at(probe.samples[0]), probe.shape
    evidence = f"The output is the product wrapped around at length {size}, and it has {n + m - 1} terms."
    return Explanation("short-padding", evidence, fits=probe.on_samples(folds_at))


def wrong_scale(probe: Probe) -> Explanation | None:
    if probe.depends_on_values or not probe.samples:
        return None
    if not any(len(np.unique(s.expected[s.expected != 0])) > 1 for s in probe.samples):
        return None
    is_complex = probe.samples[0].expected.dtype.kind == "c"
    for part in ("", *(("imaginary", "real") if is_complex else ())):
        if explanation := _scaled_in(probe, part):
            return explanation
    return None


def _scaled_in(probe: Probe, part: str) -> Explanation | None:
    """`part` names the half of each complex value that is scaled, while the other is right."""

    def factor_in(sample: Sample) -> Any:
        got, right = sample.got, sample.expected
        if part:
            own, other = (np.real, np.imag) if part == "real" else (np.imag, np.real)
            if not agrees(sample, other(got), other(right)):
                return None
            got, right = own(got), own(right)
        factor = factor_of(sample, got, right)
        # A turn, or the negation of one part, is a mistake of sign.
        return None if isinstance(factor, complex) or (part and factor and factor < 0) else factor

    if not probe.all_samples(factor_in):
        return None
    factor = factor_in(probe.samples[0])
    is_float = isinstance(factor, float)
    is_length = not is_float and factor == probe.call.length // (probe.contract.convention.block or 1)
    text = factor_text(factor, probe.mod)
    if probe.mod and "Montgomery" in (named := conventions.describe_scale(str(factor), probe.mod)):
        text = named
    fits = probe.on_samples(factor_in)
    if part:
        evidence = f"The {part} parts are {text} times the right ones, and the other parts are right."
        return Explanation("missing-scale", evidence, f"scale the {part} parts too.", fits=fits)
    fix = None
    if probe.call.inverse:
        is_length = is_length or (is_float and abs(factor - probe.call.length) < 0.01)
        is_everywhere = probe.call.length <= length_at_least(probe.contract, 4)
        intended = None if not is_everywhere else "n" if is_length else str(factor) if probe.mod else None
        fix = "scale the inverse so that it undoes the forward transform"
        fix += f"; if this is intended, pass --round-trip-scale {intended}." if intended else "."
    return Explanation("missing-scale", f"This output is {text} times the right one.", fix, fits=fits)


def reordered_product(probe: Probe) -> Explanation | None:
    def is_reordered(sample: Sample) -> bool:
        smallest = next_power_of_two(len(sample.got))
        for size in (smallest, 2 * smallest):
            whole = np.concatenate(
                [sample.expected, np.zeros(size - len(sample.expected), sample.expected.dtype)]
            )
            orders = (-np.arange(size) % size, output_order(Convention(order="bit-reversed"), size))
            if any(_close(probe, sample.got, whole[order[: len(sample.got)]]) for order in orders):
                return True
        return False

    if probe.depends_on_values or not probe.all_samples(is_reordered):
        return None
    evidence = "The output holds the right values in reversed or bit-reversed order."
    return Explanation("convention-change", evidence, fits=probe.on_samples(is_reordered))


def other_convention(probe: Probe) -> Explanation | None:
    if probe.depends_on_values or not probe.samples:
        return None
    held, n = probe.contract.convention, probe.call.length
    roots = [None] if probe.mod is None else [held.root, pow(held.root or 1, -1, probe.mod)]
    signs = [-1, 1] if probe.mod is None else [None]
    simple = [replace(held, sign=s, root=r, order=o) for s, r, o in itertools.product(signs, roots, ORDERS)]
    variations = list(simple)
    if all(sample.call.length == n for sample in probe.samples) and not probe.call.inverse:
        variations += filter(None, [conventions.convention_at(probe.live, probe.contract, n)])
    for convention in variations:
        other = replace(probe.contract, convention=convention, min_len=n, max_len=n)
        fits = (probe.answers_instead(sample, *sample.call.args, under=other) for sample in probe.samples)
        if convention != held and all(fits):
            subject = "the inverse undoes" if probe.call.inverse else "this is"
            expected = conventions.describe(replace(probe.contract, min_len=n, max_len=n))
            evidence = (
                f"At length {n} {subject} a transform with {conventions.describe(other)}, not {expected}."
            )
            follows = functools.partial(_follows, probe, convention, convention in simple)
            return Explanation("convention-change", evidence, fits=probe.on_samples(follows))
    return None


def _follows(probe: Probe, convention: Convention, at_any_length: bool, sample: Sample) -> bool | None:
    n = sample.call.length
    if n != probe.call.length and not at_any_length:
        return None
    other = replace(probe.contract, convention=convention, min_len=n, max_len=n)
    return probe.answers_instead(sample, *sample.call.args, under=other)


def dropped_imaginary(probe: Probe) -> Explanation | None:
    if not probe.space.is_float or any(
        _close(probe, sample.got, sample.expected) for sample in probe.samples
    ):
        return None
    forms: dict[str, Callable[[Sample], bool]] = {
        "The output is right for the real part of the input alone.": lambda s: probe.answers_instead(
            s, *(v.real.astype(v.dtype) for v in s.call.args)
        ),
        "The output is the real part of the right one.": lambda s: (
            _close(probe, s.got + 1j * s.expected.imag, s.expected) and not s.got.imag.any()
        ),
    }
    for evidence, form in forms.items():
        if probe.all_samples(form):
            is_for_reals = "input" in evidence and not probe.call.inverse
            real = np.finfo(probe.space.real_dtype).dtype.name.replace("float128", "longdouble")
            fix = f"keep complex values complex; if it is for real input only, pass --dtype {real}."
            return Explanation(
                "dropped-imaginary", evidence, fix if is_for_reals else None, fits=probe.on_samples(form)
            )
    return None


def product_root(probe: Probe) -> Explanation | None:
    """Butterflies evaluate at 1 and −1 with no twiddle, so wrong roots spare the sum of the even terms."""
    if probe.mod is None or probe.contract.wrap or probe.depends_on_values or not probe.samples:
        return None
    size = max(8, next_power_of_two(sum(probe.shape) - 1))
    shape = (size // 2, size // 2)
    samples = probe.readable(probe.tried("uniform", shape, variant) for variant in range(3))

    def spares_even_sum(sample: Sample) -> bool:
        got, right = sample.got[::2].astype(object), sample.expected[::2].astype(object)
        return bool((got.sum() - right.sum()) % (probe.mod or 1) == 0)

    if (
        len(samples) < 3
        or sum(map(len, samples[0].call.args)) != size
        or not all(spares_even_sum(s) and 2 * len(s.wrong) > min(len(s.got), 1000) for s in samples)
    ):
        return None
    if not _is_linear(probe, probe.mod, shape):
        return None
    evidence = (
        f"At transform length {size} the product is linear, and right at 1 and -1, which need no twiddle."
    )
    if (probe.mod - 1) % size:
        evidence += f" Modulo {probe.mod} there is no root of order {size}."

    def fits(sample: Sample) -> bool | None:
        return spares_even_sum(sample) if sum(map(len, sample.call.args)).bit_count() == 1 else None

    cases = [(probe.draw("uniform", shape, variant), True) for variant in (8, 9)]
    return Explanation("wrong-root", evidence, fits=probe.on_samples(fits), cases=cases)


def transform_root(probe: Probe) -> Explanation | None:
    mod = probe.mod
    if (
        mod is None
        or probe.call.inverse
        or probe.depends_on_values
        or not _is_linear(probe, mod, probe.shape)
    ):
        return None
    if (evidence := _bad_points(probe, mod, probe.call.length)) is None:
        return None
    by_length = functools.cache(lambda n: _bad_points(probe, mod, n) is not None)
    return Explanation("wrong-root", evidence, fits=lambda attempt: by_length(attempt.call.length))


def _bad_points(probe: Probe, mod: int, n: int) -> str | None:
    if probe.is_spent:
        return None
    contract, convention = probe.contract, probe.contract.convention
    block = convention.block or 1
    flat, response = (conventions.impulse_response(probe.live, contract, n, i) for i in (0, block % n))
    scale = modular_scale(convention, n, mod)
    if flat is None or response is None or n < 2 * block or not np.all(flat[::block] == scale):
        return None
    points, order = (
        times(as_vector(response[::block]), pow(scale, -1, mod), mod),
        root_order_needed(convention, n),
    )
    stray = [point for point in points[:4096].tolist() if pow(point, order, mod) != 1]
    if stray:
        # Points in the wrong order, or on a coset, are a convention and not a wrong root.
        powers = {pow(point, order, mod) for point in points[:4096].tolist()}
        is_coset = len(powers) == 1 and len(np.unique(points)) == len(points)
        text = f"At length {n} it evaluates at {shown(stray[0])}, which is no root of unity of order {order}."
        return None if is_coset else text
    if (distinct := len(np.unique(points))) < len(points) and not _reads_in_another_order(probe, n):
        return f"At length {n} the transform of X has only {distinct} distinct values, of {len(points)}."
    return None


def _reads_in_another_order(probe: Probe, n: int) -> bool:
    """Whether some other input is taken for the coefficient of X, and goes to distinct points."""
    responses = (conventions.impulse_response(probe.live, probe.contract, n, i) for i in (n // 2, n - 1))
    return any(response is not None and len(np.unique(response)) == n for response in responses)


def _is_linear(probe: Probe, mod: int, shape: Shape) -> bool:
    """In the first operand. A wrong table is still linear, and an overflow is not."""
    (x, *rest), (y, *_) = (probe.draw("uniform", shape, variant).args for variant in (5, 6))
    attempts = [probe.attempt(probe.with_args(v, *rest)) for v in (x, y, settled(x.astype(object) + y, mod))]
    samples = probe.readable(attempts)
    if len(samples) < 3 or any(map(passed, attempts)):
        return False
    return not ((samples[0].got.astype(object) + samples[1].got - samples[2].got) % mod).any()


def _settled(probe: Probe, values: Vector) -> Vector:
    return values if probe.space.is_float else settled(values, probe.mod)


def _close(probe: Probe, got: Vector, model: Vector) -> bool:
    if not probe.space.is_float:
        return bool(np.array_equal(got, model))
    return norm(got - model) <= _looseness(probe.contract) * norm(model)


def _looseness(contract: Contract) -> float:
    return float(unit_roundoff(contract) ** 0.5)
