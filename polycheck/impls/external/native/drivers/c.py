"""The driver of a C function, which is itself C: not all C is C++."""

import re
from collections.abc import Iterator, Sequence

from polycheck.base.errors import PolycheckError
from polycheck.impls.external.native.drivers import counted, driver, scanning
from polycheck.impls.external.native.drivers.driver import Need, Way, packaged
from polycheck.impls.external.native.drivers.family import (
    ENTRY,
    NUMBERS,
    FamilyDriver,
    scalar_type,
)
from polycheck.impls.external.native.drivers.project import own_lines
from polycheck.impls.external.native.drivers.scanning import Declaration, Declared
from polycheck.impls.external.native.drivers.suggestion import Place
from polycheck.impls.external.native.function import Function
from polycheck.impls.external.native.toolchain import C

# C would only warn, and then read the operands as another type.
_STRICT = "".join(
    f'#pragma GCC diagnostic error "-W{name}"\n'
    for name in ("incompatible-pointer-types", "int-conversion", "implicit-function-declaration")
)
_UNSIGNED = re.compile(r"\bunsigned\b|\bu(int)?\d+|\bsize_t\b")


class CDriver(FamilyDriver):
    language = C

    def attempts(self, need: Need) -> Iterator[Sequence[Way]]:
        code = self.code(need)
        if code:
            yield [Way(lambda: self._written(code, need))]
        else:
            plain = [Way(lambda: self._named(self._declared(), need))]
            yield from list(self.adapted(self._declared(), need)) or [plain]

    def through(self, adapter: counted.Adapter, need: Need) -> Function:
        return self._named(adapter.declared, need, adapter)

    def _declared(self) -> Declaration:
        name = self.project.symbol
        declared = next((d for d in self.project.outline.functions if d.name in (name, self.symbol)), None)
        declared = declared or next((d for d in self.project.installed_functions if d.name == name), None)
        if declared is None:
            raise driver.no_function(str(self.symbol), self.project.source, self.names)
        return declared

    def _named(self, declared: Declaration, need: Need, adapter: counted.Adapter | None = None) -> Function:
        names = {parameter.name for parameter in declared.parameters}
        types = [self._typedef(one, f"pc_t{index}") for index, one in enumerate(declared.parameters)]
        extents = [
            one.extent if names.isdisjoint(driver.names_in(one.extent)) else "" for one in declared.parameters
        ]
        # C99 makes no code for an inline function unless it is also declared without that word.
        if "inline" in declared.before and "static" not in declared.before:
            types.append(f"extern __typeof__({declared.name}) {declared.name};")
        arguments = ", ".join(f"PC_ARGUMENT(pc_t{index}, {index})" for index in range(len(extents)))
        types[:0] = [adapter.text] if adapter else []
        value = f"({adapter.callee if adapter else declared.name})({arguments})"
        text = self._text(
            need, declared.parameters, types, extents, self.each_call(need), value, ("n", "m"), declared
        )
        return self.built(text, need, declared)

    def _written(self, code: str, need: Need) -> Function:
        roles = need.roles_in(f"{code} {driver.with_modulus(self.target.setup or '', need.mod)}")
        each_call = driver.setup_parts(self.target.setup, need, roles)[1]
        listed = [self._operand(f"{each_call} {self.project.expanded(code)}", role, need) for role in roles]
        types = [self._typedef(one, f"pc_t{index}") for index, one in enumerate(listed)]
        named = "".join(f"pc_t{i} {role} = PC_ARGUMENT(pc_t{i}, {i});\n" for i, role in enumerate(roles))
        body, value = driver.body_and_value(code)
        flag = "--inverse-call" if need.inverse else "--call"
        before = f"{named}{own_lines('--setup', each_call)}pc_f->tick(1);\n{_STRICT}{own_lines(flag, body)}"
        text = self._text(need, listed, types, [""] * len(roles), before, value or "(void)0", roles, None)
        return self.built(text, need, None, listed)

    def _operand(self, code: str, role: str, need: Need) -> Declared:
        """It has the type that it is cast to or taken as, so that the call means what it says."""
        if not need.is_array(role):
            is_complex = role == driver.POINT and need.is_complex(role)
            return Declared(f"{scalar_type(role, need)} {'_Complex ' * is_complex}{role}", role)
        casts = re.findall(rf"\(\s*([\w\s]+\*)\s*\)\s*{role}\b", code)
        for taker in (*self.takers(code, role), *(Declared(cast, "") for cast in casts)):
            if not re.search(r"\bvoid\b", taker.text) and self._leaves(taker) is not None:
                return Declared(re.sub(r"\bconst\b", "", taker.renamed(role)), role)
        number = "char" if need.op == "multiply" else NUMBERS[need.number]
        return Declared(f"{number} {'_Complex' * (need.is_float and need.is_complex(role))} *{role}", role)

    def _place(self, one: Declared) -> Place:
        place = super()._place(one)
        return place._replace(is_array=place.is_array and self._leaves(one) is not None)

    def _typedef(self, parameter: Declared, name: str) -> str:
        text = re.sub(r"\bregister\b", "", parameter.renamed(name))
        return "typedef " + re.sub(rf"{name}\s*\[[^]]*\]", f"(*{name})", text) + ";"

    def _leaves(self, parameter: Declared) -> str | None:
        """The text that says what numbers it holds, or None for a struct that holds other things too."""
        everything = self.project.seen.own + self.project.seen.installed
        text = parameter.type
        if text.count("*") > 1 or "..." in text or re.search(r"\)\s*\(", text):
            return None
        for _ in range(8):
            if not (names := re.findall(r"\b(?!(?:const|struct|restrict|__restrict)\b)[^\W\d]\w*", text)):
                break
            name = names[0]
            alias = re.search(rf"typedef\s+([^;{{}}]*?)\b{name}\s*(\[[^];]*\]\s*)*;", everything)
            body = re.search(
                rf"struct\s+{name}\s*\{{([^{{}}]*)\}}|struct\s*\w*\s*\{{([^{{}}]*)\}}[^;{{}}]*?\b{name}\b",
                everything,
            )
            if body:
                text = body[1] or body[2] or ""
                if "*" in re.sub(r"\[[^]]*\]", "", text) or ("[" in text and text.count(";") > 1):
                    return None
            elif alias and not (alias[1].startswith("struct") and name in alias[1].split()):
                text = alias[1]
            else:
                return None if "struct" in text or (alias and "struct" in alias[1]) else text
        return text

    def _text(
        self,
        need: Need,
        listed: Sequence[Declared],
        types: Sequence[str],
        extents: Sequence[str],
        before: str,
        value: str,
        given: Sequence[str],
        declared: Declaration | None,
    ) -> str:
        leaves = [self._leaves(one) for one in listed]
        if declared and None in leaves:
            raise PolycheckError(driver.unfit(self.target.text, str(declared), self.example(need)))
        described = "".join(
            f"PC_DESCRIBE(pc_t{i}, {i}, {extent or 0}, {int(bool(_UNSIGNED.search(text or '')))})\n"
            for i, (extent, text) in enumerate(zip(extents, leaves, strict=True))
        )
        once = [_split(part) for part in driver.setup_parts(self.target.setup, need, given)[0]]
        shield = self.project.shielded
        flag = "<polycheck>" if declared else "--inverse-call" if need.inverse else "--call"
        return f"""{shield(packaged("frame.h") + packaged("thunk.h"))}
{own_lines("--setup", chr(10).join(outside for outside, _ in once))}
__attribute__((visibility("default"))) void polycheck_setup(void) {{
{own_lines("--setup", chr(10).join(inside for _, inside in once))}}}
{shield(chr(10).join(types) + "static void pc_describe(pc_frame *pc_f) {" + described + "}")}
{ENTRY} {{
    if (pc_f->arity >= 0) {{
        pc_f->tick(1);
        {before};
        {own_lines(flag, f"__auto_type pc_value = PC_OR_ZERO({value});")}
        pc_f->tick(0);
        PC_GIVE_RESULT(pc_value)
        return;
    }}
    pc_describe(pc_f);
    typedef __typeof__(({{ {before}; {value}; }})) pc_returned;
    {shield("PC_DESCRIBE_RESULT(pc_returned)")}
}}"""


def _split(statement: str) -> tuple[str, str]:
    """The parts of a statement of --setup that go outside a function, and inside."""
    if not driver.is_declaration(statement):
        return "", statement
    declared, *value = scanning.split(statement, "=")
    if not value or value[0].startswith("{") or re.match(r"#|(typedef|static|const)\b", statement):
        return statement, ""
    return f"{declared};", f"{re.findall(r'[A-Za-z_][A-Za-z_0-9]*', declared)[-1]} = {'='.join(value)}"
