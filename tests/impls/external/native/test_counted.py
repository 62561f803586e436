"""Structs of an array and a length, queries that come in an array, and objects made from operands."""

import pytest

from polycheck.base.errors import PolycheckError
from tests.impls.external.native.test_operations import PLANTED
from tests.impls.external.native.test_signatures import M, kernel_of, needs_rust, symptoms
from tests.impls.external.native.test_surroundings import notes_of

pytestmark = pytest.mark.compiles


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("by_value", {}),
        ("out_first", {}),
        ("allocating", {}),
        ("horner", {"op": "evaluate", **M}),
        ("at_points", {"op": "lagrange", **M}),
    ],
)
def test_a_way_of_calling(name, options):
    assert symptoms(kernel_of(f"counted.c:{name}"), options) == PLANTED


def test_a_degree_is_given_as_one_and_the_array_bounds_the_length():
    kernel = kernel_of("counted.c:by_value")
    assert "by_value(a, n - 1, b, m - 1, out)" in notes_of(kernel, max_len=25)
    with pytest.raises(PolycheckError, match="pass --max-len 25"):
        notes_of(kernel, max_len=64)


def test_a_member_whose_meaning_is_not_plain_is_not_guessed():
    with pytest.raises(PolycheckError, match="no way of calling it fits"):
        kernel_of("counted.c:with_sign")


def test_a_method_of_a_class_with_limbs_beside_an_overload_that_cannot_be_probed(load):
    source = """
        struct Touchy {
            int v;
            Touchy(int v = 0) : v(v) {}
            Touchy operator-(Touchy) const { __builtin_trap(); }
            Touchy operator*(Touchy other) const { return v * other.v; }
        };
        class Big {
            int len = 0, digits[400] = {};
          public:
            Big operator*(const Big &other) const {
                Big c;
                c.len = len + other.len, c.digits[0] = len > 30;
                for (int i = 0; i < len; i++)
                    for (int j = 0; j < other.len; j++) c.digits[i + j] += digits[i] * other.digits[j];
                for (int i = 0; i < c.len; i++) c.digits[i + 1] += c.digits[i] / 10, c.digits[i] %= 10;
                return c;
            }
        };
    """
    kernel = load("k.hpp:operator*", {"k.hpp": source})
    assert kernel.likely_ops[0] == "multiply"
    assert symptoms(kernel, {"op": "multiply"}) == PLANTED


CLASS = """
    namespace evaluation { class Line {
        using Values = const long *;
        long sum = 0, last;
      public:
        Line(const Line &) = delete;
        Line(Values coefficients, int n) : last(n > 8), kept(coefficients), left(n) {}
        long at(long x) { while (left--) sum = (sum * x + kept[left]) % 257; return sum ^ last; }
        Values kept;
        long left;
    }; }
"""
STRUCT = """
    pub struct Evaluator { kept: Vec<u64>, last: u64 }
    impl Evaluator {
        pub fn new(kept: &[u64]) -> Option<Self> {
            Some(Self { kept: kept.to_vec(), last: (kept.len() > 8) as u64 })
        }
        pub fn at(&self, x: u64) -> u64 {
            self.kept.iter().rev().fold(0, |sum, c| (sum * x + c) % 257) ^ self.last
        }
    }
"""


@pytest.mark.parametrize(
    ("file", "source"),
    [("k.hpp", CLASS), pytest.param("k.rs", STRUCT, marks=needs_rust)],
    ids=["C++", "Rust"],
)
def test_an_object_is_made_from_the_first_arguments(load, file, source):
    assert symptoms(load(f"{file}:at", {file: source}), {"op": "evaluate", **M}) == PLANTED
