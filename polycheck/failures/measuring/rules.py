"""Finding a short rule that tells the calls that failed from those that passed."""

import functools
import itertools
import operator
import re
import weakref
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from polycheck.contract import Call
from polycheck.properties.live import Attempt

_BETWEEN = re.compile(r"(the \w+ length|\S+) is at least ((?:about )?\S+) and \1 is at most ((?:about )?\S+)")
_MOST_CONDITIONS = 3
_FEWEST_IN_A_PART = 3
_FEWEST_PASSES_FOR_A_PATTERN = 8  # Fewer would share some residue by chance.


@dataclass(frozen=True, eq=False)
class Condition:
    text: str
    holds: Callable[[Call], bool]
    topic: str  # What it is about, free of any threshold.
    is_lower_bound: bool = False
    is_pattern: bool = False  # Such as a residue. There are so many that two together would fit by chance.
    is_loose: bool = False  # It holds on most calls, so it counts only in an exact rule.


@dataclass(frozen=True, eq=False)
class Rule:
    """True of the calls that were tried, and of no others for certain.

    An `exact` rule holds on every failure and on no pass. A `sufficient` one holds on no pass, and misses
    some failures. A `necessary` one holds on every failure, and on some passes.
    """

    conditions: tuple[Condition, ...]
    strength: Literal["exact", "sufficient", "necessary"]
    inside: int  # How many of the calls it holds on.

    def holds(self, call: Call) -> bool:
        return all(condition.holds(call) for condition in self.conditions)

    @property
    def topics(self) -> frozenset[str]:
        return frozenset(condition.topic for condition in self.conditions)

    def worded(self, joint: str, opening: str = "") -> str:
        scope = {"exact": "exactly those", "sufficient": f"among them all {self.inside}"}
        text = joint.join(
            condition.text for condition in sorted(self.conditions, key=lambda c: not c.is_pattern)
        )
        text = _BETWEEN.sub(_between, text)
        return f"{scope.get(self.strength, 'only those')} {opening}{text}"


def _between(found: re.Match[str]) -> str:
    name, low, high = found.groups()
    return f"{name} is {low}" if low == high else f"{name} is from {low} to {high}"


def best_rule(conditions: Sequence[Condition], witness: Call, trials: Sequence[Attempt]) -> Rule | None:
    """The shortest, and of those the one whose conditions come first. It always holds on the witness."""
    failures = _mask(bool(trial.symptom) for trial in trials)
    passes = _mask(not trial.symptom for trial in trials)
    by_mask: dict[int, Condition] = {}
    for condition in (condition for condition in conditions if condition.holds(witness)):
        mask = _mask(condition.holds(trial.call) for trial in trials)
        if mask & passes != passes:
            by_mask.setdefault(mask, condition)
    necessary = [mask for mask in by_mask if mask & failures == failures]

    def rule(masks: Sequence[int], strength: Any) -> Rule:
        return Rule(tuple(by_mask[mask] for mask in masks), strength, _both(masks).bit_count())

    def choices(masks: list[int], most: int, is_exact: bool) -> Iterator[tuple[int, ...]]:
        for count in range(1, most + 1):
            for choice in itertools.combinations(masks, count):
                chosen = [by_mask[mask] for mask in choice]
                patterns = is_exact or passes.bit_count() >= _FEWEST_PASSES_FOR_A_PATTERN
                if sum(c.is_pattern for c in chosen) <= patterns and (
                    is_exact or not any(c.is_loose for c in chosen)
                ):
                    yield choice

    if exact := next((c for c in choices(necessary, _MOST_CONDITIONS, True) if not _both(c) & passes), None):
        return rule(exact, "exact")
    pure = (choice for choice in choices(list(by_mask), 2, False) if not _both(choice) & passes)
    widest = max(pure, key=lambda choice: _both(choice).bit_count(), default=None)
    if widest and _both(widest).bit_count() >= max(_FEWEST_IN_A_PART, failures.bit_count() / 2):
        return rule(widest, "sufficient")
    tightest = min(choices(necessary, 2, False), key=lambda choice: _both(choice).bit_count(), default=None)
    return rule(tightest, "necessary") if tightest else None


def bounds(
    topic: str,
    quantity: Callable[[Call], Any],
    witness: Call,
    trials: Sequence[Attempt],
    words: tuple[Callable[[Any], str], Callable[[Any], str]],
) -> Iterator[Condition]:
    """Thresholds at the ends of all the failures, and at the ends of the run of them around the witness."""
    quantity = remembered(quantity)
    own = quantity(witness)
    failing = {own, *(quantity(trial.call) for trial in trials if trial.symptom)}
    passing = {quantity(trial.call) for trial in trials if not trial.symptom}
    run = [q for q in failing if not any(min(q, own) <= other <= max(q, own) for other in passing)] or [own]
    for low in dict.fromkeys((min(failing), min(run))):
        yield Condition(words[0](low), functools.partial(_compare, operator.ge, quantity, low), topic, True)
    for high in dict.fromkeys((max(failing), max(run))):
        yield Condition(words[1](high), functools.partial(_compare, operator.le, quantity, high), topic)


def remembered(quantity: Callable[[Call], Any]) -> Callable[[Call], Any]:
    """Many conditions ask the same of the same calls."""
    known: weakref.WeakKeyDictionary[Call, Any] = weakref.WeakKeyDictionary()

    def recalled(call: Call) -> Any:
        if (value := known.get(call)) is None:
            value = known[call] = quantity(call)
        return value

    return recalled


def _compare(
    relation: Callable[[Any, Any], Any], quantity: Callable[[Call], Any], to: Any, call: Call
) -> bool:
    return bool(relation(quantity(call), to))


def _both(masks: Sequence[int]) -> int:
    return functools.reduce(operator.and_, masks)


def _mask(flags: Iterator[bool]) -> int:
    return sum(1 << place for place, flag in enumerate(flags) if flag)
