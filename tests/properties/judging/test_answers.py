import numpy as np
import pytest

from polycheck.base.vectors import as_vector
from polycheck.contract.options import build_contract
from polycheck.properties.judging.transform_tolerance import transform_tolerance
from polycheck.properties.operations import OPERATIONS


def judgement(answer, a=(1, 2, 0), b=(3,), **options):
    contract = build_contract(**options)
    operands = (np.array(operand, contract.dtype) for operand in (a, b))
    value = as_vector(answer) if isinstance(answer, list | np.ndarray) else answer
    return OPERATIONS["convolve"].judge(value, contract.call(*operands), contract)


@pytest.mark.parametrize("answer", [[3, 6], [3, 6, 0, 0, 0], [3.2, 5.9, -0.0], [3 + 0.1j, 6, 0]])
def test_habits_that_are_no_fault(answer):
    assert not judgement(answer).complaint


@pytest.mark.parametrize(
    "answer", [[3], [3, 6, 0, 1], [3.6, 6, 0], [3, np.nan, 0], [3 + 1j, 6, 0], None, 3, []]
)
def test_answers_that_are_wrong(answer):
    assert judgement(answer).complaint


def test_the_distance_to_the_integers_is_the_error():
    assert judgement([3.2, 5.9, 0.0]).share == pytest.approx(0.4)


@pytest.mark.parametrize("answer", [[3, 6, 7], [3, -1, 0], [10, 6, 0]])
def test_an_output_is_not_reduced_before_it_is_compared(answer):
    assert judgement(answer, mod=7).complaint
    assert not judgement(answer, mod=7, unreduced=True).complaint


@pytest.mark.parametrize("length", [8, 2**14])
def test_one_wrong_value_is_seen_with_or_without_the_screen(length):
    a = np.arange(length)
    answer = np.minimum(3 * a, 998244352)
    assert not judgement(answer, a, mod=998244353, max_len=length).complaint
    answer[5] += 1
    assert judgement(answer, a, mod=998244353, max_len=length).complaint.startswith(
        "output[5] is 16, expected 15"
    )


@pytest.mark.parametrize("scale", [1e-100, 1.0, 1e100])
def test_a_float_bound_follows_the_norms(scale):
    def complaint(slip):
        return judgement([3 * scale * (1 + slip), 6 * scale], (scale, 2 * scale), dtype="float64").complaint

    assert not complaint(1e-15)
    assert complaint(1e-13)


def test_a_float_bound_follows_the_size_and_dtype():
    double, single = build_contract(op="dft"), build_contract(op="dft", dtype="complex64")
    assert transform_tolerance(double, 2**10) == pytest.approx(78.6 * 2**-53, rel=0.01)
    assert transform_tolerance(double, 2**20) == pytest.approx(
        2 * transform_tolerance(double, 2**10), rel=0.02
    )
    assert transform_tolerance(single, 2**10) == pytest.approx(78.6 * 2**-24, rel=0.01)


def test_floats_from_integer_nodes_are_held_to_the_rounding_of_doubles():
    contract = build_contract(op="lagrange", range="0:8000")
    call = contract.call(np.arange(1000, 8000, 1000), np.arange(1, 8), 6500)
    assert not OPERATIONS["lagrange"].judge(6.5 + 1e-15, call, contract).complaint
    assert "is 6.998, expected 6.5" in OPERATIONS["lagrange"].judge(6.998, call, contract).complaint


def test_an_error_too_large_to_divide_is_given_no_ratio():
    complaint = judgement([1e300, 6.0, 0.0], dtype="float64").complaint
    assert complaint == "output[0] is 1e+300, expected 3.0"
