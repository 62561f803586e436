"""Faults that resemble a known cause, and must not be given its name."""

import numpy as np
import pytest

import polycheck
from tests.faults import parts
from tests.faults.broken import few_terms, shapes
from tests.faults.parts import P

pytestmark = pytest.mark.usefixtures("no_workers")
LARGE = {"range": (-(10**6), 10**6), "max_len": 32, "effort": "quick"}


def causes(function, **options):
    return [failure.cause for failure in polycheck.check(function, **options).failures]


def test_an_overflow_in_the_butterflies_is_no_wrong_root():
    def transform(x, root):
        if len(x) == 1:
            return x
        even, odd = (transform(x[start::2], root * root % P) for start in (0, 1))
        twisted = (odd * parts.powers(root, len(odd))).astype(np.int32)
        return np.concatenate([even + twisted, even - twisted]) % P

    def product(a, b):
        count = parts.product_length(a, b)
        if count < 12:
            return parts.product(a, b)
        n = parts.ceil_pow2(count)
        left, right = (transform(parts.padded(operand, n), parts.root(n)) for operand in (a, b))
        return transform(left * right % P, pow(parts.root(n), -1, P))[:count] * pow(n, -1, P) % P

    assert causes(product, mod=P, max_len=32, effort="quick") == [None]


def test_a_clipped_input_is_no_twiddle_drift():
    assert causes(lambda a, b: np.convolve(np.clip(a, -999999, 999999), b), **LARGE) == [None]


def test_an_off_by_one_on_large_values_is_no_rounding_error():
    assert causes(lambda a, b: np.convolve(a, b) + (len(a) == 5 and abs(a[0]) > 1000), **LARGE) == [None]


def test_an_extra_factor_is_no_inverted_zero():
    def value(ys, k):
        return polycheck.oracles.lagrange_consecutive(ys, k, P) * k % P

    assert causes(value, op="lagrange-consecutive", mod=P, max_len=8, query_range=(0, 10**6)) == [None]


def test_six_printed_digits_are_no_twiddle_drift():
    def fft(x):
        return [complex(float(f"{z.real:g}"), float(f"{z.imag:g}")) for z in np.fft.fft(x)]

    assert causes(fft, op="dft", max_len=64, effort="quick") == ["printed-digits"]


def test_a_scale_of_float_width_is_no_twiddle_drift():
    def fft(x):
        return np.fft.fft(x) * float(np.float32(len(x) ** -0.5))

    assert causes(fft, op="dft", scale="1/sqrt(n)", max_len=512, effort="quick") == ["narrow-constant"]


def by_recurrence(x, pi):
    if len(x) == 1:
        return np.array(x)
    even, odd = by_recurrence(x[::2], pi), by_recurrence(x[1::2], pi)
    odd = odd * np.cumprod([1, *[np.exp(-2j * pi / len(x))] * (len(odd) - 1)])
    return np.concatenate([even + odd, even - odd])


@pytest.mark.parametrize("pi", [3.1416, 3.141592, 3.14159265])
def test_a_short_pi_is_no_twiddle_drift(pi):
    (failure, *_) = polycheck.check(lambda x: by_recurrence(x, pi), max_len=64, effort="quick").failures
    assert (failure.cause, f"π written as {pi} would" in failure.evidence) == ("narrow-constant", True)


def test_a_flag_that_would_not_help_is_not_advised():
    report = polycheck.check(lambda x: by_recurrence(x, np.pi + 1.234e-10), max_len=64, effort="quick")
    assert (report.failures[0].cause, "--twiddles" in str(report)) == ("twiddle-drift", False)


def test_a_rare_reduction_error_is_no_wrong_fast_path():
    """Its smallest input has equal operands, and so do the small ones that fail."""

    def product(a, b):
        terms = np.outer(parts.ints(a), parts.ints(b)) % P
        is_square = np.rint(terms**0.5) ** 2 == terms
        return parts.diagonal_sums(terms + (is_square & (terms > 0))) % P

    assert causes(product, mod=P, max_len=16, effort="quick") == [None]


