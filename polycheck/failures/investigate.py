"""From a first failure to a finding: confirmed in a fresh run, shrunk, and explained."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

from polycheck.base.errors import PolycheckError
from polycheck.contract import Call
from polycheck.failures.diagnosis.causes import Explanation
from polycheck.failures.finding import Finding
from polycheck.failures.measuring.fresh import stretched
from polycheck.failures.measuring.slowing import gradual_timeout, rungs
from polycheck.failures.probe import Probe, passed
from polycheck.failures.shrink import Calls, shrink
from polycheck.failures.study import study, study_unsteady
from polycheck.impls.kernel import Kernel
from polycheck.impls.runner import Limits
from polycheck.properties.live import COSTLY, Attempt, LiveKernel

__all__ = ["Finding", "Investigation"]

_TRIES_FOR_COSTLY = 25
_MOST_STRAY_HANGS = 2  # While another symptom is being shrunk.
_LONGEST_SPECIAL = 64  # Shrinking leaves no longer input with special values by chance.
_REPEATED_VALUES = 2**16


@dataclass(frozen=True, eq=False)
class Investigation:
    kernel: Kernel
    limits: Limits
    home: LiveKernel  # Where the failure was seen.
    found: Attempt
    history: Sequence[Call]  # The calls that came before it there.
    is_allowed: Callable[[Call], bool]
    patience: float  # The timeout while a hang is being shrunk.
    shrinks: bool = True
    known: Sequence[Finding] = ()  # Faults that this one may repeat.
    on_shrunk: Callable[[Finding], None] | None = None  # Told of the failure before it is studied.

    def run(self) -> Finding | None:
        """None if the machine, and not the kernel, may have been at fault."""
        history_is_whole = not self.home.forgot
        with self._restartable() as fresh:
            for live in dict.fromkeys((fresh, self.home)):
                if calls := self._reproduced(live):
                    return self._of_slowing(live, calls) or self._from_reproduction(live, calls)
            if self.found.symptom in COSTLY:
                return None
            return self._unrepeatable(fresh, self.found, history_is_whole and fresh.can_restart)

    @contextlib.contextmanager
    def _restartable(self) -> Iterator[LiveKernel]:
        """A restart is far cheaper than a new process."""
        if self.home.can_restart:
            yield self.home
            self.home.restart()
        else:
            with self._fresh_kernel() as fresh:
                yield fresh

    @contextlib.contextmanager
    def _fresh_kernel(self) -> Iterator[LiveKernel]:
        try:
            runner = self.kernel.open(replace(self.limits, isolate=True))
        except PolycheckError:  # A function that cannot be sent to a worker.
            runner = self.kernel.open(self.limits)
        with LiveKernel(runner) as live:
            live.mutates = self.home.mutates
            yield live

    @property
    def _timeout(self) -> float | None:
        return self.patience if self.found.symptom == "timeout" else None

    def _reproduced(self, live: LiveKernel) -> Calls | None:
        alone = (self.found.call,)
        for calls in dict.fromkeys([alone, (*self.history[-1:], *alone), (*self.history, *alone)]):
            if live.afresh(calls, self.found.contract, self._timeout).symptom:
                return calls
        if live is self.home or not live.can_restart:
            return None
        # In this process the kernel was also called to infer its contract, which no history holds.
        probe = self._probe(live, self.found)
        primed = (probe.draw("uniform", probe.at_least(2 * self.found.call.length + 8)), *alone)
        is_enough = self.is_allowed(primed[0]) and live.afresh(primed, probe.contract, self._timeout).symptom
        return primed if is_enough else None

    def _of_slowing(self, live: LiveKernel, calls: Calls) -> Finding | None:
        """Near a gradual limit, which inputs fail is only the clock's noise, so no class is measured."""
        if self.found.symptom != "timeout" or len(calls) > 1:
            return None
        contract = self.found.contract
        sentence = gradual_timeout(
            (call for call in rungs(self._probe(live, self.found)) if self.is_allowed(call)),
            lambda call, limit: live.attempt(call, contract, limit),
            self.patience,
            self.limits.timeout,
        )
        # The first rung to run out may just finish on a replay, so the witness stays the longer input.
        return Finding(calls, self.found, None, observations=(sentence,)) if sentence else None

    def _from_reproduction(self, live: LiveKernel, calls: Calls) -> Finding | None:
        for candidate in self._candidates(live, calls):
            first = self._transcript(live, candidate)
            if first[0].symptom:
                break
        else:
            return None if self.found.symptom in COSTLY else self._unrepeatable(live, self.found, True)
        if len(candidate) == 1 and self.shrinks and (single := self._of_one_fault(live, first[0])):
            candidate, first = (single[0].call,), single
        if self.on_shrunk:
            self.on_shrunk(Finding(candidate, first[0], None))
        attempt, symptoms = first[0], [bool(repeat.symptom) for repeat in first]
        is_steady = len(candidate) == 1 and all(symptoms)
        finding = None
        if is_steady:
            finding = self._studied(live, first)
            if finding.cause or finding.likeness.relation or attempt.symptom in ("exception", *COSTLY):
                return finding
        # A restart may fork, and forks share a random seed; only a new process shows chance at work.
        for _ in range((1 if is_steady else 2) * live.can_restart):
            with self._fresh_kernel() if live.keeps_state else contextlib.nullcontext(live) as other:
                second = self._transcript(other, candidate)
            if [bool(repeat.symptom) for repeat in second] != symptoms:
                return self._unrepeatable(live, attempt, True)
            if finding and not _same_answer(attempt, second[0]):
                evidence = "Two fresh runs of this call give different wrong answers."
                return replace(finding, explanation=Explanation("nondeterminism", evidence))
        if finding:
            return finding
        is_leak = len(candidate) > 1 or live.can_restart
        explanation = self._leaked_state(live, attempt, candidate) if is_leak else None
        return self._unsteady(live, Finding(candidate, attempt, explanation))

    def _of_one_fault(self, live: LiveKernel, shrunk: Attempt) -> list[Attempt] | None:
        """Another input's transcript, if shrinking made a fault of lengths meet one of special values.

        Then ordinary values fail here and pass when longer, while the shrunk ones fail when longer too.
        """
        probe = self._probe(live, shrunk)
        longer = probe.at_least(2 * shrunk.call.length + 3)
        if shrunk.symptom in COSTLY or longer == probe.shape or shrunk.call.length > _LONGEST_SPECIAL:
            return None

        def is_special(call: Call) -> bool:
            other = stretched(call, longer)
            return other is not call and probe.fails(other)

        def still_fails(calls: Calls) -> bool:
            attempt = probe.attempt(calls[0])
            return attempt is not None and attempt.symptom == shrunk.symptom and not is_special(calls[0])

        plain = (probe.draw("plain"),)
        if not (probe.fails(plain[0]) and is_special(shrunk.call) and passed(probe.tried("plain", longer))):
            return None
        if not still_fails(plain):
            return None
        transcript = self._transcript(live, shrink(plain, probe.contract, self.is_allowed, still_fails))
        return transcript if transcript[0].symptom else None

    def _studied(self, live: LiveKernel, repeats: list[Attempt]) -> Finding:
        """A failure that changes when repeated has left state behind, so each trial gets a fresh kernel."""
        was_fresh = live.is_always_fresh
        live.is_always_fresh |= live.can_restart and len({repeat.symptom for repeat in repeats}) > 1
        try:
            return study(self._probe(live, repeats[0]), self.kernel, self.limits, self.known)
        finally:
            live.is_always_fresh = was_fresh

    def _probe(self, live: LiveKernel, attempt: Attempt) -> Probe:
        return Probe(live, attempt, self.found, self._timeout or self.limits.timeout, self.is_allowed)

    def _unsteady(self, live: LiveKernel, finding: Finding) -> Finding:
        return study_unsteady(self._probe(live, finding.attempt), finding, self.kernel, self.limits)

    def _leaked_state(self, live: LiveKernel, attempt: Attempt, calls: Calls) -> Explanation | None:
        if attempt.symptom == "clobbered":
            return Explanation(
                "reused-buffer", "An answer that was right changes when the kernel is called again."
            )
        if attempt.symptom in ("crash", "sanitizer"):
            return None  # Spoilt memory also takes a later call to show.
        if len(calls) == 1:
            return Explanation(
                "stale-state", "The first call is wrong, and the same call made again is right."
            )
        if live.can_restart and live.afresh(calls[-1:], attempt.contract, self._timeout).symptom:
            return None
        which = "which" if len(calls) == 2 else "the last of which"
        changed = f", {which} used another modulus" if calls[-2].mod != calls[-1].mod else ""
        before = "the call before it" if len(calls) == 2 else f"the {len(calls) - 1} calls before it"
        return Explanation(
            "stale-state", f"The last call is right on its own, and fails after {before}{changed}."
        )

    def _candidates(self, live: LiveKernel, calls: Calls) -> Iterator[Calls]:
        """Restarting can cost a recompilation, so it is done only if shrinking without it went astray."""
        contract, timeout = self.found.contract, self._timeout
        if self.shrinks:
            if len(calls) == 1:
                yield self._shrunk(calls, lambda some: live.attempt(some[0], contract, timeout))
            yield self._shrunk(calls, lambda some: live.afresh(some, contract, timeout))
        yield calls

    def _shrunk(self, calls: Calls, attempt: Callable[[Calls], Attempt]) -> Calls:
        symptom = self.found.symptom
        cost = _TRIES_FOR_COSTLY if symptom in COSTLY else 1
        hangs = 0

        def still_fails(some: Calls) -> bool:
            nonlocal hangs
            if hangs >= _MOST_STRAY_HANGS:
                return False
            seen = attempt(some).symptom
            hangs += seen != symptom and seen in COSTLY
            return seen == symptom

        return shrink(calls, self.found.contract, self.is_allowed, still_fails, cost)

    def _transcript(self, live: LiveKernel, calls: Calls) -> list[Attempt]:
        """The calls on a fresh kernel, and then the last one a few times more."""
        attempts = [live.afresh(calls, self.found.contract)]
        if attempts[0].symptom in ("wrong", "exception", "garbled"):
            attempts += _repeated(live, attempts[0], _repeats(calls[-1], 12))
        return attempts

    def _unrepeatable(self, live: LiveKernel, failure: Attempt, is_certain: bool) -> Finding:
        again = list(_repeated(live, failure, _repeats(failure.call, 100)))
        contract, repeats, wrong = failure.contract, len(again), sum(bool(some.symptom) for some in again)
        seen = [failure]

        def fails_sometimes(calls: Calls) -> bool:
            attempts = (live.attempt(calls[0], contract) for _ in range(min(3 * repeats // wrong, 30)))
            bad = next((attempt for attempt in attempts if attempt.symptom == failure.symptom), None)
            seen.extend(filter(None, [bad]))
            return bad is not None

        if wrong and self.shrinks and again[-1].symptom not in COSTLY:
            shrink((failure.call,), contract, self.is_allowed, fails_sometimes)
        evidence = f"Its answer to this call varies: it was right in {repeats - wrong} of {repeats} repeats."
        explanation = Explanation("nondeterminism", evidence) if is_certain or 0 < wrong < repeats else None
        return self._unsteady(live, Finding((seen[-1].call,), seen[-1], explanation))


def _repeated(live: LiveKernel, first: Attempt, count: int) -> Iterator[Attempt]:
    """It ends at a hang, as each would take the whole timeout."""
    for _ in range(count):
        yield (attempt := live.attempt(first.call, first.contract))
        if attempt.symptom in COSTLY:
            return


def _repeats(call: Call, most: int) -> int:
    return max(1, min(most, most * _REPEATED_VALUES // (64 * call.volume)))


def _same_answer(first: Attempt, second: Attempt) -> bool:
    # A planner may pick another algorithm in each process, so floats may differ in their last bits.
    return (
        first.contract.domain == "float" or first.complaint == second.complaint or bool(first.outcome.mishap)
    )
