"""Working out a transform's convention from its answers, and putting it into words."""

import contextlib
import itertools
import math
from dataclasses import replace

from polycheck.base.vectors import Vector
from polycheck.contract import Contract, Convention
from polycheck.contract.convention import ANY, LearntOrders
from polycheck.impls.runner import Runner
from polycheck.properties.inputs.lengths import allowed_lengths
from polycheck.properties.judging import packings, transforms
from polycheck.properties.judging.inference import over_complex, over_primes
from polycheck.properties.judging.inference.probing import Stopped

_LARGEST_NAMED_GENERATOR = 100
_MOST_ORDERS_LEARNT = 128  # Of the shortest lengths; the powers of two and the longest come on top.


def infer_convention(runner: Runner, contract: Contract) -> Contract:
    """The contract with every unpinned part of its convention filled in.

    A kernel that fits no convention gets the usual one, which the checks then show it to break. It keeps
    its own scale, if its answers' energy shows one.
    """
    contract = replace(contract, convention=replace(contract.convention, learnt=None))
    try:
        found = (over_primes if contract.mod else over_complex).inferred(runner, contract)
    except Stopped:
        return usual_convention(contract)
    return _completed(contract, found, runner)


def usual_convention(contract: Contract) -> Contract:
    """The contract with NumPy's choices, or the textbook NTT's, wherever nothing is pinned."""
    return _completed(contract, None, None)


def convention_at(runner: Runner, contract: Contract, n: int) -> Convention | None:
    """The convention that the kernel seems to follow at length n, whatever is pinned or was inferred."""
    free = replace(contract, convention=Convention(input_order=contract.convention.input_order))
    with contextlib.suppress(Stopped):
        return (over_primes.convention_at if contract.mod else over_complex.convention_at)(runner, free, n)
    return None


def impulse_response(runner: Runner, contract: Contract, n: int, index: int) -> Vector | None:
    """An NTT's answer to a unit impulse."""
    with contextlib.suppress(Stopped):
        return over_primes.impulse_response(runner, contract, n, index)
    return None


def describe(contract: Contract) -> str:
    convention, mod = contract.convention, contract.mod
    if convention.any_root:
        parts = ["a root of its own at each length"]
    elif convention.order == ANY:
        parts = []
    else:
        parts = [f"sign {convention.sign or -1:+d}" if mod is None else _describe_root(contract, mod)]
    parts.append(f"scale {describe_scale(convention.scale or '1', mod)}")
    if contract.signature.takes_real:
        parts.append(packings.DESCRIPTIONS[convention.packing or "half"])
    else:
        parts.append(f"{convention.order} order")
    if convention.input_order != "natural":
        parts.append(f"input in {convention.input_order} order")
    if mod is not None and (convention.negacyclic or (convention.coset or 1) == 1):
        parts.append("negacyclic" if convention.negacyclic else "cyclic")
    if (convention.coset or 1) != 1:
        parts.append(f"on the coset of {convention.coset}")
    if (convention.block or 1) > 1:
        parts.append(f"incomplete (blocks of {convention.block})")
    if convention.round_trip_scale != "1":
        parts.append(f"round trip scaled by {describe_scale(convention.round_trip_scale, mod)}")
    return ", ".join(parts)


def describe_scale(scale: str, mod: int | None) -> str:
    if mod is None or scale == "1" or not scale.isdecimal():
        return scale
    exponent = over_primes.montgomery_exponent(int(scale), mod)
    return scale if exponent is None else f"2^{exponent} (a Montgomery factor)"


def same_convention(first: Contract, second: Contract) -> bool:
    """Whether both mean the same transform at the lengths that they share, but for what is left free."""
    if _without_root(first.convention) != _without_root(second.convention):
        return False
    mod, roots = first.mod, (first.convention.root, second.convention.root)
    if mod is None or roots[0] is None or roots[1] is None or first.convention.is_learnt:
        return True
    left, right = transforms.order_of(roots[0], mod), transforms.order_of(roots[1], mod)
    longest = min(first.max_len, second.max_len)
    shared = math.gcd(left, right)
    if first.lengths == "pow2":
        shared = math.gcd(shared, transforms.root_order_needed(first.convention, longest))
    return pow(roots[0], left // shared, mod) == pow(roots[1], right // shared, mod)


def _without_root(convention: Convention) -> Convention:
    # A stored contract leaves out a round trip of 1, which in fixed point is read back as "infer it".
    round_trip = "1" if convention.round_trip_scale == ANY else convention.round_trip_scale
    return replace(
        convention, root=None, learnt=None, coset=convention.coset or 1, round_trip_scale=round_trip
    )


def _completed(contract: Contract, found: Convention | None, runner: Runner | None) -> Contract:
    if contract.mod is None:
        fitted = replace(
            contract,
            convention=over_complex.usual(replace(contract, convention=found or contract.convention)),
        )
    else:
        fitted = over_primes.completed(contract, found, runner, contract.mod)
    if runner and fitted.convention.is_learnt:
        fitted = replace(fitted, convention=replace(fitted.convention, learnt=_orders(runner, fitted)))
    return fitted if contract.mod is None else over_primes.with_round_trip(fitted, runner, contract.mod)


def _orders(runner: Runner, contract: Contract) -> LearntOrders:
    lengths, block = allowed_lengths(contract), contract.convention.block or 1
    if not contract.convention.any_root:
        binary = (1 << bits for bits in range(contract.max_len.bit_length()))
        lengths = sorted(
            {*lengths[:_MOST_ORDERS_LEARNT], *filter(contract.allows_length, binary), lengths[-1]}
        )
    orders = {}
    with contextlib.suppress(Stopped):
        for n in (n for n in lengths if n > block):
            order = (over_primes if contract.mod else over_complex).order_at(runner, contract, n)
            if order is not None:
                orders[n // block] = order
    return LearntOrders.of(orders)


def _describe_root(contract: Contract, mod: int) -> str:
    root = contract.convention.root or 1
    order = transforms.order_of(root, mod)
    divisor = transforms.root_order_needed(contract.convention, contract.max_len) / contract.max_len
    size = "n" if divisor == 1 else f"{divisor:g}n" if divisor > 1 else f"(n/{1 / divisor:g})"
    if contract.min_len < contract.max_len and order > 2:
        for generator, sign in itertools.product(range(2, _LARGEST_NAMED_GENERATOR), (1, -1)):
            if generator % mod and pow(generator, sign * (mod - 1) // order, mod) == root:
                return f"root {generator}^({'-' if sign < 0 else ''}(p-1)/{size})"
    return f"root {root} of order {order}"
