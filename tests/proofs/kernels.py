"""One transform, over each of the usual ways to compute modulo q."""

from dataclasses import dataclass, replace

TRANSFORM = """
#include <stddef.h>
#include <stdint.h>
typedef {word} word;
typedef uint32_t u32; typedef uint64_t u64; typedef unsigned __int128 u128;
#define Q {mod}{suffix}
{helpers}
static word add(word x, word y) {{ {add} }}
static word sub(word x, word y) {{ {sub} }}
static word mul(word x, u64 w) {{ {mul} }}
static word last(word x) {{ {last} }}
static u64 power(u64 x, u64 e) {{ return e ? (u128)power((u128)x * x % Q, e / 2) * (e & 1 ? x : 1) % Q : 1; }}
void ntt(word *a, size_t n) {{
    {first}
    for (size_t i = 1, j = 0; i < n; i++) {{
        size_t bit = n / 2;
        for (; j & bit; bit /= 2) j ^= bit;
        j ^= bit;
        if (i < j) {{ word t = a[i]; a[i] = a[j]; a[j] = t; }}
    }}
    for (size_t h = 1; h < n; h *= 2) {{
        u64 step = power({generator}, (Q - 1) / (2 * h));
        for (size_t i = 0; i < n; i += 2 * h) {{
            u64 w = 1;
            for (size_t j = i; j < i + h; j++, w = (u128)w * step % Q) {{
                word u = a[j], v = mul(a[j + h], w);
                a[j] = add(u, v), a[j + h] = sub(u, v);
            }}
        }}
    }}
    for (size_t i = 0; i < n; i++) a[i] = last(a[i]);
}}
"""


@dataclass(frozen=True)
class Field:
    word: str = "uint32_t"
    mod: int = 998244353
    generator: int = 3
    add: str = "word s = x + y; if (s >= Q) s -= Q; return s;"
    sub: str = "return x >= y ? x - y : x + Q - y;"
    mul: str = "return x * w % Q;"
    last: str = "return x;"
    first: str = ""
    helpers: str = ""
    options: tuple = ()

    @property
    def source(self):
        return TRANSFORM.format(**vars(self), suffix="ull" * (self.mod > 2**31))

    def but(self, **changes):
        return replace(self, **changes)


PLAIN = Field()
MONTGOMERY = """static const u32 NEG = 998244351, POS = -998244351u;
static u32 enter(u64 w) { return (w << 32) % Q; }"""
SMALL = Field(
    "int16_t",
    7681,
    17,
    "return barrett(x + y);",
    "return barrett(x - y);",
    "int32_t t = x * (int16_t)((w << 16) % Q); return (t - (int16_t)((u32)t * 57857u) * Q) >> 16;",
    helpers="static word barrett(word x) { word t = (8737 * x + (1 << 25)) >> 26; t *= Q; return x - t; }",
    options=(("range", (-7680, 7680)), ("unreduced", True)),
)
GOLDILOCKS = Field(
    "uint64_t",
    2**64 - 2**32 + 1,
    7,
    "word s; int over = __builtin_add_overflow(x, y, &s); return over || s >= Q ? s - Q : s;",
    "word d = x - y; return x < y ? d + Q : d;",
    """u128 t = (u128)x * w; u64 lo = t, hi = t >> 64, top = hi >> 32, mid = hi & 0xffffffff;
    u64 r = lo - top; if (lo < top) r -= 0xffffffff;
    u64 e = mid * 0xffffffff, s = r + e; if (s < e) s += 0xffffffff;
    return s >= Q ? s - Q : s;""",
)

