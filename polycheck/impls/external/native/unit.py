"""The code that `check` runs for a C or C++ function, as one translation unit with a plain entry point."""

from dataclasses import dataclass
from pathlib import Path

from polycheck.base.errors import PolycheckError
from polycheck.contract import Contract
from polycheck.impls.external.native.drivers.driver import Driver
from polycheck.impls.external.native.drivers.family import FamilyDriver
from polycheck.impls.external.native.function import Form, Parameter
from polycheck.impls.external.native.plan import Plan
from polycheck.impls.external.native.readings import RETURNED
from polycheck.impls.external.native.roots import root_for
from polycheck.impls.external.native.scalars import is_root
from polycheck.impls.external.native.toolchain import CXX

_LENGTHS = {
    "max(n, m)": "(n > m ? n : m)",
    "max(n, m) - 1": "(n > m ? n : m) - 1",
    "n + m - 1": "length",
    "log2(n)": "pc_log2(n)",
    "log2(size)": "pc_log2(size)",
    "one": "1",
    "zero": "0",
}
_HELPERS = """
static long long *pc_out, pc_room, pc_given;
static long long pc_log2(long long n) { long long k = 0; while (n >> k > 1) k++; return k; }
static long long pc_above(long long n) { long long size = 1; while (size <= n) size *= 2; return size; }
static void pc_tick(int running) { (void)running; }
"""


@dataclass(frozen=True)
class Unit:
    """`text` defines this, which returns how many values the kernel gave, and writes those that fit:

    int64_t polycheck_entry(const int64_t *a, int64_t n, const int64_t *b, int64_t m,
                            int64_t *out, int64_t out_length, int inverse, int aliased)

    `out_length` is the length of the right answer, and `out` has room for 4 * out_length + 64.
    With one operand, a query is b[0] and a count is m.
    In C, --setup is `polycheck_setup`; in C++ it runs among the initializers of globals.
    """

    text: str
    language: str  # "c" or "c++".
    compiler: tuple[str, ...]  # That `check` builds with.
    flags: tuple[str, ...]
    folder: Path
    others: tuple[Path, ...]  # Sources to link, each in the language of its suffix.
    element: str | None  # The operands' type; None for a modint.
    output_is_unsigned: bool
    can_alias: bool


def unit_of(driver: Driver, plan: Plan, contract: Contract) -> Unit:
    if not isinstance(driver, FamilyDriver):
        raise PolycheckError(f"{driver.target.text} is not C or C++ source")
    signature, reading, project = contract.signature, plan.reading, driver.project
    is_plain = all(
        p.kind in "iumb" and p.depth == 1 and not p.is_pair and p.size <= 16
        for p in (*plan.parameters, plan.answerer)
    )
    if (
        not is_plain
        or plan.is_pointwise
        or contract.dims > 1
        or (signature.query and len(signature.vectors) > 1)
    ):
        raise PolycheckError(f"{driver.target.text} does not take flat vectors of integers alone")
    answerer, count = plan.answerer, len(reading.roles)
    answer = -1 if reading.answer == RETURNED else reading.roles.index(reading.answer)
    skipped = reading.first_index * (answerer.needs_length and answer >= 0)
    slots = "\n".join(_slot(index, plan, contract) for index in range(count))
    lent = f"if (pc_given < 0) pc_give({answer}, slots[{answer}].data, bytes[{answer}]);"
    is_lent = answer >= 0 and answerer.form in (Form.POINTER, Form.VIEW)
    entry = f"""{_HELPERS}
static void pc_give(long long index, const void *data, long long bytes) {{
    if (index == PC_THROWN || index == PC_OVERRUN) __builtin_trap();
    if (index != {answer}) return;
    pc_given = bytes / {answerer.size} - {skipped};
    for (long long i = 0; i < pc_given && i < pc_room; i++)
        pc_out[i] = ((const {_type(answerer)} *)data)[i + {skipped}];
}}
{'extern "C"' * (project.tools.language == CXX)} long long polycheck_entry(const long long *a, long long n,
        const long long *b, long long m, long long *out, long long length, int inverse, int aliased) {{
    {"m = n;" * (len(signature.vectors) == 1 and not signature.count)}
    long long size = {"n" if contract.wrap else "pc_above(n + m - 2)"}, bytes[{count}];
    pc_slot slots[{count}];
    pc_out = out, pc_room = {"4 * length + 64" if plan.gives_its_length else "length"}, pc_given = -1;
{slots}
    pc_frame frame = {{{count}, n, m, length * {answerer.size}, {(contract.mod or 0) % 2**64}ULL,
                      slots, pc_tick, pc_give}};
    polycheck_run(&frame);
    {lent * is_lent}
    for (int i = 0; i < {count}; i++) if (slots[i].twin < 0) __builtin_free(slots[i].data);
    {"if (pc_given > length) return length;" * (not plan.gives_its_length)}
    return pc_given < 0 ? 0 : pc_given;
}}"""
    text = "#define PC_NO_GUARDS\n" + project.text(
        f"{plan.function.recipe}\n{project.shielded(entry)}", contract.mod
    )
    tools, first = project.tools.placed(project.sources), plan.operands[0]
    flags = [flag for flag in (*project.flags(), *tools.cflags) if not flag.startswith(("-l", "-L", "-Wl,"))]
    is_unsigned = plan.need.number == "uint64" if plan.takes_bits(answerer) else answerer.kind != "i"
    return Unit(
        text,
        tools.language.name,
        tools.compiler,
        tuple(flags),
        project.sources.place(project.folder)[0],
        tuple(project.sources.place(*project.siblings)),
        None if first.kind == "m" else first.number_name,
        is_unsigned,
        plan.can_alias,
    )


