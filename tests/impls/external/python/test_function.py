import functools
import itertools
import sys
import warnings
from fractions import Fraction

import numba
import numpy as np
import pytest
from numpy.typing import ArrayLike, NDArray

from polycheck.base.errors import PolycheckError
from polycheck.base.vectors import as_vector
from polycheck.contract import Call
from polycheck.contract.options import build_contracts
from polycheck.impls.external.python.function import FunctionKernel
from polycheck.impls.external.python.parameters import parse_arguments
from polycheck.impls.runner import Limits

A, B = [1, 2], [3, 4, 5]


def call(*args, op="convolve", **details):
    return Call(op, tuple(as_vector(a) if isinstance(a, list) else a for a in args or (A, B)), **details)


def run(function, one=None, **options):
    return FunctionKernel(function, **options).open(Limits()).run(one or call())


@pytest.mark.parametrize(
    ("signature", "op", "expected"),
    [
        ("a, b", "convolve", {"a": A, "b": B}),
        ("p, q", "convolve", {"p": A, "q": B}),
        ("p, q, n=None", "convolve", {"p": A, "q": B, "n": None}),
        ("p, q, mod", "convolve", {"p": A, "q": B, "mod": 17}),
        ("q, a, b", "convolve", {"q": 17, "a": A, "b": B}),
        ("a, prime, b", "convolve", {"a": A, "prime": 17, "b": B}),
        ("f, p, q", "convolve", {"f": A, "p": B, "q": 17}),
        ("a, b, root=3, MOD=5", "convolve", {"a": A, "b": B, "root": 3, "MOD": 17}),
        ("a, b, /, *, p", "convolve", {"a": A, "b": B, "p": 17}),
        ("*polys, modulus", "convolve", {"polys": (A, B), "modulus": 17}),
        ("p, invert=False", "ntt", {"p": A, "invert": False}),
        ("p, q", "ntt", {"p": A, "q": 17}),
        ("a, p=5", "ntt", {"a": A, "p": 17}),
    ],
)
def test_operands_and_the_modulus_find_their_parameters(signature, op, expected):
    seen = {}
    function = eval(f"lambda {signature}: seen.update(locals()) or [0]", {"seen": seen})
    run(function, call(*(A, B)[: 1 + (op == "convolve")], op=op, mod=17))
    assert seen == expected


def test_an_annotated_operand_leaves_q_for_the_modulus():
    def ntt(q, n, values: list):
        return [q, n, *values]

    assert run(ntt, call(A, op="ntt", mod=17)).value.tolist() == [17, len(A), *A]


@pytest.mark.parametrize(
    ("signature", "takes", "needs"),
    [
        ("p, q", 0, 0),
        ("p", 0, 0),
        ("a, p", 1, 1),
        ("p, a, b", 1, 1),
        ("a, b, q=7", 1, 0),
        ("p, q, mod", 1, 1),
    ],
)
def test_the_modulus_is_guessed_before_there_is_a_contract(signature, takes, needs):
    kernel = FunctionKernel(eval(f"lambda {signature}: 0"))
    assert (kernel.takes_modulus, kernel.needs_modulus) == (takes, needs)


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        (lambda x: x, {}, "too few parameters.*--op"),
        (lambda a, b, mod: a, {}, "pass --mod"),
        (lambda p, q, m: p, {}, "pass --arg m=VALUE"),
        (lambda a, b, root=3: a, {"arguments": {"rot": 5}}, "did you mean 'root'"),
        (lambda a, b: a, {"input": "lists"}, "did you mean 'list'"),
        (7, {}, "must be a function"),
    ],
)
def test_a_signature_that_does_not_fit_is_refused_on_opening(function, options, message):
    with pytest.raises(PolycheckError, match=message):
        FunctionKernel(function, contracts=build_contracts(), **options).open(Limits())


def test_an_extra_argument_goes_to_each_function_that_takes_it():
    options = {"inverse": lambda x, scale: [scale], "arguments": {"root": 3, "scale": 9}}
    runner = FunctionKernel(lambda root, x: [root], **options).open(Limits())
    assert [runner.run(call(A, op="ntt", inverse=way)).value[0] for way in (False, True)] == [3, 9]


def test_extra_arguments_are_read_exactly():
    parsed = parse_arguments(["a=2^64", "b=1e9+7", "c=1.0", "d=True", "e=fft", "f='7'", "g=[1]"])
    assert repr(list(parsed.values())) == repr([2**64, 10**9 + 7, 1.0, True, "fft", "7", [1]])