RIGHT = {
    "percent and branches": PLAIN,
    "percent throughout": PLAIN.but(add="return (x + y) % Q;", sub="return (x + Q - y) % Q;"),
    "signed percent": PLAIN.but(
        word="int64_t",
        add="return (x + y) % Q;",
        sub="return (x - y) % Q;",
        mul="return x * (word)w % Q;",
        last="return x < 0 ? x + Q : x;",
    ),
    "percent only when needed": PLAIN.but(add="word s = x + y; return s < Q ? s : s % Q;"),
    "a short loop": PLAIN.but(add="word s = x + y; while (s >= Q) s -= Q; return s;"),
    "quotient": PLAIN.but(mul="u64 t = x * w; return t - t / Q * Q;"),
    "sign masks": PLAIN.but(
        add="int32_t s = x + y - Q; return s + (s >> 31 & Q);", sub="x -= y; return x + (Q & -(x >> 31));"
    ),
    "comparison masks": PLAIN.but(
        add="x += y; return x - (Q & -(x >= Q));", sub="return x - y + Q * (x < y);"
    ),
    "blend": PLAIN.but(add="int32_t s = x + y, d = s - Q; return d ^ ((d ^ s) & (d >> 31));"),
    "min": PLAIN.but(
        helpers="static word least(word x, word y) { return x < y ? x : y; }",
        add="return least(x + y, x + y - Q);",
        sub="return least(x - y, x - y + Q);",
    ),
    "a choice of summand": PLAIN.but(
        word="int64_t", add="return x + (x + y >= Q ? y - Q : y);", sub="return x - y + (y > x ? Q : 0);"
    ),
    "wrap and mend": PLAIN.but(sub="x -= y; if (x >= Q) x += Q; return x;"),
    "negation": PLAIN.but(sub="return add(x, y == 0 ? 0 : Q - y);"),
    "montgomery": PLAIN.but(
        helpers=MONTGOMERY,
        mul="u64 t = (u64)x * enter(w); return add((t + (u64)((u32)t * NEG) * Q) >> 32, 0);",
    ),
    "montgomery by high halves": PLAIN.but(
        helpers=MONTGOMERY,
        mul="u64 t = (u64)x * enter(w); return sub(t >> 32, (u64)((u32)t * POS) * Q >> 32);",
    ),
    "barrett in 128 bits": PLAIN.but(
        mul="u64 z = x * w, y = (u64)((u128)z * (-1ull / Q + 1) >> 64) * Q; return z - y + (z < y ? Q : 0);"
    ),
    "shoup, lazily": PLAIN.but(
        helpers="static word fold(word x) { return x >= 2 * Q ? x - 2 * Q : x; }",
        add="return fold(x) + y;",
        sub="return fold(x) + 2 * Q - y;",
        mul="return x * (u32)w - (u32)(x * ((w << 32) / Q) >> 32) * Q;",
        last="return fold(x) % Q;",
    ),
    "signed montgomery and barrett": SMALL,
    "lazy sums": SMALL.but(add="return x + y;", sub="return x - y;"),
    "percent in 128 bits": PLAIN.but(word="uint64_t", mod=4179340454199820289, mul="return (u128)x * w % Q;"),
    "goldilocks": GOLDILOCKS,
    "assertions": PLAIN.but(helpers="#include <assert.h>", last="assert(x < Q); return x;"),
    "promises that are kept": PLAIN.but(
        helpers="__attribute__((const)) static word same(word x) { word t[1] = {x}; return *t; }\n"
        "static void swap(word *restrict p, word *restrict q) { word t = *p; *p = *q, *q = t; }",
        first="swap(a, a + 1), swap(a + 1, a);",
        last="return same(x);",
    ),
    "a table made on first use": PLAIN.but(
        helpers="#include <stdlib.h>\nstatic u64 *one;",
        first="if (!one) { one = malloc(8); *one = 1; }",
        mul="return x * w * *one % Q;",
    ),
}

