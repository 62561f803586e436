"""Each way of calling passes a right kernel, and catches the same kernel with a fault planted in it."""

import sys
import textwrap
import types

import pytest

import polycheck
from polycheck.base.errors import PolycheckError

P = 998244353
# SLIP is 0 in a right kernel.
COMMON = f"""
import cmath
import numpy as np
P = {P}

def product(a, b, mod=None):
    c = np.convolve(np.array(list(a), object), np.array(list(b), object)).tolist()
    c[-1] += SLIP * (len(c) == 5)
    return [v % mod for v in c] if mod else c

def dft(x, back=False):
    y = np.fft.ifft(x) if back else np.fft.fft(x)
    y[-1] *= 1 + SLIP * (len(y) == 4) * (back or not ONLY_BACK)
    return y.tolist()

def value(c, x):
    return sum(v * x**i for i, v in enumerate(c)) + SLIP * (len(c) == 3)

def through(xs, ys, k):
    total = SLIP * (len(xs) == 3)
    for x, y in zip(xs, ys):
        for other in xs:
            y = y if other == x else y * (k - other) * pow(x - other, -1, P) % P
        total += y
    return total % P
def ntt(x, w, p):
    y = [sum(v * pow(w, j * k, p) for j, v in enumerate(x)) % p for k in range(len(x))]
    return [(v + SLIP * (len(x) == 4)) % p for v in y]
def by_table(x, power, p):
    n = len(x)
    y = [sum(v * power(j * k % n) for j, v in enumerate(x)) + SLIP * (n == 4) for k in range(n)]
    return [v % p for v in y] if p else y

class F:
    def __init__(self, v): self.value = v
ONLY_BACK = False
"""
MOD, DFT, NTT = {"mod": P}, {"op": "dft"}, {"op": "ntt", "mod": 97}
WAYS = {
    "method": ("class N:\n def mul(self, f, g): return product(f, g)\nf = N.mul", {}),
    "callable class": ("class f:\n def __call__(self, a, b): return product(a, b)", {}),
    "built with the modulus": (
        "class N:\n def __init__(self, mod): self.p = mod\n"
        " def mul(self, a, b): return product(a, b, self.p)\nf = N.mul",
        {"mod": 17},
    ),
    "built for each length": (
        "class N:\n def __init__(self, n): self.n = n\n def run(self, x): return dft(x[: self.n])\nf = N.run",
        DFT,
    ),
    "polynomial class": (
        "class Poly:\n def __init__(self, coeffs): self.coeffs = coeffs\n"
        " def __mul__(self, other): return Poly(product(self.coeffs, other.coeffs))\nf = Poly.__mul__",
        {},
    ),
    "poly1d": ("def f(a, b): return np.poly1d(product(a, b))", {}),
    "poly1d of reversed": ("def f(a, b): return np.poly1d(product(a, b)[::-1])", {}),
    "Polynomial": ("def f(a, b): return np.polynomial.Polynomial(product(a, b))", {}),
    "flint": ("import flint\ndef f(a, b): return flint.nmod_poly(product(a, b, P), P)", MOD),
    "sympy": (
        "import sympy\ndef f(a, b): return sympy.Poly(product(a, b), sympy.Symbol('x'), modulus=P)",
        MOD,
    ),
    "galois": (
        "import galois\nF = galois.GF(17, compile='python-calculate')\n"
        "def f(a, b): return galois.Poly(product(a, b, 17), F)",
        {"mod": 17},
    ),
    "invert": ("ONLY_BACK = True\ndef f(a, invert): a[:] = dft(a, invert)", {}),
    "inverse=False": ("ONLY_BACK = True\ndef f(a, inverse=False): return dft(a, inverse)", DFT),
    "sign": ("ONLY_BACK = True\ndef f(a, sign=-1): return dft(a, sign > 0)", DFT),
    "inv is -1": ("ONLY_BACK = True\ndef f(a, n, inv): return dft(a[:n], inv == -1)", DFT),
    "lengths": ("def f(A, B, m, n): return product(A[:m], B[:n])", {}),
    "output": ("def f(out, a, b):\n for i, v in enumerate(product(a, b)): out[i] += v", {}),
    "split in place": (
        "def f(re, im):\n y = np.array(dft(re + 1j * np.array(im)))\n re[:], im[:] = y.real, y.imag",
        {},
    ),
    "split returned": (
        "def f(xr, xi):\n y = np.array(dft(np.array(xr) + 1j * np.array(xi)))\n return y.real, y.imag",
        DFT,
    ),
    "one point": ("def f(c, x): return value(c, x)", {"op": "evaluate"}),
    "highest first": ("def f(c, x): return value(c[::-1], x)", {"op": "evaluate"}),
    "the point first": ("def f(x, coeffs): return value(coeffs, x)", {}),
    "the point first, by trial": ("def f(u, v): return value(v, u)", {"op": "evaluate"}),
    "the query first, by trial": ("def f(x, a, b): return through(a, b, x)", MOD),
    "its only list": ("class V: pass\ndef f(a, b):\n r = V()\n r.w = product(a, b)\n return r", {}),
    "pairs": ("def f(points, x): return through(*zip(*points), x)", MOD),
    "pairs after the query": ("def f(x, points, prime): return through(*zip(*points), x)", MOD),
    "shares and their prime": ("def f(shares, p): return through(*zip(*shares), 0)", MOD),
    "shares of a secret": ("def f(shares): return through(*zip(*shares), 0)", {}),
    "the query first": ("def f(x, xs, ys): return through(xs, ys, x)", MOD),
    "a closure": ("def f(xs, ys): return lambda k: through(xs, ys, k)", MOD | {"op": "lagrange"}),
    "a root": ("def f(vals, modulus, root_of_unity): return ntt(vals, root_of_unity, modulus)", {"mod": 97}),
    "a generator": ("def f(a, root, p): return ntt(a, pow(root, (p - 1) // len(a), p), p)", NTT),
    "a root of order 2n": (
        "def f(a, psi, q): return ntt([v * psi**i for i, v in enumerate(a)], psi * psi, q)",
        NTT,
    ),
    "a table": (
        "def f(a, w_table, q): return by_table(a, lambda k: w_table[k], q)",
        NTT,
    ),
    "a bit-reversed table": (
        "def f(a, q, psi_rev: list):\n n = len(a)\n"
        " psi = lambda k: psi_rev[int(f'{k:0{n.bit_length() - 1}b}'[::-1], 2)]\n"
        " return by_table([v * psi(i) for i, v in enumerate(a)], lambda k: psi(k) ** 2, q)",
        NTT,
    ),
    "a complex table": ("def f(a, twiddles): return by_table(a, twiddles.__getitem__, None)", DFT),
    "a complex root": ("def f(a, omega): return dft(a, omega.imag > 1e-9)", DFT),
    "built for a ring": (
        "class N:\n def __init__(self, degree, coeff_modulus): self.n, self.q = degree, coeff_modulus\n"
        " def run(self, x): return ntt(x, pow(5, 96 // self.n, 97), self.q)\nf = N.run",
        NTT,
    ),
    "elements": ("def f(a, b): return [F(v) for v in product(a, b, P)]", {}),
    "call": ("def f(w, a, b): return product(a, b, w)", {"call": "f(mod, a, b)", "mod": 17}),
    "call with out": ("def f(c, a, b): c[:] = product(a, b)", {"call": "f(out, a[:n], b[:m])"}),
    "setup": ("def f(a, b): return product(a, b, Q)", {"setup": "Q = 17", "mod": 17}),
    "a plan": (
        "ONLY_BACK = True\ndef f(n): return lambda x, back: dft(x[:n], back)",
        {"setup": "plan = f(n)", "call": "plan(x, False)", "inverse_call": "y = plan(x, True); y"},
    ),
    "two dimensions": (
        "def f(x): return np.fft.fft2(x) * (1 + SLIP * (np.shape(x)[1] == 2))",
        DFT | {"dims": 2},
    ),
    "big integers": ("def f(x, y): return x * y + SLIP * (x.bit_length() == 3)", {}),
    "decimal text": ("def f(x, y): return str(int(x[:]) * int(y[:]) + SLIP * (len(x) == 2))", {}),
    "an evaluator over floats": ("def f(c, x): return value(c, x + 0.0)", {"op": "evaluate", "max_len": 12}),
    "mode": (
        "def f(a, b, mode='full'): return np.convolve(a, b, mode) + SLIP * (len(a) == 3)",
        {"mode": "valid"},
    ),
}


