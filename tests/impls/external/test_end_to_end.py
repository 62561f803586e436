"""Users' kernels through the command line."""

import json
import shlex
from pathlib import Path

import pytest

from polycheck.cli.main import run
from polycheck.failures.witness import load_witness

pytestmark = pytest.mark.compiles

EXAMPLES = Path(__file__).parents[3] / "examples"
SUBMISSION = (EXAMPLES / "submission.cpp").read_text()
CONTRACT = "--mod 998244353 --max-len 40"


@pytest.fixture
def check(folder, monkeypatch):
    monkeypatch.chdir(folder)

    def check(target, source, flags=CONTRACT):
        (folder / target.partition(":")[0]).write_text(source)
        status = run(["check", target, *shlex.split(flags), "--effort", "quick", "--json", "report.json"])
        (result,) = json.loads((folder / "report.json").read_text())["results"]
        return status, result

    return check


def test_the_examples_pass(check):
    assert check("mul.cpp", SUBMISSION)[0] == 0
    library = (EXAMPLES / "shared_library.c").read_text()
    assert check("lib.c:convolve", library, "--mod 2^64 --max-len 40")[0] == 0


@pytest.mark.parametrize(
    ("old", "new", "flags", "most_values", "causes"),
    [
        ("CAPACITY = 1 << 20", "CAPACITY = 64", "", 66, {"size-limit", "memory-error", None}),
        ("1LL * x * y", "x * y", "", 4, {"product-overflow"}),
        ("1LL * x * y", "x * y", "--sanitize", 4, {"product-overflow"}),
        ("int length =", "while (n == 1) getchar();\nint length =", "--timeout 0.3", 2, {"edge-length"}),
    ],
    ids=["short buffer", "signed overflow", "sanitized overflow", "hang at length 1"],
)
def test_a_broken_submission_fails_with_a_small_witness(check, old, new, flags, most_values, causes):
    status, result = check("mul.cpp", SUBMISSION.replace(old, new), f"{CONTRACT} {flags}")
    assert (status, result["verdict"]) == (1, "fail")
    assert result["failures"][0]["cause"] in causes
    witness = Path(result["failures"][0]["witness"])
    a, b = load_witness(witness).args
    assert len(a) + len(b) <= most_values
    assert witness.with_suffix(".in").read_text().split() == list(map(str, [len(a), len(b), *a, *b]))
    assert len(witness.with_suffix(".ans").read_text().split()) == len(a) + len(b) - 1


def test_a_segfault_in_python_is_shrunk_and_replayed(check, capsys):
    source = """\
import ctypes
import numpy as np
def mul(a, b, mod):
    print(a, b)
    if len(a) > 4:
        ctypes.string_at(0)
    return np.convolve(np.array(a, object), np.array(b, object)) % mod
"""
    status, result = check("k.py:mul", source)
    witness = result["failures"][0]["witness"]
    assert (status, list(map(len, load_witness(witness).args))) == (1, [5, 1])
    printed = capsys.readouterr().out
    assert "SIGSEGV" in printed
    assert [line.split()[-1] for line in printed.splitlines() if 'File "' in line] == ["string_at", "mul"]
    assert run(["replay", witness]) == 1


def test_a_compile_error_exits_2(folder, capsys):
    (folder / "k.c").write_text("int main() { return oops; }")
    assert run(["check", str(folder / "k.c")]) == 2
    assert "oops" in capsys.readouterr().err
