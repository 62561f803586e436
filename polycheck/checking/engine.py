"""The one source of checks, for the command line, the Python API and pytest."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from polycheck.checking.beyond import note_on_large_queries
from polycheck.checking.checker import Checker, OnFailure, Stop
from polycheck.checking.checks import CHECKS
from polycheck.checking.checks.base import Check
from polycheck.checking.results import PropertyResult, Result, overall
from polycheck.checking.settings import Settings
from polycheck.checking.spreading.crew import Crew
from polycheck.checking.spreading.rehearsal import Job, Passed
from polycheck.contract import Call, Contract
from polycheck.impls.kernel import Kernel
from polycheck.properties.inputs.effort import EFFORTS
from polycheck.properties.live import LiveKernel
from polycheck.workers.executor import Workers

PROPERTY_NAMES = tuple(dict.fromkeys(check.name for check in CHECKS))
_MAIN = "matches-oracle"
_NEVER_ALIASED = "; so it was not judged on one object given as both operands"
_WOULD_REPEAT = "it would repeat the fault already found"


@dataclass(frozen=True)
class Task:
    """One kernel and operation: all of its properties, or only one under one contract."""

    kernel: Kernel
    op: str
    settings: Settings
    peers: tuple[Kernel, ...] = ()
    only: tuple[Contract, str] | None = None
    case: Call | None = None  # A user's own input, to be checked in place of all others.
    follows_a_failure: bool = False

    def checks(self) -> Iterator[tuple[Contract, str, Check]]:
        contracts = self.kernel.contracts_for(self.op)
        if case := self.case:
            yield contracts[0], _MAIN, Check(_MAIN, lambda checker, fitted, _: checker.test(case, fitted))
            return
        for contract in contracts:
            for check in CHECKS:
                is_wanted = self.only in (None, (contract, check.name))
                if is_wanted and check.applies(self.kernel, contract, self.peers):
                    yield contract, check.name, check


class Interrupted(KeyboardInterrupt):
    """Ctrl-C, with what had been learnt by then."""

    def __init__(self, result: Result) -> None:
        super().__init__()
        self.result = result


def tasks_for(kernels: Sequence[Kernel], settings: Settings) -> list[Task]:
    return [Task(kernel, op, settings, tuple(kernels)) for kernel in kernels for op in kernel.operations]


def run_task(task: Task, workers: Workers | None = None, on_first_failure: OnFailure | None = None) -> Result:
    """The result is the same for any `workers`. `on_first_failure` may add to that failure."""
    start = time.perf_counter()
    with LiveKernel(runner := task.kernel.open(task.settings.limits)) as live:
        checker = Checker(task.kernel, task.op, live, task.settings, task.peers)
        checker.on_first_failure = on_first_failure or checker.on_first_failure
        if task.follows_a_failure and checker.ration.binds:
            checker.ration.is_due, workers = True, None  # Workers could not share the ration.
        if not task.kernel.lists_lines or task.only:
            return _completed(task, checker, workers or Workers(), start)
        from polycheck.checking.lines import LineMeter

        with LineMeter(checker.kernel, runner, task.settings.limits) as meter:
            live.follower = meter
            result = _completed(task, checker, Workers(), start)
            lines, notes = meter.measured()
        return replace(result, lines=lines, notes=(*result.notes, *notes))


def _completed(task: Task, checker: Checker, workers: Workers, start: float) -> Result:
    crew = Crew(checker, workers)
    checker.go_alone = crew.dismiss
    try:
        _Run(checker, crew).through(task)
    except KeyboardInterrupt:
        if checker.pending:
            checker.failures.append(checker.failure_from(checker.pending))
        checker.notes["interrupted before it was done"] = None
        raise Interrupted(result_of(checker, task.op, start, "inconclusive")) from None
    finally:
        crew.dismiss()
    return result_of(checker, task.op, start)


class _Run:
    def __init__(self, checker: Checker, crew: Crew) -> None:
        self._checker, self._crew = checker, crew
        self._has_stopped = False
        self._last_travelled = False

    def through(self, task: Task) -> None:
        by_contract: dict[Contract, list[Check]] = {}
        for declared, _, check in task.checks():
            by_contract.setdefault(declared, []).append(check)
        for declared, checks in by_contract.items():
            if not self._has_stopped:
                self._under(declared, checks)
        self._checker.show_news()
        if task.settings.investigates and not (task.only or task.case):
            self._look_beyond()

    def _look_beyond(self) -> None:
        checker, live = self._checker, self._checker.live
        # Only a call in another process can be stopped.
        if checker.is_unhindered and live.can_restart and "query_range" in checker.kernel.assumed:
            with live.unfollowed():
                if note := note_on_large_queries(live, checker.fitted(checker.contracts[0])):
                    checker.notes[note] = None

    def _under(self, declared: Contract, checks: Sequence[Check]) -> None:
        checker = self._checker
        contract, effort = checker.fitted(declared), EFFORTS[checker.settings.effort]
        if declared is not checker.contracts[0]:
            effort = effort.shared_by(len(checker.contracts))
        if not checker.live.keeps_state:
            effort = effort.for_processes()
        plan = [
            [
                Job(check.name, part, contract, effort, checker.live.mutates)
                for part in check.divided(checker, contract, effort)
            ]
            for check in checks
        ]
        self._crew.expect([job for jobs in plan for job in jobs])
        for check, jobs in zip(checks, plan, strict=True):
            reason = self._reason_to_skip(check)
            result = PropertyResult(check.name, "skipped", reason=reason) if reason else self._hold(jobs)
            checker.tallies[declared].properties.append(result)

    def _reason_to_skip(self, check: Check) -> str | None:
        faults = self._checker.faults
        # A law cannot tell a known fault from a new one. A survey looks for state inside a fault's class too.
        is_blocked = faults.leaks or (faults.spoils_all and not check.needs_state)
        if self._has_stopped or (is_blocked and check.name != _MAIN):
            return _WOULD_REPEAT
        if check.needs_state and not self._checker.live.keeps_state:
            return "each call is a new process"
        return None

    def _hold(self, jobs: Sequence[Job]) -> PropertyResult:
        checker, name = self._checker, jobs[0].name
        tally = checker.tally_of(jobs[0].contract)
        checker.begin(name)
        failures, failing, unjudged = len(checker.failures), len(tally.failing), tally.unjudged
        try:
            for job in jobs:
                self._perform(job)
        except Stop:
            self._has_stopped = True
        if len(checker.failures) > failures or len(tally.failing) > failing:
            return PropertyResult(name, "fail", checker.cases)
        if checker.met_known_fault or self._has_stopped or (checker.failures and not checker.cases):
            return PropertyResult(name, "skipped", reason=_WOULD_REPEAT)
        if untested := checker.untested or (tally.blind_spot() if name == _MAIN else None):
            return PropertyResult(name, "inconclusive", checker.cases, untested)
        if checker.cases:
            return PropertyResult(name, "pass", checker.cases)
        if tally.unjudged > unjudged:
            return PropertyResult(name, "skipped", reason="no answer could have broken it")
        verdict = "inconclusive" if name == _MAIN else "skipped"
        return PropertyResult(name, verdict, reason="none of its inputs fits inside the contract")

    def _perform(self, job: Job) -> None:
        checker = self._checker
        is_fresh, self._last_travelled = job.part.travels or self._last_travelled, job.part.travels
        outcome = self._crew.outcome(job)
        if isinstance(outcome, Passed):
            outcome.add_to(checker)
            return
        if is_fresh:
            checker.live.renew()
        job.part.run(checker, job.contract, job.effort)
        if outcome and outcome.complaint and checker.is_unhindered:
            checker.advise_of_crowding(outcome.complaint)


def result_of(checker: Checker, op: str, start: float, at_best: str = "pass") -> Result:
    tallies = checker.tallies.values()
    coverage = tuple(tally.coverage() for tally in tallies)
    results = [result for covered in coverage for result in covered.properties]
    verdict = "fail" if checker.failures else overall([at_best, *(result.verdict for result in results)])
    notes = [
        *checker.kernel.notes,
        *checker.live.notes,
        *checker.notes,
        *checker.ration.notes,
        *["changes its arguments, which is no fault" + _NEVER_ALIASED * (op == "convolve")]
        * checker.live.mutates,
    ]
    notes += [r.reason for r in results if r.verdict == "inconclusive" and r.reason][:1]
    tried = Counter({(t.contract.title(), cell): n for t in tallies for cell, n in t.cells.items()})
    return Result(
        checker.kernel.name,
        op,
        verdict,
        tuple(checker.failures),
        tuple(dict.fromkeys(notes)),
        coverage,
        time.perf_counter() - start,
        (*checker.live.advice, *checker.advice),
        checker.surveyor.surveyed(len(checker.failures), tried) if checker.surveyor else None,
    )