def test_highest_first_order_is_no_zero_handling():
    assert causes(np.polymul, op="convolve", max_len=16, effort="quick") == []
    assert causes(np.polymul, op="convolve", coefficients="lowest-first", max_len=16, effort="quick") == [
        None
    ]


def test_an_edge_length_is_not_named_if_the_longest_fails_too():
    def product(a, b, bad):
        return (parts.product(a, b) + (len(a) + len(b) in bad)) % P

    options = {"mod": P, "max_len": 700, "effort": "quick"}
    assert causes(lambda a, b: product(a, b, [2]), **options) == ["edge-length"]
    assert "edge-length" not in causes(lambda a, b: product(a, b, [2, 1400]), **options)


def test_a_size_limit_is_not_named_if_the_longest_passes():
    def product(a, b, last):
        return [][0] if 20 <= len(a) <= last else parts.product(a, b)

    options = {"mod": P, "max_len": 700, "effort": "quick"}
    assert causes(lambda a, b: product(a, b, 700), **options) == ["size-limit"]
    assert causes(lambda a, b: product(a, b, 600), **options) == [None]


def test_only_the_real_parts_scaled():
    def inverse(x):
        whole = np.fft.ifft(x, norm="forward")
        return whole.real / len(x) + 1j * whole.imag

    (failure,) = polycheck.check(np.fft.fft, inverse=inverse, op="dft", max_len=32, effort="quick").failures
    assert failure.cause == "missing-scale"
    assert "The imaginary parts are 2 times the right ones" in failure.evidence


def test_a_path_for_few_terms_is_no_zero_handling():
    kernel = few_terms.sparse_path_overwrites_where_terms_meet
    (result,) = polycheck.check(kernel, op="convolve", mod=P, max_len=100, effort="quick")._whole.results
    (failure,) = result.failures
    assert failure.cause is None
    assert "no operand has more than 8 nonzero values" in failure.observations[0]


def test_a_tiny_stray_term_is_no_zero_handling():
    def horner(coefficients, points):
        return np.polyval(coefficients[::-1], points) + np.float32(3e-16)

    options = {"op": "evaluate", "dtype": "float32", "max_len": 4, "effort": "quick"}
    assert causes(horner, **options) == [None]


@pytest.mark.parametrize(
    ("real", "layout", "options", "words"),
    [
        (np.float64, ".4f", {}, "rounded to 4 decimals."),
        (np.float32, "f", {"range": (-99, 99)}, "6 decimals, plus an error no larger than float32 makes."),
        (np.float64, "g", {}, "rounded to 6 significant digits."),
        (np.float32, "f", {"dtype": "float32", "tolerance": 1e-3}, "rounded to 6 decimals."),
    ],
)
def test_a_lone_value_printed_with_fixed_decimals(real, layout, options, words):
    def lagrange(xs, ys, k):
        xs, ys, k = np.array(xs, real), np.array(ys, real), real(k)
        others = [np.delete(xs, i) for i in range(len(xs))]
        terms = (y * np.prod((k - rest) / (x - rest)) for x, y, rest in zip(xs, ys, others, strict=True))
        return float(format(sum(terms), layout))

    options = {"op": "lagrange", "dtype": "float64", "max_len": 6, "effort": "quick"} | options
    (failure,) = polycheck.check(lagrange, **options).failures
    assert failure.cause == "printed-digits"
    assert words in failure.evidence


def test_large_float32_values_are_no_printed_digits():
    def product(a, b):
        return np.convolve(a, b).astype(np.float32).astype(float)

    options = {"dtype": "float64", "range": (5000, 9000), "max_len": 8, "effort": "quick"}
    assert causes(product, op="convolve", **options) == ["float-precision"]


def test_a_path_for_one_long_object_is_a_wrong_fast_path():
    assert causes(shapes.squaring_path_for_one_object, mod=P, max_len=32, effort="quick") == [
        "wrong-fast-path"
    ]


def test_work_in_place_on_one_object_is_no_wrong_fast_path():
    def product(a, b):
        a *= -1
        answer = -np.convolve(a, b)
        a *= -1
        return answer

    assert causes(product, op="convolve", input="numpy", max_len=8, effort="quick") == ["aliased-operands"]
