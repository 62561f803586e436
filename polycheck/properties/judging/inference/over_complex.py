"""The sign, scale, order and packing of a complex or real transform: those that fit its answers best."""

import bisect
import contextlib
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from polycheck.base.vectors import Vector
from polycheck.contract import Call, Contract, Convention
from polycheck.contract.convention import ANY, NAMED_SCALES, ORDERS, PACKINGS
from polycheck.contract.scales import Scale, scale_of
from polycheck.impls.runner import Runner
from polycheck.properties.inputs.lengths import allowed_lengths, length_at_least, length_at_most
from polycheck.properties.inputs.space import Space
from polycheck.properties.judging import spectra, transforms
from polycheck.properties.judging.answers import Unreadable
from polycheck.properties.judging.inference.probing import PROBE_LENGTHS, Stopped, pinned_over, value_of
from polycheck.properties.judging.tolerances import norm
from polycheck.properties.judging.unordered import projections

_Shape: TypeAlias = tuple[int, ...]
_Samples: TypeAlias = list[tuple[Call, Any]]

_RECOGNISABLE = {"float": 0.01, "fixed": 0.25}  # Such an error is the same transform, however inaccurate.
_RESEMBLING = 0.5  # With a fault, but judged best under this convention.
_QUIETER = (1, 16, 256)  # One of these amplitudes neither overflows nor drowns in the last bit.
_NEARBY = 8
_FIRST_BIN = 0.05  # Of a typical bin.
_SAME_ENERGY = math.log(1.3)
_TWOS = sorted(range(-16, 17), key=abs)


@dataclass(frozen=True)
class _Fit:
    misfit: float  # A relative error.
    convention: Convention
    samples: _Samples | None = None
    by_energy: str | None = None  # The scale that gives the answers' energy, and their first bin.


def usual(contract: Contract) -> Convention:
    packing = "half" if contract.signature.takes_real else None
    found = pinned_over(Convention(-1, "1", "natural", packing=packing), contract.convention)
    found = replace(found, sign=None) if found.order == ANY else found
    return replace(found, round_trip_scale="1") if found.round_trip_scale == ANY else found


def inferred(runner: Runner, contract: Contract) -> Convention | None:
    fits = []
    for n in dict.fromkeys(_telling_length(contract, n) for n in (*PROBE_LENGTHS, contract.max_len)):
        fits += [_fit_at(runner, contract, n)]
        if fits[-1].misfit < _RECOGNISABLE[contract.domain]:
            return _with_inverse_scale(runner, replace(contract, convention=fits[-1].convention), n)
    closest = min(fits, key=lambda fit: fit.misfit)
    if closest.misfit < _RESEMBLING:
        return closest.convention
    # Even a wrong answer shows which packings can be meant, and wrong twiddles or places keep its energy.
    scale = contract.convention.scale or closest.by_energy
    return replace(contract.convention, scale=scale, packing=closest.convention.packing)


def convention_at(runner: Runner, contract: Contract, n: int) -> Convention | None:
    fit = _fit_at(runner, contract, n)
    return fit.convention if fit.misfit < _RECOGNISABLE[contract.domain] else None


def _telling_length(contract: Contract, wanted: int) -> int:
    """Some packings differ only in the place of the Nyquist bin, which an odd length lacks."""
    lengths = allowed_lengths(contract)
    near = lengths[max(0, bisect.bisect_right(lengths, wanted) - _NEARBY) :][: 2 * _NEARBY]
    even = [n for n in near if n % 2 == 0 and n > 2 and contract.signature.takes_real]
    return min(even, key=lambda n: abs(n - wanted), default=length_at_most(contract, wanted))


def _fit_at(runner: Runner, contract: Contract, n: int) -> _Fit:
    stated = contract.convention
    scales = [stated.scale] if stated.scale else list(NAMED_SCALES)
    if contract.domain == "fixed" and not stated.scale:
        scales = [str(Scale(twos, halves)) for twos in _TWOS for halves in (-2, 0, -1)]
    fits = [_Fit(math.inf, stated)]
    for samples in _samples(runner, contract, n):
        for layout in _layouts(contract, samples[0][1]):
            misfit, scale = _best_scale(samples, replace(contract, convention=layout), scales)
            fits.append(_Fit(misfit, replace(layout, scale=scale), samples))
    best = min(fits, key=lambda fit: fit.misfit)
    if best.misfit < _RESEMBLING or not best.samples:
        return best
    gap, scale = _best_scale(best.samples, replace(contract, convention=best.convention), scales, _energy_gap)
    return replace(best, by_energy=scale if gap < _SAME_ENERGY else None)


def _with_inverse_scale(runner: Runner, contract: Contract, n: int) -> Convention:
    convention = contract.convention
    if convention.round_trip_scale != ANY:
        return convention
    scales = [str(Scale(twos, halves)) for twos in _TWOS for halves in (0, -2, 2, -1, 1)]
    fits = [(_RECOGNISABLE[contract.domain], "1")]
    with contextlib.suppress(Stopped):
        fits += [_best_scale(samples, contract, scales) for samples in _samples(runner, contract, n, True)]
    return replace(convention, round_trip_scale=min(fits, key=lambda fit: fit[0])[1])


