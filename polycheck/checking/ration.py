"""How many long calls a Python kernel still gets once it has failed.

It may be as slow as its operation's definition, at seconds a call. The clock would tell, but a result must
not depend on that, so the steps of the definition are counted instead.
"""

from collections import Counter

from polycheck.checking.settings import Settings
from polycheck.contract import Call
from polycheck.impls.external.python.function import PythonKernel
from polycheck.impls.kernel import Kernel
from polycheck.properties.inputs.lengths import lengths_of
from polycheck.properties.operations import OPERATIONS

SPARED = "after the first failure it was spared"
_FREE_STEPS = 2**17
_STEPS_A_CLASS = 2**22  # A class of longer calls gets one. The classes are 4 times the steps apart.


class Ration:
    def __init__(self, kernel: Kernel, settings: Settings) -> None:
        self.binds = isinstance(kernel, PythonKernel) and settings.effort != "deep" and not settings.survey
        self._spent: Counter[tuple[int, bool, bool, bool]] = Counter()
        self._limits = {contract.max_len for contract in kernel.contracts}
        self._left_out = 0
        self.is_due = False  # The kernel failed in an earlier check of the same run.

    def take(self, call: Call) -> bool:
        """Whether the call may be made. If so, it is paid for."""
        if not self.binds or (steps := _steps(call)) <= _FREE_STEPS:
            return True
        shortest = min(lengths_of(call))
        is_lopsided = 4 * shortest < call.length
        size_class = (steps.bit_length() - 1) // 2, call.inverse, is_lopsided, shortest in self._limits
        if self._spent[size_class] >= _STEPS_A_CLASS:
            self._left_out += 1
            return False
        self._spent[size_class] += steps
        return True

    @property
    def notes(self) -> list[str]:
        calls = f"{self._left_out} long call{'s' * (self._left_out > 1)}"
        return [f"{SPARED} {calls}; --effort deep makes them all"] * bool(self._left_out)


def _steps(call: Call) -> int:
    """A kernel may pad the shorter operand to the longer one."""
    if call.signature.kind == "integer":
        return call.volume**2
    longest = max(map(len, call.vectors)) if call.shapes else max(lengths_of(call))
    return int(longest ** OPERATIONS[call.op].naive_degree)
