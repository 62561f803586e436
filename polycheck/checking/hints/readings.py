"""The nearby contracts, and the behaviour that warrants trying each.

A hint is a nearby contract that the kernel was seen to pass. It must not talk a fault away, so the kernel
must be wrong on ordinary inputs of the kind that the hint reads otherwise or rules out, not just on a few.
"""

import functools
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from polycheck.base.vectors import as_vector
from polycheck.checking.engine import Task
from polycheck.checking.inference.lengths import is_slight
from polycheck.checking.inference.probing import Prober, sample
from polycheck.contract import Call, Contract, expand_options
from polycheck.contract.options import DEFAULT_RANGE
from polycheck.properties.inputs.lengths import length_at_most

Flags = Mapping[str, Any]
_LONGEST = {1: 128, 2: 16, 3: 8}  # That a hint is confirmed to, by the number of dimensions.
_LONGEST_BITS = 4096
ORDINARY = (16, 8)  # Lengths that suit nearly every kernel.
NATURALS = (0, DEFAULT_RANGE[1])
HINTED_MODES = ("same", "valid", "same-late", "head-first", "head-second")


@dataclass(frozen=True)
class Reading:
    """Some alternatives, of which one may be combined with one of any other reading."""

    choices: tuple[Flags, ...]
    is_warranted: Callable[["Behaviour"], bool] = lambda kernel: kernel.is_ordinarily_wrong


def _any_of(name: str, *values: Any) -> tuple[Flags, ...]:
    return tuple({name: value} for value in values)


READINGS = (
    Reading(_any_of("unreduced", True), lambda kernel: kernel.is_ordinarily_unreduced),
    Reading(_any_of("input_order", "bit-reversed")),
    # Another root or sign only permutes the outputs, so any order would excuse it.
    Reading(_any_of("order", "any"), lambda kernel: kernel.is_ordinarily_wrong and kernel.is_root_free),
    Reading(_any_of("root", "any"), lambda kernel: kernel.failing.length <= 16),
    Reading(
        (
            *_any_of("round_trip_scale", "n", "n/2", 2**16, 2**32),
            {"scale": "2", "round_trip_scale": "2n"},
        ),
        lambda kernel: kernel.is_ordinarily_wrong_back,
    ),
    Reading(
        (
            *_any_of("mode", *HINTED_MODES),
            *_any_of("wrap", "negacyclic", "cyclic"),
        )
    ),
    Reading(_any_of("correlate", True)),
    Reading(_any_of("terms", "at-least"), lambda kernel: kernel.gives_further_terms),
    Reading(_any_of("first_node", 1)),
    Reading(_any_of("coefficients", "highest-first")),
    Reading(_any_of("constant_term", 1), lambda kernel: kernel.never_takes(_starting_with_4)),
    Reading(_any_of("unsigned", True), lambda kernel: kernel.never_takes(_negated) or kernel.stops_at_a_sign),
    Reading(_any_of("range", NATURALS), lambda kernel: kernel.takes_only_naturals),
    Reading(_any_of("range", DEFAULT_RANGE), lambda kernel: kernel.rounds_its_product),
    Reading(_any_of("dtype", "float64"), lambda kernel: kernel.stops_at_integers),
    Reading(_any_of("top_nonzero", True), lambda kernel: kernel.never_takes(_top_zero, must_stop=True)),
    Reading(_any_of("twiddles", "recurrence"), lambda kernel: kernel.may_drift),
)


