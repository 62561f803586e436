"""One kernel and one operation under check: every call passes through here, and every failure."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from polycheck.checking.faults import Faults
from polycheck.checking.ration import Ration
from polycheck.checking.settings import Settings
from polycheck.checking.survey import Surveyor, cell_of
from polycheck.checking.tally import Tally
from polycheck.checking.timings import Timings
from polycheck.contract import Call, Contract
from polycheck.failures.failure import Failure
from polycheck.failures.investigate import Finding, Investigation
from polycheck.impls.kernel import Kernel
from polycheck.properties.conventions import infer_convention
from polycheck.properties.inputs.draw import Case
from polycheck.properties.inputs.lengths import lengths_of
from polycheck.properties.judging.tolerances import unit_roundoff
from polycheck.properties.live import COSTLY, Attempt, LiveKernel
from polycheck.workers.executor import report

_ROUNDING_SIZED = 1e-4
_INEXACT = (None, "twiddle-drift", "float-precision", "narrow-constant", "printed-digits")
_LAGRANGE_BOUND = (
    "the bound is that of Lagrange's and the barycentric forms; Newton's form and a solved Vandermonde "
    "system are less stable, and may need --tolerance or a lower --max-len"
)
_MOST_FRESH_RUNS = 100  # To see past leaked state. Without fork, each is a new interpreter.
_VARIED = {"batch": "axes", "axes-reversed": "axes", "threads": "threads"}  # By manner; any other is a view.
_REPORT_SECONDS = 0.5
_GROUP_VALUES = 2**15

OnFailure = Callable[[Failure, bool], Failure]  # Given whether the failure has been explained yet.


class Stop(Exception):
    """A fault has been found that further cases would only repeat."""


class Crowded(Exception):
    """A call ran out of time or memory while other tasks shared the machine."""


class Checker:
    def __init__(
        self, kernel: Kernel, op: str, live: LiveKernel, settings: Settings, peers: Sequence[Kernel] = ()
    ) -> None:
        # A closure takes its state with it to a worker, so that state is kept from before the first call.
        self.kernel = kernel if live.can_restart else kernel.as_it_is_now()
        self.live, self.settings, self.peers = live, settings, peers
        self.contracts = kernel.contracts_for(op)
        self.tallies: dict[Contract, Tally] = {}  # By the contract as it was declared.
        self.faults, self.ration = Faults(looks_past_slight=not settings.survey), Ration(kernel, settings)
        self.failures = self.faults.failures
        self.surveyor = Surveyor(settings.survey) if settings.survey else None
        self.notes: dict[str, None] = {}
        self.advice: dict[str, None] = {}
        self.pending: Finding | None = None  # Under investigation; an interrupt reports it as it stands.
        self.property_name = ""
        self.cases = 0  # For the property in hand, as are the next two.
        self.untested: str | None = None
        self.met_known_fault = False
        self.timings = Timings()
        self.on_first_failure: OnFailure = lambda failure, is_explained: failure
        self.go_alone: Callable[[], bool] = bool  # Ends all work elsewhere, and says if there was any.
        self._too_long = math.inf
        self._fresh_runs = 0
        self._sampled: set[tuple[str, int]] = set()
        self._next_report = 0.0

    def fitted(self, declared: Contract) -> Contract:
        """With the kernel's convention, which is inferred once and then held."""
        if declared not in self.tallies:
            with self.live.unfollowed():
                self.tallies[declared] = Tally(infer_convention(self.live, declared))
        return self.tallies[declared].contract

    def tally_of(self, fitted: Contract) -> Tally:
        return next(tally for tally in self.tallies.values() if tally.contract == fitted)

    def contract_of(self, call: Call) -> Contract | None:
        """The contract that the call lies inside, if any."""
        ring = (call.mod, call.wrap, call.dtype)
        fitted = (self.fitted(c) for c in self.contracts if (c.mod, c.wrap, c.dtype) == ring)
        return next(
            (contract for contract in fitted if _asks_for(contract, call) and contract.admits(call)), None
        )

    def begin(self, property_name: str) -> None:
        self.property_name, self.cases, self.untested, self.met_known_fault = property_name, 0, None, False

    @property
    def is_unhindered(self) -> bool:
        """Every call is still to be made."""
        return not self.failures and self._too_long == math.inf

    def can_run(self, call: Call) -> bool:
        """False for a call that would only repeat a known fault, or a known timeout."""
        return self._is_in_reach(call) and not self.faults.spoiling(call) and self._affords(call)

    def test(self, call: Call, contract: Contract, case: Case | None = None) -> None:
        """Make the call and judge it by the oracle."""
        if not self._is_in_reach(call):
            return
        spoiled = [known for known in self.faults.spoiling(call) if not known.is_slight]
        if case and self.failures and not self.surveyor:
            self.faults.saw(contract, case, spoiled)
        if self.surveyor and (costly := next((s for s in spoiled if s.is_costly), None)):
            self.surveyor.hidden = self.failures[costly.fault].symptom
        elif self.surveyor or (not spoiled and self._affords(call)):
            attempt = self._attempt(call, contract)
            self.count(attempt, case)
            if attempt.symptom:
                self._failed(attempt, case, spoiled[0].fault if spoiled else None)

    def test_each(self, cases: Iterable[tuple[Case | None, Call]], contract: Contract) -> None:
        for group in _groups(cases):
            if len(group) > 1 and self.is_unhindered:
                self.live.expect([call for _, call in group])
            for case, call in group:
                self.test(call, contract, case)

    def count(self, attempt: Attempt, case: Case | None) -> None:
        self.cases += not attempt.is_vacuous
        self.tally_of(attempt.contract).add(attempt, case)
        if attempt.symptom is None:
            self.timings.record(attempt.call, attempt.outcome.seconds)
            self.notes.update(dict.fromkeys(filter(None, [attempt.judgement.note])))

    def fault(
        self, attempt: Attempt, history: Sequence[Call], shrinks: bool = True, case: Case | None = None
    ) -> int | None:
        """Investigate and record a failed attempt, and give its fault's place among the failures.

        Raises Stop unless the check can usefully go on.
        """
        self.go_alone()
        if attempt.symptom in COSTLY and self.settings.is_crowded:
            raise Crowded
        if self._is_only_slow(attempt):
            return None
        if not self.settings.investigates:
            self.failures.append(self.failure_from(Finding((attempt.call,), attempt, None)))
            raise Stop
        lenient = self.faults.leniently(attempt)
        finding = self._investigate(lenient, history, shrinks) if lenient.symptom else None
        if lenient.symptom and finding is None:
            self.advice[f"once, and not again in a fresh run, {attempt.complaint}"] = None
            return None
        if finding and lenient is not attempt:
            finding = self.faults.strictly(finding, attempt.contract)
        if finding is None:
            self.met_known_fault = True
            return None
        known = self.faults.repeated_by(finding)
        self.met_known_fault |= known is not None
        place = self._record(finding) if known is None else known
        if case:
            self._mark(attempt, history, case, place, is_shown=known is None)
        can_call = self.faults.avoid(finding, place, known is not None, self.live.can_restart)
        if self.surveyor and not can_call:
            self.surveyor.hidden = attempt.symptom
        if not can_call or (self.faults.spoils_all and not self.surveyor):
            raise Stop
        return place

    def show_news(self) -> None:
        """Give a baseline's regression a witness, though it lies in the class of a known fault."""
        if self.surveyor and self.surveyor.unshown and not self.surveyor.has_shown_news:
            self.begin("matches-oracle")
            finding = self._investigate(*self.surveyor.unshown, shrinks=False)
            if finding and not any(map(self.failure_from(finding).repeats, self.failures)):
                self._record(finding)

    def failure_from(self, finding: Finding) -> Failure:
        target = self.kernel.target and replace(self.kernel.target, **self.live.detected)
        return finding.failure(self.property_name, self.kernel.name, target)

    def tell(self, text: str) -> None:
        """Report progress, now and then."""
        if (now := time.monotonic()) >= self._next_report:
            self._next_report = now + _REPORT_SECONDS
            report(f"{self.kernel.name}: {text}")

    def _affords(self, call: Call) -> bool:
        return not (self.failures or self.ration.is_due) or self.ration.take(call)

    def _is_in_reach(self, call: Call) -> bool:
        self.tell(f"{self.property_name}, length {call.length}")
        if self._too_long < math.inf and sum(lengths_of(call)) >= self._too_long:
            self.untested = self.untested or "the longest cases were too slow to run"
            return False
        return True

    def _attempt(self, call: Call, contract: Contract) -> Attempt:
        attempt = self.live.attempt(call, contract)
        if attempt.symptom and self.go_alone():
            complaint, attempt = attempt.complaint, self.live.afresh(list(self.live.history), contract)
            if not attempt.symptom:
                self.advise_of_crowding(complaint)
        if attempt.symptom == "clobbered" and self.faults.leaks:
            return replace(attempt, outcome=replace(attempt.outcome, clobbered=False))
        if attempt.symptom and self.faults.leaks:
            self._fresh_runs += 1
            if self._fresh_runs > _MOST_FRESH_RUNS or attempt.symptom in COSTLY:
                if self.surveyor:
                    self.surveyor.hidden = attempt.symptom
                raise Stop
            return self.live.afresh([call], contract)
        return attempt

    def advise_of_crowding(self, complaint: str) -> None:
        advice = f"once, while copies of it ran side by side, and not again alone: {complaint}"
        self.advice[f"{advice}. The rest ran on one core"] = None

    def _failed(self, attempt: Attempt, case: Case | None, known: int | None) -> None:
        history = self.live.history[:-1]
        if (
            known is None
            or attempt.symptom not in self.faults.symptoms - set(COSTLY)
            or self._is_a_leak(attempt)
        ):
            self.fault(attempt, history, case=case)
            return
        self.met_known_fault = True
        if case:
            self._mark(attempt, history, case, known, is_shown=False)

    def _is_a_leak(self, attempt: Attempt) -> bool:
        """A known fault's class could hide leaked state, so one failure of each size is made again alone."""
        live, sample = self.live, (self.property_name, attempt.call.length.bit_length())
        if sample in self._sampled or not (live.can_restart and live.keeps_state) or self.faults.leaks:
            return False
        self._sampled.add(sample)
        return live.afresh([attempt.call], attempt.contract).symptom is None

    def _mark(
        self, attempt: Attempt, history: Sequence[Call], case: Case, fault: int, is_shown: bool
    ) -> None:
        if not (surveyor := self.surveyor):
            return
        self.tally_of(attempt.contract).failing.add(cell_of(case, attempt.symptom))
        surveyor.add(attempt, case, fault)
        if surveyor.is_news(attempt, case):
            surveyor.has_shown_news |= is_shown
            surveyor.unshown = surveyor.unshown or (attempt, history)

    def _record(self, finding: Finding) -> int:
        failure, contract = self.failure_from(finding), finding.attempt.contract
        if contract.domain == "float" and failure.cause in _INEXACT and not finding.has_far_worse:
            relative = (finding.attempt.judgement.error or math.inf) * unit_roundoff(contract)
            if relative < _ROUNDING_SIZED:
                note = f"the relative error here is {relative:.1e}; to allow such errors, pass --tolerance"
                self.notes[note] = None
        if finding.has_far_worse and contract.signature.query:
            self.notes[_LAGRANGE_BOUND] = None
        place = self.faults.add(finding, failure)
        if place == 0:
            self.failures[0] = self.on_first_failure(failure, True)
        return place

    def _is_only_slow(self, attempt: Attempt) -> bool:
        timeout = self.settings.limits.timeout
        if attempt.symptom != "timeout" or self.timings.foreseen(attempt.call) < timeout / 4:
            return False
        self._too_long = sum(lengths_of(attempt.call))
        self.untested = (
            f"length {attempt.call.length} took over {timeout:g} s, as shorter ones foretold, so it is slow "
            "and not hung; raise --timeout or lower --max-len"
        )
        if steep := self.timings.steepness():
            growth = "its time grew {:.0f}-fold where the definition's steps grow {:.0f}-fold".format(*steep)
            self.advice[f"{growth}; look for a loop that runs too far"] = None
        return True

    def _investigate(self, attempt: Attempt, history: Sequence[Call], shrinks: bool) -> Finding | None:
        report(f"{self.kernel.name}: shrinking a failure")
        self.pending = Finding((attempt.call,), attempt, None)
        self.faults.symptoms.add(attempt.symptom)
        limits = self.settings.limits
        # Shrinking must not slide into a fault that is known already.
        others = [
            spoiled
            for spoiled in self.faults.spoiled
            if not (spoiled.is_slight or spoiled.touches(attempt.call))
        ]

        def is_allowed(call: Call) -> bool:
            return self.contract_of(call) is not None and not any(other.touches(call) for other in others)

        patience = self.timings.patience(limits.timeout)
        self.live.is_always_fresh = self.faults.leaks
        investigation = Investigation(
            self.kernel,
            limits,
            self.live,
            attempt,
            history,
            is_allowed,
            patience,
            shrinks,
            known=self.faults.findings,
            on_shrunk=self._shrunk,
        )
        with self.live.unfollowed():
            finding = investigation.run()
        self.live.follower.restart()
        self.pending, self.live.is_always_fresh = None, False
        return finding

    def _shrunk(self, finding: Finding) -> None:
        self.pending = finding
        if not self.failures:
            self.on_first_failure(self.failure_from(finding), False)


def _groups(cases: Iterable[tuple[Case | None, Call]]) -> Iterator[list[tuple[Case | None, Call]]]:
    """Small cases cost far less if many are made, then run, and then judged."""
    group: list[tuple[Case | None, Call]] = []
    volume = 0
    for item in cases:
        group.append(item)
        volume += item[1].volume
        if volume >= _GROUP_VALUES:
            yield group
            group, volume = [], 0
    yield group


def _asks_for(contract: Contract, call: Call) -> bool:
    """Whether the call is made in a way that the contract covers. A stored one may come from other flags."""
    ways = [_VARIED.get((call.manner or "").partition(":")[0], "strides")] * bool(call.manner)
    ways += ["n"] * bool(call.size and not (call.inverse and call.signature.takes_real))
    return call.mode == contract.mode and set(ways) <= set(contract.vary)
