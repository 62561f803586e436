"""The class of inputs that a fault spoils: by length, by value, by modulus and by direction."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from polycheck.base.notation import format_number
from polycheck.contract import Call, Contract
from polycheck.failures.measuring.lengths import Carrier, LengthSurvey, survey_lengths
from polycheck.failures.measuring.values import MAGNITUDE, ValueSurvey, survey_values
from polycheck.failures.probe import Probe, failed, passed, spread
from polycheck.properties.conventions import infer_convention
from polycheck.properties.live import Attempt
from polycheck.properties.schedule import expand

_TRIES = 60
_MOST_MODULI = 16
_MODULI_LISTED = 4
_VERBS = {"wrong": "wrong", "exception": "raises", "crash": "crashes", "memory": "runs out of memory"}


@dataclass(frozen=True, eq=False)
class Extent:
    probe: Probe
    values: ValueSurvey
    lengths: LengthSurvey
    other_direction: list[Attempt]
    plainly: list[Attempt]  # Like inputs without the failure's manner, or without its transform length.
    moduli: dict[int, bool]  # Whether each fails. Empty if there is no other to compare with.

    @property
    def is_bounded(self) -> bool:
        """Some inputs are known to lie outside."""
        by_length = self.lengths.rule is not None or self.lengths.is_a_list or bool(self.lengths.unlike)
        return (
            by_length
            or self._is_by_manner
            or self.values.rule is not None
            or self._is_one_way
            or not all(self.moduli.values())
        )

    @property
    def failures(self) -> list[Attempt]:
        """Those of the surveys that lie in the class, shortest first."""
        by_value = (trial for trial in self.values.trials if self.values.holds(trial.call))
        by_length = (trial for trial in self.lengths.trials if self.lengths.holds(trial.call))
        found = dict.fromkeys(filter(failed, (*by_value, *by_length)))
        return sorted(found, key=lambda attempt: attempt.call.volume)

    @property
    def topics(self) -> frozenset[str]:
        """What tells failure from success, as far as a rule could say."""
        rules = [self.values.rule, self.lengths.rule if self.is_by_length else None]
        return frozenset(
            topic for rule in rules if rule and rule.strength != "necessary" for topic in rule.topics
        )

    @property
    def is_by_length(self) -> bool:
        """It fails on values that stress nothing."""
        return self.values.family == "plain"

    @property
    def is_by_magnitude(self) -> bool:
        return not self.is_by_length and (not self.topics or MAGNITUDE in self.topics)

    def holds(self, call: Call) -> bool:
        if self._is_one_way and call.inverse != self.probe.call.inverse:
            return False
        if self._is_by_manner and _manner_of(call) != _manner_of(self.probe.call):
            return False
        if not self.moduli.get(call.mod or 0, True):
            return False
        is_sharp = self.is_by_length or (self.lengths.is_exact and self.is_by_magnitude)
        if self.values.rule and not is_sharp:
            return self.lengths.reaches(call) and self.values.holds(call)
        return self.lengths.holds(call) and self.values.holds(call)

    def sentences(self) -> Iterator[str]:
        symptom = self.probe.failure.symptom or ""
        is_alive = self.probe.failure.complaint.startswith("the kernel wrote")
        verb = "writes out of bounds" if is_alive else _VERBS.get(symptom, "fails")
        verb = f"takes over {self.probe.timeout:.2g} s" if symptom == "timeout" else verb
        both = [self.lengths.sentence(verb), self.values.sentence(verb)]
        yield from filter(None, both[:: 1 if self.is_by_length else -1])
        if unlike := [*self.lengths.unlike, *self.values.unlike]:
            first = min(unlike, key=lambda attempt: attempt.call.volume)
            yield (
                f"{len(unlike)} other input{'s' * (len(unlike) > 1)} failed with another symptom; "
                f"on the shortest, of length {format_number(first.call.length)}, {first.complaint}"
            )
        if self._is_by_manner:
            plainly = (
                "passed as a plain array" if self.probe.call.manner else "of that length, with no n given"
            )
            yield f"right on all {len(self.plainly)} like inputs {plainly}"
        if others := self.other_direction:
            name = "the forward transform" if self.probe.call.inverse else "the inverse"
            wrong = sum(map(failed, others))
            outcome = f"fails too, on {wrong} of" if wrong else "is right on all"
            yield f"{name} {outcome} {len(others)} like inputs"
        if self.moduli:
            wrong_at, right_at = (
                [mod for mod in self.moduli if self.moduli[mod] == f] for f in (True, False)
            )
            if not right_at:
                yield f"fails under all {len(wrong_at)} moduli tried"
            elif min(wrong_at) > max(right_at) and len(self.moduli) > _MODULI_LISTED:
                counted = f"fails under {len(wrong_at)} of {len(self.moduli)} moduli tried"
                yield f"{counted}: exactly those above {format_number(max(right_at))}"
            else:
                yield f"fails modulo {_listed(wrong_at)}; like inputs are right modulo {_listed(right_at)}"

    @property
    def _is_by_manner(self) -> bool:
        return bool(self.plainly) and all(map(passed, self.plainly))

    @property
    def _is_one_way(self) -> bool:
        return bool(self.other_direction) and all(map(passed, self.other_direction))


def measure_extent(probe: Probe, contracts: Sequence[Contract], has_inverse: bool) -> Extent:
    """`contracts` are all of the kernel's for this operation, as they were declared."""
    is_varied = probe.call.manner or probe.is_resized
    values = survey_values(probe)
    lengths = survey_lengths(Carrier(values.family, probe, values.needs))
    with probe.budget(_TRIES):
        others = (
            _like_inputs(probe, lengths, not probe.call.inverse)
            if has_inverse and probe.call.signature.is_transform and not is_varied
            else []
        )
    with probe.budget(_TRIES):
        moduli = _moduli(probe, values.family, contracts)
    with probe.budget(_TRIES):
        plainly = _like_inputs(probe, lengths, probe.call.inverse) if is_varied else []
    return Extent(probe, values, lengths, others, plainly, moduli)


