"""A few small calls that tell the right way of calling from a wrong one.

They hold for every convention and nearly every modulus, and most faulty kernels pass them too.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from polycheck.base.vectors import Vector, as_scalar, as_vector
from polycheck.contract import Call, Contract

Run = Callable[[Call], Any]  # The answer, or None.
_SERIES = {
    "series-inv": ([1, -2, 0, 0], [1, 2, 4, 8]),
    "series-log": ([1, 6, 18, 36], [0, 6, 0, 0]),
    "series-exp": ([0, 6, 0, 0], [1, 6, 18, 36]),
    "series-sqrt": ([1, 4, 4, 0], [1, 2, 0, 0]),
    "series-pow": ([1, 2, 0, 0], [1, 6, 12, 8]),
}


def scores(run: Run, contract: Contract, has_inverse: bool) -> Iterator[float]:
    """Each from 0 to 1. They are made one at a time, so that a hopeless way can be dropped."""
    if contract.signature.is_transform:
        yield from _transform_scores(run, contract, has_inverse)
        return
    for call, answers in _examples(contract):
        value = run(call)
        yield max(_agreement(value, answer, contract) for answer in answers)


def longer_scores(run: Run, contract: Contract) -> list[float]:
    examples = _products(contract, [(130, 130)]) if contract.op == "convolve" else ()
    return [max(_agreement(run(call), answer, contract) for answer in answers) for call, answers in examples]


def sample(contract: Contract) -> Call:
    if contract.signature.is_transform:
        return _impulse(contract, _length(contract, 8), 0)
    return next(_examples(contract))[0]


def long_product(contract: Contract) -> Call:
    return next(_products(contract, [(5, 5)]))[0]


def _length(contract: Contract, wanted: int) -> int:
    """The allowed length that is nearest above, or else below."""
    lengths = contract.length_rules.between(contract.min_len, contract.max_len)
    above = next((n for n in lengths if (n >= wanted and contract.allows_length(n)) or n > 4096), None)
    below = (n for n in range(wanted, 0, -1) if contract.allows_length(n))
    return above if above and contract.allows_length(above) else next(below, contract.min_len)


def _vector(values: Sequence[Any], contract: Contract) -> Vector:
    if contract.mod:
        return as_vector([value % contract.mod for value in values])
    return np.array(values, contract.dtype if contract.domain == "float" else np.int64)


def _value_at(coefficients: Sequence[int], x: int) -> int:
    return sum(c * x**power for power, c in enumerate(coefficients))


def _examples(contract: Contract) -> Iterator[tuple[Call, list[Any]]]:
    """Calls, each with the answers that some convention gives."""
    op = contract.op

    def call(*args: Any) -> Call:
        return contract.call(*(_vector(arg, contract) if isinstance(arg, list) else arg for arg in args))

    if op == "multiply":
        for x, y in ((1234, 56), (3**50, 7**20), (3**90, 11**50)):
            yield contract.call(as_vector([x]), as_vector([y])), [[x * y]]
    elif op == "convolve":
        yield from _products(contract, [(3, 1), (3, 2), (5, 5), (2, 7)])
    elif op in _SERIES:
        given, answer = _SERIES[op]
        n = _length(contract, 4)
        operand = (given + [0] * n)[:n]
        yield call(operand, *[3] * (op == "series-pow")), [answer[:n], [-value for value in answer[:n]]]
    else:
        for n in dict.fromkeys((_length(contract, 3), _length(contract, 4))):
            polynomial = [2, 3, 1, 1][:n] + [0] * (n - 4)
            xs = list(range(1, n + 1))
            ys, k = [_value_at(polynomial, x) for x in xs], n + 3
            if op == "evaluate":
                points = xs[: max(n - 1, contract.min_len)]
                orders = (polynomial, polynomial[::-1])
                yield call(polynomial, points), [[_value_at(order, x) for x in points] for order in orders]
            elif op == "interpolate":
                yield call(xs, ys), [polynomial, polynomial[::-1]]
            elif op == "lagrange":
                yield call(xs, ys, k), [[_value_at(polynomial, k)]]
            else:
                count = 2 if op == "shift" else 1
                answers = [[_value_at(polynomial, k + i + step) for i in range(count)] for step in (0, 1)]
                yield call(ys, k, *[count] * (op == "shift")), answers


def _products(contract: Contract, lengths: Sequence[tuple[int, int]]) -> Iterator[tuple[Call, list[Any]]]:
    is_equal = contract.wrap or contract.length_rules.equal
    for wanted, other in lengths:
        n = _length(contract, wanted)
        m = n if is_equal else _length(contract, other)
        shapes = [(length, *[_length(contract, 2)] * (contract.dims - 1)) for length in (n, m)]
        a, b = (np.zeros(shape, np.int64) for shape in shapes)
        # Under a wrap the product stays short, so that no sign comes into it.
        for column, count, start in ((_column(a), wanted, 1), (_column(b), other, 2)):
            count = min(count, (n + 1) // 2 if contract.wrap else len(column))
            column[:count] = [1 + (start + 2 * i - 1) % 5 for i in range(count)]
        call = contract.call(*(_vector(v.ravel().tolist(), contract) for v in (a, b)))
        call = replace(call, shapes=tuple(shapes)) if contract.dims > 1 else call
        columns = _column(a), _column(b)
        answers = []
        for product in (np.convolve(*columns), np.convolve(columns[0], columns[1][::-1])):
            length = call.output_shape[0]
            for start in {0, (len(product) - length) // 2}:
                answer = np.zeros(call.output_shape, np.int64)
                _column(answer)[:] = product[start : start + length]
                answers.append(answer.ravel().tolist())
        yield call, answers if contract.correlate else answers[: len(answers) // 2]


def _column(array: Vector) -> Vector:
    """Only the first column holds anything, so that the answer is that of one dimension."""
    return array.reshape(len(array), -1)[:, 0]


def _plain(values: Any) -> Any:
    """NumPy's integers would overflow beside a 64-bit modulus."""
    if isinstance(values, list):
        return list(map(_plain, values))
    return values.item() if isinstance(values, np.generic) else values


