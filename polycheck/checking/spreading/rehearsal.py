"""A part of a check, run ahead of its turn.

A rehearsal only counts what passes. At the first sign of trouble it gives up, and the part is run again in
its turn with the machine to itself. So every failure is found in one place, and in one order.
"""

from collections.abc import Iterable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass

from polycheck.base.errors import PolycheckError
from polycheck.checking.checker import Checker, Stop
from polycheck.checking.checks.base import Part
from polycheck.checking.settings import Settings
from polycheck.checking.tally import Tally
from polycheck.checking.timings import Timings
from polycheck.contract import Call, Contract
from polycheck.impls.kernel import Kernel
from polycheck.properties.inputs import Effort
from polycheck.properties.inputs.draw import Case
from polycheck.properties.live import Attempt, LiveKernel, judged

_WORTH_A_THREAD = 2**14  # Values in a part's largest call.


@dataclass(frozen=True, eq=False)
class Job:
    name: str  # The property's.
    part: Part
    contract: Contract  # With its convention.
    effort: Effort
    mutates: bool


@dataclass(frozen=True)
class Trouble:
    complaint: str = ""


@dataclass(frozen=True)
class Passed:
    cases: int
    tally: Tally
    timings: Timings
    notes: dict[str, None]
    runner_notes: tuple[str, ...]
    mutates: bool

    def add_to(self, checker: Checker) -> None:
        checker.cases += self.cases
        checker.tally_of(self.tally.contract).merge(self.tally)
        checker.timings.merge(self.timings)
        checker.notes |= self.notes
        checker.live.learnt_elsewhere(self.runner_notes, self.mutates)


class _Rehearsal(Checker):
    overlaps = False
    trouble: Trouble | None = None

    def fault(
        self, attempt: Attempt, history: Sequence[Call], shrinks: bool = True, case: Case | None = None
    ) -> int | None:
        self.trouble = Trouble(attempt.complaint)
        raise Stop

    def test_each(self, cases: Iterable[tuple[Case | None, Call]], contract: Contract) -> None:
        """While the kernel runs, a thread judges the answer before and makes the input after."""
        if not self.overlaps:
            super().test_each(cases, contract)
            return
        source = iter(cases)
        with ThreadPoolExecutor(1) as thread:
            coming = thread.submit(lambda: next(source, None))
            judging: list[tuple[Future[Attempt], Case | None]] = []
            while made := coming.result():
                coming = thread.submit(lambda: next(source, None))
                case, call = made
                outcome = self.live.run(call)
                judging.append((thread.submit(judged, call, contract, outcome), case))
                while len(judging) > (0 if outcome.mishap else 1):
                    self._settle(*judging.pop(0))
            for waiting in judging:
                self._settle(*waiting)

    def _settle(self, judging: Future[Attempt], case: Case | None) -> None:
        self.count(attempt := judging.result(), case)
        if attempt.symptom:
            self.fault(attempt, ())


def rehearse(
    kernel: Kernel, live: LiveKernel, settings: Settings, job: Job, overlaps: bool
) -> Passed | Trouble:
    checker = _Rehearsal(kernel, job.contract.op, live, settings)
    checker.overlaps = overlaps and live.can_restart and job.part.largest >= _WORTH_A_THREAD
    tally = checker.tallies[job.contract] = Tally(job.contract)
    checker.begin(job.name)
    live.mutates |= job.mutates
    live.renew()
    try:
        job.part.run(checker, job.contract, job.effort)
    except (Stop, PolycheckError):
        return checker.trouble or Trouble()
    if checker.untested or len(checker.tallies) > 1:
        return Trouble()
    return Passed(checker.cases, tally, checker.timings, checker.notes, live.notes, live.mutates)


class Understudy:
    """Rehearses on a worker. In a process of ours it keeps the kernel open, until that process is ended."""

    def __init__(self, kernel: Kernel, settings: Settings, stays: bool) -> None:
        self._kernel, self._settings, self._stays = kernel, settings, stays
        self._live: LiveKernel | None = None

    def __call__(self, job: Job) -> Passed | Trouble:
        live = self._live or LiveKernel(self._kernel.open(self._settings.limits))
        if self._stays:
            self._live = live
            return rehearse(self._kernel, live, self._settings, job, overlaps=True)
        with closing(live):
            return rehearse(self._kernel, live, self._settings, job, overlaps=True)
