"""What `--lengths` means: rules, all of which a length must obey."""

import bisect
import functools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import gmpy2

from polycheck.base.errors import ContractError, unknown
from polycheck.base.notation import parse_integer

_NAMES = ("any", "pow2", "pow4", "even", "equal", "multiple:N", "smooth:P")
_LARGEST_SMOOTH_PRIME = 100
_PRIMES = tuple(filter(gmpy2.is_prime, range(_LARGEST_SMOOTH_PRIME + 1)))


@dataclass(frozen=True)
class LengthRules:
    smooth: int | None = None  # No prime factor is larger.
    multiple: int = 1
    listed: tuple[int, ...] = ()
    equal: bool = False  # Both operands have one length.
    bases: tuple[int, ...] = ()  # It is a power of each. `smooth` then covers their primes, and stands for 2.

    def allow(self, length: int) -> bool:
        if length % self.multiple or (self.listed and length not in self.listed):
            return False
        if any(gmpy2.remove(length, base)[0] != 1 for base in self.bases):
            return False
        for prime in self._primes:
            length = int(gmpy2.remove(length, prime)[0])
        return self.smooth is None or length == 1

    def between(self, low: int, high: int) -> Sequence[int]:
        """In ascending order."""
        if self.listed:
            return [n for n in self.listed if low <= n <= high and self.allow(n)]
        if self.smooth is None:
            return range(low + -low % self.multiple, high + 1, self.multiple)
        found = [1]
        for prime in self._primes:
            for n in found:  # The list grows as it is read.
                found += [n * prime] * (n * prime <= high)
        found = sorted(n for n in found if n >= low and n % self.multiple == 0)
        return list(filter(self.allow, found)) if self.bases else found

    @property
    def _primes(self) -> tuple[int, ...]:
        return _PRIMES[: bisect.bisect_right(_PRIMES, self.smooth or 0)]

    def __str__(self) -> str:
        """The one spelling that contracts keep."""
        smooth = {None: [], 2: ["pow2"]}.get(self.smooth, [f"smooth:{self.smooth}"])
        if self.bases:
            implied = self.smooth == min(map(_largest_prime, self.bases))
            smooth = [*(f"pow{base}" for base in self.bases), *smooth * (not implied)]
        multiple = {1: [], 2: ["even"]}.get(self.multiple, [f"multiple:{self.multiple}"])
        return ",".join([*smooth, *multiple, *map(str, self.listed), *["equal"] * self.equal]) or "any"


@functools.lru_cache(maxsize=256)
def length_rules(typed: str) -> LengthRules:
    smooth: list[int] = []
    multiples, listed, bases, equal = [1], set(), set(), False
    for rule in (part.strip().lower() for part in typed.split(",")):
        name, _, number = {"pow2": "smooth:2", "even": "multiple:2"}.get(rule, rule).partition(":")
        if name[:1].isdigit():
            listed.add(_positive(rule, rule))
        elif re.fullmatch(r"pow([3-9]|[1-9]\d)", rule):
            bases.add(int(rule[3:]))
            smooth.append(_largest_prime(int(rule[3:])))
        elif name in ("smooth", "multiple") and number:
            (smooth if name == "smooth" else multiples).append(_positive(number, rule))
        elif rule in ("any", "equal"):
            equal |= rule == "equal"
        else:
            raise ContractError(unknown("--lengths", rule, _NAMES))
    if not all(2 <= prime <= _LARGEST_SMOOTH_PRIME for prime in smooth):
        raise ContractError(
            f"--lengths smooth:P takes a largest prime factor from 2 to {_LARGEST_SMOOTH_PRIME}"
        )
    least = min(smooth, default=None)
    return LengthRules(least, math.lcm(*multiples), tuple(sorted(listed)), equal, tuple(sorted(bases)))


def _largest_prime(number: int) -> int:
    return int(max(prime for prime in _PRIMES if number % prime == 0))


def _positive(number: str, rule: str) -> int:
    if (value := parse_integer(number)) < 1:
        raise ContractError(f"--lengths {rule} needs a number of 1 or more")
    return value
