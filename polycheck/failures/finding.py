"""What an investigation has found out, and whether two findings are one fault."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from polycheck.contract import Call
from polycheck.failures.diagnosis.causes import Explanation
from polycheck.failures.failure import Failure
from polycheck.failures.measuring.extent import Extent
from polycheck.failures.measuring.relations import Likeness
from polycheck.failures.measuring.values import query_of
from polycheck.failures.shrink import Calls
from polycheck.failures.witness import Witness
from polycheck.impls.target import Target
from polycheck.properties.judging.tolerances import unit_roundoff
from polycheck.properties.live import Attempt

# Each of these shows in several ways, as lengths and values grow.
_KINSHIPS = (
    {"accumulator-overflow", "product-overflow", "intermediate-overflow"},
    {"float-precision", "twiddle-drift", "narrow-constant", "dynamic-range"},
    {"memory-error", "size-limit", "stale-state", "nondeterminism"},
    {"inverted-zero", "unreduced-query"},
)
_SHOWS_AS_ANYTHING = ("memory-error", "stale-state", "nondeterminism")


@dataclass(frozen=True, eq=False)
class Finding:
    calls: Calls  # The last one fails.
    attempt: Attempt
    explanation: Explanation | None
    extent: Extent | None = None  # None if the failure turns on earlier calls, or on chance.
    likeness: Likeness = field(default_factory=Likeness)
    observations: tuple[str, ...] = ()
    traced_to: str | None = None
    has_far_worse: bool = False  # Its own error is slight, and that of other inputs is not.
    is_past_slight: bool = False  # It was studied with the errors of an earlier, slight fault let pass.

    @property
    def cause(self) -> str | None:
        return self.explanation.cause if self.explanation else None

    @property
    def location(self) -> str | None:
        mishap = self.attempt.outcome.mishap
        return (mishap and mishap.location) or self.traced_to

    @property
    def touches(self) -> Callable[[Call], bool] | None:
        """The class of inputs that the fault spoils, if some lie outside it. The check goes on with those."""
        return self.extent.holds if self.extent and self.extent.is_bounded else None

    @property
    def slight_error(self) -> float | None:
        """The relative error, if the failure is one of a float's last digits."""
        is_slight = self.extent and self.extent.probe.is_barely_wrong
        if not is_slight or self.is_past_slight or self.cause in ("printed-digits", "dynamic-range"):
            return None  # Those two causes make gross errors too, on smaller values.
        return (self.attempt.judgement.error or 0) * unit_roundoff(self.attempt.contract)

    def repeats(self, earlier: "Finding") -> bool:
        """Whether this may be the earlier fault again, met outside the class that was measured for it.

        Two findings are two faults only if something that was measured tells them apart.
        """
        if self.cause == earlier.cause == "zero-handling" and self._takes_another_path_than(earlier):
            return False
        if self.location and earlier.location:
            return self.location == earlier.location or self.cause == earlier.cause != None  # noqa: E711
        if self.cause and earlier.cause:
            causes = {self.cause, earlier.cause}
            return len(causes) == 1 or any(causes <= kin for kin in _KINSHIPS)
        if self.is_past_slight and earlier.slight_error is not None:
            return False
        if (
            earlier.cause in _SHOWS_AS_ANYTHING
            or earlier.explains(self.attempt)
            or self.explains(earlier.attempt)
        ):
            return True
        if self.attempt.symptom != earlier.attempt.symptom:
            return earlier.cause == "size-limit"
        return self._is_like(earlier)

    def explains(self, attempt: Attempt) -> bool:
        """Whether another failure has the form that this one's cause gives."""
        fits = self.explanation and self.explanation.fits
        with np.errstate(all="ignore"):
            return bool(fits and attempt.contract == self.attempt.contract and fits(attempt))

    def failure(self, property_name: str, kernel: str, target: Target | None) -> Failure:
        attempt, explanation, mishap = self.attempt, self.explanation, self.attempt.outcome.mishap
        return Failure(
            property_name,
            attempt.complaint,
            self.cause,
            explanation.evidence if explanation else None,
            explanation.fix if explanation else None,
            title=attempt.contract.title(),
            detail=mishap.detail if mishap else "",
            smallest=Witness(kernel, attempt.contract, self.calls, target, self.cause),
            location=self.location,
            observations=self.observations,
            symptom=attempt.symptom,
        )

    def _takes_another_path_than(self, earlier: "Finding") -> bool:
        """Zeros have several special cases, each with code of its own."""
        for one, other in ((self, earlier), (earlier, self)):
            if one.extent and "zero query" in one.extent.topics and query_of(other.calls[-1]) != 0:
                return True
        return self.attempt.symptom != earlier.attempt.symptom

    def _is_like(self, earlier: "Finding") -> bool:
        new, old = self.extent, earlier.extent
        if new is None or old is None or (self.likeness.is_inexact and earlier.likeness.is_inexact):
            return True
        if self.has_far_worse and not earlier.likeness.is_inexact:
            return True  # The faint edge of a gross fault.
        if new.is_by_length and old.is_by_length and _were_seen_together(new, old):
            return True
        if self.likeness.relation and self.likeness.relation == earlier.likeness.relation:
            return True
        if not new.is_by_length and not old.is_by_length:
            if earlier.likeness.relation and old.topics and not (new.topics or old.is_by_magnitude):
                return False  # It has neither the earlier fault's inputs nor its form.
            return not (new.topics and old.topics) or bool(new.topics & old.topics)
        if new.is_by_length != old.is_by_length:
            # At the edge of a fault of lengths only some values fail, and far inside one of values all do.
            if new.is_by_length:
                return old.is_by_magnitude and new.probe.call.volume > old.probe.call.volume
            return not (old.lengths.is_exact or old.lengths.is_a_list)
        are_told_apart = self.likeness.relation or earlier.likeness.relation
        return not are_told_apart and not (
            new.lengths.is_exact and old.lengths.is_exact and not new.topics & old.topics
        )


def _were_seen_together(new: Extent, old: Extent) -> bool:
    """The earlier survey met this length too, and no rule could part its failures into two sorts."""
    rule = old.lengths.rule
    is_parted = rule is not None and rule.strength == "sufficient"
    return new.probe.shape in old.lengths.failing and not is_parted