@pytest.fixture(autouse=True)
def inside_the_folder(folder, monkeypatch):
    monkeypatch.chdir(folder)


@pytest.fixture
def module_of(folder, monkeypatch):
    def make(source, slip=0):
        (file := folder / f"planted{slip}.py").write_text(f"SLIP = {slip}\n{COMMON}\n{source}")
        module = types.ModuleType(file.stem)
        monkeypatch.setitem(sys.modules, file.stem, module)
        exec(compile(file.read_text(), str(file), "exec"), vars(module))
        return module

    return make


def check(kernel, **options):
    return polycheck.check(kernel, effort="quick", **{"max_len": 8} | options)


@pytest.mark.parametrize("way", WAYS)
def test_a_way_of_calling_passes_and_catches_a_fault(way, module_of, no_workers):
    source, options = WAYS[way]
    if way in ("flint", "sympy", "galois"):
        pytest.importorskip(way)
    right = check(module_of(source).f, **options)
    assert right.verdict == "pass", str(right)
    wrong = check(module_of(source, slip=1).f, **options)
    assert wrong.verdict == "fail"
    assert "raised" not in wrong.failures[0].summary
    assert "Hint:" not in str(wrong)


@pytest.mark.parametrize("power", ["table[k]", "table[-k]"], ids=["the inverse table", "the same table"])
def test_an_inverse_gets_the_table_that_undoes_the_transform(module_of, no_workers, power):
    source = (
        "def f(a, table, q): return by_table(a, table.__getitem__, q)\n"
        f"def g(a, table, q): return [v * S(a, q) % q for v in by_table(a, lambda k: {power}, q)]\n"
    )
    right = module_of(source + "S = lambda a, q: pow(len(a), -1, q)")
    report = check(right.f, inverse=right.g, **NTT)
    assert (report.verdict, "of the inverse of a root" in str(report)) == ("pass", power == "table[k]")
    unscaled = module_of(source + "S = lambda a, q: 1")
    assert check(unscaled.f, inverse=unscaled.g, **NTT).failures[0].cause == "missing-scale"


