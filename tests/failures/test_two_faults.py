"""One fault never hides another, and none is reported twice."""

import numpy as np
import pytest

import polycheck
from tests.faults import algebra, parts
from tests.faults.parts import P

pytestmark = pytest.mark.usefixtures("no_workers")


def failures(function, **options):
    return polycheck.check(function, **options)._whole.results[0].failures


def test_zero_to_the_zero_does_not_hide_a_shift_that_wraps():
    def power(a, k):
        return algebra.power(a, k, places=algebra.leading_zeros(a) * k % 2**64) if any(a) else a

    found = failures(power, op="series-pow", mod=P, query_range=(0, 10**18), max_len=40)
    assert [failure.cause for failure in found] == ["zero-handling", "product-overflow"]


def test_two_faults_with_no_known_cause_are_both_found():
    def fft(x):
        bins = np.fft.fft(x)
        bins[-1] *= -1 if len(x) % 4 == 2 and len(x) > 2 else 1
        return bins[::-1] if len(x) == 19 else bins

    found = failures(fft, op="dft", lengths="any", max_len=32)
    assert [(len(failure.smallest.args[0]), failure.cause) for failure in found] == [(6, None), (19, None)]


def test_a_fault_of_signs_does_not_hide_one_of_lengths():
    def product(a, b):
        out = np.convolve(np.abs(a), b)
        return out[::-1] if len(b) == 11 else out

    first, second = failures(product, range=(-9, 9), max_len=16)
    assert "a holds a negative value" in first.observations[0]
    assert len(second.smallest.args[1]) == 11


def test_one_fault_at_scattered_lengths_is_reported_once():
    def product(a, b):
        out = parts.product(a, b)
        out[0] = (out[0] + (hash((len(a), len(b))) % 3 == 0)) % P
        return out

    assert len(failures(product, mod=P, max_len=200)) == 1


def test_one_fault_on_scattered_values_is_reported_once():
    def product(a, b):
        out = parts.product(a, b)
        return np.where(out % 97 == 5, out**2 % P, out)

    assert len(failures(product, mod=P, max_len=64)) == 1


def test_a_lost_sign_does_not_hide_a_fault_that_no_rule_describes():
    def times(x, y):
        return abs(x * y) // (10 if y % 10**9 == 0 else 1)

    (result,) = polycheck.check(times, op="multiply", max_len=128, effort="quick")._whole.results
    assert len(result.failures) == 2


def test_a_slight_error_does_not_hide_a_breakdown_on_longer_inputs():
    def fft(x):
        assert len(x) < 64
        return np.fft.fft(x) * (1 + 1e-12 * (len(x) >= 16 and np.count_nonzero(x) == 1))

    (result,) = polycheck.check(fft, op="dft", max_len=128, effort="quick")._whole.results
    assert {failure.symptom for failure in result.failures} == {"wrong", "exception"}


def test_a_slight_error_does_not_hide_a_gross_one_among_its_own_inputs():
    def fft(x):
        bins = np.fft.fft(x) * (1 + 1e-11 * np.sin(np.arange(len(x))))
        return bins.conj() if len(x) == 23 else bins

    slight, gross = failures(fft, op="dft", lengths="any", max_len=32, effort="quick")
    assert (len(slight.smallest.args[0]), len(gross.smallest.args[0])) == (2, 23)
    assert gross.smallest.contract == slight.smallest.contract
    assert "up to 1e-06 count as right" in gross.observations[0]
    assert "only 23" in gross.observations[1]


def test_zero_to_the_zero_does_not_hide_another_fault_of_zeros():
    def power(a, k):
        steps = k if len(a) < 5 else min(k, 1)
        return algebra.power(a, k, places=algebra.leading_zeros(a) * steps) if any(a) else a

    found = failures(power, op="series-pow", mod=P, max_len=8, effort="quick")
    assert sorted(failure.smallest.args[1] for failure in found) == [0, 2]


def test_an_exception_at_one_length_does_not_hide_wrong_answers_at_all_others():
    def product(a, b):
        assert len(a) > 1
        return np.ones(len(a))

    first, second = failures(
        product, wrap="cyclic", lengths="any", dtype="float64", max_len=8, effort="quick"
    )
    assert "raises at 1 of 8 lengths tried (1 to 8): only 1" in first.observations
    assert (first.symptom, second.symptom) == ("exception", "wrong")
