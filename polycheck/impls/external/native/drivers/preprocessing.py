"""A C or C++ file as the preprocessor leaves it, with the user's own part set apart."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from polycheck.impls.external.native import toolchain
from polycheck.impls.external.native.drivers import neighbours
from polycheck.impls.external.native.drivers.driver import BuildError
from polycheck.impls.external.native.toolchain import Toolchain

_MARKER = re.compile(r'^# \d+ "(.*)"([ \d]*)$', re.MULTILINE)
_NOT_FOUND = re.compile(r"fatal error: (?:'(.+)' file not found|(.+): No such file)")
_LANGUAGE_HEADERS = re.compile(r"/c\+\+/|intrin|/bits/|/sys/")
_PHRASE = "polycheck_phrase"
_MOST_LEVELS = 6
BOARD = Path(__file__).with_name("text") / "board"


@dataclass(frozen=True)
class Preprocessed:
    tools: Toolchain  # With the include folders that were found to be needed.
    own: str
    installed: str  # From the system's headers, other than the language's own.
    files: tuple[Path, ...]
    macros: tuple[str, ...]  # The user's.
    expansions: dict[str, str]  # Of the phrases that were asked about.
    roots: tuple[Path, ...]
    includes_everything: bool  # Through bits/stdc++.h, before any macro or pragma of its own.


def preprocess(text: str, phrases: Sequence[str], tools: Toolchain, folder: Path, home: Path) -> Preprocessed:
    """A header that is not found is looked for from `home` upward."""
    roots: list[Path] = []
    while True:
        # Headers under -isystem would count as the system's.
        flags = [
            re.sub("^-isystem", "-I", flag) for flag in tools.cflags if not toolchain.language_of(Path(flag))
        ]
        command = [
            *tools.compiler,
            *tools.standards[0],
            *tools.flags,
            "-x",
            tools.language.name,
            "-",
            "-x",
            "none",
        ]
        done = toolchain.run(
            [*command, *flags, "-E", "-dD"],
            folder,
            "\n".join([text, *(f"{_PHRASE} {phrase}" for phrase in phrases), ""]),
        )
        if done.returncode == 0:
            return _sorted_out(os.fsdecode(done.stdout), phrases, tools, folder, roots)
        complaint = done.stderr.decode(errors="replace")
        absent = _NOT_FOUND.search(complaint)
        root = absent and _folder_holding(absent[1] or absent[2], home)
        if not root or root in roots:
            raise BuildError(
                "\n".join([f"cannot build {tools.subject}:", *toolchain.first_errors(complaint)])
            )
        roots.append(root)
        tools = replace(tools, cflags=(*tools.cflags, f"-I{root}"))


def _folder_holding(header: str, home: Path) -> Path | None:
    for level in (home, *home.parents)[:_MOST_LEVELS]:
        for root in (level, *(level / name for name in ("include", "inc", "Include", "src", "common"))):
            if os.path.isfile(root / header):  # noqa: PTH113
                return root
    return neighbours.folder_holding(header, home / "source") or (
        BOARD if (BOARD / header).is_file() else None
    )


def _sorted_out(
    output: str, phrases: Sequence[str], tools: Toolchain, folder: Path, roots: Sequence[Path]
) -> Preprocessed:
    output, *expanded = output.split(_PHRASE)
    _, *pieces = _MARKER.split(output)
    is_installed: dict[str, bool] = {}
    own: list[str] = []
    installed, includes_everything = [], False
    for name, flags, text in zip(pieces[::3], pieces[1::3], pieces[2::3], strict=True):
        if name.endswith("bits/stdc++.h") and name not in is_installed:
            includes_everything = not re.search(r"#define _|#pragma GCC target|#define NDEBUG", "".join(own))
        if not is_installed.setdefault(name, "3" in flags or name.startswith(("<b", "<c"))):
            own.append(text)
        elif not _LANGUAGE_HEADERS.search(name) and not name.startswith("<"):
            installed.append(text)
    names = [_unescaped(name) for name, is_system in is_installed.items() if not is_system]
    macros = dict.fromkeys(re.findall(r"(?m)^#define ([^\W_]\w*)", "".join(own)))
    return Preprocessed(
        tools,
        re.sub(r"(?m)^#.*", "", "".join(own)),
        re.sub(r"(?m)^#.*", "", "".join(installed)),
        tuple(toolchain.existing_files(folder, names)),
        tuple(macros),
        {
            phrase: re.sub(r"(?m)^#.*", "", text).strip()
            for phrase, text in zip(phrases, expanded, strict=False)
        },
        tuple(roots),
        includes_everything,
    )


def _unescaped(name: str) -> str:
    def meant(escape: re.Match[bytes]) -> bytes:
        return bytes([int(escape[1], 8)]) if escape[1].isdigit() else escape[1]

    return os.fsdecode(re.sub(rb"\\([0-7]{3}|.)", meant, os.fsencode(name)))
