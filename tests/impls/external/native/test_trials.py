import numpy as np
import pytest

from polycheck.base.errors import PolycheckError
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


@pytest.mark.compiles
def test_a_degree_is_not_taken_for_a_count(load):
    source = """
        double neville(double *x, double *y, double at, int n) {
            for (int step = 1; step <= n; step++)
                for (int i = 0; i + step <= n; i++)
                    y[i] = ((at - x[i + step]) * y[i] + (x[i] - at) * y[i + 1]) / (x[i] - x[i + step]);
            return y[0];
        }
    """
    kernel = load("k.c:neville", {"k.c": source})
    with kernel.under(build_contracts(op="lagrange", dtype="float64")).open(Limits()) as runner:
        assert "called as neville(xs, ys, k, n - 1)" in runner.notes


@pytest.mark.compiles
def test_a_transform_with_tables_is_not_taken_for_a_product(load):
    with pytest.raises(PolycheckError, match=r"--call 'rfft\(x, n, <twiddle>, <bitrev>\)'"):
        load("k.c:rfft", {"k.c": "void rfft(float *data, int n, float *twiddle, int *bitrev) {}"})
