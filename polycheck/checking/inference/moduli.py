"""The modulus that a kernel reduces by, read from its answers.

Every operation but the series is linear in one operand. So f(x) + f(y) − f(x + y) is a multiple of the
modulus, whatever the kernel's conventions are, and in spite of most faults.
"""

import functools
import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from random import Random

import gmpy2

from polycheck.base.errors import PolycheckError
from polycheck.base.vectors import as_vector, is_integer
from polycheck.contract import Call

Ask = Callable[[Call], object]
_BITS = (3, 6, 10, 14, 20, 28, 36, 60, 130, 250)  # Of the values, which grow until something is reduced.
_MOST_MULTIPLE = 64  # A lazy reduction leaves small multiples of the modulus.
_EXPONENT = 10**5
# The i-th term of each series of 1 + x; for `exp`, of x.
_TERMS: dict[str, Callable[[int], Fraction]] = {
    "series-inv": lambda i: Fraction((-1) ** i),
    "series-log": lambda i: Fraction(-((-1) ** i), i) if i else Fraction(0),
    "series-exp": lambda i: Fraction(1, math.factorial(i)),
    "series-sqrt": lambda i: Fraction(math.comb(2 * i, i), (-4) ** i * (1 - 2 * i)),
    "series-pow": lambda i: Fraction(math.comb(_EXPONENT, i)),
}


def modulus_seen(ask: Ask, like: Call) -> int | None:
    """`like` gives the operation and the lengths. None if it reduces by nothing, or merely overflows."""
    ask = functools.partial(_unless_refused, ask)
    if like.op in _TERMS:
        return _of_series(ask, like)
    for bits in _BITS:
        residuals: list[int] = []
        seen: list[list[int]] = []
        for answers in itertools.islice(_sums(ask, like, bits), 2 if like.output_shape else 16):
            if answers is None:
                return _of_negation(ask, like)
            residuals += [x + y - z for x, y, z in itertools.zip_longest(*answers, fillvalue=0)]
            seen += answers
        if modulus := _common_modulus(residuals, seen, like):
            return modulus
        if sum(map(bool, residuals)) > 2:
            break
    return _of_negation(ask, like)


def gives_negatives(ask: Ask, like: Call) -> bool:
    """Whether a full product of positive and negative values is negative. In Python, no remainder is."""
    if like.signature.kind != "product":
        return False
    answer = _integers(ask(replace(like, args=(-abs(like.args[0]), abs(like.args[1])))))
    return answer is not None and len(answer) > like.length and max(answer) <= 0 > min(answer)


def _unless_refused(ask: Ask, call: Call) -> object:
    """The values may have outgrown a native function's type."""
    with suppress(PolycheckError, OverflowError):
        return ask(call)
    return None


def _sums(ask: Ask, like: Call, bits: int) -> Iterator[list[list[int]] | None]:
    """Its answers for x, y and x + y."""
    random = Random(bits)
    varied = like.signature.vectors.index("ys") if "ys" in like.signature.vectors else 0

    def drawn(count: int) -> list[int]:
        return [random.randrange(1 << bits - 2, 1 << bits - 1) for _ in range(count)]

    while True:
        args = list(_with_small_points(like).args)
        if like.signature.kind == "product":
            args[1] = as_vector(drawn(len(args[1])))
        x, y = drawn(len(args[varied])), drawn(len(args[varied]))
        answers = []
        for operand in (x, y, [a + b for a, b in zip(x, y, strict=True)]):
            args[varied] = as_vector(operand)
            if (answer := _integers(ask(replace(like, args=tuple(args))))) is None:
                yield None
                return
            answers.append(answer)
        yield answers


def _with_small_points(like: Call) -> Call:
    """Nodes and queries that are distinct modulo any likely prime, and ask for fractions if they can."""
    args = dict(zip(like.signature.parameters, like.args, strict=True))
    for name in args.keys() & {"xs", "points"}:
        args[name] = as_vector([2 + i + i // 2 for i in range(len(args[name]))])
    if like.signature.query and args[like.signature.query] != 0:  # It may take no other.
        args[like.signature.query] = 2 * like.length + 3
    return replace(like, args=tuple(args.values()), aliased=False)


def _of_negation(ask: Ask, like: Call) -> int | None:
    """A kernel that overflows before it reduces may still show its modulus on tiny negative values."""
    if like.signature.kind not in ("product", "transform"):
        return None
    small = [as_vector([1 + i % 3 for i in range(len(vector))]) for vector in like.vectors]
    plus, minus = (_integers(ask(replace(like, args=(s * small[0], *small[1:])))) for s in (1, -1))
    if plus is None or minus is None:
        return None
    return _common_modulus([x + y for x, y in zip(plus, minus, strict=False)], [plus, minus], like)


def _of_series(ask: Ask, like: Call) -> int | None:
    start = [0 if like.op == "series-exp" else 1, 1]
    operand = as_vector((start + [0] * like.length)[: like.length])
    answer = _integers(ask(replace(like, args=(operand, *[_EXPONENT] * (len(like.args) - 1)))))
    if not answer:
        return None
    sign = -1 if like.op == "series-sqrt" and answer[0] != 1 else 1
    terms = [sign * _TERMS[like.op](i) for i in range(min(like.length, 16))]
    residuals = [got * term.denominator - term.numerator for got, term in zip(answer, terms, strict=False)]
    return _common_modulus(residuals, [answer], like)


def _integers(answer: object) -> list[int] | None:
    if answer is None:
        return None
    vector = as_vector([answer] if not hasattr(answer, "__len__") else answer)
    if vector.dtype.kind == "f" and (abs(vector) < 2**53).all() and (vector == vector.round()).all():
        return [int(value) for value in vector]
    return list(vector.tolist()) if is_integer(vector) else None


def _common_modulus(residuals: Sequence[int], answers: Sequence[list[int]], like: Call) -> int | None:
    """One that most of the residuals are multiples of, and that the answers are reduced by."""
    wrong = [abs(residual) for residual in residuals if residual]
    shared = Counter(itertools.starmap(math.gcd, itertools.pairwise(wrong)))
    for divisor, _ in shared.most_common(4):
        for multiple in (j for j in range(1, _MOST_MULTIPLE + 1) if divisor % j == 0):
            modulus = divisor // multiple
            agreeing = sum(residual % modulus == 0 for residual in wrong)
            is_shared = agreeing >= 3 and 3 * agreeing >= 2 * len(wrong)
            if is_shared and _reduces(modulus, answers, like) and _is_meant(modulus, like):
                return modulus
    return None


def _reduces(modulus: int, answers: Sequence[list[int]], like: Call) -> bool:
    values = list(itertools.chain(*answers))
    if len(set(values)) < min(3, len(values)) and like.op not in _TERMS:  # It ignores its input.
        return False
    if like.signature.is_transform:
        return max(map(abs, values)) < _MOST_MULTIPLE * modulus and modulus > like.length // 2
    # A product that gives the residue nearest to 0 means to be exact, and has too few primes.
    is_ring = like.signature.kind != "product" or max(map(len, answers)) <= like.length
    lowest = -modulus if is_ring else 0
    return sum(lowest <= value <= modulus for value in values) >= 0.95 * len(values)


def _is_meant(modulus: int, like: Call) -> bool:
    """A wrap at a word's size, or at a product of primes, is an overflow."""
    if modulus < 5 or like.signature.needs_field:
        return modulus >= 5 and bool(gmpy2.is_prime(modulus))
    is_round = modulus in {10**k for k in range(2, 19)} | {2**k for k in range(9, 15)}
    return is_round or bool(gmpy2.is_prime(modulus))
