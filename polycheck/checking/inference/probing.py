"""Small calls of one kernel under many contracts, from as few processes as its kind allows."""

import math
import time
from collections.abc import Hashable
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

from polycheck.base.errors import ContractError, PolycheckError
from polycheck.contract import Call, Contract
from polycheck.impls.external.programs.program import ProgramKernel
from polycheck.impls.external.python.function import PythonKernel
from polycheck.impls.kernel import Kernel
from polycheck.impls.runner import Limits, Mishap, Outcome, Runner
from polycheck.properties.conventions import infer_convention
from polycheck.properties.inputs.draw import Case
from polycheck.properties.inputs.lengths import snap
from polycheck.properties.live import COSTLY, Attempt, judged
from polycheck.properties.operations import OPERATIONS
from polycheck.properties.schedule import expand

_PATIENCE = 5.0  # Seconds for one small call.
_TRIAL = 1.0
_MOST_COSTLY = 2
_ONE_CALL = 0.02  # Seconds that count as one call.
_SLOW_FACTOR = 2


class Prober(ExitStack):
    """`budget` is in calls. A call that takes long counts as many."""

    def __init__(self, kernel: Kernel, limits: Limits, budget: float = math.inf) -> None:
        super().__init__()
        self._budget, self._calls, self._slow_calls = budget, 0, 0
        self.kernel, self.limits = kernel, limits
        self.costly = 0  # Calls that hung, or were as dear.
        self._runners: dict[Hashable, Runner] = {}

    @property
    def is_spent(self) -> bool:
        return self._budget <= 0

    @property
    def is_slow(self) -> bool:
        return 2 * self._slow_calls > self._calls

    def spend(self, calls: int) -> None:
        """For calls that are made elsewhere."""
        self._budget -= calls * (_SLOW_FACTOR if self.is_slow else 1)

    def count(self, outcome: Outcome) -> None:
        self.costly += outcome.mishap is not None and outcome.mishap.kind in COSTLY
        self._calls += 1
        self._slow_calls += outcome.seconds > _ONE_CALL
        self._budget -= max(1, outcome.seconds / _ONE_CALL)

    def runner(self, contract: Contract) -> Runner:
        """Raises PolycheckError if the kernel cannot be called under this contract."""
        # A native function is built for its operation and its element type.
        key: Hashable = (contract.op, contract.dtype, contract.dims, contract.mod, contract.range)
        if isinstance(self.kernel, PythonKernel | ProgramKernel):
            key = None
        if key not in self._runners:
            self._runners[key] = _Impatient(self._opened(contract), self)
        return self._runners[key]

    def _opened(self, contract: Contract) -> Runner:
        """Opening a native function makes trial calls, any of which may hang."""
        if self._budget == math.inf:
            return self.enter_context(self.kernel.under([contract]).open(self.limits))
        if self.is_spent:
            raise PolycheckError("too many calls have been made")
        limits, start = replace(self.limits, timeout=min(self.limits.timeout, _TRIAL)), time.monotonic()
        is_native = not isinstance(self.kernel, PythonKernel | ProgramKernel)
        try:
            return self.enter_context(
                self.kernel.under([contract]).open(limits if is_native else self.limits)
            )
        finally:
            self._budget -= (time.monotonic() - start) / _ONE_CALL

    def answer(self, call: Call, contract: Contract) -> Any:
        """None after a mishap."""
        return self.runner(contract).run(call).value

    def fitted(self, contract: Contract) -> Contract:
        return infer_convention(self.runner(contract), contract)

    def attempt(self, call: Call, fitted: Contract) -> Attempt:
        return judged(call, fitted, replace(self.runner(fitted).run(call), clobbered=False))

    def passes(self, call: Call, fitted: Contract) -> bool:
        try:
            return self.attempt(call, fitted).symptom is None
        except ContractError:  # Its answer is not of this contract's kind.
            return False


class _Impatient(Runner):
    """Makes no more calls of a kernel that keeps hanging."""

    def __init__(self, runner: Runner, prober: Prober) -> None:
        self._runner, self._prober = runner, prober

    @property
    def detected(self) -> dict[str, Any]:
        return self._runner.detected

    def run(self, call: Call, timeout: float | None = None) -> Outcome:
        if self._prober.costly >= _MOST_COSTLY:
            return Outcome(mishap=Mishap("timeout", "was not called again after it hung"))
        if self._prober.is_spent:
            raise PolycheckError("too many calls have been made")
        outcome = self._runner.run(call, timeout or min(self._prober.limits.timeout, _PATIENCE))
        self._prober.count(outcome)
        return outcome


def sample(
    contract: Contract, n: int, m: int = 0, *, family: str = "plain", variant: int = 0, inverse: bool = False
) -> Call:
    """An ordinary input at the allowed lengths nearest below. A `plain` one overflows nothing."""
    operation = OPERATIONS[contract.op]
    if contract.domain in ("float", "fixed") and contract.signature.is_transform:
        family = "uniform"  # A mean would hide every bin but the first.
    make = operation.plain if family == "plain" else operation.families(contract)[family]
    return expand(make, contract, Case(family, snap(contract, (n, m or n)), variant, inverse), 0)
