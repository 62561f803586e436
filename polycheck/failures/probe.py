"""A confirmed failure, and the means to experiment on the kernel that made it."""

import contextlib
import functools
import math
import time
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from polycheck.base.vectors import Vector, as_vector, is_float, is_integer
from polycheck.contract import Call, Contract
from polycheck.properties.inputs.draw import Case
from polycheck.properties.inputs.lengths import has_two_lengths, length_at_most, lengths_of, shape_of, snap
from polycheck.properties.inputs.space import Space
from polycheck.properties.judging.answers import Unreadable, padded
from polycheck.properties.judging.tolerances import unit_roundoff
from polycheck.properties.live import COSTLY, Attempt, LiveKernel
from polycheck.properties.operations import OPERATIONS
from polycheck.properties.schedule import expand

Lengths: TypeAlias = tuple[int, ...]  # Two, which are equal if a call has only one; or an array's axes.

_BARELY = 1e-4  # A relative error.
_ENTRIES_KEPT = 2000
_CHEAP_LENGTH = 2**12
_VALUES_A_TRY = 2**10
_FEWEST_CALLS = 12  # However large the failure is, a budget pays for this many of its size.
_SURCHARGES = {"crash": 2, "sanitizer": 2} | dict.fromkeys(COSTLY, 25)
_MOST_HANGS = 2  # At one shape, in the study of another symptom.
_LEAST_PATIENCE = 3  # Seconds. A path that is taken for the first time may import or compile.
_SECONDS_A_BUDGET = 15  # In the kernel. Only a very slow one meets this before its count.