def test_a_flag_with_a_default_may_leave_the_scaling_to_its_caller(module_of):
    source = "def f(a, inverse=False): return np.fft.ifft(a, norm='forward') if inverse else np.fft.fft(a)"
    report = check(module_of(source).f, op="dft")
    assert (report.verdict, "inferred --round-trip-scale n" in str(report)) == ("pass", True)


def test_the_decorator_takes_code_and_methods(module_of):
    source = """
        import polycheck
        @polycheck.kernel(name="by-code", mod=17, setup="W = 17", call="f(W, a, b)")
        def f(w, a, b): return product(a, b, w)
        class N:
            @polycheck.kernel(name="by-method", mod=17)
            def mul(self, a, b): return product(a, b, 17)
    """
    module = module_of(textwrap.dedent(source))
    try:
        assert [check(kernel).verdict for kernel in (module.f, module.N.mul)] == ["pass", "pass"]
    finally:
        for name in ("by-code", "by-method"):
            polycheck.impls.registry.registered.pop(name)


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        ("def f(a, b, table): pass", {}, r"f\(a, b, table\) needs.*--call 'f\(a, b, \.\.\.\)'"),
        ("def f(a, root, mod, table): pass", NTT, r"--call 'f\(x, pow\(3, \(mod - 1\) // n"),
        (
            "def f(a, zetas, q): return by_table(a, lambda k: zetas[k // 2], q)",
            NTT,
            r"none of the usual tables for zetas.*--call 'f\(x, \.\.\., mod\)'",
        ),
        ("def f(xs: list[F], ys): return xs[0].value", {"op": "interpolate"}, r"\[F\(v\) for v in xs\]"),
        ("def exp(f: F): return f.value\nf = exp", {}, r"--call 'exp\(F\(a\)\)'"),
        ("def f(a, b):\n assert all(isinstance(v, F) for v in a)", {}, r"\[F\(v\) for v in a\]"),
        ("def f(a, b):\n if type(a) is not F: raise TypeError('no')", {}, "neither lists nor arrays"),
        ("def f(x): return [x[i][0] for i in xrange(len(x[0]))]", {}, "written for Python 2"),
        (
            "class A:\n def __init__(self, v): v[0] < None\n def mul(self, other): pass\nf = A.mul",
            {},
            "no instance can be built",
        ),
        ("class B: pass\ndef f(a, b): return [B()]", {}, "holds a B, which cannot be read"),
        (
            "class R:\n def __init__(self, degree, c): pass\n def mul(self, poly): pass\nf = R.mul",
            {},
            r"value for degree.*--call 'R\(n, a\).mul\(b\)'",
        ),
        (
            "def f(p, q): return p.times(q)",
            {},
            r"neither lists nor arrays.*--call 'f\(TYPE\(a\), TYPE\(b\)\)'",
        ),
        ("f = product", {"call": "prodcut(a, b)"}, "--call raised NameError"),
        ("f = product", {"call": "product(a, b, 1, 2)"}, "--call raised TypeError"),
        ("f = product", {"call": "product(a, "}, "--call is not Python"),
        ("f = product", {"call": "product(x, x)", "op": "convolve"}, "operands of convolve are a and b"),
        ("f = product", {"setup": "1 / 0"}, "--setup raised ZeroDivisionError"),
        ("f = dft", {"inverse": abs, "inverse_call": "x"}, "not both"),
    ],
)
def test_a_call_that_cannot_be_made_is_no_fault(source, options, message, module_of):
    with pytest.raises(PolycheckError, match=message):
        check(module_of(source).f, **options)


