import numpy as np
import pytest

from polycheck.contract import build_contract, build_contracts
from polycheck.impls.external.native import trials
from polycheck.impls.runner import Limits

ROOTS = """
    void ntt(const long *x, int n, long *out, long omega, long mod) {
        for (long k = 0, w = 1; k < n; k++, w = w * omega % mod) {
            out[k] = 0;
            for (int j = n; j--;) out[k] = (out[k] * w + x[j] + !x[j] * FROM_ONE) % mod;
        }
    }
"""


def test_a_transform_is_scored_under_a_64_bit_modulus():
    contract = build_contract(op="ntt", preset="goldilocks", max_len=8)
    flat = next(trials.scores(lambda call: np.ones(call.length, np.int64), contract, False))
    assert flat > 0


@pytest.mark.compiles
@pytest.mark.parametrize(("moduli", "from_one"), [("97,13", 0), ("97", 1)], ids=["a small field", "no zeros"])
def test_the_root_is_found_where_an_impulse_says_little(load, moduli, from_one):
    kernel = load("k.c:ntt", {"k.c": ROOTS.replace("FROM_ONE", str(from_one))})
    with kernel.under(build_contracts(op="ntt", mod=moduli)).open(Limits()) as runner:
        ways = [note for note in runner.notes if note.startswith("called as")]
    assert ways == ["called as ntt(x, n, out, root of order n, mod)"]
