"""Which values and scalars fail, at the failing input's own lengths."""

import functools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from polycheck.base.notation import format_number
from polycheck.base.vectors import Vector, as_vector, is_float, magnitude
from polycheck.contract import Call
from polycheck.failures.measuring.fresh import shaken
from polycheck.failures.measuring.rules import Condition, Rule, best_rule, bounds
from polycheck.failures.probe import Lengths, Probe, failed, spread
from polycheck.properties.inputs import patterns
from polycheck.properties.inputs.lengths import shape_of
from polycheck.properties.inputs.space import Space
from polycheck.properties.live import Attempt

_TRIES = 200
_RANDOM = [(family, variant) for variant in range(3) for family in ("plain", "uniform")]
_STEPS = 16
_SHAKEN = 4
_PREDICTED = 12
_FRESH = 5  # A variant that no other trial draws.
SHORTEST_SPARSE = 16  # In a shorter operand, few terms are only a few zeros.
MAGNITUDE = "magnitude"
# One failing input has many features by chance. These either single it out, or only bound the class.
_FIT_FOR_ONE_INPUT = ("all zeros", "zero query", MAGNITUDE)


@dataclass(frozen=True, eq=False)
class ValueSurvey:
    probe: Probe
    trials: list[Attempt]
    rule: Rule | None
    family: str | None  # One that fails reliably at these lengths.
    matters: bool  # Some random values come out right.
    unlike: Sequence[Attempt] = ()  # Trials that are left out, as they failed with another symptom.
    fresh: Sequence[Attempt] = ()  # Trials that were made to test what the others suggested.

    @property
    def needs(self) -> Callable[[Call], bool] | None:
        """A feature that decides failure at any length. No magnitude does, as sums grow with the length."""
        is_sharp = self.rule and self.rule.strength == "exact" and not self.rule.topics & {MAGNITUDE, "query"}
        return self.rule.holds if self.rule and is_sharp else None

    def holds(self, call: Call) -> bool:
        conditions = self.rule.conditions if self.rule else ()
        if self.matters and call.signature.query and query_of(call) == 0 != query_of(self.probe.call):
            return False  # Shrinking tried 0 in vain, and it often has a path of its own.
        is_grown = call.volume > self.probe.call.volume and self.probe.contract.domain != "float"
        if is_grown and any(c.topic == MAGNITUDE and c.is_lower_bound for c in conditions):
            # Longer sums overflow on smaller values.
            least = min(largest(trial.call) for trial in self.trials if trial.symptom)
            others = (c.holds(call) for c in conditions if c.topic != MAGNITUDE)
            return largest(call) * 2 * call.volume >= least * self.probe.call.volume and all(others)
        return all(condition.holds(call) for condition in conditions)

    def sentence(self, verb: str) -> str | None:
        wrong, where = sum(map(failed, self.trials)), "inputs tried at this size"
        if len(self.trials) < 2:
            return None
        if not self.matters:
            sorts = {self.probe.family_of(trial.call) for trial in self.trials}
            among = ", with small and large random values among them" * (sorts >= {"plain", "uniform"})
            return f"{verb} on all {wrong} {where}{among}"
        counted = f"{verb} on {wrong} of {len(self.trials)} {where}"
        if self.rule is None or (wrong == 1 and MAGNITUDE in self.rule.topics):
            return counted
        return f"{counted}: {self.rule.worded(' and ', 'where ')}"


