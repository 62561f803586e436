"""The ways in which a function's parameters could stand for an operation's, likeliest first."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from polycheck.contract import Signature
from polycheck.impls.external.native.drivers.driver import MODULUS_NAME, POINT, Need
from polycheck.impls.external.native.function import Form, Function, Parameter
from polycheck.impls.external.native.scalars import named, roles_for, suits

RETURNED = "return"
_MOST_PARAMETERS = 9
_MOST_LAYOUTS = 24


@dataclass(frozen=True)
class Reading:
    roles: tuple[str, ...]  # One for each argument that is passed.
    answer: str  # RETURNED, or the role that holds it afterwards.
    cost: int = 0  # How far it strays from what the names and types suggest.
    flags: tuple[int, int] = (0, 1)  # Forward, and inverse.
    is_documented: bool = False  # Buffers are then exact, and 64-bit words are passed as their bits.
    is_out_empty: bool = False  # The function appends to `out`.
    is_out_dirty: bool = False  # It clears `out` itself, so it gets one that was used before.
    is_unpadded: bool = False  # A real transform in place gets no room for two more values.
    first_index: int = 0
    status_is_success: bool = False  # A result of 0 says that there is no answer.
    base: int = 0  # Of a big integer's limbs.
    is_highest_first: bool = False  # As digits are written.

    def __str__(self) -> str:
        flag = f"{self.flags[0]} or, for the inverse, {self.flags[1]}"
        words = {"flag": flag, "one": "1", "zero": "0"}
        words |= {"n + m - 1": "n + m"} if self.base else {}
        words |= {POINT: "each point in turn"} if "coefficients" in self.roles else {}
        listed = ", ".join(words.get(role, role) for role in self.roles)
        more = [f"the answer is left in {self.answer}"] * (self.answer not in (RETURNED, "out"))
        more += ["`out` starts as ones, since it clears all of it but one end"] * self.is_out_dirty
        more += ["arrays start at index 1"] * self.first_index
        first = "highest" if self.is_highest_first else "lowest"
        more += [f"limbs are in base {self.base}, {first} first"] * bool(self.base)
        return "; ".join([f"({listed})", *more])


def readings(function: Function, need: Need) -> list[Reading]:
    if function.roles:
        return _with_unpadded(_written(function, need), function, need)
    if documented := _documented(function, need):
        return [documented]
    found = _guessed(function, need)
    if need.op == "evaluate" and function.result.is_number:
        found += _guessed(function, replace(need, is_pointwise=True))
    return _with_unpadded(sorted(found, key=lambda reading: reading.cost), function, need)


def _with_unpadded(found: list[Reading], function: Function, need: Need) -> list[Reading]:
    """A slice knows its length, and code that is also told n may insist that the two agree."""
    both = []
    for reading in found:
        is_in_place = need.signature.takes_real and reading.answer == "x" and "n" in reading.roles
        is_slice = is_in_place and function.parameters[reading.roles.index("x")].form == Form.VIEW
        both += [reading, *[replace(reading, is_unpadded=True)] * is_slice]
    return both


def _guessed(function: Function, need: Need) -> list[Reading]:
    parameters = function.parameters[: _arity(function, need)]
    if len(parameters) > _MOST_PARAMETERS or not all(parameter.form for parameter in parameters):
        return []
    is_scalar = need.signature.output_length is None
    reports = {i: "status" for i, p in enumerate(parameters) if _is_for_a_report(p)}
    others = [(i, p) for i, p in enumerate(parameters) if i not in reports]
    holders = [i for i, p in others if p.is_sequence or (is_scalar and p.is_writable)]
    numbers = [index for index, _ in others if index not in holders]
    layouts = []
    for held, answer, cost in _holder_roles([parameters[i] for i in holders], function.result, need):
        ended = {role.removeprefix("end of ") for role in held if role.startswith("end of ")}
        operands = [
            (parameters[i], role) for i, role in zip(holders, held, strict=True) if is_operand(role, need)
        ]
        is_needed = any(p.needs_length and role not in ended for p, role in operands)
        has_queries = need.signature.query in held
        for scalars, more in roles_for([parameters[i] for i in numbers], need, is_needed, has_queries):
            placed = dict(zip((*holders, *numbers), (*held, *scalars), strict=True)) | reports
            layouts.append(Reading(tuple(placed[i] for i in range(len(parameters))), answer, cost + more))
    layouts = sorted(layouts, key=lambda reading: reading.cost)[:_MOST_LAYOUTS]
    return [variant for layout in layouts for variant in _variants(layout, function, need)]


def _is_for_a_report(parameter: Parameter) -> bool:
    """As in `int *ierr`, `double &error` and `const char *&message`."""
    is_open = parameter.is_writable or (parameter.kind == "c" and "&" in parameter.type)
    return is_open and named(parameter, "status")


def is_operand(role: str, need: Need) -> bool:
    return role in (*need.signature.vectors, "re", "im", "points (x, y)") or (
        role == POINT and need.op == "evaluate"
    )


def is_length(role: str) -> bool:
    return re.match(r"(log2\(|max\(|2 \* )?([nm]\d?|size)\b", role) is not None


def documented_roles(signature: Signature) -> tuple[str, ...]:
    lengths = zip(signature.vectors, ("n", "n" if signature.has_nodes else "m"), strict=False)
    return (*itertools.chain(*lengths), *signature.parameters[len(signature.vectors) :], "out", "mod")


def _documented(function: Function, need: Need) -> Reading | None:
    signature, parameters = need.signature, function.parameters
    roles = documented_roles(signature)
    if len(parameters) not in (len(roles), len(roles) - 1) or need.op == "multiply" or need.dims > 1:
        return None
    for parameter, role in zip(parameters, roles, strict=False):
        if role == "out" or role in signature.vectors:
            fits = parameter.form == Form.POINTER and suits(parameter, role, need) and not parameter.fixed
            fits = fits and (parameter.is_writable or role != "out")
        elif role == signature.query:
            fits = parameter.is_number
        else:
            fits = parameter.is_number and parameter.size == 8 and parameter.kind in "iu"
            fits = fits and not any(named(parameter, kind) for kind in ("backward", "one", "degree"))
            fits = fits and not re.search(r"(?i)log|lg|sign|dir", parameter.name)
        if not fits:
            return None
    # In a file with `#define int long long`, any product over global arrays looks the same.
    if parameters[0].is_writable and parameters[1].kind == "i" and not function.has_c_linkage:
        return None
    has_status = signature.may_return_none and function.result.is_number
    return Reading(roles[: len(parameters)], "out", is_documented=True, status_is_success=has_status)


def _written(function: Function, need: Need) -> list[Reading]:
    first = function.parameters[0]
    is_pointwise = need.op == "evaluate" and POINT in function.roles
    has_value = _can_answer(function.result, replace(need, is_pointwise=is_pointwise))
    written = next((role for role in function.roles if role.startswith("out")), function.roles[0])
    answer = RETURNED if has_value else written
    is_limbs = need.op == "multiply" and first.kind in "iu"
    bases = _bases(first) if is_limbs else [0]
    found = [Reading(function.roles, answer, index, base=base) for index, base in enumerate(bases)]
    return found + _as_digits(found[-1], function, need)


def _arity(function: Function, need: Need) -> int:
    """A parameter with a default is left to it, unless it is the modulus, its root or the direction."""
    arity = function.required
    for index, parameter in list(enumerate(function.parameters))[arity:]:
        is_flag = need.signature.is_transform and (parameter.kind == "b" or named(parameter, "flag"))
        is_field = need.mod and (MODULUS_NAME.fullmatch(parameter.name) or named(parameter, "root"))
        if not parameter.form:
            break
        is_terms = need.is_told_terms and named(parameter, "length")
        if parameter.is_number and (is_flag or is_terms or (is_field and parameter.name != "m")):
            arity = index + 1
    return arity


def _can_answer(result: Parameter, need: Need, has_queries: bool = False) -> bool:
    if not result.form or result.kind in "vb" or not suits(result, "out", need):
        return False
    is_many = need.signature.output_length or need.op == "multiply" or has_queries
    return result.is_sequence if is_many else result.is_number


def _holder_roles(
    holders: Sequence[Parameter], result: Parameter, need: Need
) -> Iterator[tuple[tuple[str, ...], str, int]]:
    signature = need.signature
    inputs = [signature.vectors]
    outputs: list[tuple[str, ...]] = [(), ("out",)]
    if signature.is_transform and need.op != "ntt":
        inputs += [("re", "im")] * (need.is_complex("x") or not need.inverse)
        outputs += [("out_re", "out_im")] * need.is_complex("out")
    inputs += [("points (x, y)",)] * (signature.vectors == ("xs", "ys"))
    if signature.query and signature.output_length is None and not need.is_pointwise:
        inputs += [(*given, signature.query) for given in inputs]  # An array of one query.
    ends = [
        index
        for index, (before, holder) in enumerate(itertools.pairwise(holders), 1)
        if holder.needs_length and holder.type == before.type and named(holder, "end")
    ]
    free = [holder for index, holder in enumerate(holders) if index not in ends]
    for given, taken in itertools.product(inputs, outputs):
        spare = len(free) - len(given) - len(taken)
        if not 0 <= spare <= 2 or len(free) > 5:
            continue
        for roles in dict.fromkeys(itertools.permutations((*given, *taken, *["scratch"] * spare))):
            cost = _holder_cost(free, roles, given, need)
            if cost is None:
                continue
            whole = list(roles)
            for index in ends:
                whole.insert(index, f"end of {whole[index - 1]}")
            if taken:
                yield tuple(whole), taken[0], cost
                continue
            returns = _can_answer(result, need, signature.query in given)
            if returns := returns and ("re" not in given or result.is_pair):
                yield tuple(whole), RETURNED, cost
            for rank, role in enumerate(given[:1] if "re" in given else given):
                if free[roles.index(role)].is_writable and signature.output_length:
                    yield tuple(whole), role, cost + 2 * rank + 3 * returns


def _holder_cost(
    holders: Sequence[Parameter], roles: Sequence[str], given: Sequence[str], need: Need
) -> int | None:
    cost = 0
    stray = 1 if any(named(holder, "scratch") for holder in holders) else 3  # Work arrays come in groups.
    for parameter, role in zip(holders, roles, strict=True):
        is_output = role not in given
        if not suits(parameter, role, need) or (is_output and not parameter.is_writable):
            return None
        if not is_output and not parameter.is_sequence:
            return None
        cost += 2 * (not is_output and named(parameter, "out") and len(holders) > len(given))
        cost += 2 * (is_output and named(parameter, "in")) + 5 * named(parameter, "table")
        cost += (role == "scratch") * (0 if named(parameter, "scratch") else stray)
        cost += 2 * (role != "scratch" and named(parameter, "scratch") and len(holders) > len(given))
        cost += role.endswith("im") != named(parameter, "im") and need.op in ("dft", "rdft")
    if need.signature.query in given:
        cost += 1 + (roles.index(given[-1]) < roles.index(given[0]))
        given = given[:-1]
    for first, second in ((given[0], given[-1]), ("out_re", "out_im")):
        if first in roles and roles.index(first) > roles.index(second):
            if first not in ("coefficients", "xs"):
                return None
            cost += 3
    by_role = dict(zip(roles, holders, strict=True))
    if (
        need.op == "dft"
        and "x" in by_role
        and "out" in by_role
        and by_role["out"].is_pair > by_role["x"].is_pair
    ):
        return None  # Real in and complex out is the transform of real input.
    places = [roles.index(role) for role in given]
    cost += 2 * (max(places) - min(places) >= len(places))
    return cost + (
        "out" in roles and roles[0] == "out" and holders[-1].is_writable and not named(holders[0], "out")
    )


def _bases(limb: Parameter) -> list[int]:
    whole = [2 ** (8 * limb.size)] * (limb.kind == "u")
    return whole + [base for base in (10, 10**9, 10**4, 10**8, 10**6, 1000) if base <= limb.bounds[1]]


def _as_digits(layout: Reading, function: Function, need: Need) -> list[Reading]:
    """Limbs with the highest first, and digits' values in a `char *`. Each array must have a known end."""
    by_role = dict(zip(layout.roles, function.parameters, strict=False))
    if need.op != "multiply" or layout.answer not in ("out", RETURNED):
        return []
    arrays = [
        *(by_role[role] for role in need.signature.vectors),
        by_role.get(layout.answer, function.result),
    ]
    lengths = {role for role in layout.roles if is_length(role)}
    is_counted = lengths >= {"n", "m"}
    are_own = not lengths and all(p.form in (Form.CONTAINER, Form.VIEW) for p in arrays)
    other = replace(layout, cost=layout.cost + 1, base=10, is_highest_first=True)
    if any(p.fixed for p in arrays) or not (is_counted or are_own):
        return []
    if all(p.kind == "c" and p.form == Form.POINTER for p in arrays) and layout.answer == "out":
        return [other, replace(other, is_highest_first=False)]
    if not all(p.kind in "iu" for p in arrays):
        return []
    is_of_bytes = arrays[0].number_name == "uint8" and "base" not in by_role
    return [other, *[replace(other, base=256)] * is_of_bytes]


