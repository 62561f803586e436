"""Products of big integers, judged by GMP. Lengths are bits."""

import itertools
from collections.abc import Iterable
from typing import Any

import gmpy2

from polycheck.base.vectors import as_vector, is_integer
from polycheck.contract import Call, Contract
from polycheck.properties.inputs import Draw, Effort, Family, integers
from polycheck.properties.inputs.draw import Case
from polycheck.properties.inputs.lengths import allowed_lengths, snap
from polycheck.properties.judging.answers import Judgement, Reading, accepted
from polycheck.properties.judging.big_numbers import readable
from polycheck.properties.laws.integers import INTEGER_LAWS
from polycheck.properties.operations.base import Operation


class Multiply(Operation):
    laws = INTEGER_LAWS
    is_polynomial = False
    needs_the_limit = ("all-maximum", "uniform", "all-nines", *integers.SIGNED)

    def cost(self, contract: Contract, length: int) -> int:
        return length // 8 + 1

    def families(self, contract: Contract) -> dict[str, Family]:
        return integers.integer_families(contract)

    def plain(self, draw: Draw) -> Call:
        return integers.pair(integers.uniform, integers.uniform)(draw)

    def more_cases(self, contract: Contract, effort: Effort, seed: int) -> Iterable[Case]:
        for bits in allowed_lengths(contract)[: effort.every_length_to]:
            if bits <= effort.every_length_to:
                yield Case("uniform", snap(contract, (bits, bits)))
        # Karatsuba's and Toom's products split the longer operand, and may leave a part of the other empty.
        for bits, tenths in itertools.product((250, 700, 2100, 7000), (16, 21, 25, 42)):
            if (longer := bits * tenths // 10) <= contract.max_len:
                yield Case("all-maximum", snap(contract, (longer, bits) if tenths % 2 else (bits, longer)))
        spare = effort.budget // 4 + 2**16
        for case in integers.around_cutoffs(contract):
            # No one size may take the share of all the others.
            if (cost := self.cost(contract, case.shape[0])) <= spare // 16:
                spare -= cost
                yield case

    def smaller(self, call: Call, contract: Contract) -> Iterable[Call]:
        return integers.simpler_integers(call, contract)

    def _solve(self, call: Call, contract: Contract) -> Any:
        x, y = (gmpy2.mpz(int(vector[0])) for vector in call.vectors)
        return as_vector([int(x * y)])

    def _judge_reading(self, reading: Reading, call: Call, contract: Contract) -> Judgement:
        if not is_integer(reading.values):
            return Judgement("the output is not a whole number")
        got, right = int(reading.values[0]), int(self.expected(call, contract)[0])
        if got == right:
            return accepted(reading)
        complaint = f"the output is {readable(got)}, expected {readable(right)}"
        if max(got.bit_length(), right.bit_length()) <= 64:
            return Judgement(complaint)
        return Judgement(
            f"{complaint}; it is too {'large' if got > right else 'small'} by {readable(abs(got - right))}"
        )


OPERATIONS = {"multiply": Multiply()}
