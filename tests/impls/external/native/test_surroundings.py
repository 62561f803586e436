"""What a published file leaves to its repository, its notebook or its `main`."""

import pickle
import shutil
from pathlib import Path

import numpy as np
import pytest

import polycheck
from polycheck.base.errors import PolycheckError
from polycheck.contract.options import build_contract
from polycheck.impls.external.native import toolchain
from polycheck.impls.external.native.drivers.notebook import Notebook
from polycheck.impls.external.native.toolchain import CXX
from polycheck.impls.runner import Limits
from tests.caches import move_cache
from tests.impls.external.native.test_signatures import M, call_of, symptoms

pytestmark = pytest.mark.compiles

RIGHT = [{None}] * 3
PRODUCT = """
    void mul(const long *a, int n, const long *b, int m, long *c) {
        for (int i = 0; i < n; i++)
            for (int j = 0; j < m; j++) c[i + j] = reduce(c[i + j] + a[i] * b[j]);
    }
"""


def notes_of(kernel, **options):
    with kernel.under([build_contract(**options)]).open(Limits()) as runner:
        return "\n".join(runner.notes)


def test_a_snippet_gets_its_notebooks_names_and_keeps_its_own_modulus(load):
    files = {
        "book/contest/template.cpp": "#define rep(i, a, b) for (int i = a; i <= b; i++)\nint main() {}",
        "book/reduce.h": "#pragma once\nconst ll mod = 7;\nll reduce(ll x) { return x % mod; }",
        "book/fft/mul.h": """
            #include "../reduce.h"
            const ll mod = 257;
            vi mul(vi a, vi b) {
                vi c(sz(a) + sz(b) - 1), all_of_a(all(a));
                rep(i, 0, sz(a) - 1) rep(j, 0, sz(b) - 1) c[i + j] = reduce(c[i + j] + a[i] * b[j]);
                return c;
            }
        """,
    }
    kernel = load("book/fft/mul.h:mul", files)
    assert symptoms(kernel, M) == RIGHT
    notes = notes_of(kernel, **M)
    assert "using namespace std, ll, vi, sz, all; rep from book/contest/template.cpp" in notes
    assert "reduce.h and mul.h both define mod" in notes


def test_headers_and_siblings_are_found_in_the_repository(load):
    files = {
        "repo/include/lib/reduce.h": "#define reduce lib_v2_reduce\nlong reduce(long);",
        "repo/src/a_test.c": '#include "lib/reduce.h"\nint main(void) { return reduce(0); }',
        "repo/src/arithmetic.c": '#include "lib/reduce.h"\nlong reduce(long x) { return x % 257; }',
        "repo/src/MUL.H": f'#include "lib/reduce.h"\n{PRODUCT}',
    }
    kernel = load("repo/src/MUL.H:mul", files)
    assert symptoms(kernel, M) == RIGHT
    assert "repo/include was put on the include path\nlinked with repo/src/arithmetic.c\n" in notes_of(
        kernel, **M
    )


def test_a_table_that_main_fills_is_asked_for(load):
    source = (
        f"long p = 1 << 20;\nlong reduce(long x) {{ return x % p; }}{PRODUCT}int main(void) {{ p = 257; }}"
    )
    with pytest.raises(PolycheckError, match="It seems to read p, which only main sets; do that in --setup"):
        notes_of(load("k.c:mul", {"k.c": source.replace("1 << 20", "1000")}), **M)
    assert symptoms(load("k.c:mul", {"k.c": source}, setup="p = mod"), M) == RIGHT


def test_a_doubt_about_tables_does_not_hide_a_fault(load):
    source = f"long p = 99;\nlong reduce(long x) {{ return x % p + 1; }}{PRODUCT}void set() {{ p = 257; }}"
    with pytest.raises(PolycheckError, match="may simply be wrong; --setup ';'"):
        notes_of(load("k.c:mul", {"k.c": source}), **M)
    assert {"wrong"} in symptoms(load("k.c:mul", {"k.c": source}, setup=";"), M)


def test_a_call_through_a_pointer_that_nothing_set_is_refused(load):
    source = f"long (*reduce)(long);\nvoid start(void) {{ reduce = __builtin_labs; }}{PRODUCT}"
    with pytest.raises(PolycheckError, match="It seems to read reduce, which only start sets"):
        notes_of(load("k.c", {"k.c": source}, call="mul(a, n, b, m, out)"))


def test_a_main_that_does_not_compile_is_left_out(load):
    source = f"#define reduce(x) ((x) % 257){PRODUCT}int main(void) {{ /* }} */ return mine; }}"
    assert symptoms(load("k.c:mul", {"k.c": source}), M) == RIGHT


