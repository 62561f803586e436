"""The search for a hint: a nearby contract that the kernel is seen to pass."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

from polycheck.base.errors import PolycheckError
from polycheck.base.notation import format_number
from polycheck.checking.engine import Task, run_task
from polycheck.checking.hints.concessions import CONCESSIONS, Complaint
from polycheck.checking.hints.readings import (
    HINTED_MODES,
    ORDINARY,
    READINGS,
    Behaviour,
    Flags,
    Reading,
    capped_contract,
)
from polycheck.checking.inference.lengths import length_flags
from polycheck.checking.inference.moduli import modulus_seen
from polycheck.checking.inference.probing import Prober, sample
from polycheck.checking.inference.recognition import recognised
from polycheck.checking.inference.strangers import stranger
from polycheck.checking.settings import Settings
from polycheck.contract import DEFAULT_MOD, FLOAT_DTYPES, Call, Contract, expand_options
from polycheck.failures.witness import Witness
from polycheck.impls.kernel import Kernel
from polycheck.impls.selection import as_flags, held_to
from polycheck.properties.inputs.lengths import length_at_most, shape_of

_BUDGET, _A_CONFIRMATION = 3000, 500  # In calls.
_MOST_FLAGS = 4
_MOST_SHORTEST = 8
_OF_ONE_OPERATION = ("op", "wrap", "query_range")


@dataclass(frozen=True)
class Hint:
    sentence: str
    flags: Flags = field(default_factory=dict)
    kernel: Kernel | None = None  # Held to those flags, if some of the check is still to be done.
    provisos: tuple[str, ...] = ()  # Of the concessions among its flags.
    keeps_cause: bool = False

    def __str__(self) -> str:
        unless = " and ".join(dict.fromkeys(self.provisos))
        return self.sentence + f". That asks less of it: this is a fault unless {unless}" * bool(unless)


def hint_for(task: Task, witness: Witness, earlier: Flags, is_costly: bool) -> Hint | None:
    """`earlier` are the flags of a hint that the task's kernel is already held to."""
    with suppress(PolycheckError), Prober(task.kernel.under(()), task.settings.limits, _BUDGET) as prober:
        search = _Search(task, witness.contract, witness.calls[-1], prober, earlier)
        return search.past_the_shortest() if is_costly else search.hint()
    return None


