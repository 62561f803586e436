"""What the checks need to know about an operation: its inputs, and how to judge an answer."""

import math
import weakref
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from polycheck.base.vectors import Vector
from polycheck.contract import Call, Contract
from polycheck.impls.runner import Runner
from polycheck.properties.inputs.draw import Case, Draw, Family
from polycheck.properties.inputs.effort import Effort
from polycheck.properties.inputs.every_length import every_length
from polycheck.properties.judging.answers import Judgement, Reading, Unreadable, judge_exactly, read
from polycheck.properties.laws.base import Law

# Keyed by the call itself, so kernels that share a case share its answer for as long as the case is kept.
_answers: weakref.WeakKeyDictionary[Call, dict[Contract, Any]] = weakref.WeakKeyDictionary()


class Operation(ABC):
    laws: tuple[Law, ...]
    is_polynomial = True  # High zeros of the answer may be trimmed or padded.
    naive_degree = 2  # The plainest algorithm takes about n to this power.
    needs_the_limit: tuple[str, ...] = ()  # Families, by prefix, that meet the greatest length at any effort.

    def cost(self, contract: Contract, length: int) -> int:
        """Of a case with this length on every axis, in values of a product."""
        return self.weight(contract) * int(length**contract.dims)

    def weight(self, contract: Contract) -> int:
        """The cost of a case for each value in it, next to a product's."""
        return 1

    @abstractmethod
    def families(self, contract: Contract) -> dict[str, Family]:
        """Named makers of input, with `uniform` and `all-maximum` among them; the most telling first."""

    @abstractmethod
    def plain(self, draw: Draw) -> Call:
        """An input that stresses nothing but its lengths."""

    @abstractmethod
    def _solve(self, call: Call, contract: Contract) -> Any:
        """The oracle's answer: a vector, or (hi, lo) for floats. Polynomials are lowest first here."""

    def more_cases(self, contract: Contract, effort: Effort, seed: int) -> Iterable[Case]:
        """Directed cases beyond those that every operation gets. Their shapes are taken as they are."""
        return every_length(contract, effort, seed, self.weight(contract), self.naive_degree)

    def smaller(self, call: Call, contract: Contract) -> Iterable[Call] | None:
        """Simpler calls, simplest first, for operands that the shrinker cannot treat as plain vectors."""
        return None

    def inferred(self, runner: Runner, contract: Contract) -> Contract:
        """With the kernel's own choices. One that fits none gets the usual ones, which it will break."""
        return self.usual(contract)

    def usual(self, contract: Contract) -> Contract:
        """With the commonest choices wherever nothing is pinned."""
        return contract

    def describe(self, contract: Contract) -> str | None:
        """The choices, in words."""
        is_turned = contract.coefficients == "highest-first"
        return "highest coefficient first (--coefficients highest-first)" if is_turned else None

    def same_convention(self, first: Contract, second: Contract) -> bool:
        return self.describe(first) == self.describe(second)

    def bound(self, call: Call, contract: Contract) -> float:
        """The error allowed in any one value of a float answer, for laws that need it."""
        return math.inf

    def expected(self, call: Call, contract: Contract) -> Any:
        known = _answers.setdefault(call, {})
        meaning = replace(contract, tolerance=None, twiddles="table", unreduced=False, output_range=None)
        if meaning not in known:
            answer = self._solve(contract.reordered(call), contract)
            if isinstance(answer, tuple):
                answer = tuple(map(contract.reordered_answer, answer))
            known[meaning] = contract.reordered_answer(answer) if isinstance(answer, np.ndarray) else answer
        return known[meaning]

    def read(self, value: Any, call: Call, contract: Contract) -> Reading:
        if contract.terms == "at-least" and isinstance(value, np.ndarray):
            value = contract.reordered_answer(contract.reordered_answer(value)[: call.output_shape[0]])
        is_polynomial = self.is_polynomial and contract.gives_polynomial and contract.terms != "exact"
        return read(value, call, contract, is_polynomial=is_polynomial)

    def judge(self, value: Any, call: Call, contract: Contract) -> Judgement:
        try:
            return self._judge_reading(self.read(value, call, contract), call, contract)
        except Unreadable as problem:
            return Judgement(str(problem))

    def _judge_reading(self, reading: Reading, call: Call, contract: Contract) -> Judgement:
        return judge_exactly(reading, self.expected(call, contract), contract)


def is_reduced(values: Vector, mod: int) -> bool:
    return values.dtype.kind == "i" and int(values.min()) >= 0 and int(values.max()) < mod


def solved_by(oracle: Callable[..., Any], call: Call) -> Any:
    return oracle(*call.args, call.mod)
