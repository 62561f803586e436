"""Broken products whose paths are chosen by the count or form of the terms, one length, or the modulus."""

import numpy as np

from tests.faults import parts
from tests.faults.entry import broken
from tests.faults.parts import P, pair


@broken("fast-path", "", lambda: [([1] + [0] * 99 + [1],) * 2], mod=P, max_len=256)
def sparse_path_overwrites_where_terms_meet(a, b):
    left, right = np.flatnonzero(a), np.flatnonzero(b)
    if min(len(a), len(b)) < 100 or max(len(left), len(right)) > 8:
        return parts.product(a, b)
    out = np.zeros(parts.product_length(a, b), np.int64)
    for i in left:
        out[i + right] = a[i] * parts.ints(b)[right] % P
    return out


@broken("fast-path", "product-overflow", lambda: [([0] * 99 + [2**20],) * 2], mod=P, max_len=256)
def powers_of_two_shifted_in_32_bits(a, b):
    terms = [int(value) for value in (*a, *b) if value]
    product = parts.product(a, b)
    if len(terms) == 2 and a[-1] and b[-1] and len(a) > 32 and all(term & (term - 1) == 0 for term in terms):
        product[-1] = terms[0] * terms[1] % 2**32 % P
    return product


@broken("shapes", "", lambda: [pair(200, 176)], mod=P, max_len=256)
def wrong_where_the_output_is_three_times_five_cubed(a, b):
    product = parts.product(a, b)
    return np.roll(product, 1) if len(product) == 375 and min(len(a), len(b)) > 60 else product


@broken(
    "rare-reduction",
    "float-precision",
    lambda: [([2**27 - 41], [2**27 - 41], {"mod": 2**27 - 39})],
    mod="primes",
    max_len=8,
)
def doubles_used_for_one_bit_too_many(a, b, mod):
    terms = np.outer(a, b)
    return parts.diagonal_sums((terms.astype(float).astype(np.int64) if mod < 2**27 else terms) % mod) % mod
