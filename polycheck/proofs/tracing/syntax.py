"""Reading LLVM's text, as llvmlite prints it. Whatever is not recognised raises Undecided when it is used."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from polycheck.proofs.circuit import Undecided

_NAME = r'(?:"[^"]*"|[-\w$.]+)'
_TOKEN = re.compile(rf'[%@!#]{_NAME}|c?"[^"]*"|[-+\w.$]+|\S')
_TYPE_START = re.compile(r"i\d+$|ptr$|void$|[%\[{<]|half$|float$|double$|bfloat$|\w*fp\d+$|metadata$")
_CLOSERS = {"(": ")", "[": "]", "{": "}", "<": ">"}


@dataclass(frozen=True)
class Type:
    kind: str  # "int", "ptr", "array", "struct", or what users call a type that is not supported.
    size: int  # In bytes, with padding.
    align: int
    bits: int = 0
    members: "tuple[Type, ...]" = ()  # An array has one.
    offsets: tuple[int, ...] = ()
    count: int = 0


POINTER = Type("ptr", 8, 8, 64)
_FIXED = {
    "ptr": POINTER,
    "void": Type("void", 0, 1),
    "float": Type("floating point", 4, 4),
    "double": Type("floating point", 8, 8),
    "x86_fp80": Type("floating point", 16, 16),
    "fp128": Type("floating point", 16, 16),
}


class Module:
    """The text, split by name. `shown` gives a source file's name for users, or None if it is not theirs."""

    def __init__(self, text: str, shown: Callable[[str], str | None]) -> None:
        layout = "".join(re.findall(r'(?m)^target datalayout = "(.*)"', text))
        if not layout.startswith("e") or re.search(r"-p0?:(?!64)", layout) or "i64:64" not in layout:
            raise Undecided("the prover knows only little-endian machines with 64-bit pointers")
        if re.search(r'(?m)^module asm "(?!\s*\.globl \w+")|^@.*section "\.(init|preinit|ctors)', text):
            raise Undecided("the file holds assembly or start-up code, which the prover does not read")
        self.widest_alignment = 16 if "i128:128" in layout else 8
        self._types = dict(re.findall(rf"(?m)^(%{_NAME}) = type (.*)", text))
        self._metadata = dict(re.findall(r"(?m)^(!\d+) = (.*)", text))
        self._attributes = dict(re.findall(r'(?m)^attributes (#\d+) = \{([^"\n]*)', text))
        self.globals: dict[str, str] = dict(re.findall(rf"(?m)^(@{_NAME}) = (.*)", text))
        self.declared: dict[str, str] = {
            name: head for head, name in re.findall(rf"(?m)^declare ([^@\n]*)(@{_NAME})\(", text)
        }
        self.functions: dict[str, tuple[str, str, str]] = {
            name: (returned, parameters, body)
            for returned, name, parameters, body in re.findall(
                rf"(?m)^define ([^@\n]*)(@{_NAME})(\(.*)\n((?:[^}}\n].*\n|\n)*)}}", text
            )
        }
        self._shown = cache(shown)
        self.named_type = cache(self._named_type)

    def _named_type(self, name: str) -> Type:
        return Tokens(self._types[name], self).type()

    def location(self, line: str) -> str | None:
        """`file:line` of an instruction in the user's own code."""
        found = re.search(r"!dbg (!\d+)", line)
        node = self._metadata[found[1]] if found else ""
        number = re.search(r"line: (\d+)", node)
        while node and "DIFile(" not in node:
            link = re.search(r"file: (!\d+)", node) or re.search(r"scope: (!\d+)", node)
            node = self._metadata[link[1]] if link else ""
        names = re.search(r'filename: "(.*?)", directory: "(.*?)"', node)
        if not (names and number and int(number[1])):
            return None
        file = self._shown(os.fsdecode(os.path.join(unescaped(names[2]), unescaped(names[1]))))  # noqa: PTH118
        return file and f"{file}:{number[1]}"

    def promise(self, header: str) -> str | None:
        """`const` or `pure`, if the user's function is so marked."""
        listed = " ".join(self._attributes.get(word, "") for word in words(header))
        found = re.search(r"memory\((none|read)\)", listed)
        return ("const" if found[1] == "none" else "pure") if found and self.location(header) else None

    def access_type(self, line: str) -> str | None:
        """The C type that the user's load or store is made with; None if that may alias any other."""
        tag = re.search(r"!tbaa (!\d+)", line) if self.location(line) else None
        access = tag and re.match(r"!\{!\d+, (!\d+)", self._metadata[tag[1]])
        name = access and re.match(r'!\{!"(.*?)"', self._metadata[access[1]])
        return name[1] if name and name[1] != "omnipotent char" else None


def unescaped(text: str) -> bytes:
    return re.sub(rb"\\(\\|..)", lambda m: b"\\" if m[1] == b"\\" else bytes([int(m[1], 16)]), text.encode())


def words(line: str) -> list[str]:
    return _TOKEN.findall(line)


class Tokens:
    """A cursor in one line."""

    def __init__(self, line: str, module: Module) -> None:
        self._words, self._module = ["", *reversed(words(line))], module

    @property
    def next(self) -> str:
        return self._words[-1]

    def take(self) -> str:
        if not self.next:
            raise Undecided("the prover cannot read this instruction")
        return self._words.pop()

    def accept(self, *choices: str) -> str:
        return self.take() if self.next in choices else ""

    def accept_all(self, *choices: str) -> list[str]:
        return list(iter(lambda: self.accept(*choices), ""))

    def expect(self, *sequence: str) -> None:
        for word in sequence:
            if not self.accept(word):
                raise Undecided(f"the prover does not know LLVM's `{self.next}` in this place")

    def skip(self) -> None:
        """One word, or a whole bracket."""
        if closer := _CLOSERS.get(self.take()):
            while not self.accept(closer):
                self.skip()

    def skip_to_type(self) -> None:
        while not _TYPE_START.match(self.next):
            self.skip()

    def alignment(self) -> int:
        """The `align N` in the rest of the line."""
        while self.next and self.next != "align":
            self.skip()
        return int(self.take()) if self.accept("align") else 1

    def type(self) -> Type:
        word = self.take()
        if word in _FIXED:
            return _FIXED[word]
        if re.fullmatch(r"i\d+", word):
            size = 1 << ((int(word[1:]) - 1) // 8).bit_length()
            return Type("int", size, min(size, self._module.widest_alignment), int(word[1:]))
        if word[0] == "%":
            return self._module.named_type(word)
        if word == "[":
            count = int(self.take())
            self.expect("x")
            element = self.type()
            self.expect("]")
            return Type("array", count * element.size, element.align, members=(element,), count=count)
        if word == "{" or (word == "<" and self.accept("{")):
            return self._struct(is_packed=word == "<")
        raise unsupported("vector instructions" if word == "<" else f"the type {word}")

    def _struct(self, is_packed: bool) -> Type:
        members, offsets, size, align = [], [], 0, 1
        while not self.accept("}"):
            members.append(member := self.type())
            step = 1 if is_packed else member.align
            offsets.append(size + -size % step)
            size, align = offsets[-1] + member.size, max(align, step)
            self.accept(",")
        self.expect(*">" * is_packed)
        return Type("struct", size + -size % align, align, members=tuple(members), offsets=tuple(offsets))


def unsupported(what: str) -> Undecided:
    return Undecided(f"this uses {what}, which the prover does not follow")
