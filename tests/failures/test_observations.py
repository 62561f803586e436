"""What is said of a failure that no hypothesis explains. The faults are ones that public code has had."""

import ctypes

import numpy as np
import pytest

import polycheck
from polycheck import oracles
from polycheck.failures.measuring.rules import Condition, Rule
from polycheck.failures.study import CUT_SHORT
from tests.faults import algebra, parts
from tests.faults.catalogue import BROKEN
from tests.faults.parts import P

pytestmark = pytest.mark.usefixtures("no_workers")
BY_NAME = {entry.name: entry for entry in BROKEN}
PRODUCT = {"op": "convolve", "mod": P, "max_len": 24}
DFT = {"op": "dft", "dtype": "complex128", "lengths": "any", "max_len": 24}


def failure_of(function, **options):
    (result,) = polycheck.check(function, **{"effort": "quick"} | options)._whole.results
    (failure,) = result.failures
    assert not any(CUT_SHORT in observation for observation in failure.observations)
    return failure


def seen(function, **options):
    return "\n".join(failure_of(function, **options).observations)


def past(cutoff, change):
    """A transform that goes wrong only on its long path, so that no convention can be inferred for it."""
    return lambda x: np.fft.fft(x) if len(x) <= cutoff else change(np.asarray(x))


def test_real_twiddles_of_the_wrong_sign_spare_the_bins_that_need_none():
    entry = BY_NAME["real-twiddles-of-the-wrong-sign"]
    assert "the first and the last bins are right" in seen(entry.function, **entry.options)


def test_a_residue_class_of_lengths_is_named_with_the_counts_that_were_run():
    lengths = set()

    def rfft(x):
        lengths.add(len(x))
        bins = np.fft.rfft(x)
        bins[-1] *= -1 if len(x) % 4 == 2 and len(x) > 2 else 1
        return bins

    text = seen(rfft, op="rdft", lengths="any", max_len=40)
    assert lengths == set(range(1, 41))
    assert "wrong at 9 of 40 lengths tried (1 to 40): exactly those that are 2 modulo 4, from 6 on" in text
    assert "only the last bin is wrong, and it is the right value negated" in text


def test_a_product_without_its_last_coefficient():
    text = seen(lambda a, b: parts.product(a, b)[:-1] if len(a) > 2 else parts.product(a, b), **PRODUCT)
    assert "it has 1 value too few" in text
    assert "only the last value is wrong" in text
    assert "exactly those where len(a) is at least 3" in text


def test_a_convolution_that_is_a_correlation():
    assert "right answer for b reversed" in seen(lambda a, b: parts.product(a, b[::-1]), **PRODUCT)


def test_interpolation_on_the_negated_nodes():
    def interpolate(xs, ys):
        return algebra.interpolate([-x % P for x in xs], ys)

    assert "right answer for the nodes xs negated" in seen(interpolate, op="interpolate", mod=P, max_len=8)


def test_lost_carries_in_a_big_product():
    def multiply(x, y):
        """A carry goes one limb on, and no further."""
        sign, x, y, total = (-1 if (x < 0) != (y < 0) else 1), abs(x), abs(y), 0
        for shift in range(0, y.bit_length(), 32):
            row = x * (y >> shift & 2**32 - 1) << shift
            cut = 2 ** (shift + 64)
            total = (total % cut + row % cut) % cut + total // cut * cut + row // cut * cut
        return sign * total

    assert "as lost carries would make it" in seen(multiply, op="multiply", max_len=256)


@pytest.mark.parametrize(
    ("crashes", "said"),
    [
        (lambda n: n == 7, "crashes at 1 of 24 lengths tried (1 to 24): only 7"),
        (lambda n: n < 6, "crashes at 5 of 24 lengths tried (1 to 24): exactly those up to 5"),
    ],
)
def test_a_crash_at_one_length_or_below_some(crashes, said):
    def fft(x):
        return ctypes.string_at(0) if crashes(len(x)) else np.fft.fft(x)

    assert said in seen(fft, isolate=True, **DFT)


def test_one_value_too_many_when_the_lengths_sum_to_an_odd_number():
    text = seen(lambda a, b: [*parts.product(a, b), *[7] * ((len(a) + len(b)) % 2)], **PRODUCT)
    assert "exactly those where len(a) + len(b) is odd" in text
    assert "it has 1 value too many" in text


@pytest.mark.parametrize(
    ("change", "said"),
    [
        (lambda x: -np.fft.fft(x), "the right value negated"),
        (lambda x: np.fft.fft(x).conj(), "the right value conjugated"),
        (lambda x: np.fft.fft(x)[::-1], "the right output reversed"),
        (lambda x: np.roll(np.fft.fft(x), 1), "rotated 1 place to the right"),
        (lambda x: np.fft.fft(x)[[1, 0, *range(2, len(x))]], "the right values in another order"),
        (lambda x: np.fft.fft(x) / len(x), "1/n times the right one"),
        (
            lambda x: np.fft.fft(x) + np.fft.fft(x).real,
            "the imaginary parts are right and the real ones are 2 times",
        ),
        (lambda x: np.fft.fft(x.conj()), "the right answer for x conjugated"),
        (lambda x: np.fft.fft(x[:-1], len(x)), "x with its last value taken as 0"),
    ],
)
def test_how_a_spectrum_relates_to_the_right_one(change, said):
    assert said in seen(past(20, change), **DFT | {"sign": -1, "scale": "1"})


def test_an_error_of_a_constant():
    assert "too high by 4" in seen(
        lambda a, b: np.convolve(a, b) + 4 * (len(b) > 3), range=(-9, 9), max_len=12
    )


