"""A check that goes on under the hinted contract, so that a hint hides no fault behind it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from polycheck.base.errors import PolycheckError
from polycheck.base.notation import format_number
from polycheck.checking.engine import Interrupted, Task, run_task
from polycheck.checking.hints.readings import NATURALS, Flags
from polycheck.checking.hints.search import Hint, hint_for
from polycheck.checking.inference.probing import Prober, sample
from polycheck.checking.ration import SPARED
from polycheck.checking.results import Result
from polycheck.failures.failure import Failure
from polycheck.impls.builtin.parts.base import Builtin
from polycheck.impls.external.programs.program import ProgramKernel
from polycheck.impls.selection import as_flags
from polycheck.properties.live import COSTLY
from polycheck.workers.executor import Workers

Announce = Callable[[Failure, bool], None]  # Given the first failure, and whether it has been explained yet.
# Each of these hints accepts just what its cause names, so scripts that read the cause still find it.
_SAYS_THE_SAME: dict[str | None, str] = {
    "twiddle-drift": "--twiddles recurrence",
    "edge-length": "--min-len 2",
    "unreduced-residue": "--unreduced",
    "missing-scale": "--round-trip-scale n",
    "short-padding": "--wrap cyclic",
}
_OF_MISREAD_INPUT = (None, "memory-error", "edge-length", "zero-handling", "size-limit", "nondeterminism")
_MOST_HINTS = 3


def run_with_hints(task: Task, workers: Workers | None, announce: Announce) -> Result:
    result, hint = _run(task, workers, announce, {})
    if task.only or task.case:
        return result
    for turn in range(1, _MOST_HINTS + 1):
        if hint is None or hint.kernel is None:
            break
        further = Task(
            hint.kernel, hint.kernel.contracts[0].op, replace(task.settings, first=()), follows_a_failure=True
        )
        flags, earlier = as_flags(hint.flags), hint.flags if turn < _MOST_HINTS else None
        try:
            found, hint = _run(further, workers, lambda failure, is_explained: None, earlier)
        except Interrupted as interrupt:
            raise Interrupted(_joined(result, interrupt.result, flags)) from None
        except PolycheckError as error:
            return replace(result, notes=(*result.notes, f"with `{flags}` the check stopped: {error}"))
        result = _joined(result, found, flags)
    return result


def _run(
    task: Task, workers: Workers | None, announce: Announce, earlier: Flags | None
) -> tuple[Result, Hint | None]:
    """With no `earlier` flags at all, no hint is sought."""
    hint = None

    def on_first_failure(failure: Failure, is_explained: bool) -> Failure:
        nonlocal hint
        if is_explained and earlier is not None and failure.smallest and _may_be_hinted(task):
            if _is_repeatable(failure):
                announce(failure, False)  # What was seen need not wait for the search.
                hint = hint_for(task, failure.smallest, earlier, failure.symptom in COSTLY)
            hint = hint or _misread(task, failure)
            failure = _with_hint(failure, hint) if hint else failure
        announce(failure, is_explained)
        return failure

    return run_task(task, workers, on_first_failure), hint


def _may_be_hinted(task: Task) -> bool:
    """A baseline keeps the causes."""
    return not (isinstance(task.kernel, Builtin) or task.kernel.stated is None or task.settings.survey)


def _is_repeatable(failure: Failure) -> bool:
    calls = failure.smallest.calls if failure.smallest else ()
    return len(calls) == 1 and not calls[0].manner and failure.symptom != "clobbered"


def _misread(task: Task, failure: Failure) -> Hint | None:
    """A cause in its arithmetic, or one right answer, shows that a program understands its input."""
    kernel, limits = task.kernel, task.settings.limits
    is_understood = failure.symptom == "sanitizer" or failure.cause not in _OF_MISREAD_INPUT
    if is_understood or not isinstance(kernel, ProgramKernel) or not failure.smallest:
        return None
    contract = failure.smallest.contract
    with suppress(PolycheckError), Prober(kernel, replace(limits, timeout=min(limits.timeout, 1))) as prober:
        doubt = kernel.doubt(contract, limits)
        if doubt and not any(prober.passes(sample(contract, n), contract) for n in (2, 3)):
            return Hint(doubt, keeps_cause=True)
    return None


def _with_hint(failure: Failure, hint: Hint) -> Failure:
    """An access out of bounds stays worth knowing of, and so does what a weaker contract lets pass."""
    stands = hint.keeps_cause or hint.flags.get("range") == NATURALS
    failure = replace(failure, hint=str(hint), cause_stands=stands)
    says_the_same = hint.sentence.startswith(f"with `{_SAYS_THE_SAME.get(failure.cause)}`")
    if stands or says_the_same or failure.cause == "memory-error":
        return failure
    return replace(failure, cause=None, evidence=None, fix=None)


def _joined(result: Result, further: Result, flags: str) -> Result:
    seen = f"found when the check went on with `{flags}`"
    news = [
        replace(failure, observations=(seen, *failure.observations))
        for failure in further.failures
        if _input_of(failure) not in map(_input_of, result.failures)
    ]
    spared = "".join(it.replace(SPARED, ". That left out") for it in further.notes if it.startswith(SPARED))
    if further.verdict == "pass":
        cases = sum(covered.cases for covered in further.coverage)
        longest = max(covered.lengths[1] for covered in further.coverage if covered.lengths)
        outcome = f"passes: {cases} cases, the longest of {format_number(longest)}"
    else:
        outcome = "fails" if further.failures else f"is inconclusive: {further.notes[-1]}"
    return replace(
        result,
        failures=(*result.failures, *news),
        notes=(*result.notes, f"with `{flags}` the {'' if spared else 'whole '}check {outcome}{spared}"),
        seconds=result.seconds + further.seconds,
    )


def _input_of(failure: Failure) -> object:
    """Under another contract the same failure is worded otherwise, as with another bound."""
    if failure.smallest is None:
        return failure
    call = failure.smallest.calls[-1]
    return failure.symptom, call.op, call.mod, call.inverse, failure.smallest.args
