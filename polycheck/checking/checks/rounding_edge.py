"""A product made in floats goes wrong first at the contract's edge, and only for some of the values there."""

import functools
import math
from collections.abc import Iterable, Sequence

from polycheck.base.notation import format_number
from polycheck.base.vectors import magnitude
from polycheck.checking.checker import Checker
from polycheck.checking.checks.base import Check, Part, is_stateless
from polycheck.contract import Call, Contract
from polycheck.impls.builtin.parts.base import Builtin
from polycheck.impls.kernel import Kernel
from polycheck.properties.inputs import Effort, Space

# Bits of the largest sum at which a float, and a double or long double, may begin to round wrongly.
_NEAR_SINGLE = range(19, 27)
_NEAR_DOUBLE = range(41, 67)
_NEAR_SPLIT = range(45, 67)  # The same for residues that are split in halves.
_CALLS_A_PART = 2


def _sum_bits(contract: Contract, halves: bool = False) -> int:
    return int(contract.max_len * abs(Space.of(contract).extreme) ** (1 if halves else 2)).bit_length()


def _is_near_limit(contract: Contract) -> bool:
    if _sum_bits(contract) in _NEAR_DOUBLE:
        return True
    return (
        _sum_bits(contract, halves=True) in _NEAR_SPLIT
        if contract.mod
        else _sum_bits(contract) in _NEAR_SINGLE
    )


def _applies(kernel: Kernel, contract: Contract, peers: Sequence[Kernel]) -> bool:
    if contract.op != "convolve" or contract.domain not in ("integer", "modular"):
        return False
    if isinstance(kernel, Builtin) and ("range" in kernel.assumed or contract in type(kernel).contracts):
        return False  # Its own range is proven.
    return contract.gives_polynomial and (_is_near_limit(contract) or not contract.mod)


def _parts(checker: Checker, contract: Contract, effort: Effort) -> list[Part]:
    count = min(4 * effort.shapes, effort.budget // (8 * contract.max_len)) if _is_near_limit(contract) else 1
    count, size = max(1, count), 2 * contract.max_len
    step = min(_CALLS_A_PART, count) if is_stateless(checker) else count
    runs = [range(count)[start : start + step] for start in range(0, count, step)]
    at_edge = [
        Part(functools.partial(_at_edge, run), is_stateless(checker), len(run), len(run) * size, size)
        for run in runs
    ]
    return [Part(_stored), *at_edge, Part(_headroom)]


def _stored(checker: Checker, contract: Contract, effort: Effort) -> None:
    from polycheck.limits import edge

    _test(edge.stored_failures(checker.kernel, checker.settings.out / "precision"), checker, contract)


def _at_edge(turns: range, checker: Checker, contract: Contract, effort: Effort) -> None:
    from polycheck.limits import edge

    _test(edge.calls_at_edge(contract, checker.settings.seed, turns), checker, contract)


def _test(calls: Iterable[Call], checker: Checker, contract: Contract) -> None:
    for call in calls:
        is_same_ring = (call.mod, call.wrap, call.dtype) == (contract.mod, contract.wrap, contract.dtype)
        if is_same_ring and contract.admits(call):
            checker.test(call, contract)


def _headroom(checker: Checker, contract: Contract, effort: Effort) -> None:
    top = abs(Space.of(contract).extreme)
    if not checker.is_unhindered:
        return
    found: list[Call] = []
    if not (contract.mod or contract.wrap) and _sum_bits(contract) in _NEAR_DOUBLE:
        found = _failures_near(checker, contract)
    for call in filter(contract.admits, found):
        checker.test(call, contract)
    if checker.failures:
        return
    level = min((max(map(magnitude, call.args)) for call in found), default=0)
    if level > top:
        checker.notes[
            f"it rounds like a float, with at most {level / top:.3g}x of headroom: at length "
            f"{format_number(contract.max_len)} it is wrong on some values up to {format_number(level)}"
        ] = None
    elif share := checker.tally_of(contract).coverage().worst_share:
        checker.notes[
            f"its floats were up to {share / 2:.2g} from the right integers, and 0.5 rounds wrongly; as "
            f"errors grow with the square of values, that is about {1 / math.sqrt(share):.3g}x of headroom"
        ] = None


def _failures_near(checker: Checker, contract: Contract) -> list[Call]:
    from polycheck.limits.headroom import failures_near
    from polycheck.limits.results import Settings

    ours = checker.settings
    return failures_near(checker.kernel, contract, Settings(ours.seed, ours.effort, ours.limits))


CHECKS = [Check("rounding-edge", applies=_applies, rank=5, parts=_parts)]