class _Search(Behaviour):
    _confirmed_to = 0

    def hint(self) -> Hint | None:
        if self._prober.passes(self.failing, self._contract):
            return None  # It fails by chance, or after other calls.
        if hint := self._conceded(is_telling=True):
            return hint
        for recognition in [{}] if self.earlier else self._recognitions():
            for reading in self._readings(recognition):
                if self._prober.is_spent:
                    return None
                with suppress(PolycheckError):
                    if hint := self._tried({**recognition, **reading}):
                        return hint
        return self._conceded(is_telling=False) or (self._stranger() if self.is_ordinarily_wrong else None)

    def past_the_shortest(self) -> Hint | None:
        """All that is tried after a hang, which is too dear to repeat. Halving never brings 0 down to 1."""
        if not self._contract.signature.is_transform or self.failing.length > 2 or "min_len" in self._stated:
            return None
        least = 2 * self.failing.length
        while least <= _MOST_SHORTEST and (kernel := self._held({"min_len": least})):
            if (failing := self._first_failure(kernel)) is None:
                return self._hint({"min_len": least}, kernel)
            least = 2 * failing.length
        return None

    def _conceded(self, is_telling: bool) -> Hint | None:
        """The least concession that mends the failure, and then whatever the next failure calls for."""
        longest = self._task.kernel.contracts_for(self._contract.op)[0].max_len
        fitted = replace(self._contract, max_len=longest) if self._contract.mod is None else self._contract
        complaint = Complaint(self._prober, fitted, self.failing, self.earlier, self._fitted_with)
        given = self._stated.keys() - self.earlier.keys() - {"max_len"}
        given |= {"inverse_range"} if "range" in given else set()  # A stated range holds for the inverse too.
        offers = (
            (flags, concession.proviso)
            for concession in CONCESSIONS
            if concession.is_telling == is_telling
            for flags in concession.choices(complaint)
        )
        with suppress(PolycheckError):
            for flags, proviso in offers:
                if not flags.keys() & given and (kernel := self._held(flags)):
                    failing = self._first_failure(kernel)
                    hint = self._beyond(flags, kernel, failing) if failing else self._hint(flags, kernel)
                    return hint and replace(hint, provisos=(proviso, *hint.provisos), keeps_cause=True)
        return None

    def _fitted_with(self, flags: Flags) -> Contract | None:
        if (kernel := self._held(flags)) is None:
            return None
        return self._prober.fitted(capped_contract(kernel.contracts[0], self.failing.length))

    def _beyond(self, flags: Flags, kernel: Kernel, failing: Call) -> Hint | None:
        """For a failure that remains under these flags."""
        contract = next((c for c in kernel.contracts if c.mod == failing.mod), kernel.contracts[0])
        fitted = self._prober.fitted(capped_contract(contract, failing.length))
        task = replace(self._task, kernel=kernel)
        return _Search(task, fitted, failing, self._prober, {**self.earlier, **flags}).hint()

    def _recognitions(self) -> Iterator[Flags]:
        """Nothing; then what would have been inferred, if that differs from what was stated."""
        contract, prober = self._contract, self._prober
        yield {}
        if self._task.kernel.takes_modulus and contract.mod is not None and not self.is_ordinarily_wrong:
            return
        if self._task.kernel.needs_modulus and "mod" not in self._stated and contract.mod != DEFAULT_MOD:
            yield {"mod": DEFAULT_MOD}  # Its root may be that of the usual prime, whichever it is given.
        if contract.domain in ("integer", "rational", "modular") and "modular" in contract.signature.domains:
            like = sample(contract, ORDINARY[1])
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
        if recognition or not self.gives_further_terms:  # A rule on lengths would promise less.
            yield {}
        if recognition and self._is_ordinarily_right_with(recognition):
            return
        groups = list(map(self._choices, READINGS))
        for count in (1, 2, 3):
            for chosen in itertools.combinations(filter(None, groups), count):
                for parts in itertools.product(*chosen):
                    yield {name: value for part in parts for name, value in part.items()}

    def _choices(self, reading: Reading) -> list[Flags]:
        choices = [c for c in reading.choices if not c.keys() & self._stated.keys() and self._held(c)]
        with suppress(PolycheckError):
            if choices and reading.is_warranted(self):
                return choices
        return []

    def _takes_unequal_lengths(self, flags: Flags) -> bool:
        if (fitted := self._fitted_with(flags)) is None:
            return False
        return all(self._prober.passes(sample(fitted, *shape), fitted) for shape in ((9, 16), (16, 9)))

    def _held(self, flags: Flags) -> Kernel | None:
        stated, inferred = self._typed, self._task.kernel.inferred
        if "op" in flags:  # What was inferred of the old operation no longer holds.
            stated = {name: value for name, value in self._stated.items() if name not in _OF_ONE_OPERATION}
            inferred = {}
        if "range" in flags and inferred.get("dtype") in FLOAT_DTYPES:  # Whole ends ask for whole numbers.
            inferred = {name: value for name, value in inferred.items() if name != "dtype"}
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
        fitted = self._prober.fitted(capped_contract(contract, self.failing.length))
        if not self._is_ordinarily_right(fitted) or self._is_unjudged_back(fitted):
            return None
        if "mode" in flags and not self._takes_unequal_lengths(flags):  # On equal ones, some modes are alike.
            others = ({**flags, "mode": mode} for mode in HINTED_MODES)
            if other := next(filter(self._takes_unequal_lengths, others), None):
                return self._tried(other)
        again = self._failing_again(fitted)
        if (failing := again or self._first_failure(kernel)) is None:
            return self._hint(flags, kernel)
        has_got_further = again is None or self.is_ordinarily_wrong
        if has_got_further and len(self.earlier) + len(flags) < _MOST_FLAGS:
            return self._beyond(flags, kernel, failing)
        return self._with_lengths(flags, fitted, failing)

    def _is_unjudged_back(self, fitted: Contract) -> bool:
        """In fixed point, a large enough scale saturates everything, and then any inverse passes."""
        if not self.failing.inverse or not fitted.signature.is_transform:
            return False
        return self._prober.attempt(sample(fitted, ORDINARY[0], inverse=True), fitted).is_vacuous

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
        fitted = self._prober.fitted(capped_contract(kernel.contracts[0], self.failing.length))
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
        shown = dict(flags)
        if "max_len" in self._typed and "tolerance" in flags and "max_len" in flags:
            ending = f" to length {format_number(shown.pop('max_len'))}, though not to your --max-len"
        sentence = f"with `{as_flags(shown)}` it passes the quick checks{ending}"
        return Hint(sentence, flags, None if is_done else kernel)

    def _affordable(self, contract: Contract) -> Contract:
        """As far as a hint is confirmed. The check itself then goes on to the whole length."""
        capped = capped_contract(contract)
        if not self._prober.is_slow:
            return capped
        return replace(contract, max_len=length_at_most(contract, max(ORDINARY[0], capped.max_len // 4)))

    def _is_ordinarily_right_with(self, flags: Flags) -> bool:
        fitted = self._fitted_with(flags)
        return bool(fitted and self._is_ordinarily_right(fitted))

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
