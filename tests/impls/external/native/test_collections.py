"""Kernels as collections and reference code publish them."""

import pytest

from polycheck.impls.external.native.drivers.driver import BuildError
from polycheck.impls.external.native.drivers.project import Project
from polycheck.impls.external.native.toolchain import CXX
from polycheck.impls.target import Target
from tests.impls.external.native.test_signatures import M, needs_rust, symptoms

pytestmark = pytest.mark.compiles

RIGHT = [{None}] * 3
GENERIC = """
    pub trait Ring: Copy + Default { fn add_product(self, x: Self, y: Self) -> Self; }
    impl Ring for f64 { fn add_product(self, x: f64, y: f64) -> f64 { self + x * y } }
    impl Ring for i64 { fn add_product(self, x: i64, y: i64) -> i64 { (self + x * y) % 257 } }
    pub fn mul<T: Ring>(a: &[T], b: &[T]) -> Vec<T> {
        let mut c = vec![T::default(); a.len() + b.len() - 1];
        for i in 0..a.len() { for j in 0..b.len() { c[i + j] = c[i + j].add_product(a[i], b[j]); } }
        c
    }
"""


@needs_rust
def test_a_generic_product_gets_integers_before_floats(load):
    assert symptoms(load("mul.rs:mul", {"mul.rs": GENERIC}), M) == RIGHT


@needs_rust
def test_a_file_that_stands_alone_needs_none_of_its_crates_dependencies(load):
    files = {
        "Cargo.toml": """
            [package]
            name = "collection"
            edition = "2021"
            [dependencies]
            absent = { path = "absent" }
        """,
        "src/lib.rs": "mod mul; pub use absent::Matrix;",
        "src/mul.rs": """
            pub fn mul(a: &[u64], b: &[u64]) -> Vec<u64> {
                let mut c = vec![0; a.len() + b.len() - 1];
                for i in 0..a.len() { for j in 0..b.len() { c[i + j] = (c[i + j] + a[i] * b[j]) % 257; } }
                c
            }
        """,
    }
    assert symptoms(load("src/mul.rs:mul", files), M) == RIGHT


def test_a_transform_of_a_struct_in_bit_reversed_order_is_called(load):
    source = """
        typedef struct { int values[16]; } poly;
        void clear(poly *p) { for (int i = 0; i < 16; i++) p->values[i] = 0; }
        void init_seed(void) {}
        static void passes(int *x) {
            for (int half = 1; half < 16; half *= 2) {
                int step = 1;
                for (int i = 0; i < 8 / half; i++) step = step * 249 % 257;
                for (int j = 0, w = 1; j < half; j++, w = w * step % 257)
                    for (int i = j; i < 16; i += 2 * half) {
                        int u = x[i], v = x[i + half] * w % 257;
                        x[i] = (u + v) % 257, x[i + half] = (u - v + 257) % 257;
                    }
            }
        }
        void ntt(poly *p) { passes(p->values); }
    """
    options = {**M, "op": "ntt", "min_len": 16, "input_order": "bit-reversed"}
    assert symptoms(load("ntt.c:ntt", {"ntt.c": source}), options, [16]) == [{None}]


def test_the_supplied_modint_has_the_field_that_the_code_reads(load):
    source = """
        #include <vector>
        template <class T> std::vector<T> mul(std::vector<T> a, std::vector<T> b) {
            std::vector<T> c(a.size() + b.size() - 1);
            for (unsigned i = 0; i < a.size(); i++)
                for (unsigned j = 0; j < b.size(); j++) c[i + j] += 1LL * a[i].v * b[j].v;
            return c;
        }
    """
    assert symptoms(load("mul.hpp:mul", {"mul.hpp": source}), M) == RIGHT


def test_a_concept_introduces_a_type(load):
    source = """
        #include <vector>
        template <class T> concept ring = requires(T x) { x * x; };
        template <ring R> std::vector<R> mul(std::vector<R> a, std::vector<R> b) {
            std::vector<R> c(a.size() + b.size() - 1);
            for (unsigned i = 0; i < a.size(); i++)
                for (unsigned j = 0; j < b.size(); j++) c[i + j] += a[i] * b[j];
            return c;
        }
    """
    assert symptoms(load("mul.hpp:mul", {"mul.hpp": source}), M) == RIGHT


