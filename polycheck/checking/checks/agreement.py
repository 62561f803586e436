"""The main property: each answer is the oracle's, on stored, directed and drawn inputs."""

import functools
from collections.abc import Iterator, Sequence

from polycheck.checking.checker import Checker
from polycheck.checking.checks.base import Check, Part, is_stateless
from polycheck.contract import Contract
from polycheck.properties.drawn import call_of, drawn_calls
from polycheck.properties.inputs import Effort
from polycheck.properties.inputs.draw import Case
from polycheck.properties.operations import OPERATIONS
from polycheck.properties.schedule import calls_of, directed_cases

_OPENING = 64  # Most faults show within these cases, before any worker is started.
_BATCH = 64
_CALL = 2**12  # Starting a program costs about as much as this many values.
_SMALL = 2**8  # In values, as are the next two.
_WORTH_DIVIDING = 2**17
_WORTH_A_RESTART = 2**21
_STRETCHES, _FEWEST_RESTARTS, _MOST_RESTARTS = 64, 12, 48

_Sized = tuple[Case, int]  # With about how many values it holds.


def _parts(checker: Checker, contract: Contract, effort: Effort) -> list[Part]:
    """The division depends on the cases alone, so a kernel meets the same histories for any --jobs."""
    cases = directed_cases(contract, effort, checker.settings.seed, checker.kernel.has_inverse)
    if checker.surveyor:
        checker.tally_of(contract).schedule = checker.surveyor.begin([*checker.contracts, contract], cases)
    dims, word = contract.dims, 32 if contract.signature.kind == "integer" else 1
    sized = [(case, (case.shape[0] ** dims + case.shape[1] ** dims) // word) for case in cases]
    opening, rest = sized[:_OPENING], sized[_OPENING:]
    parts = [Part(_stored_first), _part(opening, travels=False)]
    large = [item for item in rest if item[1] > _SMALL]
    volume = sum(size for _, size in large) * OPERATIONS[contract.op].weight(contract)
    if is_stateless(checker):
        parts += map(_part, _stretches(rest, _STRETCHES, _CALL))
        parts.append(Part(_drawn, True, 4 * effort.examples, is_drawn=True))
    elif checker.live.can_restart and volume >= _WORTH_DIVIDING:
        # One life still sees every size in turn and then small ones, as tables that grow need.
        spine = {item[1].bit_length(): item for item in large}
        apart = [item for item in large if item is not spine[item[1].bit_length()]]
        count = min(max(_FEWEST_RESTARTS, volume // _WORTH_A_RESTART), _MOST_RESTARTS)
        parts.append(_part([item for item in rest if item[1] <= _SMALL], travels=False))
        parts += map(_part, _stretches(apart, count, 0))
        parts.append(_part([*opening[-1:], *spine.values()], then_drawn=True))
    else:
        parts.append(_part(rest, travels=False, then_drawn=True))
    return [*parts, Part(_stored_last)] if checker.surveyor else parts


def _stretches(cases: Sequence[_Sized], count: int, overhead: int) -> Iterator[list[_Sized]]:
    """About `count` runs of neighbouring cases, of about equal cost."""
    share = sum(overhead + size for _, size in cases) / count
    stretch, spent = [], 0
    for item in cases:
        stretch.append(item)
        spent += overhead + item[1]
        # With state, a second call of the same size may show what the first left behind.
        if spent >= share and (overhead or len(stretch) > 1):
            yield stretch
            stretch, spent = [], 0
    if stretch:
        yield stretch


def _part(cases: list[_Sized], travels: bool = True, then_drawn: bool = False) -> Part:
    sizes = [size for _, size in cases]
    run = functools.partial(_directed, [case for case, _ in cases], then_drawn)
    return Part(run, travels, len(cases), sum(sizes), max(sizes, default=0))


def _directed(
    cases: list[Case], then_drawn: bool, checker: Checker, contract: Contract, effort: Effort
) -> None:
    for start in range(0, len(cases), _BATCH):
        wanted = [case for case in cases[start : start + _BATCH] if not checker.faults.fills(contract, case)]
        checker.test_each(calls_of(wanted, contract, checker.settings.seed), contract)
    if then_drawn:
        _drawn(checker, contract, effort)


def _drawn(checker: Checker, contract: Contract, effort: Effort) -> None:
    recipes = drawn_calls(contract, effort.drawn_length, 4 * effort.examples, checker.settings.seed)
    calls = (call_of(recipe, contract) for recipe in recipes)
    checker.test_each(((None, call) for call in calls if contract.admits(call)), contract)


def _stored_first(checker: Checker, contract: Contract, effort: Effort) -> None:
    """A run that repeats its baseline's cases takes the very same path, so that its findings compare."""
    if not (checker.surveyor and checker.surveyor.is_repeat):
        _retry(checker, contract)


def _stored_last(checker: Checker, contract: Contract, effort: Effort) -> None:
    """A fault is called mended only once its own witness passes."""
    if checker.surveyor and checker.surveyor.is_repeat and not checker.failures:
        _retry(checker, contract)


def _retry(checker: Checker, contract: Contract) -> None:
    for index, witness in enumerate(checker.settings.first):
        calls = witness.calls
        if witness.contract.op != contract.op or (calls[-1].inverse and not checker.kernel.has_inverse):
            continue
        if calls[-1].inverse and witness.contract.convention.packing != contract.convention.packing:
            continue
        if checker.contract_of(calls[-1]) != contract or not all(map(checker.contract_of, calls)):
            continue
        if checker.can_run(calls[-1]):
            for call in calls[:-1]:
                checker.live.run(call)
            attempt = checker.live.attempt(calls[-1], contract)
            if attempt.symptom:
                checker.cases += 1
                known = len(checker.failures)
                try:
                    checker.fault(attempt, checker.live.history[:-1], shrinks=checker.surveyor is None)
                finally:
                    if checker.surveyor and len(checker.failures) > known:
                        checker.surveyor.origins[known] = index


CHECKS = [Check("matches-oracle", rank=0, parts=_parts)]
