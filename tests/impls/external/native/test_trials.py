import numpy as np

from polycheck.contract import build_contract
from polycheck.impls.external.native import trials


def test_a_transform_is_scored_under_a_64_bit_modulus():
    contract = build_contract(op="ntt", preset="goldilocks", max_len=8)
    flat = next(trials.scores(lambda call: np.ones(call.length, np.int64), contract, False))
    assert flat > 0
