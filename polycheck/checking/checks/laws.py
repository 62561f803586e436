"""Running a law. When it breaks, the oracle says which call was at fault, and that call is investigated."""

import contextlib
import functools
from collections.abc import Callable, Sequence

import numpy as np

from polycheck.base.vectors import Vector, is_integer
from polycheck.checking.checker import Checker, Stop
from polycheck.checking.checks.base import Check, Part, is_stateless
from polycheck.contract import Call, Contract
from polycheck.failures.failure import Failure
from polycheck.impls.kernel import Kernel
from polycheck.impls.runner import Outcome
from polycheck.properties.inputs import Effort, Space
from polycheck.properties.inputs.patterns import patterns_for
from polycheck.properties.inputs.recipes import Menu, Recipe, examples_of
from polycheck.properties.judging.answers import Unreadable
from polycheck.properties.laws.base import Law, Outside, Subject
from polycheck.properties.live import judged
from polycheck.properties.operations import OPERATIONS

_CALLS = 2  # In an example, on average.
_EXTREME_SCALES = ("tiny", "huge")  # A law multiplies answers together, which these would overflow.


class _Broken(Exception):
    pass


class Example:
    """The calls that one example of a law makes."""

    def __init__(self, checker: Checker) -> None:
        self._checker = checker
        self._made: list[tuple[Call, Contract, Outcome, int]] = []

    def ask(self, call: Call, contract: Contract) -> Vector:
        live = self._checker.live
        if not self._checker.can_run(call):
            raise Outside
        outcome = live.run(call)
        self._made.append((call, contract, outcome, len(live.history) - 1))
        if outcome.mishap:
            raise _Broken
        try:
            values = OPERATIONS[call.op].read(outcome.value, call, contract).values
        except Unreadable:
            raise (_Broken if judged(call, contract, outcome).symptom else Outside) from None
        output_length = contract.signature.output_length
        length = output_length(call) if output_length else 1
        is_sound = contract.domain in ("float", "fixed", "rational") or (
            is_integer(values) and not values[length:].any()
        )
        if not is_sound:
            raise _Broken
        return values[:length]

    def run(self, holds: Callable[[], bool], what: str, contract: Contract) -> None:
        checker = self._checker
        try:
            with np.errstate(all="ignore"), contextlib.suppress(_Broken):
                if holds():
                    self._count(contract)
                    return
        except Outside:
            return
        checker.cases += 1
        for call, under, outcome, position in self._made:
            if (attempt := judged(call, under, outcome)).symptom:
                checker.fault(attempt, checker.live.history[:position])
                return
        if not self._made:
            checker.failures.append(Failure(checker.property_name, what, title=contract.title()))
            raise Stop
        checker.untested = f"{what}, yet the oracle accepts each of its calls"

    def _count(self, contract: Contract) -> None:
        """A law's slack comes from its calls' bounds, so it says nothing where one of those says nothing."""
        is_inexact = contract.domain in ("float", "fixed")
        if is_inexact and any(judged(*made[:3]).is_vacuous for made in self._made):
            self._checker.tally_of(contract).unjudged += 1
        else:
            self._checker.cases += 1


def run_law(law: Law, checker: Checker, contract: Contract, effort: Effort) -> None:
    for drawn in _drawn_operands(_menu(contract, effort), effort.examples, checker.settings.seed):
        example = Example(checker)
        subject = Subject(checker.kernel, contract, example.ask, OPERATIONS[contract.op].bound, drawn)
        example.run(functools.partial(law.holds, subject), f"the law breaks at length {subject.n}", contract)


def _menu(contract: Contract, effort: Effort) -> Menu:
    names = [name for name in patterns_for(Space.of(contract)) if name not in _EXTREME_SCALES]
    longest = max(8, effort.drawn_length * 4 // max(4, OPERATIONS[contract.op].weight(contract)))
    return Menu.of(contract, names, longest)


@functools.lru_cache(maxsize=512)
def _drawn_operands(menu: Menu, count: int, seed: int) -> list[tuple[Recipe, Recipe, Recipe]]:
    from hypothesis import strategies as st

    recipe = menu.recipes()
    return examples_of(st.tuples(recipe, recipe, recipe), count, seed)


def _check_of(op: str, law: Law) -> Check:
    def applies(kernel: Kernel, contract: Contract, peers: Sequence[Kernel]) -> bool:
        return contract.op == op and law.applies(kernel, contract)

    def parts(checker: Checker, contract: Contract, effort: Effort) -> list[Part]:
        run = functools.partial(run_law, law)
        return [Part(run, is_stateless(checker), _CALLS * effort.examples, is_drawn=True)]

    return Check(law.name, applies=applies, rank=10, parts=parts)


CHECKS = [_check_of(op, law) for op, operation in OPERATIONS.items() for law in operation.laws]
