"""The workers that rehearse one task's parts, and when they are worth starting."""

from collections.abc import Sequence
from dataclasses import replace

from polycheck.base.errors import PolycheckError
from polycheck.checking.checker import Checker
from polycheck.checking.spreading.rehearsal import Job, Passed, Trouble, Understudy, rehearse
from polycheck.workers.backlog import Backlog
from polycheck.workers.executor import Workers
from polycheck.workers.processes import available_memory

_WORTH_STARTING = 1.5  # Seconds of work left. A worker needs most of one to load.
_BYTES_A_WORKER, _BYTES_A_VALUE = 2**28, 192


def memory_for(volume: int) -> int:
    """About what a process and its kernel need for calls of this many values."""
    return _BYTES_A_WORKER + _BYTES_A_VALUE * volume


class Crew:
    """On one machine this process is one of the `jobs`. With a cluster, it leaves the work to that."""

    def __init__(self, checker: Checker, workers: Workers) -> None:
        self._checker, self._workers = checker, workers
        self._settings = replace(checker.settings, first=(), survey=None)
        self._is_local = workers.scheduler is None
        self._is_over = self._is_local and workers.jobs == 1
        self._backlog: Backlog[Job, Passed | Trouble] | None = None
        self._ahead: list[Job] = []  # Those whose turn has not come.
        self._tickets: dict[int, Job] = {}  # Those that are with the workers.
        self._done: dict[Job, Passed | Trouble] = {}
        if not self._is_local:
            self._backlog = workers.backlog(Understudy(checker.kernel, self._settings, stays=False))

    def expect(self, jobs: Sequence[Job]) -> None:
        self._ahead = [job for job in jobs if job.part.travels]

    def outcome(self, job: Job) -> Passed | Trouble | None:
        """What came of a job whose turn it is. None if nobody has tried it."""
        if not self._checker.is_unhindered:
            self.dismiss()
            return None
        try:
            self._hand_out()
            while job in self._tickets.values():
                self._advance(job)
        except PolycheckError:
            if not self._is_local:
                raise
            self.dismiss()  # A worker that cannot start, or that dies, only costs time.
        if job.part.travels:
            self._ahead.remove(job)
        if isinstance(outcome := self._done.pop(job, None), Trouble):
            self.dismiss()
        return outcome

    def dismiss(self) -> bool:
        """Whether any work was under way."""
        was_busy, self._tickets, self._is_over = bool(self._tickets), {}, True
        if self._backlog:
            backlog, self._backlog = self._backlog, None
            backlog.close()
        return was_busy

    def _hand_out(self) -> None:
        checker = self._checker
        if self._is_over or checker.timings.is_empty:
            return
        if self._backlog is None:
            parts = [job.part for job in self._ahead]
            seconds = checker.timings.outlook(sum(p.calls for p in parts), sum(p.volume for p in parts))
            if seconds < _WORTH_STARTING:
                return
            workers = self._workers.fitting(memory_for(max(part.largest for part in parts)))
            self._is_over = workers.jobs == 1
            if self._is_over:
                return
            helpers = replace(workers, jobs=min(workers.jobs - 1, round(seconds / _WORTH_STARTING * 2)))
            self._backlog = helpers.backlog(Understudy(checker.kernel, self._settings, stays=True))
        if not self._tickets:
            # Workers begin with the drawn parts, so this process goes on in turn, and needs no Hypothesis.
            jobs = sorted(self._ahead, key=lambda job: not job.part.is_drawn)
            tickets = {job: self._backlog.submit(job) for job in jobs if job not in self._done}
            self._tickets = {tickets[job]: job for job in self._ahead if job in tickets}

    def _advance(self, wanted: Job) -> None:
        assert self._backlog
        checker = self._checker
        finished = self._backlog.finished(0)
        # Past a part that is in trouble, all work may be in vain.
        has_trouble = any(isinstance(outcome, Trouble) for outcome in self._done.values())
        if not finished and self._is_local:
            for ticket, job in self._tickets.items():
                if (job is wanted or not has_trouble) and self._backlog.withdraw(ticket):
                    finished = [(ticket, rehearse(checker.kernel, checker.live, self._settings, job, True))]
                    break
        for ticket, outcome in finished or self._backlog.finished(0.5):
            self._done[self._tickets.pop(ticket)] = outcome
        checker.tell(f"{wanted.name}, {len(self._tickets)} parts to go")
        if self._is_local and available_memory() < _BYTES_A_WORKER:
            self.dismiss()
