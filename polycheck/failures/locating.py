"""The line to look at in a C, C++ or Rust kernel: a sanitizer's finding that only failing inputs make."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from polycheck.base.errors import PolycheckError
from polycheck.contract import Call
from polycheck.failures.shrink import Calls
from polycheck.impls.external.paired import NativeKernel, sanitizer_finding
from polycheck.impls.kernel import Kernel
from polycheck.impls.runner import Limits, Mishap, Runner
from polycheck.properties.inputs.lengths import lengths_of

_ON_PURPOSE = "implicit-conversion,unsigned-integer-overflow,"  # Well defined, and only clang finds them.
_IS_ON_PURPOSE = re.compile("implicit conversion from|unsigned integer overflow|negation of|left shift of")
_CHANGES_NO_VALUE = re.compile(
    "misaligned address|offset to null pointer|null pointer passed as argument|incorrect function type"
)
_START = re.compile(r"^(?=.*(?:: runtime error: |ERROR: AddressSanitizer))", re.MULTILINE)
_PANIC = re.compile(r"panicked at (?:\./)?(\S+?\.rs:\d+):\d+:\n(.*)")
_SOURCE = re.compile(r"\.(c|cc|cpp|cxx|c\+\+|h|hh|hpp|hxx|rs)(:|$)", re.IGNORECASE)


class Tracer:
    """The kernel, rebuilt with sanitizers that report and go on."""

    def __init__(self, runner: Runner) -> None:
        self._runner, self.is_open = runner, True
        self._known: dict[Calls, dict[str, Mishap] | None] = {}

    def findings(self, calls: Calls) -> dict[str, Mishap] | None:
        """By line, in the order that they came. None if the rebuilt kernel was too slow to tell."""
        if calls not in self._known and self.is_open:
            self._known[calls] = self._traced(calls)
        return self._known.get(calls)

    def _traced(self, calls: Calls) -> dict[str, Mishap] | None:
        self._runner.restart()  # A process reports each line only once.
        found: dict[str, Mishap] = {}
        for call in calls:
            mishap = self._runner.run(call).mishap
            if mishap and mishap.kind in ("timeout", "memory", "flood"):
                return None
            for finding in (*_findings_in(getattr(self._runner, "printed", "")), mishap):
                if finding and finding.location and _can_be_read(finding.location):
                    found.setdefault(finding.location, finding)
            if mishap:
                break
        return found


@dataclass(frozen=True, eq=False)
class Trace:
    tracer: Tracer
    location: str
    message: str
    failures: int  # How many failing inputs were traced. It showed in all.
    clean_passes: Sequence[Call]
    in_passes: int
    is_a_write: bool
    is_decisive: bool  # Passing inputs of the same lengths, and so on the same path, are free of it.

    def shows_in(self, calls: Calls) -> bool | None:
        found = self.tracer.findings(calls)
        return None if found is None else self.location in found

    def sentence(self) -> str:
        passes = len(self.clean_passes) + self.in_passes
        others = f", and on {self.in_passes} of {passes} passing ones" * bool(passes)
        counted = f"on {self.failures} of {self.failures} failing inputs{others}"
        return f"a build with sanitizers reports {self.location} {counted}: {self.message}"


@contextlib.contextmanager
def tracer_for(kernel: Kernel, limits: Limits, detected: dict[str, object]) -> Iterator[Tracer | None]:
    """None for a kernel with no source, or if it cannot be built so."""
    if (runner := _rebuilt(kernel, limits, detected)) is None:
        yield None
        return
    with runner:
        yield (tracer := Tracer(runner))
    tracer.is_open = False


def trace(
    tracer: Tracer, failing: Sequence[Calls], passing: Sequence[Call], has_crashed: bool
) -> Trace | None:
    """The first finding that all of `failing` make. Only a memory error counts if a pass makes it too."""
    try:
        if not (candidates := tracer.findings(failing[0])):
            return None
        wrong = [found for calls in failing if (found := tracer.findings(calls)) is not None]
        right = {call: found for call in passing if (found := tracer.findings((call,))) is not None}
    except PolycheckError:
        return None
    is_decisive = any(lengths_of(call) == lengths_of(failing[0][-1]) for call in right)
    traces = []
    for location, finding in candidates.items():
        clean = [call for call, found in right.items() if location not in found]
        in_passes = len(right) - len(clean)
        if not all(location in found for found in wrong):
            continue
        if not has_crashed and _CHANGES_NO_VALUE.search(finding.summary):
            continue
        if in_passes and "AddressSanitizer" not in finding.summary:
            continue
        if is_decisive or not _IS_ON_PURPOSE.search(finding.summary):
            traces.append(
                Trace(
                    tracer,
                    location,
                    _message(finding),
                    len(wrong),
                    clean,
                    in_passes,
                    "WRITE" in finding.detail,
                    is_decisive,
                )
            )
    # Defined behaviour is the weaker suspect.
    return min(
        traces, key=lambda t: (bool(t.in_passes), bool(_IS_ON_PURPOSE.search(t.message))), default=None
    )


def _rebuilt(kernel: Kernel, limits: Limits, detected: dict[str, object]) -> Runner | None:
    target = kernel.target
    if (
        not isinstance(kernel, NativeKernel)
        or not target
        or target.is_command
        or not _SOURCE.search(target.text)
    ):
        return None
    from polycheck.impls.external.resolve import resolve

    checks = (f"{_ON_PURPOSE}float-cast-overflow", "float-cast-overflow")
    choices = [f"-fsanitize={some} -fsanitize-recover=undefined,{some}" for some in checks]
    for flags in ["-Cdebuginfo=1"] if re.search(r"\.rs(:|$)", target.text) else choices:
        with contextlib.suppress(PolycheckError):
            cflags = f"{target.cflags or ''} {flags}".strip()
            rebuilt = resolve(replace(target, **detected | {"sanitize": True, "cflags": cflags}), limits)  # type: ignore[arg-type]
            return rebuilt.under(kernel.contracts).open(limits)
    return None


def _findings_in(printed: str) -> Iterator[Mishap | None]:
    yield from map(sanitizer_finding, _START.split(printed))
    for location, message in _PANIC.findall(printed):
        yield Mishap("sanitizer", f"panicked: {message}", location=location)


def _can_be_read(location: str) -> bool:
    """A frame of the C library names a source that is not here. Rust's paths may be relative to its crate."""
    path = location.rpartition(":")[0]
    return path.endswith(".rs") or Path(path).exists()


def _message(finding: Mishap) -> str:
    """Without "undefined behaviour", since some findings are of behaviour that is defined."""
    said = re.sub(r"^(has undefined behaviour at \S+:|was stopped by) ", "", finding.summary)
    return said.replace("use-after-poison", "an access outside a buffer that it was given")
