"""Finds where functions are declared, and what their parameters are called. Types are left as text."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

_LITERAL = re.compile(
    r'R"(\w*)\(.*?\)\1"|"(?:\\.|[^"\\\n])*"|(?<![0-9a-fA-F])\'(?:\\.[^\'\n]*|[^\'\\\n])\'', re.DOTALL
)
_NOISE = re.compile(r"\b(?:__attribute__|alignas|_Alignas|__declspec|__asm__|_Pragma)\s*(?=\()")
_TYPE_WORDS = frozenset(
    "void bool _Bool char short int long float double signed unsigned _Complex __int128 auto".split()  # noqa: SIM905
)
_QUALIFIERS = r"\b(?:const|volatile|register|restrict|__restrict|__restrict__|struct|enum|typename|class)\b"
_CLASS = re.compile(r"(?:typedef\s+)?(?:struct|class|union)\b\s*(\w*)\s*(?:final\s*)?(?::.*)?", re.DOTALL)
_CALLABLE = re.compile(r"((?:\w+\s*(?:<[^()]*>)?\s*::\s*)*)(operator\s*(?:\(\s*\)|[^\w\s(]+)|\b\w+)\s*\(")


@dataclass(frozen=True)
class Declared:
    """A parameter, of a function or of a template."""

    text: str  # Without its default.
    name: str
    default: str | None = None

    @property
    def type(self) -> str:
        return " ".join(self.renamed("").split())

    def renamed(self, name: str) -> str:
        if not self.name:
            head, bracket, rest = self.text.partition("[")
            return f"{head} {name}{bracket}{rest}"
        return re.sub(rf"\b{self.name}\b(?!.*\b{self.name}\b)", name, self.text, flags=re.DOTALL)

    @property
    def extent(self) -> str:
        """The 256 of `r[256]`, which is no part of the type."""
        found = re.search(rf"\b{self.name}\s*\[([^]]*)\]", self.text)
        return re.sub(rf"{_QUALIFIERS}|\bstatic\b", "", found[1]).strip() if found else ""


@dataclass(frozen=True)
class Scope:
    name: str
    is_class: bool = False
    template: tuple[Declared, ...] = ()


@dataclass(frozen=True)
class Declaration:
    scopes: tuple[Scope, ...]
    name: str
    before: str  # The result's type, and words such as `static`.
    parameters: tuple[Declared, ...]
    template: tuple[Declared, ...] = ()
    has_body: bool = False

    @property
    def path(self) -> tuple[str, ...]:
        return (*(scope.name for scope in self.scopes if scope.name), self.name)

    @property
    def required(self) -> int:
        return sum(parameter.default is None for parameter in self.parameters)

    def __str__(self) -> str:
        listed = ", ".join(p.text + (f" = {p.default}" if p.default else "") for p in self.parameters)
        return " ".join(f"{self.before} {'::'.join(self.path)}({listed})".split())


@dataclass
class Outline:
    functions: list[Declaration] = field(default_factory=list)
    constructors: list[Declaration] = field(default_factory=list)
    types: dict[str, tuple[Declared, ...]] = field(default_factory=dict)  # By full name, with any template.
    defined: set[str] = field(default_factory=set)  # Functions with a body here, and variables.
    variables: set[str] = field(default_factory=set)  # Globals and members that are not constant.
    bodies: dict[str, str] = field(default_factory=dict)  # With the parameters; overloads are joined.
    overloads: list[tuple[str, int, str]] = field(default_factory=list)  # Name, parameter count, body.
    run_at_start: set[str] = field(default_factory=set)  # Constructors, and what initializers name.


def without_literals(text: str) -> str:
    """Of the same length."""
    return _LITERAL.sub(lambda found: '"' + " " * (len(found[0]) - 2) + '"', text)


def closing(text: str, start: int) -> int:
    """The index of the bracket that closes the one at `start`, or the last index."""
    if text[start] == "<":
        return next((at for at, depth in _depths(text, start) if not depth), len(text) - 1)
    depth = 0
    for found in re.compile(r"[(\[{]|[)\]}]").finditer(text, start):
        depth += 1 if found[0] in "([{" else -1
        if not depth:
            return found.start()
    return len(text) - 1


def split(text: str, separator: str = ",") -> list[str]:
    """At the separators that are inside no brackets."""
    cuts = [at for at, depth in _depths(text, 0) if not depth and text.startswith(separator, at)]
    starts = [0, *(cut + len(separator) for cut in cuts)]
    parts = [text[start:end].strip() for start, end in zip(starts, [*cuts, len(text)], strict=True)]
    return parts if any(parts) else []


def _depths(text: str, start: int) -> Iterator[tuple[int, int]]:
    round_depth = angle_depth = 0
    for at in range(start, len(text)):
        letter = text[at]
        round_depth += (letter in "([{") - (letter in ")]}")
        if not round_depth and letter == "<":
            angle_depth += text[at + 1 : at + 2] not in ("<", "=") and text[at - 1 : at] != "<"
        elif not round_depth and letter == ">" and angle_depth and text[at - 1] != "-":
            angle_depth -= 1
        yield at, round_depth + angle_depth


def outline(preprocessed: str) -> Outline:
    text, found = without_literals(preprocessed), Outline()
    scopes: list[Scope] = []
    start = at = 0
    while mark := re.compile(r"[;{}(]").search(text, at):
        at = mark.end()
        if mark[0] == "(":
            at = closing(text, mark.start()) + 1
            continue
        template, head = _head(text[start : mark.start()])
        if mark[0] == "}":
            del scopes[-1:]
        elif mark[0] == "{" and (scope := _scope(head, template)):
            if scope.is_class and not any(outer.is_class for outer in scopes):
                found.types[_full_name(scopes, scope.name)] = template
            scopes.append(scope)
        else:
            at = closing(text, mark.start()) + 1 if mark[0] == "{" else at
            _record(found, tuple(scopes), template, head, text[mark.end() : at])
        start = at
    return found


def _full_name(scopes: "list[Scope] | tuple[Scope, ...]", name: str) -> str:
    return "::".join([*(scope.name for scope in scopes if scope.name), name])


def _head(text: str) -> tuple[tuple[Declared, ...], str]:
    text = re.sub(r"\[\[.*?\]\]|\b(?:public|private|protected)\s*:|\b__extension__\b", " ", text)
    while noise := _NOISE.search(text):
        text = text[: noise.start()] + text[closing(text, noise.end()) + 1 :]
    template: tuple[Declared, ...] = ()
    while opening := re.match(r"\s*template\s*<", text):
        end = closing(text, opening.end() - 1)
        template, text = _parameters(text[opening.end() : end], is_template=True), text[end + 1 :]
    return template, text.strip()


def _scope(head: str, template: tuple[Declared, ...]) -> Scope | None:
    if space := re.fullmatch(r'(?:inline\s+)?namespace\b\s*([\w:]*)|extern\s*" *"', head):
        return Scope(space[1] or "")
    named = _CLASS.fullmatch(head)
    return Scope(named[1], True, template) if named else None


def _record(
    found: Outline, scopes: tuple[Scope, ...], template: tuple[Declared, ...], head: str, body: str
) -> None:
    if alias := re.match(r"using\s+(\w+)\s*=|typedef\b.*?(\w+)\s*$", head, re.DOTALL):
        if not any(scope.is_class for scope in scopes):
            found.types[_full_name(scopes, alias[1] or alias[2])] = template
        return
    if not body and (pointer := re.match(r"(?!extern)[^(=]*\(\s*\*\s*(\w+)\s*\)\s*\([^=]*$", head)):
        found.defined.add(pointer[1])
        found.variables.add(pointer[1])
        return
    outer = {at for at, depth in _depths(head, 0) if depth == 1 and head[at] == "("} if "(" in head else ()
    callables = (m for m in _CALLABLE.finditer(head) if m.end() - 1 in outer or m[2].startswith("operator"))
    named = next((m for m in callables if m[2] not in ("decltype", "__typeof__", "requires")), None)
    if not named or len(split(head[: named.start()], "=")) > 1:
        if not head.startswith("extern"):
            names = re.findall(r"([^\W\d]\w*)\s*(?:\[[^]]*\]\s*)*(?:=|,|$)", head)
            found.defined.update(names)
            found.variables.update(names * (not re.search(r"\b(const|constexpr|using|enum)\b", head)))
            found.run_at_start.update(re.findall(r"(\w+)\s*\(", head + body))
        return
    name, before = "".join(named[2].split()), head[: named.start()].strip()
    listed = head[named.end() : closing(head, named.end() - 1)]
    if has_body := bool(body):
        found.overloads.append((name, len(split(listed)), f"{head[named.end() :]} {body}"))
        found.defined.add(name)
        found.bodies[name] = f"{found.bodies.get(name, '')}\n{head[named.end() :]} {body}"
        found.run_at_start.update([name] * (not before and name != "main"))
    if scopes and scopes[-1].is_class and name == scopes[-1].name and "delete" not in head:
        found.constructors.append(Declaration(scopes, name, before, _parameters(listed), template, has_body))
    if named[1] or not before or name in _TYPE_WORDS or before.startswith(("typedef", "using")):
        return
    parameters = _parameters(listed)
    new = Declaration(scopes, name, re.sub(r'extern\s*(" *")?', "", before), parameters, template, has_body)
    for index, old in enumerate(found.functions):
        if old.name == name and _identity(old) == _identity(new):
            found.functions[index] = _merged(old, new)
            return
    found.functions.append(new)


def _identity(declaration: Declaration) -> object:
    types = [re.sub(r"\[[^]]*\]", "*", p.type).replace(" ", "") for p in declaration.parameters]
    return declaration.path, types, [p.type for p in declaration.template]


def _merged(old: Declaration, new: Declaration) -> Declaration:
    parameters = tuple(
        replace(
            max(later, earlier, key=lambda p: (bool(p.extent), bool(p.name))),
            default=earlier.default or later.default,
        )
        for earlier, later in zip(old.parameters, new.parameters, strict=True)
    )
    return replace(old, parameters=parameters, has_body=old.has_body or new.has_body)


def _parameters(text: str, is_template: bool = False) -> tuple[Declared, ...]:
    declared = []
    for part in split(text):
        own, *default = split(part, "=") or [""]
        bare = re.sub(r"\[[^]]*\]", "", own if is_template else re.sub(_QUALIFIERS, " ", own))
        last = re.search(r"(?s)\S.*?(?<![\w:])(\w+)[\s)]*$", bare)
        name = last[1] if last and last[1] not in _TYPE_WORDS else ""
        declared.append(Declared(" ".join(own.split()), name, "=".join(default) or None))
    return () if [p.text for p in declared] == ["void"] else tuple(declared)
