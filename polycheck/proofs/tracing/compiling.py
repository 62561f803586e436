"""From a kernel's source to LLVM text that no optimisation has touched."""

import importlib.util
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from polycheck.base.errors import PolycheckError
from polycheck.base.scratch import scratch_folder
from polycheck.impls.external.native.toolchain import BUILD_SECONDS, CXX, language_of
from polycheck.impls.external.native.unit import Unit
from polycheck.proofs.circuit import Undecided
from polycheck.proofs.tracing import dialects
from polycheck.proofs.tracing.syntax import Module

NO_CLANG = "a proof needs clang: put it on the PATH, or run `pip install 'polycheck[prove]'`"
# These follow the user's flags. -O2 keeps lifetimes, types and the real build's macros; no pass is run, as
# passes hide undefined behaviour. The sanitizers make traps of the kinds that LLVM's text does not show.
# Two more kinds show only as warnings, and an index past a vector's size only as an assertion.
_FLAGS = (
    *("-O2", "-Xclang", "-disable-llvm-passes", "-fno-lto", "-U_FORTIFY_SOURCE", "-D_GLIBCXX_ASSERTIONS"),
    *("-Wno-everything", "-Werror=integer-overflow", "-Werror=unsequenced"),
    *(
        "-fno-sanitize=all",
        "-fsanitize=shift,array-bounds,vla-bound,return,builtin,bool",
        "-fsanitize-trap=all",
    ),
    "-gline-tables-only",
)


@dataclass(frozen=True)
class Clang:
    command: tuple[str, ...]
    flags: tuple[str, ...] = ()

    @property
    def version(self) -> str:
        found = re.search(r"clang version [\d.]+", _run([*self.command, "--version"], Path()))
        return found[0].replace(" version", "") if found else "clang"


@cache
def find_clang() -> Clang | None:
    for name in ("clang", *(f"clang-{version}" for version in range(22, 13, -1))):
        if found := shutil.which(name):
            return Clang((found,))
    if importlib.util.find_spec("ziglang"):
        # Unlike any other compiler, zig would build for this very processor, and turn assertions off.
        return Clang((sys.executable, "-m", "ziglang", "c++"), ("-mcpu=baseline", "-UNDEBUG"))
    return None


def compile_unit(unit: Unit, clang: Clang) -> Module:
    from llvmlite import binding

    # A module must be closed before its context, and the garbage collector keeps to no order.
    with scratch_folder() as scratch, ExitStack() as opened:
        entry = scratch / ("entry.c" if unit.language == "c" else "entry.cpp")
        entry.write_text(unit.text, encoding="utf-8")
        context, modules = opened.enter_context(binding.create_context()), []
        try:
            listed = [unit.folder / flag for flag in unit.flags if _is_file(flag, unit)]
            for file in listed:
                if file.suffix in (".o", ".a"):  # It may replace a weak function, or run code at start-up.
                    raise Undecided(f"it is linked with {file.name}, whose code the prover does not have")
            for source in dict.fromkeys((entry, *unit.others, *filter(language_of, listed))):
                flags = _flags_for(source, unit)
                _require_same_code(source, flags, unit, clang, entry)
                output = scratch / "code.ll"
                command = [*clang.command, *clang.flags, *flags, *_FLAGS, "-S", "-emit-llvm"]
                is_gnu_c = language_of(source) != CXX and not _is_clang(unit)
                command += ["-Xclang", "-fdump-record-layouts"] * is_gnu_c
                dialects.require_narrow_fields(_run([*command, str(source), "-o", str(output)], unit.folder))
                # Old clangs mark virtual tables with a hint that llvmlite no longer reads.
                code = re.sub(r", inrange (?=i32 )", ", ", output.read_text(errors="replace"))
                modules.append(opened.enter_context(binding.parse_assembly(code, context)))
            for module in modules[1:]:
                modules[0].link_in(module)
        except RuntimeError as error:
            raise Undecided(
                f"llvmlite cannot read clang's output: {' '.join(str(error).split())[:300]}"
            ) from None
        text = str(modules[0])
        _require_no_builtin(text, unit, scratch)

    def shown(name: str) -> str | None:
        path = Path(os.path.normpath(unit.folder.absolute() / name))
        is_ours = path.is_relative_to(scratch) or path.name.startswith("<")
        is_library = re.search(r"^/(usr|Library|Applications)/(?!src/|local/src/)|/ziglang/", path.as_posix())
        return None if is_ours or is_library else os.path.relpath(path, unit.folder.absolute())

    return Module(text, shown)


def _is_file(flag: str, unit: Unit) -> bool:
    """A source or a library among the flags."""
    is_input = language_of(Path(flag)) or Path(flag).suffix in (".o", ".a", ".so")
    return (
        bool(is_input) and not flag.startswith("-") and unit.flags[unit.flags.index(flag) - 1] != "-include"
    )


def _flags_for(source: Path, unit: Unit) -> list[str]:
    is_cxx = language_of(source) == CXX
    # As in CC="gcc -funsigned-char". A bare -m is Python's, when the compiler is a module.
    built_in = [word for word in unit.compiler[1:] if word.startswith("-") and word != "-m"]
    flags = [
        flag for flag in (*built_in, *unit.flags) if not flag.startswith("-std=") or ("++" in flag) == is_cxx
    ]
    others = ["-Dmain=polycheck_other_main"] * (source in unit.others)
    kept = [flag for flag in flags if flag != "-w" and not _is_file(flag, unit)]
    return ["-x", "c++" if is_cxx else "c", "-fPIC", *others, *kept]


def _require_same_code(source: Path, flags: Sequence[str], unit: Unit, clang: Clang, entry: Path) -> None:
    flags = [re.sub(r"^-isystem", "-I", flag) for flag in flags]  # Those headers are the user's too.
    real, ours = (
        _run([*command, "-E", "-dD", str(source)], unit.folder)
        for command in ((*unit.compiler, "-O2", *flags), (*clang.command, *clang.flags, *flags, *_FLAGS))
    )
    dialects.require_same_text(real, ours, flags, unit.folder, entry, _is_clang(unit))


def _is_clang(unit: Unit) -> bool:
    return "ziglang" in unit.compiler or "clang" in Path(unit.compiler[0]).resolve().name


def _require_no_builtin(code: str, unit: Unit, scratch: Path) -> None:
    if names := dialects.own_definitions(code):
        probe = scratch / "builtins.c"
        probe.write_text("".join(f'#if __has_builtin({name})\n"{name}"\n#endif\n' for name in names))
        for name in re.findall(
            r'"(\w+)"', _run([*unit.compiler, "-E", "-P", "-xc", str(probe)], unit.folder)
        ):
            raise Undecided(f"it defines its own {name}, and a compiler may call the library's in its place")


def _run(command: list[str], folder: Path) -> str:
    try:
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, cwd=folder, timeout=BUILD_SECONDS
        )
    except OSError as error:
        raise PolycheckError(f"cannot run {command[0]}: {error.strerror}") from None
    except subprocess.TimeoutExpired:
        raise Undecided(f"{Path(command[0]).name} did not finish within {BUILD_SECONDS} s") from None
    if done.returncode:
        lines = done.stderr.decode(errors="replace").splitlines() or ["it gives no reason"]
        complaint = next((line for line in lines if "error" in line), lines[0])
        raise Undecided(f"clang cannot compile it: {complaint[:300]}")
    return done.stdout.decode(errors="replace")
