"""What the drivers of C and C++ share."""

import functools
import itertools
import re
from abc import abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from polycheck.contract.contract import DEFAULT_MOD
from polycheck.impls.external.native.drivers import constructed, counted, driver, scanning, suggestion, tables
from polycheck.impls.external.native.drivers.driver import SETUP_NAME, BuildError, Driver, Need, Way
from polycheck.impls.external.native.drivers.project import Project, own_lines
from polycheck.impls.external.native.drivers.scanning import Declaration, Declared
from polycheck.impls.external.native.function import Function, Parameter
from polycheck.impls.external.native.host import RESULT
from polycheck.impls.external.native.naming import is_named
from polycheck.impls.external.native.toolchain import CXX, Language
from polycheck.impls.runner import Limits
from polycheck.impls.target import Target

NUMBERS = {
    "float32": "float",
    "float64": "double",
    "longdouble": "long double",
    **{
        f"{sign}int{bits}": f"__{sign.upper()}INT{bits}_TYPE__" for sign in ("", "u") for bits in (16, 32, 64)
    },
}
_LENGTH = re.compile(r"(?i)_*(n|len|length|size|sz|lim|limit)_*")
ENTRY = '__attribute__((visibility("default"))) void polycheck_run(pc_frame *pc_f)'


class FamilyDriver(Driver):
    language: Language

    def __init__(self, target: Target, source: Path, symbol: str | None, limits: Limits) -> None:
        super().__init__(target, symbol, limits)
        self.project = Project(target, source, self.language, symbol)

    @property
    def environment(self) -> Mapping[str, str]:
        return self.project.tools.library_environment()

    @property
    def names(self) -> Sequence[str]:
        return ["::".join(declared.path) for declared in self.project.outline.functions]

    @property
    def declarations(self) -> object:
        return self.project.outline.functions

    @property
    def initializers(self) -> Sequence[str]:
        functions = () if self.project.is_installed else self.project.outline.functions
        return [str(declared) for declared in functions if SETUP_NAME.search(declared.name)]

    def setups(self, function: Function, need: Need) -> Sequence[str]:
        outline = self.project.outline
        setters = {setter for _, setter in tables.unset(outline, [function.declared_name], function.required)}
        found = []
        for declared in (d for d in outline.functions if d.name in setters and SETUP_NAME.search(d.name)):
            names = [one.name for one in declared.parameters[: declared.required]]
            # A product's table may need any multiple of its length, and `init(k)` may fill 2^k places.
            is_length = need.signature.is_transform and len(names) == 1 and bool(_LENGTH.fullmatch(names[0]))
            is_length = is_length and not re.search(rf"<<\s*\(?{names[0]}\b", outline.bodies[declared.name])
            if (is_length or not names) and not any(scope.is_class for scope in declared.scopes):
                found.append(f"{'::'.join(declared.path)}({'n' * len(names)})")
        return found

    def doubts(self, function: Function) -> Sequence[str]:
        loops = self.project.notebook.doubtful_loops(self.project.seen.own)
        found = [
            f"{name}(i, a, b) was taken to stop before b; if it does not, define it in --setup"
            for name in loops
        ]
        if not self.target.setup and not self.project.is_installed:
            code = self.project.expanded(function.shown) if function.roles else ""
            called = re.findall(r"\w+", code) or [function.declared_name]
            unset = tables.unset(self.project.outline, called, function.required * (not code))
            found += [
                f"It seems to read {name}, which only {setter} sets; do that in --setup"
                for name, setter in unset
            ]
        return found

    def example(self, need: Need) -> str:
        *owners, name = re.split(r"::|\.", re.sub(r"<.*>", "", self.project.symbol))
        known = [declared for declared in self.project.outline.functions if declared.name == name]
        known = [declared for declared in known if {*owners[-1:]} <= {*declared.path}] or known
        if not known:
            return super().example(need)
        arrays = {d: sum(self._place(one).is_array for one in d.parameters) for d in known}
        enough = [d for d in known if arrays[d] >= len(need.signature.vectors)]
        declared = min(enough, key=lambda d: d.required) if enough else max(known, key=arrays.__getitem__)
        places = [self._place(one) for one in declared.parameters[: declared.required]]
        owner = declared.scopes[-1] if declared.scopes else None
        if not (owner and owner.is_class) or re.search(r"\b(static|friend)\b", declared.before):
            callee = (
                "::".join(declared.path)
                if self.language == CXX and "<" not in str(self.symbol)
                else self.symbol
            )
            callee = name if "friend" in declared.before else callee  # Only its arguments lead to it.
            return f"{callee}({suggestion.arguments(places, need)})"
        is_operand = sum(place.is_array for place in places) < len(need.signature.vectors)
        made = f"<a {owner.name}{f' made from {need.signature.vectors[0]}' * is_operand}>"
        return f"{made}.{name}({suggestion.arguments(places, need, is_operand)})"

    def _place(self, one: Declared) -> suggestion.Place:
        is_pointer = "*" in one.type or "[" in one.type
        is_array = is_pointer or re.search(r"(?i)[<&]|vec|array|poly|^v[a-z]{1,2}$", one.type) is not None
        is_array &= is_pointer or not is_named(one.name, "flag") or len(one.name) == 1
        is_writable = (is_pointer or "&" in one.type) and not re.search(r"\bconst\b[^*]*[*&\[]", one.type)
        form = "{}.data()" if is_pointer and self.language == CXX else "{}"
        return suggestion.Place(one.name, one.type, is_array, is_writable, form)

    def takers(self, code: str, role: str) -> list[Declared]:
        """The parameters that --call hands this operand to."""
        found = []
        for name, index in driver.argument_places(code, role):
            known = [d for d in self.project.outline.functions if d.name == name]
            known = known or [d for d in self.project.installed_functions if d.name == name]
            found += [d.parameters[index] for d in known if index < len(d.parameters) and not d.template]
        return found

    def each_call(self, need: Need) -> str:
        """The part of --setup that depends on the lengths, for a function that is called by its name."""
        code = driver.setup_parts(self.target.setup, need, ("n", "m"))[1]
        lengths = "".join(
            f"int {name} = pc_f->{name}; " for name in sorted(driver.names_in(code) & {"n", "m"})
        )
        return code and f"{lengths}{own_lines('--setup', code)}pc_f->tick(1);"

    def adapted(self, declared: Declaration, need: Need) -> Iterator[Sequence[Way]]:
        """The ways of calling a function through code that makes its structs or its object."""

        def build(adapter: counted.Adapter) -> Function:
            try:
                function = self.through(adapter, need)
            except BuildError as error:
                if "pc_adapter" not in str(error):
                    raise
                raise BuildError(driver.unfit(self.target.text, str(declared), self.example(need))) from None
            notes = (*function.notes, adapter.note)
            return replace(function, shown=str(declared), declared_name=declared.name, notes=notes)

        code = scanning.without_literals(self.project.seen.own)
        for adapter in itertools.chain(
            counted.adapters(declared, code, need, self.language == CXX),
            constructed.adapters(declared, self.project.outline, need),
        ):
            yield [Way(functools.partial(build, adapter))]

    @abstractmethod
    def through(self, adapter: counted.Adapter, need: Need) -> Function: ...

    def built(
        self, text: str, need: Need, declared: Declaration | None, written: Sequence[Declared] = ()
    ) -> Function:
        """`written` are the parameters of --call."""
        project = self.project
        try:
            binary = project.build(text, need.mod)
        except BuildError as error:
            first = re.search(r"(?m)^(\S.*?):\d+:\d+: error: (.*)", str(error))
            if declared and first and first[1] == "<polycheck>":
                why = f"the compiler refused the call ({first[2][:200]})"
                raise BuildError(
                    driver.unfit(self.target.text, str(declared), self.example(need), why)
                ) from None
            raise
        rows = self.describe(binary, need)
        count = sum(index >= 0 for index in rows)
        listed = declared.parameters if declared else written
        # A method's object comes before its declared parameters.
        added = count - len(listed)
        listed = [*[Declared("", "")] * added, *listed]
        parameters = tuple(
            Parameter.described(
                rows[index], one.name, one.type, int(one.extent) if one.extent.isdigit() else 0
            )
            for index, one in enumerate(listed)
        )
        mod = need.mod or DEFAULT_MOD
        has_number = project.notebook.has_modulus or re.search(rf"\b{mod}(ULL)?[;>,)]", text)
        return Function(
            binary,
            self.symbol or "",
            parameters,
            Parameter.described(rows.get(RESULT)),
            declared.required + added if declared else count,
            str(declared or self.code(need) or self.symbol),
            project.notes,
            tuple(one.name for one in written),
            mod if has_number else None,
            has_c_linkage=self.language != CXX or 'extern "C"' in project.seen.own,
            recipe=text,
            declared_name=declared.name if declared else "",
        )


def scalar_type(role: str, need: Need) -> str:
    if role == driver.POINT or (role == need.signature.query and need.is_float):
        return NUMBERS[need.number]
    if role == "mod" or role == need.signature.query:
        return "unsigned long long" if (need.mod or 0) >= 2**63 else "long long"
    return "int"
