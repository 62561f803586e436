"""The interface that every kernel, built-in or a user's, stands behind."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any, Self

from polycheck.base.errors import ContractError, PolycheckError
from polycheck.contract import Call, Contract
from polycheck.impls.runner import Limits, Runner
from polycheck.impls.target import Target


class Kernel(ABC):
    """An implementation of one or more operations. Users meet it through `api.kernel.Kernel`."""

    name: str
    contracts: tuple[Contract, ...] = ()  # The first for each operation is its main one.
    summary: str = ""
    target: Target | None = None  # None when it cannot be loaded again by name.
    unavailable: str | None = None  # Why it cannot run on this machine.
    has_inverse = False
    takes_modulus = False  # The modulus reaches it as an argument.
    needs_modulus = False  # That argument has no default.
    default_modulus: int | None = None  # What it uses when it is given none.
    likely_ops: tuple[str, ...] = ()  # Those that its signature fits, likeliest first; empty if unknown.
    suggested: Mapping[str, Any] = {}  # Contract options that its signature gives, once it has an operation.
    suggested_without_modulus: Mapping[str, Any] = {}  # Limits within which its type holds every answer.
    stated: Mapping[str, Any] | None = None  # The options that gave its contracts, if options did.
    inferred: Mapping[str, Any] = {}  # Further ones, from its signature or its answers.
    assumed: frozenset[str] = frozenset()  # Limits that nobody stated; with "op", nothing was.
    expected_failures: Mapping[str, str] = {}  # From a property to the reason.
    notes: tuple[str, ...] = ()  # What was learnt while loading it, for the report.
    accuracy_threshold: float | None = None
    lists_lines = False  # A check also says which of its lines no case reached.
    complexity: str | None = None  # Declared growth: "n", "n log n", "n log^2 n" or "n^2".

    @abstractmethod
    def open(self, limits: Limits) -> Runner:
        """Load or build the kernel, or raise PolycheckError. Its runner applies no guard to a call."""

    def guard(self, call: Call) -> None:
        """Raise ContractError if the kernel does not vouch for its answer to `call`."""
        same_ring = [c for c in self.contracts if (c.op, c.mod, c.wrap) == (call.op, call.mod, call.wrap)]
        if not same_ring:
            offered = "; ".join(contract.title() for contract in self.contracts)
            raise ContractError(f"{self.name} has no contract for this call; it offers {offered}")
        if not any(contract.admits(call) for contract in same_ring):
            same_ring[0].require(call)

    def variations(self, contract: Contract, inverse: bool = False) -> dict[str, str]:
        """Those of `--vary` that its signature offers, each with its parameter."""
        return {}

    def answer(self, call: Call) -> Any:
        with self.open(Limits()) as runner:
            outcome = runner.run(call)
        if outcome.mishap:
            raise PolycheckError(f"{self.name} {outcome.mishap.summary}")
        return outcome.value

    def but(self, **changes: Any) -> Self:
        """A copy with other attributes."""
        twin = copy.copy(self)
        for name, value in changes.items():
            setattr(twin, name, value)
        return twin

    def under(self, contracts: Sequence[Contract], **changes: Any) -> Self:
        """The same kernel, held to other contracts."""
        return self.but(contracts=tuple(contracts), **changes)

    @property
    def declared(self) -> dict[str, Any]:
        """What a decorator says of it."""
        names = ("contracts", "stated", "assumed", "expected_failures", "accuracy_threshold", "complexity")
        return {name: getattr(self, name) for name in (*names, "lists_lines")}

    def as_it_is_now(self) -> Self:
        """A kernel whose isolated runs start from the present state, whatever calls are made here later."""
        return self

    def contracts_for(self, op: str) -> list[Contract]:
        return [contract for contract in self.contracts if contract.op == op]

    @property
    def operations(self) -> list[str]:
        return list(dict.fromkeys(contract.op for contract in self.contracts))

    def __repr__(self) -> str:
        return f"<kernel {self.name}>"
