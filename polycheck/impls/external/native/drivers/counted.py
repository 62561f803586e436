"""A struct of an array and its count or degree is called through an adapter that takes the two apart."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

from polycheck.impls.external.native.drivers import scanning
from polycheck.impls.external.native.drivers.driver import Need
from polycheck.impls.external.native.drivers.scanning import Declaration, Declared
from polycheck.impls.external.native.naming import is_named

_MOST_HELD = 2**14  # A longer array would be taken for one without end.
_ROOM = re.compile(r"(?i).*(cap|alloc|max|room).*")
_WORDS = r"\b(const|static|inline|friend|constexpr|struct|restrict|__restrict)\b"


@dataclass(frozen=True)
class _Struct:
    type: str
    values: str
    count: str
    room: str | None  # The member that says how many values there is room for.
    is_pointed: bool  # Its values lie elsewhere.


class _Use(NamedTuple):
    struct: _Struct
    is_pointer: bool


class Adapter(NamedTuple):
    text: str
    declared: Declaration
    note: str
    callee: str = "pc_adapter"


def adapters(declared: Declaration, code: str, need: Need, is_cxx: bool) -> Iterator[Adapter]:
    """One for each place where the answer may be left. `code` is preprocessed."""
    owner = declared.scopes[-1] if declared.scopes and declared.scopes[-1].is_class else None
    if declared.template or any(scope.template for scope in declared.scopes):
        return
    is_method = owner and not re.search(r"\b(static|friend)\b", declared.before)
    listed = list(declared.parameters[: declared.required])
    listed[:0] = [Declared(f"{owner.name} self", "self")] if owner and is_method else []
    uses = {i: use for i, one in enumerate(listed) if (use := _use(one.type, code, declared))}
    if not uses or (is_method and 0 not in uses):
        return
    result = _use(declared.before, code, declared)
    places: list[int | None] = [None]
    if not result and (need.signature.output_length or need.op == "multiply") and need.op != "evaluate":
        open_ = [i for i in uses if "const" not in listed[i].type or "*" not in listed[i].type]
        places = [*sorted(open_, key=lambda i: (not is_named(listed[i].name, "out"), -i))]
    name = declared.name if "friend" in declared.before else "::".join(declared.path)
    for place in places:
        is_apart = place is not None and len(uses) > len(need.signature.vectors)
        callee = f"pc_s0->{declared.name}" if is_method else name
        yield _adapter(declared, listed, uses, result, place, is_apart, callee, is_cxx)


def _adapter(
    declared: Declaration,
    listed: list[Declared],
    uses: dict[int, _Use],
    result: _Use | None,
    place: int | None,
    is_apart: bool,
    callee: str,
    is_cxx: bool,
) -> Adapter:
    """`is_apart` says that the struct at `place` is no operand."""
    types, parameters, before, arguments, after = [], [], [], [], []

    def array(struct: _Struct, label: str, name: str, qualifier: str = "") -> Declared:
        member = f"(({struct.type} *)0)->{struct.values}"
        held = f"sizeof {member} / sizeof *{member}"
        types.append(f"typedef __typeof__(*{member}) pc_e{label};")
        if struct.is_pointed:
            return Declared(f"{qualifier} pc_e{label} *{name}", name)
        types.append(f"enum {{ pc_k{label} = {held} < {_MOST_HELD} ? {held} : {_MOST_HELD} }};")
        return Declared(f"{qualifier} pc_e{label} {f'(&{name})' if is_cxx else name}[pc_k{label}]", name)

    operands = [index for index in uses if not (is_apart and index == place)]
    counts = {index: f"{uses[index].struct.count}_{index}" for index in operands}
    before.append(f"long long pc_less = pc_first_length > {counts[operands[0]]};")
    before.append(f"long long pc_room = 4 * ({' + '.join(counts.values())}) + 16;")
    for index, one in enumerate(listed):
        if index not in uses:
            parameters.append(
                replace(one, text=one.renamed(one.name or f"p{index}"), name=one.name or f"p{index}")
            )
            arguments.append(parameters[-1].name)
            continue
        struct, own = uses[index].struct, f"pc_s{index}"
        made = f"new {struct.type}()" if is_cxx else f"__builtin_calloc(1, sizeof *{own})"
        before.append(f"{struct.type} *{own} = {made};")
        if struct.is_pointed:
            values = f"{own}->{struct.values}"
            before.append(f"void *pc_v{index} = __builtin_calloc(pc_room, sizeof *{values});")
            before.append(f"{values} = (__typeof__({values}))pc_v{index};")
            before += [f"{own}->{struct.room} = pc_room;"] * bool(struct.room)
            after.append(f"if ({values} == pc_v{index}) __builtin_free(pc_v{index});")
        after.append(f"delete {own};" if is_cxx else f"__builtin_free({own});")
        if index in counts:
            parameters += [array(struct, str(index), f"values{index}", "const")]
            parameters += [Declared(f"int {counts[index]}", counts[index])]
            before.append(f"{own}->{struct.count} = {counts[index]};")
            each = f"for (long long i = 0; i < {counts[index]} + pc_less; i++)"
            before.append(f"{each} {own}->{struct.values}[i] = values{index}[i];")
        else:
            total = f"{' + '.join(counts.values())} - {len(counts) - 1} * !pc_less"
            before += [f"{own}->{struct.count} = {total};"] * struct.is_pointed
        arguments += [f"{'*' * (not uses[index].is_pointer)}{own}"] * (not callee.startswith(f"{own}->"))
    call = f"{callee}({', '.join(arguments)})"
    answer = result or (None if place is None else uses[place])
    if answer:
        struct, returned = answer.struct, "void"
        parameters.append(array(struct, "r", "out"))
        if result and not result.is_pointer:
            call = f"const {struct.type} {'&' * is_cxx}pc_given = {call}, *pc_r = &pc_given"
        else:
            call = f"const {struct.type} *pc_r = {call if result else f'({call}, pc_s{place})'}"
        most = "pc_room / 4" if struct.is_pointed else "pc_kr"
        each = (
            f"for (long long i = 0; pc_r && i < (long long)pc_r->{struct.count} + pc_less && i < {most}; i++)"
        )
        after.insert(0, f"{each} out[i] = pc_r->{struct.values}[i];")
    else:
        returned = re.sub(r"\b(static|inline|friend|constexpr|virtual)\b", "", declared.before)
        if returned.strip() != "void":
            call, after = f"{returned} pc_given = {call}", [*after, "return pc_given;"]
    head = f"static {returned} pc_adapter({', '.join(one.text for one in parameters)})"
    text = "\n".join(
        ["static long long pc_first_length;", *types, f"{head} {{", *before, f"{call};", *after, "}"]
    )
    first = uses[operands[0]].struct
    return Adapter(
        text,
        Declaration((), "pc_adapter", returned, tuple(parameters)),
        f"a `{first.type}` is made from an operand and a length, as its `{first.values}` and `{first.count}`",
        "pc_first_length = pc_f->n, pc_adapter",
    )


def _use(type_text: str, code: str, declared: Declaration) -> _Use | None:
    names = re.findall(r"[\w:]+", re.sub(_WORDS, "", type_text))
    if len(names) != 1 or type_text.count("*") > 1 or "[" in type_text:
        return None
    name, is_pointer = names[0].rpartition("::")[2], "*" in type_text
    spelt = f"struct {names[0]}" if re.search(r"\bstruct\b", type_text) else names[0]
    if alias := re.search(rf"\btypedef\s+struct\s+(\w+)\s*(\*?)\s*{name}\s*;", code):
        name, spelt, is_pointer = alias[1], f"struct {alias[1]}", is_pointer or bool(alias[2])
    for found in re.finditer(r"\b(?:struct|class)\s*(\w*)\s*\{", code):
        end = scanning.closing(code, found.end() - 1)
        aliases = re.match(r"[\w\s,*]*", code[end + 1 : end + 200])
        stars = re.search(rf"(\*?)\s*\b{name}\b", aliases[0] if aliases else "")
        if found[1] == name or stars:
            if found[1] != name and stars and stars[1]:
                spelt, is_pointer = f"__typeof__(*({name})0)", True
            spaces = [scope.name for scope in declared.scopes if scope.name and not scope.is_class]
            spelt = "::".join([*spaces, spelt]) if spelt == name else spelt
            struct = _struct(spelt, code[found.end() : end])
            return _Use(struct, is_pointer) if struct else None
    return None


def _struct(spelt: str, body: str) -> _Struct | None:
    """None if it holds anything whose meaning is not plain, such as a sign."""
    has_code = "(" in re.sub(r"\[[^]]*\]", "", body)
    while (flat := re.sub(r"\{[^{}]*\}", ";", body)) != body:
        body = flat
    arrays: list[re.Match[str]] = []
    numbers: list[re.Match[str]] = []
    for part in re.sub(r"\b(public|private|protected)\s*:", "", body).split(";"):
        part = re.sub(r"\[[^]]+\]", "[]", part.replace("[]", "(flexible)"))
        if "(flexible)" in part:
            return None
        if "(" in part or re.match(r"\s*(static|typedef|using|friend|enum|$)", part):
            continue
        for member in (one.partition("=")[0] for one in part.split(",")):
            if named := re.search(r"(\*?)\s*([^\W\d]\w*)\s*(\[\])?\s*$", member):
                (arrays if named[1] or named[3] else numbers).append(named)
    rooms = [number[2] for number in numbers if _ROOM.fullmatch(number[2])] * (len(numbers) > 1)
    counts = [number[2] for number in numbers if number[2] not in rooms]
    if (
        len(arrays) != 1
        or len(counts) != 1
        or len(rooms) > 1
        or (arrays[0][1] and (has_code or arrays[0][3]))
    ):
        return None
    return _Struct(spelt, arrays[0][2], counts[0], next(iter(rooms), None), bool(arrays[0][1]))
