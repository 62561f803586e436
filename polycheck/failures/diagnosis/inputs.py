"""Hypotheses about which inputs go wrong. Each foretells both: failure with the feature, success without."""

import re
from dataclasses import replace

import numpy as np

from polycheck.base.vectors import Vector, as_vector
from polycheck.contract import Call
from polycheck.failures.diagnosis.causes import Explanation
from polycheck.failures.measuring.extent import Extent
from polycheck.failures.measuring.slowing import is_a_near_thing
from polycheck.failures.measuring.values import SHORTEST_SPARSE, operands_overlap
from polycheck.failures.probe import Probe, Sample, passed
from polycheck.properties.inputs.lengths import lengths_of, shape_of
from polycheck.properties.judging.answers import padded

_VERBS = {"timeout": "hangs", "exception": "raises", "crash": "crashes", "memory": "runs out of memory"}
_INT32_SQUARE_ROOT = 46341
_LONGEST_EDGE = 64
_SHORTEST_LIMIT = 8
_TINY_ERROR = 1e-6
_PLAIN_MISTAKES = re.compile(r"\b(Name|Type|Attribute|ZeroDivision|UnboundLocal|Import|NotImplemented)Error")
_SHORT_OBJECT = 4


def edge_length(extent: Extent) -> Explanation | None:
    probe, lengths = extent.probe, extent.lengths
    if not extent.is_by_length or not lengths.passing or not lengths.failing:
        return None
    limit, top = max(map(min, lengths.failing)), probe.contract.max_len
    all_shorter_fail = all(max(shape) > limit for shape in lengths.passing)
    if all_shorter_fail and limit > 2 and set(lengths.passing) == {(top, top)}:
        evidence = f"The shorter lengths that were tried fail, and length {top} is right."
        fix = f"if it is made for one length, pass --min-len {top}."
    elif (limit <= 2 or (all_shorter_fail and limit <= min(_LONGEST_EDGE, top // 2))) and max(
        map(min, lengths.passing)
    ) > limit:
        what = "an axis of length" if probe.call.shapes else "a length of"
        evidence = f"The random inputs that failed all have {what} {limit}{' or less' * (limit > 1)}."
        fix = None
    else:
        return None
    return Explanation(
        "edge-length",
        evidence,
        fix,
        fails=lambda call: False if probe.is_plain(call) and min(lengths_of(call)) > limit else None,
        cases=[
            *((probe.draw("plain", shape, 8), True) for shape in lengths.failing[:2]),
            *((call, False) for call in _padded_past(probe, limit)),
        ],
    )


def _padded_past(probe: Probe, length: int) -> list[Call]:
    """The same polynomials with high zeros. If those fail too, the degree matters and not the length."""
    contract, short = probe.contract, probe.draw("plain", None, 8)
    is_plain = contract.dims == 1 and not (short.size or contract.wrap) and contract.mode == "full"
    if not is_plain or contract.signature.kind not in ("series", "product"):
        return []
    lowest_first = contract.reordered(short)
    vectors = [padded(vector, length + 3) for vector in lowest_first.vectors]
    return [contract.reordered(replace(lowest_first, args=(*vectors, *short.args[len(vectors) :])))]


def mishap_from_size(extent: Extent) -> Explanation | None:
    probe, rule, mishap = extent.probe, extent.lengths.rule, extent.probe.failure.outcome.mishap
    if not extent.is_by_length or not mishap or not rule or rule.strength != "exact":
        return None
    if probe.call.length < _SHORTEST_LIMIT or _PLAIN_MISTAKES.search(mishap.summary):
        return None
    if not all(condition.is_lower_bound and condition.topic != "balance" for condition in rule.conditions):
        return None
    if mishap.kind == "timeout" and is_a_near_thing(probe.ledger.values(), probe.timeout):
        return None
    n, m = probe.shape
    verb, where = _VERBS.get(mishap.kind, "breaks down"), f"length {n}" if n == m else f"lengths {n} and {m}"
    return Explanation(
        "size-limit",
        f"It {verb} at {where} on random values too, and not on short inputs.",
        fails=lambda call: rule.holds(call) if probe.is_plain(call) else None,
    )


def truncated(probe: Probe) -> Explanation | None:
    is_ambiguous = probe.contract.signature.may_return_none
    if probe.call.length < _SHORTEST_LIMIT or is_ambiguous or probe.depends_on_values or not probe.samples:
        return None
    kept, limit = probe.samples[0].wrong[0], probe.call.length - 1

    def loses_tail(sample: Sample) -> bool:
        return np.array_equal(sample.got[:kept], sample.expected[:kept]) and not sample.got[kept:].any()

    def ignores_the_rest(sample: Sample) -> bool:
        cut = (as_vector(np.where(np.arange(len(v)) < limit, v, 0)) for v in sample.call.vectors)
        return probe.answers_instead(sample, *cut)

    forms = (
        {f"The output is right up to index {kept - 1}, and cut off after it.": loses_tail}
        if kept >= 4
        else {}
    )
    if not probe.contract.signature.has_nodes:
        forms[f"The output is that of the first {limit} input values alone."] = ignores_the_rest
    n, m = probe.shape
    cases = [(probe.draw("plain", shape, 8), True) for shape in ((n + 1, m + 2), (n + 5, m + 8))]
    longer = probe.readable([probe.tried("plain", probe.at_least(probe.call.length + 3))])
    for evidence, form in forms.items():
        if probe.all_samples(form) and all(map(form, longer)):
            return Explanation("size-limit", evidence, fits=probe.on_samples(form), cases=cases)
    return None


def index_overflow(extent: Extent) -> Explanation | None:
    probe, safe = extent.probe, _INT32_SQUARE_ROOT
    if not safe < probe.call.length < safe + 64 or not extent.is_by_length:
        return None
    shapes = [(min(probe.shape[0], n), min(probe.shape[1], n)) for n in (safe - 2, safe - 1, safe)]
    return Explanation(
        "product-overflow",
        f"It is right at length {safe} and wrong just above, where an index squared passes 2^31.",
        "do index arithmetic in 64 bits.",
        fails=lambda call: False if probe.is_plain(call) and call.length <= safe else None,
        cases=[
            *((probe.draw("plain", shape), False) for shape in shapes),
            (probe.draw("plain", None, 8), True),
        ],
    )


def _is_right_on_one_short_object(probe: Probe) -> bool:
    short = probe.draw("uniform", (_SHORT_OBJECT, _SHORT_OBJECT))
    return passed(probe.attempt(replace(short, args=(short.args[0],) * 2, aliased=True)))


def fast_path(probe: Probe) -> Explanation | None:
    a, b = probe.call.args
    shared = min(len(a), len(b))
    if not (probe.depends_on_values and passed(probe.tried("uniform"))):
        return None
    alike = a[:shared] == b[:shared]

    def related(family: str, variant: int) -> Call:
        left, right = (vector.copy() for vector in probe.draw(family, None, variant).args)
        differing = np.where(right[:shared] == left[:shared], _another(probe, left[:shared]), right[:shared])
        right = as_vector(np.concatenate([np.where(alike, left[:shared], differing), right[shared:]]))
        right = right.astype(left.dtype) if probe.space.is_float else right
        return replace(probe.with_args(left, right), aliased=probe.call.aliased)

    if alike.any():
        # The values must not matter, or it is arithmetic that equal operands happen to strain.
        cases = [(related(family, variant), True) for family in ("plain", "uniform") for variant in range(3)]
        kind = "equal" if alike.all() and len(a) == len(b) else "nearly equal"
        kind = "one and the same object" if probe.call.aliased else kind
        if all(probe.fails(call) for call, _ in cases):
            # Work in place meets itself at every length. Only a path of its own can spare the short ones.
            if probe.call.aliased and not _is_right_on_one_short_object(probe):
                return Explanation(
                    "aliased-operands",
                    "At this size, random operands fail as one object, and pass as two equal ones.",
                    fails=lambda call: None if call.aliased else False,
                    cases=[*cases, *((replace(call, aliased=False), False) for call, _ in cases)],
                )
            return Explanation(
                "wrong-fast-path",
                f"At this size, random operands fail when they are {kind}, and pass when unrelated.",
                fails=lambda call: None if operands_overlap(call) or _are_close(call) else False,
                cases=cases,
            )

    def is_a_square(sample: Sample) -> bool:
        return len(set(shape_of(sample.call))) == 1 and probe.answers_instead(
            sample, *sample.call.args[:1] * 2
        )

    if probe.all_samples(is_a_square):
        evidence = "The output is the square of a, although b differs from a."
        return Explanation("wrong-fast-path", evidence, fits=probe.on_samples(is_a_square))
    return None


def zero_handling(probe: Probe) -> Explanation | None:
    if not probe.depends_on_values or all(vector.all() for vector in probe.call.vectors):
        return None
    if probe.is_barely_wrong or _is_trimmed_highest_first(probe) or _needs_few_terms(probe):
        return None

    def refilled(variant: int, keep_zeros: bool, size: float = 1) -> Call:
        fresh = probe.draw("plain", None, variant).vectors
        pairs = zip(probe.call.vectors, fresh, strict=True)
        vectors = [
            as_vector(np.where(old == 0, old if keep_zeros else new * size, new)) for old, new in pairs
        ]
        return probe.with_args(*vectors, *probe.call.args[len(vectors) :])

    cases = [(refilled(variant, keep), keep) for variant in range(3) for keep in (True, False)]
    if probe.space.is_float and probe.samples:
        # A tiny error that is always there shows only beside zeros, or beside values as tiny.
        error = float(np.abs(probe.samples[0].got - probe.samples[0].expected).max())
        if error < _TINY_ERROR and not probe.passes(refilled(0, False, error)):
            return None
    return Explanation(
        "zero-handling",
        "Random values fail with zeros in these places, and are right once the zeros are filled in.",
        fails=lambda call: False if probe.is_plain(call) and all(v.all() for v in call.vectors) else None,
        cases=cases,
    )


def _needs_few_terms(probe: Probe) -> bool:
    """A path for sparse operands is left once they have many terms, wherever their zeros then are."""
    if probe.call.signature.kind != "product" or not all(vector.any() for vector in probe.call.vectors):
        return False

    def half_filled(old: Vector, new: Vector, parity: int) -> Vector:
        places = np.arange(len(old))
        is_kept = (places % 2 == parity) | (places == 0) | (places == len(old) - 1)
        is_sparse = len(old) >= SHORTEST_SPARSE and 4 * np.count_nonzero(old) <= len(old)
        return as_vector(np.where((old == 0) & (is_kept | (not is_sparse)), old, new))

    pairs = list(zip(probe.call.vectors, probe.draw("plain").vectors, strict=True))
    return all(
        probe.passes(probe.with_args(*(half_filled(*pair, parity) for pair in pairs))) for parity in (0, 1)
    )


def _is_trimmed_highest_first(probe: Probe) -> bool:
    """Dropping zeros from the front is no fault where the highest coefficient comes first."""
    value, right = probe.failure.outcome.value, probe.expected(probe.call)
    if not isinstance(value, np.ndarray) or right is None or not 0 < len(value) < len(right):
        return False
    dropped = len(right) - len(value)
    return not right[:dropped].any() and bool(
        np.allclose(value.astype(complex), right[dropped:].astype(complex))
    )


def _are_close(call: Call) -> bool:
    a, b = call.args
    return len(a) == len(b) and a.dtype != object != b.dtype and bool(np.allclose(a, b, 1e-4, 0))


def _another(probe: Probe, values: Vector) -> Vector:
    """Plain values that differ from `values` in every place."""
    first, second = probe.space.one, probe.space.nearest(2 * probe.space.one)
    return as_vector(np.where(values == first, second, first))
