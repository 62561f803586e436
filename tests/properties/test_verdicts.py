"""A pass claims only what was judged."""

import random
import subprocess
import sys

import numpy as np
import pytest
from scipy import signal

import polycheck
from polycheck import oracles
from polycheck.contract import build_contract
from polycheck.oracles import screen
from polycheck.properties.inputs import EFFORTS
from polycheck.properties.inputs.draw import Case
from polycheck.properties.operations import OPERATIONS
from polycheck.properties.schedule import calls_of, directed_cases
from tests.properties.verdicts import fails

P = 998244353
pytestmark = pytest.mark.usefixtures("no_workers")
MANY_NODES = {"op": "interpolate", "dtype": "float64", "min_len": 31, "max_len": 32, "effort": "quick"}


def judged(answer, *args, **options):
    contract = build_contract(**options)
    return OPERATIONS[contract.op].judge(answer, contract.call(*args), contract)


def by_lagrange_basis(xs, ys):
    others = (np.delete(xs, j) for j in range(len(xs)))
    return sum(y * np.poly(rest)[::-1] / np.prod(x - rest) for x, y, rest in zip(xs, ys, others, strict=True))


@pytest.mark.parametrize("filler", [np.nan, 0.0, 1e9])
def test_an_interpolator_that_computes_nothing_fails_at_many_nodes(filler):
    assert fails(lambda xs, ys: np.full(len(xs), filler), **MANY_NODES)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "function",
    [
        by_lagrange_basis,
        lambda xs, ys: np.linalg.solve(np.vander(xs, increasing=True), ys),
        lambda xs, ys: np.polynomial.polynomial.polyfit(xs, ys, len(xs) - 1),
    ],
)
def test_honest_interpolators_are_judged_there_and_pass(function):
    contract, interpolate = build_contract(op="interpolate", dtype="float64"), OPERATIONS["interpolate"]
    cases = [Case(family, (30, 30)) for family in interpolate.families(contract)]
    judgements = [
        interpolate.judge(function(*call.args), call, contract) for _, call in calls_of(cases, contract, 0)
    ]
    assert not any(judgement.complaint for judgement in judgements)
    assert sum(not judgement.is_vacuous for judgement in judgements) >= 5


def test_a_case_that_could_not_have_failed_is_vacuous():
    nodes = np.arange(80.0)
    assert judged(np.nan, nodes, nodes, 0.5, op="lagrange", dtype="float64").is_vacuous
    assert not judged(39.5, nodes, nodes, 39.5, op="lagrange", dtype="float64").is_vacuous
    huge = np.full(2, 3e38, np.float32)
    assert judged(np.zeros(3), huge, huge, dtype="float32").is_vacuous


def test_a_float32_product_may_not_be_one_percent_wrong():
    def sloppy(a, b):
        is_dense = min(np.count_nonzero(a), np.count_nonzero(b)) > 100000
        return np.float32(signal.fftconvolve(np.float64(a), np.float64(b)) * (1.01 if is_dense else 1))

    contract, product = build_contract(dtype="float32", max_len=2**17), OPERATIONS["convolve"]
    longest = [case for case in directed_cases(contract, EFFORTS["quick"], 0) if case.shape == (2**17, 2**17)]
    assert any(
        product.judge(sloppy(*call.args), call, contract).complaint
        for _, call in calls_of(longest, contract, 0)
    )


@pytest.mark.parametrize("ends", [None, "0:0.1", "0.6:0.7", "-1000:3"])
def test_a_plain_float32_sum_passes(ends):
    def plain(a, b):
        out = np.zeros(len(a) + len(b) - 1, np.float32)
        for i, x in enumerate(a):
            out[i : i + len(b)] += x * b
        return out

    assert polycheck.check(plain, dtype="float32", range=ends, max_len=1500, effort="quick").verdict == "pass"


@pytest.mark.parametrize(("slip", "is_accuracy"), [(3e-14, True), (1e-9, False)])
def test_a_near_miss_is_called_accuracy(slip, is_accuracy):
    complaint = judged(np.array([1 + slip]), np.ones(1), np.ones(1), dtype="float64").complaint
    assert "times its bound" in complaint
    assert ("accuracy, not a wrong algorithm" in complaint) == is_accuracy


def test_an_error_made_for_the_screens_points_is_seen(monkeypatch):
    a, b = np.random.default_rng(0).integers(P, size=(2, 2**13))
    right, points, values = oracles.convolve(a, b, P), [], screen.Evaluator
    monkeypatch.setattr(screen, "Evaluator", lambda at, *rest: (points.append(at), values(at, *rest))[1])
    assert not judged(right, a, b, mod=P).complaint
    hidden = [1]
    for point in points[0].tolist():
        hidden = oracles.convolve(hidden, [-point, 1], P)
    right[: len(hidden)] = (right[: len(hidden)] + hidden) % P
    assert judged(right, a, b, mod=P).complaint


def test_the_screens_prime_is_not_fixed():
    chance = random.Random(0)
    a, b = (np.array([chance.getrandbits(40) for _ in range(50)]) for _ in range(2))
    assert screen.integer_product_matches(a, b, oracles.convolve(a, b)) is True
    assert screen.integer_product_matches(a, b, oracles.convolve(a, b, 2**61 - 1)) is False


def test_small_cases_are_made_and_judged_without_numba():
    script = """
import sys
from polycheck.contract import build_contract
from polycheck.properties.inputs import EFFORTS
from polycheck.properties.operations import OPERATIONS
from polycheck.properties.schedule import calls_of, directed_cases
modular = [{"op": op, "mod": 998244353} for op in ("convolve", "interpolate", "shift", "series-exp")]
for options in [{}, {"dtype": "complex128"}, {"op": "lagrange", "dtype": "float64"}, {"dims": 2}, *modular]:
    contract = build_contract(max_len=4, **options)
    for _, call in calls_of(directed_cases(contract, EFFORTS["quick"], 0), contract, 0):
        OPERATIONS[call.op].expected(call, contract)
sys.exit("numba" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0


def test_a_small_coefficient_that_is_lost_beside_large_ones_is_noted():
    a = np.array([1e-20, 1.0, 0.3])
    assert judged(np.convolve(a, a), a, a, dtype="float64").note is None
    lossy = judged(np.convolve(a, a) + 1e-17, a, a, dtype="float64")
    assert (lossy.complaint, "at most 3 digits" in lossy.note) == ("", True)


@pytest.mark.parametrize("op", ["dft", "rdft"])
def test_a_wrong_bin_of_an_array_is_named_by_each_axis(op):
    contract = OPERATIONS[op].usual(build_contract(op=op, dims=2))
    call = contract.call(np.zeros(8, contract.dtype), shapes=((2, 4),))
    bins = np.zeros(call.output_shape, complex)
    bins[1, 2] = 1
    assert OPERATIONS[op].judge(bins.ravel(), call, contract).complaint.startswith("output[1, 2] is")
