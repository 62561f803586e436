"""A whole check: its tasks spread over the workers, and the report that comes of it."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Self

from polycheck.checking.checker import Crowded
from polycheck.checking.engine import PROPERTY_NAMES, Interrupted, Task
from polycheck.checking.guards import widened_for
from polycheck.checking.hints import run_with_hints, with_hints
from polycheck.checking.results import Result, overall
from polycheck.checking.settings import Settings
from polycheck.checking.spreading.crew import memory_for
from polycheck.contract import Call
from polycheck.failures.failure import Failure
from polycheck.failures.files import earlier_witnesses, with_files
from polycheck.impls.kernel import Kernel
from polycheck.workers.executor import Workers, report

Progress = Callable[[int, int, str], None]
# Given a kernel's name, its failure, and whether that has been explained yet.
Alarm = Callable[[str, Failure, bool], None]


@dataclass(frozen=True)
class Report:
    results: tuple[Result, ...]  # One for each kernel and operation.
    verdict: str
    regressions: tuple[str, ...] = ()  # Against a baseline.
    closing: str = ""
    interrupted: bool = False
    given: tuple[Call, ...] = ()  # As read from a case file.

    @property
    def failures(self) -> tuple[Failure, ...]:
        return tuple(failure for result in self.results for failure in result.failures)

    def adding(self, *remarks: str) -> Self:
        return replace(self, closing="\n".join(filter(None, [self.closing, *remarks])))


def run_tasks(
    tasks: Sequence[Task], workers: Workers, progress: Progress | None = None, alarm: Alarm | None = None
) -> Report:
    """`alarm` gets the first failure as soon as it is shrunk, and again once it is explained.

    Ctrl-C ends the run with the results so far; the rest are inconclusive.
    """
    run = _Run([_primed(task) for task in tasks], progress, alarm)
    interrupted = False
    try:
        run.complete(workers)
    except KeyboardInterrupt:
        interrupted = True
    results = [
        with_hints(task, run.finished[index])
        if index in run.finished
        else Result(task.kernel.name, task.op, "inconclusive", notes=("interrupted before it was done",))
        for index, task in enumerate(tasks)
    ]
    verdicts, remarks = zip(*map(_against_expectation, tasks, results), strict=True)
    return Report(tuple(results), overall(verdicts), (), "\n".join(filter(None, remarks)), interrupted)


class _Run:
    """Files are read and written here, since a cluster's workers have other disks."""

    def __init__(self, tasks: Sequence[Task], progress: Progress | None, alarm: Alarm | None) -> None:
        self._tasks, self._progress, self._alarm = tasks, progress, alarm
        self._alarmed: int | None = None
        self.finished: dict[int, Result] = {}

    def complete(self, workers: Workers) -> None:
        """Many tasks go to the workers whole. A few take turns, and each spreads its own cases."""
        tasks = self._tasks
        order = sorted(range(len(tasks)), key=lambda index: -_cost(tasks[index]))
        is_one_kernel = len({task.kernel.name for task in tasks}) == 1
        is_few = is_one_kernel if workers.scheduler else 2 * len(tasks) <= workers.jobs
        if workers.spreads(len(tasks)) and (tasks[0].case or not is_few):
            longest = max(contract.max_len for task in tasks for contract in task.kernel.contracts)
            self._run(order, workers.fitting(memory_for(2 * longest)), is_crowded=True)
            for index in order:
                if index not in self.finished:
                    self._run([index], workers)
        else:
            for index in order:
                self._run([index], Workers(), spread=workers)

    def _run(
        self, order: Sequence[int], workers: Workers, spread: Workers | None = None, is_crowded: bool = False
    ) -> None:
        tasks = [
            (index, replace(task, settings=replace(task.settings, is_crowded=is_crowded)))
            for index, task in ((index, self._tasks[index]) for index in order)
        ]
        try:
            with contextlib.closing(workers.run(partial(_performed, spread), tasks, self._hear)) as answers:
                for position, result in answers:
                    if result:
                        self._keep(order[position], result)
                        self._hear(f"{result.kernel}: {result.verdict}")
        except Interrupted as interrupt:
            self._keep(next(index for index in order if index not in self.finished), interrupt.result)
            raise

    def _keep(self, index: int, result: Result) -> None:
        failures = tuple(self._filed(index, failure) for failure in result.failures)
        self.finished[index] = replace(result, failures=failures)

    def _filed(self, index: int, failure: Failure) -> Failure:
        return with_files(self._tasks[index].kernel, failure, self._tasks[index].settings.out)

    def _hear(self, message: object) -> None:
        if isinstance(message, _Found):
            kernel, failure = self._tasks[message.index].kernel, message.failure
            if self._alarm and self._alarmed in (None, message.index) and not kernel.expected_failures:
                alarm, self._alarmed = self._alarm, message.index
                if message.is_explained:
                    self._alarm, failure = None, self._filed(message.index, failure)
                alarm(kernel.name, failure, message.is_explained)
        elif self._progress:
            self._progress(len(self.finished), len(self._tasks), str(message))


@dataclass(frozen=True)
class _Found:
    index: int
    failure: Failure
    is_explained: bool


def _performed(spread: Workers | None, numbered: tuple[int, Task]) -> Result | None:
    """None if the task must have the machine to itself."""
    index, task = numbered

    with contextlib.suppress(Crowded):
        return run_with_hints(task, spread, lambda *found: report(_Found(index, *found)))
    return None


def _primed(task: Task) -> Task:
    """A failure once found is tried first. A baseline must not depend on what lies in a folder."""
    if task.settings.survey:
        return task
    first = tuple(w for w in earlier_witnesses(task.kernel, task.settings.out) if w.contract.op == task.op)
    return replace(task, settings=replace(task.settings, first=first))


def _cost(task: Task) -> int:
    """Long tasks go first, so that the workers end together."""
    return sum(contract.max_len for contract in task.kernel.contracts_for(task.op))


def _against_expectation(task: Task, result: Result) -> tuple[str, str | None]:
    """Expected failures are strict: the run fails when one stops failing."""
    reasons = task.kernel.expected_failures
    expected = {name: reasons[key] for key in reasons for name in PROPERTY_NAMES if key.endswith(name)}
    if not expected or result.verdict == "inconclusive":
        return result.verdict, None
    if result.failures and all(
        f.property in expected or "matches-oracle" in expected for f in result.failures
    ):
        reason = expected.get(result.failures[0].property) or expected["matches-oracle"]
        return "pass", f"{result.kernel} fails as expected: {reason}"
    passed = {p.name for covered in result.coverage for p in covered.properties if p.verdict == "pass"}
    if not result.failures and (mended := sorted(passed & set(expected))):
        return "fail", f"{result.kernel} was expected to fail {mended[0]}, and passes; remove the expectation"
    return result.verdict, None


def check_case(
    kernels: Sequence[Kernel],
    file: Path,
    settings: Settings,
    workers: Workers,
    progress: Progress | None = None,
) -> Report:
    """One input of the user's own."""
    from polycheck.casefiles.reading import read_case

    tasks = []
    for kernel in kernels:
        call = read_case(file, kernel.contracts[0], kernel.target.io if kernel.target else None)
        tasks.append(Task(widened_for(kernel, call), call.op, settings, case=call))
    return replace(run_tasks(tasks, workers, progress), given=tuple(task.case for task in tasks if task.case))
