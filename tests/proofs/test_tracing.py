"""The interpreter beside the native build."""

import ctypes
import random
import shutil
import subprocess
from types import SimpleNamespace

import pytest

from polycheck.proofs.circuit import Undecided
from polycheck.proofs.shapes import Shape
from polycheck.proofs.tracing.compiling import compile_unit
from polycheck.proofs.tracing.tracer import Tracer

pytestmark = pytest.mark.compiles

# `mix` runs on the unknown inputs, and again on known words, so both paths of each instruction are taken.
PROGRAM = """
#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <vector>
using u64 = uint64_t;
struct Pair { uint32_t low, high; };
struct Wide { u64 word[5]; };
struct Mixed { int16_t small; u64 large; };
struct Base { virtual u64 of(u64 x) const { return x; } virtual ~Base() {} };
struct Twice : Base { u64 of(u64 x) const override { return 2 * x; } };
static const Mixed table[] = {{-3, 7}, {4, 1ull << 63}, {}};
static const Mixed *last = &table[1];
static std::vector<int> early{5, -6, 7};
static Pair flipped(Pair p) { return {p.high, p.low}; }
static Mixed mixed(u64 x) { return {int16_t(x), x / 3}; }
static u64 spoil(Wide w) { return w.word[1] ^= w.word[4]; }

static void mix(u64 x, u64 y, int round, std::vector<u64> &out) {
    int32_t i = x, j = y; int8_t c = y >> 8; uint16_t h = x >> 16;
    u64 sum; int product;
    out.insert(out.end(), {x + y, x - y, x * y, x / (y | 1), x % (y | 1), x << (y & 63), x >> (y & 63)});
    out.insert(out.end(), {u64(i / (h + 1)), u64(i % -7), u64(i >> (y & 31)), u64(c * h), x & ~y, x ^ y});
    out.push_back((i < j) + 2 * (x < y) + 4 * (i >= c) + 8 * (x > h) + 16 * (h == 0) + 32 * (c <= 0));
    out.push_back((unsigned __int128)x * y >> 64);
    out.push_back((__int128)(int64_t)x * (int64_t)y % 1000003);
    out.push_back(__builtin_add_overflow(x, y, &sum) + 2 * __builtin_mul_overflow(i, j, &product));
    out.insert(out.end(), {sum, u64(product), std::min(x, y), u64(std::max(i, j)), u64(std::abs(c))});
    Pair pair = flipped({uint32_t(x), uint32_t(y)});
    Wide wide{{1, x, 2, 3, y}};
    out.insert(out.end(), {pair.low, pair.high, spoil(wide), wide.word[1]});
    out.insert(out.end(), {u64(mixed(y).small), mixed(x).large});
    unsigned char bytes[16];
    std::memset(bytes, 0xab, 16), std::memcpy(bytes + 3, &x, 8), std::memmove(bytes + 1, bytes + 2, 6);
    std::memcpy(&sum, bytes + 5, 8), out.push_back(sum);
    std::array<u64, 3> cells{x, y, 9};
    if (x & 1) { if (y & 2 && i < 0) std::swap(cells[0], cells[2]); else cells[1] += x; } else cells[2] = y;
    out.insert(out.end(), cells.begin(), cells.end());
    out.push_back([&] { if (x & 4) return y; u64 t = x; for (int k : {1, 2}) t += t < y; return t; }());
    switch (round) { case 0: sum = x; break; case 1: sum = y; break; default: sum = 3; }
    out.push_back(sum);
    Base *object = round & 1 ? new Twice : new Base;
    out.push_back(object->of(x) + last->large + table[round % 3].small + early[round % 3] + "abc"[round / 2]);
    delete object;
    u64 *heap = (u64 *)calloc(2, 8);
    heap[1] = y, heap = (u64 *)realloc(heap, 32), out.push_back(heap[0] + heap[1]), free(heap);
}

extern "C" long polycheck_entry(u64 *a, long n, u64 *, long, u64 *out, long, int, int) {
    static u64 state = 88172645463325252;
    std::vector<u64> all;
    mix(a[0], a[1], 0, all);
    for (int round = 1; round < 8; round++) {
        u64 x = state = state * 6364136223846793005 + 1;
        mix(x, x * x >> round, round, all);
        all.push_back(__builtin_clzll(x >> round | 1) + 64 * __builtin_ctz(x | 256));
        all.push_back(__builtin_bswap64(x) + __builtin_popcountll(x));
    }
    std::copy(all.begin(), all.end(), out);
    return all.size();
}
"""


def unit_of(text, folder, compiler, language="c"):
    return SimpleNamespace(
        text=text, language=language, flags=(), folder=folder, others=(), compiler=compiler
    )