@pytest.mark.parametrize(
    "source", ["def f(a, b): [].apend(a)", "def f(a, b): return a.sise if len(a) > 2 else product(a, b)"]
)
def test_a_mistyped_attribute_is_a_fault(source, module_of, no_workers):
    assert "raised AttributeError" in check(module_of(source).f).failures[0].summary


def test_a_failure_names_the_line_that_raised(folder):
    (folder / "k.py").write_text("import numpy as np\n\ndef mul(a, b):\n    return np.convolve(a[1:], b)\n")
    assert check("k.py:mul").failures[0].location == "k.py:4"


FILE = f"SLIP = 0\n{COMMON}\n"
MUL = "def mul(a, b): return product(a, b, M)\n"


@pytest.mark.parametrize(
    ("line", "files"),
    [
        ("k.py:N.mul", {"k.py": FILE + "class N:\n def mul(self, f, g): return product(f, g, 17)"}),
        ("k.py:it --setup 'it = made(17)'", {"k.py": FILE + "made = lambda p: lambda *s: product(*s, p)"}),
        ("k.py --call 'product(a, b, mod)'", {"k.py": FILE}),
        (
            "pkg/k.py:mul",
            {"pkg/__init__.py": "from .built import v", "pkg/m.py": "M = 17"}
            | {"pkg/k.py": FILE + "from .m import M\n" + MUL},
        ),
        ("k.py:mul", {"k.py": FILE + "n = int(input())\nM = 17\n" + MUL + "print(mul([n], [M]))"}),
        ("k.py", {"k.py": "SLIP = 0\nimport numpy\ndef mul(a, b): return numpy.convolve(a, b) % 17 + SLIP\n"
                          "print(mul(input('a? '), [1]))"}),
        ("k.py:mul", {"k.py": FILE + "from m import M\n" + MUL, "m.py": "import pypyjit\nM = 17"}),
        ("k.py:mul", {"k.py": (FILE + "M = 17\n" + MUL).encode("utf-16")}),
    ],
    ids=["method", "setup", "call", "broken package", "script", "a demonstration", "pypy", "utf-16"],
)  # fmt: skip
def test_a_file_loads_as_it_is_published_and_its_witness_replays(line, files, polycheck_cli, folder):
    for slip in (0, 1):
        for name, content in files.items():
            (folder / name).parent.mkdir(exist_ok=True)
            encoding = "utf-16" if isinstance(content, bytes) else "utf-8"
            text = content.decode(encoding) if isinstance(content, bytes) else content
            (folder / name).write_text(text.replace("SLIP = 0", f"SLIP = {slip}"), encoding)
        ran = polycheck_cli(f"check {line} --mod 17 --max-len 4 --effort quick --jobs 1")
        assert ran.code == slip, ran
    assert polycheck_cli(f"replay {next(folder.glob('.polycheck/*.json')).relative_to(folder)}").code == 1


@pytest.mark.parametrize(
    "script",
    [
        "M = int(input())\n" + MUL,
        "T = []\nfor i in range(int(input())): T.append(i)\ndef mul(a, b): return T",
        "def init(n):\n global M\n M = n\nM = 1\ninit(int(input()))\n" + MUL,
    ],
)
def test_top_level_code_that_the_function_needs_is_not_left_out(script, load):
    with pytest.raises(PolycheckError, match="EOFError"):
        load("k.py:mul", {"k.py": FILE + script})
