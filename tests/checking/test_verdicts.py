import json
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import polycheck
from polycheck.api.check import as_kernel
from polycheck.checking.engine import tasks_for
from polycheck.checking.run import run_tasks
from polycheck.checking.settings import Settings
from polycheck.properties.operations.convolve import Convolve
from polycheck.reports.check_data import results_json, results_junit
from polycheck.workers.executor import Workers

P = 998244353
pytestmark = pytest.mark.usefixtures("no_workers")


def check(function, **options):
    return polycheck.check(function, effort="quick", **options)


def coverage_of(report):
    document = json.loads(results_json(report._whole.results, "quick", 0, None))
    return document["results"][0]["coverage"][0]


def judging(monkeypatch, change):
    judge = Convolve.judge
    monkeypatch.setattr(
        Convolve,
        "judge",
        lambda self, value, call, under: replace(judge(self, value, call, under), **change(call)),
    )


def test_cases_that_could_not_fail_are_not_counted(monkeypatch):
    options = {"dtype": "float64", "max_len": 16}
    whole = coverage_of(check(np.convolve, **options))
    judging(monkeypatch, lambda call: {"is_vacuous": call.length == 7})
    report = check(np.convolve, **options)
    covered = coverage_of(report)
    assert (report.verdict, "no answer could have failed" in str(report)) == ("pass", True)
    assert whole["unjudged"] < covered["unjudged"] and covered["cases"] < whole["cases"]


def test_a_size_class_with_nothing_judged_is_inconclusive(monkeypatch):
    judging(monkeypatch, lambda call: {"is_vacuous": call.length > 8})
    report = check(np.convolve, dtype="float64", max_len=16)
    assert (report.verdict, coverage_of(report)["lengths"]) == ("inconclusive", [1, 8])
    assert "..16 the error bound is so wide" in report.results[0].notes[-1]


def test_a_law_that_could_not_break_is_not_said_to_hold(monkeypatch):
    judging(monkeypatch, lambda call: {"is_vacuous": True})
    covered = coverage_of(check(np.convolve, dtype="float64", max_len=4))
    assert (covered["cases"], "pass" in covered["properties"].values()) == (0, False)


def test_an_interpolator_that_gives_only_nan_does_not_pass():
    options = {"op": "interpolate", "dtype": "float64", "min_len": 28, "max_len": 32}
    assert check(lambda xs, ys: np.full(len(xs), np.nan), **options).verdict != "pass"


def test_a_pass_says_how_many_lengths_were_run():
    seen = set()
    report = check(
        lambda a, b: seen.update((len(a), len(b))) or np.convolve(a, b), range=(0, 9), max_len=3000
    )
    run = int(re.search(r"at (\d+) of the 3000 allowed lengths", " ".join(str(report).split()))[1])
    assert 64 <= run <= len(seen) < 3000
    assert (coverage_of(report)["lengths_run"], coverage_of(report)["lengths_allowed"]) == (run, 3000)
    assert "at all 4 allowed lengths" in " ".join(str(check(np.convolve, max_len=4)).split())


def test_figures_are_given_at_their_worst(monkeypatch):
    judging(monkeypatch, lambda call: {"figures": {"lsb": call.length, "snr_db": 90 - call.length}})
    report = check(np.convolve, max_len=4)
    assert coverage_of(report)["figures"] == {"lsb": 4, "snr_db": 86}
    assert "4 LSB; a signal-to-noise ratio of 86.0 dB" in str(report)


def power_with_two_faults(a, k):
    """0^0 gives 0, and zeros * k wraps at 2^64."""
    n, zeros = len(a), next((i for i, value in enumerate(a) if value), len(a))
    shift = zeros * k % 2**64
    if zeros == n or shift >= n:
        return [0] * n
    size = n - shift
    base, result = np.array(a[zeros:][:size], object), np.ones(1, object)
    while k:
        if k & 1:
            result = np.convolve(result, base)[:size] % P
        base, k = np.convolve(base, base)[:size] % P, k // 2
    return [0] * shift + list(result) + [0] * (size - len(result))


def test_both_faults_of_a_power_are_reported():
    report = polycheck.check(power_with_two_faults, preset="lc-series-pow", max_len=40)
    (zero, k), (shifted, huge) = (failure.args for failure in report.failures)
    assert (zero, k) == ([0], 0)
    assert next(i for i, value in enumerate(shifted) if value) * huge >= 2**64