def test_the_interpreter_gives_the_native_answers(clang, folder):
    (folder / "it.cpp").write_text(PROGRAM)
    subprocess.run(["c++", "-O1", "-shared", "-fPIC", "it.cpp", "-o", "it.so"], check=True)
    native = ctypes.CDLL(str(folder / "it.so")).polycheck_entry
    tracer = Tracer(compile_unit(unit_of(PROGRAM, folder, clang.command, "c++"), clang))
    state, rng, out = tracer.first_state, random.Random(0), (ctypes.c_uint64 * 1000)()
    edges = [0, 1, 2**31, 2**32 - 1, 2**63, 2**64 - 1]
    for call in range(40):
        x = [rng.choice([rng.choice(edges), rng.getrandbits(64), rng.getrandbits(64)]) for _ in range(2)]
        count = native((ctypes.c_uint64 * 2)(*x), 2, None, 0, out, 0, 0, 0)
        if call < 3:
            circuit, state = tracer.trace(state, Shape((2,)), count)
        compared = count if call < 3 else 36  # The first round alone depends on the inputs.
        assert circuit.evaluate(x)[:compared] == out[:compared]


def test_code_that_only_one_compiler_sees_is_not_proven(clang, folder):
    if not shutil.which("gcc") or b"clang" in subprocess.check_output(["gcc", "--version"]):
        pytest.skip("needs GCC")
    unit = unit_of(f'#include "{folder}/k.h"', folder, ("gcc",))
    (folder / "k.h").write_text("#include <stdint.h>\n#if defined(__GNUC__)\nint x;\n#else\nint y;\n#endif\n")
    assert "@x" in compile_unit(unit, clang).globals
    (folder / "k.h").write_text("int x;\n#ifdef __clang__\n#define Q 17\n#else\n#define Q 19\n#endif\n")
    with pytest.raises(Undecided, match="different sides") as stopped:
        compile_unit(unit, clang)
    assert stopped.value.location == "k.h:2"


def test_a_header_named_by_isystem_is_the_users_too(clang, folder):
    (folder / "k.h").write_text("#if __has_feature(undefined_behavior_sanitizer)\nint x;\n#endif\n")
    unit = unit_of("#include <k.h>", folder, clang.command)
    unit.flags = ("-isystem", str(folder))
    with pytest.raises(Undecided, match="different sides"):
        compile_unit(unit, clang)


def test_an_object_file_may_replace_a_weak_function(clang, folder):
    unit = unit_of("__attribute__((weak)) int hook(int x) { return x; }", folder, clang.command)
    unit.flags = ("-g", "hook.o")
    with pytest.raises(Undecided, match=r"linked with hook\.o"):
        compile_unit(unit, clang)


def test_an_index_past_a_vectors_size_is_out_of_bounds(clang, folder):
    text = """#include <vector>
    #ifndef __GLIBCXX__
    int other_library;
    #endif
    int unused = [] { std::vector<int> v(4); v.resize(1); return v[3]; }();"""
    module = compile_unit(unit_of(text, folder, clang.command, "c++"), clang)
    if "@other_library" in module.globals:
        pytest.skip("needs libstdc++")
    with pytest.raises(Undecided, match="assertion"):
        Tracer(module)


@pytest.mark.parametrize(
    ("code", "reason", "location"),
    [
        ("int x; // __GNUC__\nint old(void) { return __GNUC__ < 5; }", "__GNUC__ may differ", "k.h:2"),
        ("#include <stdint.h>\n#define NEW __GNUC_PREREQ(5, 0)", "__GNUC_PREREQ may differ", "k.h:2"),
        ("__INT_FAST16_TYPE__ x;", "__INT_FAST16_TYPE__ may differ", "k.h:1"),
        (
            "struct { unsigned long top : 8 * 5; } s; long f(void) { return s.top << 20; }",
            "bit-field top",
            None,
        ),
        ("int abs(int x) { return x == 7 ? 0 : x; }", "its own abs", None),
        ("static int abs(int x) { return x; } int f(void) { return abs(1); }", None, None),
        ("struct { unsigned low : 32; } s; long pow(long x, long e) { return s.low; }", None, None),
        ("#if defined(__GNUC__) \\\n && __GNUC__\nint x;\n#else\nint y = __GNUC__;\n#endif", None, None),
    ],
)
def test_code_that_gcc_reads_otherwise_is_not_proven(clang, folder, code, reason, location):
    if not shutil.which("gcc") or b"clang" in subprocess.check_output(["gcc", "--version"]):
        pytest.skip("needs GCC")
    (folder / "k.h").write_text(code + "\n")
    unit = unit_of(f'#include "{folder}/k.h"', folder, ("gcc",))
    if reason is None:
        assert compile_unit(unit, clang).functions or "@x" in compile_unit(unit, clang).globals
        return
    with pytest.raises(Undecided, match=reason) as stopped:
        compile_unit(unit, clang)
    assert stopped.value.location == location