def _manner_of(call: Call) -> tuple[str, bool]:
    return (call.manner or "").partition(":")[0], bool(call.size)


def _like_inputs(probe: Probe, lengths: LengthSurvey, inverse: bool) -> list[Attempt]:
    """At lengths that fail, but called plainly."""
    if family := lengths.carrier.family:
        shapes, maker = spread(lengths.failing, 3), probe.families.get(family, probe.operation.plain)
        cases = [probe.case(family, shape, variant, inverse) for shape in shapes for variant in range(2)]
        calls = [expand(maker, probe.contract, case, 0) for case in cases]
    elif probe.is_resized or (probe.call.signature.takes_real and inverse != probe.call.inverse):
        return []
    else:  # No family fails reliably, so one that passed the other way would show nothing.
        failures = spread([trial.call for trial in lengths.trials if trial.symptom], 6)
        calls = [replace(call, inverse=inverse, manner=None) for call in failures]
    return list(filter(None, (probe.attempt(call, probe.contract) for call in calls)))


def _moduli(probe: Probe, family: str | None, contracts: Sequence[Contract]) -> dict[int, bool]:
    others = [c for c in contracts if c.mod and c.mod != probe.mod and c.wrap == probe.contract.wrap]
    if not (others and probe.mod):
        return {}
    found = {probe.mod: True}
    for declared in spread(sorted(others, key=lambda contract: contract.mod or 0), _MOST_MODULI):
        if probe.is_spent or not all(map(declared.allows_length, probe.shape)):
            continue
        probe.live.restart()  # Tables that outlive a change of modulus are another fault.
        contract = infer_convention(probe.live, declared)
        families = probe.operation.families(contract)
        names = [name for name in (family, "all-maximum") if name in families or name == "plain"]
        makers = {name: families.get(name, probe.operation.plain) for name in names}
        calls = [
            expand(makers[name], contract, probe.case(name, probe.shape, 0, probe.call.inverse), 0)
            for name in makers
        ]
        attempts = [probe.attempt(call, contract) for call in (*calls, replace(probe.call, mod=contract.mod))]
        if any(attempts):
            found[contract.mod or 0] = any(map(failed, attempts))
    probe.live.restart()
    return found if len(found) > 1 else {}


def _listed(moduli: list[int]) -> str:
    more = f" and {len(moduli) - _MODULI_LISTED} more" * (len(moduli) > _MODULI_LISTED)
    return ", ".join(map(format_number, moduli[:_MODULI_LISTED])) + more
