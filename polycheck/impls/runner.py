"""How calls reach a kernel, and what comes back."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from types import TracebackType
from typing import Any, Literal, Self

from polycheck.base.errors import PolycheckError
from polycheck.base.notation import parse_memory, parse_number
from polycheck.contract import Call

MishapKind = Literal["exception", "crash", "timeout", "memory", "flood", "garbled", "sanitizer"]


@dataclass(frozen=True)
class Limits:
    timeout: float = 10.0  # Seconds for one call.
    memory: int = 4 * 2**30  # Bytes.
    isolate: bool = False  # Run a Python function in a worker process. Only there do the limits bind it.


def checked_limits(timeout: object, memory: object, isolate: bool) -> Limits:
    """From a user's values; None keeps the default."""
    seconds = Limits.timeout if timeout is None else float(parse_number(timeout))
    if not 0 < seconds <= 86400:
        raise PolycheckError(f"the timeout must be above 0 and at most 86400 seconds, not {timeout}")
    try:
        return Limits(seconds, Limits.memory if memory is None else parse_memory(memory), isolate)
    except PolycheckError as error:
        raise PolycheckError(f"the memory limit: {error}") from None


@dataclass(frozen=True)
class Mishap:
    """A call that gave no usable answer."""

    kind: MishapKind
    summary: str  # One line that follows "the kernel", such as "was killed by SIGSEGV".
    detail: str = ""  # A traceback, a sanitizer's finding, or the end of stderr.
    location: str | None = None  # `file:line` in the user's own code.


@dataclass(frozen=True, eq=False)
class Outcome:
    value: Any = None  # A vector or scalar in the forms of `_values`, which nothing else refers to.
    mishap: Mishap | None = None
    seconds: float = 0.0  # In the kernel alone, as far as that can be told.
    mutated: bool = False  # The kernel changed its arguments.
    clobbered: bool = False  # What the previous call returned changed during this one.


class Runner(ABC):
    """A live kernel. State that it keeps between calls lasts until `restart` or a fatal mishap."""

    notes: tuple[str, ...] = ()  # What was learnt about how to call it, for the report.
    can_restart = False  # `restart` really forgets all state.
    keeps_state = True  # False when each call is a new process.

    @property
    def detected(self) -> dict[str, Any]:
        """Fields for a witness's Target, so that a replay makes its calls in the same way."""
        return {}

    @abstractmethod
    def run(self, call: Call, timeout: float | None = None) -> Outcome:
        """Never raises for what the kernel does, only PolycheckError for what the user got wrong."""

    def expect(self, calls: Sequence[Call]) -> None:  # noqa: B027
        """These will be run next, in order. A runner that keeps no state may make them at once."""

    def restart(self) -> None:  # noqa: B027
        """Make the next call the kernel's first, if `can_restart`."""

    def close(self) -> None:  # noqa: B027
        """End every process that this runner started."""

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()
