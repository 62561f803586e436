"""Looks among the sources beside a file for those that define what it leaves undefined."""

import itertools
import os
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from polycheck.impls.external.native.drivers import neighbours, scanning
from polycheck.impls.external.native.drivers.driver import BuildError
from polycheck.impls.external.native.drivers.preprocessing import Preprocessed, preprocess
from polycheck.impls.external.native.toolchain import CXX, C, Toolchain, is_header, language_of

_UNDEFINED = re.compile(r"undefined (?:reference to|symbol:) [`']?([^'\n]+)|\"_?(.+)\", referenced from")
_MOST_SIBLINGS = 24


def undefined(complaints: str) -> set[str]:
    return {re.sub(r"\(.*|\[abi:\w+\]", "", symbol).rpartition("::")[2] for symbol in symbols(complaints)}


def symbols(complaints: str) -> list[str]:
    """Those that are undefined, as the linker names them."""
    return list(dict.fromkeys(one or other for one, other in _UNDEFINED.findall(complaints)))


def tools_for(sibling: Path, tools: Toolchain) -> Toolchain:
    language = language_of(sibling) or CXX
    flags = [flag for flag in tools.cflags if flag.startswith("-") or not language_of(Path(flag))]
    flags = [flag for flag in flags if language == tools.language or not flag.startswith("-std")]
    return replace(tools, language=language, cflags=tuple(flags))


def definers(
    wanted: set[str], source: Path, known: Collection[Path], tools: Toolchain, folder: Path
) -> Iterator[tuple[Path, Preprocessed]]:
    for sibling in itertools.islice(_candidates(wanted, source, known), _MOST_SIBLINGS):
        with suppress(BuildError):
            seen = preprocess(f'#include "{sibling}"', (), tools_for(sibling, tools), folder, sibling.parent)
            if found := wanted & scanning.outline(seen.own).defined:
                wanted = wanted - found
                yield sibling, seen
        if not wanted:
            return


def _candidates(wanted: set[str], source: Path, known: Collection[Path]) -> Iterator[Path]:
    """First those that seem to define one, or are named like an included header. A macro may add a prefix."""
    homes = dict.fromkeys(file.parent for file in known)
    homes |= {up / "src": None for home in homes for up in (home, *home.parents[:2])}
    stems = {file.stem for file in known}
    files = [file for home in homes if os.path.isdir(home) for file in sorted(home.iterdir())]  # noqa: PTH112
    near = len(files)
    files += [file for file in neighbours.sources_around(source) if file not in files]
    endings = {"_".join(name.split("_")[cut:]) for name in wanted for cut in range(name.count("_") + 1)}
    mention = re.compile(rf"\b({'|'.join(map(re.escape, filter(None, endings)))})\s*[(\[=;]".encode())
    defining = re.compile(
        mention.pattern.removesuffix(rb"[(\[=;]") + rb"(\([^;{}]*\)\s*\{|(\[[^];]*\]\s*)+=)"
    )
    ranked: list[tuple[bool, bool, int, Path]] = []
    for index, file in enumerate(files):
        if language_of(file) in (C, CXX) and not is_header(file) and file not in known:
            with suppress(OSError):
                if file.is_file() and mention.search(text := file.read_bytes()):
                    is_unlikely = not defining.search(text)
                    if index < near or not (is_unlikely or re.search(rb"\bmain\s*\(", text)):
                        ranked.append((is_unlikely, index >= near or file.stem not in stems, index, file))
    return (file for *_, file in sorted(ranked))
