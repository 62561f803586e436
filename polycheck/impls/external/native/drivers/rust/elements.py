"""How a driver makes and reads the user's own types. The text suggests ways, and the compiler picks one."""

import itertools
import re
from collections.abc import Iterable
from typing import NamedTuple

from polycheck.impls.external.native.drivers import scanning
from polycheck.impls.external.native.drivers.driver import packaged
from polycheck.impls.external.native.function import Form

STAND_IN = "pc::Mint"
_PLAIN = re.compile(r"([iuf](8|16|32|64|128|size)|bool|(\w+::)*c_\w+|[\s(),\[\]]|;[^\]]*)+")
_MAKERS = {
    r"fn new\s*<": "Self::new(v)",
    r"fn new\(\s*(mut )?\w+\s*:[^,)]*\)": "Self::new(v as _)",
    r"From<": "Self::from(v)",
    r"From<[iu]32>|From<\$": "Self::from(v as u32)",
    r"From<i64>|From<[\w:]*T>": "Self::from(v as i64)",
    r"fn from_u64\(": "Self::from_u64(v)",
}
_READERS = {
    r"fn val\(": "z.clone().val()",
    r"fn value\(": "z.clone().value()",
    r"Display\s+for\s+NAME\b": 'pc::format!("{}", z)',
    r"fn get\(&?self\)": "z.clone().get()",
    r"fn inner\(": "z.clone().inner()",
    r"Debug\s+for\s+NAME\b": 'pc::format!("{:?}", z)',
}
_MOST_WAYS = 12


class Parts(NamedTuple):
    """Of a parameter's type."""

    borrow: str
    form: Form
    element: str


def parts_of(kind: str) -> Parts:
    borrow, rest = re.findall(r"^(&\s*mut\b|&|\*\s*mut\b|\*\s*const\b|)\s*(.*)", kind)[0]
    if borrow.startswith("*"):
        return Parts(borrow, Form.POINTER, rest)
    if rest in ("str", "String"):
        return Parts(borrow, Form.SCALAR, "str")
    if vector := re.fullmatch(r"(?:\w+::)*Vec\s*<(.*)>", rest):
        return Parts(borrow, Form.CONTAINER, vector[1])
    if rest.startswith("[") and len(scanning.split(rest[1:-1], ";")) == 1:
        return Parts(borrow, Form.VIEW, rest[1:-1])
    return Parts(borrow, Form.SCALAR, rest)