# Each with words of the reason for which its proof must stop.
WRONG = {
    "one input": (
        PLAIN.but(
            first="if (n == 8 && a[0] == 5 && a[1] == 77 && a[2] == 1234567 && a[3] == 9 && a[4] == 1"
            " && a[5] == 0 && a[6] == 31 && a[7] == 998244352) a[0] = 6;"
        ),
        "this comparison",
    ),
    "one value": (PLAIN.but(last="return x == 123456789 ? 0 : x;"), "this comparison"),
    "one value, with no branch": (PLAIN.but(last="return x - ((u64)(x ^ 123456789) - 1 >> 63);"), ""),
    "q is left": (PLAIN.but(last="return x ? x : Q;"), "may reach 998244353, outside 0..998244352"),
    "> for >=": (PLAIN.but(add="x += y; return x > Q ? x - Q : x;"), "outside 0..998244352"),
    "another modulus": (PLAIN.but(mul="return x * w % (Q - 1);"), "not shown to be a multiple"),
    "wrong twiddle": (PLAIN.but(mul="return x * (w == 911660635 ? 2 : w) % Q;"), "not the right polynomial"),
    "an offset": (PLAIN.but(last="return add(x, 1);"), "not the right polynomial"),
    "a square": (PLAIN.but(last="return (u64)x * x % Q;"), "not shown to be linear"),
    "a narrow product": (PLAIN.but(mul="return x * (u32)w % Q;"), "this product may reach"),
    "a lazy sum": (
        SMALL.but(add="return x + y;", options=(("range", (-30000, 30000)), ("unreduced", True))),
        "this sum may reach",
    ),
    "a wrong inverse of q": (SMALL.but(mul=SMALL.mul.replace("57857", "57859")), ""),
    "shoup left unreduced": (PLAIN.but(mul="return x * (u32)w - (u32)(x * ((w << 32) / Q) >> 32) * Q;"), ""),
    "a lost carry": (GOLDILOCKS.but(add="word s = x + y; return s >= Q ? s - Q : s;"), "in 64 bits"),
    "a lost borrow": (GOLDILOCKS.but(mul=GOLDILOCKS.mul.replace("lo < top", "0")), "in 64 bits"),
    "unused signed overflow": (
        PLAIN.but(last="int unused = (int)x * 3; return x;"),
        "this signed product may",
    ),
    "a shift of a negative": (SMALL.but(last="int unused = x << 1; return x;"), "is undefined"),
    "division by data": (PLAIN.but(last="word unused = 1 / x; return x;"), "depends on the data"),
    "an unset variable": (PLAIN.but(last="word zero; return x + zero * 0;"), "may be unset"),
    "set in one arm": (PLAIN.but(last="word y; if (x != 77) y = x; return y;"), "may be unset"),
    "an unset element": (PLAIN.but(last="word t[2]; t[0] = x; return t[0] + t[1] * 0;"), "may be unset"),
    "a read past the end": (PLAIN.but(first="word unused = a[n];"), "out of bounds"),
    "a rare write past the end": (PLAIN.but(first="if (a[0] == 4242) a[n] = 0;"), "out of bounds"),
    "past an inner array": (PLAIN.but(first="int t[2][2] = {0}, k = 2; a[0] += t[0][k];"), "is undefined"),
    "a misaligned read": (PLAIN.but(first="char t[16] = {0}; a[0] += *(u32 *)(t + 1);"), "aligned"),
    "a misaligned element": (PLAIN.but(first="char t[16] = {0}; a[0] += *(u32 *)&t[1];"), "aligned"),
    "a pun": (PLAIN.but(first="long t = 0; a[0] += *(long long *)&t;"), "stored as long"),
    "a dead variable": (PLAIN.but(first="int *p; { int t = 0; p = &t; } a[0] += *p;"), "life has ended"),
    "a dead array": (PLAIN.but(first="int *p; { int t[n]; *(p = t) = 0; } a[0] += *p;"), "life has ended"),
    "freed memory": (
        PLAIN.but(helpers="#include <stdlib.h>", first="int *p = calloc(1, 4); free(p); a[0] += *p;"),
        "life has ended",
    ),
    "a rare assertion": (
        PLAIN.but(helpers="#include <assert.h>", last="assert(x != 7); return x;"),
        "assertion",
    ),
    "a rare hang": (PLAIN.but(last="while (x == 7) {} return x;"), "how often"),
    "an index from the data": (
        PLAIN.but(last="static word t[2]; return x + t[x & 1];"),
        "depends on the data",
    ),
    "a false promise": (PLAIN.but(first="a = __builtin_assume_aligned(a, 4096);"), "aligned to 4096"),
    "alignment decides": (PLAIN.but(first="if ((uintptr_t)a & 64) return;"), "where objects lie"),
    "the second call": (PLAIN.but(first="static int again; if (again) return; again = 1;"), "not the right"),
    "the 1000th call": (PLAIN.but(first="static int calls; if (++calls == 1000) return;"), "still change"),
    "data left behind": (
        PLAIN.but(first="static word old; word x = a[0]; a[0] += old; old = x;"),
        "left behind",
    ),
    "short after long": (
        PLAIN.but(first="static size_t most; if (n < most) return; most = n;"),
        "not the right",
    ),
    "assembly": (PLAIN.but(last='__asm__("" : "+r"(x)); return x;'), "assembly"),
    "floats": (PLAIN.but(last="return (double)x;"), "floating point"),
    "vectors": (
        PLAIN.but(last="u32 v __attribute__((vector_size(16))) = {x}; return (v + v - v)[0];"),
        "vector instructions",
    ),
    "a choice among choices of address": (
        PLAIN.but(
            first="if (n == 2) { word x = a[0], s = x + 0, t = x + 0, z = x + 0;"
            " a[0] = *(x < 77 ? (x < 5 ? &s : &t) : &z); if (x == 4242) a[1] = 0; }"
        ),
        "this comparison",
    ),
    "a pun in one arm": (
        PLAIN.but(first="u64 t[1]; if (*a != 7) *(long *)t = 0; else *(long long *)t = 0; *a += *(long *)t;"),
        "stored as long or long long",
    ),
    "an overflow among constants": (PLAIN.but(first="int unused = Q * 4;"), "overflow in expression"),
    "two changes in no order": (PLAIN.but(first="int i = 0; a[0] += i++ * i++;"), "unsequenced"),
    "restrict parameters that overlap": (
        PLAIN.but(
            helpers="static word f(word *restrict p, word *q) { p[1] = 1, *q = 0; return p[1]; }",
            first="word t[2]; a[0] += f(t, t + 1);",
        ),
        "restrict",
    ),
    "a pure function that writes": (
        PLAIN.but(
            helpers="__attribute__((pure)) static int put(word *p, word x) { *p = x; return 0; }",
            last="word y = 0; put(&y, x); return y;",
        ),
        "marked pure",
    ),
    "a const function that reads": (
        PLAIN.but(helpers="__attribute__((const)) word get(word *p) { return *p; }", last="return get(&x);"),
        "marked const",
    ),
    "null for nonnull": (
        PLAIN.but(helpers="__attribute__((nonnull)) word f(word *p) { return !!p; }", first="a[0] += f(0);"),
        "nonnull",
    ),
    "a misaligned copy": (
        PLAIN.but(
            helpers="typedef struct { _Alignas(16) u64 v[2]; } pair;",
            first="pair t[2] = {0}, u = *(pair *)((char *)t + 8);",
        ),
        "aligned to 16",
    ),
    "code for a library alone": (
        PLAIN.but(first="\n#ifndef __PIE__\nif (*a == 7) return;\n#endif"),
        "comparison",
    ),
    "code that a sanitizer hides": (
        PLAIN.but(first="\n#if !__has_feature(undefined_behavior_sanitizer)\nif (*a == 7) return;\n#endif"),
        "different sides",
    ),
    "conditions after #line": (
        PLAIN.but(first='\n#line 1 "made.y"\n#ifndef __clang__\n*a = 0;\n#endif'),
        "#line",
    ),
    "unknown code": (PLAIN.but(helpers="int rand(void);", last="return x + rand() * 0;"), "calls rand"),
    "the optimiser decides": (PLAIN.but(last="return x + __builtin_constant_p(x);"), "llvm.is.constant"),
}