def test_lopsided_lengths():
    def product(a, b):
        return (parts.product(a, b) + (max(len(a), len(b)) >= 8 * min(len(a), len(b)))) % P

    assert "one length is at least 8 times the other" in seen(product, **PRODUCT | {"effort": "standard"})


def test_a_shortcut_for_one_query():
    def value(xs, ys, k):
        return oracles.lagrange(xs, ys, k, P) * (-1 if k == 0 else 1) % P

    assert "exactly those where k is 0" in seen(value, op="lagrange", mod=P, max_len=6)


def test_the_moduli_that_fail():
    def product(a, b, mod):
        return (parts.product(a, b, mod) + (mod == 641)) % mod

    text = seen(product, mod=[P, 641, 12289], max_len=8)
    assert "fails modulo 641; like inputs are right modulo 12289, 998244353" in text


def test_the_direction_that_fails():
    text = seen(np.fft.fft, inverse=lambda x: np.fft.ifft(x) ** (1 if len(x) < 5 else 2), **DFT)
    assert "the forward transform is right on all 6 like inputs" in text


def test_the_same_kernel_is_described_alike_each_time(folder):
    entry = BY_NAME["wrapping-accumulator"]
    first, second = (failure_of(entry.function, out=folder / name, **entry.options) for name in "ab")
    assert (first.observations, first.evidence) == (second.observations, second.evidence)


def test_trouble_in_measuring_does_not_lose_the_failure(monkeypatch):
    monkeypatch.setattr("polycheck.failures.study.likeness", lambda *args: 1 // 0)
    (result,) = polycheck.check(lambda a, b: [1], effort="quick", **PRODUCT)._whole.results
    assert CUT_SHORT in result.failures[0].observations[0]


def test_a_slight_error_on_the_smallest_input_does_not_hide_a_gross_one():
    def unstable(x):
        return np.fft.fft(x) * (1 + 1e-15 * 2.0 ** len(x) * np.cos(np.arange(len(x))))

    (result,) = polycheck.check(unstable, effort="quick", **DFT | {"max_len": 32})._whole.results
    slight, gross = result.failures
    assert "other inputs are far worse: one of length 32" in slight.observations[-1]
    assert len(gross.smallest.args[0]) > 24


def test_a_slight_error_that_stays_slight_is_not_called_worse():
    def rough(x):
        return np.fft.fft(x) * (1 + 1e-9 * np.sin(np.arange(len(x))))

    assert "far worse" not in seen(rough, **DFT)


def test_a_missing_shift_in_fixed_point_is_seen_through_the_rounding():
    def fft(x):
        z = x if np.iscomplexobj(x) else np.asarray(x, float).view(complex)
        return np.round(np.fft.fft(z) / len(z) / (1 if len(z) <= 16 else 2))

    assert "1/2 times the right one" in seen(fft, op="dft", dtype="q15", scale="1/n", max_len=32)


def test_the_inverse_is_not_called_right_for_passing_inputs_that_the_forward_passes_too():
    def marked(x, invert=False):
        is_rare = len(x) > 8 and np.ptp(np.abs(x)) > 0.1 and int(abs(x[3]) * 1e6) % 31 == 7
        return (np.fft.ifft if invert else np.fft.fft)(x) * (2 if is_rare else 1)

    (result,) = polycheck.check(marked, effort="quick", **DFT)._whole.results
    said = "\n".join(result.failures[0].observations)
    assert "with this input cut or repeated" in said
    assert "fails too" in said


def test_stray_bits_are_no_multiple_of_the_right_value():
    said = seen(lambda x: np.full(len(x), 6.9e-310, complex), **DFT | {"max_len": 4})
    assert "wrong at all 4 lengths" in said
    assert "times the right" not in said


def test_limbs_that_are_printed_without_their_leading_zeros():
    def times(x, y):
        high, low = divmod(x * y, 10**9)
        return int(f"{high}{low}")

    assert "but for some zeros that are left out" in seen(times, op="multiply", unsigned=True, max_len=64)


def test_an_unstable_interpolator_is_told_whose_bound_it_breaks():
    def unstable(xs, ys, k):
        return algebra.float_basis(xs, k) @ ys * (1 + 1e-15 * 4.0 ** len(xs))

    report = polycheck.check(unstable, op="lagrange", dtype="float64", max_len=16, effort="quick")
    assert "the bound is that of Lagrange's" in str(report)


def test_a_shift_is_seen_though_it_leaves_nothing_of_the_shortest_output():
    text = seen(lambda a, b: [0, *parts.product(a, b)[:-1]], **PRODUCT)
    assert "it is the right output shifted 1 place to the right" in text


def test_a_real_inverse_that_weighs_its_first_bin_like_the_others():
    def inverse(x):
        return np.fft.irfft([x[0] / 2, *x[1:]])

    text = seen(np.fft.rfft, inverse=inverse, op="rdft", lengths="even", max_len=16)
    assert "it is the right answer for x with its first bin halved" in text


def test_only_inputs_shorter_than_n_are_counted_as_such():
    def fft(x, n=None):
        return np.fft.fft(x, n) * (1 if len(x) >= (n or 0) else 2)

    text = seen(fft, op="dft", vary="n", lengths="any", max_len=8)
    assert "with the input 1 shorter than n, wrong at all 7 lengths tried" in text


@pytest.mark.parametrize(
    ("high", "words"), [("about 0.2", "k is about 0.2"), ("3", "k is from about 0.2 to 3")]
)
def test_two_bounds_on_one_thing_are_said_as_one(high, words):
    texts = ("k is at least about 0.2", f"k is at most {high}")
    rule = Rule(tuple(Condition(text, bool, "k") for text in texts), "exact", 1)
    assert rule.worded(" and ") == f"exactly those {words}"
