import json

import pytest

import polycheck
from polycheck.proofs.tracing.compiling import NO_CLANG, find_clang
from tests.proofs.conftest import clang  # noqa: F401
from tests.proofs.kernels import PLAIN, PRODUCT, SMALL, WRONG

pytestmark = [pytest.mark.compiles, pytest.mark.usefixtures("clang")]

NTT = "ntt.c:ntt --op ntt --mod 998244353 --min-len 8 --max-len 8 --effort quick"
LAZY = "ntt.c:ntt --op ntt --mod 7681 --lengths 16 --unreduced --effort quick"
PROJECT = """
[tool.polycheck]
effort = "quick"
kernels.mine = { target = "ntt.c:ntt", op = "ntt", mod = 998244353, lengths = "8", prove = true }
"""


def words(text):
    return " ".join(text.split())


def test_a_proof_says_what_it_covers(polycheck_cli, folder):
    (folder / "ntt.c").write_text(SMALL.but(add="return x + y;", sub="return x - y;").source)
    ran = polycheck_cli(f"prove {LAZY} --range -100:100 --json out.json")
    assert (ran.code, ran.out.splitlines()[0]) == (0, "PROVEN  ntt.c:ntt  ntt mod 7681")
    (result,) = json.loads((folder / "out.json").read_text())["results"]
    (claim,) = result["claims"]
    assert (result["lengths"], result["not_proven"], result["miss_probability"]) == ([[16]], [], 0)
    widest = claim["widest_input_range"][1]
    assert f"holds for inputs in ±{widest}." in words(ran.out) and "this prover" in ran.out
    options = {"op": "ntt", "mod": 7681, "lengths": "16", "unreduced": True, "effort": "quick"}
    assert polycheck.prove("ntt.c:ntt", range=(-widest, widest), **options)
    assert not polycheck.prove("ntt.c:ntt", range=(-widest - 1, widest + 1), **options)


def test_the_one_wrong_input_is_found_and_replays(polycheck_cli, folder):
    (folder / "ntt.c").write_text(WRONG["one input"][0].source)
    ran = polycheck_cli(f"prove {NTT} --json -")
    (result,) = json.loads(ran.out)["results"]
    assert (ran.code, result["verdict"], result["location"][:6]) == (1, "refuted", "ntt.c:")
    assert "x = [5, 77, 1234567, 9, 1, 0, 31, 998244352]" in ran.err
    assert polycheck_cli(f"replay {result['failure']['witness']}").code == 1


def test_a_product_of_vectors_of_modints_is_proven(folder):
    (folder / "mul.cpp").write_text(PRODUCT)
    report = polycheck.prove("mul.cpp:multiply", mod=998244353, lengths="3,8")
    (result,) = report.results
    assert (bool(report), report.verdict, result.not_proven) == (True, "proven", ())
    assert result.lengths == ((3, 3), (3, 8), (8, 3), (8, 8))
    assert result.claims[0].output_range == (0, 998244352)


SCHOOLBOOK = """#include <stddef.h>
#include <stdint.h>
void mul(const uint32_t *a, size_t n, const uint32_t *b, size_t m, uint32_t *out) {
    for (size_t k = 0; k < n + m - 1; k++) {
        int64_t sum = 0;
        for (size_t i = 0; i < n; i++) sum += k - i < m ? (int64_t)a[i] * b[k - i] : 0;
        out[k] = (sum % 12289 + 12289 + (SLIP)) % 12289;
    }
}"""


@pytest.mark.parametrize(
    ("slip", "code"),
    [("0", 0), ("a == b && a[0] == 77", 1), ("n == 9 && k == 1", 1)],
)
def test_aliasing_and_the_lengths_left_out_are_not_forgotten(polycheck_cli, folder, slip, code):
    (folder / "mul.c").write_text(SCHOOLBOOK.replace("SLIP", slip))
    lengths = "--lengths 4" if "a ==" in slip else "--max-len 9"
    ran = polycheck_cli(f"prove mul.c:mul --op convolve --mod 12289 {lengths} --effort quick")
    assert ran.code == code
    if not code:
        assert "1, 2, 4, 8, 9, with operands of equal length" in words(ran.out)
        assert "Not proven: the contract's other lengths" in ran.out


