"""No observation rests on the chance of one input's values, or on a difference that is no fault."""

import numpy as np
import pytest

import polycheck
from polycheck.oracles.series import series_inv, series_pow, series_sqrt
from tests.failures.test_observations import DFT, PRODUCT, past, seen
from tests.faults import parts
from tests.faults.parts import P

pytestmark = pytest.mark.usefixtures("no_workers")
PINNED = DFT | {"sign": -1, "scale": "1"}


def test_a_sum_that_wraps_is_no_multiple_of_the_right_one():
    def fft(x):
        z = x if np.iscomplexobj(x) else np.asarray(x, float).view(complex)
        bins = np.round(np.fft.fft(z)).view(float)
        bins[0] = (bins[0] + 2**15) % 2**16 - 2**15
        return np.clip(bins, -(2**15), 2**15 - 1).view(complex)

    said = seen(fft, op="dft", dtype="q15", scale="1", max_len=16)
    assert "only the first bin is wrong" in said
    assert "times the right" not in said
    assert "right answer for" not in said


def test_the_other_square_root_is_not_wrong_everywhere():
    def sqrt(a):
        root = series_sqrt(np.array(a), P)
        if root is None:
            return None
        root = [-int(term) % P for term in root]
        return [*root[:-1], (root[-1] + (len(a) > 3)) % P]

    said = seen(sqrt, op="series-sqrt", mod=P, max_len=12)
    assert "only the last value is wrong, and it is too high by 1" in said


def test_real_and_imaginary_parts_in_two_orders_are_not_the_right_values():
    def torn(x):
        bins = np.fft.fft(x)
        return bins.real + 1j * np.roll(bins.imag, 3)

    assert "another order" not in seen(past(20, torn), **PINNED)


def test_a_gap_among_the_last_values_is_not_passed_over():
    def product(a, b):
        c = parts.product(a, b)
        if len(c) > 8:
            c[[-1, -3]] = (c[[-1, -3]] + 1) % P
        return c

    assert "last 3" not in seen(product, **PRODUCT)


def test_a_small_value_is_not_called_right_beside_a_large_one():
    def evaluate(coefficients, points):
        return np.polyval(coefficients[::-1], points) * (1 + 1e-6 * (len(points) > 3))

    said = seen(evaluate, op="evaluate", dtype="float64", max_len=8)
    assert " right" not in said


def test_what_holds_only_of_tiny_or_sparse_inputs_is_not_said():
    def product(a, b):
        """A first term of 0 is taken for 1."""
        return parts.product(a, [b[0] or int(any(b)), *b[1:]])

    said = seen(product, **PRODUCT)
    assert "b starts with 0" in said
    assert "only" not in said.splitlines()[-1]


def test_a_length_is_not_called_right_because_its_one_input_lacked_what_fails():
    said = seen(lambda a, b: (np.convolve(a, b) + 0.5).astype(int), range=(-1000, 1000), max_len=16)
    assert "the right answer holds a negative value" in said
    assert "right at" not in said


def test_shrinking_does_not_leave_a_fault_of_lengths_for_one_of_values():
    def product(a, b):
        c = parts.product(a, b)
        return [1, *c[1:]] if len(c) == 1 or not any(a) else c

    failures = polycheck.check(product, effort="quick", **PRODUCT).failures
    (short,) = (failure for failure in failures if failure.cause == "edge-length")
    assert any(polycheck.load_witness(short.witness).args[0])
    assert len(failures) == 2


def test_outputs_that_are_short_by_various_counts():
    said = seen(lambda a, b: parts.product(a, b)[: max(len(a), len(b)) + 1], **PRODUCT)
    assert "it has too few values" in said


def test_a_fault_of_three_values_is_not_placed_in_a_half():
    def power(a, k):
        """The leading zeros are put back once, and not k times."""
        zeros = next((place for place, term in enumerate(a) if term), len(a))
        if not k or zeros * k >= len(a):
            return series_pow(np.array(a), k, P)
        return [*a[:zeros], *series_pow(np.array(a[zeros:]), k, P)]

    assert "half" not in seen(power, op="series-pow", mod=P, max_len=16)


def test_a_missing_value_is_not_said_to_be_0():
    said = seen(lambda a, b: parts.product(a, b)[: -1 if len(a) > 2 else None], **PRODUCT)
    assert "too few" in said
    assert "is 0" not in said


def test_a_scrambled_transform_is_not_blamed_for_its_scale():
    def fft(x):
        return np.fft.fft(x) * 1j ** (np.arange(len(x)) ** 3 // 3) / len(x)

    report = polycheck.check(fft, effort="quick", **DFT | {"lengths": "pow2", "max_len": 32})
    assert "Held to: sign -1, scale 1/n" in str(report)


def test_powers_of_two_are_not_sorted_by_a_residue():
    def fft(x):
        return np.fft.fft(x) * (3 if len(x).bit_length() % 2 == 0 else 1)

    assert "twice a power of four" in seen(fft, **PINNED | {"lengths": "pow2", "max_len": 128})


def test_a_fault_of_constant_series_is_no_edge_length():
    def inverse(a):
        return series_inv(np.array(a), P) if any(a[1:]) else [0] * len(a)

    report = polycheck.check(inverse, op="series-inv", mod=P, max_len=12, effort="quick")
    assert report.failures
    assert all(failure.cause != "edge-length" for failure in report.failures)
