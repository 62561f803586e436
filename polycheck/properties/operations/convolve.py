"""Products: whole, wrapped or in part, and correlations, in one to three dimensions."""

import functools
import itertools
import math
from collections.abc import Iterable
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from polycheck import oracles
from polycheck.base.vectors import Vector, as_vector, residues
from polycheck.contract import Call, Contract
from polycheck.impls.runner import Runner
from polycheck.oracles.parts import as_plain_product
from polycheck.oracles.precise import convolve_precise
from polycheck.oracles.screen import product_matches
from polycheck.properties.inputs import Draw, Effort, Family, Space, patterns
from polycheck.properties.inputs.arrays import arrays_of, smaller_arrays
from polycheck.properties.inputs.draw import Case
from polycheck.properties.inputs.every_length import every_length
from polycheck.properties.inputs.lengths import length_at_least, snap
from polycheck.properties.inputs.montgomery import VARIANTS, montgomery_extremes, suits_montgomery
from polycheck.properties.inputs.pairs import pair, pairs_for, whole_products, with_headroom
from polycheck.properties.inputs.restricted import with_term
from polycheck.properties.judging import answers
from polycheck.properties.judging.answers import Judgement, Reading
from polycheck.properties.judging.fixed_point import full_scale
from polycheck.properties.judging.fixed_product import allowance_of, coarse_step, gain_of, judge_fixed_product
from polycheck.properties.judging.tolerances import norm, product_bound, underflow_allowance
from polycheck.properties.laws.ring import RING_LAWS
from polycheck.properties.operations.base import Operation, is_reduced
from polycheck.properties.operations.inference import best_fit, probes_of

# Below these lengths the exact product is about as cheap. The second screen needs compiled code.
_SCREEN_FROM, _COMPILED_SCREEN_FROM = 2**8, 2**13
_LATTICE_LENGTH = 2**10
_QUIET = ("uniform", "all-maximum", "tone", "sparse")
_ONLY_NORMWISE = (
    "a coefficient far smaller than the others kept at most 3 digits, as in FFT and Karatsuba products; "
    "that is no fault under a bound that follows the largest"
)
_SAME_MODES = {
    "same-longest": "as long as the longer operand, like NumPy's",
    "same-first": "as long as the first operand, like SciPy's",
    "same-late": "as long as the first operand and centred late, like MATLAB's",
}