def _close(found: Vector, wanted: Any, contract: Contract) -> Vector:
    if found.dtype.kind not in "fc" and contract.domain != "fixed":
        difference = found.astype(object) - np.array(_plain(wanted), object)
        return np.array(difference % contract.mod if contract.mod else difference) == 0  # type: ignore[no-any-return]
    expected = np.array(wanted, complex)
    slack = np.abs(expected).max() * (0.05 if contract.domain == "fixed" else 1e-3)
    with np.errstate(all="ignore"):
        return np.abs(found.astype(complex) - expected) <= slack  # type: ignore[no-any-return]


def _agreement(value: Any, answer: Sequence[int], contract: Contract) -> float:
    """Zeros are left out of the credit, since an untouched buffer has them too."""
    if value is None:
        return 0.0
    found = value if isinstance(value, np.ndarray) else as_vector([value])
    found = np.concatenate([found, np.zeros(len(answer), found.dtype)])[: len(answer)]
    right = _close(found, answer, contract)
    counted = (np.array(answer, object) != 0) | ~right
    return float(right[counted].mean()) if counted.any() else 1.0


def _impulse(contract: Contract, n: int, place: int) -> Call:
    shape = (n, *[_length(contract, 4)] * (contract.dims - 1))
    is_complex = contract.op == "dft" and contract.domain == "fixed"
    x = _vector([0] * int(np.prod(shape)), contract).astype(
        complex if is_complex else _vector([0], contract).dtype
    )
    x[place * len(x) // n] = 2**13 if contract.domain == "fixed" else 1
    return contract.call(x, shapes=(shape,) * (contract.dims > 1))


def _nonzero(values: Vector, contract: Contract) -> Vector:
    if contract.mod:
        return np.array(values.astype(object) % contract.mod != 0, bool)
    sizes = np.abs(values.astype(complex))
    return sizes > sizes.max() * 0.05  # type: ignore[no-any-return]


def _transform_scores(run: Run, contract: Contract, has_inverse: bool) -> Iterator[float]:
    n = _length(contract, 8)
    first = _impulse(contract, n, 0)
    flat = run(first)
    if not isinstance(flat, np.ndarray) or not len(flat) or not _nonzero(flat, contract)[0]:
        yield 0.0
        return
    # An impulse at 0 gives one value everywhere, but for the zeros of a packing or of a block.
    level = _close(flat, [flat[0]] * len(flat), contract)
    least = int(np.prod(first.output_shape)) // (
        contract.convention.block or (2 if contract.mod and n > 2 else 1)
    )
    is_flat = (level | ~_nonzero(flat, contract)).all() and level.sum() >= least
    yield float(is_flat and (contract.op == "rdft" or level[-(contract.convention.block or 2) :].any()))
    if n >= 8:
        block = int(np.flatnonzero(level)[1]) if contract.mod and level.sum() > 1 else 1
        turning = _turning(run(_impulse(contract, n, block)), contract, n)
        # Where the input is in bit-reversed order, the second value lies in the middle.
        yield turning or 0.97 * _turning(run(_impulse(contract, n, n // 2)), contract, n)
    if has_inverse:
        # Scales are the contract's business. They only say which direction is the forward one.
        is_unscaled = _close(flat[:1], first.args[0][:1].tolist(), contract).all()
        yield round_trip(run, contract) * (0.99 + 0.01 * bool(is_unscaled))


def round_trip(run: Run, contract: Contract) -> float:
    """Nearly 1 if the inverse gives a multiple of the input."""
    n = _length(contract, 8)
    first = _impulse(contract, n, 0)
    x = first.args[0] + np.roll(first.args[0], 1) * (1 if contract.domain == "fixed" else 2) * (n > 1)
    spectrum = run(replace(first, args=(x,)))
    if not isinstance(spectrum, np.ndarray) or not len(spectrum):
        return 0.0
    spectrum = as_vector(spectrum.astype(object) % contract.mod) if contract.mod else spectrum
    back = run(replace(first, args=(spectrum,), inverse=True, size=first.axes[0] * (contract.op == "rdft")))
    if not isinstance(back, np.ndarray) or len(back) < len(x) or not _nonzero(back, contract)[0]:
        return 0.0
    back = back[: len(x)]
    ratio = back[0] / x[0] if contract.domain == "fixed" else as_scalar(back[0])
    is_proportional = _close(back, [ratio * value for value in x.tolist()], contract).all()
    return bool(is_proportional) * (0.98 + 0.02 * bool(_close(back, x.tolist(), contract).all()))


def _turning(values: Any, contract: Contract, n: int) -> float:
    """A later impulse gives several different roots of unity, times one factor."""
    if not isinstance(values, np.ndarray) or not len(values):
        return 0.0
    values = values[_nonzero(values, contract)]
    if contract.mod:
        different = {int(value) % contract.mod for value in values}
        return float(len(different) >= 4 and len({pow(value, n, contract.mod) for value in different}) == 1)
    if not len(values):
        return 0.0
    turned = values.astype(complex) / np.abs(values.astype(complex)).max()
    is_round = values.dtype.kind != "c" or np.abs(turned).min() > 0.9
    return float(is_round and len(set(np.round(turned, 1).tolist())) >= 4)
