"""The driver of a Rust function or --call. It is put in the function's module, so privacy does not matter."""

import functools
import itertools
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from polycheck.contract.contract import DEFAULT_MOD
from polycheck.impls.external.native.drivers import driver, scanning, suggestion
from polycheck.impls.external.native.drivers.crate import Crate, Item
from polycheck.impls.external.native.drivers.driver import (
    MODULUS_NAME,
    SETUP_NAME,
    BuildError,
    Driver,
    Need,
    Way,
    packaged,
)
from polycheck.impls.external.native.function import Form, Function, Parameter
from polycheck.impls.external.native.host import RESULT
from polycheck.impls.runner import Limits
from polycheck.impls.target import Target

_PLAIN = re.compile(r"([iuf](8|16|32|64|128|size)|bool|(\w+::)*c_\w+|[\s(),\[\]]|;[^\]]*)+")
_USUAL_NUMBERS = ("i64", "u64", "u32", "i32", "f64")
_MAKERS = ("Self::new(v)", "Self::new(v as _)", "Self::from(v)", "Self::from(v as u32)", "Self(v as _)")
_READERS = {
    r"fn val\(": "z.clone().val()",
    r"fn value\(": "z.clone().value()",
    r"Display\s+for": 'pc::format!("{}", z)',
    r"fn get\(": "z.clone().get()",
    r"Debug\s+for": 'pc::format!("{:?}", z)',
    r"struct \w+(<[^>]*>)?\(": "z.0",
}
_Listed = Sequence[tuple[str, str]]


