"""Each way of calling passes a right kernel, and catches the fault planted in it past length 8."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from polycheck.base.errors import PolycheckError
from polycheck.base.vectors import as_vector
from polycheck.contract import Contract
from polycheck.contract.options import build_contract
from polycheck.impls.external.resolve import resolve
from polycheck.impls.runner import Limits
from polycheck.impls.target import Target
from polycheck.properties.live import LiveKernel
from polycheck.properties.operations import OPERATIONS

pytestmark = pytest.mark.compiles

KERNELS = Path(__file__).with_name("kernels")
needs_rust = pytest.mark.skipif(not shutil.which("rustc"), reason="needs rustc")
M, WIDE, DFT = {"mod": 257}, {"mod": 2**89 - 1}, {"op": "dft"}
PLAN = "plan *p = make_plan(n); execute(p, x, out); free(p)"


def kernel_of(text, **fields):
    return resolve(Target(text, folder=KERNELS, **fields))


def call_of(contract, n, inverse=False):
    rng, signature = np.random.default_rng(n), contract.signature
    shapes = ((n, 4),) * (contract.dims > 1)

    def operand():
        if contract.op == "multiply":
            return as_vector([7 ** (3 * n)])
        if contract.mod == WIDE["mod"]:
            return as_vector([pow(7, 50 + int(k), contract.mod) for k in rng.permutation(n)])
        values = rng.permutation(200)[: n * 4 ** len(shapes)] % ((contract.mod or 257) - 1) + 1
        return (values + 1j * values[::-1] if contract.op == "dft" else values).astype(
            contract.dtype if contract.domain == "float" else np.int64
        )

    args = [*(operand() for _ in signature.vectors), *[5] * bool(signature.query)]
    return contract.call(*args, inverse=inverse, shapes=shapes)


def symptoms(kernel, options, lengths=(4, 8, 16)):
    suggested = kernel.under([Contract(options.get("op", "convolve"), 1)]).suggested
    contract = build_contract(
        **{"max_len": 256 if options.get("op") == "multiply" else 16, **suggested, **options}
    )
    with LiveKernel(kernel.under([contract]).open(Limits())) as live:
        contract = OPERATIONS[contract.op].inferred(live, contract)
        directions = [False, True][: 1 + (kernel.has_inverse and contract.op == "dft")]
        return [
            {live.attempt(call_of(contract, n, way), contract).symptom for way in directions} for n in lengths
        ]


@pytest.mark.parametrize(
    ("text", "options", "fields"),
    [
        ("plain.c:out_first", {}, {}),
        ("plain.c:allocating", {}, {}),
        ("plain.c:padded", M, {}),
        ("plain.c:one_length", {}, {}),
        ("plain.c:c99", DFT, {}),
        ("plain.c:pairs", DFT, {}),
        ("plain.c:split", DFT, {}),
        ("plain.c", DFT, {"call": "split(re, im, n)"}),
        ("plain.c:interleaved", DFT, {}),
        ("plain.c:structs", DFT, {}),
        ("plain.c:real_input", {"op": "rdft"}, {}),
        ("plain.c:rooted", {"op": "ntt", **M}, {}),
        ("plain.c:one_based", {"op": "lagrange", **M}, {}),
        ("plain.c:plane", {"dims": 2, **DFT}, {}),
        ("plain.c:global_length", DFT, {"setup": "limit = n"}),
        ("plain.c", DFT, {"call": PLAN}),
        ("plain.c:needs_tables", {}, {"setup": "int one = 1; init_tables(one)"}),
        ("plain.c:horner", {"op": "evaluate", **M}, {}),
        ("plain.c", {"op": "evaluate", **M}, {"call": "horner(coefficients, n - 1, x)"}),
        ("plain.c:wide_product", WIDE, {}),
        ("fields.hpp:horner", {"op": "evaluate", **WIDE}, {}),
        pytest.param("kernels.rs:horner", {"op": "evaluate", **WIDE}, {}, marks=needs_rust),
        ("library.hpp:lib::mul<mint>", M, {}),
        ("library.hpp:mul_mod", M, {}),
        ("library.hpp:Series::inv", {"op": "series-inv", **M}, {}),
        ("library.hpp", {"op": "series-inv", **M}, {"call": "lib::Series<mint>(a.begin(), a.end()).inv(n)"}),
        ("library.hpp:engine.grow", M, {"setup": "Engine engine;"}),
        ("library.hpp:through", {"op": "lagrange", **M}, {}),
        ("library.hpp:Kept::operator*", {}, {}),
        ("library.hpp:spans", {}, {}),
        ("library.hpp:fft<Point *>", DFT, {}),
        ("library.hpp:lambda", DFT, {}),
        ("contest.cpp:operator*", M, {}),
        ("contest.cpp:exported", M, {}),
        ("contest.cpp:times", {"op": "multiply", "unsigned": True}, {}),
        pytest.param("kernels.rs:product", {}, {}, marks=needs_rust),
        pytest.param("kernels.rs:fft", DFT, {}, marks=needs_rust),
        pytest.param("kernels.rs", M, {"call": "inner::reduced(a, b, mod)"}, marks=needs_rust),
    ],
    ids=lambda value: value if isinstance(value, str) else "-".join(value),
)
def test_a_way_of_calling(text, options, fields):
    assert symptoms(kernel_of(text, **fields), options) == [{None}, {None}, {"wrong"}]


@pytest.mark.skipif(not shutil.which("clang++"), reason="needs Clang")
@pytest.mark.parametrize(
    ("text", "options"), [("plain.c:c99", DFT), ("plain.c:structs", DFT), ("library.hpp:Engine::grow", M)]
)
def test_with_clang(text, options, monkeypatch):
    monkeypatch.setenv("CC", "clang")
    monkeypatch.setenv("CXX", "clang++")
    assert symptoms(kernel_of(text), options) == [{None}, {None}, {"wrong"}]


@pytest.mark.parametrize(
    ("name", "mod", "length"),
    [("in_place", 17, 2), ("narrow", 17, 2), ("wrapped", 257, 16), ("own_length", 257, 16)],
)
def test_the_element_type_and_length_come_from_the_signature(name, mod, length):
    kernel = kernel_of(f"plain.c:{name}")
    lengths = {"min_len": length, "max_len": length}
    assert kernel.under([Contract("ntt", 1)]).suggested == {"dtype": "int16"} | (
        lengths if name != "narrow" else {}
    )
    assert symptoms(kernel, {"op": "ntt", "mod": mod, **lengths}, [length]) == [{None}]
    contract = build_contract(op="ntt", mod=mod, **lengths)
    with LiveKernel(kernel.under([contract]).open(Limits())) as live:
        contract = OPERATIONS["ntt"].inferred(live, contract)
        assert live.attempt(contract.call(np.full(length, mod - 1)), contract).symptom == "wrong"
    with pytest.raises(PolycheckError, match="int16_t, which cannot hold"):
        kernel.under([build_contract(op="ntt", mod=65537, **lengths)]).open(Limits())


def test_a_series_is_asked_for_more_terms_than_it_is_given():
    kernel, contract = kernel_of("library.hpp:Series::inv"), build_contract(op="series-inv", vary="n", **M)
    assert kernel.variations(contract) == {"n": "deg"}
    with kernel.under([contract]).open(Limits()) as runner:
        assert runner.run(contract.call(np.array([1, 255]), size=(4,))).value.tolist() == [1, 2, 4, 8]


def test_an_output_that_is_cleared_but_for_one_end_fails():
    assert symptoms(kernel_of("plain.c:short_clear"), {}, [4]) == [{"wrong"}]


def test_a_product_that_carries_is_of_integers_as_long_as_it_can_count():
    kernel = kernel_of("plain.c:mul_words")
    assert (kernel.likely_ops[0], kernel.suggested) == ("multiply", {"unsigned": True, "max_len": 63 * 32})


def test_what_a_signature_says():
    rooted, flagged, plain = (kernel_of(f"plain.c:{name}") for name in ("rooted", "c99", "no_clear"))
    assert (rooted.likely_ops[0], rooted.needs_modulus, rooted.has_inverse) == ("ntt", True, False)
    assert (flagged.likely_ops[0], flagged.takes_modulus, flagged.has_inverse) == ("dft", False, True)
    assert (plain.likely_ops[0], plain.takes_modulus) == ("convolve", False)


@pytest.mark.parametrize(("name", "is_noted"), [("no_clear", True), ("out_first", False)])
def test_an_output_that_must_start_as_zeros_is_noted(name, is_noted):
    with kernel_of(f"plain.c:{name}").under([build_contract()]).open(Limits()) as runner:
        assert any("`out` to start as zeros" in note for note in runner.notes) == is_noted


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("execute", DFT, r"(?s)void execute\(const plan \*p, .*--call 'execute\(<p>, x, out\)"),
        ("factored", DFT, r"--call 'factored\(x, n, <n1>, <n2>\)"),
        ("checksum", {}, r"(?s)no way of calling it that was tried.*void checksum\(int \*a.*--call"),
        ("needs_tables", {}, "It seems to read scale, which only init_tables sets; do that in --setup"),
        ("global_length", DFT, "is told no length"),
        ("out_first", DFT, "its parameters do not fit dft"),
        ("structs", DFT, "takes float32, which cannot hold complex128 values; pass --dtype complex64"),
        ("out_frist", {}, "did you mean .?out_first"),
    ],
)
def test_a_mismatch_is_refused_and_not_blamed(name, options, message):
    with pytest.raises(PolycheckError, match=message):
        kernel_of(f"plain.c:{name}").under([build_contract(**options)]).open(Limits())


@needs_rust
def test_a_panic_names_its_line():
    contract = build_contract()
    with kernel_of("kernels.rs:short").under([contract]).open(Limits()) as runner:
        mishap = runner.run(call_of(contract, 2)).mishap
    assert (mishap.summary[:29], mishap.location) == ("panicked: index out of bounds", "kernels.rs:38")


@pytest.mark.parametrize(("name", "symptom"), [("consuming", None), ("squaring", "wrong")])
def test_only_constant_operands_are_passed_as_one_object(name, symptom):
    contract, operand = build_contract(), np.array([1, 2])
    with LiveKernel(kernel_of(f"library.hpp:{name}").under([contract]).open(Limits())) as live:
        assert live.attempt(contract.call(operand, operand, aliased=True), contract).symptom == symptom


def test_a_big_integer_class_that_has_no_negatives_still_loads(tmp_path):
    (tmp_path / "natural.hpp").write_text(
        """#include <cassert>
#include <ostream>
#include <string>
struct Natural {
    unsigned long long n;
    Natural(int n = 0) : n(n) {}
    Natural(std::string digits) : n(std::stoull(digits)) {}
    Natural operator-(Natural other) const { assert(n >= other.n); return int(n - other.n); }
    Natural operator*(Natural other) const { return std::to_string(n * other.n); }
};
std::ostream &operator<<(std::ostream &out, Natural x) { return out << x.n; }
"""
    )
    assert resolve(Target("natural.hpp:Natural::operator*", folder=tmp_path)).likely_ops == ("multiply",)
