"""A Rust file, or the crate that it belongs to: its functions, and building it with a driver inside."""

import functools
import json
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from subprocess import CompletedProcess

from polycheck.base import textfile
from polycheck.base.errors import PolycheckError
from polycheck.impls.external.native import toolchain
from polycheck.impls.external.native.drivers import neighbours, scanning
from polycheck.impls.external.native.drivers.driver import BrokenSource, BuildError, compiled_once
from polycheck.impls.external.native.drivers.rust import cargo, pruning
from polycheck.impls.external.native.toolchain import RUST, Toolchain
from polycheck.impls.external.sources import Sources, shown_paths
from polycheck.impls.target import Target

_UNREAD = re.compile(
    r'//[^\n]*|/\*.*?\*/|r(#*)".*?"\1|"(?:\\.|[^"\\])*"|\'(?:\\.[^\']*|[^\'\\])\'', re.DOTALL
)
_ITEM = re.compile(
    r"\b(?:mod\s+(\w+)\s*\{|impl\b([^{;]*)\{|trait\b[^{;]*\{|fn\s+(\w+)\s*|macro_rules!\s*\w+\s*\{)"
)
_ABSENT = re.compile(
    r"(?:unresolved import|can't find crate for|(?:undeclared|unlinked) crate(?: or module)?) `(\w+)"
)
_MISSING = re.compile(r"(?:cannot find [\w ,]+|undeclared [\w ]+|unlinked crate|unresolved import) `(\w+)")
_MODULUS = re.compile(r"(?m)^((?:pub )?const (?:MOD|MODULUS|MODULO) *: *\w+ *=)[^;]*")
_MOST_NEIGHBOURS = 5
_MOST_FILES = 2000
_MOST_PRUNINGS = 12


@dataclass(frozen=True)
class Item:
    """A function."""

    file: Path
    path: tuple[str, ...]
    owner: str  # The type of its `impl`.
    owner_generics: tuple[str, ...]
    generics: tuple[str, ...]
    parameters: tuple[tuple[str, str], ...]  # Names and types.
    shown: str
    module_end: int  # Where code that can see it may be put.


