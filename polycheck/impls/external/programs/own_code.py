"""The C files under this folder, built with the system's compiler. They only save time, so none is needed."""

from contextlib import suppress
from pathlib import Path

from polycheck.base.errors import PolycheckError
from polycheck.impls.external.native.build import Build
from polycheck.impls.external.native.toolchain import C, Toolchain
from polycheck.impls.external.sources import Sources


def own_library(name: str) -> str | None:
    source = Path(__file__).parent / name
    tools = Toolchain(C, (), sanitize=False, subject=name)
    with suppress(PolycheckError, OSError):
        # Flags in CC are meant for the user's code, and may ask for a sanitizer or another machine.
        if len(tools.compiler) == 1:
            return str(Build(source, source.parent, tools, True, Sources.read([source])).binary())
    return None
