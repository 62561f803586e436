"""Restricted inputs, parts of products and orders of coefficients: each passes when stated, and only then."""

import numpy as np
import pytest
from scipy import signal

import polycheck
from polycheck import oracles
from polycheck.contract import build_contract
from polycheck.oracles import series
from polycheck.properties.conventions import usual_convention
from polycheck.properties.inputs import EFFORTS
from polycheck.properties.operations import OPERATIONS
from polycheck.properties.schedule import calls_of, directed_cases
from tests.properties.verdicts import fails

P = 998244353
SHORT = {"effort": "quick", "max_len": 12}
pytestmark = pytest.mark.usefixtures("no_workers")


def checked(function, **options):
    return polycheck.check(function, **SHORT | options)


def passes(function, **options):
    report = checked(function, **options)
    assert report.verdict == "pass", str(report)
    return str(report)


def monic_first(coefficients, points):
    lead = int(coefficients[-1])
    monic = [int(c) * pow(lead, -1, P) for c in coefficients]
    return [int(value) * lead % P for value in oracles.evaluate(monic, points, P)]


def root_from_one(a):
    return series.series_sqrt([1, *a[1:]], P)


def from_node_one(ys, k):
    return oracles.lagrange(range(1, len(ys) + 1), ys, k, P)


def small_nodes_only(xs, ys, k):
    return oracles.lagrange([x % 256 for x in xs], ys, k, P)


def only(rule):
    def product(a, b):
        assert rule(len(a), len(b))
        return np.convolve(a, b)

    return product


RESTRICTED = [
    (monic_first, {"op": "evaluate", "mod": P}, {"top_nonzero": True}),
    (root_from_one, {"op": "series-sqrt", "mod": P}, {"constant_term": 1}),
    (from_node_one, {"op": "lagrange-consecutive", "mod": P}, {"first_node": 1}),
    (lambda ys, c, m: oracles.shift(ys, c - 5, m, P), {"op": "shift", "mod": P}, {"first_node": 5}),
    (small_nodes_only, {"op": "lagrange", "mod": P}, {"node_range": "0:255"}),
    (only(lambda n, m: n == m), {}, {"lengths": "equal"}),
    (only(lambda n, m: n % 2 == m % 2 == 0), {}, {"lengths": "even"}),
    (only(lambda n, m: {n, m} <= {3, 10}), {}, {"lengths": "3,10"}),
    (only(lambda n, m: n % 7 and m % 7), {}, {"lengths": "smooth:3,multiple:3"}),
    (
        lambda a: series.series_inv(a[::-1], P)[::-1],
        {"op": "series-inv", "mod": P},
        {"coefficients": "highest-first"},
    ),
    (lambda a, b: np.correlate(a, b, "full"), {}, {"correlate": True}),
    (lambda a, b: np.convolve(a, b, "valid"), {}, {"mode": "valid"}),
]


@pytest.mark.parametrize(
    ("function", "options", "stated"), RESTRICTED, ids=[str(row[2]) for row in RESTRICTED]
)
def test_it_passes_only_with_the_restriction(function, options, stated):
    passes(function, **options, **stated)
    assert fails(function, **SHORT | options)


@pytest.mark.parametrize("options", [row[1] | row[2] for row in RESTRICTED], ids=str)
def test_a_restriction_costs_no_family(options):
    contract = usual_convention(build_contract(max_len=12, **options))
    made = {case.family for case, _ in calls_of(directed_cases(contract, EFFORTS["quick"], 0), contract, 0)}
    lost = set(OPERATIONS[contract.op].families(contract)) - made
    assert not {name for name in lost if not name.startswith("query-")}


def test_library_checkers_evaluation_may_divide_by_the_top_coefficient():
    passes(monic_first, preset="lc-evaluate")


def test_unreduced_outputs_are_held_to_their_range():
    def lazy(a, b):
        return np.array(oracles.convolve(a, b, 17)) - 17

    passes(lazy, mod=17, output_range="-17:16")
    (failure, *_) = checked(lazy, mod=17, output_range="-16:16").failures
    assert "is -17, outside the output range -16..16" in str(failure)


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (lambda a, b: np.polymul(a, b), {}),
        (
            lambda c, at: [int(np.polyval(np.array(c, object), int(x))) for x in at],
            {"op": "evaluate", "max_len": 6},
        ),
        (lambda c, at: np.polyval(c, at), {"op": "evaluate", "dtype": "complex64"}),
        (lambda xs, ys: np.linalg.solve(np.vander(xs), ys), {"op": "interpolate", "dtype": "float64"}),
    ],
)
def test_highest_first_is_inferred_and_printed(function, options):
    assert "--coefficients highest-first" in passes(function, **options)
    assert fails(function, coefficients="lowest-first", **SHORT | options)