class RustDriver(Driver):
    def __init__(self, target: Target, source: Path, symbol: str | None, limits: Limits) -> None:
        super().__init__(target, symbol, limits)
        self._crate = Crate(target, source, symbol)

    @property
    def names(self) -> Sequence[str]:
        return ["::".join(item.path) for item in self._crate.items]

    @property
    def initializers(self) -> Sequence[str]:
        items = (item for item in self._crate.items if item.file == self._crate.source and not item.owner)
        return [item.shown for item in items if SETUP_NAME.search(item.path[-1])]

    def example(self, need: Need) -> str:
        name = re.sub(r"<.*>", "", str(self.symbol)).rstrip(":").rpartition("::")[2]
        named = (item for item in self._crate.items if item.path[-1] == name)
        item = min(named, key=lambda item: item.file != self._crate.source, default=None)
        if item is None:
            return super().example(need)
        places = []
        for own, kind in (parameter for parameter in item.parameters if parameter[0] != "self"):
            borrow, form, element = _parts(self._expanded(kind))
            handed = f"{borrow} {{}}.to_vec()".lstrip() if form == Form.CONTAINER else "{}"
            is_array = form != Form.SCALAR or element.startswith("[")
            places.append(suggestion.Place(own, kind, is_array, "mut" in borrow, handed))
        owner = item.owner.partition("<")[0]
        callee = f"<a {owner}>." if len(places) < len(item.parameters) else f"{owner}::" * bool(owner)
        return f"{callee}{name}({suggestion.arguments(places, need)})"

    def attempts(self, need: Need) -> Iterator[Sequence[Way]]:
        crate = self._crate
        if code := self.code(need):
            yield list(self._written(code, need))
            return
        parts = scanning.split(str(self.symbol).replace("::<", "<").removeprefix("crate::"), "::")
        given = {part.partition("<")[0]: scanning.split(part.partition("<")[2][:-1]) for part in parts}
        path = tuple(part.partition("<")[0] for part in parts)
        items = [item for item in crate.items if item.path[-len(path) :] == path]
        if not items:
            raise driver.no_function(str(self.symbol), crate.source, self.names)
        for item in sorted(items, key=lambda item: (item.file != crate.source, len(item.path)))[:3]:
            yield list(self._named(item, given, need))

    def _named(self, item: Item, given: dict[str, list[str]], need: Need) -> Iterator[Way]:
        owner_name = item.owner.partition("<")[0]
        generics = [
            *itertools.zip_longest(
                item.owner_generics, given.get(owner_name, ())[: len(item.owner_generics)]
            ),
            *itertools.zip_longest(item.generics, given.get(item.path[-1], ())[: len(item.generics)]),
        ]
        names = [re.findall(r"\w+", generic.removeprefix("const "))[0] for generic, _ in generics]
        choices = [
            [self._qualified(own, item)] if own else self._arguments(generic, item, need)
            for generic, own in generics
        ]
        for values in itertools.islice(itertools.product(*choices), 6):
            bound = dict(zip(names, values, strict=True))

            def spelt(text: str, bound: dict[str, str] = bound) -> str:
                text = re.sub(r"\bSelf\b", item.owner, re.sub(r"'\w+\s*,?", "", text))
                text = re.sub(r"\w+", lambda word: bound.get(word[0], word[0]), text)
                return re.sub(r"\b(\w+)::(\w+)", self._associated, text)

            own = values[len(item.owner_generics) :]
            callee = (
                f"<{spelt(item.owner)}>::" * bool(item.owner)
                + item.path[-1]
                + f"::<{', '.join(own)}>" * bool(own)
            )
            listed = [(name, self._expanded(spelt(kind))) for name, kind in item.parameters]
            receivers = [""]
            if listed and listed[0][0] == "self":
                lent = listed.pop(0)[1].removesuffix("self")
                receivers = [f"{lent} <{spelt(item.owner)}>::{maker}(), " for maker in ("new", "default")]
            returned = [("", self._expanded(spelt(kind))) for kind in _returned(item)]
            for receiver, elements in itertools.product(receivers, self._implementations(listed + returned)):
                call = f"{callee}({receiver}{', '.join(f'pc_{index}' for index in range(len(listed)))})"
                yield Way(
                    functools.partial(self._built, need, item, listed, elements, call), ", ".join(values)
                )

    def _associated(self, path: re.Match[str]) -> str:
        """What `T::Name` stands for, which Rust does not resolve once `T` is spelt out."""
        code = self._crate.code
        for impl in re.finditer(rf"\bimpl\b[^{{;]*\bfor\s+{path[1]}\s*\{{", code):
            body = code[impl.end() : scanning.closing(code, impl.end() - 1)]
            if found := re.search(rf"\btype\s+{path[2]}\s*=\s*([^;]+);", body):
                return re.sub(r"\bSelf\b", path[1], found[1])
        return path[0]

    def _arguments(self, generic: str, item: Item, need: Need) -> list[str]:
        """For a generic parameter that the user left out."""
        name, mod = re.findall(r"\w+", generic.removeprefix("const "))[0], need.mod or DEFAULT_MOD
        if generic.startswith("const "):
            return [str(mod if MODULUS_NAME.fullmatch(name) else need.length or driver.USUAL_LENGTH)]
        if re.search(rf"\b{name}\s*:\s*(\w+::)*Mod", item.shown) or name == "M":
            markers = re.findall(rf"\b(?:struct|enum)\s+(\w*{mod})\b", self._crate.code)
            return [self._qualified(marker, item) for marker in markers[:1]] or [name]
        if need.dtype and any(re.search(rf"\b{name}\b(?!::)", kind) for _, kind in item.parameters):
            return [_number(need)]
        # Floats come last: over them, code that is generic is seldom modular.
        return list(dict.fromkeys([_number(need), *_USUAL_NUMBERS]))

    def _qualified(self, name: str, item: Item) -> str:
        """A type that the user names may be out of sight of the function's module."""
        for file, text in self._crate.texts.items():
            if file != item.file and re.search(rf"\bpub (struct|enum|type) {re.escape(name)}\b", text):
                return "::".join(["crate", *self._crate.module_of(file), name])
        return name

    def _expanded(self, kind: str) -> str:
        """Through aliases that hide a plain number or a vector."""
        aliases = dict(re.findall(r"\btype\s+(\w+)\s*=\s*((?:[^;\[]|\[[^\]]*\])+);", self._crate.code))
        plain = {
            name: text
            for name, text in aliases.items()
            if _PLAIN.fullmatch(text) or re.match(r"Vec<|\[", text)
        }
        for _ in range(3):
            kind = re.sub(r"(?<![\w:])\w+", lambda word: plain.get(word[0], word[0]), kind)
        return re.sub(r"^impl AsRef<(.*)>$", r"&\1", kind.strip())

    def _written(self, code: str, need: Need) -> Iterator[Way]:
        code = driver.with_modulus(code, need.mod)
        roles = need.roles_in(f"{code} {driver.with_modulus(self.target.setup or '', need.mod)}")

        def elements(role: str) -> list[str]:
            taken = [
                _parts(self._expanded(own[index][1]))[2]
                for name, index in driver.argument_places(code, role)
                for item in self._crate.items
                if item.path[-1] == name and not item.generics and not item.owner_generics
                and index < len(own := [p for p in item.parameters if p[0] != "self"])
            ]  # fmt: skip
            number = _number(need)
            if need.op == "multiply":
                return [*taken[:1], "str"]
            if need.is_float and need.is_complex(role):
                named = re.findall(r"\b(?:struct|use [^;]*)\s*\b(Complex\w*)(<)?", self._crate.code)[:1]
                own_types = [text for name, _ in named for text in (name, f"{name}<{number}>")]
                return [*taken[:1], *own_types, f"({number}, {number})"]
            return [*taken[:1], number, *["u64", "u32", "i64"] * (need.dtype is None)]

        called = (item for item in self._crate.items if item.path[-1] in driver.names_in(code))
        returned = [
            ("", self._expanded(kind)) for item in called if not item.generics for kind in _returned(item)
        ]
        for element in dict.fromkeys(elements(roles[0])):
            listed = []
            for role in roles:
                held = elements(role)[0] if role.startswith("out") and need.signature.takes_real else element
                number = _number(need) if role == need.signature.query else "usize"
                number, is_slice = element if role == driver.POINT else number, need.is_array(role)
                listed.append((role, ("&str" if held == "str" else f"&mut [{held}]") if is_slice else number))
            named = "".join(f"let mut {role} = pc_{index}; " for index, role in enumerate(roles))
            for implementation in dict.fromkeys(
                [*self._implementations(listed), *self._implementations(listed + returned)]
            ):
                yield Way(
                    functools.partial(self._built, need, None, listed, implementation, code, named), element
                )

    def _implementations(self, listed: _Listed) -> list[str]:
        """Ways to make and read the user's own element type, of which at most one compiles."""
        elements = (re.sub(r"^\[(.*);.*\]$", r"\1", _parts(kind)[2]) for _, kind in listed)
        own = [
            element
            for element in dict.fromkeys(elements)
            if not _PLAIN.fullmatch(element) and element != "str"
        ]
        ways = [self._implemented(element) for element in own]
        return ["\n".join(way) for way in itertools.islice(itertools.product(*ways), 12)]

    def _implemented(self, element: str) -> list[str]:
        code, name = self._crate.code, re.findall(r"\w+", element.partition("<")[0])[-1]

        def text(row: str, read: str, write: str) -> str:
            return (
                f"impl pc::Element for {element} {{ fn row() -> pc::Row {{ {row} }}\n"
                f"unsafe fn read(from: &mut *const u8) -> Self {{ {read} }}\n"
                f"fn write(&self, to: &mut pc::Vec<u8>) {{ {write} }} }}"
            )

        if cases := re.search(rf"\benum\s+{name}\s*\{{\s*(\w+)[^,]*,\s*(\w+)[^,}}]*,?\s*\}}", code):
            forward, inverse = sorted(
                cases.groups(), key=lambda case: bool(re.search(r"(?i)inv|back|rev", case))
            )
            chosen = f"if pc::Element::read(from) {{ Self::{inverse} }} else {{ Self::{forward} }}"
            return [text("<bool as pc::Element>::row()", chosen, "")]
        struct = re.search(rf"\bstruct\s+{name}\b[^;{{(]*([{{(])([^}};]*)", code)
        fields = scanning.split(struct[2].rstrip().removesuffix(")")) if struct else []
        fields = [field for field in fields if field and "Phantom" not in field]
        if len(fields) == 2 or re.search(r"(?i)complex|cplx|^c(32|64)$", name):
            names = [field.partition(":")[0].split()[-1] for field in fields] if struct else ["re", "im"]
            real, imaginary = ("0", "1") if struct and struct[1] == "(" else names[:2]
            made = f"Self {{ {real}: pc::Element::read(from), {imaginary}: pc::Element::read(from) }}"
            written = f"pc::Element::write(&self.{real}, to); pc::Element::write(&self.{imaginary}, to)"
            return [text(f"pc::times(pc::row_of(|z: Self| z.{real}), 2)", made, written)]
        readers = [reader for evidence, reader in _READERS.items() if re.search(evidence, code)]
        readers += [f"z.{fields[0].partition(':')[0].split()[-1]}"] if fields and ":" in fields[0] else []
        return [
            packaged("residue.rs")
            .replace("ELEMENT", element)
            .replace("MAKER", maker)
            .replace("READER", reader)
            for reader in readers[:2] or [_READERS[r"Display\s+for"]]
            for maker in _MAKERS
        ]

    def _built(
        self, need: Need, item: Item | None, listed: _Listed, elements: str, call: str, named: str = ""
    ) -> Function:
        described, made, lent, sent = [], [], [], []
        for index, (_, kind) in enumerate(listed):
            borrow, form, element = _parts(kind)
            is_text, is_writable = element == "str", "mut" in borrow
            row = "pc::TEXT" if is_text else f"<{element} as pc::Element>::row()"
            row += ", None" if is_text else f", <{element} as pc::Element>::wide()"
            described.append(f"pc_f.describe({index}, {form.value}, {str(is_writable).lower()}, {row});")
            if form == Form.POINTER:
                lent.append(f"let pc_{index} = pc_f.slot({index}).data as {kind};")
                continue
            maker = "text" if is_text else f"{'one' if form == Form.SCALAR else 'many'}::<{element}>"
            made.append(f"let mut pc_own{index} = pc_f.{maker}({index});")
            lent.append(
                f"let pc_{index} = {borrow} pc_own{index}{'[..]' * (form == Form.VIEW or kind == '&str')};"
            )
            sent += [f"pc_f.send({index}, &pc_own{index});"] * is_writable
        setup = driver.with_modulus(self.target.setup or "", need.mod)
        parts = [driver.ended(part) for part in driver.statements(setup)]
        given = {"n", "m", *(name for name, _ in listed if not item)}
        if not any(
            re.match(r"(let|use|type|const|static|fn)\b", p) or given & driver.names_in(p) for p in parts
        ):
            parts = [f"if !PC_READY {{ PC_READY = true; {' '.join(parts)} }}"]
        crate = self._crate
        text = f"""mod polycheck_driver {{
use super::*;
mod pc {{ {packaged("thunk.rs")} }}
{elements}
static mut PC_READY: bool = false;
#[{"unsafe(no_mangle)" if crate.is_2024 else "no_mangle"}]
pub unsafe extern "C" fn polycheck_run(pc_f: &pc::Frame) {{
    if pc_f.arity < 0 {{ {" ".join(described)} }}
    pc_f.run(|| {{
        let (n, m) = (pc_f.n, pc_f.m);
        {" ".join(made + lent)} {named}
        {" ".join(parts)}
        (pc_f.tick)(1);
        let pc_value = {{ {call} }};
        (pc_f.tick)(0);
        {" ".join(sent)}
        pc_value
    }})
}} }}"""
        place = (item.file, item.module_end) if item else (crate.source, len(crate.texts[crate.source]))
        try:
            binary = crate.build(text, *place)
        except BuildError as error:
            if item and "polycheck-driver.rs" in str(error).partition("-->")[2].partition("\n")[0]:
                reason = str(error).partition("error")[2].partition(": ")[2].partition("\n")[0]
                raise BuildError(
                    driver.unfit(self.target.text, item.shown, self.example(need), reason)
                ) from None
            raise
        rows, mod = self.describe(binary, need), need.mod or DEFAULT_MOD
        return Function(
            binary,
            item.path[-1] if item else "",
            tuple(Parameter.described(rows[index], name, kind) for index, (name, kind) in enumerate(listed)),
            Parameter.described(rows.get(RESULT)),
            len(listed),
            item.shown if item else call,
            crate.notes,
            roles=() if item else tuple(name for name, _ in listed),
            built_for=mod if str(mod) in call else None,
        )


def _returned(item: Item) -> list[str]:
    """Its result's type, if that is a vector of a named type."""
    return re.findall(r"\)\s*->\s*(Vec<[\w:]+(?:<[\w:]+>)?>)", item.shown)[:1]


def _parts(kind: str) -> tuple[str, Form, str]:
    """How a parameter is borrowed, its form, and its element's type."""
    borrow, rest = re.findall(r"^(&\s*mut\b|&|\*\s*mut\b|\*\s*const\b|)\s*(.*)", kind)[0]
    if borrow.startswith("*"):
        return borrow, Form.POINTER, rest
    if rest in ("str", "String"):
        return borrow, Form.SCALAR, "str"
    if vector := re.fullmatch(r"(?:\w+::)*Vec\s*<(.*)>", rest):
        return borrow, Form.CONTAINER, vector[1]
    if rest.startswith("[") and len(scanning.split(rest[1:-1], ";")) == 1:
        return borrow, Form.VIEW, rest[1:-1]
    return borrow, Form.SCALAR, rest


def _number(need: Need) -> str:
    return "f64" if need.number == "longdouble" else need.number[0] + need.number[-2:]
