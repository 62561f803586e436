"""The rule on lengths that a kernel is right under, if it is wrong nearly everywhere outside it."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from polycheck.checking.inference.probing import Prober, sample
from polycheck.contract import Contract
from polycheck.contract.lengths import LengthRules
from polycheck.properties.inputs.lengths import allowed_lengths, has_two_lengths, lengths_of, snap
from polycheck.properties.judging.tolerances import unit_roundoff
from polycheck.properties.live import Attempt

_LONGER = (64, 80, 96, 100, 112, 120, 128, 160, 192, 224, 240, 256, 352)
_FRAME = re.compile(r'File "(.*)", line (\d+).*\n(.*)')
_LONGEST_MINIMUM = 64
_SLIGHT = 1e-2  # A relative error.
_NEARLY_ALL, _MOST = 0.9, 0.7  # Of the lengths outside the rule: if some answers are wrong; if none is.


def length_flags(
    prober: Prober, fitted: Contract, *, may_be_silent: bool, is_companion: bool
) -> dict[str, Any]:
    """Empty if there is no such rule. With `may_be_silent`, wrong answers outside it count as refusals do."""
    attempts = [prober.attempt(sample(fitted, *shape), fitted) for shape in _shapes(fitted)]
    best: tuple[int, dict[str, Any]] = (2, {})
    for rules in _rules(fitted):
        allowed = [attempt for attempt in attempts if _obeys(attempt, rules)]
        too_short = max((min(lengths_of(a.call)) for a in allowed if a.symptom), default=0)
        short = [attempt for attempt in allowed if min(lengths_of(attempt.call)) <= too_short]
        inside = [attempt for attempt in allowed if min(lengths_of(attempt.call)) > too_short]
        outside = [attempt for attempt in attempts if not _obeys(attempt, rules)]
        if len(inside) <= best[0] or not (short or outside) or too_short >= _LONGEST_MINIMUM:
            continue
        if outside and not _are_beyond_it(outside, may_be_silent):
            continue
        if short and not _are_too_short(short, is_companion or bool(outside)):
            continue
        flags: dict[str, Any] = {"lengths": str(rules)} if outside else {}
        flags |= {"min_len": min(min(lengths_of(a.call)) for a in inside)} if short else {}
        best = len(inside), flags
    return best[1]


def is_refusal(attempt: Attempt) -> bool:
    """Whether the kernel stopped at a `raise` or an `assert` of its own."""
    mishap = attempt.outcome.mishap
    if mishap is None:
        return False
    if mishap.kind == "crash":
        return re.search("assert|invalid_argument", f"{mishap.summary} {mishap.detail}", re.I) is not None
    frames = _FRAME.findall(mishap.detail)
    if not frames or not mishap.location:
        return False
    file, line, source = frames[-1]
    is_own = f"/{mishap.location}".endswith(f"/{Path(file).name}:{line}")
    keyword = "raise|assert" if mishap.summary.startswith("raised AssertionError") else "raise"
    return is_own and re.search(rf"(^|:)\s*({keyword})\b", source) is not None


def is_slight(attempt: Attempt) -> bool:
    """Whether rounding could have grown to its error. A kernel that is so near was meant for the length."""
    error, contract = attempt.judgement.error, attempt.contract
    return contract.domain == "float" and error is not None and error * unit_roundoff(contract) < _SLIGHT


def _shapes(contract: Contract) -> list[tuple[int, int]]:
    longer = _LONGER if contract.dims == 1 and not contract.signature.has_nodes else ()
    count = 48 if longer else 16
    lengths = [n for n in allowed_lengths(contract)[:count] if n <= max(*_LONGER, 4 * contract.min_len)]
    shapes = [(n, n) for n in (*lengths, *longer)]
    if has_two_lengths(contract):
        for n in lengths[:8] + [n for n in lengths[8:] if n % 16 == 0]:
            shapes += [(n, n + 1), (n + 3, n), (n, 2 * n), (2 * n, n)]
    return list(dict.fromkeys(snap(contract, shape) for shape in shapes))


def _rules(contract: Contract) -> Iterator[LengthRules]:
    """From the simplest, so that it wins a tie."""
    stated = contract.length_rules
    equal = (stated.equal, True) if has_two_lengths(contract) else (stated.equal,)
    for multiple, smooth, is_equal in itertools.product(
        (1, 2, 4, 8, 16, 32), (None, 2, 3, 5, 7, 11, 13), equal
    ):
        if multiple % stated.multiple == 0 and (smooth or 100) <= (stated.smooth or 100):
            yield replace(stated, multiple=multiple, smooth=smooth, equal=is_equal)
    if contract.signature.is_transform and not stated.bases:  # One radix, with no stage of another.
        yield from (replace(stated, smooth=2, bases=(base,)) for base in (4, 8))


def _obeys(attempt: Attempt, rules: LengthRules) -> bool:
    lengths = lengths_of(attempt.call)
    return all(map(rules.allow, lengths)) and not (rules.equal and len(set(attempt.call.axes)) > 1)


def _are_beyond_it(attempts: Sequence[Attempt], may_be_silent: bool) -> bool:
    """A kernel that is right at many lengths outside a rule has a fault at the others."""
    attempts = [attempt for attempt in attempts if attempt.call.length > 1]
    if not attempts:
        return False
    stopped = sum(attempt.outcome.mishap is not None for attempt in attempts)
    failed = sum(attempt.symptom is not None and not is_slight(attempt) for attempt in attempts)
    if stopped == failed and all(map(is_refusal, (a for a in attempts if a.symptom))):
        return failed >= _MOST * len(attempts)
    return failed >= _NEARLY_ALL * len(attempts) and (may_be_silent or 2 * stopped >= failed)


def _are_too_short(attempts: Sequence[Attempt], is_companion: bool) -> bool:
    """Breaking on the shortest inputs is a fault, but a transform seldom means to take them."""
    failed = [attempt for attempt in attempts if attempt.symptom]
    if all(map(is_refusal, failed)):
        return True
    if not attempts[0].call.signature.is_transform:
        return is_companion and attempts[0].call.wrap is not None
    return is_companion or all(a.outcome.mishap or a.call.length == 1 for a in failed)
