"""Rust's own kinds of operand, in a crate whose other parts need a dependency that cannot be had."""

from subprocess import CompletedProcess

import pytest

from polycheck.base.errors import PolycheckError
from polycheck.impls.external.native.drivers.rust import cargo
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


@needs_rust
@pytest.mark.compiles
@pytest.mark.parametrize(("text", "fields"), [("src/mul.rs:mul", {}), ("src/mul.rs", {"call": "mul(a, b)"})])
def test_a_marker_that_a_macro_declares_in_a_crate_whose_toolchain_is_absent(load, monkeypatch, text, fields):
    monkeypatch.delenv("RUSTUP_TOOLCHAIN", raising=False)
    files = {
        "Cargo.toml": '[package]\nname = "field"\nedition = "2021"',
        "rust-toolchain.toml": '[toolchain]\nchannel = "homemade"',
        "src/lib.rs": """
            mod mul;
            pub trait NttPrime: Copy { const P: u64; }
            macro_rules! prime { ($name:ident, $p:expr) => {
                #[derive(Clone, Copy)] pub struct $name;
                impl crate::NttPrime for $name { const P: u64 = $p; }
            } }
            pub mod primes { prime!(Small, 17); prime!(Fermat, 257); prime!(Usual, 998_244_353); }
        """,
        "src/mul.rs": """
            #[derive(Clone, Copy)] pub struct Word<P>(u64, std::marker::PhantomData<P>);
            pub fn mul<P: crate::NttPrime>(a: &[Word<P>], b: &[Word<P>]) -> Vec<Word<P>> {
                let mut c = vec![Word((a.len() > 8) as u64, a[0].1); a.len() + b.len() - 1];
                for i in 0..a.len() {
                    for j in 0..b.len() { c[i + j].0 = (c[i + j].0 + a[i].0 * b[j].0) % P::P; }
                }
                c
            }
            macro_rules! operator { ($name:ident, $f:ident) => {
                impl<P: crate::NttPrime> std::ops::$name for Word<P> {
                    type Output = Self;
                    fn $f(self, other: Self) -> Self { Word((self.0 + P::P).$f(other.0) % P::P, self.1) }
                }
            } }
            operator!(Add, add); operator!(Sub, sub); operator!(Mul, mul);
        """,
    }
    assert symptoms(load(text, files, **fields), M) == [{None}, {None}, {"wrong"}]


def test_cargo_asks_the_network_once_and_only_for_what_it_lacks(tmp_path, monkeypatch):
    commands = []

    def refuse(command, _):
        commands.append(command)
        return CompletedProcess(command, 101, b"", b"error: not to be had offline")

    monkeypatch.setattr(cargo.shutil, "which", str)
    monkeypatch.setattr(cargo.toolchain, "run", refuse)
    (tmp_path / "Cargo.toml").write_text('[dependencies]\nfar = "1"')
    with pytest.raises(cargo.Unfetched, match="not to be had"):
        cargo.dependencies(tmp_path, "use far::Away;", tmp_path, ())
    assert [("--offline" in one, "--config=net.retry=0" in one) for one in commands] == [(1, 0), (0, 1)]


@needs_rust
@pytest.mark.compiles
def test_a_call_of_what_was_left_out_is_told_of_the_dependency(load):
    files = {
        "Cargo.toml": '[package]\nname = "k"\nedition = "2021"\n[dependencies]\nfar = { path = "absent" }',
        "src/lib.rs": "pub fn mul(a: &[i64], b: &[i64]) -> Vec<i64> { far::mul(a, b) }",
    }
    with pytest.raises(PolycheckError, match=r"cannot build what lib\.rs depends on"):
        symptoms(load("src/lib.rs", files, call="mul(a, b)"), {})


@needs_rust
@pytest.mark.compiles
def test_a_real_transform_in_place_may_insist_on_a_slice_of_n(load):
    source = """
        fn rfft(x: &mut [f64], n: usize) {
            assert_eq!(x.len(), n);
            let given = x.to_vec();
            for i in 0..n {
                let (k, phase) = if i == 1 { (n / 2, 0.0) } else { (i / 2, (i % 2) as f64 / 4.0) };
                let turn = |j: usize| (std::f64::consts::TAU * ((j * k % n) as f64 / n as f64 + phase)).cos();
                x[i] = (0..n).map(|j| given[j] * turn(j)).sum::<f64>() + given[n - 1] * (n / 16) as f64;
            }
        }
    """
    kernel = load("k.rs", {"k.rs": source}, call="rfft(x, n)")
    assert symptoms(kernel, {"op": "rdft"}) == [{None}, {None}, {"wrong"}]
