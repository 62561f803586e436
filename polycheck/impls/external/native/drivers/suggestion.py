"""A --call to start from, for a function that cannot be called by its name."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from polycheck.impls.external.native.drivers.driver import MODULUS_NAME, Need
from polycheck.impls.external.native.naming import is_named

_PLAN = re.compile(
    r"(?i)plan|cfg|config|ctx|context|table|setup|state|work|save|fac\b|scratch|shape|stride|axes|twiddle|bit_?rev|perm|param|\bself\b"
)
_COMPLEX = re.compile(r"(?i)complex|cmpl|cplx|cpx")
_WHOLE = re.compile(r"(?i)int|long|short|unsigned|size|\b[iu]\d+\b|\bll\b")


class Place(NamedTuple):
    """A parameter, as its declaration reads."""

    name: str
    type: str
    is_array: bool
    is_writable: bool
    form: str = "{}"  # How an operand is handed to it.


def arguments(places: Sequence[Place], need: Need, taken: int = 0) -> str:
    """What only the user can supply is left as <its name>. The first `taken` operands are used elsewhere."""
    arrays = [i for i, p in enumerate(places) if p.is_array and not _PLAN.search(f"{p.name} {p.type}")]
    inputs = [index for index in arrays if not is_named(places[index].name, "out")] or arrays
    if need.op == "convolve" and not taken and len(inputs) == 1:
        need = Need("dft")  # A product is only the guess where nothing else is known.
    arrays = [index for index in arrays if not is_named(places[index].name, "table")]
    given = _arrays(places, arrays, list(need.signature.vectors[taken:]), need.signature.takes_real)
    lengths = ["n", "m"][: len(need.signature.vectors) + bool(need.signature.count)]
    query = [need.signature.query] * bool(need.signature.query)
    for index, place in enumerate(places):
        is_whole = _WHOLE.search(place.type) and not place.is_array
        if index in given or place.is_array:
            continue
        if re.search(r"\b_?[bB]ool\b", place.type):
            given[index] = "true" if re.search(r"(?i)forw|fwd", place.name) else "false"
        elif is_whole and is_named(place.name, "one"):
            given[index] = "1"
        elif is_whole and is_named(place.name, "backward"):
            given[index] = "0"
        elif place.name == need.signature.count:
            given[index] = place.name
        elif is_named(place.name, "mask"):
            given[index] = "mod - 1"
        elif is_whole and MODULUS_NAME.fullmatch(place.name) and place.name != "m":
            given[index] = "mod"
        elif is_whole and lengths and is_named(place.name, "length") and not is_named(place.name, "log"):
            given[index] = lengths.pop(0) + " - 1" * (
                is_named(place.name, "degree") and need.signature.kind != "series"
            )
        elif query and is_named(place.name, "query"):
            given[index] = str(query.pop())
    return ", ".join(given.get(i, f"<{place.name or place.type}>") for i, place in enumerate(places))


def _arrays(places: Sequence[Place], arrays: list[int], operands: list[str], is_real: bool) -> dict[int, str]:
    roles: Mapping[int, str] = {}
    writable = [index for index in arrays if places[index].is_writable]
    names = [places[index].name for index in arrays[1:] if not _COMPLEX.search(places[index].type)]
    # Beside a real transform's x, y is its output.
    parts = operands == ["x"] and any(is_named(name, "im") and (name != "y" or not is_real) for name in names)
    if parts and len(arrays) > 1:
        operands = ["x", "out_re", "out_im"] if len(arrays) == 3 else ["re", "im", "out_re", "out_im"]
    elif len(arrays) > len(operands) and writable:
        out = next((index for index in writable if is_named(places[index].name, "out")), writable[-1])
        roles, arrays = {out: "out"}, [index for index in arrays if index != out]
    roles = {**roles, **dict(zip(arrays, operands, strict=False))}
    return {index: places[index].form.format(role) for index, role in roles.items()}
