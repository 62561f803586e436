"""Compiles a C or C++ file with a driver after it, and supplies what the file leaves to its surroundings."""

import copy
import functools
import os
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from subprocess import CompletedProcess

from polycheck.base import textfile
from polycheck.base.cache import cache_folder
from polycheck.base.errors import PolycheckError
from polycheck.contract.contract import DEFAULT_MOD
from polycheck.impls.external.native import toolchain
from polycheck.impls.external.native.drivers import neighbours, precompiled, scanning, siblings
from polycheck.impls.external.native.drivers.driver import (
    BrokenSource,
    BuildError,
    Mended,
    compiled_once,
    statements,
)
from polycheck.impls.external.native.drivers.notebook import MODULAR, Notebook, missing_names
from polycheck.impls.external.native.drivers.preprocessing import BOARD, preprocess
from polycheck.impls.external.native.toolchain import CXX, Language, Toolchain
from polycheck.impls.external.sources import Sources, shown_paths
from polycheck.impls.target import Target

GENERATED = '#line 1 "<polycheck>"\n'
# Only what the driver reaches is linked, so the needs of a `main` do not matter.
_TRIMMED = ("-fPIC", "-fvisibility=hidden", "-ffunction-sections", "-fdata-sections")
_LINKED = ("-shared", "-Wl,-dead_strip" if sys.platform == "darwin" else "-Wl,--gc-sections,--no-undefined")
_OUR_REMARKS = re.compile(
    r"(?m)^(<polycheck>:(?!.*(error|undefined)).*|.*from <polycheck>.*|.*expansion of macro 'PC_.*)\n"
)
# Warnings, and the standard library's account of itself, each with the lines that it quotes.
_NOISE = re.compile(
    r"(?m)^(.*: warning: .*|(In file included from | +from )?/usr/(include|lib)/(?!.*error: ).*)\n"
    r"( +(\d+ )?\|.*\n)*"
)
_REDEFINED = re.compile(
    r"^(.+?):(\d+):\d+: error: (?:redefinition of|conflicting declaration)"
    r" '(?:using (?=\w+ =)|[^'\n]*?)(\w+)(?:'| =).*\n(?:.*\n){0,8}?"
    r"(.+?):(\d+):\d+: note: (?:previous|.*previously)",
    re.MULTILINE,
)
_CONSTANT = re.compile(rb"\s*(static\s+)?const[^;=]*=[^;]*;\s*(//.*)?$")
_ALIAS = re.compile(rb"\s*(typedef\b|using\s+\w+\s*=)[^;]*;\s*(//.*)?$")
_BODIES = re.compile(rb"(?m)^\s*#\s*if(?:def\s+|\s+defined[\s(]+)(\w+_IMPL(?:EMENTATION)?)\b")
_COMMENT = re.compile(r"(?s)/\*.*?\*/|//[^\n]*")
_MOST_NEIGHBOURS = 5
_PASTED = "was included first"


def own_lines(flag: str, code: str) -> str:
    """So that a compiler's complaint names the flag."""
    return f'\n#line 1 "{flag}"\n{code}\n{GENERATED}' if code else ""


