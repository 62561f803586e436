"""The directed cases: every input family crossed with every size class, from cheap to costly."""

import functools
import itertools
import math
import zlib
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import gmpy2
import numpy as np

from polycheck.contract import Call, Contract
from polycheck.properties.inputs.arrays import array_shapes
from polycheck.properties.inputs.draw import Case, Draw, Family
from polycheck.properties.inputs.effort import Effort
from polycheck.properties.inputs.lengths import allowed_lengths, snap
from polycheck.properties.inputs.restricted import restricted
from polycheck.properties.inputs.space import Space
from polycheck.properties.operations import OPERATIONS

_CHEAP = 2**11  # Up to this cost a size class gets several shapes for each family.
_SHORT_SIDES = (1, 2, 3, 17, 61, 129, 1025)  # Around the usual schoolbook cutoffs.
_SHARED_FROM = 2**13
_SHARED_VALUES = 2**23


class _Shared:
    """Recent large cases, so that kernels under one contract make and solve each only once."""

    def __init__(self) -> None:
        self.calls: OrderedDict[tuple[Contract, Case, int], Call] = OrderedDict()
        self._volume = 0

    def keep(self, key: tuple[Contract, Case, int], call: Call) -> None:
        self._volume += call.volume * (key not in self.calls)
        self.calls[key] = call
        while self._volume > _SHARED_VALUES:
            self._volume -= self.calls.popitem(last=False)[1].volume


_shared = _Shared()


def calls_of(cases: Sequence[Case], contract: Contract, seed: int) -> Iterator[tuple[Case, Call]]:
    """Each case with its call, but for those that would leave the contract."""
    families = OPERATIONS[contract.op].families(contract)
    inputs_only = replace(contract, tolerance=None, twiddles="table", unreduced=False, output_range=None)
    for case in cases:
        key = (inputs_only, case, seed)
        call = _shared.calls.get(key) or expand(families[case.family], contract, case, seed)
        if key in _shared.calls or contract.admits(call):
            if call.volume >= _SHARED_FROM:
                _shared.keep(key, call)
            yield case, call


def expand(family: Family, contract: Contract, case: Case, seed: int, space: Space | None = None) -> Call:
    rng = np.random.default_rng([seed, zlib.crc32(case.family.encode()), *case.shape, case.variant])
    shapes = case.axes or (array_shapes(contract, rng, case.shape) if contract.dims > 1 else ())
    n, m = (math.prod(shapes[0]), math.prod(shapes[-1])) if shapes else case.shape
    space = space or Space.of(contract, case.inverse)
    call = family(Draw(contract, space, rng, n, m, shapes, case.inverse, case.variant))
    if shapes and not call.shapes:
        # A family may make its second operand from the first.
        is_copy = len(call.vectors[-1]) != m or call.aliased
        call = replace(call, shapes=shapes[:1] * len(shapes) if is_copy else shapes)
    return restricted(replace(call, inverse=True) if case.inverse else call, contract)


def directed_cases(contract: Contract, effort: Effort, seed: int, with_inverse: bool = False) -> list[Case]:
    names = list(OPERATIONS[contract.op].families(contract))
    rng = np.random.default_rng(seed)
    wanted = itertools.chain(
        _small_shapes(contract, effort, names),
        _size_classes(contract, effort, names, rng),
        _boundaries(contract, effort),
        _at_limit(contract, effort, names),
    )
    snapped = functools.cache(functools.partial(snap, contract))
    fitted = (it if snapped(it.shape) == it.shape else replace(it, shape=snapped(it.shape)) for it in wanted)
    cases = list(dict.fromkeys([*fitted, *OPERATIONS[contract.op].more_cases(contract, effort, seed)]))
    if with_inverse and contract.signature.is_transform:
        cases += [replace(case, inverse=True) for case in cases if not case.inverse]
    return sorted(cases, key=lambda case: sum(case.shape))


