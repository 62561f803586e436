import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
import scipy.signal

import polycheck
from polycheck import oracles
from polycheck.api.check import as_kernel
from polycheck.base.errors import PolycheckError
from tests.faults import algebra

P, Q = 998244353, 12289
pytestmark = pytest.mark.usefixtures("no_workers")


def product(a, b):
    return np.convolve(np.array(a, object), np.array(b, object))


def at(x, points, mod):
    terms = [(i, c) for i, c in enumerate(x) if c]  # The longest probes are impulses.
    return [sum(c * pow(z, i, mod) for i, c in terms) % mod for z in points]


def transform(x):
    return at(x, [pow(11, (Q - 1) // len(x) * k, Q) for k in range(len(x))], Q)


def through(xs, ys, k):
    terms = (
        Fraction(y) * np.prod([Fraction(k - o) / (x - o) for o in xs if o != x])
        for x, y in zip(xs, ys, strict=True)
    )
    return sum(terms)


def modulo(fraction, mod):
    return fraction.numerator * pow(fraction.denominator, -1, mod) % mod


def only_32(x):
    return transform([x[i] for i in range(32)]) + x[32:]


def in_q15(x):
    return np.trunc((np.fft.fft(x) / len(x)).view(float)).view(complex)


def wrapped(values, bits):
    return (values + 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1)


def inferred(function, **options):
    return dict(as_kernel(function, options).inferred)


@pytest.mark.parametrize(
    ("function", "expected"),
    [
        (product, {}),
        (lambda a, b: product(a, b) % P, {"op": "convolve", "mod": P}),
        (lambda a, b: product(a, b) % 17, {"op": "convolve", "mod": 17}),
        (lambda a, b: product(a, b) % 10**9, {"op": "convolve", "mod": 10**9}),
        (lambda a, b: product(a, b) % (2**127 - 1), {"op": "convolve", "mod": 2**127 - 1}),
        (lambda x, y: int(x) * int(y), {"op": "multiply"}),
        (np.fft.fft, {"op": "dft"}),
        (np.fft.rfft, {"op": "rdft"}),
        (lambda x: np.fft.fft(x).astype(np.complex64), {"op": "dft", "dtype": "complex64"}),
        (lambda x: np.fft.rfft(x).astype(np.complex64), {"op": "rdft", "dtype": "float32"}),
        (in_q15, {"op": "dft", "dtype": "q15"}),
        (np.fft.fft2, {"op": "dft", "dims": 2}),
        (np.fft.rfft2, {"op": "rdft", "dims": 2}),
        (scipy.signal.convolve2d, {"op": "convolve", "dims": 2}),
        (transform, {"op": "ntt", "mod": Q}),
        (only_32, {"op": "ntt", "mod": Q, "min_len": 32, "max_len": 32}),
        (lambda c, points: at(c, points, P), {"op": "evaluate", "mod": P}),
        (through, {"op": "lagrange"}),
        (lambda xs, ys, k: modulo(through(xs, ys, k), P), {"op": "lagrange", "mod": P}),
        (lambda xs, ys, k: float(through(xs, ys, k)), {"op": "lagrange", "dtype": "float64"}),
        (lambda ys, k: modulo(through(range(len(ys)), ys, k), P), {"op": "lagrange-consecutive", "mod": P}),
        (lambda xs, ys: oracles.interpolate(xs, ys, Q), {"op": "interpolate", "mod": Q}),
        (lambda ys, c, m: oracles.shift(ys, c, m, P), {"op": "shift", "mod": P}),
        (lambda a: algebra.inverse(a), {"op": "series-inv", "mod": P}),
        (lambda a: algebra.log(a), {"op": "series-log", "mod": P}),
        (lambda a: algebra.exp(a), {"op": "series-exp", "mod": P}),
        (lambda a: algebra.sqrt(a), {"op": "series-sqrt", "mod": P}),
        (lambda a, k: algebra.power(a, k), {"op": "series-pow", "mod": P}),
    ],
)  # fmt: skip
def test_what_is_inferred(function, expected):
    assert inferred(function) == expected


def test_a_length_is_fixed_only_if_no_longer_one_is_answered():
    def cyclic(a, b, n):
        return [sum(a[i] * b[(k - i) % n] for i in range(n)) % Q for k in range(n)]

    ring = {"op": "convolve", "mod": Q, "wrap": "cyclic"}
    assert inferred(lambda a, b: cyclic(a, b, 16), **ring) == {"min_len": 16, "max_len": 16}
    assert inferred(lambda a, b: cyclic(a, b, max(16, len(a))), **ring) == {}
    assert inferred(lambda x: np.fft.fft(x, max(16, len(x))), op="dft") == {}


def test_a_length_is_fixed_if_what_lies_past_it_is_ignored():
    def unreduced(x):
        return [y - Q for y in transform([x[i] for i in range(16)])] + list(x[16:])

    assert inferred(unreduced, op="ntt", mod=Q) == {"min_len": 16, "max_len": 16}


def test_a_kernel_that_stalls_on_a_large_modulus_is_asked_for_its_own(polycheck_cli, folder):
    (folder / "k.py").write_text(
        "import numpy\ndef mul(a, b, mod):\n while mod > 2**20: pass\n return numpy.convolve(a, b) % mod"
    )
    line = "check k.py:mul --max-len 4 --effort quick --jobs 1 --timeout 0.3"
    ran = polycheck_cli(line)
    assert (ran.code, "is right on one modulo 12289; pass --mod" in ran.err) == (2, True)
    assert polycheck_cli(f"{line} --mod 12289").code == 0


def test_a_negacyclic_transform_is_spared_the_primes_that_lack_its_root():
    def ntt(x, psi, mod):
        return at(x, [pow(psi, 2 * k + 1, mod) for k in range(len(x))], mod)

    assert inferred(ntt) == {"op": "ntt", "wrap": "negacyclic"}


def test_a_real_transform_that_takes_complex_values_is_not_a_dft_of_length_2():
    assert inferred(lambda x: np.fft.fft(x)[: len(x) // 2 + 1]) == {"op": "rdft"}


def test_what_is_stated_is_held():
    def modular(a, b):
        return product(a, b) % P

    assert inferred(modular, range="0:1e6") == inferred(modular, mod=17) == {}
    assert inferred(np.fft.rfft, op="dft") == {}
    assert inferred(lambda x: np.fft.fft(x).astype(np.complex64), op="dft", dtype="complex128") == {}
    assert inferred(only_32, min_len=2) == {"op": "ntt", "mod": Q}


@pytest.mark.parametrize(
    "function",
    [
        lambda a, b: wrapped(product(a, b), 32),
        lambda a, b: [5] * 15,
        lambda a, b: product(a, b) % 2**32,
        lambda a, b: product(a, b) % 2**64,
        lambda a, b: product(a, b) % (P * 754974721),
        lambda a, b: (product(a, b) + P // 2) % P - P // 2,
        lambda a, b: np.rint(np.convolve(np.array(a, np.float32), np.array(b, np.float32))),
    ],
)
def test_an_overflow_is_no_modulus(function):
    assert inferred(function) == {}


@pytest.mark.parametrize(
    ("function", "title"),
    [
        (lambda a, b: (product(a, b) % P)[:-1], f"convolve mod {P}"),
        (lambda a, b: wrapped(product(a, b), 32) % P, f"convolve mod {P}"),
        (lambda x: [*transform(x)[:-1], 0], f"ntt mod {Q}"),
        (lambda x: np.fft.fft(np.real(x)), "dft complex128"),
        (lambda x: np.fft.rfft(x) * (np.arange(len(x) // 2 + 1) != 1), "rdft float64"),
        (lambda xs, ys, k: modulo(through(xs, [0, *ys[1:]], k), P), f"lagrange mod {P}"),
    ],
)
def test_a_kernel_that_is_wrong_on_the_probes_fails_its_likeliest_contract(function, title):
    report = polycheck.check(function, effort="quick", max_len=16)
    assert f"  {title}  matches-oracle" in str(report)
    failure = report.failures[0]
    assert failure.hint is None or (failure.cause, "fault unless" in failure.hint) == (
        "dropped-imaginary",
        True,
    )


def test_a_function_that_cannot_be_called_as_its_name_says_is_told_so():
    def ntt(a, table, stride, mod):
        return at(a, table[::stride], mod)

    with pytest.raises(
        PolycheckError, match=r"needs a value for stride, as ntt calls.*'ntt\(x, \.\.\., \.\.\., mod\)"
    ):
        polycheck.check(ntt, max_len=8)


@pytest.mark.parametrize(
    ("function", "options", "flags"),
    [
        (lambda a, b: product(a, b) % P, {}, f"--op convolve --mod {P}"),
        (np.polymul, {}, "--coefficients highest-first"),
        (
            lambda c, xs: np.polyval(np.array(c, object), np.array(xs, object)),
            {"op": "evaluate"},
            "highest-first",
        ),
        (in_q15, {"op": "dft"}, "--dtype q15"),
    ],
)
def test_it_passes_and_the_flags_are_printed(function, options, flags):
    report = polycheck.check(function, effort="quick", max_len=16, **options)
    assert report.verdict == "pass", str(report)
    assert any(line.split()[1:2] == ["inferred"] and flags in line for line in str(report).splitlines())


def test_a_baseline_supplies_the_contract(polycheck_cli, folder):
    (folder / "k.py").write_text(f"import numpy as np\ndef mul(a, b): return np.convolve(a, b) % {Q}")
    assert polycheck_cli("check k.py --range 0:9 --max-len 8 --effort quick --save-baseline b.json").code == 0
    ran = polycheck_cli("check k.py --baseline b.json --jobs 1")
    assert (ran.code, "values 0..9" in ran.out, "inferred" in ran.out) == (0, True, False)


@pytest.mark.compiles
def test_a_program_and_a_native_function_are_read_like_any_other(folder):
    (folder / "k.c").write_text(
        """
        #include <stdio.h>
        void f(const long long *c, int n, const long long *x, int m, long long *out) {
            for (int j = 0; j < m; j++) {
                out[j] = 0;
                for (int i = n; i--;) out[j] = (out[j] * x[j] + c[i]) % 12289;
            }
        }
        long long c[9999], x[9999], y[9999];
        int main() {
            int n, m;
            scanf("%d %d", &n, &m);
            for (int i = 0; i < n; i++) scanf("%lld", c + i);
            for (int i = 0; i < m; i++) scanf("%lld", x + i);
            f(c, n, x, m, y);
            for (int i = 0; i < m; i++) printf("%lld ", y[i]);
        }
        """
    )
    for target in ("k.c", "k.c:f"):
        assert inferred(target).items() >= {"op": "evaluate", "mod": Q}.items()


def test_inferring_a_product_loads_no_compiler():
    script = (
        "import sys, numpy; from polycheck.api.check import as_kernel\n"
        "as_kernel(lambda a, b: abs(numpy.convolve(a, b))[:-1], {}); sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
