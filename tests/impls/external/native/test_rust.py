"""Rust's own kinds of operand, in a crate whose other parts need a dependency that cannot be had."""

import pytest

from polycheck.impls.external.native.drivers.rust.pruning import without
from tests.impls.external.native.test_signatures import M, kernel_of, needs_rust, symptoms


@needs_rust
@pytest.mark.compiles
@pytest.mark.parametrize(
    ("name", "options"),
    [("Poly::mul", M), ("Natural::mul", {"op": "multiply", "unsigned": True}), ("Ring::mul", M)],
)
def test_an_operand_or_an_object_of_the_crates_own_type(name, options):
    assert symptoms(kernel_of(f"types.rs:{name}"), options) == [{None}, {None}, {"wrong"}]


@pytest.mark.parametrize(
    ("code", "left"),
    [
        ("use a::{b, ^c::{d, e}, f};", "use a::{b, f};"),
        ("#[derive(Clone, ^Zeroize)] struct S;", "#[derive(Clone, )] struct S;"),
        ("#![no_std] #[^wasm] fn f() {} fn g() {}", "#![no_std] fn f() {} fn g() {}"),
        ("mod m { impl S { fn f(r: ^R) {} fn g() {} } }", "mod m { impl S { fn g() {} } }"),
        ("fn g() {} impl Random for S { fn f(r: ^R) {} }", "fn g() {}"),
        ("const A: [S; 1] = [S { x: ^y }]; fn g() {}", "fn g() {}"),
    ],
)
def test_the_least_is_left_out(code, left):
    text = code.replace("^", "")
    assert without(text, text, [(1, code.index("^") + 1)]).replace(" ", "") == left.replace(" ", "")


@needs_rust
@pytest.mark.compiles
def test_a_snippet_gets_the_one_that_it_builds_on_with_the_contracts_modulus(load):
    files = {
        "book/basics/word.rs": "const MOD: i64 = 7;\n#[derive(Clone, Copy)]\nstruct Word(i64);",
        "book/fft/mul.rs": """
            fn mul(a: &[Word], b: &[Word]) -> Vec<Word> {
                let mut c = vec![Word(0); a.len() + b.len() - 1];
                for i in 0..a.len() {
                    for j in 0..b.len() { c[i + j].0 = (c[i + j].0 + a[i].0 * b[j].0) % MOD; }
                }
                c
            }
        """,
    }
    assert symptoms(load("book/fft/mul.rs:mul", files), M) == [{None}] * 3
