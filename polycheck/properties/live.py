"""A live kernel whose answers are judged, and whose calls are remembered in case a failure needs them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from polycheck.contract import Call, Contract
from polycheck.impls.runner import Outcome, Runner
from polycheck.properties.judging.answers import Judgement
from polycheck.properties.operations import OPERATIONS

_REMEMBERED_VALUES = 2**24
COSTLY = ("timeout", "memory", "flood")  # They take long to show, and a busy machine can cause them.
_FATAL = ("crash", "timeout", "memory", "flood", "sanitizer")


@dataclass(frozen=True, eq=False)
class Attempt:
    call: Call
    contract: Contract
    outcome: Outcome
    judgement: Judgement

    @property
    def symptom(self) -> str | None:
        """None if all is well, or else `wrong`, `clobbered` or a mishap's kind."""
        if self.outcome.mishap:
            return self.outcome.mishap.kind
        return "wrong" if self.judgement.complaint else "clobbered" if self.outcome.clobbered else None

    @property
    def is_vacuous(self) -> bool:
        return self.judgement.is_vacuous and self.symptom is None

    @property
    def complaint(self) -> str:
        if self.outcome.mishap:
            return f"the kernel {self.outcome.mishap.summary}"
        return self.judgement.complaint or "this call overwrote the array that the call before it returned"


def judged(call: Call, contract: Contract, outcome: Outcome) -> Attempt:
    judgement = Judgement() if outcome.mishap else OPERATIONS[call.op].judge(outcome.value, call, contract)
    return Attempt(call, contract, outcome, judgement)


class Follower:
    """It is told of a kernel's cases and restarts. This one ignores them."""

    def follow(self, call: Call, outcome: Outcome) -> None:
        pass

    def follow_apart(self, outside: Sequence[Call], call: Call, outcome: Outcome) -> None:
        """A case that another process met, after calls that lie outside the contract."""

    def restart(self) -> None:
        pass


class LiveKernel(Runner):
    def __init__(self, runner: Runner) -> None:
        self._runner = runner
        self.can_restart, self.keeps_state = runner.can_restart, runner.keeps_state
        self.history: list[Call] = []  # Since the kernel last started, the latest call included.
        self.forgot = False  # Some large calls were dropped from the history.
        self.mutates = False
        self.is_always_fresh = False  # It restarts before every call.
        self.follower = Follower()
        self._remembered = 0
        self._has_died = False
        self._notes_from_elsewhere: dict[str, None] = {}

    @property
    def notes(self) -> tuple[str, ...]:  # type: ignore[override]
        return tuple(dict.fromkeys([*self._runner.notes, *self._notes_from_elsewhere]))

    @property
    def advice(self) -> tuple[str, ...]:
        return tuple(getattr(self._runner, "advice", ()))

    @property
    def detected(self) -> dict[str, Any]:
        return self._runner.detected

    def run(self, call: Call, timeout: float | None = None) -> Outcome:
        if self.is_always_fresh:
            self.restart()
        if self._has_died or not self.keeps_state:
            self._forget_all()
        # A kernel may work in place, and then one object cannot stand for both operands.
        made = replace(call, aliased=False) if self.mutates else call
        outcome = self._runner.run(made, timeout)
        self.follower.follow(made, outcome)
        self._remember(call)
        self._has_died = self.can_restart and outcome.mishap is not None and outcome.mishap.kind in _FATAL
        if outcome.mutated and not self.mutates:
            self.mutates = True
            return self.run(call, timeout) if call.aliased else outcome
        return outcome

    def expect(self, calls: Sequence[Call]) -> None:
        self._runner.expect(calls)

    def attempt(self, call: Call, contract: Contract, timeout: float | None = None) -> Attempt:
        return judged(call, contract, self.run(call, timeout))

    def afresh(self, calls: Sequence[Call], contract: Contract, timeout: float | None = None) -> Attempt:
        """Restart, make the calls, and judge the last."""
        self.restart()
        for call in calls[:-1]:
            self.run(call, timeout)
        return self.attempt(calls[-1], contract, timeout)

    def restart(self) -> None:
        if self.history:
            self._runner.restart()
            self.follower.restart()
            self._forget_all()

    @contextmanager
    def unfollowed(self) -> Iterator[None]:
        """For calls that are no cases, such as probes."""
        follower, self.follower = self.follower, Follower()
        try:
            yield
        finally:
            self.follower = follower

    def renew(self) -> None:
        """Restart, if that would really forget some state."""
        if self.can_restart and self.keeps_state:
            self.restart()

    def learnt_elsewhere(self, notes: Sequence[str], mutates: bool) -> None:
        """From another process that runs the same kernel."""
        self._notes_from_elsewhere |= dict.fromkeys(notes)
        self.mutates |= mutates

    def close(self) -> None:
        self._runner.close()

    def _forget_all(self) -> None:
        self.history, self.forgot, self._remembered, self._has_died = [], False, 0, False

    def _remember(self, call: Call) -> None:
        self.history.append(call)
        self._remembered += call.volume
        while self._remembered > _REMEMBERED_VALUES and len(self.history) > 3:
            # Of equally large calls the first stays, since it is the one that grew the kernel's tables.
            older = range(len(self.history) - 3, -1, -1)
            self._remembered -= self.history.pop(max(older, key=lambda i: self.history[i].volume)).volume
            self.forgot = True
