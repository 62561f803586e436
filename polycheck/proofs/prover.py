"""From a kernel to a verdict: the real build's convention, the proof, and a witness if there is none."""

import gc
import random
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from polycheck.base.errors import PolycheckError
from polycheck.base.vectors import as_vector
from polycheck.checking.engine import Task
from polycheck.checking.run import run_tasks
from polycheck.checking.settings import Settings
from polycheck.contract import Call, Contract
from polycheck.failures.failure import Failure
from polycheck.impls.external.native.kernel import FunctionKernel
from polycheck.impls.external.native.unit import Unit
from polycheck.impls.kernel import Kernel
from polycheck.proofs.argument import Argument
from polycheck.proofs.circuit import Circuit, TooLarge, Undecided, signed
from polycheck.proofs.results import Claim, Proof
from polycheck.proofs.shapes import Shape, lengths_to_prove
from polycheck.proofs.tracing.compiling import NO_CLANG, Clang, compile_unit, find_clang
from polycheck.proofs.tracing.tracer import Tracer
from polycheck.proofs.widening import widest
from polycheck.proofs.witnesses import aimed_inputs, plain_inputs
from polycheck.properties.conventions import infer_convention
from polycheck.properties.live import LiveKernel
from polycheck.workers.executor import Workers

LONGEST = 2**15
_USUAL_PRODUCT = 256  # The longest operand, if nobody has said.


def prove_kernels(
    kernels: Sequence[Kernel],
    settings: Settings,
    workers: Workers,
    show: Callable[[int, int, str], None] | None = None,
) -> list[Proof]:
    """One proof for each kernel and contract. `settings` and `workers` govern the calls of the real build."""
    jobs = [(kernel, _provable(kernel, contract)) for kernel in kernels for contract in kernel.contracts]
    clang = find_clang()
    if clang is None:
        raise PolycheckError(NO_CLANG)
    proofs: list[Proof] = []
    for kernel, contract in jobs:

        def say(text: str, name: str = kernel.name) -> None:
            if show:
                show(len(proofs), len(jobs), f"{name}: {text}")

        start = time.perf_counter()
        proof = _Attempt(kernel, contract, settings, workers, clang, say).verdict()
        proofs.append(replace(proof, seconds=time.perf_counter() - start))
    return proofs


def _provable(kernel: Kernel, contract: Contract) -> Contract:
    if not isinstance(kernel, FunctionKernel):
        raise PolycheckError(
            f"prove takes a C or C++ function, as FILE:NAME or with --call; {kernel.name} is none"
        )
    if kernel.has_inverse and kernel.driver.target.inverse and not kernel.inverse_driver:
        raise PolycheckError(f"prove takes C or C++ as the inverse too; that of {kernel.name} is not")
    if contract.op not in ("ntt", "convolve") or contract.mod is None or contract.dims != 1:
        raise PolycheckError(
            f"prove takes --op ntt or convolve, with --mod and in one dimension; not {contract.title()}"
        )
    if contract.mod > 2**64:
        raise PolycheckError("prove takes moduli up to 2^64")
    if contract.op == "convolve" and "max_len" in kernel.assumed and not contract.length_rules.listed:
        contract = replace(contract, max_len=max(contract.min_len, min(contract.max_len, _USUAL_PRODUCT)))
    if contract.max_len > LONGEST:
        raise PolycheckError(f"prove takes lengths up to {LONGEST}, not {contract.max_len}; lower --max-len")
    return contract


class _Refuted(Exception):
    def __init__(self, call: Call) -> None:
        self.call = call


