import threading

import numpy as np
import pytest
import scipy.fft
import scipy.signal

import polycheck
from polycheck.api.check import as_kernel
from polycheck.base.errors import PolycheckError
from polycheck.failures.replay import replay
from polycheck.failures.witness import load_witness
from polycheck.impls.runner import Limits
from tests.faults import algebra
from tests.faults.parts import P

ALL = "n,axes,strides,threads"
pytestmark = pytest.mark.usefixtures("no_workers")


def check(function, **options):
    return polycheck.check(
        function, effort="quick", **{"op": "dft", "lengths": "any", "max_len": 9} | options
    )


@pytest.mark.parametrize("library", [np.fft, scipy.fft], ids=["numpy", "scipy"])
@pytest.mark.parametrize(("name", "dims"), [("fft", 1), ("rfft", 1), ("fft2", 2), ("fftn", 3), ("rfftn", 2)])
def test_the_libraries_pass(library, name, dims):
    op, inverse = "rdft" if name[0] == "r" else "dft", getattr(library, f"i{name}")
    report = check(getattr(library, name), inverse=inverse, op=op, dims=dims, vary=ALL, max_len=9 - 2 * dims)
    assert report.verdict == "pass", str(report)
    assert "variations" in str(report)
    assert not {"refused", "untried", "tried,"} & set(str(report).split())


def test_a_product_along_each_axis_passes():
    report = check(scipy.signal.fftconvolve, op="convolve", dtype="float64", vary="axes,strides")
    assert report.verdict == "pass", str(report)


def keeps_what_it_cuts(x, n=None):
    """Values past n are folded in, where they should be dropped."""
    n = n or len(x)
    return np.fft.fft(np.append(x, np.zeros(-len(x) % n)).reshape(-1, n).sum(0))


def ignores_the_axis(x, axis=-1):
    return np.fft.fft(x)


def skips_the_odd_row(x, axis=-1):
    y = np.moveaxis(np.fft.fft(x, axis=axis), axis, -1)
    if y.ndim > 1 and len(y) % 2 and len(y) > 1:
        y[-1] = 0
    return np.moveaxis(y, -1, axis)


def ignores_the_stride(x: np.ndarray):
    return np.fft.fft(np.lib.stride_tricks.as_strided(x, strides=(x.itemsize,)) if x.strides[0] > 0 else x)


def reads_in_memory_order(x: np.ndarray):
    return np.fft.fft2(x.ravel("K").reshape(x.shape))


SCRATCH, LOCK = {}, threading.Lock()


def shares_its_scratch(x):
    SCRATCH["x"] = np.array(x)
    SCRATCH["y"] = np.fft.fft(SCRATCH["x"])
    return SCRATCH["y"].copy()


@pytest.mark.parametrize(
    ("function", "vary", "options"),
    [
        (keeps_what_it_cuts, "n", {}),
        (ignores_the_axis, "axes", {}),
        (skips_the_odd_row, "axes", {}),
        (ignores_the_stride, "strides", {}),
        (reads_in_memory_order, "strides", {"dims": 2, "max_len": 4}),
        (shares_its_scratch, "threads", {}),
    ],
)
def test_a_variation_catches_what_ordinary_calls_miss(function, vary, options):
    assert check(function, **options).verdict == "pass"
    (failure,) = check(function, vary=vary, **options).failures
    assert failure.property == "variations"
    assert replay(load_witness(failure.witness), as_kernel(function, {"op": "dft"}), Limits()).symptom


def test_a_lock_makes_the_scratch_safe():
    def locked(x):
        with LOCK:
            return shares_its_scratch(x)

    assert check(locked, vary="threads").verdict == "pass"


def test_a_clean_refusal_is_no_fault_and_a_stumble_is():
    def careful(x, n=None):
        if n not in (None, len(x)):
            raise RuntimeError("n must be the length")
        return np.fft.fft(x)

    report = check(careful, vary="n,axes")
    assert report.verdict == "pass"
    assert "calls of --vary n, which is no fault" in str(report)
    assert "--vary axes was not tried" in str(report)
    assert check(lambda x, n=None: np.fft.fft([x[i] for i in range(n or len(x))]), vary="n").verdict == "fail"


def test_a_pass_names_what_went_untried():
    assert "its n= and axis= went untried; pass --vary n,axes" in str(check(np.fft.fft))
    assert "untried" not in str(check(lambda x: np.fft.fft(x)))


def test_only_python_functions_can_be_varied():
    with pytest.raises(PolycheckError, match="--vary is for Python functions"):
        polycheck.check("fft-iterative", op="dft", vary="threads")


def to_terms(a, deg):
    return (list(a) + [0] * deg)[:deg]


def series(function, op, **options):
    return check(function, op=op, mod=P, max_len=12, **options)


@pytest.mark.parametrize(
    ("op", "function"),
    [
        ("series-inv", lambda a, deg: algebra.inverse(to_terms(a, deg))),
        ("series-pow", lambda a, k, deg: algebra.power(to_terms(a, deg), k)),
        ("series-sqrt", lambda a, deg: algebra.sqrt(to_terms(a, deg))),
        ("series-sqrt", lambda a, deg: None if algebra.sqrt(a) is None else algebra.sqrt(to_terms(a, deg))),
    ],
)
def test_a_series_may_be_asked_for_more_or_fewer_terms(op, function):
    report = series(function, op, vary="n")
    assert (report.verdict, "variations" in str(report)) == ("pass", True), str(report)


def test_an_early_exit_that_goes_by_the_operands_length():
    def power(a, k, deg):
        return [0] * deg if algebra.leading_zeros(a) * k >= len(a) else algebra.power(to_terms(a, deg), k)

    assert series(power, "series-pow").verdict == "pass"
    witness = load_witness(series(power, "series-pow", vary="n").failures[0].witness)
    assert witness.calls[-1].size[0] > len(witness.args[0])
    assert replay(witness, as_kernel(power, {"op": "series-pow", "mod": P}), Limits()).symptom == "wrong"