class Behaviour:
    """Of a kernel on ordinary inputs, under a contract that it fails. `earlier` are flags already hinted."""

    def __init__(self, task: Task, contract: Contract, failing: Call, prober: Prober, earlier: Flags) -> None:
        self.failing: Call = failing
        self.earlier = earlier
        self._task, self._prober = task, prober
        self._contract, self._typed = contract, dict(task.kernel.stated or {})
        self._stated = expand_options(self._typed)

    @functools.cached_property
    def is_ordinarily_wrong(self) -> bool:
        return not self._is_ordinarily_right(self._contract)

    @property
    def is_ordinarily_wrong_back(self) -> bool:
        if not self._task.kernel.has_inverse:
            return False
        call = sample(self._contract, ORDINARY[0], inverse=True)
        return not self._prober.passes(call, self._contract)

    @property
    def is_ordinarily_unreduced(self) -> bool:
        """A last subtraction that is seldom missed is a fault; one that is always left out is a design."""
        if self._contract.mod is None:
            return False
        # A transform with conventions of its own is a step in some larger routine, which may reduce later.
        if self._contract.signature.is_transform and (self.earlier or self.is_ordinarily_wrong):
            plain = sample(self._contract, ORDINARY[0])
            return self._share_unreduced(self._contract, self.failing, plain) > 0
        main = self._task.kernel.contracts_for(self._contract.op)[0]
        others = (
            [self._prober.fitted(capped_contract(main))] if main.mod not in (None, self._contract.mod) else []
        )
        return all(self._share_unreduced(contract) > 1 / 8 for contract in (self._contract, *others))

    def _share_unreduced(self, fitted: Contract, *more: Call) -> float:
        calls = [sample(fitted, ORDINARY[0], family="uniform", variant=turn) for turn in range(4)]
        answers = [self._prober.answer(call, fitted) for call in (*calls, *more)]
        values = [value for answer in answers if answer is not None for value in np.atleast_1d(answer)]
        return sum(not 0 <= value.real < fitted.mod for value in values) / max(1, len(values))

    @property
    def is_root_free(self) -> bool:
        return not self._stated.keys() & {"root", "sign"}

    @property
    def may_drift(self) -> bool:
        """At other lengths than powers of two, an error that grows has other sources."""
        length = self.failing.length
        is_radix_2 = not self._contract.signature.is_transform or length & (length - 1) == 0
        is_float = self._contract.domain == "float"
        return is_float and is_radix_2 and is_slight(self._prober.attempt(self.failing, self._contract))

    @property
    def stops_at_a_sign(self) -> bool:
        is_negative = any(vector[0] < 0 for vector in self.failing.vectors)
        return is_negative and self._prober.attempt(self.failing, self._contract).symptom == "exception"

    @property
    def takes_only_naturals(self) -> bool:
        """Nobody asked for the negative values that it is wrong on."""
        is_assumed = self._contract.domain == "integer" and self._contract.range == DEFAULT_RANGE
        return is_assumed and not self.is_ordinarily_wrong and self.never_takes(_first_negated)

    @property
    def rounds_its_product(self) -> bool:
        """Only its types said that it takes fractions."""
        if (self._contract.op, self._contract.domain) != ("convolve", "float") or "dtype" in self._stated:
            return False
        answer = self._prober.answer(sample(self._contract, ORDINARY[0], family="uniform"), self._contract)
        return answer is not None and np.array_equal(answer, np.round(answer)) and self.is_ordinarily_wrong

    @property
    def gives_further_terms(self) -> bool:
        if self._contract.signature.kind != "series" or "terms" in self._stated:
            return False
        answer = self._prober.answer(self.failing, self._contract)
        return answer is not None and len(answer) > self.failing.output_shape[0]

    @property
    def stops_at_integers(self) -> bool:
        if self._contract.domain not in ("integer", "rational"):
            return False
        return self.never_takes(lambda call: call, must_stop=True)

    def never_takes(self, spoil: Callable[[Call], Call | None], must_stop: bool = False) -> bool:
        """Whether it is wrong on every ordinary input that has been spoilt in this way."""
        calls = [spoil(sample(self._contract, n, variant=n)) for n in (24, *ORDINARY)]
        attempts = (self._prober.attempt(call, self._contract) for call in calls if call)
        is_inside = all(call and self._contract.admits(call) for call in calls)
        return is_inside and all(a.outcome.mishap if must_stop else a.symptom for a in attempts)

    def _is_ordinarily_right(self, fitted: Contract) -> bool:
        is_big = fitted.signature.kind == "integer"
        calls = (sample(fitted, n * (1 + is_big), variant=n) for n in ORDINARY)
        return any(self._prober.passes(call, fitted) for call in calls)


def _negated(call: Call) -> Call | None:
    if call.signature.kind != "integer":
        return None
    return replace(
        call,
        args=tuple(as_vector([sign * abs(int(x[0]))]) for sign, x in zip((-1, 1), call.args, strict=True)),
    )


def _first_negated(call: Call) -> Call | None:
    return replace(call, args=(-abs(call.args[0]), *call.args[1:]), aliased=False)


def _starting_with_4(call: Call) -> Call | None:
    """The constant term that is easiest after 1."""
    return replace(call, args=(as_vector([4, *call.args[0][1:].tolist()]), *call.args[1:]))


def _top_zero(call: Call) -> Call | None:
    first = call.args[0].copy()
    first[-1] = 0
    return replace(call, args=(first, *call.args[1:])) if len(first) > 1 else None


def capped_contract(contract: Contract, at_least: int = 0) -> Contract:
    longest = _LONGEST_BITS if contract.signature.kind == "integer" else _LONGEST[contract.dims]
    return replace(contract, max_len=length_at_most(contract, max(longest, at_least)))