def _layouts(contract: Contract, value: Any) -> list[Convention]:
    packings: Sequence[str | None] = [None]
    if contract.signature.takes_real:
        gives_complex = np.iscomplexobj(value)
        packings = [PACKINGS[0], PACKINGS[-1]] if gives_complex else PACKINGS[1:-1]
        packings = packings if contract.dims == 1 else packings[:1]
    orders = ORDERS if contract.dims == 1 and not contract.signature.takes_real else ORDERS[:1]
    every = itertools.product((-1, 1), orders, packings)
    found = (Convention(sign, None, order, packing=packing) for sign, order, packing in every)
    return list(dict.fromkeys(pinned_over(layout, contract.convention) for layout in found))


def _samples(runner: Runner, contract: Contract, n: int, inverse: bool = False) -> Iterator[_Samples]:
    """Calls with their answers. In fixed point, two lengths tell a constant factor from a power of n."""
    space, is_fixed = Space.of(contract, inverse), contract.domain == "fixed"
    lengths = [n]
    if is_fixed:
        lengths.append(length_at_most(contract, n // 4) if n > max(8, contract.min_len) else 4 * n)
    shapes = list(dict.fromkeys(_shape(contract, length) for length in lengths))
    for divisor in _QUIETER if is_fixed else (1,):
        part = space.within(abs(space.extreme) // (2 * divisor) + 1) if is_fixed else space
        calls = [_call(contract, part, shape, inverse) for shape in shapes]
        yield [(call, value_of(runner, call)) for call in calls]


def _shape(contract: Contract, n: int) -> _Shape:
    if contract.dims == 1:
        return (length_at_least(contract, n),)
    last = length_at_least(contract, min(n, max(4, n // 8)))
    return tuple(
        length_at_most(contract, max(2, last >> halvings)) for halvings in reversed(range(contract.dims))
    )


def _call(contract: Contract, space: Space, shape: _Shape, inverse: bool) -> Call:
    """Real values, so that a kernel that drops imaginary parts still shows its convention."""
    count = math.prod(spectra.half_shape(shape) if spectra.takes_bins(contract, inverse) else shape)
    x = space.uniform(np.random.default_rng(count), count)
    x = x + 1j * space.zero if spectra.takes_complex(contract, inverse) else x
    return spectra.call_on(contract, x, shape, inverse)


def _misfit(got: Vector, right: Vector) -> float:
    return norm(got - right) / (norm(right) or 1)


def _energy_gap(got: Vector, right: Vector) -> float:
    """Any answer has some energy, so the first bin, which meets no twiddle, must be right as well."""
    size = norm(right) or 1
    if not abs(got[0] - right[0]) < _FIRST_BIN * size / math.sqrt(len(right)):
        return math.inf
    return float(np.abs(np.log(norm(got) / size)))


def _best_scale(
    samples: _Samples,
    contract: Contract,
    scales: Sequence[str],
    distance: Callable[[Vector, Vector], float] = _misfit,
) -> tuple[float, str]:
    """With its misfit. For inverse calls, the scale is the round trip's. Of equals, the first wins."""
    misfits = np.zeros(len(scales))
    for call, value in samples:
        field: dict[str, Any] = {"round_trip_scale" if call.inverse else "scale": "1"}
        unit = replace(contract, convention=replace(contract.convention, **field))
        try:
            got, right = spectra.answer_of(value, call, unit).values, spectra.right_answer(call, unit)[0]
        except Unreadable:
            return math.inf, scales[0]
        if contract.convention.order == ANY:
            got, right = projections(got).ravel(), projections(right).ravel()
        factors = np.array([scale_of(scale).at(math.prod(spectra.signal_shape(call))) for scale in scales])
        with np.errstate(all="ignore"):
            errors = [distance(got / factor, right) for factor in factors.astype(float)]
        misfits = np.maximum(misfits, np.nan_to_num(errors, nan=np.inf, posinf=np.inf).round(9))
    return float(misfits.min()), scales[int(misfits.argmin())]


def order_at(runner: Runner, contract: Contract, n: int) -> Vector | None:
    """Where each point lies, from the angles in the answer to an impulse. None unless each is there once."""
    space, convention = Space.of(contract), contract.convention
    impulse = transforms.input_order(convention, n) == 1
    other = space.extreme if space.extreme != space.zero else space.low
    answers = []
    for x in (space.pick([space.zero, other], impulse), space.constant(n, 0)):
        values = x + 1j * space.zero if space.is_complex else x
        call = spectra.call_on(contract, values, (n,))
        try:
            answers.append(spectra.answer_of(value_of(runner, call), call, contract).values if x.any() else x)
        except Unreadable:
            return None
    turns = np.angle((answers[0] - answers[1]) * np.sign(other - space.zero)).astype(float) / (2 * np.pi)
    order = np.rint(np.nan_to_num(turns) * n * (convention.sign or -1)).astype(np.int64) % n
    return order if len(np.unique(order)) == n else None