class _Attempt:
    def __init__(
        self,
        kernel: Kernel,
        contract: Contract,
        settings: Settings,
        workers: Workers,
        clang: Clang,
        show: Callable[[str], None],
    ) -> None:
        assert isinstance(kernel, FunctionKernel)
        self._others = [other for other in kernel.contracts_for(contract.op) if other.mod != contract.mod]
        self._shares_state = False
        kernel = kernel.under([contract])
        self._kernel, self._settings, self._clang, self._show = kernel, settings, clang, show
        self._workers = workers
        self._rng = random.Random(settings.seed)
        self._argument: Argument | None = None

    def verdict(self) -> Proof:
        kernel, suspect = self._kernel, None
        with LiveKernel(kernel.open(self._settings.limits)) as self._live:
            self._contract = infer_convention(self._live, kernel.contracts[0])
            proof = Proof(kernel.name, self._contract, "undecided", compiler=self._clang.version)
            try:
                try:
                    with _no_collection():
                        proof = self._proven(proof)
                except Undecided as problem:
                    proof = replace(proof, reason=problem.reason, location=problem.location)
                    self._search(problem)
            except _Refuted as found:
                suspect = found.call
            proof = replace(proof, notes=tuple(dict.fromkeys([*kernel.notes, *self._live.notes])))
        failure = self._failure(suspect) if suspect else None
        if failure is None and (proof.verdict != "proven" or proof.gaps):
            failure = self._failure(None)
        if failure:
            return replace(proof, verdict="refuted", failure=failure, lengths=(), claims=(), gaps=())
        if proof.verdict != "proven" and proof.reason is None:
            return replace(proof, reason="the real build gave a wrong answer once, and not again")
        return proof

    def _proven(self, blank: Proof) -> Proof:
        contract = self._contract
        lengths, is_whole = lengths_to_prove(contract)
        if not lengths:
            raise PolycheckError(f"no length fits the contract ({contract.title()}, {contract.limits()})")
        directions = (False, True)[: 1 + self._kernel.has_inverse]
        shapes = [Shape(each, inverse) for each in lengths for inverse in directions]
        for shape in shapes:
            for values in plain_inputs(shape.inputs, shape.range(contract), self._rng):
                self._try(shape, values)
        units: dict[Unit, list[bool]] = {}  # One serves both directions if they are one function.
        for inverse in directions:
            units.setdefault(self._kernel.entry_unit(contract, inverse), []).append(inverse)
        # As in `check`, one object is both operands only for a kernel that leaves them alone.
        if contract.op == "convolve" and next(iter(units)).can_alias and not self._live.mutates:
            shapes += [Shape((n, m), aliased=True) for n, m in lengths if n == m]
        gaps = [] if is_whole else ["the contract's other lengths; name those that matter with --lengths"]
        arguments = {}
        for unit, served in units.items():
            own = [shape for shape in shapes if shape.inverse in served]
            arguments[unit] = argument = self._argue(unit, own)
            if not argument.mixed(own):
                gaps.append("a process that mixes lengths, as they leave too many different states")
            if len(units) > 1 and argument.keeps_state:
                gaps.append("a process that calls both directions, as they may share their variables")
            if self._others and argument.keeps_state:
                self._shares_state = True
                gaps.append("a process that mixes moduli, as they may share their variables")
            for shape, circuit, _ in argument.proven:
                self._compare(shape, circuit, unit.output_is_unsigned)
        self._show("widening the range")
        return replace(
            blank,
            verdict="proven",
            lengths=tuple(lengths),
            claims=tuple(self._claim(arguments[u], inverse, u) for u in units for inverse in units[u]),
            gaps=tuple(dict.fromkeys(gaps)),
            random_points=_described([shape for each in arguments.values() for shape in each.at_random]),
        )

    def _argue(self, unit: Unit, shapes: Sequence[Shape]) -> Argument:
        self._show("compiling")
        self._argument = None
        # A circuit's inputs and outputs are 64 bits wide.
        plans = [choice.plan for choice in self._kernel.choices.values()]
        if any(p.size > 8 for plan in plans for p in (*plan.operands, plan.answerer)):
            raise Undecided("its operands or its answer are words of more than 64 bits")
        tracer = Tracer(compile_unit(unit, self._clang))
        argument = self._argument = Argument(tracer, self._contract, unit.output_is_unsigned, self._show)
        for shape in shapes:
            argument.repeated(shape)
        return argument

    def _claim(self, argument: Argument, inverse: bool, unit: Unit) -> Claim:
        own = [entry for entry in argument.proven if entry[0].inverse == inverse]
        inputs = own[0][0].range(self._contract)
        ends = [end for _, _, bounds in own for end in bounds]
        element = _bounds_of(unit.element)  # A modint has none: it is only ever given residues.
        circuits = [entry[:2] for entry in own]
        wider = widest(circuits, inputs, element, argument.promise) if element else (inputs, False)
        return Claim(inverse, inputs, (min(ends), max(ends)), *wider)

    def _try(self, shape: Shape, values: Sequence[int]) -> list[int]:
        """The real build's answer. A call outside the contract is not judged."""
        call = shape.call(self._contract, as_vector(values))
        attempt = self._live.attempt(call, self._contract)
        if attempt.symptom and self._contract.admits(call):
            raise _Refuted(call)
        return [] if attempt.outcome.value is None else list(attempt.outcome.value.tolist())

    def _compare(self, shape: Shape, circuit: Circuit, is_unsigned: bool) -> None:
        """A guard against any difference between the code that was proven and the code that is run."""
        assert self._argument is not None
        self._argument.shape = shape
        values = plain_inputs(shape.inputs, shape.range(self._contract), self._rng)[0]
        ours = [word if is_unsigned else signed(word, 64) for word in circuit.evaluate(values)]
        real = self._try(shape, values)
        mod = self._contract.mod
        assert mod is not None
        if any((a - b) % mod for a, b in zip(ours, real, strict=False)) or not real:
            raise Undecided("the real build and clang's code give different answers")

    def _search(self, problem: Undecided) -> None:
        shape = self._argument and self._argument.shape
        if shape and not isinstance(problem, TooLarge):
            self._show("looking for a witness")
            for values in aimed_inputs(problem, shape.inputs, shape.range(self._contract), self._rng):
                self._try(shape, values)

    def _failure(self, suspect: Call | None) -> Failure | None:
        """Confirmed on a fresh process, shrunk and stored. With no suspect, all of `check` is run."""
        self._show("checking the real build")
        kernel = self._kernel.under([*self._kernel.contracts, *self._others * self._shares_state])
        report = run_tasks([Task(kernel, self._contract.op, self._settings, case=suspect)], self._workers)
        if report.interrupted:
            raise KeyboardInterrupt
        return next(iter(report.failures), None)


def _bounds_of(element: str | None) -> tuple[int, int] | None:
    if not element or "int" not in element or not element[-1].isdigit():
        return None
    size = 2 ** min(64, int(element.partition("int")[2]))
    return (0, size - 1) if element.startswith("u") else (-size // 2, size // 2 - 1)


def _described(shapes: Sequence[Shape]) -> str | None:
    plain = [min(shape.lengths) for shape in shapes if not shape.aliased]
    kinds = [f"lengths from {min(plain)}"] if plain else []
    kinds += ["one object as both operands"] * any(shape.aliased for shape in shapes)
    return " and ".join(kinds) or None


@contextmanager
def _no_collection() -> Iterator[None]:
    """A circuit is millions of objects that all stay alive, so looking through them only takes time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
