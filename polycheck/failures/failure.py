"""A confirmed failure, as it is reported."""

from dataclasses import dataclass, field

from polycheck.failures.witness import Witness


@dataclass(frozen=True)
class Failure:
    property: str
    summary: str
    cause: str | None = None  # None when no explanation was confirmed.
    evidence: str | None = None
    fix: str | None = None
    witness: str | None = None  # The path of the file that holds `smallest`.
    title: str = ""
    detail: str = ""
    smallest: Witness | None = field(default=None, compare=False)
    location: str | None = None  # `file:line`.
    observations: tuple[str, ...] = ()  # Each was measured.
    hint: str | None = None  # A nearby contract that the kernel passed, or a doubt about a layout.
    symptom: str | None = None
    cause_stands: bool = False  # Beside the hint, which does not clear the kernel.

    def repeats(self, other: "Failure") -> bool:
        return self == other and (self.smallest and self.smallest.args) == (
            other.smallest and other.smallest.args
        )
