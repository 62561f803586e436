"""What programs and shared libraries have in common: a separate inverse, and sanitizers' findings."""

import os
import re
from abc import abstractmethod
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

from polycheck.contract import Call
from polycheck.impls.kernel import Kernel
from polycheck.impls.runner import Limits, Mishap, Outcome, Runner
from polycheck.impls.target import Target

# A judge does not mind leaks.
SANITIZER_ENVIRONMENT = {"LSAN_OPTIONS": "detect_leaks=0"}
_UNDEFINED = re.compile(r"^(.+?:\d+):\d+: runtime error: (.*)", re.MULTILINE)
_ADDRESS = re.compile(r"^.*ERROR: AddressSanitizer: (?:attempting )?([\w-]+)", re.MULTILINE)
# A function's name and a file's may both hold spaces, so an absolute path is looked for first.
_FRAME = re.compile(
    r"^ *#\d+ 0x\w+ in (?:.*? (?=/)|.*[)>](?: const)? |\S+ )(.+?:\d+)(?::\d+)?$", re.MULTILINE
)
_NOT_THE_USERS = re.compile(
    r"<polycheck>|<stdin>|/usr/(include|lib)/|/libsanitizer/|compiler-rt|sysdeps|/csu/|/c\+\+/"
)
_OF_GLIBC = re.compile(r"(\.\.?/)*(nptl|signal|stdlib|malloc|assert|string|stdio-common|libio|elf)/")
_FINDING_LINES = 14


class NativeKernel(Kernel):
    def __init__(self, target: Target, inverse: Kernel | None) -> None:
        self.name, self.target = target.text, target
        self._inverse, self.has_inverse = inverse, inverse is not None

    @abstractmethod
    def _open_forward(self, limits: Limits) -> Runner: ...

    def open(self, limits: Limits) -> Runner:
        with ExitStack() as opened:
            runner = opened.enter_context(self._open_forward(limits))
            if self._inverse:
                runner = _PairedRunner(runner, self._inverse.under(self.contracts).open(limits))
            opened.pop_all()
        return runner


class _PairedRunner(Runner):
    can_restart = True

    def __init__(self, forward: Runner, inverse: Runner) -> None:
        self._forward, self._inverse = forward, inverse
        self.keeps_state = forward.keeps_state or inverse.keeps_state
        self._last, self.notes = forward, forward.notes

    @property
    def printed(self) -> str:
        return str(getattr(self._last, "printed", ""))

    @property
    def advice(self) -> Any:
        return getattr(self._forward, "advice", None)

    @property
    def detected(self) -> dict[str, Any]:
        return self._forward.detected

    def run(self, call: Call, timeout: float | None = None) -> Outcome:
        self._last = self._inverse if call.inverse else self._forward
        # Only a real transform's inverse takes and gives other things than the transform does.
        outcome = self._last.run(call if call.signature.takes_real else replace(call, inverse=False), timeout)
        self.notes = tuple(dict.fromkeys(self._forward.notes + self._inverse.notes))
        return outcome

    def restart(self) -> None:
        self._forward.restart()
        self._inverse.restart()

    def close(self) -> None:
        with self._inverse:
            self._forward.close()


def sanitizer_finding(printed: str) -> Mishap | None:
    """The summary leaves out addresses, which differ from run to run."""
    found = _UNDEFINED.search(printed) or _ADDRESS.search(printed)
    if not found:
        return None
    lines = [line for line in printed[found.start() :].splitlines() if line.strip()]
    stack = re.split(r"(?m)^(?:0x\w+ is located|Address 0x|SUMMARY|.*runtime error: )", "\n".join(lines[1:]))[
        0
    ]
    places = [found[1]] * (found.re is _UNDEFINED) + _FRAME.findall(stack)
    location = next((os.path.normpath(place) for place in places if _is_the_users(place)), None)
    if found.re is _UNDEFINED:
        what = re.sub(r"0x[0-9a-f]+", "0x...", found[2])
        summary = f"has undefined behaviour at {(location or found[1]).rpartition('/')[2]}: {what[:200]}"
    else:
        summary = f"was stopped by AddressSanitizer: {found[1]}"
    return Mishap("sanitizer", summary, "\n".join(line[:240] for line in lines[:_FINDING_LINES]), location)


def _is_the_users(place: str) -> bool:
    """The C library's debug information has relative paths, under folders that a user may have too."""
    is_of_glibc = _OF_GLIBC.match(place) and not Path(place.rpartition(":")[0]).exists()
    return not (is_of_glibc or _NOT_THE_USERS.search(place))
