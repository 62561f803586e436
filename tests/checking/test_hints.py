import json
import re

import numpy as np
import pytest
import scipy.fft
import scipy.linalg
import scipy.signal

import polycheck
from polycheck.impls.selection import as_flags
from tests.faults import algebra

P, Q = 998244353, 12289
M, N = {"mod": P}, {"op": "ntt", "mod": Q, "min_len": 2}
pytestmark = pytest.mark.usefixtures("no_workers")


def product(a, b):
    return np.convolve(np.array(a, object), np.array(b, object))


def at(x, points, mod=Q):
    return [sum(c * pow(z, i, mod) for i, c in enumerate(x)) % mod for z in points]


def powers(n, generator=11):
    return [pow(generator, (Q - 1) // n * k, Q) for k in range(n)]


def reversed_bits(x):
    return [x[int(f"{i:0{len(x).bit_length() - 1}b}"[::-1], 2)] for i in range(len(x))]


def only_when(allowed, function):
    def kernel(*operands):
        assert allowed(*map(len, operands))
        return function(*operands)

    return (lambda x: kernel(x)) if function is np.fft.fft else lambda a, b: kernel(a, b)


def with_generator_3(x, mod):
    return at(x, [pow(3, (mod - 1) // len(x) * k, mod) for k in range(len(x))], mod)


def is_smooth(n):
    return 30**20 % n == 0


def root_of_one(a):
    return algebra.sqrt([1, *a[1:]])


def from_one(ys, k):
    return polycheck.oracles.lagrange(list(range(1, len(ys) + 1)), ys, k, P)


def monic_first(c, points):
    return [c[-1] * y % P for y in at([v * pow(c[-1], -1, P) for v in c], points, P)]


def negacyclic(a, b):
    whole = np.append(product([a[i] for i in range(32)], b[:32]), 0)
    return (whole[:32] - whole[32:]) % 3329


def lazy_kem(f):
    """FIPS 203's transform as its reference code has it: sums are left unreduced."""
    f, i = list(f), 1
    for half in (128, 64, 32, 16, 8, 4, 2):
        for start in range(0, 256, 2 * half):
            zeta, i = pow(17, int(f"{i:07b}"[::-1], 2), 3329), i + 1
            for j in range(start, start + half):
                t = (zeta * f[j + half] + 1664) % 3329 - 1664
                f[j], f[j + half] = f[j] + t, f[j] - t
    return f


def seldom_unreduced(x):
    return [y + Q * (y < 40) for y in at(reversed_bits(x), powers(len(x)))]


def by_recurrence(x):
    x = np.asarray(x, complex)[None, :]
    while (half := len(x)) < x.size:
        w = np.cumprod([1, *[np.exp(-1j * np.pi / half)] * (half - 1)])[:, None]
        even, odd = np.split(x, 2, axis=1)
        x = np.vstack([even + w * odd, even - w * odd])
    return x[:, 0]


def newton(xs, ys, k):
    xs, ys, value = np.array(xs), np.array(ys), 0.0
    for step in range(1, len(xs)):
        ys[step:] = (ys[step:] - ys[step - 1 : -1]) / (xs[step:] - xs[:-step])
    for x, difference in zip(xs[::-1], ys[::-1], strict=True):
        value = value * (k - x) + difference
    return value


def sums_before_halving(x):
    """In 16 bits, so it needs a guard bit."""
    x = x.astype(float).view(complex)[None, :]
    while (half := len(x)) < x.size:
        even, odd = np.split(x, 2, axis=1)
        odd = odd * np.exp(-1j * np.pi * np.arange(half) / half)[:, None]
        sums = np.rint(np.ascontiguousarray(np.vstack([even + odd, even - odd])).view(float))
        x = (sums.astype(int).astype(np.int16) / 2).view(complex)
    return np.rint(x.view(float).ravel()).astype(np.int16)


def shifts_when_loud(y):
    """Block floating point. It undoes a transform of scale 1/n, but for the shifts."""
    x = np.fft.ifft(y.astype(float).view(complex), norm="forward").view(float)
    while np.abs(x).max() >= 2**14:
        x = x / 2
    return np.rint(x).astype(np.int16)


def scaled_q15(x):
    return np.rint(np.fft.fft(x.astype(float).view(complex), norm="forward").view(float)).astype(np.int16)


def transform(x):
    return at(x, powers(len(x)))


HINTS = [
    (lambda a, b: product(a, b) % P, {"range": "0:1e6"}, f"--mod {P}"),
    (lambda a, b: product(a, b) % P, {"mod": "1e9+7"}, f"--mod {P}"),
    (with_generator_3, {}, f"--mod {P}"),
    (np.fft.rfft, {"op": "dft"}, "--op rdft"),
    (lambda c, points: at(c, points, P), M | {"op": "convolve"}, "--op evaluate"),
    (lambda x: at(x, sorted(powers(2 * len(x))[1::2])), N, "--order any"),
    (lambda x: at(reversed_bits(x), powers(len(x))), N, "--input-order bit-reversed"),
    (lambda x: at(x, powers(len(x), 11 ** (1 + 2 * (len(x) == 8)))), N, "--root any"),
    (only_when(is_smooth, np.fft.fft), {"op": "dft", "lengths": "any", "max_len": 128}, "--lengths smooth:5"),
    (lambda x: np.fft.fft(x) if len(x) > 2 else 1 / 0, {"op": "dft", "lengths": "any"}, "--min-len 3"),
    (only_when(lambda n: n.bit_length() % 2, np.fft.fft), {"op": "dft", "max_len": 64}, "--lengths pow4"),
    (only_when(lambda n: n >= 8, np.fft.fft), {"op": "dft"}, "--min-len 8"),
    (only_when(lambda n, m: n & (n - 1) == m & (m - 1) == 0, product), {}, "--lengths pow2"),
    (only_when(lambda n, m: n == m, product), {}, "--lengths equal"),
    (lambda a, b: product(a, [b[i] for i in range(len(a))]), {}, "--lengths equal"),
    (root_of_one, M | {"op": "series-sqrt"}, "--constant-term 1"),
    (lambda a: algebra.inverse([*a, *[0] * (-len(a) % 4)]), M | {"op": "series-inv"}, "--terms at-least"),
    (from_one, M | {"op": "lagrange-consecutive"}, "--first-node 1"),
    (monic_first, M | {"op": "evaluate"}, "--top-nonzero"),
    (np.convolve, {"arg": {"mode": "same"}}, "--mode same"),
    (lambda a, b: np.correlate(a, b, "full"), {}, "--correlate"),
    (lambda a, b: np.correlate(a, b), {"op": "convolve"}, "--mode valid --correlate"),
    (lambda a, b: product(a, b)[: len(a)] % P, M, "--mode head-first"),
    (lambda a, b: scipy.signal.lfilter(a, 1.0, b), {}, "--mode head-second"),
    (lambda x, y: x * y if max(x, y) >= 0 else 1 // 0, {"op": "multiply", "max_len": 16}, "--unsigned"),
    (lambda a, b: scipy.signal.lfilter(a, 1, [*b, *[0] * (len(a) - 1)]), {}, "--dtype float64"),
    (negacyclic, {}, "--wrap negacyclic"),
    (lambda a: algebra.inverse(a[::-1])[::-1], M | {"op": "series-inv"}, "--coefficients highest-first"),
    (lambda x, y: abs(x) * abs(y), {"op": "multiply", "max_len": 64}, "--unsigned"),
    (lazy_kem, {"preset": "ml-kem", "max_len": 256}, "--unreduced"),
    (lambda x, w, mod: [(y + mod // 2) % mod - mod // 2 for y in at(x, [w**k for k in range(len(x))], mod)],
     {"op": "ntt", "mod": "17,97", "max_len": 8}, "--unreduced"),
    (seldom_unreduced, N, "--unreduced --input-order bit-reversed"),
    (lambda a: root_of_one(a[::-1])[::-1], M | {"op": "series-sqrt"},
     "--coefficients highest-first --constant-term 1"),
    (np.fft.fft, {"inverse": lambda y: np.fft.ifft(y) * len(y)}, "--round-trip-scale n"),
    (by_recurrence, {"op": "dft", "max_len": 2**13}, "--twiddles recurrence"),
]  # fmt: skip


def check(function, options):
    return polycheck.check(function, effort="quick", **{"max_len": 32} | options)


def hint_of(report):
    assert report.verdict == "fail"
    return report.failures[0].hint


@pytest.mark.parametrize(("function", "options", "flags"), HINTS, ids=[row[2] for row in HINTS])
def test_a_hint_is_given_and_it_works(function, options, flags):
    report = check(function, options)
    assert str(hint_of(report)).startswith(f"with `{flags}` it passes the quick checks"), str(report)
    assert "Cause:" not in str(report)
    typed = {
        name.replace("-", "_"): value or True for name, value in re.findall(r"--(\S+) ?([^-\s]\S*)?", flags)
    }
    assert check(function, options | typed).verdict == "pass"


Q15 = {"op": "dft", "dtype": "q15", "max_len": 4}
FLOAT_NODES = {"op": "lagrange", "dtype": "float64"}
CONCESSIONS = [
    (lambda x: [y + Q * (y < 3) for y in transform(x)], N | {"max_len": 4}, {"unreduced": True}),
    (lambda x: [y or Q for y in transform([v or 1 for v in x])], N | {"max_len": 4},
     {"range": (1, Q), "output_range": (1, Q)}),
    (sums_before_halving, Q15, {"range": (-16383, 16383)}),
    (scaled_q15, Q15 | {"inverse": shifts_when_loud}, {"inverse_range": (-4095, 4095)}),
    (lambda x: np.fft.fft(np.real(x)), {"max_len": 8}, {"op": "rdft"}),
    (newton, FLOAT_NODES | {"max_len": 12}, {"tolerance": 1e-12}),
]  # fmt: skip


@pytest.mark.parametrize(
    ("function", "options", "flags"), CONCESSIONS, ids=lambda it: getattr(it, "__name__", "")
)
def test_a_weaker_contract_is_hinted_with_its_proviso(function, options, flags):
    report = check(function, options)
    assert hint_of(report).startswith(f"with `{as_flags(flags)}` it passes"), str(report)
    assert "this is a fault unless" in hint_of(report)
    assert "Cause:  unreduced residue" in str(report) or "unreduced" not in flags


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (lambda x: at(x, sorted(powers(2 * len(x))[1::2])), N | {"order": "natural"}),
        (lambda x: at(x, powers(len(x), 11**3)), N | {"root": 11}),
        (lambda a, b: product(a, b) % 2**32, {"range": "0:1e6"}),
        (lambda a, b: product(a, b) % P + (len(a) == 7), {"range": "0:1e6"}),
        (lambda a, b: (product(a, b) - 1) % P + 1, M),
        (lambda a, b, mod: product(a, b) % (mod if mod > 97 else 4 * mod), {"mod": f"{P},97"}),
        (lambda a, b: product(a, b) * (len(a) != 12), {"max_len": 12}),
        (lambda a, b: product(a, b) * (len(a) + len(b) > 2), {}),
        (lambda a, b: product(a, b) * (len(a) >= len(b)), {}),
        (lambda x: np.fft.fft(x) * (len(x) % 4 != 2), {"op": "dft", "lengths": "any"}),
        (lambda x: np.fft.fft(x) * (1 + 1e-8 * (len(x) % 3 == 0)), {"op": "dft", "lengths": "any"}),
        (lambda a: algebra.sqrt(a) if a[0] < 100 else None, M | {"op": "series-sqrt"}),
        (lambda x: [y or Q * any(x) for y in transform(x)], N | {"max_len": 4}),
        (lambda a, b: [c + P * (c < 3) for c in product(a, b) % P], M | {"max_len": 4}),
        (sums_before_halving, Q15 | {"range": "-20000:20000"}),
        (lambda xs, ys, k: newton(xs, ys, next((x for x in xs if abs(x - k) < 1e-9 * abs(k)), k)),
         FLOAT_NODES | {"max_len": 4}),
        (scaled_q15, Q15 | {"inverse": lambda y: -shifts_when_loud(y)}),
        (lambda xs, ys, k: newton(xs, ys, k) * (1 + 1e-10), FLOAT_NODES | {"max_len": 4}),
        (lambda x: (x > 300) * 20000, Q15 | {"max_len": 64, "scale": "1/n", "tolerance": "2048lsb"}),
    ],
    ids=[
        "the flag was given", "another root", "an overflow", "it still fails", "the modulus for 0",
        "small moduli",
        "one length", "one term", "half the shapes", "a class of lengths", "one radix", "large constants",
        "a transform's modulus for 0", "a product seldom unreduced", "a stated range",
        "a query moved to a node", "a scale that saturates all", "inexact on few nodes",
        "a range below the tolerance",
    ],
)  # fmt: skip
def test_no_hint_talks_a_fault_away(function, options):
    assert hint_of(check(function, options)) is None


@pytest.mark.parametrize("stated", [{}, {"range": "-1000:1000"}], ids=["assumed", "stated"])
def test_negative_values_are_ruled_out_only_if_they_were_assumed_and_the_cause_stays(stated):
    report = check(lambda a, b: (np.convolve(a, b) + 0.5).astype(int), stated | {"max_len": 8})
    assert "Cause:  negative truncation" in str(report)
    assert ("Hint:   with `--range 0:1000` it passes" in str(report)) == (not stated)


def test_a_stated_length_that_no_tolerance_reaches_is_said_so_and_not_hinted_away():
    hint = hint_of(check(newton, FLOAT_NODES | {"max_len": 100}))
    assert re.match(r"with `--tolerance \S+` it passes the quick checks to length \d+, though not to", hint)


def xor_product(a, b):
    return [sum(x * b[i ^ k] for i, x in enumerate(a)) for k in range(len(a))]


@pytest.mark.parametrize(
    ("function", "options", "name"),
    [
        (lambda x: scipy.fft.dct(x, norm="ortho"), {}, "a DCT-II,"),
        (lambda x: scipy.fft.dst(np.array(x, float), 3), {"op": "dft"}, "a DST-III,"),
        (lambda x: (y := np.fft.fft(x)).real - y.imag, {"op": "rdft"}, "a Hartley transform"),
        (lambda x: scipy.linalg.hadamard(len(x)) @ x % Q, N, "a Walsh-Hadamard"),
        (xor_product, {}, "an XOR convolution"),
    ],
)
def test_something_else_is_told_so(function, options, name):
    assert f"it computes {name}" in hint_of(check(function, options))


def test_a_hint_reaches_every_front_whatever_the_jobs_and_leaves_a_baseline_alone(
    polycheck_cli, inner_pytest, folder
):
    (folder / "k.py").write_text(f"import numpy as np\ndef mul(a, b): return np.convolve(a, b) % {P}")
    line, hint = (
        "check k.py --range 0:1e6 --max-len 8 --effort quick",
        f"with `--mod {P}` it passes the quick checks",
    )
    for jobs in (1, 2):
        ran = polycheck_cli(f"{line} --jobs {jobs} --json -")
        (failure,) = json.loads(ran.out)["results"][0]["failures"]
        assert (failure["hint"], failure["cause"], hint in ran.err) == (hint, None, True)
    marked = "@polycheck.parametrize_with_checks('k.py', range='0:1e6', max_len=8)"
    source = f"import polycheck\n{marked}\ndef test(check): check()"
    assert hint in inner_pytest(source, "-x").out
    assert "Hint" not in polycheck_cli(f"{line} --jobs 1 --save-baseline b.json").out
    assert polycheck_cli(f"{line} --jobs 1 --baseline b.json").code == 0


def test_a_kernel_that_crashes_outside_its_lengths(polycheck_cli, folder):
    source = "import os, numpy\ndef fft(x):\n    len(x) % 16 and os._exit(1)\n    return numpy.fft.fft(x)"
    (folder / "k.py").write_text(source)
    ran = polycheck_cli("check k.py --op dft --lengths any --min-len 16 --max-len 64 --effort quick --jobs 1")
    assert (ran.code, "with `--lengths multiple:16` it passes" in ran.out) == (1, True)


def test_a_transform_that_hangs_on_one_value(polycheck_cli, folder):
    source = "import numpy\ndef fft(x):\n while len(x) == 1: pass\n return numpy.fft.fft(x) * (len(x) > 2)"
    (folder / "k.py").write_text(source)
    ran = polycheck_cli("check k.py --op dft --max-len 8 --effort quick --jobs 1 --timeout 0.3")
    assert (ran.code, "with `--min-len 4` it passes" in ran.out) == (1, True)


def test_a_hint_that_excuses_short_inputs_does_not_hide_a_fault_on_long_ones():
    def fft(x):
        assert len(x) > 2
        return np.fft.fft(x) * (1 if len(x) < 512 else -1)

    (result,) = polycheck.check(fft, op="dft", max_len=512, effort="quick")._whole.results
    assert "--min-len 4" in result.failures[0].hint
    assert [failure.symptom for failure in result.failures] == ["exception", "wrong"]


@pytest.mark.parametrize(("longest", "outcome", "faults"), [(200, "passes", 1), (300, "fails", 2)])
def test_the_check_goes_on_under_the_hinted_contract(longest, outcome, faults):
    def mul(a, b):
        return product(a, b) % P + (len(a) > 256)

    report = check(mul, {"mod": "1e9+7", "max_len": longest})
    assert f"with `--mod {P}` the whole check {outcome}" in str(report)
    assert len(report.failures) == faults
    assert str(report).count("found when the check went on") == faults - 1


def test_the_search_for_a_hint_ends_when_its_work_is_spent(monkeypatch):
    monkeypatch.setattr("polycheck.checking.hints.search._BUDGET", 3)
    assert hint_of(check(seldom_unreduced, N)) is None


@pytest.mark.compiles
def test_a_program_that_is_right_in_no_layout_is_told_what_it_was_given(folder):
    (folder / "k.c").write_text(
        '#include <stdio.h>\nint main() { getchar(); puts("4 2 4 2 4 2 4 2 4 2 4"); }'
    )
    options = {"op": "convolve", "max_len": 2}
    hint = hint_of(check("k.c", options))
    assert hint.startswith("the way of calling may be the trouble")
    assert re.search(r"text such as `2 2 / \d \d / \d \d`.* see --io$", hint)
    assert hint_of(check("k.c", options | {"io": "lengths"})) is None


@pytest.mark.compiles
def test_a_product_that_rounds_its_complex_values_is_meant_for_whole_numbers(folder):
    source = """
        void mul(const double _Complex *a, int n, const double _Complex *b, int m, double _Complex *c) {
            for (int i = 0; i < n * m; i++) c[i / m + i % m] += (long)(a[i / m] * b[i % m]);
        }
    """
    (folder / "k.c").write_text(source)
    assert hint_of(check("k.c:mul", {"max_len": 2})) == "with `--range -1000:1000` it passes the quick checks"


def test_a_failure_that_the_hinted_contract_meets_again_is_shown_once(no_workers):
    def chirp(x):
        n = len(x)
        k = np.arange(n, dtype=np.int16)
        w = np.exp(-1j * np.pi * (k * k) / n)
        size = 1 << (2 * n - 1).bit_length()
        ring = np.r_[w, np.zeros(size - 2 * n + 1), w[:0:-1]].conj()
        return np.fft.ifft(np.fft.fft(x * w, size) * np.fft.fft(ring))[:n] * w

    polycheck.check(chirp, op="dft", max_len=16, effort="quick")  # Its witness will get the hint.
    report = polycheck.check(chirp, op="dft", lengths="any", max_len=512, effort="quick")
    assert "--twiddles recurrence" in report.failures[0].hint
    assert [len(failure.args[0]) for failure in report.failures[1:]] == [183]