@pytest.mark.parametrize(
    "function",
    [
        lambda a, b: np.trim_zeros(np.convolve(a, b)),
        lambda a, b: [0, *np.convolve(a, b)],
        lambda a, b: np.convolve(a, b)[:-1],
        lambda a, b: np.polymul(a, b)[: 20 - 1],
    ],
)
def test_no_order_excuses_a_wrong_length(function):
    assert fails(function, **SHORT)


@pytest.mark.parametrize(
    ("function", "options", "mode"),
    [
        (lambda a, b: np.convolve(a, b, "same"), {}, "same-longest"),
        (lambda a, b: np.correlate(a, b, "same"), {"correlate": True, "dtype": "complex128"}, "same-longest"),
        (lambda a, b: signal.convolve(a, b, "same"), {}, "same-first"),
        (lambda a, b: signal.correlate(a, b, "same"), {"correlate": True}, "same-first"),
        (lambda a, b: signal.convolve2d(a, b, "same"), {"dims": 2}, "same-first"),
        (lambda a, b: signal.correlate2d(a, b, "same"), {"dims": 2, "correlate": True}, "same-late"),
    ],
)
def test_the_kind_of_same_is_inferred(function, options, mode):
    assert f"--mode {mode}" in passes(function, mode="same", **options)


def test_a_late_centre_must_be_stated():
    def late(a, b):
        return np.convolve(a, b)[len(b) // 2 :][: len(a)]

    passes(late, mode="same-late")
    assert fails(late, mode="same", **SHORT)


def barycentric(weight_type):
    def value(xs, ys, k):
        xs = np.array(xs, weight_type)
        if k in xs:
            return float(ys[list(xs).index(k)])
        with np.errstate(all="ignore"):
            terms = 1 / np.prod(xs[:, None] - xs + np.eye(len(xs), dtype=weight_type), axis=1) / (k - xs)
            return float(terms @ ys / terms.sum())

    return value


def test_integer_nodes_may_be_answered_in_floats():
    assert "answers in floats" in passes(
        barycentric(float), op="lagrange", dtype="int64", node_range="0:8000"
    )
    assert fails(barycentric(np.int64), op="lagrange", dtype="int64", node_range="0:8000", **SHORT)


def test_float_evaluation_is_held_to_horners_error():
    options = {"op": "evaluate", "dtype": "float64"}
    passes(lambda c, at: np.polynomial.polynomial.polyval(at, c), **options)
    passes(lambda c, at: np.vander(at, len(c), increasing=True) @ c, **options)
    assert fails(lambda c, at: np.polyval(c[::-1], np.float32(at)), **SHORT | options)


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (signal.convolve2d, {"dims": 2}),
        (signal.convolve2d, {"dims": 2, "mode": "valid", "dtype": "float32"}),
        (lambda a, b: signal.fftconvolve(a, b), {"dims": 3, "dtype": "float64", "max_len": 5}),
        (
            lambda a, b: signal.correlate(a, b, "valid"),
            {"dims": 3, "mode": "valid", "correlate": True, "max_len": 5},
        ),
        (
            lambda a, b: np.fft.ifft2(np.fft.fft2(a) * np.fft.fft2(b)).real,
            {"dims": 2, "wrap": "cyclic", "max_len": 8},
        ),
    ],
)
def test_products_in_several_dimensions(function, options):
    passes(function, **options)


def test_a_failure_in_two_dimensions_is_shrunk_and_named_by_its_place():
    def narrow_rows(a, b):
        product = signal.convolve2d(a, b)
        product[1:, 4:] = 0
        return product

    (failure, *_) = checked(narrow_rows, dims=2).failures
    assert "output[1, 4] is 0, expected 1" in str(failure)


def test_terms_may_be_held_to_their_exact_number(no_workers):
    def trimmed(a, b):
        return np.trim_zeros(np.convolve(a, b), "b")

    assert polycheck.check(trimmed, op="convolve", max_len=4, effort="quick").verdict == "pass"
    report = polycheck.check(trimmed, op="convolve", max_len=4, effort="quick", terms="exact")
    assert report.failures[0].summary == "the output has 0 values, expected 1"
    assert polycheck.check(np.convolve, op="convolve", max_len=4, effort="quick", terms="exact")


@pytest.mark.parametrize("order", ["lowest-first", "highest-first"])
@pytest.mark.parametrize(("slip", "verdict"), [(0, "pass"), (1, "fail")])
def test_further_terms_excuse_none_of_the_first(order, slip, verdict, no_workers):
    step = 1 if order == "lowest-first" else -1

    def longer(a):
        *first, last = series.series_inv(a[::step], P)
        return [*first, (last + slip * (len(a) == 3)) % P, 7][::step]

    options = {"op": "series-inv", "mod": P, "coefficients": order, "terms": "at-least"}
    assert polycheck.check(longer, max_len=4, effort="quick", **options).verdict == verdict


def test_a_product_has_no_further_terms():
    with pytest.raises(polycheck.PolycheckError, match="at-least is for series"):
        polycheck.check(np.convolve, op="convolve", terms="at-least")
