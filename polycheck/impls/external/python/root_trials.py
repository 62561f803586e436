"""Which root, or which table, a function wants: the one with which it is a transform."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from polycheck.impls.external.python.roots import TABLES

Transform = Callable[[Sequence[Any]], Any]  # None if it gives no answer.


def fitting_kind(
    kinds: Sequence[str], given: Callable[[str], Transform], n: int, mod: int | None
) -> str | None:
    """The first layer's twiddles show a root. A wrong table may share those, so it must pass every layer."""
    return next((kind for kind in kinds if _is_transform(given(kind), n, mod, kind in TABLES)), None)


def undoes(inverse: Transform, forward: Transform, n: int, mod: int | None) -> bool:
    """Up to a scale."""
    x = list(range(1, n + 1))
    answer = forward(x)
    with suppress(ArithmeticError, ValueError, TypeError, IndexError):
        back = inverse(answer)
        return _are_equal(_ratios(back, [back[0]] * n, mod), _ratios(x, [1] * n, mod))
    return False


def _is_transform(transform: Transform, n: int, mod: int | None, is_strict: bool) -> bool:
    """Whether an impulse gives n distinct values with one n-th power, as under any convention."""

    def impulse(place: int) -> Any:
        return transform([int(index == place) for index in range(n)])

    for place in (1, n // 2):  # The second is for bit-reversed input.
        with suppress(ArithmeticError, ValueError, TypeError):
            points = _ratios(impulse(place), impulse(0) if is_strict else [1] * n, mod)
            powers = [pow(point, n, mod) for point in points]
            if not _are_equal(powers, powers[:1] * n) or len(set(map(_rounded, points))) < n:
                continue
            lasts = [pow(point, n - 1, mod) for point in points]
            if not is_strict or _are_equal(_ratios(impulse(n - 1), impulse(0), mod), lasts):
                return True
    return False


def _ratios(values: Any, divisors: Any, mod: int | None) -> list[Any]:
    pairs = zip(values, divisors, strict=True)
    if mod is None:
        return [complex(value) / complex(divisor) for value, divisor in pairs]
    return [int(value) * pow(int(divisor), -1, mod) % mod for value, divisor in pairs]


def _are_equal(ours: Sequence[Any], theirs: Sequence[Any]) -> bool:
    return all(abs(a - b) < 0.01 for a, b in zip(ours, theirs, strict=True))


def _rounded(point: Any) -> Any:
    return point if isinstance(point, int) else (round(point.real, 3), round(point.imag, 3))
