"""Broken real and fixed-point transforms, and transforms of arrays."""

import numpy as np

from tests.faults.correct.real_transforms import q15_transform, saturated, wrapped
from tests.faults.entry import broken
from tests.faults.parts import noise


def on_reals(*shape):
    return lambda: [(np.sin(np.arange(1.0, np.prod(shape) + 1) ** 2).reshape(shape),)]


def untangled(x, sign):
    z = np.fft.fft(np.array(x, float).view(complex))
    z = np.append(z, z[0])
    turns = np.exp(sign * 2j * np.pi * np.arange(len(z)) / len(x))
    return (z + z[::-1].conj()) / 2 + turns * (z - z[::-1].conj()) / 2j


@broken("twiddles", "", on_reals(8), op="rdft", min_len=2, max_len=64)
def real_twiddles_of_the_wrong_sign(x):
    return untangled(x, +1)


@broken("shapes", "", on_reals(6), op="rdft", lengths="even", max_len=64)
def last_bin_negated_at_twice_an_odd_length(x):
    bins = untangled(x, -1)
    bins[-1] *= -1 if len(x) % 4 == 2 and len(x) > 2 else 1
    return bins


@broken("zeros", "", on_reals(4), op="rdft", min_len=2, max_len=64)
def nyquist_slot_left_empty(x):
    return np.fft.rfft(x)[:-1].view(float)


def inverse_that_assumes_an_even_length(x, n):
    bins = np.array(x)
    bins[-1] = bins[-1].real
    return np.fft.irfft(bins, n)


@broken(
    "round-trip",
    "",
    on_reals(5),
    inverse=inverse_that_assumes_an_even_length,
    op="rdft",
    lengths="any",
    max_len=32,
)
def real_inverse_drops_the_last_imaginary_part(x):
    return np.fft.rfft(x)


@broken("shapes", "", on_reals(2, 4), op="dft", dims=2, max_len=16)
def transposed_with_the_wrong_stride(x):
    rows = np.fft.fft(x, axis=1)
    columns = np.fft.fft(rows.T, axis=1)
    return (columns.T if rows.shape[0] == rows.shape[1] else columns).reshape(rows.shape)


@broken("shapes", "edge-length", on_reals(2, 1, 4), op="rdft", dims=3, max_len=8)
def axis_of_length_one_ends_the_loop(x):
    bins = np.fft.rfft(x)
    for axis in (1, 0):
        if bins.shape[axis] == 1:
            break
        bins = np.fft.fft(bins, axis=axis)
    return bins


def on_q15(values):
    return lambda: [(np.array(values, np.int16),)]


@broken("overflow", "", on_q15([20000, 0] * 2), op="dft", dtype="q15", max_len=64)
def q15_sum_wraps_before_it_is_halved(x: np.ndarray):
    return q15_transform(x, 1, wrapped, False)


@broken("overflow", "", on_q15([20000, 0] * 2), op="dft", dtype="q15", max_len=64)
def q15_sum_saturates_before_it_is_halved(x: np.ndarray):
    return q15_transform(x, 1, saturated, False)


@broken("overflow", "", on_q15([9000, 0] * 4), op="dft", dtype="q15", max_len=64)
def q15_unscaled_and_wrapping(x: np.ndarray):
    return q15_transform(x, 0, wrapped)


@broken("twiddles", "", on_q15([value % 20000 for value in noise(32)]), op="dft", dtype="q15", max_len=64)
def q15_through_eight_bits(x: np.ndarray):
    return q15_transform(np.array(x) & -256, 1, saturated)
