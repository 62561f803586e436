import random
import re

import pytest

from polycheck.base.errors import PolycheckError
from polycheck.base.vectors import as_vector
from polycheck.contract import Call
from polycheck.impls.external.programs import number_text
from polycheck.impls.external.programs.layout_table import WORDS, layout_named
from polycheck.impls.external.programs.layouts import parse_answer


@pytest.fixture(params=[1, 2**60], ids=["compiled", "numpy"])
def either_path(request, monkeypatch):
    monkeypatch.setattr(number_text, "_LONG", request.param)


@pytest.mark.parametrize("ends", [(0, 9), (-(2**63), 2**63 - 1), (0, 2**64 - 1), (-(2**64), 2**64)], ids=str)
def test_rows_are_written_and_read_as_python_would(either_path, ends):
    draw = random.Random(0)
    near_powers = [10**power + step for power in range(21) for step in (-1, 0)]
    values = [*ends, *(draw.randint(*ends) >> draw.randrange(64) for _ in range(900))]
    values += [value for value in near_powers if value <= ends[1]]
    text = number_text.format_row(as_vector(values))
    assert text == " ".join(map(str, values)).encode()
    read = number_text.parse_integers(text)
    assert (read.tolist(), read.dtype) == (values, as_vector(values).dtype)


def test_any_text_is_integers_exactly_when_python_says_so(either_path):
    draw = random.Random(1)
    pieces = [*"0019+-  \n\t.\0\x1c", "18446744073709551615", "18446744073709551616", "9223372036854775808"]
    for _ in range(1500):
        text = ("7 " * draw.choice([2, 1100]) + "".join(draw.choices(pieces, k=draw.randrange(6)))).encode()
        is_whole = re.fullmatch(rb"\s*([-+]?\d+(\s+|$))*", text)
        read = number_text.parse_integers(text)
        assert (None if read is None else read.tolist()) == (
            list(map(int, text.split())) if is_whole else None
        )


@pytest.mark.parametrize(
    ("op", "details"),
    [
        ("convolve", {"mod": 17}),
        ("interpolate", {}),
        ("dft", {"dtype": "q15"}),
        ("rdft", {"dtype": "longdouble"}),
    ],
)
def test_any_output_gives_an_answer_or_one_line(op, details):
    draw, outcomes = random.Random(op), set()
    call = Call(op, (as_vector([1, 2]),) * (1 + ("dft" not in op)), **details)
    pieces = [*"0123 \n -+./e(),", "nan", "inf", "1e999", "9" * 400, "Case #1:", "\xff", "\ufeff"]
    for _ in range(1000):
        text = "".join(draw.choices(pieces, k=draw.randrange(8))).encode()
        try:
            outcomes.add(parse_answer(call, text, draw.choice([None, "answer-degree"])).ndim)
        except ValueError as error:
            assert len(str(error).splitlines()) == 1
            outcomes.add(None)
    assert outcomes == {1, None}


def test_any_name_gives_a_layout_that_reads_back_or_one_line():
    draw, outcomes = random.Random(2), set()
    for _ in range(500):
        typed = ",".join(draw.choices([*WORDS, " Pairs ", "", "x\ny"], k=draw.randint(1, 3)))
        try:
            layout = layout_named(typed)
            layout.lines(draw.choice(["convolve", "lagrange", "multiply"]))
            assert layout_named(str(layout)) == layout
            outcomes.add(True)
        except PolycheckError as error:
            assert "\n" not in str(error)
            outcomes.add(False)
    assert outcomes == {True, False}
