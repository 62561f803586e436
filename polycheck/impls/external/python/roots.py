"""The root of unity, for a function that is handed its own."""

import cmath
import math
import re
from collections.abc import Callable
from typing import Any

from polycheck.contract import Call
from polycheck.impls.external.native.roots import root_for

OF_N, OF_2N, GENERATOR = "root of order n", "root of order 2n", "generator"
_KINDS = {
    r"w|wn|w_n|omega|nth_root": (OF_N,),
    r"(nth_)?root_of_unity|unity_root|rou|zeta|alpha": (OF_N, OF_2N),
    r"psi|phi": (OF_2N, OF_N),
    r"g|gen|generator": (GENERATOR, OF_N),
    r"(p|prim_?|primitive_)?root": (OF_N, GENERATOR, OF_2N),
}
_INVERTED = re.compile(r"^inv(erse)?_?|_?inv(erse)?$")


def kinds_of(name: str) -> tuple[str, ...]:
    """What a parameter of this name may stand for, likeliest first."""
    plain = _INVERTED.sub("", name.lower())
    return next((kinds for names, kinds in _KINDS.items() if re.fullmatch(names, plain)), ())


def is_inverted(name: str) -> bool:
    return _INVERTED.search(name.lower()) is not None


def value_of(kind: str, name: str, call: Call) -> Any:
    if call.mod is None:
        return cmath.exp((2j if is_inverted(name) else -2j) * math.pi / call.length)
    return root_for("1 / " * is_inverted(name) + kind, call.length, call.mod)


def gives_every_root(transform: Callable[[list[int]], Any], n: int, mod: int) -> bool:
    """Whether an impulse gives n distinct values with one n-th power, as under any convention of an NTT."""
    for place in (1, n // 2):  # The second is for bit-reversed input.
        answer = transform([int(index == place) for index in range(n)])
        values = set() if answer is None else {int(value) % mod for value in answer}
        if len(values) == n and len({pow(value, n, mod) for value in values}) == 1:
            return True
    return False
