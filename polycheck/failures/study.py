"""A shrunk failure is measured, traced to a line, and explained."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from polycheck.base.errors import PolycheckError
from polycheck.contract import Call
from polycheck.failures.diagnosis import diagnose
from polycheck.failures.diagnosis.causes import Explanation
from polycheck.failures.diagnosis.gate import confirmed
from polycheck.failures.diagnosis.reported import cause_in, reported_by_a_rebuild
from polycheck.failures.finding import Finding
from polycheck.failures.locating import Trace, trace, tracer_for
from polycheck.failures.measuring.extent import Extent, measure_extent
from polycheck.failures.measuring.fresh import longer_failures
from polycheck.failures.measuring.growth import far_worse, growth_sentence
from polycheck.failures.measuring.relations import Likeness, likeness
from polycheck.failures.measuring.values import largest
from polycheck.failures.probe import Probe, passed, spread
from polycheck.impls.kernel import Kernel
from polycheck.impls.runner import Limits
from polycheck.properties.live import COSTLY, Attempt

CUT_SHORT = "polycheck could not measure this failure"
_TROUBLE = (ArithmeticError, LookupError, TypeError, ValueError, PolycheckError)
_FRESH = 4  # Of each sort.
_TRACED = 3  # Failing inputs. Each report costs a run of the symbolizer.
# These say when a kernel fails and not why, so a sanitizer's finding is the better cause.
_CIRCUMSTANTIAL = (None, "edge-length", "zero-handling", "wrong-fast-path", "aliased-operands", "size-limit")
_HAVE_A_LINE = (
    "accumulator-overflow",
    "product-overflow",
    "intermediate-overflow",
    "float-to-int",
    "memory-error",
)


def study(probe: Probe, kernel: Kernel, limits: Limits, known: Sequence[Finding] = ()) -> Finding:
    """For a call that fails each time, whatever came before it."""
    try:
        return _studied(probe, kernel, limits, known)
    except _TROUBLE as error:  # A broken kernel may answer anything. Its failure must still be reported.
        return Finding((probe.call,), probe.failure, None, observations=(f"{CUT_SHORT}: {error!r}",))


def _studied(probe: Probe, kernel: Kernel, limits: Limits, known: Sequence[Finding]) -> Finding:
    with np.errstate(all="ignore"), contextlib.closing(probe):
        extent = measure_extent(probe, kernel.contracts_for(probe.call.op), kernel.has_inverse)
        explanation, like = diagnose(extent), _likeness_within(extent)
        observations = (*extent.sentences(), *like.sentences)
        finding = Finding((probe.call,), probe.failure, explanation, extent, like, observations)
        if worst := far_worse(probe):
            finding = replace(
                finding, observations=(*observations, growth_sentence(worst)), has_far_worse=True
            )
        is_worth_a_build = (
            finding.cause in (*_CIRCUMSTANTIAL, *_HAVE_A_LINE) and probe.failure.symptom not in COSTLY
        )
        if finding.location or not is_worth_a_build or any(map(finding.repeats, known)):
            return finding
        with tracer_for(kernel, limits, probe.live.detected) as tracer:
            failing = [(attempt.call,) for attempt in spread(extent.failures, _TRACED - 1)]
            found = tracer and trace(
                tracer,
                list(dict.fromkeys([finding.calls, *failing])),
                _controls(extent),
                _has_crashed(finding),
            )
            return _with_trace(finding, extent, found) if found else finding


def _has_crashed(finding: Finding) -> bool:
    return finding.attempt.symptom in ("crash", "sanitizer")


def _likeness_within(extent: Extent) -> Likeness:
    probe, values = extent.probe, extent.values
    # Copies of one input, cut or repeated, can refute a relation, but alone they would share many by chance.
    failures = [a for a in extent.failures if values.family or a in values.trials]
    failures = extent.failures if len(failures) >= _FRESH else failures
    longer = longer_failures(probe, values.trials) if values.matters else []
    # The most varied come first, since few distinct values fit the most relations by chance.
    longer = sorted((a for a in longer if extent.holds(a.call)), key=_variety, reverse=True)
    shaken = [attempt for attempt in values.fresh if attempt in failures]
    return likeness(probe, failures, [*spread(shaken, _FRESH), *longer[:_FRESH]])


def _variety(attempt: Attempt) -> int:
    return sum(len(set(vector.tolist())) for vector in attempt.call.vectors)


def study_unsteady(probe: Probe, finding: Finding, kernel: Kernel, limits: Limits) -> Finding:
    """For a failure that turns on earlier calls or on chance. No class of inputs can be measured for it."""
    with np.errstate(all="ignore"):
        finding = replace(finding, observations=likeness(probe, ()).sentences)
    if len(finding.calls) > 1 and finding.attempt.symptom != "clobbered" and probe.live.can_restart:
        finding = replace(
            finding, observations=(_after_the_same_calls(probe, finding), *finding.observations)
        )
    mishap = finding.attempt.outcome.mishap
    if (
        mishap
        and mishap.kind != "exception"
        and cause_in(f"{mishap.summary}\n{mishap.detail}") == "memory-error"
    ):
        finding = replace(finding, explanation=Explanation("memory-error", "The message above says so."))
    if finding.location or finding.attempt.symptom in ("clobbered", *COSTLY):
        return finding
    with tracer_for(kernel, limits, probe.live.detected) as tracer:
        found = tracer and trace(tracer, [finding.calls], [], _has_crashed(finding))
    if not found or cause_in(found.message) != "memory-error":
        return finding
    explanation = Explanation("memory-error", "The sanitizer saw it happen, at that line.")
    seen = (*finding.observations, found.sentence())
    return replace(finding, explanation=explanation, observations=seen, traced_to=found.location)


def _after_the_same_calls(probe: Probe, finding: Finding) -> str:
    drawn = (probe.draw("uniform", None, variant) for variant in range(3))
    lasts = [probe.call, *filter(probe.contract.admits, drawn)]

    def failures(earlier: Sequence[Call]) -> int:
        return sum(
            bool(probe.live.afresh([*earlier, last], probe.contract, probe.timeout).symptom) for last in lasts
        )

    after, alone = failures(finding.calls[:-1]), failures(())
    return f"of {len(lasts)} last calls of this size, {after} fail after the earlier calls and {alone} alone"


def _controls(extent: Extent) -> list[Call]:
    """The passing inputs that are likeliest to make a harmless finding: the largest values, and long ones."""
    by_value = sorted((t.call for t in extent.values.trials if passed(t)), key=largest, reverse=True)
    by_length = [trial.call for trial in extent.lengths.trials if passed(trial)]
    dense = [call for call in by_value if all(2 * np.count_nonzero(v) > len(v) for v in call.vectors)]
    return list(dict.fromkeys([*by_value[:2], *spread(dense, 3), *spread(by_length, 2)]))


def _with_trace(finding: Finding, extent: Extent, found: Trace) -> Finding:
    explanation = finding.explanation
    is_static_limit = finding.cause == "size-limit" and "heap" not in found.message
    if finding.cause in _CIRCUMSTANTIAL and not is_static_limit:
        proposed = reported_by_a_rebuild(extent.probe, found)
        # Once memory is spoilt, when the kernel fails says nothing of why.
        fallback = None if cause_in(found.message) == "memory-error" else explanation
        explanation = (proposed and confirmed(extent, proposed, _TRACED)) or fallback
    elif finding.cause == "accumulator-overflow" and cause_in(found.message) == "product-overflow":
        # The wrapped total looks the same whichever step passed the word, and the sanitizer saw which did.
        proposed = reported_by_a_rebuild(extent.probe, found)
        explanation = (proposed and confirmed(extent, proposed, _TRACED)) or explanation
    is_pertinent = not found.in_passes or (explanation and explanation.cause == "memory-error")
    return replace(
        finding,
        explanation=explanation,
        observations=(*finding.observations, found.sentence()),
        traced_to=found.location if is_pertinent else None,
    )