def test_to_lose_a_proof_is_a_regression(polycheck_cli, folder, inner_pytest):
    (folder / "pyproject.toml").write_text(PROJECT)
    (folder / "ntt.c").write_text(PLAIN.source)
    test = "import polycheck\n@polycheck.parametrize_with_checks()\ndef test_it(check): check()"
    assert polycheck_cli("prove --save-baseline b.json").code == 0
    assert "No regression." in polycheck_cli("prove --baseline b.json").out
    assert " 1 passed" in inner_pytest(test, "-k", "proof").out
    assert "no longer proven at length 8" in polycheck_cli("prove --lengths 4 --baseline b.json").out
    (folder / "ntt.c").write_text(WRONG["assembly"][0].source)
    ran = polycheck_cli("prove --save-baseline weaker.json")
    assert (ran.code, "UNDECIDED" in ran.out, "ntt.c:11: this uses assembly" in ran.out) == (3, True, True)
    assert polycheck_cli("prove --baseline weaker.json").code == 0
    ran = polycheck_cli("prove --baseline b.json")
    assert (ran.code, "it was proven, and is now undecided" in ran.out) == (1, True)
    assert " 1 failed" in inner_pytest(test, "-k", "proof").out


def test_a_modulus_that_is_kept_is_not_proven_for_each_by_itself(polycheck_cli, folder):
    (folder / "mul.c").write_text(
        "void mul(const long *a, int n, const long *b, int m, long *out, long mod) {\n"
        "  static long kept; if (!kept) kept = mod; out[0] = a[0] * b[0] % kept; }"
    )
    assert polycheck_cli("prove mul.c:mul --op convolve --mod 17 --max-len 1").code == 0
    assert (
        polycheck_cli("prove mul.c:mul --op convolve --mod 17,19 --max-len 1 --effort quick --jobs 1").code
        == 1
    )


def test_the_high_half_of_a_wide_answer_is_not_dropped(folder):
    (folder / "mul.c").write_text(
        "void mul(const unsigned *a, int n, const unsigned *b, int m, unsigned __int128 *out) {\n"
        "  *out = 1ull * *a * *b % 998244353 + ((unsigned __int128)(*a == 123456789) << 64); }"
    )
    report = polycheck.prove("mul.c:mul", op="convolve", mod=998244353, max_len=1, effort="quick")
    assert not report and "more than 64 bits" in report.results[0].reason


def test_check_points_to_prove(polycheck_cli, folder):
    (folder / "ntt.c").write_text(PLAIN.source)
    assert "polycheck prove" in words(polycheck_cli(f"check {NTT} --jobs 1").out)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "prove = true"),
        ("ntt --op ntt --max-len 8", "takes a C or C++ function"),
        ("ntt.c:ntt --op ntt --mod 998244353 --max-len 2^20", "lower --max-len"),
        (f"{NTT} --inverse builtins:list", "as the inverse too"),
        (f"{NTT} --baseline ntt.c", "not a polycheck baseline"),
    ],
)
def test_wrong_usage_is_named(polycheck_cli, folder, arguments, message):
    (folder / "ntt.c").write_text(PLAIN.source)
    ran = polycheck_cli(f"prove {arguments}")
    assert (ran.code, message in ran.err) == (2, True)


def test_with_no_clang_it_says_how_to_get_one(polycheck_cli, folder, monkeypatch):
    (folder / "ntt.c").write_text(PLAIN.source)
    with monkeypatch.context() as bare:
        bare.setenv("PATH", "")
        bare.setattr("importlib.util.find_spec", lambda name: None)
        assert find_clang.__wrapped__() is None
    monkeypatch.setattr("polycheck.proofs.prover.find_clang", lambda: None)
    ran = polycheck_cli(f"prove {NTT}")
    assert (ran.code, NO_CLANG in ran.err, "polycheck[prove]" in ran.err) == (2, True, True)