class Convolve(Operation):
    laws = RING_LAWS
    needs_the_limit = ("split-", "whole-numbers")

    def weight(self, contract: Contract) -> int:
        return int(2 ** (contract.dims - 1))

    def families(self, contract: Contract) -> dict[str, Family]:
        families = pairs_for(Space.of(contract))
        if suits_montgomery(contract):
            families["montgomery-extremes"] = montgomery_extremes
        if contract.domain != "fixed":
            return families
        shapes = patterns.patterns_for(Space.of(contract))
        quiet = {f"quiet-{name}": with_headroom(shapes[name], _largest_sum(contract)) for name in _QUIET}
        return quiet | {"whole-numbers": whole_products(coarse_step(contract))} | families

    def plain(self, draw: Draw) -> Call:
        if draw.contract.domain == "fixed":
            return with_headroom(patterns.near_maximum, _largest_sum(draw.contract) / 4)(draw)
        return pair(patterns.plain, patterns.plain)(draw)

    def more_cases(self, contract: Contract, effort: Effort, seed: int) -> Iterable[Case]:
        # Which constants overflow, and which terms meet, is a matter of chance.
        for name, variant in itertools.product(("any-constant", "few-terms"), range(4 * effort.shapes)):
            yield Case(name, snap(contract, (16 << variant % 4 * 2,) * 2), variant)
        if suits_montgomery(contract):
            shape = snap(contract, (_LATTICE_LENGTH,) * 2)
            yield from (Case("montgomery-extremes", shape, variant) for variant in range(len(VARIANTS)))
        if contract.dims == 1:
            yield from super().more_cases(contract, effort, seed)
        else:
            yield from _along_each_axis(contract, effort)
            yield from _flat_on_some_axes(contract, effort)

    def smaller(self, call: Call, contract: Contract) -> Iterable[Call] | None:
        return smaller_arrays(call, contract) if call.shapes else None

    def inferred(self, runner: Runner, contract: Contract) -> Contract:
        candidates = self._candidates(contract)
        if len(candidates) > 1:
            probes = probes_of(self._probe, candidates[0], [(5, 2), (2, 5), (4, 4), (4, 6)])
            contract = best_fit(self, runner, candidates, list(probes))
        is_open = contract.gives_polynomial and not (contract.coefficients or contract.wrap)
        return self._with_order(runner, contract) if is_open else contract

    def usual(self, contract: Contract) -> Contract:
        return self._candidates(contract)[0]

    def describe(self, contract: Contract) -> str | None:
        parts = [super().describe(contract)]
        if contract.mode in _SAME_MODES:
            parts.append(f"{_SAME_MODES[contract.mode]} (--mode {contract.mode})")
        if scale := contract.convention.scale:
            parts.append(
                f"sums shifted right by {round(-math.log2(gain_of(contract)))} bits (--scale {scale})"
            )
        return "; ".join(filter(None, parts)) or None

    def bound(self, call: Call, contract: Contract) -> float:
        a, b = arrays_of(call)
        return allowance_of(a, b, contract) if contract.domain == "fixed" else product_bound(contract, a, b)

    def _candidates(self, contract: Contract) -> list[Contract]:
        modes, conventions = [contract.mode], [contract.convention]
        if contract.mode == "same":
            modes = ["same-longest", "same-first"][:: 1 if contract.dims == 1 else -1]
            # SciPy's correlate2d centres late. Anywhere else that is as likely a slip, and must be stated.
            modes += ["same-late"] * (contract.correlate and contract.dims == 2)
        if contract.domain == "fixed" and not contract.convention.scale:
            scales = [*(Fraction(1, 2**guard_bits) for guard_bits in range(9)), 2, full_scale(contract)]
            conventions = [replace(contract.convention, scale=str(scale)) for scale in scales]
        return [replace(contract, mode=mode, convention=each) for each in conventions for mode in modes]

    def _probe(self, draw: Draw) -> Call:
        if draw.contract.domain != "fixed":
            return self.plain(draw)
        return with_headroom(_loud, _largest_sum(draw.contract) / 2)(draw)

    def _with_order(self, runner: Runner, contract: Contract) -> Contract:
        """A product reads the same from either end, so only the zeros that it trims show its order."""
        turned = replace(contract, coefficients="highest-first")
        for plain in probes_of(self._probe, contract, [(3, 2)]):
            call = replace(plain, args=(with_term(plain.args[0], 0, 0), plain.args[1]))
            if not (contract.admits(call) and turned.admits(call)):
                break
            value = runner.run(call).value
            if not self.judge(value, call, contract).complaint:
                break
            is_trimmed = np.ndim(value) == 1 and len(value) < call.output_shape[0]
            if is_trimmed and not self.judge(value, call, turned).complaint:
                return turned
            runner.restart()  # A fault of the first call must still be there to find.
        return contract

    def _solve(self, call: Call, contract: Contract) -> Any:
        product = product_of(call, contract, *arrays_of(call))
        if contract.domain != "fixed":
            return product
        top = full_scale(contract)
        stored = np.rint(product.astype(np.float64) * gain_of(contract))
        is_raw = gain_of(contract) == 1  # Such sums are kept in a wider type.
        return product if is_raw else np.clip(stored, -top, top - 1).astype(np.int64)

    def _judge_fixed(self, reading: Reading, call: Call, contract: Contract) -> Judgement:
        if gain_of(contract) == 1:
            return super()._judge_reading(reading, call, contract)
        a, b = arrays_of(contract.reordered(call))
        cyclic = replace(call, wrap=call.wrap and "cyclic")
        exact, sizes = (
            contract.reordered_answer(product.astype(np.float64)) * gain_of(contract)
            for product in (product_of(call, contract, a, b), product_of(cyclic, contract, abs(a), abs(b)))
        )
        name = functools.partial(answers.entry_name, reading, contract)
        judgement = judge_fixed_product(
            reading.values, exact, sizes, self.bound(call, contract), contract, name
        )
        return replace(judgement, note=reading.note)

    def _judge_reading(self, reading: Reading, call: Call, contract: Contract) -> Judgement:
        if contract.domain == "fixed":
            return self._judge_fixed(reading, call, contract)
        a, b = arrays_of(call)
        errors = reading.distances
        if contract.domain == "float":
            expected = self.expected(call, contract)
            errors = answers.float_errors(reading.values, expected)
            judgement = answers.judge_floats(
                reading, expected, float(errors.max()), product_bound(contract, a, b), contract
            )
            if not judgement.complaint and _loses_an_end(errors, expected[0], call, contract):
                judgement = replace(judgement, note=_ONLY_NORMWISE)
        elif _passes_screen(reading.values, call, contract):
            judgement = answers.accepted(reading)
        else:
            judgement = super()._judge_reading(reading, call, contract)
        if errors is None or object in (a.dtype, b.dtype):
            return judgement
        return answers.with_error(judgement, norm(errors), norm(a) * norm(b), contract)


