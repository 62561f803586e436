"""Which operation a kernel computes, and the rest of its contract, wherever they were not stated."""

import itertools
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from polycheck.base.errors import PolycheckError
from polycheck.base.notation import parse_integer
from polycheck.checking.inference.guessing import USUAL_LENGTH, Guess, contract_under, guess_as, in_some_field
from polycheck.checking.inference.probing import Prober, sample
from polycheck.contract import DEFAULT_MOD, SIGNATURES, Contract, expand_options
from polycheck.impls.builtin.parts.base import Builtin
from polycheck.impls.external.programs.program import ProgramKernel
from polycheck.impls.external.python.direct import PYTHON_2
from polycheck.impls.external.python.function import PythonKernel
from polycheck.impls.kernel import Kernel
from polycheck.impls.runner import Limits
from polycheck.impls.selection import as_flags, held_to

INFERRED = "inferred "  # How its note begins.
_SMALL_PRIMES = (12289, 257)
_PATIENCE = 1.0  # Seconds.
_NAMES = {
    "convolve": "conv|mul|prod",
    "multiply": "mul|karatsuba|toom|bigint",
    "ntt": "ntt",
    "rdft": "r(eal_?)?[fd]ft|r2c|fftr|real",
    "dft": "[fd]ft",
    "lagrange": "lagr|(?<![a-z])lag_",
    "lagrange-consecutive": "lagr|consec",
    "interpolate": "interp",
    "evaluate": "eval|horner|polyval",
    "shift": "shift",
    "series-inv": "inv|recip",
    "series-log": "log|(?<![a-z])ln",
    "series-exp": "exp",
    "series-sqrt": "sqrt",
    "series-pow": "pow",
}


def with_inferred(kernel: Kernel, options: Mapping[str, Any], limits: Limits | None = None) -> Kernel:
    """As `held_to`, but what neither the options nor the kernel state is learnt from its answers."""
    if isinstance(kernel, Builtin) or kernel.unavailable or (kernel.contracts and kernel.stated is None):
        return held_to(kernel, options)
    given = {name: value for name, value in options.items() if value is not None}
    stated = expand_options({**(kernel.stated or {}), **given})
    if "op" in stated and stated["op"] not in SIGNATURES:
        return held_to(kernel, options)
    kernel = kernel.as_it_is_now()  # The calls below may leave state in a closure.
    with Prober(kernel.under(()), limits or Limits()) as prober:
        guess = recognised(prober, stated)
    if prober.costly and not guess.is_right and kernel.needs_modulus and "mod" not in stated:
        _ask_for_a_modulus(kernel, stated, prober.limits)
    found = guess.options
    if "max_len" in found and parse_integer(stated.get("max_len", found["max_len"])) != found["max_len"]:
        del found["min_len"]
    found = {name: value for name, value in found.items() if name not in stated}
    if found in ({}, {"op": "convolve"}):
        held = held_to(kernel, options)
    else:
        held = held_to(kernel.under(()), {**(kernel.stated or {}), **given}, found)
    shown = {**(found if not stated else {}), **held.inferred}
    return held.but(notes=(*held.notes, INFERRED + as_flags(shown))) if shown else held


def _ask_for_a_modulus(kernel: Kernel, stated: Mapping[str, Any], limits: Limits) -> None:
    """A search for a root by trial takes as long as the modulus is large, and nobody asked for large ones."""
    for mod in _SMALL_PRIMES:
        with Prober(kernel.under(()), limits) as prober:
            guess = recognised(prober, {**stated, "mod": mod})
        if guess.is_right:
            raise PolycheckError(
                f"{kernel.name} ran out of time or memory on a short input modulo {DEFAULT_MOD}, and is "
                f"right on one modulo {mod}; pass --mod with the moduli that it is meant for"
            )