def most_telling(cases: Sequence[Case], count: int) -> list[Case]:
    """Up to half are the longest case of each family; the rest are spread evenly over the sizes."""
    longest = {case.family: case for case in cases}
    # Among cases of one size, the schedule's own order puts the most telling families first.
    leaders = set(longest.values())
    chosen = dict.fromkeys(
        sorted((c for c in cases if c in leaders), key=lambda c: -sum(c.shape))[: -(-count // 2)]
    )
    by_size: dict[int, list[Case]] = {}
    for case in cases:
        by_size.setdefault(sum(case.shape).bit_length(), []).append(case)
    rng = np.random.default_rng(0)
    shuffled = [[group[index] for index in rng.permutation(len(group))] for group in by_size.values()]
    for case in filter(None, itertools.chain.from_iterable(itertools.zip_longest(*shuffled))):
        if len(chosen) < count:
            chosen[case] = None
    return [case for case in cases if case in chosen]


def _cost(contract: Contract, length: int) -> int:
    return OPERATIONS[contract.op].cost(contract, length)


def _affordable(contract: Contract, effort: Effort, length: int) -> int:
    return max(1, effort.budget // _cost(contract, length))


def _small_shapes(contract: Contract, effort: Effort, names: Sequence[str]) -> Iterator[Case]:
    start = contract.min_len
    # Sparse lengths soon grow long, and those are for the size classes.
    spacing = contract.length_rules.multiple
    lengths = [
        n for n in allowed_lengths(contract)[: effort.pairs_to] if n < start + effort.pairs_to * spacing
    ]
    for shape in itertools.product(lengths, lengths):
        is_tiny = max(shape) < start + min(effort.shapes - 1, 3) * spacing
        if _affordable(contract, effort, max(shape)) > effort.pairs_to**2:
            takes_all = is_tiny and _cost(contract, start) <= _CHEAP
            yield from (Case(name, shape) for name in (names if takes_all else ("uniform", "all-maximum")))
    others = itertools.cycle(names)
    for n in range(1, effort.lengths_to + 1):
        for name in ("uniform", "all-maximum", *(["alternating"] if "alternating" in names else [])):
            yield Case(name, (n, n))
        yield Case(next(others), (n, n * 2 // 3))


def _size_classes(
    contract: Contract, effort: Effort, names: Sequence[str], rng: np.random.Generator
) -> Iterator[Case]:
    rotation = itertools.cycle(names)
    ceiling = 8
    while ceiling * 2 <= contract.max_len:
        is_cheap = _cost(contract, ceiling) <= _CHEAP
        shapes = effort.shapes if is_cheap else max(1, effort.shapes // 4)
        # The classes below the limit share one budget, which halves with each step down in cost.
        count = min(len(names), effort.budget // (2 * _cost(contract, ceiling)))
        for variant in range(shapes):
            for name in itertools.islice(rotation, count):
                n, m = (int(length) for length in rng.integers(ceiling // 2 + 1, ceiling + 1, 2))
                lopsided = max(1, round(m ** rng.random()))
                yield Case(name, ((n, m), (n, n), (n, lopsided), (lopsided, m))[variant % 4], variant)
        ceiling *= effort.class_step


def _boundaries(contract: Contract, effort: Effort) -> Iterator[Case]:
    """Every transform size, filled exactly, one short, and one over."""
    for bits in range(2, min(2 * contract.max_len, effort.boundaries_to).bit_length()):
        size, half = 1 << bits, 1 << (bits - 1)
        shapes = [(half + 1, half + 1), (half + 1, half), (half, half), (size, 2), (1, size + 1)]
        shapes += [(half + 2, half + 1), (size - 1, size - 1), (3, size - 1)]
        shapes.append((size - half // 2, half // 2 + 2))
        if contract.signature.is_transform:
            awkward = [int(gmpy2.prev_prime(size)), 3 * half // 2]
            awkward += [_power_below(prime, size) for prime in (3, 5, 7)]
            shapes += [(n, n) for n in awkward]
        count = min(effort.shapes * 4, _affordable(contract, effort, 8 * half))
        yield from (Case("uniform", shape) for shape in shapes[:count])


def _power_below(base: int, ceiling: int) -> int:
    return base * _power_below(base, ceiling // base) if base <= ceiling else 1


def _at_limit(contract: Contract, effort: Effort, names: Sequence[str]) -> Iterator[Case]:
    top = contract.max_len
    count = _affordable(contract, effort, top)
    full = ((top,) * contract.dims,) * len(contract.signature.vectors) if contract.dims > 1 else ()
    vital = OPERATIONS[contract.op].needs_the_limit
    for variant in range(effort.shapes if _cost(contract, top) <= _CHEAP else max(1, effort.shapes // 4)):
        yield from (Case(name, (top, top), variant, axes=() if variant else full) for name in names[:count])
    yield from (Case(name, (top, top), axes=full) for name in names[count:] if name.startswith(vital))
    uneven = [(top, top - 1), (top - 1, top - 1), (top // 2 + 1, top)]
    for index, short in enumerate(_SHORT_SIDES):
        uneven += [(top, short), (short, top)][:: 1 if index % 2 else -1]
    spare = min(count // 4, effort.shapes * 5)
    # The ends of the list are the least alike, so a small budget takes from both.
    for shape in (uneven[3:5] + uneven[:3] + uneven[:4:-1])[:spare]:
        yield Case("uniform" if min(shape) < 17 or min(shape) > top // 2 else "near-maximum", shape)