def _variants(layout: Reading, function: Function, need: Need) -> list[Reading]:
    """Choices that only a call can settle."""
    by_role = dict(zip(layout.roles, function.parameters, strict=False))
    found = [layout]
    if flag := by_role.get("flag"):
        pairs = [(0, 1), (1, 0)] if flag.kind == "b" else [(1, -1), (-1, 1), (0, 1), (1, 0), (0, -1)]
        if named(flag, "backward") and flag.kind != "b":
            pairs.insert(0, pairs.pop(2))
        elif re.search(r"(?i)forw|fwd", flag.name):
            pairs.sort(key=lambda pair: pair != (1, 0))
        if flag.name.lower().strip("_") in ("inverse", "invert") and flag.kind != "b":
            pairs.remove((1, 0))  # A forward transform that scales would else be taken for the inverse.
        found = [replace(layout, flags=pair) for pair in pairs]
    first = next(p for role, p in by_role.items() if is_operand(role, need))
    if need.op == "multiply" and first.kind in "iu":
        # Where any base will do, trials must not choose the one that hides a fault.
        found = [replace(layout, base=base) for base in ([10] if "base" in by_role else _bases(first))]
    found += _as_digits(layout, function, need)
    if need.signature.may_return_none and function.result.is_number:
        found = [replace(layout, status_is_success=True), layout]
    if "out" in by_role and by_role["out"].form == Form.CONTAINER:
        found += [replace(reading, is_out_empty=True, cost=reading.cost + 1) for reading in found]
    if first.needs_length and first.width == 1 and first.kind != "m" and need.op != "multiply":
        found += [replace(reading, first_index=1, cost=reading.cost + 3) for reading in found]
    return found