@pytest.mark.parametrize(
    ("annotation", "one", "form"),
    [
        (None, call(), "list"),
        (list[int], call(), "list"),
        (ArrayLike, call(), "list"),
        (list[int] | np.ndarray, call(), "list"),
        (np.ndarray, call(), "int64"),
        ("np.ndarray", call(), "int64"),
        ("undefined.NDArray[x]", call(), "int64"),
        (NDArray[np.uint32], call(mod=17), "uint32"),
        (NDArray[np.uint32], call(mod=2**40), "int64"),
        (None, call(dtype="int32"), "int32"),
        (None, call(dtype="float32"), "float32"),
        (None, call(dtype="float64"), "list"),
        (np.ndarray, call(mod=2**64), "uint64"),
        (np.ndarray, call([1], [2**63]), "uint64"),
        (np.ndarray, call([-1], [2**63]), "object"),
        (np.ndarray, call(mod=2**64 + 1), "object"),
    ],
)
def test_the_form_of_the_operands(annotation, one, form):
    def kernel(a, b):
        assert {str(getattr(x, "dtype", "list")) for x in (a, b)} == {form}
        return [0]

    kernel.__annotations__ = {"a": annotation} if annotation else {}
    assert run(kernel, one).mishap is None


def test_a_numba_function_gets_the_arrays_it_was_compiled_for():
    assert run(numba.njit("uint32[:](uint32[:], uint32[:])")(lambda a, b: b)).value.tolist() == B


def test_lists_rejected_past_a_cutoff_give_way_to_arrays():
    runner = FunctionKernel(lambda a, b: a if len(a) < 3 else a[: a.size]).open(Limits())
    assert runner.run(call()).value.tolist() == A
    assert (runner.notes, runner.detected) == ((), {})
    assert runner.run(call(B, A)).value.tolist() == B
    assert (runner.notes, runner.detected) == (("called with NumPy arrays",), {"input": "numpy"})


@pytest.mark.parametrize(
    ("function", "options", "summary"),
    [
        (lambda a, b: a.size, {"input": "list"}, "raised AttributeError"),
        (lambda a, b: a.append(1) + 1, {}, "raised TypeError"),
        (lambda a, b: a[a.size], {}, "raised IndexError"),
        (lambda a, b: [a[0] // 0], {}, "raised ZeroDivisionError"),
        (lambda a, b: sys.exit(3), {}, "raised SystemExit: 3"),
        (lambda a, b: (lambda f: f(f))(lambda f: f(f)), {}, "raised RecursionError"),
    ],
)
def test_exceptions_are_told_without_our_frames(function, options, summary):
    mishap = run(function, **options).mishap
    assert mishap.kind == "exception"
    assert mishap.summary.startswith(summary)
    assert {line.split('"')[1] for line in mishap.detail.splitlines() if "File" in line} == {__file__}


@pytest.mark.parametrize("answer", ["12", 5, [[1]], [None], {1: 2}, np.eye(2), itertools.count()])
def test_an_unreadable_answer_is_garbled(answer):
    assert run(lambda a, b: answer).mishap.kind == "garbled"


def test_answers_are_read_in_any_form_and_not_judged():
    assert run(lambda a, b: (x for x in (-1, 2**70))).value.tolist() == [-1, 2**70]
    assert run(lambda a, b: ()).value.tolist() == []
    assert run(lambda ys, k: Fraction(1, k), call(A, 3, op="lagrange-consecutive")).value == Fraction(1, 3)
    assert run(lambda ys, k: None, call(A, 3, op="lagrange-consecutive")).mishap.kind == "garbled"


def test_none_means_in_place_except_for_a_square_root():
    assert run(lambda x: x.reverse(), call(A, op="ntt")).value.tolist() == A[::-1]
    outcome = run(lambda a: None, call(A, op="series-sqrt"))
    assert (outcome.value, outcome.mishap) == (None, None)


@pytest.mark.parametrize("form", ["list", "numpy"])
def test_changed_inputs_aliases_and_reused_buffers_are_seen(form):
    buffer = [0] if form == "list" else np.zeros(1, int)

    def kernel(a, b):
        buffer[0] = 10 * a[0] + (a is b)
        a[-1] = 2
        return buffer

    runner = FunctionKernel(kernel, input=form).open(Limits())
    calls = [call(A, A), call(A, A), call(B, B, aliased=True)]
    outcomes = [runner.run(one) for one in calls]
    assert [(o.value[0], o.mutated, o.clobbered) for o in outcomes] == [(10, 0, 0), (10, 0, 0), (31, 1, 1)]
    assert calls[2].args[0].tolist() == B


def test_warnings_are_silenced_even_when_they_are_errors():
    with warnings.catch_warnings(action="error"):
        assert run(lambda a, b: warnings.warn("old", stacklevel=1) or a).mishap is None


def named(a, b, scale=1):
    return a


def test_a_function_with_a_name_has_a_target():
    target = FunctionKernel(named, arguments={"scale": "2"}).target
    assert target.text.endswith("test_function.py:named")
    assert parse_arguments(target.arg) == {"scale": "2"}
    assert FunctionKernel(np.fft.fft, inverse=np.fft.ifft).target.inverse == "numpy.fft:ifft"
    for nameless in (lambda a, b: a, functools.partial(named, scale=2)):
        assert FunctionKernel(nameless).target is None