def test_a_second_fault_is_reported_though_no_cause_is_known():
    def two(a, b):
        c = np.convolve(a, b)
        c[0] += len(a) == 3
        return c[::-1] if min(len(a), len(b)) > 20 else c

    first, second = check(two, range=(0, 9), max_len=32).failures
    assert (len(first.args[0]), min(map(len, second.args))) == (3, 21)


@pytest.mark.parametrize(
    "is_wrong", [lambda a, b: len(a) == 3, lambda a, b: len(a) % 5 == 0, lambda a, b: 7 in list(b)]
)
def test_one_fault_is_reported_once(is_wrong):
    assert len(check(lambda a, b: np.convolve(a, b) + is_wrong(a, b), range=(0, 9), max_len=32).failures) == 1


def test_laws_are_tried_outside_the_class_of_a_fault():
    covered = coverage_of(check(lambda a, b: np.convolve(a, b) + (len(a) == 1), range=(0, 9), max_len=32))
    assert (covered["properties"]["matches-oracle"], covered["properties"]["commutative"]) == ("fail", "pass")


def test_the_first_failure_is_told_before_the_run_goes_on():
    calls, told = [], []
    kernel = as_kernel(lambda a, b: calls.append(0) or np.convolve(a, b) + (len(a) == 1), {"max_len": 32})
    run_tasks(tasks_for([kernel], Settings("quick")), Workers(), alarm=lambda *_: told.append(len(calls)))
    assert len(told) == 3 and told[0] < told[1] < told[2] < len(calls)  # Shrunk, studied, and hinted.


def test_a_failure_is_printed_once_and_before_anything_heavy_is_loaded(folder):
    Path("k.py").write_text("import numpy\ndef mul(a, b): return abs(numpy.convolve(a, b))")
    script = """if True:
        import sys, click
        from polycheck.cli.main import run
        echo = click.echo
        def watched(text, **options):
            click.echo = echo
            print(sorted({"hypothesis", "numba", "sympy", "rich", "tabulate"} & set(sys.modules)))
            echo(text, **options)
        click.echo = watched
        run(["check", "k.py:mul", "--max-len", "8", "--effort", "quick"])
    """
    out = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert out.startswith("[]\nFAIL  k.py:mul")
    assert (out.count("FAIL"), out.count("expected -1"), out.count("Replay")) == (1, 1, 1)


@pytest.mark.parametrize("target", ["schoolbook", "numpy:correlate"])
def test_a_case_shows_the_arguments_that_were_read(target, polycheck_cli):
    Path("case.txt").write_text(f"a = [1, 2, 3]\nb = {list(range(500))}\n")
    out = polycheck_cli(f"check {target} --op convolve --case case.txt").out
    assert out.startswith(
        "Read from the case file:\n  a = [1, 2, 3]\n  b = [0, 1, 2, 3, ..., 498, 499]  # 500"
    )


def test_junit_is_well_formed_and_fits_the_schema_of_jenkins():
    def raising(a, b):
        raise ValueError("\ufffe\uffff\x00")

    root = ElementTree.fromstring(
        results_junit(check(raising, max_len=4)._whole.results, ["\uffff"]).encode()
    )
    assert "skipped" not in root.attrib and "skipped" in root[0].attrib
    assert "ValueError" in root.find(".//failure").get("message")


def test_a_witness_stored_under_other_flags_raises_no_false_alarm():
    def same(a, b):
        return np.convolve(a, b, "same")

    assert [check(same, max_len=8, mode=mode).verdict for mode in ("full", "same")] == ["fail", "pass"]


def test_an_error_whose_square_overflows_is_a_failure_like_any_other(no_workers):
    def garbage(x):
        return np.fft.fft(x) + 1e290 * (len(x) == 4)

    assert polycheck.check(garbage, op="dft", max_len=8, effort="quick").verdict == "fail"


def test_a_product_that_changes_its_arguments_is_not_claimed_right_on_one_object(no_workers):
    def clears(a, b):
        answer = np.convolve(a, b)
        a.clear()
        return answer

    (result,) = polycheck.check(clears, op="convolve", max_len=2, effort="quick").results
    assert result.verdict == "pass"
    assert any("not judged on one object given as both operands" in note for note in result.notes)
