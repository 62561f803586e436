"""The faults found so far, and the inputs that each spoils. The check goes on outside those."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from polycheck.checking.survey import cell_of
from polycheck.contract import Call, Contract
from polycheck.failures.failure import Failure
from polycheck.failures.investigate import Finding
from polycheck.properties.inputs.draw import Case
from polycheck.properties.live import COSTLY, Attempt, judged

_MOST_FAULTS = 4
_MOST_REPEATS = 2
_TELLING_STREAK = 24
_LEEWAY_FACTOR = 2**12  # Over the smallest input's error, which longer inputs outgrow.
_LEAST_LEEWAY, _MOST_LEEWAY = 1e-6, 1e-2
_LEAKS = ("stale-state", "reused-buffer")
_UNSTEADY = (*_LEAKS, "nondeterminism")
_SPOIL_STATE = (*_UNSTEADY, "memory-error", "size-limit")


@dataclass(frozen=True)
class Spoiled:
    touches: Callable[[Call], bool]
    fault: int  # Its place among the failures.
    is_costly: bool  # Each call would take the whole timeout, or all the memory.
    is_by_values: bool
    is_slight: bool = False  # Its calls are still made, in case one is far more wrong.


class Faults:
    def __init__(self, looks_past_slight: bool = True) -> None:
        self.failures: list[Failure] = []
        self.findings: list[Finding] = []
        self.symptoms: set[str | None] = set()  # Of every attempt that was investigated.
        self.spoiled: list[Spoiled] = []
        self.spoils_all = False
        self.leaks = False  # An answer counts against the kernel only if it is wrong in a fresh run.
        self._looks_past_slight = looks_past_slight
        self._leeway = 0.0  # A relative error up to this is a known, slight fault again.
        self._repeats = 0
        self._streaks: dict[tuple[Contract, str], int] = {}

    def spoiling(self, call: Call) -> list[Spoiled]:
        return [spoiled for spoiled in self.spoiled if spoiled.touches(call)]

    def leniently(self, attempt: Attempt) -> Attempt:
        """Judged again, with the errors of a slight fault let pass."""
        if self._leeway <= (attempt.contract.tolerance or 0) or attempt.contract.domain != "float":
            return attempt
        return judged(attempt.call, replace(attempt.contract, tolerance=self._leeway), attempt.outcome)

    def strictly(self, finding: Finding, contract: Contract) -> Finding | None:
        """What was found leniently, under the kernel's own contract. None if it is no failure there."""
        attempt = judged(finding.attempt.call, contract, finding.attempt.outcome)
        seen = f"here relative errors up to {self._leeway:.1g} count as right, as they may be the fault above"
        observations = (seen, *finding.observations)
        strict = replace(finding, attempt=attempt, observations=observations, is_past_slight=True)
        return strict if attempt.symptom else None

    def saw(self, contract: Contract, case: Case, spoiled: Sequence[Spoiled]) -> None:
        cell = contract, cell_of(case)
        self._streaks[cell] = self._streaks.get(cell, 0) + 1 if any(s.is_by_values for s in spoiled) else 0

    def fills(self, contract: Contract, case: Case) -> bool:
        """Case after case of this family and size had values that a fault spoils, so more are not made."""
        return bool(self._streaks) and self._streaks.get((contract, cell_of(case)), 0) >= _TELLING_STREAK

    def repeated_by(self, finding: Finding) -> int | None:
        """The place of the known fault that this is another sight of."""
        same = (finding.repeats(known) and not _leaks_apart_from(known, finding) for known in self.findings)
        return next((place for place, is_same in enumerate(same) if is_same), None)

    def add(self, finding: Finding, failure: Failure) -> int:
        self.findings.append(finding)
        self.failures.append(failure)
        return len(self.failures) - 1

    def avoid(self, finding: Finding, fault: int, is_repeat: bool, can_restart: bool) -> bool:
        """Keep later cases clear of it. False if further calls could say nothing at all."""
        cause, is_costly = finding.cause, finding.attempt.symptom in COSTLY
        self._repeats += is_repeat
        if cause in _UNSTEADY:
            is_known, self.leaks = self.leaks, cause in _LEAKS and len(finding.calls) > 1 and can_restart
            return self.leaks and not is_known
        is_enough = len(self.failures) >= _MOST_FAULTS or self._repeats > _MOST_REPEATS
        # A hint is tried only on short inputs. One that just excuses some of them says nothing of the rest.
        hint = self.failures[fault].hint
        is_excuse = finding.likeness.is_inexact or "--min-len" in (hint or "")
        is_enough |= (hint is not None and not is_excuse) or (is_repeat and is_costly)
        touches = None if is_enough else finding.touches
        error = finding.slight_error
        if error is not None and self._looks_past_slight and len(self.failures) < _MOST_FAULTS:
            leeway = min(max(_LEAST_LEEWAY, _LEEWAY_FACTOR * error), _MOST_LEEWAY)
            self._leeway = max(self._leeway, float(f"{leeway:.1g}"))
            self.spoiled.append(Spoiled(touches or (lambda call: True), fault, False, False, is_slight=True))
            return True
        self.spoils_all |= touches is None
        is_by_values = finding.extent is not None and not finding.extent.is_by_length
        self.spoiled.append(Spoiled(touches or (lambda call: True), fault, is_costly, is_by_values))
        return not (is_costly and touches is None)


def _leaks_apart_from(steady: Finding, later: Finding) -> bool:
    """State that leaks between calls, none of which is like those that the steady fault spoils."""
    if later.cause not in _LEAKS or len(later.calls) == 1 or steady.cause in _SPOIL_STATE:
        return False
    touches = steady.touches or (lambda call: call.volume >= steady.calls[-1].volume)
    return not any(map(touches, later.calls))
