"""A known failure hides no new one, and baselines of the first release still compare."""

import json
import shutil
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest

import polycheck
from polycheck.checking.survey import CHECKS_VERSION
from polycheck.contract import Contract, Convention, build_contract
from polycheck.reports.baseline.promises import promises_less, terms

P = 998244353
FIXTURES = Path(__file__).parents[2] / "fixtures"
OVERFLOWING = """\
import os, numpy as np
NEW, last = {new}, 0
def mul(a, b):
    global last
    full = np.convolve(np.array(a, object), np.array(b, object))
    c = full % 2**64 % 998244353
    if NEW == 1 and last > len(c): c[0] = 1
    if NEW == 2 and max(full) >= 2**64: os.abort()
    last = len(c)
    return c
"""
FLAGS = f"k.py:mul --mod {P} --max-len 32 --jobs 1"


def flat(ran):
    return " ".join(ran.out.split())


@pytest.mark.parametrize("is_first_release", [False, True])
def test_a_new_cause_or_symptom_is_a_regression(polycheck_cli, is_first_release):
    Path("k.py").write_text(OVERFLOWING.format(new=0))
    if is_first_release:
        shutil.copy(FIXTURES / "first-release" / "overflow.json", "base.json")
    else:
        polycheck_cli(f"check {FLAGS} --effort quick --save-baseline base.json")
        assert json.loads(Path("base.json").read_text())["check"]["checks"] == CHECKS_VERSION
    rulings = ["known failure", "REGRESSION: new cause: stale-state", "REGRESSION: new symptom: crash"]
    for new, ruling in enumerate(rulings):
        Path("k.py").write_text(OVERFLOWING.format(new=new))
        ran = polycheck_cli(f"check {FLAGS} --baseline base.json")
        assert (ran.code, ruling in ran.out) == (min(new, 1), True), ran.out
        assert ("The checks have changed" in ran.out) == (is_first_release and new > 0)


def test_a_known_leak_hides_no_new_fault(polycheck_cli):
    source = OVERFLOWING.format(new=1)
    Path("k.py").write_text(source.replace("% 2**64 ", ""))
    polycheck_cli(f"check {FLAGS} --effort quick --save-baseline base.json")
    assert polycheck_cli(f"check {FLAGS} --baseline base.json").code == 0
    Path("k.py").write_text(source)
    assert "new cause: accumulator-overflow" in polycheck_cli(f"check {FLAGS} --baseline base.json").out


def test_a_known_hang_says_what_it_leaves_unseen(polycheck_cli):
    source = "def mul(a, b):\n time.sleep(99 * (len(a) > 1))\n return numpy.convolve(a, b)"
    Path("k.py").write_text(f"import time, numpy\n{source}")
    flags = "k.py:mul --range 0:1 --max-len 2 --timeout 0.2 --jobs 1"
    polycheck_cli(f"check {flags} --effort quick --save-baseline base.json")
    ran = polycheck_cli(f"check {flags} --baseline base.json")
    assert (ran.code, "known failure" in ran.out) == (3, True), ran.out
    assert "the known hang leaves part of the contract unseen" in ran.out


def test_a_known_failure_stays_known_under_a_wider_contract(no_workers):
    def mul(a, b):
        return np.convolve(a, b) + (len(a) == 3)

    polycheck.check(mul, max_len=8, effort="quick", save_baseline="base.json")
    report = polycheck.check(mul, max_len=32, baseline="base.json")
    assert (report.verdict, "widened" in str(report), "known failure" in str(report)) == ("pass", True, True)


@pytest.mark.parametrize(
    ("name", "flags"),
    [
        ("digits", "--preset luogu-p3803 --max-len 16"),
        ("values", "--preset lc-evaluate --max-len 8"),
        ("kem", "--preset ml-kem"),
        ("product", "--mod primes:2^16 --max-len 4"),
        ("two_places", "--range 0:9 --max-len 32"),
    ],
)
def test_an_unchanged_kernel_meets_its_baseline_of_the_first_release(name, flags, polycheck_cli):
    shutil.copytree(FIXTURES / "first-release", ".", dirs_exist_ok=True)
    ran = polycheck_cli(f"check kernels.py:{name} {flags} --baseline {name}.json --jobs 1")
    assert (ran.code, "No regression" in ran.out) == (0, True), ran.out


