"""Power series. A long answer is judged by its defining identity, which costs a product or two."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import gmpy2
import numpy as np

from polycheck import oracles
from polycheck.base.vectors import Vector, is_integer, residues
from polycheck.contract import Call, Contract
from polycheck.oracles import series
from polycheck.properties.inputs import Draw, Family, Pattern, Space, patterns, points
from polycheck.properties.inputs.restricted import with_term
from polycheck.properties.judging.answers import Judgement, Reading, accepted, shown
from polycheck.properties.laws import series as laws
from polycheck.properties.laws.base import Law
from polycheck.properties.operations.base import Operation

_SHAPES = (
    *("near-maximum", "uniform", "all-maximum", "split-binary", "alternating", "sparse", "monomial"),
    *("last-impulse", "zero-high-end", "zero-low-end", "word-edges", "small", "ones", "zeros"),
    *("any-constant", "few-terms", "powers-of-two"),
)


@dataclass(frozen=True)
class Series(Operation):
    laws: tuple[Law, ...]
    solve: Callable[..., Any]
    holds: Callable[..., bool]  # The defining identity: holds(*args, answer, mod).
    constant_term: Callable[[int], int] = int  # Makes any first term a legal one.

    def weight(self, contract: Contract) -> int:
        return 6

    def families(self, contract: Contract) -> dict[str, Family]:
        shapes = patterns.patterns_for(Space.of(contract))
        return {name: self._family(shapes[name]) for name in _SHAPES if name in shapes}

    def plain(self, draw: Draw) -> Call:
        return self._family(_plain)(draw)

    def _family(self, pattern: Pattern) -> Family:
        def family(draw: Draw) -> Call:
            a = draw.first(pattern)
            return draw.contract.call(with_term(a, 0, self.constant_term(int(a[0]))))

        return family

    def expected(self, call: Call, contract: Contract) -> Any:
        return super().expected(contract.resized(call), contract)

    def judge(self, value: Any, call: Call, contract: Contract) -> Judgement:
        return super().judge(value, contract.resized(call), contract)

    def _solve(self, call: Call, contract: Contract) -> Any:
        return self.solve(*call.args, call.mod)

    def _satisfies_identity(self, reading: Reading, call: Call, contract: Contract) -> bool:
        assert call.mod is not None
        got, n = reading.values, call.length
        if not is_integer(got) or got[n:].any() or got.min() < 0 or int(got.max()) >= call.mod:
            return False
        a, *rest = contract.reordered(call).args
        return self.holds(residues(a, call.mod), *rest, contract.reordered_answer(got[:n]), call.mod)

    def _judge_reading(self, reading: Reading, call: Call, contract: Contract) -> Judgement:
        if self._satisfies_identity(reading, call, contract):
            return accepted(reading)
        return super()._judge_reading(reading, call, contract)


class SeriesSqrt(Series):
    def families(self, contract: Contract) -> dict[str, Family]:
        shapes = patterns.patterns_for(Space.of(contract))
        squares = {name: _led_by(shapes[name], _no_zeros, True) for name in _SHAPES if name in shapes}
        leads = {
            "even-leading-zeros": _led_by(patterns.uniform, _some_zeros(0), True),
            "odd-leading-zeros": _led_by(patterns.uniform, _some_zeros(1), True),
            "non-residue": _led_by(patterns.uniform, _no_zeros, False),
            "non-residue-after-zeros": _led_by(patterns.uniform, _some_zeros(0), False),
        }
        as_drawn = {name: self._family(shapes[name]) for name in ("zeros", "last-impulse", "monomial")}
        return {name: squares[name] for name in _SHAPES[:2]} | leads | squares | as_drawn

    def plain(self, draw: Draw) -> Call:
        return _led_by(_plain, _no_zeros, True)(draw)

    def judge(self, value: Any, call: Call, contract: Contract) -> Judgement:
        if value is None and not _has_root(call, contract):
            return Judgement()  # Even if the terms that rule a root out lie past those that are wanted.
        if _has_root(contract.resized(call), contract):
            if value is None:
                return Judgement("the kernel says that there is no square root, but there is one")
            return super().judge(value, call, contract)
        return Judgement("the kernel gave a square root, but there is none")

    def _judge_reading(self, reading: Reading, call: Call, contract: Contract) -> Judgement:
        if self._satisfies_identity(reading, call, contract):
            return accepted(reading)
        assert call.mod is not None
        got, a = reading.values, residues(contract.reordered(call).args[0], call.mod)
        if is_integer(got):
            root = contract.reordered_answer(got[: len(a)])
            wrong = np.flatnonzero(oracles.convolve(root, root, call.mod)[: len(a)] != a)
            if wrong.size:
                return Judgement(f"the output's square differs from a at term {wrong[0]}")
        extra = len(got) > len(a) and got[len(a) :].any()
        worst = got[int(np.argmax(np.abs(got.astype(object) * 2 - call.mod)))]
        return Judgement(f"the output has {len(got)} terms" if extra else f"the output holds {shown(worst)}")


class SeriesPow(Series):
    def families(self, contract: Contract) -> dict[str, Family]:
        mod = contract.mod
        assert mod is not None
        shapes = patterns.patterns_for(Space.of(contract))
        exponents = {"0": 0, "1": 1, "2": 2, "modulus-1": mod - 1, "modulus": mod, "modulus+1": mod + 1}
        values = {name: _power(shapes[name], _any_exponent) for name in _SHAPES if name in shapes}
        highest = points.at(lambda space: space.high)
        special = {
            "leading-zeros-small-exponent": _power(
                _few_leading_zeros, lambda draw, a: int(draw.rng.integers(2, 5))
            ),
            "leading-zeros-highest-exponent": _power(patterns.zero_low_end, highest),
            "leading-zeros-overflowing-shift": _overflowing_shift,
            "leading-zeros-exponent-0": _power(patterns.zero_low_end, lambda draw, a: 0),
            "leading-zeros-exponent-modulus": _power(patterns.zero_low_end, lambda draw, a: mod),
            "zeros-exponent-0": _power(patterns.zeros, lambda draw, a: 0),
            "exponent-highest": _power(patterns.uniform, highest),
        }
        for name, k in exponents.items():
            special[f"exponent-{name}"] = _power(patterns.uniform, _fixed(k))
        return {name: values[name] for name in _SHAPES[:2]} | special | values

    def plain(self, draw: Draw) -> Call:
        return _power(_plain, points.at(lambda space: space.nearest(3)))(draw)


def _has_root(call: Call, contract: Contract) -> bool:
    assert call.mod is not None
    return series.has_sqrt(residues(contract.reordered(call).args[0], call.mod), call.mod)


def _plain(space: Space, rng: np.random.Generator, n: int) -> Vector:
    """A first term of 1 is a special case, which would make some lengths seem right by chance."""
    a = patterns.plain(space, rng, n)
    return with_term(a, 0, space.nearest(4)) if a[0] == 1 and 4 % (space.mod or 5) > 1 else a


def _no_zeros(draw: Draw) -> int:
    return 0


def _some_zeros(parity: int) -> Callable[[Draw], int]:
    return lambda draw: min(2 * int(draw.rng.integers(1 - parity, draw.n // 4 + 2)) + parity, draw.n - 1)


def _led_by(pattern: Pattern, zeros: Callable[[Draw], int], is_square: bool) -> Family:
    def family(draw: Draw) -> Call:
        mod, a, count = draw.contract.mod, draw.first(pattern).copy(), zeros(draw)
        assert mod is not None
        a[:count] = 0
        leads = [int(a[count]), *draw.space.uniform(draw.rng, 64).tolist()]
        wanted = 1 if is_square else -1
        lead = next((v for v in leads if mod > 2 and gmpy2.legendre(v, mod) == wanted), 1)
        return draw.contract.call(with_term(a, count, lead))

    return family


def _few_leading_zeros(space: Space, rng: np.random.Generator, n: int) -> Vector:
    count = rng.integers(1, n // 3 + 2)
    return space.fit(np.where(np.arange(n) < count, 0, space.uniform(rng, n)))


def _fixed(k: int) -> points.Query:
    return lambda draw, a: k


def _any_exponent(draw: Draw, a: Vector) -> int:
    exponents = Space.of_queries(draw.contract)
    return int(exponents.between(0, exponents.high).scalar(draw.rng))


def _power(pattern: Pattern, exponent: points.Query) -> Family:
    def family(draw: Draw) -> Call:
        a = draw.first(pattern)
        return draw.contract.call(a, exponent(draw, a))

    return family


def _overflowing_shift(draw: Draw) -> Call:
    """k times the number of leading zeros is a power of two, and so wraps to 0 in a machine word."""
    count = 1 << max((draw.n - 1).bit_length() - 1, 0)
    k = 1 << max(Space.of_queries(draw.contract).high.bit_length() - 1, 0)
    return draw.contract.call(
        draw.space.fit(np.where(np.arange(draw.n) < count, 0, draw.first(patterns.uniform))), k
    )


OPERATIONS = {
    "series-inv": Series(laws.INVERSE_LAWS, series.series_inv, series.is_inverse, lambda first: first or 1),
    "series-log": Series(laws.LOG_LAWS, series.series_log, series.is_log, lambda first: 1),
    "series-exp": Series(laws.EXP_LAWS, series.series_exp, series.is_exp, lambda first: 0),
    "series-sqrt": SeriesSqrt(laws.SQRT_LAWS, series.series_sqrt, series.is_sqrt),
    "series-pow": SeriesPow(laws.POW_LAWS, series.series_pow, series.is_power),
}
