"""The operand lengths that a contract allows."""

import bisect
import functools
from collections.abc import Sequence

from polycheck.contract import Call, Contract


@functools.lru_cache(maxsize=256)
def allowed_lengths(contract: Contract) -> Sequence[int]:
    """In ascending order."""
    every = contract.length_rules.between(contract.min_len, contract.max_len)
    if contract.signature.is_transform and contract.mod is not None:
        multiple = (contract.mod - 1) * (contract.convention.block or 1)
        return [n for n in every if multiple % n == 0 and contract.allows_length(n)]
    return every


def length_at_most(contract: Contract, wanted: int) -> int:
    """The longest allowed length up to `wanted`, or the shortest of all."""
    return _at_most(allowed_lengths(contract), wanted)


def _at_most(lengths: Sequence[int], wanted: int) -> int:
    return lengths[max(bisect.bisect_right(lengths, wanted) - 1, 0)]


def length_at_least(contract: Contract, wanted: int) -> int:
    """The shortest allowed length from `wanted` on, or the longest of all."""
    lengths = allowed_lengths(contract)
    return lengths[min(bisect.bisect_left(lengths, wanted), len(lengths) - 1)]


def has_two_lengths(contract: Contract) -> bool:
    """Whether a call has two lengths that are free of each other."""
    signature = contract.signature
    if signature.count:
        return not contract.length_rules.equal
    return (
        len(signature.vectors) == 2
        and not signature.has_nodes
        and not (contract.wrap or contract.length_rules.equal)
    )


def lengths_of(call: Call) -> tuple[int, ...]:
    """Of each vector, and the count of values asked for if the operation has one."""
    return (*call.extents, *(call.args[-1:] if call.signature.count else ()))


def shape_of(call: Call) -> tuple[int, int]:
    lengths = lengths_of(call)
    return lengths[0], lengths[-1]


def next_power_of_two(n: int) -> int:
    return 1 << (n - 1).bit_length()


def snap(contract: Contract, shape: tuple[int, int]) -> tuple[int, int]:
    return snap_to(allowed_lengths(contract), has_two_lengths(contract), shape)


def snap_to(lengths: Sequence[int], may_differ: bool, shape: tuple[int, int]) -> tuple[int, int]:
    n, m = _at_most(lengths, shape[0]), _at_most(lengths, shape[1])
    return (n, m) if may_differ else (max(n, m),) * 2