class Crate:
    def __init__(self, target: Target, source: Path, symbol: str | None) -> None:
        self.source, self.folder = source, target.folder
        self.tools = Toolchain.of(RUST, target, source)
        self._home = next((up for up in source.parents if (up / "Cargo.toml").is_file()), None)
        self._manifest = cargo.manifest_of(self._home)
        self.notes: tuple[str, ...] = tuple(
            f"the toolchain that it pins is not installed, so {name[1:]} was used"
            for name in self.tools.channel
        )
        self._neighbours: list[Path] = []
        self._is_pruned = False
        self._unfetched = ""  # Why Cargo could not build the dependencies.
        self._read(self._find_root())
        edition = [f"--edition={cargo.edition(self._manifest, source)}"] * bool(self.tools.standards[0])
        self._flags = [*edition, "--cap-lints=allow", *RUST.shared]
        if self._root.name in ("lib.rs", "main.rs"):
            self._flags += [f'--cfg=feature="{name}"' for name in self._features()]
        if self._root != source and self._manifest.get("dependencies") and self._stands_alone(target, symbol):
            self._read(source)

    def __getstate__(self) -> dict[str, object]:
        """Another machine builds the dependencies for itself."""
        return {name: value for name, value in vars(self).items() if name != "_dependencies"}

    def _features(self) -> list[str]:
        """The default ones, and any that the file's own module lies behind."""
        modules = "|".join(self.module_of(self.source)) or "$^"
        gate = rf'#\[cfg\(feature\s*=\s*"([^"]+)"\)\]\s*(?:pub\S*\s+)?mod\s+(?:{modules})\s*;'
        return [*cargo.default_features(self._manifest), *re.findall(gate, "\n".join(self.texts.values()))]

    def _read(self, root: Path) -> None:
        self._root = root
        files = [self.source, root, *self._module_files(root)]
        self.texts = {file: textfile.read_text(file) for file in dict.fromkeys(files)}
        self._scan()

    def _scan(self) -> None:
        self.code = "\n".join(map(masked, self.texts.values()))
        self.items = [item for file, text in self.texts.items() for item in self._items(file, text)]

    def _stands_alone(self, target: Target, symbol: str | None) -> bool:
        """A file in a collection need not wait for what the other files depend on."""
        text = self.texts[self.source]
        code = masked(text)
        written = " ".join(filter(None, (target.call, target.inverse_call, target.setup)))
        own = [item for item in self.items if item.file == self.source]
        if symbol and not any(item.path[-1] == symbol for item in own):
            return False
        # Other files may implement its traits, or give its types the methods that the call needs.
        types = re.findall(r"\b(?:struct|enum)\s+(\w+)", code)
        others = self.code.replace(code, "", 1)
        if any(re.search(rf"\bimpl\b[^{{;]*\b{name}\b", others) for name in types):
            return False
        if re.search(r"\btrait\b|\bmod\s+\w+\s*;", code) or re.search(r"\b(crate|super)::", written):
            return False

        def make(output: Path) -> CompletedProcess[bytes]:
            command = [*self.tools.compiler, *self._flags, "--emit=metadata", "-", "-o", str(output)]
            return toolchain.run(command, None, text)

        key = self.tools.key(os.fsencode(repr(self._flags)), text.encode())
        return isinstance(compiled_once(f"{key}.rmeta", make), Path)

    @property
    def is_2024(self) -> bool:
        return "2024" in " ".join([*self._flags[:1], *self.tools.cflags])

    def build(self, driver: str, file: Path, at: int, needed: Item | None, mod: int) -> Path:
        """The driver goes on one line of the file, so that no line of the user's moves."""
        added = file.with_name("polycheck-driver.rs")
        pasted = {path: _MODULUS.sub(rf"\1 {mod}", self.texts[path]) for path in self._neighbours}
        texts = self.texts | pasted | {added: driver}
        inserted = "\n" * (at == len(texts[file])) + f'include!("{added.name}");'
        texts[file] = texts[file][:at] + inserted + texts[file][at:]
        sources = Sources({path: text.encode() for path, text in texts.items()})
        flags = [*self._flags, *self.tools.flags, *self._dependencies, *self.tools.cflags]
        made = self._compiled(sources, flags, "so")
        if isinstance(made, str) and self._add_neighbours(flags):
            raise BuildError(made)  # The driver is written anew, for the types that have joined.
        if isinstance(made, str) and self._prune(made, flags, needed):
            return self.build(driver, file, at, needed, mod)
        if isinstance(made, str) and self._unfetched and self._lacks_a_dependency(made):
            raise PolycheckError(self._unfetched)
        if isinstance(made, str):
            lines = toolchain.first_errors(shown_paths(made, self.folder))
            kind = BuildError if added.name in made else BrokenSource
            raise kind("\n".join([f"cannot build {self.source.name}:", *lines, *self.notes]))
        return made

    def _lacks_a_dependency(self, complaints: str) -> bool:
        """Or a function that was left out with one."""
        if not self._is_pruned:
            return _ABSENT.search(complaints) is not None
        names = re.findall(r"(?m)^error.*(?:named|cannot find function) `(\w+)`", complaints)
        left = masked("\n".join(self.texts.values()))
        definitions = [re.compile(rf"\bfn\s+{name}\b") for name in names[:1]]
        return any(len(one.findall(left)) < len(one.findall(self.code)) for one in definitions)

    @property
    def chooses_modulus(self) -> bool:
        return any(_MODULUS.search(self.texts[path]) for path in self._neighbours)

    def _add_neighbours(self, flags: Sequence[str]) -> bool:
        """A notebook's user pastes a snippet beside those that it builds on, and sets their modulus."""
        count = len(self._neighbours)
        while self._root == self.source and not self._manifest and len(self._neighbours) < _MOST_NEIGHBOURS:
            names = dict.fromkeys(_MISSING.findall(self._complaints(self.texts, flags)))
            files = ((name, neighbours.definer(name, self.source, self.texts)) for name in names)
            name, file = next((found for found in files if found[1]), ("", None))
            if file is None:
                break
            self._neighbours.append(file)
            self.texts[file] = textfile.read_text(file)
            self.texts[self.source] += (
                f"\ninclude!({json.dumps(os.path.relpath(file, self.source.parent), ensure_ascii=False)});"
            )
            changed = ", with the contract's modulus" * bool(_MODULUS.search(self.texts[file]))
            self.notes += (f"{os.path.relpath(file, self.folder)} was included, for {name}{changed}",)
            self._scan()
        return len(self._neighbours) > count

    def _prune(self, complaints: str, flags: Sequence[str], needed: Item | None) -> bool:
        """Whether it builds without what needs an absent crate, as a contest file's `main` often does."""
        absent = sorted(set(_ABSENT.findall(complaints)) - {"crate", "super", "self"})
        if not absent or self._is_pruned or not self._errors(self.texts, flags):
            return False
        texts = dict(self.texts)
        for _ in range(_MOST_PRUNINGS):
            places = self._errors(texts, flags)
            before = dict(texts)
            for file in places.keys() & texts.keys():
                texts[file] = pruning.without(texts[file], masked(texts[file]), places[file])
            if needed and needed.shown not in " ".join(masked(texts[needed.file]).split()):
                return False
            if not places:
                self.texts, self._is_pruned = texts, True
                self.notes += (f"what needs {', '.join(absent)}, which could not be had, was left out",)
                return True
            if texts == before:
                break
        return False

    def _complaints(self, texts: Mapping[Path, str], flags: Sequence[str]) -> str:
        """With no driver, one to a line."""
        sources = Sources({path: text.encode() for path, text in texts.items()})
        flags = [flag.replace("=cdylib", "=lib") for flag in flags]  # That needs no allocator.
        made = self._compiled(sources, [*flags, "--emit=metadata", "--error-format=short"], "rmeta")
        return "" if isinstance(made, Path) else shown_paths(made, Path("/"))

    def _errors(self, texts: Mapping[Path, str], flags: Sequence[str]) -> dict[Path, list[tuple[int, int]]]:
        said = self._complaints(texts, flags)
        places: dict[Path, list[tuple[int, int]]] = {}
        for file, line, column in re.findall(r"(?m)^(.+?):(\d+):(\d+): error", said):
            places.setdefault(Path(os.path.normpath(file)), []).append((int(line), int(column)))
        return places

    def _compiled(self, sources: Sources, flags: Sequence[str], suffix: str) -> Path | str:
        def make(output: Path) -> CompletedProcess[bytes]:
            root = sources.place(self._root)[0]
            folder = self.folder if self.folder.is_dir() else root.parent
            return toolchain.run([*self.tools.compiler, *flags, str(root), "-o", str(output)], folder)

        key = self.tools.key(os.fsencode(repr((flags, list(sources.files)))), *sources.files.values())
        return compiled_once(f"{key}.{suffix}", make)

    def _find_root(self) -> Path:
        if self._home and "package" in self._manifest:
            for name in (self._manifest.get("lib", {}).get("path", "src/lib.rs"), "src/main.rs"):
                root = self._home / name
                if root.is_file() and self.source in self._module_files(root):
                    return root
        return self.source

    def _module_files(self, root: Path) -> list[Path]:
        """The files that `mod` and `include!` reach, looked for wherever Rust might."""
        found = [root]
        for file in found:
            text = textfile.read_text(file) if file.suffix == ".rs" else ""
            inline = re.findall(r"\bmod\s+(\w+)\s*\{", text)
            homes = [home / part for home in (file.parent, file.with_suffix("")) for part in ("", *inline)]
            names = [
                f"{name}{end}"
                for name in re.findall(r"\bmod\s+(?:r#)?(\w+)\s*;", text)
                for end in (".rs", "/mod.rs")
            ]
            names += re.findall(r'(?:\bpath\s*=|include(?:_str)?!\s*\()\s*"([^"]+)"', text)
            paths = (Path(os.path.normpath(home / name)) for home in homes for name in names)
            found += [path for path in dict.fromkeys(paths) if path not in found and os.path.isfile(path)]  # noqa: PTH113
            if len(found) > _MOST_FILES:
                raise PolycheckError(f"the crate of {self.source.name} has more than {_MOST_FILES} files")
        return found

    @functools.cached_property
    def _dependencies(self) -> list[str]:
        if not self._home or "--extern" in " ".join(self.tools.cflags):
            return []
        built = functools.partial(cargo.dependencies, self._home, self.code, self.folder, self.tools.channel)
        try:
            if not self._unfetched:
                return built()
        except cargo.Unfetched as error:
            self._unfetched = f"cannot build what {self.source.name} depends on:\n{error}"
        with suppress(cargo.Unfetched):
            return built(only_local=True)
        return []

    def module_of(self, file: Path) -> tuple[str, ...]:
        if file == self._root or not file.is_relative_to(self._root.parent):
            return ()
        return tuple(
            part for part in file.relative_to(self._root.parent).with_suffix("").parts if part != "mod"
        )

    def path_at(self, file: Path, at: int, name: str) -> str:
        """Of what is declared at that place."""
        code = masked(self.texts[file])
        modules = re.compile(r"\bmod\s+(\w+)\s*\{").finditer(code, 0, at)
        inline = [module[1] for module in modules if scanning.closing(code, module.end() - 1) > at]
        return "::".join(["crate", *self.module_of(file) * (file not in self._neighbours), *inline, name])

    def _items(self, file: Path, text: str) -> Iterator[Item]:
        if file.suffix == ".rs":
            yield from _functions(file, masked(text), range(len(text)), self.module_of(file), len(text), "")