@dataclass(frozen=True, eq=False)
class Sample:
    """A wrong answer that could be read."""

    attempt: Attempt
    got: Vector
    expected: Vector  # As long as `got`; for floats, the nearest doubles.

    @property
    def call(self) -> Call:
        return self.attempt.call

    @functools.cached_property
    def wrong(self) -> list[int]:
        """Where it differs: everywhere, or an even spread of the places if they are many."""
        places = np.flatnonzero(self.got != self.expected)
        return [int(place) for place in places[:: len(places) // _ENTRIES_KEPT + 1]]

    @functools.cached_property
    def pairs(self) -> list[tuple[Any, Any]]:
        """(got, expected) at those places."""
        return list(zip(self.got[self.wrong].tolist(), self.expected[self.wrong].tolist(), strict=True))


class Probe:
    def __init__(
        self,
        live: LiveKernel,
        smallest: Attempt,
        first: Attempt,
        timeout: float,
        is_allowed: Callable[[Call], bool],
    ) -> None:
        self.live, self.failure, self._first = live, smallest, first
        self.timeout, self._is_allowed = timeout, is_allowed
        self.call, self.contract = smallest.call, smallest.contract
        self.operation, self.space = OPERATIONS[self.contract.op], Space.of(self.contract, self.call.inverse)
        self.shape, self.mod = shape_of(self.call), self.contract.mod
        # A transform length was asked for that is not the input's own.
        self.is_resized = bool(self.call.size) and not (self.call.inverse and self.call.signature.takes_real)
        self.families = self.operation.families(self.contract)
        self.ledger: dict[Call, Attempt] = {}  # All that has been run, but for the failure itself.
        self._drawn: dict[tuple[str, Lengths, int], Call] = {}
        self._family_of: dict[Call, str] = {}
        self._samples: dict[Attempt, Sample | None] = {}
        self._tries = self._seconds = self._too_long = math.inf
        self._longest = smallest
        self._seconds_filling = 0.0  # Memory or output, over all budgets. No shorter timeout cuts that short.
        self._hung: Counter[Lengths] = Counter()

    @contextlib.contextmanager
    def budget(self, tries: int) -> Iterator[None]:
        """Within it, calls past the budget are not made. A long call counts as many, and so does a hang."""
        self._tries, self._seconds = max(tries, _FEWEST_CALLS * self._cost(self.call)), _SECONDS_A_BUDGET
        try:
            yield
        finally:
            self._tries = self._seconds = math.inf

    def close(self) -> None:
        """What was measured can still be asked about, but the kernel is called no more."""
        self._tries = 0

    @property
    def is_spent(self) -> bool:
        return self._tries <= 0 or self._seconds <= 0 or self._seconds_filling > _SECONDS_A_BUDGET

    def attempt(self, call: Call, under: Contract | None = None) -> Attempt | None:
        """None if the call is outside the contract, inside an earlier fault's class, or too costly."""
        if call in self.ledger:
            return self.ledger[call]
        if self.is_spent or self._cost(call) > self._tries or sum(lengths_of(call)) >= self._too_long:
            return None
        if self._hung[lengths_of(call)] >= _MOST_HANGS:
            return None
        if not (under.admits(call) if under else self.contract.admits(call) and self._is_allowed(call)):
            return None
        start = time.monotonic()
        attempt = self.live.attempt(call, under or self.contract, self._patience(call))
        self._tries -= self._cost(call) + _SURCHARGES.get(attempt.symptom or "", 0)
        self._seconds -= attempt.outcome.seconds
        if attempt.symptom in ("memory", "flood"):
            self._seconds_filling += time.monotonic() - start
        if attempt.symptom in COSTLY and self.failure.symptom not in COSTLY:
            if call.volume > self.call.volume:  # It may be only slow, which shows nothing.
                self._too_long = sum(lengths_of(call))
            else:
                self._hung[lengths_of(call)] += 1
            return None
        self._longest = max(self._longest, attempt, key=lambda some: some.call.volume)
        if attempt.judgement.is_vacuous:
            return None
        if under is None:
            self.ledger[call] = attempt
        return attempt

    def passes(self, call: Call) -> bool:
        return passed(self.attempt(call))

    def fails(self, call: Call) -> bool:
        return failed(self.attempt(call))

    def with_args(self, *args: Any) -> Call:
        return replace(self.call, args=args, aliased=False)

    def draw(self, family: str, shape: Lengths | None = None, variant: int = 0) -> Call:
        """A family's input, or a `plain` one, at the failure's own shape or another."""
        key = (family, self.snap(shape or self.shape), variant)
        if key not in self._drawn:
            self._drawn[key] = call = self.draw_from(self.space, *key)
            self._family_of[call] = family
        return self._drawn[key]

    def draw_from(self, space: Space, family: str, shape: Lengths, variant: int = 0) -> Call:
        """It is handed over as the failure is, and cut or padded by as much."""
        maker, own = self.families.get(family, self.operation.plain), self.call
        case = self.case(family, shape, variant, own.inverse)
        size = (case.axes[0] if case.axes else shape[:1]) if self.is_resized else ()
        if size:
            axes = tuple(
                max(1, n + had - was) for n, had, was in zip(size, own.axes[0], own.size, strict=True)
            )
            case = replace(case, shape=(axes[0], axes[-1]), axes=(axes,) if case.axes else ())
        call = expand(maker, self.contract, case, 0, space)
        return replace(call, manner=own.manner, size=size or call.size) if own.manner or size else call

    def case(self, family: str, shape: Lengths, variant: int, inverse: bool) -> Case:
        """Of arrays, `shape` gives every axis, or else the very first and the very last."""
        dims, ends = self.contract.dims, (shape[0], shape[-1])
        if dims == 1:
            return Case(family, ends, variant, inverse)
        own = lengths_of(self.call)
        every = shape if len(shape) == len(own) else (shape[0], *own[1:-1], shape[-1])
        axes = [every[start : start + dims] for start in range(0, len(every), dims)]
        if not has_two_lengths(self.contract):
            axes = axes[:1] * len(axes)
        return Case(family, (max(axes[0]), max(axes[-1])), variant, inverse, axes=tuple(axes))

    def snap(self, shape: Lengths) -> Lengths:
        if self.contract.dims == 1:
            return snap(self.contract, (shape[0], shape[-1]))
        return tuple(length_at_most(self.contract, length) for length in shape)

    def tried(self, family: str, shape: Lengths | None = None, variant: int = 0) -> Attempt | None:
        return None if self.is_spent else self.attempt(self.draw(family, shape, variant))

    def family_of(self, call: Call) -> str | None:
        return self._family_of.get(call)

    def is_plain(self, call: Call) -> bool:
        """Drawn to stress nothing but its lengths."""
        return self._family_of.get(call) == "plain"

    def at_least(self, length: int) -> Lengths:
        return self.snap((max(self.shape[0], length), max(self.shape[1], length)))

    @property
    def is_barely_wrong(self) -> bool:
        """A float's bound is tighter on inputs with few terms, so then zeros only seem to matter."""
        error = self.failure.judgement.error
        return self.space.is_float and error is not None and error * unit_roundoff(self.contract) < _BARELY

    @functools.cached_property
    def depends_on_values(self) -> bool:
        """Plain input of the same shape comes out right."""
        return passed(self.tried("plain"))

    @functools.cached_property
    def samples(self) -> list[Sample]:
        """The smallest failure first, then others near it. Empty unless the smallest is a readable answer.

        A hypothesis must explain them all, since one tiny input fits many by chance.
        """
        if not self.readable([self.failure]):
            return []
        variants = range(3 if self.call.length <= _CHEAP_LENGTH else 1)
        others = [
            self.tried(family, None, variant) for family in ("uniform", "plain") for variant in variants
        ]
        others.append(self.tried("near-maximum"))
        if self.call.length < 8:
            others += [self.tried(family, self.at_least(8)) for family in ("uniform", "near-maximum")]
        return self.readable([self.failure, self._first, *others])

    def readable(self, attempts: Iterable[Attempt | None]) -> list[Sample]:
        return list(filter(None, map(self.sample_of, filter(None, dict.fromkeys(attempts)))))

    def sample_of(self, attempt: Attempt) -> Sample | None:
        if attempt not in self._samples:
            self._samples[attempt] = self._read(attempt) if attempt.symptom == "wrong" else None
        return self._samples[attempt]

    def expected(self, call: Call) -> Vector | None:
        answer = self.operation.expected(call, self.contract)
        values: Vector | None = answer[0] if isinstance(answer, tuple) else answer
        return values

    def all_samples(self, fits: Callable[[Sample], object]) -> bool:
        return bool(self.samples) and all(map(fits, self.samples))

    def on_samples(self, fits: Callable[[Sample], object]) -> Callable[[Attempt], bool | None]:
        """A test of wrong answers, as one of any failure. It says nothing of those that cannot be read."""

        def test(attempt: Attempt) -> bool | None:
            verdict = fits(sample) if (sample := self.sample_of(attempt)) else None
            return None if verdict is None else bool(verdict)

        return test

    def answers_instead(self, sample: Sample, *args: Any, under: Contract | None = None) -> bool:
        """Whether the wrong answer is the right one for other arguments, or under another contract."""
        contract = under or self.contract
        call = replace(sample.call, args=args, wrap=contract.wrap, aliased=False)
        judgement = self.operation.judge(sample.attempt.outcome.value, call, contract)
        # Saturation may excuse nearly anything.
        is_lax = contract.domain == "fixed" and judgement.share is None
        return not (judgement.complaint or judgement.is_vacuous or is_lax)

    def _read(self, attempt: Attempt) -> Sample | None:
        try:
            got = self.operation.read(attempt.outcome.value, attempt.call, self.contract).values
        except Unreadable:
            return None
        expected = self.expected(attempt.call)
        if expected is None or len(expected) > len(got):
            return None
        is_exact = self.contract.domain in ("integer", "modular")
        is_foreign = not is_integer(got) if is_exact else is_float(got) != is_float(expected)
        if is_foreign:
            return None
        if self.contract.op == "series-sqrt":
            expected = _nearest_root(got[: len(expected)], expected, self.contract)
        return Sample(attempt, got, padded(expected, len(got)))

    def _patience(self, call: Call) -> float:
        """A hang shows nothing about another symptom, so it is not waited out."""
        if self.failure.symptom in COSTLY:
            return self.timeout
        return min(self.timeout, patience_for(call, self.failure, self._longest))

    def _cost(self, call: Call) -> int:
        new_process = 0 if self.live.keeps_state and not self.live.is_always_fresh else 2
        return 1 + new_process + call.volume * min(self.operation.weight(self.contract), 32) // _VALUES_A_TRY


def _nearest_root(got: Vector, root: Vector, contract: Contract) -> Vector:
    """Either sign will do. Each leading zero of a root leaves one more of its last terms free."""
    assert contract.mod is not None
    got, root = (contract.reordered_answer(vector).astype(object) for vector in (got, root))
    zeros = int(np.argmax(root != 0)) if root.any() else (len(root) + 1) // 2
    bound = len(root) - zeros if root.any() else zeros
    fixed = max(root[:bound], -root[:bound] % contract.mod, key=lambda some: int((some == got[:bound]).sum()))
    return contract.reordered_answer(as_vector([*fixed, *got[bound:] % contract.mod]))


def patience_for(call: Call, fresh: Attempt, longest: Attempt) -> float:
    """Far more seconds than the plainest algorithm needs, going by a first call and the longest so far."""
    growth = max(1, call.length / longest.call.length, call.volume / longest.call.volume)
    foreseen = longest.outcome.seconds * growth ** OPERATIONS[call.op].naive_degree
    return float(_LEAST_PATIENCE + 10 * (fresh.outcome.seconds + foreseen))


def passed(attempt: Attempt | None) -> bool:
    return attempt is not None and attempt.symptom is None


def failed(attempt: Attempt | None) -> bool:
    return attempt is not None and attempt.symptom is not None


def centred(value: int, mod: int) -> int:
    return (value + mod // 2) % mod - mod // 2


def spread(items: list[Any], count: int) -> list[Any]:
    """Up to `count` of them, evenly spaced, with the first and the last."""
    if len(items) <= count:
        return items
    return [items[round(step * (len(items) - 1) / max(count - 1, 1))] for step in range(count)]
