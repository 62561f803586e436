"""A judge-style program as a kernel: a case on stdin, the answer on stdout."""

import itertools
import textwrap
from collections.abc import Hashable, Iterator, Sequence

from polycheck.base.errors import PolycheckError
from polycheck.contract import DEFAULT_MOD, SIGNATURES, Contract, build_contract, expand_options
from polycheck.impls.external.paired import NativeKernel
from polycheck.impls.external.programs.fitting import PLAUSIBLE
from polycheck.impls.external.programs.launching import (
    Launch,
    launch_command,
    launch_executable,
    launch_source,
)
from polycheck.impls.external.programs.layout_table import Layout, layout_named, likely_layouts
from polycheck.impls.external.programs.layouts import input_text
from polycheck.impls.external.programs.probes import model_call, probes_like
from polycheck.impls.external.programs.running import Habits, ProgramRunner
from polycheck.impls.external.programs.silence import SilentProgramError
from polycheck.impls.kernel import Kernel
from polycheck.impls.runner import Limits, Runner
from polycheck.impls.target import Target

__all__ = ["Launch", "ProgramKernel", "launch_command", "launch_executable", "launch_source"]

_SMALL_CALL_SECONDS = 2.0


class ProgramKernel(NativeKernel):
    def __init__(self, target: Target, launch: Launch, inverse: Kernel | None = None) -> None:
        super().__init__(target, inverse)
        self.io = str(layout_named(target.io))  # As stated; a runner's `detected` has the inferred one.
        self._given, self._launch = target, launch
        self.is_inverse = False
        if isinstance(inverse, ProgramKernel):
            inverse.is_inverse = True
        self._learnt: dict[Hashable, Habits] = {}  # Copies of the kernel share it, and the next.
        self._likely_ops: list[tuple[str, ...]] = []

    @property
    def likely_ops(self) -> tuple[str, ...]:  # type: ignore[override]
        """The operation that it answers rightly in a common layout, if any. This takes a few short runs."""
        if not self._likely_ops:
            target = self.target or self._given
            with self._runner((), Limits()) as runner:
                found = (c.op for c, layouts in _guesses(target.io) if runner.answers(c, layouts))
                self._likely_ops.append(tuple(itertools.islice(found, 1)))
        return self._likely_ops[0]

    def doubt(self, contract: Contract, limits: Limits) -> str | None:
        """What to say of a program that is far from right in the layout that came nearest."""
        target = self.target or self._given
        if target.io is not None:
            return None
        probes = probes_like(model_call(contract), contract)[:3]
        with self._runner([contract], limits) as runner:
            for probe in probes:
                outcome = runner.run(probe.call, min(limits.timeout, _SMALL_CALL_SECONDS))
                if not outcome.mishap and probe.score(outcome.value) > PLAUSIBLE:
                    return None
            layout = runner.habits_for(probes[0].call).layout
        lines = " / ".join(input_text(probes[1].call, layout).decode().splitlines())
        is_op_open = "op" not in expand_options(self.stated or {})
        others = ", nor as another operation in the usual ones" * (is_op_open and not self.likely_ops)
        return (
            f"the way of calling may be the trouble: as {contract.op} it gave no right answer in any text "
            f"layout that was tried{others}. It is given text such as `{textwrap.shorten(lines, 80)}`, where "
            f"/ is a line break. If it reads something else, see {'--op and ' * is_op_open}--io"
        )

    def _runner(self, contracts: Sequence[Contract], limits: Limits) -> ProgramRunner:
        target, may_talk = self.target or self._given, not (self.stated or {}).get("preset")
        return ProgramRunner(target, self._launch(), contracts, limits, self._learnt, may_talk)

    def _open_forward(self, limits: Limits) -> Runner:
        runner = self._runner(self.contracts, limits)
        try:
            self._settle(runner)
        except BaseException:
            runner.close()
            raise
        return runner

    def _settle(self, runner: ProgramRunner) -> None:
        """Whether it keeps state depends on the layout. An inverse rdft waits to see its packing."""
        if not self.contracts or (self.is_inverse and self.contracts[0].op == "rdft"):
            return
        try:
            has_modulus = runner.habits_for(model_call(self.contracts[0])).layout.has_modulus
        except SilentProgramError:
            if "op" in self.assumed:  # It may answer another operation; if not, a call raises this again.
                return
            raise
        if len({contract.mod for contract in self.contracts}) > 1 and not has_modulus:
            raise PolycheckError(
                f"{self.name} is a program, and its input holds no modulus; give --mod the one that it uses"
            )


def _guesses(io: str | None) -> Iterator[tuple[Contract, list[Layout]]]:
    """Every operation in its most common layout, before any in a rarer one."""
    for rarity in range(3) if io is None else [None]:
        for op, signature in SIGNATURES.items():
            common = [layout for layout in likely_layouts(op) if layout.rarity == rarity]
            layouts = common if io is None else [layout_named(io)]
            modulus = {"mod": DEFAULT_MOD} if "modular" in signature.domains else {}
            if layouts and not layouts[0].misfit(signature):
                yield build_contract(op=op, **modulus), layouts
