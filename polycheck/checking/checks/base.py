"""What a module in this folder offers, in its `CHECKS`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from polycheck.checking.checker import Checker
from polycheck.contract import Contract
from polycheck.impls.builtin.parts.base import Builtin
from polycheck.impls.kernel import Kernel
from polycheck.properties.inputs import Effort

Run = Callable[[Checker, Contract, Effort], None]  # The contract has its convention filled in.


@dataclass(frozen=True, eq=False)
class Part:
    """Calls that are made in order, in one process."""

    run: Run
    # It may run anywhere, because it starts from a fresh kernel wherever it runs. So does the next part.
    travels: bool = False
    calls: int = 0  # About how many, with how many values in all, and how many in the largest.
    volume: int = 0
    largest: int = 0
    is_drawn: bool = False  # By Hypothesis, which is slow to import.


@dataclass(frozen=True)
class Check:
    name: str
    run: Run | None = None
    # Given the kernel, a contract as it was declared, and all the kernels of the run.
    applies: Callable[[Kernel, Contract, Sequence[Kernel]], bool] = lambda kernel, contract, peers: True
    rank: int = 50  # Lower ranks run first.
    needs_state: bool = False  # It means nothing where each call is a new process.
    parts: Callable[[Checker, Contract, Effort], list[Part]] | None = None  # In place of `run`.

    def divided(self, checker: Checker, contract: Contract, effort: Effort) -> list[Part]:
        if self.parts:
            return self.parts(checker, contract, effort)
        assert self.run
        return [Part(self.run)]


def is_stateless(checker: Checker) -> bool:
    """No answer can depend on an earlier call. A built-in's own `call-sequences` holds it to that."""
    return not checker.live.keeps_state or isinstance(checker.kernel, Builtin)