def survey_values(probe: Probe) -> ValueSurvey:
    with probe.budget(_TRIES):
        random = [probe.tried(family, None, variant) for family, variant in _RANDOM]
        random += map(probe.attempt, _with_other_scalars(probe, probe.draw("uniform")))
        trials = list(filter(None, random))
        if trials and all(trial.symptom == probe.failure.symptom for trial in trials):
            return ValueSurvey(probe, [probe.failure, *trials], None, "plain", False)
        for call in _experiments(probe):
            if probe.is_spent:
                break
            trials += filter(None, [probe.attempt(call)])
    with probe.budget(_TRIES // 2):
        family = _steadiest_family(probe)
    first = _fitted(probe, trials, family)
    with probe.budget(_TRIES // 4):
        fresh = list(filter(None, map(probe.attempt, _predicted(first))))
    return replace(_fitted(probe, [*trials, *fresh], family), fresh=fresh)


def _predicted(survey: ValueSurvey) -> Iterator[Call]:
    """New inputs that should fail, if the rule is more than a chance fit."""
    probe, rule = survey.probe, survey.rule
    others = [trial.call for trial in survey.trials if trial.symptom and trial is not probe.failure]
    yield from shaken(probe, [probe.call, *spread(others, _SHAKEN - 1)])
    if rule and rule.strength != "necessary":
        names = filter(None, (probe.family_of(t.call) for t in survey.trials if rule.holds(t.call)))
        drawn = (probe.draw(name, None, _FRESH) for name in spread(list(dict.fromkeys(names)), _PREDICTED))
        yield from filter(rule.holds, drawn)


def _fitted(probe: Probe, trials: list[Attempt], family: str | None) -> ValueSurvey:
    distinct = {_identity(trial.call): trial for trial in (*trials, probe.failure)}.values()
    alike = [trial for trial in distinct if not failed(trial) or trial.symptom == probe.failure.symptom]
    rule = best_rule(list(_conditions(probe, alike)), probe.call, alike)
    return ValueSurvey(probe, alike, rule, family, True, [trial for trial in distinct if trial not in alike])


def largest(call: Call) -> Any:
    return max(map(_largest, call.vectors))


def nodes_of(call: Call, first_node: int = 0) -> Vector:
    return (
        call.args[0]
        if len(call.vectors) == 2
        else as_vector(range(first_node, first_node + len(call.args[0])))
    )


def meets_node(call: Call, first_node: int = 0) -> bool:
    """Whether the query, or one of the points that are asked for, is a node."""
    count = shape_of(call)[1] if call.signature.count else 1
    gaps = nodes_of(call, first_node).astype(object) - query_of(call)
    gaps = gaps % call.mod if call.mod else gaps
    return bool(np.any((gaps >= 0) & (gaps <= count - 1)))


def query_of(call: Call) -> Any:
    return call.args[len(call.vectors)]


def with_query(call: Call, query: Any) -> Call:
    place = len(call.vectors)
    return replace(call, args=(*call.args[:place], query, *call.args[place + 1 :]))


def operands_overlap(call: Call) -> bool:
    a, b = call.args
    shared = min(len(a), len(b))
    return bool(np.any(a[:shared] == b[:shared]))


def _steadiest_family(probe: Probe) -> str | None:
    """One that fails here every time, and if it can be had, on longer inputs too."""

    def fails(family: str, shapes: list[Lengths]) -> bool:
        attempts = (probe.tried(family, shape, variant) for variant, shape in enumerate(shapes))
        return all(attempt and attempt.symptom == probe.failure.symptom for attempt in attempts)

    longer = [probe.at_least(probe.call.length + 9), probe.at_least(2 * probe.call.length + 3)]
    steady = []
    for family in dict.fromkeys(["plain", "uniform", *probe.families]):
        if fails(family, [probe.shape] * 3):
            if fails(family, longer):
                return family
            steady.append(family)
    return next(iter(steady), None)


def _experiments(probe: Probe) -> Iterator[Call]:
    call, count = probe.call, len(probe.call.vectors)
    if not (call.inverse and call.signature.takes_real):  # Not every spectrum is a real signal's.
        yield from _near_misses(probe)
    yield from _with_other_scalars(probe, call)
    for family in probe.families:
        yield (drawn := probe.draw(family))
        if call.signature.query:
            yield with_query(drawn, query_of(call))
    if not probe.space.is_float and call.signature.kind != "integer":
        for bits in spread(list(range(4, abs(probe.space.extreme).bit_length())), _STEPS):
            for family in ("near-maximum", "uniform"):
                drawn = probe.draw_from(probe.space.within(2**bits), family, probe.shape)
                yield probe.with_args(*drawn.vectors, *call.args[count:])


def _near_misses(probe: Probe) -> Iterator[Call]:
    """The failing input with one thing about it changed."""
    call, space, rng = probe.call, probe.space, np.random.default_rng(0)

    def random(vector: Vector, pattern: patterns.Pattern = patterns.plain) -> Vector:
        fresh = patterns.fill(pattern, space, rng, len(vector))
        return fresh.real.astype(vector.dtype) if is_float(vector) and vector.dtype.kind != "c" else fresh

    edits: list[Callable[[Vector], Vector]] = [
        lambda v: np.where(v == 0, v, random(v)),
        lambda v: np.where(v == 0, v, random(v, patterns.uniform)),
        lambda v: np.where(v == 0, random(v), v),
        lambda v: -v if is_float(v) else -v.astype(object),
        lambda v: np.abs(v).astype(v.dtype),
        lambda v: v[::-1].copy(),
        *(functools.partial(_scaled, probe, shift) for shift in (-1, 1, -8, 8, -40, 40)),
    ]
    places = range(len(call.vectors))
    for edit in edits:
        for chosen in dict.fromkeys([tuple(places), *((place,) for place in places)]):
            args = (as_vector(edit(arg)) if place in chosen else arg for place, arg in enumerate(call.args))
            yield probe.with_args(*args)
    if call.aliased:
        yield replace(call, aliased=False)


def _scaled(probe: Probe, shift: int, vector: Vector) -> Vector:
    if probe.contract.domain == "float":
        return np.asarray(vector * probe.space.real_dtype.type(2.0**shift))
    if is_float(vector):
        return np.asarray(np.round(vector * 2.0**shift))
    return as_vector(vector.astype(object) << shift if shift > 0 else vector.astype(object) >> -shift)


def _with_other_scalars(probe: Probe, call: Call) -> Iterator[Call]:
    if not call.signature.query:
        return
    queries, n, own = Space.of_queries(probe.contract), len(call.args[0]), query_of(probe.call)
    wanted = [own, 0, 1, 2, -1, n, n + 7, own + 1, own - 1, queries.high, queries.low]
    if probe.mod:
        wanted += [
            own % probe.mod,
            *(probe.mod + step for step in (-2, -1, 0, 1)),
            2**20,
            2**31,
            2**32,
            2**59,
        ]
    if call.signature.kind == "interpolation":
        wanted += nodes_of(call, probe.contract.first_node)[[0, -1]].tolist()
    for query in dict.fromkeys(map(queries.nearest, wanted)):
        yield with_query(call, query)


def _conditions(probe: Probe, trials: list[Attempt]) -> Iterator[Condition]:
    """Only floats have faults that need small values. With integers such a bound would fit by chance."""
    is_alone = sum(map(failed, trials)) == 1
    for condition in _all_conditions(probe, trials):
        if is_alone and condition.topic not in _FIT_FOR_ONE_INPUT:
            continue
        if condition.topic == MAGNITUDE and probe.contract.domain == "float":
            yield replace(condition, is_loose=not condition.is_lower_bound or probe.is_barely_wrong)
        elif condition.topic != MAGNITUDE or condition.is_lower_bound:
            yield condition


def _all_conditions(probe: Probe, trials: list[Attempt]) -> Iterator[Condition]:
    signature = probe.call.signature
    yield from _query_conditions(probe) if signature.query else ()
    for text, topic, test in _features(probe):
        if not (topic == "zeros" and probe.is_barely_wrong):
            yield Condition(text, test, topic)
    sizes = ("the largest value is at least {}", "no value is larger than {}")
    yield from bounds(MAGNITUDE, largest, probe.call, trials, _numbered(sizes))
    if len(signature.vectors) == 2:
        sizes = ("both operands reach {}", "one operand stays within {}")
        yield from bounds(MAGNITUDE, _smaller_operand, probe.call, trials, _numbered(sizes))
    if probe.call.length >= SHORTEST_SPARSE and _terms(probe.call) and not probe.is_barely_wrong:
        sizes = ("", "no operand has more than {} nonzero values")
        counts = (
            bounds("zeros", _terms, probe.call, trials, _numbered(sizes))
            if signature.kind == "product"
            else ()
        )
        yield from (condition for condition in counts if not condition.is_lower_bound)
    if signature.query:
        sizes = (f"{signature.query} is at least {{}}", f"{signature.query} is at most {{}}")
        yield from bounds("query", query_of, probe.call, trials, _numbered(sizes))
    if probe.contract.domain == "integer" and signature.kind != "integer":
        sizes = ("the right answer reaches {}", "the right answer stays within {}")
        reach = functools.partial(_of_answer, probe, magnitude)
        yield from bounds(MAGNITUDE, reach, probe.call, trials, _numbered(sizes))


def _query_conditions(probe: Probe) -> Iterator[Condition]:
    name, mod, first = probe.call.signature.query, probe.mod, probe.contract.first_node
    if probe.call.signature.kind == "interpolation":
        asked = "a point that is asked for" if probe.call.signature.count else name
        text = f"{asked} is a node{' modulo M' if mod else ''}"
        yield Condition(text, lambda call: meets_node(call, first), "node")
        yield Condition(
            text.replace(" is a ", " is no "), lambda call: not meets_node(call, first), "no node"
        )
    yield Condition(f"{name} is 0", lambda call: query_of(call) == 0, "zero query")
    yield Condition(f"{name} is not 0", lambda call: query_of(call) != 0, "nonzero query")
    yield Condition(f"{name} is negative", lambda call: query_of(call) < 0, "query")
    if mod:
        yield Condition(f"{name} is outside 0..M-1", lambda call: not 0 <= query_of(call) < mod, "query")


def _features(probe: Probe) -> Iterator[tuple[str, str, Callable[[Call], bool]]]:
    signature = probe.call.signature
    if signature.kind in ("product", "integer"):
        yield "the operands are equal", "alike", lambda call: np.array_equal(*call.args)
        yield "the operands are one object", "alike", lambda call: call.aliased
    tests: dict[str, tuple[str, Callable[[Vector], Any]]] = {
        "is all zeros": ("all zeros", lambda v: not v.any()),
        "holds a 0": ("zeros", lambda v: not v.all()),
        "starts with 0": ("zeros", lambda v: v[0] == 0),
        "ends in 0": ("zeros", lambda v: v[-1] == 0),
        "holds a negative value": ("sign", lambda v: v.real.min() < 0),
        "has an imaginary part": ("imaginary", lambda v: v.dtype.kind == "c" and v.imag.any()),
    }
    for text, (topic, test) in tests.items():
        for place, name in enumerate(signature.vectors):
            yield f"{name} {text}", topic, functools.partial(_of_operands, test, slice(place, place + 1))
        yield f"an operand {text}", topic, functools.partial(_of_operands, test, slice(None))
    if signature.kind == "product":
        yield "the operands agree in some place", "alike", operands_overlap
    yield "no operand is all zeros", "nonzero", lambda call: all(vector.any() for vector in call.vectors)
    if probe.contract.domain in ("integer", "modular"):
        yield "the right answer is not 0", "nonzero", functools.partial(_of_answer, probe, np.any)
        for text in ("holds a negative value", "holds a 0", "ends in 0"):
            topic, test = tests[text]
            yield f"the right answer {text}", topic, functools.partial(_of_answer, probe, test)


def _of_operands(test: Callable[[Vector], Any], which: slice, call: Call) -> bool:
    return any(map(test, call.vectors[which]))


def _of_answer(probe: Probe, measure: Callable[[Vector], Any], call: Call) -> Any:
    if call.mod != probe.mod:
        return False
    answer = probe.expected(call)
    return answer is not None and measure(answer)


def _largest(vector: Vector) -> Any:
    return float(np.abs(vector).max()) if is_float(vector) else magnitude(vector)


def _terms(call: Call) -> int:
    return max(int(np.count_nonzero(vector)) for vector in call.vectors)


def _smaller_operand(call: Call) -> Any:
    return min(map(_largest, call.vectors))


def _numbered(templates: tuple[str, str]) -> tuple[Callable[[Any], str], Callable[[Any], str]]:
    def number(value: Any) -> str:
        if isinstance(value, int):
            return format_number(value) if abs(value) < 2**80 else f"about 2^{math.log2(abs(value)):.1f}"
        return f"{value:g}" if float(f"{value:g}") == value else f"about {value:.3g}"

    return lambda low: templates[0].format(number(low)), lambda high: templates[1].format(number(high))


def _identity(call: Call) -> tuple[Any, ...]:
    plain = (arg.tolist() if isinstance(arg, np.ndarray) else [arg] for arg in call.args)
    return call.aliased, call.manner, *map(tuple, plain)
