"""What to say where the contract may not be the one that the user meant.

A hint is a nearby contract that the kernel was seen to pass. It must not talk a fault away, so the kernel
must be wrong on ordinary inputs of the kind that the hint reads otherwise or rules out, not just on a few.
"""

import functools
import itertools
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from polycheck.base.errors import PolycheckError
from polycheck.base.notation import format_number
from polycheck.base.vectors import as_vector
from polycheck.checking.engine import Task, run_task
from polycheck.checking.inference.lengths import length_flags
from polycheck.checking.inference.moduli import modulus_seen
from polycheck.checking.inference.probing import Prober, sample
from polycheck.checking.inference.recognition import recognised
from polycheck.checking.inference.strangers import stranger
from polycheck.checking.settings import Settings
from polycheck.contract import DEFAULT_MOD, Call, Contract, expand_options
from polycheck.contract.options import DEFAULT_RANGE
from polycheck.failures.witness import Witness
from polycheck.impls.kernel import Kernel
from polycheck.impls.selection import as_flags, held_to
from polycheck.properties.inputs.lengths import length_at_most, shape_of
from polycheck.properties.judging.tolerances import unit_roundoff

Flags = Mapping[str, Any]
_LONGEST = {1: 128, 2: 16, 3: 8}  # That a hint is confirmed to, by the number of dimensions.
_LONGEST_BITS = 4096
_ORDINARY = (16, 8)  # Lengths that suit nearly every kernel.
_BUDGET, _A_CONFIRMATION = 3000, 500  # In calls.
_MOST_FLAGS = 4
_SLIGHT = 1e-2  # A relative error that rounding could have grown to.
_OF_ONE_OPERATION = ("op", "wrap", "query_range")


@dataclass(frozen=True)
class _Reading:
    """Some alternatives, of which one may be combined with one of any other reading."""

    choices: tuple[Flags, ...]
    is_warranted: Callable[["_Search"], bool] = lambda search: search.is_ordinarily_wrong


def _any_of(name: str, *values: Any) -> tuple[Flags, ...]:
    return tuple({name: value} for value in values)


_READINGS = (
    _Reading(_any_of("unreduced", True), lambda search: search.is_ordinarily_unreduced),
    _Reading(_any_of("input_order", "bit-reversed")),
    # Another root or sign only permutes the outputs, so any order would excuse it.
    _Reading(_any_of("order", "any"), lambda search: search.is_ordinarily_wrong and search.is_root_free),
    _Reading(_any_of("root", "any"), lambda search: search.failing.length <= 16),
    _Reading(
        (
            *_any_of("round_trip_scale", "n", "n/2", 2**16, 2**32),
            {"scale": "2", "round_trip_scale": "2n"},
        ),
        lambda search: search.is_ordinarily_wrong_back,
    ),
    _Reading(
        (
            *_any_of("mode", "same", "valid", "same-late", "head-first", "head-second"),
            *_any_of("wrap", "negacyclic", "cyclic"),
        )
    ),
    _Reading(_any_of("correlate", True)),
    _Reading(_any_of("first_node", 1)),
    _Reading(_any_of("coefficients", "highest-first")),
    _Reading(_any_of("constant_term", 1), lambda search: search.never_takes(_starting_with_4)),
    _Reading(
        _any_of("unsigned", True), lambda search: search.never_takes(_negated) or search.stops_at_a_sign
    ),
    _Reading(_any_of("range", (0, DEFAULT_RANGE[1])), lambda search: search.takes_only_naturals),
    _Reading(_any_of("top_nonzero", True), lambda search: search.never_takes(_top_zero, must_stop=True)),
    _Reading(_any_of("twiddles", "recurrence"), lambda search: search.may_drift),
)


@dataclass(frozen=True)
class Hint:
    sentence: str
    flags: Flags = field(default_factory=dict)
    kernel: Kernel | None = None  # Held to those flags, if some of the check is still to be done.


def hint_for(task: Task, witness: Witness, earlier: Flags) -> Hint | None:
    """`earlier` are the flags of a hint that the task's kernel is already held to."""
    with suppress(PolycheckError), Prober(task.kernel.under(()), task.settings.limits, _BUDGET) as prober:
        return _Search(task, witness.contract, witness.calls[-1], prober, earlier).hint()
    return None