class Types:
    """Those of one crate. With `are_integers`, one that is no plain number is a big integer."""

    def __init__(self, code: str, are_integers: bool) -> None:
        self._code, self._are_integers = code, are_integers

    def expanded(self, kind: str) -> str:
        """Through aliases that hide a plain number or a vector."""
        aliases = dict(re.findall(r"\btype\s+(\w+)\s*=\s*((?:[^;\[]|\[[^\]]*\])+);", self._code))
        plain = {
            name: text
            for name, text in aliases.items()
            if _PLAIN.fullmatch(text) or re.match(r"Vec<|\[", text)
        }
        for _ in range(3):
            kind = re.sub(r"(?<![\w:])\w+", lambda word: plain.get(word[0], word[0]), kind)
        return re.sub(r"^impl AsRef<(.*)>$", r"&\1", re.sub(r"^impl Into<(Vec<.*>)>$", r"\1", kind.strip()))

    def is_whole(self, kind: str) -> bool:
        """Whether one value of it is a whole operand of any length: a polynomial or a big integer."""
        if not self._is_own(kind):
            return False
        return self._are_integers or [parts_of(own).form for own in self._fields(kind).values()] == [
            Form.CONTAINER
        ]

    def is_operand(self, kind: str) -> bool:
        held = list(self._fields(kind).values()) if self._is_own(kind) else []
        return self.is_whole(kind) or (len(held) == 1 and held[0].startswith("["))

    def implementations(self, kinds: Iterable[str]) -> list[str]:
        """Alternatives, each for all of the user's types among these and inside them."""
        own = [_innermost(kind) for kind in kinds]
        for kind in own:
            if self.is_operand(kind) and not self._are_integers:
                own += [inner for inner in map(_innermost, self._fields(kind).values()) if inner not in own]
        ways = [self._ways(kind) for kind in dict.fromkeys(own) if self._is_own(kind)]
        return ["\n".join(way) for way in itertools.islice(itertools.product(*ways), _MOST_WAYS)]

    def _is_own(self, kind: str) -> bool:
        return bool(kind) and not _PLAIN.fullmatch(kind) and kind != "str" and kind[0] not in "[("

    def _declared(self, kind: str) -> dict[str, str]:
        """A struct's fields and their types, with its generic parameters filled in."""
        if alias := re.search(rf"\btype\s+{re.escape(kind)}\s*=\s*([^;]+);", self._code):
            kind = alias[1]
        struct = re.search(rf"\bstruct\s+{_name(kind)}\b\s*(<[^{{(]*>)?[^;{{(]*([{{(])", self._code)
        if not struct:
            return {}
        body = self._code[struct.end() : scanning.closing(self._code, struct.end() - 1)]
        names = [
            re.findall(r"\w+", own.removeprefix("const "))[0]
            for own in scanning.split((struct[1] or "<>")[1:-1])
            if own
        ]
        bound = dict(zip(names, scanning.split(kind.partition("<")[2][:-1]), strict=False))
        fields = {}
        for index, field in enumerate(
            filter(None, scanning.split(re.sub(r"#\[[^]]*\]|\bpub\b(\s*\(\w+\))?", "", body)))
        ):
            name, _, own = field.partition(":") if struct[2] == "{" else (str(index), "", field)
            fields[name.strip()] = self.expanded(
                re.sub(r"\w+", lambda word: bound.get(word[0], word[0]), own)
            )
        return fields

    def _fields(self, kind: str) -> dict[str, str]:
        return {name: own for name, own in self._declared(kind).items() if "Phantom" not in own}

    def _literal(self, kind: str, value: str) -> str:
        fields = self._fields(kind)
        listed = (
            f"{name}: {value if name in fields else 'pc::Default::default()'}"
            for name in self._declared(kind)
        )
        return f"Self {{ {', '.join(listed)} }}"

    def _ways(self, kind: str) -> list[str]:
        name, fields = _name(kind), self._fields(kind)
        first = next(iter(fields), "0")
        if cases := re.search(rf"\benum\s+{name}\s*\{{\s*(\w+)[^,]*,\s*(\w+)[^,}}]*,?\s*\}}", self._code):
            forward, inverse = sorted(
                cases.groups(), key=lambda case: bool(re.search(r"(?i)inv|back|rev", case))
            )
            chosen = f"if pc::Element::read(from) {{ Self::{inverse} }} else {{ Self::{forward} }}"
            return [_element(kind, "<bool as pc::Element>::row()", chosen, "")]
        if self._are_integers:
            makers = (
                "text.parse().ok().unwrap()",
                "Self::from(&text[..])",
                "Self::from(text.as_bytes())",
                "Self::new(&text)",
                "Self::from(text)",
                "Self::new(text)",
            )
            return [
                _whole(kind, "pc::String", f"let text = f.text(index); {maker}", "&self.to_string()")
                for maker in makers
            ]
        if self.is_whole(kind):
            makers_of_vectors = (self._literal(kind, "f.many(index)"), "Self::new(f.many(index))")
            return [_whole(kind, fields[first], maker, f"&self.{first}") for maker in makers_of_vectors]
        if self.is_operand(kind) and name != STAND_IN and not self._is_ring(name):
            return [self._as_its_field(kind)]
        if len(fields) == 2 or re.search(r"(?i)complex|cplx|^c(32|64)$", name):
            real, imaginary, *_ = [*fields, "re", "im"]
            made = f"Self {{ {real}: pc::Element::read(from), {imaginary}: pc::Element::read(from) }}"
            written = f"pc::Element::write(&self.{real}, to); pc::Element::write(&self.{imaginary}, to)"
            return [_element(kind, f"pc::times(pc::row_of(|z: Self| z.{real}), 2)", made, written)]
        if len(fields) == 1 and _PLAIN.fullmatch(fields[first]) and not self._subtracts(name):
            return [self._as_its_field(kind)]
        return self._residues(kind, first)

    def _as_its_field(self, kind: str) -> str:
        ((field, inner),) = self._fields(kind).items()
        row, read = f"<{inner} as pc::Element>::row()", self._literal(kind, "pc::Element::read(from)")
        return _element(kind, row, read, f"pc::Element::write(&self.{field}, to)")

    def _subtracts(self, name: str) -> bool:
        """Without that its modulus cannot be asked for. A macro may implement it."""
        alias = re.search(rf"\btype\s+{name}\s*=", self._code)
        return bool(alias or re.search(rf"\bimpl\b[^{{;]*(\bSub\b|\$)[^{{;]*(\b{name}\b|\$)", self._code))

    def _is_ring(self, name: str) -> bool:
        """A field element in limbs wraps an array too, as does a polynomial, which has no inverse."""
        return any(re.search(r"\bfn (inv|inverse|invert)\b", own) for own in self._impls(name))

    def _impls(self, name: str) -> list[str]:
        found = re.finditer(rf"\bimpl\b[^{{;]*\b{name}\b[^{{;]*\{{", self._code)
        return [self._code[impl.start() : scanning.closing(self._code, impl.end() - 1)] for impl in found]

    def _residues(self, kind: str, field: str) -> list[str]:
        name = _name(kind)
        alias = re.search(rf"\btype\s+{name}\s*=\s*(?:\w+::)*(\w+)", self._code)
        name = alias[1] if alias else name
        code = " ".join(self._impls(name)) or self._code
        makers = [maker for evidence, maker in _MAKERS.items() if re.search(evidence, code)]
        makers.append(self._literal(kind, "v as _") if self._fields(kind) else "Self::from(v)")
        readers = [
            own for evidence, own in _READERS.items() if re.search(evidence.replace("NAME", name), code)
        ]
        if kind.startswith(STAND_IN):
            makers, readers = ["Self::from(v)"], []
        elif not re.search(rf"\bstruct\s+{name}\b", self._code):  # It is another crate's.
            makers, readers = ["Self::new(v as _)", "Self::from(v)"], list(_READERS.values())[:3]
        text = packaged("residue.rs").replace("ELEMENT", kind)
        return [
            text.replace("MAKER", maker).replace("READER", reader)
            for reader in [*readers, f"z.{field}"][:3]
            for maker in dict.fromkeys(makers)
        ]


def _name(kind: str) -> str:
    return str(["", *re.findall(r"\w+", kind.partition("<")[0])][-1])


def _innermost(kind: str) -> str:
    return re.sub(r"^\[(.*);.*\]$", r"\1", parts_of(kind).element).strip()


def _element(kind: str, row: str, read: str, write: str) -> str:
    return (
        f"impl pc::Element for {kind} {{ fn row() -> pc::Row {{ {row} }}\n"
        f"unsafe fn read(from: &mut *const u8) -> Self {{ {read} }}\n"
        f"fn write(&self, to: &mut pc::Vec<u8>) {{ {write} }} }}"
    )


def _whole(kind: str, like: str, make: str, read: str) -> str:
    return (
        f"impl pc::Whole for {kind} {{ unsafe fn made(f: &pc::Frame, index: usize) -> Self {{ {make} }} }}\n"
        f"impl pc::Answer for {kind} {{ fn form() -> pc::Form {{ <{like} as pc::Answer>::form() }}\n"
        f"fn bytes(&self) -> pc::Option<pc::Vec<u8>> {{ pc::Answer::bytes({read}) }} }}"
    )