def test_the_directives_of_setup_come_before_the_file(load):
    files = {"k.c": PRODUCT, "ring.h": "#define reduce(x) ((x) % 257)"}
    assert symptoms(load("k.c:mul", files, setup='#include "ring.h"'), M) == RIGHT


def test_an_inverse_is_written_or_named(load):
    source = """
        void forward(short x[2]) { short u = x[0]; x[0] = (u + x[1]) % 17, x[1] = (u + 17 - x[1]) % 17; }
        void backward(short *out, const short x[2]) {
            out[0] = (x[0] + x[1]) * 9 % 17, out[1] = (x[0] + 17 - x[1]) * 9 % 17;
        }
    """
    contract = build_contract(op="ntt", mod=17, min_len=2, max_len=2)
    call = call_of(contract, 2)
    named = load("k.c:forward", {"k.c": source}, inverse=":backward")
    for kernel in (named, load("k.c", call="forward(x)", inverse_call="backward(out, x)")):
        with kernel.under([contract]).open(Limits()) as runner:
            spectrum = runner.run(call).value
            assert spectrum.tolist() != call.args[0].tolist()
            assert runner.run(contract.call(spectrum, inverse=True)).value.tolist() == call.args[0].tolist()


@pytest.mark.parametrize(
    ("text", "fields", "message"),
    [
        ("k.c:f", {}, r"(?s)cannot build k\.c:.*\bk\.c:2:\d+: error: .*oops"),
        ("k.h", {"call": "g(a, b, typo)"}, r"--call:1:\d+: error: .*typo"),
        ("k.h", {"call": "struct Box { void *p; }; Box{a.data() + b[0]}"}, "cannot read the object"),
        ("k.h", {}, "name the function to call, as in k.h:NAME, or give --call; it has g"),
        ("nowhere.h:f", {}, "there is no file nowhere.h"),
        ("k.h:g", {}, r"undefined .*\bg\b"),
    ],
)
def test_complaints_point_at_the_users_text(load, text, fields, message):
    files = {"k.c": "void f(int *a, int n) {\n a[0] = oops; }", "k.h": "void g(int *a, int *b, int n);"}
    with pytest.raises(PolycheckError, match=message):
        notes_of(load(text, files, **fields))


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_an_overrun_is_found_at_its_line(load, compiler, monkeypatch):
    if not shutil.which(compiler):
        pytest.skip(f"needs {compiler}")
    monkeypatch.setenv("CC", compiler)
    source = "void ntt(int *x, int n) {\n x[0] += x[n - 1];\n if (n == 16) x[0] = x[n]; }"
    contract = build_contract(op="ntt", **M)
    with load("k.c:ntt", {"k.c": source}, sanitize=True).under([contract]).open(Limits()) as runner:
        mishap = runner.run(call_of(contract, 16)).mishap
    assert (mishap.kind, mishap.location) == ("sanitizer", "k.c:3")


def test_a_plain_header_passes_with_no_flags(folder, monkeypatch):
    monkeypatch.chdir(folder)
    text = (Path(__file__).parents[4] / "examples/mul.h").read_text()
    (folder / "mul.h").write_text(text)
    report = polycheck.check("mul.h:conv", max_len=4, effort="quick")
    assert report.verdict == "pass"
    assert not any("modulus can be chosen" in note for note in report.results[0].notes)


def test_a_kernel_is_rebuilt_where_its_files_and_builds_are_not(load, folder, tmp_path, monkeypatch):
    files = {"k.c": f"long reduce(long);{PRODUCT}", "reduce.c": "long reduce(long x) { return x % 257; }"}
    kernel = load("k.c:mul", files)
    assert symptoms(kernel, M) == RIGHT
    sent = pickle.dumps(kernel)
    shutil.rmtree(folder)
    kernel._plan().function.binary.unlink()
    move_cache(monkeypatch, tmp_path / "far")
    assert symptoms(pickle.loads(sent), M) == RIGHT


def test_a_snippet_gets_its_template_and_the_snippets_that_it_builds_on(load):
    files = {
        "book/template.cpp": "#define A\nconst int MOD=7;\nlong same(long x) { return x; }\nint main() {}",
        "book/basics/ring.h": "struct Ring { long p = MOD; };\ntypedef int word;",
        "book/basics/demo.cpp": "struct Ring { long p = 5; };\nint main() {}",
        "book/elsewhere/empty.h": "",
        "book/fft/mul.hpp": '#include "empty.h"\ntypedef long word;\n'
        f"word reduce(word x) {{ return same(x) % Ring().p; }}{PRODUCT}",
    }
    kernel = load("book/fft/mul.hpp:mul", files)
    assert symptoms(kernel, M) == RIGHT
    assert "book/basics/ring.h was included first, for Ring" in notes_of(kernel, **M)