PRODUCT = """
#include <algorithm>
#include <vector>
template <unsigned Q> struct Mod {
    unsigned v;
    Mod(long long x = 0) : v((x % Q + Q) % Q) {}
    static constexpr unsigned mod() { return Q; }
    unsigned val() const { return v; }
    Mod &operator+=(Mod o) { v += o.v; v = std::min(v, v - Q); return *this; }
    Mod &operator-=(Mod o) { v -= o.v; if (v >= Q) v += Q; return *this; }
    Mod &operator*=(Mod o) { v = 1ull * v * o.v % Q; return *this; }
    friend Mod operator+(Mod x, Mod y) { return x += y; }
    friend Mod operator-(Mod x, Mod y) { return x -= y; }
    friend Mod operator*(Mod x, Mod y) { return x *= y; }
    Mod pow(unsigned e) const { return e ? (*this * *this).pow(e / 2) * (e & 1 ? *this : 1) : 1; }
};
using mint = Mod<998244353>;
static void transform(std::vector<mint> &a) {
    static std::vector<mint> roots{0, 1};
    int n = a.size();
    for (int h = roots.size(); h < n; h *= 2)
        for (int i = 0; i < h; i++) roots.push_back(mint(3).pow(998244352 / (2 * h) * i));
    for (int i = 1, j = 0; i < n; i++) {
        for (int bit = n / 2; (j ^= bit) < bit; bit /= 2) {}
        if (i < j) std::swap(a[i], a[j]);
    }
    auto butterfly = [](mint &x, mint &y, mint w) { mint t = y * w; y = x - t, x += t; };
    for (int h = 1; h < n; h *= 2)
        for (int i = 0; i < n; i++)
            if (!(i & h)) butterfly(a[i], a[i + h], roots[h + i % h]);
}
std::vector<mint> multiply(std::vector<mint> a, std::vector<mint> b) {
    size_t length = a.size() + b.size() - 1, n = 1;
    while (n < length) n *= 2;
    a.resize(n), b.resize(n), transform(a), transform(b);
    mint scale = mint(n).pow(998244351);
    for (size_t i = 0; i < n; i++) a[i] *= b[i] * scale;
    std::reverse(a.begin() + 1, a.end()), transform(a), a.resize(length);
    return a;
}
"""
