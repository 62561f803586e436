"""From a file and a name to the kernel of a C, C++ or Rust function."""

import os
import re
from pathlib import Path

from polycheck.base import textfile
from polycheck.base.errors import PolycheckError
from polycheck.impls.external.native.drivers import scanning
from polycheck.impls.external.native.drivers.built import BuiltDriver
from polycheck.impls.external.native.drivers.c import CDriver
from polycheck.impls.external.native.drivers.cxx import CxxDriver
from polycheck.impls.external.native.drivers.driver import BuildError
from polycheck.impls.external.native.drivers.rust.calls import RustDriver
from polycheck.impls.external.native.kernel import FunctionKernel
from polycheck.impls.external.native.toolchain import CXX, RUST, C, is_header, language_of
from polycheck.impls.kernel import Kernel
from polycheck.impls.runner import Limits
from polycheck.impls.target import Target

_DRIVERS: dict[object, type[CDriver | CxxDriver | RustDriver]] = {
    C: CDriver,
    CXX: CxxDriver,
    RUST: RustDriver,
}
_ONLY_CXX = re.compile(
    r"\b(template\s*<|namespace\b|class\s+\w|using\s|constexpr\b|operator\b)|::"
    r"|\b((vector|complex)\s*<|v[ild]\s+\w+\s*\()|#\s*include\s*<(\w+|bits/.*)>"
)
_CXX_CALL = re.compile(r"::|\w<[^;()]*>|\.(data|size|begin)\(|\bauto\b|\bnew\b")
_MOST_NAMED = 12


def load(target: Target, file: Path, symbol: str | None, limits: Limits, inverse: Kernel | None) -> Kernel:
    """`file` is a source, a header or a built library. With `--call` there is no symbol."""
    if symbol and target.call:
        raise PolycheckError(f"with --call the target is a bare file; drop :{symbol}")
    complaints, kinds = [], _kinds(target, file, symbol)
    for kind in kinds:
        try:
            driver = kind(target, file, symbol, limits)
            if len(kinds) > 1 and isinstance(driver, CDriver) and _includes_cxx(driver):
                continue
            if not (symbol or target.call):
                names = [name for name in dict.fromkeys(driver.names) if name != "main"]
                offered = f"; it has {', '.join(names[:_MOST_NAMED])}" * (0 < len(names) <= _MOST_NAMED)
                raise PolycheckError(
                    f"name the function to call, as in {target.text}:NAME, or give --call{offered}"
                )
            return FunctionKernel(driver, inverse)
        except BuildError as error:
            complaints.append(error)
    typed = os.path.relpath(file, target.folder)
    if not file.exists() and re.search(
        rf"{re.escape(typed)}(: No such file|' file not found)", str(complaints[0])
    ):
        raise PolycheckError(f"there is no file {typed}, here or on the compiler's include path")
    raise complaints[0]


def _includes_cxx(driver: CDriver) -> bool:
    return (
        re.search(
            r"\btemplate\s*<|\busing\s+\w+\s*=|\w::\w", scanning.without_literals(driver.project.seen.own)
        )
        is not None
    )


def _kinds(
    target: Target, file: Path, symbol: str | None
) -> list[type[BuiltDriver | CDriver | CxxDriver | RustDriver]]:
    """A .h file may be in either language."""
    language = language_of(file)
    if language is None:
        return [BuiltDriver]
    if file.suffix.lower() != ".h" or not is_header(file):
        return [_DRIVERS[language]]
    text = re.sub(r"(?s)/\*.*?\*/|//[^\n]*", "", textfile.read_text(file)) if file.exists() else ""
    written = f"{symbol or ''} {target.call or ''} {target.setup or ''}"
    is_cxx = (_ONLY_CXX.search(text) and "__cplusplus" not in text) or _CXX_CALL.search(written)
    return [CxxDriver] if is_cxx else [CDriver, CxxDriver]