def product_of(call: Call, contract: Contract, a: Vector, b: Vector) -> Any:
    """The call's kind of product, of these arrays."""
    is_float = contract.domain == "float"
    if contract.gives_polynomial:
        return (
            convolve_precise(a, b, call.wrap)
            if is_float
            else oracles.convolve(a, b, call.mod, wrap=call.wrap)
        )
    a, b, places = as_plain_product(a, b, contract.mode, contract.correlate, call.wrap)
    if is_float:
        return tuple(part[places] for part in convolve_precise(a, b))
    return as_vector(oracles.convolve(a, b, call.mod)[places])


def _loses_an_end(errors: Vector, right: Vector, call: Call, contract: Contract) -> bool:
    """Each end of a whole product is a single term, which a plain sum gets right to the last digit."""
    if not contract.gives_polynomial or call.wrap:
        return False
    least = underflow_allowance(contract, len(right))
    return any(least < abs(right[end]) < 2**10 * errors[end] for end in (0, len(right) - 1))


def _largest_sum(contract: Contract) -> float:
    """Of products of stored values, that is safe from saturation."""
    top = full_scale(contract)
    return 0.9 * top * (top if gain_of(contract) == 1 else 1 / gain_of(contract))


def _loud(space: Space, rng: np.random.Generator, n: int) -> Vector:
    return space.between(*sorted((space.extreme // 3, space.extreme))).uniform(rng, n)


def _along_each_axis(contract: Contract, effort: Effort) -> Iterable[Case]:
    """Every length on each axis, with the other axes short."""
    short = snap(contract, (3, 2))
    for case in every_length(
        contract, replace(effort, every_length_to=effort.every_length_to // 16), 0, 16, 2
    ):
        for axis in range(contract.dims):
            others = sorted(short, reverse=case.shape[0] >= case.shape[1])
            axes = tuple(
                tuple(length if place == axis else other for place in range(contract.dims))
                for length, other in zip(case.shape, others, strict=True)
            )
            yield replace(case, axes=axes)


def _flat_on_some_axes(contract: Contract, effort: Effort) -> Iterable[Case]:
    """Rows by columns, and every other mix of the shortest axis and a longer one."""
    for longer in (3, 8, 33)[: effort.shapes]:
        lengths = dict.fromkeys((contract.min_len, length_at_least(contract, longer)))
        for first, second in itertools.product(itertools.product(lengths, repeat=contract.dims), repeat=2):
            yield Case("uniform", (max(first), max(second)), axes=(first, second))


def _passes_screen(got: Vector, call: Call, contract: Contract) -> bool:
    mod = call.mod
    if mod is None or mod >= 2**63:
        return False
    if call.length < (_SCREEN_FROM if mod <= 2**32 and not call.wrap else _COMPILED_SCREEN_FROM):
        return False
    if not contract.gives_polynomial or (call.wrap and contract.coefficients) or not is_reduced(got, mod):
        return False
    (length,) = call.output_shape
    a, b = (residues(vector, mod) for vector in call.args)
    return not got[length:].any() and product_matches(a, b, got[:length], mod, call.wrap) is True


OPERATIONS = {"convolve": Convolve()}
