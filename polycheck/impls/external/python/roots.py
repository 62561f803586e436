"""The root of unity, or a table of its powers, for a function that is handed its own."""

import cmath
import functools
import math
import re
from typing import Any

from polycheck.contract import Call
from polycheck.impls.external.native.roots import root_for

OF_N, OF_2N, GENERATOR = "root of order n", "root of order 2n", "generator"
INVERSE = "1 / "  # May begin any kind.
_POWERS, _REVERSED = "table of the powers of a ", "bit-reversed table of the powers of a "
_HALF = "bit-reversed table of n/2 powers of a "
TABLES = (_POWERS + OF_N, _REVERSED + OF_2N, _HALF + OF_N, _REVERSED + OF_N, _POWERS + OF_2N)
_KINDS = {
    r"w|wn|w_n|omega|nth_root": (OF_N,),
    r"(nth_)?root_of_unity|unity_root|rou|zeta|alpha": (OF_N, OF_2N),
    r"psi|phi": (OF_2N, OF_N),
    r"g|gen|generator|pr|pm|prim|primitive": (GENERATOR, OF_N),
    r"(p|prim_?|primitive_)?root": (OF_N, GENERATOR, OF_2N),
    r"\w*(table|twiddle|powers|roots|zetas|omegas|psis|psi_?rev)\w*|tw|ws": TABLES,
}
_INVERTED = re.compile(r"^inv(erse)?_?|_?inv(erse)?(?=$|_)")


def kinds_of(name: str) -> tuple[str, ...]:
    """What a parameter of this name may stand for, likeliest first."""
    plain = _INVERTED.sub("", name.lower())
    return next((kinds for names, kinds in _KINDS.items() if re.fullmatch(names, plain)), ())


def as_named(kind: str, name: str) -> str:
    return INVERSE * bool(_INVERTED.search(name.lower())) + kind


def in_words(kind: str) -> str:
    plain = kind.removeprefix(INVERSE)
    if plain in TABLES and plain != kind:
        return "a " + plain.replace("of a root", "of the inverse of a root")
    return f"{'the inverse of ' * (plain != kind)}a {plain}"


def value_of(kind: str, call: Call) -> Any:
    is_inverse, kind = kind.startswith(INVERSE), kind.removeprefix(INVERSE)
    if kind in TABLES:
        return list(_table(kind, is_inverse, call.length, call.mod))
    if call.mod is None:
        return cmath.exp((2j if is_inverse else -2j) * math.pi / call.length)
    return root_for(INVERSE * is_inverse + kind, call.length, call.mod)


@functools.lru_cache(maxsize=8)
def _table(kind: str, is_inverse: bool, n: int, mod: int | None) -> tuple[Any, ...]:
    order = OF_2N if kind.endswith(OF_2N) else OF_N
    powers: list[Any] = [1]
    if mod is None:
        turn = (2j if is_inverse else -2j) * math.pi / (2 * n if order == OF_2N else n)
        powers = [cmath.exp(turn * k) for k in range(n)]
    else:
        root = root_for(INVERSE * is_inverse + order, n, mod)
        while len(powers) < n:
            powers.append(powers[-1] * root % mod)
    if kind.startswith(_POWERS):
        return tuple(powers)
    places = [0]
    while len(places) * (4 if kind.startswith(_HALF) else 2) <= n:
        places = [2 * place + bit for bit in (0, 1) for place in places]
    return tuple(powers[place] for place in places)
