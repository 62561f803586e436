"""Source that the real build's compiler may read otherwise than the proof's. Each kind stops the proof."""

import bisect
import math
import os
import re
from collections.abc import Sequence
from pathlib import Path

from polycheck.proofs.circuit import Undecided

_CONDITIONAL = re.compile(rb"\s*#\s*(if|el|endif)")
_RENUMBERING = re.compile(rb"(?m)^[ \t]*#[ \t]*(line\b|\d)")
_MARKER = re.compile(r'# (\d+) "(.*)"([ \d]*)')
_DEFINITION = re.compile(r"#define (\w+)(.*)")
_COMMENT_OR_CONDITION = re.compile(
    rb"""(?ms)/\*.*?\*/|//[^\n]*|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'"""
    rb"|^[ \t]*#[ \t]*(?:if|el)(?:\\\r?\n|[^\n])*"
)
_ABOUT_THE_COMPILER = re.compile(r"__(GNUC|clang|glibc_clang|has_)\w*")
_ADVICE = "; set CC=clang and CXX=clang++ to prove and to check the same code"
_INT_BITS = 32


def require_same_text(
    real: str, ours: str, flags: Sequence[str], folder: Path, entry: Path, is_clang: bool
) -> None:
    """`real` and `ours` are one file, as each compiler preprocesses it with its definitions kept."""
    advice = _ADVICE * (not is_clang)
    regions = _regions(real, folder, entry)
    for file, line in sorted(regions ^ _regions(ours, folder, entry)):
        raise Undecided(
            f"the real build and the proof's take different sides of this condition{advice}",
            f"{os.path.relpath(file, folder)}:{line or 1}",
        )
    differing = {name for name, _ in _predefined(real) ^ _predefined(ours)}
    texts = {None: " ".join(flags).encode()} | {file: file.read_bytes() for file, _ in sorted(regions)}
    for path, text in texts.items():
        code = _COMMENT_OR_CONDITION.sub(lambda found: b"\n" * found[0].count(b"\n"), text)
        for found in re.finditer(rb"\b__\w+", code):
            name, line = found[0].decode(), code.count(b"\n", 0, found.start()) + 1
            if name not in differing and (is_clang or not _ABOUT_THE_COMPILER.fullmatch(name)):
                continue
            reason = f"{name} may differ between the real build and the proof's{advice}"
            if path is None:
                raise Undecided(reason)
            if (path, max(at for at in _conditions(path) if at <= line)) in regions:
                raise Undecided(reason, f"{os.path.relpath(path, folder)}:{line}")


def require_narrow_fields(layouts: str) -> None:
    """In C, GCC computes in a wide bit-field's own width, and clang in that of its type."""
    for first, last, field in re.findall(r"(?m)^ *\d+:(\d+)-(\d+) \| .*?(\w+)$", layouts):
        if int(last) - int(first) >= _INT_BITS:
            raise Undecided(f"compilers differ on the bit-field {field}, which is wider than int{_ADVICE}")


def own_definitions(code: str) -> list[str]:
    """The external C functions in LLVM text. One named as in math.h is on integers here, so no builtin."""
    names = re.findall(r"(?m)^define (?!internal|available_externally)[^@\n]*@([a-z]\w*)\(", code)
    return [name for name in names if not hasattr(math, name)]


def _predefined(preprocessed: str) -> set[tuple[str, str]]:
    """The macros that are defined before any file is read."""
    macros, is_before = set(), True
    for line in preprocessed.split("\n"):
        if marker := _MARKER.fullmatch(line.strip()):
            is_before = marker[2].startswith("<")
        elif is_before and (found := _DEFINITION.match(line)):
            macros.add((found[1], found[2].strip()))
    return macros


def _regions(preprocessed: str, folder: Path, entry: Path) -> set[tuple[Path, int]]:
    """The stretches between conditional directives that were kept, each by its file and its first line."""
    regions, conditions = set(), dict[Path, list[int]]()
    file: Path | None = None
    number = 0
    for line in preprocessed.split("\n"):
        if marker := _MARKER.fullmatch(line.strip()):
            path = Path(os.path.normpath(folder.absolute() / marker[2].replace("\\\\", "\\")))
            is_system = "3" in marker[3]
            file = path if not is_system and path != entry and path.is_file() else None
            number = int(marker[1]) - 1
            if file and file not in conditions:
                conditions[file] = _conditions(file)
            continue
        number += 1
        if file and line.strip() and not line.lstrip().startswith("#pragma"):
            regions.add((file, conditions[file][max(bisect.bisect(conditions[file], number) - 1, 0)]))
    return regions


def _conditions(file: Path) -> list[int]:
    """0, and the line of each conditional directive."""
    text = file.read_bytes()
    found = [at for at, line in enumerate(text.split(b"\n"), 1) if _CONDITIONAL.match(line)]
    if found and _RENUMBERING.search(text):
        raise Undecided(f"{file.name} has #line, which hides the sides of its conditions that are taken")
    return [0, *found]
