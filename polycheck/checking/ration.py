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

_FREE_STEPS = 2**18
_STEPS_A_CLASS = 2**22  # A class of longer calls gets one. The classes are 4 times the steps apart.


class Ration:
    def __init__(self, kernel: Kernel, settings: Settings) -> None:
        self._binds = isinstance(kernel, PythonKernel) and settings.effort != "deep" and not settings.survey
        self._spent: Counter[tuple[int, bool, bool]] = Counter()
        self._limits = {contract.max_len for contract in kernel.contracts}
        self._left_out = 0

    def take(self, call: Call) -> bool:
        """Whether the call may be made. If so, it is paid for."""
        if not self._binds or (steps := _steps(call)) <= _FREE_STEPS:
            return True
        size_class = (steps.bit_length() - 1) // 2, call.inverse, min(lengths_of(call)) in self._limits
        if self._spent[size_class] >= _STEPS_A_CLASS:
            self._left_out += 1
            return False
        self._spent[size_class] += steps
        return True

    @property
    def notes(self) -> list[str]:
        calls = f"{self._left_out} long call{'s' * (self._left_out > 1)}"
        return [f"after the first failure it was spared {calls}; --effort deep makes them all"] * bool(
            self._left_out
        )


def _steps(call: Call) -> int:
    lengths = lengths_of(call)
    if call.signature.kind == "integer":
        return (lengths[0] // 32 + 1) * (lengths[-1] // 32 + 1)
    if call.shapes:
        return len(call.vectors[0]) * len(call.vectors[-1])
    return int(lengths[0] * lengths[-1] ** (OPERATIONS[call.op].naive_degree - 1))