def test_a_fault_that_only_the_new_checks_find_is_not_blamed_on_a_change(polycheck_cli):
    shutil.copytree(FIXTURES / "first-release", ".", dirs_exist_ok=True)
    ran = polycheck_cli("check kernels.py:wrong_at_45 --baseline wrong_at_45.json --jobs 1")
    assert ran.code == 1
    assert "The checks have changed since this baseline was saved, and the kernel may not have" in flat(ran)


PRODUCT, NTT = {"max_len": 16}, {"op": "ntt", "mod": 17, "max_len": 16}
NARROWER = {
    "max_len": (PRODUCT, {"max_len": 8}),
    "min_len": (PRODUCT, {"min_len": 2}),
    "range": (PRODUCT, {"range": "0:9"}),
    "lengths": (PRODUCT | {"lengths": "even"}, {"lengths": "multiple:4", "min_len": 2}),
    "lengths, equal": (PRODUCT, {"lengths": "equal"}),
    "lengths, smooth": (PRODUCT | {"lengths": "smooth:5"}, {"lengths": "smooth:3"}),
    "query_range": ({"op": "lagrange", "mod": P}, {"query_range": "0:9"}),
    "node_range": ({"op": "lagrange", "mod": P}, {"node_range": "0:999"}),
    "inverse_range": (NTT, {"inverse_range": "0:3"}),
    "output_range": (NTT | {"output_range": "0:20"}, {"output_range": "0:40"}),
    "unreduced": (NTT, {"unreduced": True}),
    "tolerance": ({"op": "dft"}, {"tolerance": 1e-3}),
    "twiddles": ({"op": "dft"}, {"twiddles": "recurrence"}),
    "constant_term": ({"op": "series-sqrt", "mod": P}, {"constant_term": 1}),
    "top_nonzero": (PRODUCT, {"top_nonzero": True}),
    "terms": (PRODUCT | {"terms": "exact"}, {"terms": None}),
    "terms, at least": ({"op": "series-inv", "mod": P}, {"terms": "at-least"}),
    "unsigned": ({"op": "multiply"}, {"unsigned": True}),
    "vary": ({"op": "dft", "vary": "n,strides"}, {"vary": "n"}),
    "order": (NTT, {"order": "any"}),
    "any_root": (NTT, {"root": "any"}),
}
OTHER_MEANING = {
    "op": (NTT, {"op": "convolve"}),
    "mod": (NTT, {"mod": 97}),
    "wrap": (PRODUCT | {"lengths": "any"}, {"wrap": "cyclic"}),
    "dtype": (PRODUCT, {"dtype": "int32"}),
    "dims": (PRODUCT, {"dims": 2}),
    "mode": (PRODUCT, {"mode": "valid"}),
    "correlate": (PRODUCT, {"correlate": True}),
    "first_node": ({"op": "lagrange-consecutive", "mod": P}, {"first_node": 1}),
    "round_trip_scale": (NTT, {"round_trip_scale": "n"}),
    "input_order": (NTT, {"input_order": "bit-reversed"}),
}
# These are compared as the conventions that the two runs found.
INFERRED = {"coefficients", "sign", "scale", "root", "negacyclic", "block", "coset", "packing", "learnt"}


@pytest.mark.parametrize("name", [*NARROWER, *OTHER_MEANING])
def test_each_field_takes_part_in_narrowing(name):
    options, change = (NARROWER | OTHER_MEANING)[name]
    wide, narrow = build_contract(**options), build_contract(**options | change)
    assert promises_less(wide, narrow) and not promises_less(wide, replace(wide))
    assert promises_less(narrow, wide) == (name in OTHER_MEANING)
    assert (wide.title(), terms(wide)) != (narrow.title(), terms(narrow))


def test_no_field_is_left_out():
    names = {field.name for kind in (Contract, Convention) for field in fields(kind)} - {"convention"}
    assert names - {*NARROWER, *OTHER_MEANING, *INFERRED} == set()
