import numpy as np
import pytest

import polycheck
from polycheck.contract import build_contract
from polycheck.impls.external.programs.fitting import Fitter
from polycheck.impls.external.programs.layout_table import WORDS, layout_named
from polycheck.impls.external.programs.layouts import has_prose
from polycheck.impls.external.programs.probes import model_call, probes_like
from polycheck.impls.external.programs.prose import coefficients, last_numbers
from polycheck.impls.external.programs.spawning.spawner import Run

TALKER = r"""
#include <stdio.h>
long long a[99], b[99], c[199];
int main(void) {
    int n, m;
    printf("== Lab 3 ==\nEnter the 2 lengths: ");
    scanf("%d %d", &n, &m);
    for (int i = 0; i < n; i++) printf("a[%d] = ", i), scanf("%lld", a + i);
    for (int i = 0; i < m; i++) printf("coefficient %d of b: ", i), scanf("%lld", b + i);
    for (int i = 0; i < n; i++)
        for (int j = 0; j < m; j++)
            c[i + j] += FAULT && n == 3 && m == 2 && i + j == 3 ? 0 : a[i] * b[j];
    n += m - 1;
    printf("The product is ");
    ENDING;
}
"""
ENDINGS = {
    "answer-last": r'for (int i = 0; i < n; i++) printf("c[%d] = %lld\n", i, c[i])',
    "answer-next-to-last": 'for (int i = 0; i < n; i++) printf("%lld, ", c[i]); printf("in 0.02 s")',
    "answer-terms": 'for (int i = n; i--; ) if (c[i]) printf("%+lldx^%d ", c[i], i)',
    "answer-terms-down": 'for (int i = 0; i < n; i++) if (c[i]) printf("+ %lld*x^%d ", c[i], n - 1 - i)',
}


@pytest.mark.parametrize(
    ("text", "count", "numbers"),
    [
        ("Enter x[0]: Enter y1: value at 2.5 is -3.25e-2.", 1, "-3.25e-2"),
        ("f(2.5) = 7", 2, "7"),
        ("Answer - 5", 1, "5"),
        ("------\n5 -6\n-7", 3, "5 -6 -7"),
        ("X[0] = 1.0 + 2.0i\nX[1] = -1.0 - 2.0 j\nX(2): 0.5 + -1j", 6, "1.0 2.0 -1.0 -2.0 0.5 -1"),
        ("0: 1 - j2\n", 2, "1 -2"),
        ("n = 3\n[(10+0j), 2j, (-2-2j)]", 6, "10 0 0 2 -2 -2"),
        ("out: [10.+0.j -2.+2.j]", 4, "10. 0. -2. 2."),
        ("y = (1,-2) (3,4)", 4, "1 -2 3 4"),
        ("got [np.float64(3.5), np.int64(-4)]", 2, "3.5 -4"),
        ("the 2nd is 3/4, the last is -nan; no information", 2, "3/4 -nan"),
        ("5 + 0x^1 - 10x^2", 3, "5 0 -10"),
        ("nothing", 2, ""),
    ],
)
def test_the_last_numbers_are_read_past_labels(text, count, numbers):
    assert last_numbers(text.encode(), count).decode() == numbers


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("Enter x^2: Product is 3x^2 - x + 1\n", "1 -1 3"),
        ("P(x) = -x^2", "0 0 -1"),
        ("4 5\n(-2.5)*x**2 + -1e-3x", "0 -1e-3 -2.5"),
        ("Result:", "0 0 0"),
        ("x^4", "0 0 0 0 1"),
    ],
)
def test_a_polynomial_is_read_by_its_powers(text, numbers):
    assert coefficients(text.encode(), 3, is_falling=False).decode() == numbers
    assert coefficients(text.encode(), 3, is_falling=True).decode().split() == numbers.split()[::-1]


def test_bare_numbers_are_no_polynomial():
    with pytest.raises(ValueError, match="two terms of degree 0"):
        coefficients(b"Product: 1 2", 2, is_falling=False)


def test_wrong_numbers_are_not_prose():
    assert not any(map(has_prose, [b"1 -nan inf 2e5", b"Case #1: (1,2) 3/4"]))
    assert has_prose(b"n: 1")


def test_every_word_for_prose_is_tried():
    assert set(ENDINGS) == {word for word in WORDS if layout_named(word).has_prose}


def checked(tmp_path, word, fault=0, **options):
    source = tmp_path / "lab.c"
    source.write_text(TALKER.replace("ENDING", ENDINGS[word]).replace("FAULT", str(fault)))
    return polycheck.check(str(source), max_len=5, effort="quick", **options).results[0]


@pytest.mark.compiles
@pytest.mark.parametrize("word", ENDINGS)
def test_a_program_that_prompts_passes(tmp_path, word):
    result = checked(tmp_path, word)
    assert result.verdict == "pass"
    assert any(f"--io {word} (" in note for note in result.notes)


@pytest.mark.compiles
@pytest.mark.parametrize("word", ["answer-next-to-last", "answer-terms"])
def test_a_fault_is_found_behind_the_text(tmp_path, word):
    (failure, *_) = checked(tmp_path, word, fault=1, op="convolve", range=(-9, 9)).failures
    assert failure.summary.startswith("output[3] is 0")


@pytest.mark.compiles
@pytest.mark.parametrize("options", [{"preset": "lc-convolution-mod"}, {"io": "lengths", "op": "convolve"}])
def test_text_stays_a_fault_where_the_layout_is_known(tmp_path, options):
    (failure, *_) = checked(tmp_path, "answer-last", **options).failures
    assert "which is not a number" in failure.summary


def test_a_program_that_reads_a_line_for_each_number_gets_that_layout():
    def trial(call, text, patience):
        lines = iter(text.decode().splitlines())
        try:
            sizes = [int(next(lines)) for _ in "nm"]
            a, b = ([int(next(lines)) for _ in range(size)] for size in sizes)
        except (ValueError, StopIteration):
            return Run(1, b"Enter n: ", 0.0)
        return Run(0, f"Enter n: The product is {np.convolve(a, b).tolist()}".encode(), 0.0)

    probes = probes_like(model_call(contract := build_contract()), contract)
    found = Fitter("k", probes, trial, True).infer()
    assert (str(found.layout), found.is_confirmed) == ("one-per-line,answer-last", True)


@pytest.mark.parametrize(("right_calls", "is_right"), [(1, False), (3, True)])
def test_one_right_answer_in_prose_does_not_settle_the_operation(right_calls, is_right):
    probes = probes_like(model_call(contract := build_contract()), contract)

    def trial(call, text, patience):
        slip = all(call is not probe.call for probe in probes[:right_calls])
        return Run(0, f"y = {(np.convolve(*call.args) + slip).tolist()}".encode(), 0.0)

    assert Fitter("k", probes, trial, True).is_right_in([layout_named(None)]) == is_right