class Project:
    def __init__(self, target: Target, source: Path, language: Language, symbol: str | None) -> None:
        self.source, self.folder = source, target.folder
        self.is_installed = not source.exists()
        self.sources = Sources.read([] if self.is_installed else [source])
        if self.sources.files and textfile.wide_encoding(self.sources.files[source]):
            self.sources = Sources({source: textfile.read_text(source).encode()})
        tools = Toolchain.of(language, target, source)
        directives = [part for part in statements(target.setup or "") if part.startswith("#")]
        if any('"' in directive for directive in directives) or not self._is_as_on_disk():
            tools = replace(tools, cflags=(*tools.cflags, f"-iquote{source.parent}"))
        self._directives = own_lines("--setup", "\n".join(directives))
        self._phrases = [phrase for phrase in (symbol, target.call, target.inverse_call) if phrase]
        self._neighbours: list[Path] = []  # Files that are included first, for what they define.
        self._sequels: list[Path] = []  # Headers that are included after it, for the bodies in them.
        self._has_template = False  # The first of them is the notebook's.
        self._notes: list[str] = []
        self.notebook = Notebook(source, language)
        self._read(tools, is_first=True)
        self.symbol = self.expanded(symbol or "")
        self.standard = self.tools.standards[0]
        self.siblings: list[Path] = []
        self._sought: list[str] = []  # Each name, once for each sibling that was linked for it.
        self._is_sound = False  # It is known to compile on its own.

    def _read(self, tools: Toolchain, is_first: bool = False) -> None:
        text = self.notebook.borrowed_macros + self._directives + self._include(as_on_disk=not is_first)
        self.seen = preprocess(text, self._phrases, tools, self.folder, self.source.parent)
        self.tools = self.seen.tools
        self._carry([*self.seen.files, *toolchain.existing_files(self.folder, tools.cflags)])
        self.outline = scanning.outline(self.seen.own + self.seen.installed * self.is_installed)
        self._notes += [
            "Arduino's headers were stood in for; `int` and `double` have this machine's sizes, not a board's"
            if root == BOARD
            else f"{self._shown(root)} was put on the include path"
            for root in self.seen.roots
        ]

    @property
    def notes(self) -> tuple[str, ...]:
        notes = list(self._notes)
        if self.notebook.supplied:
            notes.append(self.notebook.note(self._shown))
        if self.siblings:
            notes.append(f"linked with {', '.join(map(self._shown, self.siblings))}")
        return tuple(notes)

    @functools.cached_property
    def installed_functions(self) -> list[scanning.Declaration]:
        return scanning.outline(self.seen.installed).functions

    def is_only_pasted(self, name: str) -> bool:
        """Whether it may have come with a neighbour, and nothing that the user wrote asks for it."""
        own = _COMMENT.sub("", self.sources.files.get(self.source, b"").decode("latin-1"))
        return bool(self._neighbours) and not re.search(rf"\b{name}\b", " ".join([own, *self._phrases]))

    def expanded(self, phrase: str) -> str:
        """The target's name or call, with macros expanded."""
        return self.seen.expansions.get(phrase, phrase)

    def shielded(self, code: str) -> str:
        """Out of the reach of the user's macros, such as `#define int long long`."""
        names = [*self.seen.macros, *self.notebook.macros]
        hidden = "".join(f'#pragma push_macro("{name}")\n#undef {name}\n' for name in names)
        restored = "".join(f'#pragma pop_macro("{name}")\n' for name in names)
        return f"{hidden}{GENERATED}{code}\n{restored}"

    def text(self, driver: str, mod: int | None) -> str:
        supplied = self.notebook.prelude(mod or DEFAULT_MOD, self.seen.own)
        return f"{GENERATED}{supplied}{self._directives}{self._include()}\n{driver}\n"

    def flags(self) -> tuple[str, ...]:
        private = ["-fno-access-control"] * (self.tools.language == CXX)
        return (*self.standard, *self.tools.flags, *private)

    def build(self, driver: str, mod: int | None) -> Path:
        """Raises Mended after a change that the driver's text may depend on."""
        made = self._library(self.text(driver, mod))
        if isinstance(made, Path):
            self._is_sound = True
            return made
        if (
            self._link_siblings(made)
            or self._ask_for_bodies(made)
            or self._add_sequel(made, driver, mod)
            or self._allow_intrinsics(made)
            or self._mend(made)
            or self._find_standard(mod)
        ):
            raise Mended
        lines = toolchain.first_errors(self.located(_OUR_REMARKS.sub("", _NOISE.sub("", made))))
        if siblings.undefined(made):
            lines.append("Name the library or the source that defines it, as in --cflags=-lfftw3")
        if pasted := [note for note in self._notes if _PASTED in note]:
            lines += [*pasted, "To supply a name yourself, put an #include or a #define for it in --setup"]
        is_broken = not self._is_sound and len(self.tools.standards) > 1
        raise (BrokenSource if is_broken else BuildError)(
            "\n".join([f"cannot build {self.source.name}:", *lines])
        )

    def located(self, text: str) -> str:
        return shown_paths(text, self.folder)

    def _shown(self, path: Path) -> str:
        return os.path.relpath(path, self.folder)

    def _include(self, as_on_disk: bool = False) -> str:
        if self.is_installed:
            return f"#include <{self._shown(self.source)}>"
        files = [*self._neighbours, self.source, *self._sequels]
        lines = [f'#include "{file}"' for file in (files if as_on_disk else self.sources.place(*files))]
        first, rest = lines[: len(self._neighbours)], lines[len(self._neighbours) :]
        return "\n".join([*["#define main polycheck_other_main", *first, "#undef main"] * bool(first), *rest])

    def _is_as_on_disk(self) -> bool:
        return self.is_installed or self.sources.place(self.source) == [self.source]

    def _carry(self, files: Sequence[Path]) -> None:
        new = [file for file in files if not file.is_relative_to(cache_folder("sources"))]
        self.sources = Sources({**Sources.read(new).files, **self.sources.files})

    def _compile(self, tools: Toolchain, flags: Sequence[str], text: str, after: Sequence[str]) -> Path | str:
        tools, folder = tools.placed(self.sources), self.sources.place(self.folder)[0]
        key = tools.key(os.fsencode(repr((flags, text, after, folder))), *self.sources.files.values())
        source = ["-x", tools.language.name, "-", "-x", "none"]

        def make(output: Path) -> "CompletedProcess[bytes]":
            is_slow = self.notebook.supplied or self.seen.includes_everything
            is_slow = is_slow and tools.language == CXX and text.startswith(GENERATED)
            faster = precompiled.flags_for(tools, flags) if is_slow else []
            command = [
                *tools.compiler,
                *flags,
                *faster,
                *source,
                *after,
                *tools.cflags,
                *tools.language.libraries,
            ]
            return toolchain.run([*command, "-o", str(output)], folder, text)

        return compiled_once(f"{key}{'.o' if '-c' in after else '.so'}", make)

    def _library(self, text: str) -> Path | str:
        objects = [self._object(sibling) for sibling in self.siblings]
        runtime = ["-shared-libsan"] * (self.tools.sanitize and self.tools.is_clang)
        runtime += ["-lstdc++"] * any(toolchain.language_of(file) == CXX for file in self.siblings)
        return self._compile(self.tools, (*self.flags(), *_TRIMMED), text, [*objects, *_LINKED, *runtime])

    def _object(self, sibling: Path) -> str:
        tools = siblings.tools_for(sibling, self.tools)
        flags = (*tools.standards[0], *tools.flags, *_TRIMMED, "-Dmain=polycheck_other_main")
        made = self._compile(tools, flags, f'#include "{self.sources.place(sibling)[0]}"\n', ["-c"])
        if isinstance(made, str):
            lines = toolchain.first_errors(self.located(made))
            raise PolycheckError(
                "\n".join([f"cannot build {sibling.name}, which {self.source.name} needs:", *lines])
            )
        return str(made)

    def _mend(self, complaints: str) -> bool:
        """Complaints about the driver alone mean that a way of calling is wrong, not the file."""
        own = re.findall(r"(?m)^(?!<polycheck>)\S.*:\d+: error.*", complaints)
        said, macros = "\n".join(own), self.notebook.borrowed_macros
        if not self.notebook.supply(said, self.seen.own):
            return self._move_constant(complaints) or self._drop_main(said) or self._add_neighbour(said)
        if self.notebook.borrowed_macros != macros:
            self._read(self.tools)
        return True

    def _drop_main(self, complaints: str) -> bool:
        """A snippet's demonstration may use what only its author has."""
        text = self.sources.files.get(self.source, b"").decode("latin-1")
        code = scanning.without_literals(_COMMENT.sub(lambda found: re.sub(r".", " ", found[0]), text))
        main = re.search(r"(?m)^\w[\w ]*\bmain\s*\([^()]*\)\s*\{", code)
        if not main:
            return False
        start, end = main.start(), scanning.closing(code, main.end() - 1) + 1
        lines = range(text.count("\n", 0, start) + 1, text.count("\n", 0, end) + 2)
        if not any(
            int(at) in lines for at in re.findall(rf"{re.escape(self.source.name)}:(\d+):", complaints)
        ):
            return False
        text = text[:start] + re.sub(r"(?m)^(?!\s*#).+", "", text[start:end]) + text[end:]
        self.sources = Sources({**self.sources.files, self.source: text.encode("latin-1")})
        self._notes.append("its `main` does not compile, and was left out")
        return True

    def _add_neighbour(self, complaints: str) -> bool:
        """A notebook's user pastes one snippet after those that it builds on."""
        if self.is_installed or self.tools.language != CXX or len(self._neighbours) >= _MOST_NEIGHBOURS:
            return False
        if template := self.notebook.whole_template(complaints):
            self._paste(template, 0, "")
            self._has_template = True
            return True
        names = [name for name in missing_names(complaints) if name not in self.outline.defined][:3]
        # What the stand-in for a modint lacks, the notebook's own may have.
        names += [name for name in self.notebook.supplied if name in MODULAR] * ("pc_modint" in complaints)
        lacking = re.findall(
            r"pc_modint.*no member named '(\w+)'|no member named '(\w+)' in 'pc_modint", complaints
        )
        wanted = [(r"(?i:\w*mod_?int\w*)", "".join(member)) for member in lacking[:1]]
        for pattern, member in [*wanted, *((name, "") for name in names)]:
            if file := neighbours.definer(pattern, self.source, self.sources.files, member):
                name = f"a modint with {member}" if member else pattern
                # What is wrong with a file that nobody asked for must not hide what this one lacks.
                trial = copy.deepcopy(self)
                trial.notebook.withdraw_modint()
                with suppress(BuildError):
                    trial._paste(file, self._has_template, f", for {name}")  # noqa: SLF001
                    vars(self).update(vars(trial))
                    return True
        return False

    def _paste(self, file: Path, place: int, purpose: str) -> None:
        self._neighbours.insert(place, file)
        self._read(self.tools)
        text = self.notebook.with_our_modulus(self.sources.files[file])
        changed = ", with the contract's modulus" * (text != self.sources.files[file])
        self.sources = Sources({**self.sources.files, file: text})
        self._notes.append(f"{self._shown(file)} {_PASTED}{purpose}{changed}")

    def _move_constant(self, complaints: str) -> bool:
        """Two snippets each define a constant or an alias, and whoever pastes both keeps the main one's."""
        for later, later_line, name, earlier, earlier_line in _REDEFINED.findall(self.located(complaints)):
            loser, winner = (Path(os.path.normpath(self.folder / file)) for file in (earlier, later))
            if loser == winner or not {loser, winner} <= self.sources.files.keys():
                continue
            old, new = (self.sources.files[file].split(b"\n") for file in (loser, winner))
            at, source = int(earlier_line) - 1, int(later_line) - 1
            is_alias = all(_ALIAS.match(line) for line in (old[at], new[source]))
            if is_alias or all(_CONSTANT.match(line) for line in (old[at], new[source])):
                old[at], new[source] = (b"", new[source]) if is_alias else (new[source], b"")
                self.sources = Sources(
                    {**self.sources.files, loser: b"\n".join(old), winner: b"\n".join(new)}
                )
                self._notes.append(
                    f"{loser.name} and {winner.name} both define {name}; that of {winner.name} was used"
                )
                return True
        return False

    def _find_standard(self, mod: int | None) -> bool:
        """Whether the file itself needs an older standard."""
        if self._is_sound or len(self.tools.standards) == 1:
            return False
        first = self.standard
        for self.standard in self.tools.standards:  # noqa: B020
            flags = (*self.flags(), *_TRIMMED)
            if isinstance(self._compile(self.tools, flags, self.text("", mod), ["-c"]), Path):
                self._is_sound = True
                return self.standard != first
        self.standard = first
        return False

    def _link_siblings(self, complaints: str) -> bool:
        # A source that has the name may define another function of it, and so may the next hundred.
        wanted = {name for name in siblings.undefined(complaints) if self._sought.count(name) < 2}
        if not wanted:
            return False
        found = list(siblings.definers(wanted, self.source, self.sources.files, self.tools, self.folder))
        for sibling, seen in found:
            self.siblings.append(sibling)
            self._sought += wanted & scanning.outline(seen.own).defined
            self._carry(seen.files)
            self._add_flags(*(f"-I{root}" for root in seen.roots))
        return bool(found)

    def _ask_for_bodies(self, complaints: str) -> bool:
        """A library in one header gives them to the one source that defines its macro."""
        texts = self.sources.files.values() if siblings.symbols(complaints) else ()
        names = [name.decode() for text in texts for name in _BODIES.findall(text)]
        for name in (name for name in names if f"#define {name}\n" not in self._directives):
            self._directives = f"#define {name}\n{self._directives}"
            self._read(self.tools)
            self._notes.append(f"{name} was defined, for the functions' bodies")
            return True
        return False

    def _add_sequel(self, complaints: str, driver: str, mod: int | None) -> bool:
        """A library of headers may declare a function in one, and define it in another."""
        if self.is_installed or len(self._sequels) >= _MOST_NEIGHBOURS:
            return False
        for symbol in siblings.symbols(complaints)[:1]:
            for header in neighbours.headers_defining(symbol, self.source, self.sources.files)[:3]:
                trial = copy.deepcopy(self)
                trial._sequels.append(header)  # noqa: SLF001
                with suppress(BuildError):
                    trial._read(self.tools)  # noqa: SLF001
                    made = trial._library(trial.text(driver, mod))  # noqa: SLF001
                    if isinstance(made, Path) or symbol not in (siblings.symbols(made) or [symbol]):
                        vars(self).update(vars(trial))
                        self._notes.append(f"{self._shown(header)} was included too, for a function's body")
                        return True
        return False

    def _allow_intrinsics(self, complaints: str) -> bool:
        is_refused = re.search(r"target specific option mismatch|requires target feature", complaints)
        if not is_refused or any(flag.startswith("-march") for flag in self.tools.cflags):
            return False
        self._add_flags("-march=native")
        self._notes.append("it uses vector instructions, so it was built with -march=native")
        return True

    def _add_flags(self, *flags: str) -> None:
        self.tools = replace(self.tools, cflags=(*self.tools.cflags, *flags))