def test_a_template_gets_the_modint_that_has_the_member_it_uses(load):
    files = {
        "lib/mul.h": "template <class T> void mul(T *a, int n, T *b, int m, T *c) { *c = a->times(*b); }",
        "lib/other.h": "#include <absent.h>\nint times(int) { return 0; }",
        "lib/field.h": """
            template <int MOD> struct mod_int {
                long x;
                mod_int(long v = 0) : x((v % MOD + MOD) % MOD) {}
                long val() const { return x; }
                static constexpr int get_mod() { return MOD; }
                static void set_mod(int) { __builtin_trap(); }
                mod_int operator-(mod_int o) const { return x - o.x; }
                mod_int operator*(mod_int o) const { return x * o.x; }
                mod_int times(mod_int o) const { return *this * o; }
            };
            using mint = mod_int<7>;
        """,
    }
    notes = notes_of(load("lib/mul.h:mul", files), max_len=1, mod=998244353)
    assert "field.h was included first, for a modint with times" in notes


def test_a_body_is_found_in_a_header_that_nothing_includes(load):
    files = {
        "lib/mul.hpp": "long reduce(long);"
        + PRODUCT.replace("long *c)", "long *c, const char *&error)").replace("b[j]);", "b[j]) + (n > 8);"),
        "lib/bodies/a.hpp": "namespace other { inline long reduce(long) { return 0; } }",
        "lib/bodies/b.hpp": "// The one that is meant.\nlong reduce(long value) { return value % 257; }",
    }
    kernel = load("lib/mul.hpp:mul", files)
    assert symptoms(kernel, M) == [{None}, {None}, {"wrong"}]
    assert "lib/bodies/b.hpp was included too" in notes_of(kernel, **M)


def test_builds_for_many_moduli_do_not_repeat_a_refused_way(load, monkeypatch):
    source = """
        template <class T, int MOD> void mul(const long *a, int n, const long *b, int m, long *c) {
            T sum[sizeof(T) == 4 ? 1 : -1] = {*a * *b % MOD > 0};
            *c = *a * *b % MOD * *sum;
        }
    """
    kernel, moduli, builds = load("k.hpp:mul", {"k.hpp": source}), (257, 17, 97, 193), []
    real = toolchain.run
    monkeypatch.setattr(toolchain, "run", lambda *given: builds.append(given[2:]) or real(*given))
    contracts = [build_contract(mod=mod, max_len=1) for mod in moduli]
    with kernel.under(contracts).open(Limits()) as runner:
        found = [runner.run(one.call(np.array([15]), np.array([14]))).value[0] for one in contracts]
    assert found == [210 % mod for mod in moduli]
    assert [sum(f"= {mod};" in "".join(text) for text in builds) for mod in moduli] == [3, 3, 1, 1]


def test_a_boards_headers_a_macro_for_bodies_and_a_far_source_are_supplied(load):
    files = {
        "lib/.git/HEAD": "",
        "lib/dsp/mul.h": f"""
            #include <Arduino.h>
            #include <avr/pgmspace.h>
            void mul(const long *a, int n, const long *b, int m, long *c);
            #ifdef MUL_IMPLEMENTATION
            const uint16_t prime PROGMEM = 257;
            long modulo(long, long);
            #define reduce(x) modulo(x, pgm_read_word(&prime)){PRODUCT}
            #endif
        """,
        "lib/demo/a.c": "long modulo(long x, long p) { return 0; }\nint main(void) {}",
        "lib/numbers/b.c": "long modulo(long x, long p) { return x % p; }",
    }
    kernel = load("lib/dsp/mul.h:mul", files)
    assert symptoms(kernel, M) == RIGHT
    notes = notes_of(kernel, **M)
    assert all(text in notes for text in ("Arduino's headers", "MUL_IMPLEMENTATION was", "numbers/b.c"))


def test_the_search_for_a_source_ends(load):
    files = {f"{k}.cpp": f"long reduce(char (*)[{k}]) {{ return 0; }}" for k in range(1, 9)}
    with pytest.raises(PolycheckError, match="undefined"):
        load("k.cpp:mul", {**files, "k.cpp": f"long reduce(long);{PRODUCT}"})


def test_a_missing_base_class_asks_for_the_headers_once(tmp_path):
    notebook, complaint = Notebook(tmp_path / "k.hpp", CXX), "error: expected template-name before '<' token"
    assert [notebook.supply(complaint, ""), notebook.supply(complaint, "")] == [True, False]
