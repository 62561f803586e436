"""How a program is started, on this machine or another."""

import functools
import os
import shutil
import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple, TypeAlias

from polycheck.base.errors import PolycheckError
from polycheck.impls.external.native.build import Build, split_words
from polycheck.impls.external.programs.own_code import own_library
from polycheck.impls.external.sources import Sources, absolute
from polycheck.impls.target import Target

_SHELL_OPERATORS = {"|", "||", "&&", ";", "<", ">", ">>", "2>", "2>&1", "2>/dev/null", "&"}


class Command(NamedTuple):
    words: list[str]
    folder: Path
    files: Mapping[Path, bytes]  # The user's own.
    needs_home: bool = False  # It may not work in a stand-in for its folder.
    aliases: Mapping[str, str] = {}  # From the name that a file was compiled under to its own.
    forking: str | None = None  # A library that lets it be forked for each case.


# Builds or unpacks first if need be.
Launch: TypeAlias = Callable[[], Command]


def launch_source(source: Path, target: Target) -> Launch:
    build = Build.of(source, target, shared=False)
    build.binary()
    return functools.partial(_built, build)


def launch_executable(file: Path, target: Target) -> Launch:
    if not os.access(file, os.X_OK):
        raise PolycheckError(
            f"{target.text} is not executable, and is no .py, .c, .cpp, .rs, .java or .js file; "
            "use chmod +x, or give the command that runs it with --cmd"
        )
    return functools.partial(_unpacked, [str(file)], target.folder, Sources.read([file]))


def launch_command(_: Path, target: Target) -> Launch:
    words = split_words(target.text, "--cmd")
    if not words:
        raise PolycheckError("--cmd is empty")
    if operators := _SHELL_OPERATORS.intersection(words).intersection(target.text.split()):
        raise PolycheckError(f"--cmd runs no shell, so {min(operators)} means nothing; use sh -c '...'")
    if not shutil.which(target.folder / words[0] if os.sep in words[0] else words[0]):
        raise PolycheckError(f"cannot run {words[0]}: there is no such command")
    relative = [word for word in words if not Path(word).is_absolute()]
    named = (absolute(target.folder / f"{word}{suffix}") for word in relative for suffix in ("", ".class"))
    return functools.partial(_unpacked, words, target.folder, Sources.read(filter(os.path.isfile, named)))


def _built(build: Build) -> Command:
    folder = build.sources.place(build.folder, changed_too=True)[0]
    return Command([str(build.binary())], folder, build.sources.files, forking=_forking_library())


def _forking_library() -> str | None:
    if sys.platform != "linux" or os.environ.get("LD_PRELOAD"):
        return None
    library = own_library("spawning/forking.c")
    return None if library is None or {" ", ":"} & set(library) else library  # Those divide LD_PRELOAD.


def _unpacked(words: list[str], folder: Path, sources: Sources) -> Command:
    program = words[0]
    is_executable = Path(program) in sources.files
    if is_executable:
        program = str(sources.place(Path(program), changed_too=True)[0])
    # A tool such as cargo looks above its folder, and Windows seldom allows links.
    is_plain = bool(sources.files) and sys.platform != "win32" and not any(".." in word for word in words)
    home = sources.place(folder, changed_too=True)[0]
    return Command([program, *words[1:]], home, sources.files, needs_home=not (is_executable or is_plain))
