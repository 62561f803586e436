"""Sequences of calls, for state that leaks from one to the next."""

import functools
from collections.abc import Sequence
from dataclasses import replace

from polycheck.base.errors import PolycheckError
from polycheck.checking.checker import Checker
from polycheck.checking.checks.base import Check
from polycheck.contract import Contract, Convention
from polycheck.impls.kernel import Kernel
from polycheck.properties.conventions import infer_convention
from polycheck.properties.drawn import call_menu, call_of
from polycheck.properties.inputs import Effort
from polycheck.properties.inputs.recipes import Menu, Recipe, generating
from polycheck.properties.live import LiveKernel
from polycheck.properties.operations import OPERATIONS

_STEPS = 8
_OTHER_PRIMES = (998244353, 469762049, 167772161, 7340033, 65537)  # Each has the generator 3.


def call_sequences(checker: Checker, contract: Contract, effort: Effort) -> None:
    """Every call is judged by the oracle, and the runner watches the previous answer for changes."""
    contracts = [checker.fitted(declared) for declared in checker.contracts]
    operation, seed = OPERATIONS[contract.op], checker.settings.seed
    has_inverse = checker.kernel.has_inverse and contract.signature.is_transform

    def make(recipe: Recipe, under: Contract, inverse: bool = False) -> None:
        pattern = recipe.pattern if recipe.pattern in operation.families(under) else "uniform"
        call = call_of(replace(recipe, pattern=pattern), under, inverse and has_inverse)
        if under.admits(call):
            checker.test(call, under)

    # Large then small, each size twice with other values, and each size under every contract in turn.
    affordable = (effort.budget // (256 * operation.weight(contract))) ** (1 / contract.dims)
    longest = min(contract.max_len, int(max(affordable, effort.drawn_length ** (1 / contract.dims))))
    for length in dict.fromkeys(min(longest, n) for n in (longest, longest // 2 + 1, 300, 100, 33, 5, 1, 64)):
        for turn, under in enumerate([contract, *contracts]):
            make(Recipe((length, length), "uniform", 8, seed + turn), under)

    if checker.kernel.needs_modulus and len({under.mod for under in contracts}) == 1:
        _after_another_modulus(checker, contract, longest)

    menu = call_menu(contract, effort.drawn_length)
    for recipe, index, inverse in _drawn_steps(menu, len(contracts), effort.examples // 2, seed):
        make(recipe, contracts[index], inverse)


@functools.lru_cache(maxsize=512)
def _drawn_steps(menu: Menu, contracts: int, count: int, seed: int) -> list[tuple[Recipe, int, bool]]:
    """Each step is a recipe, the index of its contract, and whether the inverse is called."""
    import hypothesis
    from hypothesis import strategies as st
    from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

    recipes = menu.recipes()
    steps: list[tuple[Recipe, int, bool]] = []

    class Machine(RuleBasedStateMachine):
        def step(self, recipe: Recipe, index: int, inverse: bool = False) -> None:
            self.recipe, self.index = recipe, index
            steps.append((recipe, index, inverse))

        @initialize(recipe=recipes)
        def start(self, recipe: Recipe) -> None:
            self.step(recipe, 0)

        @rule(recipe=recipes)
        def another_call(self, recipe: Recipe) -> None:
            self.step(recipe, self.index)

        @rule(inverse=st.booleans())
        def same_input(self, inverse: bool) -> None:
            self.step(self.recipe, self.index, inverse)

        @rule(recipe=recipes)
        def same_lengths(self, recipe: Recipe) -> None:
            self.step(replace(recipe, shape=self.recipe.shape), self.index)

        @rule(less=st.integers(1, 3))
        def a_little_shorter(self, less: int) -> None:
            n, m = self.recipe.shape
            self.step(replace(self.recipe, shape=(n - less, m - less)), self.index)

        @rule(index=st.integers(0, contracts - 1))
        def another_modulus(self, index: int) -> None:
            self.step(self.recipe, index)

    with generating(count, _STEPS) as settings:
        run_state_machine_as_test(hypothesis.seed(seed)(Machine), settings=settings)
    return steps


def _after_another_modulus(checker: Checker, contract: Contract, longest: int) -> None:
    """A kernel that must be told its modulus may be told another one first.

    That call is outside the contract, so it is never judged against the kernel. It is made in a process of
    its own, and counts only if the kernel shows, by answering it rightly, that it supports that modulus.
    """
    other = next((prime for prime in _OTHER_PRIMES if prime < (contract.mod or 0)), None)
    if other is None:
        return
    try:
        live = LiveKernel(checker.kernel.open(replace(checker.settings.limits, isolate=True)))
    except PolycheckError:
        return
    with live:
        for length in dict.fromkeys(min(longest, n) for n in (2, 8, 70, 300, 2048)):
            recipe = Recipe((length, length), "uniform", 8, checker.settings.seed)
            foreign = replace(
                contract, mod=other, range=(0, other - 1), max_len=length, convention=Convention()
            )
            if not (foreign.allows_length(length) and contract.allows_length(length)):
                continue
            live.restart()
            foreign = infer_convention(live, foreign)
            first, second = call_of(recipe, foreign), call_of(recipe, contract)
            if not (foreign.admits(first) and contract.admits(second) and checker.can_run(second)):
                continue
            if live.afresh([first], foreign).symptom:
                return
            checker.cases += 1
            attempt = live.attempt(second, contract)
            checker.live.follower.follow_apart([first], second, attempt.outcome)
            if attempt.symptom:
                checker.fault(attempt, [first])


def _is_first(kernel: Kernel, contract: Contract, peers: Sequence[Kernel]) -> bool:
    return contract is kernel.contracts_for(contract.op)[0]


CHECKS = [Check("call-sequences", call_sequences, _is_first, rank=30, needs_state=True)]