class _Search:
    def __init__(self, task: Task, contract: Contract, failing: Call, prober: Prober, earlier: Flags) -> None:
        self.failing: Call = failing
        self.earlier = earlier
        self._task, self._prober = task, prober
        self._contract, self._typed = contract, dict(task.kernel.stated or {})
        self._stated = expand_options(self._typed)
        self._confirmed_to = 0

    def hint(self) -> Hint | None:
        if self._prober.passes(self.failing, self._contract):
            return None  # It fails by chance, or after other calls.
        for recognition in [{}] if self.earlier else self._recognitions():
            for reading in self._readings(recognition):
                if self._prober.is_spent:
                    return None
                with suppress(PolycheckError):
                    if hint := self._tried({**recognition, **reading}):
                        return hint
        return self._stranger() if self.is_ordinarily_wrong else None

    @functools.cached_property
    def is_ordinarily_wrong(self) -> bool:
        return not self._is_ordinarily_right(self._contract)

    @property
    def is_ordinarily_wrong_back(self) -> bool:
        if not self._task.kernel.has_inverse:
            return False
        call = sample(self._contract, _ORDINARY[0], inverse=True)
        return not self._prober.passes(call, self._contract)

    @property
    def is_ordinarily_unreduced(self) -> bool:
        """A last subtraction that is seldom missed is a fault; one that is always left out is a design."""
        if self._contract.mod is None:
            return False
        # A transform with conventions of its own is a step in some larger routine, which may reduce later.
        if self._contract.signature.is_transform and (self.earlier or self.is_ordinarily_wrong):
            plain = sample(self._contract, _ORDINARY[0])
            return self._share_unreduced(self._contract, self.failing, plain) > 0
        main = self._task.kernel.contracts_for(self._contract.op)[0]
        others = [self._prober.fitted(_capped(main))] if main.mod not in (None, self._contract.mod) else []
        return all(self._share_unreduced(contract) > 1 / 8 for contract in (self._contract, *others))

    def _share_unreduced(self, fitted: Contract, *more: Call) -> float:
        calls = [sample(fitted, _ORDINARY[0], family="uniform", variant=turn) for turn in range(4)]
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
        if self._contract.domain != "float" or not is_radix_2:
            return False
        error = self._prober.attempt(self.failing, self._contract).judgement.error
        return error is not None and error * unit_roundoff(self._contract) < _SLIGHT

    @property
    def stops_at_a_sign(self) -> bool:
        is_negative = any(vector[0] < 0 for vector in self.failing.vectors)
        return is_negative and self._prober.attempt(self.failing, self._contract).symptom == "exception"

    @property
    def takes_only_naturals(self) -> bool:
        """Nobody asked for the negative values that it is wrong on."""
        is_assumed = self._contract.domain == "integer" and self._contract.range == DEFAULT_RANGE
        return is_assumed and not self.is_ordinarily_wrong and self.never_takes(_first_negated)

    def never_takes(self, spoil: Callable[[Call], Call | None], must_stop: bool = False) -> bool:
        """Whether it is wrong on every ordinary input that has been spoilt in this way."""
        calls = [spoil(sample(self._contract, n, variant=n)) for n in (24, *_ORDINARY)]
        attempts = (self._prober.attempt(call, self._contract) for call in calls if call)
        is_inside = all(call and self._contract.admits(call) for call in calls)
        return is_inside and all(a.outcome.mishap if must_stop else a.symptom for a in attempts)

    def _recognitions(self) -> Iterator[Flags]:
        """Nothing; then what would have been inferred, if that differs from what was stated."""
        contract, prober = self._contract, self._prober
        yield {}
        if self._task.kernel.takes_modulus and contract.mod is not None and not self.is_ordinarily_wrong:
            return
        if self._task.kernel.needs_modulus and "mod" not in self._stated and contract.mod != DEFAULT_MOD:
            yield {"mod": DEFAULT_MOD}  # Its root may be that of the usual prime, whichever it is given.
        if contract.domain in ("integer", "rational", "modular") and "modular" in contract.signature.domains:
            like = sample(contract, _ORDINARY[1])
            modulus = modulus_seen(lambda call: prober.answer(call, contract), like)
            if modulus not in (None, contract.mod):
                yield {"mod": modulus}
        if self.is_ordinarily_wrong:
            kept = {name: value for name, value in self._typed.items() if name in ("max_len", "dims")}
            guess = recognised(prober, kept, for_a_hint=True)
            is_same_op = guess.options.get("op") == contract.op
            now = vars(contract) if is_same_op or "mod" in self._stated else {}
            flags = {name: value for name, value in guess.options.items() if value != now.get(name)}
            is_stated = any(name in self._stated for name in flags.keys() - {"op", "mod", "max_len"})
            if (guess.is_right or "min_len" in flags) and flags.keys() - {"mod"} and not is_stated:
                yield flags

    def _readings(self, recognition: Flags) -> Iterator[Flags]:
        """None, each alone, and then in twos and threes."""
        yield {}
        if recognition and self._is_ordinarily_right_with(recognition):
            return
        groups = list(map(self._choices, _READINGS))
        for count in (1, 2, 3):
            for chosen in itertools.combinations(filter(None, groups), count):
                for parts in itertools.product(*chosen):
                    yield {name: value for part in parts for name, value in part.items()}

    def _choices(self, reading: _Reading) -> list[Flags]:
        choices = [c for c in reading.choices if not c.keys() & self._stated.keys() and self._held(c)]
        with suppress(PolycheckError):
            if choices and reading.is_warranted(self):
                return sorted(choices, key=self._fails_unequal_lengths)
        return []

    def _fails_unequal_lengths(self, flags: Flags) -> bool:
        """Parts of a product that are alike on equal lengths differ here."""
        if "mode" not in flags or (kernel := self._held(flags)) is None:
            return False
        fitted = self._prober.fitted(_capped(kernel.contracts[0]))
        return not all(self._prober.passes(sample(fitted, *shape), fitted) for shape in ((9, 16), (16, 9)))

    def _held(self, flags: Flags) -> Kernel | None:
        stated, inferred = self._typed, self._task.kernel.inferred
        if "op" in flags:  # What was inferred of the old operation no longer holds.
            stated = {name: value for name, value in self._stated.items() if name not in _OF_ONE_OPERATION}
            inferred = {}
        with suppress(PolycheckError):
            held = held_to(self._prober.kernel, {**inferred, **expand_options(stated), **flags})
            return held.but(stated={**stated, **flags}, inferred=inferred, lists_lines=False)
        return None

    def _tried(self, flags: Flags) -> Hint | None:
        """The hint, if the kernel passes with these flags, and with what it then turns out to need."""
        if (kernel := self._held(flags)) is None:
            return None
        if not flags:
            return self._with_lengths(flags, self._contract, self.failing)
        contract = next((c for c in kernel.contracts if c.mod == self._contract.mod), kernel.contracts[0])
        fitted = self._prober.fitted(_capped(contract, self.failing.length))
        if not self._is_ordinarily_right(fitted):
            return None
        again = self._failing_again(fitted)
        if (failing := again or self._first_failure(kernel)) is None:
            return self._hint(flags, kernel)
        has_got_further = again is None or self.is_ordinarily_wrong
        if has_got_further and len(self.earlier) + len(flags) < _MOST_FLAGS:
            further = self._prober.fitted(_capped(replace(contract, mod=failing.mod), failing.length))
            task = replace(self._task, kernel=kernel)
            return _Search(task, further, failing, self._prober, {**self.earlier, **flags}).hint()
        return self._with_lengths(flags, fitted, failing)

    def _with_lengths(self, flags: Flags, fitted: Contract, failing: Call) -> Hint | None:
        """A length at which even a plain input fails is what a rule on lengths may be about."""
        plain = sample(fitted, *shape_of(failing), inverse=failing.inverse)
        is_a_judge = "max_len" in expand_options({"preset": self._typed.get("preset")})
        if is_a_judge or self._prober.passes(plain, fitted) or failing.size != plain.size:
            return None
        is_companion = bool(flags or self.earlier)
        lengths = length_flags(
            self._prober, fitted, may_be_silent="lengths" not in self._stated, is_companion=is_companion
        )
        if not lengths or "min_len" in lengths.keys() & self._stated.keys():
            return None
        if (kernel := self._held(flags := {**flags, **lengths})) is None:
            return None
        fitted = self._prober.fitted(_capped(kernel.contracts[0], self.failing.length))
        if self._failing_again(fitted):
            return None
        if (further := self._first_failure(kernel)) is None:
            return self._hint(flags, kernel)
        if len(self.earlier) + len(flags) >= _MOST_FLAGS or further.mod != fitted.mod:
            return None
        task = replace(self._task, kernel=kernel)
        return _Search(task, fitted, further, self._prober, {**self.earlier, **flags}).hint()

    def _hint(self, flags: Flags, kernel: Kernel) -> Hint:
        flags, contract = {**self.earlier, **flags}, kernel.contracts[0]
        tried = self._confirmed_to
        is_big = contract.signature.kind == "integer"
        limit = f"{format_number(tried)} bits" if is_big else f"length {format_number(tried)}"
        ending = f", tried to {limit}" * (tried < contract.max_len)
        is_done = not ending and self._task.settings.effort == "quick"
        sentence = f"with `{as_flags(flags)}` it passes the quick checks{ending}"
        return Hint(sentence, flags, None if is_done else kernel)

    def _affordable(self, contract: Contract) -> Contract:
        """As far as a hint is confirmed. The check itself then goes on to the whole length."""
        capped = _capped(contract)
        if not self._prober.is_slow:
            return capped
        return replace(contract, max_len=length_at_most(contract, max(_ORDINARY[0], capped.max_len // 4)))

    def _is_ordinarily_right_with(self, flags: Flags) -> bool:
        kernel = self._held(flags)
        return bool(kernel and self._is_ordinarily_right(self._prober.fitted(_capped(kernel.contracts[0]))))

    def _is_ordinarily_right(self, fitted: Contract) -> bool:
        is_big = fitted.signature.kind == "integer"
        calls = (sample(fitted, n * (1 + is_big), variant=n) for n in _ORDINARY)
        return any(self._prober.passes(call, fitted) for call in calls)

    def _failing_again(self, fitted: Contract) -> Call | None:
        """The witness, if it lies inside the new contract too and still fails."""
        call = self.failing
        if call.op != fitted.op:
            return None
        call = replace(call, mod=fitted.mod, wrap=fitted.wrap, mode=fitted.mode)
        is_inside = call.dtype == fitted.dtype and fitted.admits(call)
        return call if is_inside and not self._prober.passes(call, fitted) else None

    def _first_failure(self, kernel: Kernel) -> Call | None:
        """From the quick checks. Raises PolycheckError if they neither pass nor give a failing call."""
        if self._prober.is_spent:
            raise PolycheckError("too many contracts have been tried")
        self._prober.spend(_A_CONFIRMATION)
        capped = kernel.under([self._affordable(contract) for contract in kernel.contracts])
        self._confirmed_to = capped.contracts[0].max_len
        settings = Settings("quick", 0, self._task.settings.limits, investigates=False)
        result = run_task(Task(capped, capped.contracts[0].op, settings))
        if result.verdict == "pass":
            return None
        if result.failures and (witness := result.failures[0].smallest):
            return witness.calls[-1]
        raise PolycheckError("the quick checks did not pass")

    def _stranger(self) -> Hint | None:
        real = self._held({"op": "rdft"}) if self._contract.op == "dft" else None
        for contract in (self._contract, *(real.contracts if real else ())):
            with suppress(PolycheckError):
                if sentence := stranger(self._prober, contract):
                    return Hint(sentence)
        return None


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


def _capped(contract: Contract, at_least: int = 0) -> Contract:
    longest = _LONGEST_BITS if contract.signature.kind == "integer" else _LONGEST[contract.dims]
    return replace(contract, max_len=length_at_most(contract, max(longest, at_least)))
