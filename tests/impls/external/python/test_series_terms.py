import pytest

import polycheck
from polycheck.base.vectors import as_vector
from polycheck.contract import build_contract
from polycheck.impls.external.python.function import FunctionKernel
from polycheck.impls.runner import Limits
from tests.faults import algebra

CONTRACT = build_contract(op="series-inv", mod=17)
CALL = CONTRACT.call(as_vector([1, 2, 3]), size=(5,))


def told(f, deg=-1):
    return [len(f), deg]


@pytest.mark.parametrize(
    ("kernel", "parameter"),
    [
        (FunctionKernel(told), "deg"),
        (FunctionKernel(lambda f, prec: told(f, prec)), "prec"),
        (FunctionKernel(told, call="told(a, n)"), "n"),
    ],
)
def test_a_series_function_is_told_how_many_terms_are_wanted(kernel, parameter):
    assert kernel.variations(CONTRACT) == {"n": parameter}
    assert kernel.under([CONTRACT]).open(Limits()).run(CALL).value.tolist() == [3, 5]


@pytest.mark.parametrize(
    ("order", "terms", "operand"),
    [("lowest-first", 5, [1, 2, 3, 0, 0]), ("lowest-first", 2, [1, 2]), ("highest-first", 2, [2, 3])],
)
def test_the_operand_is_cut_or_padded_at_its_high_end(order, terms, operand):
    contract = build_contract(op="series-inv", mod=17, coefficients=order)
    resized = contract.resized(contract.call(*CALL.args, size=(terms,)))
    assert (resized.args[0].tolist(), resized.size) == (operand, ())


@pytest.mark.parametrize("no_root", [[], -1])
def test_no_root_may_be_an_empty_answer_or_minus_one(no_root, no_workers):
    def verdict(function):
        return polycheck.check(function, op="series-sqrt", mod=algebra.P, max_len=4, effort="quick").verdict

    def root(a):
        return no_root if (found := algebra.sqrt(a)) is None else found

    assert verdict(root) == "pass"
    assert verdict(lambda a: root(a) if a[0] else no_root) == "fail"
