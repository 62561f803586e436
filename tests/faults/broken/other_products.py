"""Broken products of big integers, of arrays and in fixed point, and broken kernels for restricted inputs."""

import numpy as np

from polycheck import oracles
from tests.faults.correct.other_products import column_sums, joined, shifted_copies, wide_sums, with_sign
from tests.faults.entry import broken
from tests.faults.parts import P

CARRIED = 3**646  # Of 1024 bits.


def squaring(number):
    return lambda: [(number, number)]


@broken("overflow", "", squaring(2 ** (26 * 65) - 1), op="multiply", max_len=4096)
def column_carry_kept_in_32_bits(x, y):
    limbs, carry = [], 0
    for column in column_sums(x, y, 26):
        limbs.append(column + carry & 2**26 - 1)
        carry = column + carry >> 26 & 2**32 - 1
    return with_sign(joined([*limbs, carry], 26), x, y)


@broken(
    "rare-reduction",
    "",
    lambda: [(CARRIED, 2**2047 // CARRIED + 1)],
    op="multiply",
    unsigned=True,
    max_len=4096,
)
def middle_carry_moves_one_limb_only(x, y):
    half = max(x.bit_length(), y.bit_length()) // 128 * 64
    (x1, x0), (y1, y0) = divmod(x, 1 << half), divmod(y, 1 << half)
    outer, middle = (x1 * y1 << 2 * half) + x0 * y0, x0 * y1 + x1 * y0 << half
    reach = 3 * half + 64
    if half < 512 or middle >> reach:
        return outer + middle
    return outer >> reach << reach | (outer + middle) % 2**reach


@broken("shapes", "", squaring(2 ** (30 * 70 + 1) - 1), op="multiply", unsigned=True, max_len=4096)
def top_limb_lost_just_past_the_cutoff(x, y):
    return x % 2**2100 * y if 2100 < x.bit_length() == y.bit_length() <= 2130 else x * y


@broken("zeros", "", squaring(10**18), op="multiply", unsigned=True, max_len=512)
def zero_decimal_limbs_not_printed(x, y):
    text, rest = "", x * y
    while rest >= 10**9:
        rest, limb = divmod(rest, 10**9)
        text = f"{limb:09}" * bool(limb) + text
    return int(f"{rest}{text}")


@broken("fast-path", "", lambda: [(2**70 + 3, -(2**70) - 3)], op="multiply", max_len=512)
def opposite_operands_taken_for_a_square(x, y):
    return x * x if abs(x) == abs(y) > 2**64 else x * y


@broken("shapes", "edge-length", lambda: [([[1], [2]], [[1, 3]])], dims=2, max_len=9)
def column_filter_taken_for_a_row(a, b):
    is_column = np.shape(a)[1] == np.shape(b)[0] == 1
    product = shifted_copies(a, b)
    return product.T.reshape(product.shape) if is_column else product


@broken("shapes", "", lambda: [([1, 2, 3, 4, 5], [1, 2, 3, 4, 5, 6, 7, 8])], mode="same", max_len=32)
def centre_late_for_long_even_filters(a, b):
    start = len(b) // 2 if len(b) >= 8 else (len(b) - 1) // 2
    return wide_sums(a, b)[start : start + len(a)]


@broken("dtype-and-range", "", lambda: [([1j], [1j])], correlate=True, dtype="complex128", max_len=32)
def correlation_without_the_conjugate(a, b):
    return np.convolve(a, b[::-1])


@broken("overflow", "", lambda: [([-(2**15)], [-(2**15)])], dtype="q15", max_len=64)
def one_wraps_to_minus_one(a, b):
    return np.clip(wide_sums(a, b) >> 15, -(2**15), 2**15).astype(np.int16)


@broken("overflow", "", lambda: [([2**15 - 1] * 3,) * 2], dtype="q15", max_len=64)
def accumulator_of_32_bits(a, b):
    return np.clip(wide_sums(a, b).astype(np.int32) >> 15, -(2**15), 2**15 - 1)


@broken(
    "dtype-and-range", "", lambda: [([1, 0, 2.0**-60], [2.0**30])], op="evaluate", dtype="float64", max_len=32
)
def small_coefficients_dropped(coefficients, points):
    kept = np.where(np.abs(coefficients) < 1e-14, 0, coefficients)
    return np.polyval(kept[::-1], points)


@broken(
    "special-points", "", lambda: [([1, 2, 4], 3)], op="lagrange-consecutive", mod=P, first_node=1, max_len=32
)
def last_node_looked_up_from_zero(ys, k):
    return int(ys[k - 2]) if k == len(ys) > 2 else oracles.lagrange(range(1, len(ys) + 1), ys, k, P)
