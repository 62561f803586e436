"""What a parameter's numbers may stand for: lengths, a flag, a modulus, a root or a query."""

import itertools
import re
from collections.abc import Iterator, Sequence

from polycheck.impls.external.native.drivers.driver import MODULUS_NAME, POINT, Need
from polycheck.impls.external.native.function import Parameter
from polycheck.impls.external.native.naming import is_named


def named(parameter: Parameter, kind: str) -> bool:
    return is_named(parameter.name, kind)


def is_root(role: str) -> bool:
    return "root" in role or "generator" in role


def suits(parameter: Parameter, role: str, need: Need) -> bool:
    """Whether its numbers are of the right sort. Their range is another matter."""
    kind = parameter.kind
    if kind == "v":
        return True
    if need.op == "multiply":
        return kind in "ctiu" and (parameter.width == 1 or parameter.fixed > 2)
    if role == "scratch" and kind in "iu" and named(parameter, "scratch"):
        return True
    if parameter.depth not in (1, need.dims):
        return False
    if role in ("re", "im", "out_re", "out_im", "points (x, y)") and parameter.is_pair != ("(" in role):
        return False
    if parameter.is_pair and need.signature.has_nodes and "(" not in role:
        return False
    if need.is_float:
        return kind == "f"
    if need.dtype in ("q15", "q31"):
        return kind == "i" and parameter.size in (2, 4)
    if parameter.is_pair and kind != "f":
        return "(" in role
    return kind in "ium" or (kind == "f" and need.signature.kind in ("product", "evaluation"))


def _schemes(need: Need) -> dict[tuple[str, ...], int]:
    """What the lengths among its parameters may be, in order."""
    if need.dims > 1:
        axes = [f"{name}{axis}" for name in "nm"[: len(need.signature.vectors)] for axis in range(need.dims)]
        return {tuple(axes): 0, tuple(axes[::-1]): 2, (): 0}
    if need.signature.kind in ("product", "integer", "evaluation"):
        two = {("n", "m"): 0, ("n - 1", "m - 1"): 1, ("n", "m", "n + m - 1"): 0, ("n + m - 1", "n", "m"): 1}
        if need.is_pointwise:
            return {(): 0, ("n",): 0, ("n - 1",): 1}
        if need.signature.kind == "evaluation":
            return {(): 0, ("n", "m"): 0, ("n - 1", "m"): 1, ("m", "n"): 2, ("n",): 0, ("n - 1",): 1}
        one: dict[tuple[str, ...], int]
        one = {("max(n, m)",): 0, ("max(n, m) - 1",): 1, ("n + m - 1",): 1, ("size",): 1, ("log2(size)",): 2}
        return {(): 0, **two, ("n", "m", "size"): 1, **one}
    schemes = {(): 0, ("n",): 0, ("n", "n"): 1}
    if need.signature.is_transform:
        return schemes | {("log2(n)",): 1, ("n", "log2(n)"): 0, ("log2(n)", "n"): 1, ("2 * n",): 2}
    if need.signature.count:
        return {("m",): 0, ("n", "m"): 0, ("n - 1", "m"): 1}
    return schemes | {("n - 1",): 1}


def _other_roles(parameter: Parameter, need: Need) -> dict[str, int]:
    """Its possible roles other than a length, with their costs."""
    signature, roles = need.signature, {}
    is_integer = parameter.kind in "iu"
    if parameter.kind == "b":
        return {"flag": 0, "zero": 2, "one": 3} if signature.is_transform else {"zero": 0, "one": 1}
    if parameter.name in ("one", "zero"):
        return {parameter.name: 0}
    if named(parameter, "base") and is_integer and need.op == "multiply":
        return {"base": 0}
    for constant in ("one", "zero"):
        if named(parameter, constant) and is_integer:
            return {constant: 0}
    if signature.query and (not need.is_pointwise or suits(parameter, POINT, need)):
        roles[signature.query] = 0 if named(parameter, "query") or not is_integer else 2
    if (
        signature.is_transform
        and parameter.kind != "m"
        and not parameter.is_pair
        and not named(parameter, "root")
    ):
        roles["flag"] = 0 if named(parameter, "flag") else 4 if named(parameter, "length") else 1
    if need.mod and is_integer:
        is_modulus = MODULUS_NAME.fullmatch(parameter.name)
        roles["mod"] = (parameter.name == "m") if is_modulus else 4 if parameter.name else 2
    if need.mod and parameter.kind in "ium" and named(parameter, "root"):
        roots = {"generator": 0} | (
            {"root of order n": 0, "root of order 2n": 1} if signature.is_transform else {}
        )
        roles |= roots | {f"1 / {root}": cost for root, cost in roots.items() if need.inverse}
    return roles


def _length_cost(parameter: Parameter, role: str) -> int:
    if MODULUS_NAME.fullmatch(parameter.name) and parameter.name.lower() != "m":
        return 6
    if "log" in role:
        return -2 * (named(parameter, "log") and len(parameter.name) > 1) + (not named(parameter, "log"))
    if named(parameter, "degree") and role.endswith("- 1"):
        return -1
    if re.match(r"deg(ree)?_\d", parameter.name):
        return 2  # A struct's member, which is seldom anything but its degree.
    is_other = any(named(parameter, kind) for kind in ("flag", "root", "log"))
    return 0 if named(parameter, "length") and "log" not in parameter.name.lower() else 3 if is_other else 1


def roles_for(
    numbers: Sequence[Parameter], need: Need, is_needed: bool, has_queries: bool
) -> Iterator[tuple[list[str], int]]:
    if any(named(parameter, "mask") for parameter in numbers):
        return  # It stands for a power of two that only the user knows.
    schemes = _schemes(need)
    if has_queries:
        schemes |= {
            (*one, "one")[::way]: cost for one, cost in schemes.items() if len(one) == 1 for way in (1, -1)
        }
    choices = [_other_roles(p, need) | ({"": 0} if p.kind in "iu" and not p.is_pair else {}) for p in numbers]
    for chosen in itertools.product(*choices):
        single = ["root" if is_root(role) else role for role in chosen if role not in ("", "one", "zero")]
        query = need.signature.query
        if len(set(single)) < len(single) or (query and (query in chosen) == has_queries):
            continue
        places = [index for index, role in enumerate(chosen) if not role]
        for scheme, cost in schemes.items():
            if len(scheme) != len(places):
                continue
            roles = list(chosen)
            cost += 2 * (is_needed and not scheme)
            cost += sum(options[role] for options, role in zip(choices, chosen, strict=True))
            for place, role in zip(places, scheme, strict=True):
                roles[place] = role
                cost += _length_cost(numbers[place], role) + (
                    not is_needed and not named(numbers[place], "length")
                )
            yield roles, max(cost, 0)
