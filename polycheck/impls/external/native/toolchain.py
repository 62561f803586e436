"""The system's compilers, and the flags that they are given."""

import os
import platform
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Self

from polycheck.base.cache import digest
from polycheck.base.errors import PolycheckError
from polycheck.impls.external.paired import SANITIZER_ENVIRONMENT
from polycheck.impls.external.sources import Sources, absolute
from polycheck.impls.target import Target
from polycheck.workers import processes

BUILD_SECONDS = 300
_MOST_MESSAGE_LINES = 40


@dataclass(frozen=True)
class Language:
    name: str
    variable: str
    compilers: tuple[str, ...]
    standard_flag: str
    standards: tuple[str, ...]  # Older ones are tried in turn, since each standard claims new names.
    flags: tuple[str, ...]
    sanitize: tuple[str, ...]
    shared: tuple[str, ...]
    list_files: tuple[str, ...]  # Makes it print a Makefile rule with every file that it reads.
    libraries: tuple[str, ...] = ()


C = Language(
    "c",
    "CC",
    ("cc", "gcc", "clang"),
    "-std",
    ("gnu17",),
    ("-O2", "-DONLINE_JUDGE", "-pthread"),
    ("-O1", "-g", "-fno-omit-frame-pointer", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"),
    ("-shared", "-fPIC"),
    ("-MM", "-MT", "kernel"),
    ("-lm",),
)
CXX = replace(
    C,
    name="c++",
    variable="CXX",
    compilers=("c++", "g++", "clang++"),
    standards=("gnu++20", "gnu++17", "gnu++14"),
)
RUST = Language(
    "rust",
    "RUSTC",
    ("rustc",),
    "--edition",
    ("2021",),
    ("-Copt-level=2", "--crate-name=kernel"),
    ("-Coverflow-checks=on", "-Cdebug-assertions=on"),
    ("--crate-type=cdylib",),
    ("--emit=dep-info=-",),
)
_LANGUAGES = {".c": C, ".cpp": CXX, ".cc": CXX, ".cxx": CXX, ".c++": CXX, ".C": CXX, ".rs": RUST}
_HEADERS = (".h", ".hpp", ".hh", ".hxx", ".h++", ".inl", ".ipp", ".tpp")


def is_header(file: Path) -> bool:
    return file.suffix.lower() in _HEADERS


def language_of(file: Path) -> Language | None:
    """None for a file that is neither a source nor a header."""
    return CXX if is_header(file) else _LANGUAGES.get(file.suffix) or _LANGUAGES.get(file.suffix.lower())


@dataclass(frozen=True)
class Toolchain:
    language: Language
    cflags: tuple[str, ...]
    sanitize: bool
    subject: str  # What is built, for messages.
    channel: tuple[str, ...] = ()  # For rustup, in place of a toolchain that is pinned and not installed.

    @classmethod
    def of(cls, language: Language, target: Target, source: Path) -> Self:
        cflags = tuple(split_words(target.cflags or "", "--cflags"))
        tools = cls(language, cflags, target.sanitize, source.name)
        return replace(tools, channel=_channel(tools.compiler, target.folder)) if language == RUST else tools

    @property
    def compiler(self) -> tuple[str, ...]:
        language = self.language
        chosen = split_words(os.environ.get(language.variable, ""), language.variable)
        names = chosen[:1] or language.compilers
        if any("implicit-conversion" in flag for flag in self.cflags) and "clang" not in names[0]:
            chosen, names = [], language.compilers[-1:]  # Only Clang has that sanitizer.
        for name in names:
            if found := shutil.which(name):
                return (str(absolute(Path(found))), *self.channel, *chosen[1:])
        raise PolycheckError(
            f"cannot build {self.subject}: {names[0]} was not found; "
            f"install a compiler, or name one in {language.variable}"
        )

    @property
    def is_clang(self) -> bool:
        return b"clang" in _printed_by(*self.compiler, "--version")

    @property
    def flags(self) -> tuple[str, ...]:
        return self.language.flags + self.language.sanitize * self.sanitize

    @property
    def standards(self) -> list[tuple[str, ...]]:
        flag = self.language.standard_flag
        is_pinned = any(word.startswith(flag) for word in (*self.compiler, *self.cflags))
        return [()] if is_pinned else [(f"{flag}={name}",) for name in self.language.standards]

    def key(self, *parts: bytes) -> str:
        """Names what this compiler makes of `parts`."""
        machine = platform.node() if any("native" in flag for flag in self.cflags) else platform.machine()
        settings = repr((self.language, self.compiler, self.cflags, self.sanitize, machine)).encode()
        return digest(settings, _printed_by(*self.compiler, "--version"), *parts)

    def library_environment(self) -> dict[str, str]:
        """For the process that loads it, in which ASan's runtime or the heap's check must come first."""
        if self.language == RUST:
            return {}
        if not self.sanitize:
            return _heap_checks(self.compiler[0])
        runtime = f"libclang_rt.asan-{platform.machine()}.so" if self.is_clang else "libasan.so"
        names = (runtime, "libstdc++.so")
        found = [
            os.fsdecode(_printed_by(*self.compiler, f"-print-file-name={name}")).strip() for name in names
        ]
        if sys.platform != "linux" or not Path(found[0]).is_absolute():
            raise PolycheckError(
                f"--sanitize on one function needs {runtime}, on Linux; check a whole program"
            )
        preloaded = " ".join(path for path in found if "/" in path)
        return SANITIZER_ENVIRONMENT | {"LD_PRELOAD": preloaded, "ASAN_OPTIONS": "detect_odr_violation=0"}

    def placed(self, sources: Sources) -> Self:
        """With include folders that follow the files to where they are on this machine."""

        def moved(flag: str) -> str:
            match = re.fullmatch(r"(-I|-isystem|-iquote|)(/.*)", flag)
            if match and any(file.is_relative_to(match[2]) for file in sources.files):
                return f"{match[1]}{sources.place(Path(match[2]))[0]}"
            return flag

        return replace(self, cflags=tuple(map(moved, self.cflags)))


def split_words(text: str, what: str) -> list[str]:
    """Split as a shell would, but with nothing expanded."""
    try:
        return shlex.split(text.replace("\\", "\\\\") if sys.platform == "win32" else text)
    except ValueError as error:
        raise PolycheckError(f"cannot read {what} {text!r}: {str(error).lower()}") from None


def first_errors(printed: str) -> list[str]:
    lines = [line[:400] for line in printed.splitlines()]
    first = next((i for i, line in enumerate(lines) if re.search(r"error\b|undefined (ref|sym)", line)), 0)
    return lines[max(0, first - 5) :][:_MOST_MESSAGE_LINES]


def listed_files(rules: str) -> list[str]:
    """The files in a Makefile rule for `kernel`."""
    rules = rules.replace("\\\n", " ").replace("$$", "$")
    words = re.findall(r"(?:\\[ #]|\S)+", re.sub(r"(?m)^(#.*|kernel:)", "", rules))
    return [re.sub(r"\\([ #])", r"\1", word.removesuffix(":")) for word in words]


def existing_files(folder: Path, names: Sequence[str]) -> list[Path]:
    paths = (folder / name for name in names)
    return [absolute(p.resolve() if ".." in p.parts else p) for p in paths if os.path.isfile(p)]  # noqa: PTH113


@cache
def _printed_by(*command: str) -> bytes:
    return run(command, None).stdout


@cache
def _channel(rustc: tuple[str, ...], folder: Path) -> tuple[str, ...]:
    rustup = shutil.which("rustup")
    if not rustup or not folder.is_dir() or any(word.startswith("+") for word in rustc):
        return ()
    done = run([*rustc, "--version"], folder)
    if not done.returncode or b"toolchain" not in done.stderr:
        return ()
    return tuple(f"+{name}" for name in os.fsdecode(_printed_by(rustup, "default")).split()[:1])


def run(command: Sequence[str], folder: Path | None, text: str = "") -> "subprocess.CompletedProcess[bytes]":
    pipe = subprocess.PIPE
    english = os.environ | {"LC_ALL": "C"}  # Some complaints are read, to mend what they name.
    try:
        process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, cwd=folder, env=english)
    except OSError as error:
        raise PolycheckError(f"cannot run {command[0]}: {error.strerror}") from None
    with process:
        try:
            output, errors = process.communicate(os.fsencode(text), timeout=BUILD_SECONDS)
        except subprocess.TimeoutExpired:
            raise PolycheckError(f"{command[0]} did not finish within {BUILD_SECONDS} s") from None
        finally:
            if process.poll() is None:
                processes.kill(processes.descendants(process.pid, and_itself=True))
    return subprocess.CompletedProcess(command, process.returncode, output, errors)


@cache
def _heap_checks(compiler: str) -> dict[str, str]:
    """glibc's own check, which needs no rebuild: `free` aborts if the byte after a block was overwritten."""
    library = os.fsdecode(_printed_by(compiler, "-print-file-name=libc_malloc_debug.so.0")).strip()
    if sys.platform != "linux" or not Path(library).is_absolute() or {" ", ":"} & set(library):
        return {}
    return {"LD_PRELOAD": library, "GLIBC_TUNABLES": "glibc.malloc.check=3"}