def _functions(
    file: Path, code: str, span: range, path: tuple[str, ...], end: int, impl: str
) -> Iterator[Item]:
    at = span.start
    while found := _ITEM.search(code, at, span.stop):
        if found[3] is None:
            at = scanning.closing(code, found.end() - 1)
            inner = range(found.end(), at)
            if found[1] and found[1] not in ("test", "tests"):
                yield from _functions(file, code, inner, (*path, found[1]), at, "")
            elif found[2]:
                yield from _functions(file, code, inner, path, end, found[2])
            continue
        generics, at = _generics(code, found.end())
        opening = code.find("(", at)
        at = scanning.closing(code, opening)
        listed = [part.partition(":") for part in scanning.split(code[opening + 1 : at]) if part]
        parameters = tuple(
            (name.split()[-1].lstrip("&"), " ".join((kind or name).split())) for name, _, kind in listed
        )
        body = re.compile(r"\{|;(?![^\[]*\])").search(code, at)
        if body and body[0] == "{":
            at = scanning.closing(code, body.start())
            shown = " ".join(code[found.start() : body.start()].split())
            owner_generics, start = _generics(impl.strip(), 0)
            owner = re.split(r"\bfor\b", re.split(r"\bwhere\b", impl.strip()[start:])[0])[-1].strip()
            named = (*path, *re.findall(r"\w+", owner.partition("<")[0])[-1:], found[3])
            yield Item(file, named, owner, owner_generics, generics, parameters, shown, end)


def _generics(code: str, at: int) -> tuple[tuple[str, ...], int]:
    if not code.startswith("<", at):
        return (), at
    end = scanning.closing(code, at)
    return tuple(part for part in scanning.split(code[at + 1 : end]) if part and part[0] != "'"), end + 1


def masked(text: str) -> str:
    return _UNREAD.sub(lambda found: re.sub(r".", " ", found[0]), text)