def _type(parameter: Parameter) -> str:
    name = {1: "char", 2: "short", 4: "int", 8: "long long", 16: "__int128"}[parameter.size]
    return f"{'signed' if parameter.kind == 'i' else 'unsigned'} {name}"


def _slot(index: int, plan: Plan, contract: Contract) -> str:
    """As `arguments.Exchange` makes it, with the lengths left open."""
    roles, parameter, vectors = plan.reading.roles, plan.parameters[index], contract.signature.vectors
    role, kind, slot = roles[index], _type(parameter), f"slots[{index}]"

    def shared(twin: int, count: str, offset: str) -> str:
        place = f"({kind} *)slots[{twin}].data + {offset}"
        return f"{{ pc_slot own = {{{place}, {count}, {{{count}, {offset}, 0}}, {twin}, 0}}; {slot} = own; }}"

    if role.startswith("end of "):
        return shared(index - 1, "0", "nm"[vectors.index(roles[index - 1])])
    skipped = plan.reading.first_index * parameter.needs_length
    if role in vectors or role in ("out", "scratch"):
        given, value = (
            ("nm"[vectors.index(role)], f"{'ab'[vectors.index(role)]}[i]") if role in vectors else ("0", "0")
        )
        room = str(parameter.fixed or f"{_room(role, given, parameter, plan)} + {skipped}")
        if parameter.kind == "m" and contract.mod and contract.mod < 2**63:
            value = (
                f"{value} < 0 ? {value} % {contract.mod} + {contract.mod} : {value}"
                if plan.need.is_signed
                else value
            )
    else:
        given, room, value = "1", "1", _number(role, plan, contract)
    made = f"""{{ long long room = {room};
    {kind} *data = ({kind} *)__builtin_calloc(room, sizeof *data);
    for (long long i = 0; i < {given}; i++) data[i + {skipped}] = ({kind})({value});
    pc_slot own = {{data, room / {parameter.width}, {{room / {parameter.width}, 0, 0}}, -1, 0}};
    {slot} = own, bytes[{index}] = room * sizeof *data; }}"""
    if plan.can_alias and role == vectors[-1]:
        twin = roles.index(vectors[0])
        return f"if (aliased) {shared(twin, f'slots[{twin}].count', '0')} else {made}"
    return made


def _room(role: str, given: str, parameter: Parameter, plan: Plan) -> str:
    if role == "out" and plan.reading.is_out_empty:
        return "0"
    if plan.is_padded and parameter.is_writable and parameter.form == Form.POINTER:
        return "2 * (pc_above(n + m - 2) > pc_above(length) ? pc_above(n + m - 2) : pc_above(length)) + 16"
    if given == "0":
        return "2 * length" if role == "scratch" and parameter.form == Form.POINTER else "length"
    return _LENGTHS.get(plan.shared_length, plan.shared_length) if plan.shared_length else given


def _number(role: str, plan: Plan, contract: Contract) -> str:
    if role == "flag":
        return f"inverse ? {plan.reading.flags[1]} : {plan.reading.flags[0]}"
    if is_root(role) and contract.mod:
        lengths = [
            n
            for n in contract.length_rules.between(contract.min_len, contract.max_len)
            if contract.allows_length(n)
        ]
        if "generator" in role:
            return f"{root_for(role, 1, contract.mod)}ULL"
        return "".join(f"n == {n} ? {root_for(role, n, contract.mod)}ULL : " for n in lengths) + "0"
    special = {"status": "0"} | {
        "mod": f"{(contract.mod or 0) % 2**64}ULL",
        str(contract.signature.query): "b[0]",
    }
    return (_LENGTHS | special).get(role, role)