def recognised(prober: Prober, stated: Mapping[str, Any], for_a_hint: bool = False) -> Guess:
    """The likeliest reading of a kernel that is right under none, so that its faults are then found.

    Unless `for_a_hint`, raises PolycheckError if it can be called neither as its name says nor otherwise.
    """
    kernel, guesses = prober.kernel, list[Guess]()
    ops = _candidates(kernel, stated)
    callable_as = set(ops)
    for op in ops:
        # One that takes complex values and gives every bin is no real transform, even if it drops a part.
        is_complex = any(guess.options["op"] == "dft" and guess.is_telling for guess in guesses)
        if op == "rdft" and is_complex and not _may_have_been_paired(kernel, for_a_hint):
            continue
        try:
            guess = _at_zero(prober, {**stated, "op": op})
            guess = guess or guess_as(prober, {**stated, "op": op}, is_only="op" in stated)
        except PolycheckError:  # The check says why, if this operation is the likeliest.
            callable_as.discard(op)
            continue
        if guess and op == "dft" and guess.options.get("max_len") == 2 and "rdft" in ops:
            guesses.append(replace(guess, is_telling=False))  # At this length the two are the same.
            continue
        if guess and (guess.is_right or (guess.is_telling and op == "convolve")):
            return guess
        guesses += [guess] if guess else []
    if not guesses and (of_arrays := _of_arrays(prober, stated, ops)):
        return of_arrays
    if "op" in stated:
        return guesses[0] if guesses else Guess()
    named = [op for op in _NAMES if _is_named(kernel, op) and _could_be(kernel, {**stated, "op": op})]
    if named and not for_a_hint and isinstance(kernel, PythonKernel) and not guesses:
        _require_a_call(prober, {**stated, "op": next((op for op in named if op in ops), named[0])})
    if named and isinstance(kernel, PythonKernel) and not {*named} & callable_as:
        return Guess({"op": named[0]})  # It cannot be called as what its name says, and is told so.
    if guesses:
        return max(guesses, key=lambda guess: (guess.options["op"] in named, "mod" in guess.options))
    # It answered nothing, so only its name and its types speak. A Python function has no types to speak of.
    typed = [] if isinstance(kernel, PythonKernel) else [op for op in ops if op in kernel.likely_ops]
    likely = [op for op in [*named, *typed] if op in ops and contract_under(kernel, {**stated, "op": op})]
    likely = likely or typed  # The check then says why that has no contract, such as for want of a modulus.
    return Guess({"op": likely[0]} if likely and kernel.likely_ops else {})


def _at_zero(prober: Prober, stated: Mapping[str, Any]) -> Guess | None:
    """Secret sharing interpolates at 0 alone, and takes no query."""
    kernel, at_zero = prober.kernel, {"query_range": (0, 0)}
    if stated["op"] != "lagrange" or "query_range" in stated or not isinstance(kernel, PythonKernel):
        return None
    binding = kernel.binding("lagrange", True)
    contract = contract_under(kernel, {**stated, **at_zero}) if binding and binding.calls_answer else None
    if contract is None:
        return None
    call = sample(contract, USUAL_LENGTH)
    with suppress(PolycheckError):
        prober.answer(replace(call, args=(*call.args[:2], 1)), contract)
        return None
    guess = guess_as(prober, {**stated, **at_zero}, is_only=False)
    return guess and replace(guess, options=guess.options | at_zero)


def _may_have_been_paired(kernel: Kernel, for_a_hint: bool) -> bool:
    """A native function's reals are made complex by us, so complex answers say nothing of it."""
    is_coded = kernel.target is not None and kernel.target.call is not None
    is_native = not isinstance(kernel, PythonKernel | ProgramKernel)
    return is_native and (for_a_hint or is_coded or _is_named(kernel, "rdft"))


def _require_a_call(prober: Prober, options: Mapping[str, Any]) -> None:
    """What keeps it from being called matters more than a modulus that is still unknown."""
    if contract_under(prober.kernel, options) is None and (contract := in_some_field(prober.kernel, options)):
        with prober.kernel.under([contract]).open(prober.limits) as runner:
            runner.run(sample(contract, USUAL_LENGTH), _PATIENCE)


def _of_arrays(prober: Prober, stated: Mapping[str, Any], ops: Sequence[str]) -> Guess | None:
    """A Python function that answers no flat operand may want more dimensions."""
    if "dims" in stated or not isinstance(prober.kernel, PythonKernel):
        return None
    wrong = None
    for dims, op in itertools.product((2, 3), ops):
        try:
            guess = guess_as(prober, {**stated, "op": op, "dims": dims}, is_only=False)
        except PolycheckError as error:
            guess = Guess({"op": op}) if PYTHON_2 in str(error) else None  # The check will say so.
        if guess and guess.is_right:
            return replace(guess, options=guess.options | {"dims": dims})
        wrong = wrong or (guess and replace(guess, options=guess.options | {"dims": dims}))
    return wrong


def _could_be(kernel: Kernel, options: Mapping[str, Any]) -> bool:
    return bool(contract_under(kernel, options) or in_some_field(kernel, options))


def _candidates(kernel: Kernel, stated: Mapping[str, Any]) -> list[str]:
    if "op" in stated:
        return [stated["op"]]
    likely = kernel.likely_ops
    ops = list(likely or SIGNATURES)
    if isinstance(kernel, ProgramKernel) and not likely:  # Each operation costs a search for the layout.
        ops = [
            op for op in ops if op in ("convolve", "lagrange") or _is_named(kernel, op) or kernel.has_inverse
        ]
    ops = [op for op in ops if SIGNATURES[op].is_transform or not kernel.under([Contract(op, 1)]).has_inverse]
    # A product is often named after its transform, so a name does not outrank the likeliest.
    return sorted(ops, key=lambda op: (op not in ops[:1], not _is_named(kernel, op)))


def _is_named(kernel: Kernel, op: str) -> bool:
    name = re.split(r"[/\\]|(?<!:):(?!:)", kernel.name)[-1]
    return bool(re.search(_NAMES.get(op, op), name, re.IGNORECASE))
