"""Exact products that go wrong at certain lengths, on zeros, or on a fast path."""

import os
import signal
import time

import numpy as np

from tests.faults import parts
from tests.faults.entry import broken
from tests.faults.parts import P, noise, pair


def wrapped_at(size, a, b):
    return parts.padded(parts.cyclic_ntt_product(a, b, size), parts.product_length(a, b))


@broken("shapes", "short-padding", lambda: [pair(65, 65)], mod=P, max_len=512)
def padding_from_the_degree(a, b):
    if min(len(a), len(b)) <= 32:
        return parts.product(a, b)
    return wrapped_at(parts.ceil_pow2(len(a) + len(b) - 2), a, b)


@broken("shapes", "short-padding", lambda: [pair(20, 120)], mod=P, max_len=512)
def padding_from_the_first_operand(a, b):
    if min(len(a), len(b)) <= 16:
        return parts.product(a, b)
    return wrapped_at(parts.ceil_pow2(max(2 * len(a), len(b))), a, b)


@broken("index-or-buffer", "short-padding", lambda: [pair(513, 513)], mod=P, max_len=520)
def transform_size_capped(a, b):
    return parts.product(a, b) if parts.product_length(a, b) <= 1024 else wrapped_at(1024, a, b)


@broken("shapes", "", lambda: [pair(3, 200)], mod=P, max_len=512)
def overlap_add_drops_the_last_block(a, b):
    short, long = sorted((a, b), key=len)
    used = len(long) // 64 * 64 if len(long) > 64 and len(long) > 16 * len(short) else len(long)
    return parts.padded(parts.product(short, long[:used]), parts.product_length(a, b))


@broken("shapes", "edge-length", lambda: [([2], [3])], mod=P, max_len=64)
def one_point_transform_shifts_by_minus_one(a, b):
    bits = (len(a) + len(b) - 2).bit_length()
    half = 1 << (bits - 1)
    return wrapped_at(2 * half, a, b)


@broken("shapes", "edge-length", lambda: [([2], [3])], max_len=64)
def constants_multiply_to_zero(a, b):
    return np.convolve(a, b) if len(a) + len(b) > 2 else [0]


@broken("index-or-buffer", "size-limit", lambda: [pair(1001, 2)], mod=P, max_len=1024)
def input_buffer_truncates(a, b):
    return parts.padded(parts.product(a[:1000], b[:1000]), parts.product_length(a, b))


@broken("index-or-buffer", "size-limit", lambda: [pair(512, 512)], mod=P, max_len=512)
def output_buffer_one_short(a, b):
    out, count = np.zeros(1022, np.int64), parts.product_length(a, b)
    out[np.arange(count)] = parts.product(a, b)
    return out[:count]


@broken("index-or-buffer", "size-limit", lambda: [pair(256, 1)], needs_isolation=True, mod=P, max_len=256)
def byte_counter_never_ends(a, b):
    counter = 0
    while counter < len(a):
        counter = (counter + 1) % 256
        if counter == 0:
            time.sleep(0.01)  # It hangs without taking a core from other tests.
    return parts.product(a, b)


@broken("index-or-buffer", "size-limit", lambda: [pair(151, 151)], needs_isolation=True, mod=P, max_len=256)
def stack_buffer_segfaults(a, b):
    if parts.product_length(a, b) > 300:
        signal.raise_signal(signal.SIGSEGV)
    return parts.product(a, b)


@broken("index-or-buffer", "size-limit", lambda: [pair(1, 101, 9)], needs_isolation=True, max_len=128)
def failed_allocation_exits(a, b):
    if len(b) > 100:
        os._exit(1)
    return np.convolve(a, b)


@broken("zeros", "zero-handling", lambda: [([0, 0], [1, 2])], mod=P, max_len=128)
def zero_polynomial_trimmed_to_nothing(a, b):
    return parts.product(np.trim_zeros(a, "b"), np.trim_zeros(b, "b"))


@broken("zeros", "zero-handling", lambda: [(noise(50), [0, *noise(50)])], mod=P, max_len=256)
def low_zeros_stripped_and_not_restored(a, b):
    stripped = np.trim_zeros(b, "f") if min(len(a), len(b)) >= 48 and any(b) else b
    return parts.padded(parts.product(a, stripped), parts.product_length(a, b))


@broken("zeros", "zero-handling", lambda: [([*noise(99), 0], noise(100))], mod=P, max_len=256)
def top_zero_taken_for_the_zero_polynomial(a, b):
    return [0] if len(a) > 64 and a[-1] == 0 else parts.product(a, b)


@broken("fast-path", "wrong-fast-path", lambda: [([1] * 40, [1] * 39 + [2])], mod=P, max_len=256)
def squares_when_the_first_terms_match(a, b):
    looks_equal = len(a) == len(b) >= 32 and list(a[:16]) == list(b[:16])
    return parts.product(a, a if looks_equal else b)


@broken("fast-path", "wrong-fast-path", lambda: [(noise(70), [*noise(70), 5])], mod=P, max_len=256)
def squares_without_comparing_lengths(a, b):
    looks_equal = min(len(a), len(b)) > 8 and all(x == y for x, y in zip(a, b, strict=False))
    return parts.product(a, a if looks_equal else b)


@broken("fast-path", "wrong-fast-path", lambda: [(noise(100), noise(100))], mod=P, max_len=256)
def squaring_doubles_the_diagonal(a, b):
    out = parts.product(a, b)
    if len(a) > 50 and list(a) == list(b):
        out[::2] += parts.ints(a) ** 2
    return out % P


@broken("fast-path", "wrong-fast-path", lambda: [(noise(20),) * 2], mod=P, max_len=128)
def squaring_path_for_one_object(a, b):
    count = parts.product_length(a, b)
    if count < 32 or a is not b:
        return parts.product(a, b)
    spectrum = parts.ntt(parts.padded(a, parts.ceil_pow2(count)))
    return parts.intt(2 * spectrum % P)[:count]


@broken("fast-path", "aliased-operands", lambda: [(noise(5),) * 2], mod=P, max_len=16)
def first_operand_is_turned_and_put_back(a, b):
    a[:] = a[::-1]
    answer = parts.product(a[::-1], b)
    a[:] = a[::-1]
    return answer
