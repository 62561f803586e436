"""The driver of a C++ function, method, template or --call. The compiler deduces the types."""

import functools
import re
from collections.abc import Iterator, Sequence

from polycheck.base.errors import PolycheckError
from polycheck.contract.contract import DEFAULT_MOD
from polycheck.impls.external.native.drivers import counted, driver, scanning, templates
from polycheck.impls.external.native.drivers.driver import MODULUS_NAME, BuildError, Need, Way, packaged
from polycheck.impls.external.native.drivers.family import (
    ENTRY,
    FamilyDriver,
    scalar_type,
)
from polycheck.impls.external.native.drivers.notebook import stand_in_modint
from polycheck.impls.external.native.drivers.project import own_lines
from polycheck.impls.external.native.drivers.scanning import Declaration, Declared
from polycheck.impls.external.native.drivers.templates import MODINT, MODINT_NAME
from polycheck.impls.external.native.function import Function
from polycheck.impls.external.native.naming import is_named
from polycheck.impls.external.native.toolchain import CXX

_FORWARDED = "static_cast<decltype(pc_x)>(pc_x)..."
_MOST_OVERLOADS = 5


class CxxDriver(FamilyDriver):
    language = CXX

    def attempts(self, need: Need) -> Iterator[Sequence[Way]]:
        if code := self.code(need):
            types = self._operand_types(code, need)
            yield [Way(functools.partial(self._written, code, need, pair), _shown(pair[0])) for pair in types]
            return
        matches = self._matches()
        if not matches:
            yield [Way(functools.partial(self._undeclared, need))]
        for declared in matches[:_MOST_OVERLOADS]:
            is_alone = sum(other.path == declared.path for other in self.project.outline.functions) == 1
            is_generic = declared.template or any(scope.template for scope in declared.scopes)
            is_generic = is_generic or any(re.search(r"\bauto\b", one.text) for one in declared.parameters)
            role = "im" if any(is_named(one.name, "im") for one in declared.parameters[1:]) else "x"
            elements = (
                templates.elements(need, templates.takes_modulus(declared), role) if is_generic else [""]
            )
            yield [
                Way(functools.partial(self._named, declared, is_alone, need, e), _shown(e)) for e in elements
            ]
            yield from self.adapted(declared, need)

    def through(self, adapter: counted.Adapter, need: Need) -> Function:
        types = f"{adapter.text}\nusing pc_signature = decltype(polycheck::signature_of(&pc_adapter))::type;"
        caller = f"caller<pc_signature, {adapter.declared.required}>"
        return self.built(
            self._forwarding(need, types, caller, f"({adapter.callee})"), need, adapter.declared
        )

    def _address(self) -> tuple[str, list[tuple[str, list[str]]]]:
        """The object that a method is called on, if any; and the name's parts with their arguments."""
        symbol = self.project.symbol.removeprefix("::")
        symbol, operator, sign = symbol.partition("operator")
        symbol = symbol.replace("->", "[0].")
        *owners, name = scanning.split(f"{symbol}{operator}", ".")
        parts = []
        for part in scanning.split(name, "::"):
            bare, _, arguments = part.partition("<")
            parts.append((bare.strip(), scanning.split(arguments.removesuffix(">"))))
        parts[-1] = parts[-1][0] + "".join(sign.split()), parts[-1][1]
        return ".".join(owners), parts

    def _matches(self) -> list[Declaration]:
        owner, parts = self._address()
        path = tuple(name for name, _ in parts)
        concepts = set(re.findall(r"\bconcept\s+(\w+)", self.project.seen.own))
        known = [templates.unconstrained(declared, concepts) for declared in self.project.outline.functions]
        found = [d for d in known if "::".join(("", *d.path)).endswith("::".join(("", *path)))]
        if owner or (not found and len(path) > 1):  # The class is named through an object or an alias.
            methods = [d for d in known if d.name == path[-1] and d.scopes and d.scopes[-1].is_class]
            named = re.escape(owner.rpartition("::")[2] or path[-2])
            code = f"{self.project.seen.own} {self.target.setup}"
            together = r"\b{0}\b[^;{{}}]*\b{1}\b|\b{1}\s*=[^;]*\b{0}\b"
            found = [
                d for d in methods if re.search(together.format(d.scopes[-1].name, named), code)
            ] or methods
        found = [d for d in found if d.path == path] or found
        explicit = parts[-1][1]
        fitting = [d for d in found if templates.takes_arguments(d.template, explicit)]
        return sorted(fitting, key=lambda d: (not d.parameters, d.required, len(d.path), "&&" in str(d)))

    def _undeclared(self, need: Need) -> Function:
        """A lambda, a function object, or a name that a `using` brought in."""
        name = self._address()[1][-1][0]
        if not re.search(rf"(?<!\w){re.escape(name)}(?!\w)", f"{self.project.seen.own} {self.target.setup}"):
            raise driver.no_function(str(self.symbol), self.project.source, self.names)
        symbol = self.project.symbol
        types = f"using pc_signature = decltype(polycheck::signature_of(&{symbol}))::type;"
        caller = "caller<pc_signature, polycheck::arity_of(polycheck::tag<pc_signature>())>"
        return self.built(self._forwarding(need, types, caller, symbol), need, None)

    def _named(self, declared: Declaration, is_alone: bool, need: Need, element: str) -> Function:
        owner, parts = self._address()
        given = dict(parts)
        outside: list[str] = []
        inside: list[str] = []

        def bound(template: Sequence[Declared], explicit: Sequence[str]) -> list[str]:
            """Names each of a template's parameters in `pc_scope`, and gives the arguments to spell out."""
            spelt: list[str] = []
            needed = len(explicit)
            for index, one in enumerate(template):
                word = "using" if templates.is_type(one) else "static constexpr auto"
                is_chosen = one.default is None or (
                    need.mod and MODULUS_NAME.fullmatch(one.name) and not templates.is_type(one)
                )
                if index < len(explicit) or is_chosen:
                    value = (
                        explicit[index]
                        if index < len(explicit)
                        else templates.argument(one, declared, need, element)
                    )
                    spelt.append(f"::pc_a{len(outside)}")
                    outside.append(f"{word} pc_a{len(outside)} = {value};")
                    needed = index + 1
                else:
                    spelt.append(str(one.default))
                inside.extend([f"{word} {one.name} = {spelt[-1]};"] * bool(one.name))
            return spelt[:needed]

        path = ""
        for scope in (scope for scope in declared.scopes if scope.name):
            arguments = bound(scope.template, given.get(scope.name, ()))
            path += f"::{scope.name}" + (f"<{', '.join(arguments)}>" if scope.template else "")
        is_member = bool(declared.scopes) and declared.scopes[-1].is_class
        if owner:
            path = f"polycheck::plain<decltype({owner})>"
        elif is_member and len(parts) > 1 and parts[-2][0] not in declared.path:
            path = "::".join(name + f"<{', '.join(listed)}>" * bool(listed) for name, listed in parts[:-1])
        arguments = bound(declared.template, parts[-1][1])
        name = declared.name + (
            f"<{', '.join(arguments)}>" if arguments and "operator" not in declared.name else ""
        )
        is_friend = "friend" in declared.before
        if is_alone and not declared.template and not is_friend and "auto" not in str(declared.parameters):
            types = f"using pc_signature = decltype(polycheck::signature_of(&{path}::{name}))::type;"
        else:
            spaces = [scope.name for scope in declared.scopes if scope.name and not scope.is_class]
            listed = ", ".join(templates.without_auto(one.type, element) for one in declared.parameters)
            inside.append(f"using type = void({listed});")
            scope_text = f"struct pc_scope {f': {path}' * is_member} {{ {' '.join(inside)} }};"
            types = "".join(f"namespace {space} {{" for space in spaces) + scope_text + "}" * len(spaces)
            types += f"\nusing pc_signature = {'::'.join(['', *spaces, 'pc_scope'])}::type;"
        types = "\n".join([*outside, types, f"using pc_class = {path};" * is_member])
        caller = f"caller<pc_signature, {declared.required}>"
        if owner or is_friend:
            callee = f"{owner}.{name}" if owner else name
        elif is_member and "static" not in declared.before:
            caller, callee = (
                f"method<pc_class, pc_signature, {declared.required}>",
                f"pc_self.{'template ' * ('<' in name)}{name}",
            )
        else:
            callee = f"{path}::{name}"
        function = self.built(self._forwarding(need, types, caller, callee), need, declared)
        if element.startswith("std::complex") and not all(
            p.form for p in function.parameters[: function.required]
        ):
            raise BuildError(driver.unfit(self.target.text, str(declared), self.example(need)))
        return function

    def _forwarding(self, need: Need, types: str, caller: str, callee: str) -> str:
        listed = "auto &pc_self, " * caller.startswith("method") + "auto &&...pc_x"
        run = f"[&]({listed}) -> decltype(auto) {{ {self.each_call(need)} return {callee}({_FORWARDED}); }}"
        return self._text(need, types, f"polycheck::{caller}::run(pc_f, {run});", ("n", "m"))

    def _operand_types(self, code: str, need: Need) -> list[tuple[str, str]]:
        """Pairs of element types, for the operands and for `out`."""
        roles = need.roles_in(code)
        first, out = roles[0], "out_re" if "out_re" in roles else "out"

        def taken_as(role: str) -> list[str]:
            casts = re.findall(rf"(?:_cast\s*<|\()\s*([\w\s:]+\*)\s*(?:>\s*\(|\))\s*{role}\.data", code)
            types = [*(one.type for one in self.takers(self.project.expanded(code), role)), *casts]
            return [
                f"decltype(polycheck::element_of((void (*)({text}))0))"
                for text in types
                if "void" not in text
            ][:1]

        if need.op == "multiply":
            plain = ["std::string"]
        else:
            words = f"{code} {self.target.setup}"
            own = [
                name
                for name in ("mint", "Mint", "Z")
                if name in driver.names_in(words) or name in self.project.outline.types
            ]
            takes_modulus = "mod" in driver.names_in(code)
            plain = [
                *own[:1] * (not need.is_float and not takes_modulus),
                *templates.elements(need, not self._needs_modints(code), first),
            ]
            plain += ["unsigned", "double", "unsigned long long"] * (need.dtype is None)
        usual = templates.elements(need, True, out)[:1] * need.signature.takes_real
        taken = [(element, [*taken_as(out), *usual, element][0]) for element in taken_as(first)]
        return [*taken, *((element, [*usual, element][0]) for element in dict.fromkeys(plain))]

    def _needs_modints(self, code: str) -> bool:
        """A lone call of a template that is told no modulus can get one from its elements only."""
        called = re.fullmatch(r"\s*(?:\w*::)*(\w+)\s*\([^;]*\)[\s;]*", code)
        known = [d for d in self.project.outline.functions if called and d.name == called[1]]
        is_told = "mod" in driver.names_in(f"{code} {self.target.setup}")
        return (
            bool(known) and not is_told and all(d.template and not templates.takes_modulus(d) for d in known)
        )

    def _written(self, code: str, need: Need, elements: tuple[str, str]) -> Function:
        if re.search(r"\w<[^;()]*\bmod\b[^;()]*>", code):
            code = driver.with_modulus(code, need.mod)
        roles = need.roles_in(f"{code} {driver.with_modulus(self.target.setup or '', need.mod)}")
        types = []
        for role in roles:
            if not need.is_array(role):
                types.append(elements[0] if role == driver.POINT else scalar_type(role, need))
                continue
            element = elements[role.startswith("out")]
            types.append(f"{element} &" if element == "std::string" else f"std::vector<{element}> &")
        named = "".join(f"using pc_t{index} = {text};\n" for index, text in enumerate(types))
        named += f"using pc_signature = void({', '.join(f'pc_t{index}' for index in range(len(types)))});"
        listed = ", ".join(f"pc_t{index} {role}" for index, role in enumerate(roles))
        body, value = driver.body_and_value(code)
        each_call = own_lines("--setup", driver.setup_parts(self.target.setup, need, roles)[1])
        written = own_lines(
            "--inverse-call" if need.inverse else "--call", body + f"return {value};" * bool(value)
        )
        call = f"[&]({listed}) {{ {each_call} pc_f->tick(1); {written} }}"
        run = f"polycheck::caller<pc_signature, {len(roles)}>::run(pc_f, {call});"
        function = self.built(
            self._text(need, named, run, roles), need, None, [Declared(role, role) for role in roles]
        )
        if function.result.kind == "o" and not any(role.startswith("out") for role in roles):
            raise PolycheckError(
                f"cannot read the object that `{value}` gives. End the call with a vector of its values; "
                "or with (void)0, if the answer is left in the first operand"
            )
        if not function.parameters[0].form:
            raise BuildError(
                f"cannot call {self.target.text}: its operands' elements are no numbers that polycheck knows"
            )
        return function

    def _text(self, need: Need, types: str, run: str, given: Sequence[str]) -> str:
        project = self.project
        once = [
            part
            if driver.is_declaration(part)
            else f"static const bool pc_once{index} = ([] {{ {part} }}(), true);"
            for index, part in enumerate(driver.setup_parts(self.target.setup, need, given)[0])
        ]
        setup = "\n".join(once)
        prints = re.search(r"operator\s*<<", f"{project.seen.own} {setup}")
        options = "#define PC_STREAMS\n" * bool(prints) + "#define PC_TEXT\n" * (need.op == "multiply")
        options += "#include <complex>\n" * ("std::complex" in types)
        names = driver.names_in(f"{types} {setup} {run}".replace("pc_scope", ""))
        lent = [name for name in ("mint", "Mint") if name in driver.names_in(f"{self.symbol} {setup} {run}")]
        lent = [name for name in lent if name not in {*project.outline.types, *project.notebook.supplied}]
        lent = [name for name in lent if not re.search(rf"using\s+{name}\b|typedef[^;]*\b{name}\s*;", setup)]
        modint = self._modint(need.mod or DEFAULT_MOD, lent) if lent or MODINT in names else ""
        return f"""{project.shielded(options + packaged("frame.h") + packaged("thunk.hpp") + modint)}
{own_lines("--setup", setup)}
{project.shielded(types)}
extern "C" {ENTRY} {{ {run} }}"""

    def _modint(self, mod: int, aliases: Sequence[str]) -> str:
        """The library's own modint for this modulus if it has one, or else a stand-in."""
        types = self.project.outline.types
        named = [
            name
            for name in types
            if MODINT_NAME.fullmatch(name.rpartition("::")[2]) or "modint" in name.lower()
        ]
        generic = [
            f"::{name}<{mod}{'ULL' * (mod >= 2**63)}>"
            for name in named
            for first in types[name][:1]
            if MODULUS_NAME.fullmatch(first.name) and not templates.is_type(first)
            if all(one.default for one in types[name][1:])
        ]
        plain = [f"::{name}" for name in named if name in ("mint", "Mint", "Z", "modint") and not types[name]]
        alias = rf"\busing\s+(\w+)\s*=\s*(?:{'|'.join(named) or '$^'})\s*<"
        aliased = [f"::{name}" for name in re.findall(alias, self.project.seen.own) if types.get(name) == ()]
        # A pasted helper's alias has the modulus of some other problem.
        wanted = [name for name in plain if not self.project.is_only_pasted(name[2:])]
        own = next(iter([*wanted, *generic, *plain, *aliased]), None)
        text = (
            f"using {MODINT} = {own};"
            if own
            else f"{stand_in_modint(self.project.seen.own)}using {MODINT} = pc_modint<{mod}ULL>;"
        )
        return text + "".join(f"\nusing {alias} = {MODINT};" for alias in aliases)


def _shown(element: str) -> str:
    if taken := re.search(r"element_of\(\(void \(\*\)\((.*)\)\)0", element):
        return f"as in {taken[1]}"
    return (
        "modint" if element == MODINT else re.sub(r"__(\w+)_TYPE__", lambda m: f"{m[1].lower()}_t", element)
    )
