"""Where in the output the wrong values are."""

from collections.abc import Callable, Sequence

import numpy as np

from polycheck.base.vectors import Vector
from polycheck.contract import Contract
from polycheck.failures.probe import Sample
from polycheck.properties.judging.fixed_point import fixed_errors, full_scale
from polycheck.properties.judging.tolerances import unit_roundoff

_ROUNDINGS = 64
_LISTED = 6
_TELLING = 6
_GAP = 4  # Wrong values must stand out from the others by this factor.
_SLIGHT = 1e-4


def slack(sample: Sample) -> float:
    """The error that one value may have from rounding alone."""
    contract: Contract = sample.attempt.contract
    if contract.domain == "fixed":
        return _allowed(sample) or contract.tolerance or 1
    if contract.domain != "float":
        return 0
    relative = max(contract.tolerance or 0, _ROUNDINGS * unit_roundoff(contract))
    return relative * float(np.abs(sample.expected).max())


def wrong_places(sample: Sample) -> Vector:
    if sample.attempt.contract.domain not in ("float", "fixed"):
        return np.flatnonzero(sample.got != sample.expected)
    places = np.flatnonzero(_errors(sample) > slack(sample))
    return places if places.size else np.arange(len(sample.got))


def stands_out(sample: Sample) -> bool:
    """Its error is well past rounding. Otherwise whatever holds of the right output holds of it too."""
    is_rounded = sample.attempt.contract.domain in ("float", "fixed")
    return not is_rounded or bool(_errors(sample).max() > _GAP * slack(sample))


def _errors(sample: Sample) -> Vector:
    if sample.attempt.contract.domain == "fixed":
        errors = fixed_errors(sample.got, sample.expected, sample.attempt.contract)
        return np.asarray(errors.reshape(len(sample.got), -1).max(axis=1))
    errors = np.abs(sample.got - sample.expected)
    return np.where(np.isnan(errors), np.inf, errors)


def _allowed(sample: Sample) -> float:
    """About what the judge lets one value be off by; 0 if it did not say."""
    share = sample.attempt.judgement.share
    return float(_errors(sample).max()) / share if share else 0


def _is_clear_cut(sample: Sample) -> bool:
    """Whether each value is plainly right or plainly wrong."""
    contract = sample.attempt.contract
    if contract.domain not in ("float", "fixed"):
        return True
    errors = _errors(sample)
    is_wrong = errors > slack(sample)
    least = errors[is_wrong].min() if is_wrong.any() else 0
    if contract.domain == "fixed":
        return bool(least > (_allowed(sample) or full_scale(contract) / 16))
    if contract.op == "evaluate":  # Each point has a bound of its own.
        return bool(least and np.all(is_wrong == (errors > _SLIGHT * np.abs(sample.expected))))
    return bool(least > max(_allowed(sample), _GAP * errors[~is_wrong].max(initial=0)))


def where_wrong(samples: Sequence[Sample]) -> str | None:
    """What is true of the places in every sample."""
    found = [(wrong_places(sample), len(sample.got)) for sample in samples]
    if max(size for _, size in found) < 2 or not all(map(_is_clear_cut, samples)):
        return None
    noun = "bin" if samples[0].call.signature.is_transform and not samples[0].call.inverse else "value"

    def always(test: Callable[[Vector, int], object]) -> bool:
        return all(test(places, size) for places, size in found)

    if always(lambda places, size: len(places) == size):
        return f"every {noun} is wrong"
    tail = max(size - int(places[0]) for places, size in found)
    head = max(int(places[-1]) + 1 for places, _ in found)
    longest = max(size for _, size in found)
    for count, end in sorted(((tail, "last"), (head, "first"))):
        if count == 1:
            return f"only the {end} {noun} is wrong"
        if 2 * count <= longest and {len(places) for places, _ in found} == {count}:
            return f"only the {end} {count} {noun}s are wrong"
    if samples[0].call.shapes:
        return None  # The rest would be about flat indices, which differ with the shape.
    every = sorted({int(place) for places, _ in found for place in places[: _LISTED + 1]})
    if len(every) <= min(_LISTED, longest // 2, max(len(places) for places, _ in found)):
        return f"it is wrong only at {'index' if len(every) == 1 else 'indices'} {', '.join(map(str, every))}"
    first = _least_if_usual([int(places[0]) for places, _ in found])
    patterns: dict[str, Callable[[Vector, int], object]] = {
        f"only the middle {noun} is wrong": lambda places, size: list(places) == [size // 2],
        f"only {noun}s at odd indices are wrong": lambda places, size: (places % 2).all(),
        f"only {noun}s at even indices are wrong": lambda places, size: not (places % 2).any(),
        f"only one {noun} is wrong": lambda places, size: len(places) == 1,
        f"only {noun}s in the second half are wrong": lambda places, size: places[0] >= (size + 1) // 2,
        f"only {noun}s in the first half are wrong": lambda places, size: places[-1] < size // 2,
    }
    # A few places fit one of these by chance.
    is_telling = len({int(place) for places, _ in found for place in places[:_TELLING]}) >= _TELLING
    if is_telling and (text := next((text for text, test in patterns.items() if always(test)), None)):
        return f"the first {first} {noun}s are right" if first > 1 and "half" in text else text
    spared = _least_if_usual([size - 1 - int(places[-1]) for places, size in found])
    ends = [f"first {first}" if first > 1 else "first"] * bool(first)
    ends += [f"last {spared}" if spared > 1 else "last"] * bool(spared)
    if not ends:
        return None
    return f"the {' and the '.join(ends)} {f'{noun} is' if first + spared == 1 else f'{noun}s are'} right"


def _least_if_usual(counts: list[int]) -> int:
    """0 unless it is a real edge, which half of the samples share."""
    return min(counts) if 2 * counts.count(min(counts)) >= len(counts) > 1 else 0
