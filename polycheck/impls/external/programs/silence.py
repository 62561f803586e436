"""A program that prints nothing has no fault to show, and is told why."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from polycheck.base.errors import PolycheckError
from polycheck.impls.external.programs.spawning.spawner import Run

_REOPENS = re.compile(rb"""(?m)^(?:(?!//).)*?\bfreopen\s*\([^;]*?\b(stdin|stdout)\s*\)""")
_OPENS = re.compile(
    rb"""\b(?:f?open|readFileSync|FileReader|FileInputStream|File|ifstream \w+)\(\s*["']([^"'\n]+)["']"""
)


class SilentProgramError(PolycheckError):
    pass


def require_output(
    name: str, runs: Sequence[Run], files: Mapping[Path, bytes], written: Sequence[str], stderr: str
) -> None:
    """`written` names the files that it made. One that only ever crashes is at fault, and is let through."""
    is_silent = not any(run.output is None or run.output.strip() for run in runs)
    is_deaf = not any(run.has_read for run in runs)
    reopened = {
        stream: f"{path.name}:{len(content[: found.end()].splitlines())}"
        for path, content in files.items()
        if b"freopen" in content and b"\0" not in content
        for found in _REOPENS.finditer(content)
        if (stream := found[1].decode()) and (is_deaf if stream == "stdin" else is_silent)
    }
    advice = "remove it, or put it under #ifndef ONLINE_JUDGE, which polycheck defines"
    opened = [name for content in files.values() for name in _OPENS.findall(content) if name != b"/dev/stdin"]
    if is_deaf and opened and not reopened and not written:
        file = opened[0].decode(errors="replace")
        raise SilentProgramError(
            f"{name} never read its input, and opens the file {file}; make it read stdin"
        )
    if not is_silent:
        if "stdin" in reopened:
            cause = f"freopen at {reopened['stdin']} takes stdin from a file"
            raise SilentProgramError(f"{name} never read its input: {cause}; {advice}")
        return
    said = f"{name} printed nothing"
    wrote = f"it writes to the file {', '.join(written[:3])}"
    if written and reopened:
        raise SilentProgramError(f"{said}: {wrote}, by freopen at {[*reopened.values()][-1]}; {advice}")
    if "stdin" in reopened:
        raise SilentProgramError(f"{said}: freopen at {reopened['stdin']} takes stdin from a file; {advice}")
    if not any(run.status == 0 and not run.gave_up for run in runs) and not (written and is_deaf):
        return
    if written:
        how = " (it is linked with freopen)" * any(b"freopen" in content for content in files.values())
        raise SilentProgramError(f"{said}: {wrote}{how}; make it read stdin and print to stdout")
    if reopened:
        raise SilentProgramError(f"{said}, and has a freopen of stdout at {reopened['stdout']}; {advice}")
    if stderr.strip():
        last = stderr.strip().splitlines()[-1][:120]
        raise SilentProgramError(f"{said} on stdout, where the answer belongs; stderr ends with {last!r}")
    unread = ", and never read its input" * is_deaf
    raise SilentProgramError(
        f"{said}{unread}; a program reads a case on stdin and prints the answer on stdout"
    )
