"""`--vary`: the same values in other calls, which a kernel's signature invites."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from polycheck.base.errors import PolycheckError
from polycheck.checking.checker import Checker
from polycheck.checking.checks.base import Check
from polycheck.checking.inference.lengths import is_refusal
from polycheck.checking.inference.probing import sample
from polycheck.contract import Call, Contract
from polycheck.impls.external.python.function import PythonKernel
from polycheck.impls.kernel import Kernel
from polycheck.properties.inputs import Effort
from polycheck.properties.inputs.lengths import length_at_most
from polycheck.properties.live import Attempt
from polycheck.properties.operations import OPERATIONS

_LONGEST = {1: 2**12, 2: 32, 3: 12}  # By the number of dimensions.
_LONGER = (8, 15, 16, 30, 64, 97, 256, 1000, 4096)
_NEED_A_PARAMETER = ("n", "axes")
_BATCHES = (2, 1, 5, 17)  # Vector code takes rows 2 to 16 at a time, and the rest one by one.
_REFUSALS = ("raised ValueError", "raised TypeError", "raised NotImplementedError")


def variations(checker: Checker, contract: Contract, effort: Effort) -> None:
    kernel = checker.kernel
    for name in contract.vary:
        made = refused = 0
        for call in _calls(kernel, name, contract, effort):
            if not contract.admits(call) or not checker.can_run(call):
                continue
            attempt = checker.live.attempt(call, contract)
            made += 1
            if _is_clean_refusal(attempt):
                refused += 1
                continue
            checker.cases += not attempt.judgement.is_vacuous
            if attempt.symptom:
                checker.fault(attempt, checker.live.history[:-1])
        if refused:
            checker.notes[f"it refused {refused} of {made} calls of --vary {name}, which is no fault"] = None
        elif name in _NEED_A_PARAMETER and name not in kernel.variations(contract):
            checker.notes[f"--vary {name} was not tried, as its signature offers no such parameter"] = None


def _calls(kernel: Kernel, name: str, contract: Contract, effort: Effort) -> Iterator[Call]:
    for inverse in (False, True)[: 1 + kernel.has_inverse]:
        offered = kernel.variations(contract, inverse)
        if name in offered or name not in _NEED_A_PARAMETER:
            yield from _VARIED[name](_ordinary(contract, effort, inverse), contract)
            if name == "n" and contract.signature.kind == "series":
                yield from _other_lengths(_special_series(contract, effort), contract)
        # A batch that is also cut or padded takes a path of its own.
        if name == "axes" and {"n", "axes"} <= offered.keys() & {*contract.vary}:
            for call in _other_lengths([sample(contract, 8, family="uniform", inverse=inverse)], contract):
                yield from (replace(call, manner=f"batch:{axis}:4:5") for axis in (0, contract.dims))


def _applies(kernel: Kernel, contract: Contract, peers: Sequence[Kernel]) -> bool:
    is_offered = all(name in kernel.variations(contract) for name in contract.vary)
    if not is_offered and not isinstance(kernel, PythonKernel):
        raise PolycheckError(f"--vary is for Python functions, and {kernel.name} is not one")
    return bool(contract.vary)


def _is_clean_refusal(attempt: Attempt) -> bool:
    mishap = attempt.outcome.mishap
    if mishap is None or mishap.kind != "exception":
        return False
    # A call that works alone is not refused by an error that happens to come up among threads.
    return is_refusal(attempt) or (attempt.call.manner != "threads" and mishap.summary.startswith(_REFUSALS))


def _ordinary(contract: Contract, effort: Effort, inverse: bool) -> Iterator[Call]:
    longest = min(effort.drawn_length, _LONGEST[contract.dims])
    wanted = [*range(1, effort.pairs_to + 3), *(n for n in _LONGER if n <= longest)]
    for n in sorted({length_at_most(contract, n) for n in wanted}):
        yield sample(contract, n, n * 2 // 3, family="uniform", variant=n, inverse=inverse)


def _special_series(contract: Contract, effort: Effort) -> Iterator[Call]:
    """Leading zeros and special exponents take early exits, each of which must size its own answer."""
    lengths = {length_at_most(contract, n) for n in (1, 2, 5, 12, 70)[: 3 + effort.shapes]}
    for n, family in itertools.product(sorted(lengths), OPERATIONS[contract.op].families(contract)):
        yield sample(contract, n, family=family)


def _other_lengths(calls: Iterable[Call], contract: Contract) -> Iterator[Call]:
    """The operand is cut, or padded with zeros, to the length that is asked for."""
    for call in calls:
        choices = [
            [length_at_most(contract, size) for size in (n // 2, n - 1, n, n + 1, 2 * n + 3)]
            for n in call.extents
        ]
        # All axes change alike, and then each in its own way.
        sizes = [
            tuple(lengths[(first + step * axis) % 5] for axis, lengths in enumerate(choices))
            for step, first in itertools.product((0, 2), range(5))
        ]
        yield from (replace(call, size=size) for size in dict.fromkeys(sizes))


def _batches(calls: Iterable[Call], contract: Contract) -> Iterator[Call]:
    dims = contract.dims
    for turn, call in enumerate(calls):
        for index, axis in enumerate((*range(dims + 1), -1, -dims - 1)):
            rows = _BATCHES[(turn + index) % len(_BATCHES)]
            yield from (replace(call, manner=f"batch:{axis}:{row}:{rows}") for row in sorted({0, rows - 1}))
        if dims > 1:
            yield replace(call, manner="axes-reversed")


def _views(calls: Iterable[Call], contract: Contract) -> Iterator[Call]:
    manners = ("reversed", "strided", *["fortran"] * (contract.dims > 1))
    if contract.signature.kind != "integer":
        yield from (replace(call, manner=manner) for call in calls for manner in manners)


def _threads(calls: Iterable[Call], contract: Contract) -> Iterator[Call]:
    # A race needs no particular length, and each of these is a dozen calls.
    yield from (replace(call, manner="threads") for call in list(calls)[::-2][::-1])


_VARIED: dict[str, Callable[[Iterable[Call], Contract], Iterator[Call]]] = {
    "n": _other_lengths,
    "axes": _batches,
    "strides": _views,
    "threads": _threads,
}
CHECKS = [Check("variations", variations, _applies, rank=25)]
