"""What `--lengths` means: rules, all of which a length must obey."""

import bisect
import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass

import gmpy2

from polycheck.base.errors import ContractError, unknown
from polycheck.base.notation import parse_integer

_NAMES = ("any", "pow2", "even", "equal", "multiple:N", "smooth:P")
_LARGEST_SMOOTH_PRIME = 100
_PRIMES = tuple(filter(gmpy2.is_prime, range(_LARGEST_SMOOTH_PRIME + 1)))


@dataclass(frozen=True)
class LengthRules:
    smooth: int | None = None  # No prime factor is larger.
    multiple: int = 1
    listed: tuple[int, ...] = ()
    equal: bool = False  # Both operands have one length.

    def allow(self, length: int) -> bool:
        if length % self.multiple or (self.listed and length not in self.listed):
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
        return sorted(n for n in found if n >= low and n % self.multiple == 0)

    @property
    def _primes(self) -> tuple[int, ...]:
        return _PRIMES[: bisect.bisect_right(_PRIMES, self.smooth or 0)]

    def __str__(self) -> str:
        """The one spelling that contracts keep."""
        smooth = {None: [], 2: ["pow2"]}.get(self.smooth, [f"smooth:{self.smooth}"])
        multiple = {1: [], 2: ["even"]}.get(self.multiple, [f"multiple:{self.multiple}"])
        return ",".join([*smooth, *multiple, *map(str, self.listed), *["equal"] * self.equal]) or "any"


@functools.lru_cache(maxsize=256)
def length_rules(typed: str) -> LengthRules:
    smooth: list[int] = []
    multiples, listed, equal = [1], set(), False
    for rule in (part.strip().lower() for part in typed.split(",")):
        name, _, number = {"pow2": "smooth:2", "even": "multiple:2"}.get(rule, rule).partition(":")
        if name[:1].isdigit():
            listed.add(_positive(rule, rule))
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
    return LengthRules(min(smooth, default=None), math.lcm(*multiples), tuple(sorted(listed)), equal)


def _positive(number: str, rule: str) -> int:
    if (value := parse_integer(number)) < 1:
        raise ContractError(f"--lengths {rule} needs a number of 1 or more")
    return value