@needs_rust
def test_an_associated_type_is_resolved(load):
    source = """
        pub trait Ring { type Wide; }
        impl Ring for i64 { type Wide = u64; }
        pub fn mul<T: Ring<Wide = u64>>(a: &[T::Wide], b: &[T::Wide]) -> Vec<u64> {
            let mut c = vec![0; a.len() + b.len() - 1];
            for i in 0..a.len() { for j in 0..b.len() { c[i + j] = (c[i + j] + a[i] * b[j]) % 257; } }
            c
        }
    """
    assert symptoms(load("mul.rs:mul", {"mul.rs": source}), M) == RIGHT


@needs_rust
@pytest.mark.parametrize(("text", "fields"), [("dft.rs:dft", {}), ("dft.rs", {"call": "dft(x)"})])
def test_a_type_that_only_the_result_has(load, text, fields):
    source = """
        #[derive(Clone, Copy)] pub struct Pair { re: f64, im: f64 }
        pub fn dft(x: &[f64]) -> Vec<Pair> {
            let n = x.len();
            let angle = |t: usize| -std::f64::consts::TAU * (t % n) as f64 / n as f64;
            let sum = |k: usize, f: fn(f64) -> f64| (0..n).map(|j| x[j] * f(angle(j * k))).sum();
            (0..n).map(|k| Pair { re: sum(k, f64::cos), im: sum(k, f64::sin) }).collect()
        }
    """
    assert symptoms(load(text, {"dft.rs": source}, **fields), {"op": "rdft"}) == RIGHT


def test_a_value_that_a_modint_takes_is_the_modulus_whatever_its_name(load):
    source = """
        template <int M> struct MInt {
            long v;
            MInt(long x = 0) : v((x % M + M) % M) {}
            MInt operator-(MInt o) const { return v - o.v; }
            MInt operator*(MInt o) const { return v * o.v; }
        };
        template <int T> void mul(const MInt<T> *a, int n, const MInt<T> *b, int m, MInt<T> *c) {
            for (int i = 0; i < n; i++)
                for (int j = 0; j < m; j++) c[i + j] = c[i + j].v + (a[i] * b[j]).v + (n > 8);
        }
    """
    assert symptoms(load("mul.hpp:mul", {"mul.hpp": source}), M) == [{None}, {None}, {"wrong"}]


RANGED = """
    template <class X, class It> auto interpolate(X x, It first, It last) {
        auto sum = *first - *first;
        using T = decltype(sum);
        for (int i = 0; i < last - first; i++) {
            T term = first[i];
            for (int j = 0; j < last - first; j++)
                if (j != i) term = term * (T(x) - T(j)) / T(i - j);
            sum += term;
        }
        return sum;
    }
"""


@pytest.mark.parametrize(
    ("text", "fields"),
    [("at.hpp:interpolate", {}), ("at.hpp", {"call": "interpolate(k, ys.begin(), ys.end())"})],
)
def test_a_template_over_a_range_gets_modints_and_a_query(load, text, fields):
    kernel = load(text, {"at.hpp": RANGED}, **fields)
    assert symptoms(kernel, {"op": "lagrange-consecutive", **M}) == RIGHT


def test_a_failed_build_names_what_was_included_and_leaves_out_what_cannot_be_read(tmp_path):
    (book := tmp_path / "book").mkdir()
    (book / ".git").mkdir()
    (book / "mul.hpp").write_text("limb broken = ;\n")
    (book / "a.hpp").write_text('#include "absent.hpp"\nusing word = long;\n')
    (book / "b.hpp").write_text("using limb = long;\n")
    project = Project(Target("mul.hpp", folder=book), book / "mul.hpp", CXX, None)
    # Asked directly: a build would first try the standard headers, which is slow.
    added = [project._add_neighbour(f"error: '{name}' does not name a type") for name in ("word", "limb")]
    assert added == [False, True]
    with pytest.raises(BuildError, match=r"b\.hpp was included first, for limb\nTo supply"):
        project.build("", None)
